"""Sums over ranges of integers that are too long to add term by term.

A range is bisected until each panel is short enough to add directly, or is smooth. A smooth panel
is summed as the polynomial through some of its terms. Only integers are evaluated, and they are of
mixed parity, so terms that alternate or skip do not pass as smooth.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from .._util._typing import FloatArray

Term: TypeAlias = Callable[[FloatArray], FloatArray]

SHORT = 512
DEGREE = 23
_NODES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2
_TARGET_ERROR, _WORST_ERROR = 1e-12, 1e-6
# Smooth terms never need this many panels split at once. It takes noise, or real irregularity.
_MANY_SPLITS, _MOST_SPLITS = 512, 8192
_SUBNORMAL = 1e-308


class IrregularError(ArithmeticError):
    """The terms near `point` are too irregular to be summed."""

    def __init__(self, point: float) -> None:
        super().__init__(point)
        self.point = point


class PartialSums(NamedTuple):
    """Ranges in no order, with the sum over each.

    The leading ranges are smooth panels, and have a row of `series`: the Chebyshev series of
    their terms on (-1, 1). The others are single terms, or beyond 2**53 single floats.
    """

    starts: FloatArray
    widths: FloatArray
    sums: FloatArray
    series: FloatArray

    @classmethod
    def joined(cls, parts: list[PartialSums]) -> PartialSums:
        """Concatenate several, with the smooth panels first."""
        counts = [len(part.series) for part in parts]
        *columns, series = zip(*parts, strict=True)
        starts, widths, sums = (
            np.concatenate(
                [values[:count] for values, count in zip(column, counts, strict=True)]
                + [values[count:] for values, count in zip(column, counts, strict=True)]
            )
            for column in columns
        )
        return cls(starts, widths, sums, np.concatenate(series))


_EMPTY = PartialSums(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros((0, DEGREE + 1)))


def sum_by_panels(term: Term, edges: FloatArray, negligible: float = 0.0) -> PartialSums:
    """Sum from the first of some increasing edges up to, but not including, the last.

    Each partial sum is accurate relative to its least term, or else to within `negligible`.
    """
    low, high = edges[:-1], edges[1:]
    parts = [_EMPTY]
    tolerance = _TARGET_ERROR
    while low.size:
        short = high - low <= SHORT * _integer_spacing(low, high)
        if short.any():
            parts.append(_single_terms(term, low[short], high[short]))
            low, high = low[~short], high[~short]
            continue
        widths = high - low
        series, least = _fit(term, low, widths)
        error = abs(series[:, -3:]).sum(axis=1)
        smooth = error <= tolerance * least + np.maximum(negligible / widths, _SUBNORMAL)
        series, widths = series[smooth], widths[smooth]
        # From -1 to 1, each odd polynomial increases by 2 and each even one not at all.
        sums = 2 * running_series(series, widths)[:, 1::2].sum(axis=1) * widths
        parts.append(PartialSums(low[smooth], widths, sums, series))

        low, high = low[~smooth], high[~smooth]
        if low.size > _MOST_SPLITS:
            raise IrregularError(low[abs(low).argmin()])
        if low.size >= _MANY_SPLITS:
            # Rounding in the terms is noise that no splitting removes, so the tolerance relaxes.
            tolerance = min(32 * tolerance, _WORST_ERROR)
        middle = np.floor(low / 2 + high / 2)
        low, high = np.append(low, middle), np.append(middle, high)
    return PartialSums.joined(parts)


def running_series(series: FloatArray, widths: FloatArray) -> FloatArray:
    """Return the series of each panel's running sum over its width (Euler-Maclaurin)."""
    integral, first, third = _euler_maclaurin()
    square = (2 / widths[:, None]) ** 2
    return series @ integral + square * (series @ first + square * (series @ third))


@functools.cache
def _euler_maclaurin() -> tuple[FloatArray, ...]:
    """Return the formula's three terms, as matrices that act on a series."""
    chebyshev, basis = np.polynomial.chebyshev, np.eye(DEGREE + 1)
    terms = (
        chebyshev.chebint(basis, axis=1),
        np.pad(chebyshev.chebder(basis, axis=1), ((0, 0), (0, 2))) / -24,
        np.pad(chebyshev.chebder(basis, 3, axis=1), ((0, 0), (0, 4))) * (7 / 5760),
    )
    return tuple(np.asarray(term / 2, np.float64) for term in terms)


def _integer_spacing(low: FloatArray, high: FloatArray) -> FloatArray:
    """Return the distance between the adjacent integers that floats can hold."""
    return cast(FloatArray, np.maximum(np.spacing(np.maximum(-low, np.nextafter(high, low))), 1))


def _single_terms(term: Term, low: FloatArray, high: FloatArray) -> PartialSums:
    step = _integer_spacing(low, high)
    counts = np.ceil((high - low) / step).astype(np.int64)
    steps = np.repeat(step, counts)
    ranks = np.arange(steps.size) - np.repeat(np.cumsum(counts) - counts, counts)
    k = np.repeat(low, counts) + steps * ranks
    return PartialSums(k, steps, term(k) * steps, _EMPTY.series)


def _fit(term: Term, low: FloatArray, widths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Interpolate each panel's terms. Return the series, and the least absolute term."""
    k = low[:, None] + np.rint((widths[:, None] - 1) * _NODES)
    terms = term(k.ravel()).reshape(k.shape)
    series = np.zeros(k.shape)
    sizes = abs(terms).max(axis=1, keepdims=True)
    if (some := sizes[:, 0] > 0).any():
        x = (k - low[:, None] + 0.5)[some] / widths[some, None] * 2 - 1
        matrices = np.polynomial.chebyshev.chebvander(x, DEGREE)
        solved = np.linalg.solve(matrices, (terms[some] / sizes[some])[..., None])
        series[some] = solved[..., 0] * sizes[some]
    return series, abs(terms).min(axis=1)
