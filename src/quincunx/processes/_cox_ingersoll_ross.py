"""The square-root process of Cox, Ingersoll and Ross."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._cached import cached
from .._util._domains import as_scalar
from .._util._typing import Draws, FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._noncentral_chi_squared import NoncentralChiSquared
from ..distributions.continuous._uniform import Uniform
from ..generators import Default, UniformGenerator
from ._base import StochasticProcess
from ._marginals import point_mass
from ._ornstein_uhlenbeck import decay_integral, reverting_mean
from ._parameters import LEAST_VOLATILITY, MODERATE_OR_ZERO, as_times
from ._stepper import Stepper, quantiles_at_normals, quantiles_at_uniforms
from ._time_functions import (
    Piecewise,
    as_piecewise_constant,
    constant_pieces,
    joint_breakpoints,
    values_between,
)

# Draws the next values from their distribution, given the noise of one step.
_Draw: TypeAlias = Callable[[NoncentralChiSquared, FloatArray], Any]

# So short a step changes no digit, and would overflow the noncentrality.
_LEAST_SCALE = 1e-240
# With so few degrees of freedom the central part underflows, and so stands for the atom at 0.
_NO_DEGREES = 1e-250


class _Transition(NamedTuple):
    """The exact transition over a time in which the parameters are constant."""

    # The next value's mean is ``decay * x + inflow``.
    decay: float
    inflow: float
    # Of the noncentral chi-square. The scale is 0 if the next value is not random.
    scale: float
    degrees: float

    @classmethod
    def over(cls, dt: float, speed: float, level: float, volatility: float) -> _Transition:
        decayed = float(decay_integral(speed, dt))
        decay, inflow = math.exp(-speed * dt), speed * level * decayed
        if volatility < LEAST_VOLATILITY:
            return cls(decay, inflow, 0.0, math.inf)
        scale = max(volatility**2 * decayed / 4, _LEAST_SCALE)
        return cls(decay, inflow, scale, max(4 * speed * level / volatility**2, _NO_DEGREES))

    def given(self, x: Values) -> NoncentralChiSquared:
        return NoncentralChiSquared(self.degrees, x * (self.decay / self.scale), scale=self.scale)


class CoxIngersollRoss(StochasticProcess[np.float64, ContinuousSampler]):
    """The process ``dX = speed (level - X) dt + volatility sqrt(X) dW``, exact on any grid.

    Each step is a scaled noncentral chi-square, so no value is negative, whether or not Feller's
    condition holds. `from_uniforms` inverts that distribution, with one uniform a step.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    speed, level, volatility : float or Piecewise
        The speed of mean reversion, the long-run mean and the volatility, none negative. Each may
        be a `Piecewise` table, and a breakpoint between two times of the grid adds a step. With no
        speed or no level, 0 is absorbing. `cdf`, `sf` and `ppf` need a constant
        ``speed * level / volatility**2``, and `marginal` needs that to be positive too.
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

    _parameter_names_ = ("times", "speed", "level", "volatility", "start")

    speed: float | Piecewise
    level: float | Piecewise
    volatility: float | Piecewise
    start: float

    def __init__(
        self,
        times: ArrayLike,
        speed: Scalar | Piecewise,
        level: Scalar | Piecewise,
        volatility: Scalar | Piecewise,
        start: Scalar,
    ) -> None:
        self._store_(
            times=as_times(times),
            speed=as_piecewise_constant("speed", speed, MODERATE_OR_ZERO),
            level=as_piecewise_constant("level", level, MODERATE_OR_ZERO),
            volatility=as_piecewise_constant("volatility", volatility, MODERATE_OR_ZERO),
            start=as_scalar("start", start, MODERATE_OR_ZERO),
        )

    @property
    def _coefficients(self) -> tuple[float | Piecewise, ...]:
        return self.speed, self.level, self.volatility

    @cached
    def _stepper_(self) -> Stepper:
        breakpoints = joint_breakpoints(self._coefficients, self.times[-1])
        return Stepper(self.times, Uniform(), 1, "random-walk", breakpoints)

    @cached
    def _transitions(self) -> dict[float, _Transition]:
        """The transition of each step, by the time at which it begins."""
        ends = self._stepper_.ends
        rows = np.vstack([np.diff(ends), values_between(self._coefficients, ends)]).T
        over = functools.cache(_Transition.over)
        return {t: over(*row) for t, row in zip(ends.tolist(), rows.tolist(), strict=False)}

    def _run_transitions(self, draw: _Draw, noise: Draws, out: FloatArray) -> None:
        def step(t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
            move = self._transitions[t]
            return draw(move.given(x), noise) if move.scale else x * move.decay + move.inflow

        self._stepper_.run(step, self.start, noise, out)

    def _map_(self, u: FloatArray, out: FloatArray) -> None:
        self._run_transitions(quantiles_at_uniforms, u.T, out)

    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None:
        self._run_transitions(lambda dist, z: quantiles_at_normals(dist, z[None])[0], z.T, out)

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        no_noise = np.empty((self._stepper_.count, 0))
        self._run_transitions(lambda dist, _: dist.rvs(len(out), generator), no_noise, out)

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        self._map_(generator.rvs((len(out), self.dimension)), out)

    def _transition_to(self, t: float) -> _Transition:
        """Compose the pieces up to `t`, which is possible if they have the same degrees."""
        pieces = constant_pieces(self._coefficients, np.array([t]))
        decay, inflow, scale, degrees = 1.0, 0.0, 0.0, []
        for _, length, values in pieces:
            move = _Transition.over(length, *values)
            decay, inflow = decay * move.decay, inflow * move.decay + move.inflow
            scale = scale * move.decay + move.scale
            if move.scale or move.inflow:
                degrees.append(move.degrees)
        if degrees and not math.isclose(min(degrees), max(degrees), rel_tol=1e-14):
            condition = "with a varying speed * level / volatility**2"
            raise self._no_formula_("its distribution at a given time", condition)
        return _Transition(decay, inflow, scale, max(degrees, default=math.inf))

    def _has_atom(self, t: float) -> bool:
        move = self._transition_to(t)
        return bool(t and self.start and move.scale and move.degrees == _NO_DEGREES)

    def _marginal(self, t: float) -> ContinuousSampler:
        if self._has_atom(t):
            raise NotImplementedError(
                "with no speed or no level the distribution has an atom at 0 beside its density: "
                "use the process's own cdf, sf, ppf and moments"
            )
        move = self._transition_to(t)
        if t and move.scale and move.degrees > _NO_DEGREES:
            return move.given(self.start)
        return point_mass(self.mean(t))

    def _by_marginal_(self, method: str, values: ArrayLike, t: Scalar | None) -> Any:
        if not self._has_atom(time := self._checked_time_(t)):
            return super()._by_marginal_(method, values, t)
        dist = self._transition_to(time).given(self.start)
        if method == "ppf":
            return dist.ppf(values)
        # The atom counts from 0 on, whereas a density's tails would begin just above it.
        x, log_atom = as_floats("x", values), -dist.nc / 2
        at_zero = np.exp(log_atom) if method == "cdf" else -np.expm1(log_atom)
        return np.where(x == 0, at_zero, getattr(dist, method)(x))[()]

    def _mean_and_variance(self, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        mean, variance = np.full(t.shape, self.start), np.zeros(t.shape)
        for begin, length, (speed, level, volatility) in constant_pieces(self._coefficients, t):
            span = np.clip(t - begin, 0, length)
            weight = reverting_mean(mean, level / 2, speed, span)
            variance *= np.exp(-2 * speed * span)
            variance += volatility**2 * decay_integral(speed, span) * weight
            mean = reverting_mean(mean, level, speed, span)
        return mean, variance

    def _decay(self, s: FloatArray, t: FloatArray) -> FloatArray:
        """Return the factor by which a deviation from the mean decays from `s` to `t`."""
        exponent = np.zeros(t.shape)
        for begin, length, (speed,) in constant_pieces([self.speed], t):
            exponent += speed * (np.clip(t - begin, 0, length) - np.clip(s - begin, 0, length))
        return np.exp(-exponent)

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self._mean_and_variance(t)[0]

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return self._decay(s, t) * self._mean_and_variance(s)[1]
