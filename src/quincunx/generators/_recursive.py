"""Multiple recursive generators, alone and in L'Ecuyer's pairs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, cast

from .._util._arguments import as_integer
from ._combined import alternating_sum, as_component_moduli
from ._integer import Words
from ._keys import Seed
from ._linear_recurrence import Lattice, Linear, common_lattice
from ._recurrence import Recurrence
from ._transition import Combination, as_items, as_modulus, as_words, extend


def _linear(modulus: int, coefficients: Sequence[int]) -> Linear:
    return Linear(tuple(enumerate(coefficients, 1)), modulus)


def _as_coefficients(coefficients: object, m: int) -> list[int]:
    given = as_items("coefficients", coefficients)
    clean = [as_integer("a coefficient", a, 1 - m, m - 1) for a in given]
    if not clean[-1]:
        raise ValueError("the last coefficient must not be 0: leave it out, for a lower order")
    return clean


class MultipleRecursive(Recurrence):
    """``x[i] = (a1 x[i - 1] + ... + ak x[i - k]) mod m``, exactly, with ``u = x / m``.

    Parameters
    ----------
    coefficients : sequence of ints
        Those of lags 1, 2, ..., of either sign. The last is not 0.
    modulus : int
        Up to ``2**64``. A prime allows the longest period, ``m**k - 1``.
    seed : sequence of ints, int, SeedSequence or NumPy generator, optional
        A sequence is the first `k` values, oldest first. Any other seed is hashed to make those.

    Examples
    --------
    >>> from quincunx.generators import MultipleRecursive
    >>> MultipleRecursive([1, 1], 100, seed=[0, 1]).raw(12).tolist()
    [1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 44, 33]
    """

    def __init__(self, coefficients: Sequence[int], modulus: int, seed: Seed | None = None) -> None:
        self._configure(coefficients, modulus)
        self._seed(seed)

    def _configure(self, coefficients: Sequence[int], modulus: int) -> None:
        m = as_modulus("modulus", modulus)
        clean = _as_coefficients(coefficients, m)
        self._parameters = {"coefficients": clean, "modulus": m}
        self._transition = _linear(m, clean)

    @property
    def coefficients(self) -> tuple[int, ...]:
        """The coefficients of lags 1, 2, and so on."""
        return tuple(self._parameters["coefficients"])

    @property
    def modulus(self) -> int:
        """The constant `m`."""
        return cast(int, self._parameters["modulus"])

    def _lattice(self) -> Lattice:
        return self.modulus, tuple(a % self.modulus for a in self.coefficients)


class _AlternatingSum(Combination):
    def __init__(self, parts: Sequence[Linear]) -> None:
        super().__init__(parts)
        self.denominator = parts[0].denominator + 1

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        outputs, words = self._run_each(words, n)
        return alternating_sum(outputs, self.denominator - 1), words


class CombinedMultipleRecursive(Recurrence):
    """L'Ecuyer's combination of any multiple recursive generators, by their alternating sum.

    With `m1` the first modulus, ``z = (x1 - x2 + x3 - ...) mod m1``, with `m1` in place of 0, and
    ``u = z / (m1 + 1)``. `MRG32k3a` is such a combination, with a quicker loop of its own.

    Parameters
    ----------
    coefficients : sequence of sequences of ints
        For each component, those of lags 1, 2, ..., as for `MultipleRecursive`.
    moduli : sequence of ints
        One for each component, up to ``2**63`` and with no common factor.
    seed : sequence of ints, int, SeedSequence or NumPy generator, optional
        A sequence is the first component's first values, oldest first, and then those of each of
        the others. Any other seed is hashed to make them.

    Examples
    --------
    >>> from quincunx.generators import CombinedMultipleRecursive
    >>> coefficients = [[0, 1403580, -810728], [527612, 0, -1370589]]
    >>> own = CombinedMultipleRecursive(coefficients, [4294967087, 4294944443], seed=[12345] * 6)
    >>> own.raw(2).tolist()
    [545508589, 1368065410]
    """

    def __init__(
        self, coefficients: Sequence[Sequence[int]], moduli: Sequence[int], seed: Seed | None = None
    ) -> None:
        self._configure(coefficients, moduli)
        self._seed(seed)

    def _configure(self, coefficients: Sequence[Sequence[int]], moduli: Sequence[int]) -> None:
        rows = as_items("coefficients", coefficients)
        sizes = as_component_moduli(moduli, len(rows), "list of coefficients")
        clean = [_as_coefficients(row, m) for row, m in zip(rows, sizes, strict=True)]
        self._parameters = {"coefficients": clean, "moduli": sizes}
        self._transition = _AlternatingSum(list(map(_linear, sizes, clean)))

    def _lattice(self) -> Lattice:
        rows = self._parameters["coefficients"]
        padded = [(*row, *[0] * (max(map(len, rows)) - len(row))) for row in rows]
        return common_lattice(list(zip(self._parameters["moduli"], padded, strict=True)))


class _Difference(Combination):
    def __init__(self, components: tuple[Lattice, Lattice]) -> None:
        super().__init__([_linear(*component) for component in components])
        self.denominator = components[0][0] + 1
        self._constants = as_words([n for m, a in components for n in (m, *a)])

    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        cells = extend("combined", self._constants, words, n)
        return cells[words.size :], cells[: words.size].copy()

    def period(self, words: Words) -> int:
        # Both polynomials are primitive, and the two periods share only a factor of 2.
        first, second = (part.denominator ** len(part.bounds) - 1 for part in self.parts)
        return int(first * second // 2)

    exact_period = period


class _CombinedRecursive(Recurrence):
    _components: ClassVar[tuple[Lattice, Lattice]]

    def __init__(self, seed: Seed | None = None) -> None:
        self._configure()
        self._seed(seed)

    def _configure(self) -> None:
        self._parameters = {}
        self._transition = _Difference(self._components)

    def _lattice(self) -> Lattice:
        return common_lattice(self._components)


class MRG32k3a(_CombinedRecursive):
    """L'Ecuyer's pair of recurrences of order 3, with a period of about ``2**191``.

    The output is ``z = (x - y) mod m1``, with `m1` in place of 0, and ``u = z / (m1 + 1)``.
    Streams are ``2**127`` apart and substreams ``2**76``, as in SSJ and RngStreams.

    Parameters
    ----------
    seed : sequence of ints, int, SeedSequence or NumPy generator, optional
        Six words are the state: the first component's, oldest first, and then the second's.
        Any other seed is hashed to make those.

    References
    ----------
    P. L'Ecuyer, "Good parameters and implementations for combined multiple recursive random
    number generators" (1999).

    Examples
    --------
    >>> from quincunx.generators import MRG32k3a
    >>> MRG32k3a(seed=[12345] * 6).raw(3).tolist()
    [545508589, 1368065410, 1327943761]
    """

    _components = (4294967087, (0, 1403580, -810728)), (4294944443, (527612, 0, -1370589))
    _standard_lengths = 2**127, 2**76


class MRG32k5a(_CombinedRecursive):
    """L'Ecuyer's pair of recurrences of order 5, with a period of about ``2**319``.

    Parameters
    ----------
    seed : sequence of ints, int, SeedSequence or NumPy generator, optional
        Ten words are the state. The order of the words, and the output, are as for `MRG32k3a`.

    Examples
    --------
    >>> from quincunx.generators import MRG32k5a
    >>> MRG32k5a(seed=[12345] * 10).raw(3).tolist()
    [1108909451, 2782727692, 4095572532]
    """

    _components = (
        (4294949027, (0, 1154721, 0, 1739991, -1108499)),
        (4294934327, (1776413, 0, 865203, 0, -1641052)),
    )


class CMRG96(_CombinedRecursive):
    """L'Ecuyer's earlier pair of recurrences of order 3, with a period of about ``2**185``.

    Parameters
    ----------
    seed : sequence of ints, int, SeedSequence or NumPy generator, optional
        Six words are the state. The order of the words, and the output, are as for `MRG32k3a`.

    References
    ----------
    P. L'Ecuyer, "Combined multiple recursive random number generators" (1996).

    Examples
    --------
    >>> from quincunx.generators import CMRG96
    >>> CMRG96(seed=[12345] * 6).raw(3).tolist()
    [1975475597, 1742278098, 1956215051]
    """

    _components = (2147483647, (0, 63308, -183326)), (2145483479, (86098, 0, -539608))
