"""Arithmetic on probabilities held as logs, logits or complementary log-logs.

The logit of `p` is ``log(p / (1 - p))`` and its cloglog is ``log(-log(1 - p))``. Both keep the
digits of a probability that is near 0 or near 1.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from .._util._cases import select
from .._util._typing import FloatArray, Values

# Below this, 1 + exp(x) rounds to 1.
NEGLIGIBLE = -37.0


def log_one_minus_exp(x: FloatArray) -> FloatArray:
    """Compute ``log(1 - exp(x))`` for ``x <= 0``, by Mächler's rule."""
    return select(x > -np.log(2), np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def logit(p: FloatArray) -> FloatArray:
    """Compute ``log(p / (1 - p))``."""
    return np.log(p / (1 - p))


def softplus(x: Values) -> FloatArray:
    """Compute ``log(1 + exp(x))``, which is ``-log(1 - p)`` at the logit of `p`."""
    return cast(FloatArray, np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))))


def cloglog_from_logit(x: FloatArray) -> FloatArray:
    """Compute ``log(softplus(x))``, the cloglog of the probability whose logit is `x`."""
    return select(x < NEGLIGIBLE, x, np.log(softplus(x)))


def log_from_cloglog(cloglog: FloatArray) -> FloatArray:
    """Compute ``log(1 - exp(-exp(cloglog)))``, the log of the probability."""
    return select(cloglog < NEGLIGIBLE, cloglog, log_one_minus_exp(-np.exp(cloglog)))


def complement_cloglog(cloglog: FloatArray) -> FloatArray:
    """Return the cloglog of ``1 - p`` from that of `p`."""
    log_complement = -np.exp(cloglog)
    return select(log_complement < NEGLIGIBLE, log_complement, np.log(-log_from_cloglog(cloglog)))


def log_difference(greater: FloatArray, lesser: FloatArray) -> FloatArray:
    """Subtract numbers held as logs. A difference that is not positive counts as 0."""
    return greater + log_one_minus_exp(np.fmin(lesser - greater, 0))


def log_probability_between(lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Return the log of the difference of two probabilities, from their logits."""
    return log_one_minus_exp(np.fmin(lower - upper, 0)) - softplus(-upper) - softplus(lower)


def log_sum(logs: FloatArray, axis: int = -1) -> FloatArray:
    """Add numbers held as logs, several times faster than ``scipy.special.logsumexp``."""
    peak = logs.max(axis, keepdims=True, initial=-np.inf)
    peak[np.isinf(peak)] = 0
    return cast(FloatArray, np.log(np.exp(logs - peak).sum(axis)) + peak.squeeze(axis))
