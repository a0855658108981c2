"""Sampling a function of a law, by that law's own sampler."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ..._kernels import BLOCK
from ..._util._chunks import run_in_chunks
from ..._util._typing import Draws, FloatArray
from ...generators import UniformGenerator
from ...generators._sources import Stream
from ...strategies import Law, Sampler, Strategy
from ._elements import AnyDistribution


class MappedDraws(Sampler):
    """Maps a law's draws in place. The law does the chunking, so this is its own filler."""

    def __init__(self, law: AnyDistribution, function: Callable[[Any], FloatArray]) -> None:
        self._law = law
        self._function = function

    def sample(self, generator: UniformGenerator, n: int) -> FloatArray:
        """Return `n` draws."""
        return self._function(self._law.rvs(n, generator))

    def one(self, stream: Stream, dtype: type[np.generic]) -> float:
        """Make a single draw from a law with scalar parameters."""
        law = self._law
        return float(self._function(law._filler(law._strategy_for(1)).one(stream, law._dtype)))

    def fill(self, out: Draws, stream: Stream, workers: int) -> None:
        """Fill an array into which the parameters broadcast."""
        law = self._law
        draws = cast(Draws, out.view(law._dtype))
        law._filler(law._strategy_for(out.size)).fill(draws, stream, workers)

        def map_chunk(start: int, stop: int) -> None:
            out.reshape(-1)[start:stop] = self._function(draws.reshape(-1)[start:stop])

        run_in_chunks(map_chunk, out.size, 2 * BLOCK, workers)


class Mapping(Strategy):
    """What ``"auto"`` stands for in a transformed law."""

    name = "auto"

    def prepare(self, law: Any) -> MappedDraws:
        """Do the set-up for `law`."""
        return MappedDraws(law.law, law._image)

    def mean_uniforms(self, law: Any) -> float | None:
        """Give the mean number of uniforms of the strategy that the inner law names, if any."""
        inner: AnyDistribution = law.law
        strategy = inner._chosen()
        return strategy.mean_uniforms(cast(Law, inner)) if strategy else None
