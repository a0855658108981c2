"""Latin hypercube designs."""

from __future__ import annotations

from functools import partial
from typing import Literal

from .._kernels import _sequences
from .._util._arguments import as_count
from ._base import MOST_POINTS, Parameters, PointSequence, PointWriter
from ._noise import KeySource


class LatinHypercube(PointSequence):
    """A Latin hypercube: `length` points, one in each of `length` equal intervals of every axis.

    Only the complete design is stratified. Its permutations are computed by a keyed Feistel network
    rather than stored, so any part of a design takes no more memory than its own points.

    Parameters
    ----------
    dimension : int
        From 1 to 100,000.
    length : int
        The number of points, up to ``2**52``.
    scramble : bool or {"jitter"}, default True
        Whether a point is uniform within its cell, or at the centre. The permutations are random
        either way.
    random_state, rng : optional
        None for NumPy's global state, a seed or a generator, under either name.

    References
    ----------
    M. D. McKay, R. J. Beckman and W. J. Conover, "A comparison of three methods for selecting
    values of input variables in the analysis of output from a computer code" (1979).

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> design = qx.qmc.LatinHypercube(2, length=5, random_state=1).rvs(5)
    >>> np.sort(design * 5, axis=0).astype(int).T
    array([[0, 1, 2, 3, 4],
           [0, 1, 2, 3, 4]])
    """

    _scrambles = ("jitter",)
    _is_random_unscrambled = True

    def __init__(
        self,
        dimension: int,
        length: int,
        *,
        scramble: bool | Literal["jitter"] = True,
        random_state: KeySource = None,
        rng: KeySource = None,
    ) -> None:
        super().__init__(dimension, {"length": length}, scramble, random_state, rng)

    def _set_parameters(self, parameters: Parameters) -> Parameters:
        self._length = as_count("length", parameters["length"], 1, MOST_POINTS)
        return {"length": self._length}

    def _prepare(self) -> PointWriter:
        noise = self._noise(self._dimension, 2)
        return partial(_sequences.fill_hypercube, noise, not self._scramble, self._length)
