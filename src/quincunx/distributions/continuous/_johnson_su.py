"""The Johnson SU distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from ..._numerics._arithmetic import polynomial
from ..._util._cases import patch, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._normal_means import NORMAL_ENTROPY, mean_log_cosh, sinh_moment
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE, MODERATE_SIGNED_SHAPE
from .._family_bases._transformed_normal import TransformedNormal, johnson_score
from .._fitting._model import Parameters
from .._result_types import Batch, ParameterLike, RealParameter


class JohnsonSU(DirectlySampled[float, Batch], TransformedNormal[Batch]):
    """The Johnson SU distribution, scipy's ``johnsonsu``.

    It is the unbounded member of Johnson's system: ``a + b arcsinh(x)`` is standard normal. It
    models data that are skewed and have heavier tails than the normal.

    Parameters
    ----------
    a : float or array_like
        The shift of the normal score, often written gamma, from -1e100 to 1e100.
    b : float or array_like
        The factor of the normal score, often written delta, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the hyperbolic sine
        of a normal variate.

    Notes
    -----
    Far in the tails the relative error exceeds 1e-11 once ``abs(a)`` passes about 1e6, or 1e3 on a
    platform without extended precision.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.JohnsonSU(0, 2).cdf(0))
    0.5
    """

    _scipy_name = "johnsonsu"
    _domains_ = {"a": MODERATE_SIGNED_SHAPE, "b": MODERATE_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    a: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        a: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, a, b, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, a: Values, b: Values) -> Any:
        return np.sinh(draw.kernel("normal", loc=-a / b, scale=1 / b))

    def _z_score(self, x: FloatArray) -> FloatArray:
        return johnson_score(self.a, self.b, np.arcsinh, x)

    def _log_slope(self, x: FloatArray) -> FloatArray:
        return np.log(self.b) - patch(
            np.log1p(x * x) / 2, abs(x) > 1e150, lambda x: np.log(abs(x)), x
        )

    def _at_z_score(self, z: FloatArray) -> FloatArray:
        return np.sinh((z - self.a) / self.b)

    def _mean_(self) -> Values:
        return select(self.a == 0, 0.0, -np.exp(0.5 / self.b**2) * np.sinh(self.a / self.b))

    def _var_(self) -> Values:
        return np.square(self._std_())

    def _std_(self) -> Values:
        excess, _ = self._excess_and_secant()
        # The last factor is sqrt(((1 + excess) cosh(2 a / b) + 1) / 2), arranged not to overflow.
        cosh = np.cosh(self.a / self.b)
        return cast(Values, np.sqrt(excess) * np.sqrt(1 + excess * (1 - 0.5 / cosh / cosh)) * cosh)

    def _skewness_(self) -> Values:
        excess, secant = self._excess_and_secant()
        ratio, tilt = secant / (1 + excess), np.tanh(-self.a / self.b)
        size = np.sqrt(excess / 2) * ((excess + 3) * (2 + secant) + 3 * ratio) / (1 + ratio) ** 1.5
        return select(self.a == 0, 0.0, size * tilt / np.hypot(1, tilt))

    def _excess_kurtosis_(self) -> Values:
        excess, secant = self._excess_and_secant()
        inverse = 1 / (1 + excess)
        leading = polynomial(1 + excess, (6.0, 6.0, 3.0, 1.0)) * (2 - secant * secant)
        rest = secant * (4 + 12 * inverse - 3 * inverse * (1 - inverse) * secant)
        return cast(Values, excess * (leading + rest) / (2 * np.square(1 + inverse * secant)))

    def _excess_and_secant(self) -> tuple[FloatArray, FloatArray]:
        """Return ``exp(1 / b**2) - 1`` and ``1 / cosh(2 a / b)``, in which no moment cancels."""
        return np.expm1(1 / self.b**2), 1 / np.cosh(2 * self.a / self.b)

    def _moment_(self, order: int) -> Values:
        return sinh_moment(-self.a / self.b, 1 / self.b, self._scale_, order)

    def _entropy_(self) -> Values:
        return NORMAL_ENTROPY - np.log(self.b) + mean_log_cosh(self.a / self.b, 1 / self.b)

    @classmethod
    def _fit_centre_(cls, values: Parameters) -> float:
        return -math.sinh(values["a"] / values["b"])
