"""A user's cdf on a grid of every scale, which validates it and brackets its quantiles."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._util._typing import FloatArray

_DISTANCES = np.unique(np.r_[np.exp2(np.arange(-1000.0, 1001, 20)), np.exp2(np.arange(-20.0, 20))])
_ROUNDING = 1e-12
_NEGLIGIBLE_TAIL = 1e-9


class BracketingGrid:
    """The grid extends to each end of the support, or to where a negligible tail overflows."""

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
        # Start near 1, where a formula is least likely to underflow or overflow.
        start = int(np.argmin(abs(np.log(abs(x))) + (x < 0)))
        leftwards = self._count_valid(name, x[start::-1], below[start::-1], "0")
        rightwards = self._count_valid(name, x[start:], 1 - below[start:], "1")
        kept = slice(start + 1 - leftwards, start + rightwards)
        self.support = (
            lower if kept.start == 0 else float(x[kept.start]),
            upper if kept.stop == x.size else float(x[kept.stop - 1]),
        )
        self._x, below = x[kept], below[kept]
        for limit, tail, end in (0, below[:2], self._x[0]), (1, 1 - below[:-3:-1], self._x[-1]):
            # Mass may lie beyond the last float, but then the tail still decreases there.
            if _NEGLIGIBLE_TAIL < tail[0] < 1 - 1e-6 and tail[-1] - tail[0] <= 1e-9 * tail[0]:
                value = abs(limit - tail[0])
                raise ValueError(
                    f"the cdf of {name} tends to {value:.9g}, not to {limit}, at {end}"
                )
        self._check_between_points(name, tail_at, below)
        self._negative_log_tails = [
            -np.log(np.maximum(t, 1e-320)) for t in (below, tail_at(self._x, True))
        ]

    def _check_between_points(
        self, name: str, tail_at: Callable[[FloatArray, bool], FloatArray], below: FloatArray
    ) -> None:
        heavy = np.flatnonzero(np.diff(below) > 1e-3)
        x = np.linspace(self._x[heavy] / 2, self._x[heavy + 1] / 2, 33).T.ravel() * 2
        if x.size and (decreases := np.diff(tail_at(x, False)) < -1e-9).any():
            raise ValueError(
                f"the cdf of {name} must increase, but decreases after {x[:-1][decreases][0]}"
            )

    @staticmethod
    def _count_valid(name: str, x: FloatArray, tail: FloatArray, limit: str) -> int:
        """Count the points, from the start outwards, over which a tail decreases as it should."""
        valid = (tail >= -_ROUNDING) & (tail <= np.r_[1, tail[:-1]] + _ROUNDING)
        count = x.size if valid.all() else int(valid.argmin())
        if count < x.size:
            value = tail[count] if limit == "0" else 1 - tail[count]
            overflowed = np.isnan(value) or abs(np.log2(abs(x[count]))) > 60
            if overflowed and count and tail[count - 1] <= _NEGLIGIBLE_TAIL:
                return count
            if np.isnan(value):
                raise ValueError(f"the cdf of {name} is NaN at {x[count]}")
            raise ValueError(
                f"the cdf of {name} does not increase from 0 to 1: it is {value} at {x[count]}. "
                "If that point lies outside the support, define _support"
            )
        return count

    def guess(self, q: FloatArray, upper: bool) -> FloatArray:
        """Return a point between the grid points that bracket each quantile."""
        order = slice(None, None, 1 if upper else -1)
        return np.asarray(
            np.interp(-np.log(q), self._negative_log_tails[upper][order], self._x[order])
        )
