"""Floating-point building blocks: Horner's rule, and sums and products without rounding error."""

from __future__ import annotations

from typing import cast

import numpy as np

from .._util._cases import select
from .._util._typing import FloatArray, Values


def clamp(x: Values, a: Values, b: Values) -> FloatArray:
    """Do what ``np.clip`` does, but quickly for a scalar."""
    return select(x < a, a, select(x > b, b, x))


def polynomial(x: FloatArray, coefficients: tuple[float, ...]) -> FloatArray:
    """Evaluate by Horner's rule; the coefficients come lowest power first."""
    if len(coefficients) > 12 and type(cast(object, x)) is np.float64:
        # Python's floats give the same bits in half the time.
        return cast(FloatArray, np.float64(polynomial(cast(FloatArray, float(x)), coefficients)))
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * x + coefficient
    return total


def split_float(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Split into halves whose products are exact (Veltkamp), scaled so as not to overflow."""
    small = x * 2.0**-30
    scaled = small * (2.0**27 + 1)
    high = (scaled - (scaled - small)) * 2.0**30
    return high, x - high


def two_sum(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the rounded sum and its rounding error (Knuth)."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)


def two_product(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the rounded product and its rounding error (Dekker)."""
    (x_high, x_low), (y_high, y_low), product = split_float(x), split_float(y), x * y
    return product, ((x_high * y_high - product) + x_high * y_low + x_low * y_high) + x_low * y_low


def running_sum(weights: FloatArray) -> FloatArray:
    """Return cumulative sums, compensated by Knuth's two-sum so that they do not drift."""
    sums = np.cumsum(weights)
    _, errors = two_sum(np.append(0, sums[:-1]), weights)
    return np.maximum.accumulate(sums + np.cumsum(errors))
