/* The kernels of the stochastic processes. Every array has a row for each path. */
#ifndef QX_PATHS_H
#define QX_PATHS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A column's value x becomes x + offset, or factor * exp(x + offset) if there are factors. */
typedef struct {
    double *cells;
    size_t rows, columns;
    const double *offsets, *factors;
} path_array;

/* A link is one step of a random walk or of the Brownian bridge construction: one normal sets its
 * target column to a weighted sum of two columns and itself. Where fewer are wanted, the target
 * stands in with a weight of 0. */
typedef struct {
    uint64_t left, right, target;
} link_columns;

typedef struct {
    double left, right, normal;
} link_weights;

typedef struct {
    const link_columns *columns;
    const link_weights *weights;
    size_t count;
} link_plan;

/* A Markov chain. Step k reads the row of its present state in table which[k], of cumulative
 * probabilities. */
typedef struct {
    const double *tables;
    const uint64_t *which;
    size_t states, steps;
} chain_plan;

typedef struct {
    /* A column is 0 unless it is a target, and must not be read before it is set. The normals may
     * lie in the last cells of `out`. Returns false if there is no memory to work in. */
    bool (*link)(link_plan plan, const double *normals, path_array out);
    void (*place)(path_array paths);
    /* Starts each row from state 0. */
    void (*follow)(chain_plan plan, const double *uniforms, int64_t *out, size_t rows);
    void (*quantiles)(const double *uniforms, double *out, size_t count);
} path_loops;

extern const path_loops qx_paths_baseline, qx_paths_avx2, qx_paths_avx512;

#endif
