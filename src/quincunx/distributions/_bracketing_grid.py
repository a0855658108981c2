"""A distribution function at points of every scale: a check of it, and a start for searches."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._typing import FloatArray

_DISTANCES = np.unique(np.r_[np.exp2(np.arange(-1000.0, 1001, 20)), np.exp2(np.arange(-20.0, 20))])
_ROUNDING = 1e-12
_SPENT = 1e-9


class BracketingGrid:
    """Holds the rungs out to where each tail ends, or where its formula breaks down after that."""

    def __init__(
        self,
        name: str,
        tail_at: Callable[[FloatArray, bool], FloatArray],
        support: tuple[float, float],
    ) -> None:
        lower, upper = support
        anchors = np.array([[lower], [0], [upper]])
        x = np.unique([anchors - _DISTANCES, anchors + _DISTANCES])
        inner = np.nextafter(support, support[::-1])
        x = np.unique(np.concatenate([x[(lower < x) & (x < upper)], inner]))
        below = tail_at(x, False)
        # Of all the rungs, those of ordinary size are the likeliest to be computed rightly.
        start = int(np.argmin(abs(np.log(abs(x))) + (x < 0)))
        falling = self._reach(name, x[start::-1], below[start::-1], "0")
        rising = self._reach(name, x[start:], 1 - below[start:], "1")
        kept = slice(start + 1 - falling, start + rising)
        self.support = (
            lower if kept.start == 0 else float(x[kept.start]),
            upper if kept.stop == x.size else float(x[kept.stop - 1]),
        )
        self._x, below = x[kept], below[kept]
        for limit, tail, end in (0, below[:2], self._x[0]), (1, 1 - below[:-3:-1], self._x[-1]):
            # Mass may lie beyond the last float, but then the tail is still falling there.
            if _SPENT < tail[0] < 1 - 1e-6 and tail[-1] - tail[0] <= 1e-9 * tail[0]:
                value = abs(limit - tail[0])
                raise ValueError(
                    f"the cdf of {name} tends to {value:.9g}, not to {limit}, at {end}"
                )
        self._check_between_rungs(name, tail_at, below)
        self._depths = [-np.log(np.maximum(t, 1e-320)) for t in (below, tail_at(self._x, True))]

    def _check_between_rungs(
        self, name: str, tail_at: Callable[[FloatArray, bool], FloatArray], below: FloatArray
    ) -> None:
        heavy = np.flatnonzero(np.diff(below) > 1e-3)
        x = np.linspace(self._x[heavy] / 2, self._x[heavy + 1] / 2, 33).T.ravel() * 2
        if x.size and (falls := np.diff(tail_at(x, False)) < -1e-9).any():
            raise ValueError(f"the cdf of {name} must rise, but falls after {x[:-1][falls][0]}")

    @staticmethod
    def _reach(name: str, x: FloatArray, tail: FloatArray, limit: str) -> int:
        """Count the rungs, from the start outwards, over which a tail falls as it should."""
        sound = (tail >= -_ROUNDING) & (tail <= np.r_[1, tail[:-1]] + _ROUNDING)
        count = x.size if sound.all() else int(sound.argmin())
        if count < x.size:
            value = tail[count] if limit == "0" else 1 - tail[count]
            overflowed = np.isnan(value) or abs(np.log2(abs(x[count]))) > 60
            if overflowed and count and tail[count - 1] <= _SPENT:
                return count
            if np.isnan(value):
                raise ValueError(f"the cdf of {name} is NaN at {x[count]}")
            raise ValueError(
                f"the cdf of {name} does not rise from 0 to 1: it is {value} at {x[count]}. "
                "If that point lies outside the support, write _support"
            )
        return count

    def guess(self, q: FloatArray, upper: bool) -> FloatArray:
        """Give a point between the rungs that bracket each quantile."""
        order = slice(None, None, 1 if upper else -1)
        return np.asarray(np.interp(-np.log(q), self._depths[upper][order], self._x[order]))
