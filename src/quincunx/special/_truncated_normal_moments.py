"""Moments of the normal between two bounds.

The textbook formulas cancel unless the interval holds most of the normal. Elsewhere these are sums
over the stretch that holds the mass, in which a symmetric part is removed exactly.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from .._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from .._util._cases import patch, select
from .._util._typing import FloatArray, Values
from ._truncated_normal import clamp, density_fall, relative_mass

_NODES = 48
# Where an integrand's log has fallen so far, even four more powers of the distance leave nothing.
_NEGLIGIBLE_FALL = 48.0
# With both bounds this far from zero on their own sides, the textbook formulas are sound.
_WIDE = 2.0
# The normal density is below the least float here.
_BEYOND_FLOATS = 40.0


class Summary(NamedTuple):
    """The first four cumulants in their usual forms, and the mean of ``(X**2 - mode**2) / 2``."""

    mean: FloatArray
    std: FloatArray
    skewness: FloatArray
    excess_kurtosis: FloatArray
    mean_fall: FloatArray


def truncated_summary(a: Values, b: Values) -> Summary:
    """Summarise the law."""
    return Summary(*in_blocks(_summary, a, b, nodes=_NODES))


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
    """Give the sign that brings the lower bound nearer to zero than the upper, and those bounds."""
    flip = b < -a
    return select(flip, -1.0, 1.0), select(flip, -b, a), select(flip, -a, b)


def _reach(slope: Values, root_curvature: Values) -> FloatArray:
    """Find how far a log that falls at least as this parabola does stays worth integrating."""
    half = slope / 2
    spread = np.hypot(half, root_curvature * math.sqrt(_NEGLIGIBLE_FALL / 2))
    return cast(FloatArray, _NEGLIGIBLE_FALL / (half + spread))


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
    mean = -at_a * np.expm1(-density_fall(a, b))
    low, high = a - mean, b - mean
    deficit = high * at_b - low * at_a
    variance = 1 - deficit
    third = mean * (low * low - variance) - at_b * (b - a) * (a + b - 2 * mean)
    fourth = 3 * variance * deficit - mean * third + low**3 * at_a - high**3 * at_b
    std = np.sqrt(variance)
    return Summary(mean, std, third / std**3, fourth / variance**2, (variance + mean * mean) / 2)


def _summary_by_nodes(a: FloatArray, b: FloatArray) -> Summary:
    mode = np.maximum(a, 0.0)
    longest = (mode - a) + _reach(mode, 1.0)
    half = np.minimum(b - a, longest) / 2
    centre = select(b - a < longest, a / 2 + b / 2, a + half)
    tilt = centre * half

    # The variable is (x - centre) / half, and `lopsided` is what the tilt adds to even weights.
    nodes, weights = legendre_rule(_NODES)
    s = nodes - nodes[::-1]
    even = weights * np.exp(-np.square(against_nodes(half) * s) / 2)
    masses = even * np.exp(-against_nodes(tilt) * s)
    lopsided = even * np.expm1(-against_nodes(tilt) * s)
    total = node_sum(masses)
    shift = node_sum(lopsided * s) / total
    gap = s - against_nodes(shift)
    squares = masses * gap * gap
    second, fourth = node_sum(squares) / total, node_sum(squares * gap * gap) / total
    third = select(
        tilt < 2,
        node_sum(lopsided * s**3) / total - shift * (3 * second + shift * shift),
        node_sum(squares * gap) / total,
    )

    mean, std = centre + half * shift, half * np.sqrt(second)
    past_mode = select(a < 0, mean, half * (1 + shift))
    mean_fall = std * std / 2 + past_mode * (mode + past_mode / 2)
    return Summary(mean, std, third / second**1.5, fourth / second**2 - 3, mean_fall)


def _power_integral(
    order: int,
    start: FloatArray,
    stop: FloatArray,
    scale: FloatArray,
    mode: FloatArray,
    log_mass: FloatArray,
) -> FloatArray:
    """Integrate ``(scale x) ** order`` times the density over a stretch above zero."""
    root = math.sqrt(order)
    peak = clamp(root, start, stop)
    slope = abs(order / peak - peak)
    nodes, weights = legendre_rule(_NODES)

    def side(width: FloatArray) -> FloatArray:
        offset, top = against_nodes(width) * nodes, against_nodes(peak)
        heights = np.exp(order * np.log1p(offset / top) - offset * (top + offset / 2))
        return abs(width) * node_sum(weights * heights)

    before = np.minimum(peak - start, _reach(slope, np.hypot(1.0, root / peak)))
    area = side(-before) + side(np.minimum(stop - peak, _reach(slope, 1.0)))
    log_top = order * np.log(peak * scale) - density_fall(mode, peak)
    return cast(FloatArray, np.exp(log_top + (np.log(area) - log_mass)))
