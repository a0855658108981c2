"""Piecewise-polynomial tables of a monotone function, for the C kernels to read.

The argument's range is cut into octaves, and each octave into equal pieces, so that the bits of a
float lead straight to its piece. A piece is a polynomial of degree 7, which interpolates the
function at Chebyshev points and is checked between them. A table is built in rounds:

1. Each octave is interpolated at 24 points, and its pieces are cut from that one polynomial. This
   is all that a smooth function needs.
2. If any piece of an octave fails the check, all of its pieces are fitted to the function itself.
3. A piece that still fails is split into 16, and so on.

A steep power is smooth, but too much for degree 7. So rounds 2 and 3 may begin with a short cut:
a piece is interpolated at 24 points, as if it were an octave, and its 16 parts are cut from that
polynomial. In round 2 those values come from the octave's polynomial, and cost no evaluations.

A table may cover two functions, such as the quantiles of the lower and of the upper tail.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from .._kernels import _evaluation
from .._util._arrays import on_cache_lines
from .._util._cases import ignore_fp_errors
from .._util._typing import BoolArray, FloatArray, IntArray, Values

BRANCHES = 16

_SERIES_NODES = np.frombuffer(_evaluation.SERIES_NODES)
_PIECE_NODES = np.frombuffer(_evaluation.PIECE_NODES)
_COEFFICIENTS, _MEASURES, _BRANCH_BITS = 8, 5, 4
# Splitting a piece costs about as much as so many evaluations of a slow function.
_SPLIT_COST = 4
_MAX_POWER = 31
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

    def nodes(self, positions: FloatArray) -> FloatArray:
        """Return a row for each interval, of the points at some positions from 0 to 1."""
        return self.start[:, None] + self.width[:, None] * positions

    def select(self, which: BoolArray) -> Intervals:
        """Keep the intervals that a mask marks."""
        return Intervals(self.start[which], self.width[which], self.upper[which])


class Mesh:
    """The octaves that a table starts from, each with ``2**bits`` pieces."""

    def __init__(self, octaves: Intervals, bits: IntArray) -> None:
        self.octaves, self.bits, self.counts = octaves, bits, 1 << bits
        self.first_rows = np.cumsum(self.counts) - self.counts
        self.pieces = octaves.split(self.counts)
        self.nodes = octaves.nodes(_SERIES_NODES)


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
    # The part of the error that is due to the polynomial from which the piece was cut
    series_error: FloatArray
    # How often the piece has been split off another
    depth: int
    # Whether splitting failed to help here, which suggests that the function is noisy
    stalled: BoolArray | bool


Function: TypeAlias = Callable[[FloatArray, bool], FloatArray]
# Returns which pieces are accepted, and how many evaluations each of the others is worth.
Judge: TypeAlias = Callable[[Fit], tuple[BoolArray, Values]]


def build_table(
    function: Function, mesh: Mesh, judge: Judge, max_rows: int, *, splits_by_series: bool = False
) -> FloatArray | None:
    """Tabulate ``function(points, upper)``, or return None if that takes more than `max_rows`.

    The mesh's pieces come first. A piece that was split holds NaN and the index of its first part.
    One that was not worth refining holds only NaN, as does the last row.

    `splits_by_series` allows the short cut, whose rows do not count towards `max_rows`. It needs
    octaves of 16 pieces, and a `judge` that goes by the `error`.
    """
    values = _evaluate(function, mesh.octaves, mesh.nodes.copy())
    fit = _fit(values, mesh.pieces, mesh.bits)
    accepted, worth = judge(fit)
    rows, levels, size = fit.rows, [fit.rows], len(fit.rows)
    if accepted.all():
        return _joined(levels)

    def in_failed_octaves(fails: BoolArray) -> BoolArray:
        return np.repeat(np.logical_or.reduceat(fails, mesh.first_rows), mesh.counts)

    def add_parts(parents: FloatArray, which: BoolArray, parts: FloatArray) -> None:
        nonlocal size, max_rows
        parents[which, 1] = size + BRANCHES * np.arange(len(parts))
        levels.append(parts.reshape(-1, _COEFFICIENTS))
        size, max_rows = size + len(levels[-1]), max_rows + len(levels[-1])

    failed = in_failed_octaves(~accepted)
    if splits_by_series and (wanted := ~(accepted | np.less(worth, _SPLIT_COST))).any():
        solved, parts = _split(fit, *_interpolate(mesh, values, fit, wanted), judge)
        # An octave is kept or refitted whole, so that neighbours agree where they meet.
        failed = in_failed_octaves(wanted & ~solved)
        rows[~accepted] = np.nan
        add_parts(rows, solved & ~failed, parts[~failed[solved]])
    rows[failed] = np.nan
    refitted = failed & ~np.less(worth, _PIECE_NODES.size)
    pieces = mesh.pieces.select(refitted)
    stalled, depth = np.zeros(pieces.start.size, bool), 0
    while pieces.start.size:
        values = _evaluate(function, pieces, pieces.nodes(_PIECE_NODES))
        fit = _fit(values, pieces, None, depth, stalled)
        accepted, worth = judge(fit)
        split = ~(accepted | np.less(worth, BRANCHES * _PIECE_NODES.size))
        fit.rows[~accepted] = np.nan
        if depth:
            levels.append(fit.rows)
        if splits_by_series and (tried := ~(accepted | np.less(worth, _SERIES_NODES.size))).any():
            chosen = pieces.select(tried)
            values = _evaluate(function, chosen, chosen.nodes(_SERIES_NODES))
            solved, parts = _split(fit, tried, values, np.zeros(len(values)), judge)
            add_parts(fit.rows, solved, parts)
            split &= ~solved
        fit.rows[split, 1] = size + BRANCHES * np.arange(count := np.count_nonzero(split))
        if (size := size + BRANCHES * int(count)) > max_rows:
            return None
        if depth:
            stalled |= np.repeat(accepted.reshape(-1, BRANCHES).mean(axis=1) < 0.5, BRANCHES)
        else:
            rows[refitted] = fit.rows
        pieces, stalled = pieces.split(BRANCHES * split), np.repeat(stalled[split], BRANCHES)
        depth += 1
    return _joined(levels)


def _split(
    fit: Fit, tried: BoolArray, values: FloatArray, errors: FloatArray, judge: Judge
) -> tuple[BoolArray, FloatArray]:
    """Cut the parts of some pieces from the polynomials through `values` that have `errors`.

    Return the pieces all of whose parts are accepted, and the rows of those parts.
    """
    solved, bits = tried.copy(), np.full(len(values), _BRANCH_BITS)
    parts = _fit(values, fit.pieces.split(BRANCHES * tried), bits, fit.depth + 1)
    parts.error[:] += np.repeat(errors, BRANCHES)
    solved[tried] = judge(parts)[0].reshape(-1, BRANCHES).all(axis=1)
    return solved, parts.rows.reshape(-1, BRANCHES, _COEFFICIENTS)[solved[tried]]


@ignore_fp_errors
def _interpolate(
    mesh: Mesh, values: FloatArray, fit: Fit, wanted: BoolArray
) -> tuple[BoolArray, FloatArray, FloatArray]:
    """Interpolate the octaves' `values` at the 24 points of the pieces for which that may help.

    Return those pieces, their values and the error of each. What is interpolated is the function
    over the integer power of its argument that it is nearest to, as that varies far less.
    """
    start, width, _ = mesh.octaves
    exponents = np.frexp(values[:, -1] / values[:, 0] * math.sqrt(2))[1] - 1
    powers = np.where(width > 0, exponents, -exponents).clip(-_MAX_POWER, _MAX_POWER)[:, None]
    flattened = values / _integer_power(mesh.nodes / start[:, None], powers)
    errors = _fit(flattened, mesh.pieces, mesh.bits).series_error[wanted]

    octave, piece = np.divmod(np.flatnonzero(wanted), BRANCHES)
    points = mesh.pieces.select(wanted).nodes(_SERIES_NODES)
    factors = _integer_power(points / start[octave, None], powers[octave])
    errors *= factors.max(axis=1)
    tried = wanted.copy()
    tried[wanted] = hopeful = errors < fit.error[wanted] / 2
    octave, piece = octave[hopeful], piece[hopeful]

    # A matrix product would round differently from one processor to another.
    centres = flattened[octave, _SERIES_NODES.size // 2, None]
    changes = (_lagrange_basis()[piece] * (flattened[octave] - centres)[:, None]).sum(axis=2)
    found = (centres + changes) * factors[hopeful]
    # Each piece must end where its neighbour begins, be that split or not.
    knots = np.c_[fit.rows[:, 0].reshape(-1, BRANCHES), values[:, -1]]
    found[:, 0], found[:, -1] = knots[octave, piece], knots[octave, piece + 1]
    return tried, found, errors[hopeful]


def _integer_power(x: FloatArray, powers: IntArray) -> FloatArray:
    """Compute powers by repeated squaring, which unlike ``pow`` has the same bits everywhere."""
    result, rest = np.ones_like(x), abs(powers)
    while rest.any():
        result, x, rest = np.where(rest & 1, result * x, result), x * x, rest >> 1
    return np.where(powers < 0, 1 / result, result)


@cache
def _lagrange_basis() -> FloatArray:
    """Return the weight of each of an octave's values, at each of the 24 points of each piece."""
    points = (np.arange(BRANCHES)[:, None] + _SERIES_NODES) / BRANCHES
    gaps = _SERIES_NODES[:, None] - _SERIES_NODES
    with np.errstate(all="ignore"):
        factors = (points[..., None, None] - _SERIES_NODES) / gaps
    basis: FloatArray = np.where(gaps == 0, 1, factors).prod(axis=3)
    return basis


def fit_meshes(values: FloatArray, mesh: Mesh) -> tuple[FloatArray, FloatArray]:
    """Do the first round for many functions, from a row of values at the mesh's nodes for each.

    Return their tables, and the five measures of `Fit` with a row for each function.
    """
    count, pieces = len(values), mesh.pieces.start.size
    # Each row lies on one cache line.
    padded = np.empty((count * (pieces + 1) + 1) * _COEFFICIENTS)
    start = -padded.ctypes.data % 64 // 8
    tables = padded[start : start - _COEFFICIENTS].reshape(count, pieces + 1, _COEFFICIENTS)
    measures = np.empty((count, _MEASURES, pieces))
    tables[:, -1] = _LAST_ROW
    for arrays in zip(
        values.reshape(count, *mesh.nodes.shape), tables[:, :-1], measures, strict=True
    ):
        _evaluation.fit(arrays[0], mesh.bits, *arrays[1:])
    return tables, measures.swapaxes(0, 1)


def _evaluate(function: Function, intervals: Intervals, points: FloatArray) -> FloatArray:
    """Replace a row of points for each interval by the function's values."""
    first_upper = len(points) - np.count_nonzero(intervals.upper)
    for upper, side in (False, points[:first_upper]), (True, points[first_upper:]):
        if side.size:
            side.reshape(-1)[:] = function(side.reshape(-1), upper)
    return points


def _fit(
    values: FloatArray,
    pieces: Intervals,
    bits: IntArray | None,
    depth: int = 0,
    stalled: BoolArray | bool = False,
) -> Fit:
    """Fit pieces to their own values, or cut ``2**bits`` from the polynomial through each row."""
    count = pieces.start.size
    rows, measures = np.empty((count, _COEFFICIENTS)), np.empty((_MEASURES, count))
    _evaluation.fit(values, bits, rows, measures)
    error, position_error, magnitude, rise, series_error = measures
    return Fit(pieces, rows, error, position_error, magnitude, rise, series_error, depth, stalled)


def _joined(levels: list[FloatArray]) -> FloatArray:
    return on_cache_lines(np.concatenate([*levels, _LAST_ROW]))
