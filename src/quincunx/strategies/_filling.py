"""Running a prepared sampler over an output array."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, cast

import numpy as np

from .. import _kernels
from .._kernels import BLOCK
from .._util._chunks import run_in_chunks
from .._util._typing import Draws, FloatArray
from ..generators import Default, Scripted, UniformGenerator
from ..generators._keys import KEY_WORDS, Address
from ..generators._sources import Stream, claim
from ._base import Law, Sampler, Strategy

# Small enough that a formula's temporaries stay in cache. It shapes a rejecting sampler's output.
_CHUNK = BLOCK


class Filler(Protocol):
    """What a law holds to make its draws."""

    def one(self, stream: Stream, dtype: type[np.generic]) -> float:
        """Make a single draw from a law with scalar parameters."""

    def fill(self, out: Draws, stream: Stream, workers: int) -> None:
        """Fill an array into which the parameters broadcast."""

    def transform(self, out: Draws, uniforms: FloatArray) -> None:
        """Fill an array from given uniforms, those of each draw side by side."""


class SamplerFiller:
    """Gives any `Sampler` array parameters, bounded memory and workers."""

    def __init__(self, strategy: Strategy, law: Law, sampler: Sampler | None) -> None:
        self._strategy = strategy
        self._law = law
        self._sampler = None if law._shape else sampler

    def one(self, stream: Stream, dtype: type[np.generic]) -> float:
        out = cast(Draws, np.empty(1, dtype))
        self.fill(out, stream, workers=1)
        return out.item()

    def fill(self, out: Draws, stream: Stream, workers: int) -> None:
        each = self._strategy.uniforms
        origin = claim(stream, out.size * (each or 1), whole_blocks=each is None)
        if isinstance(origin, UniformGenerator):
            self._run(out, lambda start, stop: origin, workers=1)
        elif each is None:
            self._run(out, lambda start, stop: own_stream(origin.after(start)), workers)
        else:
            self._run(
                out,
                lambda start, stop: _Ration(origin.after(start * each), (stop - start) * each),
                workers,
            )

    def transform(self, out: Draws, uniforms: FloatArray) -> None:
        rows = uniforms.reshape(out.size, -1)
        self._run(out, lambda start, stop: Scripted(rows[start:stop]), workers=1)

    def _run(
        self, out: Draws, generator: Callable[[int, int], UniformGenerator], workers: int
    ) -> None:
        flat = out.reshape(-1)

        def fill_chunk(start: int, stop: int) -> None:
            sampler = self._sampler
            if sampler is None:
                sampler = self._strategy.prepare(self._law._part(out.shape, slice(start, stop)))
            draws = np.asarray(sampler.sample(generator(start, stop), stop - start))
            flat[start:stop] = self._checked(draws, flat[start:stop])

        run_in_chunks(fill_chunk, flat.size, _CHUNK, workers)

    def _checked(self, draws: Draws, target: Draws) -> Draws:
        if draws.shape != target.shape:
            fault = f"shape {draws.shape} when {target.size} draws were asked for"
        elif draws.dtype.kind == "f" and np.isnan(draws).any():
            fault = "NaN"
        elif (
            draws.dtype.kind == "f"
            and target.dtype.kind == "i"
            and not ((draws == np.floor(draws)) & (abs(draws) < 2.0**63)).all()
        ):
            fault = "a draw that is not an int64"
        else:
            return draws
        raise ValueError(f"strategy {self._strategy.name!r} returned {fault} for {self._law!r}")


class _Ration(UniformGenerator):
    """A stretch of a keyed stream. Reading past it would repeat another chunk's numbers."""

    def __init__(self, address: Address, count: int) -> None:
        self._generator = Default._at(address)
        self._left = count

    def _uniforms(self, n: int) -> FloatArray:
        self._left -= n
        if self._left < 0:
            raise ValueError("the strategy took more uniforms a draw than its `uniforms` states")
        return self._generator._uniforms(n)


def own_stream(address: Address) -> Default:
    """Open an unbounded stream, keyed by the first words of a reserved block."""
    key = np.empty(KEY_WORDS, np.uint64)
    _kernels.fill("words", (0.0, 1.0), address, key, 0)
    return Default._at(Address(key))
