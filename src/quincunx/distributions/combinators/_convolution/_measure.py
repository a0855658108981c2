"""The distribution of one claim, as atoms and as panels on which its density is smooth."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import numpy as np

from ...._numerics._gauss_legendre import legendre_rule
from ...._numerics._quadrature import NODES, Panels, apply_rule, refine
from ...._util._cached import cached
from ...._util._typing import FloatArray, IntArray
from .._elements import AnyDistribution
from .._mixed import density_of, landmarks_of
from .._outcomes import is_integer_valued, likely_atoms, likely_range

GAUSS_NODES, GAUSS_WEIGHTS = legendre_rule(8)
# Distances from an end of the support or from the median, at which panels begin
OCTAVES: FloatArray = np.exp2(np.arange(-900.0, 901))

_LEVELS = np.r_[1e-9, 1e-6, 1e-3, np.arange(1, 9) / 16]
# A tail is left out beyond this many times the width of the bulk, or its density could underflow.
_FURTHEST = 1e120
_TOLERANCE, _MOST_PANELS = 1e-11, 20_000
# An integer distribution with more outcomes keeps this many, and a density stands for the others.
_MOST_ATOMS = 1 << 17


class Points(NamedTuple):
    """Points in increasing order, and their probabilities."""

    x: FloatArray
    mass: FloatArray

    def where(self, which: Any) -> Points:
        """Select points by a mask or a slice."""
        return Points(self.x[which], self.mass[which])


NO_POINTS = Points(np.zeros(0), np.zeros(0))


def joined(*groups: Points) -> Points:
    """Pool groups of points, in order."""
    x, mass = map(np.concatenate, zip(*groups, strict=True))
    return Points(x, mass).where(np.argsort(x, kind="stable"))


def log_sum_exp(logs: FloatArray) -> FloatArray:
    """Sum over the first axis in logs. scipy's checks would take longer than the sum."""
    peak = logs.max(axis=0, initial=-math.inf)
    total = peak + np.log(np.exp(logs - peak).sum(axis=0))
    return cast(FloatArray, np.where(np.isfinite(peak), total, peak))


def coarsened(x: FloatArray, mass: FloatArray, size: int) -> Points:
    """Move the mass to about `size` of the points, keeping its mean.

    That can only increase the expectation of a convex function, so Chernoff bounds still hold.
    """
    if x.size > size:
        ends = np.geomspace(1, x.size, size // 4).astype(np.intp)
        kept = np.unique(x[np.r_[0 : x.size : 2 * x.size // size, ends - 1, x.size - ends]])
        if kept.size > 1:
            cell = np.minimum(kept.searchsorted(x, "right"), kept.size - 1) - 1
            fraction = (x - kept[cell]) / np.diff(kept)[cell]
            lower = np.bincount(cell, mass * (1 - fraction), kept.size)
            upper = np.bincount(cell + 1, mass * fraction, kept.size)
            x, mass = kept, np.add(lower, upper, dtype=np.float64)
    return Points(x, mass).where(mass > 0)


@dataclass(frozen=True)
class Measure:
    """A distribution, or a part of one.

    Attributes
    ----------
    atoms : Points
        The atoms whose sums are found exactly, apart from the FFT.
    grains : Points
        Point masses that are treated as part of the density: other atoms, and intervals that are
        too short to integrate over.
    left, right : ndarray
        The ends of the panels, in order.
    density : callable
        The density on the panels.
    lost : tuple of float
        The probability that lies below and above all these.
    upper_error : float
        The absolute error of the upper tail, if that is known only as ``1 - cdf``.
    """

    atoms: Points
    grains: Points = NO_POINTS
    left: FloatArray = field(default_factory=lambda: np.zeros(0))
    right: FloatArray = field(default_factory=lambda: np.zeros(0))
    density: Callable[[FloatArray], FloatArray] = np.zeros_like
    lost: tuple[float, float] = (0.0, 0.0)
    upper_error: float = 0.0

    @property
    def ends(self) -> FloatArray:
        """The ends of the range that the panels cover."""
        return np.concatenate([self.left[:1], self.right[-1:]])

    def cut_at(self, points: FloatArray) -> Measure:
        """Split the panels that contain any of these points."""
        if not self.left.size:
            return self
        edges = np.unique(np.concatenate([self.left, self.right, points]))
        panel = self.left.searchsorted(edges[:-1], "right") - 1
        inside = (panel >= 0) & (edges[1:] <= self.right[panel])
        return replace(self, left=edges[:-1][inside], right=edges[1:][inside])

    def between(self, lower: float, upper: float) -> Measure:
        """Keep the points in a closed interval, and the panels that overlap it."""
        kept = (self.right > lower) & (self.left < upper)
        atoms, grains = (
            p.where((p.x >= lower) & (p.x <= upper)) for p in (self.atoms, self.grains)
        )
        return Measure(atoms, grains, self.left[kept], self.right[kept], self.density)

    def with_atoms_as_grains(self) -> Measure:
        """Treat the atoms as part of the density, apart from one at zero."""
        stays = self.atoms.x == 0
        grains = joined(self.grains, self.atoms.where(~stays))
        return replace(self, atoms=self.atoms.where(stays), grains=grains)

    def quadrature(self, left: FloatArray, right: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return Gauss-Legendre nodes and their masses, with a column for each interval."""
        x = left + (right - left) * GAUSS_NODES[:, None]
        return x, self.density(x) * (right - left) * GAUSS_WEIGHTS[:, None]

    @cached
    def nodes(self) -> Points:
        """Everything but the atoms, as the nodes of a quadrature rule."""
        x, mass = self.quadrature(self.left, self.right)
        return joined(Points(x.ravel(), mass.ravel()), self.grains)

    @cached
    def _cumulative(self) -> tuple[FloatArray, FloatArray]:
        mass = self.nodes.mass
        return np.r_[0, mass.cumsum()], np.r_[mass[::-1].cumsum()[::-1], 0]

    def tails(self, x: FloatArray) -> FloatArray:
        """Return the mass, apart from the atoms, up to `x` and above it."""
        panel = np.maximum(self.left.searchsorted(x, "right") - 1, 0)
        left, right = self.left[panel], self.right[panel]
        inside = (left < x) & (x < right)
        below, above = self._cumulative
        lower = below[self.nodes.x.searchsorted(np.where(inside, left, x), "right")]
        upper = above[self.nodes.x.searchsorted(np.where(inside, right, x), "right")]
        lower[inside] += self.quadrature(left[inside], x[inside])[1].sum(axis=0)
        upper[inside] += self.quadrature(x[inside], right[inside])[1].sum(axis=0)
        return np.array([lower, upper])


def measure_of(law: AnyDistribution, floor: float) -> Measure:
    """Represent a distribution, leaving out tails of probability `floor`."""
    points = likely_atoms(law, floor)
    if is_integer_valued(law) and (points is None or points.size > 8 * _MOST_ATOMS):
        return _wide_integers(law, floor)
    if points is None:
        raise ArithmeticError(
            f"{law!r} has too many atoms for the distribution of a sum to be found"
        )
    atoms = Points(points, cast(Any, law).pmf(points)) if points.size else NO_POINTS
    atoms = atoms.where(atoms.mass > 0)
    if (density := density_of(law)) is None:
        return Measure(atoms)
    edges = _edges(law, floor, np.r_[landmarks_of(law), atoms.x[:1024]])
    measure = _with_panels(law, atoms, density, edges, _TOLERANCE)
    # The ends of the mesh may lie on atoms, which are not lost.
    below = law.cdf(np.nextafter(edges[0], -math.inf)) - atoms.mass[atoms.x < edges[0]].sum()
    above = law.sf(edges[-1]) - atoms.mass[atoms.x > edges[-1]].sum()
    is_exact = getattr(law, "_has_exact_upper_tail_", True) or law.support()[1] == edges[-1]
    lost = max(below, 0.0), max(above, 0.0)
    return replace(measure, lost=lost, upper_error=0.0 if is_exact else 2.0**-53)


def _edges(law: AnyDistribution, floor: float, landmarks: FloatArray) -> FloatArray:
    """Return points at every scale from the ends and from the median, where the tails matter."""
    first, last = law.support()
    quantiles = np.r_[law.ppf(_LEVELS), law.isf(_LEVELS)]
    median = law.median()
    width = abs(quantiles[quantiles != median] - median).min(initial=max(abs(median), 1.0))
    far = OCTAVES[width <= OCTAVES]
    x = np.r_[first, first + OCTAVES, last, last - OCTAVES, median - far, median + far]
    x = np.r_[x, quantiles, landmarks]
    x = np.unique(x[(first <= x) & (x <= last) & (abs(x) < 2 * OCTAVES[-1])])
    x = x[abs(x - median) < _FURTHEST * np.ptp(law.interval(0.9)) + 2 * abs(median) + 1]
    # Most of these are too far out, and a tail can be slow to evaluate.
    for stride in (32, 1):
        start = max(int((law.cdf(x[::stride]) < floor).sum()) - 1, 0) * stride
        stop = max(int((law.sf(x[::-stride]) < floor).sum()) - 1, 0) * stride
        x = x[start : x.size - stop]
    return cast(FloatArray, x)


def _with_panels(
    law: AnyDistribution,
    atoms: Points,
    density: Callable[[FloatArray], FloatArray],
    edges: FloatArray,
    tolerance: float,
) -> Measure:
    """Split panels until the density is smooth on each, and accounts for its probability."""
    cumulative = np.r_[0, atoms.mass.cumsum()]

    def integrand(
        _: IntArray, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        x = left[:, None] + (right - left)[:, None] * NODES
        x[:, 0], x[:, -1] = np.nextafter(left, right), np.nextafter(right, left)
        below, above = law.cdf(right), law.sf(left)
        mass = np.where(below < above, below - law.cdf(left), above - law.sf(right))
        before, after = (cumulative[atoms.x.searchsorted(end, "right")] for end in (left, right))
        noise = 1e-12 * np.minimum(below, above) + 1e-15 * after * (after > before)
        values = np.nan_to_num(density(x), posinf=0.0) * (right - left)[:, None]
        return values, np.column_stack([mass - (after - before), noise])

    def floats_in(panels: Panels) -> FloatArray:
        size = np.maximum(abs(panels.left), abs(panels.right))
        return (panels.right - panels.left) / np.spacing(size)

    def subdivision(panels: Panels, accepted: list[Panels]) -> IntArray:
        count = panels.left.size + sum(group.left.size for group in accepted)
        # A density that is found by differences is noisy, however short the panel.
        relaxed = tolerance * max(1, (count - edges.size) / 2000) ** 6
        floats, (mass, noise) = floats_in(panels), panels.extras.T
        allowed = (relaxed + 16 / floats) * panels.magnitude + 1e-3 * noise + 1e-305
        missed = abs(mass - panels.integral) > 1e3 * allowed + noise + 1e-15
        split = ((panels.error > allowed) | missed) & (floats > 256) & (count < _MOST_PANELS)
        return np.where(split, 2, 1)

    start = apply_rule(integrand, np.arange(edges.size - 1), edges[:-1], edges[1:])
    panels = refine(integrand, start, subdivision).in_order()
    mass, noise = panels.extras.T
    # Beside a pole the nodes round badly, and the cdf gives the mass better than the density.
    scale = law.isf(1e-3) - law.ppf(1e-3)
    width = panels.right - panels.left
    is_short = (floats_in(panels) <= 1024) & (width <= 1e-8 * scale) | (width <= OCTAVES[0])
    is_grain = is_short & (abs(mass - panels.integral) > noise)
    grains = Points(panels.left / 2 + panels.right / 2, mass).where(is_grain & (mass > 0))
    kept = ~is_grain & (panels.magnitude > 0)
    measure = Measure(atoms, grains, panels.left[kept], panels.right[kept], density)
    rounding = (panels.magnitude / floats_in(panels))[kept].sum()
    allowed = 1e3 * tolerance + min(4 * rounding, 1e-5)
    if not abs(error := measure.nodes.mass.sum() - mass.sum()) < allowed:
        raise ArithmeticError(
            f"the density of {law!r} is too irregular for the distribution of a sum to be found: "
            f"its integral differs from the cdf by {error:.1e}"
        )
    return measure


def listed_range(law: AnyDistribution, first: float, last: float, length: int) -> float:
    """Return where to start a list of some of the integers from `first` to `last`.

    They go where a density would fit worst: around a narrow bulk, or else beside the lower end.
    """
    start = max(first, min(law.median() // 1 - length // 2, last - length + 1))
    return start if law.sf(start + length) < 0.25 else first


def _wide_integers(law: AnyDistribution, floor: float) -> Measure:
    """Keep the outcomes that matter most one by one, and interpolate the pmf beyond them."""
    pmf = cast(Any, law).pmf
    first, last = np.clip(likely_range(law, floor), -OCTAVES[-1], OCTAVES[-1])
    start = listed_range(law, first, last, _MOST_ATOMS)
    points = start + np.arange(_MOST_ATOMS, dtype=np.float64)
    atoms = Points(points, pmf(points))

    def density(x: FloatArray) -> FloatArray:
        k = np.floor(x)
        here, after = pmf(np.clip(k, first, last)), pmf(np.clip(k + 1, first, last))
        is_outside = (x < start - 0.5) | (x > points[-1] + 0.5)
        return cast(FloatArray, (here + (x - k) * (after - here)) * is_outside)

    # At half-integers, the cdf agrees with the integral of that density.
    ends = np.array([first - 1, start - 1, points[-1], last])
    edges = np.unique(np.floor(np.r_[_edges(law, floor, ends), ends])) + 0.5
    edges = edges[(edges <= start) | (edges >= points[-1])]
    measure = _with_panels(_Interpolated(law), atoms, density, edges, 1e-9)  # type: ignore[arg-type]
    lost = law.cdf(edges[0]), law.sf(edges[-1])
    return replace(measure, atoms=atoms.where(atoms.mass > 0), lost=lost)


class _Interpolated:
    """The tails of an integer distribution, made linear between half-integers."""

    def __init__(self, law: AnyDistribution) -> None:
        self._law = law

    def _linear(self, tail: Callable[[FloatArray], FloatArray], x: FloatArray) -> FloatArray:
        k = np.floor(x - 0.5)
        here = tail(k)
        return here + (x - 0.5 - k) * (tail(k + 1) - here)

    def cdf(self, x: FloatArray) -> FloatArray:
        return self._linear(self._law.cdf, x)

    def sf(self, x: FloatArray) -> FloatArray:
        return self._linear(self._law.sf, x)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._law, name)

    def __repr__(self) -> str:
        return repr(self._law)
