"""Newton's method with numerical derivatives."""

import math

import numpy as np
import pytest

from quincunx._numerics._maximise import newton_maximum, simplex_maximum


def test_a_curved_ridge():
    found = newton_maximum(lambda x: -1e4 * (x[1] - x[0] ** 2) ** 2 - (1 - x[0]) ** 2, -np.ones(2))
    assert found.converged
    np.testing.assert_allclose(found.x, 1, atol=1e-4)


def test_the_axes_give_the_covariance_of_badly_scaled_variables():
    root = np.array([[1e6, 1e6], [1.0, -1.0]])
    found = newton_maximum(lambda x: -np.sum((root @ (x - [0.5, 0.25])) ** 2) / 2, np.zeros(2))
    np.testing.assert_allclose(found.x, [0.5, 0.25], atol=1e-9)
    np.testing.assert_allclose(np.linalg.norm(found.axes, axis=0), [0.5**0.5, 0.5**0.5 / 1e6], 1e-3)


def test_a_saddle_point_is_left():
    found = newton_maximum(lambda x: -((x[0] ** 2 - 1) ** 2) - x[1] ** 2, np.zeros(2))
    assert abs(found.x) == pytest.approx([1, 0], abs=1e-6)


def test_the_simplex_finds_a_maximum_on_an_edge():
    def function(x):
        return x[0] - (x[1] - 2) ** 2 if x[0] <= 1 else -math.inf

    found = simplex_maximum(function, newton_maximum(function, np.zeros(2)))
    assert found.converged
    assert found.x == pytest.approx([1, 2], abs=1e-3)
