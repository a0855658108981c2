"""The endless iterator behind ``iter_rvs``: single draws from a buffer refilled in blocks."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from .._kernels import BLOCK
from ..generators import Scripted, UniformGenerator
from ..generators._keys import Address
from ..generators._sources import Points, claim, derived_stream, resolve_source

_Draw = TypeVar("_Draw")

# The numbers in each block; the last size repeats. Short blocks come first, so that a few draws are
# cheap. These sizes shape the seeded output.
BLOCK_SIZES = (64, 256, 1024, 8192)


class DrawIterator(Iterator[_Draw]):
    """An endless iterator of draws, which threads may share.

    ``draw_block(generator, n, done)`` returns `n` draws of `cells` numbers each, given that `done`
    numbers came before them.
    """

    __slots__ = ("_blocks", "_buffer", "_cells", "_done", "_draw_block", "_lock", "_source")

    def __init__(
        self,
        draw_block: Callable[[UniformGenerator, int, int], Iterable[_Draw]],
        cells: int,
        random_state: object,
        rng: object,
    ) -> None:
        source = resolve_source(random_state, rng)
        if isinstance(source, Points):
            raise ValueError(
                "random_state cannot be a low-discrepancy sequence, whose successive points are "
                "not independent: use rvs, with a column for each input of one run"
            )
        # A key of its own makes the values independent of any later use of the source.
        source = claim(source, BLOCK, whole_blocks=True)
        self._source = derived_stream(source)._claim(0) if isinstance(source, Address) else source
        self._draw_block, self._cells = draw_block, max(cells, 1)
        self._buffer: deque[_Draw] = deque()
        self._blocks = self._done = 0
        self._lock = threading.Lock()

    def __next__(self) -> _Draw:
        # popleft is atomic, so only a refill needs the lock.
        try:
            return self._buffer.popleft()
        except IndexError:
            pass
        with self._lock:
            if self._buffer:
                # Another thread refilled it meanwhile, and any may empty it again.
                try:
                    return self._buffer.popleft()
                except IndexError:
                    pass
            return self._refill()

    def _refill(self) -> _Draw:
        """Draw the next block, return its first draw and buffer the rest."""
        n = max(BLOCK_SIZES[min(self._blocks, len(BLOCK_SIZES) - 1)] // self._cells, 1)
        if isinstance(self._source, Address):
            # With a stream for each block, an error or Ctrl-C in here skips no draws.
            generator: UniformGenerator = derived_stream(self._source.after(self._blocks * BLOCK))
        else:
            generator = self._source
            if isinstance(generator, Scripted):
                n = 1  # reading ahead would exhaust it early
        draws = iter(self._draw_block(generator, n, self._done))
        first = next(draws)
        self._blocks, self._done = self._blocks + 1, self._done + n * self._cells
        self._buffer.extend(draws)
        return first

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = {name: getattr(self, name) for name in self.__slots__ if name != "_lock"}
            return state | {"_buffer": self._buffer.copy()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in (state | {"_lock": threading.Lock()}).items():
            setattr(self, name, value)
