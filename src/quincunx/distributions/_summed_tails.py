"""The cdf and survival function of a distribution that defines only its pmf, by summation.

`sum_pmf` finds and adds up all the probability, checking the pmf as it goes. `SummedTails` then
accumulates each tail from its own end, so that both keep their relative precision.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._numerics._arithmetic import running_sum
from .._numerics._integer_sums import (
    SHORT,
    IrregularError,
    PartialSums,
    Term,
    running_series,
    sum_by_panels,
)
from .._numerics._roots import increasing_root
from .._util._arguments import as_floats
from .._util._typing import BoolArray, FloatArray, IntArray

# Rounding in a pmf such as exp(k log(mu) - mu - lgamma(k + 1)) reaches 1e-9 at a mean of 1e6.
SUM_TOLERANCE = 1e-8

# Ever finer meshes, tried until the pmf sums to 1: the distance from each centre within which every
# outcome is evaluated, and the number of panels in each octave beyond that.
_MESHES = ((1 << 14, 1), (1 << 18, 16), (1 << 21, 256))
# How far each stage of the summation goes into an unbounded tail. The first are short, as a formula
# may be slow or overflow where its values have long been negligible.
_STAGES = 2.0 ** np.r_[7:15, 16, 18, 20, 24, 28, 36, 44, 53, 117:1023:64, 1023]
_EXACT_INTEGERS = 2.0**53
# While more probability than this is missing, the summation continues across a gap.
_ROUNDING = 1e-13

_TAIL_HINT = "define _sf, or _cdf, for a tail that cannot be summed"

_BLOCK = 4096


def invalid_value(name: str, formula: str, point: float, value: float) -> ValueError:
    """Make the error for a formula whose value is not a probability."""
    fault = "NaN" if math.isnan(value) else f"negative, {value}," if value < 0 else f"{value}"
    return ValueError(f"the {formula.lstrip('_')} of {name} is {fault} at {point:.17g}")


def require_probabilities(name: str, formula: str, points: FloatArray, values: FloatArray) -> None:
    """Check that values are probabilities, or their logs if the formula's name says so."""
    probabilities = np.exp(values) if formula.startswith("_log") else values
    # One tail may be computed as 1 minus the other, and so be negative by rounding.
    least = -SUM_TOLERANCE if formula in ("_cdf", "_sf") else 0
    valid = np.ravel((probabilities >= least) & (probabilities <= 1 + SUM_TOLERANCE))
    if not valid.all():
        first = valid.argmin()
        raise invalid_value(name, formula, np.ravel(points)[first], np.ravel(values)[first])


def require_unit_sum(name: str, total: float, advice: str = "") -> None:
    """Refuse a pmf that does not sum to 1."""
    if not abs(total - 1) <= SUM_TOLERANCE:
        raise ValueError(f"the probabilities of {name} sum to {total:.12g}, not 1{advice}")


def sum_pmf(
    name: str, pmf: Term, support: tuple[float, float], landmarks: Sequence[float]
) -> PartialSums:
    """Sum a pmf over its support, or raise an error that says what is wrong or what to add."""
    lower, upper = support
    if not (lower <= upper and np.floor(lower) == lower and np.floor(upper) == upper):
        raise ValueError(f"the support of {name} must be two integers in order, not {support}")
    marks = np.ravel(as_floats(f"the landmarks of {name}", landmarks))
    if not np.isfinite(marks).all():
        raise ValueError(f"the landmarks of {name} must be finite, not {landmarks!r}")
    centres = np.unique(np.clip(np.r_[np.floor(marks), lower, 0, upper + 1], lower, upper + 1))
    centres = centres[np.isfinite(centres)]
    open_sides = [side for side, end in ((1, upper), (-1, lower)) if math.isinf(end)]

    for radius, panels in _MESHES:
        checked = _CheckedPmf(name, pmf)
        offsets = _offsets(max(radius // (1 + centres.size // 8), SHORT), panels)
        try:
            pieces = PartialSums.joined(list(_partial_sums(checked, centres, open_sides, offsets)))
        except IrregularError as error:
            raise ValueError(
                f"the probabilities of {name} near {error.point:.6g} are too many and too "
                f"irregular, or too coarsely rounded, to add up: {_TAIL_HINT}"
            ) from None
        checked.report_among(pieces)
        if abs(pieces.sums.sum() - 1) <= SUM_TOLERANCE:
            break

    advice = f". If a mode was missed, define _landmarks with a point near each mode; {_TAIL_HINT}"
    require_unit_sum(name, pieces.sums.sum(), advice + checked.remark())
    if pieces.sums[pieces.sums < 1e-300 * pieces.widths].sum() > _ROUNDING:
        raise ValueError(f"the probabilities of {name} underflow too soon: {_TAIL_HINT}")
    return pieces


def _offsets(radius: int, panels: int) -> FloatArray:
    """Return the distances from a centre at which to cut."""
    geometric = np.rint(2 ** (np.arange(53 * panels) / panels))
    near = np.r_[np.arange(0, radius, SHORT), radius]
    return np.unique(
        np.r_[near, geometric[geometric > radius], _STAGES, 2.0 ** np.arange(53, 1024)]
    )


def _partial_sums(
    pmf: Term, centres: FloatArray, open_sides: list[int], offsets: FloatArray
) -> Iterator[PartialSums]:
    """Sum between the centres, and then outwards until the pmf has vanished."""
    total = 0.0
    for low, high in itertools.pairwise(centres):
        inward = offsets[offsets < high / 2 - low / 2]
        pieces = sum_by_panels(pmf, np.unique(np.r_[low + inward, high - inward]))
        total += pieces.sums.sum()
        yield pieces

    sides = list(open_sides)
    for near, far in itertools.pairwise([0, *_STAGES]):
        stage = offsets[(offsets >= near) & (offsets <= far)]
        for side in tuple(sides):
            centre = centres[-1] if side > 0 else centres[0]
            pieces = sum_by_panels(pmf, np.unique(centre + side * stage))
            total += pieces.sums.sum()
            yield pieces
            if not pieces.sums.any() and (total > 1 - _ROUNDING or far >= _EXACT_INTEGERS):
                sides.remove(side)
        if not sides:
            return


class _CheckedPmf:
    """A pmf whose NaN and infinite values count as zero, and are recorded.

    A formula such as ``mu**k / factorial(k)`` has such values far out in its tail, harmlessly.
    """

    def __init__(self, name: str, pmf: Term) -> None:
        self._name, self._pmf = name, pmf
        self._points, self._values = np.zeros(0), np.zeros(0)

    def __call__(self, k: FloatArray) -> FloatArray:
        values = self._pmf(k)
        finite = np.isfinite(values)
        if (negative := values < 0).any():
            raise invalid_value(self._name, "pmf", k[negative][0], values[negative][0])
        if finite.all():
            return values
        self._points = np.append(self._points, k[~finite])
        self._values = np.append(self._values, values[~finite])
        return np.where(finite, values, 0)

    def report_among(self, pieces: PartialSums) -> None:
        """Raise an error for a recorded point, unless zeros separate it from the support."""
        if self._points.size:
            held = pieces.sums > 0
            first = pieces.starts[held].min() - 1 if held.any() else -math.inf
            last = (pieces.starts + pieces.widths)[held].max() if held.any() else math.inf
            among = np.flatnonzero((self._points >= first) & (self._points <= last))
            if among.size:
                raise self._error(among[0])

    def remark(self) -> str:
        """Mention the first recorded point, as it may be why probability is missing."""
        return f". Also, {self._error(0)}" if self._points.size else ""

    def _error(self, which: int) -> ValueError:
        return invalid_value(self._name, "pmf", self._points[which], self._values[which])


class SummedTails:
    """Running sums over the pieces from `sum_pmf`, scaled so that the total is exactly 1."""

    def __init__(self, pieces: PartialSums) -> None:
        # For each piece in ascending order, its row among the smooth panels, if it is one.
        self._rows = np.argsort(pieces.starts, kind="stable")
        self._starts, self._widths = pieces.starts[self._rows], pieces.widths[self._rows]
        sums = np.maximum(pieces.sums[self._rows], 0)
        below, above = running_sum(sums), running_sum(sums[::-1])[::-1]
        # Piece i lies between entries i and i + 1.
        self._below, self._above = np.append(0, below / below[-1]), np.append(above / above[0], 0)
        widths = pieces.widths[: len(pieces.series)]
        self._series = running_series(pieces.series, widths) * (widths[:, None] / below[-1])
        last = np.flatnonzero(sums)[-1]
        self.last_with_mass = float(self._starts[last] + (self._widths[last] - 1))

    def tail(self, k: FloatArray, upper: bool) -> FloatArray:
        """Return the probability above each outcome, or at and below it."""
        flat = np.ravel(k)
        pieces = np.maximum(self._starts.searchsorted(flat, "right") - 1, 0)
        sums = self._above if upper else self._below
        tail: FloatArray = sums[pieces + 1]
        places = np.maximum((flat - self._starts[pieces] + 1) / self._widths[pieces] * 2 - 1, -1)
        for inside in _blocks(self._is_smooth(pieces) & (places < 1)):
            piece, x = pieces[inside], places[inside]
            series = self._series[self._rows[piece]]
            least, most = sums[piece + upper], sums[piece + (not upper)]
            part = _between(series, x, 1.0) if upper else _between(series, -1.0, x)
            tail[inside] = np.clip(least + part, least, most)
        return tail.reshape(np.shape(k))

    def guess(self, q: FloatArray, upper: bool) -> FloatArray:
        """Return a quantile: exact among single outcomes, and nearly so in a smooth panel."""
        sums, level = (-self._above, -np.ravel(q)) if upper else (self._below, np.ravel(q))
        pieces = sums.searchsorted(level) - 1
        k = self._starts[pieces]
        for inside in _blocks(self._is_smooth(pieces)):
            piece = pieces[inside]
            x = _invert_series(self._series[self._rows[piece]], level[inside] - sums[piece])
            k[inside] += np.ceil((x + 1) / 2 * self._widths[piece]) - 1
        return k.reshape(np.shape(q))

    def _is_smooth(self, piece: IntArray) -> BoolArray:
        return self._rows[piece] < len(self._series)


def _blocks(chosen: BoolArray) -> list[IntArray]:
    """Return the chosen positions a few at a time, as each will need a whole series."""
    positions = np.flatnonzero(chosen)
    return [positions[start : start + _BLOCK] for start in range(0, positions.size, _BLOCK)]


def _value_at(series: FloatArray, x: FloatArray | float) -> FloatArray:
    """Evaluate each row of Chebyshev coefficients at its own point."""
    return np.asarray(np.polynomial.chebyshev.chebval(x, series.T, tensor=False), np.float64)


def _between(series: FloatArray, start: FloatArray | float, stop: FloatArray | float) -> FloatArray:
    """Return the increase of each series from one point to another."""
    return _value_at(series, stop) - _value_at(series, start)


def _invert_series(series: FloatArray, increase: FloatArray) -> FloatArray:
    """Find where each increasing series exceeds its value at -1 by `increase`."""
    slopes = np.polynomial.chebyshev.chebder(series, axis=1).astype(np.float64)
    target = _value_at(series, -1.0) + increase

    def residual_and_slope(x: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        return _value_at(series[rows], x) - target[rows], _value_at(slopes[rows], x)

    start, rows = np.zeros(increase.size), np.arange(increase.size)
    return increasing_root(residual_and_slope, start, rows, bracket=(-1.0, 1.0))


def log_far_tail(logpmf: Term, edge: float, stop: float) -> float:
    """Compute the log probability between two edges, where the pmf decreases away from the first.

    Edge `k` lies between the outcomes ``k - 1`` and `k`.
    """
    direction = math.copysign(1, stop - edge)
    first = edge if direction > 0 else edge - 1
    # Several, as some outcomes may have probability zero.
    unit = float(logpmf(first + direction * np.arange(min(64, max(abs(stop - edge), 1)))).max())
    # This far out, the logs are too large to resolve the terms' ratios, or the sum's effect.
    if not unit > -1e12:
        return unit
    total, length = 0.0, SHORT * max(math.ulp(edge), 1 / 8)
    while edge != stop and math.isfinite(length):
        far = stop if length >= abs(stop - edge) else edge + direction * length
        edges = np.array(sorted([edge, far]))
        part = sum_by_panels(lambda k: np.exp(logpmf(k) - unit), edges, 1e-17 * total).sums.sum()
        total, edge, length = total + part, far, 4 * length
        if part <= 1e-17 * total:
            break
    return unit + float(np.log(total))
