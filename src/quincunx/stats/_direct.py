"""The backends of the families that have a direct sampler, and keep scipy's other functions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._kernels import BLOCK
from .._util._arrays import allocate
from .._util._cases import ignore_fp_errors
from .._util._typing import Shape
from ..distributions._distribution import Distribution
from ..distributions._scipy_samplers import FamilySampler
from ..distributions._scipy_samplers._registry import GREATEST_SHAPE, LEAST_SHAPE
from ..distributions.continuous._von_mises import VonMises
from ..generators import UniformGenerator
from ..generators._keys import Address
from ..generators._sources import is_sequence_of_points
from ..strategies._variates import Variates, draw_chunk
from ._formulas import Formulas, FromOneSidedKolmogorov
from ._general import Arguments, Backend, Choice, checked_call, uniforms_for
from ._hooks import overrides
from ._overflow import allow_conditioning, fitting, for_redrawing
from ._streams import family_stream, first_block

# The types that the kernels take as they are.
PLAIN = frozenset({int, float, np.float64})
# scipy's circular families wrap their draws into one turn, which starts here.
_TURNS = {"vonmises": -math.pi, "wrapcauchy": 0.0}
# From this many draws, an alias table picks a histogram's bins quicker than a search does.
_ALIAS_DRAWS = 256


def draw_directly(
    sampler: FamilySampler,
    operands: Arguments,
    is_integer: bool,
    size: int | Shape | None,
    stream: Any,
    workers: int,
) -> Any:
    """Run a direct sampler on the scalars ``(loc, scale, *shapes)``."""
    if size is None or size == ():
        return draw_chunk(sampler.sample, stream, None, is_integer, operands)
    if isinstance(size, int):
        if 0 < size <= BLOCK:
            return draw_chunk(sampler.sample, stream, size, is_integer, operands)
        size = (size,)
    elif 0 < (count := math.prod(size)) <= BLOCK:
        return draw_chunk(sampler.sample, stream, count, is_integer, operands).reshape(size)
    return _filled(sampler, operands, is_integer, size, stream, workers)


def _filled(
    sampler: FamilySampler,
    operands: Arguments,
    is_integer: bool,
    shape: Shape,
    stream: Any,
    workers: int,
) -> Any:
    out = allocate(shape, np.int64 if is_integer else np.float64)
    sampler.prepare(operands, is_integer, out.size)._fill_array(out, stream, workers)
    return out


@ignore_fp_errors
def _wrapped(angles: Any, name: str) -> Any:
    # np.mod would take ten times as long.
    turns = (angles - _TURNS[name]) * (0.5 / math.pi)
    return (turns - np.floor(turns)) * (2 * math.pi) + _TURNS[name]


class DirectBackend(Backend):
    """Serves one of scipy's families by its direct sampler."""

    name: str

    def __init__(self, name: str, original: Any, sampler: FamilySampler) -> None:
        self.name, self.original, self._sampler = name, original, sampler
        self._block = first_block(name)
        self._is_discrete = hasattr(original, "pmf")
        # Without a check of its own, a family needs only that its shapes are positive.
        self._argcheck = original._argcheck if overrides(original, "_argcheck") else None
        self._argcheck = sampler.is_valid or self._argcheck

    def sampler(self, family: Any) -> FamilySampler:
        """Return the family's sampler."""
        return self._sampler

    def draw_plain(self, parsed: Any, size: Any, source: Any, workers: int) -> Any:
        shapes, loc, scale = parsed
        if type(loc) not in PLAIN or type(scale) not in PLAIN or not scale > 0:
            return None
        if loc and self._is_discrete and (loc % 1 or not abs(loc) < 2**50):
            return None
        if shapes:
            argcheck = self._argcheck
            for shape in shapes:
                if type(shape) not in PLAIN:
                    return None
                in_range = LEAST_SHAPE <= shape <= GREATEST_SHAPE
                if not (in_range or (argcheck and (not shape or -1e300 <= shape <= -1e-300))):
                    return None
            if argcheck and not argcheck(*shapes):
                return None
            shapes = map(np.float64, shapes)
        stream = family_stream(source, self._block)
        if type(stream) is not Address and not isinstance(stream, UniformGenerator):
            return None
        operands = (loc, scale, *shapes)
        try:
            draws = draw_directly(self._sampler, operands, self._is_discrete, size, stream, workers)
        except ValueError as error:
            shape = () if size is None else (size,) if type(size) is int else size
            draws = self._conditioned(error, operands[2:], shape, stream, workers)
            return self.placed(self.original, draws, np.float64(loc), np.float64(scale))
        return _wrapped(draws, self.name) if self.name in _TURNS and (loc or scale != 1) else draws

    def draw(
        self,
        family: Any,
        parameters: Arguments,
        size: Any,
        source: Any,
        strategy: Choice,
        workers: int,
        dist: Distribution[Any] | None = None,
    ) -> Any:
        sampler = self.sampler(family)
        inverts = strategy == "inverse" or is_sequence_of_points(source)
        if strategy not in ("auto", "inverse") or (inverts and not sampler.quantile):
            return super().draw(family, parameters, size, source, strategy, workers)
        call = checked_call(family, parameters, size)
        if call is None or not sampler.accepts(call[0]):
            return None
        shapes, loc, scale, shape = call
        if inverts:
            u = uniforms_for(shapes, shape, source)
            draws = np.asarray(sampler.invert(u, shapes, exactly=strategy == "inverse"))
            return self.placed(family, draws, loc, scale)
        stream = family_stream(source, self._block)
        try:
            draws = self._standard_draws(sampler, shapes, shape, stream, workers)
        except ValueError as error:
            draws = self._conditioned(error, shapes, shape, stream, workers)
        return self.placed(family, draws, loc, scale)

    def _standard_draws(
        self, sampler: FamilySampler, shapes: Arguments, shape: Shape, stream: Any, workers: int
    ) -> Any:
        run = _filled if np.ndarray in map(type, shapes) else draw_directly
        return np.asarray(
            run(sampler, (0.0, 1.0, *shapes), self._is_discrete, shape, stream, workers)
        )

    def _conditioned(
        self, error: ValueError, shapes: Arguments, shape: Shape, stream: Any, workers: int
    ) -> Any:
        """Draw again after an overflow, and reject the draws that do not fit an int64."""
        allow_conditioning(error, self.name, partial(ignore_fp_errors(self.original.mean), *shapes))

        sampler, stream = FamilySampler(fitting(self._sampler.sample)), for_redrawing(stream)
        try:
            return self._standard_draws(sampler, shapes, shape, stream, workers)
        except RuntimeError:  # hardly any draw fits
            raise error from None

    def placed(self, family: Any, draws: Any, loc: Any, scale: Any) -> Any:
        draws = super().placed(family, draws, loc, scale)
        if self.name in _TURNS and (np.any(loc != 0) or np.any(scale != 1)):
            return _wrapped(draws, self.name)
        return draws

    def candidates(
        self, formulas: Formulas, count: int
    ) -> Iterator[Callable[..., Distribution[Any]]]:
        if self.name == "vonmises":
            yield lambda formulas, strategy="auto": VonMises(*formulas.shapes, strategy=strategy)
        elif self.name == "ksone":
            yield FromOneSidedKolmogorov
        else:
            yield from super().candidates(formulas, count)


class PoissonBinomialBackend(DirectBackend):
    """Serves ``poisson_binom``, whose single draw scipy returns as a NumPy integer."""

    def rvs(self, family: Any, args: Any, kwds: Any, size: Any, *rest: Any) -> Any:
        draws = super().rvs(family, args, kwds, size, *rest)
        return np.int64(draws) if size is None and type(draws) is int else draws


class HistogramBackend(DirectBackend):
    """Serves every ``rv_histogram``."""

    def __init__(self) -> None:
        self.name, self._block, self._is_discrete = "rv_histogram", first_block("histogram"), False

    def sampler(self, family: Any) -> FamilySampler:
        edges, cdf = np.asarray(family._hbins, dtype=np.float64), family._hcdf

        def sample(draw: Variates) -> Any:
            if (draw.size or 1) < max(_ALIAS_DRAWS, cdf.size // 4):
                return np.interp(draw.uniform(), cdf, edges)
            bins = draw.choice(np.diff(cdf))
            return edges.take(bins) + np.diff(edges).take(bins) * draw.uniform()

        return FamilySampler(sample)

    def draw_plain(self, parsed: Any, size: Any, source: Any, workers: int) -> Any:
        return None
