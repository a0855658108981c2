"""Hit-or-miss Monte Carlo."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._util._callbacks import format_point
from .._util._domains import FINITE
from ..generators import UniformGenerator
from ._base import UnreplicatedEstimator
from ._crude import IndependentDraws
from ._engine._design import Chunk, Design, Source
from ._engine._integrand import Function
from ._engine._model import Model
from ._engine._problem import Control, Problem, Sample
from ._engine._proposals import Proposal
from ._engine._result import Value


class HitOrMiss(UnreplicatedEstimator[Value]):
    """The fraction of random points that fall under the function's graph.

    Each draw gets a uniform height between the bounds, and is a hit if the function exceeds it.
    The variance is never less than `Crude`'s, and the same for a function that is 0 or 1.

    Parameters
    ----------
    function, model, controls, proposal, vectorized
        As for `MonteCarloEstimator`.
    bounds : pair of floats, default (0, 1)
        A lower and an upper bound on the function. A value outside them is an error.

    Examples
    --------
    >>> import quincunx as qx
    >>> circle = qx.estimators.HitOrMiss(lambda x: 4 * (1 - x**2) ** 0.5, qx.Uniform(), (0, 4))
    >>> result = circle.estimate(10**6, random_state=1)
    >>> print(f"{result.value:.1f} {result.variance_reduction:.1f}")
    3.1 0.3
    """

    def __init__(
        self,
        function: Function,
        model: Model,
        bounds: ArrayLike = (0.0, 1.0),
        *,
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        super().__init__(
            function, model, controls=controls, proposal=proposal, vectorized=vectorized
        )
        ends = FINITE.clean("bounds", bounds)
        if ends.shape != (2,) or not 0 < ends[1] / 2 - ends[0] / 2 < FINITE.highest / 2:
            raise ValueError(f"bounds must be a lower end and a greater upper end, not {bounds!r}")
        self._scoring = HitOrMissDesign(*ends.tolist())

    def _design_(self, source: Source) -> Design:
        return IndependentDraws()

    def _design_for_mean_(self, source: Source) -> Design:
        return self._scoring


class HitOrMissDesign(Design):
    """I.i.d. draws, each scored as the upper bound for a hit and the lower for a miss."""

    is_iid = True

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high

    @property
    def signature(self) -> str:  # type: ignore[override]
        return f"Darts {[self._low, self._high]}"

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        n, low, high = int(chunk.counts[0]), self._low, self._high
        draws, log_weights = problem.sampler.draw(n, generator)
        sample = problem.evaluate((draws, log_weights))
        if (outside := (sample.values < low) | (sample.values > high)).any():
            output, _, row = np.argwhere(outside)[0]
            raise ValueError(
                f"the function is {sample.values[output, 0, row]} at {format_point(draws[row])}, "
                f"outside bounds=({low}, {high})"
            )
        scores = np.where(generator.rvs(n) < (sample.values - low) / (high - low), high, low)
        baseline = sample.values if sample.baseline is None else sample.baseline
        return replace(sample, values=scores, baseline=baseline, outcomes=(low, high))
