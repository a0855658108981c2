"""The Box-Cox transform of ``1 + c x`` and its inverse, for the extreme value distributions.

scipy's versions overflow early, and round ``1 + c x`` near its zero.
"""

from __future__ import annotations

import numpy as np

from .._numerics._arithmetic import split_float
from .._util._cases import patch, select
from .._util._typing import FloatArray, Values

# Below this product of shape and argument, both functions are the identity to the last bit.
_LINEAR = 2.0**-54
_NEAR_OVERFLOW = 709.0


def inverse_box_cox(c: Values, y: FloatArray) -> FloatArray:
    """Compute ``(exp(c y) - 1) / c``, or its limit `y` at ``c = 0``."""
    exponent = c * y
    x = patch(np.expm1(exponent) / c, exponent > _NEAR_OVERFLOW, _huge_exp, c, y)
    return select(abs(exponent) < _LINEAR, y, x)


def box_cox(c: Values, x: FloatArray) -> FloatArray:
    """Compute ``log(1 + c x) / c``, the inverse of `inverse_box_cox`."""
    product = c * x
    logarithm = patch(np.log1p(product), product < -0.5, _log_near_zero, c, x)
    logarithm = patch(logarithm, product == np.inf, _huge_log, c, x)
    return select(abs(product) < _LINEAR, x, logarithm / c)


def _huge_exp(c: FloatArray, y: FloatArray) -> FloatArray:
    root = np.exp(c * y / 2)
    return root / c * root


def _huge_log(c: FloatArray, x: FloatArray) -> FloatArray:
    return np.log(abs(c)) + np.log(abs(x))


def _log_near_zero(c: FloatArray, x: FloatArray) -> FloatArray:
    """Compute ``log(1 + c x)`` without rounding the product."""
    (c_high, c_low), (x_high, x_low) = split_float(c), split_float(x)
    gap = (1 + c_high * x_high) + c_high * x_low + c_low * x_high + c_low * x_low
    # The end of a support, -1 / c, may have been rounded outwards.
    return np.log(np.maximum(gap, 0))
