"""The hypergeometric distribution."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple, cast

import numpy as np

from ..._numerics._log_space import log_one_minus_exp
from ..._util._cached import cached
from ..._util._cases import patch, select
from ..._util._domains import COUNT, SHIFT, require
from ..._util._typing import BoolArray, FloatArray, Values
from ...special._hypergeometric import (
    TableMargins,
    log_hypergeometric_outer_tail,
    log_hypergeometric_pmf,
)
from ...strategies import Strategy
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._fitting._urns import most_likely, trial_counts
from .._result_types import Batch, IntegerParameter, ParameterLike
from .._tabulated import TableName
from ._counting import CountingFamily


class _Reduced(NamedTuple):
    """Parameters reduced by symmetry. Their outcome j is the original's ``origin + sign j``."""

    margins: TableMargins
    origin: FloatArray
    sign: FloatArray

    @property
    def top(self) -> FloatArray:
        return np.minimum(self.margins.marked, self.margins.drawn)


def _logpmf_at_zero(*sizes: FloatArray) -> FloatArray:
    return log_one_minus_exp(log_hypergeometric_outer_tail(0 * sizes[0], TableMargins(*sizes))[0])


class Hypergeometric(CountingFamily[Batch]):
    """The hypergeometric distribution, scipy's ``hypergeom``.

    It describes the number of marked items in a sample drawn without replacement. Its pmf is
    ``comb(n, k) comb(M - n, N - k) / comb(M, N)``. Draws are exact integers, and the functions stay
    accurate, for any population size below ``2**63``.

    Parameters
    ----------
    M : float or array_like
        The population size. Like `n` and `N`, an integer that a float64 holds exactly.
    n : float or array_like
        The number of marked items in the population.
    N : float or array_like
        The sample size.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise sequential search below a mean of 10 and Stadlober's
        ratio of uniforms above.

    Notes
    -----
    NumPy's ``hypergeometric(ngood, nbad, nsample)`` is
    ``Hypergeometric(ngood + nbad, ngood, nsample)``.
    R's ``rhyper(m, n, k)`` is ``Hypergeometric(m + n, m, k)``.

    References
    ----------
    E. Stadlober, "The ratio of uniforms approach for generating discrete random variates" (1990).

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Hypergeometric(2**56, 2**55, 10).mean())
    5.0
    """

    _scipy_name = "hypergeom"
    _checked_before_drawing = True
    _domains_ = {"M": COUNT, "n": COUNT, "N": COUNT, "loc": SHIFT}
    _kernel_ = "hypergeometric"

    M: IntegerParameter
    n: IntegerParameter
    N: IntegerParameter
    loc: IntegerParameter

    def __init__(
        self,
        M: ParameterLike[Batch],
        n: ParameterLike[Batch],
        N: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, M, n, N, loc)

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        super()._set_parameters_(values)
        require(self.n <= self.M, "n must not exceed M", n=self.n, M=self.M)
        require(self.N <= self.M, "N must not exceed M", N=self.N, M=self.M)

    @cached
    def _reduced(self) -> _Reduced:
        total, marked, drawn = self._shapes_
        smaller = np.minimum(marked, total - marked), np.minimum(drawn, total - drawn)
        most_marked, most_drawn = smaller[0] < marked, smaller[1] < drawn
        origin = select(most_drawn, smaller[0], 0.0)
        return _Reduced(
            TableMargins(np.maximum(total, 1), *smaller),
            select(most_marked, drawn - origin, origin),
            select(most_marked == most_drawn, 1.0, -1.0),
        )

    @staticmethod
    def _shapes_agree(total: float, marked: float, drawn: float) -> bool:
        return marked <= total and drawn <= total

    def _support(self) -> tuple[Values, Values]:
        # In integers, as M - n need not be exact in a float.
        return np.maximum(self.N - (self.M - self.n), 0.0), np.minimum(*self._shapes_[1:])

    def _logpmf(self, k: FloatArray) -> FloatArray:
        margins, origin, sign = self._reduced
        j = np.clip(sign * (k - origin), 0, self._reduced.top)
        # The log of a probability near 1 is accurate only if computed from its complement.
        logarithm = log_hypergeometric_pmf(j, margins)
        return patch(
            logarithm, (j == 0) & (logarithm > -0.1) & (margins.mean > 0), _logpmf_at_zero, *margins
        )

    def _log_outer_tail(self, x: FloatArray) -> tuple[FloatArray, BoolArray]:
        margins, origin, sign = self._reduced
        j = select(sign > 0, x - origin, origin - x - 1)
        j = np.maximum(np.minimum(j, self._reduced.top - 1), 0)
        logarithm, upper = log_hypergeometric_outer_tail(j, margins)
        # Exactly, or the median of a symmetric distribution could be one too high.
        symmetric = (2 * margins.marked == margins.total) | (2 * margins.drawn == margins.total)
        halved = symmetric & (margins.excess(j) == -0.5)
        return select(halved, -np.log(2), logarithm), upper == (sign > 0)

    def _cdf(self, x: FloatArray) -> FloatArray:
        logarithm, upper = self._log_outer_tail(x)
        return select(upper, -np.expm1(logarithm), np.exp(logarithm))

    def _sf(self, x: FloatArray) -> FloatArray:
        logarithm, upper = self._log_outer_tail(x)
        return select(upper, np.exp(logarithm), -np.expm1(logarithm))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        logarithm, upper = self._log_outer_tail(x)
        return select(upper, log_one_minus_exp(logarithm), logarithm)

    def _logsf(self, x: FloatArray) -> FloatArray:
        logarithm, upper = self._log_outer_tail(x)
        return select(upper, logarithm, log_one_minus_exp(logarithm))

    def _mean_(self) -> Values:
        margins, origin, sign = self._reduced
        return origin + sign * margins.mean

    def _var_(self) -> Values:
        total, marked, drawn = margins = self._reduced.margins
        unmarked_and_left = (total - marked) * (total - drawn)
        return margins.mean * unmarked_and_left / (total * np.maximum(total - 1, 1))

    def _excess_kurtosis_(self) -> Values:
        (total, marked, drawn), variance = self._reduced.margins, self._var_()
        products = marked * (total - marked) + drawn * (total - drawn)
        fourth = total * (total + 1) - 6 * products + 6 * variance * (5 * total - 6)
        # With fewer than four items, the reduced distribution is a Bernoulli trial.
        return select(total > 3, fourth / (variance * (total - 2) * (total - 3)), 1 / variance - 6)

    def _scalar_entropy(self) -> Values:
        # Reduction by symmetry keeps the sum among numbers that a float holds exactly.
        return CountingFamily._scalar_entropy(Hypergeometric(*self._reduced.margins))

    def _third_cumulant_ratio(self) -> Values:
        (total, marked, drawn), _, sign = self._reduced
        ratio = (total - 2 * marked) * (total - 2 * drawn) / (total * np.maximum(total - 2, 1))
        return sign * ratio

    def _factorial_moment_ratio(self, n: int) -> Values:
        total, marked, drawn = (np.maximum(size - (n - 1), 0) for size in self._shapes_)
        return cast(FloatArray, marked * drawn / np.maximum(total, 1))

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        return (self.n - k + 1) * (self.N - k + 1) / (k * (self.M - self.n - self.N + k))

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        """Screen many urns near the moment estimates: the likelihood is jagged in integers."""
        # The distribution is symmetric in n and N, so the one that is given is taken first.
        first, second = ("n", "N") if "n" in fixed else ("N", "n")
        mean = max(sample.mean(), 1e-9)
        draws = trial_counts(max(sample.greatest, 1), fixed.get(first))[:, None, None]
        p = mean / np.maximum(draws, 1)
        # The variance is the binomial's times (M - N) / (M - 1).
        correction = np.fmin(sample.variance() / (mean * (1 - p)), 0.999)
        marked = p * fixed.get("M", (draws - correction) / (1 - correction))
        marked = fixed.get(second, np.maximum(np.rint(marked) + np.arange(-12, 13)[:, None], 0))
        M = np.floor(marked / p) + np.arange(2)
        M = fixed.get("M", np.maximum(M, np.maximum(draws, marked)))
        valid = (draws <= M) & (marked <= M)
        return most_likely(cls, sample, valid, M=M, **{first: draws, second: marked})
