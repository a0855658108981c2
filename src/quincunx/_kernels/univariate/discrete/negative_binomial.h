/* The negative binomial as a gamma mixture of Poisson distributions. */
#ifndef QX_NEGATIVE_BINOMIAL_H
#define QX_NEGATIVE_BINOMIAL_H

#include "univariate/discrete/poisson_binomial.h"
#include "univariate/continuous/gamma.h"

/* A mean whose Poisson might overflow an int64 is drawn again. Python refuses any distribution for
 * which the probability of that is above 1e-19. */
static void gamma_mean_trial(source *from, const batch *b, double *out, size_t count,
                             selection *rejected)
{
    const reals ceiling = splat(0x1p63 - 0x1p51);
    flags too_large = {{0}};
    draw_gamma(from, b, out, count);
    EACH_VECTOR(i, count) {
        reals p = value_at(b->shapes[1], i), mean = load(out + i) * ((1 - p) / p);
        set_flags(&too_large, i, not_less(mean, ceiling));
        store(out + i, minimum(maximum(mean, splat(0)), ceiling));
    }
    select_flagged(&too_large, count, rejected);
}

static void draw_negative_binomial(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, means);
    until_accepted(gamma_mean_trial, from, b, means, count);
    draw_poisson(from, &(batch){.shapes = {{means, SIZE_MAX}}, .shape_count = 1}, out, count);
}

static const kernel negative_binomial_kernels[] = {
    {"negative-binomial", draw_negative_binomial, .shape_count = 2, .integers = true,
     .rejects = true},
    {NULL},
};

#endif
