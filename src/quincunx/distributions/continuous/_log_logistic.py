"""The log-logistic distribution."""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from ..._numerics._log_space import softplus
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._burr_form import BurrForm
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE
from .._result_types import Batch, ParameterLike, RealParameter


class LogLogistic(DirectlySampled[float, Batch], BurrForm[Batch]):
    """The log-logistic distribution, scipy's ``fisk``.

    It is also called the Fisk distribution, and its logarithm is logistic. Its standard cdf is
    ``1 / (1 + x**-c)`` for ``x > 0``. As in scipy, a moment of order `c` or above, which diverges,
    is NaN.

    Parameters
    ----------
    c : float or array_like
        The shape, which is also the tail index, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location, and the distance from it to the median.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the exponential of a
        logistic variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.LogLogistic(2).cdf(3), 9))
    0.9
    """

    _scipy_name = "fisk"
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
        return np.exp(draw.kernel("logistic", scale=1 / c))

    def _power_and_shape(self) -> tuple[Values, Values]:
        return self.c, np.float64(1)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return cast(FloatArray, 1 / (1 + np.power(x, -self.c)))

    def _sf(self, x: FloatArray) -> FloatArray:
        return cast(FloatArray, 1 / (1 + np.power(x, self.c)))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return -softplus(-self.c * np.log(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return -softplus(self.c * np.log(x))

    def _ppf(self, q: FloatArray) -> FloatArray:
        return np.power(q / (1 - q), 1 / self.c)

    def _isf(self, q: FloatArray) -> FloatArray:
        return np.power(q / (1 - q), -1 / self.c)
