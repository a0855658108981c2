/* The log-gamma function, and the regularised incomplete gamma function with its inverse.
 *
 * Densities are in the saddle-point form of Loader (2000), which does not cancel at large shapes.
 */
#ifndef QX_INCOMPLETE_GAMMA_H
#define QX_INCOMPLETE_GAMMA_H

#include "evaluation/normal.h"
#include "evaluation/tails.h"

/* log(gamma(a)) minus Stirling's formula, for a >= 1: a rational minimax fit, to within 1e-16. */
INLINE reals stirling_error(reals a)
{
    reals u = 1 / a;
    return u *
           POLYNOMIAL(u, 0.08333333333333333, 0.3280205628540836, 0.7516518647050652,
                      0.937863899546694, 0.7108659737401771, 0.2813683506618902,
                      0.04878882358959936, 0.0006415900571232676) /
           POLYNOMIAL(u, 1.0, 3.9362467542305413, 9.053155711454412, 11.385574960441993,
                      8.822640887999393, 3.7184371860559353, 0.8005927325923542,
                      0.05065419493216059);
}

/* log(a^a exp(-a) / gamma(a)): the log of the gamma kernel at its peak. */
OUT_OF_LINE reals log_gamma_peak(reals a)
{
    mask small = less(a, splat(1));
    reals raised = choose(small, a + 1, a);
    reals peak = 0.5 * precise_log(raised * (1 / TWO_PI)) - stirling_error(raised);
    if (mask_bits(small))
        peak = choose(small, peak + (1 - raised * call_log1p(1 / a)), peak);
    return peak;
}

/* log(gamma(a)), to within rounding of a log(a), and exactly 0 at 1 and 2. */
INLINE reals log_gamma(reals a, reals peak)
{
    return choose(equal(a, splat(1)) | equal(a, splat(2)), splat(0), a * (call_log(a) - 1) - peak);
}

/* a log(a / x) + x - a, where `excess` is an accurate x - a. */
INLINE reals deviance(reals a, reals x, reals excess)
{
    reals exponent, f = split_exponent(x / a, &exponent);
    mask near = equal(exponent, splat(0));
    reals s = choose(near, excess, f) / choose(near, 2 * a + excess, 2 + f);
    reals remainder = atanh_remainder(s * s);
    reals far = (excess - a * (exponent * LOG_2)) - a * (f - s * (f - remainder));
    return nan_unless(less(a * 0x1p-1000 + 0x1p-1022, x) & less(x, a * 0x1p1000),
                      choose(near, s * (excess - a * remainder), far));
}

/* The lower tail over the kernel: the sum of x^n / (a (a + 1) ... (a + n)). A term too small to
 * change a lane's sum is followed by smaller ones, so no result depends on its neighbours. */
INLINE reals gamma_series(reals a, reals x)
{
    reals term = splat(1), sum = splat(1), shape = a;
    do {
#pragma GCC unroll 2
        for (int pair = 0; pair < 2; pair++) {
            reals first = shape + 1;
            shape += 2;
            reals common = x / (first * shape);
            sum += term * (common * shape);
            term *= common * x;
            sum += term;
        }
    } while (mask_bits(less(0x1p-55 * sum, term)));
    return sum / a;
}

/* The upper tail over the kernel: Legendre's continued fraction, with each level divided by x. */
INLINE reals gamma_fraction(reals a, reals x, mask active)
{
    const reals unit = 1 / x, square = unit * unit, first = ((x - a) + 1) * unit;
    fraction f = start_fraction(first, active);
    for (double n = 1; n < MAX_FRACTION_STEPS && mask_bits(f.active); check_fraction(&f)) {
#pragma GCC unroll 4
        for (int step = 0; step < 4; step++, n++)
            extend_fraction(&f, (a - n) * (n * square), first + (2 * n) * unit);
    }
    return f.value * unit;
}

/* The smaller tail over the kernel, for a >= 12 and 0.3 a <= x <= 2.35 a: Temme's uniform
 * expansion, summed by the backward recurrence of Gil, Segura and Temme (2012). */
INLINE reals gamma_expansion(reals a, reals half_square, mask upper)
{
    /* The Taylor coefficients of eta / (x / a - 1), from the first power on. */
    static const double d[26] = {
        -0.3333333333333333,     0.08333333333333333,     -0.014814814814814815,
        0.0011574074074074073,   0.0003527336860670194,   -0.0001787551440329218,
        3.919263178522438e-05,   -2.185448510679992e-06,  -1.85406221071516e-06,
        8.296711340953087e-07,   -1.7665952736826078e-07, 6.707853543401498e-09,
        1.0261809784240309e-08,  -4.382036018453353e-09,  9.14769958223679e-10,
        -2.5514193994946248e-11, -5.830772132550426e-11,  2.4361948020667415e-11,
        -5.0276692801141755e-12, 1.1004392031956135e-13,  3.371763262400985e-13,
        -1.392388722418162e-13,  2.8534893807047445e-14,  -5.139111834242572e-16,
        -1.9752288294349442e-15, 8.099521156704561e-16};
    const reals unit = 1 / a, root = square_root(unit), score = square_root(2 * half_square);
    const reals eta = choose(upper, score, -score) * root, square = eta * eta;
    reals even = splat(0), odd = even, even_sum = even, odd_sum = even;
#pragma GCC unroll 13
    for (int m = 24; m >= 0; m -= 2) {
        even = d[m] + ((double)(m + 2) * unit) * even;
        odd = d[m + 1] + ((double)(m + 3) * unit) * odd;
        even_sum = even_sum * square + even;
        odd_sum = odd_sum * square + odd;
    }
    reals sum = (even_sum + eta * odd_sum) * unit;
    return (1 + odd * unit) * root * mills_ratio(score) + choose(upper, sum, -sum);
}

enum { GAMMA_SHAPE, GAMMA_PEAK, GAMMA_LOG_CONSTANT };

static void prepare_gamma(const reals *shapes, reals *c)
{
    reals a = c[GAMMA_SHAPE] = nan_unless(is_between(shapes[0], 1e-4, 1e15), shapes[0]);
    c[GAMMA_PEAK] = log_gamma_peak(a);
    c[GAMMA_LOG_CONSTANT] = -log_gamma(a, c[GAMMA_PEAK]);
}

/* The kernel is x^a exp(-x) / gamma(a), and `excess` is an accurate x - a. */
OUT_OF_LINE tail gamma_tail_with_excess(const reals *c, reals x, reals excess)
{
    const reals a = c[GAMMA_SHAPE], drop = deviance(a, x, excess);
    const mask valid = equal(drop, drop), large = less(splat(12), a);
    mask central = valid & large & less(0.3 * a, x) & less(x, 2.35 * a);
    /* The fraction is slow at small x, so the series serves until the upper tail is about 0.1. */
    mask upper = less(choose(large, splat(0), square_root(a) + 0.5), excess);
    mask below = valid & negated(central | upper), above = valid & upper & negated(central);

    reals ratio = splat(NAN);
    if (mask_bits(below))
        ratio = choose(below, gamma_series(a, nan_unless(below, x)), ratio);
    if (mask_bits(above))
        ratio = choose(above, gamma_fraction(a, x, above), ratio);
    if (mask_bits(central))
        ratio = choose(central, gamma_expansion(a, drop, upper), ratio);
    return (tail){c[GAMMA_PEAK] - drop, ratio, -excess, -x, upper};
}

static tail gamma_tail(const reals *c, reals x)
{
    return gamma_tail_with_excess(c, x, x - c[GAMMA_SHAPE]);
}

/* The quantile from its series in the power law at 0, with the ratio `r` of the first terms. */
INLINE reals gamma_quantile_near_zero(const reals *c, reals below, reals *r)
{
    const reals a = c[GAMMA_SHAPE];
    reals power = precise_exp((precise_log(a * below) - c[GAMMA_LOG_CONSTANT]) / a);
    *r = power / (a + 1);
    return power * (1 + *r * (1 + *r * ((1.5 * a + 2.5) / (a + 2) + 2 * *r)));
}

/* Starts from the approximation of Wilson and Hilferty (1931), or near 0 from the power law. */
static reals gamma_quantile(const reals *c, reals p, mask upper)
{
    const reals a = c[GAMMA_SHAPE], z = normal_score(p), unit = 1 / (3 * square_root(a));
    reals root = 1 + unit * (choose(upper, z, -z) - unit), normal = a * (root * root * root);
    reals r, power = gamma_quantile_near_zero(c, choose(upper, 1 - p, p), &r);
    reals guess = choose(less(r, splat(0.2)), power, maximum(power, normal));
    return invert_tail(gamma_tail, c, guess, p, upper);
}

#endif
