"""Probabilities by their logs, their odds and their hazards, which keep the digits of both tails.

The *odds* of `p` are ``log(p / (1 - p))``, and its *hazard* is ``log(-log(1 - p))``.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from .._util._cases import select
from .._util._typing import FloatArray, Values

# Below this, exp(x) vanishes beside 1.
NEGLIGIBLE = -37.0


def log_one_minus_exp(x: FloatArray) -> FloatArray:
    """Compute ``log(1 - exp(x))`` for ``x <= 0``."""
    return select(x > -np.log(2), np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def logit(p: FloatArray) -> FloatArray:
    """Compute ``log(p / (1 - p))``."""
    return np.log(p / (1 - p))


def softplus(x: Values) -> FloatArray:
    """Compute ``log(1 + exp(x))``, which is ``-log(1 - p)`` at the odds of `p`."""
    return cast(FloatArray, np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))))


def cloglog_from_logit(odds: FloatArray) -> FloatArray:
    """Compute ``log(softplus(odds))``."""
    return select(odds < NEGLIGIBLE, odds, np.log(softplus(odds)))


def log_from_cloglog(hazard: FloatArray) -> FloatArray:
    """Compute ``log(1 - exp(-exp(hazard)))``, the log of the probability."""
    return select(hazard < NEGLIGIBLE, hazard, log_one_minus_exp(-np.exp(hazard)))


def complement_cloglog(hazard: FloatArray) -> FloatArray:
    """Give the hazard of ``1 - p`` from that of `p`."""
    log_rest = -np.exp(hazard)
    return select(log_rest < NEGLIGIBLE, log_rest, np.log(-log_from_cloglog(hazard)))


def log_difference(greater: FloatArray, lesser: FloatArray) -> FloatArray:
    """Subtract numbers by their logs. A difference that is not positive counts as 0."""
    return greater + log_one_minus_exp(np.fmin(lesser - greater, 0))


def log_probability_between(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Give the log of the difference of two probabilities, from their odds."""
    return log_one_minus_exp(np.fmin(lower - upper, 0)) - softplus(-upper) - softplus(lower)


def log_sum(logs: FloatArray, axis: int = -1) -> FloatArray:
    """Add numbers by their logs, several times faster than ``scipy.special.logsumexp``."""
    peak = logs.max(axis, keepdims=True, initial=-np.inf)
    peak[np.isinf(peak)] = 0
    return cast(FloatArray, np.log(np.exp(logs - peak).sum(axis)) + peak.squeeze(axis))
