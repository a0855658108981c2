/* Poisson and binomial quantiles by sequential search, with the recurrence of the pmf. There is no
 * table, so every draw can have its own parameters.
 *
 * A running sum is not the cdf to the last bit. So a uniform that lies within SUM_TOLERANCE of a
 * step is deferred, and so is one that the sum fails to reach.
 */
#ifndef QX_SEQUENTIAL_SEARCH_H
#define QX_SEQUENTIAL_SEARCH_H

#include "univariate/discrete/poisson_binomial.h"
#include "univariate/discrete/integer_draws.h"

#define SUM_TOLERANCE 1e-9
/* A probability too small for a float is carried as that many factors of 2^-500, and what is left.
 */
#define FACTOR_BITS 500
#define FACTOR 0x1p-500

enum { MAX_STEPS = 100000 };

/* This is k pmf(k) / pmf(k - 1). */
INLINE reals ratio_times_outcome(count_family family, reals first, reals odds, reals k)
{
    return family == POISSON ? first : maximum(first - (k - 1), splat(0)) * odds;
}

/* No search need run on into a tail where every uniform is deferred. */
INLINE reals search_target(reals u)
{
    return minimum(maximum(u, splat(SUM_TOLERANCE / 2)), splat(1 - SUM_TOLERANCE / 2));
}

INLINE words unless_near_a_step(reals u, reals sum, reals pmf, reals k)
{
    mask near =
        not_less(splat(SUM_TOLERANCE), sum - u) | not_less(splat(SUM_TOLERANCE), u - (sum - pmf));
    return unless_deferred(near, u, small_integers(k));
}

INLINE void sum_from_zero(count_family family, source *from, const batch *b, double *out,
                          size_t count)
{
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), target = search_target(u), first = value_at(b->shapes[0], i);
        reals probability = minimum(value_at(b->shapes[family == BINOMIAL], i), splat(1 - 0x1p-53));
        reals odds = probability / (1 - probability);
        reals depth = LOG2_E * (family == POISSON ? first : -first * log_one_plus(-probability));
        reals factors = round_down(depth * (1.0 / FACTOR_BITS));
        reals pmf = power_of_two(factors * FACTOR_BITS - depth), sum = pmf, found = splat(0);

        mask scaled = less(splat(0), factors), searching = scaled | less(sum, target);
        for (int k = 1; k <= MAX_STEPS && mask_bits(searching); k++) {
            reals next = pmf * (ratio_times_outcome(family, first, odds, splat(k)) * (1.0 / k));
            found = choose(searching, splat(k), found);
            pmf = choose(searching, next, pmf);
            sum = choose(searching, sum + next, sum);
            mask grown = scaled & less(splat(1), sum);
            if (mask_bits(grown)) {
                pmf = choose(grown, pmf * FACTOR, pmf);
                sum = choose(grown, sum * FACTOR, sum);
                factors = choose(grown, factors - 1, factors);
                scaled = less(splat(0), factors);
            }
            searching = scaled | less(sum, target);
        }
        store_words(out + i, unless_near_a_step(u, choose(scaled, splat(0), sum), pmf, found));
    }
}

INLINE reals count_mode(count_family family, reals first, reals probability)
{
    return family == POISSON ? round_down(first)
                             : minimum(round_down((first + 1) * probability), first);
}

INLINE reals pmf_at_mode(count_family family, reals first, reals probability)
{
    count_parameters p = describe(family, first, probability);
    reals mode = count_mode(family, first, probability);
    if (family == POISSON)
        return exponential(log_pmf(family, p, splat(0)));
    reals rarer = choose(less(splat(0.5), probability), first - mode, mode);
    return exponential(log_pmf(family, p, rarer - round_down(p.mean)) -
                       log_poisson_pmf(first, first, splat(0)));
}

/* The last shape is the cdf at the mode. */
INLINE void sum_from_mode(count_family family, source *from, const batch *b, double *out,
                          size_t count)
{
    parameter firsts = b->shapes[0], probabilities = b->shapes[family == BINOMIAL];
    BUFFER(double, peaks);
    parameter peak = {peaks, firsts.index_mask | probabilities.index_mask};
    EACH_VECTOR(i, distinct(peak, count))
        store(peaks + i, pmf_at_mode(family, value_at(firsts, i), value_at(probabilities, i)));

    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), target = search_target(u), first = value_at(firsts, i);
        reals probability = value_at(probabilities, i), odds = probability / (1 - probability);
        reals k = count_mode(family, first, probability), pmf = value_at(peak, i);
        reals sum = value_at(b->shapes[b->shape_count - 1], i);

        const mask upward = less(sum, target), downward = not_less(sum, target);
        for (int steps = 0; steps < MAX_STEPS; steps++) {
            mask moving = (upward & less(sum, target)) | (downward & not_less(sum - pmf, target));
            if (!mask_bits(moving))
                break;
            reals higher = choose(upward, k + 1, k);
            reals product = ratio_times_outcome(family, first, odds, higher);
            reals next = pmf * (choose(upward, product, higher) / choose(upward, higher, product));
            k = choose(moving, choose(upward, higher, k - 1), k);
            sum = choose(moving, sum + choose(upward, next, -pmf), sum);
            pmf = choose(moving, next, pmf);
        }
        store_words(out + i, unless_near_a_step(u, sum, pmf, k));
    }
}

static void draw_poisson_from_zero(source *from, const batch *b, double *out, size_t count)
{
    sum_from_zero(POISSON, from, b, out, count);
}

static void draw_binomial_from_zero(source *from, const batch *b, double *out, size_t count)
{
    sum_from_zero(BINOMIAL, from, b, out, count);
}

static void draw_poisson_from_mode(source *from, const batch *b, double *out, size_t count)
{
    sum_from_mode(POISSON, from, b, out, count);
}

static void draw_binomial_from_mode(source *from, const batch *b, double *out, size_t count)
{
    sum_from_mode(BINOMIAL, from, b, out, count);
}

static const kernel sequential_search_kernels[] = {
    {"poisson-from-zero", draw_poisson_from_zero, .shape_count = 1, .integers = true},
    {"binomial-from-zero", draw_binomial_from_zero, .shape_count = 2, .integers = true},
    {"poisson-from-mode", draw_poisson_from_mode, .shape_count = 2, .integers = true},
    {"binomial-from-mode", draw_binomial_from_mode, .shape_count = 3, .integers = true},
    {NULL},
};

#endif
