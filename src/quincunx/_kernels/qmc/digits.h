/* What the sequences fraction: digits as floats, hashing, and filling a coordinate at a time. */
#ifndef QX_DIGITS_H
#define QX_DIGITS_H

#include "qmc/sequences.h"
#include "common/simd.h"

__extension__ typedef unsigned __int128 wide;

enum { MAX_DIGITS = BITS + 1, RUN = 512 };

#define ONE_AS_BITS UINT64_C(0x3FF0000000000000)
#define BELOW_ONE (1 - 0x1p-53)

/* 1 + digits / 2^BITS, and back. */
INLINE double one_plus(uint64_t digits)
{
    double x;
    digits |= ONE_AS_BITS;
    memcpy(&x, &digits, sizeof x);
    return x;
}

INLINE uint64_t digits_after_one(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits & (MAX_POINTS - 1);
}

INLINE double uniform_from(uint64_t word) { return one_plus(word >> (64 - BITS)) - BELOW_ONE; }
INLINE uint64_t below(uint64_t bound, uint64_t word)
{
    return (uint64_t)((wide)word * bound >> 64);
}
INLINE uint64_t add_modulo(uint64_t a, uint64_t b, uint64_t m)
{
    return a + b - (a + b < m ? 0 : m);
}

/* Word `place` of the SplitMix64 stream of `seed` (Steele, Lea and Flood). */
INLINE uint64_t hashed(uint64_t seed, uint64_t place)
{
    uint64_t x = seed + place * UINT64_C(0x9E3779B97F4A7C15);
    x = (x ^ x >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ x >> 27) * UINT64_C(0x94D049BB133111EB);
    return x ^ x >> 31;
}

/* Writes coordinate j of 1 to RUN points, with room for RUN. Each run visits the coordinates in
 * order from 0. */
typedef void coordinate_function(void *context, size_t j, uint64_t start, size_t count, double *x);

/* Gathers a cache line of coordinates before it writes any to the rows. */
INLINE void fill_by_coordinates(coordinate_function *coordinate, void *context, point_range s)
{
    enum { LINE = 8, MAX_IN_CACHE = 256 };
    ALIGNED double tile[LINE][RUN + LINE];
    for (size_t done = 0; done < s.count; done += RUN) {
        size_t count = smaller(RUN, s.count - done);
        /* Memory comes into the cache far more quickly in order than a line from each row. */
        if (s.dimension > LINE && s.dimension <= MAX_IN_CACHE)
            memset(s.out + done * s.dimension, 0, count * s.dimension * sizeof *s.out);
        for (size_t first = 0; first < s.dimension; first += LINE) {
            size_t width = smaller(LINE, s.dimension - first);
            for (size_t j = 0; j < width; j++)
                coordinate(context, first + j, s.start + done, count, tile[j]);
            double *row = s.out + done * s.dimension + first;
            for (size_t i = 0; i < count; i++, row += s.dimension)
                if (width == LINE) /* a constant bound lets the loop unroll */
                    for (size_t j = 0; j < LINE; j++)
                        row[j] = tile[j][i];
                else
                    for (size_t j = 0; j < width; j++)
                        row[j] = tile[j][i];
        }
    }
}

/* The point that is `part` of the way through one of so many equal cells, never rounded to 1. */
INLINE double place_in(double cell, double part, double cells)
{
    double x = (cell + part) / cells;
    return x < BELOW_ONE ? x : BELOW_ONE;
}

#endif
