/* The beta by the methods of Cheng (1978) and Johnk (1964).
 *
 * Cheng's candidate has odds (a / b) exp(v), for a logistic v. It is accepted if
 * a v - (a + b) log(1 + a (exp(v) - 1) / (a + b)) exceeds log(4 u1 (1 - u1) u2). His trials here
 * take the smaller shape as a, and return v. They leave out his squeezes, which change no decision
 * and would save a vector no work.
 */
#ifndef QX_TEXTBOOK_BETA_H
#define QX_TEXTBOOK_BETA_H

#include "univariate/batch.h"

/* The draw whose odds are `odds` if `is_smaller` holds, and their reciprocal if not. */
INLINE reals from_odds(reals odds, mask is_smaller)
{
    /* The smaller fraction keeps full precision near 1. */
    reals fraction = minimum(odds, splat(1)) / (1 + odds);
    mask low = less(odds, splat(1));
    return choose(is_smaller ^ low, 1 - fraction, fraction);
}

INLINE reals from_log_odds(reals log_odds)
{
    return from_odds(exponential(-absolute_value(log_odds)), less(log_odds, splat(0)));
}

/* Fills `out` with logistic draws times `slope`, and `threshold` with what their test has to
 * exceed. */
static void propose_logistic(source *from, parameter slope, double *out, double *threshold,
                             size_t count)
{
    take_uniforms(from, out, count);
    take_uniforms(from, threshold, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i);
        store(out + i, value_at(slope, i) * logarithm(u / (1 - u)));
        store(threshold + i, logarithm(4 * u * (1 - u) * load(threshold + i)));
    }
}

/* BB, for shapes above 1. The third shape is the slope. */
static void bb_trial(source *from, const batch *b, double *out, size_t count, selection *rejected)
{
    BUFFER(double, threshold);
    flags failed;
    propose_logistic(from, b->shapes[2], out, threshold, count);
    EACH_VECTOR(i, count) {
        reals p = value_at(b->shapes[0], i), q = value_at(b->shapes[1], i), v = load(out + i);
        reals least = minimum(p, q), total = p + q, remainder = exp_remainder(v);
        mask small = is_small(v);
        reals increment = least / total * choose(small, v + remainder, exponential(v) - 1);
        reals score = choose(small, -least * remainder - total * log_remainder(increment),
                             least * v - total * log_one_plus(increment));
        set_flags(&failed, i, not_less(load(threshold + i), score));
    }
    select_flagged(&failed, count, rejected);
}

static void draw_bb(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, slopes);
    parameter first = b->shapes[0], second = b->shapes[1];
    parameter slope = {slopes, first.index_mask | second.index_mask};
    EACH_VECTOR(i, distinct(slope, count)) {
        /* sqrt((p + q - 2) / (2 p q - p - q)), with no product that could overflow. */
        reals p = value_at(first, i), q = value_at(second, i), excess = (p - 1) + (q - 1);
        store(slopes + i, 1 / square_root(p * ((q - 1) / excess) + q * ((p - 1) / excess)));
    }
    until_accepted(bb_trial, from, &(batch){{first, second, slope}, 3}, out, count);
    EACH_VECTOR(i, count) {
        reals p = value_at(first, i), q = value_at(second, i);
        reals odds = minimum(p, q) / maximum(p, q) * exponential(load(out + i));
        store(out + i, from_odds(odds, not_less(q, p)));
    }
}

/* BC, for a shape of 1 or less, where exp(v) overflows. Its shapes are the smaller, the larger and
 * the log of their ratio. */
static void bc_trial(source *from, const batch *b, double *out, size_t count, selection *rejected)
{
    parameter least = b->shapes[0], most = b->shapes[1], log_ratio = b->shapes[2];
    BUFFER(double, slopes);
    BUFFER(double, at_zero);
    BUFFER(double, threshold);
    EACH_VECTOR(i, distinct(least, count)) {
        store(slopes + i, -1 / value_at(least, i));
        store(at_zero + i, log_one_plus(value_at(least, i) / value_at(most, i)));
    }
    propose_logistic(from, (parameter){slopes, least.index_mask}, out, threshold, count);

    flags failed;
    EACH_VECTOR(i, count) {
        reals v = load(out + i), log_odds = v + value_at(log_ratio, i);
        reals log_sum =
            maximum(log_odds, splat(0)) + log_one_plus(exponential(-absolute_value(log_odds)));
        reals growth = log_sum - load(at_zero + (i & least.index_mask));
        reals score = value_at(least, i) * v - (value_at(least, i) + value_at(most, i)) * growth;
        set_flags(&failed, i, not_less(load(threshold + i), score));
    }
    select_flagged(&failed, count, rejected);
}

static void draw_bc(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, derived[3]);
    parameter first = b->shapes[0], second = b->shapes[1];
    const size_t varies = first.index_mask | second.index_mask;
    batch sorted = {{{derived[0], varies}, {derived[1], varies}, {derived[2], varies}}, 3};
    EACH_VECTOR(i, distinct(sorted.shapes[0], count)) {
        reals p = value_at(first, i), q = value_at(second, i);
        store(derived[0] + i, minimum(p, q));
        store(derived[1] + i, maximum(p, q));
        store(derived[2] + i, -absolute_value(logarithm(p) - logarithm(q)));
    }
    until_accepted(bc_trial, from, &sorted, out, count);
    EACH_VECTOR(i, count) {
        reals log_odds = load(out + i) + value_at(sorted.shapes[2], i);
        mask is_smaller = less(value_at(first, i), value_at(second, i));
        store(out + i, from_log_odds(choose(is_smaller, log_odds, -log_odds)));
    }
}

static void draw_cheng(source *from, const batch *b, double *out, size_t count)
{
    flags large;
    EACH_VECTOR(i, count)
        set_flags(&large, i,
                  less(splat(1), minimum(value_at(b->shapes[0], i), value_at(b->shapes[1], i))));
    draw_by_regime(&large, draw_bb, draw_bc, from, b, out, count);
}

/* With x = u^(1/a) and y = v^(1/b), x / (x + y) is accepted if x + y <= 1. Both may underflow, so
 * only their logs are formed. Python refuses shapes that accept too seldom for MAX_TRIALS. */
static void johnk_trial(source *from, const batch *b, double *out, size_t count,
                        selection *rejected)
{
    BUFFER(double, other);
    flags failed;
    take_uniforms(from, out, count);
    take_uniforms(from, other, count);
    EACH_VECTOR(i, count) {
        store(out + i, logarithm(load(out + i)) / value_at(b->shapes[0], i));
        store(other + i, logarithm(load(other + i)) / value_at(b->shapes[1], i));
    }
    EACH_VECTOR(i, count) {
        reals log_x = load(out + i), log_y = load(other + i);
        reals odds = exponential(-absolute_value(log_x - log_y));
        store(out + i, from_odds(odds, less(log_x, log_y)));
        set_flags(&failed, i, less(-maximum(log_x, log_y), log_one_plus(odds)));
    }
    select_flagged(&failed, count, rejected);
}

static void draw_johnk(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(johnk_trial, from, b, out, count);
}

static const kernel textbook_beta_kernels[] = {
    {"cheng", draw_cheng, .shape_count = 2, .rejects = true},
    {"johnk", draw_johnk, .shape_count = 2, .rejects = true},
    {NULL},
};

#endif
