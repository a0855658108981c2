"""Samplers and strategies whose whole loop is a C kernel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _kernels
from .._util._chunks import run_in_chunks
from .._util._typing import Draws, FloatArray, Shape, Values
from ..generators import UniformGenerator
from ..generators._default import KERNEL_CHUNK
from ..generators._keys import Address
from ..generators._sources import Stream, claim
from ._base import BuiltInSampler, BuiltInStrategy, Law, Sampler, Target

_Table: TypeAlias = NDArray[np.float64 | np.int64 | np.uint64] | None

# A deferred draw is minus its uniform, read as an int64, plus loc: see _kernels' integer_draws.h.
_DEFERRED_BELOW = -(2**62)


class KernelSampler(BuiltInSampler):
    """A kernel bound to its arguments: location, scale, shape parameters and tables."""

    _runs_in_chunks = True
    _chunk = KERNEL_CHUNK

    def __init__(
        self, kernel: str, operands: tuple[Values, ...], tables: tuple[_Table, ...] = ()
    ) -> None:
        self._kernel = kernel
        self._operands = operands
        self._tables = tables
        self._arguments = operands + tables
        self._integers, self._rejects = _kernels.KERNELS[kernel]
        self._has_arrays = np.ndarray in map(type, operands)

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        """Return `n` draws."""
        out: Draws = np.empty(n, "int64" if self._integers else "float64")
        self._fill_array(out, generator, workers=1)
        return out

    def _draw_scalar(self, stream: Stream) -> float:
        if type(stream) is Address:
            return _kernels.draw(self._kernel, self._arguments, stream)
        origin = self._claim(stream, 1)
        return _kernels.draw(
            self._kernel, self._arguments, origin if isinstance(origin, Address) else origin._take_
        )

    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        arguments = self._broadcast(out.shape) if self._has_arrays else self._arguments
        if type(stream) is Address and out.size <= self._chunk:
            _kernels.fill(self._kernel, arguments, stream, out, 0)
            return
        origin = self._claim(stream, out.size)
        flat = out.reshape(-1)

        def fill_chunk(start: int, stop: int) -> None:
            place = origin.after(start) if isinstance(origin, Address) else origin._take_
            _kernels.fill(self._kernel, arguments, place, flat[start:stop], start)

        run_in_chunks(
            fill_chunk, flat.size, self._chunk, workers if isinstance(origin, Address) else 1
        )

    def in_short_chunks(self) -> Self:
        """Have a kernel that takes microseconds per draw return often enough to answer Ctrl-C."""
        self._chunk = _kernels.BLOCK // 4
        return self

    def _relocated(self, dist: Target) -> KernelSampler:
        return self.placed(dist._loc_, dist._scale_)

    def placed(self, loc: Values, scale: Values) -> KernelSampler:
        """Return the same kernel and tables at another location and scale."""
        return type(self)(self._kernel, (loc, scale, *self._operands[2:]), self._tables)

    def _claim(self, stream: Stream, count: int) -> Stream:
        return claim(stream, count, whole_blocks=self._rejects)

    def _broadcast(self, shape: Shape) -> tuple[Values | _Table, ...]:
        operands = [
            np.broadcast_to(operand, shape) if type(operand) is np.ndarray else operand
            for operand in self._operands
        ]
        return (*operands, *self._tables)


def by_quantile(dist: Law, u: FloatArray) -> Draws:
    """Complete deferred draws by the distribution's own quantile function."""
    return dist._quantile_draws_(u)


class DeferringSampler(KernelSampler):
    """Runs a kernel, and then ``settle(dist, uniforms)`` for the draws that it left to Python.

    A kernel defers a near-tie, so that its quick search still returns exactly the quantile, and
    a draw in the far tail, so that its table can be short.
    """

    def __init__(
        self,
        inner: KernelSampler,
        dist: Law,
        settle: Callable[[Law, FloatArray], Draws] = by_quantile,
    ) -> None:
        super().__init__(inner._kernel, inner._operands, inner._tables)
        self._dist = dist
        self._settle = settle

    def _draw_scalar(self, stream: Stream) -> float:
        draw = super()._draw_scalar(stream)
        if draw >= _DEFERRED_BELOW:
            return draw
        return self._settled(np.array([draw], "int64")).item()

    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        super()._fill_array(out, stream, workers)
        self._settled(out)

    def _settled(self, out: Draws) -> Draws:
        flat = out.reshape(-1)
        for start in range(0, flat.size, KERNEL_CHUNK):
            chunk = flat[start : start + KERNEL_CHUNK]
            if chunk.min() < _DEFERRED_BELOW:
                index = np.unravel_index(start + np.flatnonzero(chunk < _DEFERRED_BELOW), out.shape)
                shift = np.broadcast_to(self._operands[0], out.shape)[index].astype(np.int64)
                uniforms = -(out[index] - shift).view(np.float64)
                out[index] = self._settle(self._dist._part_(out.shape, index), uniforms)
        return out


@dataclass(frozen=True)
class KernelStrategy(BuiltInStrategy):
    """Runs the family's own kernel, if the family is one of `_families`."""

    name = "auto"
    _families: ClassVar[tuple[str, ...] | None] = None

    def _objection(self, dist: Target) -> str | None:
        if self._families is None or dist._kernel_ in self._families:
            return self._shape_objection(dist)
        return f"it samples only the {' and the '.join(self._families)}"

    def _shape_objection(self, dist: Target) -> str | None:
        """Return the reason why the shape parameters are out of range, or None."""
        return None

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return KernelSampler(str(dist._kernel_), (dist._loc_, dist._scale_, *dist._shapes_))


class FamilyKernel(KernelStrategy):
    """What ``"auto"`` mostly stands for. Any family with a kernel fits, so it checks nothing."""

    def prepare(self, law: Law) -> Sampler:
        """Bind the family's kernel to the parameters of `law`."""
        return KernelSampler(str(law._kernel_), (law._loc_, law._scale_, *law._shapes_))


class NamedKernel(KernelStrategy):
    """Runs the kernel that has the strategy's own `name`, in place of the family's."""

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return KernelSampler(self.name, (dist._loc_, dist._scale_, *dist._shapes_))
