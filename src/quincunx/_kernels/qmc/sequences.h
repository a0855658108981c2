/* The interface between the module _sequences and each instruction set's build of its kernels. */
#ifndef QX_SEQUENCES_H
#define QX_SEQUENCES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A coordinate is resolved to BITS bits, and no sequence has more than 2^BITS points. */
enum { BITS = 52, LARGEST_BASE = 1 << 24 };
#define MAX_POINTS (UINT64_C(1) << BITS)

/* Points `start` to `start + count` of a sequence, one in each row of `out`. */
typedef struct {
    double *out;
    uint64_t start;
    size_t count, dimension;
} point_range;

/* A digital sequence in base 2. A column of a generator matrix is a word whose bit BITS - 1 is the
 * leading digit, and column c of coordinate j is columns[c * dimension + j]. */
typedef struct {
    const uint64_t *columns, *shifts; /* no shifts: the plain points */
} binary_sequence;

/* A digital sequence with a base for each coordinate. `tables` holds, coordinate by coordinate,
 * the columns of its matrix, then its digital shift, then the shift below the last digit. */
typedef struct {
    const uint64_t *bases;
    const double *tables;
    uint64_t leap;
} radix_sequence;

/* `noise` has two random words for each coordinate, or is NULL for no shift. */
typedef struct {
    const uint64_t *vector, *noise;
    uint64_t length;
} lattice;

/* `noise` has two random words for each coordinate. */
typedef struct {
    const uint64_t *noise;
    uint64_t length;
    bool centred;
} hypercube;

/* Enough digits for any index. All but the last make an integer that a double holds. */
static inline size_t digits_in(uint64_t base)
{
    size_t digits = 1;
    for (uint64_t room = MAX_POINTS; room >= base; room /= base)
        digits++;
    return digits;
}

static inline size_t table_size(size_t digits) { return (digits + 1) * digits + 1; }

typedef struct {
    void (*extend_directions)(const uint64_t *polynomials, uint64_t *columns, size_t dimension);
    void (*multiply_binary)(const uint64_t *left, const uint64_t *right, uint64_t *product,
                            size_t dimension);
    void (*fill_binary)(const binary_sequence *, point_range);
    void (*scramble_nested)(const uint64_t *seeds, point_range);
    void (*tabulate_radix)(uint64_t base, uint64_t power, const uint64_t *noise, bool linear,
                           double *table);
    void (*fill_radix)(const radix_sequence *, point_range);
    void (*fill_lattice)(const lattice *, point_range);
    void (*fill_hypercube)(const hypercube *, point_range);
} sequence_loops;

extern const sequence_loops qx_sequences_baseline, qx_sequences_avx2, qx_sequences_avx512;

#endif
