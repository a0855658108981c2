"""What the maximum and the minimum share: each is the other's mirror image."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, ClassVar, cast

import numpy as np

from ..._numerics._tails import log_one_minus_exp
from ..._util._arguments import as_count
from ..._util._cases import Condition, select
from ..._util._domains import DomainError
from ..._util._typing import FloatArray, Scalar, Values
from ...strategies import Strategy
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

# Below exp of this, a chance and its hazard, -log(1 - chance), are the same float.
_LOG_SLIGHT = -37.0


class Extreme(Combinator[Outcome]):
    """The outermost of `n` independent draws from each of `laws`."""

    _parameter_names = ("laws", "n", "strategy")
    # Whether outwards is upwards.
    _rising: ClassVar[bool]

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
        return cls._assemble(kinds[parts[0]._has_atoms], strategy, laws=parts, n=count)

    def _outermost(self, points: Sequence[Values]) -> FloatArray:
        return cast(FloatArray, reduce(np.maximum if self._rising else np.minimum, points))

    def _log_inside(self, law: AnyDistribution, x: Values) -> FloatArray:
        """Give the log chance that one draw is not beyond `x`."""
        return log_tail(law, x, upper=not self._rising)

    def _find_support(self) -> tuple[Values, Values]:
        firsts, lasts = zip(*map(span, self.laws), strict=True)
        return self._outermost(firsts), self._outermost(lasts)

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        """Multiply the chance that no draw is beyond the range by that of one then being in it."""
        none_beyond, hazard = np.zeros(()), np.full((), -math.inf)
        for law in self.laws:
            inside = self._log_inside(law, upper if self._rising else lower)
            share = np.minimum(log_probability(law, lower, upper) - inside, 0)
            own = select(share < _LOG_SLIGHT, share, np.log(-log_one_minus_exp(share)))
            none_beyond = none_beyond + self.n * inside
            hazard = np.logaddexp(hazard, math.log(self.n) + own)
        one_in = select(hazard < _LOG_SLIGHT, hazard, log_one_minus_exp(-np.exp(hazard)))
        return select(none_beyond > -math.inf, none_beyond + one_in, none_beyond)

    def _tails_of_one(self, q: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        """Give the tails below and above of a draw whose `n` copies have `q` as their extreme's."""
        log_inside = (np.log1p(-q) if upper == self._rising else np.log(q)) / self.n
        inside, beyond = np.exp(log_inside), -np.expm1(log_inside)
        return (inside, beyond) if self._rising else (beyond, inside)

    def _guess(self, q: FloatArray, upper: bool) -> FloatArray:
        """Give the outermost of the quantiles that each law would have by itself."""
        below, above = (np.maximum(tail, 1e-300) for tail in self._tails_of_one(q, upper))

        def quantile(law: AnyDistribution) -> FloatArray:
            x = patch_elements(q, below <= above, type(law).ppf, law, below)
            return patch_elements(x, below > above, type(law).isf, law, above)

        return self._outermost([quantile(law) for law in self.laws])


class ContinuousExtreme(Extreme[float], ContinuousCombinator):
    """An extreme of continuous laws."""

    laws: tuple[ContinuousSampler, ...]

    def _logpdf(self, x: FloatArray) -> FloatArray:
        # The product rule, a law at a time, so that no zero is divided out.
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
        return self._guess(q, upper), alone and np.minimum(*self._tails_of_one(q, upper)) > 1e-300


class DiscreteExtreme(Extreme[Outcome], DiscreteCombinator[Outcome]):
    """An extreme of discrete laws."""

    laws: tuple[DiscreteSampler[Any], ...]

    def _expectation(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        """Let each law sum over its own outcomes, weighted by how much likelier they are here."""
        start = just_below(self, lower)
        log_mass = log_probability(self, start, upper)
        if log_mass == -math.inf:
            return conditioned(0.0, 0.0) if conditional else 0.0

        def share(law: AnyDistribution) -> float:
            log_own = log_probability(law, start, upper)
            if log_own == -math.inf:
                return 0.0

            def weighted(k: FloatArray) -> FloatArray:
                together = reduce(np.logaddexp, (each.logpmf(k) for each in self.laws))
                weights = np.exp(self.logpmf(k) - log_mass + (log_own - together))
                terms = np.zeros(k.shape)
                terms[weights > 0] = weighted_values(function, k, weights)
                return terms

            return law.expect(weighted, lower, upper, conditional=True)

        mean = sum(map(share, self.laws))
        return mean if conditional else mean * math.exp(log_mass)
