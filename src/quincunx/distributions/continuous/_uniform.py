"""The uniform distribution."""

from __future__ import annotations

import numpy as np

from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import smallest_range
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class Uniform(ContinuousSampler[Batch]):
    """The continuous uniform distribution, scipy's ``uniform``.

    Its density is ``1 / scale`` on ``[loc, loc + scale]``. As in scipy, the second argument is the
    width of the interval and not its upper end.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a linear
        transformation of one uniform.

    Notes
    -----
    NumPy's ``uniform(low, high)`` is ``Uniform(low, high - low)``.
    R's ``runif(min, max)`` is ``Uniform(min, max - min)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Uniform(2, 4).ppf(0.25))
    3.0
    """

    _scipy_name = "uniform"
    _domains_ = LOCATION_SCALE
    _named_ = GENERAL
    _kernel_ = "uniform"

    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return 0 * x

    def _cdf(self, x: FloatArray) -> FloatArray:
        return x

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return np.log(x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return np.log1p(-x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return 1 - x

    def _ppf(self, q: FloatArray) -> FloatArray:
        return q

    def _isf(self, q: FloatArray) -> FloatArray:
        return 1 - q

    def _mean_(self) -> Values:
        return 0.5

    def _var_(self) -> Values:
        return 1 / 12

    def _skewness_(self) -> Values:
        return 0.0

    def _excess_kurtosis_(self) -> Values:
        return -1.2

    def _moment_(self, order: int) -> Values:
        return self._scale_**order / (order + 1)

    def _entropy_(self) -> Values:
        return 0.0

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        if "scale" in fixed:
            # All intervals that hold the data are equally likely, so the data are centred.
            return {"loc": (sample.least + sample.greatest - fixed["scale"]) / 2}
        return smallest_range(sample, fixed)
