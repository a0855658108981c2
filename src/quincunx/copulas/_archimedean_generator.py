"""The generator of an Archimedean copula, as a function of the log of its argument.

The copula is ``psi(t_1 + ... + t_d)``, where ``psi(t_i) = u_i``. Under strong dependence the `t`
overflow or underflow, so every method takes and returns ``s = log(t)``.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from .._kernels import _copulas
from .._numerics._log_space import NEGLIGIBLE, cloglog_from_logit, log_sum
from .._numerics._polynomial_recurrence import PolynomialRecurrence
from .._numerics._roots import increasing_root
from .._util._cases import patch
from .._util._typing import FloatArray, IntArray, Values
from ..generators import Default, UniformGenerator
from ..generators._keys import KEY_WORDS
from ..multivariate._log_gamma import EXPONENTIAL
from ..multivariate._vector import row_blocks
from ._unit_cube import keep_inside

# A smaller decrease in the log of a derivative is found by the midpoint rule, because subtraction
# would cancel.
_SMALL_DECREASE = 1e-5
# Beyond this log of a frailty, the kernels, which do not work in logs, could overflow.
_MAX_LOG_FRAILTY = 600.0
# The polynomial terms in one call of the inversion kernel, which bound the wait for Ctrl-C.
_TERMS_PER_CALL = 1 << 24


class ArchimedeanGenerator(ABC):
    """A function `psi` that decreases from 1 at 0 to 0, with derivatives of alternating sign."""

    # Whether log(psi) has full relative precision as psi approaches 1.
    exact_near_one = True
    # The polynomials in the formula for the derivatives, if it has any.
    polynomials: PolynomialRecurrence | None = None

    @abstractmethod
    def inverse(self, logits: FloatArray) -> FloatArray:
        """Return the `s` at which psi has these logits."""

    @abstractmethod
    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        """Return the log absolute value of a derivative with respect to `t`; order 0 is psi."""

    def increment(self, order: int, total: FloatArray, logits: FloatArray) -> FloatArray:
        """Return the next coordinate's `s`, given `order` coordinates whose `t` sum to `total`.

        This is one step of conditional inversion: adding it to the sum multiplies the derivative of
        that order by the probability that has these logits.
        """
        start, target = self.log_derivative(order, total), cloglog_from_logit(-logits)
        rate = self.log_derivative(order + 1, total) - start

        def rate_halfway(total: FloatArray, s: FloatArray) -> FloatArray:
            middle = np.logaddexp(total, s - math.log(2))
            return self.log_derivative(order + 1, middle) - self.log_derivative(order, middle)

        def residual(
            s: FloatArray, total: FloatArray, start: FloatArray, target: FloatArray
        ) -> tuple[FloatArray, FloatArray]:
            end = np.logaddexp(total, s)
            here = self.log_derivative(order, end)
            decrease = np.maximum(start - here, 0)
            is_noise = abs(decrease - np.exp(target)) < 1e-15 * (1 + abs(start))
            slope = np.exp(self.log_derivative(order + 1, end) - here + s) / decrease
            return np.where(is_noise, 0, np.log(decrease) - target), slope

        guess, unknown = target - rate, np.full(rate.shape, np.nan)
        halfway = patch(unknown, target < math.log(_SMALL_DECREASE), rate_halfway, total, guess)
        return patch(
            target - halfway,
            ~(abs(halfway - rate) < _SMALL_DECREASE),
            lambda *arguments: increasing_root(residual, *arguments),
            guess,
            total,
            start,
            target,
        )


class LaplaceTransform(ArchimedeanGenerator):
    """A generator that is the Laplace transform of a positive random variable, the frailty."""

    # The name of the C kernel that evaluates psi.
    kernel: str

    def __init__(self, theta: float) -> None:
        self.theta = theta

    @abstractmethod
    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        """Draw the logs of frailties."""

    def draw_rates(self, count: int, generator: UniformGenerator) -> FloatArray | None:
        """Draw reciprocals of frailties directly, or return None if that is slower or overflows."""
        return None

    def fill(self, generator: UniformGenerator, out: FloatArray) -> None:
        """Draw each row as psi of exponentials over one frailty (Marshall and Olkin, 1988)."""
        if (rates := self.draw_rates(len(out), generator)) is None:
            logs = self.draw_log_frailties(len(out), generator)
            if abs(logs).max() >= _MAX_LOG_FRAILTY:
                self._fill_by_logs(logs, generator, out)
                return
            rates = np.exp(-logs)
        if type(generator) is Default:
            _copulas.apply(self.kernel, self.theta, rates, out, generator.raw(KEY_WORDS))
        else:
            EXPONENTIAL._fill_(out, generator)
            _copulas.apply(self.kernel, self.theta, rates, out)

    @abstractmethod
    def log_kernel_variable(self, s: FloatArray) -> FloatArray:
        """Return the log of the `y` that ``_kernels/copulas/conditional_inversion.h`` defines."""

    def log_kernel_coefficients(self, order: int) -> FloatArray:
        """Return the log coefficients of the polynomial in that `y`, for a derivative."""
        return np.empty(0)

    def invert_conditionals(
        self, given: FloatArray, u: FloatArray, out: FloatArray, signs: Values
    ) -> IntArray:
        """Do what ``Copula._map_given`` does, and return the rows that the kernel cannot reach."""
        known, length, states = len(given), u.shape[1], np.zeros(len(u))
        if known:
            states += self.log_kernel_variable(log_sum(self.inverse(given[None])))
        # The highest order comes first, so that one too high to fit in memory is refused at once.
        terms = len(self.log_kernel_coefficients(known + length - 1))
        step = max(_TERMS_PER_CALL // ((terms + 1) * max(len(u), 32)), 1)
        signs, u = signs * np.ones(length), np.require(u, requirements=["C", "A"])
        for start in range(0, length, step):
            stop = min(start + step, length)
            orders = range(max(known + start, 1), known + stop) if terms else ()
            logs = np.concatenate([np.empty(0), *map(self.log_kernel_coefficients, orders)])
            _copulas.invert_conditionals(
                self.kernel, self.theta, logs, signs, states, u, out, known, start, stop
            )
        return (
            np.flatnonzero(np.isnan(out).any(axis=1)) if np.isnan(out.min()) else np.empty(0, int)
        )

    def _fill_by_logs(self, logs: FloatArray, generator: UniformGenerator, out: FloatArray) -> None:
        EXPONENTIAL._fill_(out, generator)
        for block in row_blocks(out):
            cells, far = out[block], abs(logs[block]) >= _MAX_LOG_FRAILTY
            s = np.log(cells[far]) - logs[block][far, None]
            _copulas.apply(self.kernel, self.theta, np.exp(-logs[block]), cells)
            cells[far] = keep_inside(np.exp(self.log_derivative(0, s)))

    def _draw_by_kernel(self, formula: str, count: int, generator: UniformGenerator) -> FloatArray:
        """Draw a function of one uniform and one exponential."""
        draws = generator.rvs((count, 1))
        _copulas.apply(formula, self.theta, EXPONENTIAL.rvs(count, generator), draws)
        return draws[:, 0]


def draw_log_geometrics(cloglogs: FloatArray, generator: UniformGenerator) -> FloatArray:
    """Draw logs of geometric variates, from the cloglogs of their success probabilities."""
    logs = np.log(EXPONENTIAL.rvs(len(cloglogs), generator)) - cloglogs
    return np.where(logs > -NEGLIGIBLE, logs, np.log(np.floor(np.exp(logs)) + 1))


class IndependenceGenerator(LaplaceTransform):
    """``exp(-t)``, which every family tends to as its dependence vanishes."""

    kernel = "gumbel"

    def __init__(self) -> None:
        super().__init__(1.0)

    def inverse(self, logits: FloatArray) -> FloatArray:
        return cloglog_from_logit(-logits)

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        return -np.exp(s)

    def increment(self, order: int, total: FloatArray, logits: FloatArray) -> FloatArray:
        return self.inverse(logits)

    def draw_log_frailties(self, count: int, generator: UniformGenerator) -> FloatArray:
        return np.zeros(count)

    def log_kernel_variable(self, s: FloatArray) -> FloatArray:
        return -s

    def invert_conditionals(
        self, given: FloatArray, u: FloatArray, out: FloatArray, signs: Values
    ) -> IntArray:
        out[...] = u
        return np.empty(0, int)
