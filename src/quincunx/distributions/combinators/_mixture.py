"""Finite mixture distributions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, Literal, cast, overload

import numpy as np

from ..._numerics._log_integrals import weighted_mean
from ..._numerics._roots import first_float
from ..._util._cached import cached
from ..._util._cases import Condition, anywhere, select
from ..._util._domains import DomainError
from ..._util._formulas_only import formulas_only
from ..._util._labels import Labelled, align, labels_of, values_of
from ..._util._typing import BoolArray, FloatArray, Values
from ...strategies import Strategy
from ...strategies._base import BuiltInSampler, Components
from ...strategies._composition import Composition
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._discrete_sampler import DiscreteSampler
from .._distribution import Distribution
from .._result_types import Batch, Outcome
from .._summation import conditioned
from ..discrete._categorical import Categorical
from ._combinator import Combinator, as_distributions, kind_for
from ._continuous import ContinuousCombinator
from ._discrete import DISCRETE, DiscreteCombinator, IntegerValued, RealValued
from ._elements import AnyDistribution, DiscreteName, patch_elements
from ._mixed import MixedCombinator, MixedName, log_density, log_mass
from ._outcomes import just_below, snapped, span
from ._probability import is_family, log_probability, log_tail
from ._single_draws import PickedComponent

_COMPOSITION = Composition()
# The quantiles of each component from which the mixture's are first guessed.
_LEVELS: FloatArray = np.r_[1e-3, 0.01, np.arange(1, 10) / 10, 0.99, 0.999]
_FEW_COMPONENTS, _MOST_STACKED_CELLS = 32, 1 << 19


class Mixture(Combinator[Outcome, Batch]):
    """A mixture: each draw comes from one of `laws`, with probability proportional to its weight.

    It is a `ContinuousSampler` or a `DiscreteSampler` if all of `laws` are. Otherwise it has both
    atoms and a density: ``pmf(x)`` is ``P(X == x)``, and ``pdf(x)`` is that at an atom and the
    density elsewhere.

    Parameters
    ----------
    laws : sequence of Distribution
        The components. Their array parameters broadcast together.
    weights : array_like, one-dimensional, optional
        Not negative, and not all zero. They need not sum to 1, and by default are equal. If both
        are dicts or Series, they are matched with `laws` by label.
    strategy : str or Strategy, default "auto"
        Its own is ``"composition"``, which ``"auto"`` runs.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Mixture([qx.Normal(-1), qx.Normal(2)], [0.3, 0.7])
    >>> print(*(round(moment, 9) for moment in dist.stats()))
    1.1 2.89
    >>> rainfall = qx.Mixture([qx.Categorical([1], values=[0]), qx.Exponential()], [0.3, 0.7])
    >>> rainfall.ppf([0.2, 0.3, 0.65]).round(6)
    array([0.      , 0.      , 0.693147])
    """

    _parameter_names_ = ("laws", "weights", "strategy")

    laws: tuple[AnyDistribution, ...]
    weights: FloatArray

    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        laws: Sequence[ContinuousSampler[Batch]] | Mapping[Any, ContinuousSampler[Batch]],
        weights: Labelled | None = ...,
        *,
        strategy: Literal["composition"] | ShapedName | Strategy = ...,
    ) -> ContinuousMixture[Batch]: ...
    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        laws: Sequence[IntegerValued[Batch]] | Mapping[Any, IntegerValued[Batch]],
        weights: Labelled | None = ...,
        *,
        strategy: Literal["composition"] | DiscreteName | Strategy = ...,
    ) -> DiscreteMixture[int, Batch]: ...
    @overload
    def __new__(  # type: ignore[overload-overlap]
        cls,
        laws: Sequence[IntegerValued[Batch] | RealValued[Batch]]
        | Mapping[Any, IntegerValued[Batch] | RealValued[Batch]],
        weights: Labelled | None = ...,
        *,
        strategy: Literal["composition"] | DiscreteName | Strategy = ...,
    ) -> DiscreteMixture[float, Batch]: ...
    @overload
    def __new__(
        cls,
        laws: Sequence[Distribution[float, Batch]] | Mapping[Any, Distribution[float, Batch]],
        weights: Labelled | None = ...,
        *,
        strategy: Literal["composition"] | MixedName | Strategy = ...,
    ) -> MixedMixture[Batch]: ...
    def __new__(
        cls,
        laws: Sequence[AnyDistribution] | Mapping[Any, AnyDistribution],
        weights: Labelled | None = None,
        *,
        strategy: str | Strategy = "auto",
    ) -> Any:
        """Build the continuous, the discrete or the mixed subclass."""
        weights = values_of(align("weights", weights, "laws", labels_of(laws, 0), axis=0))
        laws = as_distributions(laws)
        weights = Categorical(np.ones(len(laws)) if weights is None else weights).weights
        if weights.size != len(laws):
            raise DomainError(
                f"weights must have {len(laws)} entries, like laws, not {weights.size}"
            )
        kind = kind_for(laws, ContinuousMixture, DiscreteMixture, MixedMixture)
        return cls._assemble(kind, strategy, laws=laws, weights=weights)

    @cached
    def _present(self) -> tuple[list[float], list[AnyDistribution]]:
        """The probabilities of the components that have any, and those components."""
        probabilities = Categorical(self.weights).probabilities
        present = np.flatnonzero(probabilities)
        return probabilities[present].tolist(), [self.laws[i] for i in present]

    def _average(self, values: Iterable[Values]) -> FloatArray:
        probabilities = self._present[0]
        total = unit = cast(FloatArray, 0.0)
        # Added in the same order, ones average to exactly 1.
        for probability, value in zip(probabilities, values, strict=True):
            total, unit = total + probability * value, unit + probability
        return total / unit

    def _log_average(self, logs: Iterable[Values]) -> FloatArray:
        terms = (math.log(p) + log for p, log in zip(self._present[0], logs, strict=True))
        return cast(FloatArray, reduce(np.logaddexp, terms))

    def _each(self, method: str, *arguments: Any) -> Iterable[FloatArray]:
        return (getattr(law, method)(*arguments) for law in self._present[1])

    @cached
    def _stacked(self) -> AnyDistribution | None:
        """Many components of one family as a single distribution, with a row for each."""
        first, *_ = parts = self._present[1]
        if self._shape_ or len(parts) <= _FEW_COMPONENTS or not is_family(first):
            return None
        if any(type(part) is not type(first) for part in parts):
            return None
        columns = {name: [[getattr(part, name)] for part in parts] for name in first._domains_}
        return first._with_(strategy="auto", **columns)

    def _at(self, method: str, x: FloatArray) -> Iterable[FloatArray]:
        """Evaluate a method of every component: in one call, if their overhead would dominate."""
        if self._stacked and np.ndim(x) == 1 and x.size * len(self.laws) <= _MOST_STACKED_CELLS:
            return cast(FloatArray, getattr(self._stacked, method)(x))
        return self._each(method, x)

    def _tails(self, method: str, x: FloatArray) -> Iterable[FloatArray]:
        if self._stacked:
            return self._at(method, snapped(self._stacked, x))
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

    def _exact_log_tail(self, x: Values, upper: bool) -> FloatArray:
        if self._stacked:
            return self._mixed_logs(
                list(self._tails("logsf" if upper else "logcdf", cast(FloatArray, x)))
            )
        return self._mixed_logs([log_tail(law, x, upper) for law in self._present[1]])

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._mixed_logs(list(self._tails("logcdf", x)))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._mixed_logs(list(self._tails("logsf", x)))

    def _mixed_logs(self, logs: list[FloatArray]) -> FloatArray:
        """Average probabilities by their logs, keeping the digits of a result near 1."""
        mixed = self._log_average(logs)
        if not anywhere(near_one := mixed > -0.1):
            return mixed
        return select(near_one, np.log1p(self._average(map(np.expm1, logs))), mixed)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        """Return the point at which a single component's tail first amounts to `q`."""
        points = (
            (law.isf if upper else law.ppf)(np.minimum(q / probability, 0.9))
            for probability, law in zip(*self._present, strict=True)
        )
        return reduce(np.fmax if upper else np.fmin, points)

    def _mean_(self) -> Values:
        return self._average(self._each("mean"))

    def _moment_(self, order: int) -> Values:
        return self._average(self._each("moment", order))

    def _offsets(self) -> list[FloatArray]:
        """Return each component's mean less the mixture's, free of the rounding in that."""
        mean = self._mean_()
        rough = [own - mean for own in self._each("mean")]
        error = self._average(rough)
        return [offset - error for offset in rough]

    def _var_(self) -> Values:
        within = self._average(self._each("var"))
        between = self._average(offset**2 for offset in self._offsets())
        return select(within == math.inf, within, within + between)

    def _standardised(self) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
        """Return each component's offset, standard deviation and variance above the average."""
        unit = self._std_()
        stds = [own / unit for own in self._each("std")]
        within = self._average(std**2 for std in stds)
        pairs = zip(self._offsets(), stds, strict=True)
        return [(offset / unit, std, std**2 - within) for offset, std in pairs]

    def _cumulants(self, letter: str, powers: Iterable[FloatArray]) -> list[FloatArray]:
        # A constant has no skewness or kurtosis, and adds none.
        pairs = zip(self._each("stats", letter), powers, strict=True)
        return [select(power == 0, 0.0, ratio * power) for ratio, power in pairs]

    def _skewness_(self) -> Values:
        rows = self._standardised()
        thirds = self._cumulants("s", (std**3 for _, std, _ in rows))
        between = self._average(d * (3 * excess + d * d) for d, _, excess in rows)
        return self._average(thirds) + between

    def _excess_kurtosis_(self) -> Values:
        # By cumulants, since the fourth moment less 3 cancels in a nearly normal mixture.
        rows = self._standardised()
        thirds = self._cumulants("s", (std**3 for _, std, _ in rows))
        within = self._average(self._cumulants("k", (std**4 for _, std, _ in rows)))
        between = self._average(
            4 * third * d + 3 * excess * (excess + 2 * d * d) + d**4
            for third, (d, _, excess) in zip(thirds, rows, strict=True)
        )
        variance = self._average(d * d for d, _, _ in rows)
        return select(within == math.inf, within, within + between - 3 * variance**2)

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        if not conditional:
            return float(self._average(self._each("expect", function, lower, upper)))
        start = just_below(self, lower)
        log_total = log_probability(self, start, upper)
        total = mass = 0.0
        for probability, law in zip(*self._present, strict=True):
            fraction = np.exp(
                math.log(probability) + log_probability(law, start, upper) - log_total
            )
            if fraction > 1e-100:
                total += float(fraction) * law.expect(function, lower, upper, conditional=True)
                mass += float(fraction)
        return conditioned(total, mass)

    def _components(self) -> Components:
        return Components(*self._present)

    def _automatic_(self, count: int) -> Strategy:
        return _COMPOSITION

    def _single_draw_sampler(self) -> BuiltInSampler:
        return PickedComponent(self)


class ContinuousMixture(Mixture[float, Batch], ContinuousCombinator[Batch]):
    """What `Mixture` builds from continuous distributions."""

    _named_ = {"composition": _COMPOSITION, **SHAPED}

    laws: tuple[ContinuousSampler, ...]

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self._average(self._at("pdf", x))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._log_average(self._at("logpdf", x))

    def _entropy_(self) -> Values:
        # Averaging over each component in turn is robust, but quadratic in their number.
        if not self._shape_ and len(self.laws) > _FEW_COMPONENTS:
            low, median, high = self.ppf([0.25, 0.5, 0.75])
            with suppress(ArithmeticError):
                halves = [
                    weighted_mean(self._negative_log_density_, self.logpdf, median, end, high - low)
                    for end in self.support()
                ]
                logs, means = np.reshape([half for half in halves if half], (-1, 2)).T
                # The total shows whether a narrow component was missed.
                if abs(np.exp(logs).sum() - 1) < 1e-12:
                    return float(np.exp(logs) @ means)
        return super()._entropy_()

    @property
    def _has_exact_upper_tail_(self) -> bool:
        return all(law._has_exact_upper_tail_ for law in self.laws)

    def _marked_points(self) -> Sequence[float]:
        return [*super()._marked_points(), *map(float, self._each("median"))]

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        if self._shape_:
            return self._guess_(q, upper), False
        points, below, above = self._coarse_cdf
        tails, points = (above[::-1], points[::-1]) if upper else (below, points)
        x = np.interp(q, tails, points)
        return patch_elements(x, q < tails[0], lambda law, q: law._guess_(q, upper), self, q), False

    @cached
    @formulas_only()
    def _coarse_cdf(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Points over each component's range, with the mixture's cdf and sf there, or nearly."""
        points = np.clip(list(self._at("ppf", _LEVELS)), -1e300, 1e300).ravel()
        if len(self.laws) <= _FEW_COMPONENTS:
            points = np.unique(points)
            return points, self.cdf(points), self.sf(points)
        # Every component at every point would be quadratic, so pool their step approximations.
        order = points.argsort()
        steps = np.diff(_LEVELS, prepend=0)
        below, above = (np.outer(self._present[0], s).ravel()[order] for s in (steps, steps[::-1]))
        return points[order], below.cumsum(), above[::-1].cumsum()[::-1]

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        x = super()._search_(q, upper)
        tails = self._average(map(np.minimum, self._at("cdf", x), self._at("sf", x)))
        in_gap = tails < 1e-3 * np.minimum(q, 1 - q)
        return patch_elements(x, in_gap, lambda law, q: law._search_gap(q, upper), self, q)

    def _search_gap(self, q: FloatArray, upper: bool) -> FloatArray:
        """Search where the cdf is nearly flat, with the weights of passed components taken out."""

        def reached(x: FloatArray) -> BoolArray:
            below, above = list(self._at("logcdf", x)), list(self._at("logsf", x))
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


class DiscreteMixture(Mixture[Outcome, Batch], DiscreteCombinator[Outcome, Batch]):
    """What `Mixture` builds from discrete distributions."""

    _named_ = {"composition": _COMPOSITION, **DISCRETE}

    laws: tuple[DiscreteSampler[Any], ...]

    def _pmf(self, k: FloatArray) -> FloatArray:
        return self._average(self._at("pmf", k))

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return self._log_average(self._at("logpmf", k))


class MixedMixture(Mixture[float, Batch], MixedCombinator[Batch]):
    """What `Mixture` builds from atoms and densities together."""

    _named_ = {"composition": _COMPOSITION, **MixedCombinator._named_}

    def _log_mass(self, x: FloatArray) -> FloatArray:
        return self._log_average(log_mass(law, x) for law in self._present[1])

    def _log_density(self, x: FloatArray) -> FloatArray:
        return self._log_average(log_density(law, x) for law in self._present[1])

    def _between_atoms(
        self, q: FloatArray, upper: bool, passed: FloatArray, bracket: tuple[FloatArray, FloatArray]
    ) -> FloatArray:
        pairs = zip(*self._present, strict=True)
        others = [pair for pair in pairs if not isinstance(pair[1], DiscreteSampler)]
        if len(others) != 1 or others[0][1]._has_atoms_:
            return super()._between_atoms(q, upper, passed, bracket)
        [(weight, law)] = others
        return (law.isf if upper else law.ppf)(np.clip((q - passed) / weight, 0, 1))
