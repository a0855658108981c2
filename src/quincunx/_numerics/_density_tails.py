"""Tail probabilities and entropies of a smooth density, for many points and parameters at once.

On the real line the variable of integration is ``arcsinh(x / unit)``, and on the positive half-line
it is ``log(x)``. Either turns a power-law tail into an exponential one. A `side` of 1 stands for
the upper tail, and -1 for the lower.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from .._util._cases import Formula, patch, select
from .._util._typing import FloatArray, Values
from ._arithmetic import clamp
from ._log_concave import half_line_integral
from ._log_space import log_one_minus_exp

# Beyond this, a tail is either negligible or an exact power of x.
FAR = 1e150
_NEAR_ONE = math.log(0.9)
# The entropy's integrals can afford narrower panels, which the steepest tails need.
_ENTROPY_PANEL = 0.5


class Scales(NamedTuple):
    """What integration must know of a density."""

    # The distance from the starting point over which the log of the density changes by about 1
    length: Values
    # The width of the density's sharpest feature at the origin
    unit: Values
    # The exponent with which a tail probability decreases beyond `far`
    tail_index: Values
    far: Values = FAR
    # The widest panel that the entropy's integral may use
    entropy_panel: Values = _ENTROPY_PANEL


def from_smaller_tail(
    log_side: Formula, likely_side: Values, upper: bool, *arguments: Values
) -> FloatArray:
    """Return a log tail from ``log_side(side, *arguments)``, evaluated on a side not near 1."""
    found = log_side(likely_side, *arguments)
    wrong = found > _NEAR_ONE
    side = select(wrong, -likely_side, likely_side)
    found = np.minimum(patch(found, wrong, log_side, side, *arguments), 0.0)
    return select((side > 0) == upper, found, log_one_minus_exp(found))


def integrated_tail(
    log_density: Formula, x: FloatArray, side: Values, scales: Scales, *shapes: Values
) -> FloatArray:
    """Integrate ``exp(log_density(*shapes, x))`` over one side of a point on the real line."""

    def outwards(
        x: FloatArray, side: Values, index: Values, far: Values, *shapes: Values
    ) -> FloatArray:
        return _power_tail(log_density, side * np.maximum(side * x, far), index, *shapes)[0]

    def inwards(
        x: FloatArray, side: Values, index: Values, far: Values, *shapes: Values
    ) -> FloatArray:
        beyond, _ = _power_tail(log_density, -side * far, index, *shapes)
        return beyond + log_one_minus_exp(-index * np.log(abs(x) / far))

    index, far = scales.tail_index, scales.far
    tail = _on_real_line(log_density, False, clamp(x, -far, far), side, scales, *shapes)
    point = x, side, index, far, *shapes
    reaches_far = index * np.log(far / np.maximum(side * x, 1)) < 200
    tail = np.logaddexp(tail, patch(-np.inf, reaches_far, outwards, *point))
    return cast(FloatArray, np.logaddexp(tail, patch(-np.inf, side * x < -far, inwards, *point)))


def real_line_entropy(
    log_density: Formula, centre: Values, scales: Scales, *shapes: Values
) -> FloatArray:
    """Compute the entropy of a density on the real line, by integrating out from its centre."""
    parts: list[Any] = []
    for side in (-1.0, 1.0):
        parts.append(_on_real_line(log_density, True, centre, side, scales, *shapes))
        parts.append(_power_tail(log_density, side * scales.far, scales.tail_index, *shapes))
    return _pooled(parts)


def half_line_entropy(
    log_density: Formula,
    centre: Values,
    length: Values,
    tails: tuple[tuple[Values, Values], tuple[Values, Values]],
    *shapes: Values,
) -> FloatArray:
    """Compute the entropy of a density of positive values.

    Each of the two `tails` is a point beyond which that tail is a power, and its exponent.
    """

    def integrand(t: FloatArray, side: float, centre: FloatArray, *shapes: Values) -> Any:
        x = centre * np.exp(side * t)
        logs = log_density(*shapes, x)
        return logs + np.log(x), -logs

    parts: list[Any] = []
    for side, (far, index) in zip((-1.0, 1.0), tails, strict=True):
        unit, ends = length / centre, (0.0, side * np.log(far / centre))
        parts.append(
            half_line_integral(
                integrand, unit, ends, side, centre, *shapes, widest=2 * _ENTROPY_PANEL
            )
        )
        parts.append(_power_tail(log_density, far, side * index, *shapes))
    return _pooled(parts)


def _on_real_line(
    log_density: Formula, entropy: bool, x: Values, side: Values, scales: Scales, *shapes: Values
) -> FloatArray:
    def integrand(t: FloatArray, x: FloatArray, side: Values, unit: Values, *shapes: Values) -> Any:
        # The addition formula keeps all the digits of x, but cancels on the way to the origin.
        moved = x * np.cosh(t) + side * np.hypot(unit, x) * np.sinh(t)
        if np.any(inwards := side * x < 0):
            from_origin = unit * np.sinh(np.arcsinh(x / unit) + side * t)
            moved = np.where(inwards & (t > 1), from_origin, moved)
        logs = log_density(*shapes, moved)
        terms = logs + np.log(unit * unit + moved * moved) / 2
        return (terms, -logs) if entropy else terms

    length, unit, _, far, widest = scales
    start = side * np.arcsinh(x / unit)
    # In this variable a wide density has a deep trough at the origin, with more mass beyond it.
    least = select(start < -8, -2 * start, 0.0)
    ends = least, np.maximum(np.arcsinh(far / unit) - start, 0.0)
    first = np.fmax(length / np.hypot(unit, x), 1e-18)
    rule = partial(half_line_integral, widest=widest) if entropy else half_line_integral
    return rule(integrand, first, ends, x, side, unit, *shapes)


def _power_tail(
    log_density: Formula, x: Values, index: Values, *shapes: Values
) -> tuple[FloatArray, Values]:
    """Return the log probability of a power-law tail, and its mean negative log density."""
    log_height = log_density(*shapes, np.float64(1) * x)
    return log_height + np.log(np.abs(x)) - np.log(np.abs(index)), 1 + 1 / index - log_height


def _pooled(parts: list[Any]) -> FloatArray:
    """Average the means of several parts, each given after the log of its probability."""
    weights = [np.exp(log_mass) for log_mass, _ in parts]
    products = (select(w > 0, w * mean, 0.0) for w, (_, mean) in zip(weights, parts, strict=True))
    return cast(FloatArray, sum(products) / sum(weights))
