"""The tails of a law that gives only its masses, each summed from its own end."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from .._numerics._arithmetic import running_sum
from .._numerics._integer_sums import SHORT, PartialSums, Term, running_series, sum_by_panels
from .._util._typing import BoolArray, FloatArray, IntArray

_NEWTON_STEPS = 8
_BLOCK = 4096


class SummedTails:
    """Running sums over the pieces of a survey, scaled so that the total is exactly 1."""

    def __init__(self, pieces: PartialSums) -> None:
        # For each piece in ascending order, its row among the smooth panels, if it is one.
        self._rows = np.argsort(pieces.starts, kind="stable")
        self._starts, self._widths = pieces.starts[self._rows], pieces.widths[self._rows]
        sums = np.maximum(pieces.sums[self._rows], 0)
        below, above = running_sum(sums), running_sum(sums[::-1])[::-1]
        # Piece i lies between entries i and i + 1.
        self._below, self._above = np.append(0, below / below[-1]), np.append(above / above[0], 0)
        widths = pieces.widths[: len(pieces.series)]
        self._series = running_series(pieces.series, widths) * (widths[:, None] / below[-1])
        last = np.flatnonzero(sums)[-1]
        self.last_with_mass = float(self._starts[last] + (self._widths[last] - 1))

    def tail(self, k: FloatArray, upper: bool) -> FloatArray:
        """Give the probability above each outcome, or at and below it."""
        flat = np.ravel(k)
        pieces = np.maximum(self._starts.searchsorted(flat, "right") - 1, 0)
        sums = self._above if upper else self._below
        tail: FloatArray = sums[pieces + 1]
        places = np.maximum((flat - self._starts[pieces] + 1) / self._widths[pieces] * 2 - 1, -1)
        for inside in _blocks(self._is_smooth(pieces) & (places < 1)):
            piece, x = pieces[inside], places[inside]
            series = self._series[self._rows[piece]]
            least, most = sums[piece + upper], sums[piece + (not upper)]
            part = _between(series, x, 1.0) if upper else _between(series, -1.0, x)
            tail[inside] = np.clip(least + part, least, most)
        return tail.reshape(np.shape(k))

    def guess(self, q: FloatArray, upper: bool) -> FloatArray:
        """Give a quantile: exact among single outcomes, and nearly so in a smooth panel."""
        sums, level = (-self._above, -np.ravel(q)) if upper else (self._below, np.ravel(q))
        pieces = sums.searchsorted(level) - 1
        k = self._starts[pieces]
        for inside in _blocks(self._is_smooth(pieces)):
            piece = pieces[inside]
            x = _rise_by(self._series[self._rows[piece]], level[inside] - sums[piece])
            k[inside] += np.ceil((x + 1) / 2 * self._widths[piece]) - 1
        return k.reshape(np.shape(q))

    def _is_smooth(self, piece: IntArray) -> BoolArray:
        return self._rows[piece] < len(self._series)


def _blocks(chosen: BoolArray) -> list[IntArray]:
    """Give the chosen positions a few at a time, as each will need a whole series."""
    positions = np.flatnonzero(chosen)
    return [positions[start : start + _BLOCK] for start in range(0, positions.size, _BLOCK)]


def _value_at(series: FloatArray, x: FloatArray | float) -> FloatArray:
    """Evaluate each row of Chebyshev coefficients at its own point."""
    return cast(FloatArray, np.polynomial.chebyshev.chebval(x, series.T, tensor=False))


def _between(series: FloatArray, start: FloatArray | float, stop: FloatArray | float) -> FloatArray:
    """Give the rise of each series from one point to another."""
    return _value_at(series, stop) - _value_at(series, start)


def _rise_by(series: FloatArray, rise: FloatArray) -> FloatArray:
    """Find where each ascending series has risen so far from -1, by Newton's method."""
    slopes = np.polynomial.chebyshev.chebder(series, axis=1).astype(np.float64)
    target, x = _value_at(series, -1.0) + rise, np.zeros(rise.size)
    for _ in range(_NEWTON_STEPS):
        x = np.clip(x - (_value_at(series, x) - target) / _value_at(slopes, x), -1, 1)
    return np.nan_to_num(x)


def log_far_tail(log_mass: Term, edge: float, stop: float) -> float:
    """Compute the log of the masses between two edges, where they fall away from the first.

    An edge lies just below the outcome of that number.
    """
    direction = math.copysign(1, stop - edge)
    first = edge if direction > 0 else edge - 1
    # Several, as some outcomes may have no mass.
    unit = float(log_mass(first + direction * np.arange(min(64, max(abs(stop - edge), 1)))).max())
    # So far down, rounding swamps the masses' ratios, and their sum is lost in the first's log.
    if not unit > -1e12:
        return unit
    total, length = 0.0, SHORT * max(math.ulp(edge), 1 / 8)
    while edge != stop and math.isfinite(length):
        far = stop if length >= abs(stop - edge) else edge + direction * length
        edges = np.array(sorted([edge, far]))
        part = sum_by_panels(lambda k: np.exp(log_mass(k) - unit), edges, 1e-17 * total).sums.sum()
        total, edge, length = total + part, far, 4 * length
        if part <= 1e-17 * total:
            break
    return unit + float(np.log(total))
