"""The Pareto distribution."""

from __future__ import annotations

import math

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from .._continuous_sampler import SHAPED, ShapedName
from .._fitting._data import Sample
from .._fitting._exact import above_loc
from .._fitting._model import Parameters
from .._hazard import CumulativeHazard
from .._result_types import Batch, ParameterLike, RealParameter


class Pareto(CumulativeHazard[Batch]):
    """The Pareto distribution, scipy's ``pareto``.

    It is the usual model for a heavy tail, as of incomes or insurance claims. Its standard survival
    function is ``x**-b`` for ``x >= 1``. Moments of order `b` and above are infinite, and a
    skewness or kurtosis that needs one is NaN. With `b` below about 0.05, some of the probability
    lies beyond the largest float, and those draws are infinite.

    Parameters
    ----------
    b : float or array_like
        The shape, also called the tail index.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale. The support starts at ``loc + scale``.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Notes
    -----
    NumPy's ``pareto(a)`` is ``Pareto(a, loc=-1)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.Pareto(3, scale=2).stats())
    3.0 3.0
    """

    _scipy_name = "pareto"
    _domains_ = {"b": SHAPE, **LOCATION_SCALE}
    _named_ = SHAPED
    _kernel_ = "pareto"

    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, b, loc, scale)

    def _support(self) -> tuple[float, float]:
        return 1.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return np.log(self.b) - (self.b + 1) * np.log(x)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return self.b * np.log(x)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return np.log(self.b) + np.log(np.log(x))

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return np.exp(hazard / self.b)

    def _mean_(self) -> Values:
        return select(self.b > 1, self.b / (self.b - 1), math.inf)

    def _var_(self) -> Values:
        b = self.b
        return select(b > 2, b / (b - 2) / (b - 1) / (b - 1), math.inf)

    def _std_(self) -> Values:
        b = self.b
        return select(b > 2, np.sqrt(b / (b - 2)) / (b - 1), math.inf)

    def _skewness_(self) -> Values:
        b = self.b
        return select(b > 3, 2 * (b + 1) / (b - 3) * np.sqrt((b - 2) / b), math.nan)

    def _excess_kurtosis_(self) -> Values:
        b = self.b
        return select(b > 4, 6 * (b + 1 - (6 + 2 / b) / b) / (b - 3) * (b / (b - 4)), math.nan)

    def _moment_(self, order: int) -> Values:
        return select(self.b > order, self.b / (self.b - order) * self._scale_**order, math.inf)

    def _entropy_(self) -> Values:
        return 1 + 1 / self.b - np.log(self.b)

    @classmethod
    def _fit_exactly_(cls, sample: Sample, fixed: Parameters) -> Parameters | None:
        x = above_loc(sample, fixed)
        scale = fixed.get("scale", x.least)
        return {"b": 1 / x.mean(np.log(x.values / scale)), "scale": scale}
