"""Digital sequences in any base, and the primes that serve as bases."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .._kernels import _sequences
from ..generators._integer import Words
from ._base import PointSequence, PointWriter


class RadixSequence(PointSequence):
    """Each coordinate's digits are a power of Pascal's matrix times those of the index."""

    _scrambles = ("linear", "shift")

    def _writer_for(self, bases: Words, powers: Words, leap: int = 1) -> PointWriter:
        tables = np.empty(_sequences.radix_size(bases))
        noise = self._noise(tables.size) if self._scramble else None
        _sequences.tabulate_radix(bases, powers, noise, self._scramble == "linear", tables)
        return partial(_sequences.fill_radix, bases, tables, leap)


def first_primes(count: int) -> Words:
    """Return the first primes, by the sieve of Eratosthenes."""
    # From the sixth on, the nth prime is below n (log n + log log n), and so below this.
    size = 12 + count * count.bit_length()
    is_prime = np.arange(size) > 1
    for factor in range(2, math.isqrt(size) + 1):
        if is_prime[factor]:
            is_prime[factor * factor :: factor] = False
    return np.flatnonzero(is_prime)[:count].astype(np.uint64)
