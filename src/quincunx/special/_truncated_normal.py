"""The normal between two bounds: density, tails, quantiles and moments, however far out or thin.

The probability of an interval is measured in units of the normal density at its mode, the point of
it nearest to zero. In those units it neither underflows nor is the difference of two tails.

The textbook moments cancel unless the interval holds most of the normal. Elsewhere they come from
Gauss-Legendre quadrature, in which a symmetric part is removed exactly.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple, cast

import numpy as np
import scipy

from .._numerics._arithmetic import clamp
from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._numerics._tails import in_smaller_tail, log_tail
from .._util._cases import either, patch, select
from .._util._typing import FloatArray, Values
from ._mills import ROOT_HALF, ROOT_HALF_PI, log_mills_decrease, mills_ratio

_NODES = 48
# Once an integrand's log has decreased this much, even a fourth moment gains nothing.
_LOG_CUTOFF = 48.0
# With both bounds this far from zero on their own sides, the textbook formulas are sound.
_WIDE = 2.0
# The normal density is below the least float here.
_BEYOND_FLOATS = 40.0


def log_density_decrease(start: Values, stop: Values) -> FloatArray:
    """Compute how far the log of the normal density decreases from one point to another."""
    return cast(FloatArray, (stop - start) * (stop / 2 + start / 2))


def relative_mass(a: Values, b: Values) -> FloatArray:
    """Compute the normal's mass between `a` and `b`, over its greatest density there."""
    return either((a < 0) & (b > 0), _mass_around_zero, _mass_on_one_side, a, b)


def log_truncated_density(a: Values, b: Values, mass: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density, given the `relative_mass`."""
    return -log_density_decrease(clamp(0.0, a, b), x) - np.log(mass)


def truncated_tail(a: Values, b: Values, mass: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it, given the `relative_mass`."""
    part, decrease = _part_beyond(a, b, x, upper)
    return np.minimum(part / mass * np.exp(-decrease), 1.0)


def log_truncated_tail(
    a: Values, b: Values, mass: Values, x: FloatArray, upper: bool
) -> FloatArray:
    """Compute the log of `truncated_tail`, without underflow."""
    return log_tail(truncated_tail, _far_log_tail, upper, a, b, mass, x)


def truncated_quantile(a: Values, b: Values, q: FloatArray, upper: bool) -> FloatArray:
    """Invert `truncated_tail`."""
    return clamp(in_smaller_tail(_small_tail_quantile, q, upper, a, b), a, b)


def _mass_around_zero(a: FloatArray, b: FloatArray) -> FloatArray:
    return ROOT_HALF_PI * (_central_mass(b) - _central_mass(a))


def _mass_on_one_side(a: FloatArray, b: FloatArray) -> FloatArray:
    start = select(a >= 0, a, -b)
    return -mills_ratio(start) * np.expm1(-_log_tail_decrease(start, b - a))


def _central_mass(x: FloatArray) -> FloatArray:
    """Compute the normal's mass between ``-x`` and `x`, with the sign of `x`."""
    return scipy.special.erf(ROOT_HALF * x)


def _log_tail_decrease(start: FloatArray, width: FloatArray) -> FloatArray:
    """Compute how far the log of the normal's upper tail decreases over an interval above zero."""
    return width * (start + width / 2) + log_mills_decrease(start, width)


def _part_beyond(a: Values, b: Values, x: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
    """Return the relative mass on one side of `x`, and the decrease of the log density to it."""
    start, stop = (x, b) if upper else (a, x)
    return relative_mass(start, stop), log_density_decrease(
        clamp(0.0, a, b), clamp(0.0, start, stop)
    )


def _far_log_tail(a: Values, b: Values, mass: Values, x: FloatArray, upper: bool) -> FloatArray:
    part, decrease = _part_beyond(a, b, x, upper)
    return cast(FloatArray, np.log(part) - np.log(mass) - decrease)


def _small_tail_quantile(a: FloatArray, b: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    if upper:
        return -_small_tail_quantile(-b, -a, q, False)

    def on_one_side(a: FloatArray, b: FloatArray, q: FloatArray) -> FloatArray:
        above = a >= 0
        start = select(above, a, -b)
        inner, outer = select(above, q, 1 - q), select(above, 1 - q, q)
        return select(above, 1.0, -1.0) * (start + _offset_from(start, b - a, inner, outer))

    return either((a < 0) & (b > 0), _quantile_around_zero, on_one_side, a, b, q)


def _offset_from(
    start: FloatArray, width: FloatArray, inner: FloatArray, outer: FloatArray
) -> FloatArray:
    """Find the offset that splits an interval above zero in the ratio `inner` to `outer`."""
    total_decrease = _log_tail_decrease(start, width)
    lost = -inner * np.expm1(-total_decrease)
    decrease = -select(lost < 0.5, np.log1p(-lost), np.log(outer + inner * np.exp(-total_decrease)))
    # The normal quantile is accurate as a point; one Newton step makes it accurate as an offset.
    point = -scipy.special.ndtri_exp(scipy.special.log_ndtr(-start) - decrease)
    offset = np.fmax(np.fmin(point - start, decrease * mills_ratio(start)), 0.0)
    return cast(
        FloatArray,
        offset + (decrease - _log_tail_decrease(start, offset)) * mills_ratio(start + offset),
    )


def _quantile_around_zero(a: FloatArray, b: FloatArray, q: FloatArray) -> FloatArray:
    ndtr, ndtri = scipy.special.ndtr, scipy.special.ndtri
    below = np.maximum((1 - q) * ndtr(a) + q * ndtr(b), math.ulp(0.0))
    # Near zero the normal's cdf has too few digits, so the mass is counted from there instead.
    first, last = _central_mass(a), _central_mass(b)
    central = select(
        q < 0.25, first + q * (last - first), _imbalance(a, b) / 2 + (q - 0.5) * (last - first)
    )
    return either(
        below < 0.25,
        lambda below, _: ndtri(below),
        lambda _, central: scipy.special.erfinv(central) / ROOT_HALF,
        below,
        central,
    )


def _imbalance(a: FloatArray, b: FloatArray) -> FloatArray:
    """Compute ``_central_mass(a) + _central_mass(b)`` for ``a < 0 < b``, without cancellation."""

    def unmatched(a: FloatArray, b: FloatArray) -> FloatArray:
        near, far = np.minimum(-a, b), np.maximum(-a, b)
        mass = _mass_on_one_side(near, far) * np.exp(-near * near / 2) / ROOT_HALF_PI
        return select(-a < b, mass, -mass)

    return patch(0.0, a != -b, unmatched, a, b)


class Summary(NamedTuple):
    """The first four cumulants in their usual forms, and the mean of ``(X**2 - mode**2) / 2``."""

    mean: FloatArray
    std: FloatArray
    skewness: FloatArray
    excess_kurtosis: FloatArray
    mean_decrease: FloatArray


def truncated_summary(a: Values, b: Values) -> Summary:
    """Compute the mean, standard deviation, skewness and kurtosis."""
    return Summary(*in_blocks(_summary, a, b, nodes=_NODES))


def mean_decrease(a: Values, b: Values, mass: Values) -> FloatArray:
    """Compute the mean of how far the log of the density lies below its maximum."""
    mode = clamp(np.float64(0), a, b)
    low, high = (clamp(end, -_BEYOND_FLOATS, _BEYOND_FLOATS) for end in (a, b))
    lower, upper = (end * np.exp(-log_density_decrease(mode, end)) for end in (low, high))
    by_parts = (1 - mode * mode + (lower - upper) / mass) / 2
    cancels = (abs(mode) > 2) | (b - a < 0.5)
    return patch(by_parts, cancels, lambda a, b: truncated_summary(a, b).mean_decrease, a, b)


def truncated_moment(a: Values, b: Values, scale: Values, order: int) -> FloatArray:
    """Compute the mean of ``(scale X) ** order``."""

    def moment(a: FloatArray, b: FloatArray, scale: FloatArray) -> FloatArray:
        sign, a, b = _reflected(a, b)
        mode, log_mass = np.maximum(a, 0.0), np.log(relative_mass(a, b))
        nothing, integral = np.zeros_like(log_mass + scale), partial(_power_integral, order)

        def over(start: Values, stop: Values) -> FloatArray:
            return patch(nothing, start < stop, integral, start, stop, scale, mode, log_mass)

        # In an odd moment the part below zero cancels its mirror image.
        return sign * over(abs(a), b) if order % 2 else over(mode, b) + over(0.0, -a)

    return in_blocks(moment, a, b, scale, nodes=_NODES)


def _reflected(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Reflect so that the lower bound is the nearer to zero. Return the sign and the bounds."""
    flip = b < -a
    return select(flip, -1.0, 1.0), select(flip, -b, a), select(flip, -a, b)


def _cutoff_distance(slope: Values, root_curvature: Values) -> FloatArray:
    """Return the distance at which a parabola with this slope and curvature hits the cutoff."""
    half = slope / 2
    root = np.hypot(half, root_curvature * math.sqrt(_LOG_CUTOFF / 2))
    return cast(FloatArray, _LOG_CUTOFF / (half + root))


def _summary(a: FloatArray, b: FloatArray) -> Summary:
    sign, a, b = _reflected(a, b)
    # Each way is cheap, and harmless where it does not apply.
    pairs = zip(_summary_by_parts(a, b), _summary_by_nodes(a, b), strict=True)
    found = Summary(*(select(a < -_WIDE, wide, other) for wide, other in pairs))
    return found._replace(mean=sign * clamp(found.mean, a, b), skewness=sign * found.skewness)


def _summary_by_parts(a: FloatArray, b: FloatArray) -> Summary:
    a, b = np.maximum(a, -_BEYOND_FLOATS), np.minimum(b, _BEYOND_FLOATS)
    mass = relative_mass(a, b)
    at_a, at_b = np.exp(-a * a / 2) / mass, np.exp(-b * b / 2) / mass
    mean = -at_a * np.expm1(-log_density_decrease(a, b))
    low, high = a - mean, b - mean
    deficit = high * at_b - low * at_a
    variance = 1 - deficit
    third = mean * (low * low - variance) - at_b * (b - a) * (a + b - 2 * mean)
    fourth = 3 * variance * deficit - mean * third + low**3 * at_a - high**3 * at_b
    std = np.sqrt(variance)
    return Summary(mean, std, third / std**3, fourth / variance**2, (variance + mean * mean) / 2)


def _summary_by_nodes(a: FloatArray, b: FloatArray) -> Summary:
    mode = np.maximum(a, 0.0)
    longest = (mode - a) + _cutoff_distance(mode, 1.0)
    half = np.minimum(b - a, longest) / 2
    centre = select(b - a < longest, a / 2 + b / 2, a + half)
    tilt = centre * half

    # The variable is (x - centre) / half, and `odd` is what the tilt adds to even weights.
    nodes, weights = legendre_rule(_NODES)
    s = nodes - nodes[::-1]
    even = weights * np.exp(-np.square(against_nodes(half) * s) / 2)
    tilted = even * np.exp(-against_nodes(tilt) * s)
    odd = even * np.expm1(-against_nodes(tilt) * s)
    total = node_sum(tilted)
    shift = node_sum(odd * s) / total
    gap = s - against_nodes(shift)
    squares = tilted * gap * gap
    second, fourth = node_sum(squares) / total, node_sum(squares * gap * gap) / total
    third = select(
        tilt < 2,
        node_sum(odd * s**3) / total - shift * (3 * second + shift * shift),
        node_sum(squares * gap) / total,
    )

    mean, std = centre + half * shift, half * np.sqrt(second)
    past_mode = select(a < 0, mean, half * (1 + shift))
    mean_decrease = std * std / 2 + past_mode * (mode + past_mode / 2)
    return Summary(mean, std, third / second**1.5, fourth / second**2 - 3, mean_decrease)


def _power_integral(
    order: int,
    start: FloatArray,
    stop: FloatArray,
    scale: FloatArray,
    mode: FloatArray,
    log_mass: FloatArray,
) -> FloatArray:
    """Integrate ``(scale x) ** order`` times the density over an interval above zero."""
    root = math.sqrt(order)
    peak = clamp(root, start, stop)
    slope = abs(order / peak - peak)
    nodes, weights = legendre_rule(_NODES)

    def side(width: FloatArray) -> FloatArray:
        offset, top = against_nodes(width) * nodes, against_nodes(peak)
        heights = np.exp(order * np.log1p(offset / top) - offset * (top + offset / 2))
        return abs(width) * node_sum(weights * heights)

    before = np.minimum(peak - start, _cutoff_distance(slope, np.hypot(1.0, root / peak)))
    area = side(-before) + side(np.minimum(stop - peak, _cutoff_distance(slope, 1.0)))
    log_top = order * np.log(peak * scale) - log_density_decrease(mode, peak)
    return cast(FloatArray, np.exp(log_top + (np.log(area) - log_mass)))
