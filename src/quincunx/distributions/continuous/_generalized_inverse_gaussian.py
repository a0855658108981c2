"""The generalised inverse Gaussian distribution."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._density_tails import (
    from_smaller_tail,
)
from ..._numerics._log_concave import half_line_integral
from ..._util._cached import cached
from ..._util._cases import anywhere, select
from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._generalized_inverse_gaussian import (
    Summary,
    exponent_weights,
    log_density_drop,
    log_normaliser,
    log_offset_moment,
    offset_summary,
)
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import InvertingName
from .._family_bases._log_tailed import LogTailed
from .._result_types import Batch, ParameterLike, RealParameter

# Beyond these, the lesser weight of the exponent would underflow.
_INDEX = Domain("from -1e100 to 1e100", -1e100, 1e100)
_CONCENTRATION = Domain("positive, from 1e-100 to 1e100", 1e-100, 1e100)
# Beyond this curvature the offset is normal to within the rounding of its exponential.
_NORMAL_CURVATURE = 1e16


def draw_over_mode(draw: Variates, greater: Values, lesser: Values) -> Any:
    """Draw ``exp(d)`` for the weights ``right >= left > 0``, by rejection (Devroye, 2014).

    The density of the offset ``d`` is log-concave. The envelope is flat at its maximum, and follows
    the tangents at two points where its log has dropped by 1 to 2.
    """

    def by_rejection(draw: Variates, greater: Any, lesser: Any) -> Any:
        p = greater - lesser
        above = 2 * np.arcsinh((2 * (greater + lesser)) ** -0.5)
        below = -np.minimum(2 * np.arcsinh(0.5 * lesser**-0.5), 1 / p + (2 / p) ** 0.5)
        envelope = []
        for d in (below, above):
            up, down = np.expm1(d), np.expm1(-d)
            scale = 1 / (greater * up - lesser * down)
            envelope += [d - scale * (greater * (up - d) + lesser * (down + d)), scale]
        return draw.reject(_trial, greater, lesser, *envelope)

    def by_normal(draw: Variates, greater: Values, lesser: Values) -> Any:
        return 1 + draw.kernel("normal", scale=(greater + lesser) ** -0.5)

    return draw.either(greater < _NORMAL_CURVATURE, by_rejection, by_normal, greater, lesser)


def _trial(draw: Variates, greater: Values, lesser: Values, *envelope: Values) -> tuple[Any, Any]:
    start, left_scale, stop, right_scale = envelope
    # One uniform covers the flat part and the areas of both tails. The left scale is negative.
    u = draw.kernel(
        "uniform", loc=start + left_scale, scale=stop - start + right_scale - left_scale
    )
    flat = np.minimum(np.maximum(u, start), stop)
    u -= flat
    scale = (u > 0) * right_scale + (u <= 0) * left_scale
    log_height = np.log(1 - u / scale)
    d = flat - scale * log_height
    ratio, up = np.exp(d), np.expm1(d)
    drop = (greater - lesser) * (up - d) + lesser * up * (up / ratio)
    return ratio, draw.exponential() > drop + log_height


def _mode(p: Values, b: Values) -> FloatArray:
    """Return the exponential of the mode of the variable's log."""
    return 2 * exponent_weights(p, b)[0] / b


def _offset(p: Values, b: Values, x: FloatArray) -> FloatArray:
    mode = _mode(p, b)
    d = np.log(x / mode)
    return select(abs(d) < 700, d, np.log(x) - np.log(mode))


def _integral(
    side: Values, right: Values, left: Values, d: Values, moment: bool = False
) -> FloatArray:
    """Integrate the offset's unnormalised density over one side of `d`."""

    def integrand(t: FloatArray, side: Values, right: Values, left: Values, d: Values) -> Any:
        moved = d + side * t
        drop = log_density_drop(right, left, moved)
        return (-drop, drop + moved) if moment else -drop

    up, down = right * np.exp(np.minimum(d, 709)), left * np.exp(np.minimum(-d, 709))
    slope = abs(right * np.expm1(np.minimum(d, 709)) - left * np.expm1(np.minimum(-d, 709)))
    unit = np.fmax(1 / (slope + np.sqrt(up + down)), 1e-300)
    return half_line_integral(integrand, unit, (0.0, math.inf), side, right, left, d)


class GeneralizedInverseGaussian(LogTailed[Batch]):
    """The generalised inverse Gaussian distribution, scipy's ``geninvgauss``.

    Its standard density is ``x**(p - 1) exp(-b (x + 1 / x) / 2) / (2 K(p, b))`` for ``x > 0``,
    where ``K`` is the modified Bessel function of the second kind. It is a conjugate prior for a
    normal variance, and is the inverse Gaussian at ``p = -1/2``.

    With ``hypot(p, b)`` above about 1e6 the distribution is so narrow that a tail probability is
    accurate only to the effect of rounding `x`. The skewness and kurtosis, which tend to 0 there,
    have an absolute error of 1e-14.

    Parameters
    ----------
    p : float or array_like
        The index, from -1e100 to 1e100.
    b : float or array_like
        The concentration, from 1e-100 to 1e100.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses Devroye's rejection
        method (2014), whose cost is bounded at all parameters.

    Notes
    -----
    The density proportional to ``x**(p - 1) exp(-(chi / x + psi x) / 2)``, as in R's package
    GIGrvg, is ``GeneralizedInverseGaussian(p, sqrt(chi * psi), scale=sqrt(chi / psi))``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.GeneralizedInverseGaussian(0.5, 2).mean(), 9))
    1.5
    """

    _scipy_name = "geninvgauss"
    _domains_ = {"p": _INDEX, "b": _CONCENTRATION, **LOCATION_SCALE}

    p: RealParameter
    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        p: ParameterLike[Batch],
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: InvertingName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, p, b, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, p: Values, b: Values) -> Any:
        greater, lesser = exponent_weights(np.abs(p), b)
        x = draw_over_mode(draw, greater, lesser) * (2 * greater / b)
        return select(p < 0, 1 / x, x) if anywhere(p < 0) else x

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @staticmethod
    def _log_density(p: Values, b: Values, x: FloatArray) -> FloatArray:
        drop = log_density_drop(*exponent_weights(p, b), _offset(p, b, x))
        return select(x > 0, -drop - log_normaliser(p, b) - np.log(x), np.float64(-np.inf))

    @staticmethod
    def _log_tail(p: Values, b: Values, x: FloatArray, upper: bool) -> FloatArray:
        def log_side(side: Values, p: Values, b: Values, d: FloatArray) -> FloatArray:
            return _integral(side, *exponent_weights(p, b), d) - log_normaliser(p, b)

        d = _offset(p, b, x)
        return from_smaller_tail(log_side, np.copysign(1.0, d), upper, p, b, d)

    @staticmethod
    def _rough_quantile(p: Values, b: Values, q: FloatArray, upper: bool) -> FloatArray:
        # Find roughly where the log density has dropped as far as a normal's would.
        right, left = exponent_weights(p if upper else -p, b)
        drop = np.square(scipy.special.ndtri(q)) / 2
        by_both = 2 * np.arcsinh(np.sqrt(drop / (4 * np.minimum(right, (right + left) / 2))))
        d = np.minimum(by_both, drop / left + np.sqrt(2 * drop / left))
        return cast(FloatArray, _mode(p, b) * np.exp(d if upper else -d))

    @cached
    def _summary(self) -> Summary:
        return offset_summary(self.p, self.b)

    def _mean_(self) -> Values:
        return self._moment_at_scale(1, 1.0)

    def _var_(self) -> Values:
        return np.square(self._std_())

    def _std_(self) -> Values:
        return self._mean_() * np.exp(self._summary.log_dispersion / 2)

    def _skewness_(self) -> Values:
        return self._summary.skewness

    def _excess_kurtosis_(self) -> Values:
        return self._summary.excess_kurtosis

    def _moment_(self, order: int) -> Values:
        return self._moment_at_scale(order, self._scale_)

    def _moment_at_scale(self, order: int, scale: Values) -> Values:
        root = np.exp(log_offset_moment(self.p, self.b, order) / order)
        return (root * _mode(self.p, self.b) * scale) ** order

    def _entropy_(self) -> Values:
        weights, constant = exponent_weights(self.p, self.b), log_normaliser(self.p, self.b)
        halves = (_integral(side, *weights, 0.0, moment=True) for side in (-1.0, 1.0))
        mean = sum(np.exp(log_mass - constant) * mean for log_mass, mean in halves)
        return cast(FloatArray, mean + constant + np.log(_mode(self.p, self.b)))
