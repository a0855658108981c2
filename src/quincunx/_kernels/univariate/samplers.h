/* The interface between the module _core and each instruction set's build of the samplers. */
#ifndef QX_SAMPLERS_H
#define QX_SAMPLERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "generators/recurrences.h"

/* LANES, BLOCK, BATCH and LAYERS all shape the seeded output: changing one changes every stream. */
enum {
    LANES = 8,     /* xoshiro256++ generators, interleaved word by word */
    BLOCK = 16384, /* words, or draws, between two seedings of the lanes */
    BATCH = 1024,  /* draws worked on together; a few such buffers fit the first-level cache */
    LAYER_BITS = 10,
    LAYERS = 1 << LAYER_BITS,
    KEY_WORDS = 4,
    MAX_SHAPES = 3,
    MAX_TABLES = 3,
    MAX_AXES = 64,
    TERMS = 18, /* the coefficients of a Chebyshev series */
};

/* A float64 parameter broadcast to the output's shape. With no axes it is `constant`. */
typedef struct {
    double constant;
    const char *data;
    int axes;
    const ptrdiff_t *shape, *strides;
} operand;

/* An array that Python prepared for a kernel, of eight-byte cells. None has no cells. */
typedef struct {
    const void *cells;
    size_t size;
} table;

static inline bool is_power_of_two(size_t size) { return size >= 2 && !(size & (size - 1)); }

/* Uniforms from outside the default generator. `fetch` returns `count` of them, or NULL. */
typedef struct supply {
    const double *(*fetch)(struct supply *self, size_t count);
} supply;

/* One run of a kernel: `count` draws, the first being element `start` of the flattened output. */
typedef struct {
    void *out;
    size_t start, count;
    operand loc, scale, shapes[MAX_SHAPES];
    table tables[MAX_TABLES];
    supply *supply; /* if NULL, the default generator at the address below */
    uint64_t key[KEY_WORDS], block;
    size_t offset;
} job;

typedef enum { FINISHED, SUPPLY_FAILED, NOTHING_ACCEPTED } status;

struct source;
struct batch;

typedef struct {
    const char *name;
    void (*draw)(struct source *, const struct batch *, double *out, size_t count);
    int shape_count;
    bool integers; /* the eight bytes of a draw are an int64 */
    bool rejects;  /* takes an unknown number of words, so each block of draws owns a block's key */
    int table_count;
    const char *(*check_tables)(const table *); /* why they cannot be read safely, or NULL */
} kernel;

typedef struct {
    const char *name;
    const kernel *const *lists; /* ends with NULL, and each list with a NULL name */
    void (*prepare)(void);
    status (*run)(const kernel *, const job *);
    extend_function *extend;
    divide_function *divide;
    void (*series)(const double *rows, const uint64_t *which, double *values, size_t count,
                   bool inverse);
} instruction_set;

extern const instruction_set qx_baseline, qx_avx2, qx_avx512;

/* Returns NULL on success, else what was wrong. `columns` has 2^bits entries, `count` or more. */
const char *qx_build_alias(const double *weights, size_t count, uint64_t *columns, unsigned bits);

#endif
