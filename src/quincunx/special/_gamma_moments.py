"""Moments of the logarithm and the powers of gamma variables.

A product of such powers has raw moments that are ratios of gamma functions, and its central
moments cancel when it is narrow. They are found from forward differences of the log moments.
"""

from __future__ import annotations

import functools
import math
import operator
from typing import Any, cast

import numpy as np
import scipy

from .._numerics._arithmetic import polynomial
from .._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from .._util._cases import anywhere, either, patch, select
from .._util._typing import FloatArray, Values
from ._saddle_point import LARGE, LOG_TWO_PI, digamma_deficit, stirling_error

# With steps below this fraction of the shape, these powers of the Taylor series are enough.
_SHORT_STEP, _POWERS = 0.125, np.arange(2.0, 58.0)
_SIGNS = (-1.0) ** _POWERS
_SHIFTS = np.arange(8.0)
# No standardised moment changes below this standard deviation, and its powers do not underflow.
_LEAST_STD = 1e-60
# -log(gamma(1 + a)) / a in powers of -a: Euler's constant, and then zeta(n) / n.
_NEAR_ONE = (
    *(np.euler_gamma, 0.8224670334241132, 0.40068563438653143, 0.27058080842778454),
    *(0.20738555102867398, 0.1695571769974082, 0.1440498967688461, 0.12550966952474304),
)
# For the square root of a gamma variable, 1 - 4 variance in powers of 1 / a from the first.
_ROOT_DEFICIT = (
    *(0.125, 0.03125, -0.009765625, -0.01123046875),
    *(0.00323486328125, 0.0090484619140625, -0.002462863922119141, -0.01312768459320068),
    *(0.003453239798545837, 0.03022411093115807, -0.007799227023497224, -0.1015586603316478),
    *(0.02592703115806216, 0.4695095017978019, -0.1191181682624176, -2.85924029294565),
)
# Its excess kurtosis, in powers of 1 / a from the second.
_ROOT_KURTOSIS = (
    *(0.1875, 0.140625, -0.0439453125, -0.120849609375),
    *(0.034332275390625, 0.187110900878906, -0.0504791736602783, -0.449256598949432),
    *(0.117800943553448, 1.54753527604043, -0.39933149528224, -7.26011709994054),
    *(1.85592153475227, 44.6133978935222),
)
# From this shape both series are exact to rounding.
_ROOT_SERIES_START = 12


def log_factorial(a: Values) -> FloatArray:
    """Compute ``log(gamma(1 + a))`` without rounding the sum."""
    return either(
        a < 0.01,
        lambda a: -a * polynomial(-a, _NEAR_ONE),
        lambda a: scipy.special.gammaln(1 + a),
        a,
    )


def log_gamma_entropy(a: Values) -> FloatArray:
    """Compute the entropy of the logarithm of a gamma variable."""
    return (LOG_TWO_PI - np.log(a)) / 2 + stirling_error(a) + a * digamma_deficit(a)


def scaled_zeta(k: Values, a: Values) -> FloatArray:
    """Compute ``a**k zeta(k, a)``, with Hurwitz's zeta function, for `k` from 2 to 100."""
    large = a >= 1e3
    if not anywhere(large):
        return cast(FloatArray, 1 + np.power(a, k) * scipy.special.zeta(k, a + 1))
    euler_maclaurin = a / (k - 1) + 0.5 + k / (12 * a) * (1 - (k + 1) * (k + 2) / (60 * a * a))
    return select(large, euler_maclaurin, scaled_zeta(k, select(large, 1.0, a)))


def log_gamma_moment(a: Values, power: Values) -> FloatArray:
    """Compute the log of the mean of ``(G / a)**power``, for a gamma variable of shape `a`."""

    def by_ratio(a: FloatArray, power: FloatArray) -> Values:
        # A ratio of gamma functions has a smaller error than the difference of their logs.
        return np.log(scipy.special.gamma(a + power) / scipy.special.gamma(a) / np.power(a, power))

    def by_logs(a: FloatArray, power: FloatArray) -> Values:
        return scipy.special.gammaln(a + power) - scipy.special.gammaln(a) - power * np.log(a)

    def plain(a: FloatArray, power: FloatArray) -> Values:
        return either((a > 1) & (power < 50), by_ratio, by_logs, a, power)

    def by_stirling(a: FloatArray, power: FloatArray) -> Values:
        errors = stirling_error(a + power) - stirling_error(a)
        return (a + power - 0.5) * np.log1p(power / a) - power + errors

    return select(a + power > 0, either(a < LARGE, plain, by_stirling, a, power), np.inf)


def root_deficit(a: Values) -> FloatArray:
    """Compute ``1 - 4 var(sqrt(G))`` for a gamma variable, by a recurrence with positive terms."""
    inverse = cast(FloatArray, 1 / (a + _ROOT_SERIES_START))
    deficit = inverse * polynomial(inverse, _ROOT_DEFICIT)
    for n in reversed(range(_ROOT_SERIES_START)):
        twice = 2 * (a + n)
        deficit = (twice * twice * deficit + 1) / ((twice + 1) * (twice + 1))
    return deficit


def root_summary(a: Values) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Compute the standard deviation, skewness and excess kurtosis of the root of a gamma.

    At this power the leading terms of `power_summary` cancel, and these formulas do not.
    """
    deficit = root_deficit(a)
    mean = np.sqrt(a) * np.exp(log_gamma_moment(a, 0.5))
    variance = select(a < 1, a - mean * mean, (1 - deficit) / 4)
    kurtosis = (2 - a / variance * deficit) / variance - 6
    kurtosis = patch(
        kurtosis, a > _ROOT_SERIES_START, lambda a: polynomial(1 / a, _ROOT_KURTOSIS) / a / a, a
    )
    std = np.sqrt(variance)
    return std, mean * deficit / (2 * variance * std), kurtosis


def power_summary(c: Values, a: Values, b: Values | None = None) -> FloatArray:
    """Summarise ``G**(1 / c)``, or ``(G / H)**(1 / c)``, for gammas of shapes `a` and `b`.

    Return the log of the coefficient of variation, the skewness and the excess kurtosis. The
    caller must discard those that need a moment that diverges.
    """
    shapes = (a,) if b is None else (a, b)
    return in_blocks(_power_summary, c, *shapes, nodes=_POWERS.size)


def _power_summary(c: FloatArray, *shapes: FloatArray) -> tuple[FloatArray, ...]:
    # This is within a factor of 2 of the standard deviation of the logarithm.
    log_std = sum([np.sqrt(1 + a) / a for a in shapes]) / abs(c)
    widening = select(log_std >= _LEAST_STD, 1.0, _LEAST_STD / log_std)
    parts = _differences(shapes[0], widening / c)
    for b in shapes[1:]:
        # The odd terms of two series may cancel exactly, so they are added before anything else.
        parts = tuple(map(operator.add, parts, _differences(b, widening / -c)))
    series = node_sum(parts[0][..., None, :] * _series_weights()).T
    second, third, fourth = series[0] + parts[1], series[1] + parts[2], series[2] + parts[3]
    log_variance = second + np.log(-np.expm1(-second))

    # Over powers of the mean, the raw moments are p, p**3 q and p**6 q**4 r. When those three are
    # near 1, the central moments are expanded in their excesses.
    dp, dq, dr = np.expm1(second), np.expm1(third), np.expm1(fourth)
    p, q = 1 + dp, 1 + dq
    cube = p * p * p
    skewness = (dp * (p + 2) + cube * dq / dp) / np.sqrt(dp)
    from_q = cube * dq * (4 * dp * (p * p + p + 1) + cube * dq * (q * q + 2 * q + 3))
    from_r = (cube * q * q) * (cube * q * q) * dr
    kurtosis = dp * (cube + 3 * p * p + 6 * p + 6) + (from_q + from_r) / (dp * dp)

    if anywhere(wide := second > 0.25):
        # Here the highest raw moment dominates, and may overflow.
        log_third, log_fourth = 3 * second + third, 6 * second + 4 * third + fourth
        rest_of_third = 1 - (3 - 2 / p) * np.exp(second - log_third)
        rest_of_fourth = (
            1 - 4 * np.exp(log_third - log_fourth) + (6 - 3 / p) * np.exp(second - log_fourth)
        )
        skewness = select(wide, np.exp(log_third - 1.5 * log_variance) * rest_of_third, skewness)
        kurtosis = select(
            wide, np.exp(log_fourth - 2 * log_variance) * rest_of_fourth - 3, kurtosis
        )
    return log_variance / 2 - np.log(widening), skewness, kurtosis


@functools.cache
def _exponential_zetas(is_shifted: bool) -> FloatArray:
    """Return the series' zeta functions for a shape of 1, which is that of many families."""
    return scaled_zeta(_POWERS, 1.0 + is_shifted * _SHIFTS.size)


def _column(values: Values) -> Any:
    """Add an axis for the terms of a series, but leave a scalar, whose arithmetic is quicker."""
    return against_nodes(values) if type(values) is np.ndarray else values


@functools.cache
def _series_weights() -> FloatArray:
    """Return the second, third and fourth differences of ``n**k / k`` at 0, for each power k."""
    powers = np.array([[n ** int(k) for k in _POWERS] for n in range(5)], object)
    return np.array([np.diff(powers, order, 0)[0] for order in (2, 3, 4)], np.float64) / _POWERS


def _differences(a: FloatArray, step: FloatArray) -> tuple[Any, ...]:
    """Take the second, third and fourth forward differences of ``log(gamma(a + n step))``.

    Return the terms of a Taylor series that `_series_weights` turns into them, and what to add
    to each.
    """
    short = abs(step) < _SHORT_STEP * a
    # A greater shape makes a step short, and the recurrence of the gamma function leads back.
    near = (abs(step) < a) & (abs(step) < _SHORT_STEP * (a + _SHIFTS.size))
    shifted, by_values = near ^ short, ~near
    start = select(shifted, a + _SHIFTS.size, a)
    ratio = _column(select(by_values, 0.0, step) / start)
    # Powers of a negative base take a slow path, so the signs are put in afterwards.
    terms = abs(ratio) ** _POWERS
    if anywhere(ratio > 0):
        terms *= select(ratio > 0, _SIGNS, 1.0)
    # The zeta function is costly, and the sum does not see the powers beyond these.
    largest = np.fmax.reduce(abs(ratio), None, initial=0) if ratio.ndim else abs(ratio)
    needed = int(4 - 40 / math.log(4 * max(1e-20, largest)))
    if type(start) is not np.ndarray and a == 1:
        terms[..., :needed] *= _exponential_zetas(bool(shifted))[:needed]
    else:
        terms[..., :needed] *= scaled_zeta(_POWERS[:needed], _column(start))
    rests: list[Values] = [0.0] * 3
    if anywhere(shifted):
        r = _column(step) / (_column(a) + _SHIFTS)
        s = r / (1.0 + 2.0 * r)
        t = s * s
        ratios = np.array(
            [
                -np.square(r / (1.0 + r)),
                t * s * (2.0 + 3.0 * r),
                np.square(t / np.square(1.0 - t)) * (t * (4.0 - t) - 6.0),
            ]
        )
        totals = node_sum(np.log1p(ratios))
        rests = [select(shifted, -totals[n], 0.0) for n in range(3)]
    if anywhere(by_values):
        k1, k2, k3, k4 = (log_gamma_moment(a, n * step) for n in (1, 2, 3, 4))
        values = k2 - 2 * k1, k3 - 3 * (k2 - k1), k4 - 4 * (k3 + k1) + 6 * k2
        rests = [select(by_values, *pair) for pair in zip(values, rests, strict=True)]
    return terms, *rests
