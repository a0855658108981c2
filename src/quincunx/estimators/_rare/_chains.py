"""Markov chains on the standard normals, conditional on the score exceeding a level."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from ..._util._typing import BoolArray, FloatArray, IntArray
from ...generators import UniformGenerator
from .._engine._model import STANDARD_NORMAL
from ._mixture import NormalMixture

# Takes normals, and which of them are exploring, as `Event.scores` does.
Scorer: TypeAlias = Callable[[FloatArray, BoolArray | None], FloatArray]


class States(NamedTuple):
    """Vectors of normals with their scores, and the independent repeat that each belongs to."""

    z: FloatArray
    scores: FloatArray
    repeats: IntArray

    @classmethod
    def drawn(
        cls, repeats: int, chains: int, dimension: int, score: Scorer, generator: UniformGenerator
    ) -> Self:
        """Start `chains` chains for each repeat, at draws of the model."""
        z = STANDARD_NORMAL.rvs((repeats * chains, dimension), generator)
        return cls(z, score(z, None), np.arange(repeats).repeat(chains))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Concatenate in order."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def rows(self, indices: IntArray) -> Self:
        """Copy some of the states."""
        return type(self)(self.z.take(indices, 0), self.scores[indices], self.repeats[indices])

    def above(self, level: float) -> Self:
        """Copy the states whose score exceeds a level."""
        return self.rows(np.flatnonzero(self.scores > level))

    def resampled(self, chains: int, generator: UniformGenerator) -> Self:
        """Choose `chains` states for each repeat that has any, by systematic resampling."""
        counts = np.bincount(self.repeats)
        counts = counts[counts > 0, None]
        positions = (np.arange(chains) + generator.rvs(counts.shape)) * (counts / chains)
        ranks = np.minimum(positions.astype(np.int64), counts - 1) + counts.cumsum(0) - counts
        return self.rows(self.repeats.argsort(kind="stable")[ranks.ravel()])


@dataclass(frozen=True)
class Kernel:
    """A Metropolis-Hastings step that keeps the normals' distribution, given a score above `level`.

    A local move is conditional sampling (Papaioannou et al.), also called preconditioned
    Crank-Nicolson: it is accepted whenever it stays above the level, at a rate that does not
    decrease with the dimension. A jump is an independent draw from `mixture`, which in few
    dimensions mixes faster and can cross from one failure region to another.
    """

    level: float
    step: float
    mixture: NormalMixture | None = None
    jump_probability: float = 0.0

    def move(
        self, states: States, score: Scorer, generator: UniformGenerator
    ) -> tuple[BoolArray, BoolArray]:
        """Advance each chain, in place. Return which accepted their proposals, and which jumped."""
        z, n = states.z, len(states.z)
        proposed = STANDARD_NORMAL.rvs(z.shape, generator)
        is_jump, exploring = np.zeros((2, n), np.bool_)
        accepted = np.ones(n, np.bool_)
        if self.mixture is not None and self.jump_probability:
            is_jump = generator.rvs(n) < self.jump_probability
            rows = np.flatnonzero(is_jump)
            jumps = proposed.take(rows, 0)
            exploring[rows] = self.mixture.transform(jumps, generator)
            ratios = self.mixture.log_weights(jumps) - self.mixture.log_weights(z.take(rows, 0))
            accepted[rows] = np.log(generator.rvs(len(rows))) < ratios
        proposed *= self.step
        proposed += math.sqrt(1 - self.step**2) * z
        if is_jump.any():
            proposed[rows] = jumps
        scores = score(proposed, exploring)
        accepted &= scores > self.level
        np.copyto(z, proposed, where=accepted[:, None])
        np.copyto(states.scores, scores, where=accepted)
        return accepted, is_jump


class Stage(NamedTuple):
    """Chains of `length` states, of which about `fraction` exceed the next `level`."""

    kernel: Kernel
    length: int
    level: float
    fraction: float


def split(
    stages: Sequence[Stage], states: States, score: Scorer, generator: UniformGenerator
) -> tuple[FloatArray, States]:
    """Run independent repeats of subset simulation, side by side, from `States.drawn`.

    Return each one's estimate, and the states that exceed the last level. As the levels and kernels
    are fixed, the estimates are unbiased for any number of chains (Dau and Chopin).
    """
    repeats = int(states.repeats[-1]) + 1
    estimates, chains = np.ones(repeats), len(states.z) // repeats
    for stage in stages:
        found = [states.above(stage.level)]
        for _ in range(stage.length - 1):
            stage.kernel.move(states, score, generator)
            found.append(states.above(stage.level))
        states = States.joined(found)
        estimates *= np.bincount(states.repeats, minlength=repeats) / (chains * stage.length)
        if stage is stages[-1] or not len(states.z):
            break
        states = states.resampled(chains, generator)
    return estimates, states


def evaluations_per_chain(stages: Sequence[Stage]) -> int:
    """Return the cost of `split`. After the first stage, a chain's first score is known."""
    return 1 + sum(stage.length - 1 for stage in stages)
