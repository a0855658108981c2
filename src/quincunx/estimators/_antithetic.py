"""Antithetic variates (Hammersley and Morton)."""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ._base import UnreplicatedEstimator
from ._engine._design import Chunk, Design, Source
from ._engine._model import GREATEST_UNIFORM
from ._engine._problem import Problem, Sample
from ._engine._result import Value

_HALVES = np.full((2, 1), 0.5)


class Antithetic(UnreplicatedEstimator[Value]):
    """The average over pairs of draws, one from uniforms ``u`` and one from ``1 - u``.

    A pair is one observation, and two evaluations. It helps when the function is monotone in the
    uniforms, and doubles the variance when it is symmetric. Its parameters are those of
    `MonteCarloEstimator`, without `replicates`.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> result = qx.estimators.Antithetic(np.exp, qx.Uniform()).estimate(10**6, random_state=1)
    >>> print(round(result.variance_reduction))
    31
    """

    def _design_(self, source: Source) -> Design:
        return AntitheticPairs(self._problem_.sampler.source.dimension)


class AntitheticPairs(Design):
    """Points of the unit cube, each with its reflection in the centre."""

    signature = "Pairs None"
    evaluations_each = 2
    maps_uniforms = True

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        n = int(chunk.counts[0])
        u = generator.rvs((n, self._dimension))
        u = np.concatenate([u, np.minimum(1 - u, GREATEST_UNIFORM)])
        sample = problem.evaluate(
            problem.sampler.from_uniforms(u, chunk.job_size), chunk.groups, chunk.counts
        )
        return sample.map(lambda array: array.reshape(*array.shape[:-2], 2, n))

    def member_weights(self, sample: Sample) -> FloatArray:
        return _HALVES
