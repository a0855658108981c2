/* The von Mises density and tails. special/_von_mises.py explains the quadrature. */
#ifndef QX_EVALUATION_VON_MISES_H
#define QX_EVALUATION_VON_MISES_H

#include "evaluation/gauss_legendre.h"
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
 * that has decreased by 36. */
OUT_OF_LINE reals von_mises_area(reals kappa, reals x)
{
    const reals sine = half_sine(x), reach = sine * sine + 18 / kappa;
    const reals stop = choose(less(reach, splat(1)),
                              2 * arctangent(square_root(reach / (1 - reach))), splat(TWO_PI / 2));
    const reals half = 0.5 * (stop - x);

    /* cos(x) - cos(x + h) is 2 sin(h / 2) sin(x + h / 2). In stages, as one chain would stall. */
    reals drops[LEGENDRE_NODES], sum = splat(0);
    for (int k = 0; k < LEGENDRE_NODES; k++) {
        reals h = half * legendre_node(k), angle = 2 * x + h;
        drops[k] = half_sine(h) * half_sine(minimum(angle, TWO_PI - angle));
    }
    for (int k = 0; k < LEGENDRE_NODES; k++)
        sum += legendre_weight(k) * precise_exp(-2 * kappa * drops[k]);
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
