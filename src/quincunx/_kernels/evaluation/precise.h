/* Logarithms and exponentials for evaluation. They take a few more operations than the samplers'
 * versions, are within one unit in the last place, and return NaN outside their domains. */
#ifndef QX_PRECISE_H
#define QX_PRECISE_H

#include "common/elementary.h"

#define LOG_ROOT_TWO_PI 0.9189385332046727
#define ROOT_TWO_PI 2.5066282746310007

INLINE mask is_between(reals x, double lower, double upper)
{
    return less(splat(lower), x) & less(x, splat(upper));
}

/* Writes a positive normal number as 2^exponent (1 + f), with 1 + f within a factor sqrt(2) of 1.
 */
INLINE reals split_exponent(reals x, reals *exponent)
{
    const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd);
    words shifted = (words)x + (BITS_OF_ONE - root_half);
    *exponent = (reals)((shifted >> 52) | (words)splat(0x1p52)) - (0x1p52 + 1023);
    return (reals)((shifted & MANTISSA) + root_half) - 1;
}

/* exponent log(2) + log(1 + f) + correction. The small terms are summed first. */
INLINE reals log_from_parts(reals exponent, reals f, reals correction)
{
    reals s = f / (2 + f);
    reals small = s * (f - atanh_remainder(s * s)) - (exponent * LOG_2_LOW + correction);
    return exponent * LOG_2_HIGH + (f - small);
}

INLINE reals precise_log(reals x)
{
    reals exponent, f = split_exponent(x, &exponent);
    return nan_unless(is_between(x, 0x1p-1022, INFINITY), log_from_parts(exponent, f, -splat(0)));
}

INLINE reals precise_log1p(reals x)
{
    reals sum = 1 + x, exponent, f = split_exponent(sum, &exponent);
    mask near = equal(exponent, splat(0));
    reals correction = choose(near, splat(0), (x - (sum - 1)) / sum);
    return nan_unless(is_between(x, -1, INFINITY),
                      log_from_parts(exponent, choose(near, x, f), correction));
}

/* 2^k y, for the k in the low bits of `rounded`. */
INLINE reals times_power_of_two(reals y, reals rounded)
{
#if defined(QX_AVX512)
    return _mm512_scalef_pd(y, rounded - ROUNDER);
#else
    /* 2^k may be out of range, so scale in two halves, of which only the second can round. */
    words biased = (words)rounded + 2046, half = biased >> 1;
    return y * (reals)(half << 52) * (reals)((biased - half) << 52);
#endif
}

/* Overflows to infinity and underflows gradually. */
INLINE reals precise_exp(reals x)
{
    reals rounded;
    reals excess = reduced_exp_minus_one(minimum(splat(710), maximum(splat(-746), x)), &rounded);
    return times_power_of_two(1 + excess, rounded);
}

/* exp(x) and 1 - exp(x), for x <= 0. */
INLINE reals exp_and_complement(reals x, reals *complement)
{
    reals rounded, excess = reduced_exp_minus_one(maximum(splat(-746), x), &rounded);
    reals power = times_power_of_two(splat(1), rounded);
    *complement = (1 - power) - power * excess;
    return times_power_of_two(1 + excess, rounded);
}

/* The leading 26 bits, by Veltkamp's splitting. */
INLINE reals high_part(reals x)
{
    reals scaled = x * (0x1p27 + 1);
    return scaled - (scaled - x);
}

/* The exact product minus the rounded one (Dekker, 1971). */
INLINE reals product_error(reals a, reals b)
{
    reals a_high = high_part(a), b_high = high_part(b), a_low = a - a_high, b_low = b - b_high;
    return ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low;
}

/* Copies for the code that is not worth inlining into. */
__attribute__((unused)) OUT_OF_LINE reals call_log(reals x) { return precise_log(x); }
__attribute__((unused)) OUT_OF_LINE reals call_log1p(reals x) { return precise_log1p(x); }
__attribute__((unused)) OUT_OF_LINE reals call_exp(reals x) { return precise_exp(x); }

#endif
