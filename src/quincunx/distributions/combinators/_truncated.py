"""A law conditioned on a range."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._util._cached import cached
from ..._util._cases import Condition, ignore_fp_errors
from ..._util._domains import Domain, DomainError
from ..._util._typing import Draws, FloatArray, Shape, Values
from ...strategies import Strategy
from .._continuous_sampler import ContinuousSampler, ShapedName
from .._discrete_sampler import DiscreteSampler
from .._sampled import Outcome
from .._summation import conditioned
from ._combinator import Combinator, as_distribution
from ._continuous import ContinuousCombinator
from ._discrete import DiscreteCombinator, DiscreteName
from ._elements import AnyDistribution, patch_elements, pick
from ._outcomes import is_whole, just_below, snapped, span
from ._probability import is_family, log_probability

_BOUND = Domain("a number or an infinity", -math.inf, math.inf)
# Every result is a difference of logs, which beyond this has under four digits.
_LEAST_LOG_MASS = -1e12
# The shares of the uncut law's tail from which its quantile is exact, and is a useful guess.
_WELL_RESOLVED, _RESOLVED = 1e-3, 1e-8


class Truncated(Combinator[Outcome]):
    """The law of ``X`` given that ``lower <= X <= upper``.

    It is a `ContinuousSampler` or a `DiscreteSampler`, as `law` is. The range may be far out in a
    tail, or only a few floats wide.

    Parameters
    ----------
    law : ContinuousSampler or DiscreteSampler
        The law to cut.
    lower, upper : float or array_like, default -inf and inf
        The bounds, in the units of the draws. Both belong to the range.
    strategy : str or Strategy, default "auto"
        The sampling algorithm. That of `law` plays no part.

    Raises
    ------
    ValueError
        If the range has no probability.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Truncated(qx.Normal(), 100, 101).median(), 9))
    100.006930539
    >>> qx.Truncated(qx.Poisson(1), 1, 2).pmf([0, 1, 2])
    array([0.        , 0.66666667, 0.33333333])
    """

    _parameter_names = ("law", "lower", "upper", "strategy")
    _broadcast = ("lower", "upper")

    law: AnyDistribution
    lower: Values
    upper: Values

    @overload
    def __new__(
        cls,
        law: ContinuousSampler,
        lower: ArrayLike = ...,
        upper: ArrayLike = ...,
        *,
        strategy: ShapedName | Strategy = ...,
    ) -> ContinuousTruncated: ...
    @overload
    def __new__(
        cls,
        law: DiscreteSampler[Outcome],
        lower: ArrayLike = ...,
        upper: ArrayLike = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteTruncated[Outcome]: ...
    def __new__(
        cls,
        law: AnyDistribution,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the subclass for this kind of law."""
        law = as_distribution("law", law)
        kind = DiscreteTruncated if law._has_atoms else ContinuousTruncated
        lower, upper = _BOUND.clean("lower", lower), _BOUND.clean("upper", upper)
        return cls._assemble(kind, strategy, law=law, lower=lower, upper=upper)

    def _check(self) -> None:
        self._refuse(self.lower > self.upper, "lower must not exceed upper")
        self._refuse(self._log_mass == -math.inf, "the range must have some probability")
        self._refuse(
            ~(self._log_mass > _LEAST_LOG_MASS),
            f"the range must have a log probability above {_LEAST_LOG_MASS:g}",
        )

    def _refuse(self, where: Condition, rule: str) -> None:
        if np.any(where):
            index = tuple(np.argwhere(np.broadcast_to(where, self._shape))[0])
            law = self._part(self._shape, index)
            raise DomainError(f"{rule}, but {law.law!r} is cut to [{law.lower}, {law.upper}]")

    @cached
    @ignore_fp_errors
    def _log_mass(self) -> FloatArray:
        return log_probability(self.law, just_below(self.law, self.lower), self.upper)

    def _part(self, shape: Shape, which: Any) -> Self:
        part = super()._part(shape, which)
        if part is not self and "_log_mass" in self.__dict__:
            part.__dict__["_log_mass"] = pick(self._log_mass, shape, which)
        return part

    def _find_support(self) -> tuple[Values, Values]:
        first, last = span(self.law)
        lower = np.ceil(self.lower) + 0.0 if is_whole(self) else self.lower
        return np.maximum(first, lower), np.minimum(last, snapped(self, self.upper))

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        lower = np.maximum(lower, just_below(self, self.lower))
        return log_probability(self.law, lower, np.minimum(upper, self.upper)) - self._log_mass

    @cached
    def _outside(self) -> tuple[FloatArray, FloatArray]:
        """Give the probability that is cut off below, and above."""
        law = self.law
        return law.cdf(snapped(law, just_below(law, self.lower))), law.sf(snapped(law, self.upper))

    def _uncut_quantile(self, q: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        """Give the quantile by way of the uncut law's, and the share of its tail that is `q`.

        It knows only as much of `q` as shows in that tail, and is NaN where that is too little.
        """
        mass, (below, above) = np.exp(self._log_mass), self._outside
        below = below + mass * (1 - q if upper else q)
        above = above + mass * (q if upper else 1 - q)
        tail = np.minimum(below, above)
        share = np.where(tail > 1e-300, q * mass / tail, 0)
        x, usable = np.full(share.shape, math.nan), share > _RESOLVED
        x = patch_elements(x, usable & (below <= above), type(self.law).ppf, self.law, below)
        x = patch_elements(x, usable & (below > above), type(self.law).isf, self.law, above)
        return x, share


class ContinuousTruncated(Truncated[float], ContinuousCombinator):
    """What `Truncated` builds from a continuous law."""

    law: ContinuousSampler

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self.law.logpdf(x) - self._log_mass

    def _density_error(self) -> float:
        return super()._density_error() - 2e-15 * float(self._log_mass)

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        x, share = self._uncut_quantile(q, upper)
        exact = (share > _WELL_RESOLVED) & is_family(self.law)
        first, last = self._support()
        astray = ~(exact | ((first < x) & (x < last)))
        return patch_elements(x, astray, lambda law, q: law._from_ends(q, upper), self, q), exact

    def _from_ends(self, q: FloatArray, upper: bool) -> FloatArray:
        """Guess as if the density were flat near this tail's end, or fell away from the other."""
        near, far = self._support()[:: -1 if upper else 1]
        inwards, at_near, at_far = -1 if upper else 1, self.pdf(near), self.pdf(far)
        flat, falling = near + inwards * q / at_near, far + inwards * np.log(q) / at_far
        guess = np.where(at_near > q * at_far, flat, falling)
        inner = np.nextafter(near, far), np.nextafter(far, near)
        return np.clip(guess, np.minimum(*inner), np.maximum(*inner))


class DiscreteTruncated(Truncated[Outcome], DiscreteCombinator[Outcome]):
    """What `Truncated` builds from a discrete law."""

    law: DiscreteSampler[Outcome]

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return np.minimum(self.law.logpmf(k) - self._log_mass, 0)

    def _guess(self, q: FloatArray, upper: bool) -> FloatArray:
        return self._uncut_quantile(q, upper)[0]

    @ignore_fp_errors
    def _quantile_draws(self, u: FloatArray) -> Draws:
        if not (self._shape and is_family(self.law)):
            return super()._quantile_draws(u)
        # There is no table, and a draw can do without the search that settles ties in `ppf`.
        k, share = self._uncut_quantile(u, upper=False)
        k = patch_elements(k, ~(share > _WELL_RESOLVED), DiscreteTruncated._ppf, self, u)
        if not (abs(k) < 2.0**53).all():
            return super()._quantile_draws(u)
        return np.clip(k, *self._support()).astype(self._dtype)

    def _expectation(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        lower, upper = max(lower, float(self.lower)), min(upper, float(self.upper))
        log_share = float(log_probability(self, just_below(self, lower), upper))
        if log_share == -math.inf:
            return conditioned(0.0, 0.0) if conditional else 0.0
        mean = self.law.expect(function, lower, upper, conditional=True)
        return mean if conditional else mean * math.exp(log_share)
