"""Integrals of log-concave functions."""

import numpy as np
from numpy.testing import assert_allclose

from quincunx._numerics._log_concave import log_concave_integral


def test_narrow_peaks_and_peaks_at_an_end():
    centre, scale = np.array([[0.3], [-17.123], [50]]), np.array([[2], [1e-5], [1e-3]])
    end = np.full((3, 1), 50.0)
    found = log_concave_integral(lambda x: -2000 - ((x - centre) / scale) ** 2 / 2, -end, end, 38)
    expected = np.log(np.sqrt(2 * np.pi) * scale[:, 0] * [1, 1, 0.5])
    assert_allclose(found + 2000, expected, atol=1e-9)
