"""Estimators whose points are dependent, so that the error comes from independent replicates."""

from __future__ import annotations

import reprlib
from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from .. import qmc
from .._util._arguments import as_count
from .._util._typing import FloatArray, IntArray, Scalar
from ..generators import Default, UniformGenerator
from ..generators._keys import KEY_WORDS, Address
from ..qmc._noise import draw_key
from ._base import MonteCarloEstimator
from ._design import Design, Pieces, Round
from ._goal import Goal
from ._options import Source
from ._problem import Batch, Control, Problem
from ._proposals import Proposal
from ._summary import Summary
from ._types import Function, Model, Value

_MOST_REPLICATES = 1 << 16
# In so few dimensions the linear scramble's errors have tails so heavy that Student's interval is
# needlessly wide, and the nested scramble costs little.
_MOST_NESTED = 4


class _Replicated(MonteCarloEstimator[Value]):
    def __init__(
        self,
        function: Function,
        model: Model,
        *,
        replicates: Scalar = 32,
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        super().__init__(
            function, model, controls=controls, proposal=proposal, vectorized=vectorized
        )
        self._dimension = self._problem.sampler.source.dimension
        self._replicates = as_count("replicates", replicates, least=2)
        if (
            not (least := len(self._problem.control_means) + 2)
            <= self._replicates
            <= _MOST_REPLICATES
        ):
            raise ValueError(
                f"replicates must be from {least}, two more than the controls, to "
                f"{_MOST_REPLICATES:,}, not {self._replicates:,}"
            )


class LatinHypercube(_Replicated[Value]):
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

    def _design(self, source: Source) -> Design:
        return Hypercubes(self._replicates, self._dimension, source)


class QuasiMonteCarlo(_Replicated[Value]):
    """The average over independent randomisations of a low-discrepancy sequence.

    Each replicate is one observation, and the controls are fitted to the replicates' means: what
    is best for single draws is not best here. `n` is rounded up so that each replicate has a number
    of points at which its sequence is even, such as a power of 2.

    Parameters
    ----------
    function, model, controls, proposal, vectorized
        As for `MonteCarloEstimator`.
    sequence : PointSequence, optional
        One of `qmc`, whose kind, parameters and scramble are used, and not its dimension, seed
        or position. A replicate that reaches the end of a short sequence goes on with a fresh
        randomisation. By default Sobol's, with the nested scramble in up to 4 dimensions and the
        linear one beyond.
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
        template = sequence or qmc.Sobol(
            1, scramble="nested" if self._dimension <= _MOST_NESTED else "linear", random_state=0
        )
        self._sequence = template.replicates(1, 0, dimension=self._dimension)[0]

    def _design(self, source: Source) -> Design:
        return Sequences(self._replicates, self._sequence, source)


class Replicates(Design):
    """A group for each replicate, all of one size."""

    is_replicated = True

    def __init__(self, replicates: int, source: Source) -> None:
        self.groups = replicates
        self._key = draw_key(source, None) if isinstance(source, UniformGenerator) else source

    @abstractmethod
    def _points(self, round: Round, group: int, start: int, count: int) -> FloatArray: ...

    def batch(self, problem: Problem, pieces: Pieces, generator: UniformGenerator) -> Batch:
        # The uniforms are freed first, so that the function's arrays take their place in the cache.
        weighted = problem.sampler.from_uniforms(self._uniforms(pieces))
        return problem.batch(weighted, pieces.groups, pieces.counts)

    def _uniforms(self, pieces: Pieces) -> FloatArray:
        stretches = zip(*(array.tolist() for array in pieces[1:]), strict=True)
        parts = [self._points(pieces.round, *stretch) for stretch in stretches]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def least(self, controls: int) -> int:
        return 2 * self.groups

    def _seed(self, group: int, index: int) -> Default:
        """Give the seed of the points that begin at an index, from the blocks of no task."""
        return Default._at(Address(self._key).after(KEY_WORDS * (index * self.groups + group)))


class Hypercubes(Replicates):
    """A fresh Latin hypercube for each replicate in each round."""

    _least_growth = 2.0

    def __init__(self, replicates: int, dimension: int, source: Source) -> None:
        super().__init__(replicates, source)
        self._dimension = dimension

    def settings(self) -> object:
        return self.groups

    def _points(self, round: Round, group: int, start: int, count: int) -> FloatArray:
        first, stop = int(round.before[group]), int(round.after[group])
        design = qmc.LatinHypercube(self._dimension, stop - first, rng=self._seed(group, first))
        return design.points(start - first, count)

    def _next_rung(self, goal: Goal, spent: int) -> int:
        return goal.budget

    def _most_within(self, budget: int) -> int:
        return budget - budget % self.groups


class Sequences(Replicates):
    """A randomisation of a sequence for each replicate, which each round takes further."""

    _rate = 1.5
    _least_growth = 1.5
    _rung_ratio = 4

    def __init__(self, replicates: int, template: qmc.PointSequence, source: Source) -> None:
        super().__init__(replicates, source)
        self._template = template
        self._sequences = template.replicates(replicates, self._seed(0, 0))

    def settings(self) -> object:
        return [self.groups, self._template.state]

    def least(self, controls: int) -> int:
        return self.groups * self._even_counts(2)[1]

    def _points(self, round: Round, group: int, start: int, count: int) -> FloatArray:
        length, parts = self._template.length, []
        for first in range(start - start % length, start + count, length):
            sequence = self._sequences[group]
            if first:
                sequence = self._template.replicates(1, self._seed(group, first))[0]
            low, high = max(start, first), min(start + count, first + length)
            parts.append(sequence.points(low - first, high - low))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _arranged(self, n: int, counts: IntArray, summary: Summary | None) -> IntArray:
        return np.full(self.groups, self._even_counts(-(-n // self.groups))[1])

    def _most_within(self, budget: int) -> int:
        return self.groups * self._even_counts(budget // self.groups)[0]

    def _even_counts(self, count: int) -> tuple[int, int]:
        """Give the nearest numbers of points, down and up, at which the sequence is even."""
        sequence, length, step = self._template, self._template.length, 1
        is_whole_only = isinstance(sequence, qmc.LatinHypercube) or length.bit_count() > 1
        if is_whole_only or count >= length:
            step = length
        elif not isinstance(sequence, qmc.Halton):
            base = getattr(sequence, "base", 2)
            while step * base <= count:
                step *= base
        return count - count % step, count + -count % step
