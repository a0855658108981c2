/* Uniform integers from a range: exactly unbiased by rejection, or as the quantile of a uniform. */
#ifndef QX_DISCRETE_UNIFORM_H
#define QX_DISCRETE_UNIFORM_H

#include "univariate/discrete/integer_draws.h"

/* The product of the low halves. Compilers do not find this instruction by themselves. */
INLINE words half_product(words a, words b)
{
#if defined(QX_AVX512)
    return (words)_mm512_mul_epu32((__m512i)a, (__m512i)b);
#elif defined(QX_AVX2)
    return (words)_mm256_mul_epu32((__m256i)a, (__m256i)b);
#else
    return (a & UINT32_MAX) * (b & UINT32_MAX);
#endif
}

/* Both words of word * (span + 1), which is right even if span + 1 is 2^64. */
INLINE void scale_word(words word, words span, words *high, words *low)
{
    words first = half_product(word, span) + (word & UINT32_MAX);
    words second = half_product(word >> 32, span) + (word >> 32) + (first >> 32);
    words third = half_product(word, span >> 32) + (second & UINT32_MAX);
    *high = half_product(word >> 32, span >> 32) + (second >> 32) + (third >> 32);
    *low = third << 32 | (first & UINT32_MAX);
}

/* Lemire's method (2019): the high word of word * width, unless the low word shows that this
 * outcome would be over-represented. A double cannot hold every int64, so the first two shapes give
 * width - 1 as a multiple of 2^32 and the rest. */
static void lemire_trial(source *from, const batch *b, double *out, size_t count,
                         selection *rejected)
{
    BUFFER(uint64_t, spans);
    BUFFER(uint64_t, lows);
    parameter span = {(double *)spans, b->shapes[0].index_mask | b->shapes[1].index_mask};
    EACH_VECTOR(i, distinct(span, count))
        store_words(spans + i, (small_integers(value_at(b->shapes[0], i)) << 32) +
                                   small_integers(value_at(b->shapes[1], i)));

    take_words(from, lows, count);
    /* A supplied word lacks the low bits that rejection looks at, and a short range needs none. */
    const bool exact = !from->supply || spans[0] >> TRUSTED_BITS;
    if (from->supply && exact)
        lows[0] = completed_word(from, lows[0]);

    flags outside_squeeze = {{0}};
    EACH_VECTOR(i, count) {
        words high, low, range = (words)value_at(span, i);
        scale_word(load_words(lows + i), range, &high, &low);
        store_words(out + i, high);
        store_words(lows + i, low);
        set_flags(&outside_squeeze, i, words_less(low, range + 1));
    }

    select_flagged(&outside_squeeze, exact ? count : 0, rejected);
    size_t failures = 0;
    for (size_t i = 0; i < rejected->count; i++) {
        uint16_t at = rejected->at[failures] = rejected->at[i];
        uint64_t width = spans[at & span.index_mask] + 1;
        failures += lows[at] < -width % width;
    }
    close_selection(rejected, failures);
}

/* The first outcome is the third shape times 2^32; the rest of it comes with loc. */
static void draw_discrete_uniform(source *from, const batch *b, double *out, size_t count)
{
    until_accepted(lemire_trial, from, b, out, count);
    EACH_VECTOR(i, count)
        store_words(out + i,
                    load_words(out + i) + (small_integers(value_at(b->shapes[2], i)) << 32));
}

/* The shapes are low and high. The least `rank` whose cdf, rank / width as rounded, reaches u is
 * within one of the estimate. */
static void draw_discrete_uniform_quantile(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), low = value_at(b->shapes[0], i);
        reals width = value_at(b->shapes[1], i) - low, rank = (u * width + ROUNDER) - ROUNDER;
        rank = choose(less(rank / width, u), rank + 1, rank);
        store_words(out + i, small_integers(low + rank) - 1);
    }
}

static const kernel discrete_uniform_kernels[] = {
    {"discrete-uniform", draw_discrete_uniform, .shape_count = 3, .integers = true,
     .rejects = true},
    {"discrete-uniform-quantile", draw_discrete_uniform_quantile, .shape_count = 2,
     .integers = true},
    {NULL},
};

#endif
