"""Latin hypercube sampling (McKay, Beckman and Conover)."""

from __future__ import annotations

from .. import qmc
from .._util._typing import FloatArray
from ._base import MonteCarloEstimator
from ._engine._design import Design, Round, Source
from ._engine._replicates import ReplicatedDesign
from ._engine._result import Value


class LatinHypercube(MonteCarloEstimator[Value]):
    """The average over independent Latin hypercubes, which removes a function's additive part.

    Each replicate is one observation. Given `n`, it is one design of ``n / replicates`` points. On
    the way to a tolerance it gains a further design in each round.

    Parameters
    ----------
    function, model, controls, proposal, vectorized
        As for `MonteCarloEstimator`.
    replicates : int, default 32
        How many independent designs.

    Examples
    --------
    >>> import quincunx as qx
    >>> cube = qx.Uniform([0, 0, 0])
    >>> estimator = qx.estimators.LatinHypercube(lambda u: (u**2).sum(axis=1), cube)
    >>> print(f"{estimator.estimate(32_000, random_state=1).value:.4f}")
    1.0000
    """

    def _design_(self, source: Source) -> Design:
        return LatinHypercubeDesign(self._replicates_, self._dimension_, source)


class LatinHypercubeDesign(ReplicatedDesign):
    """A new Latin hypercube for each replicate in each round."""

    @property
    def signature(self) -> str:  # type: ignore[override]
        return f"Hypercubes {self.groups}"

    def write_points(self, round: Round, replicate: int, start: int, out: FloatArray) -> None:
        first, stop = int(round.before[replicate]), int(round.after[replicate])
        design = qmc.LatinHypercube(self.dimension, stop - first, rng=self.seed(replicate, first))
        design._write_(start - first, out)
