"""A weighted sum of laws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, Literal, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics._search import first_float
from ..._util._cached import cached
from ..._util._cases import Condition, select
from ..._util._domains import DomainError
from ..._util._typing import BoolArray, FloatArray, Values
from ...strategies import Strategy
from ...strategies._composition import Components, Composition
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._discrete_sampler import DiscreteSampler
from .._sampled import Outcome
from .._summation import conditioned
from ..discrete._categorical import Categorical
from ._combinator import Combinator, as_distributions
from ._continuous import ContinuousCombinator
from ._discrete import DISCRETE, DiscreteCombinator, DiscreteName, Real, Whole
from ._elements import AnyDistribution, patch_elements
from ._outcomes import just_below, snapped, span
from ._probability import log_probability

_COMPOSITION = Composition()


class Mixture(Combinator[Outcome]):
    """The law that follows each of `laws` with a chance in proportion to its weight.

    It is a `ContinuousSampler` or a `DiscreteSampler`, as all of `laws` must be.

    Parameters
    ----------
    laws : sequence of ContinuousSampler, or of DiscreteSampler
        The components. Their array parameters broadcast together.
    weights : array_like, one-dimensional, optional
        Not negative, and not all zero. They need not sum to 1, and by default are equal.
    strategy : str or Strategy, default "auto"
        Its own is ``"composition"``, which ``"auto"`` runs.

    Examples
    --------
    >>> import quincunx as qx
    >>> law = qx.Mixture([qx.Normal(-1), qx.Normal(2)], [0.3, 0.7])
    >>> print(*(round(moment, 9) for moment in law.stats()))
    1.1 2.89
    """

    _parameter_names = ("laws", "weights", "strategy")

    laws: tuple[AnyDistribution, ...]
    weights: FloatArray

    @overload
    def __new__(
        cls,
        laws: Sequence[ContinuousSampler],
        weights: ArrayLike | None = ...,
        *,
        strategy: Literal["composition"] | ShapedName | Strategy = ...,
    ) -> ContinuousMixture: ...
    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        laws: Sequence[Whole],
        weights: ArrayLike | None = ...,
        *,
        strategy: Literal["composition"] | DiscreteName | Strategy = ...,
    ) -> DiscreteMixture[int]: ...
    @overload
    def __new__(
        cls,
        laws: Sequence[Whole | Real],
        weights: ArrayLike | None = ...,
        *,
        strategy: Literal["composition"] | DiscreteName | Strategy = ...,
    ) -> DiscreteMixture[float]: ...
    def __new__(
        cls,
        laws: Sequence[AnyDistribution],
        weights: ArrayLike | None = None,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the subclass for this kind of law."""
        laws = as_distributions(laws)
        weights = Categorical(np.ones(len(laws)) if weights is None else weights).weights
        if weights.size != len(laws):
            raise DomainError(f"weights must number {len(laws)}, as laws do, not {weights.size}")
        kind = DiscreteMixture if laws[0]._has_atoms else ContinuousMixture
        return cls._assemble(kind, strategy, laws=laws, weights=weights)

    @cached
    def _present(self) -> tuple[list[float], list[AnyDistribution]]:
        """Give the chances of the components that have any, and those components."""
        chances = Categorical(self.weights).probabilities
        return chances[chances > 0].tolist(), [self.laws[i] for i in np.flatnonzero(chances)]

    def _average(self, values: Iterable[Values]) -> FloatArray:
        chances = self._present[0]
        total = unit = cast(FloatArray, 0.0)
        # Added in the same order, ones average to exactly 1.
        for chance, value in zip(chances, values, strict=True):
            total, unit = total + chance * value, unit + chance
        return total / unit

    def _log_average(self, logs: Iterable[Values]) -> FloatArray:
        terms = (math.log(p) + log for p, log in zip(self._present[0], logs, strict=True))
        return cast(FloatArray, reduce(np.logaddexp, terms))

    def _each(self, method: str, *arguments: Any) -> Iterable[FloatArray]:
        return (getattr(law, method)(*arguments) for law in self._present[1])

    def _tails(self, method: str, x: FloatArray) -> Iterable[FloatArray]:
        return (getattr(law, method)(snapped(law, x)) for law in self._present[1])

    def _find_support(self) -> tuple[Values, Values]:
        firsts, lasts = zip(*map(span, self._present[1]), strict=True)
        return reduce(np.minimum, firsts), reduce(np.maximum, lasts)

    def _log_probability(self, lower: Values, upper: Values) -> FloatArray:
        return self._log_average(log_probability(law, lower, upper) for law in self._present[1])

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._average(self._tails("cdf", x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._average(self._tails("sf", x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        logs = self._log_average(self._tails("logcdf", x))
        return patch_elements(logs, logs > -0.1, lambda law, x: np.log1p(-law._sf(x)), self, x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        logs = self._log_average(self._tails("logsf", x))
        return patch_elements(logs, logs > -0.1, lambda law, x: np.log1p(-law._cdf(x)), self, x)

    def _guess(self, q: FloatArray, upper: bool) -> FloatArray:
        """Give the point at which the first component fills the tail by itself."""
        points = (
            (law.isf if upper else law.ppf)(np.minimum(q / chance, 0.9))
            for chance, law in zip(*self._present, strict=True)
        )
        return reduce(np.fmax if upper else np.fmin, points)

    def _mean(self) -> Values:
        return self._average(self._each("mean"))

    def _moment(self, order: int) -> Values:
        return self._average(self._each("moment", order))

    def _offsets(self) -> list[FloatArray]:
        """Give each component's mean less the mixture's, free of the rounding in that."""
        mean = self._mean()
        rough = [own - mean for own in self._each("mean")]
        error = self._average(rough)
        return [offset - error for offset in rough]

    def _var(self) -> Values:
        within = self._average(self._each("var"))
        between = self._average(offset**2 for offset in self._offsets())
        return select(within == math.inf, within, within + between)

    def _standardised(self) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
        """Give each component's offset, its spread, and its variance less the components' mean."""
        unit = self._std()
        spreads = [own / unit for own in self._each("std")]
        within = self._average(spread**2 for spread in spreads)
        pairs = zip(self._offsets(), spreads, strict=True)
        return [(offset / unit, spread, spread**2 - within) for offset, spread in pairs]

    def _cumulants(self, letter: str, powers: Iterable[FloatArray]) -> list[FloatArray]:
        # A constant has no skewness or kurtosis, and adds none.
        pairs = zip(self._each("stats", letter), powers, strict=True)
        return [select(power == 0, 0.0, ratio * power) for ratio, power in pairs]

    def _skewness(self) -> Values:
        rows = self._standardised()
        thirds = self._cumulants("s", (spread**3 for _, spread, _ in rows))
        between = self._average(d * (3 * excess + d * d) for d, _, excess in rows)
        return self._average(thirds) + between

    def _excess_kurtosis(self) -> Values:
        # By cumulants, since the fourth moment less 3 cancels in a law that is nearly normal.
        rows = self._standardised()
        thirds = self._cumulants("s", (spread**3 for _, spread, _ in rows))
        within = self._average(self._cumulants("k", (spread**4 for _, spread, _ in rows)))
        between = self._average(
            4 * third * d + 3 * excess * (excess + 2 * d * d) + d**4
            for third, (d, _, excess) in zip(thirds, rows, strict=True)
        )
        spread = self._average(d * d for d, _, _ in rows)
        return select(within == math.inf, within, within + between - 3 * spread**2)

    def _expectation(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        if not conditional:
            return float(self._average(self._each("expect", function, lower, upper)))
        start = just_below(self, lower)
        log_mass = log_probability(self, start, upper)
        total = mass = 0.0
        for chance, law in zip(*self._present, strict=True):
            share = np.exp(math.log(chance) + log_probability(law, start, upper) - log_mass)
            if share > 1e-100:
                total += float(share) * law.expect(function, lower, upper, conditional=True)
                mass += float(share)
        return conditioned(total, mass)

    def _components(self) -> Components:
        return Components(*self._present)

    def _automatic(self, count: int) -> Strategy:
        return _COMPOSITION


class ContinuousMixture(Mixture[float], ContinuousCombinator):
    """What `Mixture` builds from continuous laws."""

    _named = {"composition": _COMPOSITION, **SHAPED}

    laws: tuple[ContinuousSampler, ...]

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self._average(self._each("pdf", x))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._log_average(self._each("logpdf", x))

    @property
    def _has_exact_upper_tail(self) -> bool:
        return all(law._has_exact_upper_tail for law in self.laws)

    def _marked_points(self) -> Sequence[float]:
        return [*super()._marked_points(), *map(float, self._each("median"))]

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        if self._shape:
            return self._guess(q, upper), False
        points, below, above = self._sketch
        tails, points = (above[::-1], points[::-1]) if upper else (below, points)
        x = np.interp(q, tails, points)
        return patch_elements(x, q < tails[0], lambda law, q: law._guess(q, upper), self, q), False

    @cached
    def _sketch(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Give points spread over each component, with the cdf and the sf there."""
        levels = np.r_[1e-3, 0.01, np.arange(1, 10) / 10, 0.99, 0.999]
        points = np.unique(np.clip(list(self._each("ppf", levels)), -1e300, 1e300))
        return points, self.cdf(points), self.sf(points)

    def _search(self, q: FloatArray, upper: bool) -> FloatArray:
        x = super()._search(q, upper)
        tails = self._average(map(np.minimum, self._each("cdf", x), self._each("sf", x)))
        in_gap = tails < 1e-3 * np.minimum(q, 1 - q)
        return patch_elements(x, in_gap, lambda law, q: law._search_gap(q, upper), self, q)

    def _search_gap(self, q: FloatArray, upper: bool) -> FloatArray:
        """Search where the cdf is all but flat, with the whole components taken out of it."""

        def reached(x: FloatArray) -> BoolArray:
            below, above = list(self._each("logcdf", x)), list(self._each("logsf", x))
            passed = list(map(np.greater, below, above))
            begun = self._log_average(map(np.where, passed, [-math.inf] * len(passed), below))
            left = self._log_average(map(np.where, passed, above, [-math.inf] * len(passed)))
            lead = (
                q - self._average(map(np.logical_not, passed))
                if upper
                else self._average(passed) - q
            )
            # A level that differs from a sum of weights by rounding alone is meant to be that sum.
            level = abs(lead) <= np.minimum(4e-16 * q, 1e-3 * (1 - q))
            return np.where(level, begun >= left, lead + (np.exp(begun) - np.exp(left)) >= 0)

        first, last = (np.broadcast_to(end, q.shape) for end in self._support())
        return first_float(reached, first, last)


class DiscreteMixture(Mixture[Outcome], DiscreteCombinator[Outcome]):
    """What `Mixture` builds from discrete laws."""

    _named = {"composition": _COMPOSITION, **DISCRETE}

    laws: tuple[DiscreteSampler[Any], ...]

    def _pmf(self, k: FloatArray) -> FloatArray:
        return self._average(self._each("pmf", k))

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return self._log_average(self._each("logpmf", k))
