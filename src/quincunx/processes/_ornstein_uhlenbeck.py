"""The Ornstein-Uhlenbeck process."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, NON_NEGATIVE, as_scalar
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ._constructions import Construction, Driver, Links, Placement, as_construction
from ._parameters import VOLATILITY, as_times, step_ends
from ._summarised import normal_law
from ._whole_paths import NormalDriven


@ignore_fp_errors
def faded_time(speed: float, t: Values) -> FloatArray:
    """Integrate ``exp(-speed s)`` from 0 to `t`."""
    decay = np.multiply(speed, t)
    return np.where(abs(decay) > 1e-17, -np.expm1(-decay) / speed, t)


@ignore_fp_errors
def reverted(start: Values, level: float, speed: float, t: Values) -> FloatArray:
    """Give the mean of a process that is drawn from `start` towards `level`."""
    return np.asarray(start * np.exp(-speed * t) - level * np.expm1(-speed * t))


class OrnsteinUhlenbeck(NormalDriven[ContinuousSampler]):
    """The process ``dX = speed (level - X) dt + volatility dW``, exact on any grid.

    It is Vasicek's model of an interest rate.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    speed : float
        The rate of return to the level. Zero gives Brownian motion.
    level : float, default 0
        The mean in the long run.
    volatility : float, default 1
    start : float, default 0
        The value at time 0.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        How ``W`` is built, as for `BrownianMotion`.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.processes.OrnsteinUhlenbeck([1, 100], speed=2, level=5).marginal()
    Normal(loc=5.0, scale=0.5)
    """

    _parameter_names = ("times", "speed", "level", "volatility", "start", "construction")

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
    ) -> None:
        self._keep(
            times=as_times(times),
            speed=as_scalar("speed", speed, NON_NEGATIVE),
            level=as_scalar("level", level, FINITE),
            volatility=as_scalar("volatility", volatility, VOLATILITY),
            start=as_scalar("start", start, FINITE),
            construction=as_construction(construction),
        )
        self._prepare()

    def _prepare(self) -> object:
        return self._plan

    @cached
    @ignore_fp_errors
    def _plan(self) -> tuple[Driver, Links, Placement]:
        ends = step_ends(self.times)
        lengths, target = np.diff(ends), np.arange(self._from_zero, len(self.times))
        kept = np.where(target > 0, np.exp(-self.speed * lengths), 0.0)
        spread = self.volatility * np.sqrt(faded_time(self.speed, 2 * lengths) / 2)
        columns = np.column_stack([np.maximum(target - 1, 0), target, target])
        links = Links(columns, np.column_stack([kept, 0 * kept, spread]))
        return Driver(self.construction, ends), links, Placement(self._mean(self.times))

    @property
    def _works_in_place(self) -> bool:
        return True

    def _map_normals(self, z: FloatArray, out: FloatArray) -> None:
        driver, links, placement = self._plan
        links.fill(driver.shocks(z[:, :, None])[:, :, 0], out, placement)

    def _marginal(self, t: float) -> ContinuousSampler:
        return normal_law(self.mean(t), self.var(t))

    def _mean(self, t: FloatArray) -> FloatArray:
        return reverted(self.start, self.level, self.speed, t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        variance = self.volatility**2 * faded_time(self.speed, 2 * s) / 2
        return np.exp(-self.speed * (t - s)) * variance
