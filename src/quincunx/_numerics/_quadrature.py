"""Adaptive Clenshaw-Curtis quadrature: the rule and the refinement loop behind every integral.

A caller supplies an `Integrand`, which holds its change of variable, and a `Subdivision`, which
holds its tolerance. The rule samples the ends of each panel. ``scipy.integrate.quad`` does not,
and so misses a jump near one: for P(Z > 4) it is 0.03% out and reports an error of 1e-12.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from .._util._chunks import rows_per_chunk
from .._util._typing import FloatArray, IntArray

_DEGREE = 16
_POINTS = chebyshev.chebpts2(_DEGREE + 1)
NODES: FloatArray = (_POINTS + 1) / 2

_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
_WEIGHTS = 1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2) @ _TO_SERIES[::2]
_INTERIOR_WEIGHTS = np.r_[0, _WEIGHTS[1:-1], 0]
_TO_LAST_TERMS = _TO_SERIES[-3:].copy()
_TO_SLOPES = (chebyshev.chebvander(_POINTS, _DEGREE - 1) @ chebyshev.chebder(_TO_SERIES, scl=2)).T
_TO_ANTIDERIVATIVE = chebyshev.chebint(_TO_SERIES, lbnd=-1, scl=0.5).T


class Panels(NamedTuple):
    """Subintervals and the rule's results on them, a row for each.

    Attributes
    ----------
    source : ndarray
        The caller's label for the initial panel from which this one descends.
    left, right : ndarray
        The ends.
    integral : ndarray
        The estimate, with a second axis if the integrand is a vector.
    magnitude : ndarray
        The integral of the absolute value, ignoring the ends, where a pole would inflate it.
    error : ndarray
        The sum of the absolute values of the last three Chebyshev coefficients.
    extras : ndarray
        Whatever the integrand returned beside its values.
    """

    source: IntArray
    left: FloatArray
    right: FloatArray
    integral: FloatArray
    magnitude: FloatArray
    error: FloatArray
    extras: FloatArray

    def take(self, which: IntArray) -> Panels:
        """Select panels by their indices."""
        return Panels._make([column.take(which, axis=0) for column in self])

    def in_order(self) -> Panels:
        """Sort the panels from left to right."""
        return self.take(np.argsort(self.left, kind="stable"))


# Given the sources and ends of panels, returns the values at `NODES` on a last axis, multiplied by
# the derivative of the map from [0, 1] to the panel, and a row of extras for each panel or None.
Integrand: TypeAlias = Callable[
    [IntArray, FloatArray, FloatArray], tuple[FloatArray, FloatArray | None]
]
# Given the new panels and the groups already accepted, returns the number of parts that each new
# one needs. A 1 accepts it.
Subdivision: TypeAlias = Callable[[Panels, list[Panels]], IntArray]
# Given the sources and ends of panels and a fraction of each, returns the points so far across.
Interpolation: TypeAlias = Callable[[IntArray, FloatArray, FloatArray, FloatArray], FloatArray]


def concatenate(groups: list[Panels]) -> Panels:
    """Join groups of panels."""
    if len(groups) == 1:
        return groups[0]
    return Panels(*map(np.concatenate, zip(*groups, strict=True)))


def apply_rule(
    integrand: Integrand, source: IntArray, left: FloatArray, right: FloatArray, components: int = 1
) -> Panels:
    """Integrate over each panel, a chunk at a time so that the values stay in cache."""
    count = rows_per_chunk(components * NODES.size, target=15_000, least_rows=64, most_cells=2**18)
    groups = []
    for start in range(0, left.size, count):
        chunk = slice(start, start + count)
        mesh = source[chunk], left[chunk], right[chunk]
        values, extras = integrand(*mesh)
        shape, rows = values.shape[:-1], np.ascontiguousarray(values).reshape(-1, NODES.size)
        # A matrix product would make the last bits depend on the processor and on other rows.
        integral = np.einsum("ij,j->i", rows, _WEIGHTS).reshape(shape)
        magnitude = (abs(rows) @ _INTERIOR_WEIGHTS).reshape(shape)
        error = abs(_TO_LAST_TERMS @ rows.T).sum(axis=0).reshape(shape)
        extras = np.empty((shape[0], 0)) if extras is None else extras
        groups.append(Panels(*mesh, integral, magnitude, error, extras))
    return concatenate(groups)


def _linear(_: IntArray, left: FloatArray, right: FloatArray, fraction: FloatArray) -> FloatArray:
    return left + (right - left) * fraction


def refine(
    integrand: Integrand,
    panels: Panels,
    subdivision: Subdivision,
    interpolate: Interpolation = _linear,
) -> Panels:
    """Subdivide panels until every one is accepted, and return them in no particular order."""
    accepted: list[Panels] = []
    while (split := (parts := subdivision(panels, accepted)) > 1).any():
        accepted.append(panels.take((~split).nonzero()[0]))
        parents, parts = split.nonzero()[0], parts[split]
        ends, parent = parts.cumsum(), parents.repeat(parts)
        fraction = (np.arange(parent.size) - (ends - parts).repeat(parts)) / parts.repeat(parts)
        source, right = panels.source[parent], panels.right[parent]
        left = interpolate(source, panels.left[parent], right, fraction)
        right[:-1] = left[1:]
        right[ends - 1] = panels.right[parents]
        if not (nonempty := left < right).all():
            source, left, right = source[nonempty], left[nonempty], right[nonempty]
        panels = apply_rule(integrand, source, left, right, panels.integral[0].size)
    return concatenate([*accepted, panels])


def antiderivative_series(values: FloatArray) -> FloatArray:
    """Return the Chebyshev series on [-1, 1] of the integral from each panel's left end."""
    return values @ _TO_ANTIDERIVATIVE


def antiderivative_error(values: FloatArray) -> FloatArray:
    """Estimate the error of that series, from the integrand's last two coefficients."""
    return abs(values @ _TO_LAST_TERMS[1:].T).sum(axis=1) / 4  # type: ignore[no-any-return]


def undo_rounding(values: FloatArray, displacement: FloatArray, iterations: int = 1) -> FloatArray:
    """Estimate the values at the nodes from those at points that rounding has displaced.

    The displacement is a fraction of the panel. Beyond 1e-3 the iteration would not converge.
    """
    displacement, corrected = np.where(abs(displacement) < 1e-3, displacement, 0), values
    for _ in range(iterations):
        corrected = values - corrected @ _TO_SLOPES * displacement
    return corrected
