"""Stratified sampling, and how its draws are allocated."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._util._typing import FloatArray, IntArray, Scalar
from ..generators import UniformGenerator
from ._base import MonteCarloEstimator
from ._design import Design, Pieces, apportioned, joint_spreads
from ._goal import Goal
from ._options import Source
from ._problem import Batch, Control, Problem
from ._proposals import Proposal
from ._samplers import Sampler
from ._strata import EachStratum, Strata
from ._summary import Summary
from ._types import Function, Model, Value

_USUAL_STRATA = 16
# The share of Neyman's draws that stays proportional, in case the pilot misjudged a stratum.
_DEFENSIVE_SHARE = 0.1
# A stratum whose spread is under this share of the greatest is flat but for rounding.
_FLAT = 1e-6


class Stratified(MonteCarloEstimator[Value]):
    """The weighted average over strata, which removes the variance between them.

    Parameters
    ----------
    function, model, controls, vectorized
        As for `MonteCarloEstimator`.
    strata : int or array_like, optional
        How many equally likely strata, or the chance of each from the lowest up. By default 16,
        or one for each of a list of proposals.
    along : int or array_like of shape (dimension,), default 0
        Which of the model's uniforms to slice. A vector is a direction among the normals whose
        cdf the uniforms are, and the strata are slabs across it.
    allocation : {"proportional", "neyman"}, default "proportional"
        Neyman's gives a stratum draws in proportion to its chance times its standard deviation,
        as measured by the pilot. That counts towards `n` but not towards the estimate, which it
        would bias. For a given `n` it grows to a fiftieth of that, and is at most a quarter.
    proposal : optional
        One proposal is stratified in the model's place. A list has one for each of the model's
        own strata, which is cut down to that stratum: shifts for any model, or laws for a
        continuous univariate one.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> estimator = qx.estimators.Stratified(np.exp, qx.Uniform(), strata=10)
    >>> print(round(estimator.estimate(10**5, random_state=1).variance_reduction, -1))
    90.0
    """

    def __init__(
        self,
        function: Function,
        model: Model,
        strata: Scalar | ArrayLike | None = None,
        *,
        along: int | ArrayLike = 0,
        allocation: Literal["proportional", "neyman"] = "proportional",
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        if allocation not in ("proportional", "neyman"):
            raise ValueError(f"allocation must be 'proportional' or 'neyman', not {allocation!r}")
        self._allocation = Neyman if allocation == "neyman" else Proportional
        self._asked = strata, along
        super().__init__(
            function, model, controls=controls, proposal=proposal, vectorized=vectorized
        )

    def _sampler_for(self, proposal: object) -> Sampler:
        strata, along = self._asked
        if isinstance(proposal, list | tuple):
            count = len(proposal) if strata is None else strata
            self._strata = Strata(count, along, self._model.dimension)
            return EachStratum(self._model, proposal, self._strata)
        sampler = super()._sampler_for(proposal)
        count = _USUAL_STRATA if strata is None else strata
        self._strata = Strata(count, along, sampler.source.dimension)
        return sampler

    def _design(self, source: Source) -> Design:
        return self._allocation(self._strata)


class Proportional(Design):
    """A group for each stratum, with draws in proportion to its chance."""

    def __init__(self, strata: Strata) -> None:
        self._strata = strata
        self.groups = len(strata.chances)

    def settings(self) -> object:
        strata = self._strata
        return [strata.chances.tolist(), strata.coordinate, strata.direction.round(12).tolist()]

    def batch(self, problem: Problem, pieces: Pieces, generator: UniformGenerator) -> Batch:
        strata = (pieces.groups % len(self._strata.chances)).repeat(pieces.counts)
        weighted = self._strata.draw(problem.sampler, strata, generator)
        return problem.batch(weighted, pieces.groups, pieces.counts)

    def shares(self, counts: IntArray) -> FloatArray:
        return self._strata.chances

    def _arranged(self, n: int, counts: IntArray, summary: Summary | None) -> IntArray:
        return apportioned(n, self._strata.chances, np.maximum(counts, 2))


class Neyman(Proportional):
    """Two groups for each stratum: first those of the pilot, and then those that it allocates."""

    def __init__(self, strata: Strata) -> None:
        super().__init__(strata)
        self.groups *= 2

    def shares(self, counts: IntArray) -> FloatArray:
        halves = [self._strata.chances, np.zeros(self.groups // 2)]
        return np.concatenate(halves if counts[self.groups // 2 :].min() < 2 else halves[::-1])

    def least(self, controls: int) -> int:
        return 2 * (self.groups + 2 * controls)

    def _next_rung(self, goal: Goal, spent: int) -> int:
        if not spent:
            return min(max(goal.pilot, goal.budget // 50), goal.budget // 4)
        return super()._next_rung(goal, spent)

    def _growth(self, goal: Goal, counts: IntArray, summary: Summary) -> float:
        # A pilot that falls short is set aside, so its draws must be made up.
        return super()._growth(goal, counts, summary) + (not counts[-1])

    def _arranged(self, n: int, counts: IntArray, summary: Summary | None) -> IntArray:
        chances, (pilot, main) = self._strata.chances, np.split(counts, 2)
        if summary is None:
            # Every stratum needs draws enough to tell its spread, however small its chance.
            return np.append(apportioned(n, chances + 1 / len(chances), pilot + 2), main)
        if main.any():
            weights = main.astype(np.float64)
        else:
            best = chances * _with_flat_strata_filled(joint_spreads(summary))
            weights = (1 - _DEFENSIVE_SHARE) * best / best.sum() + _DEFENSIVE_SHARE * chances
        return np.append(pilot, apportioned(n - int(pilot.sum()), weights, np.maximum(main, 2)))


def _with_flat_strata_filled(spreads: FloatArray) -> FloatArray:
    """Give a flat stratum half its neighbour's spread: the pilot has likely just missed its hits.

    Starved of draws, it would miss them again, and its share of the error would go unreported.
    """
    filled, is_flat = spreads.tolist(), spreads <= _FLAT * spreads.max()
    flat = is_flat.nonzero()[0].tolist()
    for side, order in ((-1, flat), (1, flat[::-1])):
        for stratum in order:
            if 0 <= stratum + side < len(filled):
                filled[stratum] = max(filled[stratum], filled[stratum + side] / 2)
    return np.array(filled)
