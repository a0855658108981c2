"""The Gumbel distribution."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._gumbel_moments import gumbel_moment
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, GeneralName
from .._hazard import CumulativeReversedHazard
from .._result_types import Batch, ParameterLike, RealParameter


class Gumbel(CumulativeReversedHazard[Batch]):
    """The Gumbel distribution, scipy's ``gumbel_r``.

    It is the limiting distribution of the maximum of many light-tailed variables. Its standard cdf
    is ``exp(-exp(-x))``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The mode and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Notes
    -----
    NumPy's ``gumbel(loc, scale)`` is ``Gumbel(loc, scale)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Gumbel().logcdf(0))
    -1.0
    """

    _scipy_name = "gumbel_r"
    _domains_ = LOCATION_SCALE
    _named_ = GENERAL
    _kernel_ = "gumbel"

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

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return -x - np.exp(-x)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return np.exp(-x)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return -x

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return -np.log(hazard)

    def _mean_(self) -> Values:
        return np.euler_gamma

    def _var_(self) -> Values:
        return math.pi**2 / 6

    def _skewness_(self) -> Values:
        return 12 * math.sqrt(6) * float(scipy.special.zeta(3)) / math.pi**3

    def _excess_kurtosis_(self) -> Values:
        return 2.4

    def _moment_(self, order: int) -> Values:
        return self._each_element_(lambda dist: gumbel_moment(lambda y: y, order, dist._scale_))

    def _entropy_(self) -> Values:
        return 1 + np.euler_gamma
