"""The pilot run: adaptive subset simulation, which chooses the levels and tunes the kernels."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..._util._arrays import require_memory
from ..._util._typing import BoolArray, FloatArray
from ...generators import UniformGenerator
from .._engine._executor import Pool
from .._engine._proposals import reference_normals
from .._engine._stopping import StoppingRule
from ._chains import Kernel, Stage, States
from ._event import Event
from ._mixture import NormalMixture

# A level is exceeded by one state in so many. The last level may be a little further.
CHAIN_LENGTH, _LEAST_LAST_FRACTION = 10, 0.04
MIN_DRAWS = 200
_MIN_SURVIVORS = 10
_ACCEPTANCE_RATE = 0.4
# A jump is worth more than a local move only if it is accepted more often than this.
_USEFUL_JUMP_RATE, _MIN_JUMPS, _MAX_JUMPS = 0.25, 0.1, 0.6
_MAX_FITTED = 512
# Where the score is flat, a level gets up to so many times its usual draws.
_PATIENCE = 128
_LEAST_PROBABILITY = 1e-100


@dataclass
class Pilot:
    """The work that comes before a run's first round, and counts towards its `n` or budget."""

    event: Event
    rule: StoppingRule
    generator: UniformGenerator
    pool: Pool
    advance: Callable[[int], object]
    draws: int
    spent: int = 0
    stages: list[Stage] = field(default_factory=list)

    @property
    def chains(self) -> int:
        """How many chains make the `draws` of each level."""
        return self.draws // CHAIN_LENGTH

    @property
    def probability(self) -> float:
        """A rough estimate of the probability of exceeding the latest level."""
        return math.prod(stage.fraction for stage in self.stages)

    @property
    def remaining(self) -> int:
        """How many evaluations are left."""
        return self.rule.budget - self.spent

    @property
    def relative_tolerance(self) -> float:
        """About what relative half-width the run aims at, or 0 if it has a fixed `n`."""
        return max(self.rule.rel_tol, self.rule.abs_tol / self.probability)

    def score(self, z: FloatArray, exploring: BoolArray | None) -> FloatArray:
        """Evaluate the score on the pool."""
        self.require(len(z))
        scores = self.event.scores(z, exploring, self.pool)
        self.spent += len(z)
        self.advance(len(z))
        return scores

    def require(self, evaluations: int) -> None:
        """Raise an error unless so many evaluations are left."""
        if evaluations > self.remaining:
            raise ValueError(
                f"{'budget' if self.rule.n is None else 'n'}={self.rule.budget:,} is too small for "
                f"this event: the pilot has spent {self.spent:,} evaluations{self._progress()}, "
                f"and at least {evaluations:,} more are needed"
            )

    def start(self, chains: int) -> States:
        """Start the chains of one repeat."""
        return States.drawn(1, chains, self.event.dimension, self.score, self.generator)

    def find_levels(self) -> States:
        """Fill `stages`, and return the states that are in the event."""
        dimension, draws, chains = self.event.dimension, self.draws, self.chains
        require_memory(f"pilot={draws:,} in {dimension:,} dimensions", 32 * draws * dimension)
        # With no level and a full step, the kernel makes independent draws of the model.
        kernel, states = Kernel(-math.inf, 1.0), self.start(chains)
        while True:
            stage, survivors = self._next_stage(kernel, states)
            self.stages.append(stage)
            if stage.level == self.event.threshold:
                return survivors
            if self.probability < _LEAST_PROBABILITY:
                raise self._unreachable(f"its probability is below {_LEAST_PROBABILITY}")
            kernel = Kernel(stage.level, 0.8 * stage.kernel.step, self._jumps(survivors.z, 3), 0.5)
            states = survivors.resampled(chains, self.generator)

    def search_tails(self) -> tuple[FloatArray, FloatArray]:
        """Look for the event in every direction, wherever the score leads.

        Return the normals that are in it, and the probability that each stands for.
        """
        model, estimate = self.event.problem.sampler.model, self.probability
        z, probabilities = reference_normals(model, np.zeros(self.event.dimension))
        # The score is called no further out than could matter.
        rows = np.flatnonzero((probabilities > 1e-3 * estimate) & (probabilities < 30 * estimate))
        if not 0 < len(rows) < self.remaining / 10:
            return z[:0], probabilities[:0]
        z, probabilities = z[rows], probabilities[rows]
        scores = self.score(z, np.ones(len(z), np.bool_))
        if (bound := lower_bound(undefined := probabilities * np.isnan(scores))) > 0.1 * estimate:
            raise ValueError(
                f"the score is NaN or raises an error with a probability above {bound:.1g}, which "
                f"matters beside the event's of about {estimate:.0e}. One such draw is "
                + self.event.describe(z[undefined.argmax()])
            )
        hits = scores > self.event.threshold
        return z[hits], probabilities[hits]

    def _next_stage(self, kernel: Kernel, states: States) -> tuple[Stage, States]:
        """Run the chains, for longer if the score is flat, until enough states exceed a level."""
        chains, length, best = len(states.z), 1, [states.above(-math.inf)]
        kept, jumps = chains * CHAIN_LENGTH, np.zeros(2)
        while True:
            for _ in range(CHAIN_LENGTH - (length == 1)):
                accepted, is_jump = kernel.move(states, self.score, self.generator)
                length += 1
                jumps += is_jump.sum(), accepted[is_jump].sum()
                if self.stages and not is_jump.all():
                    excess = accepted[~is_jump].mean() - _ACCEPTANCE_RATE
                    step = kernel.step * math.exp(2 * excess / math.sqrt(length))
                    kernel = replace(kernel, step=min(step, 1.0))
                best.append(states.above(-math.inf))
            seen = States.joined(best)
            seen = seen.rows(np.sort((-seen.scores).argsort(kind="stable")[:kept]))
            level = _choose_level(seen.scores, self.event.threshold)
            best, survivors = [seen], seen.above(level)
            count, is_last_try = len(survivors.z), length >= _PATIENCE * CHAIN_LENGTH
            if count >= _MIN_SURVIVORS or (count and is_last_try):
                fraction = count / (chains * length)
                if self.stages:
                    excess = jumps[1] / max(jumps[0], 1) - _USEFUL_JUMP_RATE
                    often = float(np.clip(3 * excess, _MIN_JUMPS, _MAX_JUMPS))
                    kernel = Kernel(kernel.level, kernel.step, self._jumps(seen.z, 6), often)
                return Stage(kernel, max(round(1 / fraction), 2), level, fraction), survivors
            if is_last_try:
                raise self._unreachable(
                    f"none of {chains * length:,} {'further ' * bool(self.stages)}draws scored "
                    f"more than {seen.scores.max()}"
                )

    def _jumps(self, z: FloatArray, states_per_draw: float) -> NormalMixture:
        """Fit the proposal of the jumps to correlated states, so many of which are worth a draw."""
        worth, z = len(z) / states_per_draw, z[:: -(-len(z) // _MAX_FITTED)]
        return NormalMixture.fit(z, np.ones(len(z)), worth, self.probability).narrowed(z)

    def _progress(self) -> str:
        if not self.stages:
            return ""
        return (
            f", reaching a score of {self.stages[-1].level:.6g} with a probability of about "
            f"{self.probability:.0e}"
        )

    def _unreachable(self, finding: str) -> ValueError:
        is_rounded = not self.event.problem.sampler.model.resolves_tails
        return ValueError(
            f"threshold={self.event.threshold} was not reached: {finding}. The pilot spent "
            f"{self.spent:,} evaluations{self._progress()}. Either the event is impossible or "
            "negligible, or the score is flat there: it must increase as a draw nears the event"
            + ". A model without from_normals(z) also cannot go beyond a tail probability of 1e-16"
            * (is_rounded and self.probability < 1e-13)
        )


def lower_bound(probabilities: FloatArray) -> float:
    """Return the sum of some draws' importance weights, less two standard errors."""
    return float(probabilities.sum() - 2 * math.sqrt((probabilities**2).sum()))


def _choose_level(scores: FloatArray, threshold: float) -> float:
    """Return the score that a tenth of the states exceed, as nearly as ties allow."""
    if (scores > threshold).mean() >= _LEAST_LAST_FRACTION:
        return threshold
    level = min(float(np.sort(scores)[-1 - len(scores) // CHAIN_LENGTH]), threshold)
    lower = scores[scores < level]
    if (scores > level).mean() < _LEAST_LAST_FRACTION and len(lower) >= len(scores) / 2:
        return float(lower.max())
    return level
