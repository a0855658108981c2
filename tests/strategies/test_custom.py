"""A user's own strategy gets what the built-in ones have."""

import numpy as np
import pytest
from scipy.stats import qmc
from support.strategies import strategy_from

import quincunx as qx
from quincunx.generators import Default


def from_triangle(dist, generator, n):
    kept = np.empty(0)
    while kept.size < n:
        x, y = generator.rvs((2, n - kept.size))
        kept = np.r_[kept, x[y < x]]
    return kept


def test_a_rejecting_strategy_is_repeatable_on_any_number_of_workers():
    dist = qx.Beta(2, 1, strategy=strategy_from(from_triangle, mean=4.0))
    qx.testing.check_sampler(dist)
    generator = Default(1)
    draws = np.r_[dist.rvs(50_000, generator), dist.rvs(50_000, generator), generator.rvs(50_000)]
    assert np.unique(draws).size == draws.size


def test_array_parameters_arrive_flat():
    def larger_of_two(dist, generator, n):
        assert dist.loc.shape == (n,)
        return dist.loc + generator.rvs((n, 2)).max(axis=1)

    dist = qx.Beta(2, 1, loc=[[0], [10]], strategy=strategy_from(larger_of_two, each=2))
    expected = dist.loc + Default(1).rvs((2, 20_000, 2)).max(axis=2)
    np.testing.assert_array_equal(dist.rvs((2, 20_000), 1, workers=2), expected)
    points = qmc.Halton(dist.dimension, seed=1).random(5).reshape(5, 2, 1, 2)
    np.testing.assert_array_equal(
        dist.rvs((5, 2, 1), qmc.Halton(4, seed=1)), dist.loc + points.max(axis=3)
    )


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (lambda dist, generator, n: 1, r"returned shape \(\)"),
        (lambda dist, generator, n: np.full(n, np.nan), "returned NaN"),
        (lambda dist, generator, n: np.full(n, 0.5), "not an int64"),
        (lambda dist, generator, n: generator.rvs(2 * n), "more uniforms a draw than"),
    ],
)
@pytest.mark.parametrize("workers", [1, 2])
def test_a_faulty_strategy_is_reported(sample, message, workers):
    with pytest.raises(ValueError, match=message):
        qx.Poisson(3, strategy=strategy_from(sample, each=1)).rvs(50_000, 1, workers=workers)


@pytest.mark.parametrize(
    "dist",
    [
        qx.Gamma(2, strategy=qx.strategies.MarsagliaTsang()),
        qx.Poisson(3, strategy=qx.strategies.Alias()),
    ],
)
def test_a_built_in_sampler_can_be_used_inside_another(dist):
    inner = dist.strategy.prepare(dist).sample(Default(1), 100)
    np.testing.assert_array_equal(inner, dist.rvs(100, 1), strict=True)
