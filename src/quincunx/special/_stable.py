"""The stable density and tails, by Zolotarev's integrals in the form of Nolan (1997).

For a positive point they are integrals of ``g exp(-g)``, ``exp(-g)`` or ``1 - exp(-g)`` over an
interval of angles, on which ``g`` is monotone. A negative point is reflected. The variable of
integration is the logit of the position in the interval, oriented so that ``g`` increases.

A point is given twice, as ``x0`` and ``x1`` in the parameterisations S0 and S1, since either can
have lost the digits that matter.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import scipy

from .._numerics._density_tails import from_smaller_tail
from .._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from .._numerics._log_concave import half_line_integral
from .._numerics._log_space import log_difference, log_from_cloglog, log_one_minus_exp
from .._numerics._roots import safeguarded_newton
from .._util._cases import anywhere, either, select
from .._util._typing import FloatArray, Values

# S0 is continuous in alpha, so 1 is taken as 1 plus this, and needs no formulas of its own.
_NUDGE = 1e-25
_LOGIT_LIMIT = 700.0
_GRID = np.clip(np.sinh(np.linspace(-7.25, 7.25, 59)), -_LOGIT_LIMIT, _LOGIT_LIMIT)
# Where log(g) is steeper than this, rounding costs more than expanding the rest about the peak.
_STEEP = 2.5e4
# The distances from a steep peak at which the rest of the integrand is sampled
_BESIDE_PEAK = np.array([0.0, -1e-4, 1e-4])
# Below this value of its variable, the series in powers of ``x**-alpha`` is used.
_SERIES_LIMIT, _SERIES_ORDERS = 1e-3, np.arange(1.0, 11.0)
_LOG_PI = math.log(math.pi)


class _Angles(NamedTuple):
    """The constants of the integrals. Each angle is accurate even where it nearly vanishes."""

    alpha: FloatArray
    excess: FloatArray  # alpha - 1
    length: FloatArray  # of the interval
    gap: FloatArray  # pi - length
    scaled_gap: FloatArray  # pi - alpha * length
    log_secant: FloatArray  # log(hypot(1, shift))
    log_point: FloatArray  # log(x1) - log_secant


def excess_over_one(alpha: Values) -> FloatArray:
    """Return ``alpha - 1``, but never zero."""
    return cast(FloatArray, (alpha - 1) + _NUDGE)


def tangent(alpha: Values) -> FloatArray:
    """Compute ``tan(pi alpha / 2)``. Times beta, it is the shift from S0 to S1."""
    return either(
        np.abs(alpha - 1) < 0.5,
        lambda alpha: -1 / np.tan(math.pi / 2 * excess_over_one(alpha)),
        lambda alpha: np.tan(math.pi / 2 * (alpha - 2 * (alpha > 1))),
        alpha,
    )


def log_stable_density(alpha: Values, beta: Values, x0: FloatArray, x1: FloatArray) -> FloatArray:
    """Compute the log of the density, for an `alpha` below 2."""

    def at_zero(_: FloatArray, *constants: FloatArray) -> FloatArray:
        angles = _Angles(*constants)
        height = scipy.special.gammaln(1 + 1 / angles.alpha) - angles.log_secant / angles.alpha
        return height + np.log(np.sin(np.minimum(angles.gap, angles.length)) / math.pi)

    def elsewhere(x: FloatArray, *constants: FloatArray) -> FloatArray:
        far = _is_far(_Angles(*constants))
        logs = either(far, partial(_series, True), partial(_integral, 0.0), *constants)
        return logs - np.log(x)

    angles = _reflected_angles(alpha, beta, x0, x1)
    return either(_is_at_zero(angles, x1), at_zero, elsewhere, abs(x1), *angles)


def log_stable_tail(
    alpha: Values, beta: Values, x0: FloatArray, x1: FloatArray, upper: bool
) -> FloatArray:
    """Compute the log of the probability below a point, or above it, for an `alpha` below 2."""

    def by_series(outward: FloatArray, *constants: FloatArray) -> FloatArray:
        logs = _series(False, *constants)
        return select(outward > 0, logs, log_one_minus_exp(logs))

    def by_integral(outward: FloatArray, *constants: FloatArray) -> FloatArray:
        angles = _Angles(*constants)
        logs = _integral(outward * np.sign(angles.excess), *constants)
        return select(outward > 0, logs, np.logaddexp(logs, np.log(angles.gap) - _LOG_PI))

    def at_zero(outward: FloatArray, *constants: FloatArray) -> FloatArray:
        angles = _Angles(*constants)
        return np.log(select(outward > 0, angles.length, angles.gap) / math.pi)

    def elsewhere(outward: FloatArray, *constants: FloatArray) -> FloatArray:
        return either(_is_far(_Angles(*constants)), by_series, by_integral, outward, *constants)

    def log_side(side: Values, x1: FloatArray, *constants: FloatArray) -> FloatArray:
        central = _is_at_zero(_Angles(*constants), x1)
        return either(central, at_zero, elsewhere, select(x1 < 0, -side, side), *constants)

    angles = _reflected_angles(alpha, beta, x0, x1)
    return from_smaller_tail(log_side, np.copysign(1.0, x0), upper, x1, *angles)


def _reflected_angles(alpha: Values, beta: Values, x0: FloatArray, x1: FloatArray) -> _Angles:
    sign, slope, excess = select(x1 < 0, -1.0, 1.0), tangent(alpha), excess_over_one(alpha)
    size, skew = abs(slope), sign * beta * np.sign(-excess)
    # These are arctan(size) plus and minus arctan(shift), and their supplements.
    shift = skew * size
    plus, minus = size * (1 + skew), size * (1 - skew)
    difference = np.arctan2(minus, 1 + shift * size)
    below_one = excess < 0
    length = (
        np.arctan2(select(below_one, plus, minus), select(below_one, 1.0, -1.0) - shift * size)
        / alpha
    )
    gap = (difference + math.pi * np.maximum(excess, 0)) / alpha
    scaled_gap = select(below_one, np.arctan2(plus, shift * size - 1), difference)

    secant = np.hypot(1, shift)
    change = (sign * x0 - 1 / (secant + shift)) / secant
    log_point = np.log(abs(x1)) - np.log(secant)
    log_point = select(abs(log_point) < 700, np.log(abs(x1) / secant), log_point)
    log_point = select((shift > 1) & (abs(change) < 0.5), np.log1p(change), log_point)
    return _Angles(
        cast(FloatArray, alpha), excess, length, gap, scaled_gap, np.log(secant), log_point
    )


def _is_at_zero(angles: _Angles, x1: FloatArray) -> Any:
    """Tell where the point is 0, or too near to differ from it, or outside the support."""
    return (
        (x1 == 0)
        | (angles.length == 0)
        | ((abs(x1) < 1e-150) & (angles.alpha > 0.05) & (angles.gap > 0))
    )


def _log_series_variable(angles: _Angles) -> FloatArray:
    return -angles.alpha * angles.log_point - angles.excess * angles.log_secant


def _is_far(angles: _Angles) -> Any:
    return (_log_series_variable(angles) < math.log(_SERIES_LIMIT)) & (angles.scaled_gap > 0)


def _series(density: bool, *constants: FloatArray) -> FloatArray:
    """Sum the series of Bergström and Feller, for the outer tail or for x times the density."""
    angles, k = _Angles(*map(against_nodes, constants)), _SERIES_ORDERS
    log_variable, supplement = _log_series_variable(angles), angles.alpha * angles.length
    sines = np.where(
        supplement < 1, -np.cos(k * math.pi) * np.sin(k * supplement), np.sin(k * angles.scaled_gap)
    )
    gammas = scipy.special.gamma(k * angles.alpha + density) / scipy.special.gamma(k + 1)
    total = node_sum(gammas * sines * np.exp((k - 1) * log_variable))
    return np.log(total) + log_variable[..., 0] - _LOG_PI


def _log_g(t: FloatArray, angles: _Angles, with_slope: bool = False) -> tuple[FloatArray, ...]:
    """Return ``log(g)``, the log of the angle's derivative, and perhaps the slope of the first."""
    alpha, excess, length, gap, scaled_gap, log_secant, log_point = angles
    odds = np.exp(t * np.sign(excess))
    # The distances from the two ends of the interval
    phi = length / (1 + odds)
    psi = phi * odds
    scaled = alpha * phi
    total, rest = psi + scaled, select(excess < 0, gap - excess * phi, scaled_gap + excess * psi)
    first = np.sin(np.minimum(psi, gap + phi)) + 5e-324
    second = np.sin(np.minimum(scaled, scaled_gap + alpha * psi)) + 5e-324
    third = np.sin(np.minimum(total, rest)) + 5e-324
    log_ratio = np.log(first / second)
    if anywhere(near_one := abs(excess) < 0.25):
        # The ratio is raised to a high power, so its distance from 1 must be exact.
        change = 2 * np.sin(rest / 2) * np.sin((psi - scaled) / 2) / second
        log_ratio = np.where(near_one & (change > -0.5), np.log1p(change), log_ratio)
    log_g = alpha / excess * (log_point + log_ratio) + np.log(third / first) + log_secant
    log_derivative = np.log(phi * (psi / length))
    if not with_slope:
        return log_g, log_derivative
    near, far = psi / first, phi / second
    steep = alpha / excess * (near * (third / length)) * far
    gentle = alpha * np.cos(scaled) * far * psi - np.cos(psi) * near * phi
    gentle -= excess * np.cos(total) * (phi * psi / third)
    return log_g, log_derivative, abs(steep + gentle / length)


def _peak(*constants: FloatArray) -> FloatArray:
    """Find where ``g`` exceeds its least value by about 1; return the logit and the slope there."""
    columns = np.broadcast_arrays(*np.atleast_1d(*constants))
    logs, _ = _log_g(_GRID, _Angles(*map(against_nodes, columns)))
    # Noise must not hide the increase where the least value is huge.
    least = logs[:, np.searchsorted(_GRID, -200)]
    least = np.where(abs(least - logs[:, np.searchsorted(_GRID, -300)]) < 1e-6, least, -np.inf)
    target = np.logaddexp(least + 1e-10, -np.euler_gamma)
    above = np.clip((logs < target[:, None]).sum(axis=1), 1, _GRID.size - 1)
    rows, low, high = np.arange(above.size), _GRID[above - 1], _GRID[above]
    before, after = (np.arcsinh(logs[rows, k] - target) for k in (above - 1, above))
    start = low + (high - low) * np.fmin(np.fmax(before / (before - after), 0), 1)
    slopes = np.empty(start.size)

    def step(t: FloatArray, rows: Any, target: FloatArray, *some: FloatArray) -> Any:
        log_g, _, slope = _log_g(t, _Angles(*some), with_slope=True)
        residual, slopes[rows] = log_g - target, slope
        change = residual / slope
        # Only a peak that is expanded about has to be found exactly.
        near = (abs(residual) < 0.5 * np.exp(-np.maximum(target, 0)) + 1e-12) & (slope < _STEEP / 2)
        settled = near | (abs(change) < 1e-15 * (1 + abs(t)))
        return residual, np.where(settled, t, t - change), settled

    def middle(low: FloatArray, high: FloatArray) -> FloatArray:
        return np.where(high - low > 1e-15, (low + high) / 2, low)

    found, _ = safeguarded_newton(step, start, (low, high), (rows, target, *columns), middle)
    return np.array([found, slopes, target]).reshape(3, *np.broadcast(*constants).shape)


def _integral(kind: Values, *constants: FloatArray) -> FloatArray:
    """Compute the log of x times the density for a `kind` of 0, or else of an integral over pi.

    That is the integral of ``exp(-g)`` for a `kind` of 1, and of ``1 - exp(-g)`` for -1.
    """

    def integrand(
        t: FloatArray, side: FloatArray, peak: FloatArray, kind: Values, *some: FloatArray
    ) -> FloatArray:
        log_g, log_derivative = _log_g(peak + side * t, _Angles(*some))
        if not anywhere(kind != 0):
            return log_derivative + np.minimum(log_g, 1e300) - np.exp(log_g)
        return log_derivative + select(
            np.maximum(kind, side) > 0, -np.exp(log_g), log_from_cloglog(log_g)
        )

    def by_quadrature(
        kind: Values, peak: FloatArray, rate: FloatArray, *some: FloatArray
    ) -> FloatArray:
        # Both sides of the peak at once. A second peak may lie towards the middle of the interval.
        side = np.array([-1.0, 1.0]).reshape(2, *[1] * np.ndim(peak))
        unit, ends = np.fmin(0.3 / rate, 0.5), (-side * peak, _LOGIT_LIMIT - side * peak)
        # After the peak, log(g) itself can grow exponentially.
        widest = np.where(side > 0, np.fmin(np.fmax(0.8 / rate, 0.1), 0.5), 2.0)
        before, after = half_line_integral(
            integrand, unit, ends, side, peak, kind, *some, widest=widest
        )
        # After the peak, exp(-g) vanishes much sooner than its complement does.
        whole = np.log(_Angles(*some).length) + scipy.special.log_expit(-peak)
        return cast(
            FloatArray, np.logaddexp(before, select(kind < 0, log_difference(whole, after), after))
        )

    def by_expansion(
        kind: Values, peak: FloatArray, rate: FloatArray, *some: FloatArray
    ) -> FloatArray:
        # The integral is the mean of a smooth function of y = log(g), under a Gumbel density. That
        # function is taken to be quadratic, and y is measured from its mean in units of the rate.
        angles, t = _Angles(*map(against_nodes, some)), against_nodes(peak) + _BESIDE_PEAK
        log_g, log_derivative, slope = _log_g(t, angles, with_slope=True)
        step = np.log(angles.length) + scipy.special.log_expit(against_nodes(kind) * t)
        logs = np.where(against_nodes(kind) == 0, log_derivative - np.log(slope), step)
        y, left, right = np.moveaxis((log_g + np.euler_gamma) / against_nodes(rate), -1, 0)
        before, after = np.moveaxis(np.expm1(logs[..., 1:] - logs[..., :1]), -1, 0)
        first = before / (left - y)
        second = (after / (right - y) - first) / (right - left)
        correction = second * (math.pi**2 / 6 / rate / rate + y * left) - first * y
        return logs[..., 0] + np.where(abs(correction) < 1e-6, correction, 0.0)

    angles = _Angles(*constants)
    peak, slope, target = in_blocks(_peak, *constants, nodes=_GRID.size)
    rate = slope * np.exp(np.clip(target, 0, 23))
    logs = either(
        (slope > _STEEP) & (target < 0), by_expansion, by_quadrature, kind, peak, rate, *constants
    )
    return logs + select(kind == 0, np.log(angles.alpha / abs(angles.excess)), 0.0) - _LOG_PI
