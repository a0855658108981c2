"""The probability of a rare event, with no proposal from the user."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Unpack, cast

import numpy as np

from .._util._arguments import as_choice, as_count, as_function
from .._util._domains import FINITE, as_scalar
from .._util._typing import Scalar
from ._base import MonteCarloEstimator
from ._crude import Crude
from ._engine._design import Design
from ._engine._driver import Options, estimate
from ._engine._executor import Pool
from ._engine._integrand import Function, Integrand, Outputs, as_integrand
from ._engine._model import DrawArray, Model, ModelAdapter
from ._engine._result import Estimate
from ._engine._run import Run
from ._rare._cross_entropy import cross_entropy_design
from ._rare._event import Event
from ._rare._pilot import MIN_DRAWS, Pilot
from ._rare._probability import EventDesign, EventProbability
from ._rare._subset import subset_design

# A chunk holds several repeats, so it is smaller than usual to leave tasks for many workers.
_CHUNK_SIZE, _UNVECTORIZED_CHUNK_SIZE = 4096, 32
_DEFAULT_BUDGETS = {"subset": 10**8, "cross-entropy": 10**7}
_SUBSET_PILOT = 1000
# The cross-entropy method fits a mean in every dimension to its pilot.
_CROSS_ENTROPY_PILOT, _DRAWS_PER_DIMENSION, _MAX_DEFAULT_PILOT = 2000, 60, 20_000
# By default, a level of the pilot takes at most this fraction of the budget.
_PILOT_FRACTION = 1 / 40


def rare_event(
    score: Function,
    model: Model,
    threshold: Scalar,
    technique: Literal["subset", "cross-entropy"] = "subset",
    *,
    vectorized: bool = True,
) -> MonteCarloEstimator[float]:
    """Make an estimator of the small probability that a score exceeds a threshold.

    Each call of `estimate` begins with a pilot, which finds increasing levels of the score that
    lead to the threshold. The estimate is then the mean of independent, unbiased observations, so
    it can run to a tolerance, on workers and with checkpoints. The pilot counts towards `n` and
    the budget, and the option ``pilot=`` is its number of draws for each level. An event that the
    pilot's first draws show not to be rare is estimated by crude sampling.

    Parameters
    ----------
    score : callable
        It takes a chunk of `n` draws along the first axis, and returns `n` finite numbers that
        increase as a draw nears the event. They may be discrete or tied. For a limit state function
        ``g`` that fails below 0, use ``-g`` and a threshold of 0.
    model : object
        A distribution, copula or process, or any object with `dimension` and ``from_uniforms(u)``.
    threshold : float
        The value that the score must strictly exceed.
    technique : {"subset", "cross-entropy"}, default "subset"
        Subset simulation multiplies the conditional probabilities of successive levels, which it
        estimates by Markov chains. It suits any dimension and any number of failure regions. The
        cross-entropy method is importance sampling from a fitted mixture of normals. It needs far
        fewer evaluations, if the event has at most about twenty regions.
    vectorized : bool, default True
        If False, the score is called with one draw at a time.

    Returns
    -------
    MonteCarloEstimator
        Its output is the event's indicator, so its `rvs`, `cdf` and `ppf` are not the score's. Its
        `estimate` raises a ValueError if the pilot cannot reach the threshold: because the event is
        impossible or has a probability below 1e-100, or because the score is flat on the way.

    See Also
    --------
    tail_of_sum, MeanShift : Faster, where the way in which the event occurs is known.

    References
    ----------
    S.-K. Au and J. L. Beck, "Estimation of small failure probabilities in high dimensions by subset
    simulation" (2001).

    I. Papaioannou, W. Betz, K. Zwirglmaier and D. Straub, "MCMC algorithms for subset simulation"
    (2015).

    J. C. C. Chan and D. P. Kroese, "Improved cross-entropy method for estimation" (2012).

    Examples
    --------
    The probability that a load exceeds a strength:

    >>> import quincunx as qx
    >>> inputs = qx.multivariate.Independent([qx.Gumbel(10, 1), qx.Normal(25, 1)])
    >>> failure = qx.estimators.rare_event(lambda x: x[:, 0] - x[:, 1], inputs, 0)
    >>> print(f"{failure.estimate(rel_tol=0.1, random_state=1).value:.0e}")
    5e-07
    """
    as_function("the score", score)
    return RareEvent(
        as_integrand("the score", score, vectorized, ModelAdapter("the model", model).names),
        model,
        as_scalar("threshold", threshold, FINITE),
        as_choice("technique", technique, tuple(_DEFAULT_BUDGETS)),
        vectorized,
    )


class RareEvent(Crude[float]):
    """What `rare_event` returns."""

    def __init__(
        self, score: Integrand, model: Model, threshold: float, technique: str, vectorized: bool
    ) -> None:
        super().__init__(Exceeds(score, threshold), model, vectorized=vectorized)
        self._dimension_, self._technique = self._model_.dimension, technique
        # The checks on a run, and a checkpoint's fingerprint, learn more from the score.
        self._scored, self._threshold = replace(self._problem_, function=score), threshold
        most = _CHUNK_SIZE if vectorized else _UNVECTORIZED_CHUNK_SIZE
        self._chunk_size_ = min(self._chunk_size_, most)

    def estimate(self, n: Scalar | None = None, **options: Unpack[Options]) -> Estimate[float]:
        """Estimate the probability, with the options of `MonteCarloEstimator.estimate`."""
        given = options.get("pilot")
        draws = None if given is None else as_count("pilot", given, least=MIN_DRAWS)
        event = Event(self._scored, self._threshold, self._chunk_size_)
        signature = f"RareEvent {[self._technique, self._threshold, draws]}"
        crude = EventDesign(signature, event, 0, np.empty(0), np.empty(0))
        result = estimate(
            self._scored,
            lambda source: crude,
            EventProbability(_DEFAULT_BUDGETS[self._technique]),
            self._chunk_size_,
            n,
            options,
            partial(self._tuned, crude, draws),
        )
        return cast("Estimate[float]", result)

    def _tuned(
        self,
        crude: EventDesign,
        draws: int | None,
        run: Run,
        pool: Pool,
        advance: Callable[[int], object],
    ) -> Design:
        """Run the pilot, and return the design that it leads to."""
        event = replace(crude.event, chunk_size=run.chunk_size)
        draws = draws or self._default_pilot(run.rule.budget)
        pilot = Pilot(event, run.rule, run.stream(0, 0), pool, advance, draws)
        hits, is_rare = pilot.find_levels(), len(pilot.stages) > 1
        found, probabilities = pilot.search_tails() if is_rare else (np.empty(0), np.empty(0))
        design = EventDesign(crude.signature, event, pilot.spent, found, probabilities)
        if self._technique == "subset":
            design = subset_design(pilot, design) if is_rare else design
        elif is_rare:
            design = cross_entropy_design(pilot, design, hits.z)
        pilot.require(design.min_observations * design.evaluations_each)
        return design

    def _default_pilot(self, budget: int) -> int:
        usual = _SUBSET_PILOT
        if self._technique == "cross-entropy":
            usual = max(_CROSS_ENTROPY_PILOT, _DRAWS_PER_DIMENSION * self._dimension_)
        return max(min(usual, _MAX_DEFAULT_PILOT, int(_PILOT_FRACTION * budget)), MIN_DRAWS)


@dataclass(frozen=True)
class Exceeds(Integrand):
    """The indicator of the event."""

    function: Integrand
    threshold: float

    def outputs(self, draws: DrawArray) -> Outputs:
        hits = self.function(draws) > self.threshold
        return Outputs(hits.astype(np.float64), are_indicators=True)
