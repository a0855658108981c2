/* The regularised incomplete beta function and its inverse.
 *
 * A point is given as both x and y = 1 - x, or as the odds x / y, to keep full precision near 1.
 */
#ifndef QX_INCOMPLETE_BETA_H
#define QX_INCOMPLETE_BETA_H

#include "evaluation/incomplete_gamma.h"

enum { BETA_A, BETA_B, BETA_PEAK, BETA_LOG_CONSTANT };

static void prepare_beta(const reals *shapes, reals *c)
{
    mask valid = is_between(shapes[0], 1e-4, 1e15) & is_between(shapes[1], 1e-4, 1e15);
    reals a = c[BETA_A] = nan_unless(valid, shapes[0]), b = c[BETA_B] = shapes[1];
    c[BETA_PEAK] = (log_gamma_peak(a) + log_gamma_peak(b)) - log_gamma_peak(a + b);
    c[BETA_LOG_CONSTANT] = c[BETA_PEAK] + (a * call_log1p(b / a) + b * call_log1p(a / b));
}

/* a - (a + b) x. At large shapes the sum and the product are compensated. */
INLINE reals beta_excess(reals a, reals b, reals x)
{
    reals plain = a * (1 - x) - b * x;
    mask large = less(splat(30), minimum(a, b));
    if (!mask_bits(large))
        return plain;
    reals total = a + b, b_part = total - a, sum_error = (a - (total - b_part)) + (b - b_part);
    return choose(large, (a - total * x) - (product_error(total, x) + sum_error * x), plain);
}

/* log(x^a y^b / beta(a, b)). */
OUT_OF_LINE reals log_beta_kernel(const reals *c, reals x, reals y, reals excess)
{
    reals a = c[BETA_A], b = c[BETA_B], total = a + b;
    return c[BETA_PEAK] - (deviance(a, total * x, -excess) + deviance(b, total * y, excess));
}

/* The lower tail over the kernel: the continued fraction of DiDonato and Morris (1992). */
INLINE reals beta_fraction(reals a, reals b, reals x, reals y, reals excess)
{
    const reals offset = excess + 1, growth = 1 + y, total = a + b;
    reals reciprocal = 1 / (a + 1);
    fraction f = start_fraction(a * reciprocal * offset, equal(offset, offset));
    for (double n = 1; n < MAX_FRACTION_STEPS && mask_bits(f.active); check_fraction(&f)) {
#pragma GCC unroll 4
        for (int step = 0; step < 4; step++, n++) {
            reals scaled = x * reciprocal, common = (n * (b - n)) * scaled;
            reciprocal = 1 / (a + (2 * n + 1));
            extend_fraction(&f, common * ((a + (n - 1)) * (total + (n - 1)) * scaled),
                            (n + common) + (a + n) * reciprocal * (offset + n * growth));
        }
    }
    return f.value;
}

/* `excess` is an accurate a y - b x. The slope and curvature are in the log of the odds. */
OUT_OF_LINE tail beta_tail(const reals *c, reals x, reals y, reals excess)
{
    reals a = c[BETA_A], b = c[BETA_B];
    /* Beyond the mean (a + 1) / (a + b + 2) the other tail's fraction converges faster. */
    mask upper = less(excess, x - y);
    reals ratio = beta_fraction(choose(upper, b, a), choose(upper, a, b), choose(upper, y, x),
                                choose(upper, x, y), choose(upper, -excess, excess));
    return (tail){log_beta_kernel(c, x, y, excess), ratio, excess, -(a + b) * x * y, upper};
}

static tail beta_tail_at_odds(const reals *c, reals odds)
{
    reals y = 1 / (1 + odds);
    return beta_tail(c, odds * y, y, (c[BETA_A] - c[BETA_B] * odds) * y);
}

/* Odds near the quantile: from the power law at an end, or Abramowitz and Stegun's 26.5.22. */
static reals guess_beta_odds(const reals *c, reals p, mask upper)
{
    const reals a = c[BETA_A], b = c[BETA_B], log_beta = -c[BETA_LOG_CONSTANT];
    reals x = call_exp((call_log(a * choose(upper, 1 - p, p)) + log_beta) / a);
    reals y = call_exp((call_log(b * choose(upper, p, 1 - p)) + log_beta) / b);
    /* The nearer end, measured by the ratio of the first two terms of the tail's series. */
    reals from_zero = x / (a + 1), from_one = y / (b + 1);
    mask right = less(from_one, from_zero);
    reals r = minimum(from_zero, from_one), near = choose(right, y, x);
    reals term = r * (choose(right, a, b) - 1);
    near = minimum(splat(0.99), near * (1 + term + 1.5 * term * maximum(splat(0), term)));
    reals power = choose(right, 1 - near, near) / choose(right, near, 1 - near);

    mask normal = less(splat(1), minimum(a, b)) & less(splat(0.2), r * (a + b));
    if (!mask_bits(normal))
        return power;
    reals score = normal_score(p), z = choose(upper, -score, score),
          lambda = (z * z - 3) * (1.0 / 6);
    reals first = 1 / (2 * a - 1), second = 1 / (2 * b - 1), unit = 0.5 * (first + second);
    reals w = z * square_root(unit + lambda * unit * unit) -
              (second - first) * (lambda + 5.0 / 6 - (2.0 / 3) * unit);
    return choose(normal, a / b * call_exp(-2 * w), power);
}

static reals beta_quantile_odds(const reals *c, reals p, mask upper)
{
    reals odds = invert_tail(beta_tail_at_odds, c, guess_beta_odds(c, p, upper), p, upper);
    return choose(equal(c[BETA_A], c[BETA_B]) & equal(p, splat(0.5)), splat(1), odds);
}

#endif
