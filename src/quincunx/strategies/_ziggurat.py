"""Marsaglia and Tsang's ziggurat method."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ._base import BuiltInSampler, Law, Target, UnsuitableError
from ._kernel import KernelSampler
from ._universal import TrialSampler, TrialStrategy, refuse_too_many_trials

_LAYERS = 1024
# Where each family's tail starts, and the area of a layer under a density of peak 1.
_GEOMETRY = {
    "normal": (4.0388498461095045, 0.0012263246463530881),
    "exponential": (9.256164544265544, 0.000979678990662021),
}

_AREA = 1 / 256
# The tail probability at each point of the grid, as a fraction of one side's probability.
_BEYOND = np.r_[
    1 - np.geomspace(1e-9, 1 / 4096, 32, endpoint=False),
    np.arange(4095, 63, -1) / 4096,
    np.geomspace(1 / 64, 1e-12, 1200)[1:],
]
_SLACK = 1e-6


def _total_area(family: str) -> float:
    return math.sqrt(math.pi / 2) if family == "normal" else 1


def ziggurat_uniforms(family: str) -> float:
    """Return the expected number of uniforms per draw, from the geometry of the layers."""
    start, area = _GEOMETRY[family]
    normal = family == "normal"
    edge, height = start, math.exp(-start * start / 2 if normal else -start)
    tail_area = area - start * height
    # The normal's tail takes two uniforms per trial, and accepts this fraction of its envelope.
    tail_uniforms = 2 / (tail_area * start / height) if normal else 1
    extra = tail_uniforms * tail_area / area
    for _ in range(1, _LAYERS):
        height += area / edge
        depth = max(-math.log(height), 0.0)
        inner = math.sqrt(2 * depth) if normal else depth
        extra += 1 - inner / edge
        edge = inner
    return (_LAYERS + extra) * area / _total_area(family)


@dataclass(frozen=True)
class Ziggurat(TrialStrategy):
    """``"ziggurat"``: layers of equal area, for a density that decreases or is symmetric unimodal.

    Most draws take one uniform, one look-up and one multiplication. The normal and the exponential
    have 1,024 exact layers, in vector code. For any other density, the set-up builds about 256.

    References
    ----------
    G. Marsaglia and W. Tsang, "The ziggurat method for generating random variables" (2000).

    Examples
    --------
    >>> import quincunx as qx
    >>> round(qx.strategies.Ziggurat().mean_uniforms(qx.Normal()), 3)
    1.006
    >>> qx.StudentT(3, strategy="ziggurat").rvs(5, random_state=1).shape
    (5,)
    """

    name = "ziggurat"

    def _uses_standard_form(self, dist: Target) -> bool:
        return dist._kernel_ not in _GEOMETRY

    def _set_up(self, dist: Target) -> BuiltInSampler:
        if dist._kernel_ in _GEOMETRY:
            return KernelSampler(dist._kernel_, (dist._loc_, dist._scale_))
        return super()._set_up(dist)

    @ignore_fp_errors
    def _set_up_scalar(self, dist: Target) -> BuiltInSampler:
        return LayerSampler(dist)

    def acceptance_rate(self, law: Law) -> float:
        """Return the probability that a trial is accepted."""
        if law._kernel_ in _GEOMETRY:
            return _total_area(str(law._kernel_)) / (_LAYERS * _GEOMETRY[str(law._kernel_)][1])
        return super().acceptance_rate(law)

    def mean_uniforms(self, law: Law) -> float | None:
        """Return the expected number of uniforms per draw."""
        if law._kernel_ in _GEOMETRY:
            return ziggurat_uniforms(str(law._kernel_))
        return super().mean_uniforms(law)


class LayerSampler(TrialSampler):
    """A ziggurat for any density that is decreasing, or symmetric about a single mode.

    The layers need not fit the density exactly: it is enough that they have equal areas and cover
    it. So their edges come from a grid of quantiles, and no equation is solved. The base layer ends
    in the tail. The top is all that lies under the density near the mode, which may be a pole.

    A trial's uniform picks a layer, a side and a position. A point that falls outside the layer's
    inner rectangle takes a second uniform.
    """

    def __init__(self, dist: Target) -> None:
        self._dist = dist
        lower, _ = dist.support()
        median = float(dist.ppf([0.5])[0])
        levels = _BEYOND[::16] / 2
        left, right = median - dist.ppf(levels), dist.isf(levels) - median
        rounding = 4 * np.spacing(abs(median)) + 1e-9 * (right[len(right) // 2])
        symmetric = bool((abs(left - right) <= _SLACK * right + rounding)[levels > 1e-8].all())
        self._sides, self._mode = (2, median) if symmetric else (1, lower)
        if np.isinf(self._mode):
            raise UnsuitableError("the density is neither decreasing nor symmetric")
        distances = self._distance(_BEYOND)
        heights = self._height(distances)
        _check_decreasing(distances, heights, self._mode)
        self._stack(distances, np.minimum.accumulate(heights))

    def _distance(self, beyond: FloatArray) -> FloatArray:
        return self._dist.isf(beyond / self._sides) - self._mode

    def _height(self, distance: FloatArray) -> FloatArray:
        return self._sides * self._dist.pdf(self._mode + distance)

    def _stack(self, distances: FloatArray, heights: FloatArray) -> None:
        base_areas = distances * heights + _BEYOND
        if (base_areas <= _AREA)[-1]:
            start = len(distances) - int((base_areas <= _AREA)[::-1].argmin())
            self._area, self._tail = float(base_areas[start]), float(_BEYOND[start])
            layers = [(self._area / heights[start], distances[start], 0.0, heights[start])]
            outer = distances[start]
        else:
            # The density is still high at the end of the support, so there is no tail.
            self._area, self._tail, layers = _AREA, 0.0, []
            outer = self._dist.support()[1] - self._mode
            refuse_too_many_trials(outer * heights[-1], "as the tail is too heavy")

        self._top_width = float(self._distance(np.array([1 - self._area]))[0])
        depths, floor = (-heights).tolist(), layers[0][3] if layers else 0.0
        while outer > self._top_width:
            ceiling = floor + self._area / outer
            above = bisect.bisect_right(depths, -ceiling)
            layers.append((outer, distances[above - 1] if above else 0.0, floor, ceiling))
            floor, outer = ceiling, distances[above] if above < len(depths) else outer
            refuse_too_many_trials(len(layers) * 1e5 / 4096, "as the density is too steep")
        layers.append((0.0, 0.0, floor, floor))

        self._outer, self._inner, self._floor, self._ceiling = np.array(layers).T
        self.trials = len(layers) * self._area

    @property
    def uniforms(self) -> float:
        undecided = 1 + np.sum(1 - self._inner[:-1] / self._outer[:-1])
        return self.trials + self._area * float(undecided)

    def _accepted(self, generator: UniformGenerator, trials: int) -> FloatArray:
        count = self._outer.size
        uniforms = generator.rvs(trials)
        scaled = uniforms * (count * self._sides)
        slot = np.minimum(scaled.astype(np.intp), count * self._sides - 1)
        layer, place = slot // self._sides, scaled - slot
        distance = place * self._outer[layer]
        passed = distance < self._inner[layer]

        # An undecided trial takes the next uniform as its second, which then starts no trial.
        undecided = np.flatnonzero(~passed)
        run_starts = np.maximum.accumulate(
            np.where(np.diff(undecided, prepend=-2) > 1, undecided, 0)
        )
        undecided = undecided[(undecided - run_starts) % 2 == 0]
        if trials - 1 in undecided[-1:]:
            uniforms = np.append(uniforms, generator.rvs())
        passed[undecided[undecided < trials - 1] + 1] = False

        u, own = uniforms[undecided + 1], layer[undecided]
        in_top, in_tail = own == count - 1, (own == 0) & (self._tail > 0)
        if in_top.any():
            distance[undecided[in_top]] = self._distance(1 - place[undecided[in_top]] * self._area)
        if in_tail.any():
            distance[undecided[in_tail]] = self._distance(u[in_tail] * self._tail)
        if undecided.size:
            height, floor = self._height(distance[undecided]), self._floor[own]
            in_wedge = floor + u * (self._ceiling[own] - floor) < height
            passed[undecided] = np.where(in_top, u * height >= floor, in_wedge | in_tail)
        signed = np.where(slot % self._sides, -distance, distance)
        draws: FloatArray = self._mode + signed[passed]
        return draws


def _check_decreasing(distances: FloatArray, heights: FloatArray, mode: float) -> None:
    """Check the heights, and that the mass between two points is what their heights allow."""
    width, mass = np.diff(distances), -np.diff(_BEYOND)
    rounding = 4 * np.spacing(abs(mode) + distances[1:])
    sound = (
        (heights[1:] <= heights[:-1] * (1 + _SLACK))
        & ~(heights[1:] * (width - rounding) > mass * 1.001 + 1e-15)
        & ~(heights[:-1] * (width + rounding) < mass * 0.999 - 1e-15)
    )
    # Further out, a distribution's own functions may be too coarse to judge by.
    if not (sound | (_BEYOND[1:] < 1e-8)).all():
        raise UnsuitableError(
            "the density is neither decreasing nor symmetric about one mode: "
            f"it does not decrease near {mode + distances[sound.argmin()]:.6g}"
        )
