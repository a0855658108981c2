"""Sobol's sequence, with the direction numbers of Joe and Kuo.

``joe_kuo.bin`` holds their table new-joe-kuo-6.21201, under the terms in ``joe_kuo.LICENSE``.
Each coordinate has a row of 24 bytes, most significant bit first: its primitive polynomial in 21
bits, then its initial numbers m[1] to m[18], with k bits for m[k] and 0 beyond the degree. The
first coordinate, which the table leaves out, has the polynomial 1.
"""

from __future__ import annotations

import functools
from pathlib import Path

import numpy as np

from .._kernels import _sequences
from .._util._arrays import read_only
from ..generators._integer import Words
from ._binary import BITS, DIGITS, BinarySequence

_TABLE = Path(__file__).with_name("joe_kuo.bin")
_FIELD_BITS = np.array([21, *range(1, 19)])
_ROW_BYTES = 24


class Sobol(BinarySequence):
    """Sobol's sequence: the first choice for most integrals.

    Use a power of 2 points, starting from the first. Unscrambled it equals scipy's, and begins
    at the origin. It has ``2**52`` points.

    Parameters
    ----------
    dimension : int
        From 1 to 21,201.
    scramble : bool or {"linear", "shift", "nested"}, default True
        ``"linear"``, which True means, is Matoušek's random matrix and then a digital shift.
        ``"shift"`` is the digital shift alone. ``"nested"`` is Owen's scramble of all 52 digits.
    random_state, rng : optional
        None for NumPy's global state, a seed or a generator, under either name.

    References
    ----------
    S. Joe and F. Y. Kuo, "Constructing Sobol sequences with better two-dimensional projections"
    (2008).
    J. Matoušek, "On the L2-discrepancy for anchored boxes" (1998).
    A. B. Owen, "Randomly permuted (t,m,s)-nets and (t,s)-sequences" (1995).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.Sobol(3, scramble=False).rvs(4)
    array([[0.  , 0.  , 0.  ],
           [0.5 , 0.5 , 0.5 ],
           [0.75, 0.25, 0.25],
           [0.25, 0.75, 0.75]])
    """

    _most_dimensions = 21_201

    def _columns(self) -> Words:
        return direction_numbers(self._dimension)


def read_table(dimension: int) -> tuple[Words, Words]:
    """Return the first polynomials, and their initial numbers with m[k] in row ``k - 1``."""
    rows = np.fromfile(_TABLE, np.uint8, dimension * _ROW_BYTES)
    if rows.size < dimension * _ROW_BYTES:
        raise OSError(f"{_TABLE} is cut short: install quincunx again")
    bits = np.unpackbits(rows).reshape(dimension, -1)
    ends = np.cumsum(_FIELD_BITS)
    places = (np.repeat(ends, _FIELD_BITS) - 1 - np.arange(ends[-1])).astype(np.uint32)
    fields = np.add.reduceat(bits << places, ends - _FIELD_BITS, axis=1, dtype=np.uint32)
    return fields[:, 0].astype(np.uint64), fields[:, 1:].T.astype(np.uint64)


@functools.lru_cache(4)
def direction_numbers(dimension: int) -> Words:
    """Run each polynomial's recurrence on from its initial numbers."""
    polynomials, initial = read_table(dimension)
    columns = np.zeros((BITS, dimension), np.uint64)
    columns[: len(initial)] = initial * DIGITS[: len(initial)]
    _sequences.extend_directions(polynomials, columns)
    columns[:, :1] = DIGITS
    return read_only(columns)
