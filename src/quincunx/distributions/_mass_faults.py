"""Errors for a user's discrete formulas."""

from __future__ import annotations

import math

import numpy as np

from .._util._typing import FloatArray

# Rounding in a mass such as exp(k log(mu) - mu - lgamma(k + 1)) reaches 1e-9 at a mean of 1e6.
SUM_TOLERANCE = 1e-8


def invalid_value(law: str, formula: str, point: float, value: float) -> ValueError:
    """Make the error for a formula that gave no probability."""
    fault = "NaN" if math.isnan(value) else f"negative, {value}," if value < 0 else f"{value}"
    return ValueError(f"the {formula.lstrip('_')} of {law} is {fault} at {point:.17g}")


def require_probabilities(law: str, formula: str, points: FloatArray, values: FloatArray) -> None:
    """Refuse the first value that is no probability, or for a ``_log`` formula no log of one."""
    chances = np.exp(values) if formula.startswith("_log") else values
    # A tail may be 1 less another, and so pass zero by rounding.
    least = -SUM_TOLERANCE if formula in ("_cdf", "_sf") else 0
    valid = np.ravel((chances >= least) & (chances <= 1 + SUM_TOLERANCE))
    if not valid.all():
        first = valid.argmin()
        raise invalid_value(law, formula, np.ravel(points)[first], np.ravel(values)[first])


def require_unit_sum(law: str, total: float, advice: str = "") -> None:
    """Refuse masses that do not sum to 1."""
    if not abs(total - 1) <= SUM_TOLERANCE:
        raise ValueError(f"the masses of {law} sum to {total:.12g}, not 1{advice}")
