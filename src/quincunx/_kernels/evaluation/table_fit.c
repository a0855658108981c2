/* Fitting the rows of a polynomial table, for _numerics/_polynomial_table.py. This file is compiled
 * once for each instruction set. */
#include "common/polynomial_table.h"
#include "evaluation/evaluation.h"

enum { MAX_PIECES = 1 << PIECE_BITS, LAST_NODE = PIECE_NODES - 1, CHECKED_TERMS = 4 };

static double nodes[PIECE_NODES];
/* For 2^(1 + index) pieces: the weight of each of an octave's values, at each node of each piece.
 */
static ALIGNED double interpolation[PIECE_BITS][PIECE_NODES][SERIES_NODES][MAX_PIECES];
/* The weights that give, near enough, the last coefficients of an octave's Chebyshev series. */
static double last_terms[CHECKED_TERMS][SERIES_NODES];

/* Chebyshev points of the second kind on [0, 1]. They have few bits, so that they are still exact
 * when they have been moved to an octave or a piece. */
static void chebyshev_points(double *points, int count)
{
    for (int k = 0; k < count; k++) {
        reals cosine, sine;
        cos_sin_two_pi(splat(0.5 * k / (count - 1)), &cosine, &sine);
        points[k] = (0.5 - 0.5 * cosine[0] + 0x1p26) - 0x1p26;
    }
}

/* The Lagrange basis at x, by the barycentric formula (Berrut and Trefethen, 2004). */
static void lagrange_basis(const double *points, const double *weights, double x, double *basis)
{
    double sum = 0;
    for (int k = 0; k < SERIES_NODES; k++)
        sum += basis[k] = x == points[k] ? 0x1p200 : weights[k] / (x - points[k]);
    for (int k = 0; k < SERIES_NODES; k++)
        basis[k] /= sum;
}

void OF_THIS_BUILD(qx_prepare_fit)(double *series_nodes, double *piece_nodes)
{
    chebyshev_points(series_nodes, SERIES_NODES);
    chebyshev_points(nodes, PIECE_NODES);
    memcpy(piece_nodes, nodes, sizeof nodes);

    double weights[SERIES_NODES], basis[SERIES_NODES];
    for (int k = 0; k < SERIES_NODES; k++) {
        double product = 0.5, x = 2 * series_nodes[k] - 1;
        for (int other = 0; other < SERIES_NODES; other++)
            product *= other == k ? 1 : 4 * (series_nodes[k] - series_nodes[other]);
        last_terms[0][k] = weights[k] = 1 / product;
        last_terms[1][k] = x * weights[k];
        for (int term = 2; term < CHECKED_TERMS; term++)
            last_terms[term][k] = 2 * x * last_terms[term - 1][k] - last_terms[term - 2][k];
    }
    for (int bits = 1; bits <= PIECE_BITS; bits++)
        for (int piece = 0; piece < 1 << bits; piece++)
            for (int node = 0; node < PIECE_NODES; node++) {
                lagrange_basis(series_nodes, weights, (piece + nodes[node]) / (1 << bits), basis);
                for (int k = 0; k < SERIES_NODES; k++)
                    interpolation[bits - 1][node][k][piece] = basis[k];
            }
}

/* Like maximum, but a NaN in either argument is kept. */
INLINE reals worse(reals a, reals b) { return choose(is_nan(a), a, maximum(a, b)); }

/* Fits a piece in each lane, and writes the first `count` rows and their measures. The values at
 * the inner nodes come as increments from `start`, and are uncertain by `inherited_error`. */
static void fit_pieces(reals start, reals end, reals *increments, reals inherited_error,
                       size_t count, double *rows, double *measures, size_t stride)
{
    const reals total = choose(equal(start, end), splat(0), end - start);
    increments[0] = splat(0), increments[LAST_NODE] = total;

    /* Divided differences, and then monomials, as Bjorck and Pereyra (1970) find them. */
    reals c[ROW];
    for (int k = 0; k < ROW; k++)
        c[k] = increments[2 * k];
    for (int order = 1; order < ROW; order++)
        for (int k = ROW - 1; k >= order; k--)
            c[k] = (c[k] - c[k - 1]) * (1 / (nodes[2 * k] - nodes[2 * (k - order)]));
    for (int order = ROW - 2; order > 0; order--)
        for (int k = order; k < ROW - 1; k++)
            c[k] -= nodes[2 * order] * c[k + 1];

    /* A piece that spans few floats is a line, as a curve through its rounding errors might not be
     * monotone. Every piece ends exactly where the next begins. */
    mask flat = negated(less(0x1p-43 * absolute_value(start), absolute_value(total)));
    reals nonlinear = splat(0);
    for (int k = ROW - 1; k > 1; k--)
        nonlinear += c[k] = choose(flat, splat(0), c[k]);
    c[1] = total - nonlinear;

    reals error = splat(0), position_error = splat(0);
    for (int k = 1; k < LAST_NODE; k += 2) {
        reals miss =
            absolute_value(piece_value(c, splat(nodes[k])) - increments[k]) + inherited_error;
        /* The gentler of the slopes on either side, so that a jump does not excuse its own error.
         */
        reals slope = minimum(
            absolute_value(increments[k] - increments[k - 1]) * (1 / (nodes[k] - nodes[k - 1])),
            absolute_value(increments[k + 1] - increments[k]) * (1 / (nodes[k + 1] - nodes[k])));
        error = worse(error, miss);
        position_error = worse(position_error, miss / slope);
    }

    c[0] = start;
    const reals least = choose(less(start, splat(0)) ^ less(end, splat(0)), splat(0),
                               minimum(absolute_value(start), absolute_value(end)));
    const reals results[FIT_MEASURES] = {error, position_error, least, absolute_value(total),
                                         inherited_error};
    for (size_t lane = 0; lane < count; lane++) {
        for (int k = 0; k < ROW; k++)
            rows[lane * ROW + k] = c[k][lane];
        for (int k = 0; k < FIT_MEASURES; k++)
            measures[k * stride + lane] = results[k][lane];
    }
}

/* Interpolates an octave by one polynomial of high degree, and cuts its pieces from that. */
static void fit_octave(const double *values, unsigned bits, double *rows, double *measures,
                       size_t stride)
{
    const size_t pieces = (size_t)1 << bits;
    const double centre = values[SERIES_NODES / 2], last = values[SERIES_NODES - 1];
    double offsets[SERIES_NODES], series_error = 0;
    for (int k = 0; k < SERIES_NODES; k++)
        offsets[k] = values[k] == centre ? 0 : values[k] - centre;
    /* A step, a kink or noise leaves about 1 / SERIES_NODES of its effect in each last term. */
    for (int term = 0; term < CHECKED_TERMS; term++) {
        double sum = 0;
        for (int k = 0; k < SERIES_NODES; k++)
            sum += last_terms[term][k] * offsets[k];
        series_error += 6 * fabs(sum);
    }

    ALIGNED double inner[PIECE_NODES][MAX_PIECES], knots[MAX_PIECES + WIDTH + 1] = {0};
    EACH_VECTOR(i, pieces) {
        reals sums[LAST_NODE] = {0};
        for (int k = 0; k < SERIES_NODES; k++) {
#pragma GCC unroll 14
            for (int node = 0; node < LAST_NODE; node++)
                sums[node] += offsets[k] * load(&interpolation[bits - 1][node][k][i]);
        }
        for (int node = 0; node < LAST_NODE; node++)
            store(&inner[node][i], sums[node]);
    }
    /* The knots lie in order between the octave's own ends, whatever rounding did to them. */
    knots[0] = values[0], knots[pieces] = last;
    for (size_t i = 1; i < pieces; i++) {
        double x = centre + inner[0][i], before = knots[i - 1];
        double low = before < last ? before : last, high = before < last ? last : before;
        knots[i] = x < low ? low : x > high ? high : x;
    }
    EACH_VECTOR(i, pieces) {
        reals start = load(knots + i), increments[PIECE_NODES];
        reals offset = choose(equal(start, splat(centre)), splat(0), start - centre);
        for (int node = 1; node < LAST_NODE; node++)
            increments[node] = load(&inner[node][i]) - offset;
        fit_pieces(start, load(knots + i + 1), increments, splat(series_error),
                   smaller(WIDTH, pieces - i), rows + i * ROW, measures + i, stride);
    }
}

void OF_THIS_BUILD(qx_fit)(const double *values, const uint64_t *bits, size_t pieces, double *rows,
                           double *measures)
{
    if (bits) {
        for (size_t i = 0; i < pieces; i += (size_t)1 << *bits++, values += SERIES_NODES)
            fit_octave(values, (unsigned)*bits, rows + i * ROW, measures + i, pieces);
        return;
    }
    EACH_VECTOR(i, pieces) {
        reals x[PIECE_NODES], increments[PIECE_NODES];
        for (int node = 0; node < PIECE_NODES; node++) {
            EACH_LANE(lane)
                x[node][lane] = values[smaller(i + lane, pieces - 1) * PIECE_NODES + node];
            increments[node] = choose(equal(x[node], x[0]), splat(0), x[node] - x[0]);
        }
        fit_pieces(x[0], x[LAST_NODE], increments, splat(0), smaller(WIDTH, pieces - i),
                   rows + i * ROW, measures + i, pieces);
    }
}
