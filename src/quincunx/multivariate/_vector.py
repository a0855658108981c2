"""The base classes of multivariate distributions, and evaluation at arrays of points."""

from __future__ import annotations

import sys
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self, TypeAlias, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_floats
from .._util._arrays import read_only, require_memory
from .._util._cases import ignore_fp_errors
from .._util._chunks import rows_per_chunk
from .._util._domains import Domain, DomainError
from .._util._labels import (
    Labelled,
    are_reordered,
    as_names,
    labels_of,
    split_labels,
    values_of,
)
from .._util._tables import DataFrame, Library, draws_frame
from .._util._typing import BoolArray, FloatArray, IntArray, Shape, Values
from ..distributions._multidimensional import Item, Multidimensional
from ..distributions.continuous._normal import Normal
from ..generators import UniformGenerator
from ._coordinates import in_order_of

Point: TypeAlias = Sequence[float] | Mapping[str, float]

# A formula may hold some tens of temporaries as large as a block.
_BLOCK_CELLS, _MAX_BLOCK_CELLS, _MIN_ROWS = 1 << 14, 1 << 18, 64
# A loop over columns makes a call for each, whose overhead this many rows amortise.
MIN_COLUMN_LENGTH = 4096
# The logit of a probability that is within a few roundings of 1.
_MAX_UNIFORM_LOGIT = 35.1
# Between these, a normal's cdf keeps 12 digits of either tail.
_MIN_CENTRAL_NORMAL, _MAX_CENTRAL_NORMAL = -8.0, 3.7

STANDARD_NORMAL = Normal()


def as_vector(name: str, value: Labelled, domain: Domain, length: int | None = None) -> FloatArray:
    """Convert to a read-only vector. If `length` is given, a scalar is repeated to that length."""
    vector = domain.clean(name, values_of(value))
    if length is None:
        if vector.ndim != 1 or not vector.size:
            raise DomainError(f"{name} must be a vector with entries, not of shape {vector.shape}")
    elif not vector.ndim:
        return read_only(np.full(length, vector))
    elif vector.shape != (length,):
        raise DomainError(f"{name} must have shape ({length},), not {vector.shape}")
    return vector


def require_square_matrices(what: str, dimension: int, count: int = 1) -> None:
    """Raise a MemoryError at once if `count` square matrices of this dimension cannot fit."""
    require_memory(f"{what} in {dimension:,} dimensions", 8 * count * dimension**2)


def smaller_tails(logits: FloatArray) -> FloatArray:
    """Return ``min(p, 1 - p)`` from the logits of `p`, kept from underflowing to 0."""
    return np.maximum(scipy.special.expit(-abs(logits)), sys.float_info.min)


def logits_from_normals(z: FloatArray) -> FloatArray:
    """Return the logits of the standard normal cdf."""
    return scipy.special.log_ndtr(z) - scipy.special.log_ndtr(-z)


def uniforms_from_logits(owner: object, logits: FloatArray) -> FloatArray:
    """Return the probabilities, for a map that takes nothing else, unless one rounds to 1."""
    if logits.max(initial=0) > _MAX_UNIFORM_LOGIT:
        raise ValueError(
            f"a shifted normal is so large that its cdf rounds to 1, and {owner!r} can only map "
            "uniforms: use a smaller shift, or strategy='inverse'"
        )
    return np.maximum(scipy.special.expit(logits), sys.float_info.min)


def overflowed_rows(values: FloatArray) -> IntArray:
    """Return the indices of the rows that are not finite, quickly if there are none."""
    if np.isfinite(values.sum()):
        return np.empty(0, np.int64)
    return np.flatnonzero(~np.isfinite(values).all(axis=1))


def row_blocks(rows: FloatArray, min_rows: int = _MIN_ROWS) -> Iterable[slice]:
    """Split rows into blocks whose temporaries stay in cache."""
    step = rows_per_chunk(
        rows.shape[1], target=_BLOCK_CELLS, least_rows=min_rows, most_cells=_MAX_BLOCK_CELLS
    )
    return (slice(start, start + step) for start in range(0, len(rows), step))


class Vector(Multidimensional[Item]):
    """The base class of multivariate distributions, for annotations and ``isinstance``.

    Attributes
    ----------
    names : tuple of str, or None
        The name of each coordinate, from the labels of a dict, a Series or a DataFrame that the
        model was built with, or from `with_names`. Labelled points are matched to them.

    Examples
    --------
    >>> import quincunx as qx
    >>> isinstance(qx.multivariate.Multinomial(3, [0.5, 0.5]), qx.multivariate.Vector)
    True
    """

    # A subclass names its parameters in `_parameter_names_`, and sets them by `_store_`.

    _min_block_rows_: ClassVar[int] = _MIN_ROWS

    def with_names(self, names: Iterable[str] | None) -> Self:
        """Return the same distribution with a name for each coordinate, or with None for no names.

        Examples
        --------
        >>> import quincunx as qx
        >>> copula = qx.copulas.Clayton(2.0).with_names(["wind", "flood"])
        >>> copula.names, copula.kendall_tau("wind", "flood")
        (('wind', 'flood'), 0.5)
        """
        return self._with_names_(as_names("names", names, self._length_))

    def to_frame(self, draws: Labelled, library: Library = "pandas") -> DataFrame:
        """Copy draws into a DataFrame, with a row for each draw and a column for each coordinate.

        Parameters
        ----------
        draws : array_like, shape (..., d)
            A result of `rvs`, `from_uniforms` or the like. Two or more leading axes become the
            index levels ``axis_0``, ``axis_1`` and so on.
        library : {"pandas", "polars"}, default "pandas"
            The library whose DataFrame to return.

        Examples
        --------
        >>> import quincunx as qx
        >>> inputs = qx.multivariate.Independent({"load": qx.Uniform(0, 2), "count": qx.Poisson(4)})
        >>> inputs.to_frame(inputs.from_uniforms([[0.25, 0.5]]))
           load  count
        0   0.5    4.0
        """
        if self._draw_shape_:
            draws = self._unlabelled_("draws", draws)
        # Integers and float32 keep their type.
        is_numeric = hasattr(draws, "__array__") and np.asarray(draws).dtype.kind in "iuf"
        array = np.asarray(draws if is_numeric else as_floats("draws", draws))
        array = array if self._draw_shape_ else array[..., None]
        self._require_coordinates_("draws", array.shape)
        axes = [f"axis_{i}" for i in range(array.ndim - 1)] if array.ndim > 2 else []
        return draws_frame(array, self._names_, axes, library)

    def _unlabelled_(self, name: str, points: Labelled) -> Any:
        """Put labelled points in the order of the coordinates, and drop their labels."""
        if labels_of(points) is None:
            return points
        return split_labels(name, in_order_of(name, points, self, self._length_, self._names_))[0]

    def _in_coordinate_order_(self, name: str, inputs: ArrayLike) -> Any:
        # Independent inputs with other labels, such as u1 and u2, are as good in any order.
        if are_reordered(labels_of(inputs), self._names_):
            return self._unlabelled_(name, inputs)
        return inputs

    def _require_coordinates_(self, name: str, shape: Shape) -> None:
        if shape[-1:] != (self._length_,):
            raise ValueError(
                f"{name} must have {self._length_} coordinates along its last axis, "
                f"but has shape {shape}"
            )

    @property
    @abstractmethod
    def _length_(self) -> int:
        """The number of coordinates in a draw."""

    @property
    def dimension(self) -> int:
        """The number of uniforms that `from_uniforms` takes for one draw."""
        return self._length_

    @property
    def _draw_shape_(self) -> Shape:
        return (self._length_,)

    @property
    def _atoms_(self) -> list[bool] | None:
        """Whether each coordinate is discrete, if that is known."""
        return [self._dtype_ is np.int64] * self._length_

    @property
    def _is_singular_(self) -> bool:
        """Whether the draws lie on a surface of lower dimension."""
        return False

    @property
    def _rows_in_a_mapped_chunk_(self) -> int:
        # A map may loop over columns, and no seed ties it to the chunks of `rvs`.
        rows = rows_per_chunk(self._length_, target=0, least_rows=2048, most_cells=_MAX_BLOCK_CELLS)
        return max(rows, self._rows_in_a_chunk_)

    @abstractmethod
    def _map_(self, u: FloatArray, out: NDArray[Item], count: int = 0) -> None:
        """Fill from rows of uniforms, which are part of a job of `count` rows."""

    def _mapper_(self, count: int) -> Callable[[FloatArray, NDArray[Item]], None]:
        return partial(self._map_, count=count)

    def _fill_in_order_(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        self._map_(generator.rvs((len(out), self.dimension)), out, len(out))

    def from_normals(self, z: ArrayLike) -> NDArray[Item]:
        """Map independent standard normals to draws, as `from_uniforms` maps their cdf.

        Both tails keep their precision, also where the cdf would round to 1. The multivariate
        normal and the Gaussian copula use `z` directly, whatever their strategy.

        Parameters
        ----------
        z : array_like, shape (n, dimension) or (dimension,)
            Finite values. Under ``"box-muller"``, which takes two uniforms for each normal, there
            is still one column for each normal.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.multivariate.Normal([1, 2], [[4, 1.2], [1.2, 1]]).from_normals([0.5, -1])
        array([2. , 1.5])
        """
        normals, width = as_floats("z", self._in_coordinate_order_("z", z)), self._normal_count_()
        count = normals.size // max(width, 1)

        def map_rows(z: FloatArray, out: NDArray[Item]) -> None:
            if not (finite := np.isfinite(z)).all():
                raise ValueError(f"z must be finite, but one is {z[~finite][0]}")
            self._map_normals_(z, out, count)

        return self._map_points_("z", normals, width, map_rows)

    def _normal_count_(self) -> int:
        """Return the number of normals for one draw, or raise an error if they cannot be mapped."""
        self._check_mappable_()
        return self.dimension

    @ignore_fp_errors
    def _map_normals_(self, z: FloatArray, out: NDArray[Item], count: int) -> None:
        """Go through the uniforms, and through their logits in the rows where that loses digits."""
        is_far = (z > _MAX_CENTRAL_NORMAL) | (z < _MIN_CENTRAL_NORMAL)
        self._map_(STANDARD_NORMAL.cdf(np.where(is_far, 0, z)), out, count)
        if is_far.any():
            self._map_far_normals_(z, is_far, out)

    def _map_far_normals_(self, z: FloatArray, is_far: BoolArray, out: NDArray[Item]) -> None:
        """Overwrite the draws that depend on a normal far in its tail."""
        rows = np.unique(np.flatnonzero(is_far) // max(z.shape[1], 1))
        far = z[rows]
        for block in row_blocks(far, self._min_block_rows_):
            self._map_logits_(logits_from_normals(far[block]), redone := out[rows[block]])
            out[rows[block]] = redone

    def _map_logits_(self, logits: FloatArray, out: NDArray[Item]) -> None:
        """Do what `_map_` does, from the logits of the uniforms."""
        self._map_(uniforms_from_logits(self, logits), out)

    def _store_(self, **attributes: object) -> None:
        for name, value in attributes.items():
            self.__dict__[name] = read_only(value) if isinstance(value, np.ndarray) else value

    def _restore_(self, attributes: dict[str, Any]) -> None:
        self._store_(**attributes)

    @ignore_fp_errors
    def _evaluate_(
        self,
        formula: Callable[[FloatArray], FloatArray],
        name: str,
        value: Labelled,
        shape: Shape = (),
        min_rows: int = 0,
    ) -> FloatArray:
        """Apply a formula, whose result for a row has this `shape`, to the rows without NaN."""
        points = as_floats(name, self._unlabelled_(name, value))
        self._require_coordinates_(name, points.shape)
        rows = points.reshape(-1, self._length_)
        results = np.full((len(rows), *shape), np.nan)
        for block in row_blocks(rows, min_rows or self._min_block_rows_):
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
    def _logpdf_of_rows_(self, x: FloatArray) -> FloatArray:
        """Evaluate at rows, which may lie outside the support."""

    @overload
    def logpdf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def logpdf(self, x: Labelled) -> FloatArray: ...
    def logpdf(self, x: Labelled) -> Values:
        """Evaluate the log of the density, at points that lie along the last axis of `x`.

        Examples
        --------
        >>> import quincunx as qx
        >>> dist = qx.multivariate.Normal([0, 0], [[1, 0], [0, 1e-12]])
        >>> dist.logpdf([[0, 0], [2, 0]]).round(6)
        array([11.977633,  9.977633])
        """
        return self._evaluate_(self._logpdf_of_rows_, "x", x)

    @overload
    def pdf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def pdf(self, x: Labelled) -> FloatArray: ...
    @ignore_fp_errors
    def pdf(self, x: Labelled) -> Values:
        """Evaluate the density, at points that lie along the last axis of `x`.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.multivariate.Dirichlet([1, 1, 1]).pdf([0.2, 0.3, 0.5]), 9))
        2.0
        """
        return np.exp(self._evaluate_(self._logpdf_of_rows_, "x", x))


class WithCdf(WithDensity):
    """The base class of multivariate distributions that have a density and a cdf.

    Examples
    --------
    >>> import quincunx as qx
    >>> isinstance(qx.copulas.Clayton(2), qx.multivariate.WithCdf)
    True
    """

    @abstractmethod
    def _cdf_of_rows_(self, x: FloatArray) -> FloatArray:
        """Evaluate at rows, which may lie outside the support."""

    @overload
    def cdf(self, x: Point) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def cdf(self, x: Labelled) -> FloatArray: ...
    def cdf(self, x: Labelled) -> Values:
        """Evaluate the joint cdf, at points that lie along the last axis of `x`.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(round(qx.multivariate.Normal([0, 0], [[1, 0.5], [0.5, 1]]).cdf([0, 0]), 12))
        0.333333333333
        """
        return self._evaluate_(self._cdf_of_rows_, "x", x)
