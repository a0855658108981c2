"""The tails of one band of a sum, under one exponential tilt, by the fast Fourier transform.

The claims are moved to a grid by local moment matching (Gerber, 1982) of order 12, so that the
error falls very fast with the step wherever the sum is smooth, even if single claims are far
smaller than a step. A low-pass filter keeps the error from a kink or a jump close to it. The tilt
makes the wanted tail the bulk of what is transformed, so rounding errors are relative to it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np
import scipy

from ...._util._typing import FloatArray, IntArray
from ._bands import LOG_OUTSIDE, LOG_TINY_STEP, Band, Split, Term
from ._counts import Count, Spectrum
from ._measure import Points, log_sum_exp

_ORDER = 12
_OFFSETS = np.arange(_ORDER) - (_ORDER // 2 - 1)
# A row for each neighbour: its Lagrange polynomial, in powers of the distance from a cell's middle
_LAGRANGE = np.array(
    [
        np.polynomial.polynomial.polyfromroots(others - 0.5) / np.prod(offset - others)
        for offset in _OFFSETS
        for others in [_OFFSETS[offset != _OFFSETS]]
    ]
)
_EPSILON = 2.0**-52
_TINY_STEP = math.exp(LOG_TINY_STEP)


def spread(x: FloatArray, mass: FloatArray, step: float, size: int) -> FloatArray:
    """Move masses to a periodic grid, keeping their moments. Each column lies within one cell."""
    cell = np.floor(x[len(x) // 2] / step)
    distance = x / step - cell - 0.5
    moments = np.empty((_ORDER, cell.size))
    for order in range(_ORDER):
        moments[order] = mass.sum(axis=0)
        mass = mass * distance
    places = (_wrapped(cell, size) + _OFFSETS[:, None]) & (size - 1)
    return np.bincount(places.ravel(), (_LAGRANGE @ moments).ravel(), size).astype(
        np.float64, copy=False
    )


def _wrapped(cells: FloatArray, size: int) -> IntArray:
    return np.mod(cells, size).astype(np.int64)


def _interpolate(values: FloatArray, position: FloatArray) -> FloatArray:
    """Interpolate a periodic function, at positions that are counted in steps."""
    cell = np.floor(position)
    weights = _LAGRANGE @ np.vander(position - cell - 0.5, _ORDER, increasing=True).T
    places = (_wrapped(cell, values.size) + _OFFSETS[:, None]) & (values.size - 1)
    return cast(FloatArray, (weights * values[places]).sum(axis=0))


def increment(counts: Sequence[Count], pairs: Sequence[tuple[Spectrum, Spectrum]]) -> Spectrum:
    """Return the increment of a product of generating functions, given each one's ``(a, d)``."""
    value: Any = 1.0
    rise: Any = 0.0
    for count, pair in zip(counts, pairs, strict=True):
        start, step = count.increment(*pair)
        value, rise = value * start, rise * (start + step) + value * step
    return cast(Spectrum, rise)


class Spectra(NamedTuple):
    """The Fourier transform of a tilted band, and what its scale and rounding errors depend on."""

    values: Spectrum
    log_unit: float
    scale: float
    claims: float


def _reach(points: list[Points], tilt: float) -> tuple[float, float]:
    """Return the range of the claims that matter under a tilt."""
    ends = []
    for x, mass in points:
        if x.size:
            logs = np.log(mass) + tilt * x
            first, last = np.flatnonzero(logs >= logs.max() + 1.5 * LOG_OUTSIDE)[[0, -1]].tolist()
            ends += [x[max(first - 1, 0)], x[min(last + 1, x.size - 1)]]
    return min(ends, default=0.0), max(ends, default=0.0)


def is_atomic(band: Band, tilt: float) -> bool:
    """Tell whether every claim that matters under a tilt is a point mass."""
    pairs = zip(band.terms, band.points, strict=True)
    return not any(term.claim.between(*_reach(points, tilt)).left.size for term, points in pairs)


def _claim_spectra(
    band: Band,
    term: Term,
    reach: tuple[float, float],
    tilt: float,
    step: float,
    size: int,
    exact: bool,
) -> tuple[Any, float]:
    """Transform the four parts of a tilted claim, and return the log of their total mass too."""
    claim = term.claim.between(*reach)
    if claim.left.size:
        first, last = np.floor(np.array([claim.left[0], claim.right[-1]]) / step)
        # A panel can be far longer than the part of it that a steep tilt leaves.
        if last - first > 2 * size:
            first, last = (first, first + 2 * size) if tilt < 0 else (last - 2 * size, last)
        cuts = step * (first + np.arange(last - first + 2))
        claim = claim.cut_at(cuts)
        kept = (claim.left >= cuts[0]) & (claim.right <= cuts[-1])
        claim = replace(claim, left=claim.left[kept], right=claim.right[kept])
    groups = [
        (True, claim.atoms.x[None], claim.atoms.mass[None]),
        (False, claim.grains.x[None], claim.grains.mass[None]),
        (False, *claim.quadrature(claim.left, claim.right)),
    ]
    origin = reach[tilt > 0]
    parts = [
        (2 * (not of_atoms) + within, x, np.log(mass * weight) + tilt * (x - origin))
        for of_atoms, x, mass in groups
        if x.size
        for within, weight in enumerate(band.weights(term, x, of_atoms))
        if weight.any()
    ]
    log_total = float(log_sum_exp(np.array([log_sum_exp(logs.ravel()) for *_, logs in parts])))
    grids: list[Any] = [None] * 4
    for index, x, logs in parts:
        mass = np.exp(logs - log_total)
        grid: Any
        if exact:
            grid = np.bincount(_wrapped(x[0], size), mass[0], size)
        else:
            grid = spread(x, mass, step, size)
        grids[index] = grid if grids[index] is None else grids[index] + grid
    zeros = np.zeros(size // 2 + 1, complex)
    spectra: Any = (zeros if grid is None else scipy.fft.rfft(grid) for grid in grids)
    return Split(*spectra), log_total + tilt * origin


def band_spectrum(band: Band, tilt: float, step: float, size: int, exact: bool) -> Spectra:
    """Transform a tilted band. With `exact`, every claim lies on the grid."""
    counts, parts, log_unit = [], [], 0.0
    for term, points in zip(band.terms, band.points, strict=True):
        spectra, log_mass = _claim_spectra(
            band, term, _reach(points, tilt), tilt, step, size, exact
        )
        log_factor, count = term.count.tilted(log_mass)
        counts.append(count)
        parts.append(spectra)
        log_unit += log_factor

    def slope(pairs: list[tuple[Spectrum, Spectrum]]) -> Spectrum:
        return increment(counts, [(a, _TINY_STEP * d) for a, d in pairs]) / _TINY_STEP

    values = increment(
        counts,
        [(p.atoms_below + p.density_below, p.atoms_within + p.density_within) for p in parts],
    )
    scale = values[0].real
    if band.has_atoms:
        values = values - increment(counts, [(p.atoms_below, p.atoms_within) for p in parts])
    if band.omits_single and band.has_atoms:
        single = slope(
            [(p.atoms_below + p.atoms_within, p.density_below + p.density_within) for p in parts]
        )
        values = values - (single - slope([(p.atoms_below, p.density_below) for p in parts]))
        scale += single[0].real
    elif band.omits_single:
        values = values - slope([(p.atoms_below, p.density_within) for p in parts])
    return Spectra(values, log_unit, scale, sum(count.mean for count in counts))


class Grid:
    """One tail of a band within a window: the upper for a positive tilt, and else the lower.

    The error is estimated from the change since a grid with half as many points.
    """

    def __init__(
        self, band: Band, tilt: float, window: tuple[float, float], size: int, coarser: Grid | None
    ) -> None:
        self.tilt, self.window, self.size = tilt, window, size
        self.length = period(window)
        self.step = self.length / size
        self._transform(band)
        self._errors = np.zeros(size)
        if coarser is not None:
            change = abs(
                self._values[::2] - coarser._values * np.exp(coarser._log_unit - self._log_unit)
            )
            nearby = scipy.ndimage.maximum_filter1d(change, 17, mode="wrap")
            self._errors = 2 * (nearby.repeat(2) + (0 if tilt else abs(self.mass - coarser.mass)))

    def _transform(self, band: Band) -> None:
        spectrum = self._spectrum(band, exact=False)
        angles = np.arange(spectrum.size) * (2 * math.pi / self.size)
        low_pass = scipy.special.erfc((angles - 1.57) / 0.265) / 2
        # Integrating divides by the frequency. The constant term is integrated in `_tilted_tail`.
        integrated = spectrum * low_pass / (self.tilt * self.step - 1j * angles)
        integrated[0] = 0
        self._values: FloatArray = scipy.fft.irfft(integrated, self.size)

    def _spectrum(self, band: Band, exact: bool) -> Spectrum:
        spectrum, self._log_unit, self._scale, claims = band_spectrum(
            band, self.tilt, self.step, self.size, exact
        )
        self.mass = float(spectrum[0].real * np.exp(self._log_unit))
        self._constant = spectrum[0].real / self.length
        # Relative to the Chernoff bound
        self.noise = _EPSILON * (8 + claims + abs(self.tilt) * max(map(abs, self.window)))
        return spectrum

    def _tilted_tail(self, x: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        end = self.window[upper]
        values = _interpolate(self._values, np.append(x, end) / self.step)
        exponent = -self.tilt * (end - x)
        constant = self._constant * (end - x) * scipy.special.exprel(exponent)
        tail = values[:-1] - np.exp(exponent) * values[-1] + constant
        errors = self._errors[_wrapped(np.append(x, end) // self.step, self.size)]
        return tail if upper else -tail, errors[:-1] + np.exp(exponent) * errors[-1]

    def log_bound(self, x: float) -> float:
        """Return the log of the Chernoff bound, to which rounding errors are proportional."""
        return float(self._log_unit + np.log(self._scale) - self.tilt * x)

    def tail(self, x: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        """Return a tail and its estimated error, at points within the window."""
        tail, error = self._tilted_tail(x, upper)
        unit = np.exp(self._log_unit - self.tilt * x)
        return tail * unit, (error + 4 * _EPSILON * self._scale + self.noise * abs(tail)) * unit


class IntegerGrid(Grid):
    """A grid that has a point for every integer, and so no error but rounding."""

    def __init__(self, band: Band, tilt: float, window: tuple[float, float]) -> None:
        super().__init__(band, tilt, window, int(period(window)), None)

    def _transform(self, band: Band) -> None:
        self._first = math.floor(self.window[0])
        pmf = np.roll(scipy.fft.irfft(self._spectrum(band, exact=True), self.size), -self._first)
        pmf[int(self.window[1] - self._first) + 2 :] = 0
        # A linear recurrence sums the pmf with the tilt taken off, and cannot overflow.
        decay = math.exp(-abs(self.tilt))
        below, above = (math.sqrt(decay) * _discounted_sums(p, decay) for p in (pmf, pmf[::-1]))
        self._tails = np.r_[0, below], np.r_[above[::-1], 0]

    def _tilted_tail(self, x: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        # The tails are known at half-integers, and are made linear between them.
        position = np.clip(x - self._first + 0.5, 0, self.size)
        index = np.minimum(position.astype(np.intp), self.size - 1)
        fraction, tails = position - index, self._tails[upper]
        tail = (1 - fraction) * tails[index] * np.exp(self.tilt * fraction)
        tail += fraction * tails[index + 1] * np.exp(self.tilt * (fraction - 1))
        return tail, np.full(x.shape, self.noise * self._scale)


def _discounted_sums(terms: FloatArray, factor: float) -> FloatArray:
    """Return ``y[k] = terms[k] + factor * y[k - 1]``, by recursive doubling."""
    sums, shift = terms.copy(), 1
    while shift < sums.size and (weight := factor**shift) > 1e-20:
        sums[shift:] += weight * sums[:-shift]
        shift *= 2
    return sums


def period(window: tuple[float, float]) -> float:
    """Return the length of a grid for a window: a power of 2, so that its points are exact."""
    return float(np.exp2(np.ceil(np.log2(window[1] - window[0]))))
