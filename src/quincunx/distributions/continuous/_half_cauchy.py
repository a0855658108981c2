"""The half-Cauchy distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._util._cases import patch, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._family_bases._directly_sampled import DirectlySampled
from .._result_types import Batch, ParameterLike, RealParameter


class HalfCauchy(DirectlySampled[float, Batch], ContinuousSampler[Batch]):
    """The half-Cauchy distribution, scipy's ``halfcauchy``.

    It is the distribution of the absolute value of a Cauchy variable, and a common prior for a
    standard deviation. Its standard density is ``2 / (pi (1 + x**2))`` for ``x >= 0``. Every moment
    is infinite.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The lower end, and the distance from it to the median.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the absolute value
        of a Cauchy variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.HalfCauchy(scale=5).cdf(5))
    0.5
    """

    _scipy_name = "halfcauchy"
    _domains_ = LOCATION_SCALE
    _named_ = SHAPED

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

    @staticmethod
    def _direct_sample(draw: Variates) -> Any:
        return abs(draw.kernel("cauchy"))

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _pdf(self, x: FloatArray) -> FloatArray:
        return 2 / math.pi / (1 + x * x)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return math.log(2 / math.pi) - patch(np.log1p(x * x), x > 1e150, lambda x: 2 * np.log(x), x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.arctan(x) / (math.pi / 2)

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.arctan2(1, x) / (math.pi / 2)

    def _ppf(self, q: FloatArray) -> FloatArray:
        # The smaller tail keeps the angle exact, and away from the pole of the tangent.
        tangent = np.tan(math.pi / 2 * np.minimum(q, 1 - q))
        return select(q > 0.5, 1 / tangent, tangent)

    def _isf(self, q: FloatArray) -> FloatArray:
        return 1 / self._ppf(q)

    def _mean_(self) -> Values:
        return math.inf

    def _var_(self) -> Values:
        return math.inf

    def _skewness_(self) -> Values:
        return math.nan

    def _excess_kurtosis_(self) -> Values:
        return math.nan

    def _moment_(self, order: int) -> Values:
        return math.inf

    def _entropy_(self) -> Values:
        return math.log(2 * math.pi)
