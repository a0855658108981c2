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
/* Weights are raised to about 2^LEAST_EXPONENT, as subnormal ones would be slow. That is negligible
 * unless the derivative drops by more than exp(-MAX_DROP), and such a root is left to the caller. */
#define LEAST_EXPONENT -600.0
#define MAX_DROP 300.0
/* Beyond this only the highest or the lowest term of a polynomial counts. */
#define MAX_LOG_Y 5e5
#define EACH_IN_STRIP(v) _Pragma("GCC unroll 4") for (int v = 0; v < STRIP; v++)
#define EACH_IN_GROUP(v) for (int v = 0; v < VECTORS; v++)

typedef enum { CLAYTON, GUMBEL, FRANK, JOE } archimedean_kind;

typedef struct {
    archimedean_kind kind;
    double theta, alpha, log_amplitude;
    /* For each power of y: its fraction of S(y), and the sum of the fractions of higher powers. */
    reals (*weights)[VECTORS], (*tails)[VECTORS];
} archimedean;

typedef struct {
    double *mantissas, *exponents;
} split_table;

/* 2^k x, for an integer k such that 2^k is a normal float. */
INLINE reals times_small_power_of_two(reals x, reals k)
{
#if defined(QX_AVX512)
    return _mm512_scalef_pd(x, k);
#else
    return x * (reals)((words)(k + (ROUNDER + 1023)) << 52);
#endif
}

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

/* Writes each exp(logs[j]) as a mantissa near 1 times a power of two. Both tables have room for a
 * vector beyond `count`. */
static void split_coefficients(const double *logs, size_t count, split_table to)
{
    memcpy(to.mantissas, logs, count * sizeof *logs);
    store(to.mantissas + count, splat(0));
    EACH_VECTOR(j, count) {
        const reals log = load(to.mantissas + j);
        const mask is_zero = equal(log, splat(-INFINITY));
        reals rounded, excess = reduced_exp_minus_one(choose(is_zero, splat(0), log), &rounded);
        store(to.mantissas + j, 1 + excess);
        store(to.exponents + j, choose(is_zero, log, rounded - ROUNDER));
    }
}

/* Scaling each row's terms by about its largest keeps any degree and any y from overflowing. The
 * powers of 1 / y run down from the highest term, with their exponents kept apart, so that no term
 * needs an exponential of its own. */
static void weigh_terms(const archimedean *a, split_table c, size_t terms, const reals *state)
{
    enum { RESCALED_EVERY = 32 };
    for (int start = 0; start < VECTORS; start += STRIP) {
        reals step[STRIP], step_exponent[STRIP], slope[STRIP], peak[STRIP];
        reals power[STRIP], exponent[STRIP], sum[STRIP];
        EACH_IN_STRIP(v) {
            reals log = minimum(splat(MAX_LOG_Y), maximum(splat(-MAX_LOG_Y), -state[start + v]));
            step[v] = 1 + reduced_exp_minus_one(log, step_exponent + v);
            step_exponent[v] -= ROUNDER;
            slope[v] = log * LOG2_E, peak[v] = splat(c.exponents[0]);
        }
        for (size_t j = 1; j < terms; j++)
            EACH_IN_STRIP(v)
                peak[v] = maximum(peak[v] + slope[v], splat(c.exponents[j]));
        EACH_IN_STRIP(v)
            power[v] = splat(1), exponent[v] = -round_down(peak[v]), sum[v] = splat(0);
        for (size_t j = terms; j--;) {
            EACH_IN_STRIP(v) {
                const reals k = maximum(splat(LEAST_EXPONENT), exponent[v] + c.exponents[j]);
                a->tails[j][start + v] = sum[v];
                sum[v] += a->weights[j][start + v] =
                    times_small_power_of_two(power[v] * c.mantissas[j], k);
                power[v] *= step[v], exponent[v] += step_exponent[v];
            }
            if (j % RESCALED_EVERY == 0 && j)
                EACH_IN_STRIP(v) {
                    reals gained, fraction = split_exponent(power[v], &gained);
                    power[v] = 1 + fraction, exponent[v] += gained;
                }
        }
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

/* The same at r = 0, where the value is not needed and the sums need no products. */
INLINE void polynomial_terms_at_zero(const archimedean *a, size_t terms, int start, reals *slope,
                                     reals *bend)
{
    reals first[STRIP], half_second[STRIP];
    EACH_IN_STRIP(v)
        first[v] = half_second[v] = splat(0);
    for (size_t j = terms - 1; j--;)
        EACH_IN_STRIP(v)
            half_second[v] += first[v], first[v] += a->tails[j][start + v];
    EACH_IN_STRIP(v) {
        const reals unit = 1 / (a->weights[0][start + v] + a->tails[0][start + v]);
        slope[v] = first[v] * unit;
        bend[v] = slope[v] * (slope[v] - 1) - 2 * half_second[v] * unit;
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
        r[v] = rest[v] = value[v] = splat(0), ratio[v] = splat(1), root[v] = splat(NAN);
    }
    for (int step = 0; step < MAX_HALLEY_STEPS; step++) {
        if (step)
            EACH_IN_GROUP(v)
                ratio[v] = exp_and_complement(-r[v], rest + v);
        for (int v = 0; v < VECTORS; v += STRIP) {
            if (step)
                polynomial_terms(a, terms, v, ratio + v, value + v, slope + v, bend + v);
            else
                polynomial_terms_at_zero(a, terms, v, slope + v, bend + v);
        }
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
            const mask converged = less(target[v], splat(MAX_DROP)) &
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
static void next_coordinate(const archimedean *a, size_t order, split_table coefficients,
                            bool flipped, reals *u, reals *state)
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
        weigh_terms(a, coefficients, order, state);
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
    const size_t terms = a.kind == CLAYTON ? 0 : end, size = j->log_coefficients.size;
    char *memory = malloc(2 * (terms * GROUP + size + WIDTH) * sizeof(double) + 64);
    if (!memory)
        return "there is no memory for the polynomials";
    a.weights = (void *)(memory + -(uintptr_t)memory % 64);
    a.tails = a.weights + terms;
    const split_table all = {(double *)(a.tails + terms), (double *)(a.tails + terms) + size + WIDTH};
    split_coefficients(j->log_coefficients.cells, size, all);

    for (size_t first = 0; first < j->out.rows; first += GROUP) {
        const size_t count = smaller(GROUP, j->out.rows - first);
        split_table coefficients = all;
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
                next_coordinate(&a, order, coefficients, flipped, u, state);
            else
                first_state(&a, u, flipped, state);
            if (a.kind != CLAYTON)
                coefficients.mantissas += order, coefficients.exponents += order;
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
