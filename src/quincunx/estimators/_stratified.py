"""Stratified sampling, with proportional or Neyman allocation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_choice
from .._util._labels import Labelled
from .._util._typing import FloatArray, IntArray, Scalar
from ..generators import UniformGenerator
from ._base import UnreplicatedEstimator
from ._engine._design import Chunk, Design, Source, apportion, pooled_stds
from ._engine._integrand import Function
from ._engine._model import Model
from ._engine._problem import Control, Problem, Sample
from ._engine._proposals import Proposal, Sampler
from ._engine._result import Value
from ._strata import Strata, StratumSamplers

_DEFAULT_STRATA = 16
# The fraction of Neyman's draws that stays proportional, in case the pilot misjudged a stratum.
_DEFENSIVE_FRACTION = 0.1
# A stratum whose standard deviation is below this fraction of the largest is constant.
_CONSTANT = 1e-6


class Stratified(UnreplicatedEstimator[Value]):
    """The weighted average over strata, which removes the variance between them.

    The error needs two draws in every stratum. With proportional allocation and no control to fit,
    `n` may be as small as one a stratum: the standard error is then infinite, with a warning.

    Parameters
    ----------
    function, model, controls, vectorized
        As for `MonteCarloEstimator`.
    strata : int or array_like, optional
        How many equally likely strata, or the probability of each from the lowest up. By default
        16, or one for each of a list of proposals.
    along : int, str or array_like of shape (dimension,), default 0
        Which of the model's uniforms to stratify, by position or by the name of its coordinate. A
        vector is a direction in the space of the normals whose cdf values are the uniforms, and the
        projection on it is stratified.
    allocation : {"proportional", "neyman"}, default "proportional"
        Neyman's allocation is proportional to a stratum's probability times its standard deviation,
        as estimated by the pilot. The pilot counts towards `n` but not towards the estimate, which
        it would bias. For a given `n` it grows to a fiftieth of that, and is at most a quarter.
    proposal : optional
        One proposal is stratified in the model's place. A list has one for each of the model's
        own strata, which is truncated to that stratum: shifts for any model, or distributions for a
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
        along: int | Labelled = 0,
        allocation: Literal["proportional", "neyman"] = "proportional",
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        is_neyman = as_choice("allocation", allocation, ("proportional", "neyman")) == "neyman"
        self._allocation = NeymanAllocation if is_neyman else ProportionalAllocation
        self._requested = strata, along
        super().__init__(
            function, model, controls=controls, proposal=proposal, vectorized=vectorized
        )

    def _sampler_for_(self, proposal: object) -> Sampler:
        strata, along = self._requested
        if isinstance(proposal, list | tuple):
            count = len(proposal) if strata is None else strata
            self._strata = Strata(count, along, self._model_)
            return StratumSamplers(self._model_, proposal, self._strata)
        sampler = super()._sampler_for_(proposal)
        count = _DEFAULT_STRATA if strata is None else strata
        self._strata = Strata(count, along, sampler.source)
        return sampler

    def _design_(self, source: Source) -> Design:
        return self._allocation(self._strata)


class ProportionalAllocation(Design):
    """A group for each stratum, with draws in proportion to its probability."""

    _name = "Proportional"

    def __init__(self, strata: Strata) -> None:
        self._strata, self.groups = strata, len(strata.probabilities)

    @property
    def signature(self) -> str:  # type: ignore[override]
        strata = self._strata
        direction = strata.direction.round(12).tolist()
        return f"{self._name} {[strata.probabilities.tolist(), strata.coordinate, direction]}"

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        strata = (chunk.groups % len(self._strata.probabilities)).repeat(chunk.counts)
        weighted = self._strata.draw(problem.sampler, strata, generator, chunk.job_size)
        return problem.evaluate(weighted, chunk.groups, chunk.counts)

    def group_weights(self, counts: IntArray) -> FloatArray:
        return self._strata.probabilities

    def min_fixed_size(self, controls: int) -> int:
        return self.min_evaluations(controls) if controls else self.groups

    def allocate(self, n: int, counts: IntArray, stds: FloatArray | None) -> IntArray:
        least = 2 if n >= 2 * self.groups else 1
        return apportion(n, self._strata.probabilities, np.maximum(counts, least))


class NeymanAllocation(ProportionalAllocation):
    """Two groups for each stratum: first those of the pilot, and then those that it allocates."""

    _name = "Neyman"

    def __init__(self, strata: Strata) -> None:
        super().__init__(strata)
        self.groups *= 2

    def group_weights(self, counts: IntArray) -> FloatArray:
        halves = [self._strata.probabilities, np.zeros(self.groups // 2)]
        return np.concatenate(halves if counts[self.groups // 2 :].min() < 2 else halves[::-1])

    def min_evaluations(self, controls: int) -> int:
        return 2 * (self.groups + 2 * controls)

    min_fixed_size = min_evaluations

    def pilot_size(self, pilot: int, n: int) -> int:
        return min(max(pilot, n // 50), n // 4)

    def adjust_growth(self, growth: float, counts: IntArray, stds: FloatArray) -> float:
        # A pilot that misses the tolerance is set aside, so its draws must be replaced.
        return growth + (not counts[-1])

    def allocate(self, n: int, counts: IntArray, stds: FloatArray | None) -> IntArray:
        p, (pilot, main) = self._strata.probabilities, np.split(counts, 2)
        if stds is None:
            # Every stratum needs enough draws to estimate its variance, however unlikely it is.
            return np.append(apportion(n, p + 1 / len(p), pilot + 2), main)
        if main.any():
            weights = main.astype(np.float64)
        else:
            best = p * _fill_constant_strata(pooled_stds(stds))
            weights = (1 - _DEFENSIVE_FRACTION) * best / best.sum() + _DEFENSIVE_FRACTION * p
        return np.append(pilot, apportion(n - int(pilot.sum()), weights, np.maximum(main, 2)))


def _fill_constant_strata(stds: FloatArray) -> FloatArray:
    """Assign a constant stratum half its neighbour's standard deviation.

    The pilot has probably just missed its hits. With few draws it would miss them again, and its
    part of the error would go unreported.
    """
    filled, constant = stds.tolist(), np.flatnonzero(stds <= _CONSTANT * stds.max()).tolist()
    for side, order in ((-1, constant), (1, constant[::-1])):
        for stratum in order:
            if 0 <= stratum + side < len(filled):
                filled[stratum] = max(filled[stratum], filled[stratum + side] / 2)
    return np.array(filled)
