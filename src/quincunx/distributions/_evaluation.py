"""Evaluating a method of a distribution over an array, by the fastest route that is accurate.

Each element is answered by the first of these that can reach full precision for it:

1. a table, if the shape parameters are scalars and the array amortises the set-up;
2. the family's C kernel, if there is one under the name of its C sampler or scipy's name for it;
3. the distribution's own formula in Python.

The work goes in chunks, which bounds the memory and lets Ctrl-C through.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextvars import ContextVar
from enum import IntEnum
from typing import Any, NamedTuple, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._kernels import _evaluation
from .._util._arguments import as_floats
from .._util._typing import Draws, FloatArray, IntArray, Shape, Values

# A kind, its values and its details, as _kernels/evaluation/lookup.h describes them
Table: TypeAlias = tuple[str, FloatArray, tuple[object, ...]]
Reals: TypeAlias = NDArray[Any]

NO_KERNEL = -1
# A formula's temporaries must stay in cache, whereas a kernel has none.
_KERNEL_CHUNK, FORMULA_CHUNK = 1 << 16, 1 << 14
_SLOW_KERNEL_CHUNK = 1 << 12


# Set while a formula runs. One that subtracts or takes logs of another distribution's values would
# magnify the last digits in which a table differs, so continuous ones use no table meanwhile.
IN_FORMULA = ContextVar("IN_FORMULA", default=False)


class Method(IntEnum):
    """What is evaluated. The kernels number these in the same way."""

    PDF = 0
    LOGPDF = 1
    CDF = 2
    SF = 3
    LOGCDF = 4
    LOGSF = 5
    PPF = 6
    ISF = 7
    # The quantile of a uniform, in the type of the draws
    DRAW = 8


class Kernels(NamedTuple):
    """A family's index in C for each method, or `NO_KERNEL`."""

    indices: tuple[int, ...] = (NO_KERNEL,) * len(Method)
    # Whether its tails and quantiles take iterations, so that a table is faster
    iterate: bool = False
    # Whether a quantile takes microseconds, so that a table should be built from few of them
    are_slow: bool = False

    @classmethod
    def named(cls, name: str | None) -> Kernels:
        """Find the kernels of the family that has this name in ``evaluation/families.c``."""
        index, methods, iterate = _evaluation.FAMILIES.get(name or "", (NO_KERNEL, 0, False))
        return cls(tuple(index if methods >> m & 1 else NO_KERNEL for m in Method), iterate)


class Evaluable(Protocol):
    """What evaluation uses of a distribution."""

    _shape_: Shape
    _shapes_: tuple[FloatArray, ...]
    _loc_: Values
    _scale_: Values

    @property
    def _evaluation_kernels_(self) -> Kernels: ...
    def _part_(self, shape: Shape, which: Any) -> Self: ...
    def _evaluate_by_formula_(self, method: Method, x: FloatArray) -> Draws: ...


def as_argument(name: str, value: object) -> Reals:
    """Convert as `as_floats` does, but leave a large array to be converted chunk by chunk."""
    if type(value) is np.ndarray and value.size > FORMULA_CHUNK and value.dtype.kind in "biuf":
        return value
    return as_floats(name, value)


def evaluate_into(
    out: Draws, dist: Evaluable, method: Method, x: Reals, table: Table | None = None
) -> None:
    """Fill `out`, into which `x` and the parameters broadcast.

    `out` is contiguous or has one axis, and it may be `x` itself.
    """
    flat = out.reshape(-1)
    kernel = dist._evaluation_kernels_.indices[method]
    if kernel == NO_KERNEL and table is None:
        _fill_by_formula(out, dist, method, x)
        return

    operands = (x, dist._loc_, dist._scale_, *(dist._shapes_ if kernel != NO_KERNEL else ()))
    integers = out.dtype.kind == "i"
    unresolved: list[IntArray] = []
    is_slow = table is None and dist._evaluation_kernels_.are_slow
    waiting, length = 0, _SLOW_KERNEL_CHUNK if is_slow else _KERNEL_CHUNK
    for start, stop, (points, loc, scale, *shapes) in _chunks(operands, out.shape, length):
        indices = _evaluation.evaluate(
            kernel, method, points, loc, scale, tuple(shapes), table, flat[start:stop], integers
        )
        if indices:
            unresolved.append(np.frombuffer(indices, np.int64) + start)
            waiting += unresolved[-1].size
        # A formula has a high cost per call, so the elements of several chunks go to it together.
        if waiting >= FORMULA_CHUNK or (waiting and stop == flat.size):
            _resolve(out, dist, method, np.concatenate(unresolved))
            unresolved, waiting = [], 0


def _resolve(out: Draws, dist: Evaluable, method: Method, indices: IntArray) -> None:
    """Apply the formula where a kernel has left its argument in the output."""
    flat = out.reshape(-1)
    for start in range(0, indices.size, FORMULA_CHUNK):
        some = indices[start : start + FORMULA_CHUNK]
        part = dist._part_(out.shape, np.unravel_index(some, out.shape)) if dist._shape_ else dist
        flat[some] = part._evaluate_by_formula_(method, flat[some].view(np.float64))


def _fill_by_formula(out: Draws, dist: Evaluable, method: Method, x: Reals) -> None:
    flat = out.reshape(-1)
    for start, stop, (points,) in _chunks((x,), out.shape, FORMULA_CHUNK):
        part = dist._part_(out.shape, slice(start, stop))
        flat[start:stop] = part._evaluate_by_formula_(method, np.ascontiguousarray(points))


def _chunks(
    operands: tuple[Any, ...], shape: Shape, length: int
) -> Iterator[tuple[int, int, list[Any]]]:
    """Yield ranges of the flattened `shape`, with the array operands as float64 over each."""
    x, *parameters = operands
    if (
        x.shape == shape
        and x.dtype == np.float64
        and x.flags.aligned
        and (x.ndim == 1 or x.flags.c_contiguous)
        and np.ndarray not in map(type, parameters)
    ):
        flat = x.reshape(-1)
        for start in range(0, flat.size, length):
            yield start, min(start + length, flat.size), [flat[start : start + length], *parameters]
        return

    places = [0, *(i for i, value in enumerate(operands) if i and type(value) is np.ndarray)]
    iterator = np.nditer(
        [operands[i] for i in places],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=[["readonly", "aligned"]] * len(places),
        op_dtypes=[np.float64] * len(places),
        order="C",
        casting="unsafe",
        itershape=shape,
        buffersize=length,
    )
    start, current = 0, list(operands)
    while not iterator.finished:
        for column, i in enumerate(places):
            current[i] = iterator[column]
        yield start, (start := start + len(current[0])), current
        iterator.iternext()
