"""A generator's transition function: pure functions from one state to a later one."""

from __future__ import annotations

import functools
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar

import numpy as np

from .. import _kernels
from .._util._arguments import as_integer
from .._util._typing import FloatArray
from ._base import steps_to_skip
from ._integer import Words

LARGEST_MODULUS = 2**64
_LONGEST_LAG = 10**5


class Transition(ABC):
    """Maps a state of words to output integers. No method changes the words that it is given."""

    integers_per_uniform = 1
    # Whether every state lies on a cycle, with no transient before it.
    invertible = False
    # Why there is no jumping ahead, and so no splitting.
    nonlinear: ClassVar[str | None] = None

    # Each word lies below its bound, and an integer over `denominator` is a uniform.
    bounds: tuple[int, ...]
    denominator: int

    @abstractmethod
    def run(self, words: Words, n: int) -> tuple[Words, Words]:
        """Return the next `n` integers, and the state after them."""

    def run_uniforms(self, words: Words, out: FloatArray) -> Words:
        """Fill `out` with the next uniforms, inside (0, 1), and return the state after them."""
        integers, words = self.run(words, out.size)
        _kernels.divide(integers, self.denominator, out)
        return words

    def jump(self, words: Words, k: int) -> Words:
        """Return the state `k` integers later."""
        for step in steps_to_skip(k, self.nonlinear or ""):
            words = self.run(words, step)[1]
        return words

    def period(self, words: Words) -> int | None:
        """Return the greatest divisor of the period that can be proven, or None."""
        return None

    def exact_period(self, words: Words) -> int | None:
        """Return the period of a state that lies on its cycle, or None if it is not known."""
        period = self.period(words)
        return period if period and self.returns(words)(period) else None

    def on_cycle(self, words: Words) -> Words:
        """Step past any transient, which is never longer than the number of bits in the state."""
        return words if self.invertible else self.run(words, 64 * words.size)[1]

    def returns(self, words: Words) -> Callable[[int], bool]:
        """Return a test of whether some number of steps leads back to this state."""
        return lambda k: np.array_equal(self.jump(words, k), words)

    def degeneracy(self, words: Words) -> str | None:
        """Say what makes this state degenerate, if anything does."""
        settled = self.on_cycle(words)
        if np.array_equal(self.run(settled, 1)[1], settled):
            return "the generator would repeat one value for ever"
        return None

    def admissible(self, words: Words) -> Words:
        """Turn random words, each below its bound, into a state unlikely to be degenerate."""
        return words


class Combination(Transition):
    """Several component generators that step together, with their states concatenated."""

    def __init__(self, parts: Sequence[Transition]) -> None:
        self.parts = parts
        self.bounds = tuple(bound for part in parts for bound in part.bounds)

    def _each(self, words: Words) -> Iterator[tuple[Transition, Words]]:
        for part in self.parts:
            yield part, words[: len(part.bounds)]
            words = words[len(part.bounds) :]

    def _run_each(self, words: Words, n: int) -> tuple[tuple[Words, ...], Words]:
        outputs, states = zip(*(part.run(own, n) for part, own in self._each(words)), strict=True)
        return outputs, np.concatenate(states)

    def jump(self, words: Words, k: int) -> Words:
        return np.concatenate([part.jump(own, k) for part, own in self._each(words)])

    def period(self, words: Words) -> int | None:
        periods = [period for part, own in self._each(words) if (period := part.period(own))]
        return functools.reduce(math.lcm, periods) if periods else None

    def exact_period(self, words: Words) -> int | None:
        periods = [part.exact_period(own) or 0 for part, own in self._each(words)]
        return math.lcm(*periods) or None

    def degeneracy(self, words: Words) -> str | None:
        for number, (part, own) in enumerate(self._each(words), 1):
            if degeneracy := part.degeneracy(own):
                return f"in component {number}, {degeneracy}"
        return None

    def admissible(self, words: Words) -> Words:
        return np.concatenate([part.admissible(own) for part, own in self._each(words)])


def as_words(integers: Sequence[int]) -> Words:
    """Make an array of integers modulo ``2**64``, as the C loops take them."""
    return np.array([integer % LARGEST_MODULUS for integer in integers], dtype=np.uint64)


def extend(loop: str, constants: Words, words: Words, n: int) -> Words:
    """Return `words` followed by `n` outputs of the C loop of that name."""
    cells = np.empty(words.size + n, np.uint64)
    cells[: words.size] = words
    _kernels.extend(loop, constants, cells, words.size)
    return cells


def run_lagged(loop: str, constants: Words, words: Words, n: int) -> tuple[Words, Words]:
    """Implement `Transition.run` for a loop whose state is its latest outputs."""
    cells = extend(loop, constants, words, n)
    return cells[words.size :], cells[n:].copy()


def as_items(name: str, values: object) -> list[object]:
    """Convert to a list that is not empty."""
    if isinstance(values, numbers.Number | str | bytes) or not np.iterable(values):
        raise TypeError(f"{name} must be a sequence of integers, not {values!r}")
    if not (items := list(values)):
        raise ValueError(f"{name} must not be empty")
    return items


def as_modulus(name: str, value: object) -> int:
    """Convert to a modulus that the C loops can take."""
    return as_integer(name, value, 2, LARGEST_MODULUS)


def as_lags(lags: object) -> tuple[int, ...]:
    """Convert to two or more different lags."""
    clean = tuple(as_integer("a lag", lag, 1, _LONGEST_LAG) for lag in as_items("lags", lags))
    if len(set(clean)) < max(len(clean), 2):
        raise ValueError(f"lags must be two or more different numbers, not {clean}")
    return clean
