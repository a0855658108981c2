"""Lagged Fibonacci generators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ._base import UniformGenerator
from ._binary_recurrence import Binary
from ._integer import Words
from ._keys import Seed, integer_seed
from ._linear_recurrence import Linear, brent_period, power_of_x, prime_part
from ._recurrence import Recurrence
from ._transition import Transition, as_lags, as_modulus, as_words, run_lagged


def _generating(words: Words) -> Words:
    """Mark the words that are 3 or 5 modulo 8: up to sign, the odd powers of 3."""
    return np.isin(words % 8, (3, 5)).astype(np.uint64)


class _Product(Transition):
    """The exponents of the first words follow the additive recurrence, which lets this jump."""

    def __init__(self, lags: tuple[int, ...], modulus: int) -> None:
        self._lags, self._constants = lags, as_words([modulus, *lags])
        self.denominator, self.bounds = modulus, (modulus,) * max(lags)

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        return run_lagged("product", self._constants, words, n)

    def jump(self, words: Words, k: int) -> Words:
        order = words.size
        sequence = np.concatenate([words, self.run(words, order - 1)[0]])
        exponents = power_of_x(k, tuple((lag, 1) for lag in self._lags), self.denominator // 4)
        result = np.ones(order, np.uint64)
        for bit in reversed(range(self.denominator.bit_length())):
            result *= result
            for i in (i for i, exponent in enumerate(exponents) if exponent >> bit & 1):
                result *= sequence[i : i + order]
        return result & np.uint64(self.denominator - 1)

    def period(self, words: Words) -> int | None:
        period = Binary(self._lags, 1).period(_generating(words))
        return period and period * prime_part(2, self, words)

    def exact_period(self, words: Words) -> int | None:
        # The exponents are modulo a quarter of the modulus.
        bits = self.denominator.bit_length() - 3
        returns = _Product(self._lags, 32).returns(words % np.uint64(32))
        period = brent_period(self._lags, bits, _generating(words), returns)
        return period or super().exact_period(words)

    def degeneracy(self, words: Words) -> str | None:
        if not (words & 1).all():
            return "an even word would turn every value to 0"
        return (
            None if _generating(words).any() else "no word is 3 or 5 modulo 8, so bits would stick"
        )

    def admissible(self, words: Words) -> Words:
        return words | np.uint64(1)


class LaggedFibonacci(Recurrence):
    """``x[i] = x[i - lags[0]] op x[i - lags[1]] mod m``, with ``u = x / m``.

    Parameters
    ----------
    lags : pair of ints, default (55, 24)
        Their order matters only for subtraction.
    operation : {"+", "-", "*"}, default "+"
        Multiplication needs odd words, and a modulus that is a power of two.
    modulus : int, default 2**64
        Up to ``2**64``.
    seed : sequence of ints, UniformGenerator, int, SeedSequence or NumPy generator, optional
        A sequence is the first ``max(lags)`` values, oldest first. One of our generators fills
        them with its next uniforms. Any other seed is hashed to make them.

    Examples
    --------
    The classic ``u[i] = u[i - 17] - u[i - 5] mod 1``, filled from a small congruential generator:

    >>> from quincunx.generators import LaggedFibonacci, LinearCongruential
    >>> filler = LinearCongruential(1366, 150889, 714025, seed=1)
    >>> LaggedFibonacci((17, 5), "-", modulus=714025, seed=filler).rvs(2).round(4)
    array([0.0933, 0.4066])
    """

    def __init__(
        self,
        lags: Sequence[int] = (55, 24),
        operation: Literal["+", "-", "*"] = "+",
        modulus: int = 2**64,
        seed: Seed | UniformGenerator | None = None,
    ) -> None:
        self._configure(lags, operation, modulus)
        self._seed(self._table_from(seed) if isinstance(seed, UniformGenerator) else seed)

    def _configure(self, lags: Sequence[int], operation: str, modulus: int) -> None:
        pair, m = as_lags(lags), as_modulus("modulus", modulus)
        if len(pair) != 2:
            raise ValueError(f"lags must be a pair, not {pair}")
        if operation == "*":
            if m < 16 or m & (m - 1):
                raise ValueError(f"modulus must be a power of two from 16, for '*', not {m}")
            self._transition = _Product(pair, m)
        elif operation in ("+", "-"):
            self._transition = Linear(((pair[0], 1), (pair[1], 1 if operation == "+" else -1)), m)
        else:
            raise ValueError(f"operation must be '+', '-' or '*', not {operation!r}")
        self._parameters = {"lags": list(pair), "operation": operation, "modulus": m}

    def _table_from(self, filler: UniformGenerator) -> list[int]:
        m, order = self._transition.denominator, len(self._transition.bounds)
        if m <= 2**32:
            words = as_words([round(u * m) % m for u in filler.rvs(order).tolist()])
        else:
            # One uniform would leave the low bits of a wide word empty, and they would stay so.
            words = filler.to_numpy().integers(m, size=order, dtype=np.uint64)
        table: list[int] = self._transition.admissible(words).tolist()
        return table


class Ran3(Recurrence):
    """Knuth's subtractive generator, ``x[i] = (x[i - 55] - x[i - 24]) mod 10**9``.

    It is seeded as ``ran3`` of Numerical Recipes is, and ``u = x / 10**9``.

    Parameters
    ----------
    seed : int, SeedSequence or NumPy generator, optional
        An int is the absolute value of that routine's negative ``idum``.

    Examples
    --------
    >>> from quincunx.generators import Ran3
    >>> Ran3(1).rvs(2)
    array([0.29822735, 0.71511917])
    """

    def __init__(self, seed: Seed | None = None) -> None:
        self._configure()
        m = self._transition.denominator
        # A subtractive Fibonacci sequence, scattered over the table in steps of 21.
        terms = [abs(161803398 - integer_seed(seed, 0, 2**31)) % m, 1]
        while len(terms) < 55:
            terms.append((terms[-2] - terms[-1]) % m)
        table = [terms[i] for i in sorted(range(55), key=lambda i: (21 * i - 1) % 55)]
        self._start(self._transition.jump(as_words(table), 4 * 55))

    def _configure(self) -> None:
        self._parameters = {}
        self._transition = Linear(((55, 1), (24, -1)), 10**9)
