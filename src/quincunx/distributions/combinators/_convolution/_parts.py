"""The computed distribution of a sum: a table of its atoms, and an interpolant for the rest."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from ...._util._cached import cached
from ...._util._typing import BoolArray, FloatArray
from ..._distribution import Vectorised
from ..._summation import weighted_values
from ._atoms import Lattice
from ._measure import Points
from ._table import LogitTable, allowed_error


class Steps(NamedTuple):
    """Atoms, and for each gap around them the mass below and above and the error of the smaller."""

    x: FloatArray
    mass: FloatArray
    below: FloatArray
    above: FloatArray
    errors: FloatArray

    @classmethod
    def of(cls, points: Points, error: float = 0.0) -> Steps:
        """Accumulate the probabilities of points."""
        below, above = np.r_[0, points.mass.cumsum()], np.r_[points.mass[::-1].cumsum()[::-1], 0]
        return cls(*points, below, above, np.full(below.size, error))

    def at(self, column: FloatArray, x: FloatArray) -> FloatArray:
        """Look up `below`, `above` or `errors` in the gap that follows each `x`."""
        return column[self.x.searchsorted(x, "right")]

    def pmf(self, x: FloatArray) -> FloatArray:
        """Return the mass at `x`."""
        index = self.x.searchsorted(x)
        return np.where(np.append(self.x, math.nan)[index] == x, np.append(self.mass, 0)[index], 0)

    def integral(self, function: Callable[[Any], Any], lower: float, upper: float) -> float:
        """Sum a function times the mass, over a closed interval."""
        inside = (lower <= self.x) & (self.x <= upper)
        return float(weighted_values(function, self.x, self.mass * inside).sum())


@dataclass(frozen=True)
class Parts:
    """A distribution as its atoms, and a continuous distribution of probability `weight`.

    With a `lattice` the distribution is discrete, but has too many outcomes to list. The table
    then gives its cdf halfway between their indices, apart from those that `partial` lists.
    """

    atoms: Steps
    table: LogitTable | None = None
    weight: float = 0.0
    lattice: Lattice | None = None
    partial: Steps | None = None

    @cached
    def is_rough(self) -> bool:
        """Whether the error could anywhere be too large to pass without a look."""
        listed = (steps for steps in (self.atoms, self.partial) if steps is not None)
        is_rough = self.table is not None and (self.table.is_rough or self.lattice is not None)
        return is_rough or any(
            (steps.errors > allowed_error(np.minimum(steps.below, steps.above))).any()
            for steps in listed
        )

    def covers(self, x: FloatArray) -> BoolArray:
        """Tell which points lie within the range that has been computed."""
        if self.table is None:
            return cast(BoolArray, (self.atoms.x[0] <= x) & (x <= self.atoms.x[-1]))
        return self.table.covers(self._position(x)) | (self.atoms.pmf(x) > 0)

    def _position(self, x: FloatArray) -> FloatArray:
        return self.lattice.floor(x) + 0.5 if self.lattice else x

    def _with_listed(
        self, x: FloatArray, values: FloatArray, listed: Callable[[Steps], FloatArray]
    ) -> FloatArray:
        if self.partial is None:
            return values
        return np.where(
            (self.partial.x[0] <= x) & (x <= self.partial.x[-1]), listed(self.partial), values
        )

    def tail(self, x: FloatArray, upper: bool) -> FloatArray:
        """Return the survival function or the cdf."""

        def listed(steps: Steps) -> FloatArray:
            return steps.at(steps.above if upper else steps.below, x)

        tail = listed(self.atoms)
        if self.table is not None:
            tail = tail + self.weight * (self.table.sf if upper else self.table.cdf)(
                self._position(x)
            )
        return np.minimum(self._with_listed(x, tail, listed), 1)

    def log_tail(self, x: FloatArray, upper: bool) -> FloatArray:
        """Return the log of `tail`."""
        tail = self.tail(x, upper)
        logs = np.log(tail)
        if (large := tail > 0.5).any():
            logs[large] = np.log1p(-self.tail(x[large], not upper))
        if self.table is not None and (tiny := tail < 1e-300).any():
            log_tail = self.table.logsf if upper else self.table.logcdf
            logs[tiny] = math.log(self.weight) + log_tail(self._position(x[tiny]))
        return logs

    def log_density(self, x: FloatArray) -> FloatArray:
        """Return the log density of the continuous part."""
        if self.table is None:
            return np.full(np.shape(x), -math.inf)
        return math.log(self.weight) + self.table.logpdf(x)

    def pmf(self, x: FloatArray) -> FloatArray:
        """Return the mass at `x`."""
        pmf = self.atoms.pmf(x)
        if self.lattice:
            index = self.lattice.nearest(x)
            pmf = pmf + np.exp(self.log_density(index)) * (self.lattice.point(index) == x)
        return self._with_listed(x, pmf, lambda steps: steps.pmf(x))

    def continuous_quantile(self, mass: FloatArray, upper: bool) -> FloatArray:
        """Return the point beyond which the continuous part has this much probability."""
        if self.table is None:
            return np.full(mass.shape, -math.inf if upper else math.inf)
        return (self.table.isf if upper else self.table.ppf)(np.clip(mass / self.weight, 0, 1))

    def error(self, x: FloatArray) -> FloatArray:
        """Estimate the absolute error of the smaller tail."""
        errors = self.atoms.at(self.atoms.errors, x)
        if self.table is not None:
            errors = errors + self.weight * self.table.error(self._position(x))
        if self.table is not None and self.lattice:
            # By the Euler-Maclaurin formula, a sum differs from an integral where the pmf is steep.
            k = self._position(x)
            log_tail = np.minimum(self.table.logcdf(k), self.table.logsf(k))
            errors = errors + np.nan_to_num(np.exp(2 * self.log_density(k) - log_tail)) / 4
        return self._with_listed(x, errors, lambda steps: steps.at(steps.errors, x))

    def truncation_error(self, function: Callable[[Any], Any], lower: float, upper: float) -> float:
        """Estimate the error in `integral` from the tails beyond the computed range."""
        x = self.atoms.x[[0, -1]] if self.table is None else self.table.ends
        x = self.lattice.point(np.floor(x)) if self.lattice else x
        tails = self.error(np.nextafter(x, [-math.inf, math.inf]))
        return float(abs(weighted_values(function, x, tails * ((lower < x) & (x < upper)))).sum())

    def integral(self, function: Callable[[Any], Any], lower: float, upper: float) -> float:
        """Return the expectation of a function of arrays, over a closed interval."""
        if self.table is None:
            return self.atoms.integral(function, lower, upper)
        if (lattice := self.lattice) is None:
            rest = self.table.expect(Vectorised(function), lower, upper)
            return self.atoms.integral(function, lower, upper) + self.weight * rest

        def interpolated(index: FloatArray) -> FloatArray:
            k = np.floor(index)
            here, after = (
                np.asarray(function(lattice.point(np.clip(i, *ends))), float) for i in (k, k + 1)
            )
            return cast(FloatArray, here + (index - k) * (after - here))

        first, last = lattice.floor(np.array([math.nextafter(lower, -math.inf), upper])) + 0.5
        ends, ranges = (first + 0.5, last - 0.5), [(first, last)]
        total = self.atoms.integral(function, lower, upper)
        if self.partial is not None:
            low, high = self.partial.x[[0, -1]]
            ranges = [
                (first, min(last, lattice.nearest(low) - 0.5)),
                (max(first, lattice.nearest(high) + 0.5), last),
            ]
            total = self.partial.integral(function, lower, upper) + total * (not low <= 0 <= high)
        return total + self.weight * sum(
            self.table.expect(Vectorised(interpolated), *pair)
            for pair in ranges
            if pair[0] < pair[1]
        )
