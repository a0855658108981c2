/* The geometric as a rounded exponential, and the log-series distribution as a mixture of
 * geometrics. */
#ifndef QX_GEOMETRIC_H
#define QX_GEOMETRIC_H

#include "univariate/discrete/poisson_binomial.h"
#include "univariate/discrete/integer_draws.h"

/* Below this probability, one uniform has too few values to divide evenly among the outcomes. */
#define RARE_SUCCESS 0x1p-24

/* -log(1 - p). For a sure success, any rate beyond the largest -log(1 - u) will do. */
INLINE reals failure_rate(reals p)
{
    return choose(less(p, splat(1)), -log_one_plus(-p), splat(700));
}

INLINE parameter inverse_rates(parameter p, size_t count, double *buffer)
{
    EACH_VECTOR(i, distinct(p, count))
        store(buffer + i, 1 / failure_rate(value_at(p, i)));
    return (parameter){buffer, p.index_mask};
}

static void geometric_at_once(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, buffer);
    parameter slope = inverse_rates(b->shapes[0], count, buffer);
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals failures = -logarithm(1 - load(out + i)) * value_at(slope, i);
        store_words(out + i, small_integers(round_down(failures)) + 1);
    }
}

/* The quotient and remainder of the number of failures, divided by a period, are independent. With
 * a period near 1 / sqrt(p), each gets a uniform that can resolve it, and the sum is exact to the
 * unit beyond 2^53. */
static void geometric_by_periods(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, v);
    BUFFER(double, buffers[3]);
    parameter p = b->shapes[0], slope = inverse_rates(p, count, buffers[0]);
    parameter period = {buffers[1], p.index_mask}, period_probability = {buffers[2], p.index_mask};
    EACH_VECTOR(i, distinct(p, count)) {
        reals length = (reals)((words)square_root(value_at(slope, i)) & ~MANTISSA);
        store(buffers[1] + i, length);
        store(buffers[2] + i, -exp_minus_one(-length / value_at(slope, i)));
    }

    take_uniforms(from, out, count);
    take_uniforms(from, v, count);
    EACH_VECTOR(i, count) {
        reals length = value_at(period, i),
              failures = -logarithm(1 - load(out + i)) * value_at(slope, i);
        store_words(out + i, to_integers(round_down(failures / length) * length) + 1);
    }
    EACH_VECTOR(i, count) {
        reals rest =
            -log_one_plus(-load(v + i) * value_at(period_probability, i)) * value_at(slope, i);
        rest = minimum(round_down(rest), value_at(period, i) - 1);
        store_words(out + i, load_words(out + i) + small_integers(rest));
    }
}

static void draw_geometric(source *from, const batch *b, double *out, size_t count)
{
    flags rare = {{0}};
    EACH_VECTOR(i, count)
        set_flags(&rare, i, less(value_at(b->shapes[0], i), splat(RARE_SUCCESS)));
    draw_by_regime(&rare, geometric_by_periods, geometric_at_once, from, b, out, count);
}

/* The quantile. A uniform within rounding of a step of the cdf is deferred. */
static void draw_geometric_quantile(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, buffer);
    parameter slope = inverse_rates(b->shapes[0], count, buffer);
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), failures = -logarithm(1 - u) * value_at(slope, i);
        reals floored = round_down(failures),
              gap = minimum(failures - floored, floored + 1 - failures);
        mask near = less(gap * (1 - u), 4e-15 * value_at(slope, i));
        store_words(out + i, unless_deferred(near, u, small_integers(floored) + 1));
    }
}

/* Kemp's mixture (1981): a geometric whose success probability is (1 - p)^u. */
static void draw_log_series(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, powers);
    BUFFER(double, probabilities);
    parameter p = b->shapes[0], power = {powers, p.index_mask};
    EACH_VECTOR(i, distinct(p, count))
        store(powers + i, LOG2_E * log_one_plus(-value_at(p, i)));
    take_uniforms(from, probabilities, count);
    EACH_VECTOR(i, count)
        store(probabilities + i, power_of_two(load(probabilities + i) * value_at(power, i)));
    draw_geometric(from, &(batch){.shapes = {{probabilities, SIZE_MAX}}, .shape_count = 1}, out,
                   count);
}

static const kernel geometric_kernels[] = {
    {"geometric", draw_geometric, .shape_count = 1, .integers = true, .rejects = true},
    {"geometric-quantile", draw_geometric_quantile, .shape_count = 1, .integers = true},
    {"log-series", draw_log_series, .shape_count = 1, .integers = true, .rejects = true},
    {NULL},
};

#endif
