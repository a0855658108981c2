"""Expectations of a discrete distribution: term by term near the median, and by panels beyond."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._numerics._integer_sums import SHORT, IrregularError, sum_by_panels
from .._util._arguments import as_floats
from .._util._typing import FloatArray

# A panel can miss a spike in the function, so terms are added one by one: all of them if there are
# no more than the first count, and otherwise the second count.
_MOST_TERMS, _LEAST_TERMS = 2 * 10**7, 1 << 20
# Where neither the pmf nor the function have spikes.
_SMOOTH_TERMS = 1 << 12
_LONGEST_RUN = 1 << 16
_LAST_COUNTABLE = 9e15

_NEGLIGIBLE, _WORST_ERROR = 1e-17, 1e-7
# The absolute error of a tail that is 1 minus the other, and of a pmf from its differences.
_ROUNDING = 1e-15
_MOST_HALVINGS = 300
# A log probability below this has lost digits, and the probability is near to underflow.
_FAR_LOG = -600.0

_PMF_HINT = ". Define _pmf, as differences of a cdf are too coarse for a long tail"


class _Sums(NamedTuple):
    """The sum of some terms, of their absolute values, and of their probabilities."""

    total: float = 0.0
    absolute: float = 0.0
    mass: float = 0.0

    def plus(self, other: _Sums) -> _Sums:
        return _Sums(
            self.total + other.total, self.absolute + other.absolute, self.mass + other.mass
        )


class Summation:
    """The computation of one expectation. Edge `k` lies between the outcomes ``k - 1`` and `k`.

    Far in a tail, probabilities are measured in a unit of their own, so that they do not underflow.
    """

    def __init__(
        self,
        dist: Any,
        function: Callable[[Any], Any],
        *,
        smooth: bool = False,
        rounded_tails: bool = False,
        rounded_pmf: bool = False,
    ) -> None:
        self._dist, self._function, self._smooth = dist, function, smooth
        self._tail_error, self._pmf_error = _ROUNDING * rounded_tails, _ROUNDING * rounded_pmf
        self.log_unit, self._halvings = 0.0, 0
        self._sums = _Sums()
        # Not 0 if the weights follow by recurrence, from this one at the start.
        self._start_weight = 0.0

    def over(self, lower: float, upper: float, conditional: bool) -> tuple[float, float]:
        """Return the sum over a range and its probability; if `conditional`, in a common unit."""
        first, last = self._dist.support()
        first, last = max(first, np.ceil(lower)), min(last, np.floor(upper))
        if first > last:
            return 0.0, 0.0
        start = min(max(self._dist.median(), first), last)
        log_pmf = self._dist.logpmf(start)
        if abs(start) > _LAST_COUNTABLE and not np.exp(log_pmf) * math.ulp(start) < 1e-10:
            raise _divergence("the floats are too coarse for the distribution")
        if conditional and math.isfinite(log_pmf):
            self.log_unit = log_pmf
        elif log_pmf < _FAR_LOG:
            # Neither tail that contains the range can be less than any term in it.
            log_tail = min(self._dist.logsf(first - 1), self._dist.logcdf(last))
            self.log_unit = log_tail if -math.inf < log_tail < _FAR_LOG else 0.0
        if -math.inf < log_pmf < _FAR_LOG and self._has_recurrence:
            self._start_weight = float(np.exp(log_pmf - self.log_unit))

        # From 2**53, no float is the edge just above the last outcome.
        has_edge = last < 2.0**53 or last == math.inf
        self._walk(start, last + 1 if has_edge else last, 1)
        self._walk(start, first, -1)
        if not has_edge:
            self._sums = self._sums.plus(self._sum_of(np.array([last])))
        total, _, mass = self._sums
        return (total, mass) if conditional else (self._unscaled(total), self._unscaled(mass))

    @property
    def _has_recurrence(self) -> bool:
        return self._dist._is_built_in_ and hasattr(self._dist, "_pmf_ratio")

    @property
    def weight_error(self) -> float:
        """The relative error of the probabilities that were used, from rounding their logs."""
        return 0.0 if self._start_weight else 2.0**-52 * abs(self.log_unit)

    def _unscaled(self, value: float) -> float:
        # In two steps, as the unit itself may underflow.
        root = np.exp(self.log_unit / 2)
        return float(value * root * root)

    def _walk(self, start: float, stop: float, direction: int) -> None:
        """Add ever longer runs, until the tail and the terms are both negligible."""
        if start == stop:
            return
        end = min(max(stop, -sys.float_info.max), sys.float_info.max)
        near, negligible, previous = start, False, _Sums()
        least, most = self._counts_of_terms(start, stop, direction)
        weight = self._start_weight
        while near != end:
            done = abs(near - start)
            exact = done < (least if negligible else most)
            length = (
                min(done + 16, _LONGEST_RUN) if exact else max(3 * done, SHORT * math.ulp(start))
            )
            far = end if length >= abs(end - near) else near + direction * length
            low, high = sorted([near, far])
            if exact and self._start_weight:
                run, weight = self._by_recurrence(low, high, direction, weight)
            elif exact:
                run = self._sum_of(np.arange(low, high))
            elif self._pmf_error:
                raise _divergence(f"it is infinite, or has too many terms{_PMF_HINT}")
            else:
                run = (
                    self._in_panels(low, high)
                    if negligible
                    else self._checked(low, high, direction)
                )
            self._sums = self._sums.plus(run)
            if not math.isfinite(self._sums.total):
                raise _divergence("it is infinite, or func is not finite")
            # A gap in the support is no reason to stop: the tail beyond it must be negligible too.
            negligible = negligible or self._is_negligible(far, direction, self._sums.mass)
            if negligible and not run.mass:
                self._refuse_truncation(previous, self._pmf_error or (0 if exact else 1e-50))
                return
            if negligible and run.absolute < _NEGLIGIBLE * self._sums.absolute:
                return
            near, previous = far, run if run.mass else previous
        if math.isinf(stop):
            raise _divergence("it is infinite, or its terms go on beyond the largest float")

    def _counts_of_terms(self, start: float, stop: float, direction: int) -> tuple[int, int]:
        """Return how many terms to add one by one, if the rest is negligible by then and if not."""
        if abs(start) > _LAST_COUNTABLE:
            return 0, 0
        if self._smooth:
            return _SMOOTH_TERMS, _SMOOTH_TERMS
        within_reach = abs(stop - start) <= _MOST_TERMS or self._is_negligible(
            start + direction * _MOST_TERMS, direction, self._tail(start, direction)
        )
        return _LEAST_TERMS, _MOST_TERMS if within_reach else _LEAST_TERMS

    def _tail(self, edge: float, direction: int) -> float:
        log_tail = self._dist.logsf if direction > 0 else self._dist.logcdf
        return float(np.exp(log_tail(edge - 1) - self.log_unit))

    def _is_negligible(self, edge: float, direction: int, mass: float) -> bool:
        return self._tail(edge, direction) <= _NEGLIGIBLE * mass + self._relative(self._tail_error)

    def _relative(self, probability: float) -> float:
        return float(np.exp(np.log(probability) - self.log_unit))

    def _refuse_truncation(self, last: _Sums, hidden: float) -> None:
        """Refuse a sum that ended only because its probabilities rounded to zero."""
        if last.mass and last.absolute * min(self._relative(hidden) / last.mass, 1) > (
            _WORST_ERROR * self._sums.absolute
        ):
            hint = _PMF_HINT if self._pmf_error else ""
            raise _divergence(f"it is infinite, or the pmf rounds to zero too soon{hint}")

    def _weights(self, k: FloatArray, log_scale: float = 0.0) -> FloatArray:
        return np.exp(self._dist.logpmf(k) + (log_scale - self.log_unit))  # type: ignore[no-any-return]

    def _by_recurrence(
        self, low: float, high: float, direction: int, weight: float
    ) -> tuple[_Sums, float]:
        """Sum a run by ratios of the pmf, which keep the digits that its logs have lost.

        `weight` is that of the outcome just above the near edge; return the same for the far edge.
        """
        k = np.arange(low, high)
        ratios = self._dist._pmf_ratio(k + 1 - self._dist._loc_)
        if direction > 0:
            weights = np.cumprod(np.append(weight, ratios))
            return self._sum_of(k, weights[:-1]), weights[-1]
        weights = weight * np.cumprod(1 / ratios[::-1])[::-1]
        return self._sum_of(k, weights), weights[0]

    def _sum_of(self, k: FloatArray, weights: FloatArray | None = None) -> _Sums:
        if weights is None:
            weights = self._weights(k)
        terms = weighted_values(self._function, k, weights)
        return _Sums(terms.sum(), abs(terms).sum(), weights.sum())

    def _checked(self, low: float, high: float, direction: int) -> _Sums:
        """Sum in panels, and bisect to find any probability that the tails show was missed."""
        run = self._in_panels(low, high)
        tails = self._tail(low, direction), self._tail(high, direction)
        slack = _WORST_ERROR * max(tails) + self._relative(self._tail_error)
        if abs(run.mass - abs(tails[0] - tails[1])) <= slack + _ROUNDING * self._sums.mass:
            return run
        middle = np.floor(low / 2 + high / 2)
        self._halvings += 1
        if self._halvings > _MOST_HALVINGS or not low < middle < high:
            raise _divergence(f"the pmf near {low:.6g} does not add up to the tail")
        return self._checked(low, middle, direction).plus(self._checked(middle, high, direction))

    def _in_panels(self, low: float, high: float) -> _Sums:
        # Far out a single probability may underflow, though the run's does not.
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
            sums = sum_by_panels(terms, edges, _ROUNDING * self._sums.absolute * scale).sums / scale
            probabilities = (
                sum_by_panels(weights, edges, _ROUNDING * self._sums.mass * scale).sums / scale
            )
        except IrregularError as error:
            raise _divergence(
                f"it is infinite, or its terms near {error.point:.6g} are too many and too "
                "irregular, or too coarsely rounded"
            ) from None
        return _Sums(sums.sum(), abs(sums).sum(), probabilities.sum())


def summed_entropy(dist: Any) -> float:
    """Compute the entropy of a built-in family with scalar parameters."""
    dist = dist._in_standard_units_()
    low, high = dist._extent_()
    if high - low < _SMOOTH_TERMS and max(-low, high) < _LAST_COUNTABLE:
        first, last = dist._table_ends_()
        logs = dist.logpmf(np.arange(first, last + 1.0))
        logs = logs[logs > -math.inf]
        return float(-(np.exp(logs) * logs).sum())
    summation = Summation(dist, lambda k: -dist.logpmf(k), smooth=True)
    return summation.over(-math.inf, math.inf, conditional=False)[0]


def weighted_values(
    function: Callable[[Any], Any], outcomes: FloatArray, weights: FloatArray
) -> FloatArray:
    """Multiply weights by a function of their outcomes, calling it only at positive weights."""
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
