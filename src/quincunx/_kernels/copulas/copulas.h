/* The interface between the module _copulas and each instruction set's build of its kernels. */
#ifndef QX_COPULAS_H
#define QX_COPULAS_H

#include "univariate/samplers.h"

/* A matrix, row after row. */
typedef struct {
    double *cells;
    size_t rows, columns;
} matrix;

/* Maps the columns from `start` to `stop` of the uniforms, which follow `known` given coordinates.
 * The coefficients are those of each column in turn, and each row's state is updated. */
typedef struct {
    const char *formula;
    double theta;
    table log_coefficients;
    const double *signs, *u;
    double *states;
    matrix out;
    size_t known, start, stop;
} conditional_job;

/* A loop returns NULL on success, else what was wrong with its arguments. */
typedef struct {
    void (*prepare)(void);
    /* With a key, the cells are first drawn as exponentials from its stream. */
    const char *(*apply)(const char *formula, double theta, const double *of_row,
                         const uint64_t *key, matrix m);
    const char *(*invert)(const table *tables, double loc, double scale, matrix m, size_t column);
    const char *(*invert_conditionals)(const conditional_job *);
} copula_loops;

extern const copula_loops qx_copulas_baseline, qx_copulas_avx2, qx_copulas_avx512;

#endif
