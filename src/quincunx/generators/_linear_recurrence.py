"""Linear recurrences modulo any integer. A polynomial is a list, lowest power first."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ._binary_recurrence import Binary
from ._integer import Words
from ._periods import field_period, linear_period, prime_factors, proven_period
from ._transition import Transition, as_words, run_lagged

# Each lag, with its coefficient.
Terms: TypeAlias = tuple[tuple[int, int], ...]
Lattice: TypeAlias = tuple[int, tuple[int, ...]]

# A longer state, in bits, would take minutes to prove a period for.
_LONGEST_PROVEN = 1100
_LONGEST_LIFTED, _LONGEST_BY_THREE_BITS = 128, 2300


def _product(left: Sequence[int], right: Sequence[int], modulus: int) -> list[int]:
    """Multiply polynomials by Kronecker substitution, as one product of long integers."""
    width = (modulus * modulus * len(left)).bit_length() // 8 + 1

    def packed(polynomial: Sequence[int]) -> int:
        return int.from_bytes(b"".join(c.to_bytes(width) for c in polynomial))

    size = width * (len(left) + len(right) - 1)
    cells = (packed(left) * packed(right)).to_bytes(size)
    return [int.from_bytes(cells[i : i + width]) % modulus for i in range(0, size, width)]


@functools.lru_cache(64)
def power_of_x(k: int, terms: Terms, modulus: int) -> tuple[int, ...]:
    """Return ``x**k`` modulo the characteristic polynomial: the state's weights in term `k`."""
    order = max(terms)[0]
    power = [1]
    for digit in f"{k:b}":
        power = [0] * (digit == "1") + _product(power, power, modulus)
        while len(power) > order:
            top = power.pop() % modulus
            for lag, coefficient in terms:
                power[-lag] += top * coefficient
        power = [coefficient % modulus for coefficient in power]
    return (*power, *[0] * (order - len(power)))


def prime_part(prime: int, transition: Transition, words: Words) -> int:
    """Return the factor by which a prime-power modulus lengthens the period modulo the prime."""
    modulus = transition.denominator
    if modulus == prime or words.size > _LONGEST_LIFTED:
        return 1
    reduced = as_words([word % modulus for word in words.tolist()])
    return (
        proven_period((prime**words.size - 1) * modulus, [prime], transition.returns(reduced)) or 1
    )


def brent_period(
    lags: tuple[int, ...], bits: int, lowest_bits: Words, returns: Callable[[int], bool]
) -> int | None:
    """Return ``2**(bits - 1) * (2**order - 1)`` if that is the period modulo ``2**bits``.

    It is if the recurrence modulo 2 is primitive, and the next two bits each double its period
    (Brent, 1994). So ``returns(k)`` need only test the state modulo 8, however long the lags are.
    """
    longest = 2**lowest_bits.size - 1
    if bits < 3 or not _LONGEST_LIFTED < lowest_bits.size <= _LONGEST_BY_THREE_BITS:
        return None
    if Binary(lags, 1).exact_period(lowest_bits) != longest or returns(2 * longest):
        return None
    return int(longest << bits - 1)


class Linear(Transition):
    """Each value is a weighted sum of earlier ones."""

    def __init__(self, terms: Terms, modulus: int) -> None:
        self.terms = tuple((lag, a % modulus) for lag, a in terms if a % modulus)
        self.denominator = modulus
        self.bounds = (modulus,) * max(terms)[0]
        self.invertible = math.gcd(max(terms)[1], modulus) == 1
        triples = [(lag, a, (a << 64) // modulus) for lag, a in self.terms]
        self._constants = as_words([modulus, *(number for triple in triples for number in triple)])

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        return run_lagged("linear", self._constants, words, n)

    def jump(self, words: Words, k: int) -> Words:
        order = words.size
        if k <= 1000 * order and k < 10**6:
            return self.run(words, k)[1]
        sequence = [*words.tolist(), *self.run(words, order - 1)[0].tolist()]
        weights = power_of_x(k, self.terms, self.denominator)
        return as_words(_product(weights[::-1], sequence, self.denominator)[order - 1 :][:order])

    def period(self, words: Words) -> int | None:
        # The sequence modulo any factor repeats whenever the whole does.
        periods = [
            period
            * prime_part(prime, Linear(self.terms, math.gcd(prime**64, self.denominator)), words)
            for prime in prime_factors(self.denominator)
            if (period := self._period_modulo(prime, words))
        ]
        return math.lcm(*periods) if periods else None

    def _period_modulo(self, prime: int, words: Words) -> int | None:
        order, rest = words.size, words % np.uint64(prime)
        if max(self.terms)[1] % prime == 0:
            return None
        if prime == 2:
            return Binary(tuple(lag for lag, a in self.terms if a % 2), 1).period(rest)
        if order * prime.bit_length() > _LONGEST_PROVEN:
            return None
        transition = Linear(self.terms, prime)
        return field_period(prime, order, transition.returns(rest))

    def exact_period(self, words: Words) -> int | None:
        if self.invertible and self.denominator.bit_count() == 1:
            lags = tuple(lag for lag, a in self.terms if a % 2)
            bits, lowest = self.denominator.bit_length() - 1, words % np.uint64(2)
            returns = Linear(self.terms, 8).returns(words % np.uint64(8))
            if period := brent_period(lags, bits, lowest, returns):
                return period
        return super().exact_period(words) or linear_period(
            self.denominator, words.size, self.returns(words)
        )

    def degeneracy(self, words: Words) -> str | None:
        if words.any() and (common := math.gcd(self.denominator, *words.tolist())) > 1:
            return f"every value would be a multiple of {common}"
        return super().degeneracy(words)


class Congruential(Transition):
    """``x' = a x + c``."""

    def __init__(self, a: int, c: int, modulus: int, loop: str = "congruential") -> None:
        self.a, self.c, self.denominator = a, c, modulus
        self.bounds = (modulus,)
        self._loop, self._constants = loop, as_words([modulus, a, c])

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        return run_lagged(self._loop, self._constants, words, n)

    def jump(self, words: Words, k: int) -> Words:
        a, m = self.a, self.denominator
        # 1 + a + ... + a**(k - 1), by a division that the wider modulus keeps exact.
        total = (pow(a, k, (a - 1) * m) - 1) // (a - 1) if a > 1 else k
        return as_words([(pow(a, k, m) * words.item() + self.c * total) % m])

    def period(self, words: Words) -> int | None:
        primes = prime_factors(self.denominator)
        return proven_period(
            self.denominator * math.prod(prime - 1 for prime in primes),
            primes.union(*(prime_factors(prime - 1) for prime in primes)),
            self.returns(self.jump(words, 64)),
        )

    def admissible(self, words: Words) -> Words:
        x = words.item()
        while not self.c and math.gcd(x, self.denominator) > 1:
            x += 1
        return as_words([x])


def common_lattice(lattices: Sequence[Lattice]) -> Lattice:
    """Return the recurrence that is equivalent to several, by the Chinese remainder theorem."""
    product = math.prod(modulus for modulus, _ in lattices)
    units = [product // m * pow(product // m, -1, m) for m, _ in lattices]
    columns = zip(*(coefficients for _, coefficients in lattices), strict=True)
    return product, tuple(
        sum(a * unit for a, unit in zip(column, units, strict=True)) % product for column in columns
    )
