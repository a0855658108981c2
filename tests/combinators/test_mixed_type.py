"""Distributions with both atoms and a density, in every combinator and in the other packages."""

import math
import pickle

import numpy as np
import pytest
import scipy.stats as st

import quincunx as qx
from quincunx import Censored, Compound, Mixture, Poisson, Sum
from quincunx import estimators as mc

RAIN = Mixture([qx.Categorical([1], values=[0]), qx.Exponential()], [0.3, 0.7])
CAPPED = Censored(qx.Normal(), -1, 2)
TOTAL = Compound(Poisson(3), qx.Gamma(2))
NESTED = {
    "mixture": RAIN,
    "mixture of three": Mixture([Poisson(3), qx.Normal(), CAPPED]),
    "censored": CAPPED,
    "censored array": Censored(qx.Normal([0, 1]), 0, [1, 2]),
    "censored discrete": Censored(Poisson(4), 1.5, 6),
    "censored compound": Censored(TOTAL, 2, 8),
    "truncated": qx.Truncated(TOTAL, 0, 5),
    "transformed": qx.Transformed(CAPPED, np.negative, np.negative, np.ones_like),
    "maximum": qx.Maximum(TOTAL, 5),
    "minimum": qx.Minimum([RAIN, Poisson(2), qx.Normal(1)]),
    "compound": TOTAL,
    "compound of censored": Compound(Poisson(3), Censored(qx.Exponential(loc=-1), 0, 2.3)),
    "compound of compound": Compound(Poisson(2), TOTAL),
    "compound count": Compound(Compound(Poisson(2), Poisson(2)), qx.Binomial(3, 0.5)),
    "mixed sum": Sum([RAIN, TOTAL, qx.Bernoulli(0.5)]),
    "continuous sum": Sum([qx.Gamma(2), qx.Normal()], strategy="inverse"),
}


@pytest.mark.parametrize("name", NESTED)
def test_draws_functions_and_moments_agree(name):
    dist = NESTED[name]
    qx.testing.check_sampler(dist, size=10_000)
    assert pickle.loads(pickle.dumps(dist)) == dist
    draws = dist.rvs((10_000, *np.shape(dist.mean())), random_state=2)
    assert (abs(draws.mean(axis=0) - dist.mean()) < 5 * dist.std() / 100).all()
    assert dist.expect(lambda x: 1 + x * x) == pytest.approx(1 + dist.moment(2), rel=1e-7)


def test_zero_inflation():
    assert not isinstance(RAIN, qx.ContinuousSampler | qx.DiscreteSampler)
    assert RAIN.pmf([0, 1]) == pytest.approx([0.3, 0])
    assert RAIN.pdf([0, 1]) == pytest.approx([0.3, 0.7 / math.e])
    assert RAIN.ppf([0, 0.2, RAIN.cdf(0), 0.65]) == pytest.approx([0, 0, 0, math.log(2)])
    assert RAIN.isf(7e-101) == pytest.approx(100 * math.log(10))
    assert RAIN.stats() == pytest.approx((0.7, 0.91))
    # The function gets scalars, and the atom is within the bounds.
    assert RAIN.expect(lambda x: math.cos(x) if x < 1e9 else 0, lb=0) == pytest.approx(0.65)
    assert RAIN.entropy() == pytest.approx(-0.3 * math.log(0.3) - 0.7 * (math.log(0.7) - 1))


def test_an_atom_keeps_its_probability_through_other_combinators():
    assert qx.Maximum(RAIN, 3).pmf(0) == pytest.approx(0.027)
    assert qx.Minimum([RAIN, Poisson(2)]).pmf(1) == pytest.approx(0.7 / math.e * 2 / math.e**2)
    assert qx.Truncated(RAIN, upper=1).pmf(0) == pytest.approx(0.3 / (1 - 0.7 / math.e))
    growth = qx.Transformed(CAPPED, np.exp, np.log, np.exp)
    low = np.exp(-1.0)
    assert [growth.pmf(low), growth.cdf(low)] == pytest.approx([st.norm.cdf(-1)] * 2)
    assert growth.pdf(2) == pytest.approx(st.lognorm.pdf(2, 1))


def test_strategies_for_one_type_are_refused():
    for strategy in qx.strategies.Rejection(), qx.strategies.Alias():
        with pytest.raises(ValueError, match="both atoms and a density"):
            Censored(qx.Normal(), 0, strategy=strategy)


def test_as_a_marginal():
    joint = qx.copulas.Joint(qx.copulas.Gaussian([[1, 0.5], [0.5, 1]]), [CAPPED, qx.Normal()])
    # At the atom, the likelihood is the other density times a conditional probability.
    at_atom = st.norm.pdf(1) * st.norm.cdf(-1, 0.5, math.sqrt(0.75))
    between = st.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]]).pdf([0.3, 1])
    assert joint.pdf([[-1, 1], [0.3, 1]]) == pytest.approx([at_atom, between], rel=1e-7)
    joint = qx.copulas.Joint(qx.copulas.Clayton(2), [TOTAL, RAIN])
    for model in joint, qx.multivariate.Independent([TOTAL, RAIN]):
        zeros = (model.rvs(40_000, random_state=1) == 0).mean(axis=0)
        assert zeros == pytest.approx([math.exp(-3), 0.3], abs=0.01)


def test_as_a_model():
    estimate = mc.Stratified(lambda x: x, TOTAL).estimate(4096, random_state=1)
    assert abs(estimate.value - 6) < 5 * estimate.standard_error < 0.1
    wider = Censored(qx.Normal(0, 2), -1, 2)
    estimate = mc.Crude(lambda x: x == 2, CAPPED, proposal=wider).estimate(20_000, random_state=1)
    assert abs(estimate.value - st.norm.sf(2)) < 5 * estimate.standard_error
    for proposal in qx.Normal(), st.norm(), Censored(qx.Normal(), -2, 3):
        with pytest.raises(TypeError, match="atoms at the same points"):
            mc.Crude(lambda x: x, CAPPED, proposal=proposal).estimate(100)


def test_goodness_of_fit_sees_the_atom_and_the_density():
    check, draws = qx.diagnostics.goodness_of_fit, RAIN.rvs(5000, random_state=1)
    assert check(draws, RAIN).passed
    assert not check(draws, Mixture(RAIN.laws, [0.4, 0.6])).passed
    assert not check(1.3 * draws, RAIN).passed


def test_a_plot_shows_the_atom_beside_the_density():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = qx.plot.density(RAIN.rvs(2000, random_state=1), RAIN, ax=figure.subplots())
    x, density = ax.lines[0].get_data()
    assert density == pytest.approx(0.7 * np.exp(-x))
    assert figure.axes[1].lines[0].get_xydata().tolist() == [[0, pytest.approx(0.3)]]
