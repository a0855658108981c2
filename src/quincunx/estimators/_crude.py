"""Estimators whose observations are independent and alike: single draws, darts and pairs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._util._domains import FINITE
from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ._base import MonteCarloEstimator
from ._design import Design, Pieces
from ._functions import shown
from ._models import GREATEST_UNIFORM
from ._options import Source
from ._problem import Batch, Control, Problem
from ._proposals import Proposal
from ._types import Function, Model, Value

_HALVES = np.full((2, 1), 0.5)


class Crude(MonteCarloEstimator[Value]):
    """The average over independent draws. Its parameters are those of `MonteCarloEstimator`.

    If the function returns booleans, and there is no control or proposal, the confidence interval
    is Clopper and Pearson's, which holds however few the hits.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> result = qx.estimators.Crude(np.exp, qx.Uniform()).estimate(10**6, random_state=1)
    >>> print(f"{result.value:.2f} {result.standard_error:.5f}")
    1.72 0.00049
    """

    def _design(self, source: Source) -> Design:
        return Draws()


class HitOrMiss(MonteCarloEstimator[Value]):
    """The share of darts that land under the function's graph.

    Each draw gets a uniform height between the bounds, and is a hit if the function exceeds it.
    The variance is never less than `Crude`'s, and the same for a function that is 0 or 1.

    Parameters
    ----------
    function, model, controls, proposal, vectorized
        As for `MonteCarloEstimator`.
    bounds : pair of floats, default (0, 1)
        The least and the greatest that the function can be. A value outside them is an error.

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
        self._darts = Darts(*ends.tolist())

    def _design(self, source: Source) -> Design:
        return Draws()

    def _design_for_mean(self, source: Source) -> Design:
        return self._darts


class Antithetic(MonteCarloEstimator[Value]):
    """The average over pairs of draws, one from uniforms ``u`` and one from ``1 - u``.

    A pair is one observation, and two evaluations. It gains when the function is monotone in the
    uniforms, and doubles the variance when it is symmetric. Its parameters are those of
    `MonteCarloEstimator`.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> result = qx.estimators.Antithetic(np.exp, qx.Uniform()).estimate(10**6, random_state=1)
    >>> print(round(result.variance_reduction))
    31
    """

    def _design(self, source: Source) -> Design:
        return Pairs(self._problem.sampler.source.dimension)


class Draws(Design):
    """Independent draws, by the model's quickest means."""

    is_independent = True

    def batch(self, problem: Problem, pieces: Pieces, generator: UniformGenerator) -> Batch:
        weighted = problem.sampler.draw(int(pieces.counts[0]), generator)
        return problem.batch(weighted, pieces.groups, pieces.counts)


class Darts(Design):
    """Independent draws, each scored as the upper bound or the lower."""

    is_independent = True

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = low, high

    def settings(self) -> object:
        return [self._low, self._high]

    def batch(self, problem: Problem, pieces: Pieces, generator: UniformGenerator) -> Batch:
        n, low, high = int(pieces.counts[0]), self._low, self._high
        weighted = problem.sampler.draw(n, generator)
        batch = problem.batch(weighted, pieces.groups, pieces.counts)
        if (outside := (batch.values < low) | (batch.values > high)).any():
            output, _, row = np.argwhere(outside)[0]
            raise ValueError(
                f"the function is {batch.values[output, 0, row]} at {shown(weighted.draws[row])}, "
                f"outside bounds=({low}, {high})"
            )
        hits = generator.rvs(n) < (batch.values - low) / (high - low)
        baseline = batch.values if batch.baseline is None else batch.baseline
        return replace(
            batch, values=np.where(hits, high, low), baseline=baseline, levels=(low, high)
        )


class Pairs(Design):
    """Points of the unit cube, each with its mirror image."""

    evaluations_each = 2

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension

    def batch(self, problem: Problem, pieces: Pieces, generator: UniformGenerator) -> Batch:
        n = int(pieces.counts[0])
        u = generator.rvs((n, self._dimension))
        u = np.concatenate([u, np.minimum(1 - u, GREATEST_UNIFORM)])
        weighted = problem.sampler.from_uniforms(u)
        batch = problem.batch(weighted, pieces.groups, pieces.counts)
        return batch.rearranged(lambda array: array.reshape(*array.shape[:-2], 2, n))

    def mix(self, batch: Batch) -> FloatArray:
        return _HALVES
