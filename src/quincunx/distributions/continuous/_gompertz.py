"""The Gompertz distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._arithmetic import polynomial
from ..._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from ..._util._cases import either, patch
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._gumbel_moments import gumbel_moment
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import JointMoments
from .._hazard import CumulativeHazard
from .._result_types import Batch, ParameterLike, RealParameter

_FACTORIALS = tuple(float(math.factorial(n)) for n in range(9))
# The log of an exponential has light tails, on which the trapezoidal rule is exact to rounding.
_LOGS = np.arange(-280, 22) / 5


def _summary(c: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Compute the standard deviation, the skewness and the excess kurtosis."""
    hazards, unit = np.exp(_LOGS), np.maximum(c, 1.0)
    weights = hazards * np.exp(-hazards) / 5
    x = np.log1p(hazards / against_nodes(c)) * against_nodes(unit)
    gap = x - against_nodes(node_sum(weights * x))
    squares = weights * gap * gap
    variance, third, fourth = (
        node_sum(squares),
        node_sum(squares * gap),
        node_sum(squares * gap * gap),
    )
    return np.sqrt(variance) / unit, third / variance**1.5, fourth / variance**2 - 3


class Gompertz(DirectlySampled[float, Batch], CumulativeHazard[Batch], JointMoments[Batch]):
    """The Gompertz distribution, scipy's ``gompertz``.

    It models a lifetime whose hazard rate grows exponentially with age. Its standard survival
    function is ``exp(-c (exp(x) - 1))`` for ``x >= 0``.

    Parameters
    ----------
    c : float or array_like
        The shape, which is the standard hazard rate at age zero.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the quantile
        function, applied to an exponential variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Gompertz(0.001, scale=12).median(), 2))
    78.51
    """

    _scipy_name = "gompertz"
    _domains_ = {"c": SHAPE, **LOCATION_SCALE}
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
        return np.log1p(draw.kernel("exponential", scale=1 / c))

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return np.log(self.c) + x - self._hazard(x)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return patch(self.c * np.expm1(x), x > 700, lambda c, x: np.exp(np.log(c) + x), self.c, x)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return np.log(self.c) + np.log(np.expm1(x))

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        return np.log1p(hazard / self.c)

    def _mean_(self) -> Values:
        # That is exp(c) E1(c), whose factors leave the range of floats at a large shape.
        return either(
            self.c < 500,
            lambda c: np.exp(c) * scipy.special.exp1(c),
            lambda c: polynomial(-1 / c, _FACTORIALS) / c,
            self.c,
        )

    def _compute_summary(self) -> tuple[Values, Values, Values]:
        std, skewness, kurtosis = in_blocks(_summary, self.c, nodes=_LOGS.size)
        return std, skewness, kurtosis

    def _moment_(self, order: int) -> Values:
        return self._each_element_(
            lambda dist: gumbel_moment(lambda y: dist._at_hazard(np.exp(-y)), order, dist._scale_)
        )

    def _entropy_(self) -> Values:
        return cast(Values, 1 - np.log(self.c) - self._mean_())
