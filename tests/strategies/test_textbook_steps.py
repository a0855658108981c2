"""Textbook algorithms, followed by hand with scripted uniforms."""

import math

import numpy as np
import pytest

import quincunx as qx
from quincunx.generators import Scripted
from quincunx.strategies import Alias, NegativeLog, Rejection

TEN_PROBABILITIES = [0.11, 0.12, 0.09, 0.08, 0.12, 0.10, 0.09, 0.09, 0.10, 0.10]


def test_the_exponential_as_a_negative_log():
    dist = qx.Exponential.from_rate(2, strategy="negative-log")
    assert round(dist.rvs(rng=Scripted([0.3])), 4) == 0.6020
    shifted = qx.Exponential([0, 10], [1, 3], strategy="negative-log").from_uniforms([[0.5, 0.25]])
    np.testing.assert_allclose(shifted, [[math.log(2), 10 + 3 * math.log(4)]], rtol=1e-15)
    with pytest.raises(ValueError, match="only the exponential"):
        qx.Gamma(2, strategy=NegativeLog())


@pytest.mark.parametrize(
    "values", [np.arange(1, 11), np.arange(1, 11) / 4, np.arange(1, 11) * 10**9]
)
def test_rejection_from_the_discrete_uniform(values):
    dist = qx.Categorical(TEN_PROBABILITIES, values=values, strategy="rejection")
    assert 1 / Rejection().acceptance_rate(dist) == pytest.approx(1.2, rel=1e-8)
    # The fourth outcome is kept with probability 0.08 / 0.12, and the second always.
    script = Scripted([0.35, 0.67, 0.35, 0.66, 0.15, 0.999])
    np.testing.assert_array_equal(dist.rvs(2, script), values[[3, 1]], strict=True)


def test_rejection_by_name_needs_finitely_many_outcomes():
    # The probabilities are 1/4, 1/2 and 1/4.
    assert (
        qx.Binomial(2, 0.5, 7, strategy="rejection").rvs(rng=Scripted([0.1, 0.51, 0.9, 0.49])) == 9
    )
    dist = qx.Transformed(qx.Binomial(2, 0.5), np.sqrt, strategy="rejection")
    assert dist.rvs(rng=Scripted([0.1, 0.51, 0.9, 0.49])) == math.sqrt(2)
    with pytest.raises(ValueError, match="finitely many"):
        qx.Poisson(3, strategy="rejection")
    with pytest.raises(ValueError, match="round to one float"):
        qx.Categorical([1, 3], values=[2**62 + 1, 2**62 + 2], strategy="rejection")


def test_the_bound_of_a_table_comes_from_its_likeliest_outcome():
    weights = np.where(np.arange(20_000) == 12_345, 1.5, 1)
    dist = qx.Categorical(weights, values=np.arange(20_000) / 2)
    assert 1 / Rejection().acceptance_rate(dist) == pytest.approx(1.5 / weights.mean(), rel=1e-8)


@pytest.mark.parametrize(
    "dist",
    [
        qx.Categorical([0.25, 0.40, 0.35], values=[1.5, 2, 3], strategy="alias"),
        qx.Categorical([1, 0, 1, 2], strategy="alias"),
        qx.Binomial(9, 0.3, loc=-2, strategy="alias"),
    ],
)
def test_the_alias_table_gives_the_pmf_and_the_draws(dist):
    outcomes, probabilities, aliases = Alias().table(dist)
    m = aliases.size
    pmf = (probabilities + np.bincount(aliases, 1 - probabilities, m)) / m
    np.testing.assert_allclose(pmf, np.pad(dist.pmf(outcomes), (0, m - outcomes.size)), atol=1e-15)
    u = np.random.default_rng(1).random(500)
    column = (m * u).astype(int)
    expected = outcomes[np.where(m * u % 1 < probabilities[column], column, aliases[column])]
    np.testing.assert_array_equal(dist.rvs(500, Scripted(u)), expected, strict=True)


@pytest.mark.parametrize("dist", [qx.Normal(), qx.Poisson(3, loc=[0, 1])])
def test_there_is_no_alias_table(dist):
    with pytest.raises(ValueError, match=r"table of probabilities|scalar parameters"):
        Alias().table(dist)


def test_an_extreme_from_each_part():
    parts, u = [qx.Uniform(0, 1), qx.Uniform(0, 2)], [0.9, 0.2, 0.3, 0.4, 0.5, 0.6, 0.1, 0.7]
    assert qx.Maximum(parts, 2, strategy="each-part").rvs(2, Scripted(u)).tolist() == [0.9, 1.4]
    assert qx.Minimum(parts, 2, strategy="each-part").rvs(2, Scripted(u)).tolist() == [0.2, 0.2]
    dice = qx.Maximum(qx.DiscreteUniform(1, [7, 21]), 2, strategy="each-part")
    assert dice.rvs(rng=Scripted([0.1, 0.7, 0.52, 0.3])).tolist() == [5, 11]


def test_each_part_runs_its_own_strategy():
    parts = [qx.Beta(2, 1, strategy="rejection"), qx.Exponential(strategy="negative-log")]
    script = Scripted([0.2, 0.9, 0.6, 0.5, 0.9, 0.4, 0.1, 0.5])
    draws = qx.Maximum(parts, strategy="each-part").rvs(2, script)
    np.testing.assert_allclose(draws, [0.6, math.log(2)], rtol=1e-15)
    with pytest.raises(ValueError, match="more than 1,000,000 parts"):
        qx.Maximum(qx.Normal(), 10**9, strategy="each-part")
    with pytest.raises(ValueError, match="only a Maximum or a Minimum"):
        qx.Normal(strategy=qx.strategies.EachPart())


@pytest.mark.parametrize(
    "dist",
    [
        qx.Maximum([qx.Normal([0, 3]), qx.Gamma(2)], 3, strategy="each-part"),
        qx.Minimum([qx.Poisson(4), qx.Empirical([0.5, 4.5])], 2, strategy="each-part"),
    ],
)
def test_each_part_has_the_right_distribution(dist):
    qx.testing.check_sampler(dist, size=10_000)


def test_the_alias_table_of_a_foreign_distribution_asks_for_a_wrapper():
    with pytest.raises(TypeError, match="from_scipy"):
        qx.strategies.Alias().table([0.2, 0.8])
