"""Choosing the coordinates of a vector, by position or by name."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np

from .._util._arguments import as_count
from .._util._arrays import require_memory
from .._util._domains import FINITE, as_scalar
from .._util._labels import Names, align, is_keyed
from .._util._typing import FloatArray, IntArray

Indices: TypeAlias = Iterable[int | np.integer[Any] | str]


class Given(Protocol):
    """A dict or a Series that maps coordinates to their values."""

    def items(self) -> Iterable[tuple[Any, float]]:
        """Return pairs of a coordinate and its value."""


def as_indices(name: str, indices: object, length: int, names: Names | None = None) -> IntArray:
    """Convert positions and names to distinct indices from 0. The position -1 is the last."""
    if not isinstance(indices, Iterable):
        raise TypeError(f"{name} must be a sequence of coordinates, not {reprlib.repr(indices)}")
    listed = [indices] if isinstance(indices, str) else list(indices)
    known = {text: i for i, text in enumerate(names or ())}

    def position(index: object) -> int:
        if not isinstance(index, str):
            return as_count(f"a coordinate in {name}", index, least=-length)
        if names is None:
            raise TypeError(
                f"a coordinate in {name} must be an integer, not {str(index)!r}: the coordinates "
                "have no names"
            )
        if index not in known:
            raise ValueError(
                f"{name} names the coordinate {str(index)!r}, which is not among "
                f"{reprlib.repr(list(names))}"
            )
        return known[index]

    chosen = [*map(position, listed)]
    if chosen and max(chosen) >= length:
        raise ValueError(f"{name} names coordinate {max(chosen)}, but the last is {length - 1}")
    positions = np.array(chosen, dtype=np.int64) % length
    if len(set(positions.tolist())) < len(chosen):
        raise ValueError(f"{name} names a coordinate twice: {reprlib.repr(listed)}")
    return positions


def is_single(indices: object) -> bool:
    """Tell whether this is one position or name, and not a sequence of them."""
    return isinstance(indices, str) or not np.iterable(indices)


def marginal_indices(indices: object, length: int, names: Names | None) -> IntArray:
    """Check the argument of ``marginal``."""
    chosen = as_indices("indices", [indices] if is_single(indices) else indices, length, names)
    if not chosen.size:
        raise ValueError("indices must name at least one coordinate")
    return chosen


def names_at(names: Names | None, indices: Iterable[int]) -> Names | None:
    """Return the names of some coordinates, if there are names."""
    return None if names is None else tuple([names[i] for i in indices])


def describe_coordinate(index: int, names: Names | None) -> str:
    """Refer to a coordinate in a message."""
    return f"coordinate {index if names is None else repr(names[index])}"


def in_order_of(name: str, value: Any, owner: object, length: int, names: Names | None) -> Any:
    """Align an input that has an entry for each coordinate along its last axis."""
    other = f"the coordinates of {type(owner).__name__}"
    if names is None and isinstance(value, Mapping):
        # Unlike the columns of a frame, the keys of a dict have no order that can be relied on.
        if set(value) != set(range(length)):
            raise ValueError(
                f"{name} has the keys {reprlib.repr(list(value))}, but {other} have no names: "
                "name them by with_names, or pass an array"
            )
        return align(name, value, other, range(length))
    return align(name, value, other, names)


def order_given_first(
    given: Given, length: int, names: Names | None = None
) -> tuple[IntArray, FloatArray]:
    """Return the order of coordinates that puts the given ones first, and the given values."""
    if not is_keyed(given):
        raise TypeError(f"given must map coordinates to values, not {reprlib.repr(given)}")
    items = list(given.items())
    keys = [key for key, _ in items]
    # The integer keys of a dict are positions, but a Series' index holds labels.
    if names and not isinstance(given, Mapping) and set(map(str, keys)) <= set(names):
        keys = [*map(str, keys)]
    known = as_indices("given", keys, length, names)
    if len(known) == length:
        raise ValueError("given must leave at least one coordinate free")
    values = np.array([as_scalar(f"given[{key}]", value, FINITE) for key, value in items])
    require_memory(f"a conditional distribution in {length:,} dimensions", 40 * length)
    increasing = known.argsort()
    free = np.setdiff1d(np.arange(length), known)
    return np.concatenate([known[increasing], free]), values[increasing]
