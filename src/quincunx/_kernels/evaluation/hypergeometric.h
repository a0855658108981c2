/* The hypergeometric pmf, tails and quantiles, for an urn whose variance is small enough to sum
 * over. */
#ifndef QX_EVALUATION_HYPERGEOMETRIC_H
#define QX_EVALUATION_HYPERGEOMETRIC_H

#include "evaluation/counts.h"

enum { URN_TOTAL, URN_MARKED, URN_DRAWN, URN_FRACTION, URN_LOG_DIVISOR };
enum { MAX_URN_VARIANCE = 10000 };

/* The pmf is a ratio of three binomial probabilities, with any common success probability. */
static void prepare_hypergeometric(const reals *shapes, reals *c)
{
    c[URN_TOTAL] = nan_unless(less(shapes[0], splat(1e15)), shapes[0]);
    c[URN_MARKED] = shapes[1], c[URN_DRAWN] = shapes[2];
    c[URN_FRACTION] = c[URN_DRAWN] / c[URN_TOTAL];
    c[URN_LOG_DIVISOR] = binomial_log_pmf(c[URN_DRAWN], c[URN_TOTAL], c[URN_FRACTION]);
}

OUT_OF_LINE reals hypergeometric_log_pmf(const reals *c, reals k)
{
    reals value = binomial_log_pmf(k, c[URN_MARKED], c[URN_FRACTION]) - c[URN_LOG_DIVISOR] +
                  binomial_log_pmf(c[URN_DRAWN] - k, c[URN_TOTAL] - c[URN_MARKED], c[URN_FRACTION]);
    /* The log of a probability near 1 would have lost its relative precision. */
    return nan_unless(less(value, splat(-0.05)), value);
}

/* Sums the tail that leads away from the mean, by the ratios of its terms. */
static tail hypergeometric_tail(const reals *c, reals k)
{
    const reals total = c[URN_TOTAL], marked = c[URN_MARKED], drawn = c[URN_DRAWN];
    const reals mean = marked * c[URN_FRACTION];
    const reals variance = mean * (1 - c[URN_FRACTION]) * (1 - marked / total);
    const mask upper = less(mean, k + 1);
    const reals first =
        nan_unless(less(variance, splat(MAX_URN_VARIANCE)), choose(upper, k + 1, k));
    const reals log_first = hypergeometric_log_pmf(c, first);

    /* Each step takes an item from two cells of the 2 by 2 table and adds one to the others. */
    const reals neither = (total - marked - drawn) + first;
    reals from = choose(upper, marked - first, first),
          also_from = choose(upper, drawn - first, neither);
    reals to = choose(upper, first, marked - first),
          also_to = choose(upper, neither, drawn - first);
    reals term = nan_unless(equal(log_first, log_first), splat(1)), sum = term;
    while (mask_bits(less(0x1p-55 * sum, term))) {
        to += 1, also_to += 1;
        term *= from * also_from / (to * also_to);
        sum += term;
        from -= 1, also_from -= 1;
    }

    /* Exactly 1/2, or the median of a symmetric urn could be one too high; and 0 past the end. */
    mask half = (equal(2 * marked, total) & equal(2 * k + 1, drawn)) |
                (equal(2 * drawn, total) & equal(2 * k + 1, marked));
    mask last = equal(k, minimum(marked, drawn));
    return (tail){choose(half | last, splat(0), log_first),
                  choose(last, splat(0), choose(half, splat(0.5), sum)), .upper = upper | last};
}

static reals hypergeometric_quantile(const reals *c, reals q)
{
    const reals total = c[URN_TOTAL], marked = c[URN_MARKED], drawn = c[URN_DRAWN];
    const reals mean = marked * c[URN_FRACTION], spare = total - marked - drawn;
    reals k = guess_count(q, mean, mean * (1 - c[URN_FRACTION]) * (1 - marked / total), splat(0));
    k = minimum(minimum(marked, drawn), maximum(-spare, k));
    tail t = hypergeometric_tail(c, k);
    reals direct = call_exp(t.log_kernel) * t.ratio, pmf = call_exp(hypergeometric_log_pmf(c, k));
    count_search s = {k,
                      pmf,
                      choose(t.upper, 1 - direct, direct),
                      .slope = splat(-1),
                      .origin = marked + 1,
                      .is_urn = true,
                      .drawn = drawn,
                      .spare = spare};
    return finish_search(s, q);
}

#endif
