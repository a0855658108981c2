"""Parts of maximum likelihood estimates that several families share."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ..._numerics._roots import increasing_root
from ..._util._typing import FloatArray
from ...special._saddle_point import digamma_deficit
from ._data import Data, Sample
from ._model import Parameters


def above_loc(sample: Sample, fixed: Parameters) -> Sample:
    """Return the distances above `loc`. If that is free, the error leads to the general search."""
    if "loc" not in fixed:
        raise ValueError("the exact estimate needs loc")
    return sample.transformed(sample.values - fixed["loc"]) if fixed["loc"] else sample


def relative_squares(sample: Sample, fixed: Parameters) -> tuple[float, Sample]:
    """Return the root mean square distance from `loc`, and the squared distances in that unit."""
    x = above_loc(sample, fixed).values
    root = sample.root_mean_square(x)
    return root, sample.transformed(np.square(x / root))


def gamma_shape(sample: Sample) -> float:
    """Return the shape of a gamma distribution whose scale is also estimated.

    It solves ``log(a) - digamma(a) = log(mean(x)) - mean(log(x))``, from Thom's approximation.
    """
    ratios = sample.values / sample.mean()
    # Each term is positive, so nothing cancels when the values are nearly equal.
    deficit = sample.mean(ratios - 1 - np.log(ratios))
    if not 0 < deficit < math.inf or sample.least == sample.greatest:
        raise ValueError("the values must be positive, and not all equal")

    def residual_and_slope(log_a: FloatArray) -> tuple[FloatArray, FloatArray]:
        a = np.exp(log_a)
        value = digamma_deficit(a)
        slope = np.where(a < 1e6, (a * scipy.special.zeta(2, a) - 1) / value, 1.0)
        return np.log(deficit / value), slope

    start = np.log([(1 + math.sqrt(1 + 4 * deficit / 3)) / (4 * deficit)])
    return math.exp(increasing_root(residual_and_slope, start)[0])


def smallest_range(sample: Sample, fixed: Parameters) -> Parameters | None:
    """Return the `loc` and `scale` of the shortest interval that holds the data."""
    loc = fixed.get("loc", sample.least)
    return None if "scale" in fixed else {"loc": loc, "scale": sample.greatest - loc}


def ramp_log_likelihoods(z: FloatArray, counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return what a linear rise from 0, and a linear fall to 1, add to the log-likelihood.

    `z` increases within [0, 1]. Entry ``i`` of each result has the ramp's top at ``z[i]``.
    """
    # The floor keeps the logarithms finite at the ends.
    left, right = (np.log(np.maximum(distance, 1e-300)) for distance in (z, 1 - z[::-1]))
    rise = np.cumsum(counts * left) - np.cumsum(counts) * left
    fall = np.cumsum(counts[::-1] * right) - np.cumsum(counts[::-1]) * right
    return rise, fall[::-1]


def corners(sample: Sample, fixed: Parameters, *others: float) -> Sample:
    """Return where a piecewise linear density on (0, 1) can have a corner at its best fit.

    Those are the observations, both ends, and any `others`; all but the first have no weight.
    """
    distinct = sample.distinct
    z = above_loc(distinct, fixed).values / fixed["scale"]
    if z[0] < 0 or z[-1] > 1:
        raise ValueError("the data must lie in the support")
    places = z.searchsorted(extra := np.sort([0.0, 1.0, *others]))
    return Sample(np.insert(z, places, extra), np.insert(distinct.counts, places, 0.0))


def kaplan_meier(data: Data) -> tuple[FloatArray, FloatArray]:
    """Return the distinct observed values, and their probabilities by Kaplan and Meier (1958)."""
    observed, censored = data.distinct()
    if not censored.total:
        return observed.values, observed.counts / observed.total
    if censored.greatest >= observed.greatest:
        raise ValueError(
            f"the greatest value of data, {censored.greatest}, is censored, so the data do not "
            "say where the probability beyond it lies"
        )
    censored_from = np.append(np.cumsum(censored.counts[::-1])[::-1], 0)
    at_risk = np.cumsum(observed.counts[::-1])[::-1]
    hazards = observed.counts / (
        at_risk + censored_from[censored.values.searchsorted(observed.values)]
    )
    return observed.values, hazards * np.append(1, np.cumprod(1 - hazards[:-1]))


def mixture_centre(p: float, a: float, b: float) -> float:
    """Return `b` times a typical value of a generalised hyperbolic's mixing variable."""
    square = (a - b) * (a + b)
    root = math.sqrt(p * p + square)
    return b * ((p + root) / square if p > 0 else 1 / (root - p))
