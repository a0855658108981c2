"""The builder of piecewise-polynomial tables."""

import numpy as np
import pytest
from numpy.polynomial import polynomial
from numpy.testing import assert_allclose, assert_array_equal

from quincunx._numerics._polynomial_table import BRANCHES, Intervals, Mesh, build_table

# The lower function on [1, 2] and the upper on [2, 4], with 16 pieces each
MESH = Mesh(
    Intervals(np.array([1.0, 2]), np.array([1.0, 2]), np.array([False, True])), np.full(2, 4)
)
X = np.linspace(1, 4, 1201, endpoint=False)


def build(function, worth=np.inf, max_rows=10_000, **options):
    """Return the rows, and how many points each call of the function was given."""
    sizes = []

    def counted(x, upper):
        sizes.append(x.size)
        return function(x)

    def judge(fit):
        return fit.error <= 1e-13, worth

    return build_table(counted, MESH, judge, max_rows, **options), sizes


def read(rows, x):
    index, position = divmod(16 * (x - 1) if x < 2 else 8 * x, 1)
    row = rows[int(index)]
    while np.isnan(row[0]) and not np.isnan(row[1]):
        index, position = divmod(position * BRANCHES, 1)
        row = rows[int(row[1] + index)]
    return polynomial.polyval(position, row)


def test_a_smooth_function_takes_one_round():
    rows, sizes = build(np.log)
    assert sizes == [24, 24]
    assert_allclose([read(rows, x) for x in X], np.log(X), rtol=0, atol=2e-15)
    assert_array_equal(rows[[0, 16], 0], np.log([1, 2]))
    assert_allclose(rows[:31].sum(axis=1), rows[1:32, 0], rtol=4e-16)


def test_a_steep_power_is_split_without_further_evaluations():
    def steep(x):
        return x**-5.4

    rows, sizes = build(steep, splits_by_series=True)
    assert sizes == [24, 24]
    assert_allclose([read(rows, x) for x in X], steep(X), rtol=0, atol=1e-13)
    assert sum(build(steep)[1]) > 1000


def test_splitting_by_series_does_not_smooth_over_a_kink():
    def kinked(x):
        return x**-5.4 + 1e-6 * np.maximum(x - 1.3, 0)

    rows, _ = build(kinked, splits_by_series=True)
    near = np.r_[X, 1.3 + np.geomspace(1e-14, 0.1), 1.3 - np.geomspace(1e-14, 0.1)]
    assert_allclose([read(rows, x) for x in near], kinked(near), rtol=0, atol=3e-13)


def test_only_the_neighbourhood_of_a_kink_is_refined():
    def kinked(x):
        return x + np.maximum(x - 2.7, 0)

    rows, sizes = build(kinked)
    assert set(sizes[2:]) == {16 * 15}
    near = np.r_[X, 2.7 + np.geomspace(1e-14, 0.1), 2.7 - np.geomspace(1e-14, 0.1)]
    assert_allclose([read(rows, x) for x in near], kinked(near), rtol=0, atol=3e-13)


@pytest.mark.parametrize("height", [1e-11, 1, np.nan, np.inf])
@np.errstate(invalid="ignore")
def test_a_step_of_any_height_is_noticed_and_left_out(height):
    rows, _ = build(lambda x: np.log(x) + np.where(x > 3.99, height, 0), worth=15)
    assert np.flatnonzero(np.isnan(rows[:, 0])).tolist() == [31, 32]


def test_noise_is_given_up_or_refused():
    def noisy(x):
        return x + 1e-9 * np.sin(1e9 * x)

    assert np.isnan(build(noisy, worth=0)[0]).all()
    assert build(noisy)[0] is None
