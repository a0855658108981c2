/* The skew normal, the exponentially modified normal and the folded normal. */
#ifndef QX_NORMAL_VARIANTS_H
#define QX_NORMAL_VARIANTS_H

#include "evaluation/gauss_legendre.h"
#include "evaluation/normal.h"
#include "evaluation/searches.h"

/* ---- The skew normal ---- */

enum { SKEW_SHAPE, SKEW_RADIUS };

static void prepare_skew_normal(const reals *shapes, reals *c)
{
    c[SKEW_SHAPE] = nan_unless(is_between(shapes[0], -1e10, 1e10), shapes[0]);
    c[SKEW_RADIUS] = square_root(1 + c[SKEW_SHAPE] * c[SKEW_SHAPE]);
}

INLINE reals skew_normal_log_pdf(const reals *c, reals x)
{
    const reals z = c[SKEW_SHAPE] * nan_unless(is_between(x, -1e8, 1e8), x), depth = 0.5 * z * z;
    const reals ratio = scaled_normal_tail(absolute_value(z));
    const mask positive = less(splat(0), z);
    return precise_log((2 / ROOT_TWO_PI) *
                       choose(positive, 1 - precise_exp(-depth) * ratio, ratio)) -
           (0.5 * x * x + choose(positive, splat(0), depth));
}

/* The integral over t > z of exp((z^2 - t^2) / 2) scaled_normal_tail(rate t). It stops where the
 * first factor is exp(-37). */
INLINE reals skew_normal_integral(reals z, reals rate)
{
    const reals half = 37 / (square_root(z * z + 74) + z);
    reals sum = splat(0);
    for (int k = 0; k < LEGENDRE_NODES; k++) {
        reals h = half * legendre_node(k);
        sum += legendre_weight(k) * exponential(-h * (z + 0.5 * h)) *
               scaled_normal_tail(rate * (z + h));
    }
    return half * sum;
}

/* At a positive shape, the tail below -|x| is an integral with a positive integrand, unlike the
 * usual difference with Owen's T function. The tails at |x| follow from it without cancellation. */
static tail skew_normal_tail(const reals *c, reals x, mask wanted)
{
    const mask mirrored = less(c[SKEW_SHAPE], splat(0));
    const reals a = absolute_value(c[SKEW_SHAPE]), radius = c[SKEW_RADIUS];
    const reals h = nan_unless(is_between(x, -1e8, 1e8), absolute_value(x)), z = radius * h;
    const mask positive = less(splat(0), choose(mirrored, -x, x));
    const reals wedge = (2 / ROOT_TWO_PI) / radius * skew_normal_integral(z, a / radius);
    const reals factor = choose(positive, call_exp(-0.5 * (a * h) * (a * h)), splat(1));
    const reals beyond = factor * scaled_normal_tail(a * h);
    const reals height = choose(positive, 1 - beyond, beyond);

    tail t = {-0.5 * choose(positive, h * h, z * z), wedge,
              .upper = positive & less(splat(0.68), h),
              .slope = c[SKEW_SHAPE] * factor / (ROOT_TWO_PI * height) - x,
              .density = (2 / ROOT_TWO_PI) * height};
    if (mask_bits(positive)) {
        reals inner = relative_probability(-h, h, h) * call_exp(0.5 * h * h) * (1 / ROOT_TWO_PI);
        t.ratio = choose(t.upper, 2 * scaled_normal_tail(h) - factor * wedge,
                         choose(positive, inner + factor * wedge, wedge));
    }
    t.upper ^= mirrored;
    return t;
}

/* Starts from normal tails that are matched to the probability below zero. */
static reals skew_normal_quantile(const reals *c, reals p, mask upper)
{
    const reals a = choose(upper, -c[SKEW_SHAPE], c[SKEW_SHAPE]);
    const reals at_zero = 0.5 - arctangent(a) * (2 / TWO_PI);
    const mask negative = less(p, at_zero);
    reals z = normal_score(0.5 * choose(negative, p / at_zero, (1 - p) / (1 - at_zero)));
    z = choose(negative, -z / choose(less(splat(0), a), c[SKEW_RADIUS], splat(1)), z);
    return invert_on_real_line(skew_normal_tail, c, choose(upper, -z, z), p, upper, LAST_STEP);
}

/* ---- The exponentially modified normal, whose constant is the exponential's rate ---- */

static void prepare_modified_normal(const reals *shapes, reals *c)
{
    c[0] = nan_unless(is_between(shapes[0], 1e-10, 1e10), 1 / shapes[0]);
}

/* Each tail is the normal's, plus or minus the probability that the normal is below x and the sum
 * is above it. That probability is the density over the rate. */
INLINE tail modified_normal_tail(const reals *c, reals x, mask wanted)
{
    x = nan_unless(is_between(x, -1e20, 1e20), x);
    const reals rate = c[0], gap = absolute_value(x - rate);
    const mask upper = less(splat(0), x), beyond = less(rate, x);
    const reals factor = choose(beyond, precise_exp(-0.5 * gap * gap), splat(1));
    const reals normal = factor * scaled_normal_tail(absolute_value(x));
    const reals shifted = factor * scaled_normal_tail(gap);
    const reals crossing = choose(beyond, 1 - shifted, shifted);
    const reals ratio = choose(upper, normal + crossing, normal - crossing);
    return (tail){choose(beyond, rate * (0.5 * rate - x), -0.5 * x * x),
                  nan_unless(less(normal * (1.0 / 128), ratio), ratio), .upper = upper,
                  .density = rate * crossing, .slope = factor / (ROOT_TWO_PI * crossing) - rate};
}

/* Starts from the sum of the two quantiles. Far below the mean, the exponential only acts as a
 * constant factor on the normal's tail. */
static reals modified_normal_quantile(const reals *c, reals p, mask upper)
{
    const reals score = normal_score(p), raised = minimum(splat(0.5), p * (1 + (1 + score) / c[0]));
    const reals normal = choose(upper, minimum(score, 0.5 * c[0]), -normal_score(raised));
    return invert_on_real_line(modified_normal_tail, c,
                               normal - call_log(choose(upper, p, 1 - p)) / c[0], p, upper,
                               LAST_STEP);
}

/* ---- The folded normal, whose constant is the normal's mean ---- */

static void prepare_folded_normal(const reals *shapes, reals *c)
{
    c[0] = nan_unless(less(shapes[0], splat(40)), shapes[0]);
}

INLINE reals folded_normal_log_pdf(reals mean, reals x)
{
    return precise_log1p(precise_exp(-2 * mean * x)) - 0.5 * (x - mean) * (x - mean) -
           LOG_ROOT_TWO_PI;
}

static tail folded_normal_tail(const reals *c, reals x, mask wanted)
{
    const reals mean = c[0], z = nan_unless(is_between(x, 1e-290, 1e20), x) - mean;
    const reals mirror = precise_exp(-2 * mean * x), log_height = -0.5 * z * z;
    const mask upper = less(mean, x) & less(splat(0.68), x);
    reals ratio = scaled_normal_tail(absolute_value(z)) + mirror * scaled_normal_tail(x + mean);
    if (mask_bits(negated(upper))) {
        reals below = relative_probability(-z, mean + x, x) * (1 / ROOT_TWO_PI);
        ratio = choose(upper, ratio,
                       below * call_exp(choose(less(z, splat(0)), splat(0), -log_height)));
    }
    return (tail){log_height, ratio, mean * (1 - mirror) / (1 + mirror) - x, .upper = upper,
                  .density = (1 + mirror) * (1 / ROOT_TWO_PI)};
}

/* Starts from the normal's quantile. Near zero the density is proportional to cosh(mean x). */
static reals folded_normal_quantile(const reals *c, reals p, mask upper)
{
    const reals mean = c[0],
                linear = (0.5 * ROOT_TWO_PI) * p * call_exp(minimum(splat(700), 0.5 * mean * mean));
    const reals near =
        choose(less(mean * linear, splat(1)), linear, call_log(2 * mean * linear) / mean);
    const reals score = normal_score(choose(upper, p / (1 + call_exp(-2 * mean)), p));
    const reals guess =
        choose(upper, mean + score, maximum(mean - score, minimum(mean + 0.68, near)));
    return invert_on_real_line(folded_normal_tail, c, guess, p, upper, LAST_STEP);
}

#endif
