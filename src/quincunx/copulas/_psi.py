"""The generator of an Archimedean copula, worked by the log of its argument.

The copula is ``psi(t_1 + ... + t_d)``, where ``psi(t_i) = u_i``. Under strong dependence the `t`
leave the range of floats, so every method takes and gives ``s = log(t)``.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .._kernels import _maps
from .._numerics._log_space import NEGLIGIBLE, cloglog_from_logit, log_sum
from .._numerics._roots import increasing_root
from .._util._cases import patch
from .._util._typing import FloatArray, Values
from ..generators import Default, UniformGenerator
from ..generators._keys import KEY_WORDS
from ..multivariate._gammas import EXPONENTIAL
from ..multivariate._vector import row_blocks
from ._unit_cube import keep_inside

# A fall in a derivative's log that is this slight is better integrated than subtracted.
_SLIGHT = 1e-5
# Beyond this log of a frailty, the kernels' plain numbers could overflow.
_GREATEST_LOG_FRAILTY = 600.0


class Psi(ABC):
    """A function that falls from 1 at 0 to 0, with derivatives of alternating sign."""

    # Whether the log of psi keeps its digits as it nears 0.
    exact_near_one = True

    @abstractmethod
    def inverse(self, odds: FloatArray) -> FloatArray:
        """Find where psi has these log odds."""

    @abstractmethod
    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        """Give the log of the size of a derivative with respect to `t`; order 0 is psi."""

    def increment(self, order: int, total: FloatArray, odds: FloatArray) -> FloatArray:
        """Find what to add to `total`, for a derivative to fall to the share with these odds."""
        start, target = self.log_derivative(order, total), cloglog_from_logit(-odds)
        rate = self.log_derivative(order + 1, total) - start

        def rate_halfway(total: FloatArray, s: FloatArray) -> FloatArray:
            middle = np.logaddexp(total, s - math.log(2))
            return self.log_derivative(order + 1, middle) - self.log_derivative(order, middle)

        def miss(
            s: FloatArray, total: FloatArray, start: FloatArray, target: FloatArray
        ) -> tuple[FloatArray, FloatArray]:
            end = np.logaddexp(total, s)
            here = self.log_derivative(order, end)
            fall = np.maximum(start - here, 0)
            is_noise = abs(fall - np.exp(target)) < 1e-15 * (1 + abs(start))
            slope = np.exp(self.log_derivative(order + 1, end) - here + s) / fall
            return np.where(is_noise, 0, np.log(fall) - target), slope

        guess, unknown = target - rate, np.full(rate.shape, np.nan)
        halfway = patch(unknown, target < math.log(_SLIGHT), rate_halfway, total, guess)
        return patch(
            target - halfway,
            ~(abs(halfway - rate) < _SLIGHT),
            lambda *arguments: increasing_root(miss, *arguments),
            guess,
            total,
            start,
            target,
        )


class FrailtyPsi(Psi):
    """The Laplace transform of a positive variable, the frailty, which can be drawn."""

    # The kernel of maps.c that evaluates psi.
    kernel: str

    def __init__(self, theta: float) -> None:
        self.theta = theta

    @abstractmethod
    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        """Draw the logs of frailties."""

    def draw_rates(self, count: int, generator: UniformGenerator) -> FloatArray | None:
        """Draw one over the frailties, if there is a quicker way and they are safe as floats."""
        return None

    def fill(self, generator: UniformGenerator, out: FloatArray) -> None:
        """Draw each row as psi of exponentials over one frailty (Marshall and Olkin, 1988)."""
        if (rates := self.draw_rates(len(out), generator)) is None:
            logs = self.draw_log_frailties(len(out), generator)
            if abs(logs).max() >= _GREATEST_LOG_FRAILTY:
                self._fill_by_logs(logs, generator, out)
                return
            rates = np.exp(-logs)
        if type(generator) is Default:
            _maps.apply(self.kernel, self.theta, rates, out, generator.raw(KEY_WORDS))
        else:
            EXPONENTIAL._fill(out, generator)
            _maps.apply(self.kernel, self.theta, rates, out)

    def _fill_by_logs(self, logs: FloatArray, generator: UniformGenerator, out: FloatArray) -> None:
        EXPONENTIAL._fill(out, generator)
        for block in row_blocks(out):
            cells, far = out[block], abs(logs[block]) >= _GREATEST_LOG_FRAILTY
            s = np.log(cells[far]) - logs[block][far, None]
            _maps.apply(self.kernel, self.theta, np.exp(-logs[block]), cells)
            cells[far] = keep_inside(np.exp(self.log_derivative(0, s)))

    def _draw_by_kernel(self, formula: str, count: int, generator: UniformGenerator) -> FloatArray:
        """Draw a function of one uniform and one exponential."""
        draws = generator.rvs((count, 1))
        _maps.apply(formula, self.theta, EXPONENTIAL.rvs(count, generator), draws)
        return draws[:, 0]


def draw_log_geometrics(hazards: FloatArray, generator: UniformGenerator) -> FloatArray:
    """Draw the logs of the numbers of trials up to a success, whose chances have these hazards."""
    logs = np.log(EXPONENTIAL.rvs(len(hazards), generator)) - hazards
    return np.where(logs > -NEGLIGIBLE, logs, np.log(np.floor(np.exp(logs)) + 1))


class IndependentPsi(FrailtyPsi):
    """``exp(-t)``, which every family tends to as its dependence vanishes."""

    kernel = "gumbel"

    def __init__(self) -> None:
        super().__init__(1.0)

    def inverse(self, odds: FloatArray) -> FloatArray:
        return cloglog_from_logit(-odds)

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        return -np.exp(s)

    def increment(self, order: int, total: FloatArray, odds: FloatArray) -> FloatArray:
        return self.inverse(odds)

    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        return np.zeros(count)


class Triangle:
    """Polynomials with positive coefficients, by their logs, each made from the one before.

    From degree `n`, the coefficient of power `j` passes to the same power with the weight
    ``stay(n, j)``, and to the next with ``rise(n, j)``. The first polynomial is 1.
    """

    def __init__(
        self, stay: Callable[[int, FloatArray], Values], rise: Callable[[int, FloatArray], Values]
    ) -> None:
        self._stay, self._rise = stay, rise
        # Threads that race to add a row agree on it.
        self._rows: dict[int, FloatArray] = {0: np.zeros(1)}

    def log_coefficients(self, degree: int) -> FloatArray:
        """Give the logs of one polynomial's coefficients, lowest power first."""
        for n in range(len(self._rows) - 1, degree):
            row, powers = self._rows[n], np.arange(n + 1.0)
            self._rows[n + 1] = np.logaddexp(
                np.append(row + np.log(self._stay(n, powers)), -np.inf),
                np.append(-np.inf, row + np.log(self._rise(n, powers))),
            )
        return self._rows[degree]

    def log_terms(self, degree: int, log_x: FloatArray) -> FloatArray:
        """Give the log of each term at each point, along a new first axis."""
        terms: FloatArray = np.multiply.outer(np.arange(degree + 1.0), log_x)
        terms[0] = 0
        terms += self.log_coefficients(degree).reshape(-1, *[1] * log_x.ndim)
        return terms

    def log_value(self, degree: int, log_x: FloatArray) -> Values:
        """Evaluate the log of one polynomial."""
        return log_sum(self.log_terms(degree, log_x), axis=0) if degree else 0.0
