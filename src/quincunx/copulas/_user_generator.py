"""The derivatives and inverse of an Archimedean generator that a user defines by a formula."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable

import numpy as np
import scipy

from .._numerics._log_space import softplus
from .._numerics._roots import increasing_root
from .._numerics._taylor import taylor_coefficient
from .._util._cases import ignore_fp_errors, patch
from .._util._domains import DomainError
from .._util._typing import FloatArray
from ._archimedean_generator import ArchimedeanGenerator

# The formula is called only where log(t) is at most this in absolute value.
_MAX_ABS_LOG = 600.0
_NEARLY_UNDERFLOWS = 1e-280
# Within this of 1, a formula has lost half the digits of 1 - psi, so that is extrapolated.
_NEAR_ONE = 1e-8
_CHECKED_LOGITS = np.linspace(-27, 27, 37)


class UserDefinedGenerator(ArchimedeanGenerator):
    """A formula, differentiated by Taylor arithmetic and inverted by Newton's method."""

    exact_near_one = False

    @ignore_fp_errors
    def __init__(self, formula: Callable[[FloatArray], FloatArray], owner: str) -> None:
        self._formula, self._owner, self._extrapolates = formula, owner, True
        # If psi decays as a constant power of t up to the largest t, it is extrapolated by that.
        self._tail_exponent = math.inf
        near, far = self._decay_exponents(0, np.array([_MAX_ABS_LOG / 2, _MAX_ABS_LOG]))
        self._tail_exponent = far if abs(far - near) < 1e-9 * far else math.inf

    @ignore_fp_errors
    def check(self, dimension: int) -> None:
        """Raise an error unless the formula gives a copula with a density in this dimension."""
        # It is the formula itself that is checked, and not its extrapolation near 1.
        raw = copy.copy(self)
        raw._extrapolates = False
        at_zero = raw._value(np.array([-_MAX_ABS_LOG]))[0]
        if not abs(at_zero - 1) < 1e-9:
            raise self._error(f"must tend to 1 as t nears 0, but is {at_zero} at t = 3e-261")
        s = raw._search(_CHECKED_LOGITS)
        target = scipy.special.expit(_CHECKED_LOGITS)
        if (failed := ~(abs(raw._value(s) - target) < np.minimum(1e-9, 1e-3 * target))).any():
            raise self._error(
                f"must decrease monotonically to 0, but no t gives {target[failed][-1]:.15g}. "
                "If it loses digits, write it with log1p and expm1"
            )
        s = s.clip(-_MAX_ABS_LOG, _MAX_ABS_LOG)
        for order in range(1, dimension + 1):
            logs, again = (
                self._log_derivative(order, s, step_factor) for step_factor in (1.0, 0.7)
            )
            if (wrong := ~np.isfinite(logs)).any():
                raise self._error(
                    f"gives no copula in {dimension} dimensions: its derivatives must alternate in "
                    f"sign, and that of order {order} does not at t = {math.exp(s[wrong][0]):.6g}"
                )
            if not abs(logs - again).max() < 1e-6:
                raise self._error(f"loses its derivative of order {order} to rounding")

    def inverse(self, logits: FloatArray) -> FloatArray:
        s = patch(-logits, np.isfinite(logits), self._search, logits)
        if (failed := abs(self.log_derivative(0, s) + softplus(-logits)) > 1e-3).any():
            tail = scipy.special.expit(logits[failed][0])
            raise ArithmeticError(f"the generator of {self._owner} cannot resolve {tail:.3g}")
        return s

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        flat = s.ravel()
        logs = self._log_derivative(order, np.clip(flat, -_MAX_ABS_LOG, _MAX_ABS_LOG), 1.0)
        if not order and self._extrapolates:
            logs = patch(logs, logs > -_NEAR_ONE, self._log_near_one, flat, logs)
        beyond = np.where(
            flat > _MAX_ABS_LOG, (self._tail_exponent + order) * (flat - _MAX_ABS_LOG), 0
        )
        return np.where(beyond == np.inf, -np.inf, logs - beyond).reshape(s.shape)

    def tail_dependence(self) -> tuple[float, float]:
        """Derive both coefficients from psi's indices of regular variation at 0 and infinity."""
        grid = np.arange(-20.0, _MAX_ABS_LOG)
        usable = self.log_derivative(1, grid) + grid > math.log(_NEARLY_UNDERFLOWS)
        lower = self._decay_exponents(1, grid[usable][-1:])[0] - 1
        deep, shallow = self._decay_exponents(1, np.array([-200.0, -20.0]))
        return float(2**-lower), float(2 - 2 ** (1 - (deep if np.isfinite(deep) else shallow)))

    def _log_near_one(self, s: FloatArray, direct: FloatArray) -> FloatArray:
        """Integrate the first derivative from 0 as a power of `t`, if that agrees with `direct`."""
        inner = np.maximum(s, -_MAX_ABS_LOG)
        log_slope = self._log_derivative(1, inner, 1.0)
        power = 1 - np.exp(inner + self._log_derivative(2, inner, 1.0) - log_slope)
        logs = -np.exp(inner + log_slope + power * (s - inner)) / power
        return np.where((logs <= 0) & (abs(logs - direct) < 1e-13), logs, direct)

    def _error(self, problem: str) -> DomainError:
        return DomainError(f"the generator of {self._owner} {problem}")

    def _value(self, s: FloatArray) -> FloatArray:
        return np.exp(self.log_derivative(0, s))

    def _decay_exponents(self, order: int, s: FloatArray) -> FloatArray:
        """Return the local exponent `a` with which a derivative decays like ``t**-a``."""
        return np.exp(s + self.log_derivative(order + 1, s) - self.log_derivative(order, s))

    def _log_derivative(self, order: int, s: FloatArray, step_factor: float) -> FloatArray:
        """Evaluate by a Taylor series, with NaN where the derivative has the wrong sign."""

        def with_step(s: FloatArray, log_step: FloatArray) -> FloatArray:
            step = -step_factor * np.exp(log_step)
            coefficient = taylor_coefficient(self._formula, order, np.exp(s), step)
            return np.log(coefficient) - order * (log_step + math.log(step_factor))

        # A step of t suits a power law. If psi is smooth at 0 that underflows, so lengthen it.
        logs = with_step(s, s)
        for power in (0.5, 0.0):
            underflowed = (s < 0) & ~(logs + order * s > math.log(_NEARLY_UNDERFLOWS))
            longer = patch(logs, underflowed, with_step, s, power * s)
            logs = np.where(np.isfinite(longer), longer, logs)
        return logs + math.lgamma(order + 1)

    def _search(self, logits: FloatArray) -> FloatArray:
        def residual(s: FloatArray, logits: FloatArray) -> tuple[FloatArray, FloatArray]:
            logs = np.minimum(self.log_derivative(0, s), 0)
            rest = -np.expm1(logs)
            gap = logits - (logs - np.log(rest))
            noise = np.where(self._extrapolates & (logs > -_NEAR_ONE), -1e-12 * logs, 5e-16)
            is_noise = abs(logs + softplus(-logits)) < noise
            at_end = np.where(gap < 0, s > 1e15, s < -_MAX_ABS_LOG)
            slope = np.exp(s + self.log_derivative(1, s) - logs) / rest
            return np.where(is_noise | at_end, 0, gap), slope

        return increasing_root(residual, np.zeros(logits.shape), logits)
