"""Floating-point building blocks: Horner's rule, and sums and products without rounding error."""

from __future__ import annotations

import numpy as np

from .._util._cases import select
from .._util._typing import FloatArray, Values


def clamp(x: Values, a: Values, b: Values) -> FloatArray:
    """Do what ``np.clip`` does, and quickly for one number."""
    return select(x < a, a, select(x > b, b, x))


def polynomial(x: FloatArray, coefficients: tuple[float, ...]) -> FloatArray:
    """Evaluate by Horner's rule; the coefficients come lowest power first."""
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        total = total * x + coefficient
    return total


def split_float(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Split into halves whose products are exact (Veltkamp), scaled so as not to overflow."""
    small = x * 2.0**-30
    stretched = small * (2.0**27 + 1)
    high = (stretched - (stretched - small)) * 2.0**30
    return high, x - high


def running_sum(weights: FloatArray) -> FloatArray:
    """Add up with each rounding error put back, so that a long table does not drift."""
    sums = np.cumsum(weights)
    previous = np.append(0, sums[:-1])
    added = sums - previous
    errors = (previous - (sums - added)) + (weights - added)
    return np.maximum.accumulate(sums + np.cumsum(errors))
