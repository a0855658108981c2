"""The generalised inverse Gaussian distribution, as the offset of its log from that log's mode.

A variable with density proportional to ``x**(p - 1) exp(-b (x + 1 / x) / 2)`` has an offset ``d``
with density proportional to ``exp(-right (e**d - 1 - d) - left (e**-d - 1 + d))``. The weights
satisfy ``right - left = p`` and ``4 right left = b**2``. Neither term is negative, so nothing
cancels or overflows as the Bessel function of the usual form does. At ``b = 0`` this is the log of
a gamma variable or of its reciprocal.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple, cast

import numpy as np
import scipy
from numpy.polynomial import Polynomial

from .._numerics._arithmetic import polynomial
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._util._cases import anywhere, either, patch, select
from .._util._typing import FloatArray, Values
from ._saddle_point import LOG_TWO_PI, stirling_error

# The curvature at the mode is ``hypot(p, b)``. From this one, Debye's expansion is exact.
_DEBYE_CURVATURE, _DEBYE_TERMS = 50.0, 10
# From these, ``e**d - 1 - d`` needs its series, and central moments cancel.
_SERIES_CURVATURE, _NARROW_CURVATURE = 1e3, 12.0
_COSH = tuple(1 / math.factorial(n) for n in range(2, 14, 2))
_SINH = tuple(1 / math.factorial(n) for n in range(3, 15, 2))


class Summary(NamedTuple):
    """The first four moments of a positive variable, in forms that do not depend on its scale."""

    log_mean: FloatArray
    # The log of the variance over the squared mean
    log_dispersion: FloatArray
    skewness: FloatArray
    excess_kurtosis: FloatArray


def exponent_weights(p: Values, b: Values) -> tuple[FloatArray, FloatArray]:
    """Return the weights ``right`` and ``left``."""
    greater = (np.hypot(p, b) + abs(p)) / 2
    lesser = b / 4 * (b / greater)
    return select(p < 0, lesser, greater), select(p < 0, greater, lesser)


def log_density_drop(right: Values, left: Values, d: Values) -> FloatArray:
    """Compute how far the log of the offset's density lies below its maximum."""
    # In halves, as a weight may be small enough to make up for an exponential that overflows.
    up, down = np.expm1(np.minimum(d / 2, 709)), np.expm1(np.minimum(d / -2, 709))
    drop = (right * up * (up + 2) - right * d) + (left * down * (down + 2) + left * d)
    if not anywhere(narrow := right + left > _SERIES_CURVATURE):
        return cast(FloatArray, drop)
    square = np.square(d)
    even, odd = polynomial(square, _COSH), d * polynomial(square, _SINH)
    return select(
        narrow & (square < 0.04), square * ((right + left) * even + (right - left) * odd), drop
    )


def log_normaliser(p: Values, b: Values) -> FloatArray:
    """Compute the log of the integral of ``exp(-log_density_drop)``, a scaled Bessel K."""
    curvature = np.hypot(p, b)
    return either(curvature < _DEBYE_CURVATURE, _by_bessel, _by_debye, np.abs(p), b, curvature)


def _by_bessel(p: FloatArray, b: FloatArray, curvature: FloatArray) -> FloatArray:
    logs = np.log(2 * scipy.special.kve(p, b)) + p * (p / (curvature + b) - np.arcsinh(p / b))
    # Where K overflows, the gamma distribution's constant is exact.
    return patch(
        logs, ~np.isfinite(logs), lambda p: (LOG_TWO_PI - np.log(p)) / 2 + stirling_error(p), p
    )


@functools.cache
def _debye_polynomials() -> list[tuple[float, ...]]:
    """Return Debye's ``u_k(t) / t**k`` in powers of ``t**2``, from k = 1 (DLMF 10.41.9)."""
    u, found = Polynomial([1.0]), []
    for k in range(1, _DEBYE_TERMS):
        u = Polynomial([0, 0, 1, 0, -1]) * u.deriv() / 2 + (Polynomial([1, 0, -5]) * u).integ() / 8
        found.append(tuple(u.coef[k::2].tolist()))
    return found


def _by_debye(p: FloatArray, _: FloatArray, curvature: FloatArray) -> FloatArray:
    square = np.square(p / curvature)
    series: Values = 0.0
    for coefficients in reversed(_debye_polynomials()):
        series = (series + polynomial(square, coefficients)) / -curvature
    return (LOG_TWO_PI - np.log(curvature)) / 2 + np.log1p(series)


def log_offset_moment(p: Values, b: Values, power: Values) -> FloatArray:
    """Compute ``log(E[exp(power d)])``, which is infinite if the expectation diverges."""
    is_moderate = (b > 1e-3) & (b + np.abs(p) + np.abs(power) < 2 * _NARROW_CURVATURE)
    return either(is_moderate, _by_bessel_ratio, _by_tilting, p, b, power)


def _by_bessel_ratio(p: Values, b: Values, power: Values) -> FloatArray:
    ratio = scipy.special.kve(p + power, b) / scipy.special.kve(p, b)
    return cast(FloatArray, np.log(ratio) - power * np.arcsinh(p / b))


def _by_tilting(p: Values, b: Values, power: Values) -> FloatArray:
    (right, left), (new_right, new_left) = exponent_weights(p, b), exponent_weights(p + power, b)
    # The tilted density peaks here. The result is stationary in it, so rounding does no harm.
    shift = select(p < 0, np.log(left) - np.log(new_left), np.log(new_right) - np.log(right))
    peak = power * shift - log_density_drop(right, left, shift)
    logs = peak + (log_normaliser(p + power, b) - log_normaliser(p, b))
    return select((b == 0) & (np.sign(p) != np.sign(p + power)), np.float64(np.inf), logs)


def offset_summary(p: Values, b: Values, power: float = 1.0) -> Summary:
    """Summarise ``exp(power d)``, for a `power` of at most 1 in absolute value."""

    def from_raw_moments(p: FloatArray, b: FloatArray) -> FloatArray:
        first = log_offset_moment(p, b, power)
        second, third, fourth = (log_offset_moment(p, b, n * power) - n * first for n in (2, 3, 4))
        dispersion = second + np.log(-np.expm1(-second))
        skewness = np.exp(third - 1.5 * dispersion) * (
            1 - 3 * np.exp(second - third) + 2 * np.exp(-third)
        )
        rest = 6 * np.exp(second - fourth) - 4 * np.exp(third - fourth) - 3 * np.exp(-fourth)
        return np.array(
            [first, dispersion, skewness, np.exp(fourth - 2 * dispersion) * (1 + rest) - 3]
        )

    def by_quadrature(p: FloatArray, b: FloatArray) -> FloatArray:
        nodes, weights = legendre_rule(16, panels=12)
        unit = 1 / np.sqrt(np.hypot(p, b))
        d = against_nodes(unit) * (44 * nodes - 22)
        right, left = map(against_nodes, exponent_weights(p, b))
        drop = log_density_drop(right, left, d)
        probabilities = np.exp(-drop) * weights
        probabilities /= against_nodes(node_sum(probabilities))
        excess = np.expm1(power * d) / against_nodes(unit)
        mean = node_sum(probabilities * excess)
        excess -= against_nodes(mean)
        squares = probabilities * excess * excess
        second, third, fourth = map(
            node_sum, (squares, squares * excess, squares * excess * excess)
        )
        log_mean = np.log1p(mean * unit)
        dispersion = np.log(second) + 2 * (np.log(unit) - log_mean)
        return np.array([log_mean, dispersion, third / second**1.5, fourth / second**2 - 3])

    def summarise(p: FloatArray, b: FloatArray) -> Any:
        narrow = np.hypot(p, b) > _NARROW_CURVATURE * abs(power)
        if type(narrow) is np.ndarray:
            p, b = np.broadcast_arrays(p, b)
            return np.where(narrow, by_quadrature(p, b), from_raw_moments(p, b))
        return (by_quadrature if narrow else from_raw_moments)(p, b)

    return Summary(*in_blocks(summarise, p, b, nodes=192))
