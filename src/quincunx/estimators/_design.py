"""How observations are laid out in groups, and how many each round of a run adds.

Every decision here follows from the goal and the results so far, and never from the clock or the
workers. That is what makes a run repeatable and resumable.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, IntArray
from ..generators import UniformGenerator
from ._goal import Goal
from ._moments import Moments
from ._problem import Batch, Problem
from ._summary import Summary

# An estimate of the variance is trusted to plan only so far ahead.
_MOST_GROWTH = 8.0
# Aiming a little past the tolerance spares most runs a further round.
_MARGIN = 1.04


@dataclass(frozen=True)
class Round:
    """A stage of a run, which takes each group from one count of observations to another.

    It is cut into tasks that each have a like share of every group, so that the first few of them
    are a sound sample by themselves.
    """

    number: int
    before: IntArray
    after: IntArray
    tasks: int

    def counts_after(self, done: int) -> IntArray:
        """Give each group's count once so many tasks are done."""
        each, extra = np.divmod(self.after - self.before, self.tasks)
        return np.asarray(self.before + each * done + np.minimum(extra, done))


class Pieces(NamedTuple):
    """The observations of one chunk: so many from each of some groups, from some index on."""

    round: Round
    groups: IntArray
    starts: IntArray
    counts: IntArray


class Design(ABC):
    """A layout of points. Unless it says otherwise, it has one group of independent draws."""

    groups = 1
    evaluations_each: ClassVar[int] = 1
    # Whether the draws are independent and alike, so that hits are binomial.
    is_independent: ClassVar[bool] = False
    # Whether only whole groups are independent, so that each is one observation.
    is_replicated: ClassVar[bool] = False
    # The half-width falls at best as n to minus this power, and a round grows by at least so much.
    _rate = 0.5
    _least_growth = 1.05
    # How many times as large each round is on the way to a fixed n.
    _rung_ratio = 2

    @abstractmethod
    def batch(self, problem: Problem, pieces: Pieces, generator: UniformGenerator) -> Batch:
        """Lay out a chunk's points and evaluate them."""

    def settings(self) -> object:
        """Give what tells this design from another of its class, in a form fit for JSON."""
        return None

    def mix(self, batch: Batch) -> FloatArray | None:
        """Give the coefficients that make an observation of its members, if it has several."""
        return None

    def shares(self, counts: IntArray) -> FloatArray:
        """Give the weight of each group's mean in the estimate."""
        return np.full(self.groups, 1 / self.groups)

    def population(self, shares: FloatArray, counts: IntArray) -> FloatArray:
        """Give the weights with which the groups in use make up the model's own law."""
        return shares

    def bias(self, terms: Moments) -> FloatArray:
        """Estimate the size of each output's bias."""
        return np.zeros(1)

    def leverage(self, counts: IntArray) -> float:
        """Give about how far the estimate moves if one output changes by 1."""
        return 1 / self.evaluations(counts)

    def evaluations(self, counts: IntArray) -> int:
        """Give the `n` of so many observations."""
        return int(counts.sum()) * self.evaluations_each

    def cost(self, counts: IntArray) -> float:
        """Give the work of so many observations, in evaluations of the cheapest kind."""
        return self.evaluations(counts)

    def crude_equivalent(self, counts: IntArray) -> float:
        """Give how many crude draws would be as much work."""
        return self.evaluations(counts)

    def least(self, controls: int) -> int:
        """Give the fewest evaluations that can tell an error."""
        return (2 * self.groups + controls) * self.evaluations_each

    def shortfall(self, goal: Goal, counts: IntArray) -> str:
        """Say why a run ended without meeting its tolerance."""
        return f"the budget of {goal.budget:,} evaluations ran out"

    def plan(self, goal: Goal, counts: IntArray, summary: Summary | None) -> IntArray | None:
        """Give the counts that the next round is to reach, or None if the run is over."""
        spent = self.evaluations(counts)
        if goal.n is not None:
            if spent >= goal.n:
                return None
            return self._arranged(self._next_rung(goal, spent), counts, summary)
        if summary is not None and goal.is_met(summary):
            return None
        wanted = goal.pilot if summary is None else spent * self._growth(goal, counts, summary)
        planned = self._arranged(min(math.ceil(wanted), goal.budget), counts, summary)
        if self.evaluations(planned) > goal.budget:
            planned = self._arranged(self._most_within(goal.budget), counts, summary)
        return planned if spent < self.evaluations(planned) <= goal.budget else None

    def _next_rung(self, goal: Goal, spent: int) -> int:
        """Reach a fixed `n` by geometric steps from the pilot, which gives the run its history."""
        rung = goal.budget
        while rung // self._rung_ratio >= max(goal.pilot, 1.5 * spent):
            rung //= self._rung_ratio
        return rung

    def _growth(self, goal: Goal, counts: IntArray, summary: Summary) -> float:
        excess = min(self._sampling_excess(goal, summary), _MOST_GROWTH)
        least = 2.0 if summary.doubts else self._least_growth
        return float(min(max(_MARGIN * excess ** (1 / self._rate), least), _MOST_GROWTH))

    def _sampling_excess(self, goal: Goal, summary: Summary) -> float:
        excess = goal.excess(summary, summary.half_width(goal.confidence))
        return math.inf if math.isnan(excess) else excess

    def _arranged(self, n: int, counts: IntArray, summary: Summary | None) -> IntArray:
        """Give the smallest sound layout of at least `n` evaluations."""
        return np.full(self.groups, -(-n // (self.groups * self.evaluations_each)))

    def _most_within(self, budget: int) -> int:
        """Give the greatest `n` within a budget that needs no rounding up."""
        return budget - budget % self.evaluations_each


def apportioned(n: int, weights: FloatArray, least: IntArray) -> IntArray:
    """Split `n` as nearly in proportion to the weights as a least count for each group allows."""
    spare = n - int(least.sum())
    if spare <= 0:
        return least
    wanting = np.maximum(weights / weights.sum() * n - least, 0).cumsum()
    ends: IntArray = np.rint(wanting / wanting[-1] * spare).astype(np.int64)
    return np.asarray(least + np.diff(ends, prepend=0))


@ignore_fp_errors
def joint_spreads(summary: Summary) -> FloatArray:
    """Give each group one standard deviation, in which every output counts alike."""
    relative = np.nan_to_num(summary.spreads / summary.spreads.sum(axis=1, keepdims=True))
    spreads: FloatArray = np.sqrt((relative**2).sum(axis=0))
    return spreads if spreads.any() else np.ones_like(spreads)
