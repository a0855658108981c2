"""The Clayton (1978) copula."""

from __future__ import annotations

import math
from typing import Self

import numpy as np
import scipy

from .._numerics._log_space import cloglog_from_logit, log_from_cloglog, log_one_minus_exp, softplus
from .._util._cached import cached
from .._util._typing import FloatArray
from ..distributions.continuous._gamma import Gamma
from ..generators import UniformGenerator
from ..multivariate._log_gamma import MIN_SHAPE_WITHOUT_LOGS, LogGamma
from ._archimedean import MAX_THETA, MIN_ABS_THETA, BuiltInFamily
from ._archimedean_generator import ArchimedeanGenerator, IndependenceGenerator, LaplaceTransform
from ._data import FitMethod


def _log_derivative_factor(theta: float, order: int) -> float:
    """Return the log absolute value of the constant factor in a derivative of the generator."""
    return float(np.log1p(np.maximum(theta * np.arange(order), -1)).sum()) - order * math.log(
        abs(theta)
    )


def _log_expm1(log_x: FloatArray) -> FloatArray:
    return np.exp(log_x) + log_from_cloglog(log_x)


class _PositiveClaytonGenerator(LaplaceTransform):
    """``(1 + t)**(-1 / theta)``, the Laplace transform of a gamma distribution."""

    kernel = "clayton"

    @cached
    def _frailty(self) -> Gamma:
        return Gamma(1 / self.theta)

    def inverse(self, logits: FloatArray) -> FloatArray:
        return _log_expm1(math.log(self.theta) + cloglog_from_logit(-logits))

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        return _log_derivative_factor(self.theta, order) - (1 / self.theta + order) * softplus(s)

    def increment(self, order: int, total: FloatArray, logits: FloatArray) -> FloatArray:
        return softplus(total) + _log_expm1(
            cloglog_from_logit(-logits) - math.log(1 / self.theta + order)
        )

    def log_kernel_variable(self, s: FloatArray) -> FloatArray:
        return -softplus(s) / self.theta

    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        return LogGamma(1 / self.theta).draw((count,), generator)

    def draw_rates(self, count: int, generator: UniformGenerator) -> FloatArray | None:
        if 1 / self.theta < MIN_SHAPE_WITHOUT_LOGS:
            return None
        return 1 / self._frailty.rvs(count, generator)


class _NegativeClaytonGenerator(ArchimedeanGenerator):
    """``(1 - t)**(-1 / theta)`` up to ``t = 1``, and 0 from there."""

    def __init__(self, theta: float) -> None:
        self.theta = theta

    def inverse(self, logits: FloatArray) -> FloatArray:
        return log_from_cloglog(math.log(-self.theta) + cloglog_from_logit(-logits))

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        logs = (-1 / self.theta - order) * log_one_minus_exp(s)
        return np.where(s < 0, _log_derivative_factor(self.theta, order) + logs, -np.inf)

    def increment(self, order: int, total: FloatArray, logits: FloatArray) -> FloatArray:
        log_power = np.log(max(-1 / self.theta - order, 0))
        return log_one_minus_exp(np.minimum(total, 0)) + log_from_cloglog(
            cloglog_from_logit(-logits) - log_power
        )


class Clayton(BuiltInFamily):
    """The Clayton copula, ``(sum(u**-theta) - d + 1)**(-1 / theta)``, with lower tail dependence.

    Parameters
    ----------
    theta : float
        From ``-1 / (dimension - 1)``, where the copula is singular, to 1e12; 0 is independence.
    dimension : int, default 2
        The number of coordinates.
    strategy : {"auto", "frailty", "inverse"}, default "auto"
        The frailty has a gamma distribution.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.copulas.Clayton(-0.5).cdf([0.5, 0.5]), 12))
    0.171572875254
    """

    @classmethod
    def _theta_range_(cls, dimension: int) -> tuple[float, float]:
        return -1 / (dimension - 1), MAX_THETA

    def _fit_boundary_(self, u: FloatArray, method: FitMethod) -> str | None:
        if method == "likelihood" and self._with_bounded_likelihood_(u) is not self:
            return (
                f"at theta={self.theta:.6g} an observation lies on the edge of Clayton's support, "
                "where the likelihood is unbounded. Use method='tau', or another family"
            )
        return super()._fit_boundary_(u, method)

    def _with_bounded_likelihood_(self, u: FloatArray) -> Self:
        # Below -1 / d the density is infinite at the edge of its support, so the likelihood is
        # unbounded. Ranks locate a point only to half a step, so keep that margin inside it.
        lowered, bounded = u - 0.5 / (len(u) + 1), -1 / self._length_

        def margin(theta: float) -> float:
            return float((lowered**-theta).sum(axis=1).min()) - (self._length_ - 1)

        if self.theta >= bounded or margin(self.theta) >= 0:
            return self
        if margin(bounded) <= 0:
            return self._with_(theta=bounded)
        return self._with_(theta=scipy.optimize.brentq(margin, self.theta, bounded))

    @cached
    def _psi_(self) -> ArchimedeanGenerator:
        if abs(self.theta) < MIN_ABS_THETA:
            return IndependenceGenerator()
        return (
            _PositiveClaytonGenerator(self.theta)
            if self.theta > 0
            else _NegativeClaytonGenerator(self.theta)
        )

    @property
    def _is_singular_(self) -> bool:
        return self.theta == self._theta_range_(self._length_)[0]

    def _kendall_tau_(self) -> float:
        return self.theta / (self.theta + 2)

    @classmethod
    def _theta_for_tau_(cls, tau: float, ends: tuple[float, float]) -> float:
        return 2 * tau / (1 - tau)

    def _tail_dependence_(self) -> tuple[float, float]:
        return math.exp2(-1 / self.theta) if self.theta > 0 else 0.0, 0.0
