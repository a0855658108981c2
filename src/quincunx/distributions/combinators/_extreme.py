"""What the maximum and the minimum share: each is the other's mirror image."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, ClassVar, cast

import numpy as np

from ..._numerics._log_space import NEGLIGIBLE, log_from_cloglog, log_one_minus_exp
from ..._util._arguments import as_count
from ..._util._cases import Condition, select
from ..._util._domains import DomainError
from ..._util._typing import FloatArray, Scalar, Values
from ...strategies import EachPart, Strategy
from ...strategies._base import BuiltInSampler
from .._continuous_sampler import ContinuousSampler
from .._discrete_sampler import DiscreteSampler
from .._sampled import Outcome
from .._summation import conditioned, weighted_values
from ._combinator import Combinator, as_distributions
from ._continuous import ContinuousCombinator
from ._discrete import DiscreteCombinator
from ._elements import AnyDistribution, patch_elements
from ._outcomes import just_below, span
from ._probability import is_family, log_probability, log_tail
from ._single_draws import InterpolatedQuantiles, TabulatedQuantiles

_EACH_PART = {"each-part": EachPart()}


class Extreme(Combinator[Outcome]):
    """The maximum or the minimum of `n` independent draws from each of `laws`."""

    _parameter_names_ = ("laws", "n", "strategy")
    # "Beyond" means above for the maximum, and below for the minimum.
    _is_maximum: ClassVar[bool]

    laws: tuple[AnyDistribution, ...]
    n: int

    @classmethod
    def _of(
        cls,
        kinds: tuple[type[AnyDistribution], type[AnyDistribution]],
        laws: AnyDistribution | Sequence[AnyDistribution],
        n: Scalar,
        strategy: str | Strategy,
    ) -> Any:
        parts = as_distributions([laws] if hasattr(laws, "support") else laws)
        count = as_count("n", n, least=1)
        if count >= 2**63:
            raise DomainError(f"n must be below 2**63, not {n}")
        return cls._assemble(kinds[parts[0]._has_atoms_], strategy, laws=parts, n=count)

    def _outermost(self, points: Sequence[Values]) -> FloatArray:
        return cast(FloatArray, reduce(np.maximum if self._is_maximum else np.minimum, points))

    def _log_inside(self, law: AnyDistribution, x: Values) -> FloatArray:
        """Return the log probability that one draw is not beyond `x`."""
        return log_tail(law, x, upper=not self._is_maximum)

    def _find_support(self) -> tuple[Values, Values]:
        firsts, lasts = zip(*map(span, self.laws), strict=True)
        return self._outermost(firsts), self._outermost(lasts)

    def _exact_log_tail(self, x: Values, upper: bool) -> FloatArray:
        # Asking each part once keeps nested extremes linear in their depth.
        logs = [log_tail(law, x, upper) for law in self.laws]
        if upper == self._is_maximum:
            return self._log_any(logs)
        return self.n * reduce(np.add, logs)

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        """Multiply P(no draw is beyond the range) by P(some draw is in it, given that)."""
        inside = [self._log_inside(law, upper if self._is_maximum else lower) for law in self.laws]
        within = [
            np.minimum(log_probability(law, lower, upper) - own, 0)
            for law, own in zip(self.laws, inside, strict=True)
        ]
        none_beyond = self.n * reduce(np.add, inside)
        return select(none_beyond > -math.inf, none_beyond + self._log_any(within), none_beyond)

    def _log_any(self, logs: Sequence[FloatArray]) -> FloatArray:
        """Return the log probability that any draw has an event, given that for each part."""
        cloglogs = (select(log < NEGLIGIBLE, log, np.log(-log_one_minus_exp(log))) for log in logs)
        return log_from_cloglog(math.log(self.n) + reduce(np.logaddexp, cloglogs))

    def _tails_of_one(self, q: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        """Return a single draw's cdf and sf at the point where the extreme of `n` has tail `q`."""
        log_inside = (np.log1p(-q) if upper == self._is_maximum else np.log(q)) / self.n
        inside, beyond = np.exp(log_inside), -np.expm1(log_inside)
        return (inside, beyond) if self._is_maximum else (beyond, inside)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        """Return the outermost of the quantiles that each part would have by itself."""
        below, above = (np.maximum(tail, 1e-300) for tail in self._tails_of_one(q, upper))

        def quantile(law: AnyDistribution) -> FloatArray:
            x = patch_elements(q, below <= above, partial(_rough_quantile, False), law, below)
            return patch_elements(x, below > above, partial(_rough_quantile, True), law, above)

        return self._outermost([quantile(law) for law in self.laws])


def _rough_quantile(upper: bool, law: AnyDistribution, q: FloatArray) -> FloatArray:
    """Return a part's quantile; a nested extreme only guesses, or every level would search."""
    if isinstance(law, Extreme):
        return law._guess_(q, upper)
    return law.isf(q) if upper else law.ppf(q)


class ContinuousExtreme(Extreme[float], ContinuousCombinator):
    """The maximum or minimum of continuous distributions."""

    _named_ = {**_EACH_PART, **ContinuousCombinator._named_}

    laws: tuple[ContinuousSampler, ...]

    def _single_draw_sampler(self) -> BuiltInSampler:
        return InterpolatedQuantiles(self)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        # The product rule, one part at a time, so that no zero is divided out.
        density, inside = np.full(x.shape, -math.inf), np.zeros(x.shape)
        for law in self.laws:
            one = self._log_inside(law, x)
            own = math.log(self.n) + law.logpdf(x) + ((self.n - 1) * one if self.n > 1 else 0)
            density = np.logaddexp(density + self.n * one, own + inside)
            inside = inside + self.n * one
        # An infinite density times no probability, at a single point.
        return np.where(np.isnan(density), -math.inf, density)

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        alone = len(self.laws) == 1 and is_family(self.laws[0])
        return self._guess_(q, upper), alone and np.minimum(*self._tails_of_one(q, upper)) > 1e-300


class DiscreteExtreme(Extreme[Outcome], DiscreteCombinator[Outcome]):
    """The maximum or minimum of discrete distributions."""

    _named_ = {**_EACH_PART, **DiscreteCombinator._named_}

    laws: tuple[DiscreteSampler[Any], ...]

    def _single_draw_sampler(self) -> BuiltInSampler:
        return TabulatedQuantiles(self)

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        """Let each part sum over its own outcomes, weighted by the likelihood ratio."""
        start = just_below(self, lower)
        log_mass = log_probability(self, start, upper)
        if log_mass == -math.inf:
            return conditioned(0.0, 0.0) if conditional else 0.0

        # The parts meet mostly the same outcomes, and each ratio takes a call of every part.
        log_ratios: dict[float, float] = {}

        def log_ratio(k: FloatArray) -> FloatArray:
            if (new := np.array([x for x in k.tolist() if x not in log_ratios])).size:
                together = reduce(np.logaddexp, (each.logpmf(new) for each in self.laws))
                log_ratios.update(zip(new.tolist(), self.logpmf(new) - together, strict=True))
            return np.array([log_ratios[x] for x in k.tolist()])

        def contribution(law: AnyDistribution) -> float:
            log_own = log_probability(law, start, upper)
            if log_own == -math.inf:
                return 0.0

            def weighted(k: FloatArray) -> FloatArray:
                weights = np.exp(log_ratio(k) + (log_own - log_mass))
                terms = np.zeros(k.shape)
                terms[weights > 0] = weighted_values(function, k, weights)
                return terms

            return law.expect(weighted, lower, upper, conditional=True)

        mean = sum(map(contribution, self.laws))
        return mean if conditional else mean * math.exp(log_mass)
