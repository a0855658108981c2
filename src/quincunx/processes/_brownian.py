"""Brownian motion and the Brownian bridge."""

from __future__ import annotations

from typing import Any, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import multivariate
from .._util._cached import cached
from .._util._domains import FINITE, as_scalar
from .._util._labels import Labelled
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import NormalStrategy
from ._brownian_model import BrownianModel, MotionOptions, PerComponent, UnpinnedMotion
from ._constructions import Construction, PathConstruction, as_construction
from ._integrated_covariance import IntegratedCovariance
from ._marginals import Marginal, normal_or_point_mass
from ._parameters import VOLATILITY, as_times
from ._time_functions import TimeFunction


class BrownianMotion(UnpinnedMotion[Marginal]):
    """The process ``dX = drift dt + volatility dW``, in one dimension or many, exact on any grid.

    Vectors, tables and a covariance that have labels (a dict, a Series or a DataFrame) are matched
    by them, and give the components their `names`. The order is that of the first of `start`,
    `drift`, `volatility` and `covariance` that has labels. A function's labelled results are
    matched to those, but give no names themselves.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift, volatility : float, array_like or callable, default 0 and 1
        A scalar, a vector with an entry for each component, a `Piecewise`, or a function that
        returns a row for each of an array of times. A function is integrated numerically, and may
        have jumps.
    start : float or array_like, default 0
        The value at time 0.
    covariance : array_like, shape (components, components), optional
        The covariance of ``W`` at time 1, which may be singular. Pass either a correlation matrix
        and the volatilities, or the whole covariance. By default components are independent.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        The order in which normals build a path: forwards in time; by Lévy's Brownian bridge
        construction, the end and then the midpoint of each interval; the end and then backwards; or
        by principal components (Acworth, Broadie and Glasserman). The distribution is the same, but
        quasi-Monte Carlo gains from ``"bridge"`` and ``"pca"``. The cost of a path is linear in the
        number of steps, except for ``"pca"``: it is quadratic, has a cubic set-up, and allows at
        most 10,000 times. If components have different volatility functions, ``"pca"`` uses the
        principal components of the standard motions that drive them.
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `quincunx.Normal`: ``"box-muller"``, ``"polar"``,
        ``"bsm"`` and so on. A named strategy fills one path after another. ``"auto"`` uses the
        ziggurat from a seed, and otherwise inverts one uniform for each normal.

    Examples
    --------
    >>> import quincunx as qx
    >>> motion = qx.processes.BrownianMotion([1, 2, 3, 4], construction="bridge")
    >>> motion.from_normals([[1, 0, 0, 0], [0, 1, 0, 0]])
    array([[0.5, 1. , 1.5, 2. ],
           [0.5, 1. , 0.5, 0. ]])
    >>> qx.processes.BrownianMotion([1, 2, 3], covariance=[[1, 0.6], [0.6, 1]]).rvs(10).shape
    (10, 3, 2)
    """

    @overload
    def __init__(
        self: BrownianMotion[multivariate.Normal],
        times: ArrayLike,
        drift: PerComponent,
        volatility: Labelled | TimeFunction = ...,
        start: Labelled = ...,
        **options: Unpack[MotionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: BrownianMotion[multivariate.Normal],
        times: ArrayLike,
        drift: Labelled | TimeFunction,
        volatility: PerComponent,
        start: Labelled = ...,
        **options: Unpack[MotionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: BrownianMotion[multivariate.Normal],
        times: ArrayLike,
        drift: Labelled | TimeFunction = ...,
        *,
        volatility: PerComponent,
        start: Labelled = ...,
        **options: Unpack[MotionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: BrownianMotion[ContinuousSampler],
        times: ArrayLike,
        drift: Labelled | TimeFunction = ...,
        volatility: Labelled | TimeFunction = ...,
        start: Scalar = ...,
        *,
        covariance: None = ...,
        construction: Construction = ...,
        strategy: NormalStrategy = ...,
    ) -> None: ...
    @overload
    def __init__(
        self: BrownianMotion[multivariate.Normal],
        times: ArrayLike,
        drift: Labelled | TimeFunction = ...,
        volatility: Labelled | TimeFunction = ...,
        start: Labelled = ...,
        *,
        covariance: Labelled | None = ...,
        construction: Construction = ...,
        strategy: NormalStrategy = ...,
    ) -> None: ...
    def __init__(
        self,
        times: ArrayLike,
        drift: Labelled | TimeFunction = 0.0,
        volatility: Labelled | TimeFunction = 1.0,
        start: Labelled = 0.0,
        *,
        covariance: Labelled | None = None,
        construction: Construction = "random-walk",
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_strategy(strategy)
        self._set_up(times, drift, volatility, start, covariance, construction)

    def _mean_displacement(self, t: FloatArray) -> FloatArray:
        return self._drifted(self.drift, t)

    def _component_marginals(self, t: float) -> list[ContinuousSampler]:
        return list(map(normal_or_point_mass, np.ravel(self.mean(t)), np.ravel(self.var(t))))

    def _marginal(self, t: float) -> Any:
        if self._state_shape_:
            return multivariate.Normal(self.mean(t), self.cov(t, t))
        return self._component_marginals(t)[0]

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self.start + self._mean_displacement(t)

    def _var_(self, t: FloatArray) -> FloatArray:
        return self._integrated.variance(t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return self._integrated.covariance(s)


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
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

    Examples
    --------
    >>> import quincunx as qx
    >>> bridge = qx.processes.BrownianBridge([2, 4], end=6)
    >>> bridge.marginal(2), bridge.from_normals([[0.5]])
    (Normal(loc=3.0, scale=1.0), array([[3.5, 6. ]]))
    """

    _parameter_names_ = ("times", "end", "volatility", "start", "construction")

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
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_(
            times=as_times(times),
            end=as_scalar("end", end, FINITE),
            volatility=as_scalar("volatility", volatility, VOLATILITY),
            start=as_scalar("start", start, FINITE),
            construction=as_construction(construction),
        )
        self._store_strategy(strategy)
        self._prepare_()

    def _check_times_(self, name: str, t: Values) -> None:
        if (latest := np.max(t, initial=0)) > self.times[-1]:
            raise ValueError(f"the bridge ends at {self.times[-1]}, but {name} reaches {latest}")

    def _covariance_on(self, times: FloatArray) -> IntegratedCovariance:
        return IntegratedCovariance(times, self.volatility, None)

    @cached
    def _path_construction(self) -> PathConstruction:
        return self._integrated.path_construction(self.construction, pinned=True)

    def _mean_displacement(self, t: FloatArray) -> FloatArray:
        return np.asarray((self.end - self.start) * (t / self.times[-1]))

    def _marginal(self, t: float) -> ContinuousSampler:
        return normal_or_point_mass(self.mean(t), self.var(t))

    def _mean_(self, t: FloatArray) -> FloatArray:
        return np.where(t == self.times[-1], self.end, self.start + self._mean_displacement(t))

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return np.asarray(self._integrated.variance(s) * ((self.times[-1] - t) / self.times[-1]))
