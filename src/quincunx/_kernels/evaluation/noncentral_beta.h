/* The tails and quantiles of a beta whose first shape is a plus a Poisson count of mean mu. The
 * point is given by its odds, which is a multiple of the noncentral F. */
#ifndef QX_NONCENTRAL_BETA_H
#define QX_NONCENTRAL_BETA_H

#include "evaluation/incomplete_beta.h"

/* The beta's own constants come first. */
enum { COUNT_MEAN = BETA_LOG_CONSTANT + 1 };

static void prepare_noncentral_beta(const reals *shapes, reals *c)
{
    mask valid = is_between(shapes[0], 0.04, 1e4) & is_between(shapes[1], 0.04, 1e4) &
                 less(shapes[2], splat(200));
    prepare_beta((reals[]){nan_unless(valid, shapes[0]), shapes[1]}, c);
    c[COUNT_MEAN] = shapes[2];
}

/* Sums the Poisson mixture from a count of zero. Central tails at adjacent counts differ by a
 * multiple of the kernel, so either sum has only positive terms and one continued fraction: at the
 * first count for the upper tail, and at the last for the lower. */
INLINE tail sum_noncentral_beta(const reals *c, reals odds, bool only_density)
{
    const reals a = c[BETA_A], b = c[BETA_B], mu = c[COUNT_MEAN];
    const reals y = 1 / (1 + odds), x = odds * y, excess = (a - b * odds) * y;
    const reals log_first = log_beta_kernel(c, x, y, excess);
    const mask upper = less(a + mu + 1, odds * (b + 1));

    /* `kernel` is the central kernel at the count n, over that at zero. */
    reals weight = splat(1), weights = weight, kernel = weight, density = weight, shape = a;
    reals inverse = 1 / a, steps = splat(0), sum = steps, first = steps, second = steps;
    mask active = equal(log_first, log_first);
    for (double n = 1; mask_bits(active); n++) {
        reals step = choose(active, kernel * inverse, splat(0));
        kernel = choose(active, step * (x * (shape + b)), kernel);
        shape = choose(active, a + n, shape), inverse = 1 / shape;
        weight = choose(active, weight * (mu * (1 / n)), splat(0));
        reals term = weight * kernel;
        density += term;
        mask matters = less(0x1p-56 * density, term);
        if (!only_density) {
            steps += step;
            sum += choose(upper, weight * steps, weights * step);
            weights += weight;
            first += n * term, second += (n * n) * term;
            matters |=
                less(0x1p-56 * weights, weight) | (upper & less(0x1p-56 * sum, weight * steps));
        }
        active &= matters;
    }
    tail t = {(log_first - mu) + precise_log(density), .upper = upper};
    if (only_density)
        return t;

    reals rest = beta_fraction(choose(upper, b, shape), choose(upper, a, b), choose(upper, y, x),
                               choose(upper, x, y), choose(upper, -excess, (shape - b * odds) * y));
    reals count = first / density, variance = second / density - count * count;
    t.ratio = (sum + weights * rest * choose(upper, splat(1), kernel)) / density;
    t.slope = excess + count * y;
    t.curvature = (variance * y - (a + b + count) * x) * y;
    return t;
}

static tail noncentral_beta_tail(const reals *c, reals odds)
{
    return sum_noncentral_beta(c, odds, false);
}

/* Starts from the central beta of Patnaik (1949), whose numerator has the same two moments. */
static reals noncentral_beta_quantile_odds(const reals *c, reals p, mask upper)
{
    const reals mean = c[BETA_A] + c[COUNT_MEAN], shrinkage = mean / (mean + c[COUNT_MEAN]);
    reals central[MAX_CONSTANTS];
    prepare_beta((reals[]){mean * shrinkage, c[BETA_B]}, central);
    return invert_tail(noncentral_beta_tail, c, guess_beta_odds(central, p, upper) / shrinkage, p,
                       upper);
}

#endif
