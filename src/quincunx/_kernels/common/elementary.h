/* Branch-free logarithms, powers and trigonometric functions, each within about two units in the
 * last place. The C library's are scalar, and their last bits differ from platform to platform. */
#ifndef QX_ELEMENTARY_H
#define QX_ELEMENTARY_H

#include "common/simd.h"

#define LOG_2 0.6931471805599453
#define LOG2_E 1.4426950408889634
#define TWO_PI 6.283185307179586
#define MANTISSA ((UINT64_C(1) << 52) - 1)
#define BITS_OF_ONE (UINT64_C(1023) << 52)
/* Adding this rounds |x| < 2^51 to an integer and leaves that integer in the low bits. */
#define ROUNDER 0x1.8p52

#define POLYNOMIAL(x, ...) \
    horner(x, (const double[]){__VA_ARGS__}, sizeof((const double[]){__VA_ARGS__}) / sizeof(double))

/* Horner's rule. Coefficients come lowest power first. */
INLINE reals horner(reals x, const double *coefficients, int count)
{
    reals sum = splat(coefficients[count - 1]);
#pragma GCC unroll 16
    for (int power = count - 2; power >= 0; power--)
        sum = sum * x + coefficients[power];
    return sum;
}

INLINE reals round_down(reals x)
{
    reals shift = choose(less(x, splat(0)), splat(-0x1p52), splat(0x1p52));
    reals nearest = choose(less(absolute_value(x), splat(0x1p52)), (x + shift) - shift, x);
    return choose(less(x, nearest), nearest - 1, nearest);
}

/* (2 atanh(s) - 2 s) / s as a function of z = s^2, for |s| <= 0.1716: a Chebyshev fit. */
INLINE reals atanh_remainder(reals z)
{
    reals zz = z * z;
    return z * POLYNOMIAL(zz, 0.666666666666667, 0.28571428625975487, 0.18182889125261723,
                          0.14616449685043406) +
           zz * POLYNOMIAL(zz, 0.39999999999899505, 0.2222221113479508, 0.15331721600556042);
}

/* For positive normal numbers. Zero and subnormals give a value near -709. */
INLINE reals logarithm(reals x)
{
    const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd);
    words shifted = (words)x + (BITS_OF_ONE - root_half);
    reals exponent = (reals)((shifted >> 52) | (words)splat(0x1p52)) - (0x1p52 + 1023);
    reals f = (reals)((shifted & MANTISSA) + root_half) - 1;
    reals s = f / (2 + f);
    return exponent * LOG_2 + (f - s * (f - atanh_remainder(s * s)));
}

/* log(1 + x) for finite x above -1. The second term corrects the rounding error of the sum. */
INLINE reals log_one_plus(reals x)
{
    reals sum = 1 + x;
    return logarithm(sum) + (x - (sum - 1)) / sum;
}

/* 2^x for any number but NaN; overflows to infinity and underflows gradually. Given `excess`, it
 * stops at the nearest sixteenth of x, and the full power is the result times 1 + *excess. */
INLINE reals power_of_two_in_parts(reals x, reals *excess)
{
    static const ALIGNED double sixteenth_powers_of_two[16] = {1.0,
                                                               1.0442737824274138,
                                                               1.0905077326652577,
                                                               1.1387886347566916,
                                                               1.189207115002721,
                                                               1.241857812073484,
                                                               1.2968395546510096,
                                                               1.3542555469368927,
                                                               1.4142135623730951,
                                                               1.4768261459394993,
                                                               1.5422108254079407,
                                                               1.6104903319492543,
                                                               1.681792830507429,
                                                               1.7562521603732995,
                                                               1.8340080864093424,
                                                               1.9152065613971474};
    /* x = k + r, with k a multiple of 1/16. */
#if defined(QX_AVX512)
    reals rounded = x + ROUNDER / 16;
    reals r = _mm512_reduce_pd(x, 4 << 4);
#else
    x = minimum(maximum(x, splat(-1100)), splat(1100));
    reals rounded = x + ROUNDER / 16;
    reals r = x - (rounded - ROUNDER / 16);
#endif
    reals z = r * r; /* what follows is a Chebyshev fit of 2^r - 1 */
    reals rise =
        r * POLYNOMIAL(z, 0.6931471805599457, 0.0555041086566393, 0.0013333781576784268) +
        z * POLYNOMIAL(z, 0.24022650695910075, 0.009618129106919537, 0.00015403723980749256);
    reals base = look_up_sixteen(sixteenth_powers_of_two, (words)rounded);
    reals y = excess ? base : base + base * rise;
    if (excess)
        *excess = rise;
#if defined(QX_AVX512)
    return _mm512_scalef_pd(y, x - r);
#else
    /* 2^floor(k) may be out of range, so scale in two halves, of which only the second can round.
     */
    words biased = ((words)rounded >> 4) + 2046;
    words half = biased >> 1;
    return y * (reals)(half << 52) * (reals)((biased - half) << 52);
#endif
}

/* Callers fold the change of base into a factor that they apply anyway. */
INLINE reals power_of_two(reals x) { return power_of_two_in_parts(x, NULL); }

INLINE reals exponential(reals x) { return power_of_two(x * LOG2_E); }

/* The first part of log(2) is short enough that its product with an exponent is exact. */
#define LOG_2_HIGH 0x1.62e42fefp-1
#define LOG_2_LOW 0x1.473de6af278edp-34

/* Writes x as k log(2) + r, and returns exp(r) - 1. The low bits of `*rounded` hold k. */
INLINE reals reduced_exp_minus_one(reals x, reals *rounded)
{
    *rounded = x * LOG2_E + ROUNDER;
    reals k = *rounded - ROUNDER, r = (x - k * LOG_2_HIGH) - k * LOG_2_LOW, z = r * r;
    reals even =
        POLYNOMIAL(z, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800, 1.0 / 479001600);
    reals odd = POLYNOMIAL(z, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800,
                           1.0 / 6227020800);
    return r + z * (even + r * odd);
}

/* exp(x) - 1. It keeps a NaN, as minimum and maximum do with their second argument. */
INLINE reals exp_minus_one(reals x)
{
    reals rounded;
    reals excess = reduced_exp_minus_one(minimum(splat(710), maximum(splat(-40), x)), &rounded);
    /* Half of 2^k, as 2^1024 is no float. */
    reals half = (reals)(((words)rounded + 1022) << 52);
    return 2 * (half * excess + (half - 0.5));
}

/* For angles within pi / 4 of zero. */
INLINE reals small_sine(reals angle)
{
    reals z = -angle * angle;
    return angle + angle * z *
                       POLYNOMIAL(z, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800,
                                  1.0 / 6227020800, 1.0 / 1307674368000, 1.0 / 355687428096000);
}

/* The cosine and sine of 2 pi u. Reducing u rather than the angle is exact. */
INLINE void cos_sin_two_pi(reals u, reals *cosine, reals *sine)
{
    reals rounded = 4 * u + ROUNDER;
    reals angle = (u - (rounded - ROUNDER) * 0.25) * TWO_PI;
    reals z = -angle * angle;
    reals c = POLYNOMIAL(z, 1, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800,
                         1.0 / 479001600, 1.0 / 87178291200, 1.0 / 20922789888000);
    reals s = small_sine(angle);
    words quadrant = (words)rounded;
    mask swapped = words_less((words){0}, quadrant & 1);
    *cosine = (reals)((words)choose(swapped, s, c) ^ (((quadrant + 1) & 2) << 62));
    *sine = (reals)((words)choose(swapped, c, s) ^ ((quadrant & 2) << 62));
}

/* The cotangent of pi u, from nine terms of Lambert's continued fraction for the tangent. */
INLINE reals cot_pi(reals u)
{
    reals rounded = 2 * u + ROUNDER;
    reals angle = (u - (rounded - ROUNDER) * 0.5) * (TWO_PI / 2);
    reals z = -angle * angle;
    reals rise = angle * POLYNOMIAL(z, 34459425, 4729725, 135135, 990, 1);
    reals run = POLYNOMIAL(z, 34459425, 16216200, 945945, 13860, 45);
    mask swapped = words_less((words){0}, (words)rounded & 1);
    return choose(swapped, -rise, run) / choose(swapped, run, rise);
}

/* atan(x), for any number but NaN. */
INLINE reals arctangent(reals x)
{
    /* Rotate by 0, pi / 4 or pi / 2, to within pi / 8 of the axis. */
    reals absolute = absolute_value(x);
    mask flat = less(absolute, splat(0.41421356237309503)),
         steep = less(splat(2.414213562373095), absolute);
    reals rise = choose(flat, absolute, choose(steep, splat(-1), absolute - 1));
    reals run = choose(flat, splat(1), choose(steep, absolute, absolute + 1));
    reals turned = choose(flat, splat(0), choose(steep, splat(TWO_PI / 4), splat(TWO_PI / 8)));
    reals t = rise / run, z = t * t, zz = z * z; /* a Chebyshev fit of atan(t) / t - 1 follows */
    reals correction =
        z * POLYNOMIAL(zz, -0.3333333333333333, -0.14285714284666184, -0.09090904576954117,
                       -0.06664511064599371, -0.050854323376990765, -0.01917627151752634) +
        zz * POLYNOMIAL(zz, 0.19999999999995519, 0.11111111015227572, 0.07692183163650894,
                        0.05858145587628202, 0.0392311556198723);
    reals angle = turned + (t + t * correction);
    return choose(less(x, splat(0)), -angle, angle);
}

/* The Taylor remainders of log and exp. At huge shapes the leading terms cancel in an acceptance
 * test, and their rounding errors would decide it. */
INLINE mask is_small(reals x) { return less(absolute_value(x), splat(0.25)); }

/* log(1 + x) - x, for |x| <= 0.29. */
INLINE reals log_remainder(reals x)
{
    reals s = x / (2 + x);
    return s * (atanh_remainder(s * s) - x);
}

/* exp(x) - 1 - x, for |x| <= 0.25. */
INLINE reals exp_remainder(reals x)
{
    return x * x *
           POLYNOMIAL(x, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320,
                      1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600);
}

#endif
