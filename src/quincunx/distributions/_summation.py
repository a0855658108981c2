"""Expectations of a discrete law: term by term near its median, and in smooth panels beyond."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._numerics._integer_sums import SHORT, IrregularError, sum_by_panels
from .._util._arguments import as_floats
from .._util._typing import FloatArray

# A panel can miss a spike in the function, so terms are added one by one for as long as this: to
# the end if that is within reach, and otherwise for the lesser count.
_MOST_TERMS, _LEAST_TERMS = 2 * 10**7, 1 << 20
# Where neither the masses nor the function have spikes.
_SMOOTH_TERMS = 1 << 12
_LONGEST_RUN = 1 << 16
_LAST_COUNTABLE = 9e15

_SPENT, _WORST_ERROR = 1e-17, 1e-7
# What rounding hides of a tail that is 1 less the other, and of masses that are its differences.
_BLUR = 1e-15
_MOST_HALVINGS = 300

_MASS_HINT = ". Define _pmf, as differences of a cdf are too coarse for a long tail"


class _Law(Protocol):
    def logpmf(self, k: Any) -> Any: ...
    def logcdf(self, x: Any) -> Any: ...
    def logsf(self, x: Any) -> Any: ...
    def support(self) -> tuple[float, float]: ...
    def median(self) -> float: ...


class _Sums(NamedTuple):
    """The sum of some terms, of their sizes, and of their masses."""

    total: float = 0.0
    size: float = 0.0
    mass: float = 0.0

    def plus(self, other: _Sums) -> _Sums:
        return _Sums(self.total + other.total, self.size + other.size, self.mass + other.mass)


class Summation:
    """One expectation. An edge, here, lies just below the outcome of that number."""

    def __init__(
        self,
        law: _Law,
        function: Callable[[Any], Any],
        *,
        smooth: bool = False,
        blurred_tails: bool = False,
        blurred_masses: bool = False,
    ) -> None:
        self._law, self._function, self._smooth = law, function, smooth
        self._tail_blur, self._mass_blur = _BLUR * blurred_tails, _BLUR * blurred_masses
        self._unit, self._halvings = 0.0, 0
        self._sums = _Sums()

    def over(self, lower: float, upper: float, conditional: bool) -> tuple[float, float]:
        """Give the sum over a range and its mass; if `conditional`, up to a common factor."""
        first, last = self._law.support()
        first, last = max(first, np.ceil(lower)), min(last, np.floor(upper))
        if first > last:
            return 0.0, 0.0
        start = min(max(self._law.median(), first), last)
        log_mass = self._law.logpmf(start)
        if abs(start) > _LAST_COUNTABLE and not np.exp(log_mass) * math.ulp(start) < 1e-10:
            raise _divergence("the floats are too coarse for the law")
        # Masses are taken relative to the start's, so a range far in a tail does not underflow.
        if conditional and math.isfinite(log_mass):
            self._unit = log_mass
        self._walk(start, last + 1, 1)
        self._walk(start, first, -1)
        return self._sums.total, self._sums.mass

    def _walk(self, start: float, stop: float, direction: int) -> None:
        """Add runs that grow, until the law and the function have both died out."""
        if start == stop:
            return
        end = min(max(stop, -sys.float_info.max), sys.float_info.max)
        near, spent, previous = start, False, _Sums()
        least, most = self._counts_of_terms(start, stop, direction)
        while near != end:
            done = abs(near - start)
            exact = done < (least if spent else most)
            length = (
                min(done + 16, _LONGEST_RUN) if exact else max(3 * done, SHORT * math.ulp(start))
            )
            far = end if length >= abs(end - near) else near + direction * length
            low, high = sorted([near, far])
            if exact:
                run = self._one_by_one(low, high)
            elif self._mass_blur:
                raise _divergence(f"it is infinite, or has too many terms{_MASS_HINT}")
            else:
                run = self._in_panels(low, high) if spent else self._checked(low, high, direction)
            self._sums = self._sums.plus(run)
            if not math.isfinite(self._sums.total):
                raise _divergence("it is infinite, or func is not finite")
            # A gap in the support is no reason to stop: the tail beyond it must be spent too.
            spent = spent or self._is_spent(far, direction, self._sums.mass)
            if spent and not run.mass:
                self._refuse_a_cut(previous, self._mass_blur or (0 if exact else 1e-50))
                return
            if spent and run.size < _SPENT * self._sums.size:
                return
            near, previous = far, run if run.mass else previous
        if math.isinf(stop):
            raise _divergence("it is infinite, or its terms go on beyond the largest float")

    def _counts_of_terms(self, start: float, stop: float, direction: int) -> tuple[int, int]:
        """Give how many terms to add one by one, if the mass is spent by then and if it is not."""
        if abs(start) > _LAST_COUNTABLE:
            return 0, 0
        if self._smooth:
            return _SMOOTH_TERMS, _SMOOTH_TERMS
        within_reach = abs(stop - start) <= _MOST_TERMS or self._is_spent(
            start + direction * _MOST_TERMS, direction, self._tail(start, direction)
        )
        return _LEAST_TERMS, _MOST_TERMS if within_reach else _LEAST_TERMS

    def _tail(self, edge: float, direction: int) -> float:
        log_tail = self._law.logsf if direction > 0 else self._law.logcdf
        return float(np.exp(log_tail(edge - 1) - self._unit))

    def _is_spent(self, edge: float, direction: int, mass: float) -> bool:
        return self._tail(edge, direction) <= _SPENT * mass + self._relative(self._tail_blur)

    def _relative(self, probability: float) -> float:
        return float(np.exp(np.log(probability) - self._unit))

    def _refuse_a_cut(self, last: _Sums, hidden: float) -> None:
        """Refuse a sum that ended only because its masses rounded to zero."""
        if last.mass and last.size * min(self._relative(hidden) / last.mass, 1) > (
            _WORST_ERROR * self._sums.size
        ):
            hint = _MASS_HINT if self._mass_blur else ""
            raise _divergence(f"it is infinite, or the masses round to zero too soon{hint}")

    def _weights(self, k: FloatArray, log_scale: float = 0.0) -> FloatArray:
        return np.exp(self._law.logpmf(k) + (log_scale - self._unit))  # type: ignore[no-any-return]

    def _one_by_one(self, low: float, high: float) -> _Sums:
        k = np.arange(low, high)
        weights = self._weights(k)
        terms = weighted_values(self._function, k, weights)
        return _Sums(terms.sum(), abs(terms).sum(), weights.sum())

    def _checked(self, low: float, high: float, direction: int) -> _Sums:
        """Sum in panels, and close in on any mass that the tails show was missed."""
        run = self._in_panels(low, high)
        tails = self._tail(low, direction), self._tail(high, direction)
        slack = _WORST_ERROR * max(tails) + self._relative(self._tail_blur)
        if abs(run.mass - abs(tails[0] - tails[1])) <= slack + _BLUR * self._sums.mass:
            return run
        middle = np.floor(low / 2 + high / 2)
        self._halvings += 1
        if self._halvings > _MOST_HALVINGS or not low < middle < high:
            raise _divergence(f"the masses near {low:.6g} do not add up to the tail")
        return self._checked(low, middle, direction).plus(self._checked(middle, high, direction))

    def _in_panels(self, low: float, high: float) -> _Sums:
        # Far out a single mass may underflow, though the run's does not.
        scale = high - low

        def weights(k: FloatArray) -> FloatArray:
            return self._weights(k, math.log(scale))

        def terms(k: FloatArray) -> FloatArray:
            values = weights(k)
            values[values > 0] = weighted_values(self._function, k, values)
            if not np.isfinite(values).all():
                raise _divergence("it is infinite, or func is not finite")
            return values

        edges = np.array([low, high])
        try:
            sums = sum_by_panels(terms, edges, _BLUR * self._sums.size * scale).sums / scale
            masses = sum_by_panels(weights, edges, _BLUR * self._sums.mass * scale).sums / scale
        except IrregularError as error:
            raise _divergence(
                f"it is infinite, or its terms near {error.point:.6g} are too many and too "
                "irregular, or too coarsely rounded"
            ) from None
        return _Sums(sums.sum(), abs(sums).sum(), masses.sum())


def weighted_values(
    function: Callable[[Any], Any], outcomes: FloatArray, weights: FloatArray
) -> FloatArray:
    """Multiply weights by a function of their outcomes, calling it only where there is mass."""
    present = weights > 0
    if not present.any():
        return np.zeros(0)
    outcomes = outcomes[present]
    # Floats first, as k**12 wraps around in integers; but a function that indexes needs those.
    try:
        values = function(outcomes)
    except (IndexError, TypeError):
        if np.any(outcomes % 1) or abs(outcomes).max() >= 2.0**63:
            raise
        values = function(outcomes.astype(np.int64))
    return as_floats("the value of func", values) * weights[present]


def conditioned(total: float, mass: float) -> float:
    """Divide an expectation by the probability of its range."""
    if not mass > 0:
        raise ValueError("lb and ub enclose no probability to condition on")
    return total / mass


def _divergence(reason: str) -> ArithmeticError:
    return ArithmeticError(f"the expectation does not converge: {reason}")
