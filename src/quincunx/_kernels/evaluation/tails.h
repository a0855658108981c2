/* A tail probability in a form that cannot underflow, and the root finder that inverts it. */
#ifndef QX_TAILS_H
#define QX_TAILS_H

#include "evaluation/family.h"

/* One tail at a point is exp(log_kernel) * ratio. A function picks whichever it can compute
 * without cancellation, which is seldom much the larger.
 *
 * For the root finder, the kernel is the density of log(x), and its log has this `slope` and
 * `curvature` as a function of log(x). On the whole real line, the density of x itself is
 * exp(log_kernel) * density instead, and its log has this `slope` as a function of x.
 */
typedef struct {
    reals log_kernel, ratio, slope, curvature;
    mask upper;
    reals density;
} tail;

INLINE tail reflected(tail t)
{
    t.upper = negated(t.upper);
    return t;
}

/* Replaces the chosen lanes by an exact tail. */
INLINE tail with_exact(tail t, mask chosen, reals probability, mask upper)
{
    return (tail){choose(chosen, splat(0), t.log_kernel), choose(chosen, probability, t.ratio),
                  .upper = (chosen & upper) | (negated(chosen) & t.upper)};
}

typedef tail tail_function(const reals *constants, reals x);

enum { MAX_ROOT_STEPS = 16, MAX_FRACTION_STEPS = 400 };

/* Finds the positive x at which the lower or `upper` tail is p, for p up to 1/2.
 *
 * Newton's method on the log of the tail converges from any start if the density is log-concave in
 * log(x). Near the root it gives way to Householder's method of fourth order. A lane that
 * has converged stays as it is, so no result depends on its neighbours.
 */
static reals invert_tail(tail_function *tail_at, const reals *constants, reals x, reals p,
                         mask upper)
{
    const reals sign = choose(upper, splat(-1), splat(1));
    reals root = splat(NAN);
    mask active = less(splat(0), x);
    for (int step = 0; step < MAX_ROOT_STEPS && mask_bits(active); step++) {
        tail t = tail_at(constants, nan_unless(active, x));
        mask other = t.upper ^ upper;
        reals kernel = precise_exp(t.log_kernel), complement = 1 - kernel * t.ratio;
        reals residual = choose(other, splat(0), t.log_kernel) +
                         precise_log(choose(other, complement, t.ratio) / p);
        reals over = sign * choose(other, kernel, splat(1));
        reals under = choose(other, complement, t.ratio);
        reals derivative = over / under, newton = -residual * (under / over);

        /* The second and third Taylor terms at Newton's step, relative to the first. */
        reals bend = t.slope - derivative, second = 0.5 * bend * newton;
        reals third = (bend * (bend - derivative) + t.curvature) * (newton * newton) * (1.0 / 6);
        reals size = second * second + absolute_value(third);
        reals change = choose(less(size, splat(0.15)),
                              newton * (1 + second) / (1 + 2 * second + third), newton);
        change = minimum(splat(30), maximum(splat(-30), change));
        x += x * exp_minus_one(change);

        mask converged = less(size + newton * newton * 0x1p-10, splat(1e-8));
        /* The ratio is the factor by which a relative error in the tail grows in the root. */
        mask imprecise = (other & less(p, splat(LEAST_COMPLEMENT))) | less(splat(1024), t.ratio);
        root = choose(active & converged & negated(imprecise), x, root);
        active &= negated(converged) & less(splat(0), x);
    }
    return root;
}

/* The continued fraction 1 / (b0 + a1 / (b1 + a2 / (b2 + ...))) by the recurrences of Wallis. */
typedef struct {
    reals top, previous_top, bottom, previous_bottom, determinant, value;
    mask active;
} fraction;

INLINE fraction start_fraction(reals b0, mask active)
{
    return (fraction){splat(1), splat(0), b0, splat(1), splat(1), splat(NAN), active};
}

INLINE void extend_fraction(fraction *f, reals a, reals b)
{
    reals top = b * f->top + a * f->previous_top, bottom = b * f->bottom + a * f->previous_bottom;
    f->previous_top = f->top, f->previous_bottom = f->bottom;
    f->top = top, f->bottom = bottom;
    f->determinant *= a;
}

/* Records the lanes that have converged, and rescales by a power of two against overflow. */
INLINE void check_fraction(fraction *f)
{
    reals product = absolute_value(f->top * f->previous_bottom);
    mask finished = f->active & not_less(0x1p-54 * product, absolute_value(f->determinant));
    finished |= f->active & is_nan(product);
    f->value = choose(finished, f->top / f->bottom, f->value);
    f->active &= negated(finished);
    reals scale = (reals)((UINT64_C(2046) << 52) - ((words)f->bottom & UINT64_C(2047) << 52));
    f->top *= scale, f->previous_top *= scale, f->bottom *= scale, f->previous_bottom *= scale;
    f->determinant *= scale * scale;
}

#endif
