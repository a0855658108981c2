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

/* The tangent is tan(pi alpha / 2), and the origin is where the variable is zero in S1. */
enum { STABLE_ALPHA, STABLE_BETA, STABLE_TANGENT, STABLE_ORIGIN };
enum { MAX_STABLE_NODES = 1500, MAX_HALVINGS = 5, MAX_PEAK_STEPS = 24 };

#define HALF_TURN (TWO_PI / 2)

/* Nearer to alpha = 1, g is too high a power to be rounded. */
static void prepare_stable(const reals *shapes, reals *c)
{
    mask valid = is_between(shapes[0], 0.09, 2) & less(splat(0.009), absolute_value(shapes[0] - 1));
    c[STABLE_ALPHA] = nan_unless(valid, shapes[0]), c[STABLE_BETA] = shapes[1];
    c[STABLE_TANGENT] = -cot_pi(0.5 * (c[STABLE_ALPHA] - 1));
    c[STABLE_ORIGIN] = splat(0);
}

static void prepare_centred_stable(const reals *shapes, reals *c)
{
    prepare_stable(shapes, c);
    c[STABLE_ORIGIN] = -c[STABLE_BETA] * c[STABLE_TANGENT];
}

/* The angles are in turns. `point` is x over the secant. */
typedef struct {
    reals alpha, excess, power, length, gap, scaled_gap, secant, point;
    mask above_one;
} zolotarev;

/* The angle of (x, y) in turns, for y >= 0. */
OUT_OF_LINE reals turns_of(reals y, reals x)
{
    reals angle = arctangent(y / absolute_value(x)) * (1 / TWO_PI);
    return choose(less(x, splat(0)), 0.5 - angle, angle);
}

INLINE zolotarev reflected_angles(const reals *c, reals x)
{
    const reals alpha = c[STABLE_ALPHA], excess = alpha - 1;
    const mask above = less(splat(0), excess);
    const reals size = absolute_value(c[STABLE_TANGENT]);
    const reals skew = choose(less(x, splat(0)) ^ above, -c[STABLE_BETA], c[STABLE_BETA]);
    const reals shift = skew * size, plus = size * (1 + skew), minus = size * (1 - skew);
    const reals difference = turns_of(minus, 1 + shift * size);
    const reals secant = square_root(1 + shift * shift);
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
        above};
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
    const reals cotangents = cosines[0] * first + z->alpha * z->alpha * cosines[1] * second -
                             z->excess * z->excess * cosines[2] / third;
    return (zolotarev_node){z->power * precise_log(z->point * (second / first)) +
                                precise_log(z->secant * third * first),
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

static zolotarev_sums sum_nodes(const zolotarev *z, reals peak, reals step, reals least,
                                mask from_low, mask valid, double negligible)
{
    reals thirds[3] = {0}, density = splat(0), moment = density, roughness = density;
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
            density += choose(active, weight * n.derivative, splat(0));
            moment += choose(active, weight * n.derivative * g, splat(0));
            /* The rule's error near a node is about 1e-16 (4 step slope)^32 of its term. */
            reals growth = minimum(splat(2.8), 4 * step * n.slope);
            for (int squaring = 0; squaring < 5; squaring++)
                growth *= growth;
            roughness += choose(active, term * growth, splat(0));

            /* Bounds on the rest of each integral. Where g levels off, it does so as exp(2 t), and
             * the rest of the density's terms are two geometric series. */
            const reals enough = negligible * (thirds[0] + thirds[1] + thirds[2]);
            const mask level = active & uniform_mask(side) & less(splat(0), least) &
                               less(t, minimum(splat(-18), peak - 12));
            if (mask_bits(level)) {
                reals odds = n.low / n.high;
                reals rest = weight * z->length * odds *
                             (1 / exp_minus_one(step) - 2 * odds / exp_minus_one(2 * step));
                density += choose(level, rest, splat(0)),
                    moment += choose(level, rest * g, splat(0));
                active &= negated(level);
            }
            active &= side ? less(enough, g * choose(from_low, n.low, z->length)) |
                                 less(negligible * density, g * n.low)
                           : less(minimum(enough, negligible * density), weight * z->length);
        }
        valid &= negated(active);
    }
    /* The rules on every third node have about the cube root of the whole rule's error. */
    const reals sum = thirds[0] + thirds[1] + thirds[2];
    const reals spread =
        absolute_value(thirds[0] - thirds[1]) + absolute_value(thirds[1] - thirds[2]);
    return (zolotarev_sums){sum * step, density * step, moment * step, valid,
                            less(spread, 4e-6 * sum) & less(roughness, 16 * sum)};
}

/* A `rough` result has about seven digits, which are not checked, for a fifth of the work. */
static tail integrate_stable(const reals *c, reals point, bool rough)
{
    const reals x = point - c[STABLE_ORIGIN];
    const zolotarev z = reflected_angles(c, x);
    /* Python rounds the origin, which may be an end of the support, in its own way. */
    mask active = is_between(absolute_value(x), 1e-30, 1e30) & less(splat(0), z.length) &
                  less(0x1p-20 * absolute_value(c[STABLE_ORIGIN]), absolute_value(x));

    /* In the light tail of a totally skewed distribution, g does not fall to zero. */
    const mask light = active & equal(choose(z.above_one, z.scaled_gap, z.gap), splat(0));
    reals least = splat(0), rate;
    if (mask_bits(light))
        least = choose(light, call_exp(call_node_at(&z, splat(-40)).log_g), least);
    active &= less(least * (2 + absolute_value(z.power)), splat(1500));
    const reals peak = find_peak(&z, least, active, &rate);
    active &= equal(rate, rate);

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
    return (tail){-least, 2 * choose(use_inward, inward, beyond),
                  (z.power * (1 - moment / density) - 1) / x,
                  .upper = use_inward ^ less(splat(0), x),
                  .density = 2 * absolute_value(z.power / x) * density};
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
    const reals alpha = c[STABLE_ALPHA], excess = alpha - 1, tangent = c[STABLE_TANGENT];
    const reals skew = choose(upper, c[STABLE_BETA], -c[STABLE_BETA]);
    const reals secant = square_root(1 + tangent * tangent), score = normal_score(p);
    const reals weight = absolute_value(tangent) / (HALF_TURN * secant) * (1 + skew);
    const reals power = call_exp(
        (log_gamma(alpha, log_gamma_peak(alpha)) + call_log(weight / -call_log1p(-p))) / alpha);
    const reals depth = (0.5 * score * score + 0.2) / (absolute_value(excess) * secant);
    const reals reach = secant * alpha * call_exp(call_log(depth) / (alpha / excess));
    const reals light = tangent + choose(less(excess, splat(0)), -reach, reach);
    const reals heavy = power - choose(less(splat(0.5), alpha), splat(0.5), splat(0));
    const reals distance =
        choose(equal(skew, splat(-1)), light,
               maximum(heavy, minimum(light, maximum(excess, splat(0)) * 1.4 * score + 1e-3)));
    const reals centre = c[STABLE_ORIGIN] + c[STABLE_BETA] * tangent;
    const reals guess = centre + choose(upper, distance, -distance);
    const reals near = invert_on_real_line(rough_stable_tail, c, guess, p, upper, 1e-2);
    return invert_on_real_line(stable_tail, c, choose(is_nan(near), guess, near), p, upper,
                               LAST_STEP);
}

#endif
