"""Censored distributions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._util._domains import require
from ..._util._typing import Draws, FloatArray, IntArray, Scalar, Values
from ...strategies import Strategy
from .._continuous_sampler import ContinuousSampler
from .._discrete_sampler import DiscreteSampler
from .._distribution import Vectorised
from .._result_types import ArrayParameters, Batch, Outcome, RealParameter
from .._summation import conditioned, weighted_values
from ._combinator import Combinator, as_distribution
from ._discrete import DiscreteCombinator, IntegerValued, RealValued
from ._elements import AnyDistribution, DiscreteName, patch_elements
from ._mapped_draws import MAPPING
from ._mixed import MixedCombinator, MixedName, log_density, log_mass
from ._outcomes import is_integer_valued, just_below, likely_atoms, outcomes, snapped, span
from ._probability import log_probability, log_tail


class Censored(Combinator[Outcome, Batch]):
    """The distribution of ``clip(X, lower, upper)``: a value beyond a bound counts as the bound.

    Each bound becomes an atom that holds the tail beyond it, where `Truncated` would discard that
    tail. If `law` is discrete, so is the result. Otherwise it has both atoms and a density:
    ``pmf(x)`` is ``P(X == x)``, and ``pdf(x)`` is that at an atom and the density elsewhere, so
    that ``logpdf`` is the log-likelihood of censored data.

    Parameters
    ----------
    law : Distribution
        The distribution of ``X``.
    lower, upper : float or array_like, default -inf and inf
        The bounds, in the units of the draws. Integer draws stay integers if the bounds are.
    strategy : str or Strategy, default "auto"
        The sampling algorithm.

    Examples
    --------
    The payment on a loss, with a deductible of 1 and a limit of 5:

    >>> import quincunx as qx
    >>> payment = qx.Censored(qx.Exponential(loc=-1, scale=2), 0, 5)
    >>> print(payment.pmf([0, 5]).round(4), round(payment.mean(), 4))
    [0.3935 0.0498] 1.1135
    """

    _parameter_names_ = ("law", "lower", "upper", "strategy")
    _broadcast = ("lower", "upper")

    law: AnyDistribution
    lower: RealParameter
    upper: RealParameter

    @overload
    def __new__(
        cls,
        law: ContinuousSampler[Batch] | MixedCombinator[Batch],
        lower: Scalar = ...,
        upper: Scalar = ...,
        *,
        strategy: MixedName | Strategy = ...,
    ) -> MixedCensored[Batch]: ...
    @overload
    def __new__(
        cls,
        law: ContinuousSampler[Batch] | MixedCombinator[Batch],
        lower: ArrayLike = ...,
        upper: ArrayLike = ...,
        *,
        strategy: MixedName | Strategy = ...,
    ) -> MixedCensored[ArrayParameters]: ...
    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        law: IntegerValued[Batch],
        lower: int = ...,
        upper: int = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteCensored[int, Batch]: ...
    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        law: IntegerValued[Batch],
        lower: int | Sequence[int] | IntArray = ...,
        upper: int | Sequence[int] | IntArray = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteCensored[int, ArrayParameters]: ...
    @overload
    def __new__(
        cls,
        law: IntegerValued[Batch] | RealValued[Batch],
        lower: Scalar = ...,
        upper: Scalar = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteCensored[float, Batch]: ...
    @overload
    def __new__(
        cls,
        law: IntegerValued[Batch] | RealValued[Batch],
        lower: ArrayLike = ...,
        upper: ArrayLike = ...,
        *,
        strategy: DiscreteName | Strategy = ...,
    ) -> DiscreteCensored[float, ArrayParameters]: ...
    def __new__(
        cls,
        law: AnyDistribution,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the discrete or the mixed subclass."""
        law = as_distribution("law", law)
        kind = DiscreteCensored if isinstance(law, DiscreteSampler) else MixedCensored
        return cls._assemble(kind, strategy, law=law, lower=lower, upper=upper)

    def _check(self) -> None:
        bounds = {"lower": self.lower, "upper": self.upper}
        require(self.lower <= self.upper, "lower must not exceed upper", **bounds)
        is_finite = (self.lower < math.inf) & (self.upper > -math.inf)
        require(is_finite, "lower must be below inf, and upper above -inf", **bounds)

    def _is_integer_valued(self) -> bool:
        are_whole = all(np.all(bound == np.floor(bound)) for bound in (self.lower, self.upper))
        return are_whole and is_integer_valued(self.law)

    def _image(self, x: Values) -> FloatArray:
        return cast(FloatArray, np.minimum(np.maximum(x, self.lower), self.upper))

    def _preimage(self, x: Values) -> FloatArray:
        """Return the point that ``X`` exceeds exactly when the censored value exceeds `x`."""
        inside = np.where(x < self.lower, -math.inf, np.where(x < self.upper, x, math.inf))
        return snapped(self.law, inside[()])

    def _find_support(self) -> tuple[Values, Values]:
        first, last = span(self.law)
        return self._image(first), self._image(last)

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        return log_probability(self.law, self._preimage(lower), self._preimage(upper))

    def _exact_log_tail(self, x: Values, upper: bool) -> FloatArray:
        return log_tail(self.law, self._preimage(x), upper)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self.law.cdf(self._preimage(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return self.law.sf(self._preimage(x))

    def _log_mass(self, x: FloatArray) -> FloatArray:
        def at_bound(law: Censored[Any], x: FloatArray) -> FloatArray:
            start = np.where(x == law.lower, -math.inf, just_below(law.law, x))
            return log_probability(law.law, start, law._preimage(x))

        is_bound = (x == self.lower) | (x == self.upper)
        return patch_elements(log_mass(self.law, x), is_bound, at_bound, self, x)

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        x = self._image(self.law.isf(q) if upper else self.law.ppf(q))
        # Rounding in the quantile must not leave the atom at the very level where that ends.
        tail = (self.law.sf if upper else self.law.cdf)(snapped(self.law, self.lower))
        return np.where(tail <= q if upper else tail >= q, self.lower, x)

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        start, stop = max(lower, float(self.lower)), min(upper, float(self.upper))
        log_total = float(log_probability(self, just_below(self, lower), upper))
        if log_total == -math.inf:
            return conditioned(0.0, 0.0) if conditional else 0.0
        bounds = np.unique([x for x in (self.lower, self.upper) if start <= x <= stop])
        weights = np.exp(log_mass(self, bounds) - log_total)
        mean = float(weighted_values(function, bounds, weights).sum())

        if self.law._has_atoms_:
            start = math.nextafter(start, math.inf) if start == self.lower > -math.inf else start
            stop = math.nextafter(stop, -math.inf) if stop == self.upper < math.inf else stop
        log_inside = log_probability(self.law, just_below(self.law, start), stop)
        if (weight := math.exp(log_inside - log_total)) > 0:
            mean += weight * self.law.expect(function, start, stop, conditional=True)
        return mean if conditional else mean * math.exp(log_total)

    def _infinite_moment(self, order: int) -> float | None:
        """Return the moment of a scalar distribution if a tail that is not cut makes it diverge."""
        first, last = self.support()
        if (math.isfinite(first) and math.isfinite(last)) or np.isfinite(self.law.moment(order)):
            return None
        # The tail that makes the uncensored moment diverge may be the one that has been cut.
        far = np.abs([self.law.ppf(1e-15), self.law.isf(1e-15)])
        diverges = np.isinf([first, last]) & (far > 1e-3 * far.max())
        signs = np.array([(-1) ** order, 1])[diverges]
        return float(np.sum(signs * math.inf)) if signs.size else None

    def _scalar_moment(self, order: int) -> float:
        if (infinite := self._infinite_moment(order)) is not None:
            return infinite
        if order == 1 and self.support()[1] == math.inf and np.isfinite(mean := self.law.mean()):
            # Quadrature gives up on a tail whose mean only just exists, so take the other side.
            shortfall = self.law.expect(Vectorised(lambda x: self.lower - x), ub=float(self.lower))
            if abs(mean + shortfall) > 1e-3 * shortfall:
                return float(mean + shortfall)
        return self.expect(Vectorised(lambda x: np.power(x, float(order))))

    def _moment_(self, order: int) -> Values:
        return self._each_element_(lambda law: law._scalar_moment(order))

    def _scalar_central_moment(self, order: int) -> float:
        if (infinite := self._infinite_moment(order)) is not None:
            return infinite
        mean = self.mean()
        return self.expect(Vectorised(lambda x: np.power(x - mean, float(order))))


class MixedCensored(Censored[float, Batch], MixedCombinator[Batch]):
    """What `Censored` builds from a distribution that has a density."""

    def _log_density(self, x: FloatArray) -> FloatArray:
        return log_density(self.law, x)

    def _likely_atoms(self, floor: float) -> FloatArray | None:
        points = likely_atoms(self.law, floor)
        return (
            None if points is None else np.unique(self._image(np.r_[points, self._finite_bounds]))
        )

    @property
    def _finite_bounds(self) -> list[Values]:
        return [bound for bound in (self.lower, self.upper) if np.isfinite(bound)]

    def _automatic_(self, count: int) -> Strategy:
        has_arrays = np.ndim(self.lower) or np.ndim(self.upper)
        return super()._automatic_(count) if has_arrays else MAPPING

    def _quantiles_into_(self, out: Draws, u: FloatArray, count: int) -> None:
        self.law._quantiles_into_(out, u, count)
        np.clip(out, self.lower, self.upper, out=out)


class DiscreteCensored(Censored[Outcome, Batch], DiscreteCombinator[Outcome, Batch]):
    """What `Censored` builds from a discrete distribution."""

    law: DiscreteSampler[Any]

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return self._log_mass(k)

    def _outcomes(self, lower: float, upper: float) -> FloatArray | None:
        first, last = self.support()
        points = outcomes(self.law, max(lower, first), min(upper, last))
        if points is None:
            return None
        points = np.unique(np.r_[first, points, last])
        return points[(lower < points) & (points <= upper) & np.isfinite(points)]
