"""Finding a ripple in the distribution of a sum, which a coarse grid would smooth over unseen.

If claims lie close to the multiples of some step, then so does their sum, however many they are.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ...._util._typing import FloatArray
from ._bands import Term
from ._counts import PanjerCount, Spectrum
from ._grid import increment, spread
from ._measure import Points, joined

_CELLS, _SIZE, _MOST_PEAKS = 1024, 1 << 14, 16
_NEGLIGIBLE = 1e-8


class Ripple(NamedTuple):
    """An angular frequency, and the modulus of the sum's characteristic function there."""

    frequency: float
    amplitude: float


def find_ripple(terms: Sequence[Term], on_integers: bool) -> Ripple | None:
    """Return the ripple of longest period, if there is one other than the integers themselves."""
    peaks = np.sort(np.concatenate([_peaks(term) for term in terms]))
    peaks = peaks[peaks < (3.2 if on_integers else math.inf)][:_MOST_PEAKS]
    if not peaks.size:
        return None
    pairs = []
    for claim in (term.claim for term in terms):
        if claim.left.size:
            cuts = np.arange(-_SIZE, _SIZE) / peaks[-1] + np.median(claim.nodes.x)
            claim = claim.cut_at(cuts)
        pairs.append((_transform(claim.atoms, peaks), _transform(claim.nodes, peaks)))
    amplitudes = abs(increment([term.count for term in terms], pairs))
    first = int((amplitudes > _NEGLIGIBLE).argmax())
    return Ripple(peaks[first], amplitudes[first]) if amplitudes[first] > _NEGLIGIBLE else None


def _transform(points: Points, frequencies: FloatArray) -> Spectrum:
    return np.array([np.exp(1j * t * points.x) @ points.mass for t in frequencies], complex)


def _peaks(term: Term) -> FloatArray:
    """Return the frequencies at which a claim's characteristic function comes back towards 1."""
    x, mass = joined(term.claim.atoms, term.claim.nodes)
    is_fixed = isinstance(term.count, PanjerCount) and not term.count.p
    # Moving the claims moves the sum, if their number is fixed, and leaves any ripple as it is.
    origin = term.centre if is_fixed else 0.0
    x, mass = Points(x, mass).where((x != 0) | is_fixed)
    if x.size < 2 - (not is_fixed):
        return np.zeros(0)
    levels = mass.cumsum() / mass.sum()
    low, high = x[levels.searchsorted([0.01, 0.99])]
    if not (step := max(abs(low - origin), abs(high - origin)) / _CELLS):
        return np.zeros(0)
    claim = term.claim.between(low, high).cut_at(origin + step * np.arange(-_CELLS, _CELLS))
    x, mass = joined(claim.atoms, claim.nodes)
    mass = mass * ((x != 0) | is_fixed)
    grid = spread(x[None] - origin, mass[None] / mass.sum(), step, _SIZE)
    spectrum = scipy.fft.rfft(grid)[: _SIZE // 3]
    heights = abs(spectrum) if is_fixed else spectrum.real
    before, here, after = heights[:-2], heights[1:-1], heights[2:]
    at = np.flatnonzero((here > 0.5) & (here > before) & (here >= after))[:_MOST_PEAKS]
    vertex = at + 1 + (after - before)[at] / (2 * (2 * here - before - after)[at])
    return np.asarray(2 * math.pi * vertex / (_SIZE * step))
