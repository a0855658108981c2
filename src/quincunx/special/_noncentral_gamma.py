"""Half a noncentral chi-square: a gamma of shape `a` plus a Poisson count of mean `mu`.

The method depends on the curvature ``sqrt(a**2 + 4 mu x)`` at the saddle point of the
inverse Laplace transform. Where it is small, the Poisson mixture is a short series of positive
terms. Where it is large, that inverse is a sum over a few points of a circle through the saddle.
Neither grows longer with the parameters or further out in a tail.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, cast

import numpy as np
import scipy

from .._numerics._arithmetic import polynomial, two_sum
from .._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from .._numerics._log_space import log_one_minus_exp
from .._numerics._tails import in_smaller_tail, newton_quantile
from .._util._cases import Formula, anywhere, either, select
from .._util._typing import BoolArray, FloatArray, Values
from ._incomplete_gamma import log_gamma_tail
from ._saddle_point import LOG_TWO_PI, deviance, gamma_entropy, log_gamma_density

# From this curvature, the midpoint rule below leaves a relative error of about 1e-15.
_LARGE_CURVATURE = 32.0
# Its step and its nodes, in standard deviations of the integrand's peak.
_STEP = 0.6
_MIDPOINTS = _STEP * (np.arange(15) + 0.5)
# Deeper in a tail than this, the integrand's pole is too far off to disturb the rule.
_POLE_EXPONENT = 25.0
# (t - sin(t)) / t**3, in powers of t**2
_SINE_DEFICIT = tuple((-1) ** n / math.factorial(2 * n + 3) for n in range(9))
# With a greater mean, the entropy's expansion about the normal is exact to rounding.
_NEARLY_NORMAL = 1e7


def log_noncentral_density(a: Values, mu: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density."""
    density = partial(_by_curvature, _log_density_on_circle, _log_density_by_series)
    return in_blocks(density, a, mu, x)


def log_noncentral_tail(a: Values, mu: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the log of the probability below `x`, or above it."""

    def tail(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
        # Each method gives a tail that is not near 1, so the other is its complement.
        above = _upper_tail_is_small(a, mu, x)
        small = _by_curvature(_log_tail_on_circle, _log_tail_by_series, a, mu, x)
        return select(above == upper, small, log_one_minus_exp(small))

    return in_blocks(tail, a, mu, x)


def noncentral_quantile(a: Values, mu: Values, q: FloatArray, upper: bool) -> FloatArray:
    """Invert the tail of `log_noncentral_tail`."""
    return in_smaller_tail(_small_tail_quantile, q, upper, a, mu)


def noncentral_entropy(a: float, mu: float) -> float:
    """Compute the entropy, for scalar parameters."""
    mean, variance = a + mu, a + 2 * mu
    if mean > _NEARLY_NORMAL:
        squared_skewness = (2 * (a + 3 * mu) / variance) ** 2 / variance
        return (LOG_TWO_PI + 1 + math.log(variance)) / 2 - squared_skewness / 12

    # The mixture's first gamma can have mass below every float, so its part is computed exactly.
    # What is left is smooth in log(x) and decays at both ends, which suits the trapezoidal rule.
    std, centre = math.sqrt(variance), max(mean, 1.0)
    low, high = max(mean - 10 * std, 1e-20), mean + 12 * std + 45
    logs, step = np.linspace(math.log(low / centre), math.log(high / centre), 1500, retstep=True)
    x = centre * np.exp(logs)
    mixture, first = log_noncentral_density(a, mu, x), log_gamma_density(a, x) - mu
    rest = step * np.sum(x * (first * np.exp(first) - mixture * np.exp(mixture)))
    return float(math.exp(-mu) * (gamma_entropy(a) + mu) + rest)


def _curvature(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
    return cast(FloatArray, np.hypot(a, 2 * np.sqrt(mu) * np.sqrt(x)))


def _by_curvature(
    on_circle: Formula, by_series: Formula, a: FloatArray, mu: FloatArray, x: FloatArray
) -> FloatArray:
    peaked = (a * a + 4 * (mu * x) >= _LARGE_CURVATURE**2) & (x > 0)
    return either(peaked, partial(in_blocks, on_circle, nodes=_MIDPOINTS.size), by_series, a, mu, x)


def _minus_mean(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
    """Compute ``x - (a + mu)`` with the sum not rounded."""
    mean, error = two_sum(a, mu)
    return (x - mean) - error


def _upper_tail_is_small(a: FloatArray, mu: FloatArray, x: FloatArray) -> BoolArray:
    # With small parameters most of the mass lies far below the mean.
    return (_minus_mean(a, mu, x) >= 0) | ((a < 1) & (mu - a * np.log(x) < 0.7))


def _sum_until_negligible(terms: Iterator[FloatArray]) -> FloatArray:
    """Sum positive terms that increase and then decrease, until no more can change the sum."""
    total = next(terms)
    while True:
        term = next(terms)
        total = total + term
        if not anywhere(term > 1e-17 * total):
            return total


def _diagonal(a: FloatArray, mu: FloatArray, x: FloatArray) -> Iterator[tuple[int, FloatArray]]:
    """Yield ``n`` and ``(mu x)**n / (n! (a + 1) ... (a + n))``, from 1."""
    product = mu * x
    term: Values = 1.0
    for n in itertools.count(1):
        term = term * product / (n * (a + n))
        yield n, term


def _log_density_by_series(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
    total = a + _sum_until_negligible((a + n) * term for n, term in _diagonal(a, mu, x))
    power = scipy.special.xlogy(a - 1, x) - scipy.special.gammaln(a + 1)
    return power - x - mu + np.log(total)


def _log_tail_by_series(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
    """Sum the mixture, in which neighbouring gammas' tails differ by a gamma density."""

    def log_unit(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
        return a * np.log(x) - x - mu - scipy.special.gammaln(a + 1)

    def lower_terms(a: FloatArray, mu: FloatArray, x: FloatArray) -> Iterator[FloatArray]:
        term: Values = 1.0
        for n, diagonal in _diagonal(a, mu, x):
            term = term * x / (a + n) + diagonal
            yield term

    def upper_terms(a: FloatArray, mu: FloatArray, x: FloatArray) -> Iterator[FloatArray]:
        term = mu
        for n, diagonal in _diagonal(a, mu, x):
            yield term
            term = (term + diagonal) * mu / (n + 1)

    def lower(*point: FloatArray) -> FloatArray:
        return log_unit(*point) + np.log1p(_sum_until_negligible(lower_terms(*point)))

    def upper(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
        gained = log_unit(a, mu, x) + np.log(_sum_until_negligible(upper_terms(a, mu, x)))
        return cast(FloatArray, np.logaddexp(log_gamma_tail(a, x, True), gained))

    return either(_upper_tail_is_small(a, mu, x), upper, lower, a, mu, x)


class _Circle(NamedTuple):
    """The transform ``exp(x z + mu / z - x - mu) / z**a`` on a circle through its saddle point.

    At the angle ``t`` it is ``exp(-exponent - curvature (1 - cos(t)) - i a (t - sin(t)))``.
    """

    # The reciprocal of the radius is ``x / pivot``, and also ``1 + excess``.
    pivot: FloatArray
    excess: FloatArray
    exponent: FloatArray
    # The rest have an axis for the nodes; the weights include the modulus.
    angle: FloatArray
    versine: FloatArray
    phase: FloatArray
    weights: FloatArray


def _circle(a: FloatArray, mu: FloatArray, x: FloatArray) -> _Circle:
    curvature = _curvature(a, mu, x)
    pivot = (a + curvature) / 2
    excess = _minus_mean(a, mu, x) / (mu + pivot)
    # Each of the two terms is positive, and so the exponent is exact near the mean as well.
    exponent = a / pivot * deviance(pivot, x, -excess * pivot) + mu * excess * excess

    unit = against_nodes(1 / np.sqrt(curvature))
    angle = unit * _MIDPOINTS
    square = angle * angle
    versine = 2 * np.square(np.sin(angle / 2))
    phase = against_nodes(a) * square * angle * polynomial(square, _SINE_DEFICIT)
    weights = _STEP / math.pi * unit * np.exp(-against_nodes(curvature) * versine)
    return _Circle(pivot, excess, exponent, angle, versine, phase, weights)


def _log_density_on_circle(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
    circle = _circle(a, mu, x)
    integral = node_sum(circle.weights * np.cos(circle.angle - circle.phase))
    return cast(FloatArray, np.log(circle.pivot * integral) - np.log(x) - circle.exponent)


def _log_tail_on_circle(a: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
    """Integrate the transform over ``1 - z``, and add what the rule misses of that pole."""
    pivot, excess, exponent, _, versine, phase, weights = _circle(a, mu, x)
    # Dividing through by `size` keeps the squares finite far up the tail.
    size = np.maximum(x / pivot, 1.0)
    gap, inverse_radius = against_nodes(excess / size), against_nodes(x / pivot / size)
    sine = np.sqrt(versine * (2 - versine))
    real_part = np.cos(phase) * (gap - inverse_radius * versine) + np.sin(phase) * (
        inverse_radius * sine
    )
    distance = gap * gap + inverse_radius * versine * against_nodes(2 / size)
    integral = select(excess >= 0, 1.0, -1.0) * node_sum(weights * real_part / distance)

    steps_to_pole = abs(np.log1p(excess)) * np.sqrt(_curvature(a, mu, x)) / _STEP
    missed = np.exp(exponent) * scipy.special.expit(-2 * math.pi * steps_to_pole) * size
    total = integral + select(exponent < _POLE_EXPONENT, missed, 0.0)
    return cast(FloatArray, np.log(total) - np.log(size) - exponent)


def _small_tail_quantile(a: FloatArray, mu: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    guess = _rough_quantile(a, mu, q, upper)
    return newton_quantile(
        log_noncentral_tail, log_noncentral_density, guess, q, upper, (0.0, np.inf), a, mu
    )


def _rough_quantile(a: FloatArray, mu: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    """Take a power of the variable to be normal (Sankaran, 1963), except near zero."""
    mean, variance = a + mu, a + 2 * mu
    power = 1 - 2 / 3 * (mean / variance) * ((a + 3 * mu) / variance)
    dispersion, correction = variance / mean / mean / 2, (power - 1) * (1 - 3 * power)
    z = -scipy.special.ndtri(q) if upper else scipy.special.ndtri(q)
    centre = dispersion * (power - 1 - (1 - power / 2) * correction * dispersion)
    increment = power * (centre + z * np.sqrt(2 * dispersion) * (1 + correction * dispersion / 2))
    central = mean + mean * np.expm1(np.log1p(increment) / power)

    log_below = np.log1p(-q) if upper else np.log(q)
    near_zero = np.exp((log_below + mu + scipy.special.gammaln(a + 1)) / a)
    trusted = (central > 0) & (near_zero * (1 + mu) > (1 + a) / 4)
    guess = select(trusted, central, np.maximum(near_zero, math.ulp(0.0)))
    # No quantile exceeds this, by Bernstein's inequality.
    exponent = -np.log(q)
    return cast(FloatArray, np.fmin(guess, mean + np.sqrt(2 * variance * exponent) + exponent))
