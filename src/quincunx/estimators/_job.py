"""The work of a run, cut into tasks that give the same bits wherever they are done."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic

import numpy as np

from .._util._typing import FloatArray, IntArray
from ..generators import UniformGenerator
from ..generators._integer import Words
from ..generators._keys import Address
from ..strategies._filling import own_stream
from ._design import Design, Pieces, Round
from ._goal import Goal
from ._problem import Batch, Problem
from ._statistics import Kept, Statistic
from ._summary import Summary

# These shape the seeded output. A round has tasks enough to share, none of them long.
_TASKS_TO_SHARE, _MOST_CHUNKS_IN_A_TASK = 64, 32
_CHUNK_OF_CHEAP_DRAWS = 1024
_OUTPUTS_IN_A_DIGEST = 1 << 16
_TASK_BITS = 48


@functools.cache
def _keep_freed_memory() -> None:
    """Free one large block, untouched, so that glibc stops returning smaller ones to the system.

    Otherwise each chunk faults its arrays in afresh, which takes as long as the rest of its work.
    """
    np.empty(1 << 24, np.uint8)


@dataclass(frozen=True)
class State(Generic[Kept]):
    """How far a run has come. It is replaced whole, so an interrupt never finds it half changed.

    Each entry of `history` is a number of evaluations, the values and their standard errors.
    """

    round: Round
    done: int
    kept: Kept | None
    history: tuple[tuple[int, FloatArray, FloatArray], ...]
    seconds: float

    @property
    def counts(self) -> IntArray:
        """How many observations each group has."""
        return self.round.counts_after(self.done)


@dataclass(frozen=True)
class Job(Generic[Kept]):
    """All that decides a run's result. Its source is a key, or a generator to read in order."""

    problem: Problem
    design: Design
    statistic: Statistic[Kept]
    goal: Goal
    source: Words | UniformGenerator
    chunk_size: int

    def start(self) -> State[Kept]:
        """Give the state before any work, as at the end of an empty round."""
        nothing = np.zeros(self.design.groups, np.int64)
        return State(Round(0, nothing, nothing, 1), 1, None, (), 0.0)

    def next_round(self, last: Round, summary: Summary | None) -> Round | None:
        """Plan the round after a finished one, if there is to be another."""
        after = self.design.plan(self.goal, last.after, summary)
        if after is None:
            return None
        chunks = self.design.cost(after - last.after) / self.chunk_size
        # A task takes a stretch of every replicate, which should be long unless draws are costly.
        is_bulky = self.design.is_replicated and self.chunk_size >= _CHUNK_OF_CHEAP_DRAWS
        each = _MOST_CHUNKS_IN_A_TASK if is_bulky else max(chunks / _TASKS_TO_SHARE, 1)
        tasks = math.ceil(chunks / min(each, _MOST_CHUNKS_IN_A_TASK))
        return Round(
            last.number + 1, last.after, after, min(tasks, int((after - last.after).max()))
        )

    def work(self, round: Round, task: int) -> Kept:
        """Do one task, from a stream of its own."""
        _keep_freed_memory()
        generator = self.source
        if not isinstance(generator, UniformGenerator):
            generator = own_stream(Address(generator, (round.number << _TASK_BITS) + task))
        batches = self._batches(round, task, generator)
        return self.statistic.merged(
            [self.statistic.digest(batch, self.problem, self.design) for batch in batches]
        )

    def summary(self, state: State[Kept]) -> Summary | None:
        """Estimate from the work so far, if every group that counts has enough to tell a spread."""
        counts = state.counts
        if state.kept is None or counts[self.design.shares(counts) > 0].min() < 2:
            return None
        return self.statistic.summary(state.kept, self.problem, self.design, counts)

    def _batches(self, round: Round, task: int, generator: UniformGenerator) -> Iterator[Batch]:
        """Evaluate the task's chunks, and gather those with too few outputs to repay a digest."""
        gathered: list[Batch] = []
        outputs = 0
        for pieces in self._chunks(round, task):
            batch = self.design.batch(self.problem, pieces, generator)
            outputs += batch.values.size + batch.controls.size
            if outputs < _OUTPUTS_IN_A_DIGEST:
                # A function may hand back the same buffer every time.
                gathered.append(batch.rearranged(np.copy))
            else:
                yield Batch.joined([*gathered, batch])
                gathered, outputs = [], 0
        if gathered:
            yield Batch.joined(gathered)

    def _chunks(self, round: Round, task: int) -> Iterator[Pieces]:
        """Line up the task's observations by group, and cut the line into equal chunks."""
        starts = round.counts_after(task)
        counts = round.counts_after(task + 1) - starts
        ends = counts.cumsum()
        begins, total = ends - counts, int(ends[-1])
        chunks = -(-total // max(self.chunk_size // self.design.evaluations_each, 1))
        for chunk in range(chunks):
            first = np.maximum(begins, total * chunk // chunks)
            lengths = np.minimum(ends, total * (chunk + 1) // chunks) - first
            groups = (lengths > 0).nonzero()[0]
            yield Pieces(round, groups, (starts + first - begins)[groups], lengths[groups])
