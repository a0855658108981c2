"""Plots of a process's paths over its quantile bands."""

from __future__ import annotations

import reprlib
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count
from .._util._domains import OPEN_UNIT_INTERVAL
from .._util._typing import FloatArray, Scalar
from ..generators import RandomSource
from ..multivariate._coordinates import as_indices
from ..processes import StochasticProcess
from ._axes import DRAWN, THEORY, add_legend, axes_for, label_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Item = TypeVar("_Item", bound=np.generic)
_Marginal = TypeVar("_Marginal")

_SIMULATED = 4000


def paths(
    process: StochasticProcess[_Item, _Marginal],
    size: Scalar = 10,
    *,
    bands: ArrayLike = (0.5, 0.9),
    coordinate: int | str = 0,
    random_state: RandomSource = None,
    rng: RandomSource = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot some paths of a process, over its median and its central quantile bands.

    The quantiles at each time are the process's `ppf`. If it has none they come from 4,000 paths,
    and the legend says so.

    Parameters
    ----------
    process : StochasticProcess
        What to draw from, at its own times.
    size : int, default 10
        The number of paths to show.
    bands : sequence of floats, default (0.5, 0.9)
        The probability that each band holds at any one time.
    coordinate : int or str, default 0
        Which to draw, by position or by name, if the state is a vector.
    random_state, rng : optional
        The source, under either name.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> motion = qx.processes.BrownianMotion(range(100))
    >>> qx.plot.paths(motion, random_state=1).get_legend_handles_labels()[1]
    ['90%', '50%', 'median']
    """
    if not isinstance(process, StochasticProcess):
        raise TypeError(f"process must be a StochasticProcess, not {reprlib.repr(process)}")
    count, times = as_count("size", size), process.times
    names = process._names_
    (column,) = as_indices("coordinate", [coordinate], int(np.prod(process._state_shape_)), names)
    fractions = np.sort(OPEN_UNIT_INTERVAL.clean("bands", bands), axis=None)[::-1]
    levels = np.r_[0.5, (1 - fractions) / 2, (1 + fractions) / 2]
    exact = _exact_quantiles(process, levels, column)
    drawn = process.rvs(max(count, _SIMULATED) if exact is None else count, random_state, rng=rng)
    values = np.atleast_3d(drawn)[:, :, column].astype(np.float64)
    quantiles = np.quantile(values, levels, 0, method="inverted_cdf") if exact is None else exact
    lows, highs = np.split(quantiles[1:], 2)
    note = " (simulated)" if exact is None else ""
    is_integer = drawn.dtype.kind == "i"

    ax = axes_for(ax)
    for fraction, low, high in zip(fractions, lows, highs, strict=True):
        band = ax.fill_between(times, low, high, step="post" if is_integer else None, linewidth=0)
        band.set(color=THEORY, alpha=0.45 - 0.3 * fraction, label=f"{100 * fraction:g}%{note}")
    style = "steps-post" if is_integer else "default"
    ax.plot(times, values[:count].T, color=DRAWN, linewidth=0.7, alpha=0.8, drawstyle=style)
    ax.plot(times, quantiles[0], color=THEORY, drawstyle=style, label=f"median{note}")
    ax.set(xlabel="time", xmargin=0)
    label_axis(ax.yaxis, names[column] if names else None, "value")
    add_legend(ax, "upper left")
    return ax


def _exact_quantiles(
    process: StochasticProcess[_Item, _Marginal], levels: FloatArray, column: int
) -> FloatArray | None:
    # Components lie along a last axis, into which the levels must broadcast.
    asked = levels[:, None] if process._state_shape_ else levels
    try:
        by_time = [process.ppf(asked, t).reshape(len(levels), -1) for t in process.times]
    except NotImplementedError:
        return None
    return np.stack(by_time, axis=1)[:, :, column]
