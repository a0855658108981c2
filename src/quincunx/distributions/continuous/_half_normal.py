"""The half-normal distribution."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from ..._util._cases import patch, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


def _tail_quantile(q: FloatArray) -> FloatArray:
    return -scipy.special.ndtri_exp(np.log(q) - math.log(2))


class HalfNormal(ContinuousSampler[Batch]):
    """The half-normal distribution, scipy's ``halfnorm``.

    It is the distribution of the absolute value of a normal variable with mean zero. Its standard
    density is ``sqrt(2 / pi) exp(-x**2 / 2)`` for ``x >= 0``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The lower end, and the standard deviation of the normal.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the absolute value
        of a normal variate. That comes from the ziggurat method of Marsaglia and Tsang.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(f"{qx.HalfNormal().isf(0.05):.6f}")
    1.959964
    """

    _scipy_name = "halfnorm"
    _domains_ = LOCATION_SCALE
    _named_ = SHAPED
    _kernel_ = "half-normal"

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

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return math.log(2 / math.pi) / 2 - 0.5 * x * x

    def _cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.erf(x / math.sqrt(2))

    def _sf(self, x: FloatArray) -> FloatArray:
        return scipy.special.erfc(x / math.sqrt(2))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return select(x < 1, np.log1p(-self._cdf(x)), math.log(2) + scipy.special.log_ndtr(-x))

    def _ppf(self, q: FloatArray) -> FloatArray:
        return math.sqrt(2) * scipy.special.erfinv(q)

    def _isf(self, q: FloatArray) -> FloatArray:
        # Halving a subnormal probability would round it, and the smallest to zero.
        return patch(-scipy.special.ndtri(q / 2), q < 1e-300, _tail_quantile, q)

    def _mean_(self) -> Values:
        return math.sqrt(2 / math.pi)

    def _var_(self) -> Values:
        return 1 - 2 / math.pi

    def _skewness_(self) -> Values:
        return math.sqrt(2) * (4 - math.pi) / math.pow(math.pi - 2, 1.5)

    def _excess_kurtosis_(self) -> Values:
        return 8 * (math.pi - 3) / (math.pi - 2) ** 2

    def _moment_(self, order: int) -> Values:
        log_standard = order / 2 * math.log(2) + math.lgamma((order + 1) / 2) - math.lgamma(0.5)
        return cast(Values, np.exp(order * np.log(self._scale_) + log_standard))

    def _entropy_(self) -> Values:
        return (1 + math.log(math.pi / 2)) / 2

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        loc = fixed.get("loc", sample.least)
        return {"loc": loc, "scale": sample.root_mean_square(sample.values - loc)}
