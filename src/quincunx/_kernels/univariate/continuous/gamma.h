/* The gamma method of Marsaglia and Tsang (2000), and the beta and Student's t built on it. */
#ifndef QX_GAMMA_H
#define QX_GAMMA_H

#include "univariate/continuous/ziggurat.h"

/* A candidate is d (1 + t)^3 with d = shape - 1/3 and t = x / sqrt(9 d), x normal. The log of its
 * acceptance probability is 3 d (log(1 + t) - t + t^2/2 - t^3/3), and so at least -x^4 / (108 d
 * min(1, 1 + t)). Unlike the paper's squeeze this one tightens as the shape grows, so few draws
 * need a logarithm.
 */
static void gamma_trial(source *from, const batch *b, double *out, size_t count,
                        selection *rejected)
{
    parameter shape = b->shapes[0];
    BUFFER(double, slopes);
    BUFFER(double, t);
    BUFFER(double, u);
    EACH_VECTOR(i, distinct(shape, count))
        store(slopes + i, (1.0 / 3) / square_root(value_at(shape, i) - 1.0 / 3));
    parameter slope = {slopes, shape.index_mask};

    take_normals(from, t, count);
    flags outside_squeeze;
    EACH_WORD_VECTOR(from, count, i, word, {
        reals x = load(t + i), step = x * value_at(slope, i), root = 1 + step, product = x * step;
        reals uniform = to_uniform(word);
        store(t + i, step);
        store(u + i, uniform);
        store(out + i, (value_at(shape, i) - 1.0 / 3) * (root * root * root));
        set_flags(&outside_squeeze, i,
                  not_less(product * product, (12 - 12 * uniform) * minimum(root, splat(1))));
    })

    selection undecided;
    select_flagged(&outside_squeeze, count, &undecided);
    rejected->count = 0;
    EACH_VECTOR(i, undecided.count) {
        reals step = selected(t, &undecided, i), root = 1 + step;
        reals d = selected_value(shape, &undecided, i) - 1.0 / 3;
        reals log_acceptance =
            3 * (logarithm(root) - step * POLYNOMIAL(step, 1, -1.0 / 2, 1.0 / 3)) * d;
        keep_marked(rejected, &undecided, i,
                    not_less(splat(0), root) |
                        not_less(logarithm(selected(u, &undecided, i)), log_acceptance));
    }
}

/* By Stuart's theorem, a gamma draw is body * exp(log_boost / shape). Below shape 1 the body has
 * shape + 1 and log_boost is the log of a uniform; the parts stay apart because their product
 * underflows. Returns whether any shape is below 1; if none is, log_boost is left unset. */
static bool take_gamma_parts(source *from, parameter shape, double *body, double *log_boost,
                             size_t count)
{
    BUFFER(double, raised);
    flags small;
    size_t shapes = distinct(shape, count);
    EACH_VECTOR(i, shapes) {
        reals a = value_at(shape, i);
        store(raised + i, choose(less(a, splat(1)), a + 1, a));
        set_flags(&small, i, less(a, splat(1)));
    }
    batch b = {.shapes = {{raised, shape.index_mask}}, .shape_count = 1};
    until_accepted(gamma_trial, from, &b, body, count);

    bool boosted = false;
    for (size_t first = 0; first < shapes; first += 64)
        boosted |= flag_word(&small, first, shapes) != 0;
    if (boosted) {
        take_uniforms(from, log_boost, count);
        EACH_VECTOR(i, count) {
            mask needed = less(value_at(shape, i), splat(1));
            store(log_boost + i, choose(needed, logarithm(load(log_boost + i)), splat(0)));
        }
    }
    return boosted;
}

/* Multiplies each of `out` by exp(power * log_boost / shape). */
INLINE void apply_boost(double *out, double *log_boost, parameter shape, double power, size_t count)
{
    BUFFER(double, factors);
    EACH_VECTOR(i, distinct(shape, count))
        store(factors + i, power * LOG2_E / value_at(shape, i));
    parameter factor = {factors, shape.index_mask};
    EACH_VECTOR(i, count)
        store(out + i, load(out + i) * power_of_two(load(log_boost + i) * value_at(factor, i)));
}

static void draw_gamma(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, log_boost);
    if (take_gamma_parts(from, b->shapes[0], out, log_boost, count))
        apply_boost(out, log_boost, b->shapes[0], 1, count);
}

static void draw_beta(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, other);
    BUFFER(double, boost);
    BUFFER(double, other_boost);
    parameter first = b->shapes[0], second = b->shapes[1];
    bool boosted = take_gamma_parts(from, first, out, boost, count);
    bool other_boosted = take_gamma_parts(from, second, other, other_boost, count);

    if (boosted || other_boosted) {
        EACH_VECTOR(i, count) {
            reals p = value_at(first, i), q = value_at(second, i), least = minimum(p, q);
            /* Dividing by the least shape last keeps infinity minus infinity out. */
            reals lead = ((boosted ? load(boost + i) * (least / p) : splat(0)) -
                          (other_boosted ? load(other_boost + i) * (least / q) : splat(0))) /
                         least;
            reals shrink = exponential(-absolute_value(lead));
            mask behind = less(lead, splat(0));
            store(out + i, load(out + i) * choose(behind, shrink, splat(1)));
            store(other + i, load(other + i) * choose(behind, splat(1), shrink));
        }
    }
    EACH_VECTOR(i, count) {
        /* Halves cannot overflow in the sum, and the smaller fraction keeps full precision near 1.
         */
        reals x = 0.5 * load(out + i), y = 0.5 * load(other + i),
              fraction = minimum(x, y) / (x + y);
        store(out + i, choose(less(x, y), fraction, 1 - fraction));
    }
}

static void draw_student_t(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, halves);
    BUFFER(double, body);
    BUFFER(double, log_boost);
    parameter df = b->shapes[0], half = {halves, df.index_mask};
    /* At the ceiling the gamma equals its shape to the last bit: infinite df gives the normal. */
    EACH_VECTOR(i, distinct(df, count))
        store(halves + i, 0.5 * minimum(value_at(df, i), splat(1e300)));

    take_normals(from, out, count);
    bool boosted = take_gamma_parts(from, half, body, log_boost, count);
    EACH_VECTOR(i, count)
        store(out + i, load(out + i) * square_root(value_at(half, i) / load(body + i)));
    if (boosted)
        apply_boost(out, log_boost, half, -0.5, count);
}

static const kernel gamma_kernels[] = {
    {"gamma", draw_gamma, .shape_count = 1, .rejects = true},
    {"beta", draw_beta, .shape_count = 2, .rejects = true},
    {"student-t", draw_student_t, .shape_count = 1, .rejects = true},
    {NULL},
};

#endif
