"""Integrals over probability, where the location and width of a law's mass no longer matter.

The rule is Clenshaw and Curtis's, which samples the ends of each panel. ``scipy.integrate.quad``
does not, and so misses a jump that lies near one: for P(Z > 4) it is 0.03% out and reports 1e-12.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._typing import FloatArray

_Integrand: TypeAlias = Callable[[FloatArray], FloatArray]

_TARGET_ERROR = 1e-13
_WORST_ERROR = 1e-7
_MOST_SPLITS = 2000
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


def _panel(integrand: _Integrand, start: float, stop: float) -> _Panel:
    width = stop - start
    values = integrand(start + width * _NODES)
    if not np.isfinite(values).all():
        raise ArithmeticError("the expectation does not converge: func is not finite")
    error = width * abs(_TO_CHEBYSHEV[-3:] @ values).sum()
    integral, size = width * (_WEIGHTS @ values), width * (_WEIGHTS @ abs(values))
    return _Panel(-error, start, stop, integral, size, abs(values[0]))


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
    panels: list[_Panel] = []
    start = size = 0.0
    while start < deepest and (start < _LEAST_DEPTH or panels[-1].size >= 1e-17 * size):
        panels.append(_panel(weighted, start, min(start + (2 + start) / 16, deepest)))
        start, size = panels[-1].stop, size + panels[-1].size
    cut_off = panels[-1].edge if low < floor or start < deepest else 0.0

    heapq.heapify(panels)
    error = -sum(panel.minus_error for panel in panels)
    for splits in range(_MOST_SPLITS):
        # Rounding in the quantiles is noise that no splitting removes, so the aim relaxes.
        if error <= min(_TARGET_ERROR * max(1, splits / 100) ** 6, _WORST_ERROR / 2) * size:
            break
        worst = heapq.heappop(panels)
        middle = (worst.start + worst.stop) / 2
        error, size = error + worst.minus_error, size - worst.size
        for half in _panel(weighted, worst.start, middle), _panel(weighted, middle, worst.stop):
            heapq.heappush(panels, half)
            error, size = error - half.minus_error, size + half.size

    if error + cut_off > _WORST_ERROR * size:
        raise ArithmeticError(
            "the expectation does not converge: it is infinite, or func is too irregular, "
            "or the floats are too coarse for the law"
        )
    return math.fsum(panel.integral for panel in panels)
