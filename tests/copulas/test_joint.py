"""A copula with marginals."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from copulas.exact import Exact
from multivariate.checks import FALSE_ALARM, count_pvalue
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from statsmodels.distributions.copula import api as statsmodels

import quincunx as qx
from quincunx import multivariate as mv
from quincunx.copulas import (
    Clayton,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Joe,
    Joint,
    Rotated,
    StudentT,
)

CORR = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
PAIRS = [
    Gaussian(0.8),
    StudentT(-0.5, 3),
    Gumbel(3),
    Clayton(-0.4),
    Rotated(Joe(2), 90),
    Independence(),
]


def test_draws_are_the_quantiles_of_the_copulas_draws():
    continuous = [
        qx.Gamma(2.5),
        qx.Gamma(2.5, loc=-3, scale=2),
        qx.Gamma(0.05),
        qx.Cauchy(),
        qx.Pareto(3),
        qx.Triangular(0.3),
        qx.Mixture([qx.Uniform(), qx.Uniform(5)], [1 - 1e-3, 1e-3]),
        qx.Normal(1, 2, strategy="table"),
        qx.Normal(strategy="box-muller"),
        qx.from_pdf(lambda x: x, support=(0, 1)),
        stats.logistic(1, 2),
    ]
    exact = [
        qx.Exponential(strategy="inverse"),
        qx.Poisson(4, loc=-2),
        qx.Zipf(2),
        qx.Categorical([1, 2, 3], values=[0.5, -1.5, 4]),
        stats.binom(20, 0.3),
    ]
    copula = Gumbel(2, len(continuous) + len(exact))
    joint = Joint(copula, continuous + exact)
    x, u = joint.rvs(17_000, 1), copula.rvs(17_000, 1)
    for i, dist in enumerate(joint.marginals):
        if i < len(continuous):
            assert_allclose(dist.cdf(x[:, i]), u[:, i], rtol=0, atol=1e-12)
        else:
            assert_array_equal(x[:2000, i], dist.ppf(u[:2000, i]))
    q = u[:5]
    expected = [
        dist.ppf(column) for dist, column in zip(joint.marginals, copula.ppf(q).T, strict=True)
    ]
    assert_allclose(joint.from_uniforms(q), np.transpose(expected), rtol=1e-10)


def test_a_marginal_runs_the_monotone_strategy_that_it_names():
    dist = qx.Normal(strategy="bsm")
    x = Joint(Independence(), [dist, qx.Normal()]).from_uniforms([[0.3, 0.3]])[0]
    assert x[0] == dist.from_uniforms([[0.3]])[0] != x[1]


def test_elliptical_distributions_are_recovered_where_the_cdf_rounds_to_one():
    x = np.array([[0.3, -1, 2], [9, 10, -3], [50, 45, -60], [-300, 0, 1e3]])
    assert_allclose(
        Joint(Gaussian(CORR), [qx.Normal()] * 3).logpdf(x), mv.Normal(0, CORR).logpdf(x), 1e-10
    )
    for df in (3, 500):
        joint = Joint(StudentT(CORR, df), [qx.StudentT(df)] * 3)
        assert_allclose(joint.logpdf(x), stats.multivariate_t(shape=CORR, df=df).logpdf(x), 1e-10)


def test_continuous_marginals_agree_with_statsmodels():
    marginals = [stats.gamma(2), stats.norm(1, 2)]
    ours = Joint(Frank(4), marginals)
    theirs = statsmodels.CopulaDistribution(statsmodels.FrankCopula(4), marginals)
    x = ours.rvs(9, 1)
    assert_allclose(ours.logpdf(x), theirs.logpdf(x))
    assert_allclose(ours.cdf(x), theirs.cdf(x))
    assert_array_equal(ours.pdf([[-1, 0], [1, np.inf], [0, 0]]), [0, 0, 0])
    assert_allclose(ours.cdf([[-1, 0], [np.inf, 1]]), [0, 0.5])
    assert np.isfinite(Joint(Frank(4), [qx.Uniform()] * 2).logpdf([0, 1]))


@pytest.mark.parametrize("copula", [*PAIRS, Gaussian(1), Clayton(-1)], ids=repr)
def test_the_pmf_matches_the_frequencies_of_draws(copula):
    values = [-1.5, 0.5, 4]
    joint = Joint(copula, [qx.Binomial(6, 0.4, loc=-2), qx.Categorical([2, 3, 5], values=values)])
    outcomes = np.array(list(itertools.product(range(-2, 5), values)))
    pmf, x = joint.pdf(outcomes), joint.rvs(50_000, 1)
    assert_allclose(pmf.sum(), 1, rtol=1e-11)
    assert_allclose(pmf[(outcomes <= [0, 0.5]).all(axis=1)].sum(), joint.cdf([0, 0.5]), atol=1e-12)
    assert (
        count_pvalue([(x == outcome).all(axis=1).sum() for outcome in outcomes], pmf) > FALSE_ALARM
    )
    assert joint.pdf([0.5, 0.5]) == 0


@pytest.mark.parametrize("copula", PAIRS, ids=repr)
def test_a_mixed_density_is_the_copulas_integrated_over_the_step(copula):
    for counts, k in [
        (qx.Poisson(4), 5),
        (qx.Poisson(1e16), 1e16 - 2e7),
        (qx.Categorical([1, 1e-20, 1]), 1),
    ]:
        u, probability = counts.cdf(k), counts.pmf(k)
        mean = integrate.fixed_quad(
            lambda s, u=u, m=probability: copula.pdf(np.c_[u - m * s, 0 * s + 0.6]), 0, 1, n=30
        )[0]
        joint = Joint(copula, [counts, qx.Uniform(0, 10)])
        assert_allclose(joint.pdf([k, 6]), probability * mean / 10, rtol=1e-7)


@pytest.mark.parametrize("family", [Clayton, Gumbel, Frank, Joe])
@mp.workdps(250)
def test_small_probabilities_keep_their_precision(family):
    def cdf(k):
        return mp.gammainc(k + 1, 4, mp.inf, regularized=True) if k >= 0 else 0

    for x in ([40, 41], [35, 0], [0, 0, 30], [3, 4, 5, 4, 2, 6, 4, 3]):
        copula = family(2, len(x))
        exact = Exact(copula).box([cdf(k - 1) for k in x], [cdf(k) for k in x])
        assert_allclose(
            Joint(copula, [qx.Poisson(4)] * len(x)).logpdf(x), float(mp.log(exact)), atol=1e-8
        )


@pytest.mark.parametrize(
    "copula",
    [
        Clayton(100),
        Gumbel(100),
        Joe(100),
        Frank(500),
        Frank(-500),
        Gaussian(0.9999),
        StudentT(-0.9999, 2),
    ],
    ids=repr,
)
def test_the_pmf_sums_to_its_marginal_under_strong_dependence(copula):
    counts = qx.Poisson(4)
    logs = Joint(copula, [counts] * 2).logpdf(np.dstack(np.mgrid[:40, :14]))
    assert np.isfinite(logs).all()
    assert_allclose(np.exp(logs).sum(axis=0), counts.pmf(range(14)), rtol=1e-9)


def test_small_gaussian_probabilities_keep_their_precision():
    counts = qx.Poisson(4)
    for x in ([40, 41], [30, 3], [0, 25]):
        (a, b), (c, d) = (-qx.Normal().ppf(counts.sf([k - 1, k])) for k in x)
        a, nodes = max(a, b - 8), np.polynomial.legendre.leggauss(200)
        z, w = (a + b) / 2 + (b - a) / 2 * nodes[0], (c + d) / 2 + (d - c) / 2 * nodes[0]
        density = stats.multivariate_normal(cov=[[1, 0.8], [0.8, 1]]).pdf(
            np.dstack(np.meshgrid(z, w))
        )
        probability = nodes[1] @ density @ nodes[1] * (b - a) * (d - c) / 4
        assert_allclose(Joint(Gaussian(0.8), [counts] * 2).pdf(x), probability, rtol=1e-8)


def test_a_t_rectangle_that_is_a_tiny_fraction_of_its_orthant():
    copula, counts = StudentT(0.7, 2), qx.Poisson(4)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    # The copula is its own survival copula, so the density can be taken at the upper tails.
    ends = counts.logsf([[39, 38], [3, 2]])
    rests = np.exp(ends.mean(axis=1, keepdims=True) + np.diff(ends) / 2 * nodes)
    first, second = rests * weights * np.diff(ends) / 2
    probability = second @ copula.pdf(np.dstack(np.meshgrid(*rests))) @ first
    assert_allclose(Joint(copula, [counts] * 2).pdf([39, 3]), probability, rtol=1e-10)


def test_a_trivariate_pmf_sums_to_the_bivariate_one():
    coins = [qx.Bernoulli(0.3), qx.Binomial(2, 0.5), qx.Bernoulli(0.6)]
    three = Joint(StudentT(CORR, 4), coins).pdf([[0, 1, 0], [0, 1, 1]]).sum()
    assert_allclose(three, Joint(StudentT(CORR[:2, :2], 4), coins[:2]).pdf([0, 1]), rtol=2e-4)


def test_bad_arguments():
    with pytest.raises(ValueError, match="2 coordinates, but marginals has 3"):
        Joint(Clayton(2), [qx.Normal()] * 3)
    with pytest.raises(TypeError, match="copula must be a Copula"):
        Joint([qx.Normal()] * 2, Clayton(2))
    with pytest.raises(TypeError, match=r"marginals\[1\]"):
        Joint(Clayton(2), [qx.Normal(), "normal"])
    with pytest.raises(ValueError, match="singular"):
        Joint(Gaussian(1), [qx.Normal()] * 2).logpdf([0, 0])
    with pytest.raises(ArithmeticError, match="too many"):
        Joint(Gumbel(2, 40), [qx.Binomial(3, 0.5)] * 40).logpdf([1] * 40)
