/* Quantiles of the families on the real line and on the integers, from their tails. In both
 * searches a lane that has finished stays as it is, so no result depends on its neighbours. */
#ifndef QX_SEARCHES_H
#define QX_SEARCHES_H

#include "evaluation/tails.h"

/* The caller wants the `upper` tail or the lower, but either may be returned. */
typedef tail sided_tail_function(const reals *constants, reals x, mask upper);

enum { MAX_LINE_STEPS = 24, MAX_INTEGER_STEPS = 128 };

/* A step from this close to the root leaves an error below rounding. */
#define LAST_STEP 4e-6

/* Finds the real x at which the lower or `upper` tail is p, for p up to 1/2.
 *
 * Each step solves the generalised Pareto tail that has the same value and first two derivatives.
 * That converges cubically, and is exact for a power law and for an exponential. The search ends
 * with the first step that is shorter than `tolerance`, on the scale of the tail.
 */
static reals invert_on_real_line(sided_tail_function *tail_at, const reals *constants, reals x,
                                 reals p, mask upper, double tolerance)
{
    reals root = splat(NAN), previous = root, low = splat(-INFINITY), high = splat(INFINITY);
    mask active = equal(p, p);
    for (int step = 0; step < MAX_LINE_STEPS && mask_bits(active); step++) {
        tail t = tail_at(constants, nan_unless(active, x), upper);
        mask other = t.upper ^ upper;
        reals kernel = call_exp(t.log_kernel);
        reals under = choose(other, 1 - kernel * t.ratio, t.ratio);
        reals residual = choose(other, splat(0), t.log_kernel) + call_log(under / p);
        reals derivative =
            choose(upper, -t.density, t.density) * choose(other, kernel, splat(1)) / under;
        reals newton = -residual / derivative;
        reals bend = minimum(splat(40), (derivative - t.slope) * newton);
        reals next =
            x + newton * choose(equal(bend, splat(0)), splat(1), exp_minus_one(bend) / bend);

        mask converged = less(absolute_value(residual) + absolute_value(bend), splat(tolerance));
        mask imprecise = other & less(p, splat(LEAST_COMPLEMENT));
        root = choose(active & converged & negated(imprecise), next, root);

        /* A point that has no answer is taken to lie beyond the root. */
        mask lost = is_nan(next);
        mask rightwards = less(splat(0), choose(lost, previous - x, newton));
        low = choose(rightwards, x, low), high = choose(rightwards, high, x);
        previous = choose(lost, previous, x);
        x = choose(less(low, next) & less(next, high), next, 0.5 * (low + high));
        active &= negated(converged) & is_between(x, -INFINITY, INFINITY);
    }
    return root;
}

/* Near 1/2 a tail has too few digits for the quantile x of a distribution that is `symmetric` about
 * zero. So divide by the density's mean up to x, if the 4-point Gauss-Legendre rule resolves it. */
static reals refine_near_median(sided_tail_function *tail_at, const reals *constants, reals x,
                                reals p, mask upper, mask symmetric)
{
    static const double nodes[2] = {0.33998104358485626, 0.8611363115940526};
    static const double weights[2] = {0.6521451548625461, 0.34785484513745385};
    const mask near = symmetric & less(splat(0.499), p);
    if (!mask_bits(near))
        return x;
    reals height = splat(0);
    for (int k = 0; k < 2; k++) {
        tail t = tail_at(constants, nan_unless(near, nodes[k] * x), upper);
        height += weights[k] * call_exp(t.log_kernel) * t.density;
    }
    const reals refined = choose(upper, 0.5 - p, p - 0.5) / height;
    x = choose(near & negated(less(splat(2e-15), absolute_value(refined - x) * height)), refined,
               x);
    return choose(near & equal(p, splat(0.5)), splat(0), x);
}

/* Finds the least integer from `first` to `last` whose cdf reaches q, or whose `upper` tail has
 * fallen to it. It compares the very values that those methods return, so round trips are exact.
 * The steps from the guess double until they pass the quantile, and bisection follows. */
static reals search_integers(sided_tail_function *tail_at, const reals *constants, reals guess,
                             reals first, reals last, reals q, bool upper)
{
    const mask wanted = uniform_mask(upper);
    reals low = first - 1, high = last, stride = splat(1);
    reals k = maximum(first, minimum(last - 1, round_down(guess)));
    mask active = equal(q, q) & less(low + 1, high), found = uniform_mask(false);
    for (int step = 0; step < MAX_INTEGER_STEPS && mask_bits(active); step++, stride *= 2) {
        tail t = tail_at(constants, nan_unless(active, k), wanted);
        reals value = tail_probability(t.log_kernel, t.ratio, t.upper ^ wanted);
        mask reached = upper ? not_less(q, value) : not_less(value, q);
        active &= equal(value, value);
        high = choose(active & reached, k, high), low = choose(reached, low, k);
        found |= active & not_less(low + 1, high);
        active &= negated(found);
        reals middle = round_down(0.5 * (low + high));
        k = choose(reached, maximum(k - stride, middle), minimum(k + stride, middle));
    }
    return nan_unless(found, high);
}

#endif
