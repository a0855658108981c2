"""The logarithmic series distribution."""

from __future__ import annotations

import math

import numpy as np

from ..._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from ..._numerics._log_space import log_one_minus_exp
from ..._util._cached import cached
from ..._util._cases import anywhere, patch, select
from ..._util._domains import SHIFT, Domain
from ..._util._typing import FloatArray, Values
from ...special._incomplete_beta import log_beta_tail
from ...strategies import Strategy
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._tabulated import LOG_NEGLIGIBLE, TableName
from ._positive_integers import ORDERS, OnPositiveIntegers
from ._recurrent import RecurrentFamily

_RATIO = Domain("from 1e-300 to below 1", 1e-300, 1 - 2.0**-53)
# Below this, sums over the outcomes are short, and the closed forms would cancel.
_SMALL = 0.25
_STEPS = np.arange(1.0, 47)
_WEIGHTS = _STEPS ** ORDERS[:, None] / (_STEPS + 1)
# The tail is the limit of a beta cdf divided by its second shape, as that shape tends to zero.
_VANISHING = 2.0**-80


def _sums_from_two(p: Values) -> FloatArray:
    """Sum ``(k - 1)**order p**(k - 1) / k`` from 2, for a small `p`, by order on a first axis."""

    def sums(p: FloatArray) -> FloatArray:
        return node_sum(against_nodes(p)[..., None, :] ** _STEPS * _WEIGHTS).T

    return in_blocks(sums, p, nodes=_WEIGHTS.size)


class LogSeries(OnPositiveIntegers[Batch], RecurrentFamily[Batch]):
    """The logarithmic series distribution, scipy's ``logser``.

    It is Fisher's model for the number of individuals of a species. Its pmf is
    ``p**k / (-k log(1 - p))`` for k = 1, 2, ...

    Parameters
    ----------
    p : float or array_like
        Above 0 and below 1. The nearer to 1, the longer the tail.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise Kemp's mixture of geometric distributions. That
        draws a uniform ``u``, and then a geometric variate with success probability ``(1 - p)**u``.

    Notes
    -----
    NumPy's ``logseries(p)`` is ``LogSeries(p)``.

    References
    ----------
    A. Kemp, "Efficient generation of logarithmically distributed pseudo-random variables" (1981).

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.LogSeries(0.5).mean(), 6), qx.LogSeries(0.5).isf(1e-20))
    1.442695 61.0
    """

    _scipy_name = "logser"
    _domains_ = {"p": _RATIO, "loc": SHIFT}
    _kernel_ = "log-series"

    p: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        p: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, p, loc)

    @cached
    def _beyond_one(self) -> FloatArray:
        """The ratio of ``P(X > 1)`` to ``P(X = 1)``."""
        return patch(
            -np.log1p(-self.p) / self.p - 1, self.p < _SMALL, lambda p: _sums_from_two(p)[0], self.p
        )

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return (k - 1) * np.log(self.p) - np.log(k) - np.log1p(self._beyond_one)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return -np.expm1(self._logsf(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.exp(self._logsf(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_one_minus_exp(self._logsf(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        scaled = log_beta_tail(x + 1, _VANISHING, self.p, False)
        return scaled - math.log(_VANISHING) - np.log(-np.log1p(-self.p))

    def _moments_about_one(self) -> list[Values]:
        # The factorial moment of order n is the mean times (n - 1)! odds**(n - 1).
        odds, mean = self.p / (1 - self.p), self._factorial_moment_ratio(1)
        closed = (
            mean - 1,
            mean * (odds - 1) + 1,
            mean * (2 * odds * odds + 1) - 1,
            mean * (odds * (odds * (6 * odds + 4) + 1) - 1) + 1,
        )
        if not anywhere(small := self.p < _SMALL):
            return list(closed)
        summed = _sums_from_two(self.p)
        return [select(small, summed[n] / (1 + summed[0]), closed[n - 1]) for n in range(1, 5)]

    def _factorial_moment_ratio(self, n: int) -> Values:
        odds = self.p / (1 - self.p)
        return odds * (n - 1) if n > 1 else odds / -np.log1p(-self.p)

    def _pmf_ratio(self, k: FloatArray) -> FloatArray:
        return self.p * (k - 1) / k

    def _table_centre(self) -> float:
        return 1.0

    def _may_overflow(self) -> bool:
        return False

    def _extent_(self) -> tuple[Values, Values]:
        # The tail is lighter than a geometric's.
        return 1.0, 1 + LOG_NEGLIGIBLE / (1 - self.p)
