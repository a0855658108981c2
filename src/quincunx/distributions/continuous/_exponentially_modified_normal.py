"""The exponentially modified normal distribution."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._density_tails import (
    Scales,
    real_line_entropy,
)
from ..._numerics._log_space import log_one_minus_exp
from ..._util._cases import anywhere, either, patch, select
from ..._util._domains import LOCATION_SCALE, SHAPE
from ..._util._typing import FloatArray, Values
from ...special._mills import log_mills_decrease, mills_ratio
from ...special._normal_tail_integral import log_normal_density
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._log_tailed import LogTailed
from .._result_types import Batch, ParameterLike, RealParameter

# Beyond this, Mills' ratio at -x overflows, and the normal's upper tail is negligible.
_NORMAL_REACH = 37.0


def _log_crossing(rate: Values, x: FloatArray) -> FloatArray:
    """Compute the log probability that the normal is below `x` and the sum is above it."""
    # The usual form, the second, cancels at a high rate.
    return either(
        (x < rate) & (rate > 10) if anywhere(rate > 10) else False,
        lambda rate, x: log_normal_density(x) + np.log(mills_ratio(rate - x)),
        lambda rate, x: rate * (rate / 2 - x) + scipy.special.log_ndtr(x - rate),
        rate,
        x,
    )


def _log_below(rate: Values, x: FloatArray) -> FloatArray:
    """Compute the log of the cdf where it is small, as a fraction of the normal's."""
    fraction = either(
        x < _NORMAL_REACH,
        lambda rate, x: log_mills_decrease(np.minimum(-x, 1e155), rate),
        lambda rate, x: rate * (x - rate / 2),
        rate,
        x,
    )
    return scipy.special.log_ndtr(x) + log_one_minus_exp(-fraction)


class ExponentiallyModifiedNormal(LogTailed[Batch]):
    """The exponentially modified normal distribution, scipy's ``exponnorm``.

    It is the distribution of a standard normal variable plus an independent exponential one with
    mean `K`. Also called the ex-Gaussian, it models reaction times and peaks in chromatography.

    Parameters
    ----------
    K : float or array_like
        The mean of the exponential, in standard deviations of the normal.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the sum of a normal
        and an exponential variate.

    Notes
    -----
    A normal with mean ``mu`` and standard deviation ``sigma``, plus an exponential with mean
    ``tau``, is ``ExponentiallyModifiedNormal(tau / sigma, mu, sigma)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(*qx.ExponentiallyModifiedNormal(2, loc=1).stats())
    3.0 5.0
    """

    _scipy_name = "exponnorm"
    _domains_ = {"K": SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    K: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        K: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, K, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, mean: Values) -> Any:
        draws = draw.kernel("exponential", scale=mean)
        draws += draw.normal()
        return draws

    @staticmethod
    def _log_density(mean: Values, x: FloatArray) -> FloatArray:
        return _log_crossing(1 / mean, x) - np.log(mean)

    @staticmethod
    def _log_tail(mean: Values, x: FloatArray, upper: bool) -> FloatArray:
        crossing = _log_crossing(1 / mean, x)
        above = np.log(scipy.special.ndtr(-x) + np.exp(crossing))
        above = patch(
            above,
            above < -600,
            lambda x, c: np.logaddexp(scipy.special.log_ndtr(-x), c),
            x,
            crossing,
        )
        near_one = above > -0.01
        small = patch(above, near_one, _log_below, 1 / mean, x)
        return select(near_one != upper, small, log_one_minus_exp(small))

    @staticmethod
    def _rough_quantile(mean: Values, q: FloatArray, upper: bool) -> FloatArray:
        z = scipy.special.ndtri(q)
        exponential = -mean * (np.log(q) if upper else np.log1p(-q))
        if upper:
            return select(
                -z * mean > 1, exponential + 0.5 / mean, np.hypot(1, mean) * -z + 0.7 * mean
            )
        # Far below the mean, the exponential acts as a constant factor on the normal's tail.
        normal = scipy.special.ndtri(np.minimum(q * (1 + mean * (1 - z)), 0.5))
        return cast(FloatArray, np.maximum(normal, z) + exponential)

    def _mean_(self) -> Values:
        return self.K

    def _var_(self) -> Values:
        return 1 + self.K * self.K

    def _std_(self) -> Values:
        return np.hypot(1, self.K)

    def _skewness_(self) -> Values:
        return 2 * (self.K / self._std_()) ** 3

    def _excess_kurtosis_(self) -> Values:
        return 6 * (self.K / self._std_()) ** 4

    def _moment_(self, order: int) -> Values:
        moment: Values = 1.0
        normal: Values = 1.0
        for n in range(1, order + 1):
            moment = moment * (n * self.K * self._scale_)
            if n % 2 == 0:
                normal = normal * ((n - 1) * np.square(self._scale_))
                moment = moment + normal
        return moment

    def _entropy_(self) -> Values:
        # Beyond this the normal is negligible, and K acts as a scale.
        mean = np.minimum(self.K, 1e20)
        entropy = real_line_entropy(self._log_density, 0.0, Scales(1.0, 1.0, 1.0), mean)
        return entropy + np.log(self.K / mean)
