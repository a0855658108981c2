"""The Zipfian distribution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, cast

import numpy as np

from ..._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from ..._numerics._log_space import log_one_minus_exp, softplus
from ..._util._cached import cached
from ..._util._cases import anywhere, patch, select
from ..._util._domains import COUNT, SHIFT, Domain
from ..._util._typing import FloatArray, Values
from ...special._power_sums import relative_power_sum
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._family_bases._directly_sampled import DIRECT, DirectlySampled
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike, RealParameter
from .._summation import summed_entropy
from .._tabulated import ALIAS, TableName
from ._positive_integers import ORDERS, OnPositiveIntegers, about_one

_EXPONENT = Domain("from 0 to 1e300", 0.0, 1e300)
_RANKS = Domain("an integer, at least 1 and below 2**63", 1.0, COUNT.highest, integer=True)
# A high moment's last terms grow too steeply to be summed as an integral.
_LAST_STEPS = np.arange(64.0)
# Up to this many, adding every term is the quickest way to the moments.
_FEW_RANKS = 1024
# The leading bits of a draw that come from inversion. The others come from a second uniform.
_INVERTED_BITS = 24


def _integral_exponent(a: Values) -> FloatArray:
    """Return ``1 - a``, moved off zero so that the formulas give their limit there."""
    return select(a == 1, 1e-100, 1 - a)


def _power_sum_from_two(a: Values, n: Values) -> FloatArray:
    """Sum ``k**-a`` from 2 to `n`, for an exponent of either sign."""

    def total(a: FloatArray, n: FloatArray) -> FloatArray:
        k = against_nodes(n) - _LAST_STEPS
        last_terms = node_sum(np.where(k >= 2, np.power(k, -against_nodes(a)), 0))
        count = n - 1 - _LAST_STEPS.size
        rest = select(count > 0, np.exp2(-a) * relative_power_sum(a, 2.0, count), 0.0)
        return select(last_terms < math.inf, last_terms + rest, last_terms)

    return in_blocks(total, a, n, nodes=_LAST_STEPS.size)


def _block(x: Any) -> tuple[Any, Any]:
    """Return the start and the width of the run of integers that share the leading bits of `x`."""
    width = np.ldexp(1.0, np.maximum(np.frexp(x)[1] - _INVERTED_BITS, 0))
    return np.floor(x / width) * width, width


def _trial(draw: Variates, n: Any, power: Any, area: Any, first_area: Any) -> Any:
    """Round down a draw from the density ``x**-a``, as in Devroye's sampler for the zeta."""
    x = np.exp(np.log1p(area * draw.uniform()) / power)
    if not anywhere(n >= 1 << _INVERTED_BITS):
        k = np.floor(x)
        return k, (k <= n) & (
            draw.uniform() * k * np.expm1(power * np.log1p(1 / k)) / first_area <= 1
        )
    start, width = _block(np.minimum(x, COUNT.highest))
    offset = np.floor(draw.uniform() * width)
    envelope = start / width * np.expm1(power * np.log1p(width / start)) / first_area
    passes = draw.uniform() * envelope <= np.exp((power - 1) * np.log1p(offset / start))
    return start.astype(np.int64) + offset.astype(np.int64), passes & (offset <= n - start)


class Zipfian(DirectlySampled[int, Batch], OnPositiveIntegers[Batch]):
    """The Zipfian distribution, scipy's ``zipfian``.

    It is Zipf's law for a finite number of ranks, and the usual model for the popularity of keys
    in a cache. Its pmf is proportional to ``k**-a`` for k = 1, ..., n. Draws are exact integers,
    and no method takes longer for a huge `n`.

    Parameters
    ----------
    a : float or array_like
        The exponent, not negative.
    n : int or array_like
        The number of ranks, at least 1.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Walker's alias
        method for large samples, and otherwise rejection from the continuous power law.

    Notes
    -----
    R's ``VGAM::rzipf(N, shape)`` is ``Zipfian(shape, N)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Zipfian(1, 3).pmf(1), 6), round(qx.Zipfian(0.5, 10**18).cdf(1e16), 6))
    0.545455 0.1
    """

    _scipy_name = "zipfian"
    _domains_ = {"a": _EXPONENT, "n": _RANKS, "loc": SHIFT}

    a: RealParameter
    n: IntegerParameter
    loc: IntegerParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        n: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: TableName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, n, loc)

    def _support(self) -> tuple[Values, Values]:
        return 1.0, self._shapes_[1]

    @cached
    def _beyond_one(self) -> FloatArray:
        """The ratio of ``P(X > 1)`` to ``P(X = 1)``."""
        a, n = self._shapes_
        return np.exp2(-a) * relative_power_sum(a, 2.0, n - 1)

    def _pmf(self, k: FloatArray) -> FloatArray:
        return np.power(k, -self.a) / (1 + self._beyond_one)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return -self.a * np.log(k) - np.log1p(self._beyond_one)

    def _cdf(self, x: FloatArray) -> FloatArray:
        total = 1 + self._beyond_one
        below = relative_power_sum(self.a, 1.0, x) / total
        # Near 1, rounding could make the sum from below decrease.
        return patch(below, below > 0.999, lambda *point: 1 - _sf(*point), x, *self._shapes_, total)

    def _sf(self, x: FloatArray) -> FloatArray:
        return _sf(x, self._shapes_[0], self._shapes_[1], 1 + self._beyond_one)

    def _logsf(self, x: FloatArray) -> FloatArray:
        a, n = self._shapes_
        logarithm = self._logpmf(x + 1) + np.log(relative_power_sum(a, x + 1, n - x))
        return select(logarithm > -0.5, np.log1p(-self._cdf(x)), logarithm)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        # The upper tail is near the integral from k + 1/2 to n + 1/2.
        n, power = self._shapes_[1], _integral_exponent(self.a)
        log_tail = np.log(q) if upper else np.log1p(-q)
        z = log_tail + np.log(abs(power) * (1 + self._beyond_one)) - power * np.log(n + 0.5)
        log_fraction = select(power < 0, softplus(z), log_one_minus_exp(np.minimum(z, 0))) / power
        return cast(FloatArray, np.clip(np.rint((n + 0.5) * np.exp(log_fraction)), 1, n))

    def _moment_(self, order: int) -> Values:
        a, n = self._shapes_
        return (1 + _power_sum_from_two(a - order, n)) / (1 + self._beyond_one)

    def _moments_about_one(self) -> list[Values]:
        a, n = self._shapes_
        if not self._shape_ and n <= _FEW_RANKS:
            steps = np.arange(1, float(n))
            total, *sums = node_sum(np.power(steps + 1, -a) * steps ** ORDERS[:, None])
        else:
            raw = _power_sum_from_two(against_nodes(a) - ORDERS, against_nodes(n))
            total, sums = raw[..., 0], list(about_one(raw))
        return [each / (1 + total) for each in sums]

    def _entropy_(self) -> Values:
        return self._each_element_(summed_entropy)

    def _extent_(self) -> tuple[Values, Values]:
        return self._support()

    def _check_drawable_(self) -> None:
        if anywhere(self._shapes_[1] + self._loc_ >= 2.0**63):
            raise ValueError(f"draws of {self!r} would not fit in an int64")

    def _automatic_(self, count: int) -> Strategy:
        return ALIAS if self._alias_is_quicker_(count) else DIRECT

    @staticmethod
    def _direct_sample(draw: Variates, a: Any, n: Any) -> Any:
        power = _integral_exponent(a)
        end = sum(_block(n)) if anywhere(n >= 1 << _INVERTED_BITS) else n + 1
        areas = np.expm1(power * np.log(end)), np.expm1(power * math.log(2))
        return draw.reject(_trial, n, power, *areas)

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"n": max(sample.greatest, 1) + extra} for extra in (0, 1)]


def _sf(k: FloatArray, a: FloatArray, n: FloatArray, total: FloatArray) -> FloatArray:
    # In two factors, as the first term may underflow where the sum does not.
    root = np.power(k + 1, -a / 2)
    return cast(
        FloatArray, np.minimum(root * (relative_power_sum(a, k + 1, n - k) / total) * root, 1)
    )
