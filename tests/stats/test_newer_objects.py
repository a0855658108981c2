"""scipy's newer distribution objects, whose `sample` draws by our samplers."""

import copy
import pickle

import numpy as np
import pytest
import scipy.stats
from scipy.stats import qmc

import quincunx as qx
from quincunx import stats

pytestmark = pytest.mark.skipif(
    not hasattr(scipy.stats, "Logistic"), reason="needs scipy's newer objects"
)

MAKERS = {
    "standard": lambda m: m.Normal(),
    "normal": lambda m: m.Normal(mu=1, sigma=2),
    "uniform": lambda m: m.Uniform(a=1, b=4),
    "logistic": lambda m: m.Logistic(),
    "binomial": lambda m: m.Binomial(n=10, p=0.3),
    "made of typed": lambda m: m.make_distribution(m.gamma)(a=2.5),
    "made of direct": lambda m: m.make_distribution(m.genlogistic)(c=0.5),
    "made of discrete": lambda m: m.make_distribution(m.poisson)(mu=4),
    "truncated normal": lambda m: m.truncate(m.Normal(mu=1, sigma=2), 2, 5),
    "truncated gamma": lambda m: m.truncate(m.make_distribution(m.gamma)(a=2.5), 1, 3),
    "mixture": lambda m: m.Mixture([m.Normal(), 2 * m.Uniform(a=0, b=1)], weights=[0.3, 0.7]),
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_the_distribution_is_scipys_and_the_numbers_are_not(make):
    ours, theirs = make(stats), make(scipy.stats)
    assert repr(ours) == repr(theirs)
    draws = ours.sample(40_000, rng=1)
    np.testing.assert_array_equal(draws, ours.sample(40_000, rng=1))
    assert not np.array_equal(draws, theirs.sample(40_000, rng=1))
    for cut in np.quantile(theirs.sample(1000, rng=2), [0.01, 0.3, 0.6, 0.99], method="lower"):
        assert scipy.stats.binomtest(np.sum(draws <= cut), 40_000, theirs.cdf(cut)).pvalue > 1e-8
    for shape in (), 1, (2, 3), 0:
        drawn, expected = ours.sample(shape, rng=qx.generators.MRG32k3a(1)), theirs.sample(shape)
        assert (drawn.shape, drawn.dtype) == (expected.shape, expected.dtype)
    with stats.scipy_streams():
        np.testing.assert_array_equal(ours.sample(3, rng=1), theirs.sample(3, rng=1))


@pytest.mark.parametrize("name", ["standard", "normal", "binomial", "truncated normal", "mixture"])
def test_copies(name):
    ours = MAKERS[name](stats)
    assert isinstance(ours, type(MAKERS[name](scipy.stats)))
    for twin in copy.deepcopy(ours), pickle.loads(pickle.dumps(ours)):
        np.testing.assert_array_equal(twin.sample(3, rng=1), ours.sample(3, rng=1))


def test_scipys_conventions_hold():
    assert isinstance(scipy.stats.Normal(), stats.Normal)
    assert stats.Normal(mu=[0, 100]).sample(4, rng=1).round(-2).tolist() == [[0, 100]] * 4
    assert np.isnan(stats.Normal(sigma=[1, -1]).sample(rng=1)).tolist() == [False, True]
    for options in (
        lambda: {"method": "inverse_transform", "rng": 1},
        lambda: {"rng": qmc.Sobol(1, seed=1)},
    ):
        expected = scipy.stats.Normal().sample(4, **options())
        np.testing.assert_array_equal(stats.Normal().sample(4, **options()), expected)


def test_extreme_parameters_that_scipy_gets_wrong():
    made = stats.make_distribution(stats.genlogistic)(c=0.001)
    assert np.isfinite(made.sample(1000, rng=1)).all()
    draws = stats.truncate(stats.Normal(), 100, 101).sample(10_000, rng=1)
    assert np.median(draws) == pytest.approx(100.00693053875243, abs=6e-4)


def test_a_subclass_keeps_its_own_sampler():
    class Constant(stats.Uniform):
        def _sample_formula(self, full_shape, rng, **parameters):
            return np.full(full_shape, 0.5)

    assert Constant(a=0, b=1).sample(2).tolist() == [0.5, 0.5]
