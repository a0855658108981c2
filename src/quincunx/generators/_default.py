"""The default generator."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .. import _kernels
from .._kernels import BLOCK
from .._util._arguments import as_count
from .._util._arrays import require_memory
from .._util._chunks import run_in_chunks
from .._util._typing import FloatArray
from ._base import STREAM_BYTES
from ._integer import IntegerGenerator, Words
from ._keys import KEY_WORDS, Address, Seed, key_from
from ._states import read_count

# A multiple of the block, and some milliseconds of work at most: the longest that Ctrl-C waits.
KERNEL_CHUNK = 16 * BLOCK

_PERIOD = BLOCK << 64
_SUBSTREAM = 2**46


class Default(IntegerGenerator):
    """xoshiro256++ in eight interleaved lanes, keyed afresh for each block by Philox4x64-10.

    Any block of 16,384 words can be made without those before it, which is what lets threads
    share a job and `advance` take no time. The stream never changes between releases.
    A uniform is ``((word >> 12) + 0.5) / 2**52``, and substreams are ``2**46`` words apart.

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

    _state_attributes = frozenset({"_key", "_children"})
    _format_ = 2

    def __init__(self, seed: Seed | None = None) -> None:
        self._key = key_from("seed", seed).view(np.uint64)
        self._children = 0

    @classmethod
    def _at(cls, address: Address) -> Self:
        generator = cls.__new__(cls)
        generator._key = address.key.view(np.uint64)
        generator._position = (address.block * BLOCK + address.offset) % _PERIOD
        generator._children = 0
        return generator

    @property
    def period(self) -> int:
        """The number of words after which the stream repeats: ``2**78``."""
        return _PERIOD

    def _fill_raw(self, out: Words) -> None:
        self._run("words", out, workers=1)

    def _move_to(self, position: int) -> None:
        self._position = position % _PERIOD

    def _substream_length(self) -> int:
        return _SUBSTREAM

    def _spawn_(self, n: int) -> list[Self]:
        require_memory(f"spawn({n})", n * STREAM_BYTES)
        first = self._children
        self._children += n
        # Halves of fixed width keep two different keys from producing the same entropy.
        entropy = self._key.astype("<u8").view("<u4").astype(np.uint32)
        seeds = (np.random.SeedSequence(entropy, spawn_key=(first + i,)) for i in range(n))
        return [self._at(Address(key_from("seed", seed))) for seed in seeds]

    def _fields_(self) -> dict[str, Any]:
        return {
            "key": [f"{word:016x}" for word in self._key.tolist()],
            "position": str(self._position),
            "substream": str(self._substream),
            "children": self._children,
        }

    def _restore_(self, state: Mapping[str, Any]) -> None:
        words, position = state["key"], int(state["position"], 10)
        if len(words) != KEY_WORDS or any(len(word) != 16 for word in words):
            raise ValueError("key must be four words of 16 hexadecimal digits")
        if not 0 <= position < _PERIOD:
            raise ValueError("position is outside the stream")
        key = np.array([int(word, 16) for word in words], dtype=np.uint64)
        children = as_count("children", state["children"])
        # Version 1 had no substreams.
        substream = read_count("substream", state["substream"]) if state["version"] > 1 else 0
        self._key, self._position, self._children = key, position, children
        self._substream = substream

    @property
    def _leading_bits_(self) -> int:
        return 32

    def _may_read_ahead_(self, n: int) -> tuple[int, object]:
        return (n, self._position) if type(self) is Default else super()._may_read_ahead_(n)

    def _return_to_(self, bookmark: Any) -> None:
        self._position = bookmark

    def __repr__(self) -> str:
        state = self.state
        return f"<{type(self).__name__} key={state['key'][0]}... position={state['position']}>"

    def _claim(self, count: int, *, whole_blocks: bool = False) -> Address:
        """Reserve the next words, or the next untouched blocks, for the caller alone."""
        with self._lock_:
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

    def _fill_(self, out: FloatArray, workers: int) -> None:
        if type(self) is Default:
            self._run("uniform", out, workers)
        else:
            super()._fill_(out, workers)

    def _run(self, kernel: str, out: NDArray[np.float64 | np.uint64], workers: int) -> None:
        address = self._claim(out.size)

        def fill_chunk(start: int, stop: int) -> None:
            _kernels.fill(kernel, (0.0, 1.0), address.after(start), out[start:stop], start)

        run_in_chunks(fill_chunk, out.size, KERNEL_CHUNK, workers)
