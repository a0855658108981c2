"""Congruential generators with a state of one word: linear and inversive."""

from __future__ import annotations

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import ClassVar, Literal, Self, cast

import numpy as np

from .._util._arguments import as_integer
from ._integer import Words
from ._keys import Seed
from ._linear_recurrence import Congruential, Lattice
from ._periods import is_prime, is_primitive_root, prime_factors, proven_period
from ._recurrence import Recurrence
from ._transition import Transition, as_modulus, as_words, run_lagged

_MERSENNE = 2**31 - 1
_PRESETS = {
    "minstd": (16807, 0, _MERSENNE),
    "minstd-48271": (48271, 0, _MERSENNE),
    "lecuyer-39373": (39373, 0, _MERSENNE),
    "lecuyer-40692": (40692, 0, 2147483399),
    "lecuyer-40014": (40014, 0, 2147483563),
    "fishman-moore-742938285": (742938285, 0, _MERSENNE),
    "fishman-moore-950706376": (950706376, 0, _MERSENNE),
    "fishman-moore-1226874159": (1226874159, 0, _MERSENNE),
    "randu": (65539, 0, 2**31),
    "numerical-recipes": (1664525, 1013904223, 2**32),
    "teaching-1597": (1597, 51749, 244944),
    "teaching-1366": (1366, 150889, 714025),
    "teaching-1229": (1229, 1, 2048),
}


def clean_constants(multiplier: object, increment: object, modulus: object) -> dict[str, int]:
    """Check the three constants of a congruential generator."""
    m = as_modulus("modulus", modulus)
    return {
        "multiplier": as_integer("multiplier", multiplier, 1, m - 1),
        "increment": as_integer("increment", increment, 0, m - 1),
        "modulus": m,
    }


class _OneWord(Recurrence):
    def _seed(self, seed: Seed | None) -> None:
        super()._seed([cast(int, seed)] if isinstance(seed, int | float | np.number) else seed)

    @property
    def multiplier(self) -> int:
        """The constant `a`."""
        return cast(int, self._parameters["multiplier"])

    @property
    def increment(self) -> int:
        """The constant `c`."""
        return cast(int, self._parameters["increment"])

    @property
    def modulus(self) -> int:
        """The constant `m`."""
        return cast(int, self._parameters["modulus"])


class LinearCongruential(_OneWord):
    """``x' = (a x + c) mod m``, exactly, with ``u = x / m``.

    Parameters
    ----------
    multiplier, increment, modulus : int
        The constants `a`, `c` and `m`, for any `m` up to ``2**64``.
    seed : int, SeedSequence or NumPy generator, optional
        An int is the first `x`, which is not itself an output. By default NumPy's global state
        decides it. A seed that leads to a constant stream is refused.
    arithmetic : {"direct", "schrage"}, default "direct"
        Both produce the same numbers. Schrage's method writes ``m = a q + r`` and never forms a
        product beyond `m`; it needs ``r <= q``.

    Attributes
    ----------
    presets : mapping
        The constants of each generator that `preset` knows.

    Examples
    --------
    >>> from quincunx.generators import LinearCongruential
    >>> generator = LinearCongruential(multiplier=16807, increment=0, modulus=2**31 - 1, seed=1)
    >>> print(generator.advance(9999).raw(1)[0], generator.has_full_period)
    1043618065 True
    """

    presets: ClassVar[Mapping[str, tuple[int, int, int]]] = MappingProxyType(_PRESETS)

    def __init__(
        self,
        multiplier: int,
        increment: int,
        modulus: int,
        seed: Seed | None = None,
        *,
        arithmetic: Literal["direct", "schrage"] = "direct",
    ) -> None:
        self._configure(multiplier, increment, modulus, arithmetic)
        self._seed(seed)

    def _configure(self, multiplier: int, increment: int, modulus: int, arithmetic: str) -> None:
        constants = clean_constants(multiplier, increment, modulus)
        a, c, m = constants.values()
        if arithmetic not in ("direct", "schrage"):
            raise ValueError(f"arithmetic must be 'direct' or 'schrage', not {arithmetic!r}")
        if arithmetic == "schrage" and (m % a > m // a or m == 2**64):
            raise ValueError(
                "Schrage's method needs a modulus below 2**64 and m % a <= m // a, "
                f"but those are {m % a} and {m // a}: use arithmetic='direct'"
            )
        self._parameters = {**constants, "arithmetic": arithmetic}
        self._transition = Congruential(
            a, c, m, "schrage" if arithmetic == "schrage" else "congruential"
        )

    @classmethod
    def preset(
        cls,
        name: str,
        seed: Seed | None = None,
        *,
        arithmetic: Literal["direct", "schrage"] = "direct",
    ) -> Self:
        """Build a generator from the literature, by one of the names in `presets`.

        Examples
        --------
        >>> from quincunx.generators import LinearCongruential
        >>> LinearCongruential.preset("randu", seed=1).raw(3).tolist()
        [65539, 393225, 1769499]
        """
        if not isinstance(name, str) or name.lower() not in cls.presets:
            raise ValueError(f"no preset is named {name!r}; there are {', '.join(cls.presets)}")
        return cls(*cls.presets[name.lower()], seed, arithmetic=arithmetic)

    @property
    def period(self) -> int:
        """The exact length of the cycle that this seed leads to.

        Examples
        --------
        >>> from quincunx.generators import LinearCongruential
        >>> LinearCongruential.preset("randu", seed=1).period == 2**29
        True
        """
        return cast(int, self._period())

    @property
    def has_full_period(self) -> bool:
        """Whether the cycle holds every `x`, or without an increment every `x` but 0.

        With an increment, these are the conditions of Hull and Dobell. Without, the modulus must
        be prime and the multiplier a primitive root.

        Examples
        --------
        >>> from quincunx.generators import LinearCongruential
        >>> [LinearCongruential(a, 0, 11).has_full_period for a in (6, 3)]
        [True, False]
        """
        a, c, m = self.multiplier, self.increment, self.modulus
        if not c:
            return is_prime(m) and is_primitive_root(a, m)
        divisors = prime_factors(m) | {math.gcd(m, 4)}
        return math.gcd(c, m) == 1 and all((a - 1) % divisor == 0 for divisor in divisors)

    def _lattice(self) -> Lattice:
        return self.modulus, (self.multiplier,)


class _Inversive(Transition):
    nonlinear = "it is not linear, so it cannot jump ahead"

    def __init__(self, a: int, c: int, modulus: int) -> None:
        self.denominator, self.bounds = modulus, (modulus,)
        self._constants = as_words([modulus, a, c])

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        return run_lagged("inversive", self._constants, words, n)

    def exact_period(self, words: Words) -> int | None:
        """Find the order of the step as a Möbius map, and whether this orbit meets infinity.

        The map is multiplication by ``t``, modulo ``t**2 - c t - a`` and up to scalars, where `x`
        stands for ``x - c + t`` and infinity for 1. The generator skips infinity.
        """
        m, a, c = self._constants.tolist()

        def is_scalar(constant: int, k: int) -> bool:
            u, v = 1, 0
            for digit in f"{k:b}":
                u, v = (u * u + a * v * v) % m, (2 * u * v + c * v * v) % m
                if digit == "1":
                    u, v = (u * constant + a * v) % m, (u + v * (constant + c)) % m
            return v == 0

        primes = prime_factors(m - 1) | prime_factors(m + 1) | {m}
        order = proven_period(m**3 - m, primes, lambda k: is_scalar(0, k))
        return order and order - is_scalar(words.item() - c, order)


class InversiveCongruential(_OneWord):
    """``x' = (a / x + c) mod m`` for a prime `m`, taking ``1 / 0`` as 0, with ``u = x / m``.

    Its points lie on no lattice. It is slow, advances only by stepping, and cannot be split.

    Parameters
    ----------
    multiplier, increment, modulus : int
        The constants `a`, `c` and `m`. The defaults are Hellekalek's, of period ``2**31 - 1``.
    seed : int, SeedSequence or NumPy generator, optional
        An int is the first `x`, which is not itself an output.

    References
    ----------
    J. Eichenauer and J. Lehn, "A non-linear congruential pseudo random number generator" (1986).

    Examples
    --------
    >>> from quincunx.generators import InversiveCongruential
    >>> InversiveCongruential(2, 3, 5, seed=1).raw(5).tolist()
    [0, 3, 2, 4, 1]
    """

    def __init__(
        self,
        multiplier: int = 9102,
        increment: int = _MERSENNE - 36884165,
        modulus: int = _MERSENNE,
        seed: Seed | None = None,
    ) -> None:
        self._configure(multiplier, increment, modulus)
        self._seed(seed)

    def _configure(self, multiplier: int, increment: int, modulus: int) -> None:
        self._parameters = clean_constants(multiplier, increment, modulus)
        if not is_prime(self.modulus):
            raise ValueError(
                f"modulus must be prime, for every x to have an inverse, not {modulus}"
            )
        if not self.increment:
            raise ValueError("increment must not be 0: the generator would alternate two values")
        self._transition = _Inversive(*self._parameters.values())
