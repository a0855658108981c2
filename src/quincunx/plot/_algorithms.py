"""Plots of how rejection and the ziggurat cover a density."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from .._util._arguments import as_count
from .._util._typing import FloatArray, Scalar
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.continuous._uniform import Uniform
from ..generators import RandomSource
from ..multivariate import Independent
from ..multivariate._marginals import Marginal, log_weight
from ..strategies import Rejection
from ..strategies._rejection import _RejectionSampler
from ._axes import BOUND, MUTED, THEORY, add_legend, axes_for, dots
from ._layers import Stack
from ._window import outcomes, window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LAYERS = 1024


def rejection(
    law: Marginal,
    size: Scalar = 1000,
    *,
    random_state: RandomSource = None,
    rng: RandomSource = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a density under its rejection envelope, with accepted and rejected trials.

    Parameters
    ----------
    law : distribution
        With scalar parameters. If its strategy is a `Rejection`, that one's proposal, bound and
        squeeze are drawn; otherwise those of ``strategy="rejection"``.
    size : int, default 1000
        The number of trials.
    random_state, rng : optional
        The source of the trials, under either name.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> ax = qx.plot.rejection(qx.Normal(), random_state=1)
    >>> ax.get_legend_handles_labels()[1]
    ['envelope', 'distribution', 'accepted (76% in theory)', 'rejected']
    """
    target = as_scalar_distribution("law", law)
    chosen = target._chosen_()
    strategy = chosen if isinstance(chosen, Rejection) else Rejection()
    sampler = cast(_RejectionSampler, strategy._sampler(target))
    proposal = cast(AnyDistribution, sampler._proposal)
    # The default proposal is for the distribution at location 0 and scale 1.
    loc, scale = (0.0, 1.0) if strategy.proposal is not None else (target._loc_, target._scale_)
    jacobian = 1.0 if target._has_atoms_ else scale

    def envelope(x: FloatArray) -> FloatArray:
        return np.exp(sampler._log_hat((x - loc) / scale)) / jacobian

    trials = Independent([proposal, Uniform()]).rvs(as_count("size", size), random_state, rng=rng)
    x = loc + scale * trials[:, 0]
    y = trials[:, 1] * envelope(x)
    passed = y <= np.exp(log_weight(target, x))

    low, high = window(target)
    margin = (high - low) / 16 or 1
    if target._has_atoms_:
        grid, style = np.union1d(outcomes(target), loc + outcomes(proposal)), "steps-mid"
    else:
        grid, style = np.linspace(low - margin, high + margin, 1153), "default"
    ax = axes_for(ax)
    ax.plot(grid, envelope(grid), color=BOUND, drawstyle=style, label="envelope", zorder=3)
    curve = np.exp(log_weight(target, grid))
    ax.plot(grid, curve, color=THEORY, drawstyle=style, label="distribution", zorder=3)
    if strategy.squeeze is not None:
        floor = sampler._squeeze_at(grid).clip(min=0)
        ax.plot(grid, floor, "--", color=BOUND, drawstyle=style, label="squeeze", zorder=3)
    accepted = f"accepted ({100 / sampler.trials:.3g}% in theory)"
    dots(ax, x[passed], y[passed], label=accepted, among=len(x))
    dots(ax, x[~passed], y[~passed], color=MUTED, label="rejected", among=len(x))
    # A pole must not set the scale.
    heights = envelope(grid)
    top = heights.max() if target._has_atoms_ else min(heights.max(), 2 * np.sort(heights)[-20])
    ax.set(xlabel="value", xlim=(low - margin, high + margin), ylim=(0, 1.35 * top))
    ax.set_ylabel("probability" if target._has_atoms_ else "density")
    add_legend(ax, "upper center", 2)
    return ax


def ziggurat(law: Marginal, layers: int = 8, *, ax: Axes | None = None) -> Axes:
    """Plot the ziggurat's layers of equal area over a density.

    A point in the dark part of a layer is accepted at once; the pale part needs the density, or
    the tail. The samplers have too many layers to see: 1,024 for the normal and the exponential.

    Parameters
    ----------
    law : distribution
        With scalar parameters, and a bounded density that decreases or is symmetric unimodal.
    layers : int, default 8
        The number of layers, from 2 to 1,024.
    ax : Axes, optional
        Where to draw. By default, a new figure.

    Examples
    --------
    >>> import quincunx as qx
    >>> base = qx.plot.ziggurat(qx.Exponential(), layers=256).patches[0]
    >>> print(f"{base.get_width():.4f}")
    7.6971
    """
    checked, count = as_scalar_distribution("law", law), as_count("layers", layers, 2, _MOST_LAYERS)
    stack = Stack(checked, count)
    floors = np.r_[0, stack.ceilings[:-1]]
    inner = np.r_[stack.widths[0], stack.widths[2:], 0]
    reach = min(1.4 * stack.widths[0], checked.support()[1] - stack.mode)
    x = stack.mode + np.linspace(-reach if stack.symmetric else 0, reach, 801)
    curve = np.exp(log_weight(checked, x))

    ax = axes_for(ax)
    for widths, alpha, label in [
        (stack.widths, 0.2, "needs a test"),
        (inner, 0.5, "accepted at once"),
    ]:
        left = stack.mode - stack.symmetric * widths
        bars = ax.barh(
            floors, stack.mode + widths - left, stack.ceilings - floors, left, align="edge"
        )
        bars.set_label(label)
        for bar in bars:
            line = min(8 / count, 0.6) if bar.get_width() else 0
            bar.set(facecolor=(BOUND, alpha), edgecolor=BOUND, linewidth=line)
    ax.fill_between(x, curve, where=abs(x - stack.mode) >= stack.widths[0], color=BOUND, alpha=0.2)
    ax.plot(x, curve, color=THEORY, label="distribution")
    ax.set(xlabel="value", ylabel="density", xlim=x[[0, -1]], ylim=(0, 1.08 * stack.ceilings[-1]))
    add_legend(ax, "upper right")
    return ax
