"""The folded normal distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..._numerics._arithmetic import clamp
from ..._numerics._log_space import log_one_minus_exp
from ..._numerics._tails import in_smaller_tail, log_tail, newton_quantile
from ..._util._cases import patch, select
from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._mills import ROOT_HALF, log_mills_decrease
from ...special._normal_means import NORMAL_ENTROPY, folding_gain, mean_log_cosh_remainder
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import JointMoments
from .._result_types import Batch, ParameterLike, RealParameter

_MEAN = Domain("from 0 to 1e100", 0.0, 1e100)
# With a greater mean, the probability that is folded over is below the least float.
_UNFOLDED = 40.0


def _log_density(c: Values, x: FloatArray) -> FloatArray:
    return np.log1p(np.exp(-2 * c * x)) - 0.5 * (x - c) * (x - c) - LOG_TWO_PI / 2


def _log_ratio(c: FloatArray, x: FloatArray) -> FloatArray:
    """Compute the log of the normal's cdf at ``x - c`` over that at ``-x - c``."""
    return 2 * x * c + log_mills_decrease(c - x, 2 * x)


def _tail(c: Values, x: FloatArray, upper: bool) -> FloatArray:
    mirror = scipy.special.ndtr(-x - c)
    if upper:
        return scipy.special.ndtr(c - x) + mirror
    direct = scipy.special.ndtr(x - c)
    cancels = mirror > 0.9 * direct
    return patch(
        direct - mirror, cancels, lambda p, c, x: -p * np.expm1(-_log_ratio(c, x)), direct, c, x
    )


def _log_tail(c: Values, x: FloatArray, upper: bool) -> FloatArray:
    def far(c: FloatArray, x: FloatArray, upper: bool) -> FloatArray:
        log_ndtr = scipy.special.log_ndtr
        if upper:
            return np.logaddexp(log_ndtr(c - x), log_ndtr(-c - x))
        return log_ndtr(x - c) + log_one_minus_exp(-_log_ratio(c, x))

    return log_tail(_tail, far, upper, c, x)


def _small_tail_quantile(c: FloatArray, q: FloatArray, upper: bool) -> FloatArray:
    def folded(c: FloatArray, q: FloatArray, x: FloatArray) -> FloatArray:
        if upper:
            guess = c - scipy.special.ndtri(q / (1 + np.exp(-2 * c * (x + 0.5))))
        else:
            # Near zero the density is proportional to cosh(c x).
            linear = np.exp(np.log(q / 2) + (c * c + LOG_TWO_PI) / 2)
            guess = np.maximum(x, select(c * linear < 1e-8, linear, np.arcsinh(c * linear) / c))
        return newton_quantile(_log_tail, _log_density, guess, q, upper, (0.0, np.inf), c)

    x = c - scipy.special.ndtri(q) if upper else c + scipy.special.ndtri(q)
    return patch(x, (c * x < 20) | (x < 0), folded, c, q, x)


class FoldedNormal(DirectlySampled[float, Batch], JointMoments[Batch]):
    """The folded normal distribution, scipy's ``foldnorm``.

    It is the distribution of ``abs(c + Z)`` for a standard normal Z. The absolute value of a normal
    variable with mean mu and standard deviation sigma is
    ``FoldedNormal(abs(mu) / sigma, scale=sigma)``.

    Parameters
    ----------
    c : float or array_like
        The mean of the normal variable in standard deviations, from 0 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The lower end, and the standard deviation of the normal variable.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the absolute value
        of a normal variate.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.FoldedNormal(1).mean(), 6))
    1.166631
    """

    _scipy_name = "foldnorm"
    _domains_ = {"c": _MEAN, **LOCATION_SCALE}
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
        return abs(draw.kernel("normal", loc=c))

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return _log_density(self.c, x)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return _tail(self.c, x, False)

    def _sf(self, x: FloatArray) -> FloatArray:
        return _tail(self.c, x, True)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return _log_tail(self.c, x, False)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return _log_tail(self.c, x, True)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return in_smaller_tail(_small_tail_quantile, q, False, self.c)

    def _isf(self, q: FloatArray) -> FloatArray:
        return in_smaller_tail(_small_tail_quantile, q, True, self.c)

    def _mean_(self) -> Values:
        return self.c + folding_gain(self.c)

    def _compute_summary(self) -> tuple[Values, Values, Values]:
        # The moments about c are the normal's plus small terms, which are computed apart.
        c = np.minimum(self.c, _UNFOLDED)
        first = folding_gain(c)
        density = np.exp(-(c * c + LOG_TWO_PI) / 2)
        folded_cube = (c * c + 3) * first - 2 * density
        loss, third = 2 * c * first, folded_cube + 3 * c * c * first
        variance = 1 - loss - first * first
        skewness = (third - first * (3 * variance + first * first)) / variance**1.5
        fourth = 3 * loss * (2 - loss) - 4 * c * (folded_cube + c * c * first) - 4 * first * third
        fourth = fourth + 6 * first * first * (2 * variance + first * first)
        return np.sqrt(variance), skewness, fourth / variance**2

    def _moment_(self, order: int) -> Values:
        # Stein's identity links the means of abs(Y)**n and of sign(Y) abs(Y)**n by positive terms.
        c, scale = self.c * self._scale_, self._scale_
        plain: list[Values] = [1.0, self._mean_() * scale]
        signed: list[Values] = [scipy.special.erf(ROOT_HALF * self.c), c]
        for n in range(1, order):
            plain.append(select(c > 0, c * signed[n], 0.0) + n * scale * scale * plain[n - 1])
            signed.append(c * plain[n] + n * scale * scale * signed[n - 1])
        return plain[order]

    def _entropy_(self) -> Values:
        c = clamp(self.c, np.float64(1e-20), np.float64(_UNFOLDED))
        return NORMAL_ENTROPY - c * folding_gain(c) - mean_log_cosh_remainder(c * c, c)
