"""The distribution function and the quantiles of a density, by numerical integration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np

from .. import _kernels
from .._util._typing import FloatArray
from ._initial_mesh import Subinterval, TailModel, as_panels, lay_out, scanning_grid
from ._panels import Density, DensityError, Panels, log_span, refine
from ._peaks import find_peaks

LEAST_TAIL = 1e-296

_MOST_PEAKS = 256
_MOST_SCANNED = 1 << 20
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(10)
_FAR_CHUNK = 256


def scan_for_peaks(
    log_density: Density, rays: list[Subinterval], each: int
) -> tuple[FloatArray, FloatArray]:
    """Search every scale of floats, and the usual ones with `each` points for every doubling."""
    ranges = [((-990, 990), 1), ((-48, 64), each // 16), ((-16, 24), each)]
    thinning = 1 + len(rays) * sum((high - low) * n for (low, high), n in ranges) // _MOST_SCANNED
    grids = [scanning_grid(rays, span, max(n // thinning, span[0] > -50)) for span, n in ranges]
    places, heights = find_peaks(log_density, np.unique(np.concatenate(grids)), _MOST_PEAKS)
    return places[heights < np.inf], heights[heights < np.inf]


class DensityIntegral:
    """A density integrated, and scaled by its `total`. Methods take flat arrays."""

    def __init__(self, panels: Panels, caps: list[TailModel]) -> None:
        self.total = float(panels.mass.sum())
        for cap in caps:
            if cap.doubt > 1e-6 * self.total:
                raise DensityError(
                    f"has mass beyond {cap.edge}, where the floats give out: write its cdf"
                )

        self._left, self._right, self._anchor = panels.left, panels.right, panels.anchor
        self._span = log_span(panels.left, panels.right, panels.anchor)
        self._mass, self._series = panels.mass / self.total, panels.series / self.total
        self._below = np.concatenate([[0], np.cumsum(self._mass)])
        self._above = np.concatenate([np.cumsum(self._mass[::-1])[::-1], [0]])
        # Only a cap has a power.
        self._power, self._edge = np.zeros((2, panels.left.size))
        places = np.searchsorted(panels.left, [cap.ends[0] for cap in caps])
        self._power[places] = [cap.power for cap in caps]
        self._edge[places] = [cap.edge for cap in caps]

    @classmethod
    def along(
        cls,
        density: Density,
        rays: list[Subinterval],
        peaks: Sequence[float] | FloatArray = (),
        least_tail: float = LEAST_TAIL,
    ) -> Self:
        """Integrate over the rays that cover a support, making sure to see any known peaks."""
        left, right, anchor, caps = lay_out(density, rays, np.asarray(peaks, dtype=np.float64))
        return cls(refine(density, left, right, anchor, as_panels(caps), least_tail), caps)

    @classmethod
    def over(cls, density: Density, left: FloatArray, right: FloatArray, least_tail: float) -> Self:
        """Integrate over given stretches above zero, on each of which the density is smooth."""
        anchor = np.zeros(left.size)
        return cls(refine(density, left, right, anchor, as_panels([]), least_tail), [])

    def tail(self, x: FloatArray, upper: bool) -> FloatArray:
        """Give the mass below or above each point."""
        at = np.maximum(np.searchsorted(self._left, x, "right") - 1, 0)
        mass = self._mass[at]
        part = 2 * log_span(self._left[at], x, self._anchor[at]) / self._span[at] - 1
        _kernels.sum_series(self._series, at, part, False)
        part = np.clip(mass - part if upper else part, 0, mass)
        if (capped := np.flatnonzero(self._power[at])).size:
            cap = at[capped]
            anchor = self._anchor[cap]
            ratios = np.log(abs(x[capped] - anchor)) - np.log(abs(self._edge[cap] - anchor))
            log_share = np.minimum(self._power[cap] * ratios, 0)
            outer = (self._edge[cap] == self._left[cap]) == upper
            part[capped] = mass[capped] * np.where(outer, np.exp(log_share), -np.expm1(log_share))
        tail: FloatArray = part + (self._above[at + 1] if upper else self._below[at])
        return np.minimum(tail, 1)

    def quantile(self, q: FloatArray, upper: bool) -> FloatArray:
        """Give the least point with so much mass below it, or with no more above it."""
        from_above, level = (q > 0.5) != upper, np.minimum(q, 1 - q)
        at = np.empty(q.size, np.intp)
        at[~from_above] = np.searchsorted(self._below, level[~from_above]) - 1
        at[from_above] = np.searchsorted(-self._above, -level[from_above]) - 1
        mass, left, anchor = self._mass[at], self._left[at], self._anchor[at]
        rest = level - np.where(from_above, self._above[at + 1], self._below[at])
        place = np.where(from_above, mass - rest, rest)
        _kernels.sum_series(self._series, at, place, True)
        x: FloatArray = left + (left - anchor) * np.expm1(self._span[at] * (place + 1) / 2)
        if (capped := np.flatnonzero(self._power[at])).size:
            cap, share = at[capped], np.minimum(rest[capped] / mass[capped], 1)
            outer = (self._edge[cap] == self._left[cap]) == from_above[capped]
            reach = self._edge[cap] - anchor[capped]
            log_reach = np.log(np.where(outer, share, 1 - share)) / self._power[cap]
            x[capped] = anchor[capped] + np.copysign(np.exp(log_reach + np.log(abs(reach))), reach)
        return x.clip(left, self._right[at], out=x)


def far_log_tail(log_density: Density, x: FloatArray, end: float) -> FloatArray:
    """Give the log of the mass between each point and an end, where the mass itself underflows."""
    cuts = np.exp2(np.arange(-64.0, 0))
    # Shares of the way, halving towards both of its ends.
    cuts = np.concatenate([[0], cuts, 1 - cuts[-2:-50:-1]])
    share = (cuts[:-1, None] + np.outer(np.diff(cuts), _GAUSS_NODES + 1) / 2).ravel()
    log_weights = np.log(np.outer(np.diff(cuts), _GAUSS_WEIGHTS / 2)).ravel()
    if np.isinf(end):
        share, log_weights = share / (1 - share), log_weights - 2 * np.log1p(-share)

    def log_mass(x: FloatArray) -> FloatArray:
        way = np.copysign(np.maximum(abs(x), 1), end) if np.isinf(end) else end - x
        points = x[:, None] + np.outer(way, share)
        terms = log_density(points.ravel()).reshape(points.shape) + log_weights
        terms[~(terms < np.inf)] = -np.inf
        return np.logaddexp.reduce(terms, axis=1) + np.log(abs(way))  # type: ignore[no-any-return]

    return np.concatenate([log_mass(x[i : i + _FAR_CHUNK]) for i in range(0, x.size, _FAR_CHUNK)])
Integral = DensityIntegral  # TRANSITIONAL
