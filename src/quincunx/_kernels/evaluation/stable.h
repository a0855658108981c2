/* The stable density and tails, by Zolotarev's integrals. special/_stable.py defines the angles,
 * the function g and the logit t over which it is integrated.
 *
 * Here the tails are integrated by parts, so that every integrand has the factor g exp(-g). That
 * decays quickly on both sides, and the trapezoidal rule converges exponentially.
 */
#ifndef QX_STABLE_H
#define QX_STABLE_H

#include "evaluation/incomplete_gamma.h"
#include "evaluation/searches.h"

/* The excess is alpha - 1, and the tangent is tan(pi alpha / 2). The variable is zero in S1 at the
 * origin, and in S0 at the centre. */
enum { STABLE_ALPHA, STABLE_BETA, STABLE_EXCESS, STABLE_TANGENT, STABLE_ORIGIN, STABLE_CENTRE };
enum { MAX_STABLE_NODES = 6000, MAX_HALVINGS = 5, MAX_PEAK_STEPS = 48 };

#define HALF_TURN (TWO_PI / 2)
/* S0 is continuous in alpha, so 1 is taken as 1 plus this, and needs no formulas of its own. */
#define NUDGE 1e-25
/* Within this distance of alpha = 1, g is too high a power to be computed from a rounded base. */
#define NEAR_ONE 0.009
/* A steeper peak is too narrow for the rounding of the nodes. */
#define STEEPEST 1e8

INLINE void prepare_either_stable(const reals *shapes, mask centred, reals *c)
{
    c[STABLE_ALPHA] = nan_unless(is_between(shapes[0], 0.09, 2), shapes[0]);
    c[STABLE_BETA] = shapes[1];
    c[STABLE_EXCESS] = (c[STABLE_ALPHA] - 1) + NUDGE;
    c[STABLE_TANGENT] = -cot_pi(0.5 * c[STABLE_EXCESS]);
    const reals shift = c[STABLE_BETA] * c[STABLE_TANGENT];
    c[STABLE_ORIGIN] = choose(centred, -shift, splat(0));
    c[STABLE_CENTRE] = choose(centred, splat(0), shift);
}

/* The two parameterisations agree at alpha = 1. */
static void prepare_stable(const reals *shapes, reals *c)
{
    prepare_either_stable(shapes, equal(shapes[0], splat(1)), c);
}

static void prepare_centred_stable(const reals *shapes, reals *c)
{
    prepare_either_stable(shapes, uniform_mask(true), c);
}

/* The angles are in turns. `point` is x over the secant, and its log is only set `near_one`. */
typedef struct {
    reals alpha, excess, power, length, gap, scaled_gap, secant, point, log_point;
    mask above_one, near_one;
} zolotarev;

/* The angle of (x, y) in turns, for y >= 0. */
OUT_OF_LINE reals turns_of(reals y, reals x)
{
    reals angle = arctangent(y / absolute_value(x)) * (1 / TWO_PI);
    return choose(less(x, splat(0)), 0.5 - angle, angle);
}

/* The point is x in S1, and `centred` in S0. */
INLINE zolotarev reflected_angles(const reals *c, reals x, reals centred)
{
    const reals alpha = c[STABLE_ALPHA], excess = c[STABLE_EXCESS];
    const mask above = less(splat(0), excess);
    const mask near_one = less(absolute_value(excess), splat(NEAR_ONE));
    const reals size = absolute_value(c[STABLE_TANGENT]);
    const reals skew = choose(less(x, splat(0)) ^ above, -c[STABLE_BETA], c[STABLE_BETA]);
    const reals shift = skew * size, plus = size * (1 + skew), minus = size * (1 - skew);
    const reals difference = turns_of(minus, 1 + shift * size);
    const reals secant = square_root(1 + shift * shift);
    reals log_point = splat(0);
    if (mask_bits(near_one)) {
        reals change =
            (choose(less(x, splat(0)), -centred, centred) - 1 / (secant + shift)) / secant;
        log_point = choose(less(splat(1), shift) & is_between(change, -0.5, 0.5),
                           call_log1p(change), call_log(absolute_value(x) / secant));
    }
    return (zolotarev){
        alpha,
        excess,
        alpha / excess,
        turns_of(choose(above, minus, plus), choose(above, splat(-1), splat(1)) - shift * size) /
            alpha,
        (difference + 0.5 * maximum(excess, splat(0))) / alpha,
        choose(above, difference, turns_of(plus, shift * size - 1)),
        secant,
        absolute_value(x) / secant,
        log_point,
        above,
        near_one};
}

/* The sine and cosine of an angle, from whichever of it and its supplement is the less. */
INLINE reals sine_of(reals angle, reals supplement, reals *cosine)
{
    reals sine;
    cos_sin_two_pi(minimum(angle, supplement), cosine, &sine);
    *cosine = choose(less(supplement, angle), -*cosine, *cosine);
    return sine;
}

/* `low` and `high` are the distances from the ends at which g is least and greatest, and `slope`
 * is that of log(g) in t. */
typedef struct {
    reals log_g, slope, low, high, derivative;
} zolotarev_node;

INLINE zolotarev_node node_at(const zolotarev *z, reals t)
{
    const reals odds = exponential(t), share = 1 / (1 + odds);
    const reals high = z->length * share, low = high * odds, derivative = low * share;
    const reals psi = choose(z->above_one, low, high), phi = choose(z->above_one, high, low);
    const reals scaled = z->alpha * phi;
    const reals rest =
        choose(z->above_one, z->scaled_gap + z->excess * psi, z->gap - z->excess * phi);
    reals cosines[3];
    const reals first = 1 / sine_of(psi, z->gap + phi, cosines);
    const reals second = 1 / sine_of(scaled, z->scaled_gap + z->alpha * psi, cosines + 1);
    const reals third = sine_of(psi + scaled, rest, cosines + 2);
    reals cotangents = cosines[0] * first + z->alpha * z->alpha * cosines[1] * second -
                       z->excess * z->excess * cosines[2] / third;
    reals log_base = precise_log(choose(z->near_one, splat(1), z->point) * (second / first));
    if (mask_bits(z->near_one)) {
        /* The first two sines nearly agree, and the first two cotangents nearly cancel. */
        reals unused, half_rest, half_difference;
        cos_sin_two_pi(0.5 * rest, &unused, &half_rest);
        cos_sin_two_pi(0.5 * (psi - scaled), &unused, &half_difference);
        const reals change = 2 * half_rest * half_difference * second;
        const reals log_ratio = choose(less(splat(-0.5), change), precise_log1p(change), log_base);
        log_base = choose(z->near_one, z->log_point + log_ratio, log_base);
        const reals gentle =
            z->alpha * cosines[1] * second - cosines[0] * first - z->excess * cosines[2] / third;
        cotangents =
            choose(z->near_one, z->alpha * third * first * second + z->excess * gentle, cotangents);
    }
    return (zolotarev_node){z->power * log_base + precise_log(z->secant * third * first),
                            derivative * cotangents * (TWO_PI / absolute_value(z->excess)), low,
                            high, derivative};
}

OUT_OF_LINE zolotarev_node call_node_at(const zolotarev *z, reals t) { return node_at(z, t); }

/* Finds roughly where g exceeds its `least` value by 1, and the rate at which it increases. */
INLINE reals find_peak(const zolotarev *z, reals least, mask active, reals *rate)
{
    const reals target = call_log1p(least);
    reals t = splat(0), low = splat(-INFINITY), high = splat(INFINITY);
    *rate = splat(NAN);
    for (int step = 0; step < MAX_PEAK_STEPS && mask_bits(active); step++) {
        zolotarev_node n = call_node_at(z, t);
        reals residual = n.log_g - target, reach = 2 + absolute_value(t);
        mask found = less(absolute_value(residual) * (1 + least), splat(0.3));
        *rate = choose(active & found, n.slope * (1 + least), *rate);
        active &= negated(found) & equal(residual, residual);
        mask before = less(residual, splat(0));
        low = choose(before, t, low), high = choose(before, high, t);
        reals next = t - minimum(reach, maximum(-reach, residual / absolute_value(n.slope)));
        t = choose(active, choose(less(low, next) & less(next, high), next, 0.5 * (low + high)), t);
    }
    return t;
}

/* With w = g exp(least - g), the integrals in t of: w times the slope, times the distance from the
 * low or the high end; w times the angle's derivative; and g times that. */
typedef struct {
    reals tail, density, moment;
    mask finished, resolved;
} zolotarev_sums;

/* Knuth's two-sum. The rounding of a plain sum of so many nodes would be too much for a table. */
INLINE void add_compensated(reals *sum, reals *error, reals term)
{
    const reals next = *sum + term, added = next - *sum;
    *error += (*sum - (next - added)) + (term - added);
    *sum = next;
}

static zolotarev_sums sum_nodes(const zolotarev *z, reals peak, reals step, reals least,
                                mask from_low, mask valid, double negligible)
{
    reals thirds[3] = {0}, density = splat(0), moment = density, roughness = density;
    /* The integral of w times the slope is 1. Dividing by the rule's value for it cancels the
     * rounding errors of a steep log(g), which act as if the nodes had moved. */
    const mask normalised = z->near_one & less(least, splat(0x1p-60));
    reals sum = splat(0), sum_error = sum, total = sum, total_error = sum;
    for (int side = 0; side < 2; side++) {
        mask active = valid;
        for (int k = side; k < MAX_STABLE_NODES && mask_bits(active); k++) {
            const reals t = peak + (double)(side ? -k : k) * step;
            const zolotarev_node n = node_at(z, t);
            const reals g = precise_exp(minimum(splat(10), n.log_g));
            const reals weight = g * precise_exp(least - g);
            reals term =
                choose(active, weight * n.slope * choose(from_low, n.low, n.high), splat(0));
            thirds[(side ? 2 * k : k) % 3] += term;
            add_compensated(&sum, &sum_error, term);
            add_compensated(&total, &total_error, choose(active, weight * n.slope, splat(0)));
            density += choose(active, weight * n.derivative, splat(0));
            moment += choose(active, weight * n.derivative * g, splat(0));
            /* The rule's error near a node is about 1e-16 (4 step slope)^32 of its term. */
            reals growth = minimum(splat(2.8), 4 * step * n.slope);
            for (int squaring = 0; squaring < 5; squaring++)
                growth *= growth;
            roughness += choose(active, term * growth, splat(0));

            /* Bounds on the rest of each integral. Where g levels off, it does so as exp(2 t), and
             * the rest of the density's terms are two geometric series. */
            const reals enough = negligible * sum;
            const mask level = active & uniform_mask(side) & less(splat(0), least) &
                               negated(normalised) & less(t, minimum(splat(-18), peak - 12));
            if (mask_bits(level)) {
                reals odds = n.low / n.high;
                reals rest = weight * z->length * odds *
                             (1 / exp_minus_one(step) - 2 * odds / exp_minus_one(2 * step));
                density += choose(level, rest, splat(0)),
                    moment += choose(level, rest * g, splat(0));
                active &= negated(level);
            }
            active &= side ? less(enough, g * choose(from_low, n.low, z->length)) |
                                 less(negligible * density, g * n.low) |
                                 (normalised & less(splat(negligible), g - least))
                           : less(minimum(enough, negligible * density), weight * z->length);
        }
        valid &= negated(active);
    }
    /* The rules on every third node have about the cube root of the whole rule's error. */
    const reals spread =
        absolute_value(thirds[0] - thirds[1]) + absolute_value(thirds[1] - thirds[2]);
    step = choose(normalised, 1 / (total + total_error), step);
    return (zolotarev_sums){(sum + sum_error) * step, density * step, moment * step, valid,
                            less(spread, 4e-6 * sum) & less(roughness, 16 * sum)};
}

/* A `rough` result has about seven digits, which are not checked, for a fifth of the work. */
static tail integrate_stable(const reals *c, reals point, bool rough)
{
    const reals x = point - c[STABLE_ORIGIN], centred = point - c[STABLE_CENTRE];
    const zolotarev z = reflected_angles(c, x, centred);
    /* Python rounds the origin, which may be an end of the support, in its own way. */
    mask active = is_between(absolute_value(x), 1e-30, 1e30) & less(splat(0), z.length) &
                  less(0x1p-20 * absolute_value(c[STABLE_ORIGIN]), absolute_value(x));
    const mask cauchy = equal(z.alpha, splat(1)) & equal(c[STABLE_BETA], splat(0));
    active &= negated(cauchy);

    /* In the light tail of a totally skewed distribution, g does not fall to zero. */
    const mask light = active & equal(choose(z.above_one, z.scaled_gap, z.gap), splat(0));
    reals least = splat(0), rate;
    if (mask_bits(light))
        least = choose(light, call_exp(call_node_at(&z, splat(-40)).log_g), least);
    const reals amplification = choose(z.near_one, splat(16), absolute_value(z.power));
    active &= less(least * (2 + amplification), splat(1500));
    const reals peak = find_peak(&z, least, active, &rate);
    active &= less(rate, splat(STEEPEST));

    /* The integral of exp(-g) and that of its complement add up to the length. */
    const mask from_low = less(peak, splat(0)) | less(splat(1), least);
    reals step = (rough ? 0.45 : 0.2) / maximum(rate, splat(2)), area = splat(NAN), density = area,
          moment = area;
    for (int halving = 0; halving <= MAX_HALVINGS && mask_bits(active); halving++, step *= 0.5) {
        zolotarev_sums sums =
            sum_nodes(&z, peak, step, least, from_low, active, rough ? 0x1p-26 : 0x1p-56);
        mask done = sums.finished & (sums.resolved | uniform_mask(rough));
        area = choose(done, sums.tail, area);
        density = choose(done, sums.density, density), moment = choose(done, sums.moment, moment);
        active = sums.finished & negated(done);
    }

    /* Over pi, that integral is the tail beyond x or the probability between the origin and x. */
    const reals scale = call_exp(least);
    area += choose(from_low, splat(0), z.length * exp_minus_one(least));
    const mask outward = negated(from_low ^ z.above_one);
    const reals inward = area + choose(equal(z.gap, splat(0)), splat(0), z.gap * scale);
    const mask use_inward = negated(outward) & less(inward, 0.25 * scale);
    const reals beyond = choose(outward, area, z.length * scale - area);
    /* Under a steep peak the density's slope is lost to cancellation, but is nearly a Cauchy's. */
    const reals square = 1 + centred * centred;
    const mask steep = cauchy | (z.near_one & less(splat(rough ? 1e3 : 1e6), rate));
    tail t = {-least, 2 * choose(use_inward, inward, beyond),
              choose(steep, -(1 + z.alpha) * centred / square,
                     (z.power * (1 - moment / density) - 1) / x),
              .upper = use_inward ^ less(splat(0), x),
              .density = 2 * absolute_value(z.power / x) * density};
    const mask closed = cauchy & less(square, splat(1e300));
    if (mask_bits(closed)) {
        t.ratio = choose(closed, 2 * turns_of(splat(1), absolute_value(x)), t.ratio);
        t.density = choose(closed, 1 / (HALF_TURN * square), t.density);
    }
    return t;
}

static tail stable_tail(const reals *c, reals x, mask wanted)
{
    return integrate_stable(c, x, false);
}

static tail rough_stable_tail(const reals *c, reals x, mask wanted)
{
    return integrate_stable(c, x, true);
}

/* Starts, in S0, from the power law of a heavy tail or the saddle point of a light one. */
static reals stable_quantile(const reals *c, reals p, mask upper)
{
    const reals alpha = c[STABLE_ALPHA], excess = c[STABLE_EXCESS], tangent = c[STABLE_TANGENT];
    const reals skew = choose(upper, c[STABLE_BETA], -c[STABLE_BETA]);
    const reals secant = square_root(1 + tangent * tangent), score = normal_score(p);
    const reals weight = absolute_value(tangent) / (HALF_TURN * secant) * (1 + skew);
    const reals power = call_exp(
        (log_gamma(alpha, log_gamma_peak(alpha)) + call_log(weight / -call_log1p(-p))) / alpha);
    const reals depth = (0.5 * score * score + 0.2) / (absolute_value(excess) * secant);
    const reals reach = secant * alpha * call_exp(call_log(depth) / (alpha / excess));
    const reals light =
        choose(less(absolute_value(excess), splat(1e-6)), (1 + call_log(depth)) * (2 / HALF_TURN),
               tangent + choose(less(excess, splat(0)), -reach, reach));
    const reals heavy = power - choose(less(splat(0.5), alpha), splat(0.5), splat(0));
    const reals distance =
        choose(equal(skew, splat(-1)), light,
               maximum(heavy, minimum(light, maximum(excess, splat(0)) * 1.4 * score + 1e-3)));
    const reals guess = c[STABLE_CENTRE] + choose(upper, distance, -distance);
    const reals near = invert_on_real_line(rough_stable_tail, c, guess, p, upper, 1e-2);
    return invert_on_real_line(stable_tail, c, choose(is_nan(near), guess, near), p, upper,
                               LAST_STEP);
}

#endif
