"""What the combinators with both atoms and a density share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any, Literal, NamedTuple, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics._roots import first_float
from ..._numerics._tails import newton_quantile
from ..._util._arguments import as_floats
from ..._util._cached import cached
from ..._util._cases import Condition, ignore_fp_errors
from ..._util._labels import broadcast_labels
from ..._util._typing import BoolArray, FloatArray, Scalar, Values
from ...strategies import Strategy
from ...strategies._base import BuiltInStrategy
from .._continuous_sampler import ContinuousSampler
from .._discrete_sampler import DiscreteSampler
from .._distribution import Vectorised
from .._evaluation import Method
from .._result_types import Batch, HasResults, Real
from ._combinator import Combinator, as_distribution
from ._elements import AnyDistribution, patch_elements
from ._outcomes import likely_atoms

MixedName: TypeAlias = Literal["auto", "inverse"]

# Atoms in tails less likely than this are left to a search.
_NEGLIGIBLE = 1e-33
# No draw will ever meet an atom less likely than this.
_UNSEEN = 1e-17
_COARSE_LEVELS: FloatArray = np.r_[np.geomspace(1e-17, 0.01, 48), np.arange(1, 33) / 64]


class Jumps(NamedTuple):
    """The atoms in increasing order, and the cdf and sf just before and at each."""

    points: FloatArray
    pmf: FloatArray
    cdf_before: FloatArray
    cdf: FloatArray
    sf_before: FloatArray
    sf: FloatArray


class MixedCombinator(Combinator[float, Batch]):
    """A distribution of mixed type: it has atoms, and a density between them.

    It is neither a `ContinuousSampler` nor a `DiscreteSampler`. A subclass defines ``_log_mass``
    and ``_log_density``, which is that of the continuous part even at an atom.
    """

    _has_atoms_ = True

    def _log_mass(self, x: FloatArray) -> FloatArray:
        raise NotImplementedError

    def _log_density(self, x: FloatArray) -> FloatArray:
        raise NotImplementedError

    @overload
    def pdf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def pdf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def pdf(self, x: ArrayLike) -> Values:
        """Evaluate the likelihood: the probability of an atom, and the density anywhere else.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Censored(qx.Uniform(0, 4), upper=2).pdf([1, 2, 3])
        array([0.25, 0.5 , 0.  ])
        """
        return self._evaluate_method_(Method.PDF, "x", x)

    @overload
    def logpdf(self: HasResults[Real], x: Scalar) -> Real: ...
    @overload
    def logpdf(self: HasResults[Real], x: ArrayLike) -> FloatArray: ...
    def logpdf(self, x: ArrayLike) -> Values:
        """Evaluate the log of `pdf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.Censored(qx.Exponential(), upper=1000).logpdf(1000))
        -1000.0
        """
        return self._evaluate_method_(Method.LOGPDF, "x", x)

    @overload
    def pmf(self: HasResults[Real], k: Scalar) -> Real: ...
    @overload
    def pmf(self: HasResults[Real], k: ArrayLike) -> FloatArray: ...
    @ignore_fp_errors
    def pmf(self, k: ArrayLike) -> Values:
        """Evaluate ``P(X == k)``, which is 0 except at an atom.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Censored(qx.Uniform(0, 4), upper=2).pmf([1, 2, 3])
        array([0. , 0.5, 0. ])
        """
        return np.exp(self.logpmf(k))

    @overload
    def logpmf(self: HasResults[Real], k: Scalar) -> Real: ...
    @overload
    def logpmf(self: HasResults[Real], k: ArrayLike) -> FloatArray: ...
    def logpmf(self, k: ArrayLike) -> Values:
        """Evaluate the log of `pmf`, even where that underflows.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Censored(qx.Exponential(), upper=1000).logpmf([1, 1000])
        array([  -inf, -1000.])
        """
        points = as_floats("k", k)
        self._broadcast_with_parameters_("k", points.shape)
        dist = self._aligned_("the parameters", "k", broadcast_labels([k]))
        return dist._on_support(type(self)._log_mass, points)

    @ignore_fp_errors
    def _on_support(
        self, formula: Callable[[Any, FloatArray], FloatArray], x: Values
    ) -> FloatArray:
        x = np.asarray(x, np.float64)
        first, last = self._support()
        beyond = (x < first) | (x > last)
        return self._between_(formula, x, beyond, np.isinf(x), -math.inf, -math.inf)

    def _log_likelihood(self, x: FloatArray) -> FloatArray:
        logs = self._log_mass(x)
        return patch_elements(logs, logs == -math.inf, type(self)._log_density, self, x)

    def _density_by_formula_(self, x: FloatArray, log: bool) -> FloatArray:
        logs = self._on_support(type(self)._log_likelihood, x)
        return logs if log else np.exp(logs)

    def _log_weight_(self, x: ArrayLike) -> FloatArray:
        return self.logpdf(x)

    def _landmarks(self) -> Sequence[float]:
        """Return points near narrow modes of the density, or where it is not smooth."""
        return [point for part in self._parts for point in landmarks_of(part)]

    def _likely_atoms(self, floor: float) -> FloatArray | None:
        """List points that include every atom outside tails of `floor`, or None if too many."""
        groups = [likely_atoms(part, floor) for part in self._parts]
        if any(group is None for group in groups):
            return None
        return np.unique(np.concatenate(cast(list[FloatArray], groups)))

    @cached
    @ignore_fp_errors
    def _jumps(self) -> Jumps | None:
        points = None if self._shape_ else self._likely_atoms(_NEGLIGIBLE)
        if points is None:
            return None
        pmf = self.pmf(points)
        points, before = points[pmf > 0], np.nextafter(points[pmf > 0], -math.inf)
        cdfs = (np.maximum.accumulate(self._by_formula(Method.CDF, x)) for x in (before, points))
        sfs = (np.minimum.accumulate(self._by_formula(Method.SF, x)) for x in (before, points))
        return Jumps(points, pmf[pmf > 0], *cdfs, *sfs)

    def _search_(self, q: FloatArray, upper: bool) -> FloatArray:
        if self._jumps is None:
            return self._bisect(q, upper)
        points, pmf, cdf_before, cdf, sf_before, sf = self._jumps
        # The next atom is the first whose own probability takes the tail to q.
        index = (-sf).searchsorted(-q) if upper else cdf.searchsorted(q)
        within = np.r_[sf_before, 0][index] > q if upper else np.r_[cdf_before, 1][index] < q
        first, last = self._support()
        ends = np.r_[first, points, last]
        x = ends[index + 1]
        passed = np.r_[0, pmf.cumsum()], np.r_[pmf[::-1].cumsum()[::-1], 0]
        for side, level, which in (upper, q, q <= 0.5), (not upper, 1 - q, q > 0.5):
            if (which := which & ~within).any():
                gap = index[which]
                bracket = ends[gap], ends[gap + 1]
                found = self._between_atoms(level[which], side, passed[side][gap], bracket)
                x[which] = np.clip(found, *bracket)
        return cast(FloatArray, x)

    def _bisect(self, q: FloatArray, upper: bool) -> FloatArray:
        def reached(x: FloatArray) -> BoolArray:
            tail = self._by_formula(Method.SF if upper else Method.CDF, x)
            return tail <= q if upper else tail >= q

        first, last = (np.broadcast_to(end, q.shape) for end in self._support())
        return first_float(reached, np.nextafter(first, -math.inf), last)

    def _between_atoms(
        self, q: FloatArray, upper: bool, passed: FloatArray, bracket: tuple[FloatArray, FloatArray]
    ) -> FloatArray:
        """Find the quantiles, for ``q <= 1/2``, of tails that include atoms of mass `passed`."""
        x, exact = self._estimate(q, upper)

        def refined(_: object, guess: FloatArray, q: FloatArray, *ends: FloatArray) -> FloatArray:
            return newton_quantile(
                lambda x, upper: self._logsf(x) if upper else self._logcdf(x),
                self._log_density,
                guess,
                q,
                upper,
                (ends[0], ends[1]),
            )

        return patch_elements(x, np.logical_not(exact), refined, self, x, q, *bracket)

    def _estimate(self, q: FloatArray, upper: bool) -> tuple[FloatArray, Condition]:
        """Guess the quantiles for ``q <= 1/2``, and tell which guesses need no refinement."""
        return np.interp(q, _COARSE_LEVELS, self._coarse_quantiles[upper]), False

    @cached
    @ignore_fp_errors
    def _coarse_quantiles(self) -> tuple[FloatArray, FloatArray]:
        return self._bisect(_COARSE_LEVELS, False), self._bisect(_COARSE_LEVELS, True)

    def _interval_expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        return self._expectation_(one_by_one(function), lower, upper, conditional)

    def _entropy_(self) -> Values:
        def scalar_entropy(law: MixedCombinator) -> float:
            # A far quantile can round to where the density is 0.
            return law.expect(Vectorised(lambda x: np.nan_to_num(-law.logpdf(x), posinf=0.0)))

        return self._each_element_(scalar_entropy)

    def _objection_to_(self, strategy: Strategy) -> str | None:
        if isinstance(strategy, BuiltInStrategy) and strategy.name not in self._named_:
            return "it cannot sample a distribution that has both atoms and a density"
        return super()._objection_to_(strategy)


def one_by_one(function: Callable[[Any], Any]) -> Vectorised:
    """Let a function of scalars take arrays too, as the discrete parts of a distribution need."""
    if type(function) is Vectorised:
        return function
    return Vectorised(
        lambda x: np.array([function(each) for each in x]) if np.ndim(x) else function(x)
    )


def log_mass(law: AnyDistribution, x: Values) -> FloatArray:
    """Return ``log P(X == x)`` for a distribution of any type."""
    is_atomic = isinstance(law, DiscreteSampler | MixedCombinator)
    return cast(FloatArray, cast(Any, law).logpmf(x)) if is_atomic else _nowhere(law, x)


def log_density(law: AnyDistribution, x: Values) -> FloatArray:
    """Return the log density of the continuous part of a distribution of any type."""
    if isinstance(law, MixedCombinator):
        return law._on_support(type(law)._log_density, x)
    return law.logpdf(x) if isinstance(law, ContinuousSampler) else _nowhere(law, x)


def _nowhere(law: AnyDistribution, x: Values) -> FloatArray:
    return np.full(np.broadcast_shapes(np.shape(x), law._shape_), -math.inf)


def has_comparable_likelihood(law: object, other: object) -> bool:
    """Tell whether a ratio of likelihoods never divides a probability by a density or the reverse.

    Only the atoms of distributions of mixed type are looked at.
    """
    if not any(isinstance(each, MixedCombinator) for each in (law, other)):
        return True
    try:
        pair = as_distribution("law", law), as_distribution("other", other)
    except TypeError:  # a user's model, which has no way to say where its atoms are
        return True
    if any(isinstance(each, DiscreteSampler) for each in pair):
        return False
    shape = np.broadcast_shapes(*(each._shape_ for each in pair))
    for index in np.ndindex(shape):
        for first, second in permutations(each._part_(shape, index) for each in pair):
            if (points := likely_atoms(first, _NEGLIGIBLE)) is None:
                return False
            points = points[log_mass(first, points) > math.log(_UNSEEN)]
            if (
                log_density(second, points[log_mass(second, points) == -math.inf]) > -math.inf
            ).any():
                return False
    return True


def density_of(law: AnyDistribution) -> Callable[[FloatArray], FloatArray] | None:
    """Return the density of a distribution's continuous part, or None if it is discrete."""
    if isinstance(law, DiscreteSampler):
        return None
    return law.pdf if isinstance(law, ContinuousSampler) else lambda x: np.exp(log_density(law, x))


def landmarks_of(law: AnyDistribution) -> list[float]:
    """Return a density's landmarks, its median and the ends of its support, in data units."""
    if isinstance(law, DiscreteSampler):
        return []
    marks = (float(law._loc_ + law._scale_ * point) for point in cast(Any, law)._landmarks())
    return [*marks, law.median(), *law.support()]
