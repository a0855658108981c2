"""The Frank (1979) copula."""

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
    log_one_minus_exp,
    softplus,
)
from .._numerics._polynomial_recurrence import PolynomialRecurrence
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, Values
from ..generators import UniformGenerator
from ._archimedean import MAX_THETA, MIN_ABS_THETA, BuiltInFamily
from ._archimedean_generator import (
    ArchimedeanGenerator,
    IndependenceGenerator,
    LaplaceTransform,
    draw_log_geometrics,
)
from ._base import Copula
from ._rotated import Rotated

# Up to this theta a frailty, which can reach exp(theta), cannot overflow.
_MAX_THETA_WITHOUT_LOGS = 500.0
# Beyond this theta, a small coordinate of conditional inversion loses digits in the C kernel.
_MAX_KERNEL_THETA = 1e4
# Below this theta the closed form of tau cancels, and its series is short.
_SERIES_THETA = 2.0
# In more dimensions, every valid negative theta is indistinguishable from 0.
_MAX_NEGATIVE_DIMENSION = 100


def _eulerian_polynomials() -> PolynomialRecurrence:
    return PolynomialRecurrence(lambda n, j: j + 1, lambda n, j: n + 1 - j)


def _log_at_negative(
    polynomials: PolynomialRecurrence, degree: int, log_abs_x: FloatArray
) -> FloatArray:
    """Evaluate the log of a polynomial between its first negative root and 0."""
    terms = np.exp(polynomials.log_terms(degree, log_abs_x))
    total: FloatArray = terms[::2].sum(axis=0) - terms[1::2].sum(axis=0)
    return np.log(np.where(total > 0, total, 0.0))


class _FrankGenerator(ArchimedeanGenerator):
    """``-log(1 - z) / theta`` with ``z = (1 - exp(-theta)) exp(-t)``, which has theta's sign.

    The derivative of order `k` is ``z / (theta (1 - z)**k)`` times an Eulerian polynomial in `z`.
    """

    polynomials: PolynomialRecurrence

    def __init__(self, theta: float) -> None:
        self.theta = theta
        self._log_abs_theta, self._log_amplitude = (
            math.log(abs(theta)),
            math.log(-math.expm1(-abs(theta))),
        )
        self.polynomials = _eulerian_polynomials()

    def inverse(self, logits: FloatArray) -> FloatArray:
        log_u, log_complement = -softplus(-logits), -softplus(logits)
        ratio = log_from_cloglog(self._log_abs_theta + log_complement) - log_from_cloglog(
            self._log_abs_theta + log_u
        )
        return cloglog_from_logit(
            ratio - self.theta * np.exp(log_u if self.theta > 0 else log_complement)
        )

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        log_z, log_gap = self._log_z_and_gap(s)
        if not order:
            log_u = np.where(log_z < NEGLIGIBLE, log_z, np.log(abs(log_gap))) - self._log_abs_theta
            complement = self._complement(s)
            return np.where(
                (s < 0) & (complement < 0.5), np.log1p(-complement), np.minimum(log_u, 0)
            )
        logs = log_z - order * log_gap - self._log_abs_theta
        if order < 3:
            return logs
        if self.theta > 0:
            return logs + self.polynomials.log_value(order - 2, log_z)
        return logs + _log_at_negative(self.polynomials, order - 2, log_z)

    def increment(self, order: int, total: FloatArray, logits: FloatArray) -> FloatArray:
        if order == 1:
            return cloglog_from_logit(self._log_z_and_gap(total)[1] - logits)
        return super().increment(order, total, logits)

    def _log_z_and_gap(self, s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the logs of ``abs(z)`` and of ``1 - z``."""
        log_z = self._log_amplitude + max(-self.theta, 0) - np.exp(s)
        if self.theta < 0:
            return log_z, softplus(log_z)
        near_one = np.logaddexp(-self.theta, self._log_amplitude + log_from_cloglog(s))
        return log_z, np.where(log_z < -1, np.log1p(-np.exp(log_z)), near_one)

    def _complement(self, s: FloatArray) -> FloatArray:
        """Return ``1 - psi``, to full relative precision for a small `t`."""
        log_part = self._log_amplitude + log_from_cloglog(s)
        logs = softplus(log_part + self.theta) if self.theta > 0 else log_one_minus_exp(log_part)
        return logs / self.theta


class _PositiveFrankGenerator(_FrankGenerator, LaplaceTransform):
    """For a positive theta, the Laplace transform of the logarithmic series distribution."""

    kernel = "frank"

    @cached
    def _odds_polynomials(self) -> PolynomialRecurrence:
        """The same derivatives, as `y` times a polynomial in ``y = z / (1 - z)``."""
        return PolynomialRecurrence(lambda n, j: j + 1, lambda n, j: j + 1)

    def log_kernel_variable(self, s: FloatArray) -> FloatArray:
        log_z, log_gap = self._log_z_and_gap(s)
        return log_z - log_gap

    def log_kernel_coefficients(self, order: int) -> FloatArray:
        return self._odds_polynomials.log_coefficients(order - 1)

    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        # Kemp (1981): a geometric variate whose success probability is exp(-theta u).
        cloglogs = complement_cloglog(np.log(self.theta * generator.rvs(count)))
        return draw_log_geometrics(cloglogs, generator)

    def draw_rates(self, count: int, generator: UniformGenerator) -> FloatArray | None:
        if self.theta > _MAX_THETA_WITHOUT_LOGS:
            return None
        return self._draw_by_kernel("log-series-rate", count, generator)


@functools.cache
@ignore_fp_errors
def _min_theta(dimension: int) -> float:
    """Return the lowest valid theta, where `z` reaches a root of the last derivative."""
    if dimension == 2:
        return -MAX_THETA
    if dimension > _MAX_NEGATIVE_DIMENSION:
        return 0.0
    coefficients = _eulerian_polynomials().log_coefficients(dimension - 2)
    # In units of the linear term's own root, the root lies near 1.
    scaled = np.exp(coefficients - coefficients[1] * np.arange(len(coefficients)))
    root = scipy.optimize.brentq(lambda x: float(np.polyval(scaled[::-1], -x)), 0.5, 2, xtol=1e-16)
    return -math.log1p(root * math.exp(-coefficients[1]))


class Frank(BuiltInFamily):
    """The Frank copula, which has no tail dependence.

    Its cdf is ``-log1p(prod(expm1(-theta u)) / expm1(-theta)**(d - 1)) / theta``.

    Parameters
    ----------
    theta : float
        Up to 1e12; 0 is independence. It may be as low as -1e12 in two dimensions, ``-log(2)`` in
        three and -0.237 in four.
    dimension : int, default 2
        The number of coordinates.
    strategy : {"auto", "frailty", "inverse"}, default "auto"
        The frailty has the logarithmic series distribution.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(round(qx.copulas.Frank(80).cdf([0.5, 0.5]), 12))
    0.491335660243
    """

    @classmethod
    def _theta_range_(cls, dimension: int) -> tuple[float, float]:
        return _min_theta(dimension), MAX_THETA

    @cached
    def _psi_(self) -> ArchimedeanGenerator:
        if abs(self.theta) < MIN_ABS_THETA:
            return IndependenceGenerator()
        return (
            _PositiveFrankGenerator(self.theta) if self.theta > 0 else _FrankGenerator(self.theta)
        )

    def _log_box_probability_(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        if self.theta < 0 and self._length_ == 2:
            # This generator is so nearly linear that its differences cancel; those of -theta do
            # not.
            return self._reflection._log_box_probability_(given, lower, upper)
        return super()._log_box_probability_(given, lower, upper)

    def _map_given_(
        self, given: FloatArray, u: FloatArray, out: FloatArray, signs: Values, count: int
    ) -> None:
        if abs(self.theta) > _MAX_KERNEL_THETA:
            Copula._map_given_(self, given, u, out, signs, count)
        elif self.theta < 0 and self._length_ == 2:
            self._reflection._map_given_(given, u, out, signs, count)
        else:
            super()._map_given_(given, u, out, signs, count)

    @cached
    def _reflection(self) -> Rotated:
        """A bivariate copula with a negative theta, as a rotation of one with a positive theta."""
        return Rotated(Frank(-self.theta), 90)

    def _kendall_tau_(self) -> float:
        abs_theta = abs(self.theta)
        if abs_theta < _SERIES_THETA:
            even = np.arange(2.0, 40, 2)
            terms = (
                scipy.special.zeta(even) / (even + 1) * (abs_theta / (2 * math.pi)) ** (even - 2)
            )
            return float(2 * self.theta / math.pi**2 * (terms[::2].sum() - terms[1::2].sum()))
        amplitude = -math.expm1(-abs_theta)
        debye = math.pi**2 / 6 + abs_theta * math.log(amplitude) - scipy.special.spence(amplitude)
        return math.copysign(1 - 4 / abs_theta + 4 * debye / abs_theta**2, self.theta)

    @classmethod
    def _theta_for_tau_(cls, tau: float, ends: tuple[float, float]) -> float:
        # Next to 0, tau is theta / 9 to within rounding.
        return 9 * tau if abs(tau) < 1e-8 else super()._theta_for_tau_(tau, ends)

    def _tail_dependence_(self) -> tuple[float, float]:
        return 0.0, 0.0
