"""The distribution of the maximum of a Brownian bridge."""

from __future__ import annotations

import math
import sys
from typing import cast

import numpy as np
import scipy

from ..._numerics._arithmetic import polynomial
from ..._util._cases import either, select
from ..._util._domains import LOCATION_SCALE, SIGNED_SHAPE
from ..._util._typing import FloatArray, Values
from ...special._gumbel_moments import gumbel_moment
from ...strategies import Strategy
from .._continuous_sampler import GENERAL, GeneralName
from .._hazard import CumulativeHazard
from .._result_types import Batch, ParameterLike, RealParameter

# From this distance on, this many terms of the continued fraction reach full precision.
_FAR = 1.5
_TERMS = 200


def _mills_ratio(x: Values) -> FloatArray:
    return cast(FloatArray, math.sqrt(math.pi / 2) * scipy.special.erfcx(x / math.sqrt(2)))


def _relative_moments(distance: Values) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return moments 2 to 4 of the excess over the higher end, scaled to have mean 1.

    Moment ``n`` is moment ``n - 1`` times ``n r[n] / 2``, where ``r[1]`` is Mills' ratio and
    ``r[n] = 1 / (distance + n r[n + 1])``. The forward recurrence cancels at a large distance.
    """

    def upwards(distance: FloatArray) -> FloatArray:
        ratio = _mills_ratio(distance)
        for n in (1, 2, 3):
            ratio = (1 / ratio - distance) / n
        return ratio

    def downwards(distance: FloatArray) -> FloatArray:
        ratio = 0 * distance
        for n in range(_TERMS, 3, -1):
            ratio = 1 / (distance + n * ratio)
        return ratio

    r4 = either(distance < _FAR, upwards, downwards, distance)
    r3 = 1 / (distance + 3 * r4)
    r2 = 1 / (distance + 2 * r3)
    r1 = 1 / (distance + r2)
    second = 2 * r2 / r1
    third = second * 3 * r3 / r1
    return second, third, third * 4 * r4 / r1


def _scaled_exponential_integral(z: FloatArray) -> FloatArray:
    """Compute ``exp(z) E1(z)``, by its asymptotic series where the factors would overflow."""
    return either(
        z < 500,
        lambda z: np.exp(z) * scipy.special.exp1(z),
        lambda z: polynomial(-1 / z, (1, 1, 2, 6, 24, 120)) / z,
        z,
    )


class BrownianBridgeMaximum(CumulativeHazard[Batch]):
    """The distribution of the maximum of a Brownian bridge.

    The standard bridge is a Brownian path on [0, 1] that starts at 0 and ends at `end`. The
    survival function of its maximum is ``exp(-2 x (x - end))`` for ``x >= max(end, 0)``. For a path
    from ``start`` to ``finish`` over a time ``t``, with volatility ``sigma`` and any constant
    drift, take ``loc = start``, ``scale = sigma sqrt(t)`` and ``end = (finish - start) / scale``.

    Parameters
    ----------
    end : float or array_like
        The final value of the standard path.
    loc, scale : float or array_like, default 0 and 1
        The start of the path, and the volatility times the square root of its duration.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses inversion of the
        cdf, from one uniform per draw.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.BrownianBridgeMaximum(0.5, loc=100, scale=4).logsf(104))
    -1.0
    """

    _domains_ = {"end": SIGNED_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL
    _kernel_ = "brownian-bridge-maximum"

    end: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        end: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, end, loc, scale)

    def _support(self) -> tuple[Values, float]:
        return select(self.end > 0, self.end, 0.0), math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        # The slope of the hazard is 4 x - 2 end, which could overflow.
        return np.log(x / 2 - self.end / 4) + math.log(8) - self._hazard(x)

    def _hazard(self, x: FloatArray) -> FloatArray:
        return 2 * x * (x - self.end)

    def _log_hazard(self, x: FloatArray) -> FloatArray:
        return np.log(2 * x) + np.log(x - self.end)

    def _at_hazard(self, hazard: FloatArray) -> FloatArray:
        distance = np.abs(self.end)
        excess: FloatArray = hazard / (distance + np.hypot(distance, np.sqrt(2 * hazard)))
        return excess + self._support()[0]

    def _mean_(self) -> Values:
        return _mills_ratio(np.abs(self.end)) / 2 + self._support()[0]

    def _var_(self) -> Values:
        return np.square(self._std_())

    def _std_(self) -> Values:
        second, _, _ = _relative_moments(np.abs(self.end))
        return _mills_ratio(np.abs(self.end)) / 2 * np.sqrt(second - 1)

    def _skewness_(self) -> Values:
        second, third, _ = _relative_moments(np.abs(self.end))
        return (third - 3 * second + 2) / np.power(second - 1, 1.5)

    def _excess_kurtosis_(self) -> Values:
        second, third, fourth = _relative_moments(np.abs(self.end))
        return (fourth - 4 * third + 6 * second - 3) / np.square(second - 1) - 3

    def _moment_(self, order: int) -> Values:
        return self._each_element_(
            lambda dist: gumbel_moment(dist._from_gumbel, order, dist._scale_)
        )

    def _entropy_(self) -> Values:
        # Closer to zero than this nothing changes, but both terms would grow without bound.
        distance = np.maximum(np.abs(self.end), 1e-10)
        integral = _scaled_exponential_integral(distance * distance / 2)
        return cast(Values, 1 - np.log(2 * distance) - integral / 2)

    def _from_gumbel(self, y: FloatArray) -> FloatArray:
        # A hazard that underflowed would give 0 / 0 when the path ends at 0.
        return self._at_hazard(np.maximum(np.exp(-y), sys.float_info.min))
