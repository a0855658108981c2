"""Maps from the real line onto a parameter's domain.

A bound that the parameter cannot reach is sent to infinity, as by a logarithm. One that it can
reach becomes a fold, as by a square, so that a maximum on the bound is a stationary point.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._util._domains import Domain

# A domain that stops beyond these does so only to keep the formulas from overflowing.
_NEARLY_ZERO, _NEARLY_INFINITE = 1e-5, 1e14


class Axis(NamedTuple):
    """A map from the real line to a parameter's values, and its inverse."""

    value: Callable[[float], float]
    coordinate: Callable[[float], float]


class Bound(NamedTuple):
    """An end of a domain, and whether a parameter can equal it."""

    value: float
    is_closed: bool


def bounds(domain: Domain | None) -> tuple[Bound, Bound]:
    """Return the ends of the interval that a domain stands for."""
    if domain is None:
        return Bound(-math.inf, False), Bound(math.inf, False)
    lower, upper = (_bound(end, domain) for end in (domain.lowest, domain.highest))
    return lower, upper


def _bound(end: float, domain: Domain) -> Bound:
    if abs(end) >= _NEARLY_INFINITE:
        return Bound(math.copysign(math.inf, end), False)
    if 0 < abs(end) <= _NEARLY_ZERO * min(domain.highest - domain.lowest, 1):
        return Bound(0.0, False)
    # An open end is stored as the next float inside it.
    rounded = float(f"{end:.14g}")
    return Bound(rounded, rounded == end)


def axis_for(lower: Bound, upper: Bound, unit: float = 1.0) -> Axis:
    """Return an axis that covers an interval."""
    low, high, width = lower.value, upper.value, upper.value - lower.value
    if math.isinf(low) and math.isinf(high):
        return Axis(lambda t: unit * np.sinh(t), lambda v: np.arcsinh(v / unit))
    if math.isinf(low) or (lower.is_closed and not upper.is_closed and width < math.inf):
        mirror = axis_for(Bound(-high, upper.is_closed), Bound(-low, lower.is_closed), unit)
        return Axis(lambda t: -mirror.value(t), lambda v: mirror.coordinate(-v))
    if math.isinf(high) and lower.is_closed:
        return Axis(
            lambda t: low + unit * np.sinh(t) ** 2, lambda v: np.arcsinh(np.sqrt((v - low) / unit))
        )
    if math.isinf(high):
        return Axis(lambda t: low + np.exp(t), lambda v: np.log(v - low))
    if lower.is_closed:
        return Axis(
            lambda t: low + width * np.sin(t) ** 2, lambda v: np.arcsin(np.sqrt((v - low) / width))
        )
    if upper.is_closed:
        return Axis(
            lambda t: low + width / np.cosh(t) ** 2,
            lambda v: np.arcsinh(np.sqrt((high - v) / (v - low))),
        )
    return Axis(lambda t: low + width / (1 + np.exp(-t)), lambda v: np.log((v - low) / (high - v)))


def typical_values(domain: Domain) -> list[float]:
    """Return a few values spread over a domain."""
    low, high = (end.value for end in bounds(domain))
    if high - low < math.inf:
        values = [low + (high - low) * fraction for fraction in (0.5, 0.15, 0.85)]
    elif low > -math.inf:
        values = [low + distance for distance in (2.5, 0.7, 9.0)]
    elif high < math.inf:
        values = [high - distance for distance in (2.5, 0.7, 9.0)]
    else:
        values = [0.3, 1.5, -0.3, -1.5]
    return [round(value) for value in values] if domain.integer else values
