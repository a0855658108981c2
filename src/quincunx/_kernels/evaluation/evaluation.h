/* The interface between the module _evaluation and each instruction set's build of its kernels. */
#ifndef QX_EVALUATION_H
#define QX_EVALUATION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_SHAPES = 3,
    SERIES_NODES = 24, /* the values from which an octave is interpolated */
    PIECE_NODES = 15,  /* every other one defines a piece, and the rest check it */
    PIECE_BITS = 4,    /* an octave has at most 2^PIECE_BITS pieces */
    FIT_MEASURES = 5,
};

/* DRAW is the quantile function, with absolute rather than relative precision near a zero. */
typedef enum { PDF, LOGPDF, CDF, SF, LOGCDF, LOGSF, PPF, ISF, DRAW, METHODS } method;

typedef struct {
    const char *name; /* that of the family's C sampler, or else scipy's */
    int shape_count;
    double lower, upper; /* the support is strictly between these */
    const struct formulas *formulas;
    bool iterates; /* its tails and quantiles cost enough for a table to be faster */
} family;

/* Doubles at equal steps in memory. A constant has a stride of zero. */
typedef struct {
    char *data;
    ptrdiff_t stride;
} column;

typedef enum { NO_TABLE, QUANTILE_TABLE, TAIL_TABLE, VALUE_TABLE, SEARCH_TABLE } table_kind;

/* lookup.h describes the kinds. Pairs have the lower side first. */
typedef struct {
    table_kind kind;
    const double *values;
    size_t size;
    uint64_t octaves[2];
    double least_magnitude;
    double median, ends[2], factors[2];
    double first;
    const double *outcomes;
    const double *guide;
    size_t guide_size;
} lookup_table;

/* The table answers first, and then the family, if there are any. */
typedef struct {
    method method;
    const family *family;
    lookup_table table;
    column x, loc, scale, shapes[MAX_SHAPES], out;
    size_t count;
    bool integers; /* write the results as int64 */
} job;

/* The indices that a job could not answer, where `out` holds the argument instead. */
typedef struct {
    int64_t *indices; /* allocated with malloc if there are any */
    size_t count;
} unresolved;

/* Writes the positions, from 0 to 1, at which a fit needs a function's values. */
typedef void prepare_fit_function(double *series_nodes, double *piece_nodes);
/* Fits `pieces` rows: each to its own values, or with `bits`, 2^bits to each octave's. */
typedef void fit_function(const double *values, const uint64_t *bits, size_t pieces, double *rows,
                          double *measures);

typedef struct {
    const family *families; /* ends with a NULL name */
    bool (*provides)(const family *, method);
    bool (*evaluate)(const job *, unresolved *); /* false if there is no memory */
    prepare_fit_function *prepare_fit;
    fit_function *fit;
} evaluation_loops;

extern const evaluation_loops qx_evaluation_baseline, qx_evaluation_avx2, qx_evaluation_avx512;

#endif
