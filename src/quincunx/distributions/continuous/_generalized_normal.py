"""The generalized normal distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._util._cases import anywhere, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import log_factorial, log_gamma_moment
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import SHAPED, ShapedName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE
from .._family_bases._transformed_gamma import TransformedGamma
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class GeneralizedNormal(DirectlySampled[float, Batch], TransformedGamma[Batch]):
    """The generalized normal distribution, scipy's ``gennorm``.

    It is also called the exponential power distribution. Its standard density is proportional to
    ``exp(-abs(x)**beta)``, so it is the Laplace at ``beta = 1``, a normal of variance 1/2 at
    ``beta = 2``, and tends to the uniform on [-1, 1] as `beta` grows. With `beta` below about 0.01,
    some of the probability lies beyond the largest float, and those draws are infinite.

    Parameters
    ----------
    beta : float or array_like
        The shape, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a uniform variate
        times a power of a gamma variate of shape ``1 + 1 / beta``, which cannot underflow.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.GeneralizedNormal(1000).cdf(0.1), 4))
    0.55
    """

    _scipy_name = "gennorm"
    _domains_ = {"beta": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = SHAPED

    beta: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        beta: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, beta, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, beta: Values) -> Any:
        power = 1 / beta
        return np.power(draw.gamma(1 + power), power) * draw.kernel("uniform", loc=-1.0, scale=2.0)

    def _gamma_shape(self) -> Values:
        return 1 / self.beta

    def _gamma_point(self, x: FloatArray) -> FloatArray:
        return np.power(abs(x), self.beta)

    def _log_gamma_point(self, x: FloatArray) -> FloatArray:
        return self.beta * np.log(abs(x))

    def _rounding_error(self, x: FloatArray, y: FloatArray) -> FloatArray:
        # With a shape so large that this would matter, no float is near the gamma's mean.
        return 0 * y

    def _at_gamma_point(self, y: FloatArray) -> FloatArray:
        return np.power(y, 1 / self.beta)

    def _at_log_gamma_point(self, log_y: FloatArray) -> FloatArray:
        return np.exp(log_y / self.beta)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -(math.log(2) + log_factorial(1 / self.beta)) - self._gamma_point(x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        outer = self._gamma_tail(x, True) / 2
        return select(x < 0, outer, 1 - outer)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._cdf(-x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        outer = self._gamma_tail(x, True) / 2
        logarithm = select(x < 0, np.log(outer), np.log1p(-outer))
        if anywhere(far := (x < 0) & (outer < 1e-300)):
            return select(far, self._log_gamma_tail(x, True) - math.log(2), logarithm)
        return logarithm

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._logcdf(-x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return np.copysign(self._gamma_quantile(2 * np.minimum(q, 1 - q), True), q - 0.5)

    def _isf(self, q: FloatArray) -> FloatArray:
        return 0 - self._ppf(q)

    def _log_absolute_moment(self, order: int) -> Values:
        a = 1 / self.beta
        return log_gamma_moment(a, order * a) + order * a * np.log(a)

    def _mean_(self) -> Values:
        return 0.0

    def _var_(self) -> Values:
        return np.exp(self._log_absolute_moment(2))

    def _std_(self) -> Values:
        return np.exp(self._log_absolute_moment(2) / 2)

    def _skewness_(self) -> Values:
        return 0.0

    def _excess_kurtosis_(self) -> Values:
        a = 1 / self.beta
        return np.exp(log_gamma_moment(a, 4 * a) - 2 * log_gamma_moment(a, 2 * a)) - 3

    def _moment_(self, order: int) -> Values:
        if order % 2:
            return 0.0
        return cast(Values, np.exp(self._log_absolute_moment(order) + order * np.log(self._scale_)))

    def _entropy_(self) -> Values:
        return 1 / self.beta + math.log(2) + log_factorial(1 / self.beta)

    @classmethod
    def _fit_has_cusp_(cls, values: Parameters) -> bool:
        return bool(values["beta"] < 1.05)
