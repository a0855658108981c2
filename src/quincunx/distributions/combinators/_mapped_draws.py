"""Sampling a function of a random variable, by applying it to that variable's own draws."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..._kernels import BLOCK
from ..._util._chunks import run_in_chunks
from ..._util._typing import Draws, FloatArray
from ...generators import UniformGenerator
from ...generators._sources import Stream
from ...strategies._base import BuiltInSampler, Strategy, Target


class MappedDraws(BuiltInSampler):
    """Applies a function to a distribution's draws, in place."""

    _runs_in_chunks = True
    _job_size = 0

    def __init__(
        self, dist: Target, function: Callable[[Any], FloatArray], job_size: int = 0
    ) -> None:
        self._dist = dist
        self._function = function
        self._job_size = job_size

    def _for_slab_of(self, count: int) -> MappedDraws:
        return MappedDraws(self._dist, self._function, count)

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        """Return `n` draws."""
        return self._function(self._dist.rvs(n, generator))

    def _draw_scalar(self, stream: Stream) -> float:
        return float(self._function(self._dist._sampler_for_size_(1)._draw_scalar(stream)))

    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        draws: Any = out.view(self._dist._dtype_)
        inner = self._dist._sampler_for_size_(self._job_size or out.size)
        inner._for_slab_of(self._job_size)._fill_array(draws, stream, workers)

        def map_chunk(start: int, stop: int) -> None:
            out.reshape(-1)[start:stop] = self._function(draws.reshape(-1)[start:stop])

        run_in_chunks(map_chunk, out.size, 2 * BLOCK, workers)


class Mapping(Strategy):
    """What ``"auto"`` stands for in a transformed or censored distribution."""

    name = "auto"
    _may_broadcast = True

    def prepare(self, law: Any) -> MappedDraws:
        """Do the set-up for `law`."""
        return MappedDraws(law.law, law._image)

    def mean_uniforms(self, law: Any) -> float | None:
        """Return the expected number of uniforms per draw of the inner distribution's strategy."""
        inner: Target = law.law
        strategy = inner._chosen_()
        return strategy.mean_uniforms(inner) if strategy else None


MAPPING = Mapping()
