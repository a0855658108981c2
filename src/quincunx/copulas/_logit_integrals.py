"""Integrals over a coordinate of a bivariate copula, for many values of the other at once.

The variable is the logit of the coordinate, in which poles at the corners become smooth. Strong
dependence puts a narrow peak or step on a diagonal of the square, so panels end there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from .._numerics._quadrature import NODES, Panels, antiderivative_series, apply_rule, refine
from .._numerics._roots import increasing_root
from .._util._typing import FloatArray, IntArray

# A function of flat arrays: the indices of the rows, and the logits of the variable.
Integrand: TypeAlias = Callable[[IntArray, FloatArray], FloatArray]

# The logit of the greatest float below 1
MAX_LOGIT = 36.7
_EDGES = np.array([-26.0, -17, -11, -7, -4, -2, 0, 2, 4, 7, 11, 17, 26])
# An error estimate of the rule is far above its true error.
_TOLERANCE = 1e-8
_MIN_WIDTH, _MAX_PANELS = 1e-10, 2000
_ROWS_AT_ONCE = 1024


def integrate(
    integrand: Integrand, fixed: FloatArray, lower: FloatArray, upper: FloatArray
) -> FloatArray:
    """Integrate with respect to the coordinate itself, between two of its logits."""
    totals = np.empty(len(fixed))
    for rows in _blocks(len(fixed)):
        panels = _panels(integrand, rows, fixed[rows], lower[rows], upper[rows])
        totals[rows] = np.bincount(panels.source, panels.integral, len(rows))
    return totals


def invert_integral(
    density: Integrand, fixed: FloatArray, levels: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the logits that cut off these fractions of the whole integral, and that integral."""
    roots, totals = np.empty((2, len(fixed)))
    for rows in _blocks(len(fixed)):
        roots[rows], totals[rows] = _invert(density, rows, fixed[rows], levels[rows])
    return roots, totals


def _blocks(count: int) -> Iterator[IntArray]:
    return (np.arange(i, min(i + _ROWS_AT_ONCE, count)) for i in range(0, count, _ROWS_AT_ONCE))


def _at_nodes(
    integrand: Integrand, indices: IntArray, left: FloatArray, right: FloatArray
) -> FloatArray:
    width = (right - left)[:, None]
    x = left[:, None] + width * NODES
    values = integrand(indices.repeat(NODES.size), x.ravel()).reshape(x.shape)
    return np.asarray(values * width / (2 + 2 * np.cosh(x)))


def _panels(
    integrand: Integrand, indices: IntArray, fixed: FloatArray, lower: FloatArray, upper: FloatArray
) -> Panels:
    count = len(fixed)
    high = np.clip(upper, -700, MAX_LOGIT)
    low = np.maximum(np.minimum(np.minimum(high, fixed), 0) - MAX_LOGIT, -700).clip(lower, None)
    edges = np.column_stack([low, np.tile(_EDGES, (count, 1)), fixed, -fixed, high])
    edges = np.sort(edges.clip(np.minimum(low, high)[:, None], high[:, None]), axis=1)
    # The first panel is kept even if it is empty, so that every row has one.
    source, column = np.nonzero((np.diff(edges) > 0) | (np.arange(edges.shape[1] - 1) == 0))

    def rule(source: IntArray, left: FloatArray, right: FloatArray) -> tuple[FloatArray, None]:
        return _at_nodes(integrand, indices[source], left, right), None

    def subdivision(new: Panels, accepted: list[Panels]) -> IntArray:
        groups = [new, *accepted]
        total = np.sum([np.bincount(g.source, g.magnitude, count) for g in groups], axis=0)
        used = np.sum([np.bincount(g.source, minlength=count) for g in groups], axis=0)
        # A coordinate near 1 is rounded, which is noise that no splitting removes.
        noise = 1e-14 * np.exp(new.right) * new.magnitude
        excess = new.error / (_TOLERANCE * total[new.source] + noise)
        excess[(new.right - new.left < _MIN_WIDTH) | (used[new.source] > _MAX_PANELS)] = 0
        return np.select([excess > 1e3, excess > 1], [4, 2], 1)

    first = apply_rule(rule, source, edges[source, column], edges[source, column + 1])
    return refine(rule, first, subdivision)


def _invert(
    density: Integrand, indices: IntArray, fixed: FloatArray, levels: FloatArray
) -> tuple[FloatArray, FloatArray]:
    rows, everywhere = np.arange(len(fixed)), np.full(len(fixed), np.inf)
    panels = _panels(density, indices, fixed, -everywhere, everywhere)
    panels = panels.take(np.lexsort((panels.right, panels.source)))
    firsts = panels.source.searchsorted(rows)
    places = np.arange(len(panels.source)) - firsts[panels.source]
    below = np.zeros((len(fixed), places.max() + 2))
    below[panels.source, places + 1] = panels.integral
    totals = below.cumsum(axis=1, out=below)[:, -1]

    targets = levels * totals
    place = (below[:, 1:] < targets[:, None]).sum(axis=1)
    chosen, remainders = panels.take(firsts + place), targets - below[rows, place]
    series = antiderivative_series(_at_nodes(density, indices, chosen.left, chosen.right)).T
    slopes = chebyshev.chebder(series)

    def residual(x: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        value = chebyshev.chebval(x, series[:, rows], tensor=False) - remainders[rows]
        return value, np.asarray(chebyshev.chebval(x, slopes[:, rows], tensor=False))

    x = increasing_root(residual, np.zeros(len(rows)), rows, bracket=(-1.0, 1.0))
    return chosen.left + (chosen.right - chosen.left) * (x + 1) / 2, totals
