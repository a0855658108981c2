"""The Ornstein-Uhlenbeck process."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, NON_NEGATIVE, as_scalar
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import NormalStrategy
from ._base import NormalDrivenProcess
from ._constructions import (
    BrownianIncrements,
    Construction,
    OutputTransform,
    Sequential,
    as_construction,
)
from ._marginals import normal_or_point_mass
from ._parameters import VOLATILITY, as_times, step_ends


@ignore_fp_errors
def decay_integral(speed: Values, t: Values) -> FloatArray:
    """Integrate ``exp(-speed s)`` from 0 to `t`."""
    decay = np.multiply(speed, t)
    return np.where(abs(decay) > 1e-17, -np.expm1(-decay) / speed, t)


@ignore_fp_errors
def reverting_mean(start: Values, level: float, speed: float, t: Values) -> FloatArray:
    """Return the mean of a process that reverts from `start` to `level`."""
    return np.asarray(start * np.exp(-speed * t) - level * np.expm1(-speed * t))


class OrnsteinUhlenbeck(NormalDrivenProcess[ContinuousSampler]):
    """The process ``dX = speed (level - X) dt + volatility dW``, exact on any grid.

    It is Vasicek's model of an interest rate.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    speed : float
        The speed of mean reversion. Zero gives Brownian motion.
    level : float, default 0
        The mean in the long run.
    volatility : float, default 1
    start : float, default 0
        The value at time 0.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        How ``W`` is built, as for `BrownianMotion`.
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.processes.OrnsteinUhlenbeck([1, 100], speed=2, level=5).marginal()
    Normal(loc=5.0, scale=0.5)
    """

    _parameter_names_ = ("times", "speed", "level", "volatility", "start", "construction")

    speed: float
    level: float
    volatility: float
    start: float
    construction: Construction

    def __init__(
        self,
        times: ArrayLike,
        speed: Scalar,
        level: Scalar = 0.0,
        volatility: Scalar = 1.0,
        start: Scalar = 0.0,
        *,
        construction: Construction = "random-walk",
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_(
            times=as_times(times),
            speed=as_scalar("speed", speed, NON_NEGATIVE),
            level=as_scalar("level", level, FINITE),
            volatility=as_scalar("volatility", volatility, VOLATILITY),
            start=as_scalar("start", start, FINITE),
            construction=as_construction(construction),
        )
        self._store_strategy(strategy)
        self._prepare_()

    def _prepare_(self) -> object:
        return self._plan

    @cached
    @ignore_fp_errors
    def _plan(self) -> tuple[BrownianIncrements, Sequential, OutputTransform]:
        ends = step_ends(self.times)
        lengths, target = np.diff(ends), np.arange(self._from_zero_, len(self.times))
        kept = np.where(target > 0, np.exp(-self.speed * lengths), 0.0)
        std = self.volatility * np.sqrt(decay_integral(self.speed, 2 * lengths) / 2)
        columns = np.column_stack([np.maximum(target - 1, 0), target, target])
        sequential = Sequential(columns, np.column_stack([kept, 0 * kept, std]))
        return (
            BrownianIncrements(self.construction, ends),
            sequential,
            OutputTransform(self._mean_(self.times)),
        )

    @property
    def _works_in_place(self) -> bool:
        return True

    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None:
        driver, sequential, transform = self._plan
        sequential.fill(driver.shocks(z[:, :, None])[:, :, 0], out, transform)

    def _marginal(self, t: float) -> ContinuousSampler:
        return normal_or_point_mass(self.mean(t), self.var(t))

    def _mean_(self, t: FloatArray) -> FloatArray:
        return reverting_mean(self.start, self.level, self.speed, t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        variance = self.volatility**2 * decay_integral(self.speed, 2 * s) / 2
        return np.exp(-self.speed * (t - s)) * variance
