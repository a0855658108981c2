"""The Birnbaum-Saunders distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._numerics._gauss_legendre import against_nodes, in_blocks, node_sum
from ..._numerics._log_space import log_sum, softplus
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._normal_means import NORMAL_ENTROPY
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE
from .._family_bases._transformed_normal import TransformedNormal
from .._result_types import Batch, ParameterLike, RealParameter


class BirnbaumSaunders(DirectlySampled[float, Batch], TransformedNormal[Batch]):
    """The Birnbaum-Saunders distribution, scipy's ``fatiguelife``.

    It models the time until a material fails by fatigue. ``(sqrt(x) - 1 / sqrt(x)) / c`` is
    standard normal, for ``x > 0``.

    Parameters
    ----------
    c : float or array_like
        The shape, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location, and the distance from it to the median.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a transformed normal
        variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.BirnbaumSaunders(1, scale=2).mean())
    3.0
    """

    _scipy_name = "fatiguelife"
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
        return np.exp(2 * np.arcsinh(draw.kernel("normal", scale=c / 2)))

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _z_score(self, x: FloatArray) -> FloatArray:
        return (x - 1) / np.sqrt(x) / self.c

    def _log_slope(self, x: FloatArray) -> FloatArray:
        return np.log1p(x) - 1.5 * np.log(x) - np.log(2 * self.c)

    def _at_z_score(self, z: FloatArray) -> FloatArray:
        return cast(FloatArray, np.exp(2 * np.arcsinh(self.c / 2 * z)))

    def _mean_(self) -> Values:
        return 1 + self.c**2 / 2

    def _var_(self) -> Values:
        return self.c**2 * (1 + 1.25 * self.c**2)

    def _std_(self) -> Values:
        return self.c * np.sqrt(1 + 1.25 * self.c**2)

    def _skewness_(self) -> Values:
        square = self.c**2
        return 4 * (11 * square + 6) / (5 * square + 4) * self.c / np.sqrt(5 * square + 4)

    def _excess_kurtosis_(self) -> Values:
        square = self.c**2
        return 6 * square / (5 * square + 4) * (93 * square + 40) / (5 * square + 4)

    def _moment_(self, order: int) -> Values:
        # The even part of X**order is a Chebyshev polynomial in c Z, with positive coefficients.
        k = np.arange(order)
        log_ratios = np.log((order * order - k * k) / (2 * k + 2)) + 2 * against_nodes(
            np.log(self.c)
        )
        logarithm = softplus(log_sum(np.cumsum(log_ratios, axis=-1)))
        return cast(Values, np.exp(logarithm + order * np.log(self._scale_)))

    def _entropy_(self) -> Values:
        def mean_log(c: FloatArray) -> FloatArray:
            # In log(z) the integrand is smooth at any c, which suits the trapezoidal rule.
            z = np.exp(np.arange(-420, 25) / 10)
            weights = z * np.exp(-(z * z + LOG_TWO_PI) / 2) / 10
            return node_sum(weights * np.log1p(np.square(against_nodes(c / 2) * z)))

        return NORMAL_ENTROPY + np.log(self.c) - in_blocks(mean_log, self.c, nodes=445)
