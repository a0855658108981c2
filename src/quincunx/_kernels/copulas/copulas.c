/* The copula kernels: Archimedean generators and their frailties, for the algorithm of Marshall and
 * Olkin (1988), and conditional inversion. This file is compiled once for each instruction set. */
#include "copulas/copulas.h"

#include "common/elementary.h"
#include "copulas/conditional_inversion.h"

/* Of the samplers' headers, only the table's look-up and the exponentials are wanted here. */
#pragma GCC diagnostic ignored "-Wunused-function"
#include "univariate/continuous/inversion_table.h"
#include "univariate/continuous/ziggurat.h"

/* theta, 1 / theta, and for Frank's copula exp(-theta) and its complement. */
typedef struct {
    reals theta, alpha, rest, fraction;
} constants;

/* A formula runs in two stages over a batch, as one long chain of operations would stall. */
typedef reals first_stage(reals x, reals of_row, const constants *c);
typedef reals second_stage(reals x, const constants *c);

INLINE reals inside_unit_interval(reals u)
{
    return minimum(maximum(u, splat(0x1p-1022)), splat(1 - 0x1p-53));
}

/* log(1 + x) for x above -1/2. Near 0, where rounding matters, 2 - sum is as good as 1 / sum. */
INLINE reals quick_log_one_plus(reals x)
{
    reals sum = 1 + x;
    return logarithm(sum) + (x - (sum - 1)) * maximum(2 - sum, splat(0));
}

/* 1 - fraction exp(-t), where fraction + rest = 1. If that exceeds 1/2, it is returned minus 1. */
INLINE reals complement(reals t, reals fraction, reals rest)
{
    /* Near t = 0 the step is exactly 1, so the difference keeps its digits. */
    reals excess, step = power_of_two_in_parts(t * -LOG2_E, &excess), beyond = step * excess;
    reals part = fraction * (step + beyond), difference = (1 - step) - beyond;
    return choose(less(part, splat(0.5)), -part, rest + fraction * difference);
}

INLINE reals log_of_complement(reals x)
{
    mask full = less(splat(0), x);
    reals sum = choose(full, x, 1 + x);
    return logarithm(sum) + choose(full, splat(0), x - (sum - 1));
}

/* The generators, at an exponential times the row's rate. */

INLINE reals clayton_first(reals e, reals rate, const constants *c)
{
    return quick_log_one_plus(e * rate);
}

INLINE reals clayton_second(reals x, const constants *c)
{
    return inside_unit_interval(power_of_two(x * (-LOG2_E * c->alpha)));
}

INLINE reals gumbel_first(reals e, reals rate, const constants *c) { return logarithm(e * rate); }

INLINE reals gumbel_second(reals x, const constants *c)
{
    return inside_unit_interval(exponential(-power_of_two(x * (LOG2_E * c->alpha))));
}

INLINE reals frank_first(reals e, reals rate, const constants *c)
{
    return complement(e * rate, c->fraction, c->rest);
}

INLINE reals frank_second(reals x, const constants *c)
{
    return inside_unit_interval(log_of_complement(x) * -c->alpha);
}

INLINE reals joe_first(reals e, reals rate, const constants *c)
{
    return complement(e * rate, splat(1), splat(0));
}

INLINE reals joe_second(reals x, const constants *c)
{
    return inside_unit_interval(-exp_minus_one(log_of_complement(x) * c->alpha));
}

/* Frailties, from a uniform and the row's exponential. */

INLINE reals sin_pi(reals u)
{
    reals cosine, sine;
    cos_sin_two_pi(u / 2, &cosine, &sine);
    return sine;
}

/* The log of a positive stable draw of index alpha, by Kanter's formula (1975). */
INLINE reals stable(reals u, reals e, const constants *c)
{
    reals full = sin_pi(u), first = sin_pi(c->alpha * u);
    reals second = sin_pi((c->theta - 1) * c->alpha * u);
    return logarithm(first / full) + (c->theta - 1) * logarithm(second / (full * e));
}

/* A log-series draw is a geometric count whose failures have probability 1 - exp(-theta u) (Kemp,
 * 1981). This returns one over the count, for a theta below 600. */
INLINE reals log_series_first(reals u, reals e, const constants *c)
{
    return -e / log_of_complement(complement(c->theta * u, splat(1), splat(0)));
}

INLINE reals log_series_second(reals x, const constants *c) { return 1 / (round_down(x) + 1); }

INLINE reals unchanged(reals x, const constants *c) { return x; }

/* Repeats each row's value for its elements in a batch. The last vector may spill over. */
INLINE void repeat_rows(const double *of_row, size_t columns, size_t start, size_t count,
                        double *repeated)
{
    if (columns == 1)
        memcpy(repeated, of_row + start, count * sizeof *repeated);
    for (size_t i = 0, row = start / columns; columns > 1 && i < count; row++) {
        size_t end = smaller((row + 1) * columns - start, count);
        for (const reals value = splat(of_row[row]); i < end; i += WIDTH)
            store(repeated + i, value);
        i = end;
    }
    store(repeated + count, splat(1));
}

INLINE void copy_in(double *batch, const double *from, size_t count)
{
    clear_last_vector(batch, count, 0.5);
    memcpy(batch, from, count * sizeof *batch);
}

INLINE void run_stages(first_stage *first, second_stage *second, double theta, const double *of_row,
                       source *exponentials, matrix m)
{
    const constants c = {splat(theta), splat(1 / theta), exponential(splat(-theta)),
                         -exp_minus_one(splat(-theta))};
    ALIGNED double repeated[BATCH + WIDTH];
    BUFFER(double, x);
    for (size_t start = 0; start < m.rows * m.columns; start += BATCH) {
        const size_t count = smaller(m.rows * m.columns - start, BATCH);
        double *cells = m.cells + start, *results = count == BATCH ? cells : x;
        if (exponentials)
            take_exponentials(exponentials, x, count);
        else
            copy_in(x, cells, count);
        repeat_rows(of_row, m.columns, start, count, repeated);
        EACH_VECTOR(i, count) {
            __builtin_prefetch(cells + i, 1);
            store(x + i, first(load(x + i), load(repeated + i), &c));
        }
        EACH_VECTOR(i, count)
            store(results + i, second(load(x + i), &c));
        if (results == x)
            memcpy(cells, x, count * sizeof *x);
    }
}

static const char *apply(const char *formula, double theta, const double *of_row,
                         const uint64_t *key, matrix m)
{
    source stream = {.lanes.key = key, .left_in_block = SIZE_MAX, .may_skip = true};
    source *from = key ? &stream : NULL;
    if (key)
        start_block(&stream.lanes, 0);
    if (!(theta > 0 && theta < INFINITY))
        return "theta must be positive and finite";
    if (!strcmp(formula, "clayton"))
        run_stages(clayton_first, clayton_second, theta, of_row, from, m);
    else if (!strcmp(formula, "gumbel"))
        run_stages(gumbel_first, gumbel_second, theta, of_row, from, m);
    else if (!strcmp(formula, "frank"))
        run_stages(frank_first, frank_second, theta, of_row, from, m);
    else if (!strcmp(formula, "joe"))
        run_stages(joe_first, joe_second, theta, of_row, from, m);
    else if (!strcmp(formula, "log-stable"))
        run_stages(stable, unchanged, theta, of_row, from, m);
    else if (!strcmp(formula, "log-series-rate"))
        run_stages(log_series_first, log_series_second, theta, of_row, from, m);
    else
        return "no formula has that name";
    return NULL;
}

static const char *invert(const table *tables, double loc, double scale, matrix m, size_t column)
{
    const char *error = column < m.columns ? check_inversion_table(tables) : "no such column";
    BUFFER(double, uniforms);
    BUFFER(double, quantiles);
    for (size_t start = 0; !error && start < m.rows; start += BATCH) {
        const size_t count = smaller(m.rows - start, BATCH);
        double *cells = m.cells + start * m.columns + column;
        clear_last_vector(uniforms, count, 0.5);
        for (size_t i = 0; i < count; i++)
            uniforms[i] = cells[i * m.columns];
        invert_batch(tables, false, uniforms, quantiles, count);
        for (size_t i = 0; i < count; i++)
            cells[i * m.columns] = loc + scale * quantiles[i];
    }
    return error;
}

const copula_loops OF_THIS_BUILD(qx_copulas) = {build_ziggurats, apply, invert,
                                                invert_conditionals};
