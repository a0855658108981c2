/* Distributions whose quantile function is elementary. All but the half-normal invert one uniform.
 */
#ifndef QX_CLOSED_FORM_H
#define QX_CLOSED_FORM_H

#include "univariate/continuous/ziggurat.h"

/* Replaces each draw `x` by an expression, which may also use its index `i`. Several short passes
 * overlap their iterations better than one long one. */
#define MAP_DRAWS(out, count, i, x, ...) \
    EACH_VECTOR(i, count) {              \
        reals x = load((out) + i);       \
        store((out) + i, (__VA_ARGS__)); \
    }

/* numerator / p, kept in `buffer`. */
INLINE parameter divided_by(double numerator, parameter p, double *buffer, size_t count)
{
    EACH_VECTOR(i, distinct(p, count))
        store(buffer + i, numerator / value_at(p, i));
    return (parameter){buffer, p.index_mask};
}

/* -log(1 - u): exponential draws by inversion, which are also cumulative hazards. */
static void take_hazards(source *from, double *out, size_t count)
{
    take_uniforms(from, out, count);
    /* For the default generator 1 - u is exact, and the plain logarithm gives the same bits. */
    if (from->supply)
        MAP_DRAWS(out, count, i, u, -log_one_plus(-u))
    else
        MAP_DRAWS(out, count, i, u, -logarithm(1 - u))
}

static void draw_arcsine(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), sine = small_sine(minimum(u, 1 - u) * (TWO_PI / 4));
        store(out + i, choose(less(u, splat(0.5)), sine * sine, 1 - sine * sine));
    }
}

static void draw_cauchy(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    MAP_DRAWS(out, count, i, u, -cot_pi(u))
}

static void draw_laplace(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), x = logarithm(2 * minimum(u, 1 - u));
        store(out + i, choose(less(splat(0.5), u), -x, x));
    }
}

static void draw_logistic(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    MAP_DRAWS(out, count, i, u, u / (1 - u))
    MAP_DRAWS(out, count, i, odds, logarithm(odds))
}

static void draw_gumbel(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    MAP_DRAWS(out, count, i, u, -logarithm(u))
    MAP_DRAWS(out, count, i, hazard, -logarithm(hazard))
}

static void draw_half_normal(source *from, const batch *b, double *out, size_t count)
{
    take_normals(from, out, count);
    MAP_DRAWS(out, count, i, z, absolute_value(z))
}

static void draw_rayleigh(source *from, const batch *b, double *out, size_t count)
{
    take_hazards(from, out, count);
    MAP_DRAWS(out, count, i, hazard, square_root(2 * hazard))
}

static void draw_brownian_bridge_maximum(source *from, const batch *b, double *out, size_t count)
{
    take_hazards(from, out, count);
    EACH_VECTOR(i, count) {
        reals hazard = load(out + i), end = value_at(b->shapes[0], i),
              distance = absolute_value(end);
        /* Long before its square overflows, the distance is the root to the last bit. */
        reals capped = minimum(distance, splat(1e150));
        reals root = maximum(square_root(capped * capped + 2 * hazard), distance);
        store(out + i, maximum(end, splat(0)) + hazard / (distance + root));
    }
}

static void draw_pareto(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, powers);
    parameter power = divided_by(LOG2_E, b->shapes[0], powers, count);
    take_hazards(from, out, count);
    MAP_DRAWS(out, count, i, hazard, power_of_two(hazard * value_at(power, i)))
}

static void draw_power_law(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, powers);
    parameter power = divided_by(LOG2_E, b->shapes[0], powers, count);
    take_uniforms(from, out, count);
    MAP_DRAWS(out, count, i, u, logarithm(u) * value_at(power, i))
    MAP_DRAWS(out, count, i, exponent, power_of_two(exponent))
}

/* The inverse Box-Cox transform: replaces each y by (exp(c y) - 1) / c, or its limit y at c = 0,
 * where c = sign * shape. */
INLINE void apply_inverse_box_cox(double *out, double sign, parameter shape, size_t count)
{
    BUFFER(double, reciprocals);
    parameter reciprocal = divided_by(sign, shape, reciprocals, count);
    EACH_VECTOR(i, count) {
        reals y = load(out + i), c = sign * value_at(shape, i), exponent = c * y;
        reals x = exp_minus_one(exponent) * value_at(reciprocal, i);
        /* The power can overflow where its quotient does not. */
        mask huge = less(splat(709), exponent);
        if (mask_bits(huge)) {
            reals root = exponential(0.5 * exponent);
            x = choose(huge, root * value_at(reciprocal, i) * root, x);
        }
        store(out + i, choose(less(absolute_value(exponent), splat(0x1p-54)), y, x));
    }
}

static void draw_generalized_pareto(source *from, const batch *b, double *out, size_t count)
{
    take_hazards(from, out, count);
    apply_inverse_box_cox(out, 1, b->shapes[0], count);
}

static void draw_generalized_extreme(source *from, const batch *b, double *out, size_t count)
{
    draw_gumbel(from, b, out, count);
    apply_inverse_box_cox(out, -1, b->shapes[0], count);
}

static void draw_triangular(source *from, const batch *b, double *out, size_t count)
{
    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), mode = value_at(b->shapes[0], i);
        mask left_of_mode = less(u, mode);
        reals root = square_root(choose(left_of_mode, mode * u, (1 - mode) * (1 - u)));
        /* The quotient is 1 - root, in a form that keeps the digits of a small draw. */
        store(out + i, choose(left_of_mode, root, (mode + (1 - mode) * u) / (1 + root)));
    }
}

static void draw_log_uniform(source *from, const batch *b, double *out, size_t count)
{
    parameter lower = b->shapes[0], upper = b->shapes[1];
    BUFFER(double, spans);
    parameter octaves = {spans, lower.index_mask | upper.index_mask};
    EACH_VECTOR(i, distinct(octaves, count)) {
        reals low = value_at(lower, i), high = value_at(upper, i);
        /* sqrt(high / low) - 1, which neither cancels nor overflows in this form. */
        reals excess = (high - low) / (low + square_root(low) * square_root(high));
        store(spans + i, 2 * LOG2_E * log_one_plus(excess));
    }

    take_uniforms(from, out, count);
    EACH_VECTOR(i, count) {
        reals u = load(out + i), low = value_at(lower, i), high = value_at(upper, i);
        mask from_below = less(u, splat(0.5));
        reals x = choose(from_below, low, high) *
                  power_of_two(choose(from_below, u, u - 1) * value_at(octaves, i));
        store(out + i, minimum(maximum(x, low), high));
    }
}

static const kernel closed_form_kernels[] = {
    {"arcsine", draw_arcsine},
    {"brownian-bridge-maximum", draw_brownian_bridge_maximum, .shape_count = 1},
    {"cauchy", draw_cauchy},
    {"generalized-extreme", draw_generalized_extreme, .shape_count = 1},
    {"generalized-pareto", draw_generalized_pareto, .shape_count = 1},
    {"gumbel", draw_gumbel},
    {"half-normal", draw_half_normal, .rejects = true},
    {"laplace", draw_laplace},
    {"log-uniform", draw_log_uniform, .shape_count = 2},
    {"logistic", draw_logistic},
    {"pareto", draw_pareto, .shape_count = 1},
    {"power-law", draw_power_law, .shape_count = 1},
    {"rayleigh", draw_rayleigh},
    {"triangular", draw_triangular, .shape_count = 1},
    {NULL},
};

#endif
