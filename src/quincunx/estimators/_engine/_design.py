"""Sampling designs: how points are placed, and how observations are allocated to groups.

A group is a stratum, a replicate or a level. Nothing here depends on the clock or on the workers,
which makes a run repeatable and resumable.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray, IntArray
from ...generators import UniformGenerator
from ...generators._integer import Words
from ._moments import Moments
from ._problem import Problem, Sample

# A key from which each task derives its stream, or a generator that is read in order.
Source: TypeAlias = Words | UniformGenerator

# These shape the seeded output. A round has enough tasks to share out, and none of them is long.
_TASKS_PER_ROUND, MAX_CHUNKS_PER_TASK = 64, 32


@dataclass(frozen=True)
class Round:
    """A stage of a run, which takes each group from one count of observations to another.

    It is split into tasks, the unit of parallel work. Each task has an equal part of every group,
    so that the first few tasks are a valid sample by themselves, unless it `has_whole_groups`.
    """

    number: int
    before: IntArray
    after: IntArray
    tasks: int
    has_whole_groups: bool = False

    def counts_after(self, done: int) -> IntArray:
        """Return each group's count once `done` tasks are finished."""
        if done in (0, self.tasks):
            return self.after if done else self.before
        if self.has_whole_groups:
            finished = len(self.after) * done // self.tasks
            return np.append(self.after[:finished], self.before[finished:])
        each, extra = np.divmod(self.after - self.before, self.tasks)
        return np.asarray(self.before + each * done + np.minimum(extra, done))


class Chunk(NamedTuple):
    """The observations for one call of the function: `counts` of each group, from `starts` on.

    `job_size` is the size of the whole run so far as it is known, by which a model chooses tables.
    """

    round: Round
    groups: IntArray
    starts: IntArray
    counts: IntArray
    job_size: int


class Design(ABC):
    """A sampling design. The defaults describe a single group of independent observations.

    Attributes
    ----------
    signature : str
        Identifies the design and its settings in checkpoints, so it must never change.
    is_iid : bool
        Whether single draws are i.i.d., so that a count of hits is binomial.
    is_replicated : bool
        Whether only whole groups are independent, so that each is one observation.
    maps_uniforms : bool
        Whether all draws come from the model's `from_uniforms`, and none from an `rvs`.
    rate, min_growth : float
        The error decreases at best like ``n**-rate``, and each round on the way to a tolerance
        multiplies `n` by at least `min_growth`.
    round_ratio : int or None
        The factor between rounds on the way to a fixed `n`, or None for a single round.
    bias_fraction : float
        The fraction of a tolerance that is reserved for bias.
    """

    signature: str
    groups = 1
    evaluations_each: ClassVar[int] = 1
    is_iid: ClassVar[bool] = False
    is_replicated: ClassVar[bool] = False
    maps_uniforms = False
    rate, min_growth = 0.5, 1.05
    round_ratio: ClassVar[int | None] = 2
    bias_fraction = 0.0

    @abstractmethod
    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        """Place a chunk's points and evaluate the problem at them."""

    # How the work is split.

    def plan_round(self, last: Round, counts: IntArray, chunk_size: int) -> Round:
        """Return the round that takes the groups to `counts`, with its number of tasks."""
        chunks = self.chunks_of_work(counts - last.after, chunk_size)
        tasks = math.ceil(chunks / self.chunks_per_task(chunks, chunk_size))
        tasks = min(tasks, int((counts - last.after).max()))
        return Round(last.number + 1, last.after, counts, tasks)

    def chunks_of_work(self, counts: IntArray, chunk_size: int) -> float:
        """Return how many chunks these observations are worth."""
        return self.cost(counts) / chunk_size

    def observations_per_chunk(self, chunk_size: int) -> int:
        """Return the most observations for which the function gets `chunk_size` draws at once."""
        return max(chunk_size // self.evaluations_each, 1)

    def chunks_per_task(self, chunks: float, chunk_size: int) -> float:
        """Return about how many of a round's `chunks` make one task."""
        return min(max(chunks / _TASKS_PER_ROUND, 1), MAX_CHUNKS_PER_TASK)

    def for_task(self) -> Self:
        """Return the object that samples one task's chunks, which may keep state between them."""
        return self

    # How observations are combined.

    def member_weights(self, sample: Sample) -> FloatArray | None:
        """Return the coefficients that combine an observation's members, if it has several."""
        return None

    def group_weights(self, counts: IntArray) -> FloatArray:
        """Return the weight of each group's mean in the estimate."""
        return np.full(self.groups, 1 / self.groups)

    def mixture_weights(self, weights: FloatArray, counts: IntArray) -> FloatArray:
        """Return the weights with which the groups in use make up the model's distribution."""
        return weights

    def bias(self, terms: Moments) -> FloatArray:
        """Estimate the absolute bias of each output."""
        return np.zeros(1)

    def leverage(self, counts: IntArray) -> float:
        """Return about how far the estimate moves if one output changes by 1."""
        return 1 / self.evaluations(counts)

    # What they cost.

    def evaluations(self, counts: IntArray) -> int:
        """Return the `n` of these counts of observations."""
        return int(counts.sum()) * self.evaluations_each

    def cost(self, counts: IntArray) -> float:
        """Return the work of these observations, in evaluations of the cheapest kind."""
        return self.evaluations(counts)

    def crude_equivalent(self, counts: IntArray) -> float:
        """Return how many crude draws would be as much work."""
        return self.evaluations(counts)

    # How they are allocated. `stds` has the standard deviation of each output in each group.

    def min_evaluations(self, controls: int) -> int:
        """Return the fewest evaluations from which an error can be estimated."""
        return (2 * self.groups + controls) * self.evaluations_each

    def min_fixed_size(self, controls: int) -> int:
        """Return the least `n` that may be asked for, even if that leaves the error unknown."""
        return self.min_evaluations(controls)

    def allocate(self, n: int, counts: IntArray, stds: FloatArray | None) -> IntArray:
        """Extend `counts` to the smallest valid design with at least `n` evaluations."""
        return np.full(self.groups, -(-n // (self.groups * self.evaluations_each)))

    def round_down(self, n: int) -> int:
        """Return the largest size up to `n` that `allocate` does not round up."""
        return n - n % (self.evaluations_each * (self.groups if self.is_replicated else 1))

    def pilot_size(self, pilot: int, n: int) -> int | None:
        """Return the size of the first round on the way to a fixed `n`, if the design sets it."""
        return None

    def adjust_growth(self, growth: float, counts: IntArray, stds: FloatArray) -> float:
        """Correct the factor by which `n` must grow, if the next allocation will differ."""
        return growth

    def reduce_bias(self, counts: IntArray, spare: int) -> IntArray | None:
        """Return counts with less bias, for at most `spare` more evaluations, if there are any."""
        return None


def apportion(n: int, weights: FloatArray, minima: IntArray) -> IntArray:
    """Split `n` as nearly in proportion to the weights as a minimum for each group allows."""
    spare = n - int(minima.sum())
    if spare <= 0:
        return minima
    deficits = np.maximum(weights / weights.sum() * n - minima, 0).cumsum()
    ends: IntArray = np.rint(deficits / deficits[-1] * spare).astype(np.int64)
    return np.asarray(minima + np.diff(ends, prepend=0))


@ignore_fp_errors
def pooled_stds(stds: FloatArray) -> FloatArray:
    """Return one standard deviation for each group, in which every output counts equally."""
    relative = np.nan_to_num(stds / stds.sum(axis=1, keepdims=True))
    pooled: FloatArray = np.sqrt((relative**2).sum(axis=0))
    return pooled if pooled.any() else np.ones_like(pooled)
