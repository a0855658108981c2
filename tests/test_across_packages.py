"""The hierarchies work together, and the same idea works alike in each."""

from dataclasses import dataclass

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import quincunx as qx
from quincunx import copulas, multivariate, processes, stats
from quincunx import estimators as mc


@pytest.mark.parametrize(
    "model", [qx.Normal(), stats.norm(), qx.Normal([0, 0]), processes.BrownianMotion([1, 2])]
)
def test_draws_in_one_row_share_a_point_of_a_sequence(model):
    each = getattr(model, "dimension", 1)
    size = (4096, 8, *getattr(model, "_shape_", ()))
    with pytest.raises(ValueError, match=f"8 draws, which need dimension {8 * each}"):
        model.rvs(size, random_state=qx.qmc.Sobol(each, rng=1))
    draws = model.rvs(size, random_state=qx.qmc.Sobol(8 * each, rng=1))
    assert_allclose(np.cov(draws.reshape(4096, 8, -1)[..., 0].T), np.eye(8), atol=0.01)


@pytest.mark.parametrize(
    ("parent", "hook", "base"),
    [
        (qx.Normal, "_pdf", "ContinuousSampler"),
        (qx.Poisson, "_cdf", "DiscreteSampler"),
        (copulas.Clayton, "_generator", "Archimedean"),
        (processes.BrownianMotion, "_step", "StochasticProcess"),
    ],
)
def test_a_finished_class_keeps_its_formulas(parent, hook, base):
    with pytest.raises(TypeError, match=f"cannot replace {hook}.*subclass {base}"):
        type("Mine", (parent,), {hook: lambda *_: 0})
    mixin = type("Mixin", (), {hook: lambda *_: 0})
    with pytest.raises(TypeError, match=f"cannot replace {hook}"):
        type("Mine", (mixin, parent), {})


def test_a_family_may_get_new_methods():
    class Labelled(qx.Gamma):
        def _label(self):
            return f"shape {self.a}"

    assert (Labelled(2)._label(), Labelled(2).mean()) == ("shape 2.0", 2)


class Power(qx.ContinuousSampler):
    def __init__(self, k):
        self.k = k

    def _support(self):
        return 0.0, 1.0

    def _pdf(self, x):
        return self.k[0] * x ** (self.k[0] - 1)


@dataclass(frozen=True)
class FrozenPower(qx.ContinuousSampler):
    k: np.ndarray

    _support, _pdf = Power._support, Power._pdf


@pytest.mark.parametrize("kind", [Power, FrozenPower])
def test_a_subclass_keeps_its_own_copy_of_an_array(kind):
    k = np.array([2.0])
    law = kind(k)
    k[0] = 3
    assert (law.pdf(0.5), law.cdf(0.5)) == pytest.approx((1, 0.25))
    with pytest.raises(ValueError, match="read-only"):
        law.k[0] = 3


def test_a_parameter_cannot_hide_a_method():
    with pytest.raises(AttributeError, match="cannot have an attribute mean"):
        Power([2]).mean = 3
    with pytest.raises(AttributeError, match="cannot have an attribute std"):
        type("Mine", (Power,), {"__annotations__": {"std": float}})


@pytest.mark.parametrize("value", [qx.Gamma(2), copulas.Frank(2), processes.BrownianMotion([1])])
def test_a_misspelt_parameter_is_not_taken(value):
    with pytest.raises(AttributeError, match="immutable, and has no parameter vol"):
        value.vol = 3


@pytest.mark.parametrize("module", [stats, scipy.stats])
def test_scipys_distributions_go_wherever_a_distribution_does(module):
    law = module.expon(scale=2)
    assert qx.Truncated(law, 1).mean() == pytest.approx(3)
    assert qx.Minimum(law, 4).mean() == pytest.approx(0.5)
    assert qx.Mixture([law, qx.Normal()]).mean() == pytest.approx(1)
    assert processes.CompoundPoissonProcess([3], 2, law).mean() == pytest.approx(12)
    with pytest.raises(TypeError, match="it is a multivariate distribution"):
        qx.Truncated(module.multivariate_normal([0, 0]), 1)


def test_a_distribution_keeps_its_class_through_the_drop_in():
    assert qx.from_scipy(stats.norm(1, strategy="polar")) == qx.Normal(1, strategy="polar")
    assert qx.from_scipy(stats.norm(1), strategy="table") == qx.Normal(1, strategy="table")
    assert qx.from_scipy(stats.to_scipy(law := qx.Maximum(qx.Normal(), 3))) == law
    assert qx.from_scipy(stats.to_scipy(law).dist(loc=1)).mean() == pytest.approx(law.mean() + 1)
    assert mc.tilted(stats.poisson(2), np.log(3)).mu == pytest.approx(6)


def test_a_table_names_its_second_argument():
    for kind in (qx.Categorical, qx.Empirical):
        with pytest.raises(TypeError, match="positional"):
            kind([1, 2], [0.5, 0.5])


def test_variances_are_given_once():
    with pytest.raises(ValueError, match="both give the variances"):
        processes.GeometricBrownianMotion([1], 0, [0.2, 0.3], covariance=np.diag([0.04, 0.09]))
    motion = processes.BrownianMotion([4], covariance=np.diag([0.04, 0.09]))
    assert_allclose(motion.std(), [0.4, 0.6])
    assert_allclose(motion.sf([0.4, -0.6]), scipy.stats.norm.sf([1, -1]))


def test_weights_need_the_same_discrete_coordinates():
    grid = multivariate.Independent([qx.DiscreteUniform(0, 3)] * 2)
    estimator = mc.Crude(lambda k: k[:, 0], multivariate.Multinomial(2, [0.3, 0.7]), proposal=grid)
    low, high = estimator.estimate(10**4, rng=1).confidence_interval(1 - 1e-6)
    assert low < 0.6 < high < low + 0.2
    mixed = multivariate.Independent([qx.Normal(), qx.Poisson(2)])
    with pytest.raises(TypeError, match="discrete in the same coordinates"):
        mc.Crude(lambda x: x[:, 0], mixed, proposal=multivariate.Normal([0, 0], np.eye(2)))
    assert_array_equal(mixed.mean(), [0, 2])
    assert_array_equal(copulas.Joint(copulas.Joe(2), mixed.laws).mean(), [0, 2])


def test_a_layout_is_a_class():
    with pytest.raises(TypeError, match="a class such as Antithetic"):
        mc.tail_of_sum(qx.Exponential(), 3, 10, method="antithetic")


def test_checks_take_either_name_for_their_seed():
    law = qx.Poisson(4)
    sample = law.rvs(500, 1)
    fit = qx.diagnostics.goodness_of_fit
    assert fit(sample, law, rng=3) == fit(sample, law, random_state=3) != fit(sample, law)
    with pytest.raises(AssertionError, match="pinned"):
        qx.testing.check_sampler(law, size=10_000, rng=2, pinned=sample)
    qx.testing.check_sampler(law, size=10_000, rng=1, pinned=sample)
