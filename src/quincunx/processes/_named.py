"""The names of a process's components, and matching labelled inputs to them."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._cases import ignore_fp_errors
from .._util._labels import (
    Labels,
    align,
    align_square,
    as_names,
    is_frame,
    labels_of,
    matching_order,
    names_from,
    split_labels,
    values_of,
)
from .._util._tables import Column, DataFrame, Library, Table
from .._util._typing import FloatArray, Shape
from ..distributions._multidimensional import Item, Multidimensional
from ..multivariate._coordinates import in_order_of
from ._time_functions import Piecewise, TimeFunction, is_table


class NamedComponents(Multidimensional[Item]):
    """A model of paths on a grid, whose components may have names."""

    times: FloatArray

    @property
    def _state_shape_(self) -> Shape:
        """The shape of a path's value at one time."""
        return ()

    @property
    def _draw_shape_(self) -> Shape:
        return (len(self.times), *self._state_shape_)

    def _with_(self, **changes: object) -> Self:
        changed = super()._with_(**changes)
        changed._store_names_(self._names_)
        return changed

    def with_names(self, names: Iterable[str] | None) -> Self:
        """Return the same process with a name for each component, or with None for no names.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([1], start=[0, 5]).with_names(["x", "y"]).marginal().names
        ('x', 'y')
        """
        twin = super()._with_()
        twin._store_names_(as_names("names", names, math.prod(self._state_shape_)))
        return twin

    def to_frame(self, paths: ArrayLike, library: Library = "pandas") -> DataFrame:
        """Copy paths into a DataFrame, with a row for each path and time and a column a component.

        Parameters
        ----------
        paths : array_like
            One path or many, shaped as `rvs` returns them. The index has the levels ``path``, which
            counts them from 0, and ``time``.
        library : {"pandas", "polars"}, default "pandas"
            The library whose DataFrame to return. In polars the index becomes two columns.

        Examples
        --------
        >>> import quincunx as qx
        >>> motion = qx.processes.BrownianMotion([1, 2], start={"x": 0, "y": 5})
        >>> frame = motion.to_frame(motion.from_normals([1, 0, 1, -1]))
        >>> frame.loc[0, "y"].to_dict()
        {1.0: 5.0, 2.0: 4.0}
        """
        given, shape = self._in_component_order_("paths", paths), self._draw_shape_
        # Integers and float32 keep their type.
        is_numeric = isinstance(given, np.ndarray) and given.dtype.kind in "iuf"
        values = given if is_numeric else as_floats("paths", given)
        if values.shape[-len(shape) :] != shape:
            raise ValueError(f"paths must have a shape that ends in {shape}, not {values.shape}")
        rows = values.reshape(-1, math.prod(shape[1:]))
        path, step = np.divmod(np.arange(len(rows)), len(self.times))
        headings: Iterable[str | int] = self._names_ or range(rows.shape[1])
        index = Column("path", path), Column("time", self.times[step])
        return Table([*index, *map(Column, headings, rows.T)], index_columns=2).frame(library)

    def _in_component_order_(self, name: str, values: Any) -> Any:
        """Put an input with components on its last axis in their order, and drop its labels."""
        if not self._state_shape_ or labels_of(values) is None:
            return values
        aligned = in_order_of(name, values, self, self._state_shape_[-1], self._names_)
        return split_labels(name, aligned)[0]


def align_parameters(
    vectors: Mapping[str, Any], covariance: Any
) -> tuple[list[Any], Any, Labels | None]:
    """Put vectors, tables of rows and a matrix in the order of the first that has labels.

    Return them without their labels, and the labels.
    """
    other, reference = "covariance", None
    for name, value in vectors.items():
        if (labels := _component_labels(value)) is not None and names_from(reference) is None:
            other, reference = name, labels
    if covariance is not None:
        covariance, reference = align_square("covariance", covariance, other, reference)
    aligned = [aligned_parameter(name, value, other, reference) for name, value in vectors.items()]
    return aligned, covariance, reference


def aligned_parameter(name: str, value: Any, other: str, reference: Labels | None) -> Any:
    """Put a vector, or the rows of a table or a function, in the order of the `reference`."""
    if not callable(value):
        return values_of(align(name, value, other, reference))
    if reference is None:
        return value
    if not is_table(value):
        if isinstance(value, Piecewise):
            return value._with_(values=aligned_parameter(name, value.values, other, reference))
        if (labels := _labels_of_results(value)) is None:
            return value
        matching_order(f"the result of {name}", labels, other, reference)
        return _InOrder(name, value, other, tuple(reference))
    if (order := matching_order(name, _component_labels(value), other, reference)) is None:
        return value
    return value._with_(values=value.values[:, order])._keep_labels_((None, reference))


@dataclass(frozen=True)
class _InOrder:
    """A function of time whose labelled results are put in the order of the components."""

    name: str
    function: TimeFunction
    other: str
    labels: tuple[Hashable, ...]

    def __call__(self, t: FloatArray) -> Any:
        name = f"the result of {self.name}"
        return split_labels(name, align(name, self.function(t), self.other, self.labels))[0]


@ignore_fp_errors
def _labels_of_results(function: Any) -> Labels | None:
    """Return the labels that a function gives its components, for an array of times or for one."""
    # Any error that matters is raised again when the function is integrated.
    with contextlib.suppress(Exception):
        if is_frame(rows := function(np.zeros(2))) or isinstance(rows, Mapping):
            return labels_of(rows)
    with contextlib.suppress(Exception):
        # The index of a Series may be the time instead.
        first, second = (labels_of(function(t)) for t in (0.0, 1e-9))
        if names_from(first) == names_from(second):
            return first if names_from(first) else None
    return None


def _component_labels(value: object) -> Labels | None:
    if isinstance(value, Piecewise):
        return None if value._labels_ is None else value._labels_[-1]
    return labels_of(value)
