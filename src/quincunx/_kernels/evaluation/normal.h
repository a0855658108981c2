/* The normal distribution's tail and quantile, and the probability of an interval. */
#ifndef QX_NORMAL_H
#define QX_NORMAL_H

#include "common/normal_quantile.h"
#include "evaluation/precise.h"

/* sf(x) exp(x^2 / 2), for 0 <= x <= 1e30: a rational minimax fit, to a relative 4e-16. */
INLINE reals scaled_normal_tail(reals x)
{
    reals z = x * x;
    return (POLYNOMIAL(z, 0.5, 0.6340655203244762, 0.11092994424480751, 0.0049774672402432595,
                       4.943252813281672e-05) +
            x * POLYNOMIAL(z, 0.8020223234017639, 0.3183595144837142, 0.02773070879914118,
                           0.0006214327106834984, 1.9441103080513406e-06)) /
           (POLYNOMIAL(z, 1.0, 2.6845932715412135, 0.8644529120215064, 0.07105853325744137,
                       0.001562573965249049, 4.873161867163077e-06) +
            x * POLYNOMIAL(z, 2.4019292076063463, 1.8437114688086291, 0.290288975621626,
                           0.01260056909282566, 0.00012390897270420575));
}

/* The Mills ratio sf(x) / pdf(x), for x >= 0. It is a negligible 1e-25 at infinity. */
OUT_OF_LINE reals mills_ratio(reals x)
{
    return ROOT_TWO_PI * scaled_normal_tail(minimum(splat(1e25), x));
}

/* The x >= 0 with sf(x) = p, for p up to 1/2. */
OUT_OF_LINE reals normal_score(reals p)
{
    return choose(less(p, splat(0.075)), tail_quantile(square_root(-precise_log(p))),
                  central_quantile(0.5 - p));
}

/* log(pdf(start) / pdf(stop)). */
INLINE reals normal_log_ratio(reals start, reals stop)
{
    return (stop - start) * (0.5 * stop + 0.5 * start);
}

/* The probability of [a, b], divided by the greatest density there. `half` is an accurate
 * (b - a) / 2. */
OUT_OF_LINE reals relative_probability(reals a, reals b, reals half)
{
    mask reflected = less(b, -a);
    reals near = choose(reflected, -b, a), far = choose(reflected, -a, b);
    mask straddles = less(near, splat(0));
    reals mode = maximum(splat(0), near);
    reals near_tail = mills_ratio(absolute_value(near)) * call_exp(-normal_log_ratio(mode, near));
    reals far_tail = mills_ratio(far) * call_exp(-normal_log_ratio(mode, far));
    reals difference = choose(straddles, ROOT_TWO_PI - near_tail, near_tail) - far_tail;

    /* Over a short interval that cancels, so integrate the Taylor series about its midpoint. The
     * terms are Hermite polynomials there, times powers of the half-width. */
    reals middle = near + half;
    mask thin = less(half * (1 + middle), splat(0.25));
    if (!mask_bits(thin))
        return difference;
    reals even = splat(1), odd = half * middle, sum = splat(1);
    double weight = 1;
    for (int n = 2; n <= 16; n += 2) {
        even = half * middle * odd - (double)(n - 1) * (half * half) * even;
        odd = half * middle * even - (double)n * (half * half) * odd;
        weight /= n * (n + 1);
        sum += weight * even;
    }
    reals past_mode = (near - mode) + half;
    return choose(thin, 2 * half * sum * call_exp(-past_mode * (mode + 0.5 * past_mode)),
                  difference);
}

#endif
