"""Starting values for the families of urn models, whose parameters are mostly integers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._util._typing import BoolArray, FloatArray, Values
from ._data import Sample
from ._model import Parameters

_MOST_STARTS = 200


def trial_counts(least: float, given: int | None) -> FloatArray:
    """Return the given count, or else many from `least` upwards, ever further apart."""
    if given is not None:
        return np.array([float(given)])
    beyond = np.append(np.arange(300), np.geomspace(300, 300 + 20 * least, 20))
    return np.unique(np.rint(least + beyond))


def beta_binomial_moments(sample: Sample, n: Values) -> tuple[Values, Values]:
    """Return the shapes of the beta-binomial with `n` trials that has the data's two moments."""
    p = np.clip(sample.mean() / n, 1e-9, 1 - 1e-9)
    dispersion = sample.variance() / (n * p * (1 - p))
    total = np.clip((n - dispersion) / np.maximum(dispersion - 1, 0.01), 0.01, None)
    return p * total, (1 - p) * total


def most_likely(family: Any, sample: Sample, valid: BoolArray, **grids: Values) -> list[Parameters]:
    """Return the `valid` points of a grid of integers whose moments are closest to the data's."""
    valid, *arrays = np.broadcast_arrays(valid, *grids.values())
    points = np.unique(np.column_stack([array[valid] for array in arrays]), axis=0)
    dists = family(**dict(zip(grids, points.T, strict=True)))
    means, variances, skews = dists.stats("mvs")
    mean, variance = sample.mean(), max(sample.variance(), 1e-9)
    skew = sample.mean((sample.values - mean) ** 3) / variance**1.5
    # For nearly normal data, this is proportional to the loss of log-likelihood.
    loss = (means - mean) ** 2 / variance + (variances / variance - 1) ** 2 / 2
    loss += np.nan_to_num(skews - skew) ** 2 / 6
    lower, upper = dists.support()
    is_impossible = (lower > sample.least) | (upper < sample.greatest)
    best = np.lexsort((loss, is_impossible))[:_MOST_STARTS]
    return [dict(zip(grids, map(int, point), strict=True)) for point in points[best]]
