"""The Pearson type III distribution."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..._numerics._arithmetic import polynomial, two_product
from ..._util._cases import Condition, anywhere, ignore_fp_errors, patch, select
from ..._util._domains import LOCATION_SCALE
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import LARGE, LOG_TWO_PI, digamma_deficit, stirling_error
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._directly_sampled import DirectlySampled
from .._family_bases._summarised import MODERATE_SIGNED_SHAPE, times_log
from .._family_bases._transformed_gamma import TransformedGamma
from .._result_types import Batch, ParameterLike, RealParameter

# Below this skewness the gamma variable is too coarse, and expansions about the normal are exact.
_NEARLY_NORMAL = 1e-4
# The Cornish-Fisher expansion is exact while ``abs(skew) (1 + abs(z))`` is below this.
_EXPANDABLE = 0.03
# (2 (t - log(1 + t)) - t**2) / t**3
_CUBIC_REMAINDER = tuple((-1) ** n * 2 / n for n in range(3, 14))


def _relative_point(skew: Values, x: FloatArray) -> FloatArray:
    """Compute ``1 + skew x / 2``, the gamma variable over its mean."""

    def near_end(half: FloatArray, x: FloatArray) -> FloatArray:
        product, error = two_product(half, x)
        # The end of the support may have been rounded outwards.
        return np.maximum((1 + product) + np.nan_to_num(error), 0)

    point = 1 + skew / 2 * x
    return patch(point, point < 0.01, near_end, skew / 2, x)


def _root_ratio(skew: Values, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the signed root of the deviance over `x`, and the log of that ratio over `x`."""
    t = skew / 2 * x
    near, cubic = abs(t) < 0.03, polynomial(t, _CUBIC_REMAINDER)
    far_ratio = np.sqrt(2 * (1 - np.log(_relative_point(skew, x)) / t) / t)
    log_ratio = select(near, np.log1p(t * cubic) / 2, np.log(far_ratio))
    return np.exp(log_ratio), select(abs(t) < 1e-20, -skew / 6, log_ratio / x)


def _normal_score(skew: Values, x: FloatArray) -> FloatArray:
    """Compute Barndorff-Nielsen's modified signed root, which is normal to order ``skew**3``."""
    ratio, log_ratio_over_x = _root_ratio(skew, x)
    return select(ratio < math.inf, x * ratio - log_ratio_over_x / ratio, x * ratio)


def _cornish_fisher(skew: Values, z: FloatArray) -> FloatArray:
    """Expand the quantile about the normal's, as Fisher and Cornish (1960) do for chi-square."""
    w = z * z
    terms = (
        z,
        (w - 1) / 6,
        z * (w - 7) / 144,
        (16 - w * (7 + 3 * w)) / 6480,
        z * (w * (9 * w + 256) - 433) / 622080,
        (w * (w * (12 * w - 243) - 923) + 1472) / 6531840,
    )
    return polynomial(skew, terms)  # type: ignore[arg-type]


def _draw_from_normal(draw: Variates, skew: Values) -> Any:
    z = draw.normal()
    return _cornish_fisher(skew, z) if anywhere(skew != 0) else z


def _draw_from_gamma(draw: Variates, skew: Values) -> Any:
    return draw.kernel("gamma", 4 / (skew * skew), loc=-2 / skew, scale=skew / 2)


class Pearson3(DirectlySampled[float, Batch], TransformedGamma[Batch]):
    """The Pearson type III distribution, scipy's ``pearson3``.

    It is a gamma distribution, reflected if `skew` is negative, and parameterised by its mean,
    standard deviation and skewness, as is usual in hydrology. Its standard support ends at
    ``-2 / skew``, and at ``skew = 0`` it is the normal.

    Parameters
    ----------
    skew : float or array_like
        The skewness, from -1e100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The mean and the standard deviation.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a gamma variate, or
        for a skewness below 1e-4 the Cornish-Fisher expansion of a normal variate, which is then
        exact to rounding. The gamma variates come from the method of Marsaglia and Tsang.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Pearson3(0.5).isf(0.01), 5))
    2.68572
    """

    _scipy_name = "pearson3"
    _domains_ = {"skew": MODERATE_SIGNED_SHAPE, **LOCATION_SCALE}
    _named_ = GENERAL

    skew: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        skew: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, skew, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, skew: Values) -> Any:
        return draw.either(np.abs(skew) < _NEARLY_NORMAL, _draw_from_normal, _draw_from_gamma, skew)

    @ignore_fp_errors
    def _support(self) -> tuple[Values, Values]:
        end = -2 / self.skew
        return select(self.skew > 0, end, -math.inf), select(self.skew < 0, end, math.inf)

    def _gamma_shape(self) -> Values:
        # A nearly normal element has formulas of its own, and any shape will do for it here.
        return select(
            np.abs(self.skew) < _NEARLY_NORMAL, np.float64(1), 4 / (self.skew * self.skew)
        )

    def _is_decreasing(self) -> Condition:
        return self.skew < 0

    def _gamma_point(self, x: FloatArray) -> FloatArray:
        return self._gamma_shape() * _relative_point(self.skew, x)

    def _log_gamma_point(self, x: FloatArray) -> FloatArray:
        return np.log(self._gamma_point(x))

    def _rounding_error(self, x: FloatArray, y: FloatArray) -> FloatArray:
        a = self._gamma_shape()
        return (a - y) + a * (self.skew / 2 * x)

    def _at_gamma_point(self, y: FloatArray) -> FloatArray:
        return y * (self.skew / 2) - 2 / self.skew

    def _by_skew(
        self, nearly_normal: Callable[[], FloatArray], gamma: Callable[[], FloatArray]
    ) -> FloatArray:
        small = np.abs(self.skew) < _NEARLY_NORMAL
        if not anywhere(small):
            return gamma()
        return select(small, nearly_normal(), gamma()) if self._shape_ else nearly_normal()

    def _logpdf(self, x: FloatArray) -> FloatArray:
        def nearly_normal() -> FloatArray:
            root, point = x * _root_ratio(self.skew, x)[0], _relative_point(self.skew, x)
            density = -0.5 * root * root - np.log(point) - (LOG_TWO_PI / 2 + self.skew**2 / 48)
            return select(point > 0, density, np.float64(-math.inf))

        def gamma() -> FloatArray:
            a, y = self._gamma_shape(), self._gamma_point(x)
            density = times_log(a - 1, y) - y - scipy.special.gammaln(a)
            if anywhere(a >= LARGE):
                density = select(
                    (a >= LARGE) & (y > 0), self._log_kernel(x, y) - np.log(y), density
                )
            return select(y < math.inf, density + np.log(a) / 2, -y)

        return self._by_skew(nearly_normal, gamma)

    def _signed_score(self, x: FloatArray, upper: Condition) -> FloatArray:
        """Return the normal point whose cdf is the given tail of the gamma variable."""
        return select(upper == self._is_decreasing(), 1.0, -1.0) * _normal_score(self.skew, x)

    def _gamma_tail(self, x: FloatArray, upper: Condition) -> FloatArray:
        return self._by_skew(
            lambda: scipy.special.ndtr(self._signed_score(x, upper)),
            partial(super()._gamma_tail, x, upper),
        )

    def _log_gamma_tail(self, x: FloatArray, upper: Condition) -> FloatArray:
        return self._by_skew(
            lambda: scipy.special.log_ndtr(self._signed_score(x, upper)),
            partial(super()._log_gamma_tail, x, upper),
        )

    def _gamma_quantile(self, q: FloatArray, upper: Condition) -> FloatArray:
        by_gamma = partial(super()._gamma_quantile, q, upper)
        if not anywhere(np.abs(self.skew) < _EXPANDABLE):
            return by_gamma()
        # Subtracting the mean from a gamma quantile would cancel where the expansion is exact.
        z = select(upper == self._is_decreasing(), 1.0, -1.0) * scipy.special.ndtri(q)
        x, beyond = _cornish_fisher(self.skew, z), np.abs(self.skew) * (1 + abs(z)) >= _EXPANDABLE
        return select(beyond, by_gamma(), x) if anywhere(beyond) else x

    def _mean_(self) -> Values:
        return 0.0

    def _var_(self) -> Values:
        return 1.0

    def _skewness_(self) -> Values:
        return self.skew

    def _excess_kurtosis_(self) -> Values:
        return 1.5 * self.skew**2

    def _moment_(self, order: int) -> Values:
        before: Values = 1.0
        moment: Values = 0.0
        for n in range(1, order):
            before, moment = (
                moment,
                n * self._scale_ * (self.skew / 2 * moment + self._scale_ * before),
            )
        return moment

    def _entropy_(self) -> Values:
        # This is the gamma's entropy with the log of its standard deviation left out.
        a = 4 / np.maximum(self.skew**2, 1e-300)
        return LOG_TWO_PI / 2 + stirling_error(a) + (a - 1) * digamma_deficit(a)
