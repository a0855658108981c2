"""Rank-1 lattices."""

from __future__ import annotations

from collections.abc import Sized
from functools import partial
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from .._kernels import _sequences
from .._util._arguments import as_count, as_unsigned_words
from .._util._typing import IntArray
from ._base import MOST_POINTS, Parameters, PointSequence, PointWriter
from ._construction import constructed_vector
from ._noise import KeySource


class Lattice(PointSequence):
    """A rank-1 lattice, ``k * generating_vector / length`` modulo 1: best for periodic integrands.

    If `length` is a power of 2, `k` runs in bit-reversed order, so that the first ``2**m`` points
    are a lattice too. Otherwise it counts up from 0, and only the complete set is uniform.

    Parameters
    ----------
    dimension : int
        From 1 to 100,000.
    length : int, default 2**20
        The number of points, up to ``2**52``.
    generating_vector : array_like of ints, optional
        At least `dimension` numbers, each coprime to `length`. By default it is constructed
        component by component, which needs a `length` up to ``2**24`` that is prime or a power
        of 2.
    weights : float or array_like, optional
        How much each coordinate matters to that construction: the product weights of the
        unanchored Sobolev space. By default ``1 / j**2`` for the `j`-th.
    scramble : bool or {"shift"}, default True
        Whether to add one uniform vector to all the points, modulo 1.
    random_state, rng : optional
        None for NumPy's global state, a seed or a generator, under either name.

    References
    ----------
    D. Nuyens and R. Cools, "Fast algorithms for component-by-component construction of rank-1
    lattice rules in shift-invariant reproducing kernel Hilbert spaces" (2006).
    R. Cools, F. Y. Kuo and D. Nuyens, "Constructing embedded lattice rules for multivariate
    integration" (2006).

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.qmc.Lattice(2, 5, generating_vector=[1, 3], scramble=False).rvs(5).T
    array([[0. , 0.2, 0.4, 0.6, 0.8],
           [0. , 0.6, 0.2, 0.8, 0.4]])
    >>> qx.qmc.Lattice(2, length=89).generating_vector
    array([ 1, 34])
    """

    _scrambles = ("shift",)

    def __init__(
        self,
        dimension: int,
        length: int = 2**20,
        *,
        generating_vector: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        scramble: bool | Literal["shift"] = True,
        random_state: KeySource = None,
        rng: KeySource = None,
    ) -> None:
        if generating_vector is not None and weights is not None:
            raise TypeError("weights serve to construct a generating_vector: give only one of them")
        parameters = {
            "length": length,
            "generating_vector": generating_vector,
            "weights": weights,
            # Only the default construction says how to go on to more dimensions.
            "extensible": generating_vector is None and weights is None,
        }
        super().__init__(dimension, parameters, scramble, random_state, rng)

    @property
    def generating_vector(self) -> IntArray:
        """The vector whose multiples are the points, modulo `length`."""
        return self._vector[: self._dimension].astype(np.int64)

    def _set_parameters(self, parameters: Parameters) -> Parameters:
        self._length = as_count("length", parameters["length"], 1, MOST_POINTS)
        vector, extensible = parameters["generating_vector"], parameters["extensible"] is True
        if vector is None or (extensible and len(cast(Sized, vector)) < self._dimension):
            vector = constructed_vector(self._length, self._dimension, parameters.get("weights"))
        given = as_unsigned_words("generating_vector", vector)
        if given.ndim != 1 or len(given) < self._dimension:
            raise ValueError(
                f"generating_vector must list a number for each of {self._dimension} dimensions, "
                f"but has shape {given.shape}"
            )
        if (shared := given[np.gcd(given, np.uint64(self._length)) != 1]).size:
            raise ValueError(
                f"generating_vector must be coprime to the length {self._length}, but has "
                f"{shared[0]}, so that coordinate would repeat its values"
            )
        self._vector = given % np.uint64(self._length)
        return {
            "length": self._length,
            "generating_vector": self._vector.tolist(),
            "extensible": extensible,
        }

    def _prepare(self) -> PointWriter:
        vector = self._vector[: self._dimension]
        noise = self._noise(self._dimension, 2) if self._scramble else None
        return partial(_sequences.fill_lattice, vector, noise, self._length)
