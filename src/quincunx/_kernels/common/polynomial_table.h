/* Reading the piecewise polynomials that _numerics/_polynomial_table.py builds and describes. */
#ifndef QX_POLYNOMIAL_TABLE_H
#define QX_POLYNOMIAL_TABLE_H

#include <stdbool.h>

#include "common/elementary.h"

/* A row holds the coefficients of a piece, lowest power first, in a position from 0 to 1. A piece
 * that was split has (NaN, the first of its BRANCHES rows), and one that was given up has NaNs. */
enum { ROW = 8, BRANCHES = 16, DEEPEST_BRANCH = 13 };

typedef struct {
    const double *rows;
    size_t row_count;
    bool centred;           /* the position runs from -1 to 1 instead, as it did in version 0.1.0 */
    double lowest, highest; /* bounds for the values */
} polynomials;

/* The eight columns of the row at each index. Whole rows, transposed, beat eight gathers. */
INLINE void rows_at(const double *rows, const uint64_t *at, reals *columns)
{
#if defined(QX_AVX512)
    const __m512i lower = {0, 1, 8, 9, 4, 5, 12, 13}, upper = lower + 2;
#pragma GCC unroll 2
    for (int half = 0; half < ROW; half += 4) {
        reals pair[4];
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++)
            pair[k] =
                _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(rows + at[k] + half)),
                                   _mm256_loadu_pd(rows + at[k + 4] + half), 1);
        reals even[2] = {_mm512_unpacklo_pd(pair[0], pair[1]),
                         _mm512_unpacklo_pd(pair[2], pair[3])};
        reals odd[2] = {_mm512_unpackhi_pd(pair[0], pair[1]), _mm512_unpackhi_pd(pair[2], pair[3])};
        columns[half] = _mm512_permutex2var_pd(even[0], lower, even[1]);
        columns[half + 1] = _mm512_permutex2var_pd(odd[0], lower, odd[1]);
        columns[half + 2] = _mm512_permutex2var_pd(even[0], upper, even[1]);
        columns[half + 3] = _mm512_permutex2var_pd(odd[0], upper, odd[1]);
    }
#else
#pragma GCC unroll 4
    for (int k = 0; k < ROW; k += 2)
        look_up_pair(rows + k, load_words(at), columns + k, columns + k + 1);
#endif
}

/* The constant is added last, so that rounding cannot make a monotone piece change direction. */
INLINE reals piece_value(const reals *c, reals t)
{
    reals tt = t * t;
    return c[0] +
           t * (c[1] + t * ((c[2] + t * c[3]) + tt * ((c[4] + t * c[5]) + tt * (c[6] + t * c[7]))));
}

__attribute__((unused)) OUT_OF_LINE reals follow_branches(polynomials p, const uint64_t *starts,
                                                          reals t)
{
    ALIGNED uint64_t at[WIDTH];
    reals c[ROW];
    memcpy(at, starts, sizeof at);
    for (int depth = 0;; depth++) {
        rows_at(p.rows, at, c);
        reals piece = round_down(t * (double)BRANCHES), next = c[1] + piece;
        mask split = is_nan(c[0]) & less(splat(0), next) & less(next, splat((double)p.row_count));
        if (!mask_bits(split) || depth == DEEPEST_BRANCH)
            return piece_value(c, p.centred ? 2 * t - 1 : t);
        t = choose(split, t * (double)BRANCHES - piece, t);
        words start = ((words)(next + 0x1p52) & MANTISSA) * ROW;
        spill(at, (words)choose(split, (reals)start, load(at)));
    }
}

/* Evaluates the row that begins at each of `starts`, at the matching position. */
INLINE void evaluate_pieces(polynomials p, const uint64_t *starts, const double *positions,
                            double *out, size_t count)
{
    EACH_VECTOR(i, count) {
        reals c[ROW], t = load(positions + i);
        rows_at(p.rows, starts + i, c);
        reals x = piece_value(c, p.centred ? 2 * t - 1 : t);
        if (__builtin_expect(mask_bits(is_nan(x)), 0))
            x = follow_branches(p, starts + i, t);
        store(out + i, minimum(splat(p.highest), maximum(splat(p.lowest), x)));
    }
}

/* The position within a piece, for a distance in units of 2^-52 octaves. */
INLINE reals position_in_piece(words distance, words bits)
{
    return (reals)((distance << bits & MANTISSA) | BITS_OF_ONE) - 1;
}

#endif
