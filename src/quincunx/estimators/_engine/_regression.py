"""A mean and its standard error from grouped moments, with control variates and ratios."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._util._typing import BoolArray, FloatArray
from ._moments import Moments

_EPSILON = np.finfo(np.float64).eps
# A control that varies by less than this, relative to its magnitude, is constant up to rounding.
_CONSTANT = 1e-13
# Eigenvalues of the controls' correlation matrix below this are rounding errors.
_COLLINEAR = 1e-12
# The fraction of a variance that rounding leaves, when the controls explain all of it.
_EXPLAINED = 1e-12


class Fit(NamedTuple):
    """The estimate for each output, along the first axis."""

    value: FloatArray
    standard_error: FloatArray
    df: FloatArray
    # The standard deviation of an observation in each group, up to a factor for each output.
    group_stds: FloatArray
    coefficients: FloatArray
    # Whether the observations in each group were all equal, after subtracting the controls.
    is_constant: BoolArray
    # The range of the weighted outputs.
    span: FloatArray
    # How many standard errors each control's average lies from its stated mean.
    control_scores: FloatArray
    # What converts an output from the units of the moments to those of the estimate.
    unit: FloatArray


def fit(moments: Moments, weights: FloatArray, outputs: int, *, is_ratio: bool) -> Fit:
    """Estimate a weighted sum of the means of independent groups.

    For one group this is least squares with an intercept, and its exact error. Several share the
    coefficients that minimise the total variance, and have Satterthwaite's degrees of freedom.
    """
    counts, exponents = moments.counts, moments.exponents
    controls = slice(outputs, len(exponents) - is_ratio)
    n_controls = controls.stop - outputs
    factors = weights**2 / (counts * (counts - 1.0))
    means = (moments.means * weights).sum(axis=1)

    value, squares, denominator, unit = means[:outputs], moments.squares[:outputs], 1.0, 0
    cross = moments.products[:n_controls, :outputs]
    noise = (4 * _EPSILON) ** 2 * counts
    if is_ratio:
        denominator, unit = means[-1], exponents[-1]
        value = value / denominator
        ratio, with_weight = value[:, None], moments.products[-1]
        residual = squares - 2 * ratio * with_weight[:outputs] + ratio**2 * moments.squares[-1]
        squares = np.maximum(residual, _EPSILON * squares)
        cross = cross - ratio * with_weight[controls, None]
    is_constant = np.asarray((squares <= noise).all(axis=1))

    rank, leverage, scores = 0, 0.0, np.zeros(n_controls)
    slopes = np.zeros((n_controls, outputs))
    if n_controls:
        among = moments.products[:n_controls, controls]
        covariance = (among * factors).sum(axis=2)
        errors = np.sqrt(covariance.diagonal())
        varies = errors > _CONSTANT * np.sqrt((factors * counts).sum())
        scales = np.where(varies, 1 / errors, 0)
        inverse, rank = _pseudo_inverse(covariance, scales)
        slopes = inverse @ (cross * factors).sum(axis=2)
        value = value - means[controls] @ slopes / denominator
        explained = 2 * np.einsum("ck,ckg->kg", slopes, cross)
        explained -= np.einsum("ck,cdg,dk->kg", slopes, among, slopes)
        is_constant |= (((1 - _EXPLAINED) * squares - explained) * factors).sum(axis=1) <= 0
        squares = np.maximum(squares - explained, _EPSILON * squares)
        leverage, scores = means[controls] @ inverse @ means[controls], means[controls] * scales

    parts = squares * factors
    variance = parts.sum(axis=1)
    df = 1 / ((parts / variance[:, None]) ** 2 / (counts - 1)).sum(axis=1)
    df = np.where(variance > 0, df, (counts - 1).sum())
    residual_df = df - rank
    variance = np.where(residual_df > 0.5, variance * (df + leverage) / residual_df, np.inf)
    return Fit(
        np.ldexp(value, exponents[:outputs] - unit),
        np.ldexp(np.sqrt(variance) / denominator, exponents[:outputs] - unit),
        np.maximum(residual_df, 0.5),
        np.sqrt(squares / (counts - 1)),
        np.ldexp(slopes, exponents[:outputs] - exponents[controls, None]),
        is_constant,
        np.ldexp(
            (moments.highs - moments.lows)[:outputs] / denominator, exponents[:outputs] - unit
        ),
        scores,
        np.ldexp(1 / denominator, exponents[:outputs] - unit),
    )


def pooled_slopes(moments: Moments, outputs: int, n_controls: int) -> FloatArray:
    """Return the least-squares slopes of single observations, in the units of the moments."""
    products = moments.products[:n_controls].sum(axis=2)
    covariance = products[:, outputs : outputs + n_controls]
    norms = np.sqrt(covariance.diagonal())
    scales = np.where(norms > _CONSTANT * np.sqrt(moments.counts.sum()), 1 / norms, 0)
    return np.asarray(_pseudo_inverse(covariance, scales)[0] @ products[:, :outputs])


def _pseudo_inverse(covariance: FloatArray, scales: FloatArray) -> tuple[FloatArray, int]:
    """Invert by way of the correlation, so that the rank does not depend on units."""
    eigenvalues, vectors = np.linalg.eigh(covariance * np.outer(scales, scales))
    kept = eigenvalues > _COLLINEAR * max(eigenvalues[-1], 1)
    basis = vectors[:, kept] * scales[:, None] / np.sqrt(eigenvalues[kept])
    return basis @ basis.T, int(kept.sum())
