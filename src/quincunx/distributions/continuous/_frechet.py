"""The Fréchet distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE, GammaPowerMoments
from .._hazard import CumulativeReversedHazard
from .._result_types import Batch, ParameterLike, RealParameter


class Frechet(
    DirectlySampled[float, Batch], CumulativeReversedHazard[Batch], GammaPowerMoments[Batch]
):
    """The Fréchet distribution, scipy's ``invweibull``.

    It is also called the inverse Weibull distribution, and is the limit for the maximum of many
    heavy-tailed variables. Its standard cdf is ``exp(-x**-c)`` for ``x > 0``. Moments of order `c`
    and above are infinite, and a skewness or kurtosis that needs one is NaN.

    Parameters
    ----------
    c : float or array_like
        The shape, which is also the tail index, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the exponential of a
        Gumbel variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Frechet(2).logcdf(0.5))
    -4.0
    """

    _scipy_name = "invweibull"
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
        return np.exp(draw.kernel("gumbel", scale=1 / c))

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        hazard = self._hazard(x)
        return select(
            hazard < math.inf, np.log(self.c) - (self.c + 1) * np.log(x) - hazard, -hazard
        )

    def _hazard(self, x: FloatArray) -> FloatArray:
        return np.power(x, -self.c)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return -self.c * np.log(x)

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return np.power(hazard, -1 / self.c)

    def _power_and_shapes(self) -> tuple[Values, Values, None]:
        return -self.c, np.float64(1), None

    def _log_moment(self, order: int) -> Values:
        return scipy.special.gammaln((self.c - order) / self.c)

    def _entropy_(self) -> Values:
        return 1 + np.euler_gamma * (1 + 1 / self.c) - np.log(self.c)
