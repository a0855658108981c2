"""The normal distribution."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

import numpy as np
import scipy

from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import (
    BeasleySpringerMoro,
    BeasleySpringerMoroNewton,
    BoxMuller,
    Polar,
    Strategy,
    Ziggurat,
)
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter

NormalStrategy: TypeAlias = (
    Literal["ziggurat", "box-muller", "polar", "bsm", "bsm-newton"] | GeneralName | Strategy
)


class Normal(ContinuousSampler[Batch]):
    """The normal or Gaussian distribution, scipy's ``norm``.

    It is the limiting distribution of the sum of many independent variables of finite variance. Its
    standard density is ``exp(-x**2 / 2) / sqrt(2 pi)``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The mean and the standard deviation.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the ziggurat method
        of Marsaglia and Tsang. That is also named ``"ziggurat"``, and the other normal methods are
        ``"box-muller"``, Marsaglia's ``"polar"``, and the Beasley-Springer-Moro quantile, as
        ``"bsm"`` or refined as ``"bsm-newton"``.

    Notes
    -----
    NumPy's ``normal(loc, scale)`` is ``Normal(loc, scale)``.
    R's ``rnorm(mean, sd)`` is ``Normal(mean, sd)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Normal(100, 15).sf(130), 5))
    0.02275
    """

    _scipy_name = "norm"
    _domains_ = LOCATION_SCALE
    _named_ = {
        "ziggurat": Ziggurat(),
        "box-muller": BoxMuller(),
        "polar": Polar(),
        "bsm": BeasleySpringerMoro(),
        "bsm-newton": BeasleySpringerMoroNewton(),
        **GENERAL,
    }
    _kernel_ = "normal"

    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._bind_(strategy, loc, scale)

    def _pdf(self, x: FloatArray) -> FloatArray:
        return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -0.5 * x * x - LOG_TWO_PI / 2

    def _cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.ndtr(x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return scipy.special.ndtr(-x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_ndtr(-x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return scipy.special.ndtri(q)

    def _isf(self, q: FloatArray) -> FloatArray:
        return -scipy.special.ndtri(q)

    def _mean_(self) -> Values:
        return 0.0

    def _var_(self) -> Values:
        return 1.0

    def _skewness_(self) -> Values:
        return 0.0

    def _excess_kurtosis_(self) -> Values:
        return 0.0

    def _moment_(self, order: int) -> Values:
        return 0.0 if order % 2 else math.prod(n * self._scale_**2 for n in range(1, order, 2))

    def _entropy_(self) -> Values:
        return (LOG_TWO_PI + 1) / 2

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        loc = fixed.get("loc", sample.mean())
        if "scale" not in fixed and sample.least == sample.greatest == fixed.get(
            "loc", sample.least
        ):
            return None
        return {"loc": loc, "scale": sample.root_mean_square(sample.values - loc)}
