"""Integrals from time 0 of functions that may jump, to many times at once.

``scipy.integrate`` takes one interval at a time, and its rules have no node near the ends of a
panel, where they miss a jump. Here the rule is Clenshaw and Curtis's, and a panel is halved until
the last terms of its Chebyshev series are negligible.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, Shape

Integrand: TypeAlias = Callable[[FloatArray], FloatArray]

_DEGREE = 16
_FIRST_PANELS, _MOST_PANELS = 256, 1 << 17
_CELLS_AT_ONCE = 1 << 18
# Relative to the integral of the size: the aim, and the most that rounding in the function excuses.
_TOLERANCE, _WORST = 1e-14, 1e-7
# Only a jump or a pole makes a panel so small a part of the whole.
_AT_A_JUMP = 1e-9

_POINTS = np.polynomial.chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(np.polynomial.chebyshev.chebvander(_POINTS, _DEGREE))
_WEIGHTS = 1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2) @ _TO_SERIES[::2]
# The ends are moved just inside, away from a jump or a pole at a grid time.
_NODES = np.maximum((1 + _POINTS) / 2, 2.0**-52)


@ignore_fp_errors
def integral(
    name: str,
    integrand: Integrand,
    t: FloatArray,
    grid: FloatArray,
    shape: Shape = (),
    breakpoints: ArrayLike = (),
) -> FloatArray:
    """Integrate from 0 to each `t`, in panels that never straddle a time of the grid."""
    last = t.max(initial=0.0)
    if not last:
        return np.zeros((*t.shape, *shape))
    cuts = np.union1d(_first_cuts(grid, last, breakpoints), t)
    pieces, _ = _between_cuts(name, integrand, cuts, math.prod(shape))
    totals = np.concatenate([np.zeros_like(pieces[:1]), np.cumsum(pieces, axis=0)])
    return totals[np.searchsorted(cuts, t)].reshape((*t.shape, *shape))


@ignore_fp_errors
def jump_times(
    name: str, integrand: Integrand, grid: FloatArray, breakpoints: ArrayLike = ()
) -> FloatArray:
    """Find where a function jumps between the times of a grid."""
    _, panels = _between_cuts(name, integrand, _first_cuts(grid, grid[-1], breakpoints), 1)
    low, high = panels[:, panels[0].argsort()]
    # Panels halve on the way to a jump, and grow again after it.
    widths = np.pad(high - low, 1, constant_values=np.inf)
    narrowest = (widths[1:-1] < widths[:-2]) & (widths[1:-1] <= widths[2:])
    return np.asarray(high[narrowest & (high - low < _AT_A_JUMP * grid[-1])])


def _first_cuts(grid: FloatArray, last: float, breakpoints: ArrayLike) -> FloatArray:
    # A time far beyond the grid must not thin out the panels within it.
    even = [np.linspace(0, end, _FIRST_PANELS + 1) for end in (last, min(last, grid[-1]))]
    known = np.append(grid, breakpoints)
    return np.union1d(even, known[(known > 0) & (known < last)])


def _between_cuts(
    name: str, integrand: Integrand, cuts: FloatArray, cells: int
) -> tuple[FloatArray, FloatArray]:
    """Give the integral between each two cuts, and the two ends of every panel that it took."""
    panels = []
    low, high, piece = cuts[:-1], cuts[1:], np.arange(len(cuts) - 1)
    sums = np.zeros((3, len(piece), cells))
    while piece.size:
        found = _panels(integrand, low, high, cells)
        sizes = sums[1].copy()
        np.add.at(sizes, piece, found[1])
        rough = (found[2] > _TOLERANCE * np.cumsum(sizes, axis=0)[piece]).any(axis=1)
        rough &= high - low > 16 * np.spacing(high)
        if np.count_nonzero(rough) > _MOST_PANELS + len(cuts):
            rough[:] = False
        np.add.at(sums.swapaxes(0, 1), piece[~rough], found.swapaxes(0, 1)[~rough])
        panels.append([low[~rough], high[~rough]])
        low, high, piece = low[rough], high[rough], np.tile(piece[rough], 2)
        middle = low + (high - low) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])

    values, sizes, errors = sums
    if not (np.isfinite(size := sizes.sum(axis=0)) & (errors.sum(axis=0) <= _WORST * size)).all():
        raise ValueError(
            f"the integral of {name} does not converge near t={cuts[errors.argmax() // cells]}: "
            "it is too large, or varies too fast"
        )
    return np.asarray(values), np.concatenate(panels, axis=1)


def _panels(integrand: Integrand, low: FloatArray, high: FloatArray, cells: int) -> FloatArray:
    """Give each panel's integral, that of the size away from its ends, and the error."""
    found = np.empty((3, len(low), cells))
    count = max(_CELLS_AT_ONCE // (cells * len(_NODES)), 1)
    for first in range(0, len(low), count):
        part = slice(first, first + count)
        start, stop = low[part], high[part]
        t = start + np.outer(_NODES, stop - start)
        t = np.clip(t, np.nextafter(start, stop), np.nextafter(stop, start))
        values = integrand(t.ravel()).reshape(len(_NODES), -1)
        rows = (
            # A matrix product would make the last bits depend on the processor.
            (_WEIGHTS[:, None] * values).sum(axis=0),
            abs(values[1:-1]).mean(axis=0),
            abs(_TO_SERIES[-4:] @ values).max(axis=0),
        )
        found[:, part] = np.reshape(rows, (3, -1, cells)) * (stop - start)[:, None]
    return found
