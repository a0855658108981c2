"""Direct samplers for discrete families. One whose draws may exceed an int64 returns floats."""

from __future__ import annotations

import math
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import scipy

from ..._util._cases import anywhere, patch, select
from ..._util._typing import FloatArray, Values
from ...special._saddle_point import stirling_error
from ...strategies._variates import Variates
from ._registry import having, is_count, sampler

_GREATEST_POISSON_MEAN = 2.0**62
# The most probabilities, or terms in their integrals, that are computed for an alias table.
_TABLE_BUDGET = 1 << 16
# Up to this many balls, a single draw is quickest by simulating every ball.
_FEW_BALLS = 4096


def _are_scalars(*shapes: Values) -> bool:
    return np.ndarray not in map(type, shapes)


def _is_urn(total: float, red: float, taken: float, odds: float) -> bool:
    return odds > 0 and all(is_count(n) and n <= total < 2**53 for n in (total, red, taken))


@having(is_valid=lambda n, a, b: is_count(n) and a > 0 and b > 0)
@sampler
def betanbinom(draw: Variates, n: Values, a: Values, b: Values) -> Any:
    """Draw a Poisson whose mean is a gamma times the odds of a beta variate."""
    if anywhere((a < 0.1) | (b < 0.1)):
        odds = np.exp(draw.log_gamma(b) - draw.log_gamma(a))
    else:
        odds = draw.gamma(b) / draw.gamma(a)
    mean = select(n > 0, draw.gamma(np.maximum(n, 1)) * odds, 0.0)
    counts = draw.kernel("poisson", np.minimum(mean, _GREATEST_POISSON_MEAN)) * 1.0
    # So large a count equals its mean to nine digits.
    return patch(counts, mean > _GREATEST_POISSON_MEAN, np.floor, mean)


@having(unbounded_shape=0, is_valid=lambda lambda_, n: lambda_ > 0 and is_count(n))
@sampler
def boltzmann(draw: Variates, lambda_: Values, n: Values) -> Any:
    """Round down a truncated exponential."""
    x = np.log1p(draw.kernel("uniform", scale=np.expm1(-lambda_ * n))) / -lambda_
    return np.minimum(np.floor(x), n - 1)


@having(unbounded_shape=0)
@sampler
def planck(draw: Variates, lambda_: Values) -> Any:
    return np.floor(draw.kernel("exponential", scale=1 / lambda_))


@having(unbounded_shape=0)
@sampler
def dlaplace(draw: Variates, a: Values) -> Any:
    return planck(draw, a) - planck(draw, a)


@having(is_valid=lambda *p: bool(p) and 0 <= min(p) <= max(p) <= 1)
@sampler
def poisson_binom(draw: Variates, *p: Any) -> Any:
    """Count the successes, or for many draws, tabulate their distribution by convolution."""
    if (draw.size or 1) >= 2048 and _are_scalars(*p):
        return draw.choice(_poisson_binomial_pmf(p))
    return sum(draw.kernel("bernoulli", each) for each in p)


@lru_cache(maxsize=4)
def _poisson_binomial_pmf(p: tuple[float, ...]) -> FloatArray:
    return reduce(np.convolve, ([1 - each, each] for each in p), np.ones(1))


@having(is_valid=_is_urn)
@sampler
def nchypergeom_fisher(draw: Variates, total: Any, red: Any, taken: Any, odds: Any) -> Any:
    """Draw the smaller cell on the diagonal of the 2 by 2 table, whose support starts at 0."""
    surplus = total - red - taken
    least = np.maximum(-surplus, 0)
    margins = red - least, taken - least, abs(surplus)
    if _are_scalars(total, red, taken, odds) and min(margins[:2]) < _TABLE_BUDGET // 16:
        return draw.choice(_fisher_weights(*margins, odds)) + int(least)
    return _fisher_by_rejection(draw, *margins, odds) + least


@lru_cache(maxsize=4)
def _fisher_weights(row: float, column: float, surplus: float, odds: float) -> FloatArray:
    k = np.arange(min(row, column) + 1)
    ratios = (row + 1 - k) * (column + 1 - k) / (k * (surplus + k))
    logs = np.log(ratios) + math.log(odds)
    logs[0] = 0
    logs = logs.cumsum()
    return np.exp(logs - logs[logs.argmax()])  # type: ignore[no-any-return]


def _fisher_by_rejection(draw: Variates, row: Any, column: Any, surplus: Any, odds: Any) -> Any:
    """Reject from a flat centre with geometric tails, which covers any log-concave pmf."""
    # The mode solves a quadratic, here scaled so that it neither cancels nor overflows.
    w, s = np.minimum(odds, 1), surplus / np.maximum(odds, 1)
    linear, constant = w * (row + column + 2), w * (row + 1) * (column + 1)
    root = np.sqrt((w * (row - column)) ** 2 + s * (2 * linear + s) + 4 * constant * w / odds)
    mode = np.minimum(np.floor(2 * constant / (linear + s + root)), np.minimum(row, column))
    # Each cell of the table at the mode, plus 1.
    cells = mode + 1, surplus + mode + 1, row - mode + 1, column - mode + 1
    shapes = np.log(odds), *cells

    width = np.ceil(1.2 / np.sqrt(sum(1 / cell for cell in cells))) + 1
    drop = -np.maximum(_fisher_log_ratio(width, *shapes), _fisher_log_ratio(-width, *shapes))
    slope = np.minimum(drop, 50) / width
    centre, tails = 2 * width - 1, 2 * np.exp(-slope * width) / -np.expm1(-slope)

    def trial(draw: Variates, width: Any, slope: Any, fraction: Any, *shapes: Any) -> Any:
        u = draw.uniform() / fraction
        far = width + np.floor(draw.exponential() / slope)
        step = select(u < 1, np.floor(u * (2 * width - 1)) - (width - 1), draw.signed(far))
        log_envelope = select(u < 1, 0.0, -slope * far)
        return step, draw.exponential() >= log_envelope - _fisher_log_ratio(step, *shapes)

    return mode + draw.reject(trial, width, slope, centre / (centre + tails), *shapes)


def _fisher_log_ratio(step: Any, log_odds: Any, a: Any, d: Any, b: Any, c: Any) -> Any:
    """Return the log of the pmf at `step` from the mode, over that at the mode."""
    possible = (step > -a) & (step < np.minimum(b, c))
    step = select(possible, step, 0.0)
    total = step * log_odds
    for x, change in (a, step), (d, step), (b, -step), (c, -step):
        # Differences of log-gammas by Stirling's formula, whose linear terms sum to 0.
        total = total - (x - 0.5) * np.log1p(change / x) - change * np.log(x + change)
        total = total - stirling_error(x + change) + stirling_error(x)
    return select(possible, total, -math.inf)


@having(is_valid=_is_urn)
@sampler
def nchypergeom_wallenius(draw: Variates, total: Any, red: Any, taken: Any, odds: Any) -> Any:
    """Count the red among the `taken` balls with the least weighted exponential variates."""
    # Beyond these odds, one colour is always exhausted first.
    white, odds = total - red, np.minimum(np.maximum(odds, 1e-100), 1e100)
    if _are_scalars(total, red, taken, odds):
        if draw.size is None and 0 < taken < total <= _FEW_BALLS:
            times = draw.sized(int(total), Variates.exponential)
            times[: int(red)] /= odds
            return np.count_nonzero(times.argpartition(int(taken))[: int(taken)] < red)
        weights = _wallenius_weights(float(red), float(white), float(taken), float(odds))
        if weights is not None:
            return draw.choice(weights) + int(max(taken - white, 0))
    return _first_to_ring(draw, red, white, taken, odds, math.inf)


@lru_cache(maxsize=4)
def _wallenius_weights(red: float, white: float, taken: float, odds: float) -> FloatArray | None:
    """Integrate the pmf over the time of the next ring, or return None if that costs too much."""
    least, most = max(taken - white, 0), min(taken, red)
    if least == most:
        return np.ones(1)
    # That time lies between two gammas. In its logarithm, the trapezoidal rule converges quickly.
    shape, deviation = taken + 1, math.sqrt(taken + 1)
    slowest = min(odds * (red - k) + (white - taken + k) for k in (least, most))
    start = math.log(shape / (odds * red + white)) - 8.5 / deviation - 36 / shape
    stop = math.log((shape + 8.5 * deviation + 36) / slowest)
    step = min(0.6 / deviation, 0.2)
    if (most - least + 1) * (stop - start) / step > _TABLE_BUDGET:
        return None

    log_t = np.arange(start, stop, step)
    t = np.exp(log_t)
    k = np.arange(least, most + 1)
    rate = odds * (red - k) + (white - taken + k)
    log_red, log_white = np.log(-np.expm1(-odds * t)), np.log(-np.expm1(-t))
    gammaln = scipy.special.gammaln(np.array([k, red - k, taken - k, white - taken + k]) + 1)
    logs = np.array([k, taken - k, rate]).T @ np.array([log_red, log_white, -t]) + log_t
    logs += (np.log(rate) - gammaln.sum(axis=0))[:, None]
    return np.exp(np.maximum(logs - logs.max(), -700)).sum(axis=1)  # type: ignore[no-any-return]


def _first_to_ring(
    draw: Variates, red: Any, white: Any, taken: Any, odds: Any, horizon: Any
) -> Any:
    """Bisect time, given that all the clocks ring before `horizon`. Each step halves a colour."""

    def bisect(draw: Variates, red: Any, white: Any, taken: Any, odds: Any, horizon: Any) -> Any:
        rate = select(red > white, odds, 1.0)
        t = np.log1p(np.expm1(-rate * horizon) / 2) / -rate
        early_red, early_white = (
            draw.kernel("binomial", count, np.expm1(-r * t) / np.expm1(-r * horizon)) * 1.0
            for count, r in ((red, odds), (white, 1.0))
        )
        later = early_red + early_white <= taken
        return later * early_red + _first_to_ring(
            draw,
            select(later, red - early_red, early_red),
            select(later, white - early_white, early_white),
            taken - later * (early_red + early_white),
            odds,
            select(later, horizon - t, t),
        )

    least = np.maximum(taken - white, 0)
    if draw.size is not None:
        least = np.full(draw.size, least)
    return draw.patch(
        least, least < np.minimum(taken, red), bisect, red, white, taken, odds, horizon
    )
