"""A table of polynomials for the cdf of a normal or t score, which costs far more to compute.

Each octave of ``1 + abs(x)`` is cut into equal pieces. A piece's polynomial passes through exact
values of the tail and is checked between them. What fails, or lies beyond, is computed exactly.
"""

from __future__ import annotations

import numpy as np

from .._kernels import _copulas
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..multivariate._spherical import Scores, Spherical
from ..strategies._table import _POINTS, _TO_CHECKS, _TO_COEFFICIENTS
from ._unit_cube import keep_inside

# The table reaches the tail of these log odds, if so many octaves are enough.
_FURTHEST_ODDS, _MOST_OCTAVES = 17.0, 24
_RELATIVE_ERROR, _LEAST_TAIL = 1e-12, 1e-15


@ignore_fp_errors
def exact_cdf(law: Spherical, x: FloatArray, out: FloatArray) -> None:
    """Do what the table does, without one."""
    out[...] = keep_inside(law.cdf(Scores(x)))


class CdfTable:
    """The cdf of one coordinate of a spherical law, with the smaller tail right to 1e-12."""

    @ignore_fp_errors
    def __init__(self, law: Spherical) -> None:
        reach = law.quantiles(np.array([[_FURTHEST_ODDS]])).plain().item()
        octaves, each = int(min(np.log2(1 + reach) + 1, _MOST_OCTAVES)), 1 << _copulas.PIECE_BITS
        places = 1 + (np.arange(each)[:, None] + (_POINTS + 1) / 2) / each
        x = np.multiply.outer(np.exp2(np.arange(octaves)), places).reshape(-1, _POINTS.size) - 1
        tails = law.cdf(Scores(-x))

        centre = tails[:, [_POINTS.size // 2]]
        pieces = (tails[:, ::2] - centre) @ _TO_COEFFICIENTS
        pieces[:, :1] += centre
        passed = abs(pieces @ _TO_CHECKS / tails[:, 1::2] - 1).max(axis=1) < _RELATIVE_ERROR / 2
        pieces[~passed | (tails[:, -1] < _LEAST_TAIL)] = np.nan
        self._law, self._pieces = law, np.pad(pieces, [(0, 1), (0, 0)], constant_values=np.nan)

    @ignore_fp_errors
    def __call__(self, x: FloatArray, out: FloatArray) -> None:
        """Fill a matrix with the cdf of another."""
        _copulas.symmetric_cdf(self._pieces, x, out)
        if np.isnan(out.min()):
            missed = np.isnan(out)
            out[missed] = keep_inside(self._law.cdf(Scores(x[missed])))
