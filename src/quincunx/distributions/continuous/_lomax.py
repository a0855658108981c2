"""The Lomax distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import SHAPED, ShapedName
from .._family_bases._directly_sampled import DirectlySampled
from .._hazard import CumulativeHazard
from .._result_types import Batch, ParameterLike, RealParameter
from ._pareto import Pareto


class Lomax(DirectlySampled[float, Batch], CumulativeHazard[Batch]):
    """The Lomax distribution, scipy's ``lomax``.

    It is the Pareto distribution of the second kind: a Pareto moved to start at zero. Its standard
    survival function is ``(1 + x)**-c`` for ``x >= 0``. Moments of order `c` and above are
    infinite, and a skewness or kurtosis that needs one is NaN. With `c` below about 0.05, some of
    the probability lies beyond the largest float, and those draws are infinite.

    Parameters
    ----------
    c : float or array_like
        The shape, also called the tail index.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the quantile
        function, applied to an exponential variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.Lomax(3, scale=2).stats())
    1.0 3.0
    """

    _scipy_name = "lomax"
    _domains_ = {"c": SHAPE, **LOCATION_SCALE}
    _named_ = SHAPED

    c: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        c: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: ShapedName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, c, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, c: Values) -> Any:
        return np.expm1(draw.kernel("exponential", scale=1 / c))

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return np.log(self.c) - (self.c + 1) * np.log1p(x)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return self.c * np.log1p(x)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return np.log(self.c) + np.log(np.log1p(x))

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return np.expm1(hazard / self.c)

    def _mean_(self) -> Values:
        return select(self.c > 1, 1 / (self.c - 1), math.inf)

    def _var_(self) -> Values:
        return Pareto(self.c)._var_()

    def _std_(self) -> Values:
        return Pareto(self.c)._std_()

    def _skewness_(self) -> Values:
        return Pareto(self.c)._skewness_()

    def _excess_kurtosis_(self) -> Values:
        return Pareto(self.c)._excess_kurtosis_()

    def _moment_(self, order: int) -> Values:
        factors = (n * self._scale_ / (self.c - n) for n in range(1, order + 1))
        return select(self.c > order, math.prod(factors), math.inf)

    def _entropy_(self) -> Values:
        return Pareto(self.c)._entropy_()
