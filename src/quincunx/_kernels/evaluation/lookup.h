/* Answering from a table. distributions/_evaluation_tables.py builds the four kinds.
 *
 * Each function takes a batch in standard units, and returns NaN where its table has no answer.
 */
#ifndef QX_LOOKUP_H
#define QX_LOOKUP_H

#include "common/polynomial_table.h"
#include "evaluation/family.h"

INLINE polynomials polynomials_of(const lookup_table *t)
{
    return (polynomials){t->values, t->size / ROW, false, -INFINITY, INFINITY};
}

/* Finds the piece at a distance from the median, in units of 2^-52 octaves. The lower side's
 * pieces come first, and the table's last row is NaN. */
INLINE void locate(const lookup_table *t, words distance, mask upper, uint64_t *start,
                   double *position)
{
    const words zero = {0}, lower_count = zero + (t->octaves[0] << PIECE_BITS);
    const words upper_count = zero + (t->octaves[1] << PIECE_BITS);
    words piece = distance >> (52 - PIECE_BITS);
    words count = (words)choose(upper, (reals)upper_count, (reals)lower_count);
    words row = piece + (words)choose(upper, (reals)lower_count, splat(0));
    mask inside = less((reals)(piece | BITS_OF_ONE), (reals)(count | BITS_OF_ONE));
    store(start, choose(inside, (reals)(row * ROW), (reals)(zero + (t->size - ROW))));
    store(position, position_in_piece(distance, zero + PIECE_BITS));
}

/* The quantile, in octaves of the smaller tail from 1/2 downwards. */
static void look_up_quantiles(const lookup_table *t, const double *q, double *out, size_t count,
                              bool from_above)
{
    BUFFER(uint64_t, starts);
    BUFFER(double, positions);
    EACH_VECTOR(i, count) {
        reals level = load(q + i);
        mask upper = from_above ? less(level, splat(0.5)) : less(splat(0.5), level);
        locate(t, (words)splat(0.5) - (words)minimum(level, 1 - level), upper, starts + i,
               positions + i);
    }
    evaluate_pieces(polynomials_of(t), starts, positions, out, count);
}

/* The log of the smaller tail, in octaves of 1 + factor |x - median| / |x - end|. An infinite end
 * is left out of that. */
static void look_up_tails(const lookup_table *t, const double *points, size_t count,
                          tail_batch *out)
{
    BUFFER(uint64_t, starts);
    BUFFER(double, positions);
    const bool bounded = isfinite(t->ends[0]) || isfinite(t->ends[1]);
    out->has_ratios = false;
    EACH_VECTOR(i, count) {
        reals x = load(points + i);
        mask upper = out->upper[i / WIDTH] = less(splat(t->median), x);
        reals ratio = absolute_value(x - t->median) *
                      choose(upper, splat(t->factors[1]), splat(t->factors[0]));
        if (bounded) {
            reals gap = choose(upper, t->ends[1] - x, x - t->ends[0]);
            ratio = nan_unless(less(splat(0), gap),
                               ratio / choose(less(gap, splat(INFINITY)), gap, splat(1)));
        }
        locate(t, (words)(1 + ratio) - BITS_OF_ONE, upper, starts + i, positions + i);
    }
    evaluate_pieces(polynomials_of(t), starts, positions, out->log_kernels, count);
}

/* A discrete distribution's values at the integers from `first` on. Between the integers a tail is
 * constant, and the pmf is zero. */
static void look_up_values(const lookup_table *t, method m, const double *points, double *out,
                           size_t count)
{
    EACH_VECTOR(i, count) {
        reals x = load(points + i), k = round_down(x), index = k - t->first;
        mask inside = is_between(index, -1, (double)t->size);
        words at = (words)(choose(inside, index, splat(0)) + 0x1p52) & MANTISSA;
        reals value = (reals)look_up(t->values, at);
        if (m <= LOGPDF)
            value = choose(less(k, x), splat(m == PDF ? 0 : -INFINITY), value);
        store(out + i, nan_unless(inside, value));
    }
}

/* A discrete quantile, by the guide table of Chen and Asau (1974). The values are the cdf, or minus
 * the survival function, from just below the first outcome on. The outcomes count up from `first`
 * unless they are listed.
 *
 * For each cell the guide holds a pair: the index at which the search starts, and the value there.
 * One comparison settles a cell with at most one value in it, and the others have NaN instead.
 */
static void search_values(const lookup_table *t, const double *q, double *out, size_t count,
                          bool from_above)
{
    BUFFER(uint64_t, cells);
    BUFFER(double, keys);
    const double *values = t->values, lowest = values[0], highest = values[t->size - 1];
    const double cell_count = (double)(t->guide_size / 2), last = (double)(t->size - 1);
    EACH_VECTOR(i, count) {
        reals level = load(q + i), key = from_above ? -level : level;
        mask inside =
            is_between(level, 0, 1) & less(splat(lowest), key) & negated(less(splat(highest), key));
        reals place = choose(inside, (from_above ? 1 + key : key) * cell_count, splat(0));
        place = minimum(place, splat(cell_count - 1));
        reals nearest = place + 0x1p52;
        nearest = choose(less(place, nearest - 0x1p52), nearest - 1, nearest);
        store(keys + i, nan_unless(inside, key));
        store_words(cells + i, ((words)nearest & MANTISSA) * 2);
    }
    EACH_VECTOR(i, count) {
        const reals key = load(keys + i);
        reals index, value;
        look_up_pair(t->guide, load_words(cells + i), &index, &value);
        index = minimum(maximum(choose(less(value, key), index + 1, index), splat(0)), splat(last));
        store(out + i, index);
        for (unsigned crowded = mask_bits(is_nan(value)); crowded; crowded &= crowded - 1) {
            const size_t element = i + (size_t)__builtin_ctz(crowded);
            size_t at = (size_t)out[element];
            while (values[at] < keys[element])
                at++;
            out[element] = (double)at;
        }
    }
    EACH_VECTOR(i, count) {
        reals index = load(out + i), outcome = index + (t->first - 1);
        if (t->outcomes)
            outcome = (reals)look_up(t->outcomes, (words)(index + 0x1p52) & MANTISSA);
        store(out + i, choose(is_nan(load(keys + i)), splat(NAN), outcome));
    }
}

#endif
