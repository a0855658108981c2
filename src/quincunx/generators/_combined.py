"""Combinations of multiplicative congruential generators."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from .._util._arguments import as_integer
from .._util._typing import FloatArray
from ._base import strictly_inside
from ._integer import Words
from ._keys import Seed
from ._linear_recurrence import Congruential, Lattice, common_lattice
from ._recurrence import Recurrence
from ._transition import LARGEST_MODULUS, Combination, as_items

# Keeps a sum of two words within a uint64.
_LARGEST_COMPONENT = 2**63


def alternating_sum(outputs: Sequence[Words], modulus: int) -> Words:
    """Return ``(x1 - x2 + x3 - ...) mod modulus``, with the modulus in place of 0."""
    m = np.uint64(modulus)
    total = np.full(outputs[0].size, modulus - 1, np.uint64)
    for i, output in enumerate(outputs):
        term = output % m if output.max(initial=0) > m else output
        total = (total + (m - term if i % 2 else term)) % m
    return total + np.uint64(1)


def as_component_moduli(moduli: object, count: int, partner: str) -> list[int]:
    """Check the moduli of a combined generator, which has `count` of their `partner`."""
    sizes = [as_integer("a modulus", m, 3, _LARGEST_COMPONENT) for m in as_items("moduli", moduli)]
    if count != len(sizes) or len(sizes) < 2:
        raise ValueError(
            f"there must be two or more moduli, and a {partner} for each, "
            f"not {len(sizes)} and {count}"
        )
    if math.lcm(*sizes) != math.prod(sizes):
        raise ValueError(f"moduli must have no common factor, but {sizes} do")
    return sizes


class _AlternatingSum(Combination):
    def __init__(self, parts: Sequence[Congruential]) -> None:
        super().__init__(parts)
        self.denominator = max(self.bounds)

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        outputs, words = self._run_each(words, n)
        return alternating_sum(outputs, self.denominator - 1), words


class _FractionalSum(Combination):
    def __init__(self, parts: Sequence[Congruential]) -> None:
        super().__init__(parts)
        self._product = math.prod(self.bounds)
        self.denominator = min(self._product, LARGEST_MODULUS)

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        outputs, words = self._run_each(words, n)
        product = self._product
        exact = np.uint64 if product * len(outputs) < LARGEST_MODULUS else object
        terms = (
            x.astype(exact) * (product // m) for x, m in zip(outputs, self.bounds, strict=True)
        )
        total = sum(terms, np.zeros(n, exact)) % product
        if product > self.denominator:
            total = total * self.denominator // product
        return total.astype(np.uint64), words

    def run_uniforms(self, words: Words, out: FloatArray) -> Words:
        # In floats and in this order, as published, so that the last digits agree too.
        outputs, words = self._run_each(words, out.size)
        total = sum(x / m for x, m in zip(outputs, self.bounds, strict=True))
        out[:] = strictly_inside("the uniforms", total - np.floor(total))
        return words


class _CombinedCongruential(Recurrence):
    _form: ClassVar[type[_AlternatingSum | _FractionalSum]]

    def _configure(self, multipliers: Sequence[int], moduli: Sequence[int]) -> None:
        given = as_items("multipliers", multipliers)
        sizes = as_component_moduli(moduli, len(given), "multiplier")
        pairs = [
            (as_integer("a multiplier", a, 2, m - 1), m) for a, m in zip(given, sizes, strict=True)
        ]
        self._parameters = {"multipliers": [a for a, _ in pairs], "moduli": sizes}
        self._transition = self._form([Congruential(a, 0, m) for a, m in pairs])

    def _lattice(self) -> Lattice:
        pairs = zip(self._parameters["moduli"], self._parameters["multipliers"], strict=True)
        return common_lattice([(m, (a,)) for m, a in pairs])


class CombinedLinearCongruential(_CombinedCongruential):
    """L'Ecuyer's combination of generators ``x' = a x mod m``, by their alternating sum.

    With `m` the largest modulus, ``z = (x1 - x2 + x3 - ...) mod (m - 1)``, with ``m - 1`` in
    place of 0, and ``u = z / m``.

    Parameters
    ----------
    multipliers, moduli : sequences of ints
        One of each for every component. The defaults have a period of about 2.3e18.
    seed : sequence of ints, int, SeedSequence or NumPy generator, optional
        A sequence is the first `x` of each component. Any other seed is hashed to make those.

    References
    ----------
    P. L'Ecuyer, "Efficient and portable combined random number generators" (1988).

    Examples
    --------
    >>> from quincunx.generators import CombinedLinearCongruential
    >>> CombinedLinearCongruential(seed=[2, 1]).raw(1).tolist() == [2 * 40014 - 40692]
    True
    """

    _form = _AlternatingSum

    def __init__(
        self,
        multipliers: Sequence[int] = (40014, 40692),
        moduli: Sequence[int] = (2147483563, 2147483399),
        seed: Seed | None = None,
    ) -> None:
        self._configure(multipliers, moduli)
        self._seed(seed)


class WichmannHill(_CombinedCongruential):
    """The fractional part of the sum of the uniforms of generators ``x' = a x mod m``.

    `raw` returns that fraction's numerator over the product of the moduli, or its first 64 bits if
    the product is greater.

    Parameters
    ----------
    multipliers, moduli : sequences of ints
        One of each for every component. The defaults have a period of about 7e12.
    seed : sequence of ints, int, SeedSequence or NumPy generator, optional
        A sequence is the first `x` of each component. Any other seed is hashed to make those.

    References
    ----------
    B. Wichmann and I. Hill, "An efficient and portable pseudo-random number generator" (1982).

    Examples
    --------
    >>> from quincunx.generators import WichmannHill
    >>> bool(WichmannHill(seed=[1, 1, 1]).rvs() == 171 / 30269 + 172 / 30307 + 170 / 30323)
    True
    """

    _form = _FractionalSum

    def __init__(
        self,
        multipliers: Sequence[int] = (171, 172, 170),
        moduli: Sequence[int] = (30269, 30307, 30323),
        seed: Seed | None = None,
    ) -> None:
        self._configure(multipliers, moduli)
        self._seed(seed)
