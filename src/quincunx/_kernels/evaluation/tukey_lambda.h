/* Tukey's lambda distribution, in the logit s of its larger tail. special/_tukey_lambda.py has the
 * same equations and starting points. The constant is lambda. */
#ifndef QX_TUKEY_LAMBDA_H
#define QX_TUKEY_LAMBDA_H

#include "evaluation/tails.h"

static void prepare_tukey_lambda(const reals *shapes, reals *c)
{
    c[0] = nan_unless(is_between(absolute_value(shapes[0]), 1e-10, 30), shapes[0]);
}

INLINE reals tukey_quantile(reals lambda, reals p, mask upper)
{
    reals s = precise_log1p((1 - 2 * p) / p);
    reals size = precise_exp(lambda * precise_log1p(-p)) * (-exp_minus_one(-lambda * s) / lambda);
    size = nan_unless(less(size, splat(1e300)), size);
    size = choose(less(splat(0), lambda), minimum(1 / lambda, size), size);
    return choose(upper, size, 0 - size);
}

/* `gap` is 1 - lambda x. */
INLINE reals guess_tukey_logit(reals lambda, reals x, reals gap, mask near_end)
{
    const reals at_median = power_of_two(-lambda);
    const reals product = lambda * x / choose(less(lambda, splat(0)), at_median, splat(1));
    const reals log_smaller = call_log(choose(near_end, gap, 1 - product)) / lambda - LOG_2;
    const mask from_larger = less(splat(1), lambda);
    const reals log_tail =
        choose(from_larger, call_log1p((at_median - 1) * gap) / lambda, log_smaller);
    const reals logit = log_tail - call_log(-exp_minus_one(log_tail));
    return choose(from_larger, logit, -logit);
}

/* Solves for s at |x| by Newton's method, on the log of x or of its distance from the end. */
OUT_OF_LINE reals tukey_logit(reals lambda, reals x)
{
    const reals end = choose(less(splat(0), lambda), 1 / lambda, splat(1e100));
    x = nan_unless(less(absolute_value(x), end), absolute_value(x));
    const reals gap = (1 - lambda * x) - product_error(lambda, x), rate = absolute_value(lambda);
    const mask near_end = less(gap, splat(0.5));
    const reals linear = x * power_of_two(lambda);
    const mask central = less(linear * (1 + rate), splat(1e-8));
    reals s = choose(less(linear * (1 + rate), splat(0.01)), linear,
                     guess_tukey_logit(lambda, x, gap, near_end));
    reals root = nan_unless(central, linear);
    mask active = negated(central) & less(splat(0), gap);
    for (int step = 0; step < MAX_ROOT_STEPS && mask_bits(active); step++) {
        const reals odds = precise_exp(-s), log_power = -lambda * precise_log1p(odds);
        reals fall, decay = exp_and_complement(-rate * s, &fall);
        reals shortfall, power = exp_and_complement(log_power, &shortfall);
        const reals distance = power * decay + shortfall;
        const mask heavy = less(lambda, splat(0));
        const reals residual = precise_log(choose(near_end, gap, power * fall) /
                                           choose(near_end, distance, rate * x)) +
                               choose(heavy, rate * s, splat(0));
        const reals slope =
            choose(near_end, lambda * power * (decay + odds) / ((1 + odds) * distance),
                   lambda * odds / (1 + odds) + rate * choose(heavy, splat(1), decay) / fall);
        const reals change = residual / slope;
        s -= change;
        mask converged = less(absolute_value(change), 1e-9 * s);
        root = choose(active & converged, s, root);
        active &= negated(converged) & less(splat(0), s);
    }
    return root;
}

INLINE reals tukey_log_pdf(reals lambda, reals x)
{
    const reals s = tukey_logit(lambda, x), power = 1 - lambda, exponent = power * s;
    return -power * call_log1p(call_exp(-s)) -
           (maximum(splat(0), exponent) + call_log1p(call_exp(-absolute_value(exponent))));
}

INLINE tail tukey_tail(reals lambda, reals x)
{
    const reals s = tukey_logit(lambda, x);
    return (tail){-s, 1 / (1 + call_exp(-s)), .upper = less(splat(0), x)};
}

#endif
