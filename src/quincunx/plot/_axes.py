"""The axes to draw on, and the marks that the plots have in common."""

from __future__ import annotations

import math
import reprlib
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from .._util._typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_Place: TypeAlias = Literal["best", "upper left", "upper center", "upper right"]

# In every plot, draws take the style's first colour, the distribution's own values its second, and
# a bound on a density its third.
DRAWN, THEORY, BOUND, MUTED = "C0", "C1", "C2", "0.6"
# Markers reach their least size well before this many points.
_MOST_COUNTED = 20_000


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
    overhang: float = 0.0,
) -> None:
    """Mark points, with smaller markers the more there are, or the more they are drawn `among`.

    Markers may `overhang` the axes by that fraction, so that a point on an edge is drawn whole.
    """
    from matplotlib.transforms import Bbox, TransformedBbox

    # A generator with a short period repeats a few points many times.
    distinct = len(np.unique(np.column_stack(coordinates)[:_MOST_COUNTED], axis=0))
    size = min(max(65 / math.sqrt(max(distinct, among, 1)), 1.2), 7.0)
    (marks,) = ax.plot(*coordinates, "o", color=color, markersize=size, markeredgewidth=0)
    visible = TransformedBbox(Bbox.unit().padded(overhang), ax.transAxes)
    marks.set(label=label, clip_box=visible, in_layout=False)


def label_axis(axis: Axis, name: str | None, default: str) -> None:
    """Label an axis with a user's name, which is never read as mathtext or TeX, or a default."""
    if name is None:
        axis.set_label_text(default)
    else:
        axis.set_label_text(name, parse_math="$" not in name, usetex=False)


def add_legend(ax: Axes, place: _Place = "best", columns: int = 1) -> None:
    """Add a legend."""
    ax.legend(
        loc=place, ncols=columns, frameon=False, fontsize="small", handlelength=1.4, columnspacing=1
    )
