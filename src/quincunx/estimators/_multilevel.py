"""Multilevel Monte Carlo for stochastic differential equations."""

from __future__ import annotations

import reprlib

import numpy as np

from .._util._arguments import as_count
from .._util._typing import FloatArray, IntArray, Scalar
from ..generators import UniformGenerator
from ..processes import SDE
from ._base import MonteCarloEstimator
from ._design import Design, Pieces, apportioned, joint_spreads
from ._goal import Goal
from ._moments import Moments
from ._options import Source
from ._problem import Batch, Problem
from ._samplers import Weighted
from ._summary import Summary
from ._types import Function, Value

# Two corrections are the fewest that tell a bias.
_FIRST_LEVELS = 3
_MOST_REFINEMENT, _MOST_STEPS = 1 << 14, 1 << 22
# The share of a tolerance that is left for the bias.
_BIAS_SHARE = 0.25
_LEAST_IN_A_LEVEL = 32


class Multilevel(MonteCarloEstimator[Value]):
    """Many paths with the SDE's own steps, corrected by ever fewer with ever finer ones.

    Each level after the first averages the difference between a fine path and a coarse one that
    share their Brownian motion. Draws go to a level as the root of its variance over its cost. `n`
    counts a pair of paths once, and `variance_reduction` is against crude paths of the finest
    level for the same number of steps in all. `rvs` draws the SDE as it is given.

    Parameters
    ----------
    function, vectorized
        As for `MonteCarloEstimator`. On every level it sees the values at the SDE's `times`.
    model : SDE
        The coarsest level.
    levels : int, optional
        How many levels, if the mean under the finest is what is wanted. By default the aim is the
        exact equation: levels are added until the bias is small beside the error. That bias is
        estimated for weak order 1, counts towards a tolerance, and widens the interval.
    refinement : int, default 2
        How many steps of a level make one of the level before.

    References
    ----------
    M. B. Giles, "Multilevel Monte Carlo path simulation" (2008).

    Examples
    --------
    >>> import quincunx as qx
    >>> growth = qx.processes.SDE([1], lambda t, x: x, lambda t, x: 0.2 * x, start=1)
    >>> estimator = qx.estimators.Multilevel(lambda path: path[:, -1], growth)
    >>> print(f"{estimator.estimate(abs_tol=0.01, random_state=1).value:.1f}")
    2.7
    """

    def __init__(
        self,
        function: Function,
        model: SDE,
        *,
        levels: Scalar | None = None,
        refinement: Scalar = 2,
        vectorized: bool = True,
    ) -> None:
        if not isinstance(model, SDE):
            raise TypeError(f"the model of Multilevel must be an SDE, not {reprlib.repr(model)}")
        super().__init__(function, model, vectorized=vectorized)
        factor = as_count("refinement", refinement, least=2)
        fixed = None if levels is None else as_count("levels", levels, least=1)
        finest = min(_MOST_REFINEMENT, _MOST_STEPS // model.dimension)
        most = sum(factor**level <= finest for level in range(finest.bit_length()))
        if (fixed or _FIRST_LEVELS) > most:
            raise ValueError(
                f"{fixed or _FIRST_LEVELS} levels with refinement={factor} would cut each of this "
                f"SDE's steps in more than {finest:,}"
            )
        self._settings = model, factor, fixed or most, fixed is None

    def _design(self, source: Source) -> Design:
        return Levels(*self._settings)


class Levels(Design):
    """A group for each level that may be needed. An observation is a fine path less a coarse."""

    def __init__(self, sde: SDE, factor: int, levels: int, is_adaptive: bool) -> None:
        self._sde, self._factor, self._is_adaptive = sde, factor, is_adaptive
        self.groups = levels
        self._first = _FIRST_LEVELS if is_adaptive else levels
        self._steps = float(factor) ** np.arange(levels)
        self._costs = self._steps + np.append(0, self._steps[:-1])

    def settings(self) -> object:
        return [self._factor, self.groups, self._is_adaptive]

    def batch(self, problem: Problem, pieces: Pieces, generator: UniformGenerator) -> Batch:
        fine, coarse = [], []
        for level, count in zip(pieces.groups.tolist(), pieces.counts.tolist(), strict=True):
            if level:
                coupled = self._sde.subdivided(self._factor ** (level - 1)).coupled(self._factor)
                pairs = coupled.rvs(count, generator)
                fine.append(pairs[..., 0])
                coarse.append(pairs[..., 1])
            else:
                fine.append(self._sde.rvs(count, generator))
        batch = problem.batch(Weighted(np.concatenate(fine + coarse)), pieces.groups, pieces.counts)
        # A path of the first level stands in for its own partner, which has no weight.
        own, paired = np.arange(pieces.counts.sum()), sum(map(len, coarse))
        members = np.array([own, own + paired * (own >= len(own) - paired)])
        return batch.rearranged(lambda array: array[..., 0, :].take(members, axis=-1))

    def mix(self, batch: Batch) -> FloatArray:
        has_partner = (batch.groups > 0).repeat(batch.counts)
        return np.array([np.ones(len(has_partner)), -1.0 * has_partner])

    def shares(self, counts: IntArray) -> FloatArray:
        return ((counts >= 2) | (np.arange(self.groups) < self._first)).astype(np.float64)

    def population(self, shares: FloatArray, counts: IntArray) -> FloatArray:
        # Finer levels are nearer the law, and coarser ones better measured.
        weights = counts * self._steps[: len(counts)]
        return np.asarray(weights / weights.sum())

    def bias(self, terms: Moments) -> FloatArray:
        if not self._is_adaptive:
            return super().bias(terms)
        # The corrections to come are a geometric series. The last alone could be small by chance.
        before, last = abs(terms.means[:, -2:]).T
        size = np.maximum(last, before / self._factor) / (self._factor - 1)
        return np.asarray(np.ldexp(size, terms.exponents))

    def leverage(self, counts: IntArray) -> float:
        # Any level may have missed its odd outputs, and the finest have the fewest draws.
        return float(np.hypot.reduce(1 / counts))

    def cost(self, counts: IntArray) -> float:
        return float((counts * self._costs).sum())

    def crude_equivalent(self, counts: IntArray) -> float:
        return self.cost(counts) / float(self._steps[counts > 0][-1])

    def least(self, controls: int) -> int:
        return _LEAST_IN_A_LEVEL * self._first

    def shortfall(self, goal: Goal, counts: IntArray) -> str:
        if self._is_adaptive and counts[-1] and self.evaluations(counts) < goal.budget:
            return f"the bias is too large even with the most levels, {self.groups}"
        return super().shortfall(goal, counts)

    def plan(self, goal: Goal, counts: IntArray, summary: Summary | None) -> IntArray | None:
        if summary is None or not self._needs_a_level(goal, summary):
            return super().plan(goal, counts, summary)
        level = np.count_nonzero(counts)
        count = max(int(counts[level - 1]) // self._factor, _LEAST_IN_A_LEVEL)
        count = min(count, goal.budget - self.evaluations(counts))
        if level < self.groups and count >= _LEAST_IN_A_LEVEL:
            return np.where(np.arange(self.groups) == level, count, counts)
        return None if goal.n is None else super().plan(goal, counts, summary)

    def _needs_a_level(self, goal: Goal, summary: Summary) -> bool:
        if goal.n is not None:
            return bool((summary.bias > summary.standard_error).any())
        is_precise = not summary.doubts and self._sampling_excess(goal, summary) <= 1
        return is_precise and not goal.is_met(summary)

    def _sampling_excess(self, goal: Goal, summary: Summary) -> float:
        return super()._sampling_excess(goal, summary) / (1 - _BIAS_SHARE * self._is_adaptive)

    def _growth(self, goal: Goal, counts: IntArray, summary: Summary) -> float:
        # Some of the excess may be a new level's, which a better allocation removes by itself.
        spreads = joint_spreads(summary)
        best, now = self._proportions(summary), counts[: len(spreads)] / counts.sum()
        gain = (spreads**2 / now).sum() / (spreads**2 / best).sum()
        return max(super()._growth(goal, counts, summary) / max(gain, 1), 1.2)

    def _arranged(self, n: int, counts: IntArray, summary: Summary | None) -> IntArray:
        weights = (
            self._costs[: self._first] ** -0.5 if summary is None else self._proportions(summary)
        )
        used, unused = np.split(counts, [len(weights)])
        return np.append(apportioned(n, weights, np.maximum(used, _LEAST_IN_A_LEVEL)), unused)

    def _proportions(self, summary: Summary) -> FloatArray:
        """Give the share of the draws that each level in use should have."""
        spreads = joint_spreads(summary)
        # A level may have seen no difference yet, but its spread falls no faster than its step.
        spreads = np.maximum(spreads, 1e-3 * spreads.max() / self._steps[: len(spreads)])
        for level in range(2, len(spreads)):
            spreads[level] = max(spreads[level], 0.7 * spreads[level - 1] / self._factor)
        weights = spreads / np.sqrt(self._costs[: len(spreads)])
        return np.asarray(weights / weights.sum())
