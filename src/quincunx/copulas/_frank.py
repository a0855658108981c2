"""Frank's copula."""

from __future__ import annotations

import functools
import math

import numpy as np
import scipy

from .._numerics._log_space import (
    NEGLIGIBLE,
    cloglog_from_logit,
    complement_cloglog,
    log_from_cloglog,
    softplus,
)
from .._numerics._tails import log_one_minus_exp
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ._archimedean import GREATEST_THETA, LEAST_THETA, BuiltInFamily
from ._psi import FrailtyPsi, IndependentPsi, Psi, Triangle, draw_log_geometrics
from ._rotated import Rotated

# Up to this theta a frailty, which can reach exp(theta), is safe as a float.
_GREATEST_PLAIN_THETA = 500.0
# Below this theta the closed form of tau cancels, and its series is short.
_SERIES_THETA = 2.0
# In more dimensions, no negative theta that is allowed can be told from 0.
_MOST_NEGATIVE_DIMENSIONS = 100


def _eulerian_polynomials() -> Triangle:
    return Triangle(lambda n, j: j + 1, lambda n, j: n + 1 - j)


def _log_at_negative(polynomials: Triangle, degree: int, log_size: FloatArray) -> FloatArray:
    """Evaluate the log of a polynomial between 0 and its first root, where its terms fall."""
    terms = np.exp(polynomials.log_terms(degree, log_size))
    total: FloatArray = terms[::2].sum(axis=0) - terms[1::2].sum(axis=0)
    return np.log(np.where(total > 0, total, 0.0))


class _FrankPsi(Psi):
    """``-log(1 - z) / theta`` with ``z = (1 - exp(-theta)) exp(-t)``, which has theta's sign.

    The derivative of order `k` is ``z / (theta (1 - z)**k)`` times an Eulerian polynomial in `z`.
    """

    def __init__(self, theta: float) -> None:
        self.theta = theta
        self._log_size, self._log_share = math.log(abs(theta)), math.log(-math.expm1(-abs(theta)))
        self._polynomials = _eulerian_polynomials()

    def inverse(self, odds: FloatArray) -> FloatArray:
        log_u, log_rest = -softplus(-odds), -softplus(odds)
        ratio = log_from_cloglog(self._log_size + log_rest) - log_from_cloglog(
            self._log_size + log_u
        )
        return cloglog_from_logit(
            ratio - self.theta * np.exp(log_u if self.theta > 0 else log_rest)
        )

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        log_z, log_gap = self._log_z_and_gap(s)
        if not order:
            log_u = np.where(log_z < NEGLIGIBLE, log_z, np.log(abs(log_gap))) - self._log_size
            rest = self._one_less(s)
            return np.where((s < 0) & (rest < 0.5), np.log1p(-rest), np.minimum(log_u, 0))
        logs = log_z - order * log_gap - self._log_size
        if order < 3:
            return logs
        if self.theta > 0:
            return logs + self._polynomials.log_value(order - 2, log_z)
        return logs + _log_at_negative(self._polynomials, order - 2, log_z)

    def increment(self, order: int, total: FloatArray, odds: FloatArray) -> FloatArray:
        if order == 1:
            return cloglog_from_logit(self._log_z_and_gap(total)[1] - odds)
        return super().increment(order, total, odds)

    def _log_z_and_gap(self, s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the logs of ``abs(z)`` and of ``1 - z``."""
        log_z = self._log_share + max(-self.theta, 0) - np.exp(s)
        if self.theta < 0:
            return log_z, softplus(log_z)
        near_one = np.logaddexp(-self.theta, self._log_share + log_from_cloglog(s))
        return log_z, np.where(log_z < -1, np.log1p(-np.exp(log_z)), near_one)

    def _one_less(self, s: FloatArray) -> FloatArray:
        """Give ``1 - psi``, with all its digits for a small `t`."""
        log_part = self._log_share + log_from_cloglog(s)
        logs = softplus(log_part + self.theta) if self.theta > 0 else log_one_minus_exp(log_part)
        return logs / self.theta


class _PositiveFrankPsi(_FrankPsi, FrailtyPsi):
    """For a positive theta, it is the transform of the log-series law."""

    kernel = "frank"

    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        # A geometric count, whose chance of success is exp(-theta u).
        hazards = complement_cloglog(np.log(self.theta * generator.rvs(count)))
        return draw_log_geometrics(hazards, generator)

    def draw_rates(self, count: int, generator: UniformGenerator) -> FloatArray | None:
        if self.theta > _GREATEST_PLAIN_THETA:
            return None
        return self._draw_by_kernel("log-series-rate", count, generator)


@functools.cache
@ignore_fp_errors
def _least_theta(dimension: int) -> float:
    """Find where `z` reaches the first root of the last derivative's polynomial."""
    if dimension == 2:
        return -GREATEST_THETA
    if dimension > _MOST_NEGATIVE_DIMENSIONS:
        return 0.0
    coefficients = _eulerian_polynomials().log_coefficients(dimension - 2)
    # In units of the linear term's own root, the root lies near 1.
    scaled = np.exp(coefficients - coefficients[1] * np.arange(len(coefficients)))
    root = scipy.optimize.brentq(lambda x: float(np.polyval(scaled[::-1], -x)), 0.5, 2, xtol=1e-16)
    return -math.log1p(root * math.exp(-coefficients[1]))


class Frank(BuiltInFamily):
    """Frank's copula, whose dependence is in the middle and not in the tails.

    Its cdf is ``-log1p(prod(expm1(-theta u)) / expm1(-theta)**(d - 1)) / theta``.

    Parameters
    ----------
    theta : float
        Up to 1e12; 0 is independence. It may be as low as -1e12 in two dimensions, ``-log(2)`` in
        three and -0.237 in four.
    dimension : int, default 2
        The number of coordinates.
    strategy : {"auto", "frailty", "inverse"}, default "auto"
        The frailty has the log-series law.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.copulas.Frank(80).cdf([0.5, 0.5]), 12))
    0.491335660243
    """

    @classmethod
    def _theta_range(cls, dimension: int) -> tuple[float, float]:
        return _least_theta(dimension), GREATEST_THETA

    @cached
    def _psi(self) -> Psi:
        if abs(self.theta) < LEAST_THETA:
            return IndependentPsi()
        return _PositiveFrankPsi(self.theta) if self.theta > 0 else _FrankPsi(self.theta)

    def _log_box(self, given: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        if self.theta < 0 and self._length == 2:
            # This generator is so straight that its differences cancel, unlike its mirror's.
            return Rotated(Frank(-self.theta), 90)._log_box(given, lower, upper)
        return super()._log_box(given, lower, upper)

    def _kendall_tau(self) -> float:
        size = abs(self.theta)
        if size < _SERIES_THETA:
            even = np.arange(2.0, 40, 2)
            terms = scipy.special.zeta(even) / (even + 1) * (size / (2 * math.pi)) ** (even - 2)
            return float(2 * self.theta / math.pi**2 * (terms[::2].sum() - terms[1::2].sum()))
        share = -math.expm1(-size)
        debye = math.pi**2 / 6 + size * math.log(share) - scipy.special.spence(share)
        return math.copysign(1 - 4 / size + 4 * debye / size**2, self.theta)

    @classmethod
    def _theta_for_tau(cls, tau: float, ends: tuple[float, float]) -> float:
        # Next to 0, tau is theta / 9 to within rounding.
        return 9 * tau if abs(tau) < 1e-8 else super()._theta_for_tau(tau, ends)

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0
