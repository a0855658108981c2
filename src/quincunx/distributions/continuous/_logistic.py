"""The logistic distribution."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._result_types import Batch, ParameterLike, RealParameter


class Logistic(ContinuousSampler[Batch]):
    """The logistic distribution, scipy's ``logistic``.

    It is the distribution of the logit of a uniform variable. Its standard cdf is
    ``1 / (1 + exp(-x))``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Notes
    -----
    NumPy's ``logistic(loc, scale)`` is ``Logistic(loc, scale)``.
    R's ``rlogis(location, scale)`` is ``Logistic(location, scale)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Logistic().logsf(1000))
    -1000.0
    """

    _scipy_name = "logistic"
    _domains_ = LOCATION_SCALE
    _named_ = SHAPED
    _kernel_ = "logistic"

    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, loc, scale)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return cast(FloatArray, -abs(x) - 2 * np.log1p(np.exp(-abs(x))))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.expit(x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return scipy.special.expit(-x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_expit(x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_expit(-x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        # scipy 1.14's logit loses digits near the median.
        return select(abs(q - 0.5) < 0.25, 2 * np.arctanh(2 * q - 1), scipy.special.logit(q))

    def _isf(self, q: FloatArray) -> FloatArray:
        return -self._ppf(q)

    def _mean_(self) -> Values:
        return 0.0

    def _var_(self) -> Values:
        return math.pi**2 / 3

    def _skewness_(self) -> Values:
        return 0.0

    def _excess_kurtosis_(self) -> Values:
        return 1.2

    def _moment_(self, order: int) -> Values:
        if order % 2:
            return 0.0
        alternating_zeta = (1 - 2.0 ** (1 - order)) * float(scipy.special.zeta(order))
        return 2 * alternating_zeta * math.prod(n * self._scale_ for n in range(1, order + 1))

    def _entropy_(self) -> Values:
        return 2.0
