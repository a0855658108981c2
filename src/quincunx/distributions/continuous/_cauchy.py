"""The Cauchy distribution."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ContinuousSampler, ShapedName
from .._result_types import Batch, ParameterLike, RealParameter


class Cauchy(ContinuousSampler[Batch]):
    """The Cauchy distribution, scipy's ``cauchy``.

    It is the distribution of the ratio of two independent standard normal variables. Its standard
    density is ``1 / (pi (1 + x**2))``. It has no moments, so each is NaN.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The median, and the distance from it to either quartile.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Notes
    -----
    NumPy's ``standard_cauchy()`` is ``Cauchy()``.
    R's ``rcauchy(location, scale)`` is ``Cauchy(location, scale)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Cauchy(1, 2).cdf(3))
    0.75
    """

    _scipy_name = "cauchy"
    _domains_ = LOCATION_SCALE
    _named_ = SHAPED
    _kernel_ = "cauchy"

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

    def _pdf(self, x: FloatArray) -> FloatArray:
        return 1 / math.pi / (1 + x * x)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return cast(FloatArray, -2 * np.log(np.hypot(1, x)) - math.log(math.pi))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.arctan2(1, -x) / math.pi

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._cdf(-x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        # Each form keeps its angle exact, and away from the pole of the tangent.
        tail = np.minimum(q, 1 - q)
        magnitude = select(tail < 0.25, 1 / np.tan(math.pi * tail), np.tan(math.pi * (0.5 - tail)))
        return np.copysign(magnitude, q - 0.5)

    def _isf(self, q: FloatArray) -> FloatArray:
        return -self._ppf(q)

    def _mean_(self) -> Values:
        return math.nan

    def _var_(self) -> Values:
        return math.nan

    def _skewness_(self) -> Values:
        return math.nan

    def _excess_kurtosis_(self) -> Values:
        return math.nan

    def _moment_(self, order: int) -> Values:
        return math.nan

    def _entropy_(self) -> Values:
        return math.log(4 * math.pi)
