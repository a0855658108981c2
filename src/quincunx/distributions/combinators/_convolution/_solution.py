"""Choosing how to compute the distribution of a sum, according to its atoms."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...._util._cached import cached
from ...._util._cases import ignore_fp_errors
from ...._util._typing import FloatArray
from ._atoms import SAME_OUTCOME, Enumeration, Lattice, TooManyAtomsError, common_lattice
from ._bands import Term, split_into_bands
from ._counts import PanjerCount
from ._grid import increment
from ._measure import NO_POINTS, Measure, Points, listed_range
from ._parts import Parts, Steps
from ._table import LogitTable
from ._tails import Estimate, Tails

# Anything less likely than this fraction of the least tail that is wanted is left out.
NEGLIGIBLE = 1e-9
# The most integers in a table of the whole distribution, and in one of only a part of it
_WHOLE_TABLE, _PARTIAL_TABLE = 1 << 20, 1 << 16
_MOST_OFFSETS, _MOST_KINKS = 512, 64


class Solution:
    """Computes the distribution of a sum of terms, each part of it when it is first needed.

    The terms must leave out no more than `NEGLIGIBLE` times `depth`, the least tail that is wanted.
    """

    def __init__(
        self, terms: Sequence[Term], support: tuple[float, float], is_discrete: bool, depth: float
    ) -> None:
        self._terms, self._support = terms, support
        self._depth, self._floor = depth, NEGLIGIBLE * depth
        self.lattice = common_lattice(np.concatenate([term.claim.atoms.x for term in terms]))
        self._is_discrete = is_discrete and self.lattice is not None
        self._has_density = any(t.claim.left.size or t.claim.grains.x.size for t in terms)

    def _in_lattice_units(self, lattice: Lattice, atoms_only: bool) -> list[Term]:
        step = lattice.numerator / lattice.denominator

        def converted(claim: Measure) -> Measure:
            atoms = Points(lattice.nearest(claim.atoms.x), claim.atoms.mass)
            if atoms_only:
                return Measure(atoms)
            return replace(
                claim,
                atoms=atoms,
                grains=Points(claim.grains.x / step, claim.grains.mass),
                left=claim.left / step,
                right=claim.right / step,
                density=lambda x: claim.density(x * step) * step,
            )

        return [Term(t.count, converted(t.claim), t.centre / step) for t in self._terms]

    @cached
    @ignore_fp_errors
    def enumerated(self) -> tuple[Points, list[Points] | None] | None:
        """The atoms, and those added to a single claim from each density; None if too many."""
        lattice = self.lattice
        terms = self._in_lattice_units(lattice, atoms_only=True) if lattice else self._terms

        def placed(points: Points) -> Points:
            return Points(lattice.point(points.x), points.mass) if lattice else points

        try:
            enumeration = Enumeration(terms, self._floor, on_integers=bool(lattice))
            atoms = placed(enumeration.atoms())
        except TooManyAtomsError:
            return None
        with suppress(TooManyAtomsError):
            offsets = [
                placed(enumeration.offsets(i)) if term.claim.left.size else NO_POINTS
                for i, term in enumerate(self._terms)
            ]
            offsets = [points.where(points.mass > self._floor) for points in offsets]
            if sum(points.x.size for points in offsets) <= _MOST_OFFSETS:
                return atoms, offsets
        return atoms, None

    @cached
    @ignore_fp_errors
    def _listed_atoms(self) -> Steps | None:
        """Every likely outcome that is made of atoms alone, or None if they are too many."""
        if self._is_discrete and self._has_density:
            return None
        if self.enumerated:
            return Steps.of(self.enumerated[0], self._floor)
        if not self.lattice:
            return None
        terms = self._in_lattice_units(self.lattice, atoms_only=True)
        if not all(term.claim.atoms.x.size for term in terms):
            return Steps.of(NO_POINTS)
        if _span(terms) > _WHOLE_TABLE:
            return None
        zero, tails = _tails_without_zero(terms, self._depth, 4 * _WHOLE_TABLE)
        low, high = np.min(tails.windows), np.max(tails.windows)
        # The windows reach tails of about exp(-38), and those beyond fall at least as fast.
        reach = min((high - low) * math.log(self._depth) / -50, _WHOLE_TABLE)
        probes = np.floor(np.linspace(low - reach, high + reach, 257)) + 0.5
        below, above = tails(probes).tails > 1e-3 * tails.depth
        first, last = probes[max(below.argmax() - 1, 0)], probes[-max(above[::-1].argmax(), 1)]
        steps = _integer_steps(self.lattice, tails, zero, first + 0.5, last - 0.5)
        kept = np.r_[True, steps.mass > 0]
        below, above, errors = (column[kept] for column in steps[2:])
        # The tails are not followed beyond the ends.
        errors[[0, -1]] += below[0], above[-1]
        return Steps(steps.x[kept[1:]], steps.mass[kept[1:]], below, above, errors)

    @cached
    @ignore_fp_errors
    def parts(self) -> Parts:
        """The atoms and the rest."""
        atoms = self._listed_atoms
        if atoms is not None and not self._has_density:
            return Parts(atoms)
        if self._is_discrete:
            return self._wide_lattice()
        terms, offsets = list(self._terms), self.enumerated[1] if self.enumerated else None
        if atoms is None:
            terms = _without_atoms(terms)
            atoms = Steps.of(_atom_at_zero(terms))
        singles = [
            (points, term.claim)
            for points, term in zip(offsets or [], terms, strict=False)
            if points.x.size
        ]
        tails = Tails(terms, self._depth, _known_tails(terms, singles), offsets is not None)
        if not tails.mass > self._depth:
            return Parts(atoms)
        # The density of one claim may jump at either end, and so does that of the sum.
        kinks = [
            np.add.outer(points.x[np.argsort(-points.mass)[:_MOST_KINKS]], claim.ends).ravel()
            for points, claim in singles
        ]
        table = LogitTable(tails, self._support, np.concatenate([[], *kinks]))
        return Parts(atoms, table, _weight(atoms.mass, tails))

    def _wide_lattice(self) -> Parts:
        """List some outcomes of a distribution on too many integers, and interpolate the rest."""
        assert self.lattice
        terms = self._in_lattice_units(self.lattice, atoms_only=False)
        zero, tails = _tails_without_zero(terms, self._depth, 4 * _PARTIAL_TABLE)
        low, high = self.lattice.nearest(np.array(self._support))
        table = LogitTable(tails, (low - 0.5, high + 0.5), np.zeros(0), shortest=256)
        first = listed_range(table, max(low, table.ends[0] // 1), high, _PARTIAL_TABLE)
        partial = _integer_steps(
            self.lattice, tails, zero, first, min(first + _PARTIAL_TABLE, high)
        )
        return Parts(Steps.of(zero), table, _weight(zero.mass, tails), self.lattice, partial)

    def log_mass(self, x: FloatArray) -> FloatArray:
        """Return the log pmf."""
        logs = np.log(self.parts.pmf(x))
        if (x == 0).any() and all((term.claim.atoms.x >= 0).all() for term in self._terms):
            # The probability that every claim is zero can be far too small for a float.
            zeros = (np.log(t.claim.atoms.mass[t.claim.atoms.x == 0].sum()) for t in self._terms)
            logs[x == 0] = sum(
                t.count.log_value(z) for t, z in zip(self._terms, zeros, strict=True)
            )
        return logs

    @ignore_fp_errors
    def on_atoms(self, totals: FloatArray) -> FloatArray:
        """Move each total that differs from an atom only by rounding to that atom."""
        if self.lattice:
            nearest = self.lattice.point(self.lattice.nearest(totals))
        elif self.enumerated and (points := self.enumerated[0].x).size:
            nearest = points[(points[1:] / 2 + points[:-1] / 2).searchsorted(totals)]
        else:
            return totals
        unit = max(abs(term.claim.atoms.x).max(initial=0) for term in self._terms)
        is_near = abs(nearest - totals) <= SAME_OUTCOME * (abs(totals) + unit)
        return np.where(is_near | self._is_discrete, nearest, totals)


def _weight(atoms: FloatArray, tails: Tails) -> float:
    """Return the probability of the continuous part, by whichever route loses fewer digits."""
    if not abs((total := math.fsum(atoms) + tails.mass) - 1) < 1e-4:
        raise ArithmeticError(
            f"the distribution of the sum was lost to rounding: its probabilities add up to {total}"
        )
    return 1 - math.fsum(atoms) if tails.mass > 1e-3 else tails.mass


def _without_atoms(terms: Sequence[Term]) -> list[Term]:
    return [replace(term, claim=term.claim.with_atoms_as_grains()) for term in terms]


def _atom_at_zero(terms: Sequence[Term]) -> Points:
    return Enumeration(terms, 1e-300, on_integers=True).atoms()


def _span(terms: Sequence[Term]) -> float:
    """Return the length of an interval that holds all but a negligible part of a sum."""
    bands = split_into_bands(_without_atoms(terms), omits_single=False)
    return float(np.ptp([band.window(0.0) for band in bands])) if bands else 0.0


def _tails_without_zero(
    terms: Sequence[Term], depth: float, longest_exact: int
) -> tuple[Points, Tails]:
    terms = _without_atoms(terms)
    return _atom_at_zero(terms), Tails(terms, depth, _known_tails(terms, []), False, longest_exact)


def _integer_steps(
    lattice: Lattice, tails: Tails, zero: Points, first: float, last: float
) -> Steps:
    """Tabulate a range of integers, by differences of the smaller tail."""
    edges = np.arange(first - 0.5, last + 1)
    # Grids are added for a few points, at less cost than for all.
    tails(edges[:: edges.size // 512 + 1])
    (below, above), errors = tails(edges)
    is_upper = above < below
    error = np.where(is_upper, errors[1], errors[0])
    pmf = np.where(is_upper[:-1], -np.diff(above), np.diff(below))
    # An impossible outcome must not get the rounding error for its probability.
    rounding = 1e-9 * np.maximum(np.minimum(below, above)[1:], tails.depth)
    pmf[pmf <= np.minimum(error[1:] + error[:-1], rounding)] = 0
    mass = zero.mass.sum()
    pmf += mass * (edges[1:] == 0.5)
    steps = Steps.of(Points(lattice.point(edges[1:] - 0.5), pmf))
    before, after = max(below[0], 0) + mass * (first > 0), max(above[-1], 0) + mass * (last < 0)
    return steps._replace(below=before + steps.below, above=after + steps.above, errors=error)


def _known_tails(
    terms: Sequence[Term], singles: list[tuple[Points, Measure]]
) -> Callable[[FloatArray], Estimate]:
    """Return the tails that need no FFT: of a single claim plus atoms, and of omitted mass."""
    lost = sum(term.count.mean * np.array(term.claim.lost) for term in terms) + np.zeros(2)
    if lost.sum() > 1e-12:
        fractions = np.array([[sum(term.claim.lost)] for term in terms], complex)
        any_lost = increment([term.count for term in terms], [(1 - m, m) for m in fractions])
        lost *= any_lost[0].real / lost.sum()
    # Counts beyond the end of a table give sums beyond some point, if nothing else is added.
    omitted, low, high = sum(term.count.omitted[0] for term in terms), -math.inf, math.inf
    if omitted and len(terms) == 1:
        many = _without_atoms(
            [replace(terms[0], count=PanjerCount(int(terms[0].count.omitted[1])))]
        )
        windows = [band.window(0.0) for band in split_into_bands(many, omits_single=False)]
        low, high = np.min(windows), np.max(windows)
        low = windows[0][0] if many[0].claim.nodes.x[0] >= 0 else low
    is_above = high >= -low
    lost[int(is_above)] += omitted

    rounding = sum(term.count.mean * term.claim.upper_error for term in terms)

    def known(x: FloatArray) -> Estimate:
        tails = lost[:, None] + np.zeros(x.size)
        for offsets, claim in singles:
            for offset, mass in zip(*offsets, strict=True):
                tails += mass * claim.tails(x - offset)
        unsure = omitted * (x > low if is_above else x < high)
        # What a claim leaves out is known to lie only beyond its last panel.
        for term in terms:
            for end, mass, sign in zip(term.claim.ends, term.claim.lost, (-1, 1), strict=False):
                is_near = sign * (x - term.centre) > abs(end - term.centre) / 4
                unsure = unsure + term.count.mean * mass * is_near
        return Estimate(tails, np.array([unsure, unsure + rounding]))

    return known
