/* The normal quantile of an array, to a relative 1e-15, by the rational functions of M. Wichura,
 * "Algorithm AS 241: the percentage points of the normal distribution" (1988). */
#ifndef QX_NORMAL_QUANTILE_H
#define QX_NORMAL_QUANTILE_H

#include <stddef.h>

#include "common/elementary.h"

/* Flags are gathered in words, and a tile is as many of those as stay in the first-level cache. */
enum { FLAG_WORD = 64, TILE = 16 * FLAG_WORD };

/* For |y| <= 0.425, y being the probability minus 1/2. */
INLINE reals central_quantile(reals y)
{
    reals r = 0.180625 - y * y;
    return y *
           POLYNOMIAL(r, 3.3871328727963665, 133.14166789178438, 1971.5909503065513,
                      13731.69376550946, 45921.95393154987, 67265.7709270087, 33430.57558358813,
                      2509.0809287301227) /
           POLYNOMIAL(r, 1, 42.31333070160091, 687.1870074920579, 5394.196021424751,
                      21213.794301586597, 39307.89580009271, 28729.085735721943, 5226.495278852854);
}

/* The quantile's absolute value, from the root of minus the log of the smaller tail. */
INLINE reals tail_quantile(reals depth)
{
    reals r = depth - 1.6;
    reals x = POLYNOMIAL(r, 1.4234371107496835, 4.630337846156546, 5.769497221460691,
                         3.6478483247632045, 1.2704582524523684, 0.2417807251774506,
                         0.022723844989269184, 0.0007745450142783414) /
              POLYNOMIAL(r, 1, 2.053191626637759, 1.6763848301838038, 0.6897673349851,
                         0.14810397642748008, 0.015198666563616457, 0.0005475938084995345,
                         1.0507500716444169e-09);
    mask far = less(splat(5), depth);
    if (mask_bits(far)) {
        r = depth - 5;
        x = choose(far,
                   POLYNOMIAL(r, 6.657904643501103, 5.463784911164114, 1.7848265399172913,
                              0.29656057182850487, 0.026532189526576124, 0.0012426609473880784,
                              2.7115555687434876e-05, 2.0103343992922881e-07) /
                       POLYNOMIAL(r, 1, 0.599832206555888, 0.1369298809227358, 0.014875361290850615,
                                  0.0007868691311456133, 1.8463183175100548e-05,
                                  1.421511758316446e-07, 2.0442631033899397e-15),
                   x);
    }
    return x;
}

/* Replaces probabilities in the tails by their quantiles. The array has room for one more vector.
 */
INLINE void replace_by_tail_quantiles(double *tails, size_t count)
{
    ALIGNED double depths[TILE];
    store(tails + count, splat(0.01));
    /* In stages, as one long chain of operations would stall. */
    EACH_VECTOR(i, count)
        store(depths + i, -logarithm(minimum(load(tails + i), 1 - load(tails + i))));
    EACH_VECTOR(i, count)
        store(depths + i, square_root(load(depths + i)));
    EACH_VECTOR(i, count) {
        reals x = tail_quantile(load(depths + i));
        store(tails + i, choose(less(load(tails + i), splat(0.5)), -x, x));
    }
}

/* Returns the lanes that lie in a tail, for which what it stores is wrong. `ahead` is how many
 * cells further on the caller's next chunk of uniforms lies, which is fetched meanwhile; a hint
 * cannot fault. */
INLINE mask store_central_quantile(const double *u, double *out, size_t ahead)
{
    __builtin_prefetch((const void *)((uintptr_t)u + ahead * sizeof *u), 0, 2);
    const reals y = load(u) - 0.5;
    store(out, central_quantile(y));
    return less(splat(0.425), absolute_value(y));
}

/* `count` is at most a tile, and the arrays have room for its last vector. */
static void normal_quantiles_of_tile(const double *u, double *out, size_t count, size_t ahead)
{
    ALIGNED double tails[TILE + WIDTH];
    size_t found = 0;
#if defined(QX_AVX512)
    /* Packing and unpacking whole vectors takes no branch that depends on the data. */
    mask outer[TILE / WIDTH];
    EACH_VECTOR(i, count) {
        const mask chosen = outer[i / WIDTH] = store_central_quantile(u + i, out + i, ahead);
        store(tails + found, _mm512_maskz_compress_pd(chosen, load(u + i)));
        found += (size_t)__builtin_popcount(chosen);
    }
    replace_by_tail_quantiles(tails, found);
    found = 0;
    EACH_VECTOR(i, count) {
        const mask chosen = outer[i / WIDTH];
        store(out + i, _mm512_mask_expand_pd(load(out + i), chosen, load(tails + found)));
        found += (size_t)__builtin_popcount(chosen);
    }
#else
    uint16_t at[TILE];
    uint64_t outer[TILE / FLAG_WORD] = {0};
    EACH_VECTOR(i, count) {
        uint64_t flags = mask_bits(store_central_quantile(u + i, out + i, ahead));
        outer[i / FLAG_WORD] |= flags << i % FLAG_WORD;
    }
    for (size_t first = 0; first < count; first += FLAG_WORD)
        for (uint64_t word = outer[first / FLAG_WORD]; word; word &= word - 1)
            at[found++] = (uint16_t)(first + (size_t)__builtin_ctzll(word));
    for (size_t i = 0; i < found; i++)
        tails[i] = u[at[i]];
    replace_by_tail_quantiles(tails, found);
    for (size_t i = 0; i < found; i++)
        out[at[i]] = tails[i];
#endif
}

/* For normal floats strictly inside (0, 1). The two arrays must not overlap. */
static inline void fill_normal_quantiles(const double *u, double *out, size_t count)
{
    const size_t rest = count % FLAG_WORD, whole = count - rest;
    for (size_t i = 0; i < whole; i += TILE)
        normal_quantiles_of_tile(u + i, out + i, whole - i < TILE ? whole - i : TILE, count);
    if (rest) {
        double last[FLAG_WORD], quantiles[FLAG_WORD];
        for (size_t i = 0; i < FLAG_WORD; i++)
            last[i] = i < rest ? u[whole + i] : 0.5;
        normal_quantiles_of_tile(last, quantiles, FLAG_WORD, 0);
        memcpy(out + whole, quantiles, rest * sizeof *out);
    }
}

#endif
