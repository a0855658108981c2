"""A first-order correction to the tails of a narrow distribution, for a rounded argument."""

from __future__ import annotations

import numpy as np

from .._util._typing import BoolArray, FloatArray, Values

# Below these shapes the rounding costs under 1e-12. Above them, a first-order step is not enough.
_NARROW, _TOO_NARROW = 1e4, 4e15


def rounding_matters(shape: Values, relative: FloatArray) -> BoolArray:
    """Tell where to correct at this gamma shape, for a point `relative` to the centre."""
    return (shape > _NARROW) & (shape < _TOO_NARROW) & (abs(relative - 1) < 0.5)


def corrected_log_tail(
    log_tail: FloatArray, log_density: FloatArray, shortfall: FloatArray, upper: bool
) -> FloatArray:
    """Move the log of a tail from a rounded point to the true one, `shortfall` above it."""
    change = shortfall * np.exp(log_density - log_tail)
    return log_tail - change if upper else log_tail + change
