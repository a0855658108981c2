"""The indefinite integral of a density and its inverse, as piecewise Chebyshev series.

A panel's variable is the log of the distance from an anchor, so that poles and power tails become
smooth. Panels are subdivided until the error of each is small compared with the integral beyond
it, which gives the tails a small relative error.

Rejection methods search for their bounds from these quantiles and magnify their last bits, so
seeded draws depend on the mesh and on the order of the arithmetic.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np

from .. import _kernels
from .._util._typing import FloatArray, IntArray
from ._gauss_legendre import in_blocks, legendre_rule
from ._initial_mesh import Density, DensityError, Subinterval, TailModel, initial_mesh, not_finite
from ._log_space import log_sum
from ._quadrature import (
    NODES,
    Panels,
    antiderivative_error,
    antiderivative_series,
    apply_rule,
    refine,
    undo_rounding,
)

# Smaller tails are held only to an absolute error, unless the caller sets another limit.
LEAST_TAIL = 1e-296

_TOLERANCE, _WORST_ERROR = 1e-13, 1e-6
# An error below this fraction of the total is not pursued through noise or a jump.
_NEGLIGIBLE = 1e-19
_MOST_PANELS = 1 << 16
_CHECKED_LEVELS = np.r_[1e-9, 1e-3, np.arange(1, 16) / 16, 1 - 1e-3, 1 - 1e-9]
# The extras of a panel: the values that the rule integrates; the density times the distance from
# the anchor, as evaluated; and the first node at which the density is not finite, or NaN.
_VALUES, _WEIGHTED, _NOT_FINITE_AT = slice(NODES.size), slice(NODES.size, -1), -1


class DensityIntegral:
    """The integral of a density, divided by its `total`. Methods take flat arrays."""

    def __init__(
        self,
        density: Density,
        left: FloatArray,
        right: FloatArray,
        anchor: FloatArray,
        tails: list[TailModel],
        least_tail: float,
    ) -> None:
        panels = _Quadrature(density, anchor, tails, least_tail).run(left, right)
        # A tail model's series goes unused, and is a straight line so as to be quick to invert.
        models = [(*t.ends, t.anchor, t.integral, t.power, t.edge) for t in tails]
        count = panels.left.size
        rows = np.zeros((6, count + len(tails)))
        series = np.zeros((count + len(tails), _kernels.TERMS))
        series[:count] = antiderivative_series(panels.extras[:, _VALUES])
        rows[:4, :count] = panels.left, panels.right, anchor[panels.source], series[:count].sum(1)
        rows[:, count:] = np.reshape(models, (-1, 6)).T
        series[count:, :2] = rows[3, count:, None] / 2
        order = np.argsort(rows[0], kind="stable")
        # The power is zero but for a tail model.
        self._left, self._right, self._anchor, mass, self._power, self._edge = rows.take(order, 1)

        mass = np.maximum(mass, 0)
        self.total = float(mass.sum())
        for tail in tails:
            if tail.error > _WORST_ERROR * self.total:
                raise DensityError(
                    f"has mass beyond {tail.edge}, the limit of floating point: define its cdf"
                )
        self._span = _log_span(self._left, self._right, self._anchor)
        self._mass, self._series = mass / self.total, series.take(order, 0) / self.total
        self._below = np.concatenate([[0], np.cumsum(self._mass)])
        self._above = np.concatenate([np.cumsum(self._mass[::-1])[::-1], [0]])

    @classmethod
    def along(
        cls,
        density: Density,
        subintervals: list[Subinterval],
        peaks: Sequence[float] | FloatArray = (),
        least_tail: float = LEAST_TAIL,
        normalised: bool = False,
    ) -> Self:
        """Integrate over the subintervals that cover a support, with a node at any known peak."""
        known = np.asarray(peaks, dtype=np.float64)
        mesh = initial_mesh(density, subintervals, known, least_tail if normalised else None)
        return cls(density, *mesh, least_tail)

    @classmethod
    def over(cls, density: Density, left: FloatArray, right: FloatArray, least_tail: float) -> Self:
        """Integrate over given intervals above zero, on each of which the density is smooth."""
        return cls(density, left, right, np.zeros(left.size), [], least_tail)

    def tail(self, x: FloatArray, upper: bool) -> FloatArray:
        """Return the fraction of the total below or above each point."""
        at = np.maximum(np.searchsorted(self._left, x, "right") - 1, 0)
        mass = self._mass[at]
        part = 2 * _log_span(self._left[at], x, self._anchor[at]) / self._span[at] - 1
        _kernels.sum_series(self._series, at, part, False)
        part = np.clip(mass - part if upper else part, 0, mass)
        if (modelled := np.flatnonzero(self._power[at])).size:
            model = at[modelled]
            anchor = self._anchor[model]
            log_ratio = np.log(abs(x[modelled] - anchor)) - np.log(abs(self._edge[model] - anchor))
            logs = np.minimum(self._power[model] * log_ratio, 0)
            outer = (self._edge[model] == self._left[model]) == upper
            part[modelled] = mass[modelled] * np.where(outer, np.exp(logs), -np.expm1(logs))
        tail: FloatArray = part + (self._above[at + 1] if upper else self._below[at])
        return np.minimum(tail, 1)

    def quantile(self, q: FloatArray, upper: bool) -> FloatArray:
        """Return the least point with a fraction `q` below it, or with no more above it."""
        from_above, level = (q > 0.5) != upper, np.minimum(q, 1 - q)
        # One search serves both tails: the upper's keys are negative, and come first.
        keys = np.concatenate([-self._above, self._below])
        at = keys.searchsorted(np.where(from_above, -level, level)) - 1
        at -= self._above.size * ~from_above
        mass, left, anchor = self._mass[at], self._left[at], self._anchor[at]
        rest = level - np.where(from_above, self._above[at + 1], self._below[at])
        position = np.where(from_above, mass - rest, rest)
        _kernels.sum_series(self._series, at, position, True)
        x: FloatArray = left + (left - anchor) * np.expm1(self._span[at] * (position + 1) / 2)
        if (modelled := np.flatnonzero(self._power[at])).size:
            model, fraction = at[modelled], np.minimum(rest[modelled] / mass[modelled], 1)
            outer = (self._edge[model] == self._left[model]) == from_above[modelled]
            offset = self._edge[model] - anchor[modelled]
            log_ratio = np.log(np.where(outer, fraction, 1 - fraction)) / self._power[model]
            distance = np.exp(log_ratio + np.log(abs(offset)))
            x[modelled] = anchor[modelled] + np.copysign(distance, offset)
        return x.clip(left, self._right[at], out=x)


def _log_span(left: FloatArray, x: FloatArray, anchor: FloatArray) -> FloatArray:
    """Return the log of the ratio of the distances of `x` and of `left` from the anchor."""
    return np.log1p((x - left) / (left - anchor))


class _Quadrature:
    """The change of variable and the tolerance for one density."""

    def __init__(
        self, density: Density, anchor: FloatArray, tails: list[TailModel], least_tail: float
    ) -> None:
        self._density, self._anchor, self._least_tail = density, anchor, least_tail
        self._tail_lefts = np.array([tail.ends[0] for tail in tails])
        self._tail_integrals = np.array([tail.integral for tail in tails])
        self._budget = _MOST_PANELS + 8 * anchor.size

    def run(self, left: FloatArray, right: FloatArray) -> Panels:
        """Refine the initial mesh."""
        panels = apply_rule(self._integrand, np.arange(left.size), left, right)
        panels = refine(self._integrand, panels, self._subdivision, self._interpolate)
        if not np.isnan(panels.extras[:, _NOT_FINITE_AT]).all():
            # NaN is accepted only where the density is already negligible, as after an overflow.
            extras = panels.extras[np.argsort(panels.left)]
            total = panels.integral.sum() + self._tail_integrals.sum()
            has_mass = extras[:, _WEIGHTED].max(axis=1) > 1e-30 * total
            beside_mass = np.convolve(has_mass, [True] * 3, "same")
            points = extras[beside_mass, _NOT_FINITE_AT]
            if (points := points[~np.isnan(points)]).size:
                raise not_finite(self._density, points[0])
        return panels

    def _interpolate(
        self, source: IntArray, left: FloatArray, right: FloatArray, fraction: FloatArray
    ) -> FloatArray:
        anchor = self._anchor[source]
        return left + (left - anchor) * np.expm1(_log_span(left, right, anchor) * fraction)

    def _integrand(
        self, source: IntArray, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        left, anchor = left[:, None], self._anchor[source, None]
        span = _log_span(left, right[:, None], anchor)
        offset = (left - anchor) * np.expm1(span * NODES)
        x = left + offset
        x[:, -1] = right
        distance = x - anchor
        weighted = self._density(x.ravel()).reshape(x.shape) * abs(distance)

        not_finite_at = np.full((len(x), 1), np.nan)
        if not (finite := np.isfinite(weighted)).all():
            rows = np.flatnonzero(~finite.all(axis=1))
            not_finite_at[rows, 0] = x[rows, finite[rows].argmin(axis=1)]
            weighted[~finite] = 0
        if (least := weighted.min()) < 0:
            # Only rounding error around a zero is accepted.
            if least < -1e-13 * max(weighted.max(), 1.0):
                point = x.flat[weighted.argmin()]
                value = self._density(np.array([point]))[0]
                raise DensityError(f"is negative at {point}: it is {value}")
            weighted = np.maximum(weighted, 0)

        # A node is rounded to a float, which matters near a pole or far from the origin.
        values = undo_rounding(weighted * abs(span), ((x - left) - offset) / (distance * span))
        return values, np.concatenate([values, weighted, not_finite_at], axis=1)

    def _subdivision(self, panels: Panels, accepted: list[Panels]) -> IntArray:
        total, beyond = self._smaller_tails(panels, accepted)
        floor = max(self._least_tail * total, 1e-315)
        by_node = panels.extras[:, _WEIGHTED].T.copy()
        highest, lowest = by_node.max(axis=0), by_node.min(axis=0)
        truncation = antiderivative_error(panels.extras[:, _VALUES])
        error = truncation + 2e-16 * panels.integral
        split = error > self._allowed_error(panels, highest, total, beyond + floor)
        if (slight := np.flatnonzero(split & (error < _NEGLIGIBLE * total))).size:
            turns = np.count_nonzero(np.diff(np.diff(by_node.T[slight]) > 0), axis=1)
            split[slight] = (highest[slight] > 2 * lowest[slight]) & (turns < 3)
        parts = np.ones(split.size, np.int64)
        if not split.any():
            return parts

        # A steep tail is cut at once into as many parts as its decrease will need.
        decrease = np.log(highest[split] / np.maximum(lowest[split], floor))
        parts[split] = np.minimum(np.fmax(decrease / 2, 8), 64)
        self._budget -= split.size
        if parts[split].sum() <= self._budget:
            return parts
        errors = np.where(split, truncation, 0)
        if errors.sum() > _WORST_ERROR * total:
            raise DensityError(
                f"is too irregular to integrate, mostly near {panels.left[errors.argmax()]:.6g}: "
                "declare its kinks and jumps as landmarks, or define its cdf"
            )
        return np.ones(split.size, np.int64)

    def _smaller_tails(self, panels: Panels, accepted: list[Panels]) -> tuple[float, FloatArray]:
        """Return the total, and for each panel the lesser of the integrals on its two sides."""
        groups = [panels, *accepted]
        lefts = np.concatenate([*(group.left for group in groups), self._tail_lefts])
        mass = np.concatenate([*(group.integral for group in groups), self._tail_integrals])
        order = np.argsort(lefts, kind="stable")
        mass = np.maximum(mass[order], 0)
        before = np.concatenate([[0.0], mass.cumsum()])
        after = np.concatenate([mass[::-1].cumsum()[::-1], [0.0]])
        smaller = np.empty(mass.size)
        smaller[order] = np.minimum(before[:-1], after[1:])
        return before[-1], smaller[: panels.left.size]

    def _allowed_error(
        self, panels: Panels, highest: FloatArray, total: float, beyond: FloatArray
    ) -> FloatArray:
        left, right = panels.left, panels.right
        ulp = np.spacing(np.maximum(abs(left), abs(right)))
        # Far out, the density's own rounding error grows with the size of its log.
        allowed = _TOLERANCE * beyond * (1 + np.log(np.maximum(total / beyond, 1)) / 8)
        # Nor can a tail be known better than the integral between two adjacent floats.
        distance = abs(left / 2 + right / 2 - self._anchor[panels.source])
        allowed += highest * ulp / distance
        return np.where(right - left > 16 * ulp, np.maximum(allowed, 1e-320), np.inf)


def require_in_range(
    density: Density | None,
    integral: DensityIntegral,
    support: tuple[float, float],
    spacing: float = 5e-324,
) -> None:
    """Raise an error if underflow or overflow in a density's formula has distorted its integral.

    `spacing` is that of the formula's subnormal results, in the units of the integral. Underflow
    and overflow within the formula are mostly harmless, so where they occur it is evaluated again
    in extended precision, if it and the platform allow that.
    """
    x = integral.quantile(_CHECKED_LEVELS, False)
    median, width = x[x.size // 2], x[-2] - x[1]
    if spacing * width > 1e-9 * integral.total:
        raise DensityError(f"underflows: even near {median:.6g} it has too few significant digits")
    if density is None:
        return
    # An overflow can cut the density off, which shows only beyond its last quantiles.
    x = np.append(x, x[[0, -1]] + 1e-3 * (x[[0, -1]] - median))
    x = x[(support[0] < x) & (x < support[1])]
    events: list[str] = []
    with np.errstate(under="call", over="call", call=lambda event, _: events.append(event)):
        values = density(x.copy())
    if not events:
        return
    try:
        extended = density(x.astype(np.longdouble))
    except Exception:  # compiled code refuses the type in many ways
        return
    typical = integral.total / (abs(x - median) + width / 16)
    if (wrong := abs(extended - values) > 1e-7 * np.maximum(values, typical)).any():
        raise DensityError(f"loses accuracy to {events[0]} in its formula, near {x[wrong][0]:.6g}")


def far_log_tail(log_density: Density, x: FloatArray, end: float) -> FloatArray:
    """Return the log of the integral from each point to an end, where the integral underflows.

    The rule is Gauss-Legendre, on panels that halve towards both ends of the interval.
    """
    cuts = np.exp2(np.arange(-64.0, 0))
    cuts = np.concatenate([[0], cuts, 1 - cuts[-2:-50:-1]])
    nodes, weights = legendre_rule(10)
    fraction = (cuts[:-1, None] + np.outer(np.diff(cuts), nodes)).ravel()
    log_weights = np.log(np.outer(np.diff(cuts), weights)).ravel()
    if np.isinf(end):
        fraction, log_weights = fraction / (1 - fraction), log_weights - 2 * np.log1p(-fraction)

    def log_integral(x: FloatArray) -> FloatArray:
        length = np.copysign(np.maximum(abs(x), 1), end) if np.isinf(end) else end - x
        points = np.multiply.outer(length, fraction) + np.asarray(x)[..., None]
        terms = log_density(points.ravel()).reshape(points.shape) + log_weights
        terms[~(terms < np.inf)] = -np.inf
        return log_sum(terms + np.log(abs(length))[..., None])

    return in_blocks(log_integral, x, nodes=fraction.size)
