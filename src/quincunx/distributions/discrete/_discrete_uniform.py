"""The discrete uniform distribution."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._util._arrays import read_only
from ..._util._cached import cached
from ..._util._cases import anywhere, ignore_fp_errors, select
from ..._util._domains import SHIFT, Domain, DomainError, require
from ..._util._labels import align_broadcast
from ..._util._typing import FloatArray, IntArray, Values
from ...strategies import Strategy
from ...strategies._base import Target
from ...strategies._kernel import KernelSampler, KernelStrategy
from .._discrete_sampler import DiscreteSampler
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, IntegerParameter, ParameterLike
from ._shared import CLOSED_FORM_STRATEGIES, ClosedFormStrategyName

_LARGEST = 2**63 - 1
# Below this a kernel can do its arithmetic on the bounds in floats.
_MODERATE = 2.0**50
_LOW_HALF = 2**32 - 1


class _Bound(Domain):
    def _refuse_rounded(self, name: str, value: object, values: FloatArray) -> None:
        """Accept a bound that a float would round, since it is also kept as an integer."""


_BOUND = _Bound("an integer from -2**63 to 2**63", -(2.0**63), 2.0**63, integer=True)


def _exact_bound(name: str, value: ArrayLike) -> int | IntArray:
    given = np.asarray(value, dtype=object)
    integers = [int(item) for item in given.flat]
    # An array is kept as int64, so only a scalar bound can be 2**63.
    most = _LARGEST + (not given.ndim)
    for item, integer in zip(given.flat, integers, strict=True):
        if item != integer or not -_LARGEST - 1 <= integer <= most:
            raise DomainError(f"{name} must be an integer from -2**63 to {most}, not {item}")
    return read_only(np.array(integers).reshape(given.shape)) if given.ndim else integers[0]


def _mean_power(low: int, high: int, order: int) -> float:
    """Average ``k**order`` over a range exactly, by Newton's forward differences."""
    row = [k**order for k in range(low, min(high, low + order + 1))]
    total = 0
    for n in range(len(row)):
        total += row[0] * math.comb(high - low, n + 1)
        row = [later - earlier for earlier, later in itertools.pairwise(row)]
    try:
        return total / (high - low)
    except OverflowError:
        return math.inf if total > 0 else -math.inf


class _Lemire(KernelStrategy):
    """Lemire's method. Very large bounds go to the kernel in two parts, each exact as a float."""

    def _set_up(self, dist: Target) -> KernelSampler:
        uniform = cast(DiscreteUniform, dist)
        if uniform._is_moderate():
            return KernelSampler(*uniform._kernel_call(dist._loc_, *dist._shapes_))
        low, span = uniform.low, uniform._span
        parts = (1.0 * part for part in (span >> 32, span & _LOW_HALF, low >> 32))
        return KernelSampler("discrete-uniform", (dist._loc_ + (low & _LOW_HALF), 1.0, *parts))


_LEMIRE = _Lemire()


class DiscreteUniform(DiscreteSampler[int, Batch]):
    """The discrete uniform distribution, scipy's ``randint``.

    Each integer from `low` up to but excluding `high` has probability ``1 / (high - low)``.

    Parameters
    ----------
    low, high : int or array_like
        The bounds. Any range of int64 is drawn exactly.
    loc : int or array_like, default 0
        An integer added to every outcome.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Lemire's unbiased
        multiplication of 64 random bits. From a `UniformGenerator` other than the default it scales
        one uniform, or for a range of more than ``2**22`` makes its 64 bits from three.

    Notes
    -----
    NumPy's ``integers(low, high)`` is ``DiscreteUniform(low, high)``.

    References
    ----------
    D. Lemire, "Fast random integer generation in an interval" (2019).

    Examples
    --------
    >>> import quincunx as qx
    >>> die = qx.DiscreteUniform(1, 7)
    >>> print(die.mean(), die.cdf(3), die.rvs(5, random_state=1).shape)
    3.5 0.5 (5,)
    """

    _scipy_name = "randint"
    _checked_before_drawing = True
    _domains_ = {"low": _BOUND, "high": _BOUND, "loc": SHIFT}
    _named_ = CLOSED_FORM_STRATEGIES
    _quantile_kernel = "discrete-uniform-quantile"

    low: IntegerParameter
    high: IntegerParameter
    loc: IntegerParameter

    def __init__(
        self,
        low: ParameterLike[Batch],
        high: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0,
        *,
        strategy: ClosedFormStrategyName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, low, high, loc)

    @ignore_fp_errors
    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        super()._set_parameters_(values)
        if self._labels_ is not None:
            values = tuple(align_broadcast(dict(zip(self._domains_, values, strict=False))))
        for name, given, rounded in zip(("low", "high"), values, self._shapes_, strict=False):
            if anywhere(rounded >= 2.0**53) or anywhere(rounded <= -(2.0**53)):
                self.__dict__[name] = _exact_bound(name, given)
        require(self.low < self.high, "low must be below high", low=self.low, high=self.high)

    @property
    def _last(self) -> int | IntArray:
        return self.high - 1

    @cached
    def _span(self) -> Any:
        """The last outcome minus the first, which may need an unsigned 64-bit integer."""
        if type(self.low) is int and type(self.high) is int:
            return self._last - self.low
        return np.subtract(self._last, self.low, dtype=np.int64).view(np.uint64)

    @cached
    def _width(self) -> FloatArray:
        return cast(FloatArray, np.float64(1) * self._span + 1)

    @staticmethod
    def _shapes_agree(low: float, high: float) -> bool:
        return -_MODERATE < low < high < _MODERATE

    @staticmethod
    def _kernel_call(loc: Values, low: Values, high: Values) -> tuple[str, tuple[Values, ...]]:
        return "discrete-uniform", (loc + low, 1.0, 0.0, high - (low + 1), 0.0)

    def _support(self) -> tuple[Values, Values]:
        return self._shapes_[0], np.float64(1) * self._last

    def _pmf(self, k: FloatArray) -> FloatArray:
        return np.ones_like(k) / self._width

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.minimum((x - self._shapes_[0] + 1) / self._width, 1)

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.minimum((self._support()[1] - x) / self._width, 1)

    def _guess_(self, q: FloatArray, upper: bool) -> FloatArray:
        first, last = self._support()
        return last - np.floor(q * self._width) if upper else first + np.ceil(q * self._width) - 1

    def _mean_(self) -> Values:
        # Halves cannot overflow, and very large bounds cancel exactly.
        low, last = self.low, self._last
        return ((low >> 1) + (last >> 1)) + ((low & 1) + (last & 1)) / 2

    def _var_(self) -> Values:
        return (self._width - 1) * (self._width + 1) / 12

    def _skewness_(self) -> Values:
        return select(self._width > 1, 0.0, math.nan)

    def _excess_kurtosis_(self) -> Values:
        return select(self._width > 1, -1.2 - 0.2 / self._var_(), math.nan)

    def _moment_(self, order: int) -> Values:
        return self._each_element_(lambda dist: _mean_power(int(dist.low), int(dist.high), order))

    def _entropy_(self) -> Values:
        return np.log(self._width)

    def _extent_(self) -> tuple[Values, Values]:
        return self._support()

    def _check_drawable_(self) -> None:
        if anywhere(self._loc_ != 0) and np.any(
            (self._last > _LARGEST - np.maximum(self.loc, 0))
            | (self.low < -_LARGEST - 1 - np.minimum(self.loc, 0))
        ):
            raise ValueError(f"draws of {self!r} would not fit in an int64")

    def _automatic_(self, count: int) -> Strategy:
        return _LEMIRE

    def _is_moderate(self) -> bool:
        low, high = self._shapes_
        return not (anywhere(low <= -_MODERATE) or anywhere(high >= _MODERATE))

    def _closed_form_objection(self) -> str | None:
        return None if self._is_moderate() else "it needs bounds below 2**50 in absolute value"

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        k = above_loc(sample, fixed)
        return {"low": k.least, "high": k.greatest + 1}

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        return [{"low": sample.least, "high": sample.greatest + 2}]
