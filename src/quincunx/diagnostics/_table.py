"""Plain-text tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias

# Each heading, with its column's alignment as a format specification writes it.
Columns: TypeAlias = Mapping[str, Literal["<", ">"]]


def table(columns: Columns, rows: Iterable[Sequence[str]]) -> str:
    """Lay out rows under their headings."""
    lines = [list(columns), *rows]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(columns.values(), widths, strict=True)]
    return "\n".join("  ".join(map(format, line, formats)).rstrip() for line in lines)
