/* The Pearson type III distribution: a gamma variable y = a (1 + skew x / 2). At a small skewness
 * y has lost digits of x, so the gamma's tail is given the excess y - a as well. */
#ifndef QX_PEARSON3_H
#define QX_PEARSON3_H

#include "evaluation/incomplete_gamma.h"

/* The gamma's own constants come first. */
enum { HALF_SKEW = GAMMA_LOG_CONSTANT + 1 };

static void prepare_pearson3(const reals *shapes, reals *c)
{
    reals half = c[HALF_SKEW] = 0.5 * shapes[0];
    prepare_gamma((reals[]){nan_unless(less(splat(5e-4), absolute_value(half)), 1 / (half * half))},
                  c);
}

/* y / a. */
INLINE reals pearson3_point(const reals *c, reals x)
{
    reals point = (1 + c[HALF_SKEW] * x) + product_error(c[HALF_SKEW], x);
    return nan_unless(less(splat(0x1p-50), point), point);
}

INLINE reals pearson3_log_pdf(const reals *c, reals x)
{
    const reals a = c[GAMMA_SHAPE], point = pearson3_point(c, x);
    return (c[GAMMA_PEAK] + precise_log(absolute_value(c[HALF_SKEW]) / point)) -
           deviance(a, a * point, a * (c[HALF_SKEW] * x));
}

INLINE tail pearson3_tail(const reals *c, reals x)
{
    const reals a = c[GAMMA_SHAPE];
    tail t = gamma_tail_with_excess(c, a * pearson3_point(c, x), a * (c[HALF_SKEW] * x));
    t.upper ^= less(c[HALF_SKEW], splat(0));
    return t;
}

/* One step of Newton's method restores the digits that subtracting the mean loses. */
static reals pearson3_quantile(const reals *c, reals p, mask upper)
{
    const reals half = c[HALF_SKEW];
    const reals x = gamma_quantile(c, p, upper ^ less(half, splat(0))) * half - 1 / half;
    const mask central = is_between(half * x, -0.25, 0.25);
    if (!mask_bits(central))
        return x;
    const tail t = pearson3_tail(c, nan_unless(central, x));
    const reals excess = choose(t.upper ^ upper, 1 - p, p) * call_exp(-t.log_kernel) - t.ratio;
    const reals change = excess * (1 + half * x) / absolute_value(half);
    return choose(central, x + choose(t.upper, -change, change), x);
}

#endif
