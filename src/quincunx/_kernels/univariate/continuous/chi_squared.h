/* The chi-squared distribution and its relatives: sums, ratios and reciprocals of gamma draws. */
#ifndef QX_CHI_SQUARED_H
#define QX_CHI_SQUARED_H

#include "univariate/continuous/gamma.h"

/* The gamma shape (df - spent) / 2. */
INLINE parameter half_of_rest(parameter df, double spent, double *buffer, size_t count)
{
    EACH_VECTOR(i, distinct(df, count))
        store(buffer + i, 0.5 * (value_at(df, i) - spent));
    return (parameter){buffer, df.index_mask};
}

static void take_half_chi_squares(source *from, parameter df, double spent, double *out,
                                  size_t count)
{
    BUFFER(double, halves);
    batch b = {.shapes = {half_of_rest(df, spent, halves, count)}, .shape_count = 1};
    draw_gamma(from, &b, out, count);
}

static void draw_chi_squared(source *from, const batch *b, double *out, size_t count)
{
    take_half_chi_squares(from, b->shapes[0], 0, out, count);
    EACH_VECTOR(i, count)
        store(out + i, 2 * load(out + i));
}

/* With more than one degree of freedom, one shifted normal carries all the noncentrality. */
static void noncentral_by_shift(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, normals);
    BUFFER(double, shifts);
    parameter nc = b->shapes[1], shift = {shifts, nc.index_mask};
    EACH_VECTOR(i, distinct(nc, count))
        store(shifts + i, square_root(value_at(nc, i)));

    take_half_chi_squares(from, b->shapes[0], 1, out, count);
    take_normals(from, normals, count);
    EACH_VECTOR(i, count) {
        reals shifted = load(normals + i) + value_at(shift, i);
        store(out + i, 2 * load(out + i) + shifted * shifted);
    }
}

/* The distribution is a central chi-squared one that gains two degrees of freedom at each event of
 * a Poisson process of rate 1/2, up to time nc. Only the first event has to be drawn: its two
 * degrees carry the rest of the time as their noncentrality. So the cost is the same at every nc.
 */
static void noncentral_by_first_event(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, waits);
    BUFFER(double, along);
    BUFFER(double, across);
    take_half_chi_squares(from, b->shapes[0], 0, out, count);
    take_exponentials(from, waits, count);
    take_normals(from, along, count);
    take_normals(from, across, count);
    EACH_VECTOR(i, count) {
        reals time_left = value_at(b->shapes[1], i) - 2 * load(waits + i);
        reals x = load(along + i) + square_root(absolute_value(time_left)), y = load(across + i);
        store(out + i,
              2 * load(out + i) + choose(less(splat(0), time_left), x * x + y * y, splat(0)));
    }
}

static void draw_noncentral_chi_squared(source *from, const batch *b, double *out, size_t count)
{
    flags above_one = {{0}};
    EACH_VECTOR(i, count)
        set_flags(&above_one, i, less(splat(1), value_at(b->shapes[0], i)));
    draw_by_regime(&above_one, noncentral_by_shift, noncentral_by_first_event, from, b, out, count);
}

static void draw_f(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, halves[2]);
    BUFFER(double, under);
    BUFFER(double, over_boost);
    BUFFER(double, under_boost);
    parameter first = half_of_rest(b->shapes[0], 0, halves[0], count);
    parameter second = half_of_rest(b->shapes[1], 0, halves[1], count);
    bool over_boosted = take_gamma_parts(from, first, out, over_boost, count);
    bool under_boosted = take_gamma_parts(from, second, under, under_boost, count);
    EACH_VECTOR(i, count)
        store(out + i,
              load(out + i) * value_at(second, i) / (load(under + i) * value_at(first, i)));
    if (!over_boosted && !under_boosted)
        return;

    EACH_VECTOR(i, count) {
        reals p = value_at(first, i), q = value_at(second, i);
        reals lead = ((over_boosted ? load(over_boost + i) * q : splat(0)) -
                      (under_boosted ? load(under_boost + i) * p : splat(0))) /
                     (p * q);
        /* The boost factor alone can overflow or underflow where the draw does not. */
        reals root = power_of_two(lead * (LOG2_E / 2));
        store(out + i, load(out + i) * root * root);
    }
}

static void draw_inverse_gamma(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, log_boost);
    bool boosted = take_gamma_parts(from, b->shapes[0], out, log_boost, count);
    EACH_VECTOR(i, count)
        store(out + i, 1 / load(out + i));
    if (boosted)
        apply_boost(out, log_boost, b->shapes[0], -1, count);
}

static const kernel chi_squared_kernels[] = {
    {"chi-squared", draw_chi_squared, .shape_count = 1, .rejects = true},
    {"noncentral-chi-squared", draw_noncentral_chi_squared, .shape_count = 2, .rejects = true},
    {"f", draw_f, .shape_count = 2, .rejects = true},
    {"inverse-gamma", draw_inverse_gamma, .shape_count = 1, .rejects = true},
    {NULL},
};

#endif
