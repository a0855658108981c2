"""The base classes of multivariate distributions, and evaluation at arrays of points."""

from __future__ import annotations

import reprlib
import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, TypeAlias, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_count, as_floats
from .._util._arrays import read_only, require_memory
from .._util._cases import ignore_fp_errors
from .._util._chunks import rows_per_chunk
from .._util._domains import FINITE, Domain, DomainError, as_scalar
from .._util._typing import FloatArray, IntArray, Shape, Values
from ..distributions._multidimensional import Item, Multidimensional

Point: TypeAlias = Sequence[float]
Indices: TypeAlias = Iterable[int | np.integer[Any]]

# A formula may hold some tens of temporaries as large as a block.
_BLOCK_CELLS, _MAX_BLOCK_CELLS, _MIN_ROWS = 1 << 14, 1 << 18, 64
# A loop over columns makes a call for each, whose overhead this many rows amortise.
MIN_COLUMN_LENGTH = 4096
# The logit of a probability that is within a few roundings of 1.
_MAX_UNIFORM_LOGIT = 35.1


def as_vector(name: str, value: ArrayLike, domain: Domain, length: int | None = None) -> FloatArray:
    """Convert to a read-only vector. If `length` is given, a scalar is repeated to that length."""
    vector = domain.clean(name, value)
    if length is None:
        if vector.ndim != 1 or not vector.size:
            raise DomainError(f"{name} must be a vector with entries, not of shape {vector.shape}")
    elif not vector.ndim:
        return read_only(np.full(length, vector))
    elif vector.shape != (length,):
        raise DomainError(f"{name} must have shape ({length},), not {vector.shape}")
    return vector


def as_indices(name: str, indices: object, length: int) -> IntArray:
    """Convert to distinct indices from 0. A negative index counts from the end."""
    if not isinstance(indices, Iterable):
        raise TypeError(f"{name} must be a sequence of coordinates, not {reprlib.repr(indices)}")
    chosen = [as_count(f"a coordinate in {name}", index, least=-length) for index in indices]
    if chosen and max(chosen) >= length:
        raise ValueError(f"{name} names coordinate {max(chosen)}, but the last is {length - 1}")
    positions = np.array(chosen, dtype=np.int64) % length
    if len(set(positions.tolist())) < len(chosen):
        raise ValueError(f"{name} names a coordinate twice: {reprlib.repr(chosen)}")
    return positions


def order_given_first(given: Mapping[int, float], length: int) -> tuple[IntArray, FloatArray]:
    """Return the order of coordinates that puts the given ones first, and the given values."""
    if not isinstance(given, Mapping):
        raise TypeError(f"given must map coordinates to values, not {reprlib.repr(given)}")
    known = as_indices("given", given, length)
    if len(known) == length:
        raise ValueError("given must leave at least one coordinate free")
    values = np.array([as_scalar(f"given[{key}]", given[key], FINITE) for key in given])
    require_memory(f"a conditional distribution in {length:,} dimensions", 40 * length)
    increasing = known.argsort()
    return np.concatenate([known[increasing], np.setdiff1d(np.arange(length), known)]), values[
        increasing
    ]


def require_square_matrices(what: str, dimension: int, count: int = 1) -> None:
    """Raise a MemoryError at once if `count` square matrices of this dimension cannot fit."""
    require_memory(f"{what} in {dimension:,} dimensions", 8 * count * dimension**2)


def smaller_tails(logits: FloatArray) -> FloatArray:
    """Return ``min(p, 1 - p)`` from the logits of `p`, kept from underflowing to 0."""
    return np.maximum(scipy.special.expit(-abs(logits)), sys.float_info.min)


def uniforms_from_logits(owner: object, logits: FloatArray) -> FloatArray:
    """Return the probabilities, for a map that takes nothing else, unless one rounds to 1."""
    if logits.max(initial=0) > _MAX_UNIFORM_LOGIT:
        raise ValueError(
            f"a shifted normal is so large that its cdf rounds to 1, and {owner!r} can only map "
            "uniforms: use a smaller shift, or strategy='inverse'"
        )
    return np.maximum(scipy.special.expit(logits), sys.float_info.min)


def row_blocks(rows: FloatArray, min_rows: int = _MIN_ROWS) -> Iterable[slice]:
    """Split rows into blocks whose temporaries stay in cache."""
    step = rows_per_chunk(
        rows.shape[1], target=_BLOCK_CELLS, least_rows=min_rows, most_cells=_MAX_BLOCK_CELLS
    )
    return (slice(start, start + step) for start in range(0, len(rows), step))


class Vector(Multidimensional[Item]):
    """The base class of multivariate distributions, for annotations and ``isinstance``.

    Examples
    --------
    >>> import quincunx as qx
    >>> isinstance(qx.multivariate.Multinomial(3, [0.5, 0.5]), qx.multivariate.Vector)
    True
    """

    # A subclass names its parameters in `_parameter_names`, and sets them by `_store`.

    _min_block_rows: ClassVar[int] = _MIN_ROWS

    @property
    @abstractmethod
    def _length(self) -> int:
        """The number of coordinates in a draw."""

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes for one draw."""
        return self._length

    @property
    def _draw_shape(self) -> Shape:
        return (self._length,)

    @property
    def _atoms(self) -> list[bool] | None:
        """Whether each coordinate is discrete, if that is known."""
        return [self._dtype is np.int64] * self._length

    @ignore_fp_errors
    def _from_normals(self, z: FloatArray) -> NDArray[Item]:
        """Compute ``from_uniforms(ndtr(z))``, accurately where ``ndtr(z)`` is close to 1."""
        self._check_mappable()
        out, rows = self._allocate((len(z),))
        for block in row_blocks(z, self._min_block_rows):
            logits = scipy.special.log_ndtr(z[block]) - scipy.special.log_ndtr(-z[block])
            self._map_logits(logits, rows[block])
        return out

    def _map_logits(self, logits: FloatArray, out: NDArray[Item]) -> None:
        """Do what `_map` does, from the logits of the uniforms."""
        self._map(uniforms_from_logits(self, logits), out)

    def _store(self, **attributes: object) -> None:
        for name, value in attributes.items():
            self.__dict__[name] = read_only(value) if isinstance(value, np.ndarray) else value

    def _restore(self, attributes: dict[str, Any]) -> None:
        self._store(**attributes)

    @ignore_fp_errors
    def _evaluate(
        self,
        formula: Callable[[FloatArray], FloatArray],
        name: str,
        value: ArrayLike,
        shape: Shape = (),
        min_rows: int = 0,
    ) -> FloatArray:
        """Apply a formula, whose result for a row has this `shape`, to the rows without NaN."""
        points = as_floats(name, value)
        if points.shape[-1:] != (self._length,):
            raise ValueError(
                f"{name} must have {self._length} coordinates along its last axis, "
                f"but has shape {points.shape}"
            )
        rows = points.reshape(-1, self._length)
        results = np.full((len(rows), *shape), np.nan)
        for block in row_blocks(rows, min_rows or self._min_block_rows):
            if (complete := ~np.isnan(rows[block]).any(axis=1)).any():
                results[block][complete] = formula(rows[block][complete])
        return results.reshape((*points.shape[:-1], *shape))[()]


class WithDensity(Vector[np.float64]):
    """The base class of multivariate distributions that have a density.

    Examples
    --------
    >>> import quincunx as qx
    >>> isinstance(qx.multivariate.Dirichlet([1, 2]), qx.multivariate.WithDensity)
    True
    """

    @abstractmethod
    def _logpdf(self, x: FloatArray) -> FloatArray:
        """Evaluate at rows, which may lie outside the support."""

    @overload
    def logpdf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def logpdf(self, x: ArrayLike) -> FloatArray: ...
    def logpdf(self, x: ArrayLike) -> Values:
        """Evaluate the log of the density, at points that lie along the last axis of `x`.

        Examples
        --------
        >>> import quincunx as qx
        >>> dist = qx.multivariate.Normal([0, 0], [[1, 0], [0, 1e-12]])
        >>> dist.logpdf([[0, 0], [2, 0]]).round(6)
        array([11.977633,  9.977633])
        """
        return self._evaluate(self._logpdf, "x", x)

    @overload
    def pdf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def pdf(self, x: ArrayLike) -> FloatArray: ...
    @ignore_fp_errors
    def pdf(self, x: ArrayLike) -> Values:
        """Evaluate the density, at points that lie along the last axis of `x`.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.multivariate.Dirichlet([1, 1, 1]).pdf([0.2, 0.3, 0.5]), 9))
        2.0
        """
        return np.exp(self._evaluate(self._logpdf, "x", x))


class WithCdf(WithDensity):
    """The base class of multivariate distributions that have a density and a cdf.

    Examples
    --------
    >>> import quincunx as qx
    >>> isinstance(qx.copulas.Clayton(2), qx.multivariate.WithCdf)
    True
    """

    @abstractmethod
    def _cdf(self, x: FloatArray) -> FloatArray:
        """Evaluate at rows, which may lie outside the support."""

    @overload
    def cdf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def cdf(self, x: ArrayLike) -> FloatArray: ...
    def cdf(self, x: ArrayLike) -> Values:
        """Evaluate the joint cdf, at points that lie along the last axis of `x`.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.multivariate.Normal([0, 0], [[1, 0.5], [0.5, 1]]).cdf([0, 0]), 12))
        0.333333333333
        """
        return self._evaluate(self._cdf, "x", x)
