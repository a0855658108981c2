/* Quantiles of the discrete families, and the pmf and log tails of the Poisson, binomial and
 * negative binomial.
 *
 * The last two's cdf stays in Python. A quantile here is only returned if its probability is well
 * clear of a step of the cdf, so it is always the one that a search of that cdf would find.
 */
#ifndef QX_COUNTS_H
#define QX_COUNTS_H

#include "evaluation/incomplete_beta.h"

/* Bounds on the error of a running sum of the pmf, and on the relative error of a tail. */
#define SUM_ERROR 2e-13
#define TAIL_ERROR 4e-11

enum { MAX_SEARCH_STEPS = 200, MAX_MEAN_FROM_ZERO = 40 };

INLINE reals if_integer(reals k, reals value) { return nan_unless(equal(k, round_down(k)), value); }

INLINE reals poisson_log_pmf(reals k, reals mean)
{
    reals positive = maximum(splat(1), k);
    reals value = -0.5 * precise_log(TWO_PI * positive) - stirling_error(positive) -
                  deviance(positive, mean, mean - positive);
    return if_integer(k, choose(equal(k, splat(0)), -mean, value));
}

/* The constants that the beta's kernel and tail need, without its normalising constant. */
INLINE void prepare_trials(reals a, reals b, reals *c)
{
    c[BETA_A] = nan_unless(is_between(a, 1e-4, 1e15) & is_between(b, 0, 1e15), a);
    c[BETA_B] = b;
    c[BETA_PEAK] = (log_gamma_peak(a) + log_gamma_peak(b)) - log_gamma_peak(a + b);
}

/* log(p^a (1 - p)^b / beta(a, b)). */
OUT_OF_LINE reals log_trials_kernel(reals a, reals b, reals p)
{
    reals c[MAX_CONSTANTS];
    prepare_trials(a, b, c);
    return log_beta_kernel(c, p, 1 - p, beta_excess(a, b, p));
}

OUT_OF_LINE reals binomial_log_pmf(reals k, reals n, reals p)
{
    reals value = log_trials_kernel(k, n - k, p) + precise_log(n / (k * (n - k)));
    mask none = equal(k, splat(0)), every = equal(k, n);
    if (mask_bits(none | every))
        value = choose(none | every, n * choose(none, call_log1p(-p), call_log(p)), value);
    return if_integer(k, value);
}

INLINE reals negative_binomial_log_pmf(reals k, reals n, reals p)
{
    reals value = log_trials_kernel(n, maximum(splat(1), k), p);
    mask none = equal(k, splat(0));
    reals log = precise_log(choose(none, p, k));
    return if_integer(k, choose(none, n * log, value - log));
}

OUT_OF_LINE tail trials_tail(reals a, reals b, reals p)
{
    reals c[MAX_CONSTANTS];
    prepare_trials(a, b, c);
    return beta_tail(c, p, 1 - p, beta_excess(a, b, p));
}

INLINE tail poisson_tail(reals k, reals mean)
{
    reals shape = nan_unless(is_between(k, -1, 1e15), k + 1);
    reals c[MAX_CONSTANTS] = {[GAMMA_SHAPE] = shape, [GAMMA_PEAK] = log_gamma_peak(shape)};
    return reflected(gamma_tail(c, mean));
}

INLINE tail binomial_tail(reals k, reals n, reals p)
{
    return reflected(trials_tail(k + 1, n - k, p));
}

INLINE tail negative_binomial_tail(reals k, reals n, reals p) { return trials_tail(n, k + 1, p); }

/* A search at the outcome k. All three families obey the recurrence of Panjer (1981):
 * pmf(k) = pmf(k - 1) (offset + slope (k - origin)) / k. */
typedef struct {
    reals k, pmf, cdf, offset, slope, origin;
    /* If set, the ratio has the further factor (drawn + 1 - k) / (spare + k) of an urn. */
    bool is_urn;
    reals drawn, spare;
} count_search;

INLINE count_search start_at_zero(reals log_pmf, reals offset, reals slope, reals origin)
{
    reals pmf = precise_exp(log_pmf);
    return (count_search){splat(0), pmf, pmf, offset, slope, origin};
}

/* The Cornish-Fisher quantile. `skew` is the third cumulant over the variance. */
INLINE reals guess_count(reals q, reals mean, reals variance, reals skew)
{
    reals score = normal_score(minimum(q, 1 - q)), z = choose(less(q, splat(0.5)), -score, score);
    reals guess = mean + z * square_root(variance) + (z * z - 1) * skew * (1.0 / 6);
    return nan_unless(less(mean, splat(1e10)), maximum(splat(0), round_down(guess + 0.5)));
}

/* Moves the chosen lanes to k, where the pmf is the kernel of the tail `t` over `divisor`. */
INLINE void restart(count_search *s, mask chosen, reals k, tail t, reals divisor)
{
    reals kernel = call_exp(t.log_kernel), direct = kernel * t.ratio;
    s->k = choose(chosen, k, s->k);
    s->cdf = choose(chosen, choose(t.upper, 1 - direct, direct), s->cdf);
    s->pmf = choose(chosen, kernel / divisor, s->pmf);
}

/* pmf(k) / pmf(k - 1). */
INLINE reals pmf_ratio(const count_search *s, reals k)
{
    reals top = s->offset + s->slope * (k - s->origin);
    return s->is_urn ? top * (s->drawn + 1 - k) / (k * (s->spare + k)) : top / k;
}

INLINE reals finish_search(count_search s, reals q)
{
    q = nan_unless(is_between(q, SUM_ERROR, 1 - SUM_ERROR), q);
    for (int step = 0; step < MAX_SEARCH_STEPS; step++) {
        mask upward = less(s.cdf, q);
        if (!mask_bits(upward))
            break;
        reals k = s.k + 1, pmf = s.pmf * pmf_ratio(&s, k);
        s.k = choose(upward, k, s.k);
        s.pmf = choose(upward, pmf, s.pmf);
        s.cdf = choose(upward, s.cdf + pmf, s.cdf);
    }
    for (int step = 0; step < MAX_SEARCH_STEPS; step++) {
        mask downward = less(q, s.cdf - s.pmf);
        if (!mask_bits(downward))
            break;
        s.cdf = choose(downward, s.cdf - s.pmf, s.cdf);
        s.pmf = choose(downward, s.pmf / pmf_ratio(&s, s.k), s.pmf);
        s.k = choose(downward, s.k - 1, s.k);
    }
    const reals clearance = SUM_ERROR + TAIL_ERROR * minimum(q, 1 - q);
    return nan_unless(less(clearance, s.cdf - q) & less(clearance, q - (s.cdf - s.pmf)), s.k);
}

INLINE reals poisson_quantile(reals q, reals mean)
{
    count_search s = start_at_zero(-mean, mean, splat(0), splat(0));
    mask large = less(splat(MAX_MEAN_FROM_ZERO), mean);
    if (mask_bits(large)) {
        reals k = nan_unless(large, guess_count(q, mean, mean, splat(1)));
        restart(&s, large, k, poisson_tail(k, mean), mean);
    }
    return finish_search(s, q);
}

INLINE reals binomial_quantile(reals q, reals n, reals p)
{
    reals odds = p / (1 - p), mean = n * p, log_first = n * precise_log1p(-p);
    count_search s = start_at_zero(log_first, splat(0), -odds, n + 1);
    mask large = less(log_first, splat(-MAX_MEAN_FROM_ZERO));
    if (mask_bits(large)) {
        reals k =
            minimum(n - 1, nan_unless(large, guess_count(q, mean, mean * (1 - p), 1 - 2 * p)));
        restart(&s, large, k, binomial_tail(k, n, p), (n - k) * p);
    }
    return finish_search(s, q);
}

INLINE reals negative_binomial_quantile(reals q, reals n, reals p)
{
    reals mean = n * (1 - p) / p;
    count_search s = start_at_zero(n * precise_log(p), n * (1 - p), 1 - p, splat(1));
    mask large = less(splat(MAX_MEAN_FROM_ZERO), mean);
    if (mask_bits(large)) {
        reals k = nan_unless(large, guess_count(q, mean, mean / p, (2 - p) / p));
        restart(&s, large, k, negative_binomial_tail(k, n, p), (n + k) * (1 - p));
    }
    return finish_search(s, q);
}

/* The smaller of two tails that are both known. */
INLINE tail smaller_tail(reals below, reals above)
{
    return (tail){splat(0), minimum(below, above), .upper = less(above, below)};
}

INLINE tail bernoulli_tail(reals k, reals p)
{
    mask first = equal(k, splat(0));
    return smaller_tail(choose(first, 1 - p, k),
                        choose(first, p, nan_unless(equal(k, splat(1)), splat(0))));
}

INLINE tail discrete_uniform_tail(reals k, reals low, reals high)
{
    reals width = nan_unless(less(splat(-0x1p49), low) & less(high, splat(0x1p49)), high - low);
    reals rank = minimum(high - low, maximum(splat(0), (k - low) + 1));
    return smaller_tail(rank / width, (width - rank) / width);
}

/* These three take the level of the cdf or of the `upper` tail, as that decides a tie. */

INLINE reals bernoulli_quantile(reals q, reals p, bool upper)
{
    return nan_unless(equal(q, q), choose(upper ? less(q, p) : less(1 - p, q), splat(1), splat(0)));
}

/* The tails are rank / width as rounded, so the rank is within one of the estimate. */
INLINE reals discrete_uniform_quantile(reals q, reals low, reals high, bool upper)
{
    reals width = nan_unless(less(splat(-0x1p49), low) & less(high, splat(0x1p49)), high - low);
    reals rank = (q * width + ROUNDER) - ROUNDER, tail = rank / width;
    return upper ? (high - 1) - choose(less(q, tail), rank - 1, rank)
                 : (low - 1) + choose(less(tail, q), rank + 1, rank);
}

/* `rate` is -log(1 - p). */
INLINE reals geometric_quantile(reals q, reals rate, bool upper)
{
    reals hazard = -(upper ? precise_log(q) : precise_log1p(-q)), failures = hazard / rate;
    reals nearest = (failures + ROUNDER) - ROUNDER, tail = upper ? splat(1) : 1 - q;
    /* The distance from a step must exceed the rounding of the hazard and of the tail. */
    mask clear =
        less(0x1p-49 * (1 + hazard * tail), absolute_value(failures - nearest) * rate * tail);
    return nan_unless(clear & less(failures, splat(0x1p49)),
                      choose(less(nearest, failures), nearest + 1, nearest));
}

#endif
