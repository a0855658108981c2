"""The hypergeometric law."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics._tails import log_one_minus_exp
from ..._util._cached import cached
from ..._util._cases import patch, select
from ..._util._domains import COUNT, SHIFT, require
from ..._util._typing import BoolArray, FloatArray, IntArray, Values
from ...special._hypergeometric import Urn, log_outer_urn_tail, log_urn_mass
from ...strategies import Strategy
from .._tabulated import TableName
from ._counting import CountingFamily


class _Reduced(NamedTuple):
    """The urn that symmetry leaves, whose outcome j is ``origin + sign j`` of the given one."""

    urn: Urn
    origin: FloatArray
    sign: FloatArray

    @property
    def top(self) -> FloatArray:
        return np.minimum(self.urn.marked, self.urn.drawn)


def _log_mass_at_zero(*sizes: FloatArray) -> FloatArray:
    return log_one_minus_exp(log_outer_urn_tail(0 * sizes[0], Urn(*sizes))[0])


class Hypergeometric(CountingFamily):
    """The hypergeometric law, scipy's ``hypergeom``: marked items among those drawn from an urn.

    Its mass at `k` is ``comb(n, k) comb(M - n, N - k) / comb(M, N)``. Draws are exact integers,
    and the functions keep their digits, for an urn of any size below ``2**63``.

    Parameters
    ----------
    M : float or array_like
        The number of items. Like `n` and `N`, a whole number that a float64 holds exactly.
    n : float or array_like
        How many of them are marked.
    N : float or array_like
        How many are drawn, without replacement.
    loc : int or array_like, default 0
        A whole number added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or an object.
        ``"auto"`` builds an alias table when the size repays it. Otherwise it searches from zero
        below a mean of 10, and above that uses the ratio of uniforms.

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
    _domains = {"M": COUNT, "n": COUNT, "N": COUNT, "loc": SHIFT}
    _kernel = "hypergeometric"

    M: int | IntArray
    n: int | IntArray
    N: int | IntArray
    loc: int | IntArray

    def __init__(
        self,
        M: ArrayLike,
        n: ArrayLike,
        N: ArrayLike,
        loc: ArrayLike = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind(strategy, M, n, N, loc)

    def _set_parameters(self, values: tuple[Any, ...]) -> None:
        super()._set_parameters(values)
        require(self.n <= self.M, "n must not exceed M", n=self.n, M=self.M)
        require(self.N <= self.M, "N must not exceed M", N=self.N, M=self.M)

    @cached
    def _reduced(self) -> _Reduced:
        total, marked, drawn = self._shapes
        lesser = np.minimum(marked, total - marked), np.minimum(drawn, total - drawn)
        most_marked, most_drawn = lesser[0] < marked, lesser[1] < drawn
        origin = select(most_drawn, lesser[0], 0.0)
        return _Reduced(
            Urn(np.maximum(total, 1), *lesser),
            select(most_marked, drawn - origin, origin),
            select(most_marked == most_drawn, 1.0, -1.0),
        )

    def _support(self) -> tuple[Values, Values]:
        # In integers, as M - n need not be exact in a float.
        return np.maximum(self.N - (self.M - self.n), 0.0), np.minimum(*self._shapes[1:])

    def _logpmf(self, k: FloatArray) -> FloatArray:
        urn, origin, sign = self._reduced
        j = np.clip(sign * (k - origin), 0, self._reduced.top)
        # A mass near 1 has a log near 0, whose digits are those of the rest.
        logarithm = log_urn_mass(j, urn)
        return patch(
            logarithm, (j == 0) & (logarithm > -0.1) & (urn.mean > 0), _log_mass_at_zero, *urn
        )

    def _log_outer_tail(self, x: FloatArray) -> tuple[FloatArray, BoolArray]:
        urn, origin, sign = self._reduced
        j = select(sign > 0, x - origin, origin - x - 1)
        j = np.maximum(np.minimum(j, self._reduced.top - 1), 0)
        logarithm, upper = log_outer_urn_tail(j, urn)
        # Exactly, or the median of a symmetric law could come out one too high.
        symmetric = (2 * urn.marked == urn.total) | (2 * urn.drawn == urn.total)
        halved = symmetric & (urn.excess(j) == -0.5)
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

    def _mean(self) -> Values:
        urn, origin, sign = self._reduced
        return origin + sign * urn.mean

    def _var(self) -> Values:
        total, marked, drawn = urn = self._reduced.urn
        unmarked_and_left = (total - marked) * (total - drawn)
        return urn.mean * unmarked_and_left / (total * np.maximum(total - 1, 1))

    def _excess_kurtosis(self) -> Values:
        (total, marked, drawn), variance = self._reduced.urn, self._var()
        spread = marked * (total - marked) + drawn * (total - drawn)
        fourth = total * (total + 1) - 6 * spread + 6 * variance * (5 * total - 6)
        # An urn of under four items is one trial.
        return select(total > 3, fourth / (variance * (total - 2) * (total - 3)), 1 / variance - 6)

    def _scalar_entropy(self) -> Values:
        # The reduced urn keeps the sum among numbers that a float holds exactly.
        return CountingFamily._scalar_entropy(Hypergeometric(*self._reduced.urn))

    def _third_cumulant_ratio(self) -> Values:
        (total, marked, drawn), _, sign = self._reduced
        lean = (total - 2 * marked) * (total - 2 * drawn) / (total * np.maximum(total - 2, 1))
        return sign * lean

    def _falling_ratio(self, n: int) -> Values:
        total, marked, drawn = (np.maximum(size - (n - 1), 0) for size in self._shapes)
        return cast(FloatArray, marked * drawn / np.maximum(total, 1))

    def _mass_ratio(self, k: FloatArray) -> FloatArray:
        return (self.n - k + 1) * (self.N - k + 1) / (k * (self.M - self.n - self.N + k))
