"""The categorical distribution."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ..._numerics._arithmetic import running_sum
from ..._util._arrays import read_only
from ..._util._cached import cached
from ..._util._domains import FINITE, NON_NEGATIVE, DomainError
from ..._util._labels import align, labels_of
from ..._util._typing import Draws, FloatArray, IntArray, Values
from ...strategies import Strategy
from ...strategies._base import CumulativeTable, MassTable
from .._discrete_sampler import DiscreteSampler
from .._fitting._data import as_data
from .._fitting._exact import kaplan_meier
from .._result_types import Outcome
from .._summation import conditioned, weighted_values
from .._tabulated import ALIAS, TableName

CategoricalStrategy: TypeAlias = TableName | Strategy


class _StepFunction(NamedTuple):
    """The distinct outcomes in ascending order, and the weight, pmf and cdf at each."""

    outcomes: Draws
    points: FloatArray
    weights: FloatArray
    pmf: FloatArray
    below: FloatArray


class Categorical(DiscreteSampler[Outcome]):
    """The categorical distribution, scipy's ``rv_discrete(values=...)``.

    It has a finite table of outcomes, each with a probability proportional to its weight.

    Parameters
    ----------
    weights : array_like, one-dimensional
        Non-negative, and not all zero. They need not sum to 1.
    values : array_like, optional
        The outcome of each weight, in any order; repeats add up. By default 0, 1, 2, ...
        Integers give int64 draws and floats give float64. Two Series are matched by label.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method.

    Notes
    -----
    NumPy's ``choice(a, p=p)`` is ``Categorical(p, values=a)``.
    R's ``sample(x, replace=TRUE, prob=prob)`` is ``Categorical(prob, values=x)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Categorical([2, 3, 5], values=[0.5, 1.5, 4.0])
    >>> dist.cdf([0.5, 2, 4])
    array([0.2, 0.5, 1. ])
    """

    _parameter_names_ = ("weights", "values", "strategy")

    weights: FloatArray
    values: Draws | None

    @overload
    def __init__(
        self: Categorical[int],
        weights: ArrayLike,
        *,
        values: Sequence[int] | NDArray[np.integer[Any]] | None = None,
        strategy: CategoricalStrategy = "auto",
    ) -> None: ...
    @overload
    def __init__(
        self: Categorical[float],
        weights: ArrayLike,
        *,
        values: ArrayLike,
        strategy: CategoricalStrategy = "auto",
    ) -> None: ...
    def __init__(
        self,
        weights: ArrayLike,
        *,
        values: ArrayLike | None = None,
        strategy: CategoricalStrategy = "auto",
    ) -> None:
        self._set_table(weights, align("values", values, "weights", labels_of(weights, 0), axis=0))
        self._bind_(strategy)

    @overload  # type: ignore[override]
    @classmethod
    def fit(  # type: ignore[overload-overlap]
        cls,
        data: Sequence[int] | NDArray[np.integer[Any]],
        *,
        weights: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        strategy: CategoricalStrategy = "auto",
    ) -> Categorical[int]: ...
    @overload
    @classmethod
    def fit(
        cls,
        data: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        strategy: CategoricalStrategy = "auto",
    ) -> Categorical[float]: ...
    @classmethod
    def fit(
        cls,
        data: ArrayLike,
        *,
        weights: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        strategy: CategoricalStrategy = "auto",
    ) -> Categorical[Any]:
        """Return the distribution that gives each observed value its relative frequency.

        That is the maximum likelihood estimate. With censoring it is Kaplan and Meier's.

        Parameters
        ----------
        data, weights, censored : array_like
            As for `DiscreteSampler.fit`. No censored value may be as great as every observed one.
        strategy : str or Strategy, default "auto"
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Categorical.fit([4, 1, 4, 4])
        Categorical(weights=[0.25, 0.75], values=[1, 4])
        """
        values, probabilities = kaplan_meier(as_data(data, weights, censored))
        if np.asarray(data).dtype.kind in "biu":
            if abs(values).max() >= 2.0**53:
                raise ValueError("data must be below 2**53, beyond which a float64 merges integers")
            return cls(weights=probabilities, values=values.astype(np.int64), strategy=strategy)
        return cls(weights=probabilities, values=values, strategy=strategy)

    def _set_table(self, weights: ArrayLike, values: ArrayLike | None) -> None:
        weights = NON_NEGATIVE.clean("weights", weights)
        if weights.ndim != 1:
            raise DomainError(f"weights must be one-dimensional, not of shape {weights.shape}")
        if not weights.size or not (weights[0] or weights.any()):
            raise DomainError("weights must include one that is positive")
        outcomes = None if values is None else _clean_values(values, weights.size)
        dtype = np.int64 if outcomes is None else outcomes.dtype.type
        self.__dict__.update(weights=weights, values=outcomes, _dtype_=dtype)

    def _restore_(self, attributes: dict[str, Any]) -> None:
        super()._restore_(attributes)
        self._set_table(self.weights, self.values)

    @cached
    def probabilities(self) -> FloatArray:
        """The weights, scaled to sum to 1.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.Categorical([2, 3, 5]).probabilities
        array([0.2, 0.3, 0.5])
        """
        scaled = self._scaled_weights()
        return read_only(scaled / scaled.sum())

    def _scaled_weights(self) -> FloatArray:
        """Scale by a power of two, which is exact, so that the sum cannot overflow."""
        with np.errstate(under="ignore"):
            return np.ldexp(self.weights, -math.frexp(self.weights.max())[1])

    @cached
    def _steps(self) -> _StepFunction:
        weights = self._scaled_weights()
        if self.values is None:
            outcomes: Draws = np.arange(weights.size, dtype=np.int64)
        else:
            outcomes, position = np.unique(self.values, return_inverse=True)
            weights = np.bincount(position, weights).astype(np.float64)
        below, points = running_sum(weights), outcomes.astype(np.float64)
        return _StepFunction(outcomes, points, weights, weights / below[-1], below / below[-1])

    @cached
    def _above(self) -> FloatArray:
        """The survival function at each outcome, which draws do not need."""
        from_here = running_sum(self._steps.weights[::-1])[::-1]
        above: FloatArray = np.append(from_here[1:], 0) / from_here[0]
        return above

    def _support(self) -> tuple[Values, Values]:
        return self._steps.points[0], self._steps.points[-1]

    def _last_with_mass_(self) -> Values:
        return float(self._steps.points[np.flatnonzero(self._steps.pmf)[-1]])

    def _step_(self, x: FloatArray) -> FloatArray:
        return x

    def _index(self, x: FloatArray) -> IntArray:
        return self._steps.points.searchsorted(x, "right") - 1

    def _pmf(self, k: FloatArray) -> FloatArray:
        index = self._index(k)
        return self._steps.pmf[index] * (self._steps.points[index] == k)  # type: ignore[no-any-return]

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._steps.below[self._index(x)]

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._above[self._index(x)]

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._steps.points[self._steps.below.searchsorted(q)]

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._steps.points[-self._above[::-1].searchsorted(q, "right")]

    def _entropy_(self) -> Values:
        return float(scipy.special.entr(self._steps.pmf).sum())

    def _expectation_(
        self, function: Callable[[Any], Any], lower: float, upper: float, conditional: bool
    ) -> float:
        steps = self._steps
        pmf = steps.pmf * ((steps.points >= lower) & (steps.points <= upper))
        total = float(weighted_values(function, steps.points, pmf).sum())
        return conditioned(total, float(pmf.sum())) if conditional else total

    def _automatic_(self, count: int) -> Strategy:
        return ALIAS

    def _quantile_draws_(self, u: FloatArray) -> Draws:
        return self._steps.outcomes[self._steps.below.searchsorted(u)]

    def _table_objection_(self) -> None:
        return None

    def _mass_table_(self) -> MassTable:
        moderate = 1e-100 < self.weights.max() < 1e100
        return MassTable(self.weights if moderate else self._scaled_weights(), outcomes=self.values)

    def _cumulative_objection_(self, longest: int) -> str | None:
        if self.weights.size > longest:
            return f"it takes a table of at most {longest:,} outcomes"
        return None

    def _cumulative_table_(self) -> CumulativeTable:
        outcomes = None if self.values is None else self._steps.outcomes
        return CumulativeTable(np.append(0, self._steps.below), outcomes=outcomes)


def _clean_values(values: ArrayLike, count: int) -> Draws:
    floats = FINITE.clean("values", values)
    if floats.shape != (count,):
        raise DomainError(f"values must have the shape of weights, ({count},), not {floats.shape}")
    given = np.asarray(values)
    if given.dtype.kind not in "biu":
        return floats
    if int(given.max()) >= 2**63:
        raise DomainError(f"values must fit in an int64, but one is {given.max()}")
    return read_only(given.astype(np.int64))
