"""Numerical inversion through a table of polynomials.

Each tail's probabilities, from 2**-53 to 1/2, are the argument of a polynomial table. Its error is
measured in probability, as Hörmann and Leydold (2003) measure it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from .._numerics._polynomial_table import Fit, Intervals, Mesh, build_table
from .._util._cases import ignore_fp_errors
from .._util._typing import BoolArray, FloatArray
from ._base import Target, UnsuitableError
from ._kernel import KernelSampler
from ._universal import UniversalStrategy

# The error in probability that the check allows, which leaves a margin for the unchecked points.
_ABSOLUTE, _RELATIVE = 4e-13, 2e-7
# The resolution of a tail that is computed as one minus the other.
_COARSE_TAIL = 2.0**-50
_MAX_PIECES = 1 << 15
_FAR_LEVELS = 2.0**-53 * np.r_[np.linspace(1, 2, 9), 16]


@cache
def _mesh() -> Mesh:
    starts = np.tile(0.5 ** np.arange(2.0, 54), 2)
    # For each octave, from the median outwards, the bits that most smooth distributions need
    bits = np.tile(np.repeat([4, 3, 2, 1], [3, 8, 6, 35]), 2)
    return Mesh(Intervals(starts, starts, np.repeat([False, True], 52)), bits)


def _resolution(dist: Target, upper: bool) -> float:
    """Return the error of a tail whose far quantiles come in steps, as from ``1 - exp(-x)``."""
    x = dist._exact_quantiles_(_FAR_LEVELS.copy(), upper)
    x, far = x[:-1], x[-1]
    # Steps of a few floats, as at the end of a support, are allowed for anyway.
    stepped = (x[1:] == x[:-1]).any() and not abs(x[0] - far) <= 64 * np.spacing(abs(far)) + 1e-305
    return _COARSE_TAIL if stepped or (upper and not dist._has_exact_upper_tail_) else 0.0


@ignore_fp_errors
def _tabulate(dist: Target) -> FloatArray:
    lower_resolution, upper_resolution = _resolution(dist, False), _resolution(dist, True)

    def quantiles(q: FloatArray, upper: bool) -> FloatArray:
        x = dist._exact_quantiles_(q, upper)
        if np.isnan(x).any():
            raise UnsuitableError(f"the quantile of a tail of {q[np.isnan(x)][0]} is NaN")
        return x

    def judge(fit: Fit) -> tuple[BoolArray, float]:
        start, width, upper = fit.pieces
        resolution = np.where(upper, upper_resolution, lower_resolution)
        resolution[fit.stalled] = _COARSE_TAIL
        allowed = np.minimum(_ABSOLUTE, _RELATIVE * start) + resolution
        rounding = (16 if fit.depth else 4) * np.spacing(np.minimum(abs(fit.rows[:, 0]), 1e308))
        # Coarse quantiles come in steps, between which there is no slope.
        slack = rounding + 1e-305 + np.where(resolution > 0, 2 * resolution / width * fit.rise, 0)
        passed = (fit.position_error * width <= allowed) | (fit.error <= slack)
        passed &= fit.error < np.inf
        # Across a jump, a piece ends up so narrow that any one of its quantiles serves for all.
        narrow = ~passed & (width <= allowed)
        fit.rows[narrow, 1:] = 0
        return passed | narrow, np.inf

    rows = build_table(quantiles, _mesh(), judge, _MAX_PIECES)
    if rows is None:
        raise UnsuitableError("its quantile function is too irregular for a table to follow")
    return rows


@dataclass(frozen=True)
class InversionTable(UniversalStrategy):
    """``"table"``: numerical inversion by piecewise polynomials, for any continuous distribution.

    The draw `x` from a uniform `u` has ``abs(cdf(x) - u)`` of at most 1e-12, and either tail is
    right to a relative 1e-6, as far as the spacing of floats and the distribution's own quantiles
    allow. Uniforms below ``2**-53`` count as that. It is monotone to the same error.
    The set-up evaluates about 2,500 quantiles, and more if the quantile function is not smooth.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.Normal(strategy="table").from_uniforms([[0.975]]).round(9)
    array([1.95996398])
    """

    name = "table"
    monotone = True
    uniforms = 1

    def _set_up_scalar(self, dist: Target) -> KernelSampler:
        octaves = _mesh().first_rows << 8 | _mesh().bits
        ends = np.array(dist._support(), dtype=np.float64)
        return KernelSampler("inversion-table", (0.0, 1.0), (_tabulate(dist), octaves, ends))
