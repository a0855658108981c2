"""The tables from which large arrays are evaluated, in standard units.

A continuous distribution's tables agree with its formulas to a relative 1e-13, and have no answer
wherever that could not be verified. A discrete one's hold the formulas' own values.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Protocol, Self, cast

import numpy as np

from .._kernels import _evaluation
from .._numerics._polynomial_table import (
    BRANCHES,
    Fit,
    Function,
    Intervals,
    Mesh,
    build_table,
    fit_meshes,
)
from .._util._typing import BoolArray, FloatArray
from ..strategies import Inverse
from ..strategies._base import Target
from ..strategies._table_search import guide_cells
from ._evaluation import IN_FORMULA, NO_KERNEL, Kernels, Method, Reals, Table

# The check's limit, which leaves a margin for the unchecked points
_TOLERANCE = 4e-14
# The tables reach tails of at most 2**-24 and 2**-20.
_QUANTILE_OCTAVES, _FARTHEST_TAIL = 23, 2.0**-20
_MAX_TAIL_OCTAVES, _MAX_ROWS = 24, 1 << 14
_TAIL_LEVELS = np.array([_FARTHEST_TAIL, 0.375, 0.5, 0.625, 1 - _FARTHEST_TAIL])


# The fewest elements that amortise a table of quantiles, and one of tails, by what it replaces
_KERNEL, _NUMERICAL, _CLOSED_FORM = (2048, 1 << 14), (4096, 1 << 14), (1 << 15, 1 << 17)
# The same for a discrete distribution's search of a costly formula, and for any cheap alternative
_MIN_SEARCHES, _MIN_OVER_CHEAP = 2048, 8192
_MAX_VALUES, _SAMPLE_SIZE = 1 << 16, 128


class _Source(Target, Protocol):
    """What the tables use of a distribution, besides what the strategies do."""

    _evaluation_kernels_: Kernels
    _is_built_in_: bool
    _has_tail_: bool
    _has_quantile_: bool

    def _in_standard_units_(self) -> Self: ...
    def _evaluate_without_table_(self, method: Method, x: FloatArray) -> FloatArray: ...
    def _cached_evaluation_table_(
        self, key: Hashable, build: Callable[[Self], Table | None]
    ) -> Table | None: ...


def continuous_table(distribution: object, method: Method, count: int) -> Table | None:
    """Return the table for `count` elements of a continuous distribution's method, if any."""
    dist = cast(_Source, distribution)
    kernels = dist._evaluation_kernels_
    has_kernel = kernels.indices[method] != NO_KERNEL
    if method < Method.CDF or (has_kernel and not kernels.iterate) or IN_FORMULA.get():
        return None
    is_tail, size = method < Method.PPF, _size_class(count)
    has_formula = dist._has_tail_ if is_tail else dist._has_quantile_
    if has_kernel:
        costs = _KERNEL
    elif kernels.iterate or not has_formula or method is Method.DRAW:
        # Estimators map uniforms chunk after chunk, so that table is used again.
        costs = _NUMERICAL
    elif dist._is_built_in_:
        costs = _CLOSED_FORM
    else:
        return None  # A formula that the user wrote is called as it stands.
    if count < costs[is_tail]:
        return None
    if is_tail:
        return dist._cached_evaluation_table_(("tails", size), lambda d: _tail_table(d, size))

    if method is Method.ISF and not dist._has_exact_upper_tail_:
        return None
    if method is Method.DRAW and isinstance(dist._chosen_(), Inverse):
        return None
    octaves = _kernel_octaves(size) if has_kernel else min(size.bit_length() + 1, _QUANTILE_OCTAVES)
    return dist._cached_evaluation_table_(
        ("quantiles", size),
        lambda d: quantile_table(d._exact_quantiles_, size, octaves, kernels.are_slow),
    )


def draw_tables(kernel: int, shapes: Sequence[tuple[float, ...]], count: int) -> list[Table | None]:
    """Tabulate a kernel's quantiles for `count` draws at each of many sets of shape parameters.

    This is the first round of `quantile_table` for all of them at once, which saves most of its
    overhead. The result is None for a table that would need a further round.
    """
    octaves = _kernel_octaves(_size_class(count))
    mesh = _mesh(0.5, 0.5, octaves, octaves)
    # The nodes have so few bits that their complements are exact.
    levels = np.where(mesh.octaves.upper[:, None], 1 - mesh.nodes, mesh.nodes).ravel()
    values = np.empty((len(shapes), levels.size))
    for row, own in zip(values, shapes, strict=True):
        if missed := _evaluation.evaluate(
            kernel, Method.PPF, levels, 0.0, 1.0, own, None, row, False
        ):
            row[np.frombuffer(missed, np.int64)] = np.nan
    rows, (error, _, magnitude, rise, _) = fit_meshes(values, mesh)
    # As in `quantile_table`, if the median is zero.
    least = np.where(magnitude[:, :1] == 0, rise[:, :1], 0)
    accepted = ((error <= _TOLERANCE * np.maximum(magnitude, least)) & (error < math.inf)).all(
        axis=1
    )
    return [
        ("quantiles", table, ((octaves, octaves), floor)) if is_accepted else None
        for table, floor, is_accepted in zip(rows, least[:, 0].tolist(), accepted, strict=True)
    ]


def _kernel_octaves(size: int) -> int:
    # A kernel answers beyond the table at no cost per call, so the table can stop sooner.
    return size.bit_length() - 6


def discrete_table(distribution: object, method: Method, x: Reals, count: int) -> Table | None:
    """Return the table for `count` elements of a discrete distribution's method, if any."""
    dist = cast(_Source, distribution)
    kernels = dist._evaluation_kernels_
    has_kernel = kernels.indices[method] != NO_KERNEL
    is_closed_form = kernels.indices[Method.PPF] != NO_KERNEL and not kernels.iterate
    if has_kernel and is_closed_form:
        return None
    if count < _MIN_OVER_CHEAP and (has_kernel or is_closed_form or method < Method.CDF):
        return None
    if method < Method.PPF:
        if dist._shape_ or dist._dtype_ is not np.int64:
            return None
        return _value_table(dist, method, x, count)
    if count < _MIN_SEARCHES:
        return None
    size = _size_class(count)
    return dist._cached_evaluation_table_((method, size), lambda d: _search_table(d, method, size))


def _size_class(count: int) -> int:
    """Round a number of elements to one of the few sizes for which tables are refined."""
    return 1 << min(max((count.bit_length() - 1) & ~1, 13), 20)


@lru_cache(maxsize=64)
def _mesh(first: float, ratio: float, lower_octaves: int, upper_octaves: int) -> Mesh:
    powers = np.r_[np.arange(lower_octaves), np.arange(upper_octaves)]
    starts, upper = first * ratio**powers, np.arange(powers.size) >= lower_octaves
    return Mesh(Intervals(starts, starts * (ratio - 1), upper), np.full(powers.size, 4))


def quantile_table(
    quantile: Function, count: int, octaves: int = _QUANTILE_OCTAVES, is_slow: bool = False
) -> Table | None:
    """Tabulate ``quantile(q, upper)`` as far as `count` uniform arguments amortise.

    If the function `is_slow`, more arithmetic is spent to save evaluations.
    """
    mesh = _mesh(0.5, 0.5, octaves, octaves)
    # No table is accurate relative to a value near zero. Below the rise of the piece that crosses
    # zero, the error is held relative to that rise instead, and only draws come from the table.
    least_magnitude = 0.0

    def judge(fit: Fit) -> tuple[BoolArray, FloatArray]:
        nonlocal least_magnitude
        if not least_magnitude and not fit.least_magnitude.all():
            for i in np.flatnonzero((fit.least_magnitude == 0) & (fit.rise > 0))[:2].tolist():
                rise, slope = float(fit.rise[i]), abs(fit.rows[i, 1])
                # A part's own rise would leave its neighbours, lost in rounding, to the function.
                whole = rise * BRANCHES**fit.depth if is_slow else rise
                if fit.error[i] <= _TOLERANCE * whole and rise / 2 < slope < 2 * rise:
                    least_magnitude = whole
        accepted = fit.error <= _TOLERANCE * np.maximum(fit.least_magnitude, least_magnitude)
        worth = np.where(fit.stalled, 0, -count * fit.pieces.width)
        return accepted & (fit.error < math.inf), worth

    rows = build_table(quantile, mesh, judge, _MAX_ROWS, splits_by_series=is_slow)
    details = (octaves, octaves), least_magnitude
    return None if rows is None else ("quantiles", rows, details)


def _tail_table(dist: _Source, count: int) -> Table | None:
    """Tabulate the log of the smaller tail, on either side of the median.

    The table's argument is ``1 + factor * abs(x - median) / abs(x - end)``, without the divisor if
    that end of the support is infinite. So its octaves close in on a pole or follow a heavy tail.
    """
    support = float(dist._support()[0]), float(dist._support()[1])
    lowest, lower, median, upper, highest = dist._exact_quantiles_(
        _TAIL_LEVELS.copy(), False
    ).tolist()
    if not support[0] < lower < median < upper < support[1]:
        return None

    def distance(x: float, end: float) -> float:
        return float(abs(x - median) / np.float64(abs(x - end) if math.isfinite(end) else 1))

    factors = 1 / distance(lower, support[0]), 1 / distance(upper, support[1])
    reaches = factors[0] * distance(lowest, support[0]), factors[1] * distance(highest, support[1])
    if not (min(factors) > 1e-290 and max(factors) < 1e290 and reaches[0] >= 1 and reaches[1] >= 1):
        return None
    octaves = tuple(math.ceil(min(math.log2(1 + reach), _MAX_TAIL_OCTAVES)) for reach in reaches)

    def at_arguments(arguments: FloatArray, upper: bool) -> FloatArray:
        ratio, end = (arguments - 1) / factors[upper], support[upper]
        if math.isinf(end):
            x = median + ratio if upper else median - ratio
        else:
            from_end = (median - end) / (1 + ratio)
            x = np.where(ratio < 1, median - ratio * from_end, end + from_end)
        return dist._evaluate_without_table_(Method.LOGSF if upper else Method.LOGCDF, x)

    def judge(fit: Fit) -> tuple[BoolArray, FloatArray]:
        # The kernel rounds the argument, which no refinement can mend.
        rounding = 2.0**-52 * fit.rise * fit.pieces.start / fit.pieces.width
        probability = np.exp(fit.rows[:, 0]) * np.minimum(fit.rise, 1)
        hopeful = (rounding < _TOLERANCE / 2) & np.logical_not(fit.stalled)
        return fit.error + rounding <= _TOLERANCE, np.where(hopeful, count * probability, 0)

    rows = build_table(at_arguments, _mesh(1.0, 2.0, *octaves), judge, _MAX_ROWS)
    return None if rows is None else ("tails", rows, (octaves, median, support, factors))


def _value_table(dist: _Source, method: Method, x: Reals, count: int) -> Table | None:
    """Evaluate a method once at each integer of a range that holds most of the arguments."""
    sample = np.sort(x.flat[:: count // _SAMPLE_SIZE | 1]) - dist._loc_
    low, middle, high = sample[[sample.size // 4, sample.size // 2, -(sample.size // 4)]].tolist()
    reach = min(count // 8, _MAX_VALUES // 2)
    if not (high - low <= reach and abs(middle) < 2.0**50):
        return None
    margin = 2 * (high - low) + 2
    lower, upper = dist._support()
    first = math.floor(max(middle - reach, min(sample[0] - margin, middle), lower - 1))
    last = math.floor(min(middle + reach, max(middle, sample[-1] + margin), upper + 1))
    try:
        values = dist._in_standard_units_()._evaluate_without_table_(
            method, np.arange(first, last + 1.0)
        )
    except (ArithmeticError, ValueError):
        return None  # The formula may still serve the points that were asked for.
    return ("values", values, (first,)) if values.size else None


def _search_table(dist: _Source, method: Method, count: int) -> Table | None:
    """Prepare a search of the distribution's table of the cdf, or of the same survival function."""
    if dist._cumulative_objection_(count):
        return None
    keys, first, outcomes = dist._cumulative_table_()
    if outcomes is not None:
        # The kernel passes integers through floats.
        if method is not Method.DRAW or not abs(outcomes.astype(np.float64)).max() < 2.0**50:
            return None
        outcomes = np.append(math.nan, outcomes)
    if upper := method is Method.ISF:
        k = np.arange(first - 1.0, first - 1.0 + keys.size)
        keys = np.maximum.accumulate(-dist._evaluate_without_table_(Method.SF, k))
    guide = _paired_guide(keys, upper, guide_cells(keys.size, min(4 * keys.size, count // 4)))
    return "search", keys, (first, guide, outcomes)


def _paired_guide(keys: FloatArray, offset: float, cells: int) -> FloatArray:
    """Return each cell's first index and the key there, or NaN if the cell holds several keys."""
    own_cells = np.minimum((keys + offset) * cells, cells - 1).astype(np.int64)
    own_cells[-1] = cells - 1
    # As a complex number, a pair is copied in one step.
    pairs = np.empty(keys.size, np.complex128)
    pairs.real, pairs.imag = np.arange(keys.size), keys
    steps = own_cells[1:] - own_cells[:-1]
    guide = pairs.repeat(np.concatenate([own_cells[:1] + 1, steps]))
    guide.imag[own_cells[1:][steps == 0]] = math.nan
    return guide.view(np.float64)
