"""The range of values that a plot of a distribution shows."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._util._typing import FloatArray
from ..distributions.combinators._elements import AnyDistribution


def bulk(ppf: Callable[[list[float]], FloatArray]) -> tuple[float, float]:
    """Return a range with nearly all the probability, unless a heavy tail would squash the rest."""
    first, low, high, last = ppf([0.0005, 0.05, 0.95, 0.9995]).tolist()
    reach = (high - low) or math.inf
    return max(first, low - reach), min(last, high + reach)


def window(law: AnyDistribution) -> tuple[float, float]:
    """Return a distribution's `bulk`, extended to any end of its support that is near."""
    (low, high), (lower, upper) = bulk(law.ppf), law.support()
    near = (high - low) / 4
    return lower if low - lower <= near else low, upper if upper - high <= near else high


def outcomes(law: AnyDistribution) -> FloatArray:
    """Return the outcomes of a discrete distribution that are probable enough to be seen."""
    return np.unique(law.ppf(np.linspace(0, 1, 2001)[1:-1]))
