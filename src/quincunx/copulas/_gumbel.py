"""The Gumbel (1960) copula, also called Gumbel-Hougaard."""

from __future__ import annotations

import math

import numpy as np

from .._numerics._log_space import cloglog_from_logit
from .._numerics._polynomial_recurrence import PolynomialRecurrence
from .._util._cached import cached
from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ._archimedean import MAX_THETA, BuiltInFamily
from ._archimedean_generator import ArchimedeanGenerator, IndependenceGenerator, LaplaceTransform


class _GumbelGenerator(LaplaceTransform):
    """``exp(-x)`` with ``x = t**(1 / theta)``, the Laplace transform of a positive stable.

    The derivative of order `k` is ``exp(-x) x / (theta t**k)`` times a polynomial in `x`.
    """

    kernel = "gumbel"
    polynomials: PolynomialRecurrence

    def __init__(self, theta: float) -> None:
        super().__init__(theta)
        deficit = (theta - 1) / theta
        self.polynomials = PolynomialRecurrence(
            lambda n, j: n - j + (j + 1) * deficit, lambda n, j: 1 / theta
        )

    def inverse(self, logits: FloatArray) -> FloatArray:
        return self.theta * cloglog_from_logit(-logits)

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        log_x = s / self.theta
        if not order:
            return -np.exp(log_x)
        polynomial = self.polynomials.log_value(order - 1, log_x)
        return polynomial + log_x - np.exp(log_x) - order * s - math.log(self.theta)

    def log_kernel_variable(self, s: FloatArray) -> FloatArray:
        return -s / self.theta

    def log_kernel_coefficients(self, order: int) -> FloatArray:
        return self.polynomials.log_coefficients(order - 1)[::-1]

    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        return self._draw_by_kernel("log-stable", count, generator)


class UpperTailFamily(BuiltInFamily):
    """The base of the Gumbel and Joe copulas, which have the same range and tail dependence."""

    @classmethod
    def _theta_range_(cls, dimension: int) -> tuple[float, float]:
        return 1.0, MAX_THETA

    def _tail_dependence_(self) -> tuple[float, float]:
        return 0.0, abs(2 * math.expm1(math.log(2) * (1 - self.theta) / self.theta))


class Gumbel(UpperTailFamily):
    """The Gumbel copula, ``exp(-sum((-log(u))**theta)**(1 / theta))``, with upper tail dependence.

    Parameters
    ----------
    theta : float
        From 1, which is independence, to 1e12. For negative dependence, see `Rotated`.
    dimension : int, default 2
        The number of coordinates.
    strategy : {"auto", "frailty", "inverse"}, default "auto"
        The frailty has a positive stable distribution.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.copulas.Gumbel(2.0, dimension=5).kendall_tau()
    0.5
    """

    @cached
    def _psi_(self) -> ArchimedeanGenerator:
        return _GumbelGenerator(self.theta) if self.theta > 1 else IndependenceGenerator()

    def _kendall_tau_(self) -> float:
        return (self.theta - 1) / self.theta

    @classmethod
    def _theta_for_tau_(cls, tau: float, ends: tuple[float, float]) -> float:
        return 1 / (1 - tau)
