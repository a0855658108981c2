/* The von Mises density and tails. special/_von_mises.py explains the quadrature. */
#ifndef QX_EVALUATION_VON_MISES_H
#define QX_EVALUATION_VON_MISES_H

#include "evaluation/tails.h"

enum { CONCENTRATION, INVERSE_AREA, LOG_INVERSE_AREA };

/* sin(x / 2), for |x| <= pi. */
INLINE reals half_sine(reals x)
{
    reals z = x * x * -0.25;
    return 0.5 * x *
           POLYNOMIAL(z, 1, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800,
                      1.0 / 6227020800, 1.0 / 1307674368000, 1.0 / 355687428096000,
                      1 / 121645100408832000.0, 1 / 51090942171709440000.0);
}

/* The integral from x >= 0 to pi of the density, over the density at x. It stops where the log of
 * that has decreased by 36, and uses the Gauss-Legendre rule with 28 nodes. */
OUT_OF_LINE reals von_mises_area(reals kappa, reals x)
{
    static const double nodes[14] = {0.05507928988403427, 0.16456928213338076, 0.2720616276351781,
                                     0.3762515160890787,  0.4758742249551183,  0.5697204718114017,
                                     0.656651094038865,   0.7356108780136318,  0.8056413709171791,
                                     0.8658925225743951,  0.9156330263921321,  0.9542592806289382,
                                     0.9813031653708727,  0.9964424975739544};
    static const double weights[14] = {
        0.1100470130164752,  0.10871119225829413, 0.10605576592284642, 0.10211296757806076,
        0.09693065799792992, 0.09057174439303284, 0.08311341722890121, 0.07464621423456878,
        0.0652729239669996,  0.05510734567571675, 0.04427293475900423, 0.03290142778230438,
        0.02113211259277126, 0.009124282593094517};
    const reals sine = half_sine(x), reach = sine * sine + 18 / kappa;
    const reals stop = choose(less(reach, splat(1)),
                              2 * arctangent(square_root(reach / (1 - reach))), splat(TWO_PI / 2));
    const reals half = 0.5 * (stop - x);

    /* cos(x) - cos(x + h) is 2 sin(h / 2) sin(x + h / 2). In stages, as one chain would stall. */
    reals drops[28], sum = splat(0);
    for (int k = 0; k < 28; k++) {
        reals h = half * (1 + (k % 2 ? nodes[k / 2] : -nodes[k / 2])), angle = 2 * x + h;
        drops[k] = half_sine(h) * half_sine(minimum(angle, TWO_PI - angle));
    }
    for (int k = 0; k < 28; k++)
        sum += weights[k / 2] * precise_exp(-2 * kappa * drops[k]);
    return half * sum;
}

static void prepare_von_mises(const reals *shapes, reals *c)
{
    c[CONCENTRATION] = nan_unless(less(shapes[0], splat(1e6)), shapes[0]);
    c[INVERSE_AREA] = 0.5 / von_mises_area(c[CONCENTRATION], splat(0));
    c[LOG_INVERSE_AREA] = call_log(c[INVERSE_AREA]);
}

/* -kappa (1 - cos(x)), the log of the density relative to its peak. */
INLINE reals von_mises_exponent(const reals *c, reals x)
{
    reals sine = half_sine(x);
    return -2 * c[CONCENTRATION] * sine * sine;
}

INLINE tail von_mises_tail(const reals *c, reals x)
{
    reals ratio = von_mises_area(c[CONCENTRATION], absolute_value(x)) * c[INVERSE_AREA];
    return (tail){von_mises_exponent(c, x), choose(equal(x, splat(0)), splat(0.5), ratio),
                  .upper = less(splat(0), x)};
}

#endif
