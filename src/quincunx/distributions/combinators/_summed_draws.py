"""Sampling a sum from its definition, in memory that does not grow with the number of terms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._util._typing import Draws, IntArray
from ...generators import UniformGenerator
from ...strategies._base import BuiltInSampler, BuiltInStrategy, Target
from ._elements import AnyDistribution

# The claims that are held at once. They stay in cache between being drawn and being added.
_SLAB = 1 << 16
# More claims than this would take minutes for one draw.
_MOST_CLAIMS = 10**10


@dataclass(frozen=True)
class Summation(BuiltInStrategy):
    """``"summation"``: draw every term by its own strategy, and add them up."""

    name = "summation"
    _may_broadcast = False

    def _objection(self, dist: Target) -> str | None:
        return None if hasattr(dist, "_summands") else "it samples only a Compound or a Sum"

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _SummationSampler(dist)


class _SummationSampler(BuiltInSampler):
    def __init__(self, dist: Any) -> None:
        self._dist = dist

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        totals = np.zeros(n, self._dist._dtype_)
        # Draws that overflow are infinite, and the caller refuses a NaN.
        with np.errstate(over="ignore", invalid="ignore"):
            for count, claim in self._dist._summands:
                counts = np.full(n, count) if isinstance(count, int) else count.rvs(n, generator)
                self._add_claims(totals, counts.astype(np.int64, copy=False), claim, generator)
        return self._dist._on_atoms(totals)  # type: ignore[no-any-return]

    def _add_claims(
        self, totals: Any, counts: IntArray, claim: AnyDistribution, generator: UniformGenerator
    ) -> None:
        if (most := int(counts.max(initial=0))) > _MOST_CLAIMS:
            raise ValueError(
                f"a draw of {self._dist!r} is the sum of {most:.3g} terms, which would take too "
                "long: use strategy='inverse'"
            )
        rows = np.flatnonzero(counts)
        ends = counts[rows].cumsum()
        starts, number = ends - counts[rows], int(ends[-1]) if rows.size else 0
        sampler = claim._sampler_for_size_(max(number, 2))
        buffer, sums = (
            np.empty(min(number, _SLAB), claim._dtype_),
            np.zeros(rows.size, totals.dtype),
        )
        for start in range(0, number, _SLAB):
            claims = buffer[: number - start]
            sampler._fill_array(claims, generator, workers=1)
            which = slice(ends.searchsorted(start, "right"), starts.searchsorted(start + _SLAB))
            offsets = starts[which] - start if most > 1 else None
            self._accumulate(sums[which], claims, offsets, most)
        if totals.dtype.kind == "i":
            self._require_int64(np.add(totals[rows], sums, dtype=np.float64))
        totals[rows] += sums

    def _accumulate(self, sums: Any, claims: Draws, offsets: IntArray | None, most: int) -> None:
        if offsets is None:
            sums += claims
            return
        offsets[0] = 0
        if sums.dtype.kind == "i" and most * max(-int(claims.min()), int(claims.max())) >= 2**62:
            self._require_int64(sums + np.add.reduceat(claims, offsets, dtype=np.float64))
        sums += np.add.reduceat(claims, offsets, dtype=sums.dtype)

    def _require_int64(self, sums: Draws) -> None:
        if (largest := abs(sums).max(initial=0)) >= 2.0**63 * (1 - 1e-9):
            raise ValueError(
                f"a draw of {largest:.3g} from {self._dist!r} does not fit in an int64"
            )
