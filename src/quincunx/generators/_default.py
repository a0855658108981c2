"""The default generator."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .. import _kernels
from .._arguments import allocate, as_count, check_format
from .._chunks import run_in_chunks
from .._kernels import BLOCK
from .._typing import FloatArray
from ._base import UniformGenerator
from ._keys import KEY_WORDS, Address, Seed, key_from

# Whole blocks, and some milliseconds of work at most: the longest that Ctrl-C waits.
KERNEL_CHUNK = 16 * BLOCK

_PERIOD = BLOCK << 64
_FORMAT = 1


class Default(UniformGenerator):
    """xoshiro256++ in eight interleaved lanes, keyed afresh for each block by Philox4x64-10.

    Any block of 16,384 words can be made without those before it, which is what lets threads
    share a job and `advance` take no time. The stream never changes between releases.

    Parameters
    ----------
    seed : int, sequence of ints, SeedSequence or NumPy generator, optional
        By default the key is drawn from NumPy's global state.

    References
    ----------
    D. Blackman and S. Vigna, "Scrambled linear pseudorandom number generators" (2021).
    J. Salmon, M. Moraes, R. Dror and D. Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).

    Examples
    --------
    >>> import quincunx as qx
    >>> generator = qx.generators.Default(1)
    >>> first = qx.Normal().rvs(random_state=generator)
    >>> bool(first == qx.Normal().rvs(random_state=1))
    True
    """

    def __init__(self, seed: Seed | None = None) -> None:
        self._key = key_from("seed", seed).view(np.uint64)
        self._position = 0
        self._children = 0

    @classmethod
    def _at(cls, address: Address) -> Self:
        generator = cls.__new__(cls)
        generator._key = address.key.view(np.uint64)
        generator._position = (address.block * BLOCK + address.offset) % _PERIOD
        generator._children = 0
        return generator

    def raw(self, n: int) -> NDArray[np.uint64]:
        """Draw the next `n` words. A uniform is ``((word >> 12) + 0.5) / 2**52``.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.generators.Default(1).raw(2).dtype
        dtype('uint64')
        """
        out = allocate((as_count("n", n),), np.int64).view(np.uint64)
        self._run("words", out, workers=1)
        return out

    def advance(self, k: int) -> Self:
        """Skip the next `k` words, in constant time, and return this generator.

        Examples
        --------
        >>> from quincunx.generators import Default
        >>> bool(Default(1).advance(99).rvs() == Default(1).rvs(100)[-1])
        True
        """
        self._claim(as_count("k", k))
        return self

    def spawn(self, n: int) -> list[Self]:
        """Make `n` generators that are independent of this one, each other and all earlier ones.

        Examples
        --------
        >>> import quincunx as qx
        >>> left, right = qx.generators.Default(1).spawn(2)
        >>> bool(left.rvs() != right.rvs())
        True
        """
        count = as_count("n", n)
        with self._lock:
            first = self._children
            self._children += count
        # Halves of fixed width keep two different keys from spelling the same entropy.
        entropy = self._key.astype("<u8").view("<u4").astype(np.uint32)
        seeds = (np.random.SeedSequence(entropy, spawn_key=(first + i,)) for i in range(count))
        return [self._at(Address(key_from("seed", seed))) for seed in seeds]

    @property
    def state(self) -> dict[str, Any]:
        """A versioned dict, fit for JSON, that resumes the stream exactly when assigned back.

        Examples
        --------
        >>> from quincunx.generators import Default
        >>> original, resumed = Default(1).advance(5), Default(0)
        >>> resumed.state = original.state
        >>> resumed == original
        True
        """
        with self._lock:
            # Text, because many JSON readers round integers beyond 2**53.
            return {
                "generator": "Default",
                "version": _FORMAT,
                "key": [f"{word:016x}" for word in self._key.tolist()],
                "position": str(self._position),
                "children": self._children,
            }

    @state.setter
    def state(self, state: Mapping[str, Any]) -> None:
        if not isinstance(state, Mapping) or state.get("generator") != "Default":
            raise ValueError("state is not that of a Default generator")
        check_format("state", state.get("version"), _FORMAT)
        try:
            words, position = state["key"], int(state["position"], 10)
            if len(words) != KEY_WORDS or any(len(word) != 16 for word in words):
                raise ValueError("key must be four words of 16 hexadecimal digits")
            if not 0 <= position < _PERIOD:
                raise ValueError("position is outside the stream")
            key = np.array([int(word, 16) for word in words], dtype=np.uint64)
            children = as_count("children", state["children"])
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"state is damaged: {error!r}") from None
        with self._lock:
            self._key, self._position, self._children = key, position, children

    def __getstate__(self) -> dict[str, Any]:
        own = {"_lock", "_key", "_position", "_children"}
        return {"state": self.state} | {k: v for k, v in vars(self).items() if k not in own}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        for name, value in stored.items():
            setattr(self, name, value)

    def __eq__(self, other: object) -> bool:
        return self.state == other.state if type(other) is type(self) else NotImplemented

    def __repr__(self) -> str:
        state = self.state
        return f"<{type(self).__name__} key={state['key'][0]}... position={state['position']}>"

    def _claim(self, count: int, *, whole_blocks: bool = False) -> Address:
        """Reserve the next words, or the next untouched blocks, for the caller alone."""
        with self._lock:
            start = self._position
            if whole_blocks and count:
                start += -start % BLOCK
                count += -count % BLOCK
            self._position = (start + count) % _PERIOD
            return Address(self._key, *divmod(start, BLOCK))

    def _uniforms(self, n: int) -> FloatArray:
        out = np.empty(n)
        self._run("uniform", out, workers=1)
        return out

    def _fill(self, out: FloatArray, workers: int) -> None:
        if type(self) is Default:
            self._run("uniform", out, workers)
        else:
            super()._fill(out, workers)

    def _run(self, kernel: str, out: NDArray[np.float64 | np.uint64], workers: int) -> None:
        address = self._claim(out.size)

        def fill_chunk(start: int, stop: int) -> None:
            _kernels.fill(kernel, (0.0, 1.0), address.after(start), out[start:stop], start)

        run_in_chunks(fill_chunk, out.size, KERNEL_CHUNK, workers)
