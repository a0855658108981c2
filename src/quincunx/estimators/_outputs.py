"""Drawing a function's outputs under a model, chunk by chunk."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .._util._arrays import allocate
from .._util._typing import FloatArray, Shape
from ..generators import Default, UniformGenerator
from ..generators._keys import Address
from ..generators._sources import Points, Stream
from ..qmc._noise import draw_key
from ..strategies._filling import own_stream
from ._execution import Pool
from ._functions import Integrand
from ._models import Adapted, fixed_stream
from ._problem import require_one_shape
from ._types import Chunk


def draw_outputs(
    function: Integrand,
    model: Adapted,
    shape: Shape,
    source: Stream | Points,
    chunk_size: int,
    threads: int,
) -> FloatArray:
    """Give an array of outputs, which is the same for any number of threads."""
    if isinstance(source, Points):
        source.require_dimension(model.dimension)
    elif type(source) is Default:
        source = draw_key(source, None)
    count = math.prod(shape)

    def evaluate(draws: Chunk) -> FloatArray:
        # A function may hand back the same buffer every time.
        return function(draws).copy()

    def from_own_stream(n: int, address: Address) -> FloatArray:
        return evaluate(model.draw(n, own_stream(address)))

    def tasks() -> Iterator[Callable[[], FloatArray]]:
        """Read a generator or a sequence here, in order, and leave the rest to the threads."""
        for index, start in enumerate(range(0, count, chunk_size)):
            n = min(chunk_size, count - start)
            if isinstance(source, Points):
                yield partial(evaluate, model.from_uniforms(source.take(n)).copy())
            elif isinstance(source, UniformGenerator):
                yield partial(evaluate, model.draw(n, source).copy())
            else:
                yield partial(from_own_stream, n, Address(source, index))

    with Pool(threads, None) as pool:
        parts = pool.results(tasks())
        first = next(parts) if count else function(model.draw(2, fixed_stream()))[:0]
        out = np.asarray(allocate(shape + first.shape[1:], np.float64), np.float64)
        rows, filled = out.reshape(count, *first.shape[1:]), len(first)
        rows[:filled] = first
        for part in parts:
            require_one_shape([first.shape[1:], part.shape[1:]])
            rows[filled : filled + len(part)] = part
            filled += len(part)
    return out[()]
