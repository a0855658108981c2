"""The categorical distribution."""

import numpy as np
import pytest
from support.family import Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Categorical([2, 3, 5], values=[0.5, 4.0, 1.5]),
    regimes={
        10**6: [
            qx.Categorical([1]),
            qx.Categorical(np.random.default_rng(1).random(1000) ** 8),
            qx.Categorical([0, 1e-5, 0, 1, 3, 0], values=[9, -4, 2, 7, -4, 11]),
        ]
    },
    numpy_arguments=([3, 1, 7], [0.2, 0.3, 0.5]),
)


@pytest.mark.parametrize("strategy", qx.Categorical.strategies)
def test_a_table_never_gives_a_point_of_probability_zero(strategy):
    dist = qx.Categorical([0, 1, 0, 1, 0], strategy=strategy)
    grid = np.linspace(0, 1, 1025)[:, None]
    assert set(dist.rvs(1025, 1) if strategy == "rejection" else dist.from_uniforms(grid)) == {1, 3}
    assert dist.ppf(1) == 3


@pytest.mark.parametrize(
    "weights", [np.full(3, 1 / 3, np.float32), [2, 3, 5], np.ones(1533), [1e308] * 3, [5e-324] * 2]
)
@pytest.mark.parametrize("strategy", ["alias", "inverse"])
def test_rounded_or_raw_weights(weights, strategy):
    dist = qx.Categorical(weights, strategy=strategy)
    relative = np.array(weights, float) / max(weights)
    np.testing.assert_allclose(dist.pmf(range(len(weights))), relative / relative.sum(), rtol=1e-15)
    assert dist.cdf(len(weights) - 1) == 1
    qx.testing.check_sampler(dist, size=100_000)


@pytest.mark.parametrize("weights", [[1, -1, 1], [1, np.nan], [0, 0], [], [1, np.inf], [[1, 2]], 1])
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="weights"):
        qx.Categorical(weights)


def test_a_table_keeps_large_integers_exact():
    values = [2**62 + 1, -(2**62) - 3]
    for strategy in qx.Categorical.strategies:
        assert set(
            qx.Categorical([1, 1], values=values, strategy=strategy).rvs(99, 1).tolist()
        ) == set(values)


def test_a_long_table_does_not_drift():
    np.testing.assert_allclose(
        qx.Categorical(np.full(10**6, 0.1)).cdf([299_999, 699_999]), [0.3, 0.7], rtol=3e-16
    )
