"""Pictures of the unit cube."""

import numpy as np
import pytest
from scipy import stats

import quincunx as qx


def generator(name):
    return qx.generators.LinearCongruential.preset(name, seed=1)


def test_pairs_follow_the_recurrence(ax):
    x, y = qx.plot.lattice(generator("minstd"), size=100, ax=ax).lines[0].get_xydata().T
    states = np.array([pow(16807, i, 2**31 - 1) for i in range(1, 101)]) / (2**31 - 1)
    assert np.c_[x, y] == pytest.approx(np.c_[states[:-1], states[1:]])


def test_a_magnified_strip(ax):
    x, y = qx.plot.lattice(generator("minstd"), width=0.01, ax=ax).lines[0].get_xydata().T
    assert ax.get_xlim() == (0, 0.01)
    assert 0.0099 < x.max() <= 0.01
    assert len(x) > 4000
    assert y == pytest.approx(16807 * x % 1)


def test_an_array_is_drawn_whole(pyplot):
    drawn = qx.plot.lattice([0.1, 0.2, 0.3, 0.4], 3).lines[0].get_data_3d()
    assert np.array_equal(drawn, [[0.1, 0.2], [0.2, 0.3], [0.3, 0.4]])


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_few_points_of_a_short_period_are_large_and_whole(pyplot, dimension):
    short = qx.generators.LinearCongruential(5, 3, 16, seed=1)
    few, many = (qx.plot.lattice(g, dimension).lines[0] for g in (short, generator("minstd")))
    assert few.get_markersize() >= 6 > 2 > many.get_markersize()
    radius = few.get_markersize() / 2 * few.figure.dpi / 72
    assert few.get_clip_box().contains(*few.axes.bbox.min - radius)


def lines_on_screen(ax):
    """Count the parallel lines that hold all the points as rendered, in the best direction."""
    ax.figure.canvas.draw()
    screen = ax.lines[0].get_transform().transform(ax.lines[0].get_xydata())
    counts = []
    for angle in np.radians(np.arange(0, 180, 0.25)):
        across = np.sort(screen @ [np.cos(angle), np.sin(angle)])
        counts.append(1 + (np.diff(across) > 8).sum())
    return max(counts)


def test_randus_fifteen_planes_show_at_the_default_view(pyplot):
    ax = qx.plot.lattice(generator("randu"), dimension=3)
    assert len(np.unique(np.round([9, -6, 1] @ np.array(ax.lines[0].get_data_3d()), 6))) == 15
    assert lines_on_screen(ax) == 15
    ax.view_init(30, -60)
    assert lines_on_screen(ax) < 5


@pytest.mark.parametrize("normal", [(9, -6, 1), (0, 0, 1), (1, 0, 0), (1, 1, -40), (0, -3, 2)])
def test_the_line_of_sight_lies_in_the_planes(normal):
    up, around = np.radians(qx.plot._scatter._view_along_planes(*normal))
    sight = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
    assert np.dot(sight, normal) == pytest.approx(0, abs=1e-12)


def test_a_sequence_is_drawn_from_its_start_and_not_advanced(ax):
    sequence = qx.qmc.Halton(3, scramble=False).advance(5)
    qx.plot.points(sequence, 20, coordinates=(2, 0), cells=4, ax=ax)
    expected = stats.qmc.Halton(3, scramble=False).random(20)[:, [2, 0]]
    assert ax.lines[0].get_xydata() == pytest.approx(expected)
    assert (sequence.position, ax.get_xlabel()) == (5, "coordinate 2")
    assert [rule[0, 1] for rule in ax.collections[0].get_segments()] == [0.25, 0.5, 0.75]


def test_an_array_of_points(ax):
    qx.plot.points([[0, 1], [0.5, 0.25], [1, 1]], 2, ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[0, 1], [0.5, 0.25]]


def test_a_copulas_chosen_pair(ax):
    copula = qx.copulas.Gaussian([[1, 0, -0.8], [0, 1, 0], [-0.8, 0, 1]])
    x, y = qx.plot.copula(copula, coordinates=(0, 2), rng=1, ax=ax).lines[0].get_xydata().T
    # Kendall's tau has a variance of at most 2 / n.
    assert abs(stats.kendalltau(x, y).statistic - 2 / np.pi * np.arcsin(-0.8)) < 5 * np.sqrt(
        2 / 3000
    )
    assert np.array_equal(y, copula.rvs(3000, random_state=1)[:, 2])
