"""Plots of a sample against a distribution."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._util._arguments import as_count
from .._util._domains import FINITE
from .._util._typing import FloatArray
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.combinators._mixed import MixedCombinator, log_density
from ..multivariate._marginals import Marginal, log_weight
from ._axes import DRAWN, THEORY, add_legend, axes_for, dots, label_axis
from ._window import bulk, outcomes, window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS, _MOST_QUANTILES = 80, 1000


def density(
    sample: ArrayLike, law: Marginal, *, bins: int | None = None, ax: Axes | None = None
) -> Axes:
    """Plot a sample's histogram under a pdf, or its relative frequencies beside a pmf.

    A distribution with both atoms and a density gets both, with the probabilities of its atoms on
    a second axis. Far tails are left out of the picture, but still count towards the heights.

    Parameters
    ----------
    sample : array_like, one-dimensional
        Finite draws.
    law : distribution
        Univariate, with scalar parameters: ours, your own or scipy's.
    bins : int, optional
        The number of bars. By default it follows the sample's size, and a discrete distribution
        with few outcomes gets a bar for each.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> dist = qx.Gamma(2.5)
    >>> qx.plot.density(dist.rvs(10**4, random_state=1), dist).get_ylabel()
    'density'
    """
    ordered, checked = _sorted(sample), as_scalar_distribution("law", law)
    usual = min(math.ceil(2 * len(ordered) ** (1 / 3)), _MOST_BARS)
    count = usual if bins is None else as_count("bins", bins, least=1)
    ax = axes_for(ax)
    if isinstance(checked, MixedCombinator):
        _histogram_and_atoms(ax, ordered, checked, count)
    elif not checked._has_atoms_:
        _histogram(ax, ordered, checked, count)
    elif bins is None and len(values := np.union1d(ordered, outcomes(checked))) <= _MOST_BARS:
        _frequencies(ax, ordered, checked, values)
    else:
        _grouped_frequencies(ax, ordered, checked, count)
    label_axis(ax.xaxis, _name_of(sample), "value")
    add_legend(ax)
    return ax


def _span(ordered: FloatArray, law: AnyDistribution) -> tuple[float, float]:
    ends = *window(law), *bulk(partial(np.quantile, ordered))
    return min(ends), max(ends)


def _histogram(ax: Axes, ordered: FloatArray, law: AnyDistribution, bins: int) -> None:
    counts, edges = np.histogram(ordered, bins, _span(ordered, law))
    heights = counts / len(ordered) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=DRAWN, alpha=0.55, label="sample")
    x = np.union1d(np.linspace(edges[0], edges[-1], 400), np.linspace(*window(law), 400))
    curve = np.exp(log_weight(law, x))
    ax.plot(x, curve, color=THEORY, label="distribution")
    # A pole must not set the scale.
    peak = min(curve.max(), 1.5 * (np.diff(law.cdf(edges)) / np.diff(edges)).max())
    ax.set(ylabel="density", ylim=(0, 1.08 * max(heights.max(), peak)))


def _histogram_and_atoms(ax: Axes, ordered: FloatArray, law: MixedCombinator, bins: int) -> None:
    low, high = _span(ordered, law)
    is_atom = law.pmf(ordered) > 0
    counts, edges = np.histogram(ordered[~is_atom], bins, (low, high))
    heights = counts / len(ordered) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=DRAWN, alpha=0.55, label="sample")
    x = np.linspace(edges[0], edges[-1], 400)
    curve = np.exp(log_density(law, x))
    ax.plot(x, curve, color=THEORY, label="distribution")
    # A pole must not set the scale.
    peak = max(heights.max(), min(curve.max(), 2 * np.sort(curve)[-5]))
    ax.set(ylabel="density", ylim=(0, 1.08 * peak or 1))

    atoms = np.union1d(ordered[is_atom], outcomes(law))
    atoms = atoms[(law.pmf(atoms) > 0) & (low <= atoms) & (atoms <= high)]
    if atoms.size:
        right = ax.twinx()
        counts = ordered.searchsorted(atoms, "right") - ordered.searchsorted(atoms, "left")
        right.vlines(atoms, 0, counts / len(ordered), color=DRAWN, linewidth=3)
        dots(right, atoms, law.pmf(atoms), color=THEORY)
        right.set(ylabel="probability of an atom", ylim=(0, None))


def _frequencies(ax: Axes, ordered: FloatArray, law: AnyDistribution, values: FloatArray) -> None:
    counts = ordered.searchsorted(values, "right") - ordered.searchsorted(values, "left")
    width = 0.8 * np.diff(values).min() if len(values) > 1 else 0.8
    ax.bar(values, counts / len(ordered), width, color=DRAWN, alpha=0.55, label="sample")
    dots(ax, values, np.exp(log_weight(law, values)), color=THEORY, label="distribution")
    ax.set_ylabel("probability")
    if (values % 1 == 0).all():
        ax.locator_params("x", integer=True)


def _grouped_frequencies(ax: Axes, ordered: FloatArray, law: AnyDistribution, bins: int) -> None:
    low, high = _span(ordered, law)
    if law._dtype_ is np.int64:
        # Bars that held unequal numbers of integers would look like a comb.
        width = math.ceil((high - low + 1) / bins)
        edges = math.floor(low) - 0.5 + width * np.arange((high - math.floor(low)) // width + 2)
    else:
        edges = np.linspace(np.nextafter(low, -np.inf), high, bins + 1)
    fractions = np.diff(ordered.searchsorted(edges, "right")) / len(ordered)
    ax.stairs(fractions, edges, fill=True, color=DRAWN, alpha=0.55, label="sample")
    dots(
        ax,
        (edges[1:] + edges[:-1]) / 2,
        np.diff(law.cdf(edges)),
        color=THEORY,
        label="distribution",
    )
    ax.set_ylabel("probability")


def qq(sample: ArrayLike, law: Marginal, *, ax: Axes | None = None) -> Axes:
    """Make a Q-Q plot of a sample against a distribution, with a pointwise 95% band.

    The `i`-th of `n` sorted draws is set against ``law.ppf((i - 0.5) / n)``. Of a sample larger
    than 1,000, all the extremes are shown, and a selection from the middle.

    Parameters
    ----------
    sample : array_like, one-dimensional
        Finite draws. The band is for independent ones.
    law : distribution
        Univariate, with scalar parameters: ours, your own or scipy's.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.plot.qq([3, 1], qx.Uniform(0, 8)).lines[-1].get_xydata().tolist()
    [[2.0, 1.0], [6.0, 3.0]]
    """
    ordered, checked = _sorted(sample), as_scalar_distribution("law", law)
    n = len(ordered)
    ranks = np.arange(1, n + 1)
    if n > _MOST_QUANTILES:
        lower = np.geomspace(1, n / 2, _MOST_QUANTILES // 2).round().astype(np.int64)
        ranks = np.union1d(lower, n + 1 - lower)
    expected = checked.ppf((ranks - 0.5) / n)
    low, high = checked.ppf(scipy.special.betaincinv(ranks, n + 1 - ranks, [[0.025], [0.975]]))
    # Ranks that expect the same outcome of a discrete distribution pool their bands.
    places, first, counts = np.unique(expected, return_index=True, return_counts=True)
    low, high = low[first], high[first + counts - 1]
    ax = axes_for(ax)
    ax.fill_between(places, low, high, color=THEORY, alpha=0.2, linewidth=0, label="95% band")
    ax.plot(expected[[0, -1]], expected[[0, -1]], color=THEORY, linewidth=1)
    dots(ax, expected, ordered[ranks - 1], label="sample")
    ax.set_xlabel("quantile of the distribution")
    name = _name_of(sample)
    label_axis(ax.yaxis, name and f"quantile of {name}", "quantile of the sample")
    add_legend(ax, "upper left")
    return ax


def _name_of(sample: object) -> str | None:
    """Return the name of a Series."""
    name = getattr(sample, "name", None)
    return name if isinstance(name, str) and name else None


def _sorted(sample: ArrayLike) -> FloatArray:
    draws = FINITE.clean("sample", sample)
    if draws.ndim != 1 or not draws.size:
        raise ValueError(
            f"sample must be one-dimensional and not empty, not of shape {draws.shape}"
        )
    return np.sort(draws)
