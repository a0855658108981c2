"""The variance gamma process."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._domains import FINITE, SHAPE, as_scalar
from .._util._typing import FloatArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._gamma import Gamma
from ..distributions.continuous._normal import Normal
from ..generators import Default
from ._cox_ingersoll_ross import MODERATE
from ._normals import normals_from, uniforms_from
from ._parameters import as_times, step_ends
from ._summarised import certain
from ._variance_gamma_law import VarianceGammaLaw
from ._whole_paths import WholePaths


class VarianceGamma(WholePaths[np.float64, ContinuousSampler]):
    """Brownian motion on a gamma clock, ``start + drift G + volatility W(G)``, exact on any grid.

    The clock ``G`` has mean ``t`` and variance ``variance_rate t``. A step takes two uniforms: that
    of the normal, and then that of the clock.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift, volatility : float
        Of the Brownian motion: the usual ``theta`` and ``sigma``. The first sets the skewness.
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

    _parameter_names = ("times", "drift", "volatility", "variance_rate", "start")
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
        self._keep(
            times=as_times(times),
            drift=as_scalar("drift", drift, FINITE),
            volatility=as_scalar("volatility", volatility, MODERATE),
            variance_rate=as_scalar("variance_rate", variance_rate, MODERATE),
            start=as_scalar("start", start, FINITE),
        )
        self._prepare()

    def _prepare(self) -> object:
        return self._ticks

    @cached
    def _ticks(self) -> Gamma:
        """The law of the clock's advance in each step."""
        shapes = np.diff(step_ends(self.times)) / self.variance_rate
        return Gamma(SHAPE.clean("each step over variance_rate", shapes), scale=self.variance_rate)

    def _map(self, u: FloatArray, out: FloatArray) -> None:
        self._fill(normals_from(u[:, 0::2]), self._ticks.from_uniforms(u[:, 1::2]), out)

    def _map_normals(self, z: FloatArray, out: FloatArray) -> None:
        self._fill(z[:, 0::2], self._ticks.from_uniforms(uniforms_from(z[:, 1::2])), out)

    def _fill_keyed(self, generator: Default, out: FloatArray) -> None:
        shape = (len(out), self._steps)
        self._fill(Normal().rvs(shape, generator), self._ticks.rvs(shape, generator), out)

    def _fill(self, z: FloatArray, ticks: FloatArray, out: FloatArray) -> None:
        rises = np.sqrt(ticks)
        rises *= z
        rises *= self.volatility
        rises += np.multiply(ticks, self.drift, out=ticks)
        self._add_up(rises, out)
        out += self.start

    def _marginal(self, t: float) -> ContinuousSampler:
        if not t:
            return certain(self.start)
        root = math.sqrt(self.variance_rate)
        skew = self.drift * root / self.volatility
        return VarianceGammaLaw(t / self.variance_rate, skew, self.start, self.volatility * root)

    def _mean(self, t: FloatArray) -> FloatArray:
        return self.start + self.drift * t

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return (self.volatility**2 + self.drift * self.drift * self.variance_rate) * s
