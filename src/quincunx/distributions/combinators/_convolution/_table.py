"""A continuous distribution that interpolates the logit of a computed cdf."""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from ...._numerics._quadrature import NODES, Panels, apply_rule, refine
from ...._numerics._roots import middle_float, safeguarded_newton
from ...._util._typing import BoolArray, FloatArray, IntArray, Values
from ..._continuous_sampler import ContinuousSampler
from ._measure import OCTAVES
from ._tails import Estimate, Tails

_POSITIONS = 2 * NODES - 1
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POSITIONS, NODES.size - 1))
# An error in the logit is a relative error in the smaller tail.
_TOLERANCE, _MOST_PANELS = 2e-10, 5000
# Well clear of the least scale at which a claim's density is resolved
_NEAREST_TO_ZERO = 2.0**100 * OCTAVES[0]
# The distance in the logit over which an extrapolation is tested
_BACK = 4.0


def allowed_error(tail: FloatArray) -> FloatArray:
    """Return the stated accuracy: a relative 1e-6, for tails down to 1e-8."""
    return 1e-6 * np.maximum(tail, 1e-8)


class LogitTable(ContinuousSampler):
    """Chebyshev polynomials on panels. Beyond them, each tail is extrapolated as a power law.

    Parameters
    ----------
    tails : Tails
        Computes the tails, which need not sum to 1.
    support : tuple of float
        An interval that contains the support.
    kinks : ndarray
        Points where the density may not be smooth.
    shortest : float
        Panels are not split below this length.
    """

    # It is rebuilt rather than copied, compared or pickled.
    _parameter_names_ = ("strategy",)

    # Whether any error comes near the allowed one
    is_rough: bool

    def __init__(
        self, tails: Tails, support: tuple[float, float], kinks: FloatArray, shortest: float = 0.0
    ) -> None:
        edges, centre = _initial_edges(tails, support, kinks)
        panels = _fit(tails, edges, shortest)
        logits, errors = np.split(panels.extras, 2, axis=1)
        # Neighbours may have had their common point from different grids.
        logits[1:, 0] = logits[:-1, -1]
        logits = np.maximum.accumulate(logits.ravel()).reshape(logits.shape)
        self._left, self._width = panels.left, panels.right - panels.left
        self._series = _TO_SERIES @ (logits - logits[:, :1]).T
        self._series[0] += logits[:, 0]
        self._slopes = chebyshev.chebder(self._series, scl=2) / self._width
        self._x = (self._left[:, None] + self._width[:, None] * NODES).ravel()
        self._x[-1] = panels.right[-1]
        self._logits, self._errors = logits.ravel(), (errors + panels.error[:, None]).ravel()
        self._limits = support
        smaller = scipy.special.expit(-abs(self._logits))
        errors = np.r_[smaller[0], self._errors * smaller, smaller[-1]]
        self.__dict__["is_rough"] = bool((errors > allowed_error(np.r_[0, smaller, 0]) / 2).any())
        # Each tail is a power of the distance from a finite end, or else from the median.
        self._powers = []
        for end, index, inwards in (support[0], 0, 1), (support[1], -1, -1):
            origin = end if math.isfinite(end) else centre
            inner = min(
                int(self._logits.searchsorted(self._logits[index] + inwards)), self._x.size - 1
            )
            distance, before = self._x[[index, inner]] - origin
            exponent = (self._logits[index] - self._logits[inner]) / np.log(abs(distance / before))
            slope = np.fmax(exponent / distance, 1e-300)
            self._powers.append((origin, distance, self._logits[index], slope))
        super().__init__()

    def _support(self) -> tuple[Values, Values]:
        return self._limits

    def _polynomial(self, series: FloatArray, x: FloatArray) -> FloatArray:
        panel = np.maximum(self._left.searchsorted(x, "right") - 1, 0)
        return _clenshaw(series, panel, 2 * (x - self._left[panel]) / self._width[panel] - 1)

    def _logit(self, x: FloatArray, slope: bool = False) -> FloatArray:
        x, shape = np.ravel(x), np.shape(x)
        values = self._polynomial(self._slopes if slope else self._series, x)
        for beyond, (origin, distance, logit, rate) in zip(
            (x < self._x[0], x > self._x[-1]), self._powers, strict=True
        ):
            ratio = (x[beyond] - origin) / distance
            values[beyond] = rate / ratio if slope else logit + rate * distance * np.log(ratio)
        return values.reshape(shape)[()]

    def _cdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.expit(self._logit(x))

    def _sf(self, x: FloatArray) -> FloatArray:
        return scipy.special.expit(-self._logit(x))

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_expit(self._logit(x))

    def _logsf(self, x: FloatArray) -> FloatArray:
        return scipy.special.log_expit(-self._logit(x))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        size = abs(self._logit(x))
        logs = (
            np.log(np.maximum(self._logit(x, slope=True), 0)) - size - 2 * np.log1p(np.exp(-size))
        )
        # At a finite end, the limit is read from the nearest point that is known.
        if np.any(at_end := np.isnan(logs)):
            nearest = np.clip(x, self._x[0], self._x[-1])
            return np.where(at_end, self._logpdf(nearest), logs)[()]
        return cast(FloatArray, logs)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._solve(scipy.special.logit(q))

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._solve(-scipy.special.logit(q))

    def _solve(self, logits: FloatArray) -> FloatArray:
        z, shape = np.ravel(logits), np.shape(logits)
        after = np.clip(self._logits.searchsorted(z), 1, self._logits.size - 1)
        low, high, panel = self._x[after - 1], self._x[after], after // NODES.size
        fraction = (z - self._logits[after - 1]) / (self._logits[after] - self._logits[after - 1])
        fraction = np.nan_to_num(fraction).clip(0, 1)

        def step(
            x: FloatArray, z: FloatArray, panel: IntArray
        ) -> tuple[FloatArray, FloatArray, BoolArray]:
            width = self._width[panel]
            position = 2 * (x - self._left[panel]) / width - 1
            residual = _clenshaw(self._series, panel, position) - z
            change = np.where(residual == 0, 0, residual / _clenshaw(self._slopes, panel, position))
            return residual, x - change, (abs(change) < 1e-9 * width) | (x - change == x)

        inside = np.clip(z, self._logits[0], self._logits[-1])
        start = low + fraction * (high - low)
        x, _ = safeguarded_newton(step, start, (low, high), (inside, panel), middle_float)
        for beyond, (origin, distance, logit, rate) in zip(
            (z < inside, z > inside), self._powers, strict=True
        ):
            x[beyond] = origin + distance * np.exp((z[beyond] - logit) / (rate * distance))
        return x.reshape(shape)[()]

    @property
    def ends(self) -> FloatArray:
        """The first and last points that are interpolated."""
        return self._x[[0, -1]]

    def _power_law_misfit(self) -> FloatArray:
        """Tell how badly each extrapolation predicts the logit some way inside the table."""
        inner = self._logits[[0, -1]] + np.array([_BACK, -_BACK])
        origin, distance, logit, rate = np.transpose(self._powers)
        predicted = logit + rate * distance * np.log((self._solve(inner) - origin) / distance)
        return cast(FloatArray, np.fmin(abs(predicted - inner), 1))

    def covers(self, x: FloatArray) -> BoolArray:
        """Tell where the distribution is interpolated rather than extrapolated."""
        return cast(BoolArray, (self._x[0] <= x) & (x <= self._x[-1]))

    def error(self, x: FloatArray) -> FloatArray:
        """Estimate the absolute error of the smaller tail. An extrapolated one may be all error."""
        logits = self._logit(x)
        relative = np.interp(x, self._x, self._errors)
        if not (covered := self.covers(x)).all():
            side = (x > self._x[-1]).astype(np.intp)
            distance = 1 + abs(logits - self._logits[[0, -1]][side]) / _BACK
            extrapolated = 10 * (relative + self._power_law_misfit()[side]) * distance**2
            relative = np.where(covered, relative, np.fmin(extrapolated, 1))
        inside = (self._limits[0] < x) & (x < self._limits[1])
        return np.where(inside, relative * scipy.special.expit(-abs(logits)), 0)


def _clenshaw(series: FloatArray, panel: IntArray, position: FloatArray) -> FloatArray:
    """Evaluate the Chebyshev series of each point's own panel."""
    twice, last, before = 2 * position, series[-1].take(panel), 0.0 * position
    for coefficients in series[-2:0:-1]:
        last, before = twice * last - before + coefficients.take(panel), last
    return cast(FloatArray, position * last - before + series[0].take(panel))


def _logits_and_errors(estimate: Estimate, least: float) -> tuple[FloatArray, FloatArray]:
    tails = np.maximum(estimate.tails, least)
    return np.log(tails[0] / tails[1]), (estimate.errors / tails).sum(axis=0)


def _initial_edges(
    tails: Tails, support: tuple[float, float], kinks: FloatArray
) -> tuple[FloatArray, float]:
    """Return points at every scale between the two ends of the table, and one near the median."""
    depth = -math.log(tails.depth / tails.mass)

    def sides(x: FloatArray) -> tuple[FloatArray, IntArray]:
        """Return the logits, and -1 or 1 for points beyond the reach of the table."""
        inside = (support[0] < x) & (x < support[1])
        logits, errors = np.where(x > support[0], 2 * depth, -2 * depth), np.zeros(x.size)
        logits[inside], errors[inside] = _logits_and_errors(tails(x[inside]), 1e-3 * tails.depth)
        return logits, (np.sign(logits) * ~((abs(logits) < depth) & (errors < 0.1))).astype(
            np.int64
        )

    windows = tails.windows
    (low, high), reach = windows[0], 8 * np.ptp(windows)
    far = OCTAVES[((high - low) / 16 < OCTAVES) & (reach > OCTAVES)]
    x = np.r_[np.linspace(low, high, 33), (low + high) / 2 + np.r_[-far, far], support]
    x = np.unique(np.clip(x, *support))
    x = x[np.isfinite(x)]
    logits, beyond = sides(x)
    # A few rounds close in on each end, and on the median if the probes have stepped over it.
    for _ in range(24):
        middle = int(abs(logits).argmin())
        start = int(np.flatnonzero(np.r_[True, beyond[1 : middle + 1] < 0])[-1])
        stop = middle + int(np.flatnonzero(np.r_[beyond[middle:-1] > 0, True])[0])
        gaps = [start] if beyond[start] and -logits[min(start + 1, stop)] < depth - 3 else []
        gaps += [stop - 1] if beyond[stop] and logits[max(stop - 1, start)] < depth - 3 else []
        gaps += [middle - (logits[middle] > 0)] if abs(logits[middle]) > 1 else []
        new = np.unique([_between(x[i], x[i + 1]) for i in gaps if 0 <= i < x.size - 1])
        new = np.setdiff1d(new[(abs(new) > _NEAREST_TO_ZERO) | (new == 0)], x)
        if not new.size:
            break
        order = np.argsort(np.r_[x, new])
        more = (new, *sides(new))
        x, logits, beyond = (
            np.r_[pair][order] for pair in zip((x, logits, beyond), more, strict=True)
        )
    centre, kept = float(x[middle]), x[start : stop + 1][beyond[start : stop + 1] == 0]
    if kept.size < 2:
        raise ArithmeticError("the sum is too concentrated for its distribution to be computed")
    first, last = kept[0], kept[-1]
    edges = [kept, kinks]
    # Beside an end of the support, the logit is like the log of the distance from that end.
    for end, outside, inwards in (first, x[start], 1), (last, x[stop], -1):
        gap = max(abs(end - outside), 64 * np.spacing(abs(end))) if end != outside else math.inf
        edges.append(end + inwards * OCTAVES[(gap < OCTAVES) & (abs(centre - end) > OCTAVES)])
    x = np.unique(np.concatenate(edges))
    return x[(first <= x) & (x <= last)], centre


def _between(low: float, high: float) -> FloatArray:
    """Cut an interval into 16 parts with equally many floats, and of equal length if it has 0."""
    x = np.array([low, high])
    for _ in range(4):
        x = np.sort(np.r_[x, middle_float(x[:-1], x[1:])])
    return np.concatenate([x, np.linspace(low, high, 17) if low * high <= 0 else x])


def _fit(tails: Tails, edges: FloatArray, shortest: float) -> Panels:
    """Split panels until each polynomial is as accurate as the values that it interpolates."""

    def integrand(
        _: IntArray, left: FloatArray, right: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        x = left[:, None] + (right - left)[:, None] * NODES
        x[:, -1] = right
        logits, errors = (
            values.reshape(x.shape)
            for values in _logits_and_errors(tails(x.ravel()), 1e-3 * tails.depth)
        )
        return logits, np.hstack([logits, errors])

    def subdivision(panels: Panels, accepted: list[Panels]) -> IntArray:
        logits, errors = np.split(panels.extras, 2, axis=1)
        width = panels.right - panels.left
        floats = width / np.spacing(np.maximum(abs(panels.left), abs(panels.right)))
        rounding = 4 * abs(logits[:, -1] - logits[:, 0]) / floats
        rough = panels.error > _TOLERANCE + rounding + np.sort(errors)[:, -3]
        count = panels.left.size + sum(group.left.size for group in accepted)
        split = (
            rough & (floats > 256) & (width > max(shortest, OCTAVES[0])) & (count < _MOST_PANELS)
        )
        return np.where(split, 4, 1)

    start = apply_rule(integrand, np.arange(edges.size - 1), edges[:-1], edges[1:])
    return refine(integrand, start, subdivision).in_order()
