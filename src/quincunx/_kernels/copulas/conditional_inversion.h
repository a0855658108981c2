/* Conditional inversion of the Archimedean copulas with a positive theta.
 *
 * Given k coordinates, the next is found from the point at which the generator's derivative of order
 * k has dropped by a factor q, the next uniform. For the Gumbel, Frank and Joe copulas that
 * derivative is a simple function of a variable y, times a polynomial S(y) with positive
 * coefficients. A row's state is log(y), and the next coordinate lowers it by the root r of
 *
 *     rate r + curved(r) + log(S(y) / S(y exp(-r))) = -log(q).
 *
 * Every term is positive, so nothing cancels. With t the sum of the generator's arguments:
 *
 *              y                          rate            curved(r)
 *     Gumbel   t^(-1 / theta)             k (theta - 1)   expm1(r) / y
 *     Joe      1 / expm1(t)               1 - 1 / theta   log1p(expm1(r) / (1 + y)) / theta
 *     Frank    1 / (exp(t) / A - 1)       1               0           (A = 1 - exp(-theta))
 *
 * Clayton's y is (1 + t)^(-1 / theta), and its root is -log(q) / (1 + k theta).
 *
 * A value that cannot be computed is NaN, as is the rest of its row.
 */
#ifndef QX_CONDITIONAL_INVERSION_H
#define QX_CONDITIONAL_INVERSION_H

#include <stdlib.h>

#include "copulas/copulas.h"
#include "evaluation/precise.h"

/* Each stage runs over a group of rows, as one long chain of operations would stall. */
enum { GROUP = 32, VECTORS = GROUP / WIDTH, MAX_HALLEY_STEPS = 16 };
/* The vectors whose polynomials are evaluated together, with their sums in registers. */
enum { STRIP = WIDTH == 8 ? 4 : 2 };
/* Weights are raised to exp(-LOG_RANGE), as subnormal ones would be slow. That is negligible unless
 * the derivative drops almost as far, and such a root is left to the caller. */
#define LOG_RANGE 400.0
#define EACH_IN_GROUP(v) for (int v = 0; v < VECTORS; v++)

typedef enum { CLAYTON, GUMBEL, FRANK, JOE } archimedean_kind;

typedef struct {
    archimedean_kind kind;
    double theta, alpha, log_amplitude;
    /* For each power of y: its fraction of S(y), and the sum of the fractions of higher powers. */
    reals (*weights)[VECTORS], (*tails)[VECTORS];
} archimedean;

/* log(1 + exp(x)), in place. */
OUT_OF_LINE void softplus(reals *x)
{
    reals small[VECTORS];
    EACH_IN_GROUP(v)
        small[v] = exponential(-absolute_value(x[v]));
    EACH_IN_GROUP(v)
        x[v] = maximum(splat(0), x[v]) + log_one_plus(small[v]);
}

/* log(1 - exp(-x)), in place, to an absolute precision. */
OUT_OF_LINE void log_one_minus_exp(reals *x)
{
    EACH_IN_GROUP(v)
        x[v] = -exp_minus_one(-x[v]);
    EACH_IN_GROUP(v)
        x[v] = precise_log(x[v]);
}

static void first_state(const archimedean *a, const reals *u, bool flipped, reals *state)
{
    const bool takes_complement = a->kind == JOE ? !flipped : flipped;
    reals x[VECTORS];
    EACH_IN_GROUP(v) {
        if (a->kind == FRANK)
            x[v] = flipped ? 1 - u[v] : u[v];
        else
            x[v] = takes_complement ? -precise_log1p(-u[v]) : -precise_log(u[v]);
    }
    if (a->kind == CLAYTON || a->kind == GUMBEL) {
        EACH_IN_GROUP(v)
            state[v] = a->kind == CLAYTON ? -x[v] : -precise_log(x[v]);
        return;
    }
    EACH_IN_GROUP(v)
        state[v] = x[v] *= a->theta;
    log_one_minus_exp(x);
    EACH_IN_GROUP(v)
        state[v] += x[v];
}

/* Scaling each row's terms by its largest keeps any degree and any y from overflowing. */
static void weigh_terms(const archimedean *a, const double *logs, size_t terms, const reals *state)
{
    reals peak[VECTORS], sum[VECTORS];
    reals(*restrict weights)[VECTORS] = a->weights, (*restrict tails)[VECTORS] = a->tails;
    EACH_IN_GROUP(v)
        peak[v] = splat(logs[0]), sum[v] = splat(0);
    for (size_t j = 1; j < terms; j++)
#pragma GCC unroll 4
        EACH_IN_GROUP(v)
            peak[v] = maximum(peak[v], logs[j] + (double)j * state[v]);
    for (size_t j = terms; j--;)
#pragma GCC unroll 4
        EACH_IN_GROUP(v) {
            reals log = maximum(splat(-LOG_RANGE), (logs[j] + (double)j * state[v]) - peak[v]);
            tails[j][v] = sum[v];
            sum[v] += weights[j][v] = exponential(log);
        }
}

/* At ratio = exp(-r), for STRIP vectors from `start`: S(y) / S(y ratio) - 1 over 1 - ratio, and the
 * first two derivatives of -log(S(y ratio)) by r. */
INLINE void polynomial_terms(const archimedean *a, size_t terms, int start, const reals *ratio,
                             reals *value, reals *slope, reals *bend)
{
    reals s[STRIP], first[STRIP], half_second[STRIP], drop[STRIP];
    for (int v = 0; v < STRIP; v++)
        s[v] = a->weights[terms - 1][start + v], first[v] = half_second[v] = drop[v] = splat(0);
    for (size_t j = terms - 1; j--;) {
#pragma GCC unroll 4
        for (int v = 0; v < STRIP; v++) {
            half_second[v] = half_second[v] * ratio[v] + first[v];
            first[v] = first[v] * ratio[v] + s[v];
            s[v] = s[v] * ratio[v] + a->weights[j][start + v];
            drop[v] = drop[v] * ratio[v] + a->tails[j][start + v];
        }
    }
    for (int v = 0; v < STRIP; v++) {
        const reals unit = 1 / s[v], mean = ratio[v] * first[v] * unit;
        value[v] = drop[v] * unit, slope[v] = mean;
        bend[v] = mean * (mean - 1) - 2 * ratio[v] * ratio[v] * half_second[v] * unit;
    }
}

/* Halley's method from r = 0. A lane that has converged stays as it is, so no result depends on its
 * neighbours. `factor` is 1 / y for Gumbel's copula and 1 / (1 + y) for Joe's. */
static void solve_for_drop(const archimedean *a, size_t terms, const reals *target,
                           const reals *factor, reals *root)
{
    const double rate = a->kind == GUMBEL ? (double)terms * (a->theta - 1)
                        : a->kind == JOE  ? (a->theta - 1) * a->alpha
                                          : 1;
    reals r[VECTORS], bound[VECTORS], ratio[VECTORS], rest[VECTORS];
    reals value[VECTORS], slope[VECTORS], bend[VECTORS];
    EACH_IN_GROUP(v) {
        bound[v] = target[v] / rate;
        if (a->kind == GUMBEL)
            bound[v] = minimum(bound[v], log_one_plus(target[v] / factor[v]));
        r[v] = rest[v] = splat(0), ratio[v] = splat(1), root[v] = splat(NAN);
    }
    for (int step = 0; step < MAX_HALLEY_STEPS; step++) {
        if (step)
            EACH_IN_GROUP(v)
                ratio[v] = exp_and_complement(-r[v], rest + v);
        for (int v = 0; v < VECTORS; v += STRIP)
            polynomial_terms(a, terms, v, ratio + v, value + v, slope + v, bend + v);
        EACH_IN_GROUP(v)
            value[v] *= rest[v], slope[v] += rate;
        if (step)
            EACH_IN_GROUP(v)
                value[v] = rate * r[v] + log_one_plus(value[v]);
        if (a->kind == GUMBEL)
            EACH_IN_GROUP(v) {
                reals grown = factor[v] / ratio[v];
                value[v] += grown * rest[v], slope[v] += grown, bend[v] += grown;
            }
        if (a->kind == JOE)
            EACH_IN_GROUP(v) {
                reals p = factor[v] / (ratio[v] + factor[v] * rest[v]);
                if (step)
                    value[v] += a->alpha * log_one_plus(factor[v] * rest[v] / ratio[v]);
                slope[v] += a->alpha * p, bend[v] += a->alpha * p * (1 - p);
            }

        unsigned undecided = 0;
        EACH_IN_GROUP(v) {
            const reals residual = target[v] - value[v], square = slope[v] * slope[v];
            reals divisor = square + 0.5 * residual * bend[v];
            divisor = minimum(4 * square, maximum(0.25 * square, divisor));
            const reals change = residual * slope[v] / divisor;
            /* The error after this step is about the cube of these fractions. */
            const mask converged = less(target[v], splat(LOG_RANGE - 100)) &
                                   less(absolute_value(change), 1e-5 * r[v]) &
                                   less(absolute_value(residual), 1e-5 * target[v]);
            root[v] = choose(is_nan(root[v]) & converged, r[v] + change, root[v]);
            r[v] = minimum(bound[v], maximum(0.125 * r[v], r[v] + change));
            undecided |= mask_bits(is_nan(root[v]));
        }
        if (!undecided)
            break;
    }
}

/* Replaces the uniforms `u` by the coordinate that follows `order` others, and updates the state. */
static void next_coordinate(const archimedean *a, size_t order, const double *logs, bool flipped,
                            reals *u, reals *state)
{
    reals target[VECTORS], r[VECTORS], x[VECTORS], log_sum[VECTORS];
    EACH_IN_GROUP(v)
        target[v] = flipped ? -precise_log1p(-u[v]) : -precise_log(u[v]);
    if (a->kind == FRANK || a->kind == JOE) {
        memcpy(log_sum, state, sizeof log_sum);
        softplus(log_sum);
    }
    if (a->kind == CLAYTON || (a->kind == FRANK && order == 1)) {
        const double unit = a->kind == CLAYTON ? 1 / (1 + (double)order * a->theta) : 1;
        EACH_IN_GROUP(v)
            r[v] = target[v] * unit;
    } else {
        EACH_IN_GROUP(v)
            x[v] = exponential(a->kind == GUMBEL ? -state[v] : -log_sum[v]);
        weigh_terms(a, logs, order, state);
        solve_for_drop(a, order, target, x, r);
    }

    const bool scales_root = a->kind == CLAYTON || a->kind == GUMBEL;
    EACH_IN_GROUP(v)
        state[v] -= r[v], x[v] = scales_root ? a->theta * r[v] : r[v];
    log_one_minus_exp(x);
    /* For Frank's and Joe's copulas this makes x the log of expm1 of the increment of t. */
    if (!scales_root)
        EACH_IN_GROUP(v)
            x[v] += r[v] - log_sum[v];

    if (a->kind == FRANK) {
        /* The coordinate is log1p(A / (exp(x) + exp(-theta))) / theta, and its complement is
         * log1p(A exp(theta) / (1 + exp(-x))) / theta. */
        EACH_IN_GROUP(v)
            r[v] = flipped ? minimum(splat(0), x[v]) + a->theta : -maximum(splat(-a->theta), x[v]);
        EACH_IN_GROUP(v)
            x[v] = -absolute_value(flipped ? x[v] : x[v] + a->theta);
        softplus(x);
        EACH_IN_GROUP(v)
            x[v] = a->log_amplitude + (r[v] - x[v]);
        softplus(x);
        EACH_IN_GROUP(v)
            u[v] = x[v] * a->alpha;
        return;
    }

    /* Now x becomes minus the log of the coordinate, or for Joe's copula of its complement. */
    if (a->kind == GUMBEL) {
        EACH_IN_GROUP(v)
            x[v] = precise_exp(a->alpha * x[v] - state[v]);
    } else {
        EACH_IN_GROUP(v)
            x[v] = a->kind == CLAYTON ? x[v] - a->theta * state[v] : -x[v];
        softplus(x);
        EACH_IN_GROUP(v)
            x[v] *= a->alpha;
    }
    EACH_IN_GROUP(v)
        u[v] = flipped != (a->kind == JOE) ? -exp_minus_one(-x[v]) : precise_exp(-x[v]);
}

static const char *invert_conditionals(const conditional_job *j)
{
    static const char *const names[] = {"clayton", "gumbel", "frank", "joe"};
    archimedean a = {CLAYTON, j->theta, 1 / j->theta};
    while (strcmp(j->formula, names[a.kind]))
        if (a.kind++ == JOE)
            return "no formula has that name";
    const size_t columns = j->out.columns, end = j->known + j->stop, begin = j->known + j->start;
    if (!(j->theta > 0 && j->theta < INFINITY))
        return "theta must be positive and finite";
    if (a.kind != CLAYTON && j->log_coefficients.size != (end - begin) * (begin + end - 1) / 2)
        return "each column needs a coefficient for every coordinate before it";
    a.log_amplitude = precise_log(-exp_minus_one(splat(-j->theta)))[0];
    char *memory = malloc(2 * (a.kind == CLAYTON ? 0 : end) * GROUP * sizeof(double) + 64);
    if (!memory)
        return "there is no memory for the polynomials";
    a.weights = (void *)(memory + -(uintptr_t)memory % 64);
    a.tails = a.weights + (a.kind == CLAYTON ? 0 : end);

    for (size_t first = 0; first < j->out.rows; first += GROUP) {
        const size_t count = smaller(GROUP, j->out.rows - first);
        const double *logs = j->log_coefficients.cells;
        reals u[VECTORS], state[VECTORS];
        double *lanes = (double *)u;
        for (size_t i = 0; i < GROUP; i++)
            ((double *)state)[i] = j->states[first + smaller(i, count - 1)];
        for (size_t column = j->start; column < j->stop; column++) {
            const size_t order = j->known + column, at = first * columns + column;
            const bool flipped = j->signs[column] < 0;
            for (size_t i = 0; i < GROUP; i++)
                lanes[i] = j->u[at + smaller(i, count - 1) * columns];
            if (order)
                next_coordinate(&a, order, logs, flipped, u, state);
            else
                first_state(&a, u, flipped, state);
            logs += a.kind == CLAYTON ? 0 : order;
            EACH_IN_GROUP(v)
                u[v] = minimum(splat(1 - 0x1p-53), maximum(splat(0x1p-1022), u[v]));
            for (size_t i = 0; i < count; i++)
                j->out.cells[at + i * columns] = lanes[i];
        }
        memcpy(j->states + first, state, count * sizeof(double));
    }
    free(memory);
    return NULL;
}

#endif
