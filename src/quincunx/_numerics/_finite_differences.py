"""Mixed finite differences of a function whose derivatives alternate in sign, in log space.

Across a narrow width a difference cancels, and is better computed as the integral of the next
derivative. Both methods estimate their own error, and the more accurate result is kept.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .._util._typing import FloatArray
from ._log_space import log_difference, log_sum

_DEGREE = 20
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_EVEN_FACTORIALS: FloatArray = np.array(
    [float(math.factorial(n)) for n in range(0, _DEGREE + 1, 2)]
)
# Row n holds the coefficients of the even powers in the Chebyshev polynomial of degree 2n.
_EVEN_POWERS = np.array(
    [
        np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, _DEGREE - n))[::2]
        for n in range(0, _DEGREE + 1, 2)
    ]
)

_ROUNDING = 4e-16
# Relative errors: one that needs no second method, and the largest that is accepted.
_TOLERANCE, _MAX_ERROR = 1e-13, 1e-4
_MAX_CORNERS = 1 << 13


class _Estimate(NamedTuple):
    log_value: FloatArray
    log_error: FloatArray


@dataclass(frozen=True)
class MixedDifferences:
    """The differences of one derivative of a function `f`, taken across several widths in turn.

    Attributes
    ----------
    log_derivative : callable
        From an order and ``log(t)`` to the log absolute value of that derivative of `f` at `t`.
    order : int
        The derivative to difference; 0 is `f` itself.
    smooth : bool
        Whether `f` has the higher derivatives that integration needs.
    exact_near_one : bool
        Whether ``log(f)`` has full relative precision as `f` approaches 1.
    failure : str
        The message of the ``ArithmeticError`` raised if neither method is accurate enough.
    """

    log_derivative: Callable[[int, FloatArray], FloatArray]
    order: int
    smooth: bool
    exact_near_one: bool
    failure: str

    def log_across(self, start: FloatArray, widths: FloatArray) -> FloatArray:
        """Return each row's log absolute difference, from the logs of its start and its widths."""
        widths = np.sort(widths, axis=1)
        # The function vanishes at the far end of an infinite width.
        counts, logs = (widths < np.inf).sum(axis=1), np.empty(len(start))
        for count in np.unique(counts).tolist():
            rows, step = np.flatnonzero(counts == count), max(_MAX_CORNERS >> count, 1)
            for part in np.split(rows, range(step, len(rows), step)):
                logs[part], errors = self._best(start[part], widths[part, :count])
                if self.smooth and (errors > logs[part] + math.log(_MAX_ERROR)).any():
                    raise ArithmeticError(self.failure)
        return logs

    def _best(self, start: FloatArray, widths: FloatArray) -> _Estimate:
        """Integrate, and where that is inaccurate, subtract across the greatest width."""
        if len(start) > _MAX_CORNERS:
            raise ArithmeticError(self.failure)
        if not widths.shape[1]:
            logs = np.where(start < np.inf, self.log_derivative(self.order, start), -np.inf)
            noise = _ROUNDING * (abs(logs) + (self.order > 0 or not self.exact_near_one))
            return _Estimate(logs, np.where(logs > -np.inf, logs + np.log(noise), logs))

        if self.smooth:
            logs, errors = self._by_integration(start, widths)
        else:
            logs, errors = np.full((2, len(start)), np.nan)
        allowed = logs + np.log(_TOLERANCE * (1 + np.fmin(abs(logs), 1e3)))
        if (rows := np.flatnonzero(~(errors <= allowed))).size:
            ends = np.concatenate([start[rows], np.logaddexp(start[rows], widths[rows, -1])])
            faces = self._best(ends, np.tile(widths[rows, :-1], (2, 1)))
            difference = log_difference(*np.split(faces.log_value, 2))
            error = np.logaddexp(*np.split(faces.log_error, 2))
            better = ~(errors[rows] < error)
            logs[rows[better]], errors[rows[better]] = difference[better], error[better]
        return _Estimate(logs, errors)

    def _by_integration(self, start: FloatArray, widths: FloatArray) -> _Estimate:
        """Average the Chebyshev interpolant of a higher derivative over a sum of uniforms."""
        span = log_sum(widths)[:, None]
        points = np.logaddexp(start[:, None], span + np.log((_NODES + 1) / 2))
        logs = self.log_derivative(self.order + widths.shape[1], points)
        peak = logs[:, 0]
        series = np.exp(logs - peak[:, None]) @ _TO_SERIES
        moments = _even_moments(np.exp(widths - span)) @ _EVEN_POWERS.T
        mean = (series[:, ::2] * moments).sum(axis=1)
        error = abs(series[:, -2:]).sum(axis=1) + _ROUNDING * (1 + abs(peak))
        scale = peak + widths.sum(axis=1)
        return _Estimate(scale + np.log(np.maximum(mean, 0)), scale + np.log(error))


def _even_moments(half_widths: FloatArray) -> FloatArray:
    """Return the even moments of a sum of centred uniforms, by multiplying their mgfs."""
    steps = np.arange(len(_EVEN_FACTORIALS))
    product: FloatArray = np.tile(steps == 0, (len(half_widths), 1)).astype(np.float64)
    for half_width in half_widths.T:
        own = half_width[:, None] ** (2 * steps) / (_EVEN_FACTORIALS * (2 * steps + 1))
        for n in steps[:0:-1]:
            product[:, n] = (product[:, : n + 1] * own[:, n::-1]).sum(axis=1)
    return product * _EVEN_FACTORIALS
