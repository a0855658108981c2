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

/* A path is the sum of `count` rows, weighted by its normals or by the quantiles of its uniforms. */
typedef struct {
    const double *rows;
    size_t count;
    bool takes_uniforms;
} dense_plan;

/* A Markov chain. Step k reads the row of its present state in table which[k], of cumulative
 * probabilities. */
typedef struct {
    const double *tables;
    const uint64_t *which;
    size_t states, steps;
} chain_plan;

/* Merton's jumps: how many fall in each step of each path, and a normal for each step with any. */
typedef struct {
    const int64_t *counts;
    const double *normals;
    size_t steps, normal_count;
    double mean, std; /* of the log of a jump's factor */
} jump_plan;

/* The constants of one step of Heston's model, in which the variance goes from v to V. */
typedef struct {
    double decay, inflow;  /* the mean of V is decay v + inflow */
    double decay_integral; /* of exp(-speed t) over the step */
    double volatility;
    double growth;        /* the drift times the step's length */
    double leverage;      /* the coefficient of V in the log return, times the volatility */
    double before, after; /* given V, the log return has the variance 2 (before v + after V) */
    double first_loading, second_loading; /* of the two normals in the log return's own normal */
    double is_recorded;                   /* whether the step ends at a time of the grid */
} heston_step;

typedef struct {
    const heston_step *steps;
    size_t count, columns;
    double start, start_variance;
    bool from_zero, with_variance;
    bool by_path; /* the normals have the axes (paths, steps, 2), and not (steps, paths, 2) */
} heston_plan;

/* The Euler-Maruyama step x + drift dt + diffusion sqrt(dt) normal, element by element. */
typedef struct {
    const double *x, *drift, *diffusion, *normals;
    double dt;
} euler_step;

typedef struct {
    /* A column is 0 unless it is a target, and must not be read before it is set. The normals may
     * lie in the last cells of `out`. Returns false if there is no memory to work in. */
    bool (*link)(link_plan plan, const double *normals, path_array out);
    /* NULL in the builds in which BLAS is faster. Returns false if there is no memory to work in. */
    bool (*multiply)(dense_plan plan, const double *values, path_array out);
    void (*place)(path_array paths);
    /* Starts each row from state 0. */
    void (*follow)(chain_plan plan, const double *uniforms, int64_t *out, size_t rows);
    void (*quantiles)(const double *uniforms, double *out, size_t count);
    void (*transpose)(const double *from, double *to, size_t rows, size_t columns);
    /* Adds the running sum of the jumps to the last `steps` columns, and then does as `place`.
     * Returns false if the number of normals is wrong. */
    bool (*add_jumps)(jump_plan plan, path_array paths);
    void (*heston)(heston_plan plan, const double *normals, double *out, size_t rows);
    /* Returns whether every result is finite. */
    bool (*euler)(euler_step step, double *out, size_t count);
} path_loops;

extern const path_loops qx_paths_baseline, qx_paths_avx2, qx_paths_avx512;

#endif
