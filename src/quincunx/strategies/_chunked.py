"""Running any sampler over an output array: array parameters, bounded memory and workers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._kernels import BLOCK
from .._util._chunks import run_in_chunks
from .._util._typing import Draws, FloatArray
from ..generators import Default, Scripted, UniformGenerator
from ..generators._keys import Address
from ..generators._sources import Stream, claim, derived_stream
from ._base import BuiltInSampler, BuiltInStrategy, Sampler, Strategy, Target

# Small enough that a formula's temporaries stay in cache. It shapes a rejection sampler's output.
_CHUNK = BLOCK


def prepare_for_arrays(strategy: Strategy, dist: Target) -> BuiltInSampler:
    """Prepare a strategy, in a form that fills an array of any size."""
    if (
        strategy._set_up_decides
        and isinstance(strategy, BuiltInStrategy)
        and strategy._uses_standard_form(dist)
        and type(strategy).prepare is BuiltInStrategy.prepare
        and dist._standard_ is not dist
    ):
        # All the chunks and elements of a distribution have this one standard form in common.
        return dist._standard_._prepared_sampler_(strategy)._relocated(dist)
    sampler = strategy.prepare(dist) if strategy._may_broadcast or not dist._shape_ else None
    if isinstance(sampler, BuiltInSampler) and sampler._runs_in_chunks:
        return sampler
    return ChunkedSampler(strategy, dist, sampler, strategy.prepare)


class ChunkedSampler(BuiltInSampler):
    """Calls another sampler's `sample` on each chunk of the output, and checks what it returns.

    With array parameters, `prepare` makes a sampler for the parameters of each chunk.
    """

    _runs_in_chunks = True

    def __init__(
        self,
        strategy: Strategy,
        dist: Target,
        sampler: Sampler | None,
        prepare: Callable[[Target], Sampler],
    ) -> None:
        self._strategy, self._dist, self._prepare = strategy, dist, prepare
        self._sampler = None if dist._shape_ else sampler

    def _relocated(self, dist: Target) -> BuiltInSampler:
        assert isinstance(self._sampler, BuiltInSampler)
        relocated = self._sampler._relocated
        return ChunkedSampler(self._strategy, dist, relocated(dist), relocated)

    def sample(self, generator: Stream, n: int) -> Draws:
        out = np.empty(n, self._dist._dtype_)
        self._fill_array(out, generator, workers=1)
        return out

    def _draw_scalar(self, stream: Stream) -> float:
        return self.sample(stream, 1).item()

    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        each = self._strategy.uniforms
        origin = claim(stream, out.size * (each or 1), whole_blocks=each is None)
        if not isinstance(origin, Address):
            self._run(out, lambda start, stop: origin, workers=1)
        elif each is None:
            self._run(out, lambda start, stop: derived_stream(origin.after(start)), workers)
        else:
            self._run(
                out,
                lambda start, stop: _Segment(origin.after(start * each), (stop - start) * each),
                workers,
            )

    def _map_uniforms(self, out: Draws, uniforms: FloatArray) -> None:
        rows = uniforms.reshape(out.size, -1)
        self._run(out, lambda start, stop: Scripted(rows[start:stop]), workers=1)

    def _run(
        self, out: Draws, generator: Callable[[int, int], UniformGenerator], workers: int
    ) -> None:
        flat = out.reshape(-1)

        def fill_chunk(start: int, stop: int) -> None:
            sampler = self._sampler
            if sampler is None:
                sampler = self._prepare(self._dist._part_(out.shape, slice(start, stop)))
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
        raise ValueError(f"strategy {self._strategy.name!r} returned {fault} for {self._dist!r}")


class _Segment(UniformGenerator):
    """A segment of a keyed stream. Reading past it would repeat another chunk's numbers."""

    def __init__(self, address: Address, count: int) -> None:
        self._generator = Default._at(address)
        self._left = count

    def _uniforms(self, n: int) -> FloatArray:
        self._left -= n
        if self._left < 0:
            raise ValueError("the strategy took more uniforms a draw than its `uniforms` states")
        return self._generator._uniforms(n)
