"""Refining paths, and their extremes between the times of the grid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes.cases import CORRELATION, assert_fits, assert_mean, stated_covariance
from scipy.special import ndtr
from scipy.stats import qmc

import quincunx as qx
from quincunx import processes as p

COARSE, FINE = [0.5, 1.5], [0, 0.1, 0.4, 0.5, 0.7, 1.2, 1.5]


def swapping(t):
    return np.column_stack([t, 2 - t, np.where(t < 0.6, 0, 1)])


@pytest.mark.parametrize(
    "build",
    [
        lambda times: p.BrownianMotion(times, np.cos, np.exp, 3),
        lambda times: p.GeometricBrownianMotion(times, 0.3, lambda t: t / 3, 100),
        lambda times: p.BrownianBridge(times, 2, 0.5, 1),
        lambda times: p.BrownianMotion(times, [1, 2, 3], covariance=CORRELATION),
        lambda times: p.BrownianMotion(times, 1, swapping, covariance=CORRELATION),
    ],
)
def test_refined_paths_keep_their_values_and_have_the_distribution_of_the_finer_grid(build):
    coarse = build(COARSE)
    times = FINE if isinstance(coarse, p.BrownianBridge) else [*FINE, 1.8, 2]
    given = coarse.rvs(40_000, 1)
    # The same seed again, as a user may give it.
    paths, fine = coarse.refine(given, times, 1), build(times)
    assert_array_equal(paths[:, [3, 6]], given)
    assert_mean(paths, fine.mean(times))
    offsets = (paths - fine.mean(times)).reshape(len(paths), -1)
    for column, expected in zip(offsets.T, stated_covariance(fine), strict=True):
        assert_mean(offsets * column[:, None], expected)


def test_refining_one_path_follows_the_brownian_bridge():
    motion = p.BrownianMotion([0, 1, 5], drift=100, volatility=2)
    paths = motion.refine(np.tile([0, 1.0, 9.0], (2, 10_000, 1)), [2], rng=1)
    assert paths.shape == (2, 10_000, 1)
    assert_fits(paths.ravel(), qx.Normal(3, np.sqrt(3)))
    assert motion.refine(np.empty((0, 3)), [2, 3]).shape == (0, 2)


def test_the_maximum_given_the_end():
    highest = p.BrownianMotion([1], drift=5).maximum(np.full((30_000, 1), 0.5), 1)[:, 0]
    assert_fits(1 - np.exp(-2 * highest * (highest - 0.5)), qx.Uniform())


@pytest.mark.parametrize("times", [[2], [0, 0.1, 1.5, 2]])
def test_extremes_follow_the_reflection_principle(times):
    drift, volatility = -0.3, 0.7
    motion = p.BrownianMotion(times, drift, volatility, start=1)
    paths, std = motion.rvs(30_000, 1), volatility * np.sqrt(2)

    def below(x, drift):
        mirrored = np.exp(2 * drift * x / volatility**2) * ndtr((-x - 2 * drift) / std)
        return ndtr((x - 2 * drift) / std) - mirrored

    highest, lowest = motion.maximum(paths, 1), motion.minimum(paths, 2)
    assert (lowest <= paths).all()
    assert (paths <= highest).all()
    assert_fits(below(highest.max(axis=1) - 1, drift), qx.Uniform())
    assert_fits(below(1 - lowest.min(axis=1), -drift), qx.Uniform())
    assert_mean(motion.crossing_probability(paths, 1.8), 1 - below(0.8, drift))
    assert_mean(motion.crossing_probability(paths, -0.5), 1 - below(1.5, -drift))


def test_a_down_and_out_call_from_four_steps():
    rate, volatility, barrier = 0.05, 0.2, 90

    def call(spot):
        d = (np.log(spot / 100) + rate) / volatility + volatility / 2
        return spot * ndtr(d) - 100 * np.exp(-rate) * ndtr(d - volatility)

    value = call(100) - (barrier / 100) ** (2 * rate / volatility**2 - 1) * call(barrier**2 / 100)
    prices = p.GeometricBrownianMotion([0.25, 0.5, 0.75, 1], rate, volatility, 100)
    paths = prices.rvs(400_000, 1)
    payoffs = np.exp(-rate) * np.maximum(paths[:, -1] - 100, 0)
    assert_mean(payoffs * (prices.minimum(paths, 2).min(axis=1) > barrier), value)
    assert_mean(payoffs * (1 - prices.crossing_probability(paths, barrier)), value)


def test_the_maximum_of_a_pinned_bridge_from_a_sequence():
    bridge = p.BrownianBridge([0.3, 0.6, 1], end=0.5)
    highest = bridge.maximum(bridge.rvs(2**14, 1), qmc.Sobol(3, seed=1)).max(axis=1)
    assert_mean(highest > 1, np.exp(-1))


def test_a_far_barrier_keeps_its_digits():
    assert p.BrownianMotion([1]).crossing_probability([0.0], 10) == pytest.approx(
        np.exp(-200), abs=0
    )


def test_a_volatility_that_changes_only_at_the_times_of_the_grid():
    prices = p.GeometricBrownianMotion([0.3, 1], 0.1, lambda t: np.where(t < 0.3, 0.5, 0))
    probability = prices.crossing_probability([1, 1.07], 1.5)
    assert probability == pytest.approx(np.exp(-2 * np.log(1.5) ** 2 / 0.075))
    assert_allclose(prices.maximum([1, 1.07])[1], 1.07)


def test_extremes_with_no_known_distribution_are_refused():
    with pytest.raises(ValueError, match=r"changes between t=0.0 and t=1.0"):
        p.BrownianMotion([1], np.cos).maximum([0.0])
    with pytest.raises(ValueError, match=r"changes between t=0.0 and t=1.0"):
        p.BrownianMotion([1], lambda t: np.sign(0.6 - t) * (abs(t - 0.6) < 0.01)).maximum([0.0])
    with pytest.raises(ValueError, match="several components"):
        p.BrownianMotion([1], start=[0, 0]).crossing_probability([[0, 0]], 1)


def test_bad_paths():
    prices = p.GeometricBrownianMotion([1, 2])
    with pytest.raises(ValueError, match=r"ends in \(2,\), not \(2, 3\)"):
        prices.refine(np.ones((2, 3)), [1.5])
    with pytest.raises(ValueError, match=r"paths\[1\] must be positive"):
        prices.maximum([1, np.nan])
    with pytest.raises(ValueError, match="barrier must be positive"):
        prices.crossing_probability([1, 1], 0)
    with pytest.raises(ValueError, match=r"the bridge ends at 2.0, but times reaches 3.0"):
        p.BrownianBridge([1, 2]).refine([0, 0], [3])
