"""The independence copula."""

from __future__ import annotations

from typing import Self, cast

import numpy as np
import scipy

from .._numerics._log_space import log_probability_between
from .._util._arguments import as_count
from .._util._chunks import rows_per_chunk
from .._util._typing import FloatArray, IntArray, Values
from ..generators import Default
from ..generators._default import KERNEL_CHUNK
from ._base import Copula
from ._data import FitMethod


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
    _parameter_names_ = ("dimension",)
    _parameter_count_ = 0

    def __init__(self, dimension: int = 2) -> None:
        self._store_(dimension=as_count("dimension", dimension, least=2))

    @property
    def _rows_in_a_chunk_(self) -> int:
        # There are no temporaries to keep in cache.
        return rows_per_chunk(self._length_, target=4 * KERNEL_CHUNK, least_rows=1)

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        generator._fill_(out.reshape(-1), workers=1)

    def _map_(self, u: FloatArray, out: FloatArray, count: int = 0) -> None:
        out[...] = u

    def _cdf_of_rows_(self, x: FloatArray) -> FloatArray:
        return cast(FloatArray, x.clip(0, 1).prod(axis=1))

    def _log_density_(self, logits: FloatArray) -> FloatArray:
        return np.zeros(len(logits))

    def _log_box_probability_(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        return cast(FloatArray, log_probability_between(lower, upper).sum(axis=1))

    def _rosenblatt_of_logits_(self, logits: FloatArray) -> FloatArray:
        return scipy.special.expit(logits)

    def _inverse_rosenblatt_(
        self, given: FloatArray, logits: FloatArray, signs: Values = 1.0
    ) -> FloatArray:
        return scipy.special.expit(logits * signs)

    def _select_(self, indices: IntArray) -> Self:
        return type(self)(len(indices))

    @classmethod
    def _fit_(cls, u: FloatArray, method: FitMethod) -> Self:
        return cls(u.shape[1])

    def _fit_boundary_(self, u: FloatArray, method: FitMethod) -> None:
        return None

    def _kendall_tau_(self) -> float:
        return 0.0

    def _spearman_rho_(self) -> float:
        return 0.0

    def _tail_coefficient_(self, first_high: bool, second_high: bool) -> float:
        return 0.0
