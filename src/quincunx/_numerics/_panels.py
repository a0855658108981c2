"""Cutting a density into panels, on each of which a Chebyshev series holds its integral.

A panel's variable is the log of the distance from an anchor, so that poles and power tails become
smooth. Panels are cut until the error of each is small beside the tail that lies beyond it, which
makes the tails right in relative terms.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .._kernels import TERMS
from .._util._typing import BoolArray, FloatArray

Density: TypeAlias = Callable[[FloatArray], FloatArray]

_TOLERANCE = 1e-13
# An error below this share of the whole is not chased through noise or a jump.
_NEGLIGIBLE = 1e-19
_MOST_PANELS = 1 << 16
_WORST_ERROR = 1e-6

_POINTS = chebyshev.chebpts2(TERMS - 1)
_NODES = (_POINTS + 1) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, TERMS - 2))
# Each takes the values at the nodes, as a row.
_TO_INTEGRAL = chebyshev.chebint(_TO_SERIES, lbnd=-1, scl=0.5).T
_TO_SLOPES = (chebyshev.chebvander(_POINTS, TERMS - 3) @ chebyshev.chebder(_TO_SERIES, scl=2)).T
_TO_LAST_TERMS = _TO_SERIES[-2:].T.copy()


class DensityError(ValueError):
    """A density cannot be integrated. The message follows the words "the density of the law"."""


class Panels(NamedTuple):
    """Stretches of the line, each with its mass and the series for the mass up to a point."""

    left: FloatArray
    right: FloatArray
    anchor: FloatArray
    mass: FloatArray
    series: FloatArray

    def take(self, which: BoolArray | NDArray[np.intp]) -> Self:
        """Give some of the panels."""
        return type(self)(*(column[which] for column in self))

    @classmethod
    def joined(cls, groups: list[Self]) -> Self:
        """Gather groups of panels, in order along the line."""
        whole = cls(*map(np.concatenate, zip(*groups, strict=True)))
        return whole.take(np.argsort(whole.left, kind="stable"))


def log_span(left: FloatArray, x: FloatArray, anchor: FloatArray) -> FloatArray:
    """Give the log of the distance of `x` from the anchor, over that of `left`."""
    return np.log1p((x - left) / (left - anchor))


class _Samples(NamedTuple):
    panels: Panels
    error: FloatArray
    # The density times the distance from the anchor, at the nodes; 0 where it is not finite.
    weighted: FloatArray
    # The first node of each panel where it is not finite, or NaN.
    broken_at: FloatArray


def _sample(density: Density, left: FloatArray, right: FloatArray, anchor: FloatArray) -> _Samples:
    span = log_span(left, right, anchor)[:, None]
    offset = (left - anchor)[:, None] * np.expm1(span * _NODES)
    x = left[:, None] + offset
    x[:, -1] = right
    distance = x - anchor[:, None]
    weighted = density(x.ravel()).reshape(x.shape) * abs(distance)

    broken_at = np.full(left.size, np.nan)
    if not (finite := np.isfinite(weighted)).all():
        rows = np.flatnonzero(~finite.all(axis=1))
        broken_at[rows] = x[rows, finite[rows].argmin(axis=1)]
        weighted[~finite] = 0
    if weighted.flat[lowest := weighted.argmin()] < 0:
        _refuse_negative(density, x.flat[lowest], weighted)
        weighted = np.maximum(weighted, 0)

    # A node is rounded to a float, which matters near a pole or far from the origin.
    drift = ((x - left[:, None]) - offset) / (distance * span)
    values = weighted * abs(span)
    values -= values @ _TO_SLOPES * np.where(abs(drift) < 1e-3, drift, 0)
    series = values @ _TO_INTEGRAL
    panels = Panels(left, right, anchor, np.maximum(series.sum(axis=1), 0), series)
    return _Samples(panels, abs(values @ _TO_LAST_TERMS).sum(axis=1) / 4, weighted, broken_at)


def _refuse_negative(density: Density, x: float, weighted: FloatArray) -> None:
    """Let a value pass only if it is rounding error around a zero."""
    if weighted.min() < -1e-13 * max(weighted.max(), 1.0):
        raise DensityError(f"is negative at {x}: it is {density(np.array([x]))[0]}")


def refine(
    density: Density,
    left: FloatArray,
    right: FloatArray,
    anchor: FloatArray,
    caps: Panels,
    least_tail: float,
) -> Panels:
    """Cut up the given stretches as finely as they need, and join them to panels already made.

    Tails beyond `least_tail` are held only to an absolute error.
    """
    done, budget = [caps], _MOST_PANELS + 8 * left.size
    health = []
    while left.size:
        samples = _sample(density, left, right, anchor)
        budget -= left.size
        total, outer = _outer_masses(samples.panels, done)
        highest, lowest = samples.weighted.max(axis=1), samples.weighted.min(axis=1)
        split = _too_rough(samples, highest, lowest, total, outer, least_tail)
        # A steep tail is cut at once into as many pieces as its fall will need.
        fall = np.log(highest[split] / np.maximum(lowest[split], max(least_tail * total, 1e-315)))
        pieces = np.minimum(np.fmax(fall / 2, 8), 64).astype(np.intp)
        if pieces.sum() > budget:
            _refuse_if_inexact(samples, split, total)
            split[:] = False
        health.append(np.array([left, samples.broken_at, highest]))
        if not split.any():
            done.append(samples.panels)
            break
        health[-1] = health[-1][:, ~split]
        done.append(samples.panels.take(~split))
        left, right, anchor = _cut(left[split], right[split], anchor[split], pieces)
    _refuse_cliffs(density, np.hstack(health), total)
    return Panels.joined(done)


def _outer_masses(panels: Panels, done: list[Panels]) -> tuple[float, FloatArray]:
    """Give the whole mass, and for each panel the lesser of the masses on its two sides."""
    groups = [panels, *done]
    order = np.argsort(np.concatenate([group.left for group in groups]), kind="stable")
    mass = np.concatenate([group.mass for group in groups])[order]
    before = np.concatenate([[0.0], mass.cumsum()])
    after = np.concatenate([mass[::-1].cumsum()[::-1], [0.0]])
    outer = np.empty(mass.size)
    outer[order] = np.minimum(before[:-1], after[1:])
    return before[-1], outer[: panels.left.size]


def _too_rough(
    samples: _Samples,
    highest: FloatArray,
    lowest: FloatArray,
    total: float,
    outer: FloatArray,
    least_tail: float,
) -> BoolArray:
    left, right, anchor, mass, _ = samples.panels
    error, ulp = samples.error + 2e-16 * mass, np.spacing(np.maximum(abs(left), abs(right)))
    outer = outer + max(least_tail * total, 1e-315)
    # Far out, the density's own rounding grows with the size of its log.
    allowed = _TOLERANCE * outer * (1 + np.log(np.maximum(total / outer, 1)) / 8)
    # Nor can a tail be known better than the mass between two neighbouring floats.
    allowed += highest * ulp / abs(left / 2 + right / 2 - anchor)
    rough = (error > allowed) & (error > 1e-320) & (right - left > 16 * ulp)
    if (slight := np.flatnonzero(rough & (error < _NEGLIGIBLE * total))).size:
        turns = np.count_nonzero(np.diff(np.diff(samples.weighted[slight]) > 0), axis=1)
        rough[slight] = (highest[slight] > 2 * lowest[slight]) & (turns < 3)
    return rough


def _cut(
    left: FloatArray, right: FloatArray, anchor: FloatArray, pieces: NDArray[np.intp]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    ends = np.cumsum(pieces)
    parent = np.repeat(np.arange(left.size), pieces)
    share = (np.arange(parent.size) - (ends - pieces)[parent]) / pieces[parent]
    lefts = left[parent] + (left - anchor)[parent] * np.expm1(
        log_span(left, right, anchor)[parent] * share
    )
    rights = np.concatenate([lefts[1:], right[-1:]])
    rights[ends - 1] = right
    kept = lefts < rights
    return lefts[kept], rights[kept], anchor[parent][kept]


def _refuse_if_inexact(samples: _Samples, rough: BoolArray, total: float) -> None:
    if samples.error[rough].sum() > _WORST_ERROR * total:
        worst = samples.panels.left[np.where(rough, samples.error, 0).argmax()]
        raise DensityError(
            f"is too irregular to integrate, most of all near {worst:.6g}: "
            "give its kinks and jumps as landmarks, or write its cdf"
        )


def _refuse_cliffs(density: Density, health: FloatArray, total: float) -> None:
    """Let NaN pass only where the density has already died away, as when a formula overflows."""
    if np.isnan(health[1]).all():
        return
    _, broken_at, highest = health[:, np.argsort(health[0])]
    beside_mass = np.convolve(highest > 1e-30 * total, [True] * 3, "same")
    if (cliffs := broken_at[beside_mass & ~np.isnan(broken_at)]).size:
        raise not_finite(density, cliffs[0])


def not_finite(density: Density, x: float) -> DensityError:
    """Make the error for a point where the density is NaN or infinite."""
    if np.isfinite(value := density(np.array([x]))[0]):
        return DensityError(f"has no finite integral: it is {value} at {x}")
    if np.isnan(value):
        return DensityError(
            f"is NaN at {x}: mend the formula, or give a support that leaves it out"
        )
    return DensityError(f"is {value} at {x}: if that is a pole, give it as a landmark")
