"""The square-root process of Cox, Ingersoll and Ross."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._domains import as_scalar
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._noncentral_chi_squared import NoncentralChiSquared
from ..distributions.continuous._uniform import Uniform
from ..generators import Default
from ._base import StochasticProcess
from ._marginals import point_mass
from ._ornstein_uhlenbeck import decay_integral, reverting_mean
from ._parameters import MODERATE, MODERATE_OR_ZERO, as_times
from ._stepper import UPPER_TAIL, Stepper, uniforms_from

# So short a step changes no digit, and would overflow the noncentrality.
_LEAST_SCALE = 1e-240


class CoxIngersollRoss(StochasticProcess[np.float64, ContinuousSampler]):
    """The process ``dX = speed (level - X) dt + volatility sqrt(X) dW``, exact on any grid.

    Each step is a scaled noncentral chi-square, so no value is negative, whether or not Feller's
    condition holds. `from_uniforms` inverts that distribution, with one uniform a step, which is
    much slower than drawing from a seed.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    speed, level, volatility : float
        The speed of mean reversion, the long-run mean and the volatility, all positive.
    start : float
        The value at time 0, not negative.

    References
    ----------
    J. Cox, J. Ingersoll and S. Ross, "A theory of the term structure of interest rates" (1985).

    Examples
    --------
    >>> import quincunx as qx
    >>> paths = qx.processes.CoxIngersollRoss([5], speed=0.1, level=0.1, volatility=0.5, start=0.1)
    >>> print(round(paths.mean(), 9), round(paths.var(), 9))
    0.1 0.07901507
    """

    _parameter_names = ("times", "speed", "level", "volatility", "start")

    speed: float
    level: float
    volatility: float
    start: float

    def __init__(
        self, times: ArrayLike, speed: Scalar, level: Scalar, volatility: Scalar, start: Scalar
    ) -> None:
        self._store(
            times=as_times(times),
            speed=as_scalar("speed", speed, MODERATE),
            level=as_scalar("level", level, MODERATE),
            volatility=as_scalar("volatility", volatility, MODERATE),
            start=as_scalar("start", start, MODERATE_OR_ZERO),
        )

    @cached
    def _stepper(self) -> Stepper:
        return Stepper(self.times, Uniform(), 1, "random-walk")

    def _transition(self, dt: float, x: Values) -> NoncentralChiSquared:
        scale = max(self.volatility**2 * float(decay_integral(self.speed, dt)) / 4, _LEAST_SCALE)
        degrees = 4 * self.speed * self.level / self.volatility**2
        return NoncentralChiSquared(degrees, x * (math.exp(-self.speed * dt) / scale), scale=scale)

    def _step(self, t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
        return self._transition(dt, x).ppf(noise)

    def _map_normals(self, z: FloatArray, out: FloatArray) -> None:
        def step(t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
            following = self._step(t, dt, x, uniforms_from(noise))
            if (far := noise > UPPER_TAIL).any():
                following[far] = self._transition(dt, x[far]).isf(uniforms_from(-noise[far]))
            return following

        self._stepper.run(step, self.start, z.T, out)

    def _fill_keyed(self, generator: Default, out: FloatArray) -> None:
        def draw(t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
            return self._transition(dt, x).rvs(len(x), generator)

        self._stepper.run(draw, self.start, np.empty((self._steps, 0)), out)

    def _marginal(self, t: float) -> ContinuousSampler:
        return self._transition(t, self.start) if t else point_mass(self.start)

    def _mean(self, t: FloatArray) -> FloatArray:
        return reverting_mean(self.start, self.level, self.speed, t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        weight = reverting_mean(self.start, self.level / 2, self.speed, s)
        return (
            np.exp(-self.speed * (t - s))
            * self.volatility**2
            * decay_integral(self.speed, s)
            * weight
        )
