"""NumPy's Mersenne Twister as a generator of ours, with a jump of any length."""

from __future__ import annotations

import functools
from typing import Any, Literal

import numpy as np

from .._util._arguments import as_integer
from .._util._typing import FloatArray
from ._binary_recurrence import jumped
from ._integer import Words
from ._keys import Seed, integer_seed, is_sequence, seed_sequence
from ._recurrence import Recurrence
from ._transition import Transition, as_items
from ._wrapped import NumPyTransition

_WORDS, _MIDDLE, _DEGREE, _TWIST = 624, 397, 19937, 0x9908B0DF
# Below this, stepping is quicker than a jump.
_SHORTEST_JUMP = 1 << 23


@functools.cache
def _lags() -> tuple[int, ...]:
    """Return the lags of the recurrence that every bit obeys, from the paper's polynomial."""
    polynomial = 1
    for bit in range(32):
        # The low 31 bits of a new word come from one place later than its top bit.
        late = bit < 31
        polynomial = polynomial << _WORDS - late ^ polynomial << _MIDDLE - late
        polynomial ^= _TWIST >> bit & 1
    return tuple(_DEGREE - power for power in range(_DEGREE) if polynomial >> power & 1)


class _Twister(NumPyTransition):
    """The words are the table, and how many of its entries have been used, less one."""

    denominator = 2**32
    bounds = (*[2**32] * _WORDS, _WORDS)
    _engine: np.random.MT19937

    def __init__(self, precision: int) -> None:
        super().__init__(np.random.MT19937(0))
        self.integers_per_uniform = 2 if precision == 53 else 1

    def _load(self, words: Words) -> None:
        # NumPy reads the table item by item, which is far quicker from a list.
        table: Any = words[:-1].tolist()
        self._engine.state = {
            "bit_generator": "MT19937",
            "state": {"key": table, "pos": int(words[-1]) + 1},
        }

    def words_of(self, state: Any) -> Words:
        words = np.empty(_WORDS + 1, np.uint64)
        words[:-1], words[-1] = state["state"]["key"], state["state"]["pos"] - 1
        return words

    def run_uniforms(self, words: Words, out: FloatArray) -> Words:
        if self.integers_per_uniform == 1:
            return Transition.run_uniforms(self, words, out)
        return super().run_uniforms(words, out)

    def jump(self, words: Words, k: int) -> Words:
        if k < _SHORTEST_JUMP:
            return super().jump(words, k)
        # Jumping by a multiple of the table's length reaches the same state as stepping.
        tables = []
        for _ in range(_DEGREE // _WORDS + 2):
            words = self.run(words, _WORDS)[1]
            tables.append(words[:-1])
        table = jumped(np.concatenate(tables), _WORDS, k - k % _WORDS - _WORDS, _lags())
        return self.run(np.concatenate([table, words[-1:]]), k % _WORDS)[1]

    def period(self, words: Words) -> int:
        return (1 << _DEGREE) - 1

    exact_period = period

    def degeneracy(self, words: Words) -> str | None:
        if words[0] >> 31 or words[1:-1].any():
            return None
        return "the generator would repeat one value for ever"


class MersenneTwister(Recurrence):
    """MT19937, by NumPy's implementation. It fails tests of linear complexity.

    Parameters
    ----------
    seed : int, sequence of ints, SeedSequence or NumPy generator, optional
        By default it is drawn from NumPy's global state.
    seeding : {"numpy", "original"}, default "numpy"
        ``"numpy"`` matches ``np.random.MT19937(seed)``. ``"original"`` is the authors' of 2002,
        as in ``np.random.seed``, GSL and C++ for an int, and in Python's ``random`` for a list.
    precision : {53, 32}, default 53
        The bits of a uniform: 53 from two words, as in NumPy and Python, or ``word / 2**32``, as
        in GSL. `raw` and `advance` count words.

    References
    ----------
    M. Matsumoto and T. Nishimura, "Mersenne Twister: a 623-dimensionally equidistributed uniform
    pseudo-random number generator" (1998).

    Examples
    --------
    >>> from quincunx.generators import MersenneTwister
    >>> print(MersenneTwister(5489, seeding="original").raw(10_000)[-1])
    4123659995
    """

    _transition: NumPyTransition

    def __init__(
        self,
        seed: Seed | None = None,
        *,
        seeding: Literal["numpy", "original"] = "numpy",
        precision: Literal[53, 32] = 53,
    ) -> None:
        self._configure(precision)
        state: Any
        if seeding == "numpy":
            state = np.random.MT19937(seed_sequence("seed", seed)).state
        elif seeding == "original":
            state = np.random.RandomState(_original_seed(seed)).get_state(legacy=False)
        else:
            raise ValueError(f"seeding must be 'numpy' or 'original', not {seeding!r}")
        self._start(self._transition.words_of(state))

    def _configure(self, precision: int) -> None:
        if precision not in (53, 32):
            raise ValueError(f"precision must be 53 or 32, not {precision!r}")
        self._parameters = {"precision": int(precision)}
        self._transition = _Twister(precision)


def _original_seed(seed: Seed | None) -> int | list[int]:
    if is_sequence(seed):
        return [as_integer("a word of seed", word, 0, 2**32 - 1) for word in as_items("seed", seed)]
    return integer_seed(seed, 0, 2**32)
