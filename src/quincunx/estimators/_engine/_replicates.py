"""Designs with dependent points, whose error comes from independent replicates."""

from __future__ import annotations

import copy
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._util._arrays import require_memory
from ..._util._callbacks import as_result
from ..._util._typing import FloatArray, IntArray
from ...generators import Default, UniformGenerator
from ...generators._base import strictly_inside
from ...generators._keys import KEY_WORDS, Address
from ...qmc._noise import draw_key
from ._design import MAX_CHUNKS_PER_TASK, Chunk, Design, Round, Source
from ._problem import Problem, Sample
from ._uniformity import nonuniformity

_CHUNK_OF_CHEAP_DRAWS = 1024
# A user's point sets are tested at the size of each round, but with at most about so many numbers.
_TESTED_CELLS, _MIN_TESTED_POINTS = 2048, 16
_FALSE_ALARM_RATE = 1e-10


class ReplicatedDesign(Design):
    """A group for each replicate, all of one size. A subclass need only supply `write_points`.

    The defaults suit point sets that cannot be extended: a fixed `n` takes one set for each
    replicate, and each round on the way to a tolerance adds another that is at least as large.
    """

    is_replicated = True
    maps_uniforms = True
    min_growth = 2.0
    round_ratio: ClassVar[int | None] = None

    def __init__(self, replicates: int, dimension: int, source: Source) -> None:
        self.groups, self.dimension = replicates, dimension
        self._key = draw_key(source, None) if isinstance(source, UniformGenerator) else source

    @abstractmethod
    def write_points(self, round: Round, replicate: int, start: int, out: FloatArray) -> None:
        """Fill rows with a replicate's points from index `start` on, strictly inside the cube."""

    def seed(self, replicate: int, index: int) -> Default:
        """Return the seed of the point set that begins at an index. No task shares its stream."""
        return Default._at(Address(self._key).after(KEY_WORDS * (index * self.groups + replicate)))

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        # The uniforms are freed first, so that the function's arrays take their place in the cache.
        weighted = problem.sampler.from_uniforms(self._uniforms(chunk), chunk.job_size)
        return problem.evaluate(weighted, chunk.groups, chunk.counts)

    def min_evaluations(self, controls: int) -> int:
        return 2 * self.groups

    def chunks_per_task(self, chunks: float, chunk_size: int) -> float:
        # A task takes a segment of every replicate, which should be long unless draws are costly.
        if chunk_size >= _CHUNK_OF_CHEAP_DRAWS:
            return MAX_CHUNKS_PER_TASK
        return super().chunks_per_task(chunks, chunk_size)

    def _uniforms(self, chunk: Chunk) -> FloatArray:
        counts, filled = chunk.counts.tolist(), 0
        u = np.empty((sum(counts), self.dimension))
        for group, start, n in zip(
            chunk.groups.tolist(), chunk.starts.tolist(), counts, strict=True
        ):
            self.write_points(chunk.round, group, start, u[filled : filled + n])
            filled += n
        return u


class UserDesign(ReplicatedDesign):
    """The point sets of a subclass's ``_points``.

    A set can only be generated whole. So a task takes whole replicates, and holds one at a time.
    """

    def __init__(
        self,
        name: str,
        generate: Callable[[int, int, UniformGenerator], ArrayLike],
        replicates: int,
        dimension: int,
        source: Source,
        tested_sizes: set[int],
    ) -> None:
        self._in_order = source if isinstance(source, UniformGenerator) else None
        key = source if self._in_order is None else np.zeros(KEY_WORDS, np.uint64)
        super().__init__(replicates, dimension, key)
        self._name, self._generate, self.signature = name, generate, f"Points {replicates}"
        self._tested_sizes = tested_sizes
        self._held: tuple[int, FloatArray] | None = None

    def point_set(self, n: int, generator: UniformGenerator) -> FloatArray:
        """Call the user's method, and check the shape and the range of its result."""
        shape = n, self.dimension
        require_memory(f"a replicate of {n:,} points from {self._name}", 8 * math.prod(shape))
        allowed = [shape, (n,)] if self.dimension == 1 else [shape]
        points = as_result(self._name, self._generate(*shape, generator), *allowed, copy=True)
        return strictly_inside(f"the points of {self._name}", points.reshape(shape))

    def plan_round(self, last: Round, counts: IntArray, chunk_size: int) -> Round:
        most = max(1 << (_TESTED_CELLS // self.dimension).bit_length() >> 1, _MIN_TESTED_POINTS)
        if (size := min(int(counts[0] - last.after[0]), most)) not in self._tested_sizes:
            if fault := nonuniformity(self.point_set, size, _FALSE_ALARM_RATE):
                raise ValueError(f"{self._name} {fault}")
            self._tested_sizes.add(size)
        tasks = min(math.ceil(self.cost(counts - last.after) / chunk_size), self.groups)
        return Round(last.number + 1, last.after, counts, tasks, has_whole_groups=True)

    def for_task(self) -> Self:
        return copy.copy(self)

    def write_points(self, round: Round, replicate: int, start: int, out: FloatArray) -> None:
        first, stop = int(round.before[replicate]), int(round.after[replicate])
        if self._held is None or self._held[0] != replicate:
            generator = self._in_order
            if generator is None:
                # The user may spawn from it, as scipy's sequences do, so it needs a key of its own.
                generator = Default._at(Address(draw_key(self.seed(replicate, first), None)))
            self._held = replicate, self.point_set(stop - first, generator)
        out[...] = self._held[1][start - first :][: len(out)]
