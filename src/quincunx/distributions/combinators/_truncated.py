"""Truncated distributions."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._util._cached import cached
from ..._util._cases import Condition, ignore_fp_errors
from ..._util._domains import DomainError
from ..._util._formulas_only import formulas_only
from ..._util._typing import Draws, FloatArray, Scalar, Shape, Values
from ...strategies import Strategy
from ...strategies._base import BuiltInSampler
from .._continuous_sampler import ContinuousSampler, ShapedName
from .._discrete_sampler import DiscreteSampler
from .._result_types import ArrayParameters, Batch, Outcome, RealParameter
from .._summation import conditioned
from ._combinator import Combinator, as_distribution, kind_for
from ._continuous import ContinuousCombinator
from ._discrete import DiscreteCombinator
from ._elements import AnyDistribution, DiscreteName, patch_elements, pick
from ._mixed import MixedCombinator, MixedName, log_density, log_mass
from ._outcomes import is_integer_valued, just_below, snapped, span
from ._probability import is_family, log_probability
from ._single_draws import InterpolatedQuantiles, TabulatedQuantiles

# Every result is a difference of logs, which beyond this has under four digits.
_LEAST_LOG_MASS = -1e12
# The fractions of the untruncated tail from which its quantile is exact, and is a useful guess.
_WELL_RESOLVED, _RESOLVED = 1e-3, 1e-8


class Truncated(Combinator[Outcome, Batch]):
    """The distribution of ``X`` given that ``lower <= X <= upper``.

    It is continuous, discrete or of mixed type, just as `law` is. The range may be far out in a
    tail, or only a few floats wide. The relative error of its functions is about 2e-16 times the
    log of the range's probability: 1e-12 at 100 standard deviations of a normal.

    Parameters
    ----------
    law : Distribution
        The distribution to truncate.
    lower, upper : float or array_like, default -inf and inf
        The bounds, in the units of the draws. Both belong to the range.
    strategy : str or Strategy, default "auto"
        The sampling algorithm. That of `law` plays no part.

    Raises
    ------
    ValueError
        If the range has no probability, or a log probability below -1e12.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Truncated(qx.Normal(), 100, 101).median(), 9))
    100.006930539
    >>> qx.Truncated(qx.Poisson(1), 1, 2).pmf([0, 1, 2])
    array([0.        , 0.66666667, 0.33333333])
    """

    _parameter_names_ = ("law", "lower", "upper", "strategy")
    _broadcast = ("lower", "upper")

    law: AnyDistribution
    lower: RealParameter
    upper: RealParameter

    @overload
    def __new__(
        cls,
        law: ContinuousSampler[Batch],
        lower: Scalar = ...,
        upper: Scalar = ...,
        *,
        strategy: ShapedName | Strategy = ...,
    ) -> ContinuousTruncated[Batch]: ...
    @overload
    def __new__(
        cls,
        law: ContinuousSampler[Batch],
        lower: ArrayLike = ...,
        upper: ArrayLike = ...,
        *,
        strategy: ShapedName | Strategy = ...,
    ) -> ContinuousTruncated[ArrayParameters]: ...
    @overload
    def __new__(
        cls,
        law: DiscreteSampler[Outcome, Batch],
        lower: Scalar = ...,
        upper: Scalar = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteTruncated[Outcome, Batch]: ...
    @overload
    def __new__(
        cls,
        law: DiscreteSampler[Outcome, Batch],
        lower: ArrayLike = ...,
        upper: ArrayLike = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteTruncated[Outcome, ArrayParameters]: ...
    @overload
    def __new__(
        cls,
        law: MixedCombinator[Batch],
        lower: Scalar = ...,
        upper: Scalar = ...,
        *,
        strategy: MixedName | Strategy = ...,
    ) -> MixedTruncated[Batch]: ...
    @overload
    def __new__(
        cls,
        law: MixedCombinator[Batch],
        lower: ArrayLike = ...,
        upper: ArrayLike = ...,
        *,
        strategy: MixedName | Strategy = ...,
    ) -> MixedTruncated[ArrayParameters]: ...
    def __new__(
        cls,
        law: AnyDistribution,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the continuous, the discrete or the mixed subclass."""
        law = as_distribution("law", law)
        kind = kind_for([law], ContinuousTruncated, DiscreteTruncated, MixedTruncated)
        return cls._assemble(kind, strategy, law=law, lower=lower, upper=upper)

    def _check(self) -> None:
        self._refuse(self.lower > self.upper, "lower must not exceed upper")
        self._refuse(self._log_normaliser == -math.inf, "the range must have some probability")
        self._refuse(
            ~(self._log_normaliser > _LEAST_LOG_MASS),
            f"the range must have a log probability above {_LEAST_LOG_MASS:g}",
        )

    def _refuse(self, where: Condition, rule: str) -> None:
        if np.any(where):
            index = tuple(np.argwhere(np.broadcast_to(where, self._shape_))[0])
            law = self._part_(self._shape_, index)
            raise DomainError(f"{rule}, but {law.law!r} is cut to [{law.lower}, {law.upper}]")

    @cached
    @ignore_fp_errors
    @formulas_only()
    def _log_normaliser(self) -> FloatArray:
        return log_probability(self.law, just_below(self.law, self.lower), self.upper)

    def _part_(self, shape: Shape, which: Any) -> Self:
        part = super()._part_(shape, which)
        if part is not self and "_log_normaliser" in self.__dict__:
            part.__dict__["_log_normaliser"] = pick(self._log_normaliser, shape, which)
        return part

    def _find_support(self) -> tuple[Values, Values]:
        first, last = span(self.law)
        lower = np.ceil(self.lower) + 0.0 if is_integer_valued(self) else self.lower
        return np.maximum(first, lower), np.minimum(last, snapped(self, self.upper))

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        lower = np.maximum(lower, just_below(self, self.lower))
        return (
            log_probability(self.law, lower, np.minimum(upper, self.upper)) - self._log_normaliser
        )

    @cached
    @formulas_only()
    def _outside(self) -> tuple[FloatArray, FloatArray]:
        """The probabilities that are cut off below and above."""
        law = self.law
        return law.cdf(snapped(law, just_below(law, self.lower))), law.sf(snapped(law, self.upper))

    def _untruncated_quantile(self, q: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        """Return the quantile from the untruncated one, and the fraction of that tail that is `q`.

        Only the digits of `q` that show in that tail count. It is NaN where those are too few.
        """
        mass, (below, above) = np.exp(self._log_normaliser), self._outside
        below = below + mass * (1 - q if upper else q)
        above = above + mass * (q if upper else 1 - q)
        tail = np.minimum(below, above)
        fraction = np.where(tail > 1e-300, q * mass / tail, 0)
        x, usable = np.full(fraction.shape, math.nan), fraction > _RESOLVED
        x = patch_elements(x, usable & (below <= above), type(self.law).ppf, self.law, below)
        x = patch_elements(x, usable & (below > above), type(self.law).isf, self.law, above)
        return x, fraction

    def _expectation_by_law(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        lower, upper = max(lower, float(self.lower)), min(upper, float(self.upper))
        log_fraction = float(log_probability(self, just_below(self, lower), upper))
        if log_fraction == -math.inf:
            return conditioned(0.0, 0.0) if conditional else 0.0
        mean = self.law.expect(function, lower, upper, conditional=True)
        return mean if conditional else mean * math.exp(log_fraction)


class ContinuousTruncated(Truncated[float, Batch], ContinuousCombinator[Batch]):
    """What `Truncated` builds from a continuous distribution."""

    law: ContinuousSampler

    def _single_draw_sampler(self) -> BuiltInSampler:
        return InterpolatedQuantiles(self)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self.law.logpdf(x) - self._log_normaliser

    def _density_error(self) -> float:
        return super()._density_error() - 2e-15 * float(self._log_normaliser)

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        x, fraction = self._untruncated_quantile(q, upper)
        exact = (fraction > _WELL_RESOLVED) & is_family(self.law)
        first, last = self._support()
        outside = ~(exact | ((first < x) & (x < last)))
        return patch_elements(x, outside, lambda law, q: law._from_ends(q, upper), self, q), exact

    def _from_ends(self, q: FloatArray, upper: bool) -> FloatArray:
        """Guess as if the density were flat near this tail's end, or decayed from the other."""
        near, far = self._support()[:: -1 if upper else 1]
        inwards, at_near, at_far = -1 if upper else 1, self.pdf(near), self.pdf(far)
        flat, decaying = near + inwards * q / at_near, far + inwards * np.log(q) / at_far
        guess = np.where(at_near > q * at_far, flat, decaying)
        inner = np.nextafter(near, far), np.nextafter(far, near)
        return np.clip(guess, np.minimum(*inner), np.maximum(*inner))


class DiscreteTruncated(Truncated[Outcome, Batch], DiscreteCombinator[Outcome, Batch]):
    """What `Truncated` builds from a discrete distribution."""

    law: DiscreteSampler[Outcome]

    def _single_draw_sampler(self) -> BuiltInSampler:
        return TabulatedQuantiles(self)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return np.minimum(self.law.logpmf(k) - self._log_normaliser, 0)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        return self._untruncated_quantile(q, upper)[0]

    @ignore_fp_errors
    def _quantile_draws_(self, u: FloatArray) -> Draws:
        if not (self._shape_ and is_family(self.law)):
            return super()._quantile_draws_(u)
        # There is no table, and a draw can do without the search that settles ties in `ppf`.
        k, fraction = self._untruncated_quantile(u, upper=False)
        k = patch_elements(k, ~(fraction > _WELL_RESOLVED), DiscreteTruncated._ppf, self, u)
        if not (abs(k) < 2.0**53).all():
            return super()._quantile_draws_(u)
        return np.clip(k, *self._support()).astype(self._dtype_)

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        return self._expectation_by_law(function, lower, upper, conditional)


class MixedTruncated(Truncated[float, Batch], MixedCombinator[Batch]):
    """What `Truncated` builds from a distribution that has both atoms and a density."""

    def _log_mass(self, x: FloatArray) -> FloatArray:
        return np.minimum(log_mass(self.law, x) - self._log_normaliser, 0)

    def _log_density(self, x: FloatArray) -> FloatArray:
        return log_density(self.law, x) - self._log_normaliser

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        x, fraction = self._untruncated_quantile(q, upper)
        return x, fraction > _WELL_RESOLVED

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        return self._expectation_by_law(function, lower, upper, conditional)
