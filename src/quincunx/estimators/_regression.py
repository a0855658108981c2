"""A mean and its error from grouped moments, with controls and a denominator taken out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._util._typing import BoolArray, FloatArray
from ._moments import Moments

_EPSILON = np.finfo(np.float64).eps
# A control that varies by less than this, in units of its size, is a constant and some rounding.
_CONSTANT = 1e-13
# The least eigenvalue of the controls' correlation that is more than the rounding of a 0.
_COLLINEAR = 1e-12
# The share of a variance that rounding leaves, when the controls explain all of it.
_EXPLAINED = 1e-12


class Fit(NamedTuple):
    """The estimate for each output, along the first axis."""

    value: FloatArray
    standard_error: FloatArray
    freedom: FloatArray
    # The standard deviation of an observation in each group, in some unit of the output's own.
    spreads: FloatArray
    coefficients: FloatArray
    # Whether the observations in each group were all alike, once the controls were taken out.
    is_flat: BoolArray
    # The distance from the least output to the greatest, each times its weight.
    span: FloatArray
    # How many standard errors each control's average lies from its stated mean.
    control_scores: FloatArray


def fit(moments: Moments, shares: FloatArray, outputs: int, *, is_ratio: bool) -> Fit:
    """Estimate the sum of independent groups' means times their shares.

    For one group this is least squares with an intercept, and its exact error. Several share the
    coefficients that minimise the whole variance, and have Satterthwaite's degrees of freedom.
    """
    counts, exponents = moments.counts, moments.exponents
    controls = slice(outputs, len(exponents) - is_ratio)
    number = controls.stop - outputs
    factors = shares**2 / (counts * (counts - 1.0))
    means = (moments.means * shares).sum(axis=1)

    value, squares, denominator, unit = means[:outputs], moments.squares[:outputs], 1.0, 0
    cross = moments.products[:number, :outputs]
    noise = (4 * _EPSILON) ** 2 * counts
    if is_ratio:
        denominator, unit = means[-1], exponents[-1]
        value = value / denominator
        ratio, with_weight = value[:, None], moments.products[-1]
        residual = squares - 2 * ratio * with_weight[:outputs] + ratio**2 * moments.squares[-1]
        squares = np.maximum(residual, _EPSILON * squares)
        cross = cross - ratio * with_weight[controls, None]
    is_flat = np.asarray((squares <= noise).all(axis=1))

    rank, leverage, scores = 0, 0.0, np.zeros(number)
    slopes = np.zeros((number, outputs))
    if number:
        among = moments.products[:number, controls]
        covariance = (among * factors).sum(axis=2)
        errors = np.sqrt(covariance.diagonal())
        varies = errors > _CONSTANT * np.sqrt((factors * counts).sum())
        scales = np.where(varies, 1 / errors, 0)
        inverse, rank = _pseudo_inverse(covariance, scales)
        slopes = inverse @ (cross * factors).sum(axis=2)
        value = value - means[controls] @ slopes / denominator
        explained = 2 * np.einsum("ck,ckg->kg", slopes, cross)
        explained -= np.einsum("ck,cdg,dk->kg", slopes, among, slopes)
        is_flat |= (((1 - _EXPLAINED) * squares - explained) * factors).sum(axis=1) <= 0
        squares = np.maximum(squares - explained, _EPSILON * squares)
        leverage, scores = means[controls] @ inverse @ means[controls], means[controls] * scales

    parts = squares * factors
    variance = parts.sum(axis=1)
    freedom = 1 / ((parts / variance[:, None]) ** 2 / (counts - 1)).sum(axis=1)
    freedom = np.where(variance > 0, freedom, (counts - 1).sum())
    left = freedom - rank
    variance = np.where(left > 0.5, variance * (freedom + leverage) / left, np.inf)
    return Fit(
        np.ldexp(value, exponents[:outputs] - unit),
        np.ldexp(np.sqrt(variance) / denominator, exponents[:outputs] - unit),
        np.maximum(left, 0.5),
        np.sqrt(squares / (counts - 1)),
        np.ldexp(slopes, exponents[:outputs] - exponents[controls, None]),
        is_flat,
        np.ldexp(
            (moments.highs - moments.lows)[:outputs] / denominator, exponents[:outputs] - unit
        ),
        scores,
    )


def _pseudo_inverse(covariance: FloatArray, scales: FloatArray) -> tuple[FloatArray, int]:
    """Invert by way of the correlation, so that the rank does not depend on units."""
    eigenvalues, vectors = np.linalg.eigh(covariance * np.outer(scales, scales))
    kept = eigenvalues > _COLLINEAR * max(eigenvalues[-1], 1)
    basis = vectors[:, kept] * scales[:, None] / np.sqrt(eigenvalues[kept])
    return basis @ basis.T, int(kept.sum())
