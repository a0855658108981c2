/* The kernels of the low-discrepancy sequences.
 *
 * A point depends on its index alone. Its digits are exact, and only the last steps to a double
 * round, so neither the instruction set nor the first index of a call can change a bit.
 */
#include "qmc/sequences.h"

#include "qmc/binary_nets.h"
#include "qmc/radix_nets.h"

/* ---- Rank-1 lattices ---- */

/* A length that is a power of 2 goes in bit-reversed order, so that the first 2^m points are a
 * lattice too. Counting up with c carries adds 3 n / 2^(c + 1) to the reversed index, modulo n. */
static void lattice_coordinate(void *context, size_t j, uint64_t start, size_t count, double *x)
{
    const lattice *q = context;
    const uint64_t n = q->length, z = q->vector[j];
    const bool reversed = !(n & (n - 1));
    uint64_t multiple = reversed ? 0 : start;
    for (uint64_t bit = n >> 1, rest = start; reversed && rest; bit >>= 1, rest >>= 1)
        multiple |= rest & 1 ? bit : 0;

    uint64_t cell = ((wide)multiple * z + (q->noise ? below(n, q->noise[2 * j]) : 0)) % n;
    for (size_t i = 0; i < count; i++) {
        x[i] = (int64_t)cell;
        cell = reversed ? (cell + (3 * n / 2 >> __builtin_ctzll(start + i + 1)) * z) & (n - 1)
                        : add_modulo(cell, z, n);
    }
    const double part = q->noise ? uniform_from(q->noise[2 * j + 1]) : 0;
    for (size_t i = 0; i < count; i++)
        x[i] = place_in(x[i], part, n);
}

static void fill_lattice(const lattice *q, point_range s)
{
    lattice copy = *q;
    fill_by_coordinates(lattice_coordinate, &copy, s);
}

/* ---- Latin hypercubes ---- */

/* A Feistel network permutes a grid with at least a place for each cell, so any part of a
 * permutation is computed without storing all of it (Black and Rogaway). */
typedef struct {
    hypercube design;
    uint64_t rows, columns;
    unsigned passes;
} network;

INLINE void feistel_round(uint64_t seed, unsigned round, const uint64_t *restrict from,
                          uint64_t *restrict to, uint64_t size, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] = add_modulo(to[i], (hashed(seed, from[i] << 8 | round) >> 32) * size >> 32, size);
}

INLINE void permute(const network *net, uint64_t seed, uint64_t *row, uint64_t *column,
                    size_t count)
{
    for (unsigned pass = 0; pass < net->passes; pass++) {
        feistel_round(seed, 2 * pass, column, row, net->rows, count);
        feistel_round(seed, 2 * pass + 1, row, column, net->columns, count);
    }
}

static void hypercube_coordinate(void *context, size_t j, uint64_t start, size_t count, double *x)
{
    const network net = *(const network *)context;
    const uint64_t order_seed = net.design.noise[2 * j], place_seed = net.design.noise[2 * j + 1];
    ALIGNED uint64_t row[RUN], column[RUN];
    uint64_t r = start / net.columns, c = start % net.columns;
    for (size_t i = 0; i < count; i++) {
        row[i] = r;
        column[i] = c;
        if (++c == net.columns)
            c = 0, r++;
    }
    permute(&net, order_seed, row, column, count);
    for (size_t i = 0; i < count; i++) {
        /* The cycle of a real cell must come back to a real cell. */
        while (row[i] * net.columns + column[i] >= net.design.length)
            permute(&net, order_seed, row + i, column + i, 1);
        x[i] = (int64_t)(row[i] * net.columns + column[i]);
    }
    if (net.design.centred)
        for (size_t i = 0; i < count; i++)
            x[i] = place_in(x[i], 0.5, net.design.length);
    else
        for (size_t i = 0; i < count; i++)
            x[i] = place_in(x[i], uniform_from(hashed(place_seed, start + i)), net.design.length);
}

static void fill_hypercube(const hypercube *q, point_range s)
{
    network net = {*q, .rows = 2 + (uint64_t)sqrt((double)q->length)};
    /* With both sides odd, every permutation would be even. */
    net.columns = ((q->length - 1) / net.rows + 2) & ~UINT64_C(1);
    /* A round leaves a pair's difference as it was about once in `columns` times. */
    net.passes = 3 + 12 / (63 - __builtin_clzll(net.columns));
    fill_by_coordinates(hypercube_coordinate, &net, s);
}

const sequence_loops OF_THIS_BUILD(qx_sequences) = {
    extend_directions, multiply_binary, fill_binary,  scramble_nested,
    tabulate_radix,    fill_radix,      fill_lattice, fill_hypercube,
};
