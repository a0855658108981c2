"""Numerical differentiation of an increasing function whose scale and smoothness are unknown."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._typing import FloatArray

_HALVINGS = 0.5 ** np.arange(1, 37)
_EPSILON = 2.0**-52
_CHUNK = 2048


def derivative(
    function: Callable[[FloatArray], FloatArray], x: FloatArray, max_step: FloatArray
) -> FloatArray:
    """Differentiate at each `x`, evaluating no further away than half its `max_step`."""
    parts = [
        _best_estimate(function, x[i : i + _CHUNK, None], max_step[i : i + _CHUNK, None])
        for i in range(0, x.size, _CHUNK)
    ]
    return np.concatenate([np.zeros(0), *parts])


def _best_estimate(
    function: Callable[[FloatArray], FloatArray], x: FloatArray, max_step: FloatArray
) -> FloatArray:
    """Apply Richardson extrapolation at every step size, and keep the most accurate."""
    step = np.maximum(np.exp2(np.floor(np.log2(max_step))) * _HALVINGS, np.spacing(abs(x)))
    before, after = (function(side.ravel()).reshape(step.shape) for side in (x - step, x + step))
    increase, width = after - before, (x + step) - (x - step)
    slope = increase / width
    # A formula such as 1 - exp(-x) moves in jumps far coarser than its value's last digit.
    least_increase = np.where(increase > 0, increase, np.inf).min(axis=1, keepdims=True)
    jump = np.where(
        (increase == 0).any(axis=1, keepdims=True), np.minimum(least_increase, _EPSILON), 0
    )
    noise = (_EPSILON * (abs(before) + abs(after) + abs(slope * x)) + jump) / width

    for factor in (3, 15):
        slope = slope[:, 1:] + np.diff(slope) / factor
    error = np.nan_to_num(abs(np.diff(slope)) + noise[:, 3:], nan=np.inf)
    best: FloatArray = slope[np.arange(len(x)), 1 + error.argmin(axis=1)]
    return np.maximum(best, 0)
