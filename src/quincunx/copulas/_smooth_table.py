"""The inversion table of a smooth law, from under a third of the quantiles that ``"table"`` takes.

A joint law may need a table for each coordinate, and their set-up is then most of its time. Here
one Chebyshev series follows a whole octave of a tail, and the octave's pieces are cut from that.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.polynomial import chebyshev

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray
from ..strategies._kernel import KernelSampler
from ..strategies._planned import Continuous
from ..strategies._table import (
    _ABSOLUTE,
    _BITS,
    _POINTS,
    _RELATIVE,
    _TO_CHECKS,
    _TO_COEFFICIENTS,
    _first_pieces,
)

# The degree of the series, by the bits of the octave: both fall as the tail's chance does.
_DEGREES = {4: 22, 3: 20, 2: 17, 1: 13}
_OCTAVES = len(_BITS) // 2


@functools.cache
def _linear_maps(bits: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give an octave's nodes, and what turns values there into pieces, and into their errors."""
    degree, count = _DEGREES[bits], 1 << bits
    nodes = chebyshev.chebpts2(degree + 1)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, degree)).T
    places = (2 * np.arange(count)[:, None] + _POINTS + 1) / count - 1
    values = np.tensordot(to_series, chebyshev.chebvander(places, degree), (1, 2))
    pieces = values[..., ::2] @ _TO_COEFFICIENTS
    misses = (pieces @ _TO_CHECKS - values[..., 1::2]).reshape(degree + 1, -1)
    # A step between two nodes leaves no less than 1 / (2 degree) of itself in the last terms.
    errors = np.hstack([misses, 2 * degree * to_series[:, -2:]])
    return (nodes + 3) / 2, pieces.reshape(degree + 1, -1), errors


@ignore_fp_errors
def smooth_table(law: Continuous) -> KernelSampler | None:
    """Give a table as accurate as that of ``"table"``, or None if the law is not smooth enough."""
    starts = 0.5 ** np.arange(2.0, _OCTAVES + 2)
    grids = [np.outer(starts[_BITS[:_OCTAVES] == bits], _linear_maps(bits)[0]) for bits in _DEGREES]
    levels = np.concatenate(grids, axis=None)
    quantiles = np.array([law._one_quantile(levels, upper) for upper in (False, True)])
    groups = np.hsplit(quantiles, np.cumsum([grid.size for grid in grids[:-1]]))

    rows = []
    for bits, grid, group in zip(_DEGREES, grids, groups, strict=True):
        x = group.reshape(2, *grid.shape)
        _, to_pieces, to_errors = _linear_maps(bits)
        rise = x - x[..., :1]
        slopes = (abs(np.diff(rise)) / np.diff(grid)).min(axis=-1)
        leeway = slopes * np.minimum(_ABSOLUTE, _RELATIVE * grid[:, 0])
        leeway += 16 * np.spacing(abs(x).max(axis=-1))
        if not (abs(rise @ to_errors).max(axis=-1) <= leeway).all():
            return None
        pieces = (rise @ to_pieces).reshape(2, len(grid), 1 << bits, -1)
        pieces[..., 0] += x[..., :1]
        rows.append(pieces.reshape(2, -1))

    octaves, _ = _first_pieces()
    ends = np.array(law._support(), dtype=np.float64)
    return KernelSampler("inversion", (0.0, 1.0), (np.hstack(rows), octaves, ends))
