"""A sum split into bands by the size of its largest claim, and Chernoff bounds on each band.

Within a band the claims are bounded, so its tails are light and nothing wraps around in an FFT.
The bands overlap smoothly, so each one is smooth at the scale of its own claims, and a grid of a
few thousand points serves it however far out it lies.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np
import scipy

from ...._util._typing import FloatArray
from ._counts import Count
from ._measure import Measure, Points, coarsened, joined, log_sum_exp

# A cutoff at T is a normal cdf with standard deviation T / 10, and is complete at 8.5 of those.
_CUTOFF_POINTS = 1 + np.arange(-8.5, 9) / 10
_RATIO = 8.0
# An increment over this fraction of a step is a derivative.
LOG_TINY_STEP = -80.0
# The log probability that a window leaves out on each side
LOG_OUTSIDE = -38.0


@dataclass(frozen=True)
class Term:
    """The total of `count` independent claims. A claim's size is its distance from `centre`."""

    count: Count
    claim: Measure
    centre: float = 0.0


class Split(NamedTuple):
    """Anything that is split among the atoms and the density, below a band and within it."""

    atoms_below: FloatArray
    atoms_within: FloatArray
    density_below: FloatArray
    density_within: FloatArray


def _below(cutoff: float, size: FloatArray, sign: int = 1) -> FloatArray:
    """Return the weight of claims below a cutoff, or with a sign of -1 above it."""
    if not 0 < cutoff < math.inf:
        return np.full(size.shape, float((cutoff > 0) == (sign > 0)))
    z = 10 * sign * (1 - size / cutoff)
    weights = (z >= 8.5).astype(np.float64)
    near = abs(z) < 8.5
    weights[near] = scipy.special.ndtr(z[near])
    return weights


class Band:
    """The outcomes of a sum whose largest claim lies between two cutoffs.

    Outcomes made of atoms alone are left out, and with `omits_single` so are those in which just
    one claim comes from the density. Both are computed exactly elsewhere.
    """

    def __init__(self, terms: Sequence[Term], low: float, high: float, omits_single: bool) -> None:
        self.terms, self.omits_single = terms, omits_single
        self._low, self._high = low, high
        # For each term, the four parts of the claim as a few points
        self.points = [self._coarse_points(term) for term in terms]
        self.has_atoms = any(parts[1].x.size for parts in self.points)
        largest = max(abs(p.x).max(initial=1e-20) for parts in self.points for p in parts)
        self._steepest_octave = min(940 - math.log2(largest), 1000)
        # Every tilt that has been tried, and the log of the band's mass under it
        self._tilts, self._log_masses = np.zeros((2, 0))
        self.log_mass = float(self.log_scale(np.zeros(1))[0])

    def weights(self, term: Term, x: FloatArray, of_atoms: bool) -> tuple[FloatArray, FloatArray]:
        """Return the fractions of the mass at `x` that lie below the band and within it."""
        size = abs(x - term.centre)
        if of_atoms and not self._low:
            return _below(self._high, size), np.zeros(x.shape)
        below = _below(self._low, size)
        # Each form subtracts the two weights where both are small.
        inner = _below(self._low, size, -1) - _below(self._high, size, -1)
        return below, np.where(below > 0.5, inner, _below(self._high, size) - below)

    def _coarse_points(self, term: Term) -> list[Points]:
        reach = 2 * self._high
        groups = []
        for points, of_atoms in (term.claim.atoms, True), (term.claim.nodes, False):
            x, mass = points.where(abs(points.x - term.centre) <= reach)
            for weight in self.weights(term, x, of_atoms):
                groups.append(coarsened(*Points(x, mass * weight).where(mass * weight > 0), 400))
        return groups

    def _log_increment(self, pairs: list[tuple[FloatArray, FloatArray]]) -> FloatArray:
        value, rise = np.zeros(1), np.full(1, -math.inf)
        for term, pair in zip(self.terms, pairs, strict=True):
            start, step = term.count.log_bound(*pair)
            # Where one factor is 0 and the other infinite, so that this is NaN, the product is 0.
            kept, added = (
                np.fmax(logs, -math.inf)
                for logs in (rise + np.logaddexp(start, step), value + step)
            )
            value, rise = np.fmax(value + start, -math.inf), np.logaddexp(kept, added)
        return rise

    def log_scale(self, tilts: FloatArray) -> FloatArray:
        """Return the log of the mass on which an FFT's rounding errors depend, under each tilt."""
        parts = [
            Split(*(log_sum_exp(np.log(p.mass)[:, None] + p.x[:, None] * tilts) for p in points))
            for points in self.points
        ]
        add = np.logaddexp
        mass = scale = self._log_increment(
            [
                (add(p.atoms_below, p.density_below), add(p.atoms_within, p.density_within))
                for p in parts
            ]
        )
        if self.omits_single and self.has_atoms:
            pairs = [
                (
                    add(p.atoms_below, p.atoms_within),
                    add(p.density_below, p.density_within) + LOG_TINY_STEP,
                )
                for p in parts
            ]
            scale = add(scale, self._log_increment(pairs) - LOG_TINY_STEP)
        elif self.omits_single:
            pairs = [(p.atoms_below, p.density_within + LOG_TINY_STEP) for p in parts]
            single = self._log_increment(pairs) - LOG_TINY_STEP
            rounding = 1e-13 + 1e-15 * abs(scale)
            mass = scale + np.log(np.minimum(np.fmax(-np.expm1(single - scale), 0) + rounding, 1))
        # Rounding must not bring a bound below the truth where the logs are huge.
        mass = mass + 1e-14 * abs(mass)
        known = np.isfinite(mass)
        self._tilts = np.r_[self._tilts, tilts[known]]
        self._log_masses = np.r_[self._log_masses, mass[known]]
        return np.where(np.isnan(scale), math.inf, scale)

    @property
    def tilts_tried(self) -> int:
        """The number of tilts for which a bound is known."""
        return self._tilts.size

    def bounds(self, x: FloatArray, since: int = 0) -> FloatArray:
        """Return Chernoff bounds on the mass below and above `x`, from the tilts tried so far."""
        tilts, log_masses = self._tilts[since:, None], self._log_masses[since:, None]
        logs = []
        for side in tilts[:, 0] <= 0, tilts[:, 0] >= 0:
            exponents = log_masses[side] - tilts[side] * x
            logs.append(np.fmin.reduce(exponents, axis=0, initial=1.0))
        return cast(FloatArray, np.exp(logs))

    def _forget_tilts(self, kept: int, best: float) -> None:
        """Drop the tilts of a search, apart from the one that it found."""
        which = (np.arange(self._tilts.size) < kept) | (self._tilts == best)
        self._tilts, self._log_masses = self._tilts[which], self._log_masses[which]

    def _minimise(
        self,
        objective: Callable[[FloatArray, FloatArray], FloatArray],
        base: float,
        sign: int,
        octaves: tuple[float, float],
        precision: float,
    ) -> tuple[float, float]:
        """Minimise ``objective(step, log scale at base + sign * step)`` over ``log2(step)``."""
        (low, high), known = octaves, self._tilts.size
        high = max(min(high, self._steepest_octave), low + 1)
        while True:
            grid = np.linspace(low, high, 17)
            steps = np.exp2(grid)
            values = objective(steps, self.log_scale(base + sign * steps))
            best = int(np.where(np.isnan(values), math.inf, values).argmin())
            if grid[1] - grid[0] < precision:
                self._forget_tilts(known, base + sign * steps[best])
                return float(steps[best]), float(values[best])
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, 16)]

    def window(self, tilt: float) -> tuple[float, float]:
        """Return an interval that holds all but a negligible part of the tilted mass."""
        level = self.log_scale(np.array([tilt]))[0] + LOG_OUTSIDE
        octaves = (math.log2(abs(tilt)) - 24, math.log2(abs(tilt)) + 40) if tilt else (-1000, 1000)
        lower, upper = (
            sign * self._minimise(lambda s, logs: (logs - level) / s, tilt, sign, octaves, 0.3)[1]
            for sign in (-1, 1)
        )
        return lower, upper

    def saddlepoint(self, x: float, upper: bool, width: float) -> float:
        """Return the best tilt for the tail at `x`, given the width of the untilted band."""
        sign, least = (1 if upper else -1), -math.log2(width) - 4
        most = 56 - math.log2(abs(x) + 1e-300)

        def log_bound(steps: FloatArray, logs: FloatArray) -> FloatArray:
            return logs + 1e-15 * abs(logs) - sign * steps * x - np.log(steps)

        return sign * self._minimise(log_bound, 0.0, sign, (least, most), 0.02)[0]


def split_into_bands(terms: Sequence[Term], omits_single: bool) -> list[Band]:
    """Return bands whose cutoffs grow geometrically, from where large claims become rare."""
    sizes = joined(
        *(
            Points(abs(points.x - term.centre), points.mass * term.count.mean)
            for term in terms
            for points in (term.claim.atoms, term.claim.nodes)
        )
    )
    sizes = sizes.where((sizes.x > 0) & (sizes.mass > 0))
    cutoffs = []
    if sizes.x.size:
        exceeding = sizes.mass[::-1].cumsum()[::-1]
        cutoff = 4 * sizes.x[np.count_nonzero(exceeding > 0.1 * min(exceeding[0], 1)) - 1]
        while 4 * cutoff < sizes.x[-1]:
            cutoffs.append(float(cutoff))
            cutoff *= _RATIO
    # The quadrature must resolve each cutoff, even on a grid that is too coarse to.
    edges = np.outer(cutoffs, _CUTOFF_POINTS).ravel()
    terms = [replace(t, claim=t.claim.cut_at(t.centre + np.r_[-edges, edges])) for t in terms]
    bands = (
        Band(terms, low, high, omits_single)
        for low, high in zip([0.0, *cutoffs], [*cutoffs, math.inf], strict=True)
    )
    return [band for band in bands if band.log_mass > -math.inf]
