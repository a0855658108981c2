"""Strategies whose whole loop is a C kernel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from .. import _kernels
from .._util._chunks import run_in_chunks
from .._util._typing import Draws, FloatArray, Shape, Values
from ..generators import Scripted, UniformGenerator
from ..generators._default import KERNEL_CHUNK
from ..generators._keys import Address
from ..generators._sources import Stream, claim
from ._base import Law, Sampler, Strategy
from ._filling import Filler, SamplerFiller

_Tables = tuple[NDArray[np.float64 | np.int64 | np.uint64] | None, ...]


class KernelSampler(Sampler):
    """A kernel bound to its arguments. It broadcasts them itself, so it is its own `Filler`."""

    def __init__(self, kernel: str, operands: tuple[Values, ...], tables: _Tables = ()) -> None:
        self._kernel = kernel
        self._operands = operands
        self._tables = tables
        self._arguments = operands + tables
        self._integers, self._rejects = _kernels.KERNELS[kernel]
        self._has_arrays = np.ndarray in map(type, operands)

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        """Return `n` draws."""
        out = cast(Draws, np.empty(n, np.int64 if self._integers else np.float64))
        self.fill(out, generator, workers=1)
        return out

    def one(self, stream: Stream, dtype: type[np.generic]) -> float:
        """Make a single draw from a law with scalar parameters."""
        if type(stream) is np.ndarray:
            return _kernels.draw(self._kernel, self._arguments, (stream, 0, 0))
        origin = self._claim(stream, 1)
        return _kernels.draw(
            self._kernel, self._arguments, origin if isinstance(origin, Address) else origin._take
        )

    def fill(self, out: Draws, stream: Stream, workers: int) -> None:
        """Fill an array into which the parameters broadcast."""
        arguments = self._broadcast(out.shape) if self._has_arrays else self._arguments
        if type(stream) is np.ndarray and out.size <= KERNEL_CHUNK:
            _kernels.fill(self._kernel, arguments, (stream, 0, 0), out, 0)
            return
        origin = self._claim(stream, out.size)
        flat = out.reshape(-1)

        def fill_chunk(start: int, stop: int) -> None:
            place = origin.after(start) if isinstance(origin, Address) else origin._take
            _kernels.fill(self._kernel, arguments, place, flat[start:stop], start)

        run_in_chunks(
            fill_chunk, flat.size, KERNEL_CHUNK, workers if isinstance(origin, Address) else 1
        )

    def transform(self, out: Draws, uniforms: FloatArray) -> None:
        """Fill an array from given uniforms."""
        self.fill(out, Scripted(uniforms), workers=1)

    def placed(self, loc: Values, scale: Values) -> KernelSampler:
        """Give the same kernel and tables at another location and scale."""
        return type(self)(self._kernel, (loc, scale, *self._operands[2:]), self._tables)

    def _claim(self, stream: Stream, count: int) -> Address | UniformGenerator:
        return claim(stream, count, whole_blocks=self._rejects)

    def _broadcast(
        self, shape: Shape
    ) -> tuple[Values | NDArray[np.float64 | np.int64 | np.uint64] | None, ...]:
        operands = [
            np.broadcast_to(operand, shape) if type(operand) is np.ndarray else operand
            for operand in self._operands
        ]
        return (*operands, *self._tables)


def filler_for(strategy: Strategy, law: Law) -> Filler:
    """Prepare a strategy in the form that a law runs."""
    # Only a kernel broadcasts array parameters itself, so no other sampler is prepared for them.
    sampler = strategy.prepare(law) if strategy._may_broadcast or not law._shape else None
    return sampler if isinstance(sampler, KernelSampler) else SamplerFiller(strategy, law, sampler)


@dataclass(frozen=True)
class KernelStrategy(Strategy):
    """Runs the family's own kernel. By itself, it is what ``"auto"`` mostly stands for."""

    name = "auto"
    _may_broadcast = True
    _families: ClassVar[tuple[str, ...] | None] = None

    def objection(self, law: Law) -> str | None:
        """Say why this strategy cannot sample `law`, or return None if it can."""
        if self._families is None or law._kernel in self._families:
            return None
        return f"it samples only the {' and the '.join(self._families)}"

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        operands = (law._loc, law._scale, *law._shapes)
        return KernelSampler(str(law._kernel), operands)
