"""The Brownian bridge."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._domains import FINITE, as_scalar
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ._brownian_model import BrownianModel
from ._constructions import Construction, Recipe, as_construction
from ._parameters import VOLATILITY, as_times
from ._spread import Spread
from ._summarised import normal_law


class BrownianBridge(BrownianModel[ContinuousSampler]):
    """Brownian motion that is pinned to `end` at the last of `times`.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    end : float, default 0
        The value at the last time, which takes no uniform.
    volatility : float, default 1
    start : float, default 0
        The value at time 0.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        As for `BrownianMotion`.

    Examples
    --------
    >>> import quincunx as qx
    >>> bridge = qx.processes.BrownianBridge([2, 4], end=6)
    >>> bridge.marginal(2), bridge.from_normals([[0.5]])
    (Normal(loc=3.0, scale=1.0), array([[3.5, 6. ]]))
    """

    _parameter_names = ("times", "end", "volatility", "start", "construction")

    end: float
    volatility: float
    start: float
    construction: Construction

    def __init__(
        self,
        times: ArrayLike,
        end: Scalar = 0.0,
        volatility: Scalar = 1.0,
        start: Scalar = 0.0,
        *,
        construction: Construction = "random-walk",
    ) -> None:
        self._keep(
            times=as_times(times),
            end=as_scalar("end", end, FINITE),
            volatility=as_scalar("volatility", volatility, VOLATILITY),
            start=as_scalar("start", start, FINITE),
            construction=as_construction(construction),
        )
        self._prepare()

    def _check_times(self, name: str, t: Values) -> None:
        if (latest := np.max(t, initial=0)) > self.times[-1]:
            raise ValueError(f"the bridge ends at {self.times[-1]}, but {name} reaches {latest}")

    def _spread_on(self, times: FloatArray) -> Spread:
        return Spread(times, self.volatility, None)

    @cached
    def _recipe(self) -> Recipe:
        return self._spread.recipe(self.construction, pinned=True)

    def _centre(self, t: FloatArray) -> FloatArray:
        return np.asarray((self.end - self.start) * (t / self.times[-1]))

    def _marginal(self, t: float) -> ContinuousSampler:
        return normal_law(self.mean(t), self.var(t))

    def _mean(self, t: FloatArray) -> FloatArray:
        return np.where(t == self.times[-1], self.end, self.start + self._centre(t))

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return np.asarray(self._spread.variance(s) * ((self.times[-1] - t) / self.times[-1]))
