"""Mixed finite differences in log space."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx._numerics._finite_differences import MixedDifferences


def exponential(smooth):
    """Build differences of exp(-t), which are exp(-start) times each 1 - exp(-width)."""
    return MixedDifferences(lambda order, s: -np.exp(s), 0, smooth, True, "out of reach")


@np.errstate(all="ignore")
def test_narrow_wide_and_infinite_widths():
    start = np.array([0.5, 3, 900, 1e-9])
    widths = np.array([[1e-30, 1e-9, 1e-4], [1e-12, 40, np.inf], [0.3, 2, 7], [np.inf] * 3])
    found = exponential(True).log_across(np.log(start), np.log(widths))
    assert_allclose(found, np.log(-np.expm1(-widths)).sum(axis=1) - start, rtol=1e-12)


@np.errstate(all="ignore")
def test_subtraction_alone_is_limited_by_the_number_of_corners():
    found = exponential(False).log_across(np.zeros(1), np.zeros((1, 5)))
    assert_allclose(found, 5 * np.log(1 - 1 / np.e) - 1, rtol=1e-12)
    with pytest.raises(ArithmeticError, match="out of reach"):
        exponential(False).log_across(np.zeros(1), np.zeros((1, 14)))
