"""Kernels that leave their few doubtful draws to Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, cast

import numpy as np

from .._util._typing import Draws, FloatArray
from ..generators._default import KERNEL_CHUNK
from ..generators._sources import Stream
from ._base import Law
from ._kernel import KernelSampler

# A deferred draw is minus its uniform, read as an int64, plus loc: see _kernels/outcomes.h.
_DEFERRED_BELOW = -(2**62)

Settle: TypeAlias = Callable[[Law, FloatArray], Draws]


def by_quantile(law: Law, u: FloatArray) -> Draws:
    """Settle draws by the law's own quantile function."""
    return law._quantile_draws(u)


class DeferringSampler(KernelSampler):
    """Runs a kernel, and then ``settle(law, uniforms)`` for the draws that it deferred.

    So a quick search can give exactly the quantile, and a table need not hold a whole tail.
    """

    def __init__(self, inner: KernelSampler, law: Law, settle: Settle = by_quantile) -> None:
        super().__init__(inner._kernel, inner._operands, inner._tables)
        self._law = law
        self._settle = settle

    def one(self, stream: Stream, dtype: type[np.generic]) -> float:
        """Make a single draw from a law with scalar parameters."""
        draw = super().one(stream, dtype)
        if draw >= _DEFERRED_BELOW:
            return draw
        return self._settled(cast(Draws, np.array([draw], np.int64))).item()

    def fill(self, out: Draws, stream: Stream, workers: int) -> None:
        """Fill an array into which the parameters broadcast."""
        super().fill(out, stream, workers)
        self._settled(out)

    def _settled(self, out: Draws) -> Draws:
        flat = out.reshape(-1)
        for start in range(0, flat.size, KERNEL_CHUNK):
            chunk = flat[start : start + KERNEL_CHUNK]
            if chunk.min() < _DEFERRED_BELOW:
                index = np.unravel_index(start + np.flatnonzero(chunk < _DEFERRED_BELOW), out.shape)
                shift = np.broadcast_to(self._operands[0], out.shape)[index].astype(np.int64)
                uniforms = -(out[index] - shift).view(np.float64)
                out[index] = self._settle(self._law._part(out.shape, index), uniforms)
        return out
