"""Integrals over probability, where the location and width of a law's mass no longer matter.

The rule is Clenshaw and Curtis's, which samples the ends of each panel. ``scipy.integrate.quad``
does not, and so misses a jump that lies near one: for P(Z > 4) it is 0.03% out and reports 1e-12.
"""

from __future__ import annotations

import bisect
import heapq
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._util._typing import FloatArray

_Integrand: TypeAlias = Callable[[FloatArray], FloatArray]

_TARGET_ERROR = 1e-13
_WORST_ERROR = 1e-7
_MOST_SPLITS, _BATCH = 2000, 64
# A quiet stretch says nothing of what follows, until the probability left is negligible.
_LEAST_DEPTH = 45.0

_DEGREE = 16
_ANGLES = np.linspace(0, np.pi, _DEGREE + 1)
# A hair inside the ends, where the integrand may be infinite.
_NODES = (1 + np.cos(_ANGLES) * (1 - 1e-14)) / 2
_TO_CHEBYSHEV = np.cos(np.outer(np.arange(_DEGREE + 1), _ANGLES)) * (2 / _DEGREE)
_TO_CHEBYSHEV[:, [0, -1]] /= 2
_TO_CHEBYSHEV[[0, -1], :] /= 2
_WEIGHTS = 1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2) @ _TO_CHEBYSHEV[::2]


class _Panel(NamedTuple):
    minus_error: float  # first, so that a heap gives the worst panel
    start: float
    stop: float
    integral: float
    size: float
    edge: float


def _panels(integrand: _Integrand, starts: list[float], stops: list[float]) -> list[_Panel]:
    """Integrate over several panels with one call, since a quantile search costs by the call."""
    widths = np.subtract(stops, starts)
    points = np.array(starts)[:, None] + np.outer(widths, _NODES)
    values = integrand(points.ravel()).reshape(points.shape)
    if not np.isfinite(values).all():
        raise ArithmeticError("the expectation does not converge: it or func is not finite")
    errors = widths * abs(values @ _TO_CHEBYSHEV[-3:].T).sum(axis=1)
    integrals, sizes = widths * (values @ _WEIGHTS), widths * (abs(values) @ _WEIGHTS)
    return list(map(_Panel, -errors, starts, stops, integrals, sizes, abs(values[:, 0])))


def integrate_tail(integrand: _Integrand, low: float, high: float, floor: float) -> float:
    """Integrate over tail probabilities from `low` to `high`, going no further out than `floor`.

    The variable is ``log(high / q)``, in which poles and heavy tails become smooth decay. The
    first panels are narrow, so that a function which is mostly zero is not missed.
    """
    if high <= max(low, floor):
        return 0.0

    def weighted(depth: FloatArray) -> FloatArray:
        q = high * np.exp(-np.maximum(depth, 4e-16))
        return integrand(q) * q

    least = max(low, floor)
    deepest = math.log1p((high - least) / least)
    edges = [0.0]
    while edges[-1] < deepest:
        edges.append(min(edges[-1] + (2 + edges[-1]) / 16, deepest))
    count = min(bisect.bisect_left(edges, _LEAST_DEPTH), len(edges) - 1)
    panels = _panels(weighted, edges[:count], edges[1 : count + 1])
    size = sum(panel.size for panel in panels)
    while panels[-1].stop < deepest and panels[-1].size >= 1e-17 * size:
        panels += _panels(weighted, [panels[-1].stop], [edges[len(panels) + 1]])
        size += panels[-1].size
    cut_off = panels[-1].edge if low < floor or panels[-1].stop < deepest else 0.0

    heapq.heapify(panels)
    error, splits = -sum(panel.minus_error for panel in panels), 0
    # Rounding in the quantiles is noise that no splitting removes, so the aim relaxes.
    while (
        splits < _MOST_SPLITS
        and error > min(_TARGET_ERROR * max(1, splits / 100) ** 6, _WORST_ERROR / 2) * size
    ):
        worst = [heapq.heappop(panels)]
        while panels and len(worst) < _BATCH and panels[0].minus_error < worst[0].minus_error / 8:
            worst.append(heapq.heappop(panels))
        middles = [(panel.start + panel.stop) / 2 for panel in worst]
        starts, stops = [p.start for p in worst] + middles, middles + [p.stop for p in worst]
        for half in _panels(weighted, starts, stops):
            heapq.heappush(panels, half)
        error, size = -sum(p.minus_error for p in panels), sum(p.size for p in panels)
        splits += len(worst)

    if error + cut_off > _WORST_ERROR * size:
        raise ArithmeticError(
            "the expectation does not converge: it is infinite, or func is too irregular, "
            "or the floats are too coarse for the law"
        )
    return math.fsum(panel.integral for panel in panels)
