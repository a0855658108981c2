"""Where the integration of a density begins: anchors, the rays from them, and their caps.

The anchors are the finite ends of the support, zero and any landmarks. A ray runs from each towards
its neighbours. Nearest an anchor, and furthest towards infinity, a cap takes the density to be a
power of the distance, as it is checked to be there.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._kernels import TERMS
from .._util._typing import FloatArray
from ._panels import Density, DensityError, Panels, not_finite

_NEAR, _FAR, _LEAP = 2.0**-60, 2.0**60, 2.0**64
_NEAREST, _FURTHEST = 2.0**-1000, 2.0**1000
_PROBES = np.array([1.0, 4.0, 16.0])


class Subinterval(NamedTuple):
    """The stretch from an anchor to `end`, which may lie on either side of it."""

    anchor: float
    end: float

    @property
    def length(self) -> float:
        """How far it reaches."""
        return abs(self.end - self.anchor)

    def at(self, distance: FloatArray | float) -> FloatArray:
        """Give the points so far along."""
        return np.add(self.anchor, np.copysign(distance, self.end - self.anchor))


class TailModel(NamedTuple):
    """The mass beyond `edge`, which falls off as the distance from the anchor to some power."""

    anchor: float
    edge: float
    power: float
    mass: float
    doubt: float

    @property
    def ends(self) -> list[float]:
        """Its two ends, in order."""
        far = self.anchor if self.power > 0 else math.copysign(math.inf, self.edge - self.anchor)
        return sorted([self.edge, far])


def find_subintervals(
    support: tuple[float, float], landmarks: Iterable[float]
) -> list[Subinterval]:
    """Cover the support with rays."""
    lower, upper = support
    points = [lower]
    for point in sorted({0.0, *landmarks}):
        room = 1024 * math.ulp(point) + 1024 * _NEAREST
        if points[-1] + room < point < upper - room:
            points.append(point)
    rays = []
    for left, right in itertools.pairwise([*points, upper]):
        if math.isinf(left) or math.isinf(right):
            rays.append(Subinterval(right, left) if math.isinf(left) else Subinterval(left, right))
        elif right - left < 1024 * max(math.ulp(left), math.ulp(right), _NEAREST):
            raise DensityError(f"has too few floats between {left} and {right} to integrate over")
        else:
            rays += [
                Subinterval(left, left / 2 + right / 2),
                Subinterval(right, left / 2 + right / 2),
            ]
    return rays


def scanning_grid(rays: list[Subinterval], octaves: tuple[int, int], each: int) -> FloatArray:
    """Give points along every ray, so many for each doubling of the distance within a range."""
    distances = np.exp2(np.arange(octaves[0] * each, octaves[1] * each) / each)
    usable = (
        (ray, (distances > 64 * math.ulp(ray.anchor)) & (distances < ray.length)) for ray in rays
    )
    return np.concatenate([ray.at(distances[which]) for ray, which in usable])


def lay_out(
    density: Density, rays: list[Subinterval], peaks: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray, list[TailModel]]:
    """Give the first panels' left ends, right ends and anchors, and the caps around them."""
    lefts, rights, anchors, caps = [], [], [], []
    for ray in rays:
        own = peaks[(min(ray) < peaks) & (peaks < max(ray))]
        distances = abs(own - ray.anchor)
        ulp = math.ulp(ray.anchor)
        start = max(min(_NEAR, _NEAR * ray.length, *distances * 2.0**-20), 2**14 * ulp, _NEAREST)
        ends = [_cap(density, ray, min(start, ray.length / 32), max(16 * ulp, _NEAREST))]
        last = ray.end
        if math.isinf(ray.end):
            start = max(_FAR, _FAR * abs(ray.anchor), 2.0**20 * distances.max(initial=0))
            ends.append(_cap(density, ray, min(start, _FURTHEST), math.inf))
            last = ends[1].edge
        near, far = (math.log2(abs(x - ray.anchor)) for x in (ends[0].edge, last))
        between = ray.at(np.exp2(np.arange(far - 2, near + 0.5, -2)))
        edges = np.unique(np.concatenate([[ends[0].edge, last], between, own]))
        edges = edges[(min(ends[0].edge, last) <= edges) & (edges <= max(ends[0].edge, last))]
        if not any(cap.mass for cap in ends) and not np.isfinite(density(edges)).any():
            raise not_finite(density, edges[abs(abs(edges - ray.anchor) - 1).argmin()])
        lefts.append(edges[:-1])
        rights.append(edges[1:])
        anchors.append(np.full(edges.size - 1, ray.anchor))
        caps += ends
    return np.concatenate(lefts), np.concatenate(rights), np.concatenate(anchors), caps


def _cap(density: Density, ray: Subinterval, distance: float, limit: float) -> TailModel:
    """Move towards a limit until the density is a pure power of the distance, or has died away."""
    outward = limit > distance and math.isinf(limit)
    unending = False
    while True:
        x = ray.at(distance / _PROBES if outward else distance * _PROBES)
        reach = abs(x - ray.anchor)
        weighted = density(x) * reach
        if not (np.isfinite(weighted).all() and weighted.min() > 0):
            # This far out, a sudden 0 is a formula's overflow.
            if unending and distance > 2.0**250:
                raise _no_integral("infinity")
            return TailModel(ray.anchor, x[0], -1.0 if outward else 1.0, 0.0, 0.0)
        powers = np.log(weighted[1:] / weighted[:-1]) / np.log(reach[1:] / reach[:-1])
        power, bend = powers[0], abs(powers[1] - powers[0])
        dies_away = power < -1e-9 if outward else power > 1e-9
        at_limit = distance >= _FURTHEST if outward else distance <= limit
        pure = bend <= 1e-12 * abs(power) + math.ulp(x[0]) / reach[0]
        if dies_away and (pure or at_limit or weighted[0] < 1e-300):
            mass = weighted[0] / abs(power)
            return TailModel(ray.anchor, x[0], power, mass, 0.0 if pure else mass * bend / power**2)
        if at_limit:
            raise _no_integral("infinity" if outward else ray.anchor)
        unending = bool(pure)
        distance = min(distance * _LEAP, _FURTHEST) if outward else max(distance / _LEAP, limit)


def _no_integral(place: object) -> DensityError:
    return DensityError(f"has no finite integral: it does not fall off enough towards {place}")


def as_panels(caps: list[TailModel]) -> Panels:
    """Give caps as panels. Their series go unused, and are straight lines to be quick to solve."""
    left, right, anchor, mass = np.reshape([(*c.ends, c.anchor, c.mass) for c in caps], (-1, 4)).T
    return Panels(left, right, anchor, mass, np.outer(mass / 2, np.arange(TERMS) < 2))
