"""Points of the unit cube: from a generator, a low-discrepancy sequence or a copula."""

from __future__ import annotations

import math
import reprlib
from typing import TYPE_CHECKING, cast

import numpy as np

from .._util._arguments import as_count
from .._util._domains import CLOSED_UNIT_INTERVAL, Domain, as_scalar
from .._util._labels import Labelled, Names, names_from, split_labels
from .._util._typing import FloatArray, Scalar
from ..copulas import Copula
from ..diagnostics import spectral_test
from ..diagnostics._uniforms import Source, read_uniforms
from ..generators import RandomSource, UniformGenerator
from ..multivariate._coordinates import Indices, as_indices
from ..qmc import PointSequence
from ._axes import MUTED, axes_for, dots, label_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from mpl_toolkits.mplot3d import Axes3D

_WIDTH = Domain("above 0, and at most 1", math.ulp(0), 1)
_TUPLES, _MOST_NUMBERS = 5000, 1 << 22
_OVERHANG = 0.025
_ELEVATION = math.radians(18)


def lattice(
    source: Source,
    dimension: int = 2,
    *,
    size: Scalar | None = None,
    width: float = 1.0,
    ax: Axes | None = None,
) -> Axes:
    """Plot the overlapping pairs or triples of a generator's uniforms.

    Triples from a generator that has a `spectral_test` are seen along their most widely spaced
    planes, and without perspective, so that the planes show as lines.

    Parameters
    ----------
    source : generator or array_like
        One of our generators or NumPy's, which is advanced, or its uniforms.
    dimension : {2, 3}, default 2
        The length of a tuple.
    size : int, optional
        How many uniforms to read. By default all of an array, or enough for about 5,000 points.
    width : float, default 1
        Show only the tuples that begin below this, which magnifies a fine lattice.
    ax : Axes, optional
        Where to draw; for triples, made with ``projection="3d"``. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> randu = qx.generators.LinearCongruential.preset("randu", seed=1)
    >>> qx.plot.lattice(randu, dimension=3).name
    '3d'
    """
    if (length := as_count("dimension", dimension)) not in {2, 3}:
        raise ValueError(f"dimension must be 2 or 3, not {dimension}")
    slab = as_scalar("width", width, _WIDTH)
    if size is None and not hasattr(source, "__len__"):
        size = round(min(_TUPLES / slab, _MOST_NUMBERS))
    tuples = np.lib.stride_tricks.sliding_window_view(read_uniforms(source, size, length), length)
    ax = axes_for(ax, solid=length == 3)
    dots(ax, *tuples[tuples[:, 0] <= slab].T, overhang=_OVERHANG)
    ax.set(xlim=(0, slab), xticks=[0, slab / 2, slab], xlabel="$u_i$")
    ax.set(ylim=(0, 1), yticks=[0, 0.5, 1], ylabel="$u_{i+1}$")
    if length == 2:
        ax.set_box_aspect(1)
        return ax
    solid = cast("Axes3D", ax)
    solid.set(zlim=(0, 1), zticks=[0, 0.5, 1], zlabel="$u_{i+2}$")
    # Two axes meet at each corner, where their zeros would collide.
    solid.set(yticks=[0.5, 1], proj_type="ortho", box_aspect=(1, 1, 1))
    if isinstance(source, UniformGenerator) and hasattr(source, "_lattice"):
        a, b, c = spectral_test(source, 3)[0].vector
        solid.view_init(*_view_along_planes(a * slab, b, c))
    return ax


def _view_along_planes(a: float, b: float, c: float) -> tuple[float, float]:
    """Return the elevation and azimuth, in degrees, of a view at right angles to a normal."""
    level = math.hypot(a, b)
    elevation = min(_ELEVATION, math.atan2(level, abs(c)) / 2)
    turn = math.acos(-c * math.tan(elevation) / level) if level else 0.0
    return math.degrees(elevation), math.degrees(math.atan2(b, a) - turn)


def points(
    source: PointSequence | Labelled,
    size: Scalar | None = None,
    *,
    coordinates: Indices = (0, 1),
    cells: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot two coordinates of a set of points in the unit cube.

    Parameters
    ----------
    source : PointSequence or array_like of shape (n, dimension)
        A sequence supplies its first points, and is not advanced. The columns of a DataFrame or
        a dict name the coordinates.
    size : int, optional
        How many points. By default all of an array, or up to 256 of a sequence.
    coordinates : pair of ints or names, default (0, 1)
        Which to draw.
    cells : int, optional
        Draw a grid with this many cells on a side, to show how the points fill them.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.plot.points(qx.qmc.Sobol(8, random_state=1), coordinates=(2, 7), cells=16).get_ylabel()
    'coordinate 7'
    """
    count = None if size is None else as_count("size", size)
    labels = None
    if isinstance(source, PointSequence):
        cube = source.points(0, min(256, source.length) if count is None else count)
    else:
        values, _, labels = split_labels("source", source)
        cube = CLOSED_UNIT_INTERVAL.clean("source", values)
        if cube.ndim != 2:
            raise ValueError(f"source must have shape (n, dimension), not {cube.shape}")
        if count is not None and count > len(cube):
            raise ValueError(f"size is {count}, but source has only {len(cube)} points")
    side = 1 if cells is None else as_count("cells", cells, least=1)
    ax = _square(cube[:count], coordinates, names_from(labels), ax)
    if side > 1:
        for rule in (ax.hlines, ax.vlines):
            rule(np.arange(1, side) / side, 0, 1, color=MUTED, linewidth=0.4, zorder=1)
    return ax


def copula(
    copula: Copula,
    size: Scalar = 3000,
    *,
    coordinates: Indices = (0, 1),
    random_state: RandomSource = None,
    rng: RandomSource = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot two coordinates of a sample from a copula. For data in the unit cube, see `points`.

    Parameters
    ----------
    copula : Copula
        What to draw from.
    size : int, default 3000
        How many points.
    coordinates : pair of ints or names, default (0, 1)
        Which to draw.
    random_state, rng : optional
        The source, under either name.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.plot.copula(qx.copulas.Clayton(3.0), random_state=1).lines[0].get_xydata().shape
    (3000, 2)
    """
    if not isinstance(copula, Copula):
        raise TypeError(f"copula must be a Copula, not {reprlib.repr(copula)}")
    draws = copula.rvs(as_count("size", size), random_state, rng=rng)
    return _square(draws, coordinates, copula._names_, ax)


def _square(cube: FloatArray, coordinates: Indices, names: Names | None, ax: Axes | None) -> Axes:
    pair = as_indices("coordinates", coordinates, cube.shape[1], names)
    if len(pair) != 2:
        raise ValueError(f"coordinates must name two, not {len(pair)}")
    ax = axes_for(ax)
    dots(ax, *cube[:, pair].T, overhang=_OVERHANG)
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1], box_aspect=1)
    for axis, index in zip((ax.xaxis, ax.yaxis), pair, strict=True):
        label_axis(axis, names[index] if names else None, f"coordinate {index}")
    return ax
