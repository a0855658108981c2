"""The Johnson SB distribution."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._util._cases import select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._normal_means import (
    NORMAL_ENTROPY,
    logistic_moment,
    logistic_summary,
    mean_log_cosh,
)
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import TABLE_DRAWS, DirectlySampled
from .._family_bases._summarised import MODERATE_SHAPE, MODERATE_SIGNED_SHAPE, JointMoments
from .._family_bases._transformed_normal import TransformedNormal, johnson_score
from .._result_types import Batch, ParameterLike, RealParameter


def _logit(x: FloatArray) -> FloatArray:
    """Compute ``log(x / (1 - x))``, with a small relative error near 1/2 as well."""
    return select(x < 0.25, np.log(x / (1 - x)), np.log1p((2 * x - 1) / (1 - x)))


def _expit(y: FloatArray) -> FloatArray:
    """Invert `_logit`, to the last bit near 1, and faster than scipy does."""
    odds = np.exp(-abs(y))
    smaller = odds / (1 + odds)
    return select(y > 0, 1 - smaller, smaller)


class JohnsonSB(DirectlySampled[float, Batch], TransformedNormal[Batch], JointMoments[Batch]):
    """The Johnson SB distribution, scipy's ``johnsonsb``.

    It is the bounded member of Johnson's system, also called the logit-normal distribution:
    ``a + b log(x / (1 - x))`` is standard normal, for x between 0 and 1. Its moments have no closed
    form, and come from quadrature.

    Parameters
    ----------
    a : float or array_like
        The shift of the normal score, often written gamma, from -1e100 to 1e100.
    b : float or array_like
        The factor of the normal score, often written delta, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The lower end and the width.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the logistic
        function of a normal variate. Very large samples come from a table of the quantiles.

    Notes
    -----
    Far in the tails the relative error exceeds 1e-11 once ``abs(a)`` passes about 1e6, or 1e3 on a
    platform without extended precision.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.JohnsonSB(1, 2).mean(), 6))
    0.384024
    """

    _scipy_name = "johnsonsb"
    _least_table_draws = TABLE_DRAWS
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
        return _expit(draw.kernel("normal", loc=-a / b, scale=1 / b))

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _z_score(self, x: FloatArray) -> FloatArray:
        return johnson_score(self.a, self.b, _logit, x)

    def _log_slope(self, x: FloatArray) -> FloatArray:
        return np.log(self.b) - np.log(x * (1 - x))

    def _at_z_score(self, z: FloatArray) -> FloatArray:
        return _expit((z - self.a) / self.b)

    def _mean_(self) -> Values:
        # The smaller of the mean and its complement has the digits.
        smaller = logistic_moment(-np.abs(self.a) / self.b, 1 / self.b, 1.0, 1)
        return select(self.a > 0, smaller, 1 - smaller)

    def _compute_summary(self) -> tuple[Values, Values, Values]:
        std, skewness, kurtosis = logistic_summary(-self.a / self.b, 1 / self.b)
        return std, skewness, kurtosis

    def _moment_(self, order: int) -> Values:
        return logistic_moment(-self.a / self.b, 1 / self.b, self._scale_, order)

    def _entropy_(self) -> Values:
        of_half = mean_log_cosh(self.a / self.b / 2, 0.5 / self.b)
        return NORMAL_ENTROPY - np.log(4 * self.b) - 2 * of_half
