"""The normal between two bounds: density, tails and quantiles, however far out or thin.

The mass of an interval is measured in units of the normal density at its mode, the point of it
nearest to zero. In those units it neither underflows nor is the difference of two tails.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from .._numerics._search import in_smaller_tail
from .._numerics._tails import log_tail
from .._util._cases import either, patch, select
from .._util._typing import FloatArray, Values
from ._mills import ROOT_HALF, ROOT_HALF_PI, mills_fall, mills_ratio


def clamp(x: Values, a: Values, b: Values) -> FloatArray:
    """Do what ``np.clip`` does, and quickly for one number."""
    return select(x < a, a, select(x > b, b, x))


def density_fall(start: Values, stop: Values) -> FloatArray:
    """Compute how far the log of the normal density falls from one point to another."""
    return cast(FloatArray, (stop - start) * (stop / 2 + start / 2))


def relative_mass(a: Values, b: Values) -> FloatArray:
    """Compute the normal's mass between `a` and `b`, over its greatest density there."""
    return either((a < 0) & (b > 0), _mass_around_zero, _mass_on_one_side, a, b)


def log_truncated_density(a: Values, b: Values, mass: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the density, given the `relative_mass`."""
    return -density_fall(clamp(0.0, a, b), x) - np.log(mass)


def truncated_tail(a: Values, b: Values, mass: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the probability below `x`, or above it, given the `relative_mass`."""
    part, fall = _part_beyond(a, b, x, upper)
    return np.minimum(part / mass * np.exp(-fall), 1.0)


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
    return -mills_ratio(start) * np.expm1(-_tail_fall(start, b - a))


def _central_mass(x: FloatArray) -> FloatArray:
    """Compute the normal's mass between ``-x`` and `x`, with the sign of `x`."""
    return scipy.special.erf(ROOT_HALF * x)


def _tail_fall(start: FloatArray, width: FloatArray) -> FloatArray:
    """Compute how far the log of the normal's upper tail falls over a stretch above zero."""
    return width * (start + width / 2) + mills_fall(start, width)


def _part_beyond(a: Values, b: Values, x: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
    """Give the relative mass on one side of `x`, and the fall in density to that side's mode."""
    start, stop = (x, b) if upper else (a, x)
    return relative_mass(start, stop), density_fall(clamp(0.0, a, b), clamp(0.0, start, stop))


def _far_log_tail(a: Values, b: Values, mass: Values, x: FloatArray, upper: bool) -> FloatArray:
    part, fall = _part_beyond(a, b, x, upper)
    return cast(FloatArray, np.log(part) - np.log(mass) - fall)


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
    """Find the offset that parts the mass of a stretch above zero as `inner` to `outer`."""
    whole_fall = _tail_fall(start, width)
    lost = -inner * np.expm1(-whole_fall)
    fall = -select(lost < 0.5, np.log1p(-lost), np.log(outer + inner * np.exp(-whole_fall)))
    # The normal quantile is right only as a point; one Newton step makes it right as an offset.
    point = -scipy.special.ndtri_exp(scipy.special.log_ndtr(-start) - fall)
    offset = np.fmax(np.fmin(point - start, fall * mills_ratio(start)), 0.0)
    return cast(
        FloatArray, offset + (fall - _tail_fall(start, offset)) * mills_ratio(start + offset)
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
