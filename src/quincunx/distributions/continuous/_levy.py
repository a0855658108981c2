"""The Lévy distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..._util._cases import either, patch, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._mills import ROOT_HALF
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, ContinuousSampler, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class Levy(DirectlySampled[float, Batch], ContinuousSampler[Batch]):
    """The Lévy distribution, scipy's ``levy``.

    It is the distribution of the time at which Brownian motion first reaches a level, and is stable
    with index 1/2. Its standard density is ``exp(-1 / (2 x)) / sqrt(2 pi x**3)`` for ``x > 0``.
    Every moment is infinite.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the reciprocal of a
        squared normal variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Levy().median(), 6))
    2.198109
    """

    _scipy_name = "levy"
    _domains_ = LOCATION_SCALE
    _named_ = GENERAL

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

    @staticmethod
    def _direct_sample(draw: Variates) -> Any:
        z = draw.normal()
        # The addend is below the resolution of z, and only keeps a zero from giving infinity.
        return 1 / (z * z + 2.0**-120)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return select(x > 0, -0.5 / x - 1.5 * np.log(x) - LOG_TWO_PI / 2, np.float64(-math.inf))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.erfc(ROOT_HALF / np.sqrt(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return scipy.special.erf(ROOT_HALF / np.sqrt(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return either(
            x > 1,
            lambda z: np.log1p(-scipy.special.erf(ROOT_HALF * z)),
            lambda z: math.log(2) + scipy.special.log_ndtr(-z),
            1 / np.sqrt(x),
        )

    def _logsf(self, x: FloatArray) -> FloatArray:
        return either(x > 1, lambda x: np.log(self._sf(x)), lambda x: np.log1p(-self._cdf(x)), x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        # Halving a subnormal probability would round it, and the smallest to zero.
        z = patch(
            scipy.special.ndtri(q / 2),
            q < 1e-300,
            lambda q: scipy.special.ndtri_exp(np.log(q) - math.log(2)),
            q,
        )
        return 1 / (z * z)

    def _isf(self, q: FloatArray) -> FloatArray:
        return np.square(ROOT_HALF / scipy.special.erfinv(q))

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
        return (1 + 3 * np.euler_gamma + math.log(16 * math.pi)) / 2

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        return {"scale": 1 / sample.mean(1 / above_loc(sample, fixed).values)}
