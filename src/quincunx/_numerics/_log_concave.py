"""Integrals of log-concave functions, in log space, however narrow their peaks are."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._util._typing import FloatArray, Values
from ._gauss_legendre import in_blocks, legendre_rule, node_sum
from ._log_space import log_sum

_GRID = np.linspace(0, 1, 33)
_MAX_REFINEMENTS = 14
_PANEL_NODES, _MOST_PANELS_AT_ONCE = 16, 48
# The last node's term, relative to the sum. Its weight is about a hundredth of its panel's width.
_NEGLIGIBLE = 1e-18
_GREATEST = sys.float_info.max


def log_concave_integral(
    log_integrand: Callable[[FloatArray], FloatArray],
    start: FloatArray,
    end: FloatArray,
    log_range: float,
) -> FloatArray:
    """Return the log of the integral over each interval; `start` and `end` are columns.

    Each interval first shrinks to where the log of the integrand is within `log_range` of its
    maximum. The integrand is unimodal, so a coarse grid cannot miss that region.
    """
    for _ in range(_MAX_REFINEMENTS):
        width = end - start
        logs = log_integrand(start + width * _GRID)
        matters = logs >= logs.max(axis=1, keepdims=True) - log_range
        before = _GRID[np.maximum(matters.argmax(axis=1) - 1, 0), None]
        after = _GRID[np.maximum(matters[:, ::-1].argmax(axis=1) - 1, 0), None]
        shrinks = (before + after > 0.25) & (width > 1e-12)
        if not shrinks.any():
            break
        start, end = start + shrinks * before * width, end - shrinks * after * width
    nodes, weights = legendre_rule(_PANEL_NODES, panels=32)
    return log_sum(log_integrand(start + (end - start) * nodes) + np.log((end - start) * weights))


def half_line_integral(
    log_integrand: Callable[..., Any],
    unit: Values,
    ends: tuple[Values, Values],
    *arguments: Values,
    widest: Values = 1.25,
) -> FloatArray:
    """Return the log of the integral from 0 of ``exp(log_integrand(t, *arguments))``.

    The panels double in width from ``2 * unit`` up to `widest`. They stop once the integrand is
    negligible, though not before the first of `ends` nor beyond the second. If the integrand
    returns a second array, the result stacks that array's weighted mean after the log.
    """
    nodes, weights = legendre_rule(_PANEL_NODES)

    def integrate(*columns: Any) -> FloatArray:
        shape = np.broadcast(*columns).shape
        rows, start, panels = np.arange(math.prod(shape)), np.zeros((1, 1)), np.arange(1, 7)
        log_total, mean = np.full(rows.size, -np.inf), np.zeros(rows.size)
        columns = tuple(c[:, None] if type(c) is np.ndarray else c for c in columns)
        while True:
            unit, widest, least, most, *some = columns
            widths = np.minimum(np.ldexp(np.float64(1) * unit, panels), widest) + np.zeros(
                (rows.size, 1)
            )
            right = start + widths.cumsum(axis=1)
            left = np.minimum(right - widths, most)
            widths = np.minimum(widths, most - left)[..., None]
            t = (left[..., None] + widths * nodes).reshape(rows.size, panels.size * nodes.size)
            found = log_integrand(t, *some)
            logs, values = found if type(found) is tuple else (found, None)

            peak = np.maximum(logs.max(axis=1), log_total[rows]).clip(-_GREATEST)
            terms = np.exp(logs - peak[:, None]) * (widths * weights).reshape(t.shape)
            before = np.exp(log_total[rows] - peak)
            total = before + node_sum(terms)
            log_total[rows] = peak + np.log(total)
            if values is not None:
                products = node_sum(np.where(terms > 0, terms * values, 0))
                mean[rows] = np.where(total > 0, (before * mean[rows] + products) / total, 0)

            start = right[:, -1:]
            matters = terms[:, -1:] > _NEGLIGIBLE * total[:, None]
            unfinished = ((matters | (start < least)) & (start < most))[:, 0]
            if not unfinished.any():
                results = log_total if values is None else np.array([log_total, mean])
                return results.reshape(results.shape[:-1] + shape)[()]
            rows, start = rows[unfinished], start[unfinished]
            panels = panels[-1] + np.arange(1, 1 + min(2 * panels.size, _MOST_PANELS_AT_ONCE))
            columns = tuple(c[unfinished] if type(c) is np.ndarray else c for c in columns)

    return in_blocks(integrate, unit, widest, *ends, *arguments, nodes=6 * _PANEL_NODES)
