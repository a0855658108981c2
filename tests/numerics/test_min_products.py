"""The double sum of Warnock's formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx._numerics._min_products import sum_by_recursion, sum_directly, sum_of_min_products


@pytest.mark.parametrize("method", [sum_directly, sum_by_recursion])
@pytest.mark.parametrize("shape", [(1, 3), (2, 2), (50, 1), (257, 2), (400, 3), (64, 4), (23, 5)])
def test_both_methods_equal_the_definition(method, shape):
    x = np.random.default_rng(1).random(shape)
    for points in (x, x.round(1), np.ones(shape), np.sort(x, axis=0)):
        expected = np.minimum(points[:, None], points).prod(axis=2).sum()
        assert_allclose(method(points), expected, rtol=1e-13)


def test_a_large_grid_factorises():
    # The sum of min(i, j) over 1 <= i, j <= m is m (m + 1) (2 m + 1) / 6.
    grid = np.mgrid[1:201, 1:201].reshape(2, -1).T.astype(float)
    assert_allclose(sum_of_min_products(grid), (200 * 201 * 401 // 6) ** 2, rtol=1e-13)
