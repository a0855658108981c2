/* Moving between arrays with a row for each path and vectors with a lane for each path. */
#ifndef QX_TRANSPOSE_H
#define QX_TRANSPOSE_H

#include <stddef.h>

#include "common/simd.h"

#define UNROLLED _Pragma("GCC unroll 8")

/* Swaps the odd runs of `span` lanes in `a` with the even runs in `b`. */
INLINE void exchange(reals *a, reals *b, int span)
{
    reals x = *a, y = *b;
#if defined(QX_AVX512)
    const integers lane = {0, 1, 2, 3, 4, 5, 6, 7};
    const integers even = lane + (((lane & span) != 0) & (WIDTH - span));
    *a = _mm512_permutex2var_pd(x, (__m512i)even, y);
    *b = _mm512_permutex2var_pd(x, (__m512i)(even + span), y);
#elif defined(QX_AVX2)
    *a = span == 1 ? _mm256_unpacklo_pd(x, y) : _mm256_permute2f128_pd(x, y, 0x20);
    *b = span == 1 ? _mm256_unpackhi_pd(x, y) : _mm256_permute2f128_pd(x, y, 0x31);
#else
    *a = (reals){x[0], y[0]};
    *b = (reals){x[1], y[1]};
#endif
}

INLINE void transpose(reals square[WIDTH])
{
    UNROLLED
    for (int span = 1; span < WIDTH; span *= 2) {
        UNROLLED
        for (int row = 0; row < WIDTH; row++)
            if (!(row & span))
                exchange(&square[row], &square[row + span], span);
    }
}

/* Reads WIDTH cells of as many rows, and returns a vector for each column. */
INLINE void read_square(const double *cells, size_t columns, reals square[WIDTH])
{
    UNROLLED
    EACH_LANE(lane)
        square[lane] = load(cells + lane * columns);
    transpose(square);
}

INLINE reals read_column(const double *cells, size_t columns)
{
    reals x;
    EACH_LANE(lane)
        x[lane] = cells[lane * columns];
    return x;
}

/* Reads WIDTH consecutive pairs, and returns a vector for each member. */
INLINE void read_interleaved(const double *cells, reals *first, reals *second)
{
    reals x = load(cells), y = load(cells + WIDTH);
#if defined(QX_AVX512)
    const integers even = {0, 2, 4, 6, 8, 10, 12, 14};
    *first = _mm512_permutex2var_pd(x, (__m512i)even, y);
    *second = _mm512_permutex2var_pd(x, (__m512i)(even + 1), y);
#else
    for (int span = WIDTH / 2; span; span /= 2)
        exchange(&x, &y, span);
    *first = x, *second = y;
#endif
}

/* Writes the transpose of a matrix. The blocks keep both arrays' cache lines in use. */
static void transpose_matrix(const double *from, double *to, size_t rows, size_t columns)
{
    enum { SIDE = 64 };
    const size_t whole_rows = rows - rows % WIDTH, whole_columns = columns - columns % WIDTH;
    for (size_t left = 0; left < whole_columns; left += SIDE)
        for (size_t row = 0; row < whole_rows; row += WIDTH)
            for (size_t column = left; column < smaller(left + SIDE, whole_columns);
                 column += WIDTH) {
                reals square[WIDTH];
                read_square(from + row * columns + column, columns, square);
                UNROLLED
                EACH_LANE(lane)
                    store(to + (column + lane) * rows + row, square[lane]);
            }
    for (size_t row = 0; row < rows; row++)
        for (size_t column = row < whole_rows ? whole_columns : 0; column < columns; column++)
            to[column * rows + row] = from[row * columns + column];
}

#endif
