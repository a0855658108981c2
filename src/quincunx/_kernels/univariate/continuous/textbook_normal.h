/* Textbook methods for the normal: Box-Muller, the polar method and Beasley-Springer-Moro. */
#ifndef QX_TEXTBOOK_NORMAL_H
#define QX_TEXTBOOK_NORMAL_H

#include "univariate/batch.h"

INLINE void store_pairs(double *out, reals first, reals second)
{
    EACH_LANE(lane) {
        out[2 * lane] = first[lane];
        out[2 * lane + 1] = second[lane];
    }
}

/* Box and Muller (1958). Each pair of uniforms gives the cosine's draw and then the sine's. */
static void draw_box_muller(source *from, const batch *b, double *out, size_t count)
{
    size_t pairs = (count + 1) / 2;
    take_uniforms(from, out, 2 * pairs);
    for (size_t i = 2 * pairs; i % (2 * WIDTH); i++)
        out[i] = 0.5;
    EACH_VECTOR(i, pairs) {
        reals first, second, cosine, sine;
        EACH_LANE(lane) {
            first[lane] = out[2 * (i + lane)];
            second[lane] = out[2 * (i + lane) + 1];
        }
        reals radius = square_root(-2 * logarithm(first));
        cos_sin_two_pi(second, &cosine, &sine);
        store_pairs(out + 2 * i, cosine * radius, sine * radius);
    }
}

/* The polar method of Marsaglia and Bray (1964). Accepted pairs keep the order of their uniforms.
 */
static void draw_polar(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, u);
    BUFFER(double, first);
    BUFFER(double, second);
    const size_t pairs = (count + 1) / 2;
    size_t accepted = 0;
    for (int trials = 0; accepted < pairs; trials++) {
        if (trials == MAX_TRIALS && from->status == FINISHED)
            from->status = NOTHING_ACCEPTED;
        if (from->status != FINISHED)
            return;
        size_t missing = pairs - accepted;
        take_uniforms(from, u, 2 * missing);
        for (size_t i = 0; i < missing; i++) {
            double x = 2 * u[2 * i] - 1, y = 2 * u[2 * i + 1] - 1, square = x * x + y * y;
            first[accepted] = x;
            second[accepted] = y;
            accepted += (square < 1) & (square > 0);
        }
    }
    for (size_t i = pairs; i % WIDTH; i++)
        first[i] = second[i] = 0.5;
    EACH_VECTOR(i, pairs) {
        reals x = load(first + i), y = load(second + i), square = x * x + y * y;
        reals factor = square_root(-2 * logarithm(square) / square);
        store_pairs(out + 2 * i, x * factor, y * factor);
    }
}

INLINE reals reciprocal_density(reals x)
{
    const double root_two_pi = 2.5066282746310007;
    return root_two_pi * power_of_two(x * x * (LOG2_E / 2));
}

/* The normal cdf minus 1/2, for |x| <= 1.407: a Chebyshev fit. */
INLINE reals central_probability(reals x)
{
    return x * POLYNOMIAL(x * x, 0.3989422804014327, -0.06649038006690511, 0.009973557010027693,
                          -0.0011873282154036932, 0.00011543468724095668, -9.44465517583401e-06,
                          6.659673633688696e-07, -4.1224265441387665e-08, 2.271573795029674e-09,
                          -1.119537144219e-10, 4.743439555341289e-12, -1.3519102286743868e-13);
}

/* The Mills ratio sf(x) / pdf(x), for 1.4 <= x <= 45: a Chebyshev fit. */
INLINE reals mills_ratio(reals x)
{
    return POLYNOMIAL((x - 5) / (x + 5), 1.9280810471531578, -1.6678665951889597,
                      1.2415470615738597, -0.7859110755465797, 0.41364471573318295,
                      -0.17325473408606895, 0.052125502397834284, -0.007503282832699717,
                      -0.001999961762973093, 0.0013658591679102897, -0.00014883480692228843,
                      -0.00012473473126190098, 4.182301707687207e-05, 9.966456890938893e-06,
                      -6.967550753637861e-06, -8.029112028939276e-07, 1.1205868381902976e-06,
                      3.1711516151752845e-08, -1.731110131380658e-07, 3.471753260856783e-08) /
           (x + 5);
}

/* The normal quantile of Beasley and Springer (1977), with the tails of Moro (1995). Newton's step
 * works from the smaller tail, or from the median, so that no rounded cdf near 1 comes into it. */
INLINE void bsm_quantiles(bool newton, const double *u, double *out, size_t count)
{
    flags outer;
    EACH_VECTOR(i, count) {
        reals y = load(u + i) - 0.5, r = y * y;
        reals x = y *
                  POLYNOMIAL(r, 2.50662823884, -18.61500062529, 41.39119773534, -25.44106049637) /
                  POLYNOMIAL(r, 1, -8.47351093090, 23.08336743743, -21.06224101826, 3.13082909833);
        store(out + i, newton ? x + (y - central_probability(x)) * reciprocal_density(x) : x);
        set_flags(&outer, i, not_less(absolute_value(y), splat(0.42)));
    }
    selection tails;
    select_flagged(&outer, count, &tails);
    EACH_VECTOR(i, tails.count) {
        reals p = selected(u, &tails, i), tail = minimum(p, 1 - p);
        reals s = logarithm(-logarithm(tail));
        reals x = POLYNOMIAL(s, 0.3374754822726147, 0.9761690190917186, 0.1607979714918209,
                             0.0276438810333863, 0.0038405729373609, 0.0003951896511919,
                             0.0000321767881768, 0.0000002888167364, 0.0000003960315187);
        if (newton)
            x += mills_ratio(x) - tail * reciprocal_density(x);
        x = choose(less(p, splat(0.5)), -x, x);
        for (size_t lane = 0; lane < smaller(WIDTH, tails.count - i); lane++)
            out[tails.at[i + lane]] = x[lane];
    }
}

static void draw_bsm(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, u);
    take_uniforms(from, u, count);
    bsm_quantiles(false, u, out, count);
}

static void draw_bsm_newton(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, u);
    take_uniforms(from, u, count);
    bsm_quantiles(true, u, out, count);
}

/* Draws nothing: the probabilities are its one shape. */
static void evaluate_bsm(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, u);
    EACH_VECTOR(i, count)
        store(u + i, value_at(b->shapes[0], i));
    bsm_quantiles(false, u, out, count);
}

static const kernel textbook_normal_kernels[] = {
    {"box-muller", draw_box_muller},
    {"polar", draw_polar, .rejects = true},
    /* For a supply alone. One that rejects would be run draw by draw, which splits the pairs. */
    {"in-order polar", draw_polar},
    {"bsm", draw_bsm},
    {"bsm-newton", draw_bsm_newton},
    {"bsm-ppf", evaluate_bsm, .shape_count = 1},
    {NULL},
};

#endif
