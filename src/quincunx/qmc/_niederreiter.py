"""Niederreiter's sequence in base 2. A polynomial is an int, with a bit for each coefficient."""

from __future__ import annotations

import functools

import numpy as np

from .._util._arrays import read_only
from ..generators._integer import Words
from ._binary import BITS, DIGITS, BinarySequence


class Niederreiter(BinarySequence):
    """Niederreiter's sequence in base 2, with an irreducible polynomial for each coordinate.

    Use a power of 2 points, starting from the first. Unscrambled it is that of GSL and Boost,
    from the origin on. It has ``2**52`` points.

    Parameters
    ----------
    dimension : int
        From 1 to 31,042, the number of polynomials up to degree 18.
    scramble : bool or {"linear", "shift", "nested"}, default True
        As for `Sobol`.
    random_state, rng : optional
        None for NumPy's global state, a seed or a generator, under either name.

    References
    ----------
    P. Bratley, B. L. Fox and H. Niederreiter, "Implementation and tests of low-discrepancy
    sequences" (1992).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.Niederreiter(3, scramble=False).rvs(3)
    array([[0.    , 0.    , 0.    ],
           [0.5   , 0.5   , 0.75  ],
           [0.75  , 0.25  , 0.3125]])
    """

    _most_dimensions = 31_042

    def _columns(self) -> Words:
        return generator_matrices(self._dimension)


@functools.lru_cache(4)
def generator_matrices(dimension: int) -> Words:
    """Return the generator matrices of the first irreducible polynomials, as columns."""
    rows = np.array([_rows(p) for p in irreducible_polynomials(dimension)], np.uint64)
    return read_only(np.array([(rows >> column & 1) @ DIGITS[:, 0] for column in range(BITS)]))


def irreducible_polynomials(count: int) -> list[int]:
    """Return the first irreducible polynomials in order, by a sieve."""
    # About 2**d / d have degree d.
    size = 2 << (count * count.bit_length()).bit_length()
    is_irreducible = np.arange(size) > 1
    for factor in range(2, 1 << (size.bit_length() + 1) // 2):
        if is_irreducible[factor]:
            cofactors = np.arange(2, size >> (factor.bit_length() - 1))
            terms = [cofactors << power for power in _exponents(factor)]
            is_irreducible[np.bitwise_xor.reduce(terms)] = False
    return [int(p) for p in np.flatnonzero(is_irreducible)[:count]]


def _exponents(polynomial: int) -> list[int]:
    return [power for power in range(polynomial.bit_length()) if polynomial >> power & 1]


def _rows(polynomial: int) -> list[int]:
    """Return the rows of one matrix, each with the entry of column c in bit c.

    Each power of the polynomial is a recurrence, and yields as many rows as the polynomial's
    degree: its terms, from successive starts.
    """
    exponents = _exponents(polynomial)
    degree, power = exponents[-1], 1
    rows: list[int] = []
    while len(rows) < BITS:
        power = functools.reduce(int.__xor__, [power << exponent for exponent in exponents])
        order = len(rows) + degree
        # The paper leaves the last `degree` initial terms free, and its program sets them to 1.
        terms = (1 << order) - (1 << len(rows))
        for k in range(BITS + degree - order):
            terms |= ((terms >> k & power).bit_count() & 1) << (k + order)
        rows += [(terms >> start) % (1 << BITS) for start in range(degree)]
    return rows[:BITS]
