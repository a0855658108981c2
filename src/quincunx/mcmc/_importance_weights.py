"""Whether an independence proposal's tails are heavy enough, from its importance weights.

The sampler is geometrically ergodic only if the weights, target over proposal, are bounded
(Mengersen and Tweedie, 1996). If their Pareto shape k is 1/2 or more, chain averages have no
central limit theorem, yet R-hat may pass, because all chains miss the same tail.
"""

from __future__ import annotations

import math
from typing import TypedDict

import numpy as np

from .._numerics._pareto_shape import tail_length, tail_shape
from .._util._typing import FloatArray

_KEPT = 2048
_STEPS_AT_ONCE = 1024
_CRITICAL_SHAPE = 0.5
# The estimate must lie this many of its standard errors below the critical shape.
_MARGIN = 1.5
# Weights that stay within this multiple of their mean never hold a chain for long.
_HARMLESS_RATIO = 4
# A largest weight that recurs this often is the bound of a discrete proposal's weights.
_RECURRENCES = 5


class WeightSummary(TypedDict):
    """The number of log weights, the log of the weights' sum, and the largest of them in order."""

    count: int
    log_total: float
    largest: FloatArray


class LogWeights:
    """Accumulates log importance weights in bounded memory."""

    def __init__(self, earlier: WeightSummary | None = None) -> None:
        self._summary = earlier or {"count": 0, "log_total": -math.inf, "largest": np.zeros(0)}
        self._pending: list[FloatArray] = []

    def add(self, logs: FloatArray) -> None:
        """Record one step's log weights."""
        self._pending.append(logs)
        if len(self._pending) >= _STEPS_AT_ONCE:
            self.summary()

    def summary(self) -> WeightSummary:
        """Summarise the weights so far, apart from those of zero."""
        new, old = np.concatenate([np.zeros(0), *self._pending]), self._summary
        new = new[np.isfinite(new)]
        self._summary, self._pending = (
            {
                "count": old["count"] + new.size,
                "log_total": float(np.logaddexp.reduce(new, initial=old["log_total"])),
                "largest": np.sort(np.append(old["largest"], new))[-_KEPT:].copy(),
            },
            [],
        )
        return self._summary


def excessive_shape(weights: WeightSummary) -> float | None:
    """Return the weights' Pareto k-hat, if it does not show that their variance is finite."""
    count, largest = weights["count"], weights["largest"]
    if count < _RECURRENCES or largest[-_RECURRENCES] == largest[-1]:
        return None
    if count * math.exp(largest[-1] - weights["log_total"]) < _HARMLESS_RATIO:
        return None
    tail = largest[-tail_length(count) - 1 :]
    shape = tail_shape(np.exp(tail - tail[-1]))
    standard_error = (1 + _CRITICAL_SHAPE) / math.sqrt(len(tail))
    return shape if shape > _CRITICAL_SHAPE - _MARGIN * standard_error else None
