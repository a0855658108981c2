"""Convergence diagnostics and Monte Carlo errors, for one quantity of shape (chains, draws).

The definitions are those of A. Vehtari, A. Gelman, D. Simpson, B. Carpenter and P.-C. Bürkner,
"Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
MCMC" (2021). Each is NaN for a quantity that never changes.
"""

from __future__ import annotations

import math
from typing import cast

import numpy as np
import scipy

from .._util._typing import FloatArray

# Shorter halves have no second pair of autocorrelations.
LEAST_DRAWS = 10


def r_hat(x: FloatArray) -> float:
    """Return the larger of the rank-normalised and the folded rank-normalised split R-hat."""
    halves = _halves(x)
    folded = abs(halves - np.median(halves))
    return float(
        np.fmax(_scale_reduction(_normal_scores(halves)), _scale_reduction(_normal_scores(folded)))
    )


def ess_bulk(x: FloatArray) -> float:
    """Return the effective sample size of the rank-normalised draws."""
    return _effective_size(_normal_scores(_halves(x)))


def ess_tail(x: FloatArray) -> float:
    """Return the smaller of the effective sample sizes for the 5% and the 95% quantile."""
    return float(np.fmin(_ess_quantile(x, 0.05), _ess_quantile(x, 0.95)))


def autocorrelation_time(x: FloatArray) -> float:
    """Return the integrated autocorrelation time."""
    halves = _halves(x)
    return halves.size / _effective_size(halves)


def std(x: FloatArray) -> float:
    """Return the standard deviation, even where its square would overflow or underflow."""
    extent = np.ptp(x)
    return float(extent * (x / extent).std(ddof=1)) if extent else 0.0


def mean_error(x: FloatArray) -> float:
    """Return the standard error of the mean."""
    return std(x) / math.sqrt(_effective_size(_halves(x)))


def quantile_error(x: FloatArray, q: float) -> float:
    """Return half the distance between the order statistics one standard error either side."""
    if math.isnan(size := _ess_quantile(x, q)):
        return math.nan
    levels = scipy.special.ndtr([-1.0, 1.0])
    low, high = x.size * scipy.special.betaincinv(size * q + 1, size * (1 - q) + 1, levels)
    ordered = np.sort(x, axis=None)
    return float(ordered[math.ceil(high) - 1] - ordered[max(math.floor(low) - 1, 0)]) / 2


def _ess_quantile(x: FloatArray, q: float) -> float:
    return _effective_size(_halves((x <= np.quantile(x, q)).astype(np.float64)))


def _halves(x: FloatArray) -> FloatArray:
    """Split each chain in two, so that a trend shows as disagreement between chains."""
    half = x.shape[1] // 2
    return np.concatenate([x[:, :half], x[:, -half:]])


def _normal_scores(x: FloatArray) -> FloatArray:
    """Replace each value by the normal quantile of its rank. Ties get their mean rank."""
    # Most of a Metropolis chain is runs of one value, and each need be sorted only once.
    flat = x.ravel()
    starts = np.flatnonzero(np.r_[True, flat[1:] != flat[:-1]])
    lengths = np.diff(starts, append=flat.size)
    _, groups = np.unique(flat[starts], return_inverse=True)
    counts = np.bincount(groups, lengths)
    ranks = counts.cumsum() - (counts - 1) / 2
    scores = scipy.special.ndtri((ranks - 3 / 8) / (flat.size + 1 / 4))
    return np.repeat(scores[groups], lengths).reshape(x.shape)


def _variances(x: FloatArray) -> tuple[float, float]:
    """Return the within-chain variance, and the pooled estimate that adds that between chains."""
    within = x.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / x.shape[1]) + x.mean(axis=1).var(ddof=1)


def _scale_reduction(x: FloatArray) -> float:
    if not np.ptp(x, axis=1).any():
        return math.inf if np.ptp(x) else math.nan
    within, pooled = _variances(x)
    return math.sqrt(pooled / within)


def _autocovariances(x: FloatArray) -> FloatArray:
    """Return the chains' mean autocovariance at every lag."""
    length = x.shape[1]
    padded = scipy.fft.next_fast_len(2 * length, real=True)
    spectra = np.fft.rfft(x - x.mean(axis=1, keepdims=True), padded)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=0)
    return cast(FloatArray, np.fft.irfft(power, padded)[:length] / length)


def _effective_size(x: FloatArray) -> float:
    if not (extent := np.ptp(x)):
        return math.nan
    x = (x - x[0, 0]) / extent
    within, pooled = _variances(x)
    correlations = 1 - (within - _autocovariances(x)) / pooled
    correlations[0] = 1
    # Geyer's initial monotone sequence: sums of pairs, while positive, made to decrease.
    pairs = correlations[: (x.shape[1] - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    stop = int(np.r_[pairs[:-1] <= 0, True].argmax())
    time = 2 * np.minimum.accumulate(pairs[:stop]).sum() - 1 + max(correlations[2 * stop], 0)
    return float(x.size / max(time, 1 / math.log10(x.size)))
