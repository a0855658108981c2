"""How heavy a sample's upper tail is: the Pareto k-hat of Vehtari, Simpson, Gelman, Yao and Gabry.

A generalised Pareto distribution is fitted to the largest values. With shape ``k`` it has moments
only of order below ``1 / k``: the variance is infinite from 0.5, and the mean from 1.
"""

from __future__ import annotations

import math

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._typing import FloatArray

_LEAST_EXCEEDANCES = 5
# The estimate is shrunk towards 0.5, as by so many further observations.
_PRIOR_WEIGHT = 10


def tail_length(count: int) -> int:
    """Return how many of the largest of `count` values make up the tail."""
    return math.ceil(min(count / 5, 3 * math.sqrt(count)))


@ignore_fp_errors
def tail_shape(largest: FloatArray) -> float:
    """Estimate the shape from a sample's largest values, the least of which is the threshold.

    This is the empirical Bayes estimator of Zhang and Stephens. The result is NaN if too few
    values exceed the threshold to tell, as when they are all tied with it.
    """
    excess = np.sort(largest - largest.min(initial=math.inf))
    excess = excess[excess > 0]
    count = excess.size
    if count < _LEAST_EXCEEDANCES:
        return math.nan
    excess /= excess[-1]
    quartile = max(excess[int(count / 4 + 0.5) - 1], 1e-300)

    # The profile likelihood of theta = -shape / scale, on quantiles of its prior.
    points = 30 + math.isqrt(count)
    theta = 1 + (1 - np.sqrt(points / np.arange(0.5, points))) / (3 * quartile)
    shapes = np.log1p(-np.outer(theta, excess)).mean(axis=1)
    log_likelihood = count * (np.log(-theta / shapes) - shapes)
    weights = np.nan_to_num(np.exp(log_likelihood - np.nanmax(log_likelihood)))
    shape = np.log1p(-np.average(theta, weights=weights) * excess).mean()
    return float((count * shape + _PRIOR_WEIGHT * 0.5) / (count + _PRIOR_WEIGHT))
