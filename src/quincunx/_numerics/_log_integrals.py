"""Integrals that reach far into a tail, with a logarithmic change of variable."""

from __future__ import annotations

import bisect
import math
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from .._util._typing import FloatArray, IntArray, Values
from ._quadrature import NODES, Panels, apply_rule, concatenate, refine, undo_rounding

Function: TypeAlias = Callable[[FloatArray], FloatArray]
# Given the indices of some intervals and a column of points in each, returns the integrand's logs.
LogIntegrand: TypeAlias = Callable[[IntArray, FloatArray], FloatArray]

_TOLERANCE, _WORST_ERROR = 1e-13, 1e-7
_MOST_SPLITS, _MOST_PANELS = 2000, 512
_INTERVALS_AT_ONCE = 1024
_FEW_FLOATS = 2048
# A region where the integrand is zero says nothing of what follows, down to ``exp(-45)``.
_LEAST_DEPTH = 45.0
# The integrand may be infinite at the ends themselves.
_OPEN_NODES = 0.5 + (NODES - 0.5) * (1 - 1e-14)
# The logs of the weights, relative to the greatest, at which `weighted_mean` tries stopping.
_CUTOFFS = (-70.0, -220.0, -680.0)
_EPSILON, _GREATEST = sys.float_info.epsilon, sys.float_info.max


class _RelaxingTolerance:
    """The subdivision for an expectation, whose error is relative to its magnitude.

    A panel's first extra is its relative rounding noise, where that is known. Noise that is not
    known survives every split, so the tolerance relaxes as the splits mount up.
    """

    def __init__(self) -> None:
        self._splits = 0
        self._accepted: Values = 0.0

    def __call__(self, panels: Panels, accepted: list[Panels]) -> IntArray:
        if accepted:
            self._accepted = self._accepted + accepted[-1].magnitude.sum(axis=0)
        relaxed = _TOLERANCE / 4 * max(1, self._splits / 100) ** 6
        tolerance = min(relaxed, _WORST_ERROR / _MOST_SPLITS)
        allowed = tolerance * (self._accepted + panels.magnitude.sum(axis=0))
        split = (_error_above_noise(panels) > allowed).any(axis=1) & (self._splits < _MOST_SPLITS)
        # Quartering closes in on a jump for the cost of two bisections, in half the rounds.
        self._splits += 2 * int(split.sum())
        return np.where(split, 4, 1)


def _error_above_noise(panels: Panels) -> FloatArray:
    return np.where(panels.error > panels.extras[:, :1] * panels.magnitude, panels.error, 0)


def _require_convergence(panels: Panels, truncation: float = 0.0) -> None:
    error = _error_above_noise(panels).sum(axis=0) + truncation
    if (error > _WORST_ERROR * panels.magnitude.sum(axis=0)).any():
        raise ArithmeticError(
            "the expectation does not converge: it is infinite, or func is too irregular, "
            "or the floats are too coarse to resolve it"
        )


def _require_finite(values: FloatArray) -> FloatArray:
    if not np.isfinite(values).all():
        raise ArithmeticError("the expectation does not converge: it or func is not finite")
    return values


def integrate_towards_zero(
    function: Function, low: float, high: float, floor: float, unit: float = 1.0
) -> float:
    """Integrate from `low` to `high`, which are not negative, evaluating no lower than `floor`.

    The variable is the depth ``log(high / q)``, in which a pole at zero becomes smooth decay. The
    first panels are narrow, so that a function which is mostly zero is not missed. The result is
    divided by `unit`, before it can underflow.
    """
    least = max(low, floor)
    if high <= least:
        return 0.0

    def integrand(
        _: IntArray, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        width = (right - left)[:, None]
        q = high * np.exp(-np.maximum(left[:, None] + width * _OPEN_NODES, 4e-16))
        values = _require_finite(function(q.ravel()).reshape(q.shape) * (q / unit))
        return (values * width)[:, None], abs(values[:, -1:]) * [0, 1]

    deepest = math.log1p((high - least) / least)
    edges = [0.0]
    while edges[-1] < deepest:
        edges.append(min(edges[-1] + (2 + edges[-1]) / 16, deepest))

    def between(first: int, last: int) -> Panels:
        ends = np.array(edges[first : last + 1])
        return apply_rule(integrand, np.arange(first, last), ends[:-1], ends[1:])

    count = min(bisect.bisect_left(edges, _LEAST_DEPTH), len(edges) - 1)
    groups = [between(0, count)]
    magnitude = groups[0].magnitude.sum()
    while edges[count] < deepest and groups[-1].magnitude[-1, 0] >= 1e-17 * magnitude:
        # A tail that is still far from negligible will need several more panels.
        more = min(
            4 if groups[-1].magnitude[-1, 0] > 1e-12 * magnitude else 1, len(edges) - 1 - count
        )
        groups.append(between(count, count + more))
        count, magnitude = count + more, magnitude + groups[-1].magnitude.sum()
    truncated = low < floor or edges[count] < deepest

    panels = refine(integrand, concatenate(groups), _RelaxingTolerance())
    _require_convergence(panels, groups[-1].extras[-1, 1] if truncated else 0.0)
    return math.fsum(panels.integral[:, 0].tolist())


class _LogDistance(NamedTuple):
    """The variable ``t = log(1 + distance / unit)``: linear if an interval is thin, never long."""

    origin: FloatArray
    unit: FloatArray
    direction: FloatArray
    length: FloatArray
    # At an end itself the integrand may be infinite, or have jumped.
    first: FloatArray
    last: FloatArray

    @classmethod
    def between(cls, origin: FloatArray, end: FloatArray, scale: FloatArray) -> _LogDistance:
        unit = np.maximum(abs(origin), scale)
        length = np.log1p(
            np.minimum(np.minimum(abs(end - origin), _GREATEST / 2) / unit, _GREATEST)
        )
        first, last = np.sort([np.nextafter(origin, end), np.nextafter(end, origin)], axis=0)
        return cls(origin, unit, np.sign(end - origin), length, first, last)

    def nodes(
        self, source: IntArray, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the variable, the distance and the point, with a column for each panel."""
        t = left + (right - left) * NODES[:, None]
        distance = self.unit[source] * np.expm1(t)
        x = self.origin[source] + self.direction[source] * distance
        return t, distance, np.clip(x, self.first[source], self.last[source])


def log_integral(
    log_integrand: LogIntegrand,
    origin: FloatArray,
    end: FloatArray,
    power: FloatArray,
    scale: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Integrate ``abs(x - origin)**power`` times a positive function, over many intervals at once.

    The arguments are flat, `end` may be infinite, and `scale` is a typical length. Return the logs
    of the integrals, and the relative errors that subdivision could not remove.
    """
    variable = _LogDistance.between(origin, end, scale)
    logs, errors = np.empty((2, origin.size))
    for start in range(0, origin.size, _INTERVALS_AT_ONCE):
        chunk = np.arange(start, min(start + _INTERVALS_AT_ONCE, origin.size))
        logs[chunk], errors[chunk], _ = _log_quadrature(log_integrand, variable, power, chunk)
    return logs, errors


def _log_quadrature(
    log_integrand: LogIntegrand, variable: _LogDistance, power: FloatArray, chunk: IntArray
) -> tuple[FloatArray, FloatArray, Panels]:
    """Integrate over a run of the intervals, with each panel's values divided by its greatest."""
    has_power = power[chunk].any()

    def integrand(
        source: IntArray, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        t, distance, x = variable.nodes(source, left, right)
        logs = log_integrand(source, x)
        logs = np.where(logs == np.inf, -np.inf, logs) + t
        if has_power:
            logs += power[source] * np.log(np.maximum(distance, 5e-324))
        peak = logs.max(axis=0)
        values = np.exp(logs - np.maximum(peak, -_GREATEST))
        # Rounding, of the logs and of the points, is noise that no splitting removes.
        resolution = np.spacing(np.maximum(abs(x[0]), abs(x[-1]))) / (distance[-1] - distance[0])
        noise = _EPSILON * abs(peak) + np.minimum(resolution * (1 - values.min(axis=0)), 1)
        log_factor = peak + np.log(right - left) + np.log(variable.unit[source])
        return values.T, np.array([log_factor, 4 * noise]).T

    def relative_to_largest(panels: Panels) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
        """Return each panel's interval, the largest log factor there, and its weight and error."""
        interval, (log_factor, noise) = panels.source - chunk[0], panels.extras.T
        largest = np.full(chunk.size, -_GREATEST)
        np.maximum.at(largest, interval, log_factor)
        weight = np.exp(log_factor - largest[interval])
        return interval, largest, weight, np.where(panels.error < noise, 0, weight * panels.error)

    def subdivision(new: Panels, accepted: list[Panels]) -> IntArray:
        panels = concatenate([new, *accepted])
        interval, _, weight, error = relative_to_largest(panels)
        allowed = _TOLERANCE * np.bincount(interval, weight * panels.magnitude)
        allowed[np.bincount(interval) >= _MOST_PANELS] = np.inf
        return np.where((error > allowed[interval])[: new.left.size], 4, 1)

    panels = apply_rule(integrand, chunk, np.zeros(chunk.size), variable.length[chunk])
    panels = refine(integrand, panels, subdivision)
    interval, largest, weight, error = relative_to_largest(panels)
    total = np.bincount(interval, weight * panels.integral)
    remaining = np.bincount(interval, error * (error > _TOLERANCE * total[interval]))
    return largest + np.log(total), np.where(remaining == 0, 0, remaining / total), panels


def weighted_mean(
    function: Function, log_weight: Function, origin: float, end: float, scale: float
) -> tuple[float, float] | None:
    """Return the log of the integral of a weight over an interval, and a function's mean under it.

    The weight may underflow, and the interval may be only a few floats wide. `end` may be
    infinite. Return None if the weight is zero or cannot be integrated.
    """
    variable = _LogDistance.between(np.array([origin]), np.array([end]), np.array([scale]))
    logs, error, mesh = _log_quadrature(
        lambda _, x: log_weight(x), variable, np.zeros(1), np.zeros(1, np.int64)
    )
    if not (np.isfinite(logs[0]) and error[0] < _WORST_ERROR):
        return None
    if abs(end - origin) < _FEW_FLOATS * (spacing := math.ulp(max(abs(origin), abs(end)))):
        # Too few floats for the rule's nodes: the trapezoidal rule uses them all.
        x = np.linspace(origin, end, 1 + math.ceil(abs(end - origin) / spacing))
        log_weights = log_weight(np.clip(x, variable.first, variable.last))
        weights = np.exp(log_weights - log_weights.max())
        weights[[0, -1]] /= 2
        mean = np.sum(_require_finite(function(x) * weights)) / weights.sum()
        return float(logs[0]), float(mean)
    peaks = mesh.extras[:, 0] - np.log(mesh.right - mesh.left) - np.log(variable.unit)

    def integrand(
        source: IntArray, left: FloatArray, right: FloatArray, cutoff: float
    ) -> tuple[FloatArray, FloatArray]:
        t, distance, x = (a.T for a in variable.nodes(source, left, right))
        log_weights, width = log_weight(x), (right - left)[:, None]
        heights = np.where(log_weights == np.inf, -np.inf, log_weights - peaks.max() + t)
        weights, products = np.exp(heights), np.zeros(x.shape)
        if (counted := heights > cutoff).any():
            products[counted] = function(x[counted]) * weights[counted]
        sizes = abs(_require_finite(products))
        outermost = (heights < cutoff + 20) | (math.isinf(end) & (t > variable.length - 1e-9))
        noise = 8 * _EPSILON * np.where(counted, abs(log_weights), 0)
        # Splitting a panel of few floats only makes the rounding of its nodes worse.
        coarse = np.ptp(x, axis=1) < 4 * _FEW_FLOATS * np.spacing(abs(x[:, 0]))
        noise[coarse] += _WORST_ERROR / 10
        moved = (abs(x - origin) - distance) / (variable.unit + distance) / width
        iterations = 1 if abs(moved).max() < 1e-10 else 24
        values = undo_rounding(np.stack([products, weights], 1), moved[:, None], iterations)
        return values * (width / min(variable.length[0], 1))[:, None], np.max(
            [noise, sizes, sizes * outermost], axis=2
        ).T

    # The function may overflow where the weight is tiny, so it goes there only if it has to.
    for cutoff in _CUTOFFS:
        near, reaching = (
            mesh.take(np.flatnonzero(peaks - peaks.max() >= cutoff)),
            partial(integrand, cutoff=cutoff),
        )
        panels = apply_rule(reaching, near.source, near.left, near.right, 2)
        panels = refine(reaching, panels, _RelaxingTolerance())
        _, greatest, at_cutoff = panels.extras.max(axis=0)
        if at_cutoff < _EPSILON * greatest:
            break
    product, weight = panels.integral.sum(axis=0)
    _require_convergence(panels, np.inf if at_cutoff > _WORST_ERROR * greatest else 0.0)
    log_unit = np.log(variable.unit[0]) + np.log(min(variable.length[0], 1))
    return float(peaks.max() + log_unit + np.log(weight)), float(product / weight)
