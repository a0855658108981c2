/* The noncentral t and the generalised hyperbolic, as mixtures of normals.
 *
 * Given a random precision s, the standard score of x is z = x s - shift - drift / s. The square of
 * s is generalised inverse Gaussian, which special/_generalized_inverse_gaussian.py describes by
 * the offset of its log and two weights. Integrals over the offset use the trapezoidal rule, which
 * converges exponentially for such integrands (Trefethen and Weideman, 2014).
 */
#ifndef QX_NORMAL_MIXTURES_H
#define QX_NORMAL_MIXTURES_H

#include "evaluation/gauss_legendre.h"
#include "evaluation/incomplete_gamma.h"
#include "evaluation/searches.h"

/* The mode is the exponential of the mode of log(s^2). */
enum { MIX_RIGHT, MIX_LEFT, MIX_MODE, MIX_INVERSE_AREA, MIX_INDEX, MIX_SHIFT, MIX_DRIFT, MIX_A };
enum { MAX_MIXTURE_NODES = 1000 };

/* The step in the offset at which the rule's error is below 1e-16. */
INLINE reals trapezoid_step(reals curvature) { return 1 / square_root(2.2 * curvature + 18); }

/* The weights whose difference is p and whose product is b^2 / 4. */
INLINE void exponent_weights(reals p, reals b_squared, reals *right, reals *left)
{
    reals greater = 0.5 * (square_root(p * p + b_squared) + absolute_value(p));
    reals lesser = 0.25 * b_squared / greater;
    *right = choose(less(p, splat(0)), lesser, greater);
    *left = choose(less(p, splat(0)), greater, lesser);
}

/* The integral of the offset's density over its maximum, which is a scaled Bessel K. */
OUT_OF_LINE reals offset_area(reals right, reals left)
{
    const reals step = trapezoid_step(right + left), rise = step + exp_remainder(step);
    const reals fall = -rise / (1 + rise);
    const mask valid = less(right + left, splat(1e4));
    reals sum = splat(0), up = sum, down = sum;
    mask active = valid;
    for (double k = 1; k < MAX_MIXTURE_NODES && mask_bits(active); k++) {
        up += rise + rise * up, down += fall + fall * down;
        reals ahead = up - k * step, behind = down + k * step;
        reals term = power_of_two(-LOG2_E * (right * ahead + left * behind)) +
                     power_of_two(-LOG2_E * (right * behind + left * ahead));
        sum = choose(active, sum + term, sum);
        active &= less(splat(0x1p-56), term);
    }
    return nan_unless(valid & negated(active), (1 + sum) * step);
}

/* How far the log of the offset's density lies below its maximum, where s^2 is `square`. */
INLINE reals offset_drop(const reals *c, reals square)
{
    reals ratio = square / c[MIX_MODE], offset = call_log(ratio);
    return c[MIX_RIGHT] * ((ratio - 1) - offset) + c[MIX_LEFT] * ((1 - ratio) / ratio + offset);
}

/* Integrates outwards from the likeliest s given x, where the log of the integrand has this
 * curvature. Each integrand is unimodal, so a lane stops at its first negligible term. */
static tail mixture_tail(const reals *c, reals x, reals s, reals curvature, mask upper)
{
    const reals ratio = s * s / c[MIX_MODE], step = trapezoid_step(curvature);
    const reals right = c[MIX_RIGHT] * ratio, left = c[MIX_LEFT] / ratio;
    const reals forward = x * s, backward = c[MIX_DRIFT] / s;
    const reals centre = (forward - backward) - c[MIX_SHIFT], depth = 0.5 * centre * centre;
    const reals log_kernel = -depth - offset_drop(c, s * s);
    /* Further out, rounding the terms of the exponent would cost too many digits. */
    mask valid = less(splat(-750), log_kernel) & is_between(forward, -300, 300);

    reals total = splat(0), density = total, moment = total;
    for (int side = 0; side < 2; side++) {
        reals sum = splat(0);
        mask active = valid;
        for (double k = side; k < MAX_MIXTURE_NODES && mask_bits(active); k++) {
            reals offset = (side ? -k : k) * step;
            reals fall, factor = exp_and_complement(0.5 * offset, &fall), inverse = 1 / factor;
            reals log_weight =
                c[MIX_INDEX] * offset + fall * (1 + factor) * (right - left * (inverse * inverse));
            reals change = -fall * (forward + backward * inverse), z = centre + change;
            reals joint = precise_exp(log_weight - change * (centre + 0.5 * change));
            reals term = joint * scaled_normal_tail(minimum(splat(1e25), absolute_value(z)));
            mask larger = less(choose(upper, z, -z), splat(0));
            if (mask_bits(larger))
                term = choose(larger, precise_exp(log_weight + depth) - term, term);
            sum += choose(active, term, splat(0));
            density += choose(active, joint * factor, splat(0));
            moment += choose(active, joint * factor * factor * z, splat(0));
            active &= less(0x1p-60 * (total + sum), term) | less(0x1p-54 * density, joint * factor);
        }
        total += sum;
        valid &= negated(active);
    }
    const reals unit = nan_unless(valid, step * c[MIX_INVERSE_AREA]);
    return (tail){log_kernel, total * unit, -s * moment / density, .upper = upper,
                  .density = s * density * unit * (1 / ROOT_TWO_PI)};
}

/* The point whose standard score is zero at the mode of s. It is near the median. */
INLINE reals mixture_centre(const reals *c)
{
    return c[MIX_SHIFT] / square_root(c[MIX_MODE]) + c[MIX_DRIFT] / c[MIX_MODE];
}

/* Starts from the normal that has the mixture's variance to first order. */
static reals mixture_quantile(sided_tail_function *tail_at, const reals *c, reals p, mask upper)
{
    const reals s = square_root(c[MIX_MODE]), lean = 0.5 * c[MIX_SHIFT] + c[MIX_DRIFT] / s;
    const reals distance =
        normal_score(p) * square_root(1 + lean * lean / (1 + c[MIX_RIGHT] + c[MIX_LEFT])) / s;
    return invert_on_real_line(tail_at, c, mixture_centre(c) + choose(upper, distance, -distance),
                               p, upper, LAST_STEP);
}

/* ---- The noncentral t ---- */

static void prepare_noncentral_t(const reals *shapes, reals *c)
{
    mask valid = is_between(shapes[0], 0.45, 1e4) & is_between(shapes[1], -50, 50);
    c[MIX_RIGHT] = c[MIX_INDEX] = nan_unless(valid, 0.5 * shapes[0]);
    c[MIX_LEFT] = c[MIX_DRIFT] = splat(0);
    c[MIX_MODE] = splat(1), c[MIX_SHIFT] = shapes[1];
    c[MIX_INVERSE_AREA] = call_exp(log_gamma_peak(c[MIX_RIGHT]));
}

/* Returns the likeliest s given x, and the curvature there. */
INLINE reals noncentral_t_saddle_point(const reals *c, reals x, reals *curvature)
{
    const reals power = 2 * c[MIX_INDEX] + 1, radius = square_root(2 * c[MIX_INDEX] + x * x);
    const reals half = 0.5 * c[MIX_SHIFT] * x / radius;
    const reals outer = square_root(half * half + power) + absolute_value(half);
    const reals peak = choose(less(half, splat(0)), power / outer, outer);
    *curvature = 0.25 * (power + maximum(power, peak * peak));
    return nan_unless(is_between(x, -1e100, 1e100), peak / radius);
}

/* With e the relative change in s, the log of the integrand is (df + 1) (log(1 + e) - e) minus a
 * multiple of e^2. A recurrence gives e, so each node takes one exponential. */
INLINE reals noncentral_t_log_pdf(const reals *c, reals x)
{
    reals curvature, s = noncentral_t_saddle_point(c, x, &curvature);
    const reals step = trapezoid_step(curvature), z = x * s - c[MIX_SHIFT];
    const reals power = (2 * c[MIX_INDEX] + 1) * LOG2_E;
    const reals bend = (c[MIX_INDEX] + 0.5 * x * x) * (s * s) * LOG2_E;
    reals sum = splat(1);
    for (int side = 0; side < 2; side++) {
        const reals move = (side ? -0.5 : 0.5) * step, rise = move + exp_remainder(move);
        reals e = splat(0), part = e;
        mask active = equal(s, s);
        for (double k = 1; mask_bits(active); k++) {
            e += rise + rise * e;
            reals term = power_of_two(power * (k * move - e) - bend * (e * e));
            part = choose(active, part + term, part);
            active &= less(splat(0x1p-56), term);
        }
        sum += part;
    }
    return precise_log(s * sum * step * c[MIX_INVERSE_AREA] * (1 / ROOT_TWO_PI)) -
           (0.5 * z * z + offset_drop(c, s * s));
}

static tail noncentral_t_tail(const reals *c, reals x, mask upper)
{
    reals curvature, s = noncentral_t_saddle_point(c, x, &curvature);
    return mixture_tail(c, x, s, curvature, upper);
}

/* ---- The generalised hyperbolic ---- */

static void prepare_hyperbolic(const reals *shapes, reals *c)
{
    const reals a = shapes[1], b = shapes[2];
    mask valid = is_between(shapes[0], -200, 200) & is_between(a, 1e-10, 2000);
    c[MIX_INDEX] = nan_unless(valid, -shapes[0]);
    exponent_weights(c[MIX_INDEX], (a - b) * (a + b), c + MIX_RIGHT, c + MIX_LEFT);
    c[MIX_MODE] = 2 * c[MIX_RIGHT];
    c[MIX_INVERSE_AREA] = 1 / offset_area(c[MIX_RIGHT], c[MIX_LEFT]);
    c[MIX_SHIFT] = splat(0), c[MIX_DRIFT] = b, c[MIX_A] = a;
}

/* Returns the likeliest s given x, and the weights of its distribution. */
INLINE reals hyperbolic_saddle_point(const reals *c, reals x, reals *right, reals *left)
{
    const reals square = nan_unless(is_between(x, -1e50, 1e50), 1 + x * x);
    exponent_weights(c[MIX_INDEX] + 0.5, c[MIX_A] * c[MIX_A] * square, right, left);
    return square_root(2 * *right / square);
}

INLINE reals hyperbolic_log_pdf(const reals *c, reals x)
{
    reals right, left, s = hyperbolic_saddle_point(c, x, &right, &left);
    reals z = nan_unless(is_between(x * s, -300, 300), x * s - c[MIX_DRIFT] / s);
    return precise_log(s * offset_area(right, left) * c[MIX_INVERSE_AREA] * (1 / ROOT_TWO_PI)) -
           (0.5 * z * z + offset_drop(c, s * s));
}

static tail hyperbolic_tail(const reals *c, reals x, mask upper)
{
    reals right, left, s = hyperbolic_saddle_point(c, x, &right, &left);
    return mixture_tail(c, x, s, right + left + 0.5, upper);
}

/* ---- The generalised inverse Gaussian itself, whose variable takes the place of s^2 ---- */

static void prepare_generalized_inverse_gaussian(const reals *shapes, reals *c)
{
    const reals b = nan_unless(is_between(shapes[1], 1e-10, 2000), shapes[1]);
    exponent_weights(nan_unless(is_between(shapes[0], -2000, 2000), shapes[0]), b * b,
                     c + MIX_RIGHT, c + MIX_LEFT);
    c[MIX_MODE] = 2 * c[MIX_RIGHT] / b;
    c[MIX_INVERSE_AREA] = 1 / offset_area(c[MIX_RIGHT], c[MIX_LEFT]);
}

/* Integrates away from the mode by Gauss-Legendre panels. Each is at most 3 wide, and ends about
 * where the log of the integrand has decreased by 40. */
static tail generalized_inverse_gaussian_tail(const reals *c, reals x)
{
    const reals ratio = x / c[MIX_MODE], drop = offset_drop(c, x);
    const mask upper = less(splat(1), ratio);
    const reals slope = (1 - ratio) * (c[MIX_RIGHT] + c[MIX_LEFT] / ratio);
    const reals right = c[MIX_RIGHT] * ratio, left = c[MIX_LEFT] / ratio;
    reals rising = choose(upper, right, left), falling = choose(upper, left, right);
    reals rate = absolute_value(slope), height = splat(1), sum = splat(0);
    mask active = less(drop, splat(1e15));
    while (mask_bits(active)) {
        const reals half =
            minimum(splat(1.5), 40 / (rate + square_root(rate * rate + 80 * (rising + falling))));
        reals part = splat(0), fall, factor, exponent;
        /* The last round is at the panel's end. */
        for (int k = 0;; k++) {
            reals h = half * (k < LEGENDRE_NODES ? legendre_node(k) : 2);
            factor = exp_and_complement(-h, &fall);
            exponent = rising * (h - fall / factor) + falling * (fall - h) - rate * h;
            if (k == LEGENDRE_NODES)
                break;
            part += legendre_weight(k) * precise_exp(exponent);
        }
        sum = choose(active, sum + height * half * part, sum);
        height *= precise_exp(exponent);
        rate += (rising / factor + falling) * fall;
        rising /= factor, falling *= factor;
        active &= less(0x1p-54 * sum * rate, height);
    }
    return (tail){call_log(c[MIX_INVERSE_AREA]) - drop, nan_unless(less(splat(0), sum), sum), slope,
                  -(right + left), upper};
}

/* Starts roughly where the log of the density has dropped as far as a normal's would. */
static reals generalized_inverse_gaussian_quantile(const reals *c, reals p, mask upper)
{
    const reals rising = choose(upper, c[MIX_RIGHT], c[MIX_LEFT]), score = normal_score(p);
    const reals falling = choose(upper, c[MIX_LEFT], c[MIX_RIGHT]), drop = 0.5 * score * score;
    const reals square = drop / (4 * minimum(rising, 0.5 * (rising + falling)));
    const reals offset = minimum(2 * call_log(square_root(square) + square_root(square + 1)),
                                 drop / falling + square_root(2 * drop / falling));
    return invert_tail(generalized_inverse_gaussian_tail, c,
                       c[MIX_MODE] * call_exp(choose(upper, offset, -offset)), p, upper);
}

#endif
