/* The inverse Gaussian by the method of Michael, Schucany and Haas (1976). */
#ifndef QX_INVERSE_GAUSSIAN_H
#define QX_INVERSE_GAUSSIAN_H

#include "univariate/continuous/ziggurat.h"

/* For a normal z, (x - mu)^2 / (mu^2 x) = z^2 has the roots mu / ratio and mu * ratio, and the
 * lesser is `ratio` times as likely. The paper's formula for it cancels when mu is large. */
static void draw_inverse_gaussian(source *from, const batch *b, double *out, size_t count)
{
    BUFFER(double, u);
    take_normals(from, out, count);
    take_uniforms(from, u, count);
    EACH_VECTOR(i, count) {
        reals mu = value_at(b->shapes[0], i), z = load(out + i), y = 0.5 * mu * (z * z);
        /* Where the square would overflow, the 2 is far below the last place of y. */
        reals root = choose(less(y, splat(1e150)), square_root(y * (y + 2)), y);
        reals ratio = 1 + (y + root);
        mask greater = less((1 - load(u + i)) * (1 + ratio), splat(1));
        store(out + i, choose(greater, mu * ratio, mu / ratio));
    }
}

static const kernel inverse_gaussian_kernels[] = {
    {"inverse-gaussian", draw_inverse_gaussian, .shape_count = 1, .rejects = true},
    {NULL},
};

#endif
