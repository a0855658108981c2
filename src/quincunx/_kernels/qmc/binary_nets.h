/* Digital sequences in base 2 (Sobol's and Niederreiter's), and Owen's scramble. */
#ifndef QX_BINARY_NETS_H
#define QX_BINARY_NETS_H

#include "qmc/digits.h"

/* Sobol's recurrence for the direction numbers. Each coordinate has as many columns already as its
 * polynomial's degree. */
static void extend_directions(const uint64_t *polynomials, uint64_t *columns, size_t dimension)
{
    for (size_t c = 1; c < BITS; c++)
        for (size_t j = 0; j < dimension; j++) {
            size_t degree = 63 - __builtin_clzll(polynomials[j] | 1);
            if (c < degree)
                continue;
            const uint64_t *oldest = columns + (c - degree) * dimension + j;
            uint64_t column = *oldest >> degree;
            for (size_t k = 0; k < degree; k++)
                column ^= oldest[k * dimension] & -(polynomials[j] >> k & 1);
            columns[c * dimension + j] = column;
        }
}

static void multiply_binary(const uint64_t *left, const uint64_t *right, uint64_t *product,
                            size_t dimension)
{
    enum { GROUP = 64 };
    for (size_t first = 0; first < dimension; first += GROUP) {
        size_t width = smaller(GROUP, dimension - first);
        for (size_t c = 0; c < BITS; c++) {
            const uint64_t *column = right + c * dimension + first;
            uint64_t sum[GROUP] = {0};
            for (size_t digit = 0; digit < BITS; digit++) {
                const uint64_t *term = left + digit * dimension + first;
                for (size_t j = 0; j < width; j++)
                    sum[j] ^= term[j] & -(column[j] >> (BITS - 1 - digit) & 1);
            }
            memcpy(product + c * dimension + first, sum, width * sizeof *sum);
        }
    }
}

/* In Gray-code order (Antonov and Saleev, 1979), where each point differs from the last by one
 * column. A shifted point sits at the centre of its smallest cell, and so is never 0. */
INLINE void walk_gray_code(const binary_sequence *q, point_range s, size_t first, size_t width)
{
    const double origin = q->shifts ? BELOW_ONE : 1;
    ALIGNED uint64_t digits[RUN];
    for (size_t j = 0; j < width; j++)
        digits[j] = q->shifts ? q->shifts[first + j] >> (64 - BITS) : 0;
    for (uint64_t code = s.start ^ s.start >> 1; code; code &= code - 1)
        for (size_t j = 0; j < width; j++)
            digits[j] ^= q->columns[__builtin_ctzll(code) * s.dimension + first + j];

    for (size_t i = 0; i < s.count; i++) {
        /* The step after the very last point would need a column more than there are. */
        size_t changed = __builtin_ctzll((s.start + i + 1) | MAX_POINTS >> 1);
        const uint64_t *restrict column = q->columns + changed * s.dimension + first;
        double *restrict row = s.out + i * s.dimension + first;
        for (size_t j = 0; j < width; j++) {
            row[j] = one_plus(digits[j]) - origin;
            digits[j] ^= column[j];
        }
    }
}

static void fill_binary(const binary_sequence *q, point_range s)
{
    /* With a constant width, the few digits stay in registers. */
    if (s.dimension < 8)
        for (size_t j = 0; j < s.dimension; j++)
            walk_gray_code(q, s, j, 1);
    else
        for (size_t first = 0; first < s.dimension; first += RUN)
            walk_gray_code(q, s, first, smaller(RUN, s.dimension - first));
}

/* Owen's nested uniform scramble (1995): every node of the binary tree of digits has a random bit
 * of its own, which flips the digit that follows it. One hashed word holds the 63 nodes of six
 * levels. */
INLINE uint64_t nested_flips(uint64_t seed, uint64_t digits)
{
    enum { LEVELS = 6, DEPTH = 54 };
    /* The leading 1 tells apart paths of different lengths. */
    uint64_t path = (MAX_POINTS | digits) << (DEPTH - BITS), flips = 0;
#pragma GCC unroll 9
    for (int rest = DEPTH; rest; rest -= LEVELS) {
        uint64_t nodes = hashed(seed, path >> rest), leaf = 64 | (path >> (rest - LEVELS) & 63);
#pragma GCC unroll 6
        for (int up = LEVELS; up; up--)
            flips = flips << 1 | (nodes >> (leaf >> up) & 1);
    }
    return flips >> (DEPTH - BITS);
}

static void scramble_nested(const uint64_t *seeds, point_range s)
{
    ALIGNED uint64_t seed_of[RUN];
    for (size_t done = 0, total = s.count * s.dimension; done < total; done += RUN) {
        size_t count = smaller(RUN, total - done);
        for (size_t i = 0, j = done % s.dimension; i < count;
             i++, j = j + 1 < s.dimension ? j + 1 : 0)
            seed_of[i] = seeds[j];
        double *x = s.out + done;
        for (size_t i = 0; i < count; i++) {
            uint64_t digits = digits_after_one(1 + x[i]);
            x[i] = one_plus(digits ^ nested_flips(seed_of[i], digits)) - BELOW_ONE;
        }
    }
}

#endif
