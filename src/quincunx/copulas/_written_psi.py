"""All that a copula needs of a generator, from a user's formula for it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import scipy

from .._numerics._log_space import softplus
from .._numerics._roots import increasing_root
from .._util._cases import ignore_fp_errors, patch
from .._util._domains import DomainError
from .._util._typing import FloatArray
from ._psi import Psi
from ._taylor import taylor_coefficient

# The formula is called with logs of t up to this size.
_EDGE = 600.0
_NEARLY_UNDERFLOWS = 1e-280
_CHECKED_ODDS = np.linspace(-27, 27, 37)


class WrittenPsi(Psi):
    """A formula, differentiated as a Taylor series and inverted by search."""

    exact_near_one = False

    @ignore_fp_errors
    def __init__(self, formula: Callable[[FloatArray], FloatArray], owner: str) -> None:
        self._formula, self._owner = formula, owner
        # If psi falls as one power all the way to the edge, that power carries it on.
        self._far_power = math.inf
        near, far = self._slopes(0, np.array([_EDGE / 2, _EDGE]))
        self._far_power = far if abs(far - near) < 1e-9 * far else math.inf

    @ignore_fp_errors
    def check(self, dimension: int) -> None:
        """Raise an error unless the formula gives a copula with a density in this dimension."""
        at_zero = self._value(np.array([-_EDGE]))[0]
        if not abs(at_zero - 1) < 1e-9:
            raise self._fault(f"must tend to 1 as t nears 0, but is {at_zero} at t = 3e-261")
        s = self._search(_CHECKED_ODDS)
        wanted = scipy.special.expit(_CHECKED_ODDS)
        if (missed := ~(abs(self._value(s) - wanted) < np.minimum(1e-9, 1e-3 * wanted))).any():
            raise self._fault(
                f"must fall steadily to 0, but no t gives {wanted[missed][-1]:.15g}. "
                "If it loses digits, write it with log1p and expm1"
            )
        s = s.clip(-_EDGE, _EDGE)
        for order in range(1, dimension + 1):
            logs, again = (self._log_derivative(order, s, stretch) for stretch in (1.0, 0.7))
            if (wrong := ~np.isfinite(logs)).any():
                raise self._fault(
                    f"gives no copula in {dimension} dimensions: its derivatives must alternate in "
                    f"sign, and that of order {order} does not at t = {math.exp(s[wrong][0]):.6g}"
                )
            if not abs(logs - again).max() < 1e-6:
                raise self._fault(f"loses its derivative of order {order} to rounding")

    def inverse(self, odds: FloatArray) -> FloatArray:
        s = patch(-odds, np.isfinite(odds), self._search, odds)
        if (missed := abs(self.log_derivative(0, s) + softplus(-odds)) > 1e-3).any():
            tail = scipy.special.expit(odds[missed][0])
            raise ArithmeticError(f"the generator of {self._owner} cannot resolve {tail:.3g}")
        return s

    def log_derivative(self, order: int, s: FloatArray) -> FloatArray:
        flat = s.ravel()
        logs = self._log_derivative(order, np.clip(flat, -_EDGE, _EDGE), 1.0)
        beyond = np.where(flat > _EDGE, (self._far_power + order) * (flat - _EDGE), 0)
        return np.where(beyond == np.inf, -np.inf, logs - beyond).reshape(s.shape)

    def tail_dependence(self) -> tuple[float, float]:
        """Read both coefficients off the powers that psi follows, as far out as it can be had."""
        ladder = np.arange(-20.0, _EDGE)
        usable = self.log_derivative(1, ladder) + ladder > math.log(_NEARLY_UNDERFLOWS)
        lower = self._slopes(1, ladder[usable][-1:])[0] - 1
        deep, shallow = self._slopes(1, np.array([-200.0, -20.0]))
        return float(2**-lower), float(2 - 2 ** (1 - (deep if np.isfinite(deep) else shallow)))

    def _fault(self, fault: str) -> DomainError:
        return DomainError(f"the generator of {self._owner} {fault}")

    def _value(self, s: FloatArray) -> FloatArray:
        return np.exp(self.log_derivative(0, s))

    def _slopes(self, order: int, s: FloatArray) -> FloatArray:
        """Give the power with which a derivative falls at each point."""
        return np.exp(s + self.log_derivative(order + 1, s) - self.log_derivative(order, s))

    def _log_derivative(self, order: int, s: FloatArray, stretch: float) -> FloatArray:
        """Give NaN where the derivative has the wrong sign."""

        def with_step(s: FloatArray, log_step: FloatArray) -> FloatArray:
            step = -stretch * np.exp(log_step)
            coefficient = taylor_coefficient(self._formula, order, np.exp(s), step)
            return np.log(coefficient) - order * (log_step + math.log(stretch))

        # A step of t suits a power. Where psi is smooth at 0, that underflows and 1 is better.
        logs = with_step(s, s)
        for share in (0.5, 0.0):
            underflowed = (s < 0) & ~(logs + order * s > math.log(_NEARLY_UNDERFLOWS))
            longer = patch(logs, underflowed, with_step, s, share * s)
            logs = np.where(np.isfinite(longer), longer, logs)
        return logs + math.lgamma(order + 1)

    def _search(self, odds: FloatArray) -> FloatArray:
        def miss(s: FloatArray, odds: FloatArray) -> tuple[FloatArray, FloatArray]:
            logs = np.minimum(self.log_derivative(0, s), 0)
            rest = -np.expm1(logs)
            gap = odds - (logs - np.log(rest))
            is_noise = abs(logs + softplus(-odds)) < 5e-16
            at_end = np.where(gap < 0, s > 1e15, s < -_EDGE)
            slope = np.exp(s + self.log_derivative(1, s) - logs) / rest
            return np.where(is_noise | at_end, 0, gap), slope

        return increasing_root(miss, np.zeros(odds.shape), odds)
