/* The pmf and tails of the discrete families whose quantiles come from a search of those tails. */
#ifndef QX_SEARCHED_COUNTS_H
#define QX_SEARCHED_COUNTS_H

#include "evaluation/counts.h"
#include "evaluation/noncentral_gamma.h"
#include "evaluation/searches.h"

/* Further out, rounding could make a tail that changes so slowly fail to be monotone. */
#define MAX_OUTCOME 1e10

/* The log of a probability near 1 would have lost its relative precision. */
INLINE reals unless_near_one(reals log_pmf)
{
    return nan_unless(less(log_pmf, splat(-0.01)), log_pmf);
}

INLINE reals outcome_from(reals k, double first)
{
    return nan_unless(is_between(k, first - 1, MAX_OUTCOME), k);
}

/* The level of the cdf, where a guess needs no more than that. */
INLINE reals lower_level(reals q, bool upper) { return upper ? 1 - maximum(q, splat(1e-15)) : q; }

/* ---- The Skellam, whose constants are its two means ---- */

static void prepare_skellam(const reals *shapes, reals *c)
{
    mask valid = is_between(shapes[0], 1e-30, 1e10) & is_between(shapes[1], 1e-30, 1e10);
    c[0] = nan_unless(valid, shapes[0]), c[1] = nan_unless(valid, shapes[1]);
}

/* The time at which one count gets `lead` ahead of the other has a noncentral gamma distribution.
 */
INLINE tail arrival_tail(const reals *c, reals lead, mask negative)
{
    reals gamma[MAX_CONSTANTS] = {[GAMMA_SHAPE] = outcome_from(lead, 1),
                                  [GAMMA_PEAK] = log_gamma_peak(lead),
                                  [POISSON_MEAN] = choose(negative, c[0], c[1])};
    return noncentral_gamma_tail(gamma, choose(negative, c[1], c[0]));
}

INLINE reals skellam_log_pmf(const reals *c, reals k)
{
    const mask negative = less(k, splat(0));
    return unless_near_one(arrival_tail(c, absolute_value(k) + 1, negative).log_kernel -
                           precise_log(choose(negative, c[1], c[0])));
}

static tail skellam_tail(const reals *c, reals k, mask wanted)
{
    const mask negative = less(k, splat(0));
    tail t = arrival_tail(c, choose(negative, -k, k + 1), negative);
    t.upper ^= negated(negative);
    return t;
}

INLINE reals skellam_quantile(const reals *c, reals q, bool upper)
{
    const reals score = normal_score(minimum(q, 1 - q)), mean = c[0] - c[1], variance = c[0] + c[1];
    const reals z = choose(less(q, splat(0.5)) ^ uniform_mask(upper), -score, score);
    const reals guess = mean + z * square_root(variance) + (z * z - 1) * mean / (6 * variance);
    return search_integers(skellam_tail, c, guess, splat(-INFINITY), splat(INFINITY), q, upper);
}

/* ---- The beta-binomial, and the negative hypergeometric, which is a case of it ---- */

/* The beta's own constants come first. */
enum { TRIALS = BETA_PEAK + 1, MAX_SUMMED_TRIALS = 1024 };

static void prepare_beta_binomial(const reals *shapes, reals *c)
{
    mask valid = less(splat(1e-4), shapes[2]) & less(shapes[0] + shapes[1] + shapes[2], splat(1e9));
    prepare_trials(nan_unless(valid, shapes[1]), shapes[2], c);
    c[TRIALS] = shapes[0];
}

static void prepare_negative_hypergeometric(const reals *shapes, reals *c)
{
    prepare_beta_binomial((reals[]){shapes[1], shapes[2], shapes[0] - shapes[1] - shapes[2] + 1},
                          c);
}

/* By Bayes' rule, the pmf is the likelihood times the prior over the posterior at any probability.
 * Nothing cancels at the posterior mean. */
OUT_OF_LINE reals log_polya_probability(const reals *c, reals k)
{
    const reals n = c[TRIALS], a = c[BETA_A], b = c[BETA_B], p = (a + k) / (a + b + n);
    return binomial_log_pmf(k, n, p) + (log_beta_kernel(c, p, 1 - p, beta_excess(a, b, p)) -
                                        log_trials_kernel(a + k, b + (n - k), p));
}

INLINE reals beta_binomial_log_pmf(const reals *c, reals k)
{
    return unless_near_one(log_polya_probability(c, k));
}

/* Sums the tail that leads away from the mean, by the ratios of its terms. */
static tail beta_binomial_tail(const reals *c, reals k, mask wanted)
{
    const reals n = c[TRIALS], a = c[BETA_A], b = c[BETA_B];
    const mask upper = less(n * a / (a + b), k + 0.5);
    const reals first =
        nan_unless(less(n, splat(MAX_SUMMED_TRIALS + 1)), choose(upper, k + 1, outcome_from(k, 0)));
    const reals log_first = log_polya_probability(c, first);
    const reals near = choose(upper, a, b), far = choose(upper, b, a);
    /* With a shape below 1 at the far end, the terms increase again towards it. */
    const reals negligible = choose(less(far, splat(1)), splat(0), splat(0x1p-64));
    reals left = choose(upper, n - first, first), term = splat(1), sum = term;
    mask active = equal(log_first, log_first) & less(splat(0), left);
    while (mask_bits(active)) {
        reals done = n - left, next = left - 1;
        term *= left * (done + near) / ((done + 1) * (next + far));
        sum = choose(active, sum + term, sum);
        active &= less(splat(0), next) & less(negligible * sum, term);
        left = next;
    }

    /* Exact at the centre of a symmetric distribution, for the uniform, and past the end. */
    tail t = {log_first, sum, .upper = upper};
    const mask symmetric = equal(a, b) & less(splat(-1), k);
    const reals above = (n - k) / (n + 1), below = (k + 1) / (n + 1);
    const mask side = (wanted & less(above, splat(0.99))) | less(splat(0.99), below);
    t = with_exact(t, symmetric & (equal(a, splat(1)) | equal(2 * k + 1, n)),
                   choose(side, above, below), side);
    return with_exact(t, less(n - 1, k), splat(0), uniform_mask(true));
}

INLINE reals beta_binomial_quantile(const reals *c, reals q, bool upper)
{
    const reals n = c[TRIALS], total = c[BETA_A] + c[BETA_B], p = c[BETA_A] / total;
    const reals guess =
        guess_count(lower_level(q, upper), n * p, n * p * (1 - p) * (total + n) / (total + 1),
                    (1 - 2 * p) * (total + 2 * n) / (total + 2));
    return search_integers(beta_binomial_tail, c, guess, splat(0), n, q, upper);
}

/* ---- The Yule-Simon ---- */

enum { YULE_INDEX, YULE_PEAK };

static void prepare_yule_simon(const reals *shapes, reals *c)
{
    c[YULE_INDEX] = nan_unless(is_between(shapes[0], 0.02, 1e10), shapes[0]);
    c[YULE_PEAK] = log_gamma_peak(c[YULE_INDEX]);
}

/* -log(comb(k + alpha, k)), by Stirling's formula. */
INLINE reals yule_simon_log_sf(const reals *c, reals k)
{
    const reals alpha = c[YULE_INDEX], total = k + alpha;
    return 0.5 * precise_log(k * alpha * alpha / total) - c[YULE_PEAK] +
           (stirling_error(k) - stirling_error(total)) -
           (k * precise_log1p(alpha / k) + alpha * precise_log1p(k / alpha));
}

INLINE reals yule_simon_log_pmf(const reals *c, reals k)
{
    const reals alpha = c[YULE_INDEX];
    return choose(equal(k, splat(1)), -precise_log1p(1 / alpha),
                  precise_log(alpha / k) + yule_simon_log_sf(c, outcome_from(k, 1)));
}

/* The rational cases are exact, so that quantiles are right at ties. */
static tail yule_simon_tail(const reals *c, reals k, mask wanted)
{
    k = outcome_from(k, 1);
    const reals alpha = c[YULE_INDEX], above = 1 / (k + alpha);
    const mask side = wanted | less(above, splat(0.01));
    return with_exact((tail){yule_simon_log_sf(c, k), splat(1), .upper = uniform_mask(true)},
                      equal(k, splat(1)) | equal(alpha, splat(1)),
                      choose(side, above, k * alpha / (k + alpha)), side);
}

/* The tail is near gamma(alpha + 1) / (k + (alpha + 1) / 2)^alpha. */
INLINE reals yule_simon_quantile(const reals *c, reals q, bool upper)
{
    const reals alpha = c[YULE_INDEX];
    const reals log_ratio = log_gamma(alpha, c[YULE_PEAK]) + call_log(alpha / (upper ? q : 1 - q));
    const reals guess = call_exp(log_ratio / alpha) - 0.5 * (alpha + 1);
    return search_integers(yule_simon_tail, c, guess, splat(1), splat(INFINITY), q, upper);
}

/* ---- The Zipfian ---- */

enum { ZIPF_EXPONENT, ZIPF_RANKS, ZIPF_TOTAL, ZIPF_LOG_TOTAL, SUMMED_POWERS = 12 };

/* The Euler-Maclaurin terms at an end x of a sum of j^-a, over the term at x. */
INLINE reals power_sum_correction(reals a, reals x)
{
    static const double bernoulli[8] = {1.0 / 12,          -1.0 / 720,
                                        1.0 / 30240,       -1.0 / 1209600,
                                        1.0 / 47900160,    -691.0 / 1307674368000,
                                        1.0 / 74724249600, -3617.0 / 10670622842880000};
    const reals unit = 1 / (x * x);
    reals sum = splat(bernoulli[7]);
    for (int k = 7; k > 0; k--)
        sum = bernoulli[k - 1] + sum * ((a + (2.0 * k - 1)) * (a + 2.0 * k) * unit);
    return sum * a / x;
}

/* The sum of (j / first)^-a from `first` to `last`. */
OUT_OF_LINE reals relative_power_sum(reals a, reals first, reals last)
{
    reals sum = choose(less(last, first), splat(0), splat(1));
    for (double j = 1; j < SUMMED_POWERS && mask_bits(less(first + (j - 1), last)); j++)
        sum += choose(less(last, first + j), splat(0), precise_exp(-a * precise_log1p(j / first)));
    const reals start = first + (double)SUMMED_POWERS;
    const mask has_rest = less(start - 1, last);
    if (!mask_bits(has_rest))
        return sum;
    const reals span = call_log1p((last - start) / start);
    const reals integral =
        choose(equal(a, splat(1)), span, exp_minus_one((1 - a) * span) / (1 - a));
    const reals rest = start * integral + (0.5 + power_sum_correction(a, start)) +
                       call_exp(-a * span) * (0.5 - power_sum_correction(a, last));
    const reals height = call_exp(-a * call_log1p((double)SUMMED_POWERS / first));
    return choose(has_rest, sum + height * rest, sum);
}

/* Python has the uniform case, which is exact at ties. */
static void prepare_zipfian(const reals *shapes, reals *c)
{
    mask valid = is_between(shapes[0], 0, 500) & less(shapes[1], splat(MAX_OUTCOME));
    reals a = c[ZIPF_EXPONENT] = nan_unless(valid, shapes[0]), n = c[ZIPF_RANKS] = shapes[1];
    reals beyond_one = nan_unless(valid, power_of_two(-a) * relative_power_sum(a, splat(2), n));
    c[ZIPF_TOTAL] = 1 + beyond_one, c[ZIPF_LOG_TOTAL] = call_log1p(beyond_one);
}

INLINE reals zipfian_log_pmf(const reals *c, reals k)
{
    return nan_unless(less(k - 1, c[ZIPF_RANKS]),
                      -c[ZIPF_EXPONENT] * precise_log(k) - c[ZIPF_LOG_TOTAL]);
}

static tail zipfian_tail(const reals *c, reals k, mask wanted)
{
    const reals a = c[ZIPF_EXPONENT], n = c[ZIPF_RANKS];
    k = outcome_from(k, 1);
    tail t = {-a * precise_log(k + 1), relative_power_sum(a, k + 1, n) / c[ZIPF_TOTAL],
              .upper = uniform_mask(true)};
    const reals above = call_exp(t.log_kernel) * t.ratio;
    const mask lower = less(choose(wanted, splat(0.9), splat(0.1)), above);
    if (mask_bits(lower))
        t = with_exact(t, lower, relative_power_sum(a, splat(1), k) / c[ZIPF_TOTAL],
                       uniform_mask(false));
    return with_exact(t, less(n - 1, k), splat(0), uniform_mask(true));
}

/* The upper tail is near the integral from k + 1/2 to n + 1/2. */
INLINE reals zipfian_quantile(const reals *c, reals q, bool upper)
{
    const reals n = c[ZIPF_RANKS];
    const reals power =
        choose(equal(c[ZIPF_EXPONENT], splat(1)), splat(1e-20), 1 - c[ZIPF_EXPONENT]);
    const reals area = power * c[ZIPF_TOTAL] * (upper ? q : 1 - q);
    const reals guess =
        call_exp(call_log1p(exp_minus_one(power * call_log(n + 0.5)) - area) / power);
    return search_integers(zipfian_tail, c, choose(is_nan(guess), splat(1), guess - 0.5), splat(1),
                           n, q, upper);
}

/* ---- The logarithmic series ---- */

/* The total is the sum of p^(k - 1) / k. */
enum { SERIES_RATIO, SERIES_LOG_RATIO, SERIES_LOG_TOTAL };

static void prepare_log_series(const reals *shapes, reals *c)
{
    const reals p = c[SERIES_RATIO] = nan_unless(less(splat(1e-100), shapes[0]), shapes[0]);
    c[SERIES_LOG_RATIO] = call_log(p);
    c[SERIES_LOG_TOTAL] =
        call_log1p(-choose(less(p, splat(0.25)), log_remainder(-p), call_log1p(-p) + p) / p);
}

INLINE reals log_series_log_pmf(const reals *c, reals k)
{
    return (k - 1) * c[SERIES_LOG_RATIO] - precise_log(k) - c[SERIES_LOG_TOTAL];
}

/* The tail is an incomplete beta integral whose second shape is zero. Its continued fraction is
 * slow as p nears 1. */
static tail log_series_tail(const reals *c, reals k, mask wanted)
{
    const reals p = nan_unless(less(c[SERIES_RATIO], splat(0.995)), c[SERIES_RATIO]);
    const reals a = outcome_from(k, 1) + 1;
    return (tail){k * c[SERIES_LOG_RATIO] - c[SERIES_LOG_TOTAL],
                  beta_fraction(a, splat(0), p, 1 - p, a * (1 - p)), .upper = uniform_mask(true)};
}

/* The tail is near p^k / (total (1 + k (1 - p))). */
INLINE reals log_series_quantile(const reals *c, reals q, bool upper)
{
    const reals depth = call_log(upper ? q : 1 - q) + c[SERIES_LOG_TOTAL];
    const reals rough = maximum(splat(0), depth / c[SERIES_LOG_RATIO]);
    const reals guess = (depth + call_log1p(rough * (1 - c[SERIES_RATIO]))) / c[SERIES_LOG_RATIO];
    return search_integers(log_series_tail, c, guess, splat(1), splat(INFINITY), q, upper);
}

#endif
