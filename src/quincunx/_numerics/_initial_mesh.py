"""The initial mesh for integrating a density whose location and scale are unknown.

The anchors are the finite ends of the support, zero and any landmarks. A subinterval runs from
each anchor halfway to its neighbour, and is cut geometrically in the distance from the anchor.
Next to an anchor and towards infinity, a power law stands in for the density once it fits.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._util._typing import FloatArray
from ._peaks import find_peaks

Density: TypeAlias = Callable[[FloatArray], FloatArray]

_NEAR, _FAR, _STRIDE = 2.0**-60, 2.0**60, 2.0**64
_NEAREST, _FURTHEST = 2.0**-1000, 2.0**1000
_PROBES = np.array([1.0, 4.0, 16.0])
_MOST_PEAKS = 256
_MOST_SCANNED = 1 << 20


class DensityError(ValueError):
    """A density cannot be integrated. The message continues a sentence about "the density"."""


class Subinterval(NamedTuple):
    """The interval from an anchor to `end`, which may lie on either side of it."""

    anchor: float
    end: float

    @property
    def length(self) -> float:
        """The distance from the anchor to the end."""
        return abs(self.end - self.anchor)

    def at(self, distance: FloatArray | float) -> FloatArray:
        """Return the points at these distances from the anchor."""
        return np.add(self.anchor, np.copysign(distance, self.end - self.anchor))


class TailModel(NamedTuple):
    """The integral beyond `edge`, modelled as a power of the distance from the anchor."""

    anchor: float
    edge: float
    power: float
    integral: float
    error: float

    @property
    def ends(self) -> list[float]:
        """The two ends of the interval that it covers, in increasing order."""
        far = self.anchor if self.power > 0 else math.copysign(math.inf, self.edge - self.anchor)
        return sorted([self.edge, far])


def find_subintervals(
    support: tuple[float, float], landmarks: Iterable[float]
) -> list[Subinterval]:
    """Cover the support with subintervals, from left to right."""
    lower, upper = support
    points = [lower]
    for point in sorted({0.0, *landmarks}):
        margin = 1024 * math.ulp(point) + 1024 * _NEAREST
        if points[-1] + margin < point < upper - margin:
            points.append(point)
    parts = []
    for left, right in itertools.pairwise([*points, upper]):
        if math.isinf(left) or math.isinf(right):
            parts.append(Subinterval(right, left) if math.isinf(left) else Subinterval(left, right))
        elif right - left < 1024 * max(math.ulp(left), math.ulp(right), _NEAREST):
            raise DensityError(f"has too few floats between {left} and {right} to integrate over")
        else:
            middle = left / 2 + right / 2
            parts += [Subinterval(left, middle), Subinterval(right, middle)]
    return parts


def scan_for_peaks(
    log_density: Density, subintervals: list[Subinterval], per_octave: int
) -> tuple[FloatArray, FloatArray]:
    """Return the positions and heights of peaks, scanning every scale and the usual ones finely.

    There, `per_octave` points are tried for each doubling of the distance from an anchor.
    """
    ranges = [(-990, 990, 1), (-48, 64, per_octave // 16), (-16, 24, per_octave)]
    wanted = len(subintervals) * sum((high - low) * n for low, high, n in ranges)
    grids = []
    for low, high, n in ranges:
        count = max(n // (1 + wanted // _MOST_SCANNED), low > -50)
        distances = np.exp2(np.arange(low * count, high * count) / count)
        for part in subintervals:
            usable = (distances > 64 * math.ulp(part.anchor)) & (distances < part.length)
            grids.append(part.at(distances[usable]))
    positions, heights = find_peaks(log_density, np.unique(np.concatenate(grids)), _MOST_PEAKS)
    return positions[heights < np.inf], heights[heights < np.inf]


def initial_mesh(
    density: Density,
    subintervals: list[Subinterval],
    peaks: FloatArray,
    least_tail: float | None = None,
) -> tuple[FloatArray, FloatArray, FloatArray, list[TailModel]]:
    """Return the first panels' left ends, right ends and anchors, and the tail models.

    Given the `least_tail` that matters, of a density whose integral is about 1, panels are cut at
    once as finely as the density at their ends suggests. That mostly saves all refinement.
    """
    lefts, rights, anchors, models = [], [], [], []
    for part in subintervals:
        own_peaks = peaks[(min(part) < peaks) & (peaks < max(part))]
        distances = abs(own_peaks - part.anchor)
        ulp = math.ulp(part.anchor)
        start = max(min(_NEAR, _NEAR * part.length, *distances * 2.0**-20), 2**14 * ulp, _NEAREST)
        tails = [_fit_tail(density, part, min(start, part.length / 32), max(16 * ulp, _NEAREST))]
        first, last = tails[0].edge, part.end
        if math.isinf(part.end):
            start = max(_FAR, _FAR * abs(part.anchor), 2.0**20 * distances.max(initial=0))
            tails.append(_fit_tail(density, part, min(start, _FURTHEST), math.inf))
            last = tails[1].edge
        near, far = (math.log2(abs(x - part.anchor)) for x in (first, last))
        logs = np.arange(far - 2, near + 0.5, -2)
        if least_tail is not None and logs.size > 1:
            logs = _graded(density, part, np.append(far, logs), least_tail)[1:]
        edges = np.concatenate([[first, last], part.at(np.exp2(logs)), own_peaks])
        edges.sort()
        edges = edges[(min(first, last) <= edges) & (edges <= max(first, last))]
        edges = edges[np.concatenate([[True], edges[1:] > edges[:-1]])]
        if not any(tail.integral for tail in tails) and not np.isfinite(density(edges)).any():
            raise not_finite(density, edges[abs(abs(edges - part.anchor) - 1).argmin()])
        lefts.append(edges[:-1])
        rights.append(edges[1:])
        anchors.append(np.full(edges.size - 1, part.anchor))
        models += tails
    return np.concatenate(lefts), np.concatenate(rights), np.concatenate(anchors), models


def _graded(density: Density, part: Subinterval, logs: FloatArray, least_tail: float) -> FloatArray:
    """Subdivide equally spaced base-2 logs of distances where the density is steep or curved."""
    distances = np.exp2(logs)
    heights = np.log(np.fmax(density(part.at(distances)) * distances, 1e-300))
    slopes = heights[1:] - heights[:-1]
    bends = np.zeros(logs.size)
    bends[1:-1] = np.sqrt(np.sqrt(abs(slopes[1:] - slopes[:-1])))
    needed = abs(slopes) / 2 + 3 * np.minimum(np.maximum(bends[1:], bends[:-1]), 2)
    matters = np.maximum(heights[1:], heights[:-1]) > math.log(least_tail) - 30
    parts = np.fmin(needed * matters + 1, 64).astype(np.int64)
    steps = (-2 / parts).repeat(parts)
    graded: FloatArray = logs[0] + (steps.cumsum() - steps)
    return graded


def _fit_tail(density: Density, part: Subinterval, distance: float, limit: float) -> TailModel:
    """Move towards a limit until the density is a pure power of the distance, or is negligible."""
    outward = limit > distance and math.isinf(limit)
    was_divergent_power = False
    while True:
        x = part.at(distance / _PROBES if outward else distance * _PROBES)
        distances = abs(x - part.anchor)
        weighted = (density(x) * distances).tolist()
        if not all(0 < value < math.inf for value in weighted):
            # This far out, a sudden 0 comes from an overflow in the formula.
            if was_divergent_power and distance > 2.0**250:
                raise _no_integral("infinity")
            return TailModel(part.anchor, x[0], -1.0 if outward else 1.0, 0.0, 0.0)
        power, next_power = (
            np.log(weighted[i + 1] / weighted[i]) / np.log(distances[i + 1] / distances[i])
            for i in (0, 1)
        )
        misfit = abs(next_power - power)
        converges = power < -1e-9 if outward else power > 1e-9
        at_limit = distance >= _FURTHEST if outward else distance <= limit
        pure = misfit <= 1e-12 * abs(power) + math.ulp(x[0]) / distances[0]
        if converges and (pure or at_limit or weighted[0] < 1e-300):
            integral = weighted[0] / abs(power)
            error = 0.0 if pure else integral * misfit / power**2
            return TailModel(part.anchor, x[0], power, integral, error)
        if at_limit:
            raise _no_integral("infinity" if outward else part.anchor)
        was_divergent_power = bool(pure)
        distance = min(distance * _STRIDE, _FURTHEST) if outward else max(distance / _STRIDE, limit)


def _no_integral(place: object) -> DensityError:
    return DensityError(f"has no finite integral: it does not decrease fast enough towards {place}")


def not_finite(density: Density, x: float) -> DensityError:
    """Make the error for a point where the density is NaN or infinite."""
    if np.isfinite(value := density(np.array([x]))[0]):
        return DensityError(f"has no finite integral: it is {value} at {x}")
    if np.isnan(value):
        return DensityError(f"is NaN at {x}: fix the formula, or set a support that excludes it")
    return DensityError(f"is {value} at {x}: if that is a pole, declare it as a landmark")
