"""The null distributions of test statistics, drawn from their definitions."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
import scipy

from ..._util._chunks import rows_per_chunk
from ..._util._typing import FloatArray, Values
from ...strategies._variates import Variates
from .._continuous_sampler import ContinuousSampler
from ._continuous import normal_quantile_of_log
from ._registry import GREATEST_SHAPE, having, inversion_table, is_count, sampler

# From this sample size, the limit with its first correction has an error below 1e-12.
_ASYMPTOTIC = 1e12
# Up to this sample size, simulating every observation is quicker than bisection.
_SMALL_SAMPLE = 8192


@having(unbounded_shape=1)
@sampler
def studentized_range(draw: Variates, k: Values, df: Values) -> Any:
    """Draw the greatest of `k` normals, then the least of the others, and then the divisor."""
    log_greatest = draw.kernel("exponential", scale=-1 / k)
    log_least = log_greatest + np.log(-np.expm1(draw.kernel("exponential", scale=-1 / (k - 1))))
    sample_range = normal_quantile_of_log(log_greatest) - normal_quantile_of_log(log_least)
    half = np.minimum(df, GREATEST_SHAPE) / 2
    return np.exp(np.log(np.maximum(sample_range, 0)) + (np.log(half) - draw.log_gamma(half)) / 2)


class _Kolmogorov(ContinuousSampler):
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _ppf(self, q: FloatArray) -> FloatArray:
        return np.asarray(scipy.stats.kstwobign.ppf(q))

    def _isf(self, q: FloatArray) -> FloatArray:
        return scipy.special.kolmogi(q)


@cache
def _tabulated_kolmogorov() -> tuple[str, Any]:
    return inversion_table(_Kolmogorov())


@sampler
def kstwobign(draw: Variates) -> Any:
    """Invert by a table. The family has no shapes, so one table serves every call."""
    kernel, tables = _tabulated_kolmogorov()
    return draw.kernel(kernel, tables=tables)


def _from_limit(limit: Values, n: Values) -> Any:
    return np.maximum(limit / np.sqrt(n) - 1 / (6 * n), 1 / n)


@having(is_valid=is_count)
@sampler
def ksone(draw: Variates, n: Values) -> Any:
    """Sum the increasing faces of the empirical process's concave majorant.

    Their lengths follow uniform stick breaking (Pitman and Uribe Bravo), so a draw takes about
    ``log(n)`` steps.
    """

    def faces(draw: Variates, points: Values, length: Values, n: Values) -> Any:
        # The face that holds a given observation, and then those that hold the others.
        fraction = draw.uniform()
        held = 1 + draw.kernel("binomial", points - 1, fraction)
        rise = np.maximum(held / n - length * fraction, 0)
        rest = points - held, length * (1 - fraction), n
        return rise + draw.patch(0 * rise, held < points, faces, *rest)

    return draw.either(
        n < _ASYMPTOTIC,
        lambda draw, n: faces(draw, n, 1.0, n),
        lambda draw, n: _from_limit(draw.kernel("rayleigh", scale=0.5), n),
        n,
    )


@having(is_valid=is_count)
@sampler
def kstwo(draw: Variates, n: Values) -> Any:
    """Simulate the empirical process: all of it, or only where its extreme can lie."""
    return draw.either(
        n < _ASYMPTOTIC, _simulated, lambda draw, n: _from_limit(kstwobign(draw), n), n
    )


def _simulated(draw: Variates, n: Any) -> Any:
    count = draw.size or 1
    out = np.empty(count)
    if type(n) is not np.ndarray and n <= _SMALL_SAMPLE:
        rows = rows_per_chunk(int(n) + 1, target=1 << 15, least_rows=1)
        for start in range(0, count, rows):
            cells = min(rows, count - start) * (int(n) + 1)
            out[start : start + rows] = _distance(draw.sized(cells, Variates.exponential), int(n))
    else:
        sizes = np.broadcast_to(n, count)
        for start in range(0, count, 256):
            out[start : start + 256] = _by_bisection(draw, sizes[start : start + 256])
    return out if draw.size else out[0]


def _distance(spacings: FloatArray, n: int) -> Any:
    """Compute the statistic of ordered uniforms, given ``n + 1`` exponential spacings for each."""
    # The longer axis is made contiguous, which is where NumPy's loops are quick.
    columns = spacings.reshape(n + 1, -1) if n < 100 else spacings.reshape(-1, n + 1).T
    sums = columns.cumsum(axis=0, out=columns)
    middles = (np.arange(n)[:, None] + 0.5) / n
    return abs(sums[:-1] * (1 / sums[-1]) - middles).max(axis=0) + 0.5 / n


def _by_bisection(draw: Variates, n: FloatArray) -> Any:
    """Find the extreme of ``count(t) - n t`` by branch and bound, in about ``log2(n)`` rounds.

    Each interval has its sample, the observations in it, the number expected, and the value of the
    process at its start. Splitting one takes a binomial draw.
    """
    sample, points, expected, start = np.arange(n.size), n, n, np.zeros(n.size)
    extreme = np.zeros(n.size)
    while sample.size:
        single = points == 1
        fraction = np.where(single, draw.sized(sample.size, Variates.uniform), 0.5)
        left = draw.sized(sample.size, lambda draw, m: draw.kernel("binomial", m, 0.5), points)
        middle = start - fraction * expected + np.where(single, 0, left)
        # A single observation is placed exactly, and the process jumps by 1 there.
        np.maximum.at(extreme, sample, np.maximum(-middle, middle + single))

        sample, start = np.tile(sample, 2), np.r_[start, middle]
        points = np.r_[left, points - left] * np.tile(~single, 2)
        expected = np.tile(expected / 2, 2)
        best = extreme[sample]
        margin = best - np.maximum(abs(start), abs(start + points - expected))
        # By the Dvoretzky-Kiefer-Wolfowitz inequality, an interval that fails the last test holds
        # the extreme with probability below 2 exp(-36).
        possible = np.maximum(start + points, expected - start) > best
        kept = np.flatnonzero((points > 0) & possible & (margin * margin < 18 * points))
        sample, points, expected, start = sample[kept], points[kept], expected[kept], start[kept]
    return extreme / n
