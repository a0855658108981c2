/* The tails and quantiles of half a noncentral chi-square: a gamma whose shape is a plus a Poisson
 * count of mean mu. special/_noncentral_gamma.py explains the two methods. */
#ifndef QX_NONCENTRAL_GAMMA_H
#define QX_NONCENTRAL_GAMMA_H

#include "evaluation/incomplete_gamma.h"

/* The gamma's own constants come first. */
enum { POISSON_MEAN = GAMMA_LOG_CONSTANT + 1 };

/* From this curvature at the saddle point, the midpoint rule is accurate to about 1e-15. */
#define SHARP_CURVATURE 32.0
#define CIRCLE_STEP 0.6
enum { CIRCLE_NODES = 14 };

static void prepare_noncentral_gamma(const reals *shapes, reals *c)
{
    prepare_gamma((reals[]){nan_unless(less(splat(1e-3), shapes[0]), shapes[0])}, c);
    c[POISSON_MEAN] = nan_unless(less(shapes[1], splat(1e12)), shapes[1]);
}

/* The density is a Bessel series. The mean of its index n gives the slope, and by Bessel's
 * equation, that n (n + a - 1) has the mean mu x, the curvature too. */
INLINE tail with_derivatives(tail t, reals a, reals mu, reals x, reals index)
{
    t.slope = (a - x) + index;
    t.curvature = (mu * x - index * (a - 1 + index)) - x;
    return t;
}

/* Sums the Poisson mixture. Lanes that are finished add terms too small to change their sums. */
INLINE tail noncentral_series(const reals *c, reals x, mask active)
{
    const reals a = c[GAMMA_SHAPE], mu = c[POISSON_MEAN];
    /* The upper series needs a continued fraction too, so it serves only the far tail. */
    const mask upper = active & less(a + mu + 2 * square_root(a + 2 * mu) + 0.5, x);
    x = nan_unless(active, x);
    const reals product = mu * x;
    reals diagonal = splat(1), density = a, moment = splat(0);
    reals term = choose(upper, splat(0), splat(1)), sum = term;
    for (double n = 1;; n++) {
        reals shape = a + n, inverse = 1 / (n * shape);
        reals factor = choose(upper, mu * shape, x * n) * inverse, previous = diagonal;
        diagonal *= product * inverse;
        term = term * factor + choose(upper, previous * factor, diagonal);
        sum += term;
        reals weight = shape * diagonal;
        density += weight;
        moment += n * weight;
        if (!mask_bits(less(0x1p-55 * sum, term) | less(0x1p-55 * moment, n * weight)))
            break;
    }
    if (mask_bits(upper))
        sum += choose(upper, a * call_exp(mu) * gamma_fraction(a, x, upper), splat(0));
    reals log_kernel = (c[GAMMA_PEAK] - deviance(a, x, x - a) - mu) + precise_log(density / a);
    return with_derivatives((tail){log_kernel, sum / density, .upper = upper}, a, mu, x,
                            moment / density);
}

/* Inverts the Laplace transform by the midpoint rule, on a circle through the saddle point. */
INLINE tail noncentral_circle(const reals *c, reals x, reals curvature)
{
    const reals a = c[GAMMA_SHAPE], mu = c[POISSON_MEAN], pivot = 0.5 * (a + curvature);
    const reals mean = a + mu, mu_part = mean - a;
    const reals past_mean = (x - mean) - ((a - (mean - mu_part)) + (mu - mu_part));
    const reals stretch = past_mean / (mu + pivot), reach = x / pivot;
    const reals depth = a / pivot * deviance(pivot, x, stretch * pivot) + mu * stretch * stretch;
    const reals root = square_root(curvature), spacing = CIRCLE_STEP / root;

    /* In stages, as one long chain of operations would stall. */
    reals versines[CIRCLE_NODES], sines[CIRCLE_NODES], turns[CIRCLE_NODES], weights[CIRCLE_NODES];
    for (int k = 0; k < CIRCLE_NODES; k++) {
        reals angle = (k + 0.5) * spacing, z = -angle * angle;
        reals deficit = -angle * z *
                        POLYNOMIAL(z, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800,
                                   1.0 / 6227020800, 1.0 / 1307674368000);
        versines[k] = -z * POLYNOMIAL(z, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800,
                                      1.0 / 479001600, 1.0 / 87178291200);
        sines[k] = angle - deficit;
        turns[k] = (a * (1 / TWO_PI)) * deficit;
    }
    for (int k = 0; k < CIRCLE_NODES; k++)
        weights[k] = power_of_two((-LOG2_E * curvature) * versines[k]);
    reals integral = splat(0), density = splat(0), bend = splat(0);
    for (int k = 0; k < CIRCLE_NODES; k++) {
        reals cosine, sine, versine = versines[k];
        cos_sin_two_pi(turns[k], &cosine, &sine);
        cosine *= weights[k], sine *= weights[k];
        reals turned = sine * sines[k] - cosine * versine;
        integral += (cosine * stretch + reach * turned) / (stretch * stretch + 2 * reach * versine);
        density += cosine + turned;
        bend += turned - 2 * versine * (cosine + turned);
    }

    /* The rule misses part of the pole at 1, unless that is far from the circle. */
    const mask upper = not_less(stretch, splat(0));
    reals pole = precise_exp(-TWO_PI * absolute_value(call_log1p(stretch)) / spacing);
    reals missed = precise_exp(minimum(depth, splat(25))) * pole / (1 + pole);
    reals weight = spacing * (2 / TWO_PI), kernel = pivot * weight * density;
    reals total = weight * choose(upper, integral, -integral) +
                  choose(less(depth, splat(25)), missed, splat(0));
    tail t = {precise_log(kernel) - depth, total / kernel, .upper = upper};
    return with_derivatives(t, a, mu, x, (pivot - a + 1) + pivot * bend / density);
}

OUT_OF_LINE tail noncentral_gamma_tail(const reals *c, reals x)
{
    const reals a = c[GAMMA_SHAPE], square = a * a + 4 * c[POISSON_MEAN] * x;
    const mask valid = is_between(x, 0, 1e15),
               flat = less(square, splat(SHARP_CURVATURE * SHARP_CURVATURE));
    const mask sharp = valid & negated(flat | is_nan(square));
    tail t = {splat(NAN), splat(NAN), splat(NAN), splat(NAN), sharp};
    if (mask_bits(valid & flat))
        t = noncentral_series(c, x, valid & flat);
    if (mask_bits(sharp)) {
        tail other = noncentral_circle(c, x, square_root(square));
        t = (tail){choose(sharp, other.log_kernel, t.log_kernel),
                   choose(sharp, other.ratio, t.ratio), choose(sharp, other.slope, t.slope),
                   choose(sharp, other.curvature, t.curvature),
                   (sharp & other.upper) | (negated(sharp) & t.upper)};
    }
    return t;
}

/* Starts from the approximation of Sankaran (1963), or near 0 from the first terms of the series.
 */
static reals noncentral_gamma_quantile(const reals *c, reals p, mask upper)
{
    const reals a = c[GAMMA_SHAPE], mu = c[POISSON_MEAN], mean = a + mu, variance = mean + mu;
    const reals score = normal_score(p), z = choose(upper, score, -score);
    reals power = 1 - (2.0 / 3) * mean * (variance + mu) / (variance * variance);
    reals spread = variance / (2 * mean * mean), bend = (power - 1) * (1 - 3 * power) * spread;
    reals centre = spread * (power - 1 - (1 - 0.5 * power) * bend);
    reals rise = power * (centre + z * square_root(2 * spread) * (1 + 0.5 * bend));
    reals central = mean * call_exp(call_log1p(rise) / power);

    /* The lower tail is about x^a exp(-mu) / gamma(a + 1). */
    reals log_below = call_log(a * choose(upper, 1 - p, p));
    reals near = call_exp((log_below + mu - c[GAMMA_LOG_CONSTANT]) / a);
    mask is_near = less(near * (1 + mu), 0.25 * (1 + a)) | is_nan(central);
    reals guess = choose(is_near, minimum(near, mean + 1), central);
    return invert_tail(noncentral_gamma_tail, c, guess, p, upper);
}

#endif
