"""Randomised quasi-Monte Carlo."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable

import numpy as np

from .. import qmc
from .._util._typing import FloatArray, IntArray, Scalar
from ._base import MonteCarloEstimator
from ._engine._design import Design, Round, Source
from ._engine._driver import warn
from ._engine._integrand import Function
from ._engine._model import Model
from ._engine._problem import Control
from ._engine._proposals import Proposal
from ._engine._replicates import ReplicatedDesign
from ._engine._result import Value

# In so few dimensions the linear scramble's errors have tails so heavy that Student's interval is
# needlessly wide, and the nested scramble costs little.
_MAX_NESTED_DIMENSION = 4


class QuasiMonteCarlo(MonteCarloEstimator[Value]):
    """The average over independent randomisations of a low-discrepancy sequence.

    Each replicate is one observation, and the controls are fitted to the replicates' means: what
    is best for single draws is not best here. `n` is rounded up so that each replicate has a number
    of points at which its sequence is balanced, such as a power of 2.

    Parameters
    ----------
    function, model, controls, proposal, vectorized
        As for `MonteCarloEstimator`.
    sequence : PointSequence, optional
        One of `qmc`, whose kind, parameters and scramble are used, and not its dimension, seed
        or position. A replicate that reaches the end of a short sequence continues with a new
        randomisation. The error needs a scramble, so a sequence without one gets its default, with
        a warning. By default Sobol's, with the nested scramble in up to 4 dimensions and the linear
        one beyond, whose intervals for very smooth functions of few variables are too wide.
    replicates : int, default 32
        How many independent randomisations.

    Examples
    --------
    >>> import quincunx as qx
    >>> cube, halton = qx.Uniform([0, 0, 0]), qx.qmc.Halton(3)
    >>> estimator = qx.estimators.QuasiMonteCarlo(lambda u: u.prod(axis=1), cube, halton)
    >>> print(f"{estimator.estimate(abs_tol=1e-5, random_state=1).value:.4f}")
    0.1250
    """

    def __init__(
        self,
        function: Function,
        model: Model,
        sequence: qmc.PointSequence | None = None,
        *,
        replicates: Scalar = 32,
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        super().__init__(
            function,
            model,
            replicates=replicates,
            controls=controls,
            proposal=proposal,
            vectorized=vectorized,
        )
        if not isinstance(sequence, qmc.PointSequence | None):
            raise TypeError(
                "sequence must be one of quincunx.qmc, such as Halton(1), not "
                f"{reprlib.repr(sequence)}"
            )
        is_nested = self._dimension_ <= _MAX_NESTED_DIMENSION
        template = sequence or qmc.Sobol(1, scramble="nested" if is_nested else "linear", rng=0)
        self._sequence = template.replicates(1, 0, dimension=self._dimension_)[0]
        if template.scramble is None:
            warn(
                "the sequence has scramble=False, but the error comes from independent "
                f"randomisations, so it gets scramble={self._sequence.scramble!r}. For the average "
                "over the unscrambled points, which has no error, use rvs(n, sequence).mean()"
            )

    def _design_(self, source: Source) -> Design:
        return SequenceDesign(self._replicates_, self._sequence, source)


class SequenceDesign(ReplicatedDesign):
    """A randomisation of a sequence for each replicate, which each round extends."""

    rate, min_growth = 1.5, 1.5
    round_ratio = 4

    def __init__(self, replicates: int, template: qmc.PointSequence, source: Source) -> None:
        super().__init__(replicates, template.dimension, source)
        self._template = template
        self._sequences = template.replicates(replicates, self.seed(0, 0))

    @property
    def signature(self) -> str:  # type: ignore[override]
        return f"Sequences {[self.groups, self._template.state]}"

    def write_points(self, round: Round, replicate: int, start: int, out: FloatArray) -> None:
        length, stop = self._template.length, start + len(out)
        for first in range(start - start % length, stop, length):
            sequence = self._sequences[replicate]
            if first:
                sequence = self._template.replicates(1, self.seed(replicate, first))[0]
            low, high = max(start, first), min(stop, first + length)
            sequence._write_(low - first, out[low - start : high - start])

    def min_evaluations(self, controls: int) -> int:
        return self.groups * self._balanced_sizes(2)[1]

    def allocate(self, n: int, counts: IntArray, stds: FloatArray | None) -> IntArray:
        return np.full(self.groups, self._balanced_sizes(-(-n // self.groups))[1])

    def round_down(self, n: int) -> int:
        return self.groups * self._balanced_sizes(n // self.groups)[0]

    def _balanced_sizes(self, count: int) -> tuple[int, int]:
        """Return the nearest numbers of points, down and up, at which the sequence is balanced."""
        sequence, length, step = self._template, self._template.length, 1
        is_not_extensible = isinstance(sequence, qmc.LatinHypercube) or length.bit_count() > 1
        if is_not_extensible or count >= length:
            step = length
        elif not isinstance(sequence, qmc.Halton):
            base = getattr(sequence, "base", 2)
            while step * base <= count:
                step *= base
        return count - count % step, count + -count % step
