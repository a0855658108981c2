"""Integrals from time 0 of functions that may jump or have brief bursts, to many times at once.

Adaptive quadrature refines only where it sees an error, so it misses a burst that falls between
its nodes. Each result is therefore checked on a finer mesh with different nodes. If that finds
anything new, ever finer meshes follow until two in a row find nothing.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._quadrature import NODES, Panels, apply_rule, concatenate, refine
from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray, IntArray, Shape

Integrand: TypeAlias = Callable[[FloatArray], FloatArray]

# The numbers of equal panels in the first mesh, and in the first check. The nodes of that check
# are at most 1e-4 of the whole time apart.
_FIRST_PANELS, _CHECKING_PANELS = 61, 991
# Each further check is so much finer, up to this many panels times components.
_GROWTH, _FINEST = 3, 1 << 20
# An irrational shift keeps the checking meshes out of step with each other and with any period.
_SHIFT = (3 - math.sqrt(5)) / 2
_MOST_SPLITS = 1 << 17
# Relative to the integral of the absolute value so far: the error allowed in a panel, the least
# difference that counts between two meshes, and the most that noise in the function excuses.
_TOLERANCE, _DISAGREEMENT, _WORST_ERROR = 2e-14, 1e-12, 2e-7
_OPEN_NODES = np.maximum(NODES, 2.0**-52)


def integral(
    name: str,
    integrand: Integrand,
    t: FloatArray,
    grid: FloatArray,
    shape: Shape = (),
    breakpoints: ArrayLike | None = None,
) -> FloatArray:
    """Integrate from 0 to each `t`, in panels that never straddle a grid time or a breakpoint."""
    if not t.max(initial=0.0):
        return np.zeros((*t.shape, *shape))
    panels = _Quadrature(name, integrand, math.prod(shape)).run(t.ravel(), grid, breakpoints)
    totals = np.zeros((panels.left.size + 1, math.prod(shape)))
    np.cumsum(panels.integral, axis=0, out=totals[1:])
    return totals[np.searchsorted(panels.left, t)].reshape((*t.shape, *shape))


def resolved_mesh(
    name: str, integrand: Integrand, grid: FloatArray, breakpoints: ArrayLike | None = None
) -> FloatArray:
    """Return the edges of panels from 0 to the last grid time that resolve a scalar function.

    On each it is a polynomial of degree 16 to within rounding, or has a negligible integral.
    """
    panels = _Quadrature(name, integrand, 1).run(grid[-1:], grid, breakpoints)
    return np.append(panels.left, grid[-1])


class _Quadrature:
    """The integration of one function of time, which has so many components."""

    def __init__(self, name: str, function: Integrand, components: int) -> None:
        self._name, self._function, self._components = name, function, components

    @ignore_fp_errors
    def run(self, t: FloatArray, grid: FloatArray, breakpoints: ArrayLike | None) -> Panels:
        """Return panels in order from 0 to the last `t`, with an edge at every `t`."""
        last = t.max()
        # A time far beyond the grid must not thin out the panels within it.
        horizons = np.array([last] if last <= grid[-1] else [last, grid[-1]])

        def equal_cuts(count: int) -> FloatArray:
            return np.outer(horizons, (np.arange(count) + _SHIFT) / count).ravel()

        known = np.ravel(() if breakpoints is None else breakpoints)
        edges = np.unique(np.concatenate([[0.0], t, grid, known, equal_cuts(_FIRST_PANELS)]))
        edges = edges[(edges >= 0) & (edges <= last)]
        panels = self._integrate(edges[:-1], edges[1:], 0.0)
        count, checks_needed = _CHECKING_PANELS, 1
        while checks_needed:
            panels, missed_at = self._check(panels, equal_cuts(count))
            checks_needed = checks_needed - 1 if missed_at is None else 2
            count *= _GROWTH
            if count > max(_FINEST // self._components, _GROWTH**3 * _CHECKING_PANELS):
                if missed_at is not None:
                    warnings.warn(
                        f"the integral of {self._name} may be wrong: each finer mesh finds more "
                        f"brief bursts, such as one near t={missed_at:.6g}. Pass the times of its "
                        "jumps with quincunx.processes.Piecewise",
                        RuntimeWarning,
                        stacklevel=3,
                    )
                break
        return panels

    def _check(self, old: Panels, cuts: FloatArray) -> tuple[Panels, float | None]:
        """Integrate again where `cuts` divide a panel. Also return a time where results differ."""
        # Two sorted runs, which a stable sort merges in linear time.
        left = np.sort(np.concatenate([old.left, cuts]), kind="stable")
        left = left[np.append(True, left[1:] > left[:-1])]
        parts = np.diff(np.searchsorted(left, old.left), append=left.size)
        divided = parts > 1
        if not divided.any():
            return old, None
        right, fresh = np.append(left[1:], old.right[-1]), divided.repeat(parts)
        unchanged = np.where(divided[:, None], 0, old.magnitude).cumsum(axis=0)
        new = self._integrate(
            left[fresh], right[fresh], unchanged[divided].repeat(parts[divided], 0)
        )

        starts = np.searchsorted(new.left, old.left[divided])
        change = abs(np.add.reduceat(new.integral, starts) - old.integral[divided])
        allowed = _DISAGREEMENT * old.magnitude.cumsum(axis=0)[divided]
        allowed += 4 * (np.add.reduceat(new.error, starts) + old.error[divided])
        missed = old.left[divided][(change > allowed).any(axis=1)]
        panels = (
            new
            if divided.all()
            else concatenate([old.take(np.flatnonzero(~divided)), new]).in_order()
        )
        return panels, float(missed[0]) if missed.size else None

    def _integrate(self, left: FloatArray, right: FloatArray, before: FloatArray | float) -> Panels:
        """Integrate adaptively. `before` is the magnitude of any other panels that precede each."""
        first = apply_rule(self._integrand, np.arange(left.size), left, right, self._components)
        scale = before + first.magnitude.cumsum(axis=0)
        if (first.error <= _TOLERANCE * scale).all() and np.isfinite(scale[-1]).all():
            return first

        def subdivision(panels: Panels, accepted: list[Panels]) -> IntArray:
            # The first nodes may have seen only the edge of a burst, so its magnitude can grow.
            np.maximum.at(scale, panels.source, panels.magnitude)
            split = (panels.error > _TOLERANCE * scale[panels.source]).any(axis=1)
            split &= panels.right - panels.left > 16 * np.spacing(panels.right)
            return np.where(split & (np.count_nonzero(split) <= _MOST_SPLITS + left.size), 4, 1)

        panels = refine(self._integrand, first, subdivision).in_order()
        total = np.atleast_1d(before)[-1] + panels.magnitude.sum(axis=0)
        if not (np.isfinite(total) & (panels.error.sum(axis=0) <= _WORST_ERROR * total)).all():
            raise ValueError(
                f"the integral of {self._name} does not converge near "
                f"t={panels.left[panels.error.argmax() // self._components]}: "
                "it is too large, or varies too fast"
            )
        return panels

    def _integrand(
        self, _: IntArray, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, None]:
        width = (right - left)[:, None]
        t = left[:, None] + width * _OPEN_NODES
        # The ends are moved just inside, away from a jump or a pole at an edge.
        first, last = np.nextafter(left, right), np.nextafter(right, left)
        t[:, 0], t[:, -1] = np.maximum(t[:, 0], first), last
        if (thin := np.flatnonzero((t[:, 1] < first) | (t[:, -2] > last))).size:
            t[thin] = np.clip(t[thin], first[thin, None], last[thin, None])
        values = self._function(t.ravel()).reshape(len(t), NODES.size, self._components)
        return np.multiply(values.swapaxes(1, 2), width[:, None], order="C"), None
