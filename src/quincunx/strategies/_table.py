"""Inversion by a table of polynomials.

Each tail's probabilities, from 2**-53 to 1/2, are cut into octaves, and each octave into equal
pieces, so that the bits of ``min(u, 1 - u)`` lead straight to one. A piece's polynomial of degree 7
passes through exact quantiles and is checked between them. One that fails is cut again.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import NDArray

from .._util._arrays import on_cache_lines
from .._util._cases import ignore_fp_errors
from .._util._typing import BoolArray, FloatArray
from ._base import Law, Sampler
from ._kernel import KernelSampler
from ._planned import Continuous, PlannedStrategy, UnsuitableError

# The error in probability that the check allows, which leaves a margin for the unchecked points.
_ABSOLUTE, _RELATIVE = 4e-13, 2e-7
# The least step of a tail that is computed as one minus the other.
_COARSE_TAIL = 2.0**-50
_BRANCHES = 16
_MOST_PIECES = 1 << 15

# For each octave, from the median outwards, the bits that most smooth laws need.
_BITS = np.tile(np.repeat([4, 3, 2, 1], [3, 8, 6, 35]), 2)
_FAR_LEVELS = 2.0**-53 * np.r_[np.linspace(1, 2, 9), 16]
_POINTS = chebyshev.chebpts2(15)
_TO_COEFFICIENTS = np.linalg.inv(polynomial.polyvander(_POINTS[::2], 7)).T
_TO_CHECKS = polynomial.polyvander(_POINTS[1::2], 7).T


class _Pieces(NamedTuple):
    start: FloatArray
    width: FloatArray
    upper: BoolArray

    def cut(self, counts: NDArray[np.int64]) -> _Pieces:
        parent = np.repeat(np.arange(counts.size), counts)
        width = self.width[parent] / counts[parent]
        within = np.arange(parent.size) - (np.cumsum(counts) - counts)[parent]
        return _Pieces(self.start[parent] + within * width, width, self.upper[parent])


def _fit(
    law: Continuous, pieces: _Pieces, floor: FloatArray, ulps: int
) -> tuple[FloatArray, BoolArray]:
    """Give each piece's coefficients, and whether they pass the check."""
    levels = pieces.start[:, None] + np.outer(pieces.width, (_POINTS + 1) / 2)
    x = np.empty(levels.shape)
    for upper in (False, True):
        if (side := pieces.upper == upper).any():
            x[side] = law._one_quantile(levels[side].ravel(), upper).reshape(-1, _POINTS.size)
    if np.isnan(x).any():
        raise UnsuitableError(f"the quantile of a tail of {levels[np.isnan(x)][0]} is NaN")

    centre = x[:, 7:8]
    rise = np.where(x == centre, 0.0, x - centre)
    coefficients = rise[:, ::2] @ _TO_COEFFICIENTS
    miss = abs(coefficients @ _TO_CHECKS - rise[:, 1::2])
    # The gentler of the slopes on either side, so that a jump does not excuse its own error.
    slopes = abs(np.diff(rise)) / np.diff(levels)
    allowed = np.minimum(_ABSOLUTE, _RELATIVE * pieces.start) + floor
    leeway = np.minimum(slopes[:, ::2], slopes[:, 1::2]) * allowed[:, None]
    # Coarse quantiles come in steps, between which there is no slope.
    leeway += (abs(rise[:, -1] - rise[:, 0]) / pieces.width * floor)[:, None]
    passed = (miss <= leeway + ulps * np.spacing(np.minimum(abs(centre), 1e308)) + 1e-305).all(
        axis=1
    )

    # Across a jump, a piece ends up so narrow that any one of its quantiles serves for all.
    narrow = ~passed & (pieces.width <= allowed)
    coefficients[narrow] = 0
    coefficients[:, 0] += centre[:, 0]
    return coefficients, passed | narrow


def _floor(law: Continuous, upper: bool) -> float:
    """Give the error of a tail whose far quantiles come in steps, as from ``1 - exp(-x)``."""
    x = law._one_quantile(_FAR_LEVELS.copy(), upper)
    x, far = x[:-1], x[-1]
    # Steps of a few floats, as at the end of a support, are allowed for anyway.
    stepped = (x[1:] == x[:-1]).any() and not abs(x[0] - far) <= 64 * np.spacing(abs(far)) + 1e-305
    return _COARSE_TAIL if stepped or (upper and not law._has_exact_upper_tail) else 0.0


@cache
def _first_pieces() -> tuple[NDArray[np.int64], _Pieces]:
    """Give the kernel's index of the octaves, and the pieces that every table starts with."""
    starts = np.tile(0.5 ** np.arange(2.0, 54), 2)
    counts = 1 << _BITS
    octaves = (np.cumsum(counts) - counts) << 8 | _BITS
    return octaves, _Pieces(starts, starts, np.repeat([False, True], 52)).cut(counts)


@ignore_fp_errors
def _build(law: Continuous) -> tuple[FloatArray, NDArray[np.int64], FloatArray]:
    octaves, pieces = _first_pieces()
    floor = np.where(pieces.upper, _floor(law, True), _floor(law, False))
    levels: list[FloatArray] = []
    size = 0
    while pieces.start.size:
        size += pieces.start.size
        if size > _MOST_PIECES:
            raise UnsuitableError("its quantile function is too irregular for a table to follow")
        rows, passed = _fit(law, pieces, floor, ulps=16 if levels else 4)
        failed = np.flatnonzero(~passed)
        rows[failed] = 0
        rows[failed, 0], rows[failed, 2] = np.nan, _BRANCHES
        rows[failed, 1] = size + _BRANCHES * np.arange(failed.size)
        # Where cutting has not helped most of a piece, the quantiles themselves are coarse.
        if levels:
            stalled = np.repeat(passed.reshape(-1, _BRANCHES).mean(axis=1) < 0.5, _BRANCHES)
            floor = np.where(stalled, _COARSE_TAIL, floor)
        levels.append(rows)
        pieces = pieces.cut(np.where(passed, 0, _BRANCHES))
        floor = np.repeat(floor[failed], _BRANCHES)
    return (
        on_cache_lines(np.concatenate(levels)),
        octaves,
        np.array(law._support(), dtype=np.float64),
    )


@dataclass(frozen=True)
class InversionTable(PlannedStrategy):
    """``"table"``: inversion through a checked table of polynomials, for any continuous law.

    The draw `x` from a uniform `u` has ``abs(cdf(x) - u)`` of at most 1e-12, and either tail is
    right to a relative 1e-6, as far as the spacing of floats and the law's own quantiles allow.
    Uniforms below ``2**-53`` count as that. It is monotone to the same error.
    The set-up evaluates about 6,000 quantiles.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Normal(strategy="table").from_uniforms([[0.975]]).round(9)
    array([1.95996398])
    """

    name = "table"
    monotone = True
    uniforms = 1

    def _plan(self, law: Law) -> Sampler:
        return KernelSampler("inversion", (0.0, 1.0), _build(cast(Continuous, law)))
