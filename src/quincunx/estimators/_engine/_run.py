"""The main loop of a run.

A run is a series of rounds, between which the stopping rule decides. A round is split into tasks,
each with a random stream of its own, so it gives the same bits wherever they are executed. A task
calls the function on one chunk of draws at a time.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from ..._util._arrays import require_memory
from ..._util._typing import FloatArray, IntArray
from ...generators import UniformGenerator
from ...generators._keys import Address
from ...generators._sources import derived_stream
from ._design import Chunk, Design, Round, Source
from ._diagnostics import diagnose
from ._executor import Pool
from ._problem import Problem, Sample
from ._stopping import StoppingRule
from ._summary import Summary

_Total = TypeVar("_Total")

_OUTPUTS_PER_ACCUMULATION = 1 << 16
_TASK_BITS = 48
# The temporary arrays that sorting a stored sample needs.
_SORTING_ARRAYS = 6


def run_rounds(run: Run, state: State, pool: Pool) -> Iterator[tuple[State, Summary | None]]:
    """Carry a run from `state` to its end, yielding its state and estimate after each task.

    A resumed run may be in the middle of a round, so the loop begins by finishing the current one.
    """
    summary = run.summarise(state)
    yield state, summary
    while True:
        for result in run.results(pool, state.round, range(state.done, state.round.tasks)):
            state, summary = run.accumulate(state, result)
            yield state, summary
        counts = run.rule.next_counts(run.design, state.counts, summary, run.is_suspect)
        if counts is None:
            return
        state = run.plan_round(state, counts)


class Statistic(Protocol[_Total]):
    """What a run estimates: it says what to keep of each sample, and what to make of the total."""

    # It identifies the statistic in checkpoints, so it must never change.
    signature: str
    default_budget: int
    stores_sample: bool

    def accumulate(self, sample: Sample, problem: Problem, design: Design) -> _Total:
        """Reduce a sample to what must be kept of it."""

    def merge(self, parts: Sequence[_Total]) -> _Total:
        """Merge totals, in order."""

    def digest(self, total: _Total) -> FloatArray:
        """Return the `Moments.digest` by which a replay of the same work is recognised."""

    def summarise(
        self, total: _Total, problem: Problem, design: Design, counts: IntArray, is_sequential: bool
    ) -> Summary:
        """Estimate from `counts` observations. If `is_sequential`, the error stops the run."""


@dataclass(frozen=True)
class State:
    """How far a run has come. It is replaced whole, so an interrupt never finds it half changed.

    Each entry of `history` is a number of evaluations, the values and their standard errors.
    `digests` are those of the latest tasks, which is all of them unless an old checkpoint had none.
    """

    round: Round
    done: int
    total: Any
    history: tuple[tuple[int, FloatArray, FloatArray], ...]
    seconds: float
    earlier_rounds: tuple[Round, ...] = ()
    digests: tuple[FloatArray, ...] = ()

    @property
    def counts(self) -> IntArray:
        """How many observations each group has."""
        return self.round.counts_after(self.done)


@dataclass(frozen=True)
class Run:
    """Everything that determines a run's result, with the steps of `run_rounds` as its methods."""

    problem: Problem
    design: Design
    statistic: Statistic[Any]
    rule: StoppingRule
    source: Source
    chunk_size: int

    def start(self) -> State:
        """Return the state before any work, which is the end of an empty round."""
        nothing = np.zeros(self.design.groups, np.int64)
        return State(Round(0, nothing, nothing, 1), 1, None, (), 0.0)

    def plan_round(self, state: State, counts: IntArray) -> State:
        """Begin a round that takes the groups to `counts`."""
        last = state.round
        if self.statistic.stores_sample:
            n = self.rule.n or self.design.evaluations(counts)
            outputs = len(state.total[0].values) if state.total else 1
            arrays = outputs + len(self.problem.control_means) + _SORTING_ARRAYS
            require_memory(f"a quantile from n={n:,} stored outputs", 8 * n * arrays)
        following = self.design.plan_round(last, counts, self.chunk_size)
        return replace(state, round=following, done=0, earlier_rounds=(*state.earlier_rounds, last))

    def results(self, pool: Pool, round: Round, tasks: Iterable[int]) -> Iterator[object]:
        """Execute some tasks of a round, and yield their totals in order."""
        return pool.results(functools.partial(self.evaluate, round, t, pool.closed) for t in tasks)

    def stream(self, round_number: int, task: int) -> UniformGenerator:
        """Return a task's source of randomness. Round 0 has no tasks, and is left for tuning."""
        if isinstance(self.source, UniformGenerator):
            return self.source
        return derived_stream(Address(self.source, (round_number << _TASK_BITS) + task))

    def evaluate(self, round: Round, task: int, closed: threading.Event | None = None) -> Any:
        """Execute one task and return its total, unless `closed` is set first."""
        _keep_freed_memory()
        generator = self.stream(round.number, task)
        design, chunks, outputs = self.design.for_task(), self._chunks(round, task), 0
        totals: list[object] = []
        pending: list[Sample] = []
        for chunk in chunks:
            if closed and closed.is_set():
                raise CancelledError
            sample = design.sample(self.problem, chunk, generator)
            outputs += sample.values.size + sample.controls.size
            # Small chunks are joined to amortise the accumulation. A function may reuse its buffer.
            if outputs < _OUTPUTS_PER_ACCUMULATION and chunk is not chunks[-1]:
                pending.append(sample.map(np.array))
            else:
                sample = Sample.concatenate([*pending, sample])
                totals.append(self.statistic.accumulate(sample, self.problem, design))
                pending, outputs = [], 0
        return self.statistic.merge(totals)

    def accumulate(self, state: State, result: object) -> tuple[State, Summary | None]:
        """Add a task's total. Estimate whenever a round ends, or the first one has doubled."""
        done = state.done + 1
        total = result if state.total is None else self.statistic.merge([state.total, result])
        digests = (*state.digests, self.statistic.digest(result))
        state, summary = replace(state, done=done, total=total, digests=digests), None
        if done == state.round.tasks or (state.round.number == 1 and done.bit_count() == 1):
            summary = self.summarise(state)
        if summary is not None:
            entry = self.design.evaluations(state.counts), summary.value, summary.standard_error
            state = replace(state, history=(*state.history, entry))
        return state, summary

    def summarise(self, state: State) -> Summary | None:
        """Estimate from the work so far, if it is complete or every group has two observations."""
        if state.total is None:
            return None
        counts, design = state.counts, self.design
        is_complete = design.evaluations(counts) == self.rule.n
        if not is_complete and counts[design.group_weights(counts) > 0].min() < 2:
            return None
        is_sequential = self.rule.n is None
        return self.statistic.summarise(state.total, self.problem, design, counts, is_sequential)

    def is_suspect(self, summary: Summary) -> bool:
        """Tell whether the diagnostics call for more draws."""
        return bool(diagnose(summary, self.problem, strict=True))

    def _chunks(self, round: Round, task: int) -> list[Chunk]:
        """Line up the task's observations by group, and split the line into equal chunks."""
        starts = round.counts_after(task)
        counts = round.counts_after(task + 1) - starts
        ends = counts.cumsum()
        begins, total, chunks = ends - counts, int(ends[-1]), []
        number = -(-total // self.design.observations_per_chunk(self.chunk_size))
        job_size = self.rule.n or self.design.evaluations(round.after)
        for index in range(number):
            first = np.maximum(begins, total * index // number)
            lengths = np.minimum(ends, total * (index + 1) // number) - first
            groups = (lengths > 0).nonzero()[0]
            offsets = (starts + first - begins)[groups]
            chunks.append(Chunk(round, groups, offsets, lengths[groups], job_size))
        return chunks


@functools.cache
def _keep_freed_memory() -> None:
    """Free one large block, untouched, so that glibc stops returning smaller ones to the system.

    Otherwise each chunk faults its arrays in afresh, which takes as long as the rest of its work.
    """
    np.empty(1 << 24, np.uint8)
