"""A result's table, described once and written as text, as HTML or as a DataFrame."""

from __future__ import annotations

import html
import importlib
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from ._arguments import as_choice

Library: TypeAlias = Literal["pandas", "polars"]
# Naming the two classes would make a type checker require both libraries and pandas' stubs.
DataFrame: TypeAlias = Any

# A notebook shows half of this many rows from each end of a longer table.
_MAX_HTML_ROWS = 200


class Column(NamedTuple):
    """One column. Its `name` heads it in a DataFrame, and when shown unless it has a `heading`.

    `format` is a format specification, a function that returns a cell's text, or a list of those
    texts. With None, the column is in the DataFrame only. An integer `name` is the position of an
    unnamed column.
    """

    name: str | int
    values: Collection[Any]
    format: str | Callable[[Any], str] | list[str] | None = ""
    heading: str | None = None
    align: Literal["<", ">"] = ">"
    min_width: int = 0

    def cells(self) -> list[str]:
        """Return the heading and then each value, as one line of text each."""
        write = self.format if callable(self.format) else f"{{:{self.format}}}".format
        body = self.format if isinstance(self.format, list) else map(write, self.values)
        texts = [str(self.name) if self.heading is None else self.heading, *body]
        return [text if text.isprintable() else repr(text)[1:-1] for text in texts]


@dataclass(frozen=True)
class Table:
    """Columns of equal length, under a `title` and above `notes`.

    The first `index_columns` of them identify a row, and become the index in pandas.
    """

    columns: Sequence[Column]
    title: str = ""
    notes: Sequence[str] = ()
    index_columns: int = 0

    def _shown(self) -> tuple[list[Column], list[tuple[str, ...]]]:
        columns = [column for column in self.columns if column.format is not None]
        return columns, list(zip(*(column.cells() for column in columns), strict=True))

    def text(self) -> str:
        """Lay the table out for a terminal."""
        columns, rows = self._shown()
        formats = [
            f"{column.align}{max(column.min_width, *map(len, cells))}"
            for column, cells in zip(columns, zip(*rows, strict=True), strict=True)
        ]
        lines = ("  ".join(map(format, row, formats)).rstrip() for row in rows)
        return "\n".join([*filter(None, [self.title]), *lines, *self.notes])

    def html(self) -> str:
        """Lay the table out for a notebook, with every piece of text escaped."""
        columns, (headings, *rows) = self._shown()
        if len(rows) > _MAX_HTML_ROWS:
            rows[_MAX_HTML_ROWS // 2 : -_MAX_HTML_ROWS // 2] = [("...",) * len(columns)]
        sides = ["left" if column.align == "<" else "right" for column in columns]

        def line(tag: str, cells: Iterable[str]) -> str:
            parts = (
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{''.join(parts)}</tr>"

        title = f"<p><strong>{html.escape(self.title)}</strong></p>" if self.title else ""
        body = "\n".join(line("td", row) for row in rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        # These classes keep MathJax from reading the text between two dollar signs as a formula.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{title}<table>\n'
            f"<thead>{line('th', headings)}</thead>\n<tbody>\n{body}\n</tbody></table>{notes}</div>"
        )

    def frame(self, library: Library = "pandas") -> DataFrame:
        """Copy the unformatted values into a DataFrame."""
        module, count = _import_library(library), self.index_columns
        if library == "polars":
            names = [str(column.name) for column in self.columns]
            if repeated := sorted({name for name in names[:count] if names.count(name) > 1}):
                raise ValueError(
                    f"a polars frame needs the columns {repeated} to identify its rows, so no "
                    "variable can have such a name: rename it, or use pandas"
                )
            return module.DataFrame([_polars_series(module, column) for column in self.columns])
        keys, rest = self.columns[:count], self.columns[count:]
        frame = module.DataFrame({column.name: _copied(column.values) for column in rest})
        if count == 1:
            frame.index = module.Index(_copied(keys[0].values), name=keys[0].name)
        elif count:
            frame.index = module.MultiIndex.from_arrays(
                [key.values for key in keys], names=[key.name for key in keys]
            )
        return frame


def draws_frame(
    draws: NDArray[Any], names: Sequence[str] | None, axes: Sequence[str], library: Library
) -> DataFrame:
    """Return a frame with a column for each coordinate, and the leading `axes` as its index."""
    rows = draws.reshape(math.prod(draws.shape[:-1]), draws.shape[-1])
    places = np.indices(draws.shape[:-1]).reshape(len(axes), len(rows)) if axes else ()
    headings: Sequence[str | int] = names or range(rows.shape[1])
    columns = [*map(Column, axes, places), *map(Column, headings, rows.T)]
    return Table(columns, index_columns=len(axes)).frame(library)


def _import_library(library: object) -> Any:
    name = as_choice("library", library, get_args(Library))
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"a {name} DataFrame needs {name}: pip install {name}", name=name
        ) from error


def _copied(values: Collection[Any]) -> Any:
    return values.copy() if isinstance(values, np.ndarray) else list(values)


def _polars_series(polars: Any, column: Column) -> Any:
    name = f"column_{column.name}" if isinstance(column.name, int) else column.name
    values = _copied(column.values)
    # Polars has no type for an integer beyond 64 bits, or for a model.
    if isinstance(values, list) and not all(map(_suits_polars, values)):
        return polars.Series(name, values, dtype=polars.Object)
    return polars.Series(name, values, strict=False)


def _suits_polars(value: object) -> bool:
    if isinstance(value, int):
        return abs(value) < 2**63
    return value is None or isinstance(value, float | str | np.generic)


class Tabular:
    """Gives a result `to_frame` and a table in notebooks, from the `Table` that it describes."""

    __slots__ = ()

    def _table_(self) -> Table:
        raise NotImplementedError

    def to_frame(self, library: Library = "pandas") -> DataFrame:
        """Return the result's table as a DataFrame, with its numbers unrounded.

        Parameters
        ----------
        library : {"pandas", "polars"}, default "pandas"
            The library whose DataFrame to return. What pandas has as the index, polars has as the
            first columns.

        Examples
        --------
        >>> import quincunx as qx
        >>> report = qx.diagnostics.battery(qx.generators.Default(1), 10**4)
        >>> list(report.to_frame().columns)
        ['statistic', 'pvalue', 'detail', 'passed']
        """
        return self._table_().frame(library)

    def _repr_html_(self) -> str:
        return self._table_().html()
