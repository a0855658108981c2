"""Digital sequences in base 2, and their three randomisations."""

from __future__ import annotations

from abc import abstractmethod
from functools import partial
from typing import Literal

import numpy as np

from .._kernels import _sequences
from .._util._typing import FloatArray
from ..generators._integer import Words
from ._base import PointSequence, PointWriter
from ._noise import KeySource

BITS = _sequences.BITS
# The bit of each digit after the binary point, in a column of words.
DIGITS = np.uint64(1) << np.arange(BITS, dtype=np.uint64)[::-1, None]


class BinarySequence(PointSequence):
    """Each coordinate's digits are a matrix times those of the index's Gray code, modulo 2."""

    _scrambles = ("linear", "shift", "nested")

    def __init__(
        self,
        dimension: int,
        *,
        scramble: bool | Literal["linear", "shift", "nested"] = True,
        random_state: KeySource = None,
        rng: KeySource = None,
    ) -> None:
        super().__init__(dimension, {}, scramble, random_state, rng)

    @abstractmethod
    def _columns(self) -> Words:
        """Return the generator matrices, with column `c` of coordinate `j` at ``[c, j]``."""

    def _prepare(self) -> PointWriter:
        columns = self._columns()
        if self._scramble is None:
            return partial(_sequences.fill_binary, columns, None)
        if self._scramble == "nested":
            return partial(_fill_nested, columns, self._noise(self._dimension))
        if self._scramble == "shift":
            return partial(_sequences.fill_binary, columns, self._noise(self._dimension))
        noise = np.ascontiguousarray(self._noise(self._dimension, 1 + BITS).T)
        lower_triangular = DIGITS | (noise[1:] & (DIGITS - 1))
        scrambled = np.empty_like(columns)
        _sequences.multiply_binary(lower_triangular, columns, scrambled)
        return partial(_sequences.fill_binary, scrambled, noise[0].copy())


def _fill_nested(columns: Words, seeds: Words, start: int, out: FloatArray) -> None:
    _sequences.fill_binary(columns, None, start, out)
    _sequences.scramble_nested(seeds, out)
