"""Rejection from a step function above a unimodal density: Ahrens' grid method."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._util._typing import FloatArray
from ...strategies._variates import Variates

_DISTANCES = np.ldexp(1.0, np.arange(-60, 1021))
_OFFSETS = np.r_[-_DISTANCES[::-1], 0, _DISTANCES]
# The grid ends where the density has fallen so far that it would underflow.
_LOG_RANGE = 750.0
_LEAST_ACCEPTANCE, _MOST_REFINEMENTS = 0.8, 20


class StepEnvelope:
    """A sampler for a density on the real line, given its mode and its log up to a constant."""

    def __init__(self, log_density: Callable[[FloatArray], FloatArray], mode: float) -> None:
        self._log_density = log_density
        edges = np.unique(mode + _OFFSETS)
        logs = log_density(edges)
        first, last = np.flatnonzero(logs >= logs.max() - _LOG_RANGE)[[0, -1]]
        edges = edges[max(first - 1, 0) : last + 2]
        for _ in range(_MOST_REFINEMENTS):
            logs = log_density(edges)
            self._left, self._width = edges[:-1], np.diff(edges)
            self._log_height = np.maximum(logs[:-1], logs[1:])
            self._areas = self._width * np.exp(self._log_height - logs.max())
            excess = self._areas * -np.expm1(-abs(np.diff(logs)))
            if excess.sum() < (1 - _LEAST_ACCEPTANCE) * self._areas.sum():
                break
            coarse = excess >= excess.max() / 16
            inner = self._left[coarse, None] + self._width[coarse, None] * np.arange(1, 8) / 8
            edges = np.union1d(edges, inner)

    def sample(self, draw: Variates) -> Any:
        """Draw from the density."""
        return draw.reject(self._trial)

    def _trial(self, draw: Variates) -> tuple[Any, Any]:
        step = draw.choice(self._areas)
        x = self._left[step] + self._width[step] * draw.uniform()
        return x, draw.exponential() >= self._log_height[step] - self._log_density(x)
