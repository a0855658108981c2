"""The independence copula."""

from __future__ import annotations

from typing import Self, cast

import numpy as np
import scipy

from .._numerics._log_space import log_probability_between
from .._util._arguments import as_count
from .._util._typing import FloatArray, IntArray, Values
from ..generators import Default
from ..generators._default import KERNEL_CHUNK
from ._base import Copula
from ._data import Method


class Independence(Copula):
    """The copula of independent coordinates.

    Parameters
    ----------
    dimension : int, default 2
        The number of coordinates.

    Examples
    --------
    >>> import quincunx as qx
    >>> print(qx.copulas.Independence(3).cdf([0.5, 0.5, 0.25]))
    0.0625
    """

    strategies = ()
    _parameter_names = ("dimension",)
    _parameter_count = 0

    def __init__(self, dimension: int = 2) -> None:
        self._store(dimension=as_count("dimension", dimension, least=2))

    @property
    def _length(self) -> int:
        return cast(int, self.__dict__["dimension"])

    @property
    def _rows_in_a_chunk(self) -> int:
        # There are no temporaries to keep in cache.
        return max(4 * KERNEL_CHUNK // self._length, 1)

    def _fill_keyed(self, generator: Default, out: FloatArray) -> None:
        generator._fill(out.reshape(-1), workers=1)

    def _map(self, u: FloatArray, out: FloatArray) -> None:
        out[...] = u

    def _cdf(self, x: FloatArray) -> FloatArray:
        return cast(FloatArray, x.clip(0, 1).prod(axis=1))

    def _log_density(self, odds: FloatArray) -> FloatArray:
        return np.zeros(len(odds))

    def _log_box(self, given: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        return cast(FloatArray, log_probability_between(lower, upper).sum(axis=1))

    def _rosenblatt(self, odds: FloatArray) -> FloatArray:
        return scipy.special.expit(odds)

    def _continue(self, given: FloatArray, odds: FloatArray, signs: Values = 1.0) -> FloatArray:
        return scipy.special.expit(odds * signs)

    def _select(self, indices: IntArray) -> Self:
        return type(self)(len(indices))

    @classmethod
    def _fit(cls, u: FloatArray, method: Method) -> Self:
        return cls(u.shape[1])

    def _kendall_tau(self) -> float:
        return 0.0

    def _spearman_rho(self) -> float:
        return 0.0

    def _corner(self, first_high: bool, second_high: bool) -> float:
        return 0.0
