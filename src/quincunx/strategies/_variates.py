"""Direct samplers written in Python, as formulas in the draws of the C kernels.

A direct sampler is a function ``sample(draw, *shapes)`` that returns standard draws. For the chi
distribution it is ``np.sqrt(2 * draw.gamma(df / 2))``. Each shape is a NumPy scalar, or a flat
array with one entry for each draw. For a single draw, `draw` returns NumPy scalars too, so use
``select`` from ``_util/_cases.py`` in place of ``np.where``. Floating-point errors are ignored.
"""

from __future__ import annotations

import contextvars
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .. import _kernels
from .._kernels import BLOCK
from .._util._cases import Condition, anywhere
from .._util._chunks import run_in_chunks
from .._util._typing import Draws, FloatArray, Values
from ..generators import UniformGenerator
from ..generators._keys import Address
from ..generators._sources import Stream, claim, derived_stream
from ._base import BuiltInSampler, Law, Sampler, Strategy, as_target

# Results are Any, as each is a scalar or an array according to the size.
SampleFunction: TypeAlias = Callable[..., Any]
Trial: TypeAlias = Callable[..., tuple[Any, Any]]

# Successive kernel calls read blocks this far apart, modulo 2**64. Multiples of the golden ratio
# stay as far from each other as any can, so the calls of different chunks never share a block.
_STRIDE = 0x9E3779B97F4A7C15
_MOST_REJECTIONS = 10_000
_INT64_LIMIT = 2.0**63
_INTEGER_KERNELS = {name for name, (is_integer, _) in _kernels.KERNELS.items() if is_integer}

# NumPy keeps its error state in a context variable. Running in a copy of this context ignores
# floating-point errors at a fraction of the cost of np.errstate.
_FP_ERRORS_IGNORED = contextvars.Context()
_FP_ERRORS_IGNORED.run(np.seterr, all="ignore")
ignoring_fp_errors = _FP_ERRORS_IGNORED.copy


class Variates:
    """Independent draws of standard distributions, `size` at a time, or scalars if that is None."""

    __slots__ = ("_block", "_generator", "_key", "size")

    def __init__(self, stream: Any, size: int | None) -> None:
        """Read from a generator in order, or from the block at an address."""
        self.size = size
        if isinstance(stream, tuple):
            self._key, self._block, _ = stream
            self._generator = None
        else:
            self._generator = stream

    def kernel(
        self, name: str, *shapes: Any, loc: Any = 0.0, scale: Any = 1.0, tables: Any = ()
    ) -> Any:
        """Run any kernel. It does not check its parameters, which must lie in their domains."""
        size = self.size
        for shape in shapes:
            if not isinstance(shape, float):
                shapes = tuple(map(_as_operand, shapes))
                break
        arguments = (loc, scale, *shapes, *tables)
        if size is None:
            value = _kernels.draw(name, arguments, self._next_origin())
            return value if type(value) is int else np.float64(value)
        out = np.empty(size, np.int64) if name in _INTEGER_KERNELS else np.empty(size)
        if size > BLOCK:
            for start in range(0, size, BLOCK):
                piece = out[start : start + BLOCK]
                _kernels.fill(name, arguments, self._next_origin(), piece, start)
        elif size:
            _kernels.fill(name, arguments, self._next_origin(), out, 0)
        return out

    def _next_origin(self) -> Any:
        if self._generator is not None:
            return self._generator._take_
        block = self._block
        self._block = block + _STRIDE
        return self._key, block, 0

    def generator(self) -> UniformGenerator:
        """Return an independent source, to pass to the ``rvs`` of a distribution."""
        if self._generator is not None:
            return self._generator  # type: ignore[no-any-return]
        return derived_stream(Address(*self._next_origin()))

    def uniform(self) -> Any:
        """Draw from the open interval (0, 1). ``1 - u`` is exact."""
        return self.kernel("uniform")

    def normal(self) -> Any:
        """Draw standard normals."""
        return self.kernel("normal")

    def exponential(self) -> Any:
        """Draw standard exponentials."""
        return self.kernel("exponential")

    def gamma(self, a: Values) -> Any:
        """Draw standard gammas. With a tiny shape many underflow to 0: see `log_gamma`."""
        return self.kernel("gamma", a)

    def log_gamma(self, a: Values) -> Any:
        """Draw the logarithms of gammas, which are right however small the shape."""
        if anywhere(a < 1):
            return np.log(self.gamma(a + 1)) - self.exponential() / a
        return np.log(self.gamma(a))

    def signed(self, x: Values) -> Any:
        """Return the values with independent random signs."""
        return np.copysign(x, self.kernel("uniform", loc=-0.5))

    def choice(self, weights: FloatArray) -> Any:
        """Draw indices with probabilities proportional to `weights`, by Walker's alias method."""
        return self.kernel("alias-integers", tables=alias_table(weights))

    def sized(self, size: int, sample: SampleFunction, *arguments: Any) -> Any:
        """Call ``sample(draw, *arguments)`` for another number of draws."""
        own, self.size = self.size, size
        result = sample(self, *arguments)
        self.size = own
        return result

    def patch(self, values: Any, where: Condition, sample: SampleFunction, *arguments: Any) -> Any:
        """Overwrite `values` with ``sample(draw, *arguments)`` where a condition holds."""
        if type(where) is not np.ndarray:
            return sample(self, *arguments) if where else values
        index = where.nonzero()[0]
        if index.size:
            values[index] = self.sized(index.size, sample, *_picked(arguments, index))
        return values

    def either(
        self, where: Condition, yes: SampleFunction, no: SampleFunction, *arguments: Any
    ) -> Any:
        """Draw floats by the sampler `yes` where a condition holds, and by `no` elsewhere."""
        if type(where) is not np.ndarray:
            return (yes if where else no)(self, *arguments)
        values = self.patch(np.empty(where.size), where, yes, *arguments)
        return self.patch(values, ~where, no, *arguments)

    def reject(self, trial: Trial, *arguments: Any) -> Any:
        """Sample by rejection: ``trial(draw, *arguments)`` returns candidates and which pass."""
        if self.size is None:
            for _ in range(_MOST_REJECTIONS):
                candidate, accepted = trial(self, *arguments)
                if accepted:
                    return candidate
        elif np.ndarray in map(type, arguments):
            values, accepted = trial(self, *arguments)
            pending = (~accepted).nonzero()[0]
            for _ in range(_MOST_REJECTIONS):
                if not pending.size:
                    return values
                candidates, accepted = self.sized(pending.size, trial, *_picked(arguments, pending))
                values[pending] = candidates
                pending = pending[~accepted]
        else:
            # With one distribution for all the draws, any accepted candidate can fill any place.
            parts, missing, tried, count = [], self.size, 0, min(2 * self.size + 16, BLOCK)
            while tried < _MOST_REJECTIONS * (self.size - missing + 1):
                candidates, accepted = self.sized(count, trial, *arguments)
                parts.append(candidates.take(accepted.nonzero()[0][:missing]))
                missing, tried = missing - parts[-1].size, tried + count
                if not missing:
                    return parts[0] if len(parts) == 1 else np.concatenate(parts)
                trials_per_draw = tried / (self.size - missing + 1)
                count = min(int((missing + 4 * math.sqrt(missing)) * trials_per_draw) + 1, BLOCK)
        raise RuntimeError(
            f"a sampler rejected {_MOST_REJECTIONS:,} candidates for one draw: "
            "the uniforms from random_state are far from random"
        )


def alias_table(weights: FloatArray) -> tuple[Any, None]:
    """Return the tables with which the kernel ``"alias-integers"`` draws indices."""
    columns = np.empty(max(2, 1 << (weights.size - 1).bit_length()), np.uint64)
    _kernels.build_alias(weights, columns)
    return columns, None


def _as_operand(value: Any) -> Any:
    return value.astype(np.float64, copy=False) if type(value) is np.ndarray else float(value)


def _picked(arguments: tuple[Any, ...], index: Any) -> list[Any]:
    return [value[index] if type(value) is np.ndarray else value for value in arguments]


def draw_chunk(
    sample: SampleFunction, stream: Any, size: int | None, is_integer: bool, operands: Any
) -> Any:
    """Make a single draw, or at most `BLOCK` of them, given ``(loc, scale, *shapes)``."""
    run = ignoring_fp_errors().run
    if size == 1:
        # Scalars are quicker than arrays of one element.
        if np.ndarray in map(type, operands):
            operands = [value[0] if type(value) is np.ndarray else value for value in operands]
        draw = run(_placed, sample, Variates(stream, None), is_integer, *operands)
        return np.array([draw], np.int64) if is_integer else np.array([draw])
    return run(_placed, sample, Variates(stream, size), is_integer, *operands)


def _placed(
    sample: SampleFunction, draw: Variates, is_integer: bool, loc: Any, scale: Any, *shapes: Any
) -> Any:
    draws = sample(draw, *shapes)
    if is_integer:
        return _shifted_integers(draws, loc)
    if type(scale) is np.ndarray or scale != 1:
        draws *= scale
    if type(loc) is np.ndarray or loc:
        draws += loc
    return draws


def _shifted_integers(draws: Any, loc: Any) -> Any:
    """Convert to int64 and add `loc`. A sampler whose draws may overflow returns floats."""
    is_array = type(draws) is np.ndarray
    if (draws.dtype.kind == "f") if is_array else isinstance(draws, float):
        magnitudes = abs(draws + loc)
        if not (magnitudes[magnitudes.argmax()] if is_array else magnitudes) < _INT64_LIMIT:
            raise ValueError(f"a draw of {np.max(magnitudes):.3g} does not fit in an int64")
    if not is_array:
        return int(draws) + int(loc)
    draws = draws.astype(np.int64, copy=False)
    if type(loc) is np.ndarray or loc:
        draws += loc.astype(np.int64) if type(loc) is np.ndarray else int(loc)
    return draws


class DirectSampler(BuiltInSampler):
    """Runs a direct sampler in chunks, on the operands ``(loc, scale, *shapes)``."""

    _runs_in_chunks = True

    def __init__(
        self, sample: SampleFunction, operands: tuple[Values, ...], is_integer: bool
    ) -> None:
        self._sample, self._operands, self._is_integer = sample, operands, is_integer

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        """Return `n` draws."""
        out: Draws = np.empty(n, np.int64 if self._is_integer else np.float64)
        self._fill_array(out, generator, workers=1)
        return out

    def _draw_scalar(self, stream: Stream) -> Any:
        origin = claim(stream, 1, whole_blocks=True)
        return draw_chunk(self._sample, origin, None, self._is_integer, self._operands)

    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        origin = claim(stream, out.size, whole_blocks=True)
        flat = out.reshape(-1)
        operands = [_flattened(operand, out) for operand in self._operands]

        def fill_chunk(start: int, stop: int) -> None:
            pieces = [x if isinstance(x, float | int) else x[start:stop] for x in operands]
            place = origin.after(start) if isinstance(origin, Address) else origin
            flat[start:stop] = draw_chunk(
                self._sample, place, stop - start, self._is_integer, pieces
            )

        run_in_chunks(fill_chunk, out.size, BLOCK, workers if isinstance(origin, Address) else 1)


def _flattened(operand: Values, out: Draws) -> Any:
    """Return a scalar, or something to slice that has an entry for each draw."""
    if not isinstance(operand, np.ndarray):
        return operand
    if operand.shape == out.shape and operand.flags.c_contiguous:
        return operand.reshape(-1)
    return _FlatView(np.broadcast_to(operand, out.shape))


class _FlatView:
    """Slices a broadcast array in C order. Unlike ``flat`` itself, threads can share it."""

    def __init__(self, array: FloatArray) -> None:
        self._array = array

    def __getitem__(self, which: slice) -> FloatArray:
        return self._array.flat[which]


@dataclass(frozen=True)
class Direct(Strategy):
    """Runs the direct sampler of a `DirectlySampled` distribution."""

    name = "auto"
    _may_broadcast = True

    def prepare(self, law: Law) -> Sampler:
        """Do the set-up for `law`."""
        sample, operands = law._sampler_and_operands()  # type: ignore[attr-defined]
        return DirectSampler(sample, operands, as_target(law)._dtype_ is np.int64)
