"""Geometric Brownian motion."""

from __future__ import annotations

import math
from typing import Any, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import copulas
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import POSITIVE
from .._util._labels import Labelled
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._log_normal import LogNormal
from ..distributions.continuous._normal import NormalStrategy
from ..multivariate._covariance import Covariance
from ._brownian_model import MotionOptions, PerComponent, UnpinnedMotion
from ._constructions import Construction, OutputTransform
from ._marginals import Marginal, point_mass
from ._time_functions import TimeFunction


class GeometricBrownianMotion(UnpinnedMotion[Marginal]):
    """The price ``dS = drift S dt + volatility S dW``, single or correlated, exact on any grid.

    It is `start` times the exponential of a `BrownianMotion` whose drift is lower by half the
    variance. A price beyond the range of a float is infinite, or 0.

    Parameters
    ----------
    times, drift, volatility
        As for `BrownianMotion`. The mean price grows at the rate `drift`.
    start : float or array_like, default 1
        The price at time 0, which is positive.
    covariance, construction
        As for `BrownianMotion`.
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

    Examples
    --------
    >>> import quincunx as qx
    >>> paths = qx.processes.GeometricBrownianMotion([0.5, 1], 0.05, 0.2, start=100)
    >>> paths.rvs(1000, random_state=1).shape
    (1000, 2)
    >>> print(round(paths.mean(), 4), round(paths.ppf(0.01), 4))
    105.1271 64.709
    """

    _values = POSITIVE

    @overload
    def __init__(
        self: GeometricBrownianMotion[copulas.Joint],
        times: ArrayLike,
        drift: PerComponent,
        volatility: Labelled | TimeFunction = ...,
        start: Labelled = ...,
        **options: Unpack[MotionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: GeometricBrownianMotion[copulas.Joint],
        times: ArrayLike,
        drift: Labelled | TimeFunction,
        volatility: PerComponent,
        start: Labelled = ...,
        **options: Unpack[MotionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: GeometricBrownianMotion[copulas.Joint],
        times: ArrayLike,
        drift: Labelled | TimeFunction = ...,
        *,
        volatility: PerComponent,
        start: Labelled = ...,
        **options: Unpack[MotionOptions],
    ) -> None: ...
    @overload
    def __init__(
        self: GeometricBrownianMotion[ContinuousSampler],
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
        self: GeometricBrownianMotion[copulas.Joint],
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
        start: Labelled = 1.0,
        *,
        covariance: Labelled | None = None,
        construction: Construction = "random-walk",
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_strategy(strategy)
        self._set_up(times, drift, volatility, start, covariance, construction)

    @cached
    def _transform(self) -> OutputTransform:
        centre = self._mean_displacement(self.times)
        return OutputTransform(centre.ravel(), np.full(centre.shape, self.start).ravel())

    def _mean_displacement(self, t: FloatArray) -> FloatArray:
        return self._drifted(self.drift, t) - self._integrated.variance(t) / 2

    def _displacement(self, origin: Values, value: Values) -> FloatArray:
        return np.asarray(np.log(value) - np.log(origin))

    def _moved(self, origin: Values, distance: FloatArray) -> FloatArray:
        return origin * np.exp(distance)

    @ignore_fp_errors
    def _component_marginals(self, t: float) -> list[ContinuousSampler]:
        at = np.array([t])
        medians = self._moved(self.start, self._mean_displacement(at))
        if not POSITIVE.contains(medians).all():
            raise ValueError(f"at t={t} the median price lies beyond the range of a float")
        return list(map(_price_distribution, medians.flat, self._integrated.variance(at).flat))

    def _marginal(self, t: float) -> Any:
        marginals = self._component_marginals(t)
        if not self._state_shape_:
            return marginals[0]
        correlation = Covariance(self._integrated.covariance(np.array([t]))[0]).correlation.copy()
        np.fill_diagonal(correlation, 1)
        return copulas.Joint(copulas.Gaussian(correlation), marginals)

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self._moved(self.start, self._drifted(self.drift, t))

    def _var_(self, t: FloatArray) -> FloatArray:
        logs = self._log_mean(t)
        return price_covariance(logs + logs, self._integrated.variance(t))

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        earlier, later = self._log_mean(s), self._log_mean(t)
        logs = earlier[:, :, None] + later[:, None] if self._state_shape_ else earlier + later
        return price_covariance(logs, self._integrated.covariance(s))

    def _log_mean(self, t: FloatArray) -> FloatArray:
        return np.asarray(np.log(self.start) + self._drifted(self.drift, t))


def price_covariance(log_means: FloatArray, log_cov: FloatArray) -> FloatArray:
    """Return ``exp(log_means) * expm1(log_cov)``, even if one factor alone would overflow."""
    logs = log_means + np.maximum(log_cov, 0) + np.log(-np.expm1(-abs(log_cov)))
    return np.asarray(np.sign(log_cov) * np.exp(logs))


def _price_distribution(median: float, variance: float) -> ContinuousSampler:
    return LogNormal(math.sqrt(variance), scale=median) if variance else point_mass(median)
