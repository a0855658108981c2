"""The power-function distribution."""

from __future__ import annotations

import numpy as np
import scipy

from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._hazard import CumulativeReversedHazard
from .._result_types import Batch, ParameterLike, RealParameter


class PowerLaw(CumulativeReversedHazard[Batch]):
    """The power-function distribution, scipy's ``powerlaw``.

    For an integer `a` it is the distribution of the maximum of `a` uniform variables; for a tail
    that decays as a power, see `Pareto`. Its standard cdf is ``x**a`` for ``0 <= x <= 1``. With `a`
    below about 0.05, some of the probability lies below the smallest positive float, and those
    draws are 0.

    Parameters
    ----------
    a : float or array_like
        The shape.
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Notes
    -----
    NumPy's ``power(a)`` is ``PowerLaw(a)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.PowerLaw(3).mean())
    0.75
    """

    _scipy_name = "powerlaw"
    _domains_ = {"a": SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "power-law"

    a: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return np.log(self.a) + scipy.special.xlogy(self.a - 1, x)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return -self.a * np.log(x)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return np.log(self.a) + np.log(-np.log(x))

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return np.exp(-hazard / self.a)

    def _mean_(self) -> Values:
        return self.a / (self.a + 1)

    def _var_(self) -> Values:
        return self._mean_() / (self.a + 1) / (self.a + 2)

    def _std_(self) -> Values:
        return np.sqrt(self.a / (self.a + 2)) / (self.a + 1)

    def _skewness_(self) -> Values:
        a = self.a
        return 2 * (1 - a) / (a + 3) * np.sqrt((a + 2) / a)

    def _excess_kurtosis_(self) -> Values:
        a = self.a
        # Quotients come first, so that a huge shape does not overflow.
        return 6 * ((a - 1) * (a / (a + 3)) + (2 / a - 6) / (a + 3)) / (a + 4)

    def _moment_(self, order: int) -> Values:
        return self.a / (self.a + order) * self._scale_**order

    def _entropy_(self) -> Values:
        return (self.a - 1) / self.a - np.log(self.a)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        x = above_loc(sample, fixed)
        scale = fixed.get("scale", x.greatest)
        return {"a": -1 / x.mean(np.log(x.values / scale)), "scale": scale}
