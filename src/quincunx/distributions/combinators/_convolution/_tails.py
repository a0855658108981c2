"""The tails of a sum, from as many grids for each of its bands as the accuracy needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...._util._typing import BoolArray, FloatArray, IntArray
from ._bands import Band, Term, split_into_bands
from ._grid import Grid, IntegerGrid, is_atomic, period
from ._ripple import Ripple, find_ripple

# The relative errors aimed at. Another tilt removes rounding errors cheaply; a finer step costs
# more, and its error estimate is that of the grid before it.
_ROUNDING_TARGET, _STEP_TARGET = 1e-10, 1e-7
_FIRST_SIZE, _CHEAP_SIZE, _LARGEST_SIZE = 1 << 11, 1 << 14, 1 << 19
# Only a cheap grid is spent on a smaller tail than this.
_LEAST_TAIL = 1e-8
# The total number of grid points, after which no grid is refined. At twice that, none is added.
_BUDGET = 6 << 20


class Estimate(NamedTuple):
    """Probabilities below and above some points, in two rows, and their absolute errors."""

    tails: FloatArray
    errors: FloatArray


class _GriddedBand:
    """A band with its grids. At each point, the grid with the least error gives the tails."""

    def __init__(self, band: Band, longest_exact: float, ripple: Ripple | None) -> None:
        self.band, self.grids, self.work = band, list[Grid](), 0
        self._longest_exact, self._ripple = longest_exact, ripple
        self.window = self._window(0.0)
        first = self._new_grid(0.0, self.window)
        self.grids.append(first)
        self.mass, self._mass_error = first.mass, first.noise * math.exp(band.log_mass)

    def _window(self, tilt: float) -> tuple[float, float]:
        lower, upper = self.band.window(tilt)
        # A grid's filter reaches 50 steps beyond a jump at the end of the support.
        margin = max((upper - lower) / 32, 2.0 * bool(self._longest_exact), 1e-14 * abs(lower))
        return lower - margin, upper + margin

    def _new_grid(self, tilt: float, window: tuple[float, float]) -> Grid:
        length = period(window)
        if length <= self._longest_exact and is_atomic(self.band, tilt):
            self.work += int(length) // 4
            return IntegerGrid(self.band, tilt, window)
        size = _FIRST_SIZE
        while self._misses_ripple(length / size) and 2 * size < _LARGEST_SIZE:
            size *= 2
        self.work += size
        return self._finer(Grid(self.band, tilt, window, size, None))

    def _misses_ripple(self, step: float) -> bool:
        return self._ripple is not None and step * self._ripple.frequency > 1

    def _finer(self, grid: Grid) -> Grid:
        self.work += 2 * grid.size
        return Grid(self.band, grid.tilt, grid.window, 2 * grid.size, grid)

    def revise(self, estimate: Estimate, x: FloatArray, grids: Sequence[Grid], since: int) -> None:
        """Improve an estimate in place, with these grids and the bounds from a given tilt on."""
        tails, errors = estimate

        def offer(side: int, where: IntArray, tail: FloatArray, error: FloatArray) -> None:
            for row, values, extra in (
                (side, tail, 0),
                (1 - side, self.mass - tail, self._mass_error),
            ):
                better = error + extra < errors[row, where]
                tails[row, where[better]] = values[better]
                errors[row, where[better]] = error[better] + extra

        # Where no grid does better, a tail is 0 to within its Chernoff bound.
        for side, bound in enumerate(self.band.bounds(x, since)):
            offer(side, np.arange(x.size), np.zeros(x.size), bound)
        for grid in grids:
            if (inside := np.flatnonzero((grid.window[0] < x) & (x < grid.window[1]))).size:
                for side in [int(grid.tilt > 0)] if grid.tilt else [0, 1]:
                    offer(side, inside, *self._tail(grid, x[inside], bool(side)))

    def _tail(self, grid: Grid, x: FloatArray, upper: bool) -> tuple[FloatArray, FloatArray]:
        tail, error = grid.tail(x, upper)
        if isinstance(grid, IntegerGrid):
            return tail, error
        if self._ripple and self._misses_ripple(2 * grid.step):
            # The density is at most about 100 times the tail over the window's length.
            frequency, amplitude = self._ripple
            error = error + abs(tail) * amplitude * 100 / (frequency * grid.length)
        return tail, error

    def improve(
        self, x: float, upper: bool, error: float, tail: float, may_refine: bool
    ) -> list[Grid] | None:
        """Try to reduce the error at a point, where the whole sum has this `tail`.

        Return any new grids, or None if nothing helps.
        """
        point = np.array([x])
        # For each grid: whether its error is no more than rounding, that error, and the grid
        candidates = []
        for index, grid in enumerate(self.grids):
            if grid.window[0] < x < grid.window[1]:
                side = grid.tilt > 0 if grid.tilt else upper
                rounding = 30 * grid.noise * np.exp(grid.log_bound(x))
                rounding += 4 * self._mass_error * (side != upper)
                candidates.append((rounding > error, self._tail(grid, point, side)[1][0], index))
        is_rounding, _, index = min(candidates, default=(True, 0, 0))
        best = self.grids[index]
        log_bound = best.log_bound(x) if candidates else math.inf
        if not is_rounding and error < _STEP_TARGET * tail:
            return None

        # Beside an end of the support, a tilt towards it shortens the window and so the step.
        for side in [upper] if is_rounding else [upper, not upper]:
            tilt = self.band.saddlepoint(x, side, self.window[1] - self.window[0])
            if self.band.bounds(point)[int(upper), 0] < min(_ROUNDING_TARGET * tail, error / 2):
                return []
            new_bound = self.band.log_scale(np.array([tilt]))[0] - tilt * x
            gains_digits = side == upper and log_bound - new_bound > (2 if is_rounding else 4)
            if side != upper and new_bound + math.log(1e-14) > math.log(error):
                break
            if (gains_digits or abs(tilt) * best.length > 150) and self._is_new(tilt):
                low, high = window = self._window(tilt)
                is_usable = low < x < high and high - low > 1e-13 * max(-low, high)
                if is_usable and (gains_digits or 4 * period(window) <= best.length):
                    self.grids.append(self._new_grid(tilt, window))
                    return self.grids[-1:]
        largest = _LARGEST_SIZE if error > _STEP_TARGET * _LEAST_TAIL else _CHEAP_SIZE
        is_finest = best.size >= largest or (self._longest_exact and best.step <= 4)
        if is_rounding or is_finest or not may_refine:
            return None
        self.grids[index] = self._finer(best)
        return [self.grids[index]]

    def _is_new(self, tilt: float) -> bool:
        return all(abs(tilt - grid.tilt) > 0.02 * abs(tilt) for grid in self.grids)


class Tails:
    """Computes the tails of a sum, apart from its atoms, down to probabilities of `depth`.

    Parameters
    ----------
    terms : sequence of Term
        The independent terms.
    depth : float
        Smaller tails get the same absolute error as this one.
    known : callable
        Returns the two tails of what the grids leave out, at an array of points.
    omits_single : bool
        Whether `known` includes the outcomes in which just one claim comes from a density.
    longest_exact : float
        If all claims are integers, the longest window for a grid that has a point for each.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        depth: float,
        known: Callable[[FloatArray], Estimate],
        omits_single: bool = False,
        longest_exact: float = 0.0,
    ) -> None:
        self._known = known
        ripple = find_ripple(terms, on_integers=bool(longest_exact))
        self._bands = [
            _GriddedBand(band, longest_exact, None if index else ripple)
            for index, band in enumerate(split_into_bands(terms, omits_single))
        ]
        self.mass = sum(band.mass for band in self._bands) + float(known(np.zeros(1)).tails.sum())
        self.depth = depth * self.mass
        # The interval that holds each band, from the smallest claims to the largest
        self.windows = np.array([band.window for band in self._bands])
        if omits_single and sum(t.count.largest for t in terms if t.claim.nodes.x.size) <= 1:
            self._bands = []  # They hold nothing but rounding error.

    def __call__(self, x: FloatArray) -> Estimate:
        """Return the tails at a flat array of points, adding grids where that helps."""
        known, columns = self._known(x), np.arange(x.size)
        estimates = [
            Estimate(np.zeros((2, x.size)), np.full((2, x.size), 2.0)) for _ in self._bands
        ]
        for band, estimate in zip(self._bands, estimates, strict=True):
            band.revise(estimate, x, band.grids, since=0)
        settled: BoolArray = np.zeros((len(estimates), x.size), bool)
        while True:
            total = Estimate(
                known.tails + sum(each.tails for each in estimates),
                known.errors + sum(each.errors for each in estimates),
            )
            side = (total.tails[1] < total.tails[0]).astype(np.intp)
            tail = np.maximum(total.tails[side, columns], self.depth)
            improved = False
            for band, estimate, done in zip(self._bands, estimates, settled, strict=True):
                since, errors = band.band.tilts_tried, estimate.errors[side, columns]
                if (grids := self._improve(band, x, side, errors, tail, done)) is not None:
                    band.revise(estimate, x, grids, since)
                    improved = True
            if not improved:
                return total

    def _improve(
        self,
        band: _GriddedBand,
        x: FloatArray,
        side: IntArray,
        errors: FloatArray,
        tail: FloatArray,
        settled: BoolArray,
    ) -> list[Grid] | None:
        """Make one improvement to a band, and mark the points for which there is none."""
        relative = errors / tail
        while (wanting := np.flatnonzero((relative > _ROUNDING_TARGET) & ~settled)).size:
            if (work := sum(each.work for each in self._bands)) > 2 * _BUDGET:
                break
            # A tilt for a point well past the last accurate one serves those on both sides of it.
            at = wanting[abs(np.log(relative[wanting] / 1e-5)).argmin()]
            if (
                grids := band.improve(x[at], bool(side[at]), errors[at], tail[at], work < _BUDGET)
            ) is not None:
                return grids
            # Nothing would help its neighbours either, nor points that are well within the target.
            is_near = (side == side[at]) & (abs(np.log(tail / tail[at])) < 1)
            settled |= is_near & (relative < 10 * relative[at]) & (relative[at] > _STEP_TARGET)
            settled |= relative <= min(relative[at], _STEP_TARGET)
        return None
