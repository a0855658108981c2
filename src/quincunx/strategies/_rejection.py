"""Von Neumann's acceptance-rejection method."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._cases import ignore_fp_errors
from .._util._typing import Draws, FloatArray
from ..generators import Default, UniformGenerator
from ._base import BuiltInSampler, Law, Target, UnsuitableError, as_target
from ._universal import (
    MARGIN,
    TrialSampler,
    TrialStrategy,
    quantile_grid,
    refuse_too_many_trials,
    supremum,
)

_MOST_OUTCOMES = 1 << 20


@singledispatch
def default_proposal(dist: object) -> tuple[Law, float | None]:
    """Return the proposal for ``"rejection"``, and its bound if that is known.

    Proposals are distributions, which come after this layer: see ``distributions/_proposals.py``.
    """
    raise UnsuitableError("it needs a proposal")


@dataclass(frozen=True)
class Rejection(TrialStrategy):
    """``"rejection"``: draw `x` from a proposal, and keep it if ``u bound g(x) <= f(x)``.

    Here `f` and `g` are the pdfs or pmfs of the target distribution and the proposal. From a
    generator read in order, each trial takes the proposal's uniform and then `u`.

    Parameters
    ----------
    proposal : ContinuousSampler or DiscreteSampler, optional
        Continuous or discrete, as the target is. By default, the Laplace for the normal, the
        uniform on a bounded support or on a finite set of outcomes, and for any other continuous
        target a Cauchy with the same quartiles.
    bound : float, optional
        At least the greatest value of ``f / g``; it is the mean number of trials, and at most 1e5.
        By default it is searched for. Drawing raises an error if it finds the bound to be wrong.
    squeeze : callable, optional
        A function of an array of `x` that never exceeds `f`, and is quicker. Where it accepts a
        candidate, `f` is not evaluated.

    Examples
    --------
    >>> import quincunx as qx
    >>> strategy = qx.strategies.Rejection(qx.Uniform(), bound=135 / 64)
    >>> dist = qx.Beta(2, 4, strategy=strategy)
    >>> dist.rvs(1, qx.generators.Scripted([0.9, 0.5, 0.3, 0.5]))
    array([0.3])
    >>> round(strategy.acceptance_rate(dist), 4)
    0.4741
    """

    proposal: Law | None = None
    bound: float | None = None
    squeeze: Callable[[FloatArray], ArrayLike] | None = None

    name = "rejection"
    _takes_discrete = True

    def __post_init__(self) -> None:
        if self.proposal is None and (self.bound is not None or self.squeeze is not None):
            raise TypeError("a bound or a squeeze needs the proposal that it belongs to")
        if self.proposal is not None and not hasattr(self.proposal, "_log_weight_"):
            raise TypeError(
                f"proposal must be a ContinuousSampler or DiscreteSampler, not {self.proposal!r}; "
                "from_scipy converts one of scipy's"
            )
        if self.proposal is not None and self.proposal._shape_:
            raise ValueError("proposal must have scalar parameters")
        if self.bound is not None:
            bound = as_floats("bound", self.bound)
            if bound.ndim or not 1 - MARGIN <= bound < math.inf:
                raise ValueError(f"bound must be finite, and 1 or more, not {self.bound}")
        if self.squeeze is not None and not callable(self.squeeze):
            raise TypeError(f"squeeze must be callable, not {self.squeeze!r}")

    def _uses_standard_form(self, dist: Target) -> bool:
        # A given proposal is in the distribution's own units.
        return self.proposal is None

    @ignore_fp_errors
    def _set_up_scalar(self, dist: Target) -> BuiltInSampler:
        chosen, bound = (
            default_proposal(dist) if self.proposal is None else (self.proposal, self.bound)
        )
        proposal = as_target(chosen)
        if proposal._has_atoms_ != dist._has_atoms_:
            raise UnsuitableError("its proposal must be continuous or discrete as the target is")
        place, log_ratio = _greatest_log_ratio(dist, proposal)
        if log_ratio == math.inf:
            raise UnsuitableError(f"no multiple of the proposal covers the distribution at {place}")
        least = float(np.exp(log_ratio))
        if bound is None:
            bound = max(least, 1.0) * (1 + MARGIN)
            refuse_too_many_trials(bound, f"as the proposal has too little mass near {place}")
        refuse_too_many_trials(bound, "which is its bound")
        return _RejectionSampler(dist, proposal, float(bound), self.squeeze, place)


def _test_points(dist: Target, proposal: Target) -> FloatArray:
    lower, upper = dist.support()
    x = np.concatenate([quantile_grid(dist), quantile_grid(proposal)])
    # Beyond these the target has negligible probability.
    first, last = dist.ppf([1e-15])[0], dist.isf([1e-15])[0]
    if dist._has_atoms_:
        between: Any = np.arange(first, last) if last - first < _MOST_OUTCOMES else ()
        # Outcomes that are not a range of integers can all fall between the grid's quantiles.
        if (dist._dtype_ is not np.int64 or not len(between)) and not dist._table_objection_():
            listed = dist._mass_table_().outcomes
            between = between if listed is None else listed
        return np.unique(np.r_[x[(first <= x) & (x <= last)], between])
    # Between its landmarks, a proposal may have a hole that no draw could reveal.
    marks = np.unique(np.r_[x, proposal._loc_ + proposal._scale_ * np.array(proposal._landmarks())])
    x = np.r_[x, marks[1:] / 2 + marks[:-1] / 2]
    # An end that rounding puts just outside the proposal is no fault, but a pole there is.
    ends = np.array([lower, upper])
    poles = ends[dist._log_weight_(ends) == np.inf]
    inner = np.where(np.isfinite(ends), ends + 4 * np.spacing(abs(ends)) * [1, -1], ends)
    x = np.r_[x[(first <= x) & (x <= last)], ends[np.isfinite(ends)]]
    return np.unique(np.r_[x.clip(*inner), poles])


def _greatest_log_ratio(dist: Target, proposal: Target) -> tuple[float, float]:
    def log_ratio(x: FloatArray) -> FloatArray:
        return dist._log_weight_(x) - proposal._log_weight_(x)

    x = _test_points(dist, proposal)
    if not dist._has_atoms_:
        return supremum(log_ratio, x)
    ratios = np.nan_to_num(log_ratio(x), nan=-np.inf, posinf=np.inf)
    return x[ratios.argmax()], ratios.max()


class _RejectionSampler(TrialSampler):
    def __init__(
        self,
        dist: Target,
        proposal: Target,
        bound: float,
        squeeze: Callable[[FloatArray], ArrayLike] | None,
        tightest: float,
    ) -> None:
        self._dist, self._proposal, self._squeeze = dist, proposal, squeeze
        self.trials = bound
        strategy = proposal._chosen_()
        self._maps_uniforms = strategy is None or strategy.uniforms is not None
        # Draws seldom show a bound or a squeeze that fails in a tail, so the first one checks.
        self._unchecked = np.r_[tightest, _test_points(dist, proposal) if squeeze else ()]

    @property
    def uniforms(self) -> float | None:
        chosen = self._proposal._chosen_()
        each: float | None = self._proposal.dimension
        if chosen and not self._maps_uniforms:
            each = chosen.mean_uniforms(self._proposal)
        return self.trials * (each + 1) if each else None

    def _accepted(self, generator: UniformGenerator, trials: int) -> Draws:
        if self._unchecked.size:
            self._check(self._unchecked)
            self._unchecked = np.zeros(0)
        if self._maps_uniforms and type(generator) is not Default:
            uniforms = generator.rvs((trials, self._proposal.dimension + 1))
            x, u = self._proposal.from_uniforms(uniforms[:, :-1]), uniforms[:, -1]
        else:
            x, u = self._proposal.rvs(trials, generator), generator.rvs(trials)
        log_hat = self._log_hat(x)
        if self._squeeze is None:
            return x[u <= self._acceptance_probability(x, log_hat)]
        passed = u * np.exp(log_hat) < self._squeeze_at(x)
        passed[~passed] = u[~passed] <= self._acceptance_probability(x[~passed], log_hat[~passed])
        return x[passed]

    def _log_hat(self, x: Draws) -> FloatArray:
        return self._proposal._log_weight_(x) + math.log(self.trials)

    def _squeeze_at(self, x: Draws) -> FloatArray:
        assert self._squeeze
        lower_bound = as_floats("the value of squeeze", self._squeeze(x.astype(np.float64)))
        lower, upper = self._dist.support()
        return np.where((lower <= x) & (x <= upper), lower_bound, 0.0)

    def _acceptance_probability(self, x: Draws, log_hat: FloatArray) -> FloatArray:
        log_density = self._dist._log_weight_(x)
        if np.isnan(log_density).any():
            point = x[np.isnan(log_density)][0]
            raise ValueError(
                f"the density of {type(self._dist).__name__} is negative or NaN at {point}"
            )
        ratio = np.exp(log_density - log_hat)
        if (on_pole := (log_density == np.inf) & (log_hat == np.inf)).any():
            ratio[on_pole] = self._probability_at(self._dist, x[on_pole]) / (
                self.trials * self._probability_at(self._proposal, x[on_pole])
            )
        if (wrong := ratio > 1 + MARGIN).any():
            worst = np.where(wrong, ratio, 0).argmax()
            raise ValueError(
                f"the bound {self.trials:.9g} of the rejection is too low: at {x[worst]:.7g}, the "
                f"target density is {ratio[worst] * self.trials:.9g} times the proposal's"
            )
        return ratio

    @staticmethod
    def _probability_at(dist: Target, x: Draws) -> FloatArray:
        """Return the probability of rounding onto or next to a pole, where ``f / g`` is NaN."""
        reach = np.maximum(np.spacing(abs(x)), 2.3e-308)
        below, above = dist.cdf(x + reach), dist.sf(x - reach)
        return np.where(below < above, below - dist.cdf(x - reach), above - dist.sf(x + reach))

    def _check(self, x: FloatArray) -> None:
        self._acceptance_probability(x, self._log_hat(x))
        if self._squeeze:
            density = np.exp(self._dist._log_weight_(x))
            if (wrong := self._squeeze_at(x) > density * (1 + MARGIN) + 1e-15).any():
                raise ValueError(f"the squeeze exceeds the target density at {x[wrong][0]}")
