/* Chebyshev series on [-1, 1], a row of TERMS coefficients each: their values and their inverses.
 */
#ifndef QX_CHEBYSHEV_H
#define QX_CHEBYSHEV_H

#include "univariate/samplers.h"
#include "common/simd.h"

enum { MAX_SERIES_STEPS = 64 };

/* Clenshaw's recurrence, and the same differentiated. */
INLINE reals sum_series(const reals *c, reals s, reals *slope)
{
    reals near = splat(0), far = near, near_slope = near, far_slope = near;
    for (int k = TERMS - 1; k > 0; k--) {
        reals next = (c[k] - far) + 2 * s * near;
        reals next_slope = (2 * near - far_slope) + 2 * s * near_slope;
        far = near, near = next;
        far_slope = near_slope, near_slope = next_slope;
    }
    *slope = (near - far_slope) + s * near_slope;
    return (c[0] - far) + s * near;
}

/* Where an increasing series reaches each target, by Newton's method within a bracket. A lane that
 * has converged stays as it is, so no result depends on its neighbours. */
INLINE reals solve_series(const reals *c, reals target)
{
    reals low = splat(-1), high = splat(1), s = splat(0), moved = splat(1), slope;
    for (int step = 0; step < MAX_SERIES_STEPS; step++) {
        mask active = less(splat(1e-9), moved);
        if (!mask_bits(active))
            break;
        reals excess = sum_series(c, s, &slope) - target;
        low = choose(less(excess, splat(0)), s, low);
        high = choose(less(excess, splat(0)), high, s);
        reals newton = minimum(maximum(s - excess / slope, splat(-1)), splat(1));
        mask usable = less(splat(0), slope) & not_less(newton, low) & not_less(high, newton);
        reals next = choose(usable, newton, 0.5 * (low + high));
        moved = choose(active, choose(usable, absolute_value(next - s), 1e6 * (high - low)), moved);
        s = choose(active, next, s);
    }
    return s;
}

static void run_series(const double *rows, const uint64_t *which, double *values, size_t count,
                       bool inverse)
{
    for (size_t i = 0; i < count; i += WIDTH) {
        words start;
        reals x, c[TERMS], slope;
        EACH_LANE(lane) {
            size_t at = i + lane < count ? i + lane : i;
            start[lane] = which[at] * TERMS;
            x[lane] = values[at];
        }
        for (int k = 0; k < TERMS; k++)
            c[k] = (reals)look_up(rows + k, start);
        x = inverse ? solve_series(c, x) : sum_series(c, x, &slope);
        memcpy(values + i, &x, 8 * (count - i < WIDTH ? count - i : WIDTH));
    }
}

#endif
