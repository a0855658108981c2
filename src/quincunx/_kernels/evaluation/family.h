/* What a family provides for evaluation. Its functions work on a batch in standard units.
 *
 * They return NaN wherever they cannot reach full precision, and Python's formulas answer for
 * those elements. A point outside the support arrives as NaN.
 */
#ifndef QX_FAMILY_H
#define QX_FAMILY_H

#include "evaluation/evaluation.h"
#include "evaluation/precise.h"

enum { BATCH = 256, MAX_CONSTANTS = 8 };

#define BUFFER(type, name) ALIGNED type name[BATCH]
/* One minus a tail loses too many digits below this. */
#define LEAST_COMPLEMENT 0x1p-8

/* What `prepare` derived from the shapes, for each vector, or once if `index_mask` is zero. */
typedef struct constants {
    reals values[BATCH / WIDTH][MAX_CONSTANTS];
    size_t index_mask;
} constants;

INLINE const reals *constants_at(const constants *all, size_t i)
{
    return all->values[i / WIDTH & all->index_mask];
}

/* One tail at each point is exp(log_kernel) * ratio, and is exactly zero if both are. Without
 * ratios, the log itself has full relative precision, so that the other tail is known however small
 * it is. */
typedef struct {
    BUFFER(double, log_kernels);
    BUFFER(double, ratios);
    mask upper[BATCH / WIDTH];
    bool has_ratios;
    bool wants_upper; /* set by the caller, though either tail may be returned */
} tail_batch;

/* The probability exp(log_kernel) * ratio, or its `complement`. */
INLINE reals tail_probability(reals log_kernel, reals ratio, mask complement)
{
    reals direct = precise_exp(log_kernel) * ratio;
    return nan_unless(less(direct, splat(1 - LEAST_COMPLEMENT)),
                      choose(complement, 1 - direct, direct));
}

/* The first two may overwrite `x` with the results. Any may be NULL. */
typedef struct formulas {
    void (*prepare)(const reals *shapes, reals *constants);
    void (*log_density)(const constants *, double *x, size_t count);
    void (*quantile)(const constants *, double *q, size_t count, bool upper);
    void (*tail)(const constants *, const double *x, size_t count, tail_batch *out);
    /* The tail serves only its logs, as Python has values that are exact at ties. */
    bool only_log_tails;
} formulas;

#endif
