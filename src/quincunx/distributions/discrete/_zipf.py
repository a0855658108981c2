"""The Zipf distribution."""

from __future__ import annotations

import math
from typing import NoReturn, cast

import numpy as np

from ..._util._cached import cached
from ..._util._cases import ignore_fp_errors, patch, select
from ..._util._domains import SHIFT, Domain
from ..._util._typing import FloatArray, Values
from ...special._zeta import harmonic_number, log_zeta_tail, minus_zeta_derivative, zeta_tail
from ...strategies import Law, Strategy
from ...strategies._base import Target
from ...strategies._kernel import DeferringSampler, KernelSampler, KernelStrategy
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._tabulated import ALIAS, LOG_NEGLIGIBLE, TableName
from ._positive_integers import ORDERS, OnPositiveIntegers, about_one

_EXPONENT = Domain("above 1, up to 1e300", 1 + 2.0**-52, 1e300)


def _refuse(dist: Law, uniforms: FloatArray) -> NoReturn:
    raise ValueError(
        f"a draw of {dist!r} does not fit in an int64: the probability of that is "
        f"{np.max(dist.sf(2.0**63)):.2g} per draw. "
        "Truncate the distribution, or take floats from its isf"
    )


class _ByOctaves(KernelStrategy):
    """Rejection between successive powers of two. A draw that overflows an int64 is an error."""

    def _set_up(self, dist: Target) -> DeferringSampler:
        kernel = KernelSampler("zipf", (dist._loc_, 1.0, *dist._shapes_))
        return DeferringSampler(kernel, dist, _refuse)


_BY_OCTAVES = _ByOctaves()


class Zipf(OnPositiveIntegers[Batch]):
    """The Zipf or zeta distribution, scipy's ``zipf``.

    It is the usual model for counts with a heavy tail, such as word frequencies. Its pmf is
    ``k**-a / zeta(a)`` for k = 1, 2, ... Draws are exact integers. A draw that overflows an int64
    raises an error, whereas NumPy discards it and so changes the distribution. The probability of
    that is 7e-20 for ``a = 2``, 3e-10 for 1.5, and 0.012 for 1.1.

    Parameters
    ----------
    a : float or array_like
        The exponent, above 1.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples with a short tail, and otherwise rejection between successive
        powers of two.

    Notes
    -----
    NumPy's ``zipf(a)`` is ``Zipf(a)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Zipf(10000).rvs(), f"{qx.Zipf(2).isf(1e-100):.6e}")
    1 6.079271e+99
    """

    _scipy_name = "zipf"
    _checked_before_drawing = True
    _domains_ = {"a": _EXPONENT, "loc": SHIFT}

    a: RealParameter
    loc: IntegerParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, loc)

    @cached
    def _beyond_one(self) -> FloatArray:
        """The zeta function minus its first term."""
        return zeta_tail(self.a, np.float64(1))

    def _pmf(self, k: FloatArray) -> FloatArray:
        return k**-self.a / (1 + self._beyond_one)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return -self.a * np.log(k) - np.log1p(self._beyond_one)

    def _cdf(self, x: FloatArray) -> FloatArray:
        below = 1 - self._sf(x)
        return patch(below, below < 0.01, _small_cdf, self.a, x, 1 + self._beyond_one)

    def _sf(self, x: FloatArray) -> FloatArray:
        return zeta_tail(self.a, x) / (1 + self._beyond_one)

    def _logsf(self, x: FloatArray) -> FloatArray:
        logarithm = log_zeta_tail(self.a, x) - np.log1p(self._beyond_one)
        return select(logarithm > -0.5, np.log1p(-self._cdf(x)), logarithm)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        # The tail is near the integral from k + 1/2.
        log_tail = (np.log(q) if upper else np.log1p(-q)) + np.log(
            (self.a - 1) * (1 + self._beyond_one)
        )
        return cast(FloatArray, np.maximum(np.rint(np.exp(log_tail / (1 - self.a))), 1))

    def _moment_(self, order: int) -> Values:
        return (1 + _weighted_tail(self.a, order)) / (1 + self._beyond_one)

    def _moments_about_one(self) -> list[Values]:
        sums = about_one(_weighted_tail(np.asarray(self.a)[..., None], ORDERS))
        return [
            select(self.a > order + 1, total / (1 + self._beyond_one), np.float64(math.inf))
            for order, total in enumerate(sums, 1)
        ]

    def _entropy_(self) -> Values:
        return np.log1p(self._beyond_one) + self.a * minus_zeta_derivative(self.a) / (
            1 + self._beyond_one
        )

    @ignore_fp_errors
    def _extent_(self) -> tuple[Values, Values]:
        # Wherever a table could be short enough, the tail above k is below k**(1 - a).
        return 1.0, np.ceil(np.exp(LOG_NEGLIGIBLE / (self.a - 1)))

    @staticmethod
    def _shapes_agree(a: float) -> bool:
        return a >= 4  # A draw then overflows with probability below 1e-56.

    @staticmethod
    def _kernel_call(loc: Values, a: Values) -> tuple[str, tuple[Values, ...]]:
        return "zipf", (loc, 1.0, a)

    def _automatic_(self, count: int) -> Strategy:
        return ALIAS if self._alias_is_quicker_(count) else _BY_OCTAVES


def _weighted_tail(a: Values, order: Values) -> FloatArray:
    """Sum ``k**(order - a)`` from 2."""
    return select(a > order + 1, zeta_tail(select(a > order + 1, a - order, 2.0), 1.0), math.inf)


def _small_cdf(a: FloatArray, k: FloatArray, zeta: FloatArray) -> FloatArray:
    return harmonic_number(a, k) / zeta
