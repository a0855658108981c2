"""The Rice distribution."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import Any, cast

import numpy as np
import scipy

from ..._numerics._arithmetic import polynomial
from ..._numerics._density_tails import (
    half_line_entropy,
)
from ..._numerics._gauss_legendre import against_nodes, in_blocks, legendre_rule, node_sum
from ..._numerics._log_space import log_one_minus_exp
from ..._util._cached import cached
from ..._util._cases import either, patch, select
from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._noncentral_gamma import log_noncentral_tail
from ...special._normal_tail_integral import log_normal_density, log_normal_tail_integral
from ...special._saddle_point import LOG_TWO_PI
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import GENERAL, GeneralName
from .._family_bases._log_tailed import LogTailed
from .._result_types import Batch, ParameterLike, RealParameter

_OFFSET = Domain("from 0 to 1e150", 0.0, 1e150)
# From this `b`, differences of moments come from their asymptotic series.
_LARGE_OFFSET, _SERIES_TERMS = 10.0, 30


def _moment_series(order: int) -> Any:
    """Return the coefficients of ``E[(X / b)**order]``, in powers of ``1 / b**2``."""
    coefficients = [Fraction(1)]
    for n in range(_SERIES_TERMS - 1):
        coefficients.append(coefficients[-1] * Fraction((2 * n - order) ** 2, 2 * (n + 1)))
    return np.array(coefficients)


@functools.cache
def _cumulant_series(order: int) -> tuple[float, ...]:
    """Expand a cumulant exactly, without the leading powers of ``1 / b**2`` that cancel."""
    moments = [_moment_series(n) for n in range(order + 1)]
    cumulants = moments[:1]
    for n in range(1, order + 1):
        products = (
            math.comb(n - 1, k - 1) * np.convolve(cumulants[k], moments[n - k])[:_SERIES_TERMS]
            for k in range(1, n)
        )
        cumulants.append(moments[n] - sum(products))
    return tuple(map(float, np.trim_zeros(cumulants[order], "f")))


def _cumulants(b: FloatArray) -> FloatArray:
    """Compute the cumulants of orders 2, 3 and 4, on a first axis."""

    def by_series() -> list[FloatArray]:
        return [
            polynomial(1 / (b * b), _cumulant_series(n)) * b ** (-n * (n > 2)) for n in (2, 3, 4)
        ]

    def by_quadrature() -> list[FloatArray]:
        nodes, weights = legendre_rule(16, panels=8)
        x = against_nodes(b + 11) * nodes
        probabilities = np.exp(Rice._log_density(against_nodes(b), x)) * weights
        probabilities /= against_nodes(node_sum(probabilities))
        x -= against_nodes(node_sum(probabilities * x))
        squares = probabilities * x * x
        second, third, fourth = map(node_sum, (squares, squares * x, squares * x * x))
        return [second, third, fourth - 3 * second * second]

    if type(b) is np.ndarray:
        return np.where(b < _LARGE_OFFSET, by_quadrature(), by_series())
    return np.array(by_quadrature() if b < _LARGE_OFFSET else by_series())


def _bessel_factor(b: Values, x: FloatArray) -> FloatArray:
    """Compute the density over that of a normal with mean `b`."""
    return (
        math.sqrt(2 * math.pi) * scipy.special.i0e(np.minimum(x * b, 1e308)) * np.minimum(x, 1e300)
    )


class Rice(LogTailed[Batch]):
    """The Rice distribution, scipy's ``rice``.

    It is the distribution of the length of a standard normal vector in the plane whose mean has
    length `b`, such as the amplitude of a signal in noise. Its standard density is
    ``x exp(-(x**2 + b**2) / 2) I0(x b)`` for ``x > 0``, and its survival function is Marcum's Q.

    Parameters
    ----------
    b : float or array_like
        The length of the mean, at most 1e150. Zero gives the Rayleigh.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses the length of a
        shifted pair of normal variates.

    Notes
    -----
    The form with parameters ``nu`` and ``sigma`` is ``Rice(nu / sigma, scale=sigma)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.Rice(2).sf(3), 6))
    0.214362
    """

    _scipy_name = "rice"
    _domains_ = {"b": _OFFSET, **LOCATION_SCALE}
    _named_ = GENERAL

    b: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        b: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: GeneralName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, b, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, b: Values) -> Any:
        along, across = draw.kernel("normal", loc=b), draw.normal()
        along *= along
        across *= across
        along += across
        return np.sqrt(along)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @staticmethod
    def _log_density(b: Values, x: FloatArray) -> FloatArray:
        return log_normal_density(x - b) + np.log(_bessel_factor(b, x))

    @staticmethod
    def _log_tail(b: Values, x: FloatArray, upper: bool) -> FloatArray:
        def by_quadrature(b: FloatArray, x: FloatArray) -> FloatArray:
            small = log_normal_tail_integral(
                lambda t, b, x: _bessel_factor(b, x + np.copysign(t, x - b)), abs(x - b), b, x
            )
            return select((x >= b) == upper, small, log_one_minus_exp(small))

        def by_squaring(b: FloatArray, x: FloatArray) -> FloatArray:
            return log_noncentral_tail(1.0, b * b / 2, x * x / 2, upper)

        def near_zero(b: FloatArray, x: FloatArray) -> FloatArray:
            below = 2 * np.log(x) - math.log(2) - b * b / 2
            return cast(FloatArray, -np.exp(below) if upper else below)

        # Far from 0, rounding the squares would cost the digits of x - b.
        tail = either((x * b > 2000) | (x > b + 200), by_quadrature, by_squaring, b, x)
        return patch(tail, x < 1e-150, near_zero, b, x)

    @staticmethod
    def _rough_quantile(b: Values, q: FloatArray, upper: bool) -> FloatArray:
        z = scipy.special.ndtri(q)
        if upper:
            return cast(FloatArray, np.sqrt(np.square(b - z) + 1 + 1 / (1 + b)))
        near_zero = np.sqrt(-2 * np.log1p(-q)) * np.exp(b * b / 4)
        return cast(
            FloatArray, np.minimum(near_zero, np.hypot(np.maximum(b + z, 0), 1.2 / (1 - z / 2)))
        )

    def _mean_(self) -> Values:
        quarter = self.b * self.b / 4
        bessels = (1 + 2 * quarter) * scipy.special.i0e(quarter) + 2 * quarter * scipy.special.i1e(
            quarter
        )
        return cast(FloatArray, math.sqrt(math.pi / 2) * bessels)

    @cached
    def _higher_cumulants(self) -> FloatArray:
        return in_blocks(_cumulants, self.b, nodes=128)

    def _var_(self) -> Values:
        return cast(FloatArray, self._higher_cumulants[0])

    def _skewness_(self) -> Values:
        return cast(FloatArray, self._higher_cumulants[1] / self._var_() ** 1.5)

    def _excess_kurtosis_(self) -> Values:
        return cast(FloatArray, self._higher_cumulants[2] / self._var_() ** 2)

    def _moment_(self, order: int) -> Values:
        # The recurrence of Laguerre functions, as a ratio of moments two orders apart.
        square, odd = self.b * self.b, order % 2
        moment = self._mean_() * self._scale_ if odd else 1.0
        ratio = self._mean_() / (math.sqrt(math.pi / 2) * scipy.special.i0e(square / 4))
        for n in range(odd, order, 2):
            ratio = 2 * n + 2 + square - n * n / ratio
            moment = moment * (ratio * self._scale_ * self._scale_)
        return moment

    def _entropy_(self) -> Values:
        return either(
            self.b < 2000,
            lambda b: half_line_entropy(
                self._log_density, b + 1, 1.0, ((1e-20, 2.0), (1e4, 1.0)), b
            ),
            lambda b: (LOG_TWO_PI + 1) / 2 - 0.25 / (b * b),
            self.b,
        )
