"""The Joe (1993) copula."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .._numerics._gauss_legendre import legendre_rule
from .._numerics._log_space import cloglog_from_logit, complement_cloglog, log_from_cloglog
from .._numerics._polynomial_recurrence import PolynomialRecurrence
from .._util._cached import cached
from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ..multivariate._log_gamma import LogGamma
from ._archimedean_generator import (
    ArchimedeanGenerator,
    IndependenceGenerator,
    LaplaceTransform,
    draw_log_geometrics,
)
from ._gumbel import UpperTailFamily


class _JoeGenerator(LaplaceTransform):
    """``1 - w**(1 / theta)`` with ``w = 1 - exp(-t)``, the Laplace transform of a Sibuya variate.

    Each derivative is ``w**(1 / theta) y / theta`` times a polynomial in ``y = exp(-t) / w``.
    """

    kernel = "joe"
    polynomials: PolynomialRecurrence

    def __init__(self, theta: float) -> None:
        super().__init__(theta)
        self._deficit = deficit = (theta - 1) / theta
        self.polynomials = PolynomialRecurrence(lambda n, j: j + 1, lambda n, j: j + deficit)

    def inverse(self, logits: FloatArray) -> FloatArray:
        return complement_cloglog(math.log(self.theta) + cloglog_from_logit(logits))

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        if not order:
            return log_from_cloglog(complement_cloglog(s) - math.log(self.theta))
        log_w = log_from_cloglog(s)
        log_y = -np.exp(s) - log_w
        polynomial = self.polynomials.log_value(order - 1, log_y)
        return polynomial + log_y + log_w / self.theta - math.log(self.theta)

    def log_kernel_variable(self, s: FloatArray) -> FloatArray:
        return -np.exp(s) - log_from_cloglog(s)

    def log_kernel_coefficients(self, order: int) -> FloatArray:
        return self.polynomials.log_coefficients(order - 1)

    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        # A Sibuya variate is geometric, with a success probability that is beta distributed.
        logits = LogGamma(1 / self.theta).draw((count,), generator)
        logits -= LogGamma(self._deficit).draw((count,), generator)
        return draw_log_geometrics(cloglog_from_logit(logits), generator)


class Joe(UpperTailFamily):
    """The Joe copula, which has strong upper tail dependence.

    Its cdf is ``1 - (1 - prod(1 - (1 - u)**theta))**(1 / theta)``.

    Parameters
    ----------
    theta : float
        From 1, which is independence, to 1e12. For negative dependence, see `Rotated`.
    dimension : int, default 2
        The number of coordinates.
    strategy : {"auto", "frailty", "inverse"}, default "auto"
        The frailty has the Sibuya distribution.

    Examples
    --------
    >>> import quincunx as qx
    >>> round(qx.copulas.Joe.from_tau(0.5).theta, 6)
    2.856257
    """

    @cached
    def _psi_(self) -> ArchimedeanGenerator:
        return _JoeGenerator(self.theta) if self.theta > 1 else IndependenceGenerator()

    def _kendall_tau_(self) -> float:
        if self.theta == 1:
            return 0.0
        # The usual difference of digammas is 0 / 0 at theta = 2; their mean slope is not.
        nodes, weights = legendre_rule(16)
        slope = scipy.special.zeta(2, 2 + (2 / self.theta - 1) * nodes) @ weights
        return float(1 - 2 / self.theta * slope)
