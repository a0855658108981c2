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
from .._distribution import Vectorised
from .._result_types import Batch, Outcome
from .._summation import conditioned, weighted_values
from ._combinator import Combinator, as_distributions, kind_for
from ._continuous import ContinuousCombinator
from ._discrete import DiscreteCombinator
from ._elements import AnyDistribution, patch_elements
from ._mixed import MixedCombinator, log_density, log_mass
from ._outcomes import just_below, span
from ._probability import is_family, log_probability, log_tail
from ._single_draws import InterpolatedQuantiles, TabulatedQuantiles

_EACH_PART = {"each-part": EachPart()}


class Extreme(Combinator[Outcome, Batch]):
    """The maximum or the minimum of `n` independent draws from each of `laws`."""

    _parameter_names_ = ("laws", "n", "strategy")
    # "Beyond" means above for the maximum, and below for the minimum.
    _is_maximum: ClassVar[bool]

    laws: tuple[AnyDistribution, ...]
    n: int

    @classmethod
    def _of(
        cls,
        kinds: tuple[type[AnyDistribution], type[AnyDistribution], type[AnyDistribution]],
        laws: AnyDistribution | Sequence[AnyDistribution],
        n: Scalar,
        strategy: str | Strategy,
    ) -> Any:
        parts = as_distributions([laws] if hasattr(laws, "support") else laws)
        count = as_count("n", n, least=1)
        if count >= 2**63:
            raise DomainError(f"n must be below 2**63, not {n}")
        return cls._assemble(kind_for(parts, *kinds), strategy, laws=parts, n=count)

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
        logs = [log_probability(law, lower, upper) for law in self.laws]
        return self._log_reaching(upper if self._is_maximum else lower, logs)

    def _log_reaching(self, edge: Values, logs: Sequence[FloatArray]) -> FloatArray:
        """Multiply P(no draw is beyond a range's `edge`) by P(some draw is in it, given that)."""
        inside = [self._log_inside(law, edge) for law in self.laws]
        within = [np.minimum(log - own, 0) for log, own in zip(logs, inside, strict=True)]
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

    def _log_density(self, x: FloatArray) -> FloatArray:
        # The product rule, one part at a time, so that no zero is divided out.
        density, inside = np.full(x.shape, -math.inf), np.zeros(x.shape)
        for law in self.laws:
            one = self._log_inside(law, x)
            own = math.log(self.n) + log_density(law, x) + ((self.n - 1) * one if self.n > 1 else 0)
            density = np.logaddexp(density + self.n * one, own + inside)
            inside = inside + self.n * one
        # An infinite density times no probability, at a single point.
        return np.where(np.isnan(density), -math.inf, density)


def _rough_quantile(upper: bool, law: AnyDistribution, q: FloatArray) -> FloatArray:
    """Return a part's quantile; a nested extreme only guesses, or every level would search."""
    if isinstance(law, Extreme):
        return law._guess_(q, upper)
    return law.isf(q) if upper else law.ppf(q)


class ContinuousExtreme(Extreme[float, Batch], ContinuousCombinator[Batch]):
    """The maximum or minimum of continuous distributions."""

    _named_ = {**_EACH_PART, **ContinuousCombinator._named_}

    laws: tuple[ContinuousSampler, ...]

    def _single_draw_sampler(self) -> BuiltInSampler:
        return InterpolatedQuantiles(self)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._log_density(x)

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        alone = len(self.laws) == 1 and is_family(self.laws[0])
        return self._guess_(q, upper), alone and np.minimum(*self._tails_of_one(q, upper)) > 1e-300


class AtomicExtreme(Extreme[Outcome, Batch]):
    """The maximum or minimum of distributions of which some have atoms."""

    def _log_ratio(self, x: FloatArray) -> FloatArray:
        """Return the log of the likelihood over the sum of the parts' likelihoods."""
        together = reduce(np.logaddexp, (log_mass(law, x) for law in self.laws))
        logs: FloatArray = log_mass(self, x) - together
        if (no_atom := together == -math.inf).any():
            densities = (log_density(law, x[no_atom]) for law in self.laws)
            logs[no_atom] = log_density(self, x[no_atom]) - reduce(np.logaddexp, densities)
        return logs

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        """Let each part average over its own outcomes, weighted by the likelihood ratio."""
        start = just_below(self, lower)
        log_total = log_probability(self, start, upper)
        if log_total == -math.inf:
            return conditioned(0.0, 0.0) if conditional else 0.0

        # The parts meet mostly the same outcomes, and each ratio takes a call of every part.
        log_ratios: dict[float, float] = {}

        def log_ratio(k: FloatArray) -> FloatArray:
            if (new := np.array([x for x in k.tolist() if x not in log_ratios])).size:
                log_ratios.update(zip(new.tolist(), self._log_ratio(new), strict=True))
            return np.array([log_ratios[x] for x in k.tolist()])

        def contribution(law: AnyDistribution) -> float:
            log_own = log_probability(law, start, upper)
            if log_own == -math.inf:
                return 0.0

            def weighted(k: FloatArray) -> FloatArray:
                weights = np.exp(log_ratio(k) + (log_own - log_total))
                terms = np.zeros(k.shape)
                terms[weights > 0] = weighted_values(function, k, weights)
                return terms

            return law.expect(Vectorised(weighted), lower, upper, conditional=True)

        mean = sum(map(contribution, self.laws))
        return mean if conditional else mean * math.exp(log_total)


class DiscreteExtreme(AtomicExtreme[Outcome, Batch], DiscreteCombinator[Outcome, Batch]):
    """The maximum or minimum of discrete distributions."""

    _named_ = {**_EACH_PART, **DiscreteCombinator._named_}

    laws: tuple[DiscreteSampler[Any], ...]

    def _single_draw_sampler(self) -> BuiltInSampler:
        return TabulatedQuantiles(self)


class MixedExtreme(AtomicExtreme[float, Batch], MixedCombinator[Batch]):
    """The maximum or minimum of distributions with atoms and densities among them."""

    _named_ = {**_EACH_PART, **MixedCombinator._named_}

    def _log_mass(self, x: FloatArray) -> FloatArray:
        edge = x if self._is_maximum else just_below(self, x)
        return self._log_reaching(edge, [log_mass(law, x) for law in self.laws])

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        return (
            (self._guess_(q, upper), True) if len(self.laws) == 1 else super()._estimate(q, upper)
        )
