"""The variance gamma process."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._numerics._arithmetic import polynomial
from .._util._cached import cached
from .._util._domains import FINITE, LOCATION_SCALE, SHAPE, SIGNED_SHAPE, as_scalar
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import INVERTING, ContinuousSampler
from ..distributions.combinators._transformed import Transformed
from ..distributions.continuous._gamma import Gamma
from ..distributions.continuous._normal import Normal
from ..generators import Default
from ..special._saddle_point import LOG_TWO_PI
from ._base import WholePathProcess
from ._marginals import point_mass
from ._parameters import LEAST_VOLATILITY, MODERATE, MODERATE_OR_ZERO, as_times, step_ends
from ._stepper import normals_from, quantiles_at_normals, quantiles_at_uniforms, shared_if_equal


class VarianceGamma(WholePathProcess[np.float64, ContinuousSampler]):
    """The variance gamma process ``start + drift G + volatility W(G)``, exact on any grid.

    It is Brownian motion subordinated to a gamma process ``G`` with mean ``t`` and variance
    ``variance_rate t``. A step takes two uniforms: one for the normal, and then one for ``G``.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift, volatility : float
        Of the Brownian motion: the usual ``theta`` and ``sigma``. The first sets the skewness.
        With no volatility the path is `drift` times the gamma process.
    variance_rate : float
        The usual ``nu``, which sets the weight of the tails.
    start : float, default 0
        The value at time 0.

    References
    ----------
    D. Madan, P. Carr and E. Chang, "The variance gamma process and option pricing" (1998).

    Examples
    --------
    >>> import quincunx as qx
    >>> paths = qx.processes.VarianceGamma([1, 2], drift=-0.1, volatility=0.2, variance_rate=0.5)
    >>> print(round(paths.mean(), 9), round(paths.var(), 9))
    -0.2 0.09
    """

    _parameter_names_ = ("times", "drift", "volatility", "variance_rate", "start")
    _uniforms_in_a_step = 2

    drift: float
    volatility: float
    variance_rate: float
    start: float

    def __init__(
        self,
        times: ArrayLike,
        drift: Scalar,
        volatility: Scalar,
        variance_rate: Scalar,
        start: Scalar = 0.0,
    ) -> None:
        self._store_(
            times=as_times(times),
            drift=as_scalar("drift", drift, FINITE),
            volatility=as_scalar("volatility", volatility, MODERATE_OR_ZERO),
            variance_rate=as_scalar("variance_rate", variance_rate, MODERATE),
            start=as_scalar("start", start, FINITE),
        )
        self._prepare_()

    def _prepare_(self) -> object:
        return self._subordinator

    @cached
    def _subordinator(self) -> Gamma:
        """The distribution of the subordinator's increment in each step."""
        shapes = np.diff(step_ends(self.times)) / self.variance_rate
        return Gamma(SHAPE.clean("each step over variance_rate", shapes), scale=self.variance_rate)

    @cached
    def _inverted_subordinator(self) -> Gamma:
        family = partial(Gamma, scale=self.variance_rate)
        return shared_if_equal(family, np.asarray(self._subordinator.a))

    def _map_(self, u: FloatArray, out: FloatArray) -> None:
        gammas = quantiles_at_uniforms(self._inverted_subordinator, u[:, 1::2])
        self._fill(normals_from(u[:, 0::2]), gammas, out)

    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None:
        self._fill(z[:, 0::2], quantiles_at_normals(self._inverted_subordinator, z[:, 1::2]), out)

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        shape = (len(out), self._steps_)
        self._fill(Normal().rvs(shape, generator), self._subordinator.rvs(shape, generator), out)

    def _fill(self, z: FloatArray, gammas: FloatArray, out: FloatArray) -> None:
        increments = np.sqrt(gammas)
        increments *= z
        increments *= self.volatility
        increments += np.multiply(gammas, self.drift, out=gammas)
        self._cumulate(increments, out)
        out += self.start

    def _marginal(self, t: float) -> ContinuousSampler:
        if not t:
            return point_mass(self.start)
        if self.volatility < LEAST_VOLATILITY:
            return self._marginal_without_volatility(t)
        root = math.sqrt(self.variance_rate)
        skew = self.drift * root / self.volatility
        return VarianceGammaDistribution(
            t / self.variance_rate, skew, self.start, self.volatility * root
        )

    def _marginal_without_volatility(self, t: float) -> ContinuousSampler:
        shape, scale = t / self.variance_rate, self.drift * self.variance_rate
        if scale >= 0:
            return Gamma(shape, loc=self.start, scale=scale) if scale else point_mass(self.start)
        reflection = Gamma(shape, loc=-self.start, scale=-scale)
        return Transformed(reflection, np.negative, np.negative, np.ones_like)

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self.start + self.drift * t

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return (self.volatility**2 + self.drift * self.drift * self.variance_rate) * s


# From this order on, Debye's expansion is exact to 1e-11, and the Bessel function overflows.
_LARGE_ORDER = 50
# Its terms: p**k times a polynomial in p**2, over a divisor.
_DEBYE = (
    ((3, -5), 24),
    ((81, -462, 385), 1152),
    ((30375, -369603, 765765, -425425), 414720),
    ((4465125, -94121676, 349922430, -446185740, 185910725), 39813120),
    (
        (1519035525, -49286948607, 284499769554, -614135872350, 566098157625, -188699385875),
        6688604160,
    ),
)
# SciPy's Bessel function fails a little beyond this.
_FAR = 1e9


class VarianceGammaDistribution(ContinuousSampler):
    """The variance gamma distribution: ``skew G + sqrt(G) Z`` for a gamma ``G`` of shape `a`."""

    _domains_ = {"a": SHAPE, "skew": SIGNED_SHAPE, **LOCATION_SCALE}  # noqa: RUF012
    _named_ = INVERTING

    a: float
    skew: float
    loc: float
    scale: float

    def __init__(self, a: float, skew: float, loc: float, scale: float) -> None:
        self._bind_("auto", a, skew, loc, scale)

    def _takes_scalar_(self, z: FloatArray) -> bool:
        return False

    def _landmarks(self) -> Sequence[float]:
        return (0.0, self.a * self.skew) if self.a > _LARGE_ORDER else (0.0,)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        order, rate = self.a - 0.5, math.hypot(math.sqrt(2), self.skew)
        if order >= _LARGE_ORDER:
            return self._log_density_by_debye(order, rate, x)
        y = rate * abs(x)
        far = (np.log(math.pi / 2 / y) + (4 * order * order - 1) / (4 * y)) / 2
        bessel = np.where(y < _FAR, np.log(scipy.special.kve(order, y)), far)
        at_zero = math.lgamma(order) + (order - 1) * math.log(2) if order > 0 else math.inf
        product = np.where(np.isfinite(bessel), order * np.log(y) + bessel, at_zero + y)
        # On the heavier side, the plain difference of the two rates would cancel.
        light = rate + abs(self.skew)
        decay = np.where(x * self.skew > 0, 2 / light, light)
        constant = math.log(2) - LOG_TWO_PI / 2 - math.lgamma(self.a) - 2 * order * math.log(rate)
        return np.asarray(constant + product - decay * abs(x))

    def _log_density_by_debye(self, order: float, rate: float, x: FloatArray) -> FloatArray:
        """Cancel the large terms of the Bessel and the gamma functions before computing them."""
        z = abs(x) * (rate / order)
        root = np.hypot(1, z)
        excess, p = z * (z / (1 + root)), 1 / root
        series = sum(
            (-p / order) ** (k + 1) * polynomial(p * p, coefficients) / divisor
            for k, (coefficients, divisor) in enumerate(_DEBYE)
        )
        stirling = polynomial(np.array(order**-2), (1 / 24, -7 / 2880, 31 / 40320)) / order
        # Far out on the heavier side, the tilt and the Bessel function's decay would cancel too.
        tilt = self.skew * x
        net = order - (order * order + 2 * x * x) / (order * root + tilt)
        net = np.where((tilt > 0) & (z > 1), net, tilt - order * excess)
        depth = math.log1p(self.skew * self.skew / 2) - np.log1p(excess / 2)
        width = (LOG_TWO_PI + math.log(order) + np.log(root)) / 2
        logs = net - order * depth - width + np.log1p(series) + stirling
        return np.where(np.isnan(logs), -math.inf, logs)

    def _mean_(self) -> Values:
        return self.a * self.skew

    def _var_(self) -> Values:
        return self.a * (1 + self.skew**2)

    def _skewness_(self) -> Values:
        return self.a * self.skew * (3 + 2 * self.skew**2) / np.power(self._var_(), 1.5)

    def _excess_kurtosis_(self) -> Values:
        return self.a * (3 + 12 * self.skew**2 + 6 * self.skew**4) / self._var_() ** 2
