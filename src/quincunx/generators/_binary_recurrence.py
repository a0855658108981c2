"""Recurrences modulo 2. A polynomial is an int, with a bit for each coefficient."""

from __future__ import annotations

import functools

import numpy as np

from ._integer import Words
from ._periods import field_period, linear_period
from ._transition import Transition, as_words, run_lagged

_LONGEST_PROVEN = 20_000


@functools.lru_cache(64)
def _power_of_x(k: int, lags: tuple[int, ...]) -> int:
    """Return ``x**k`` modulo the recurrence's characteristic polynomial."""
    degree = max(lags)
    power = 1
    for digit in f"{k:b}":
        # Squaring spreads the coefficients out, as reading their digits in base 4 does.
        power = int(f"{power:b}", 4) << (digit == "1")
        while overhang := power >> degree:
            power ^= overhang << degree
            for lag in lags:
                power ^= overhang << degree - lag
    return power


def jumped(sequence: Words, size: int, k: int, lags: tuple[int, ...]) -> Words:
    """Return terms `k` to ``k + size`` of a sequence from its first ``size + max(lags) - 1``."""
    words = np.zeros(size, np.uint64)
    for i, digit in enumerate(reversed(f"{_power_of_x(k, lags):b}")):
        if digit == "1":
            words ^= sequence[i : i + size]
    return words


class Binary(Transition):
    """``x[i] = x[i - lags[0]] ^ x[i - lags[1]] ^ ...`` on words of some bits."""

    invertible = True

    def __init__(self, lags: tuple[int, ...], bits: int) -> None:
        self.lags = lags
        self.denominator = 1 << bits
        self.bounds = (self.denominator,) * max(lags)
        self._constants = as_words(lags)

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        return run_lagged("xor", self._constants, words, n)

    def jump(self, words: Words, k: int) -> Words:
        if k <= 64 * words.size:
            return self.run(words, k)[1]
        sequence = np.concatenate([words, self.run(words, words.size)[0]])
        return jumped(sequence, words.size, k, self.lags)

    def period(self, words: Words) -> int | None:
        if words.size > _LONGEST_PROVEN:
            return None
        return field_period(2, words.size, self.returns(words))

    def exact_period(self, words: Words) -> int | None:
        return super().exact_period(words) or linear_period(2, words.size, self.returns(words))

    def degeneracy(self, words: Words) -> str | None:
        if words.any() and int(np.bitwise_or.reduce(words)) != self.denominator - 1:
            return "a bit that is 0 in every word would stay so"
        return super().degeneracy(words)

    def admissible(self, words: Words) -> Words:
        stuck = self.denominator - 1 - int(np.bitwise_or.reduce(words))
        return np.concatenate([words[:1] | np.uint64(stuck), words[1:]])
