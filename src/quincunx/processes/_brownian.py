"""Brownian motion."""

from __future__ import annotations

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import multivariate
from .._util._typing import FloatArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ._constructions import Construction
from ._free_motion import FreeMotion
from ._parameters import TimeFunction
from ._summarised import Marginal, normal_law


class BrownianMotion(FreeMotion[Marginal]):
    """The process ``dX = drift dt + volatility dW``, in one dimension or many, exact on any grid.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift, volatility : float, array_like or callable, default 0 and 1
        A number, a vector with one for each component, or a function that gives a row for each of
        an array of times. A function is integrated numerically, and may jump.
    start : float or array_like, default 0
        The value at time 0.
    covariance : array_like, shape (components, components), optional
        That of ``W`` at time 1, which may be singular. Give either a correlation matrix and the
        volatilities, or the whole covariance. By default components are independent.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        The order in which normals build a path: forwards; the end and then the middle of each gap;
        the end and then backwards; or by principal components. The law is the same, but
        quasi-Monte Carlo gains from ``"bridge"`` and ``"pca"``. The last takes time in proportion
        to the square of the number of steps, and the others to that number.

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
        self: BrownianMotion[ContinuousSampler],
        times: ArrayLike,
        drift: ArrayLike | TimeFunction = ...,
        volatility: ArrayLike | TimeFunction = ...,
        start: Scalar = ...,
        *,
        covariance: None = ...,
        construction: Construction = ...,
    ) -> None: ...
    @overload
    def __init__(
        self: BrownianMotion[multivariate.Normal],
        times: ArrayLike,
        drift: ArrayLike | TimeFunction = ...,
        volatility: ArrayLike | TimeFunction = ...,
        start: ArrayLike = ...,
        *,
        covariance: ArrayLike | None = ...,
        construction: Construction = ...,
    ) -> None: ...
    def __init__(
        self,
        times: ArrayLike,
        drift: ArrayLike | TimeFunction = 0.0,
        volatility: ArrayLike | TimeFunction = 1.0,
        start: ArrayLike = 0.0,
        *,
        covariance: ArrayLike | None = None,
        construction: Construction = "random-walk",
    ) -> None:
        self._set_up(times, drift, volatility, start, covariance, construction)

    def _centre(self, t: FloatArray) -> FloatArray:
        return self._drifted(self.drift, t)

    def _component_laws(self, t: float) -> list[ContinuousSampler]:
        return list(map(normal_law, np.ravel(self.mean(t)), np.ravel(self.var(t))))

    def _marginal(self, t: float) -> Any:
        if self._state_shape:
            return multivariate.Normal(self.mean(t), self.cov(t, t))
        return self._component_laws(t)[0]

    def _mean(self, t: FloatArray) -> FloatArray:
        return self.start + self._centre(t)

    def _var(self, t: FloatArray) -> FloatArray:
        return self._spread.variance(t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return self._spread.covariance(s)
