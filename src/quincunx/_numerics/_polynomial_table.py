"""Piecewise-polynomial tables of a monotone function, for the C kernels to read.

The argument's range is cut into octaves, and each octave into equal pieces, so that the bits of a
float lead straight to its piece. A piece is a polynomial of degree 7, which interpolates the
function at Chebyshev points and is checked between them. A table is built in rounds:

1. Each octave is interpolated at 24 points, and its pieces are cut from that one polynomial. This
   is all that a smooth function needs.
2. If any piece of an octave fails the check, all of its pieces are fitted to the function itself.
3. A piece that still fails is split into 16, and so on.

A table may cover two functions, such as the quantiles of the lower and of the upper tail.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._kernels import _evaluation
from .._util._arrays import on_cache_lines
from .._util._typing import BoolArray, FloatArray, IntArray, Values

BRANCHES = 16

_SERIES_NODES = np.frombuffer(_evaluation.SERIES_NODES)
_PIECE_NODES = np.frombuffer(_evaluation.PIECE_NODES)
_COEFFICIENTS = 8
_LAST_ROW = np.full((1, _COEFFICIENTS), np.nan)


class Intervals(NamedTuple):
    """Intervals of the argument, the lower function's first. A width may be negative."""

    start: FloatArray
    width: FloatArray
    upper: BoolArray

    def split(self, counts: IntArray) -> Intervals:
        """Cut each interval into so many equal parts, or drop it if that is zero."""
        parent = np.repeat(np.arange(counts.size), counts)
        width = self.width[parent] / counts[parent]
        within = np.arange(parent.size) - (np.cumsum(counts) - counts)[parent]
        return Intervals(self.start[parent] + within * width, width, self.upper[parent])

    def select(self, which: BoolArray) -> Intervals:
        """Keep the intervals that a mask marks."""
        return Intervals(self.start[which], self.width[which], self.upper[which])


class Mesh:
    """The octaves that a table starts from, each with ``2**bits`` pieces."""

    def __init__(self, octaves: Intervals, bits: IntArray) -> None:
        self.octaves, self.bits, self.counts = octaves, bits, 1 << bits
        self.first_rows = np.cumsum(self.counts) - self.counts
        self.pieces = octaves.split(self.counts)
        self.nodes = octaves.start[:, None] + octaves.width[:, None] * _SERIES_NODES


class Fit(NamedTuple):
    """The polynomials of some pieces, and what the check found in each."""

    pieces: Intervals
    # The coefficients, lowest power first, in a position that runs from 0 to 1
    rows: FloatArray
    error: FloatArray
    # The error as a shift of the position
    position_error: FloatArray
    least_magnitude: FloatArray
    # The absolute difference between the values at the two ends
    rise: FloatArray
    # How often the piece has been split off another
    depth: int
    # Whether splitting failed to help here, which suggests that the function is noisy
    stalled: BoolArray | bool


Function: TypeAlias = Callable[[FloatArray, bool], FloatArray]
# Returns which pieces are accepted, and how many evaluations each of the others is worth.
Judge: TypeAlias = Callable[[Fit], tuple[BoolArray, Values]]


def build_table(function: Function, mesh: Mesh, judge: Judge, max_rows: int) -> FloatArray | None:
    """Tabulate ``function(points, upper)``, or return None if that takes more than `max_rows`.

    The mesh's pieces come first. A piece that was split holds NaN and the index of its first part.
    One that was not worth refining holds only NaN, as does the last row.
    """
    fit = _fit(function, mesh.pieces, 0, False, mesh)
    accepted, worth = judge(fit)
    rows = fit.rows
    if accepted.all():
        return _joined([rows])

    failed = np.repeat(~np.logical_and.reduceat(accepted, mesh.first_rows), mesh.counts)
    rows[failed] = np.nan
    refitted = failed & ~np.less(worth, _PIECE_NODES.size)
    pieces, levels, size = mesh.pieces.select(refitted), [rows], len(rows)
    stalled, depth = np.zeros(pieces.start.size, bool), 0
    while pieces.start.size:
        fit = _fit(function, pieces, depth, stalled)
        accepted, worth = judge(fit)
        split = ~(accepted | np.less(worth, BRANCHES * _PIECE_NODES.size))
        fit.rows[~accepted] = np.nan
        fit.rows[split, 1] = size + BRANCHES * np.arange(count := np.count_nonzero(split))
        if (size := size + BRANCHES * int(count)) > max_rows:
            return None
        if depth:
            levels.append(fit.rows)
            stalled |= np.repeat(accepted.reshape(-1, BRANCHES).mean(axis=1) < 0.5, BRANCHES)
        else:
            rows[refitted] = fit.rows
        pieces, stalled = pieces.split(BRANCHES * split), np.repeat(stalled[split], BRANCHES)
        depth += 1
    return _joined(levels)


def fit_meshes(values: FloatArray, mesh: Mesh) -> tuple[FloatArray, FloatArray]:
    """Do the first round for many functions, from a row of values at the mesh's nodes for each.

    Return their tables, and the four measures of `Fit` with a row for each function.
    """
    count, pieces = len(values), mesh.pieces.start.size
    # Each row lies on one cache line.
    padded = np.empty((count * (pieces + 1) + 1) * _COEFFICIENTS)
    start = -padded.ctypes.data % 64 // 8
    tables = padded[start : start - _COEFFICIENTS].reshape(count, pieces + 1, _COEFFICIENTS)
    measures = np.empty((count, 4, pieces))
    tables[:, -1] = _LAST_ROW
    for arrays in zip(
        values.reshape(count, *mesh.nodes.shape), tables[:, :-1], measures, strict=True
    ):
        _evaluation.fit(arrays[0], mesh.bits, *arrays[1:])
    return tables, measures.swapaxes(0, 1)


def _fit(
    function: Function,
    pieces: Intervals,
    depth: int,
    stalled: BoolArray | bool,
    mesh: Mesh | None = None,
) -> Fit:
    """Fit pieces to the function, or to its interpolants over the octaves of a mesh."""
    if mesh:
        sampled, values = mesh.octaves, mesh.nodes.copy()
    else:
        sampled, values = pieces, pieces.start[:, None] + pieces.width[:, None] * _PIECE_NODES
    first_upper = len(values) - np.count_nonzero(sampled.upper)
    for upper, side in (False, values[:first_upper]), (True, values[first_upper:]):
        if side.size:
            side.reshape(-1)[:] = function(side.reshape(-1), upper)
    rows, measures = np.empty((pieces.start.size, _COEFFICIENTS)), np.empty((4, pieces.start.size))
    _evaluation.fit(values, mesh.bits if mesh else None, rows, measures)
    error, position_error, least_magnitude, rise = measures
    return Fit(pieces, rows, error, position_error, least_magnitude, rise, depth, stalled)


def _joined(levels: list[FloatArray]) -> FloatArray:
    return on_cache_lines(np.concatenate([*levels, _LAST_ROW]))
