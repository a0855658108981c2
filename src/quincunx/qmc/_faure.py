"""Faure's sequence."""

from __future__ import annotations

import itertools
from typing import Literal

import numpy as np

from ..generators._periods import is_prime
from ._base import PointWriter
from ._noise import KeySource
from ._radix import RadixSequence


class Faure(RadixSequence):
    """Faure's sequence, in the least prime base that is no less than the dimension.

    It is a (0, s)-sequence: its first ``base**m`` points put one point in every elementary box of
    volume ``base**-m``. Use a power of `base` as the number of points, which in high dimensions is
    very large. Unscrambled it is Boost's, starting from the origin. It has ``2**52`` points.

    Parameters
    ----------
    dimension : int
        From 1 to 100,000.
    scramble : bool or {"linear", "shift"}, default True
        As for `Halton`.
    random_state, rng : optional
        None for NumPy's global state, a seed or a generator, under either name.

    References
    ----------
    H. Faure, "Discrépance de suites associées à un système de numération (en dimension s)" (1982).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.Faure(3, scramble=False).points(2, 3) * 9
    array([[6., 6., 6.],
           [1., 4., 7.],
           [4., 7., 1.]])
    """

    def __init__(
        self,
        dimension: int,
        *,
        scramble: bool | Literal["linear", "shift"] = True,
        random_state: KeySource = None,
        rng: KeySource = None,
    ) -> None:
        super().__init__(dimension, {}, scramble, random_state, rng)

    @property
    def base(self) -> int:
        """The base of the digits."""
        return next(filter(is_prime, itertools.count(self._dimension)))

    def _prepare(self) -> PointWriter:
        powers = np.arange(self._dimension, dtype=np.uint64)
        return self._writer_for(np.full_like(powers, self.base), powers)
