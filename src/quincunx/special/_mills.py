"""Mills' ratio, the normal's upper tail over its density, and its decrease over an interval."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from .._util._cases import either
from .._util._typing import FloatArray, Values

ROOT_HALF = math.sqrt(0.5)
ROOT_HALF_PI = math.sqrt(math.pi / 2)

_THIN = 0.02
_OUTER_GAUSS_NODE = math.sqrt(0.15)
_FRACTION_START, _FRACTION_DEPTH = 10.0, 16


def mills_ratio(x: Values) -> FloatArray:
    """Compute ``sf(x) / pdf(x)`` of the standard normal."""
    return cast(FloatArray, ROOT_HALF_PI * scipy.special.erfcx(ROOT_HALF * x))


def log_mills_decrease(x: Values, width: Values) -> FloatArray:
    """Compute ``log(mills_ratio(x) / mills_ratio(x + width))``, accurately for any width."""
    return either(
        (width < _THIN) | (width < _THIN * x),
        _integrated_excess,
        lambda x, width: np.log(mills_ratio(x) / mills_ratio(x + width)),
        x,
        width,
    )


def _integrated_excess(x: FloatArray, width: FloatArray) -> FloatArray:
    middle, offset = x + width / 2, _OUTER_GAUSS_NODE * width
    outer = _mean_excess(middle - offset) + _mean_excess(middle + offset)
    return width * ((8 * _mean_excess(middle) + 5 * outer) / 18)


def _mean_excess(x: FloatArray) -> FloatArray:
    """Compute ``E[Z - x | Z > x]``, the rate at which the log of Mills' ratio decreases."""
    return either(x < _FRACTION_START, lambda x: 1 / mills_ratio(x) - x, _laplace_fraction, x)


def _laplace_fraction(x: FloatArray) -> FloatArray:
    """Evaluate Laplace's continued fraction for the mean excess."""
    value = _FRACTION_DEPTH / x
    for n in range(_FRACTION_DEPTH - 1, 0, -1):
        value = n / (x + value)
    return value
