"""Single draws from a combinator, without the fixed cost of the code for arrays."""

from __future__ import annotations

import math
from abc import abstractmethod
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ... import _kernels
from ..._util._cases import ignore_fp_errors
from ..._util._typing import Draws, FloatArray
from ...generators import Default, Scripted, UniformGenerator
from ...generators._keys import KEY_WORDS, Address
from ...generators._sources import Stream, claim
from ...strategies._base import BuiltInSampler, Components
from ...strategies._kernel import KernelSampler
from ..discrete._categorical import Categorical

_STANDARD = (0.0, 1.0)
# Each octave of a tail probability is cut into the first number of cells, and where a polynomial
# does not fit, into each of the others in turn.
_CELL_COUNTS = tuple(2 * 4**level for level in range(6))
_DEGREE, _TOLERANCE = 16, 2e-13
_NODES = -np.cos(np.linspace(0, math.pi, _DEGREE + 1))
# Nearer to zero than this fraction of its greatest value, a polynomial's relative error is large.
_NEAR_ZERO = 2.0**-8
# So many searches for a discrete quantile amortise the set-up cost of a table of the cdf: a fixed
# number, and one more for each so many integers between the least draw and the greatest.
_SEARCHES, _OUTCOMES_PER_SEARCH = 8, 100


class SingleDraws(BuiltInSampler):
    """Makes one draw by `_draw_scalar`, and leaves any other number to the general sampler."""

    _runs_in_chunks = True

    def __init__(self, dist: Any) -> None:
        self._dist = dist
        self._general: BuiltInSampler = dist._prepared_sampler_(dist._automatic_(1))

    @abstractmethod
    def _draw_scalar(self, stream: Stream) -> float: ...

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        """Return `n` draws."""
        if n == 1:
            return np.array([self._draw_scalar(generator)], self._dist._dtype_)
        return self._general.sample(generator, n)

    def _fill_array(self, out: Draws, stream: Stream, workers: int) -> None:
        if out.size == 1:
            out[...] = self._draw_scalar(stream)
        else:
            self._general._fill_array(out, stream, workers)


class _Cell(NamedTuple):
    """A polynomial on [-1, 1], highest power first, and the range of the quantiles it fits."""

    coefficients: list[float]
    least: float
    greatest: float
    near_zero: float


@cache
def _fitting_matrices() -> tuple[FloatArray, FloatArray]:
    """Return the maps from values at the nodes to a Chebyshev series, and from that to powers."""
    vandermonde = np.polynomial.chebyshev.chebvander(_NODES, _DEGREE)
    to_powers = np.linalg.solve(np.vander(_NODES), vandermonde).round()
    return np.linalg.inv(vandermonde).astype(np.float64), to_powers


class InterpolatedQuantiles(SingleDraws):
    """Inverts a continuous distribution by piecewise polynomials, each fitted at its first use.

    A fit costs about as much as one exact quantile, so there is no set-up to amortise, and a draw
    does not depend on those before it.
    """

    def __init__(self, dist: Any) -> None:
        super().__init__(dist)
        self._cells: dict[tuple[bool, int, int, int], _Cell | None] = {}

    def _draw_scalar(self, stream: Stream) -> float:
        if type(stream) is Address:
            u = _kernels.draw("uniform", _STANDARD, stream)
        elif type(stream) is Scripted:
            # A calculation that is followed by hand gets the exact quantile.
            return self._general._draw_scalar(stream)
        else:
            u = _next_uniform(stream)
        upper = u > 0.5
        mantissa, exponent = math.frexp(1 - u if upper else u)
        for count in _CELL_COUNTS:
            place = (2 * mantissa - 1) * count
            key = upper, exponent, count, int(place)
            try:
                cell = self._cells[key]
            except KeyError:
                cell = self._cells[key] = self._fit(*key)
            if cell:
                coefficients, least, greatest, near_zero = cell
                t, x = 2 * (place % 1) - 1, 0.0
                for coefficient in coefficients:
                    x = x * t + coefficient
                if abs(x) >= near_zero:
                    return least if x < least else greatest if x > greatest else x
        return float(self._dist._quantiles_of_uniforms_(np.array([u]))[0])

    def _fit(self, upper: bool, exponent: int, count: int, index: int) -> _Cell | None:
        q = np.ldexp(1 + (index + (1 + _NODES) / 2) / count, exponent - 1)
        # A user's formula may fail at a node, and still serve the uniform that was drawn.
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            x = self._dist.isf(q) if upper else self._dist.ppf(q)
            to_series, to_powers = _fitting_matrices()
            series, size = to_series @ (x - x[0]), float(abs(x).max())
            if abs(series[-2:]).sum() <= _TOLERANCE * size < 1e280:
                powers = to_powers @ series
                powers[-1] += x[0]
                return _Cell(powers.tolist(), float(x.min()), float(x.max()), _NEAR_ZERO * size)
        return None


class TabulatedQuantiles(SingleDraws):
    """Inverts a discrete distribution exactly: by a search at first, and then from a table."""

    _searches, _needed, _least, _greatest = 0, float(_SEARCHES), math.inf, -math.inf

    def _draw_scalar(self, stream: Stream) -> Any:
        dist = self._dist
        if self._searches < self._needed or not dist._table:
            k = self._general._draw_scalar(stream)
            self._searches += 1
            if dist._dtype_ is np.int64:
                self._least, self._greatest = min(self._least, k), max(self._greatest, k)
                self._needed = _SEARCHES + (self._greatest - self._least) / _OUTCOMES_PER_SEARCH
            return k
        u = _next_uniform(stream)
        point = dist._table.points.item(dist._levels.searchsorted(u))
        return int(point) if dist._dtype_ is np.int64 else point


class PickedComponent(SingleDraws):
    """Draws from a mixture, reading a keyed stream at the same places as `Composition` does."""

    def __init__(self, dist: Any) -> None:
        super().__init__(dist)
        components: Components = dist._components()
        weights = np.divide(components.weights, np.sum(components.weights))
        picker = Categorical(weights)._sampler_for_size_(1)
        assert isinstance(picker, KernelSampler)
        self._alias_table, self._parts = picker._arguments, components.parts
        self._is_integer = dist._dtype_ is np.int64

    def _draw_scalar(self, stream: Stream) -> Any:
        origin = stream if type(stream) is Address else claim(stream, 1, whole_blocks=True)
        if type(origin) is not Address:
            return self._general._draw_scalar(origin)
        key = np.empty(KEY_WORDS, np.uint64)
        _kernels.fill("words", _STANDARD, origin, key, 0)
        part = self._parts[int(_kernels.draw("alias-integers", self._alias_table, (key, 0, 0)))]
        sampler = part._single_ or part._prepare_single_()
        if type(sampler) is KernelSampler:
            place = (key, 1, 0) if sampler._rejects else (key, 0, 1)
            draw = _kernels.draw(sampler._kernel, sampler._arguments, place)
        elif isinstance(sampler, SingleDraws) and type(sampler) is not MappedDraw:
            whole_blocks = type(sampler) is PickedComponent
            draw = sampler._draw_scalar(Address(key, 1, 0) if whole_blocks else Address(key, 0, 1))
        else:
            draw = sampler._draw_scalar(Default._at(Address(key, 0, 1)))
        return draw if self._is_integer else float(draw)


class MappedDraw(SingleDraws):
    """Applies the function of a `Transformed` to a single draw of its distribution."""

    def __init__(self, dist: Any) -> None:
        super().__init__(dist)
        self._inner: BuiltInSampler = dist.law._sampler_for_size_(1)
        self._function = ignore_fp_errors(dist.function)

    def _draw_scalar(self, stream: Stream) -> float:
        x = self._inner._draw_scalar(stream)
        y = self._function(np.array([x], np.float64))
        if type(y) is np.ndarray and y.shape == (1,):
            value = y.item()
            if type(value) is float and value == value:
                return value
        # Anything else gets the full checks.
        return float(self._dist._image(x))


def _next_uniform(stream: Stream) -> float:
    origin = claim(stream, 1, whole_blocks=False)
    if isinstance(origin, Address):
        return _kernels.draw("uniform", _STANDARD, origin)
    return origin._take_(1).item()
