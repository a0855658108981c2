"""The Rayleigh distribution."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, GeneralName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._hazard import CumulativeHazard
from .._result_types import Batch, ParameterLike, RealParameter


class Rayleigh(CumulativeHazard[Batch]):
    """The Rayleigh distribution, scipy's ``rayleigh``.

    It describes the length of a vector of two independent standard normal variables. Its standard
    density is ``x exp(-x**2 / 2)`` for ``x >= 0``.

    Parameters
    ----------
    loc, scale : float or array_like, default 0 and 1
        The lower end, and the distance from it to the mode.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Notes
    -----
    NumPy's ``rayleigh(scale)`` is ``Rayleigh(scale=scale)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.Rayleigh().logsf(3))
    -4.5
    """

    _scipy_name = "rayleigh"
    _domains_ = LOCATION_SCALE
    _named_ = GENERAL
    _kernel_ = "rayleigh"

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
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return np.log(x) - self._hazard(x)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return 0.5 * x * x

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return cast(FloatArray, 2 * np.log(x) - math.log(2))

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return np.sqrt(2 * hazard)

    def _mean_(self) -> Values:
        return math.sqrt(math.pi / 2)

    def _var_(self) -> Values:
        return 2 - math.pi / 2

    def _skewness_(self) -> Values:
        return 2 * math.sqrt(math.pi) * (math.pi - 3) / math.pow(4 - math.pi, 1.5)

    def _excess_kurtosis_(self) -> Values:
        return (32 - 3 * math.pi**2) / (4 - math.pi) ** 2 - 3

    def _moment_(self, order: int) -> Values:
        log_standard = order / 2 * math.log(2) + math.lgamma(1 + order / 2)
        return cast(Values, np.exp(order * np.log(self._scale_) + log_standard))

    def _entropy_(self) -> Values:
        return 1 + (np.euler_gamma - math.log(2)) / 2

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        return {"scale": sample.root_mean_square(above_loc(sample, fixed).values) / math.sqrt(2)}
