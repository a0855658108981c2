"""Subset simulation (Au and Beck), repeated independently at the levels that the pilot chose."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..._util._typing import FloatArray, IntArray
from ...generators import UniformGenerator
from .._engine._summary import Summary
from ._chains import Kernel, Stage, States, evaluations_per_chain, split
from ._pilot import Pilot
from ._probability import EventDesign

# Each stage adds about this much to a repeat's relative variance, divided by the number of chains.
_VARIANCE_PER_STAGE = 3.0
# Larger repeats are less skewed, and more of them estimate the error better.
_PLANNED_REPEATS, _MIN_REPEATS = 48, 24
_MAX_RELATIVE_VARIANCE = 0.4
_MIN_CHAINS, _MAX_CHAINS, _MAX_CELLS = 4, 2048, 1 << 21
# The mean of skewed repeats is near enough to normal once they count as so many equal ones.
_MIN_EFFECTIVE_REPEATS = 14


@dataclass(frozen=True)
class SubsetDesign(EventDesign):
    """An observation is one repeat, with `chains` Markov chains at each stage."""

    stages: tuple[Stage, ...]
    chains: int

    @property
    def evaluations_each(self) -> int:  # type: ignore[override]
        return self.chains * evaluations_per_chain(self.stages)

    @property
    def min_observations(self) -> int:
        return _MIN_REPEATS

    def chunks_of_work(self, counts: IntArray, chunk_size: int) -> float:
        return int(counts[0]) / self.observations_per_chunk(chunk_size)

    def observations_per_chunk(self, chunk_size: int) -> int:
        return max(chunk_size // self.chains, 1)

    def observe(self, count: int, generator: UniformGenerator) -> FloatArray:
        score = self.event.scores
        states = States.drawn(count, self.chains, self.event.dimension, score, generator)
        return split(self.stages, states, score, generator)[0]

    def judge(self, summary: Summary, count: int) -> Summary:
        value, error = summary.value[0], summary.standard_error[0]
        effective = float(count / (1 + (count - 1) * (error / value) ** 2)) if value else 0.0
        warnings: tuple[str, ...] = ()
        if effective < _MIN_EFFECTIVE_REPEATS:
            warnings = (
                f"the {count:,} repeats of subset simulation are so uneven that they count as "
                f"{effective:.1f}, too few to estimate the error. Allow more evaluations",
            )
        # There are too few repeats to fit the shape of their tail.
        return replace(summary, effective_sample_size=effective, warnings=warnings, tails=())


def subset_design(pilot: Pilot, crude: EventDesign) -> SubsetDesign:
    """Size the repeats to suit the tolerance or the budget."""
    stages, each = _reaching_the_event(pilot.stages), evaluations_per_chain(pilot.stages)
    variance = _VARIANCE_PER_STAGE * len(stages)
    if pilot.rule.n is None:
        wanted = variance / _PLANNED_REPEATS / max(pilot.relative_tolerance / 2, 1e-6) ** 2
    else:
        wanted = pilot.remaining / (_PLANNED_REPEATS * each)
    wanted = min(wanted, _MAX_CHAINS, _MAX_CELLS / pilot.event.dimension)
    wanted = max(wanted, variance / _MAX_RELATIVE_VARIANCE)
    chains = max(min(round(wanted), pilot.remaining // (_MIN_REPEATS * each)), _MIN_CHAINS)
    return SubsetDesign(**vars(crude), stages=stages, chains=chains)


def _reaching_the_event(stages: list[Stage]) -> tuple[Stage, ...]:
    """Let the jumps of every stage go as far out as those of the last, to find a region early."""
    first, *later = stages
    reach = max(stage.kernel.mixture.reach for stage in later if stage.kernel.mixture)

    def widened(kernel: Kernel) -> Kernel:
        return replace(kernel, mixture=kernel.mixture and replace(kernel.mixture, reach=reach))

    return first, *(stage._replace(kernel=widened(stage.kernel)) for stage in later)
