"""The noncentral F distribution."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..._numerics._density_tails import (
    from_smaller_tail,
    half_line_entropy,
)
from ..._numerics._gauss_legendre import against_nodes, in_blocks
from ..._numerics._log_space import log_sum
from ..._util._cases import Formula, anywhere, either, patch, select
from ..._util._domains import LOCATION_SCALE, Domain
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import log_gamma_density
from ...special._variance_ratio import log_ratio_density, log_ratio_tail
from ...strategies import Strategy
from ...strategies._variates import Variates
from .._continuous_sampler import InvertingName
from .._family_bases._log_tailed import LogTailed
from .._result_types import Batch, ParameterLike, RealParameter
from ._noncentral_chi_squared import NoncentralChiSquared

# Within these, both tails are exact powers before they leave the range of floats.
_DEGREES = Domain("positive, from 1e-30 to 1e30", 1e-30, 1e30)
_NONCENTRALITY = Domain("from 0 to 1e15", 0.0, 1e15)
# Below this, only the count 0 contributes.
_NEAR_ZERO = 1e-150
_STEPS = np.arange(-48.0, 49.0)


def _poisson_mixture(
    log_term: Formula, a: Values, b: Values, mu: Values, x: FloatArray
) -> FloatArray:
    """Average a function of the central F over a Poisson count that is added to the shape `a`.

    The terms that matter lie about the likeliest count given `x`. If they are many, they vary so
    smoothly that evenly spaced ones give the same sum.
    """

    def add_up(a: FloatArray, b: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
        # The likeliest count solves n (n + a) = rate (n + a + b).
        rate = mu / (1 + b / a / x)
        half, product = (rate - a) / 2, rate * (a + b)
        outer = np.sqrt(half * half + product) + abs(half)
        count = select(half < 0, product / outer, outer)
        std = np.sqrt(count / (1 + count / (count + a) * (b / (count + a + b))))
        # Skipping terms leaves a relative error of about exp(-count).
        stride = against_nodes(select(count < 34, 1.0, np.ceil(std / 4)))
        n = np.maximum(np.floor(against_nodes(count)), -_STEPS[0]) + stride * _STEPS
        a, b, mu, x = map(against_nodes, (a, b, mu, x))
        counted, n = n >= 0, np.maximum(n, 0)
        terms = log_gamma_density(n + 1, mu + 0 * n) + log_term(a + n, b, x, a / (a + n))
        return log_sum(np.where(counted, terms + np.log(stride), -np.inf))

    return in_blocks(add_up, a, b, mu, x, nodes=_STEPS.size)


def _log_density(a: Values, b: Values, mu: Values, x: FloatArray) -> FloatArray:
    def by_mixture(a: FloatArray, b: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
        return _poisson_mixture(
            lambda a, b, x, factor: log_ratio_density(a, b, x * factor) + np.log(factor),
            a,
            b,
            mu,
            x,
        )

    def near_zero(a: FloatArray, b: FloatArray, mu: FloatArray, x: FloatArray) -> FloatArray:
        return log_ratio_density(a, b, x) - mu

    return either(x < _NEAR_ZERO, near_zero, by_mixture, a, b, mu, x)


def _log_side(side: Values, a: Values, b: Values, mu: Values, x: FloatArray) -> FloatArray:
    def tail(upper: bool, a: Values, b: Values, mu: Values, x: FloatArray) -> FloatArray:
        return _poisson_mixture(
            lambda a, b, x, factor: log_ratio_tail(a, b, x * factor, upper), a, b, mu, x
        )

    return either(side > 0, partial(tail, True), partial(tail, False), a, b, mu, x)


def _rough_central_quantile(a: Values, b: Values, q: FloatArray) -> FloatArray:
    """Take the cube roots of both gammas to be normal (Paulson, 1942), or else ask scipy."""
    z, over, under = scipy.special.ndtri(q), 1 / (9 * a), 1 / (9 * b)
    variance = np.square(1 - over) * under + np.square(1 - under) * over - z * z * over * under
    root = (np.square(1 - over) - z * z * over) / ((1 - over) * (1 - under) - z * np.sqrt(variance))
    skewed = ((z * z + 1) * over > 0.4) | (under > 0.3)
    shapes = 2 * np.minimum(a, 1e6), 2 * np.minimum(b, 1e6)
    return patch(root**3, skewed, scipy.special.fdtri, *shapes, q)


class NoncentralF(LogTailed[Batch]):
    """The noncentral F distribution, scipy's ``ncf``.

    It is the distribution of the ratio of a noncentral chi-square variable to a central one,
    each divided by its degrees of freedom, and gives the power of an F test. A moment that
    diverges is infinite, and a skewness or kurtosis that does not exist is NaN. With `dfn` or `dfd`
    below about 0.06, some of the probability lies outside the range of floats, and those draws are
    0 or infinite.

    With both `dfd` and ``dfn + nc`` above about 1e6 the distribution is so narrow that a tail
    probability is accurate only to the effect of rounding `x`.

    Parameters
    ----------
    dfn, dfd : float or array_like
        The degrees of freedom of the numerator and of the denominator, from 1e-30 to 1e30.
    nc : float or array_like
        The noncentrality of the numerator, at most 1e15. Zero gives the central F.
    loc, scale : float or array_like, default 0 and 1
        The location and the scale.
    strategy : str or Strategy, default "auto"
        One of the names in `strategies`, or a strategy object. ``"auto"`` uses a noncentral chi-
        square variate divided by a gamma variate.

    Notes
    -----
    NumPy's ``noncentral_f(dfnum, dfden, nonc)`` is ``NoncentralF(dfnum, dfden, nonc)``.
    R's ``rf(df1, df2, ncp)`` is ``NoncentralF(df1, df2, ncp)``.

    Examples
    --------
    >>> import quincunx as qx
    >>> critical = qx.F(3, 20).isf(0.05)
    >>> print(round(qx.NoncentralF(3, 20, 10).sf(critical), 4))
    0.6678
    """

    _scipy_name = "ncf"
    _domains_ = {"dfn": _DEGREES, "dfd": _DEGREES, "nc": _NONCENTRALITY, **LOCATION_SCALE}

    dfn: RealParameter
    dfd: RealParameter
    nc: RealParameter
    loc: RealParameter
    scale: RealParameter

    def __init__(
        self,
        dfn: ParameterLike[Batch],
        dfd: ParameterLike[Batch],
        nc: ParameterLike[Batch],
        loc: ParameterLike[Batch] = 0.0,
        scale: ParameterLike[Batch] = 1.0,
        *,
        strategy: InvertingName | Strategy = "auto",
    ) -> None:
        self._bind_(strategy, dfn, dfd, nc, loc, scale)

    @staticmethod
    def _direct_sample(draw: Variates, dfn: Values, dfd: Values, nc: Values) -> Any:
        if anywhere((dfn < 0.2) | (dfd < 0.2)):
            # Both chi-squares may underflow, so divide them in logs.
            over = draw.log_gamma(dfn / 2 + draw.kernel("poisson", nc / 2, loc=0))
            return np.exp(over - draw.log_gamma(dfd / 2) + np.log(dfd / dfn))
        draws = draw.kernel("noncentral-chi-squared", dfn, nc)
        draws /= draw.kernel("gamma", dfd / 2, scale=2 * dfn / dfd)
        return draws

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _formula_shapes(self) -> tuple[Values, ...]:
        return self.dfn / 2, self.dfd / 2, self.nc / 2

    _log_density = staticmethod(_log_density)

    @staticmethod
    def _log_tail(a: Values, b: Values, mu: Values, x: FloatArray, upper: bool) -> FloatArray:
        return from_smaller_tail(_log_side, np.copysign(1.0, x - (1 + mu / a)), upper, a, b, mu, x)

    @staticmethod
    def _rough_quantile(a: Values, b: Values, mu: Values, q: FloatArray, upper: bool) -> FloatArray:
        # Patnaik's central F with the same two moments, except where the count 0 dominates.
        shape = (a + mu) * ((a + mu) / (a + 2 * mu))
        if upper:
            return (1 + mu / a) / _rough_central_quantile(b, shape, q)
        central = (1 + mu / a) * _rough_central_quantile(shape, b, q)
        near_zero = b / a * np.exp((np.log(q) + mu + np.log(a) + scipy.special.betaln(a, b)) / a)
        return select(near_zero * (1 + mu) * (1 + a / b) < 0.5, near_zero, central)

    def _relative_cumulants(self) -> tuple[Values, ...]:
        """Return the numerator's cumulants of orders 2 to 4, over those powers of its mean."""
        a, _, mu = self._formula_shapes()
        return tuple(math.factorial(n - 1) * (a + n * mu) / (a + mu) ** n for n in (2, 3, 4))

    def _dispersion(self) -> Values:
        """Return the variance over the squared mean."""
        b = self.dfd / 2
        return (1 + (b - 1) * self._relative_cumulants()[0]) / (b - 2)

    def _mean_(self) -> Values:
        return select(self.dfd > 2, (1 + self.nc / self.dfn) * self.dfd / (self.dfd - 2), math.inf)

    def _var_(self) -> Values:
        return select(self.dfd > 4, self._dispersion() * np.square(self._mean_()), math.inf)

    def _skewness_(self) -> Values:
        (second, third, _), c = self._relative_cumulants(), self.dfd / 2 - 1
        cumulant = (4 + c * (6 * second + c * third)) / ((c - 1) * (c - 2))
        return select(self.dfd > 6, cumulant / self._dispersion() ** 1.5, math.nan)

    def _excess_kurtosis_(self) -> Values:
        (second, third, fourth), c = self._relative_cumulants(), self.dfd / 2 - 1
        own = (c - 1) * (12 * third + c * fourth) + 6 * (2 * c - 3) * second * second
        cumulant = 6 * (5 * c - 6) * (1 + 2 * c * second) + c * c * own
        kurtosis = cumulant / (np.square((c - 1) * self._dispersion()) * (c - 2) * (c - 3))
        return select(self.dfd > 8, kurtosis, math.nan)

    def _moment_(self, order: int) -> Values:
        numerator = NoncentralChiSquared(self.dfn, self.nc)._with_(scale=self._scale_ / self.dfn)
        factors = (self.dfd / (self.dfd - 2 * (n + 1)) for n in range(order))
        return select(
            self.dfd > 2 * order, numerator._moment_(order) * math.prod(factors), math.inf
        )

    def _entropy_(self) -> Values:
        a, b, mu = self._formula_shapes()
        centre = 1 + mu / a
        length = centre * np.sqrt(self._relative_cumulants()[0] + 1 / b)
        near, far = (
            1e-17 * np.minimum(b / (a + b) / (a + mu + 1), 1),
            1e17 * (1 + b / a) * (1 + a + b + mu),
        )
        return half_line_entropy(
            lambda dfn, dfd, nc, x: NoncentralF(dfn, dfd, nc).logpdf(x),
            centre,
            length,
            ((near, a), (far, b)),
            *self._shapes_,
        )
