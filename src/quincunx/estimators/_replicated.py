"""What designs with dependent points share: the error comes from independent replicates."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from .._util._arguments import as_count
from .._util._typing import FloatArray, Scalar
from ..generators import Default, UniformGenerator
from ..generators._keys import KEY_WORDS, Address
from ..qmc._noise import draw_key
from ._base import MonteCarloEstimator
from ._engine._design import Chunk, Design, Round
from ._engine._integrand import Function
from ._engine._model import (
    Model,
)
from ._engine._problem import Control, Problem, Sample
from ._engine._proposals import (
    Proposal,
)
from ._engine._result import Value
from ._engine._run import Source

_MAX_REPLICATES = 1 << 16


class ReplicatedEstimator(MonteCarloEstimator[Value]):
    """An estimator that averages over independent randomisations of a point set."""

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
        least = len(self._problem.control_means) + 2
        if not least <= self._replicates <= _MAX_REPLICATES:
            raise ValueError(
                f"replicates must be from {least}, two more than the controls, to "
                f"{_MAX_REPLICATES:,}, not {self._replicates:,}"
            )


class ReplicatedDesign(Design):
    """A group for each replicate, all of one size. A subclass need only supply `points`.

    The defaults suit point sets that cannot be extended: a fixed `n` takes one set for each
    replicate, and each round on the way to a tolerance adds another that is at least as large.
    """

    is_replicated = True
    maps_uniforms = True
    min_growth = 2.0
    round_ratio: ClassVar[int | None] = None

    def __init__(self, replicates: int, source: Source) -> None:
        self.groups = replicates
        self._key = draw_key(source, None) if isinstance(source, UniformGenerator) else source

    @abstractmethod
    def points(self, round: Round, replicate: int, start: int, count: int) -> FloatArray:
        """Return `count` points of a replicate from index `start` on, strictly inside the cube."""

    def seed(self, replicate: int, index: int) -> Default:
        """Return the seed of the point set that begins at an index. No task shares its stream."""
        return Default._at(Address(self._key).after(KEY_WORDS * (index * self.groups + replicate)))

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        # The uniforms are freed first, so that the function's arrays take their place in the cache.
        weighted = problem.sampler.from_uniforms(self._uniforms(chunk))
        return problem.evaluate(weighted, chunk.groups, chunk.counts)

    def min_evaluations(self, controls: int) -> int:
        return 2 * self.groups

    def _uniforms(self, chunk: Chunk) -> FloatArray:
        segments = zip(*(array.tolist() for array in chunk[1:]), strict=True)
        parts = [self.points(chunk.round, *segment) for segment in segments]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)
