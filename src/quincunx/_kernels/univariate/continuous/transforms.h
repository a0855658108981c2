/* Distributions that are a fixed function of uniform, normal or exponential draws. */
#ifndef QX_TRANSFORMS_H
#define QX_TRANSFORMS_H

#include "univariate/continuous/ziggurat.h"

static void draw_words(source *from, const batch *b, double *out, size_t count)
{
    take_words(from, (uint64_t *)out, count);
}

static void draw_uniform(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
}

static void draw_normal(source *from, const batch *b, double *out, size_t count)
{
    take_normals(from, out, count);
}

static void draw_exponential(source *from, const batch *b, double *out, size_t count)
{
    take_exponentials(from, out, count);
}

static void draw_lognormal(source *from, const batch *b, double *out, size_t count)
{
    parameter sigma = b->shapes[0];
    BUFFER(double, factors);
    EACH_VECTOR(i, distinct(sigma, count))
        store(factors + i, LOG2_E * value_at(sigma, i));
    parameter factor = {factors, sigma.index_mask};

    take_normals(from, out, count);
    EACH_VECTOR(i, count)
        store(out + i, power_of_two(value_at(factor, i) * load(out + i)));
}

static void draw_weibull(source *from, const batch *b, double *out, size_t count)
{
    parameter shape = b->shapes[0];
    BUFFER(double, powers);
    EACH_VECTOR(i, distinct(shape, count))
        store(powers + i, LOG2_E / value_at(shape, i));
    parameter power = {powers, shape.index_mask};

    take_exponentials(from, out, count);
    /* Two short loops overlap their iterations better than one long one. */
    EACH_VECTOR(i, count)
        store(out + i, logarithm(load(out + i)) * value_at(power, i));
    EACH_VECTOR(i, count)
        store(out + i, power_of_two(load(out + i)));
}

static const kernel transform_kernels[] = {
    {"words", draw_words, .integers = true},
    {"uniform", draw_uniform},
    {"normal", draw_normal, .rejects = true},
    {"exponential", draw_exponential, .rejects = true},
    {"lognormal", draw_lognormal, .shape_count = 1, .rejects = true},
    {"weibull", draw_weibull, .shape_count = 1, .rejects = true},
    {NULL},
};

#endif
