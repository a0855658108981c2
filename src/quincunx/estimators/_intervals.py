"""How far a confidence interval reaches below an estimate, and how far above."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from .._util._typing import FloatArray

# The multiples of a standard error at which an inverted interval is tabulated.
STEPS = np.linspace(0, 10, 1001)


def student_quantile(freedom: FloatArray, confidence: float) -> FloatArray:
    """Give how many standard errors a two-sided interval spans on each side."""
    return np.asarray(-scipy.special.stdtrit(freedom, (1 - confidence) / 2))


class Interval(Protocol):
    """An interval at any confidence."""

    def reach(self, confidence: float) -> FloatArray:
        """Give the distances down and up, in two rows with a column for each output."""


@dataclass(frozen=True)
class Student:
    """Student's interval."""

    standard_error: FloatArray
    freedom: FloatArray

    def reach(self, confidence: float) -> FloatArray:
        return np.array([self.standard_error * student_quantile(self.freedom, confidence)] * 2)


@dataclass(frozen=True)
class ClopperPearson:
    """The exact interval for a chance, times the distance between an output's two levels."""

    hits: FloatArray
    n: int
    span: float

    def reach(self, confidence: float) -> FloatArray:
        # The upper bound on hits is the lower bound on misses, but would cancel if taken so.
        hits, misses, tail = self.hits, self.n - self.hits, (1 - confidence) / 2
        low = np.where(hits > 0, scipy.special.betaincinv(hits.clip(1), misses + 1, tail), 0)
        high = np.where(misses > 0, scipy.special.betainccinv(hits + 1, misses.clip(1), tail), 1)
        return np.asarray(self.span * np.array([hits / self.n - low, high - hits / self.n]))


@dataclass(frozen=True)
class Inverted:
    """Woodruff's interval for a quantile: that of the cdf, taken back through the cdf.

    `distances` has the axes (sides, outputs, `STEPS`).
    """

    distances: FloatArray
    freedom: FloatArray

    def reach(self, confidence: float) -> FloatArray:
        steps = STEPS.searchsorted(student_quantile(self.freedom, confidence))
        found = self.distances[:, np.arange(len(steps)), steps.clip(max=len(STEPS) - 1)]
        return np.where(steps < len(STEPS), found, np.inf)
