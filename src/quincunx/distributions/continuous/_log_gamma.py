"""The log-gamma distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..._util._cases import anywhere, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._gamma_moments import log_gamma_entropy, scaled_zeta
from ...special._saddle_point import LARGE
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._distribution import Vectorised
from .._family_bases._directly_sampled import TABLE_DRAWS, DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE
from .._family_bases._transformed_gamma import UNDERFLOWING_SHAPE, TransformedGamma
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter

# The cumulants alternate in sign, and above this order their sum may cancel.
_HIGHEST_BY_CUMULANTS = 16


class LogGamma(DirectlySampled[float, Batch], TransformedGamma[Batch]):
    """The log-gamma distribution, scipy's ``loggamma``.

    It is the distribution of the logarithm of a gamma variable. Its standard density is
    ``exp(c x - exp(x)) / gamma(c)``.

    Parameters
    ----------
    c : float or array_like
        The shape of the gamma variable, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the logarithm of a
        gamma variate, which is drawn in log space if `c` is small. The gamma variates come from the
        method of Marsaglia and Tsang. Very large samples come from a table of the quantiles.

    Notes
    -----
    Far in the tails the relative error exceeds 1e-11 once `c` passes about 1e13, or 1e7 on a
    platform without extended precision, because ``exp(x)`` is rounded.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.LogGamma(0.001).median(), 4))
    -693.7236
    """

    _scipy_name = "loggamma"
    _least_table_draws = TABLE_DRAWS
    _domains_ = {"c": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    c: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, c: Values) -> Any:
        return draw.log_gamma(c) if anywhere(c < UNDERFLOWING_SHAPE) else np.log(draw.gamma(c))

    def _gamma_shape(self) -> Values:
        return self.c

    def _gamma_point(self, x: FloatArray) -> FloatArray:
        return np.exp(x)

    def _log_gamma_point(self, x: FloatArray) -> FloatArray:
        return x

    def _rounding_error(self, x: FloatArray, y: FloatArray) -> FloatArray:
        return (np.exp(x.astype(np.longdouble)) - y).astype(np.float64)

    def _at_gamma_point(self, y: FloatArray) -> FloatArray:
        return np.log(y)

    def _at_log_gamma_point(self, log_y: FloatArray) -> FloatArray:
        return log_y

    def _logpdf(self, x: FloatArray) -> FloatArray:
        if anywhere(self.c >= LARGE):
            return self._log_kernel(x, np.exp(x))
        y = np.exp(x)
        return select(y < math.inf, self.c * x - y - scipy.special.gammaln(self.c), -y)

    def _mean_(self) -> Values:
        return scipy.special.digamma(self.c)

    def _var_(self) -> Values:
        return scaled_zeta(2.0, self.c) / self.c / self.c

    def _skewness_(self) -> Values:
        second = scaled_zeta(2.0, self.c)
        return -2 * scaled_zeta(3.0, self.c) / second / np.sqrt(second)

    def _excess_kurtosis_(self) -> Values:
        return 6 * scaled_zeta(4.0, self.c) / np.square(scaled_zeta(2.0, self.c))

    def _moment_(self, order: int) -> Values:
        if order > _HIGHEST_BY_CUMULANTS:
            return self._with_(loc=0.0).expect(Vectorised(lambda x: np.power(x, float(order))))
        # The cumulants over (n - 1)! give the moments over n!, in a unit that keeps both in range.
        unit = np.minimum(self.c, 1.0)
        cumulants = [self._mean_() * unit]
        cumulants += [
            scaled_zeta(float(n), self.c) * (-unit / self.c) ** n for n in range(2, order + 1)
        ]
        moments: list[Values] = [1.0]
        for n in range(1, order + 1):
            moments.append(sum(cumulants[k] * moments[-1 - k] for k in range(n)) / n)
        return math.factorial(order) * moments[-1] * (self._scale_ / unit) ** order

    def _entropy_(self) -> Values:
        return log_gamma_entropy(self.c)

    @classmethod
    def _fit_centre_(cls, values: Parameters) -> float:
        return math.log(values["c"] + 0.5)
