"""The radical inverse, and the sequences of van der Corput and Halton that are made of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._kernels import _sequences
from .._util._arguments import as_count, as_unsigned_words
from .._util._typing import FloatArray, IntArray, Scalar
from ..generators._integer import Words
from ..generators._periods import prime_factors
from ._base import MOST_POINTS, Parameters, PointWriter
from ._noise import KeySource
from ._radix import RadixSequence, first_primes


@overload
def radical_inverse(index: Scalar, base: int = 2) -> float: ...
@overload
def radical_inverse(index: ArrayLike, base: int = 2) -> FloatArray: ...
def radical_inverse(index: ArrayLike, base: int = 2) -> float | FloatArray:
    """Mirror the digits of integers about the radix point: 6 is 110 in base 2, and becomes 0.011.

    Parameters
    ----------
    index : array_like
        Integers from 0 to ``2**64 - 1``.
    base : int, default 2
        From 2 to ``2**24``.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.radical_inverse([1, 2, 3, 6])
    array([0.5  , 0.25 , 0.75 , 0.375])
    """
    indices = as_unsigned_words("index", index)
    return np.minimum(_mirrored(indices, _as_base(base)), 1 - 2.0**-53)[()]


def _mirrored(indices: Words, base: int) -> FloatArray:
    # As many digits as a float holds are mirrored exactly, so most results round only once.
    leading, cells = np.zeros_like(indices), 1
    while cells * base <= MOST_POINTS and indices.any():
        indices, digits = np.divmod(indices, np.uint64(base))
        leading, cells = leading * np.uint64(base) + digits, cells * base
    return (leading + (_mirrored(indices, base) if indices.any() else 0.0)) / cells


def _as_base(base: object) -> int:
    return as_count("base", base, 2, _sequences.LARGEST_BASE)


def _as_bases(given: object, dimension: int) -> Words:
    bases = as_unsigned_words("bases", given)
    if bases.ndim != 1 or len(bases) < dimension:
        raise ValueError(
            f"bases must list a base for each of {dimension} dimensions, not shape {bases.shape}"
        )
    owners: dict[int, int] = {}
    for base in bases.tolist():
        for prime in prime_factors(_as_base(base)):
            if prime in owners:
                raise ValueError(
                    f"bases must be pairwise coprime, but {owners[prime]} and {base} are not, so "
                    "their coordinates would be dependent"
                )
            owners[prime] = base
    return bases


class VanDerCorput(RadixSequence):
    """The radical inverses of 0, 1, 2 and so on, as points of one coordinate.

    Use a power of the base as the number of points. It has ``2**52`` points.

    Parameters
    ----------
    base : int, default 2
        From 2 to ``2**24``. It need not be prime.
    scramble : bool or {"linear", "shift"}, default True
        As for `Halton`.
    random_state, rng : optional
        None for NumPy's global state, a seed or a generator, under either name.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.VanDerCorput(2, scramble=False).rvs(6).ravel()
    array([0.   , 0.5  , 0.25 , 0.75 , 0.125, 0.625])
    """

    def __init__(
        self,
        base: int = 2,
        *,
        scramble: bool | Literal["linear", "shift"] = True,
        random_state: KeySource = None,
        rng: KeySource = None,
    ) -> None:
        super().__init__(1, {"base": base}, scramble, random_state, rng)

    @property
    def base(self) -> int:
        """The base of the digits."""
        return self._base

    def _set_parameters(self, parameters: Parameters) -> Parameters:
        if self._dimension != 1:
            raise ValueError(
                f"VanDerCorput has dimension 1, not {self._dimension}: Halton extends it"
            )
        self._base = _as_base(parameters["base"])
        return {"base": self._base}

    def _prepare(self) -> PointWriter:
        return self._writer_for(np.array([self._base], np.uint64), np.zeros(1, np.uint64))


class Halton(RadixSequence):
    """Halton's sequence, whose coordinates are radical inverses in the bases 2, 3, 5 and so on.

    It suits any number of points. Unscrambled it is scipy's, and begins at the origin; then
    coordinates with large bases are correlated, which a leap or the linear scramble removes. It has
    ``2**52 // leap`` points.

    Parameters
    ----------
    dimension : int
        From 1 to 100,000.
    bases : sequence of ints, optional
        At least `dimension` bases, from 2 to ``2**24`` and pairwise coprime. By default, the first
        primes.
    leap : int, default 1
        Takes the points of index 0, `leap`, 2 `leap` and so on. No base may divide it; 409 is
        usual, and serves up to 79 dimensions.
    scramble : bool or {"linear", "shift"}, default True
        ``"linear"``, which True means, is Matoušek's random matrix and then a digital shift.
        ``"shift"`` is the digital shift alone.
    random_state, rng : optional
        None for NumPy's global state, a seed or a generator, under either name.

    References
    ----------
    J. H. Halton, "On the efficiency of certain quasi-random sequences of points in evaluating
    multi-dimensional integrals" (1960).
    L. Kocis and W. J. Whiten, "Computational investigations of low-discrepancy sequences" (1997).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.Halton(2, scramble=False).rvs(4) * [4, 9]
    array([[0., 0.],
           [2., 3.],
           [1., 6.],
           [3., 1.]])
    """

    def __init__(
        self,
        dimension: int,
        *,
        bases: Sequence[int] | IntArray | None = None,
        leap: int = 1,
        scramble: bool | Literal["linear", "shift"] = True,
        random_state: KeySource = None,
        rng: KeySource = None,
    ) -> None:
        super().__init__(dimension, {"leap": leap, "bases": bases}, scramble, random_state, rng)

    @property
    def bases(self) -> IntArray:
        """The base of each coordinate."""
        return self._bases.astype(np.int64)

    @property
    def leap(self) -> int:
        """The step between the indices, in the plain sequence, of successive points."""
        return self._leap

    def _set_parameters(self, parameters: Parameters) -> Parameters:
        self._leap = as_count("leap", parameters["leap"], 1, MOST_POINTS)
        self._length = MOST_POINTS // self._leap
        given = parameters.get("bases")
        bases = (
            first_primes(self._dimension) if given is None else _as_bases(given, self._dimension)
        )
        self._bases = bases[: self._dimension]
        if (shared := self._bases[np.gcd(np.uint64(self._leap), self._bases) > 1]).size:
            fault = "shares a factor with" if self._leap % int(shared[0]) else "is a multiple of"
            raise ValueError(
                f"leap {self._leap} {fault} the base {shared[0]}, so that coordinate "
                f"would miss most of (0, 1): take a prime above {self._bases.max()}"
            )
        return {"leap": self._leap} | ({} if given is None else {"bases": bases.tolist()})

    def _prepare(self) -> PointWriter:
        return self._writer_for(self._bases, np.zeros_like(self._bases), self._leap)
