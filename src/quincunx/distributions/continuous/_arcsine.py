"""The arcsine distribution."""

from __future__ import annotations

import math

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import INVERTING, ContinuousSampler, InvertingName
from .._fitting._data import Sample
from .._fitting._exact import smallest_range
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class Arcsine(ContinuousSampler[Batch]):
    """The arcsine distribution, scipy's ``arcsine``.

    It describes the fraction of its time that a Brownian motion spends above zero. Its standard
    density is ``1 / (pi sqrt(x (1 - x)))`` for ``0 < x < 1``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Arcsine().ppf(1 / 3).round(12))
    0.25
    """

    _scipy_name = "arcsine"
    _domains_ = LOCATION_SCALE
    _named_ = INVERTING
    _kernel_ = "arcsine"

    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: InvertingName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _pdf(self, x: FloatArray) -> FloatArray:
        return 1 / (math.pi * np.sqrt(x * (1 - x)))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return np.arctan2(np.sqrt(x), np.sqrt(1 - x)) / (math.pi / 2)

    def _sf(self, x: FloatArray) -> FloatArray:
        return np.arctan2(np.sqrt(1 - x), np.sqrt(x)) / (math.pi / 2)

    def _ppf(self, q: FloatArray) -> FloatArray:
        # The second form cancels near 0, but gives the median exactly.
        return select(q < 0.25, np.sin(math.pi / 2 * q) ** 2, (1 + np.sin(math.pi * (q - 0.5))) / 2)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._ppf(1 - q)

    def _mean_(self) -> Values:
        return 0.5

    def _var_(self) -> Values:
        return 0.125

    def _skewness_(self) -> Values:
        return 0.0

    def _excess_kurtosis_(self) -> Values:
        return -1.5

    def _moment_(self, order: int) -> Values:
        return math.prod((n + 0.5) / (n + 1) * self._scale_ for n in range(order))

    def _entropy_(self) -> Values:
        return math.log(math.pi / 4)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        # The density is infinite at both ends, so the best ends are the data's extremes.
        return smallest_range(sample, fixed)
