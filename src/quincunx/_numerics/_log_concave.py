"""Integrals of log-concave functions, in log space, however narrow their peaks are."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._typing import FloatArray
from ._gauss_legendre import legendre_rule
from ._log_space import log_sum

_GRID = np.linspace(0, 1, 33)
_MAX_REFINEMENTS = 14


def log_concave_integral(
    log_integrand: Callable[[FloatArray], FloatArray],
    start: FloatArray,
    end: FloatArray,
    log_range: float,
) -> FloatArray:
    """Return the log of the integral over each interval; `start` and `end` are columns.

    Each interval first shrinks to where the log of the integrand is within `log_range` of its
    maximum. The integrand is unimodal, so a coarse grid cannot miss that region.
    """
    for _ in range(_MAX_REFINEMENTS):
        width = end - start
        logs = log_integrand(start + width * _GRID)
        matters = logs >= logs.max(axis=1, keepdims=True) - log_range
        before = _GRID[np.maximum(matters.argmax(axis=1) - 1, 0), None]
        after = _GRID[np.maximum(matters[:, ::-1].argmax(axis=1) - 1, 0), None]
        shrinks = (before + after > 0.25) & (width > 1e-12)
        if not shrinks.any():
            break
        start, end = start + shrinks * before * width, end - shrinks * after * width
    nodes, weights = legendre_rule(16, panels=32)
    return log_sum(log_integrand(start + (end - start) * nodes) + np.log((end - start) * weights))
