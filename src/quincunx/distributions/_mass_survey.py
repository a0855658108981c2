"""Finding and summing all the mass of a law that gives only its masses."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._numerics._integer_sums import SHORT, IrregularError, PartialSums, Term, sum_by_panels
from .._util._arguments import as_floats
from .._util._typing import FloatArray
from ._mass_faults import SUM_TOLERANCE, invalid_value, require_unit_sum

# Each look is closer than the last: how far from the centres every outcome is visited, and the
# panels in each octave beyond that. A law whose masses sum to 1 at the first look gets no other.
_LOOKS = ((1 << 14, 1), (1 << 18, 16), (1 << 21, 256))
# How far each stage of a walk goes. The first are short, as a formula may be slow or overflow
# long after its masses have died out.
_STAGES = 2.0 ** np.r_[7:15, 16, 18, 20, 24, 28, 36, 44, 53, 117:1023:64, 1023]
_EXACT_INTEGERS = 2.0**53
# While more than this is missing, a walk goes on across a gap.
_ROUNDING = 1e-13

_TAIL_HINT = "define _sf, or _cdf, for a tail that cannot be summed"


def survey(
    law: str, mass: Term, support: tuple[float, float], landmarks: Sequence[float]
) -> PartialSums:
    """Sum the masses in pieces that cover all of them, or say what is wrong or what to add."""
    lower, upper = support
    if not (lower <= upper and np.floor(lower) == lower and np.floor(upper) == upper):
        raise ValueError(f"the support of {law} must be two whole numbers in order, not {support}")
    marks = np.ravel(as_floats(f"the landmarks of {law}", landmarks))
    if not np.isfinite(marks).all():
        raise ValueError(f"the landmarks of {law} must be finite, not {landmarks!r}")
    centres = np.unique(np.clip(np.r_[np.floor(marks), lower, 0, upper + 1], lower, upper + 1))
    centres = centres[np.isfinite(centres)]
    open_sides = [side for side, end in ((1, upper), (-1, lower)) if math.isinf(end)]

    for radius, panels in _LOOKS:
        watched = _Watched(law, mass)
        offsets = _offsets(max(radius // (1 + centres.size // 8), SHORT), panels)
        try:
            pieces = PartialSums.joined(list(_look(watched, centres, open_sides, offsets)))
        except IrregularError as error:
            raise ValueError(
                f"the masses of {law} near {error.point:.6g} are too many and too irregular, or "
                f"too coarsely rounded, to add up: {_TAIL_HINT}"
            ) from None
        watched.report_among(pieces)
        if abs(pieces.sums.sum() - 1) <= SUM_TOLERANCE:
            break

    advice = f". If mass was missed, define _landmarks with a point near each mode; {_TAIL_HINT}"
    require_unit_sum(law, pieces.sums.sum(), advice + watched.remark())
    if pieces.sums[pieces.sums < 1e-300 * pieces.widths].sum() > _ROUNDING:
        raise ValueError(f"the masses of {law} underflow before its tail is spent: {_TAIL_HINT}")
    return pieces


def _offsets(radius: int, panels: int) -> FloatArray:
    """Give the distances from a centre at which to cut."""
    spread = np.rint(2 ** (np.arange(53 * panels) / panels))
    near = np.r_[np.arange(0, radius, SHORT), radius]
    return np.unique(np.r_[near, spread[spread > radius], _STAGES, 2.0 ** np.arange(53, 1024)])


def _look(
    mass: Term, centres: FloatArray, open_sides: list[int], offsets: FloatArray
) -> Iterator[PartialSums]:
    """Cover the ground between the centres, then walk outwards until the masses have died out."""
    total = 0.0
    for low, high in itertools.pairwise(centres):
        inward = offsets[offsets < high / 2 - low / 2]
        pieces = sum_by_panels(mass, np.unique(np.r_[low + inward, high - inward]))
        total += pieces.sums.sum()
        yield pieces

    sides = list(open_sides)
    for near, far in itertools.pairwise([0, *_STAGES]):
        stage = offsets[(offsets >= near) & (offsets <= far)]
        for side in tuple(sides):
            centre = centres[-1] if side > 0 else centres[0]
            pieces = sum_by_panels(mass, np.unique(centre + side * stage))
            total += pieces.sums.sum()
            yield pieces
            if not pieces.sums.any() and (total > 1 - _ROUNDING or far >= _EXACT_INTEGERS):
                sides.remove(side)
        if not sides:
            return


class _Watched:
    """Masses with NaN and infinity read as zero, and noted.

    A formula such as ``mu**k / factorial(k)`` gives those far beyond its last mass, harmlessly.
    """

    def __init__(self, law: str, mass: Term) -> None:
        self._law, self._mass = law, mass
        self._points, self._values = np.zeros(0), np.zeros(0)

    def __call__(self, k: FloatArray) -> FloatArray:
        masses = self._mass(k)
        finite = np.isfinite(masses)
        if (negative := masses < 0).any():
            raise invalid_value(self._law, "pmf", k[negative][0], masses[negative][0])
        if finite.all():
            return masses
        self._points = np.append(self._points, k[~finite])
        self._values = np.append(self._values, masses[~finite])
        return np.where(finite, masses, 0)

    def report_among(self, pieces: PartialSums) -> None:
        """Raise an error for a noted point, unless a zero parts it from all the mass."""
        if self._points.size:
            held = pieces.sums > 0
            first = pieces.starts[held].min() - 1 if held.any() else -math.inf
            last = (pieces.starts + pieces.widths)[held].max() if held.any() else math.inf
            among = np.flatnonzero((self._points >= first) & (self._points <= last))
            if among.size:
                raise self._error(among[0])

    def remark(self) -> str:
        """Mention the first noted point, as it may be why mass is missing."""
        return f". Also, {self._error(0)}" if self._points.size else ""

    def _error(self, which: int) -> ValueError:
        return invalid_value(self._law, "pmf", self._points[which], self._values[which])
