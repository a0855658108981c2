"""Heston's stochastic volatility model."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arguments import as_count
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import CORRELATION, FINITE, POSITIVE, Domain, as_scalar
from .._util._typing import Draws, FloatArray, Scalar, Shape
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import Normal
from ._base import StochasticProcess
from ._constructions import Construction, as_construction
from ._cox_ingersoll_ross import CoxIngersollRoss
from ._geometric import price_covariance
from ._ornstein_uhlenbeck import decay_integral, reverting_mean
from ._parameters import MODERATE, MODERATE_OR_ZERO, as_times
from ._stepper import Stepper

# The scheme divides by it, and would lose the price's digits.
_VOLATILITY = Domain("from 1e-8 to 1e50", 1e-8, 1e50)
# Andersen's psi_c: the next variance is drawn from the exponential branch if its squared
# coefficient of variation exceeds this.
_PSI_CRITICAL = 1.5
# The scheme integrates the variance by the trapezoid rule. Beyond this value of speed times step
# length, its error in the price's variance grows without limit, reaching 100% at 20.
_MOST_DECAY = 2


class Heston(StochasticProcess[np.float64, ContinuousSampler]):
    """Heston's stochastic volatility model, by Andersen's quadratic-exponential scheme.

    ``dS = drift S dt + sqrt(V) S dB`` and ``dV = speed (level - V) dt + volatility sqrt(V) dW``.
    The scheme has Andersen's martingale correction, so the mean price is exact. The rest of its
    distribution has a bias that decreases with the step; an eighth of a year is usually short
    enough.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift : float
        The expected rate of return.
    speed, level, volatility : float
        Of the variance, as for `CoxIngersollRoss`.
    correlation : float
        Between ``B`` and ``W``.
    start_variance : float
        The variance at time 0.
    start : float, default 1
        The price at time 0.
    substeps : int, default 1
        The number of equal steps between two times of the grid. A step longer than ``2 / speed`` is
        refused, as is one so long, under a positive correlation, that the price could have no mean.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        How the two driving motions are built, as for `BrownianMotion`.
    with_variance : bool, default False
        Whether paths have a last axis that holds the price and the variance, or only prices.

    References
    ----------
    L. Andersen, "Simple and efficient simulation of the Heston stochastic volatility model" (2008).

    Examples
    --------
    >>> import quincunx as qx
    >>> paths = qx.processes.Heston(
    ...     [0.5, 1], drift=0.05, speed=2, level=0.04, volatility=0.5, correlation=-0.7,
    ...     start_variance=0.04, start=100, substeps=8,
    ... )
    >>> paths.rvs(1000, random_state=1).shape, paths.dimension
    ((1000, 2), 32)
    """

    _parameter_names = (
        *("times", "drift", "speed", "level", "volatility", "correlation", "start_variance"),
        *("start", "substeps", "construction", "with_variance"),
    )

    drift: float
    speed: float
    level: float
    volatility: float
    correlation: float
    start_variance: float
    start: float
    substeps: int
    construction: Construction
    with_variance: bool

    def __init__(
        self,
        times: ArrayLike,
        drift: Scalar,
        speed: Scalar,
        level: Scalar,
        volatility: Scalar,
        correlation: Scalar,
        start_variance: Scalar,
        start: Scalar = 1.0,
        *,
        substeps: Scalar = 1,
        construction: Construction = "random-walk",
        with_variance: bool = False,
    ) -> None:
        self._store(
            times=as_times(times),
            drift=as_scalar("drift", drift, FINITE),
            speed=as_scalar("speed", speed, MODERATE),
            level=as_scalar("level", level, MODERATE),
            volatility=as_scalar("volatility", volatility, _VOLATILITY),
            correlation=as_scalar("correlation", correlation, CORRELATION),
            start_variance=as_scalar("start_variance", start_variance, MODERATE_OR_ZERO),
            start=as_scalar("start", start, POSITIVE),
            substeps=as_count("substeps", substeps, least=1),
            construction=as_construction(construction),
            with_variance=bool(with_variance),
        )
        lengths = np.unique(np.diff(self._stepper.ends)).tolist()
        for dt in lengths:
            self._check_step(dt)
        if (excess := self.speed * lengths[-1] / _MOST_DECAY * (1 - 1e-9)) > 1:
            raise ValueError(
                f"a step of {lengths[-1]} is too long for a speed of {self.speed}: the scheme "
                "would overstate the price's variance.  Raise substeps to "
                f"{np.ceil(self.substeps * excess):.0f} or more"
            )

    def _check_step(self, dt: float) -> None:
        # The next variance's tail is at most this heavy, whatever the present variance is.
        heaviest = self.volatility**2 * decay_integral(self.speed, dt) * (1 + 1 / _PSI_CRITICAL) / 2
        if sum(self._weights(dt)) * heaviest >= 1:
            raise ValueError(
                f"a step of {dt} is too long for a correlation of {self.correlation}: the scheme's "
                "price could have no mean. Raise substeps"
            )

    @cached
    def _stepper(self) -> Stepper:
        return Stepper(self.times, Normal([0, 0]), self.substeps, self.construction)

    @property
    def _state_shape(self) -> Shape:
        return (2,) if self.with_variance else ()

    @ignore_fp_errors
    def _run(self, noise: Draws, out: FloatArray) -> None:
        self._stepper.run(self._step, np.array([self.start, self.start_variance]), noise, out)

    def _weights(self, dt: float) -> tuple[float, float]:
        """Return the next variance's coefficients in the log price's mean and half its variance."""
        leverage = self.correlation / self.volatility
        return leverage * (1 + self.speed * dt / 2) - dt / 4, (1 - self.correlation**2) * dt / 4

    def _step(self, t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
        price, variance = x.T
        in_mean, in_variance = self._weights(dt)
        following, log_mean = self._next_variance(dt, variance, noise[:, 0], in_mean + in_variance)
        growth = self.drift * dt - log_mean + in_mean * following - in_variance * variance
        growth += np.sqrt(2 * in_variance * (variance + following)) * noise[:, 1]
        return np.array([price * np.exp(growth), following]).T

    def _next_variance(
        self, dt: float, variance: FloatArray, z: FloatArray, tilt: float
    ) -> tuple[FloatArray, FloatArray]:
        """Return the next variance ``V``, which matches two moments, and ``log E[exp(tilt V)]``."""
        decayed = float(decay_integral(self.speed, dt))
        kept, gained = variance * math.exp(-self.speed * dt), self.level * self.speed * decayed
        mean = np.maximum(kept + gained, 1e-300)
        dispersion = self.volatility**2 * decayed * (kept + gained / 2) / mean
        ratio = dispersion / mean

        # The quadratic branch: V is (sqrt(centre) + sqrt(width) z)**2.
        root = np.sqrt(1 - np.minimum(ratio, _PSI_CRITICAL) / 2)
        centre, width = mean * root, dispersion / (2 + 2 * root)
        following = np.square(np.sqrt(centre) + np.sqrt(width) * z)
        load = 2 * tilt * width
        log_mean = tilt * centre / (1 - load) - np.log1p(-load) / 2

        # The exponential branch, near zero: an atom at 0 and an exponential tail.
        if (low := np.flatnonzero(ratio > _PSI_CRITICAL)).size:
            mean, scale = mean[low], (dispersion[low] + mean[low]) / 2
            excess = np.log(mean / scale) - scipy.special.log_ndtr(-z[low])
            following[low] = scale * np.maximum(excess, 0)
            log_mean[low] = np.log1p(tilt * mean / (1 - tilt * scale))
        return following, log_mean

    def _mean(self, t: FloatArray) -> FloatArray:
        price = self.start * np.exp(self.drift * t)
        if not self.with_variance:
            return price
        return np.column_stack(
            [price, reverting_mean(self.start_variance, self.level, self.speed, t)]
        )

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        log_means = 2 * math.log(self.start) + self.drift * (s + t)
        of_prices = price_covariance(log_means, self._log_second_moment(s))
        if not self.with_variance:
            return of_prices
        variance = CoxIngersollRoss(
            self.times, self.speed, self.level, self.volatility, self.start_variance
        )
        # Under the measure weighted by the price, the variance reverts at a different speed.
        reversion, inflow = self.speed - self.correlation * self.volatility, self.speed * self.level
        weighted = self.start_variance * np.exp(-reversion * s) + inflow * decay_integral(
            reversion, s
        )
        crossed = self.start * (weighted - variance._mean(s))
        rows = [
            [of_prices, crossed * np.exp(self.drift * s - self.speed * (t - s))],
            [crossed * np.exp(self.drift * t), variance._cov(s, t)],
        ]
        return np.moveaxis(np.array(rows), -1, 0)

    def _log_second_moment(self, t: FloatArray) -> FloatArray:
        """Solve the Riccati equation of ``log(E[S**2] / E[S]**2)``, which may explode."""
        reversion, square = self.speed - 2 * self.correlation * self.volatility, self.volatility**2
        root = np.sqrt(complex(reversion * reversion - 2 * square))
        gap = 2 * square / (reversion + root)
        decayed = -scipy.special.expm1(-root * t) / root if root else t
        increment = gap * decayed / 2
        by_level = (
            (gap * t - 2 * scipy.special.log1p(increment)).real * self.speed * self.level / square
        )
        exploded = (
            t * root.imag >= 2 * math.atan2(root.imag, -reversion)
            if root.imag
            else increment.real <= -1
        )
        logs = by_level + (decayed / (1 + increment)).real * self.start_variance
        return cast(FloatArray, np.where(exploded, math.inf, logs))
