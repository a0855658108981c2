"""The atoms of a sum: the outcomes in which every claim is an atom."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._util._typing import FloatArray
from ._bands import Term
from ._counts import Count
from ._measure import NO_POINTS, Points, joined

# Sums that differ by less than this fraction are one outcome, rounded in two ways.
SAME_OUTCOME = 1e-12
_MOST_CLAIMS, _MOST_PAIRS = 1500, 1 << 21
_ZERO = Points(np.zeros(1), np.ones(1))


class Lattice(NamedTuple):
    """The multiples of ``numerator / denominator``. A step of 0.1 gives 0.3, not ``3 * 0.1``."""

    numerator: float
    denominator: float = 1.0

    def point(self, index: FloatArray) -> FloatArray:
        """Return the multiples with these indices."""
        return index * self.numerator / self.denominator

    def nearest(self, x: FloatArray) -> FloatArray:
        """Return the index of the nearest multiple."""
        return np.rint(x * self.denominator / self.numerator)

    def floor(self, x: FloatArray) -> FloatArray:
        """Return the index of the greatest multiple that does not exceed `x`."""
        index = self.nearest(x)
        return index - (self.point(index) > x)


def common_lattice(x: FloatArray) -> Lattice | None:
    """Find the widest lattice through 0 that holds these points, if there is one."""
    if not (x := abs(x[x != 0])).size:
        return Lattice(1.0)
    decimals = (Lattice(1.0, 10.0**digits) for digits in range(10))
    for unit in (*decimals, *(Lattice(float(x.min()), parts) for parts in range(1, 13))):
        index = unit.nearest(x)
        largest = 2.0**53 if unit == (1, 1) else 1e11
        if index.max() < largest and (abs(unit.point(index) - x) <= 4e-16 * x).all():
            return unit._replace(
                numerator=unit.numerator * int(np.gcd.reduce(index.astype(np.int64)))
            )
    return None


class TooManyAtomsError(Exception):
    """Listing the outcomes one by one would take too long."""


class Enumeration:
    """Lists the atoms of a sum by direct convolution, down to a probability of `floor`."""

    def __init__(self, terms: Sequence[Term], floor: float, on_integers: bool) -> None:
        self._terms, self._floor, self._pairs = terms, floor, 0
        sizes = abs(np.concatenate([term.claim.atoms.x for term in terms]))
        self._tolerance = 0.0 if on_integers else SAME_OUTCOME
        self._unit = sizes.max(initial=0) / 64
        # For each term, the atoms of all of its claims, and of all but one that is singled out
        self._totals = [self._compound(term.count, term.claim.atoms) for term in terms]

    def atoms(self) -> Points:
        """Return the atoms of the sum."""
        return self._product([total for total, _ in self._totals])

    def offsets(self, index: int) -> Points:
        """Return the atoms that are added to a single claim from the density of one term."""
        return self._product([pair[i == index] for i, pair in enumerate(self._totals)])

    def _product(self, factors: list[Points]) -> Points:
        if not all(factor.x.size for factor in factors):
            return NO_POINTS
        total = factors[0]
        for factor in factors[1:]:
            total = self._convolved(total, factor)
        return total

    def _compound(self, count: Count, atoms: Points) -> tuple[Points, Points]:
        # Thinning takes out the claims that are not atoms, and often leaves nothing.
        log_weight, tiny = float(np.log(atoms.mass.sum())), 2.0**-200
        if not atoms.x.any():
            weight = np.array([atoms.mass.sum()], complex)
            value, rise = count.increment(weight, np.array([tiny], complex))
            total, offsets = (Points(np.zeros(1), mass.real) for mass in (value, rise / tiny))
            return total.where(total.mass > 0), offsets.where(offsets.mass > self._floor)
        log_mass, thinned = count.tilted(log_weight)
        if log_mass + np.log1p(thinned.mean) - log_weight < math.log(self._floor):
            return NO_POINTS, NO_POINTS
        table = thinned.table(
            min(self._floor * math.exp(min(log_weight - log_mass, 700)), 1e-3), _MOST_CLAIMS
        )
        if table is None:
            raise TooManyAtomsError
        probabilities = dict(zip(table[0].tolist(), table[1] * math.exp(log_mass), strict=True))
        claim = Points(atoms.x, atoms.mass / atoms.mass.sum())
        power, totals, singles = _ZERO, [NO_POINTS], [NO_POINTS]
        for n in range(int(table[0][-1]) + 1):
            if probability := probabilities.get(n):
                singles.append(Points(power.x, power.mass * (n * probability / atoms.mass.sum())))
            if n:
                power = self._convolved(power, claim)
            if probability:
                totals.append(Points(power.x, power.mass * probability))
        return self._merged(joined(*totals)), self._merged(joined(*singles))

    def _convolved(self, first: Points, second: Points) -> Points:
        self._pairs += first.x.size * second.x.size
        if self._pairs > _MOST_PAIRS:
            raise TooManyAtomsError
        x, mass = np.add.outer(second.x, first.x), np.outer(second.mass, first.mass)
        return self._merged(joined(Points(x.ravel(), mass.ravel())))

    def _merged(self, points: Points) -> Points:
        x, mass = points.where(points.mass > 0)
        if not x.size:
            return NO_POINTS
        gaps = np.diff(x, prepend=-math.inf)
        starts = np.flatnonzero(gaps > self._tolerance * (abs(x) + self._unit))
        merged = Points(x[starts], np.add.reduceat(mass, starts))
        merged.x[abs(merged.x) <= self._tolerance * self._unit] = 0
        return merged.where(merged.mass > 1e-6 * self._floor)
