"""Polynomials from a triangular recurrence."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx._numerics._polynomial_recurrence import PolynomialRecurrence


def test_eulerian_polynomials():
    eulerian = PolynomialRecurrence(lambda n, j: j + 1, lambda n, j: n + 1 - j)
    assert_allclose(eulerian.log_value(400, np.zeros(1)), math.lgamma(402), rtol=1e-13)
    assert_allclose(np.exp(eulerian.log_coefficients(4)), [1, 26, 66, 26, 1])


def test_powers_of_a_binomial():
    powers = PolynomialRecurrence(lambda n, j: 2, lambda n, j: 3)
    with np.errstate(invalid="ignore"):
        found = powers.log_value(9, np.array([-np.inf, 0, 1000]))
    assert_allclose(found, 9 * np.array([np.log(2), np.log(5), 1000 + np.log(3)]))
    with pytest.raises(MemoryError, match="would need 400 TB"):
        powers.log_coefficients(10**7)
