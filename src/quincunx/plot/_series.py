"""Plots of a run: the convergence of an estimate, and the traces of Markov chains."""

from __future__ import annotations

import reprlib
from typing import TYPE_CHECKING

import numpy as np
import scipy

from .._util._domains import FINITE, as_scalar
from .._util._labels import Labelled
from .._util._typing import FloatArray, Scalar
from ..estimators import Estimate
from ..mcmc import Chains
from ..multivariate._coordinates import as_indices
from ._axes import DRAWN, THEORY, add_legend, axes_for, label_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_CHAINS = 6


def convergence(
    estimate: Estimate[float] | Estimate[FloatArray],
    *,
    exact: Scalar | None = None,
    confidence: Scalar | None = None,
    coordinate: int | str = 0,
    ax: Axes | None = None,
) -> Axes:
    """Plot an estimate against its sample size, with standard errors and the final interval.

    Parameters
    ----------
    estimate : Estimate
        The result of an estimator, whose ``history`` is drawn.
    exact : float, optional
        A known answer, to be marked by a line.
    confidence : float, optional
        That of the interval, and of the band if the error is normal. By default the estimate's.
    coordinate : int or str, default 0
        Which output to draw, by position or by name, if there are several.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> estimate = qx.estimators.Crude(abs, qx.Normal()).estimate(10**5, random_state=1)
    >>> qx.plot.convergence(estimate, exact=0.79788).get_xscale()
    'log'
    """
    if not isinstance(estimate, Estimate):
        raise TypeError(f"estimate must be an estimator's result, not {reprlib.repr(estimate)}")
    outputs, names = np.size(estimate.value), estimate.names
    names = names if names and len(names) == outputs else None
    (column,) = as_indices("coordinate", [coordinate], outputs, names)
    low, high = (np.ravel(end)[column] for end in estimate.confidence_interval(confidence))
    level = estimate.confidence if confidence is None else float(confidence)
    answer = None if exact is None else as_scalar("exact", exact, FINITE)
    n, *figures = estimate.history
    values, errors = (figure.reshape(len(n), -1)[:, column] for figure in figures)
    z = -scipy.special.ndtri((1 - level) / 2)

    ax = axes_for(ax)
    band = ax.fill_between(n, values - z * errors, values + z * errors, linewidth=0)
    band.set(color=DRAWN, alpha=0.2, label=f"± {z:.2f} standard errors")
    ax.plot(n, values, "o-", color=DRAWN, markersize=3, label="estimate")
    ax.plot(n[[-1, -1]], [low, high], "_-", color=DRAWN, label=f"{100 * level:g}% interval")
    if answer is not None:
        ax.axhline(answer, color=THEORY, linestyle="--", linewidth=1, label="exact")
    ax.set(xscale="log", xlabel="evaluations")
    label_axis(ax.yaxis, names[column] if names else None, "estimate")
    add_legend(ax)
    return ax


def trace(chains: Chains | Labelled, coordinate: int | str = 0, *, ax: Axes | None = None) -> Axes:
    """Make a trace plot: one coordinate of every chain against the number of the draw.

    Parameters
    ----------
    chains : Chains, or array_like of shape (chains, draws, dimension) or (chains, draws)
        The result of a sampler, or its draws.
    coordinate : int or str, default 0
        Which to draw, by position or by name.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> chains = qx.mcmc.MetropolisHastings(qx.Normal().logpdf, 0).sample(3000, random_state=1)
    >>> len(qx.plot.trace(chains).lines)
    4
    """
    run = chains if isinstance(chains, Chains) else Chains(chains)
    draws, names = run.draws, run._names_
    (column,) = as_indices("coordinate", [coordinate], draws.shape[2], names)
    ax = axes_for(ax)
    for i, chain in enumerate(draws[:, :, column]):
        ax.plot(chain, linewidth=0.5 if len(chain) > 500 else 1, alpha=0.8, label=f"chain {i}")
    ax.set(xlabel="draw", xmargin=0)
    label_axis(ax.yaxis, names[column] if names else None, f"coordinate {column}")
    if 1 < len(draws) <= _MOST_NAMED_CHAINS:
        ax.set_ymargin(0.15)
        add_legend(ax, "upper center", len(draws))
    return ax
