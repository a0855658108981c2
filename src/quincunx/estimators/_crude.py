"""Crude Monte Carlo: the average over independent draws."""

from __future__ import annotations

from ..generators import UniformGenerator
from ._base import UnreplicatedEstimator
from ._engine._design import Chunk, Design, Source
from ._engine._problem import Problem, Sample
from ._engine._result import Value


class Crude(UnreplicatedEstimator[Value]):
    """The average over independent draws.

    Its parameters are those of `MonteCarloEstimator`, without `replicates`. If the function returns
    booleans, and there is no control or proposal, the confidence interval is Clopper and Pearson's,
    which holds however few the hits.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> result = qx.estimators.Crude(np.exp, qx.Uniform()).estimate(10**6, random_state=1)
    >>> print(f"{result.value:.2f} {result.standard_error:.5f}")
    1.72 0.00049
    """

    def _design_(self, source: Source) -> Design:
        return IndependentDraws()


class IndependentDraws(Design):
    """I.i.d. draws, by the model's fastest method."""

    signature = "Draws None"
    is_iid = True

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        return problem.evaluate(problem.sampler.draw(int(chunk.counts[0]), generator))
