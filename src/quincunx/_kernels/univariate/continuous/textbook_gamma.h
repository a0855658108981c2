/* The gamma by the methods of Ahrens and Dieter (1974), and as a sum of exponentials. */
#ifndef QX_TEXTBOOK_GAMMA_H
#define QX_TEXTBOOK_GAMMA_H

#include "univariate/batch.h"

#define INVERSE_E 0.36787944117144233

/* GS, for shapes up to 1: the envelope is x^(a - 1) below 1 and exp(-x) above. */
static void gs_trial(source *from, const batch *b, double *out, size_t count, selection *rejected)
{
    BUFFER(double, u);
    BUFFER(double, v);
    flags failed;
    take_uniforms(from, u, count);
    take_uniforms(from, v, count);
    /* Short loops overlap their iterations better than one long one. */
    EACH_VECTOR(i, count) {
        reals a = value_at(b->shapes[0], i), area = 1 + a * INVERSE_E, pick = load(u + i);
        mask far = less(splat(1), area * pick);
        reals log_level = logarithm(choose(far, area * (1 - pick) / a, area * pick));
        store(out + i, choose(far, -log_level, power_of_two(log_level / a * LOG2_E)));
    }
    EACH_VECTOR(i, count) {
        reals a = value_at(b->shapes[0], i), x = load(out + i);
        reals log_acceptance = choose(less(splat(1), x), (a - 1) * logarithm(x), -x);
        set_flags(&failed, i, not_less(logarithm(load(v + i)), log_acceptance));
    }
    select_flagged(&failed, count, rejected);
}

/* GC, for shapes above 1: the envelope is a Cauchy density around the mode. */
static void gc_trial(source *from, const batch *b, double *out, size_t count, selection *rejected)
{
    parameter shape = b->shapes[0];
    BUFFER(double, widths);
    BUFFER(double, tangents);
    BUFFER(double, u);
    EACH_VECTOR(i, distinct(shape, count))
        store(widths + i, square_root(2 * value_at(shape, i) - 1));
    parameter width = {widths, shape.index_mask};

    take_uniforms(from, u, count);
    EACH_VECTOR(i, count) {
        reals cosine, sine;
        cos_sin_two_pi(0.5 * load(u + i), &cosine, &sine);
        /* A right angle gives a candidate that is rejected all the same, but finite. */
        reals tangent = minimum(maximum(sine / cosine, splat(-1e151)), splat(1e151));
        store(tangents + i, tangent);
        store(out + i, (value_at(shape, i) - 1) + value_at(width, i) * tangent);
    }
    /* The textbook spends no second uniform on a negative candidate. A supply's batch is of one. */
    if (!from->supply || out[0] > 0)
        take_uniforms(from, u, count);

    flags failed;
    EACH_VECTOR(i, count) {
        reals mode = value_at(shape, i) - 1, tangent = load(tangents + i);
        reals step = value_at(width, i) * tangent, ratio = step / mode;
        reals log_height = choose(is_small(ratio), mode * log_remainder(ratio),
                                  mode * logarithm(1 + ratio) - step);
        reals probability = (1 + tangent * tangent) * exponential(log_height);
        set_flags(&failed, i,
                  not_less(splat(0), load(out + i)) | not_less(load(u + i), probability));
    }
    select_flagged(&failed, count, rejected);
}

static void draw_gs(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(gs_trial, from, b, out, count);
}

static void draw_gc(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(gc_trial, from, b, out, count);
}

static void draw_ahrens_dieter(source *from, const batch *b, double *out, size_t count)
{
    flags large;
    EACH_VECTOR(i, count)
        set_flags(&large, i, less(splat(1), value_at(b->shapes[0], i)));
    draw_by_regime(&large, draw_gc, draw_gs, from, b, out, count);
}

/* Minus the log of a product of uniforms, whose exponent is kept apart so that it cannot underflow.
 * Python bounds the shapes. */
static void draw_sum_of_exponentials(source *from, const batch *b, double *out, size_t count)
{
    parameter shape = b->shapes[0];
    BUFFER(double, u);
    BUFFER(uint64_t, halvings);
    double most = 0;
    for (size_t i = 0; i < distinct(shape, count); i++)
        most = shape.values[i] > most ? shape.values[i] : most;
    EACH_VECTOR(i, count) {
        store(out + i, splat(1));
        store_words(halvings + i, (words)splat(ROUNDER));
    }
    for (double term = 0; term < most && from->status == FINISHED; term++) {
        take_uniforms(from, u, count);
        EACH_VECTOR(i, count) {
            reals factor = choose(less(splat(term), value_at(shape, i)), load(u + i), splat(1));
            words product = (words)(load(out + i) * factor);
            store_words(halvings + i, load_words(halvings + i) + (1023 - (product >> 52)));
            store_words(out + i, (product & MANTISSA) | BITS_OF_ONE);
        }
    }
    /* With the fraction below 1, the two terms have one sign. */
    EACH_VECTOR(i, count)
        store(out + i,
              (load(halvings + i) - (ROUNDER + 1)) * LOG_2 - logarithm(0.5 * load(out + i)));
}

/* u^(1 / shape), which turns a gamma of shape + 1 into one of this shape. */
static void draw_boost_factor(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count)
        store(out + i,
              power_of_two(logarithm(load(out + i)) * (LOG2_E / value_at(b->shapes[0], i))));
}

static const kernel textbook_gamma_kernels[] = {
    {"ahrens-dieter", draw_ahrens_dieter, .shape_count = 1, .rejects = true},
    {"sum-of-exponentials", draw_sum_of_exponentials, .shape_count = 1, .rejects = true},
    {"boost-factor", draw_boost_factor, .shape_count = 1},
    {NULL},
};

#endif
