"""A probability from independent, unbiased observations that follow a pilot."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray, IntArray
from ...generators import UniformGenerator
from .._crude import IndependentDraws
from .._engine._accumulator import Accumulator
from .._engine._design import Chunk, Design
from .._engine._intervals import LogStudent
from .._engine._mean import Mean
from .._engine._model import STANDARD_NORMAL
from .._engine._problem import Problem, Sample
from .._engine._summary import Summary
from ._event import Event
from ._pilot import lower_bound

# Uniforms near 1 are 1e-16 apart, which distorts a smaller probability by more than 0.1%.
_LEAST_THROUGH_UNIFORMS = 1e-13


@dataclass(frozen=True)
class EventDesign(Design):
    """Crude sampling, for an event that is not rare. Subclasses make other observations.

    Attributes
    ----------
    pilot_cost : int
        The evaluations that came before the first observation.
    found : ndarray, and found_probabilities : ndarray
        The result of `Pilot.search_tails`.
    """

    signature: str
    event: Event
    pilot_cost: int
    found: FloatArray
    found_probabilities: FloatArray

    @property
    def min_observations(self) -> int:
        """The size of the first round."""
        return 256

    def sample(self, problem: Problem, chunk: Chunk, generator: UniformGenerator) -> Sample:
        values = self.observe(int(chunk.counts[0]), generator)[None, None]
        outcomes = (0.0, 1.0) if type(self) is EventDesign else None
        return Sample(chunk.groups, chunk.counts, (), values, values[:0], None, None, outcomes)

    def observe(self, count: int, generator: UniformGenerator) -> FloatArray:
        """Return independent, unbiased estimates of the probability."""
        z = STANDARD_NORMAL.rvs((count, self.event.dimension), generator)
        return (self.event.scores(z) > self.event.threshold).astype(np.float64)

    def judge(self, summary: Summary, count: int) -> Summary:
        """Adapt the error and the warnings of a mean of `count` observations to this method."""
        # The exact binomial interval holds even if every draw is a hit.
        return replace(summary, warnings=()) if summary.value[0] == 1 else summary

    def evaluations(self, counts: IntArray) -> int:
        return super().evaluations(counts) + self.pilot_cost * bool(counts.any())

    def cost(self, counts: IntArray) -> float:
        return super().evaluations(counts)

    def allocate(self, n: int, counts: IntArray, stds: FloatArray | None) -> IntArray:
        wanted = -((self.pilot_cost - n) // self.evaluations_each)
        return np.maximum(counts + 1, max(wanted, self.min_observations))

    def round_down(self, n: int) -> int:
        return n - (n - self.pilot_cost) % self.evaluations_each

    def adjust_growth(self, growth: float, counts: IntArray, stds: FloatArray) -> float:
        # Skewed observations give a poor variance, so a round goes only part of the way.
        growth = max(growth**0.6, 1.1)
        return (self.pilot_cost + growth * self.cost(counts)) / self.evaluations(counts)


class EventProbability(Mean):
    """The mean of an `EventDesign`'s observations, as a `Statistic`."""

    signature = "EventProbability()"

    def __init__(self, default_budget: int) -> None:
        self.default_budget = default_budget

    @ignore_fp_errors
    def summarise(
        self,
        total: Accumulator,
        problem: Problem,
        design: Design,
        counts: IntArray,
        is_sequential: bool,
    ) -> Summary:
        assert isinstance(design, EventDesign)
        # Changes are counted within a task, which may hold only one repeat.
        total = replace(total, changes=counts * (total.terms.lows < total.terms.highs))
        summary = super().summarise(total, problem, IndependentDraws(), counts, is_sequential)
        summary = design.judge(summary, int(counts[0]))
        value, error = summary.value, summary.standard_error
        summary = replace(
            summary,
            interval=summary.interval if total.outcomes else LogStudent(value, error, summary.df),
            crude_std=np.sqrt((value * (1 - value)).clip(0)),
            tails=tuple(tails._replace(seen=None) for tails in summary.tails),
        )
        found = _missed_region(design, summary), _rounded_tail(problem, float(value[0]))
        return replace(summary, suspicions=(*filter(None, found), *summary.suspicions))


def _missed_region(design: EventDesign, summary: Summary) -> str | None:
    """Compare the estimate with the lower bound that the search of the tails gives."""
    bound = lower_bound(parts := design.found_probabilities)
    if not bound > summary.value[0] + 3 * summary.standard_error[0]:
        return None
    return (
        f"a search of the model's tails puts the probability above {bound:.2g}, so the run has "
        "missed a failure region to which the score does not lead, perhaps around "
        f"{design.event.describe(design.found[parts.argmax()])}. Rescale the score so that it "
        "increases about equally fast towards every region"
    )


def _rounded_tail(problem: Problem, value: float) -> str | None:
    if not 0 < value < _LEAST_THROUGH_UNIFORMS or problem.sampler.model.resolves_tails:
        return None
    return (
        f"a probability of {value:.1e} may depend on uniforms that round to 1: sample the model by "
        "inversion, or give it a method from_normals(z)"
    )
