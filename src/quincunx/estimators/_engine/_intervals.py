"""Confidence intervals: Student's on two scales, Clopper and Pearson's, and Woodruff's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy

from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray

# The multiples of a standard error at which Woodruff's interval is tabulated.
WOODRUFF_GRID = np.linspace(0, 10, 1001)


def student_quantile(df: FloatArray, confidence: float) -> FloatArray:
    """Return how many standard errors a two-sided interval spans on each side."""
    return np.asarray(-scipy.special.stdtrit(df, (1 - confidence) / 2))


class Interval(Protocol):
    """A confidence interval at any level."""

    def half_widths(self, confidence: float) -> FloatArray:
        """Return the distances down and up from the estimate, with a column for each output."""


@dataclass(frozen=True)
class Student:
    """Student's t interval."""

    standard_error: FloatArray
    df: FloatArray

    def half_widths(self, confidence: float) -> FloatArray:
        return np.array([self.standard_error * student_quantile(self.df, confidence)] * 2)


@dataclass(frozen=True)
class LogStudent:
    """Student's interval for the log of a probability, whose estimate is skewed to the right."""

    value: FloatArray
    standard_error: FloatArray
    df: FloatArray

    @ignore_fp_errors
    def half_widths(self, confidence: float) -> FloatArray:
        reach = self.standard_error / self.value * student_quantile(self.df, confidence)
        above = np.fmin(self.value * np.expm1(reach), abs(1 - self.value))
        return np.array([-self.value * np.expm1(-reach), above])


@dataclass(frozen=True)
class ClopperPearson:
    """The exact binomial interval, times the distance between an output's two values."""

    hits: FloatArray
    n: int
    span: float

    def half_widths(self, confidence: float) -> FloatArray:
        # The upper bound on hits is the lower bound on misses, but would cancel if taken so.
        hits, misses, tail = self.hits, self.n - self.hits, (1 - confidence) / 2
        low = np.where(hits > 0, scipy.special.betaincinv(hits.clip(1), misses + 1, tail), 0)
        high = np.where(misses > 0, scipy.special.betainccinv(hits + 1, misses.clip(1), tail), 1)
        return np.asarray(self.span * np.array([hits / self.n - low, high - hits / self.n]))


@dataclass(frozen=True)
class Woodruff:
    """Woodruff's interval for a quantile: the interval for the cdf, mapped through its inverse.

    `distances` has the axes (sides, outputs, `WOODRUFF_GRID`).
    """

    distances: FloatArray
    df: FloatArray

    def half_widths(self, confidence: float) -> FloatArray:
        steps = WOODRUFF_GRID.searchsorted(student_quantile(self.df, confidence))
        found = self.distances[:, np.arange(len(steps)), steps.clip(max=len(WOODRUFF_GRID) - 1)]
        return np.where(steps < len(WOODRUFF_GRID), found, np.inf)
