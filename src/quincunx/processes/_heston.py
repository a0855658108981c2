"""Heston's stochastic volatility model."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Generic, Literal, Never, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._kernels import _paths
from .._util._arguments import as_count
from .._util._arrays import require_memory
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import CORRELATION, FINITE, POSITIVE, as_scalar
from .._util._typing import BoolArray, Draws, FloatArray, Scalar, Shape
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._result_types import ArrayParameters, Batch
from ..distributions.continuous._normal import Normal, NormalStrategy
from ._base import NormalDriven
from ._constructions import Construction, as_construction
from ._cox_ingersoll_ross import CoxIngersollRoss
from ._geometric import price_covariance
from ._ornstein_uhlenbeck import decay_integral
from ._parameters import MODERATE_OR_ZERO, as_times, step_ends
from ._stepper import Stepper
from ._time_functions import (
    Piecewise,
    as_piecewise_constant,
    constant_pieces,
    integrate_coefficient,
    joint_breakpoints,
    values_between,
)

# Andersen's psi_c: the next variance is drawn from the exponential branch if its squared
# coefficient of variation exceeds this. The kernel has the same constant.
_PSI_CRITICAL = 1.5
# The scheme integrates the variance by the trapezoid rule. Beyond this value of speed times step
# length, its error in the price's variance grows without limit, reaching 100% at 20.
_MOST_DECAY = 2
# The kernel's constants for one step, and their temporaries.
_BYTES_PER_STEP = 256


class Heston(NormalDriven[ContinuousSampler], Generic[Batch]):
    """Heston's stochastic volatility model, by Andersen's quadratic-exponential scheme.

    ``dS = drift S dt + sqrt(V) S dB`` and ``dV = speed (level - V) dt + volatility sqrt(V) dW``.
    The scheme has Andersen's martingale correction, so the mean price is exact. The rest of its
    distribution has a bias that decreases with the step; an eighth of a year is usually short
    enough. While the volatility is 0 the variance is not random, and the scheme is exact.

    The drift, speed, level, volatility and correlation may each be a `Piecewise` table. A
    breakpoint inside a step splits that step in two.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift : float or Piecewise
        The expected rate of return.
    speed, level, volatility : float or Piecewise
        Of the variance, as for `CoxIngersollRoss`.
    correlation : float or Piecewise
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
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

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

    _parameter_names_ = (
        *("times", "drift", "speed", "level", "volatility", "correlation", "start_variance"),
        *("start", "substeps", "construction", "with_variance"),
    )

    drift: float | Piecewise
    speed: float | Piecewise
    level: float | Piecewise
    volatility: float | Piecewise
    correlation: float | Piecewise
    start_variance: float
    start: float
    substeps: int
    construction: Construction
    with_variance: bool

    # With the variance as a second component, the moments are arrays.
    if TYPE_CHECKING:

        @overload
        def _result_type_(self: Heston[Never]) -> float: ...  # type: ignore[overload-overlap]
        @overload
        def _result_type_(self: Heston[ArrayParameters]) -> FloatArray: ...  # type: ignore[overload-overlap]
        @overload
        def _result_type_(self) -> float: ...
        def _result_type_(self) -> object: ...

    @overload
    def __init__(
        self: Heston[ArrayParameters],
        times: ArrayLike,
        drift: Scalar | Piecewise,
        speed: Scalar | Piecewise,
        level: Scalar | Piecewise,
        volatility: Scalar | Piecewise,
        correlation: Scalar | Piecewise,
        start_variance: Scalar,
        start: Scalar = ...,
        *,
        substeps: Scalar = ...,
        construction: Construction = ...,
        with_variance: Literal[True],
        strategy: NormalStrategy = ...,
    ) -> None: ...
    @overload
    def __init__(
        self: Heston,
        times: ArrayLike,
        drift: Scalar | Piecewise,
        speed: Scalar | Piecewise,
        level: Scalar | Piecewise,
        volatility: Scalar | Piecewise,
        correlation: Scalar | Piecewise,
        start_variance: Scalar,
        start: Scalar = ...,
        *,
        substeps: Scalar = ...,
        construction: Construction = ...,
        with_variance: bool = ...,
        strategy: NormalStrategy = ...,
    ) -> None: ...
    def __init__(
        self,
        times: ArrayLike,
        drift: Scalar | Piecewise,
        speed: Scalar | Piecewise,
        level: Scalar | Piecewise,
        volatility: Scalar | Piecewise,
        correlation: Scalar | Piecewise,
        start_variance: Scalar,
        start: Scalar = 1.0,
        *,
        substeps: Scalar = 1,
        construction: Construction = "random-walk",
        with_variance: bool = False,
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_(
            times=as_times(times),
            drift=as_piecewise_constant("drift", drift, FINITE),
            speed=as_piecewise_constant("speed", speed, MODERATE_OR_ZERO),
            level=as_piecewise_constant("level", level, MODERATE_OR_ZERO),
            volatility=as_piecewise_constant("volatility", volatility, MODERATE_OR_ZERO),
            correlation=as_piecewise_constant("correlation", correlation, CORRELATION),
            start_variance=as_scalar("start_variance", start_variance, MODERATE_OR_ZERO),
            start=as_scalar("start", start, POSITIVE),
            substeps=as_count("substeps", substeps, least=1),
            construction=as_construction(construction),
            with_variance=bool(with_variance),
        )
        self._store_strategy(strategy)
        self._prepare_()

    def _prepare_(self) -> object:
        return self._step_constants

    @property
    def _coefficients(self) -> tuple[float | Piecewise, ...]:
        return self.drift, self.speed, self.level, self.volatility, self.correlation

    @cached
    def _stepper_(self) -> Stepper:
        breakpoints = joint_breakpoints(self._coefficients, self.times[-1])
        return Stepper(self.times, Normal([0, 0]), self.substeps, self.construction, breakpoints)

    @property
    def _state_shape_(self) -> Shape:
        return (2,) if self.with_variance else ()

    @cached
    @ignore_fp_errors
    def _step_constants(self) -> FloatArray:
        """A row for each step, as ``heston_step`` in _kernels/paths/paths.h describes it."""
        ends = self._stepper_.ends
        require_memory(f"a path of {len(ends) - 1:,} steps", len(ends) * _BYTES_PER_STEP)
        dt = np.diff(ends)
        drift, speed, level, volatility, correlation = values_between(self._coefficients, ends)
        decayed, rest = decay_integral(speed, dt), 1 - correlation**2
        leverage = correlation * (1 + speed * dt / 2) - volatility * dt / 4
        before = after = rest * dt / 4
        self._check_steps(dt, speed, volatility, correlation, leverage + volatility * after)
        loadings = 0 * dt, 1 + 0 * dt
        if (steady := volatility == 0).any():
            # The variance then tells nothing about W, and its integral is known exactly.
            late = dt * _weight_of_the_end(speed * dt) / 2
            before, after = np.where(steady, dt / 2 - late, before), np.where(steady, late, after)
            leverage = np.where(steady, 0.0, leverage)
            loadings = np.where(steady, correlation, 0.0), np.where(steady, np.sqrt(rest), 1.0)
        variance = np.exp(-speed * dt), level * speed * decayed, decayed, volatility
        price = drift * dt, leverage, before, after, *loadings
        return np.column_stack([*variance, *price, self._stepper_.is_recorded])

    def _check_steps(
        self,
        dt: FloatArray,
        speed: FloatArray,
        volatility: FloatArray,
        correlation: FloatArray,
        tilt: FloatArray,
    ) -> None:
        # In units of the volatility, the next variance's tail is at most this heavy.
        heaviest = volatility * decay_integral(speed, dt) * (1 + 1 / _PSI_CRITICAL) / 2
        if (load := tilt * heaviest)[k := load.argmax()] >= 1:
            raise ValueError(
                f"a step of {dt[k]} is too long for a correlation of {correlation[k]}: the "
                "scheme's price could have no mean. Raise substeps"
            )
        excess = np.where(volatility > 0, speed * dt / _MOST_DECAY * (1 - 1e-9), 0.0)
        if excess[k := excess.argmax()] > 1:
            # A step that a breakpoint has cut short is no guide to the number needed.
            ends = step_ends(self.times)
            interval = np.diff(ends)[ends.searchsorted(self._stepper_.ends[:-1], "right") - 1]
            needed = np.where(excess > 1, excess / dt * interval, 0.0).max()
            raise ValueError(
                f"a step of {dt[k]} is too long for a speed of {speed[k]}: the scheme would "
                f"overstate the price's variance. Raise substeps to {np.ceil(needed):.0f} or more"
            )

    def _run_(self, noise: Draws, out: FloatArray) -> None:
        by_path = not noise.flags.c_contiguous
        _paths.heston(
            np.ascontiguousarray(noise.swapaxes(0, 1) if by_path else noise, np.float64),
            by_path,
            self._step_constants,
            self.start,
            self.start_variance,
            self._from_zero_,
            self.with_variance,
            out.reshape(len(out), -1),
        )

    @cached
    def _variance(self) -> CoxIngersollRoss:
        return CoxIngersollRoss(
            self.times, self.speed, self.level, self.volatility, self.start_variance
        )

    def _growth(self, t: FloatArray) -> FloatArray:
        return integrate_coefficient("drift", self.drift, FINITE, t, self.times)

    def _mean_(self, t: FloatArray) -> FloatArray:
        price = self.start * np.exp(self._growth(t))
        return np.column_stack([price, self._variance._mean_(t)]) if self.with_variance else price

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        earlier, later, variance = self._growth(s), self._growth(t), self._variance
        log_means = 2 * math.log(self.start) + earlier + later
        of_prices = price_covariance(log_means, self._log_second_moment(s))
        if not self.with_variance:
            return of_prices
        weighted = np.full(s.shape, self.start_variance)
        for begin, length, values in constant_pieces(self._coefficients[1:], s):
            speed, level, volatility, correlation = values
            # Under the measure weighted by the price, the variance reverts at a different speed.
            reversion, span = speed - correlation * volatility, np.clip(s - begin, 0, length)
            weighted *= np.exp(-reversion * span)
            weighted += speed * level * decay_integral(reversion, span)
        crossed = self.start * (weighted - variance._mean_(s))
        rows = [
            [of_prices, crossed * np.exp(earlier) * variance._decay(s, t)],
            [crossed * np.exp(later), variance._cov(s, t)],
        ]
        return np.moveaxis(np.array(rows), -1, 0)

    def _log_second_moment(self, t: FloatArray) -> FloatArray:
        """Return ``log(E[S**2] / E[S]**2)``, which is affine in the variance and may explode."""
        pieces = constant_pieces(self._coefficients[1:], t)
        if not self.start_variance:
            # Until something flows in, the variance stays at 0 and nothing can explode.
            pieces = list(itertools.dropwhile(lambda piece: not math.prod(piece[2][:2]), pieces))
        constant, slope, exploded = np.zeros(t.shape), np.zeros(t.shape), np.zeros(t.shape, bool)
        for begin, length, values in reversed(pieces):
            added, slope, explodes = _solve_riccati(slope, np.clip(t - begin, 0, length), *values)
            constant += added
            exploded |= explodes
        return np.where(exploded, math.inf, constant + slope * self.start_variance)


def _weight_of_the_end(decay: FloatArray) -> FloatArray:
    """Return the final value's weight in the exact average of an exponential approach."""
    series = 1 / 2 + decay / 12 - decay**3 / 720
    return np.where(decay < 0.01, series, -1 / np.expm1(-decay) - 1 / decay)


def _solve_riccati(
    initial: FloatArray,
    t: FloatArray,
    speed: float,
    level: float,
    volatility: float,
    correlation: float,
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Solve ``B' = 1 - reversion B + (volatility B)**2 / 2`` over a time `t`.

    Return the integral of ``speed level B``, the final ``B``, and whether it has exploded.
    """
    reversion, half_square = speed - 2 * correlation * volatility, volatility**2 / 2
    root = np.sqrt(complex(reversion * reversion - 4 * half_square))
    if abs(root + reversion) < 1e-100:
        return 0 * t, initial + t, np.zeros(t.shape, bool)
    decayed = -scipy.special.expm1(-root * t) / root if root else t
    limit = 2 / (reversion + root)
    shortfall = (limit - initial) * decayed
    increment = half_square * shortfall
    damping = np.where(abs(increment) > 1e-17, scipy.special.log1p(increment) / increment, 1.0)
    integral = (limit * t - shortfall * damping).real * (speed * level)
    final = (initial + decayed * (1 - initial * (reversion + root) / 2)) / (1 + increment)
    exploded = (
        t * root.imag >= 2 * np.arctan2(root.imag, 2 * half_square * initial - reversion)
        if root.imag
        else increment.real <= -1
    )
    return integral, final.real, exploded
