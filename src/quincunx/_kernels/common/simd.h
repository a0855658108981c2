/* Vectors of WIDTH doubles or words, on the vector extension of GCC and Clang.
 *
 * Every operation here is exact or correctly rounded, and the build forbids fused multiply-adds,
 * so that each instruction set gives the same bits.
 */
#ifndef QX_SIMD_H
#define QX_SIMD_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(QX_AVX512)
#define WIDTH 8
#define OF_THIS_BUILD(name) name##_avx512
#define BUILD_NAME "avx512"
#elif defined(QX_AVX2)
#define WIDTH 4
#define OF_THIS_BUILD(name) name##_avx2
#define BUILD_NAME "avx2"
#else
#define WIDTH 2
#define OF_THIS_BUILD(name) name##_baseline
#define BUILD_NAME "baseline"
#endif

#if WIDTH > 2
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define OUT_OF_LINE static __attribute__((noinline))
#define ALIGNED __attribute__((aligned(64)))
#define EACH_LANE(lane) for (int lane = 0; lane < WIDTH; lane++)
#define EACH_VECTOR(i, count) for (size_t i = 0; i < (count); i += WIDTH)

typedef double reals __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t words __attribute__((vector_size(8 * WIDTH)));
typedef int64_t integers __attribute__((vector_size(8 * WIDTH)));

INLINE size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

/* x - 0 is x even for a negative zero, which x + 0 is not. */
INLINE reals splat(double x) { return x - (reals){0}; }

INLINE reals load(const void *from)
{
    reals x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void store(void *to, reals x) { memcpy(to, &x, sizeof x); }
INLINE words load_words(const void *from) { return (words)load(from); }
INLINE void store_words(void *to, words x) { store(to, (reals)x); }

#if defined(QX_AVX512)

typedef __mmask8 mask;
INLINE mask less(reals a, reals b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
INLINE mask not_less(reals a, reals b) { return _mm512_cmp_pd_mask(a, b, _CMP_NLT_UQ); }
INLINE mask equal(reals a, reals b) { return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ); }
INLINE mask words_less(words a, words b) { return _mm512_cmplt_epu64_mask((__m512i)a, (__m512i)b); }
INLINE reals choose(mask m, reals yes, reals no) { return _mm512_mask_blend_pd(m, no, yes); }
INLINE uint8_t mask_bits(mask m) { return m; }
INLINE reals minimum(reals a, reals b) { return _mm512_min_pd(a, b); }
INLINE reals maximum(reals a, reals b) { return _mm512_max_pd(a, b); }
INLINE reals square_root(reals x) { return _mm512_sqrt_pd(x); }

#else

typedef integers mask;
INLINE mask less(reals a, reals b) { return (mask)(a < b); }
INLINE mask not_less(reals a, reals b) { return ~less(a, b); }
INLINE mask equal(reals a, reals b) { return (mask)(a == b); }
INLINE mask words_less(words a, words b) { return (mask)(a < b); }

#if defined(QX_AVX2)

INLINE reals choose(mask m, reals yes, reals no) { return _mm256_blendv_pd(no, yes, (reals)m); }
INLINE uint8_t mask_bits(mask m) { return (uint8_t)_mm256_movemask_pd((reals)m); }
INLINE reals minimum(reals a, reals b) { return _mm256_min_pd(a, b); }
INLINE reals maximum(reals a, reals b) { return _mm256_max_pd(a, b); }
INLINE reals square_root(reals x) { return _mm256_sqrt_pd(x); }

#else

INLINE reals choose(mask m, reals yes, reals no)
{
    return (reals)((m & (mask)yes) | (~m & (mask)no));
}
INLINE uint8_t mask_bits(mask m) { return (uint8_t)((m[0] & 1) | (m[1] & 2)); }
INLINE reals minimum(reals a, reals b) { return choose(less(a, b), a, b); }
INLINE reals maximum(reals a, reals b) { return choose(less(b, a), a, b); }
INLINE reals square_root(reals x) { return (reals){sqrt(x[0]), sqrt(x[1])}; }

#endif
#endif

INLINE mask negated(mask m) { return (mask)~m; }
INLINE mask is_nan(reals x) { return negated(equal(x, x)); }
INLINE mask uniform_mask(int truth) { return less(splat(0), splat(truth)); }
INLINE reals nan_unless(mask valid, reals x) { return choose(valid, x, splat(NAN)); }
INLINE reals absolute_value(reals x) { return (reals)((words)x & (UINT64_MAX >> 1)); }

/* Lanes are cheaper to read back from memory than to extract, which the compiler would do. */
INLINE void spill(uint64_t *to, words x)
{
#if defined(QX_AVX512)
    /* Intel's processors stall on a load from the upper half of a 64-byte store. */
    _mm256_store_si256((__m256i *)to, _mm512_castsi512_si256((__m512i)x));
    __asm__("" : "+m"(*to));
    _mm256_store_si256((__m256i *)to + 1, _mm512_extracti64x4_epi64((__m512i)x, 1));
#else
    store_words(to, x);
#endif
    __asm__("" : "+m"(*(uint64_t (*)[WIDTH])to));
}

/* table[index] for each index. Only AVX-512 uses the gather instruction: plain loads are faster
 * on many AVX2 processors. */
INLINE words look_up(const void *table, words index)
{
#if defined(QX_AVX512)
    return (words)_mm512_i64gather_epi64((__m512i)index, table, 8);
#else
    ALIGNED uint64_t at[WIDTH];
    words found;
    spill(at, index);
    EACH_LANE(lane)
        found[lane] = ((const uint64_t *)table)[at[lane]];
    return found;
#endif
}

/* table[index] and table[index + 1]. Loading each pair whole beats two gathers. */
INLINE void look_up_pair(const double *table, words index, reals *first, reals *second)
{
#if defined(QX_AVX512)
    ALIGNED uint64_t at[WIDTH];
    reals pairs[2];
    spill(at, index);
    for (int odd = 0; odd < 2; odd++) {
        __m256d low = _mm256_loadu2_m128d(table + at[2 + odd], table + at[odd]);
        __m256d high = _mm256_loadu2_m128d(table + at[6 + odd], table + at[4 + odd]);
        pairs[odd] = _mm512_insertf64x4(_mm512_castpd256_pd512(low), high, 1);
    }
    *first = _mm512_unpacklo_pd(pairs[0], pairs[1]);
    *second = _mm512_unpackhi_pd(pairs[0], pairs[1]);
#elif defined(QX_AVX2)
    ALIGNED uint64_t at[WIDTH];
    spill(at, index);
    reals even = _mm256_loadu2_m128d(table + at[2], table + at[0]);
    reals odd = _mm256_loadu2_m128d(table + at[3], table + at[1]);
    *first = _mm256_unpacklo_pd(even, odd);
    *second = _mm256_unpackhi_pd(even, odd);
#else
    *first = (reals)look_up(table, index);
    *second = (reals)look_up(table + 1, index);
#endif
}

/* table[index % 16]. */
INLINE reals look_up_sixteen(const double *table, words index)
{
#if defined(QX_AVX512)
    return _mm512_permutex2var_pd(load(table), (__m512i)index, load(table + 8));
#else
    return (reals)look_up(table, index & 15);
#endif
}

#endif
