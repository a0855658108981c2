"""The axes to draw on, and the marks that the plots have in common."""

from __future__ import annotations

import math
import reprlib
from typing import TYPE_CHECKING, Literal, TypeAlias

from .._util._typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Place: TypeAlias = Literal["best", "upper left", "upper center", "upper right"]

# Draws take the style's first colour, and theoretical values its second.
DRAWN, THEORY, MUTED = "C0", "C1", "0.6"


def axes_for(ax: Axes | None, *, solid: bool = False) -> Axes:
    """Check given axes, or make a figure. Call it last, so that a bad argument leaves no figure."""
    try:
        from matplotlib.axes import Axes
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "quincunx.plot needs matplotlib: pip install matplotlib", name="matplotlib"
        ) from error
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
        return figure.add_subplot(projection="3d" if solid else None)
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {reprlib.repr(ax)}")
    if solid != (ax.name == "3d"):
        raise ValueError(f"ax must be made {'with' if solid else 'without'} projection='3d'")
    return ax


def dots(
    ax: Axes,
    *coordinates: FloatArray,
    color: str = DRAWN,
    label: str | None = None,
    among: int = 0,
) -> None:
    """Mark points, with smaller markers the more there are, or the more they are drawn `among`."""
    size = min(max(65 / math.sqrt(max(len(coordinates[0]), among, 1)), 1.2), 7.0)
    ax.plot(*coordinates, "o", color=color, markersize=size, markeredgewidth=0, label=label)


def add_legend(ax: Axes, place: _Place = "best", columns: int = 1) -> None:
    """Add a legend."""
    ax.legend(
        loc=place, ncols=columns, frameon=False, fontsize="small", handlelength=1.4, columnspacing=1
    )
