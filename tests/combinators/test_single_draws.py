"""A single draw from a combinator takes a short cut, and must equal that of the general code."""

import pickle

import numpy as np
import pytest
import scipy.stats

import quincunx as qx
from quincunx.generators import Default, MRG32k3a, Scripted

NORMAL, CUT = qx.Normal(), qx.Truncated(qx.Gamma(2), 1, 3)
GAP = qx.Mixture([qx.Uniform(0, 1), qx.Uniform(5, 1)], [1, 2])
EXP = qx.Transformed(NORMAL, np.exp, np.log, np.exp)


@pytest.mark.parametrize(
    ("dist", "quantile"),
    [
        (qx.Truncated(NORMAL, -1, 2), scipy.stats.truncnorm(-1, 2).ppf),
        (qx.Minimum(qx.Weibull(0.05), n=2), lambda u: (-np.log1p(-u) / 2) ** 20),
        (qx.Maximum(qx.Pareto(1), n=3), lambda u: -1 / np.expm1(np.log(u) / 3)),
        (qx.Truncated(GAP, 0, 6), lambda u: np.where(u < 1 / 3, 3 * u, 4.5 + 1.5 * u)),
        (qx.Maximum(qx.DiscreteUniform(1, 7), n=2), lambda u: np.ceil(6 * np.sqrt(u))),
        (qx.Truncated(qx.Empirical([0.5, 2.5, 4.0]), 1), lambda u: np.where(u < 0.5, 2.5, 4)),
    ],
)
def test_a_draw_is_the_quantile_of_its_uniform_whatever_came_before(dist, quantile):
    fresh, source = pickle.loads(pickle.dumps(dist)), Default(1)
    draws = [dist.rvs(rng=source) for _ in range(400)]
    np.testing.assert_allclose(draws, quantile(Default(1).rvs(400)), rtol=1e-10)
    assert fresh.rvs(rng=3) == dist.rvs(rng=3) == dist.rvs(1, 3)[0]
    assert dist.rvs(rng=MRG32k3a(1)) == pytest.approx(quantile(MRG32k3a(1).rvs()), rel=1e-10)
    assert dist.rvs(rng=Scripted([0.3])) == dist.from_uniforms([[0.3]])[0]


@pytest.mark.parametrize(
    "parts",
    [
        [NORMAL, qx.Uniform(), GAP, CUT, EXP, qx.Normal(strategy="inverse")],
        [qx.Poisson(3), qx.Zipf(3), qx.Skellam(1, 2), qx.Truncated(qx.Poisson(3), 2)],
        [qx.Poisson(3), qx.Empirical([0.5, 2.5])],
    ],
)
def test_a_mixture_draws_as_composition_does(parts):
    quick, general = qx.Mixture(parts), qx.Mixture(parts, strategy="composition")
    for make in np.random.default_rng, Default, MRG32k3a:
        ours, theirs = make(1), make(1)
        for _ in range(25):
            draw, expected = quick.rvs(rng=ours), general.rvs(rng=theirs)
            assert (draw, type(draw)) == (pytest.approx(expected, rel=1e-11), type(expected))


def test_a_function_is_still_checked():
    def function(k):
        return np.where(is_broken, np.nan, k).tolist()

    is_broken = False
    dist = qx.Transformed(qx.Poisson(4), function)
    assert dist.rvs(rng=1) == qx.Poisson(4).rvs(rng=1)
    is_broken = True
    with pytest.raises(ValueError, match="function is NaN"):
        dist.rvs(rng=1)
