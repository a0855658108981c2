"""The truncated normal distribution."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics._arithmetic import clamp
from ..._numerics._gauss_legendre import in_blocks
from ..._util._cached import cached
from ..._util._cases import anywhere, ignore_fp_errors, select
from ..._util._domains import EXTENDED_REAL, LOCATION_SCALE, require
from ..._util._typing import FloatArray, Values
from ...special._truncated_normal import (
    Summary,
    log_truncated_density,
    log_truncated_tail,
    mean_decrease,
    relative_mass,
    truncated_moment,
    truncated_quantile,
    truncated_summary,
    truncated_tail,
)
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._parameterised import Parameterised
from .._result_types import ArrayParameters, Batch, ParameterLike, RealParameter, ScalarLike

# An upper limit on the relative rounding error of standardising a bound and mapping it back.
_ROUND_TRIP = 2.0**-51


class _Bounds(Parameterised):
    """The checked arguments of `TruncatedNormal.from_bounds`."""

    _domains_ = {"lower": EXTENDED_REAL, "upper": EXTENDED_REAL, **LOCATION_SCALE}

    def __init__(self, *parameters: ArrayLike) -> None:
        self._set_parameters_(parameters)


@ignore_fp_errors
def _standardised(bound: FloatArray, loc: Values, scale: Values, inwards: float) -> FloatArray:
    """Standardise a bound, rounding so that it maps back inside the interval."""
    standard = (bound - loc) / scale
    outside = inwards * (loc + scale * standard - bound) < 0
    if not anywhere(outside):
        return standard
    # A finite bound that has overflowed becomes NaN here.
    nudged = standard + inwards * (_ROUND_TRIP * abs(standard) + math.ulp(0.0))
    return select(outside, nudged, standard)


class TruncatedNormal(ContinuousSampler[Batch]):
    """The truncated normal distribution, scipy's ``truncnorm``.

    It describes a normal variable conditioned to lie between two bounds. Its standard density is
    proportional to ``exp(-x**2 / 2)`` on ``[a, b]``. The interval may be one-sided, very narrow, or
    any distance out in a tail.

    Parameters
    ----------
    a, b : float or array_like
        The bounds, with ``a < b``; either may be infinite. As in scipy they are in standard units,
        so the support is ``loc + a scale`` to ``loc + b scale``. `from_bounds` takes them in the
        units of the data.
    loc, scale : float or array_like, default 0 and 1
        The mean and the standard deviation of the normal before truncation.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Robert's rejection
        from a normal, uniform or exponential proposal. It picks the proposal that suits the bounds
        of each draw, and accepts over half of its candidates.

    References
    ----------
    C. Robert, "Simulation of truncated normal variables" (1995).

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.TruncatedNormal(100, 101).median(), 9))
    100.006930539
    """

    _scipy_name = "truncnorm"
    _checked_before_drawing = True
    _domains_ = {"a": EXTENDED_REAL, "b": EXTENDED_REAL, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "truncated-normal"

    a: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, b, loc, scale)

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        super()._set_parameters_(values)
        require(self.a < self.b, "a must be less than b", a=self.a, b=self.b)

    @overload
    @classmethod
    def from_bounds(  # type: ignore[overload-overlap]
        cls,
        lower: ScalarLike[Batch],
        upper: ScalarLike[Batch],
        loc: ScalarLike[Batch] = 0.0,
        scale: ScalarLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> Self: ...
    @overload
    @classmethod
    def from_bounds(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> TruncatedNormal[ArrayParameters]: ...
    @classmethod  # type: ignore[misc]
    def from_bounds(
        cls: type[TruncatedNormal],
        lower: ArrayLike,
        upper: ArrayLike,
        loc: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> TruncatedNormal:
        """Truncate the normal with mean `loc` and standard deviation `scale` to ``[lower, upper]``.

        No draw, quantile or end of the support ever rounds outside the bounds. To that end a bound
        may move inwards, by some units in the last place of its distance from `loc`.

        Parameters
        ----------
        lower, upper : float or array_like
            The bounds in the units of the data, with ``lower < upper``; either may be infinite.
        loc, scale, strategy
            As for the class.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.TruncatedNormal.from_bounds(0, 130, loc=100, scale=20)
        TruncatedNormal(a=-5.0, b=1.5, loc=100.0, scale=20.0)
        """
        given = _Bounds(lower, upper, loc, scale)
        first, last = given._shapes_
        require(first < last, "lower must be less than upper", lower=first, upper=last)
        a = in_blocks(_standardised, first, given._loc_, given._scale_, 1.0)
        b = in_blocks(_standardised, last, given._loc_, given._scale_, -1.0)
        rule = "lower and upper must neither merge nor overflow in standard units"
        require(a < b, rule, lower=first, upper=last, loc=given._loc_, scale=given._scale_)
        return cls(a, b, given._loc_, given._scale_, strategy=strategy)._keep_labels_(
            given._labels_
        )

    @cached
    def _mass(self) -> FloatArray:
        return relative_mass(self.a, self.b)

    @cached
    def _summary(self) -> Summary:
        return truncated_summary(self.a, self.b)

    @staticmethod
    def _shapes_agree(a: float, b: float) -> bool:
        return a < b

    def _support(self) -> tuple[Values, Values]:
        return self.a, self.b

    def _density_(
        self, formula: Callable[[Any, FloatArray], FloatArray], x: FloatArray, outside: float
    ) -> FloatArray:
        # A bound in the units of the data keeps its density, though rounding has moved it.
        z = (x - self._loc_) / self._scale_
        nearest = clamp(z, self.a, self.b)
        slack = select((self._loc_ == 0) & (self._scale_ == 1), 0.0, 2 * _ROUND_TRIP)
        beyond = abs(z - nearest) > slack * abs(nearest)
        return self._between_(formula, nearest, beyond, abs(z) == math.inf, outside, outside)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return log_truncated_density(self.a, self.b, self._mass, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return truncated_tail(self.a, self.b, self._mass, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return truncated_tail(self.a, self.b, self._mass, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return log_truncated_tail(self.a, self.b, self._mass, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return log_truncated_tail(self.a, self.b, self._mass, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return truncated_quantile(self.a, self.b, q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return truncated_quantile(self.a, self.b, q, True)

    def _mean_(self) -> Values:
        return self._summary.mean

    def _var_(self) -> Values:
        return np.square(self._summary.std)

    def _std_(self) -> Values:
        return self._summary.std

    def _skewness_(self) -> Values:
        return self._summary.skewness

    def _excess_kurtosis_(self) -> Values:
        return self._summary.excess_kurtosis

    def _moment_(self, order: int) -> Values:
        return truncated_moment(self.a, self.b, self._scale_, order)

    def _entropy_(self) -> Values:
        return np.log(self._mass) + mean_decrease(self.a, self.b, self._mass)

    @classmethod
    def _fit_starts_(cls, sample: Sample, fixed: Parameters) -> Iterable[Parameters]:
        for reach in 1.0, 2.5:
            a = fixed.get("a", min(fixed.get("b", 0.0), 0.0) - reach)
            yield {"a": a, "b": max(a, 0.0) + reach}
        loc = fixed.get("loc", sample.mean())
        scale = fixed.get("scale", sample.root_mean_square(sample.values - loc))
        a, b = ((end - loc) / scale for end in (sample.least, sample.greatest))
        yield {"a": a - 0.01, "b": b + 0.01, "loc": loc, "scale": scale}
