"""Reading the labels of pandas objects, polars frames and dicts, and aligning inputs by them.

Two inputs with the same labels are matched by label, and two with different labels are refused.
They are matched by position if either has no labels, or only pandas' default 0, 1, 2, ... while
the other's are not those same integers.

Neither library is imported here: an object can belong to one only if it is already loaded.
"""

from __future__ import annotations

import reprlib
import sys
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import as_floats
from ._subclassing import is_built_in

# A pandas Index, which is quick to compare however long it is, or a tuple.
Labels: TypeAlias = Collection[Hashable]
Names: TypeAlias = tuple[str, ...]
# Numbers that may be given by label. To a type checker, a Series or a frame is array-like.
Labelled: TypeAlias = ArrayLike | Mapping[Any, Any] | Sequence[Mapping[Any, float]]
# The same in a method that users override. With Any, an override may take ArrayLike alone.
ArrayOrLabelled: TypeAlias = ArrayLike | Any
# The labels of the last two axes of arrays that broadcast together.
AxisLabels: TypeAlias = tuple[Labels | None, Labels | None]

_UNLABELLED = (np.ndarray, float, int, np.generic)


class NamesAttribute:
    """Reads ``_names_`` as a property would, but yields to a subclass's own attribute ``names``."""

    def __get__(self, instance: Any, owner: type) -> object:
        if instance is not None:
            return instance._names_
        if not is_built_in(owner):
            # A dataclass would take this object for the default of its field of that name.
            raise AttributeError("names")
        return self


def _is_instance(value: object, library: str, class_name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(library), class_name, ()))


def is_frame(value: object) -> bool:
    """Tell whether this is a DataFrame of pandas or of polars."""
    return _is_instance(value, "pandas", "DataFrame") or _is_instance(value, "polars", "DataFrame")


def is_keyed(value: object) -> bool:
    """Tell whether this is a dict or a pandas Series, whose ``items`` are labels and values."""
    return isinstance(value, Mapping) or _is_instance(value, "pandas", "Series")


def _is_records(value: object) -> bool:
    return isinstance(value, (list, tuple)) and bool(value) and all(map(is_keyed, value))


def labels_of(value: Any, axis: int = -1) -> Labels | None:
    """Return the labels along an axis, or None if it has none.

    Axis -1 is a Series' index, a dict's keys, a frame's columns, or the keys of a list of dicts or
    Series. Axis 0 is a Series' index, a dict's keys or a pandas frame's index. Axis -2 is only the
    last of those.
    """
    if isinstance(value, _UNLABELLED):
        return None
    if type(value) in (list, tuple) and (not value or isinstance(value[0], _UNLABELLED)):
        return None
    if isinstance(value, Mapping):
        return None if axis == -2 else tuple(value)
    if _is_instance(value, "pandas", "Series"):
        return None if axis == -2 else _distinguishing_levels(value.index)
    if _is_instance(value, "pandas", "DataFrame"):
        return _distinguishing_levels(value.columns if axis == -1 else value.index)
    if axis != -1:
        return None
    if _is_instance(value, "polars", "DataFrame"):
        columns = tuple(value.columns)
        # These are the names that polars invents for the columns of an array.
        is_default = all(name == f"column_{i}" for i, name in enumerate(columns))
        return None if is_default else columns
    return labels_of(value[0]) if _is_records(value) else None


def _distinguishing_levels(index: Any) -> Labels:
    """Drop a MultiIndex's constant outer levels, such as the date of a rolling covariance."""
    while index.nlevels > 1 and index.get_level_values(0).nunique() == 1:
        index = index.droplevel(0)
    return cast(Labels, index)


def _listed(labels: Any) -> list[Hashable]:
    return list(labels.tolist() if hasattr(labels, "tolist") else labels)


def _are_default(labels: Any) -> bool:
    if _is_instance(labels, "pandas", "RangeIndex"):
        return range(labels.start, labels.stop, labels.step) == range(len(labels))
    if _is_instance(labels, "pandas", "Index") and labels.dtype == np.int64:
        return np.array_equal(labels, np.arange(len(labels)))
    return all(
        isinstance(label, int | np.integer) and not isinstance(label, bool) and label == i
        for i, label in enumerate(labels)
    )


def names_from(labels: Labels | None) -> Names | None:
    """Return labels as the names of coordinates, or None if they are default or repeated."""
    if labels is None or _are_default(labels):
        return None
    names = tuple(map(str, labels))
    return names if len(set(names)) == len(names) else None


def are_reordered(labels: Labels | None, names: Names | None) -> bool:
    """Tell whether labels are these names, in some order."""
    return labels is not None and names is not None and sorted(map(str, labels)) == sorted(names)


def as_names(name: str, value: object, length: int) -> Names | None:
    """Check an argument that lists a different name for each coordinate, or is None."""
    if value is None:
        return None
    if isinstance(value, set | frozenset | bytes) or not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a sequence of strings, not {reprlib.repr(value)}")
    names = (str(value),) if isinstance(value, str) else tuple(map(str, value))
    if not len(names) == len(set(names)) == length:
        raise ValueError(
            f"{name} must be {length} different names, not {reprlib.repr(list(names))}"
        )
    return names


def matching_order(name: str, labels: Any, other: str, reference: Any) -> list[int] | None:
    """Return the position in `labels` of each of the `reference` labels, or None to keep the order.

    `name` and `other` describe the two inputs in the error.
    """
    if labels is None or reference is None or labels is reference:
        return None
    are_indexes = all(_is_instance(each, "pandas", "Index") for each in (labels, reference))
    if are_indexes and labels.equals(reference):
        return None
    has_default = _are_default(labels) or _are_default(reference)
    if are_indexes:
        # These may label millions of rows, so pandas settles the usual cases.
        may_match = len(labels) == len(reference) and labels.is_unique and reference.is_unique
        if may_match and (order := labels.get_indexer(reference)).min(initial=0) >= 0:
            return cast(list[int], order.tolist())
        if has_default:
            return None
    ours, theirs = _listed(labels), _listed(reference)
    # A model keeps its names as text, whatever type its labels had.
    if all(isinstance(label, str) for label in theirs) or all(isinstance(x, str) for x in ours):
        ours, theirs = [*map(str, ours)], [*map(str, theirs)]
    if ours == theirs:
        return None
    positions, wanted = {label: i for i, label in enumerate(ours)}, dict.fromkeys(theirs)
    if positions.keys() == wanted.keys() and len(ours) == len(theirs) == len(positions):
        return [positions[label] for label in theirs]
    if has_default:
        return None
    faults = {
        f"only in {name}": [label for label in positions if label not in wanted],
        f"only in {other}": [label for label in wanted if label not in positions],
    }
    if not any(faults.values()):
        counts = Counter(ours) | Counter(theirs)
        faults = {"repeated, and in another order": [x for x in counts if counts[x] > 1]}
    found = "; ".join(f"{fault}: {reprlib.repr(some)}" for fault, some in faults.items() if some)
    raise ValueError(
        f"the labels of {name} do not match those of {other} ({found}). Give both the same "
        "labels, or pass an array or a list to match by position"
    )


def align(name: str, value: Any, other: str, reference: Labels | None, axis: int = -1) -> Any:
    """Reorder one axis of `value` to follow the `reference` labels, which are those of `other`.

    The result has the type of `value`, and is `value` itself if nothing has to move.
    """
    if reference is None:
        return value
    if axis == -1 and _is_records(value):
        return [align(f"{name}[{i}]", row, other, reference) for i, row in enumerate(value)]
    if (order := matching_order(name, labels_of(value, axis), other, reference)) is None:
        return value
    return _take(value, order, axis)


def _take(value: Any, order: list[int], axis: int) -> Any:
    if isinstance(value, Mapping):
        items = list(value.items())
        return dict(items[i] for i in order)
    if _is_instance(value, "polars", "DataFrame"):
        return value[:, order]
    return value.take(order, axis=axis % value.ndim)


def select_columns(name: str, table: Any, other: str, wanted: Labels | None) -> Any:
    """Do what `align` does, after dropping the columns of a table that are not `wanted`."""
    labels = labels_of(table)
    if labels is None or wanted is None:
        return table
    texts = set(map(str, wanted))
    kept = [i for i, label in enumerate(labels) if str(label) in texts]
    if len(kept) >= len(texts):
        if _is_records(table):
            return [select_columns(name, row, other, wanted) for row in table]
        table = _take(table, kept, -1)
    return align(name, table, other, wanted)


def align_all(inputs: Mapping[str, Any], axis: int = -1) -> tuple[list[Any], Labels | None]:
    """Align inputs to the first that has labels. Return them, and the labels that they share."""
    aligned, other, reference = [], "", None
    for name, value in inputs.items():
        aligned.append(align(name, value, other, reference, axis))
        labels = labels_of(aligned[-1], axis)
        if labels is not None and (reference is None or _are_default(reference)):
            other, reference = name, labels
    return aligned, reference


def align_broadcast(inputs: Mapping[str, Any]) -> list[Any]:
    """Align arrays that broadcast together: a Series lies along the columns of a frame."""
    values = dict(inputs)
    for axis in -1, -2:
        lengths = {
            name: len(labels)
            for name, value in values.items()
            if (labels := labels_of(value, axis)) is not None
        }
        # An axis of length one is repeated, or is a frame's only column, and so matches any.
        labelled = {
            name: values[name]
            for name, length in lengths.items()
            if length > 1 or (max(lengths.values()) == 1 and not is_frame(values[name]))
        }
        if len(labelled) > 1:
            values.update(zip(labelled, align_all(labelled, axis)[0], strict=True))
    return list(values.values())


def broadcast_labels(aligned: Iterable[Any]) -> AxisLabels | None:
    """Return the labels that aligned arrays give the axes of their broadcast, if they have any."""
    shared = None
    for value in aligned:
        both = labels_of(value, -2), labels_of(value)
        rows, columns = (None if labels is None or len(labels) < 2 else labels for labels in both)
        shared = merged_labels(shared, (rows, columns))
    return shared


def merged_labels(first: AxisLabels | None, second: AxisLabels | None) -> AxisLabels | None:
    """Return the labels of two aligned arrays: the first's, unless those are missing or default."""
    rows, columns = (
        new if new is not None and (known is None or _are_default(known)) else known
        for known, new in zip(first or (None, None), second or (None, None), strict=True)
    )
    return None if rows is None and columns is None else (rows, columns)


def align_square(
    name: str, matrix: Any, other: str = "", reference: Labels | None = None
) -> tuple[Any, Labels | None]:
    """Put the rows and columns of a matrix in one order: that of `reference`, if it has labels.

    Return the matrix without its labels, and the labels. If only the rows or only the columns are
    labelled, as in polars, those labels serve for both.
    """
    values, rows, columns = split_labels(name, matrix)
    if (rows is None and columns is None) or np.ndim(values) != 2:
        return values, reference
    values = np.asarray(values)
    if values.shape[0] != values.shape[1]:
        return values, reference
    order = matching_order(f"the rows of {name}", rows, "its columns", columns)
    if order is not None:
        values = values[order]
    elif columns is None or _are_default(columns):
        columns = rows
    if (order := matching_order(name, columns, other, reference)) is not None:
        return values[np.ix_(order, order)], reference
    return values, columns if reference is None or _are_default(reference) else reference


def split_labels(name: str, value: Any) -> tuple[Any, Labels | None, Labels | None]:
    """Return numbers in a form that `as_floats` takes, and the labels of their rows and columns.

    The values of a dict are its columns, or the entries of a vector if they are scalars.
    """
    rows, columns = labels_of(value, -2), labels_of(value)
    if isinstance(value, Mapping) and value:
        parts, rows = align_all({f"{name}[{key!r}]": part for key, part in value.items()})
        arrays = [
            as_floats(f"{name}[{key!r}]", values_of(part))
            for key, part in zip(value, parts, strict=True)
        ]
        shapes = {array.shape for array in arrays} - {()}
        if len(shapes) > 1:
            raise ValueError(f"the values of {name} must have one shape, not {sorted(shapes)}")
        return np.stack(np.broadcast_arrays(*arrays), axis=-1), rows, columns
    if _is_records(value):
        records, columns = align_all({f"{name}[{i}]": row for i, row in enumerate(value)})
        return [values_of(row) for row in records], None, columns
    return value, rows, columns


def values_of(value: Any) -> Any:
    """Return a dict's values as a list, and anything else as it is."""
    return list(value.values()) if isinstance(value, Mapping) else value
