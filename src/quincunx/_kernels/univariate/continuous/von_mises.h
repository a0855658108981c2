/* The von Mises distribution by rejection from a wrapped Cauchy (Best and Fisher, 1979).
 *
 * The paper works with the cosine of the angle, which rounds to 1 when kappa is large, and divides
 * by kappa. Here a candidate is the tangent of half the angle, a Cauchy draw of scale
 * `cauchy_scale`, and the same formulas hold from kappa = 0 upwards.
 */
#ifndef QX_VON_MISES_H
#define QX_VON_MISES_H

#include "univariate/batch.h"

/* The paper accepts with probability c exp(1 - c), where c = kappa (r - cos(angle)). The shapes
 * here are the least value of c, and that scale. */
static void von_mises_trial(source *from, const batch *b, double *out, size_t count,
                            selection *rejected)
{
    BUFFER(double, c);
    BUFFER(double, u);
    flags above;
    take_uniforms(from, out, count);
    take_uniforms(from, u, count);
    EACH_VECTOR(i, count) {
        reals run, rise;
        cos_sin_two_pi(0.5 * (load(out + i) - 0.5), &run, &rise);
        rise *= value_at(b->shapes[1], i);
        store(out + i, rise / run);
        store(c + i, value_at(b->shapes[0], i) / (run * run + rise * rise));
    }
    EACH_VECTOR(i, count)
        set_flags(&above, i, not_less(load(u + i), load(c + i) * exponential(1 - load(c + i))));
    select_flagged(&above, count, rejected);
}

static void draw_von_mises(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, least_c);
    BUFFER(double, cauchy_scales);
    parameter concentration = b->shapes[0];
    EACH_VECTOR(i, distinct(concentration, count)) {
        /* A square that overflows gives the limit, 1/2. */
        reals kappa = value_at(concentration, i);
        reals least = 0.5 + 0.25 / (kappa + square_root(kappa * kappa + 0.25));
        store(least_c + i, least);
        store(cauchy_scales + i, square_root(least / (least + 2 * kappa)));
    }
    size_t varies = concentration.index_mask;
    batch envelope = {.shapes = {{least_c, varies}, {cauchy_scales, varies}}, .shape_count = 2};
    until_accepted(von_mises_trial, from, &envelope, out, count);
    EACH_VECTOR(i, count)
        store(out + i, 2 * arctangent(load(out + i)));
}

static const kernel von_mises_kernels[] = {
    {"von-mises", draw_von_mises, .shape_count = 1, .rejects = true},
    {NULL},
};

#endif
