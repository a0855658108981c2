"""A mean and its standard error from grouped moments, with control variates and ratios."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._util._typing import BoolArray, FloatArray
from ._moments import NO_EXPONENT, Moments
from ._problem import Problem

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


def fit(moments: Moments, weights: FloatArray, outputs: int, problem: Problem) -> Fit:
    """Estimate a weighted sum of the means of independent groups.

    For one group this is least squares with an intercept, and its exact error. Several share the
    coefficients that minimise the total variance, and have Satterthwaite's degrees of freedom.
    """
    counts, exponents, is_ratio = moments.counts, moments.exponents, problem.is_self_normalized
    controls = slice(outputs, len(exponents) - is_ratio)
    n_controls = controls.stop - outputs
    group_dfs = np.maximum(counts - 1.0, 1)
    factors = weights**2 / (counts * group_dfs)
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
    coefficients = np.zeros((n_controls, outputs))
    if n_controls:
        among = moments.products[:n_controls, controls]
        slopes, coefficients, inverse, rank, scales = regress(moments, cross, factors, problem)
        value = value - means[controls] @ slopes / denominator
        explained = 2 * np.einsum("ck,ckg->kg", slopes, cross)
        explained -= np.einsum("ck,cdg,dk->kg", slopes, among, slopes)
        is_constant |= (((1 - _EXPLAINED) * squares - explained) * factors).sum(axis=1) <= 0
        squares = np.maximum(squares - explained, _EPSILON * squares)
        leverage, scores = means[controls] @ inverse @ means[controls], means[controls] * scales

    parts = squares * factors
    variance = parts.sum(axis=1)
    df = 1 / ((parts / variance[:, None]) ** 2 / group_dfs).sum(axis=1)
    df = np.where(variance > 0, df, group_dfs.sum())
    residual_df = df - rank
    is_known = (residual_df > 0.5) & (counts.min() > 1)
    variance = np.where(is_known, variance * (df + leverage) / residual_df, np.inf)
    return Fit(
        np.ldexp(value, exponents[:outputs] - unit),
        np.ldexp(np.sqrt(variance) / denominator, exponents[:outputs] - unit),
        np.maximum(residual_df, 0.5),
        np.sqrt(squares / group_dfs),
        coefficients,
        is_constant,
        np.ldexp(
            (moments.highs - moments.lows)[:outputs] / denominator, exponents[:outputs] - unit
        ),
        scores,
        np.ldexp(1 / denominator, exponents[:outputs] - unit),
    )


def regress(
    moments: Moments, cross: FloatArray, factors: FloatArray, problem: Problem
) -> tuple[FloatArray, FloatArray, FloatArray, int, FloatArray]:
    """Fit the coefficients that are not given, by least squares with a factor for each group.

    `cross` holds the products of the controls with the outputs. Return the coefficients in the
    units of the moments and of the data, the pseudo-inverse and rank of the fitted controls'
    covariance, and the reciprocal of every control's standard deviation.
    """
    controls, outputs, _ = cross.shape
    rows, exponents = slice(outputs, outputs + controls), moments.exponents
    to_data = exponents[:outputs] - exponents[rows, None]
    covariance = (moments.products[:controls, rows] * factors).sum(axis=2)
    target, stds = (cross * factors).sum(axis=2), np.sqrt(covariance.diagonal())
    varies = stds > _CONSTANT * np.sqrt((factors * moments.counts).sum())
    scales = fitted = np.where(varies, 1 / stds, 0)
    if (given := problem.coefficients) is not None:
        # Outputs that have all been 0 have no units, and no estimate to correct.
        fixed = np.where(np.isnan(given) | (exponents[:outputs] == NO_EXPONENT), 0, given)
        fixed = np.ldexp(fixed, -to_data)
        target, fitted = target - covariance @ fixed, scales * np.isnan(given[:, 0])

    # Invert by way of the correlation, so that the rank does not depend on units.
    eigenvalues, vectors = np.linalg.eigh(covariance * (fitted[:, None] * fitted))
    kept = eigenvalues > _COLLINEAR * max(eigenvalues[-1], 1)
    basis = vectors[:, kept] * fitted[:, None] / np.sqrt(eigenvalues[kept])
    inverse = basis @ basis.T
    slopes = inverse @ target
    coefficients = np.ldexp(slopes, to_data)
    if given is not None:
        slopes, coefficients = slopes + fixed, np.where(np.isnan(given), coefficients, given)
    return slopes, coefficients, inverse, basis.shape[1], scales
