"""Discrepancies against a count of every box, and against closed forms."""

import itertools
import math

import numpy as np
import pytest
import scipy.stats

from quincunx import qmc

MEASURES = [qmc.star_discrepancy, qmc.extreme_discrepancy]


def by_every_box(points, anchored):
    """Try half-open boxes with faces on each coordinate and just beyond it."""
    volumes, inside = np.ones(1), np.ones((1, len(points)), bool)
    for x in points.T:
        faces = np.unique([0, 1, *x, *np.minimum(x + 1e-14, 1)])
        sides = [(0, b) for b in faces] if anchored else itertools.combinations(faces, 2)
        a, b = np.array(list(sides)).T
        volumes = np.outer(volumes, b - a).ravel()
        inside = (inside[:, None] & (a[:, None] <= x) & (x < b[:, None])).reshape(len(volumes), -1)
    return np.abs(inside.mean(axis=1) - volumes).max()


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("shape", [(1, 1), (20, 1), (1, 2), (9, 2), (4, 3), (2, 4)])
def test_small_sets_are_exact(measure, shape):
    for seed in range(6):
        points = np.random.default_rng(seed).random(shape) ** [1, 2, 0.4][seed % 3]
        # Ties, and points on the cube's faces.
        points = np.floor(points * 4) / 4 if seed > 3 else points
        result = measure(points)
        assert result.exact
        assert result.lower == pytest.approx(
            by_every_box(points, measure is MEASURES[0]), abs=1e-12
        )


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("shape", [(50, 2), (14, 3)])
def test_bounds_hold_and_close_in(measure, shape):
    for seed in range(4):
        points = np.random.default_rng(seed).random(shape) ** [1, 1, 2, 0.5][seed]
        truth = measure(points)
        assert truth.exact
        results = [measure(points, max_boxes=boxes) for boxes in (1, 150, 600, 2500, 20_000)]
        for lower, upper in results:
            assert truth.lower * 0.5 < lower <= truth.lower + 1e-15
            assert truth.upper - 1e-15 <= upper <= 1
        assert results[-1].upper < results[0].upper == 1


def test_closed_forms():
    centres = (np.arange(100_000) + 0.5) / 100_000
    assert qmc.star_discrepancy(centres).lower == pytest.approx(0.5e-5)
    assert qmc.extreme_discrepancy(centres).upper == pytest.approx(1e-5)
    grid = list(itertools.product((np.arange(40) + 0.5) / 40, repeat=2))
    assert qmc.star_discrepancy(grid) == pytest.approx((1 - (1 - 1 / 80) ** 2,) * 2)
    for measure in MEASURES:
        assert measure([[1.0, 1.0]]) == measure([[0.0, 0.0]]) == (1, 1)


@pytest.mark.parametrize("m", [2, 5, 10])
def test_hammersleys_set(m):
    # The formula of Halton and Zaremba (1969).
    points = np.column_stack([np.arange(2**m) / 2**m, qmc.radical_inverse(np.arange(2**m))])
    exact = (m / 3 + 13 / 9 - (-1) ** m * 4 / (9 * 2**m)) / 2**m
    assert qmc.star_discrepancy(points) == pytest.approx((exact, exact), rel=1e-12)


def test_many_dimensions_give_a_lower_bound_that_tells_sets_apart():
    even = qmc.Sobol(70, random_state=1).rvs(256)
    flawed = even.copy()
    flawed[:, 41] /= 2
    assert qmc.star_discrepancy(even).lower < 0.5 <= qmc.extreme_discrepancy(flawed).lower
    assert not qmc.star_discrepancy(even).exact


@pytest.mark.parametrize("method", ["CD", "WD", "MD", "L2-star"])
def test_l2_measures_are_scipys(method):
    points = qmc.Halton(3, random_state=1).rvs(50)
    theirs = scipy.stats.qmc.discrepancy(points, method=method)
    points.setflags(write=False)
    assert (
        qmc.l2_discrepancy(points, method) == qmc.l2_discrepancy(points.tolist(), method) == theirs
    )


@pytest.mark.parametrize("measure", [*MEASURES, qmc.l2_discrepancy])
@pytest.mark.parametrize("points", [[], 0.5, [[[0.5]]], [[0.5, 1.5]], [[-0.1]], [0.2, math.nan]])
def test_bad_points(measure, points):
    with pytest.raises(ValueError, match="points must"):
        measure(points)


def test_bad_options():
    with pytest.raises(ValueError, match="method must be one of"):
        qmc.l2_discrepancy([0.5], "centred")
    with pytest.raises(ValueError, match="max_boxes must be at least 1"):
        qmc.star_discrepancy([0.5], max_boxes=0)


@pytest.mark.parametrize("method", ["CD", "WD", "MD", "L2-star"])
def test_a_measure_beyond_the_floats_is_refused(method):
    with pytest.raises(ValueError, match=r"in 10,000 dimensions .* range of a float"):
        qmc.l2_discrepancy(qmc.Sobol(10_000, random_state=1).rvs(4), method)


@pytest.mark.parametrize("method", ["CD", "WD", "MD", "L2-star"])
def test_the_interruptible_sum_for_large_sets_agrees_with_scipy(method, monkeypatch):
    points = np.random.default_rng(1).random((300, 4))
    monkeypatch.setattr("quincunx.qmc._discrepancy._MOST_SCIPY_TERMS", 0)
    theirs = scipy.stats.qmc.discrepancy(points, method=method)
    assert qmc.l2_discrepancy(points, method) == pytest.approx(theirs, rel=1e-9)
