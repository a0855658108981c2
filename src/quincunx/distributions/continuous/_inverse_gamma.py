"""The inverse gamma distribution."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ..._util._cases import either, patch, select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._incomplete_gamma import gamma_quantile, gamma_tail, log_gamma_tail
from ...special._rounded_point import corrected_log_tail, rounding_matters
from ...special._saddle_point import beta_excess, gamma_entropy, log_gamma_kernel
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc, gamma_shape
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


def _reciprocal_error(x: FloatArray) -> FloatArray:
    """Compute ``1 - x * (1 / x)`` exactly, for a reciprocal from 1 to ``2**53``."""
    return beta_excess(np.ones_like(x), 1 / x - 1, x)


def _log_density(a: FloatArray, x: FloatArray) -> FloatArray:
    correction = patch(
        0.0, rounding_matters(a, a * x), lambda a, x: (a - 1 / x) * _reciprocal_error(x), a, x
    )
    return log_gamma_kernel(a, 1 / x) + correction - np.log(x)


def _reciprocal_tail(a: Values, x: FloatArray, upper: bool) -> FloatArray:
    """Compute the lower or upper tail probability of the gamma distribution at ``1 / x``."""
    return either(
        rounding_matters(a, a * x),
        lambda a, x: np.exp(_log_reciprocal_tail(a, x, upper)),
        lambda a, x: gamma_tail(a, 1 / x, upper),
        a,
        x,
    )


def _log_reciprocal_tail(a: Values, x: FloatArray, upper: bool) -> FloatArray:
    def corrected(tail: FloatArray, a: FloatArray, x: FloatArray) -> FloatArray:
        return corrected_log_tail(tail, log_gamma_kernel(a, 1 / x), _reciprocal_error(x), upper)

    tail = log_gamma_tail(a, 1 / x, upper)
    return patch(tail, rounding_matters(a, a * x), corrected, tail, a, x)


class InverseGamma(ContinuousSampler[Batch]):
    """The inverse gamma distribution, scipy's ``invgamma``.

    It is the distribution of the reciprocal of a gamma variable, and the conjugate prior for a
    normal variance. Its standard density is ``x**(-a - 1) exp(-1 / x) / gamma(a)`` for ``x > 0``. A
    moment that diverges is infinite, and a skewness or kurtosis that does not exist is NaN. With
    `a` below about 0.03, some of the probability lies beyond the largest float, and those draws are
    infinite.

    Parameters
    ----------
    a : float or array_like
        The shape.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale. The scale is the rate of the gamma variable.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the reciprocal of a
        gamma variate. The gamma variates come from the method of Marsaglia and Tsang.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.InverseGamma(3, scale=2).stats())
    1.0 1.0
    """

    _scipy_name = "invgamma"
    _domains_ = {"a": SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "inverse-gamma"

    a: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return patch(np.float64(-math.inf), abs(1 / x) < math.inf, _log_density, self.a, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return _reciprocal_tail(self.a, x, True)

    def _sf(self, x: FloatArray) -> FloatArray:
        return _reciprocal_tail(self.a, x, False)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return _log_reciprocal_tail(self.a, x, True)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return _log_reciprocal_tail(self.a, x, False)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return 1 / gamma_quantile(self.a, q, True)

    def _isf(self, q: FloatArray) -> FloatArray:
        return 1 / gamma_quantile(self.a, q, False)

    def _mean_(self) -> Values:
        return select(self.a > 1, 1 / (self.a - 1), math.inf)

    def _var_(self) -> Values:
        return select(self.a > 2, np.square(self._mean_()) / (self.a - 2), math.inf)

    def _std_(self) -> Values:
        return select(self.a > 2, self._mean_() / np.sqrt(self.a - 2), math.inf)

    def _skewness_(self) -> Values:
        return select(self.a > 3, 4 * np.sqrt(self.a - 2) / (self.a - 3), math.nan)

    def _excess_kurtosis_(self) -> Values:
        return select(self.a > 4, (30 * self.a - 66) / (self.a - 3) / (self.a - 4), math.nan)

    def _moment_(self, order: int) -> Values:
        factors = (self._scale_ / (self.a - n) for n in range(1, order + 1))
        return select(self.a > order, math.prod(factors), math.inf)

    def _entropy_(self) -> Values:
        return gamma_entropy(self.a) - 2 * scipy.special.digamma(self.a)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" in fixed:
            return None
        reciprocals = sample.transformed(1 / above_loc(sample, fixed).values)
        a = fixed.get("a") or gamma_shape(reciprocals)
        return {"a": a, "scale": a / reciprocals.mean()}
