"""The cross-entropy method: importance sampling from a proposal that is fitted to the event.

Rubinstein's multilevel scheme weights its draws at every level, and so collapses on to one failure
region, or in many dimensions on to one draw. As Chan and Kroese propose, the first fit is instead
to states that Markov chains have carried into the event. Weighted updates then refine it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._util._typing import FloatArray
from ...generators import UniformGenerator
from .._engine._model import STANDARD_NORMAL
from .._engine._summary import Summary
from ._chains import Scorer, evaluations_per_chain, split
from ._mixture import NormalMixture
from ._pilot import Pilot
from ._probability import EventDesign

_ATTEMPTS, _UPDATES = 4, 2
# So many correlated states of the chains are worth about one independent draw.
_STATES_PER_DRAW = 3
_MAX_FITTED = 2048
# A proposal covers a point whose weight is at most so many times the event's probability.
_COVERED = 1e3
# A part of the event counts as missed if the run expects fewer hits there than this.
_FEW_HITS = 5
# Up to this fraction may be missed, and is added to the standard error.
_MAX_MISSED = 0.05
# A proposal that needs more draws to reach nine tenths of the event loses to subset simulation.
_USEFUL_DRAWS = 300_000
# The check gets more chains for a tolerance below this, at which a smaller region matters.
_USUAL_TOLERANCE, _MAX_CHECK_GROWTH = 0.1, 16
_MIN_EFFECTIVE_DRAWS = 50


@dataclass(frozen=True)
class CrossEntropyDesign(EventDesign):
    """An observation is one weighted draw. `held_out` are hits that the fit has not seen."""

    proposal: NormalMixture
    held_out: FloatArray
    held_out_weights: FloatArray

    @property
    def min_observations(self) -> int:
        return 1024

    def observe(self, count: int, generator: UniformGenerator) -> FloatArray:
        z, scores = _draw(self.proposal, count, self.event.scores, generator)
        values, hits = np.zeros(count), scores > self.event.threshold
        values[hits] = self.proposal.weights(z[hits])
        return values

    def judge(self, summary: Summary, count: int) -> Summary:
        value, error = summary.value[0], summary.standard_error[0]
        effective = float(count / (1 + (count - 1) * (error / value) ** 2)) if value else 0.0
        warnings: tuple[str, ...] = ()
        suspicions: tuple[str, ...] = ()
        missed = _missed_fraction(self.held_out_weights, float(value), count)
        if effective < _MIN_EFFECTIVE_DRAWS:
            warnings = (
                f"the importance weights have degenerated: {count:,} draws have an effective "
                f"sample size of {effective:.3g}. Allow more evaluations, or use 'subset'",
            )
        elif missed > _MAX_MISSED:
            suspicions = (
                f"the fitted proposal almost never reaches about {missed:.1%} of the event, such "
                f"as {self.event.describe(self.held_out[self.held_out_weights.argmax()])}, so the "
                "estimate may be too low. Use a larger pilot, or 'subset'",
            )
        return replace(
            summary,
            standard_error=np.hypot(summary.standard_error, missed * value),
            effective_sample_size=effective,
            warnings=warnings,
            suspicions=suspicions,
        )


def cross_entropy_design(
    pilot: Pilot, crude: EventDesign, states: FloatArray
) -> CrossEntropyDesign:
    """Fit a proposal, and check it on an independent run of the chains until it covers that too."""
    each = evaluations_per_chain(pilot.stages)
    # Jumps would lead the check back to the regions that the pilot has found.
    stages = [s._replace(kernel=replace(s.kernel, jump_probability=0.0)) for s in pilot.stages]
    tolerance = pilot.relative_tolerance or 10 / np.sqrt(pilot.remaining + 1)
    chains = pilot.chains * np.clip(_USUAL_TOLERANCE / tolerance, 1, _MAX_CHECK_GROWTH)
    for attempt in range(_ATTEMPTS):
        proposal = _fit(pilot, states, crude)
        affordable = max(int(min(chains, pilot.remaining / (2 * each))), pilot.chains // 2)
        held_out = split(stages, pilot.start(affordable), pilot.score, pilot.generator)[1].z
        weights = proposal.weights(held_out)
        is_covered = len(weights) and weights.max() < _COVERED * pilot.probability
        if is_covered or pilot.remaining < 2 * pilot.spent / (attempt + 1):
            break
        states = np.concatenate([states, held_out])
    if (missed := _missed_fraction(weights, pilot.probability, _USEFUL_DRAWS)) > 0.1:
        raise ValueError(
            f"the cross-entropy method found no proposal that covers this event: the best misses "
            f"about {missed:.0%} of it, as happens if its regions are very many or very thin. "
            "Use 'subset', or a larger pilot"
        )
    crude = replace(crude, pilot_cost=pilot.spent)
    return CrossEntropyDesign(
        **vars(crude), proposal=proposal, held_out=held_out, held_out_weights=weights
    )


def _missed_fraction(weights: FloatArray, probability: float, count: int) -> float:
    """Return how much of the event `count` draws will hardly reach, from its states' weights."""
    if not len(weights):
        return 1.0
    expected_hits = (count * probability / len(weights) / np.sort(weights)[::-1]).cumsum()
    return float((expected_hits < _FEW_HITS).mean())


def _fit(pilot: Pilot, states: FloatArray, crude: EventDesign) -> NormalMixture:
    """Fit to the chains' states, and then also to weighted draws from the fit itself."""
    worth = len(states) / _STATES_PER_DRAW
    states = states[:: -(-len(states) // _MAX_FITTED)]
    samples = [(states, np.ones(len(states)), worth)]
    if len(crude.found):
        samples.append(_weighted_sample(crude.found, crude.found_probabilities))
    for _ in range(_UPDATES):
        proposal = _fit_to_all(samples, pilot.probability)
        count = min(pilot.draws, pilot.remaining // 8 + 1)
        z, scores = _draw(proposal, count, pilot.score, pilot.generator)
        if len(z := z[scores > pilot.event.threshold][:_MAX_FITTED]):
            samples.append(_weighted_sample(z, proposal.weights(z)))
    return _fit_to_all(samples, pilot.probability)


def _draw(
    proposal: NormalMixture, count: int, score: Scorer, generator: UniformGenerator
) -> tuple[FloatArray, FloatArray]:
    """Return draws of a proposal, and their scores."""
    z = STANDARD_NORMAL.rvs((count, proposal.directions.shape[1]), generator)
    is_wide = proposal.transform(z, generator)
    return z, score(z, is_wide)


def _weighted_sample(z: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """Append Kish's effective sample size."""
    weights = np.maximum(weights / weights.max(), 1e-100)
    return z, weights, weights.sum() ** 2 / (weights**2).sum()


def _fit_to_all(
    samples: list[tuple[FloatArray, FloatArray, float]], probability: float
) -> NormalMixture:
    """Let each sample count in proportion to its effective size."""
    weights = np.concatenate([w * (size / w.sum()) for _, w, size in samples])
    points = np.concatenate([z for z, _, _ in samples])
    return NormalMixture.fit(points, weights, weights.sum(), probability)
