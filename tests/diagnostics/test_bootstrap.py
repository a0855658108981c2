"""Goodness of fit to a family, by the parametric bootstrap."""

from functools import partial

import numpy as np
import pytest
import scipy.integrate
import scipy.stats
from statsmodels.datasets import engel
from statsmodels.stats.diagnostic import normal_ad

import quincunx as qx
from quincunx.diagnostics import goodness_of_fit

INCOMES = engel.load_pandas().data["income"]


def test_engels_incomes_are_lognormal_in_any_order():
    report = goodness_of_fit(INCOMES, qx.LogNormal, random_state=1)
    assert report.passed
    assert report == goodness_of_fit(INCOMES.sample(frac=1, random_state=1), qx.LogNormal, rng=1)
    # Stephens' approximation for a fitted normal. Thirty exceedances give a relative error of 18%.
    assert 0.5 < report["Anderson-Darling"].pvalue / normal_ad(np.log(INCOMES))[1] < 2


def test_engels_incomes_are_not_gamma():
    report = goodness_of_fit(INCOMES.sample(frac=1, random_state=1), qx.Gamma, random_state=1)
    assert "Anderson-Darling" in report.failures
    fit = scipy.stats.gamma(*scipy.stats.gamma.fit(INCOMES, floc=0))
    distance = scipy.stats.kstest(INCOMES, fit.cdf).statistic
    assert report["Kolmogorov-Smirnov"].statistic == pytest.approx(distance)
    u = fit.cdf(np.sort(INCOMES))
    expected = -u.size - np.mean(np.arange(1, 2 * u.size, 2) * np.log(u * (1 - u[::-1])))
    assert report["Anderson-Darling"].statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("truth", "family", "size"),
    [
        (qx.Normal(), qx.Normal, 5000),
        (qx.Uniform(2, 3), partial(qx.Uniform, loc=None), 30),
        (qx.Poisson(3), qx.Poisson, 100),
        (qx.Poisson(0.02), qx.Poisson, 30_000),
    ],
    ids=["beyond the replicates' size", "fitted ends", "discrete", "rare counts"],
)
def test_pvalues_are_uniform_under_the_family(truth, family, size):
    reports = [
        goodness_of_fit(x, family, replicates=39, false_alarm_rate=0.1, random_state=seed)
        for seed, x in enumerate(truth.rvs((60, size), random_state=1))
    ]
    # Their mean has a standard error of 0.037. Ignoring the fit would make it about 0.8.
    means = np.mean([[finding.pvalue for finding in report] for report in reports], axis=0)
    np.testing.assert_allclose(means, 0.51, atol=0.14)


def test_excess_double_claims_in_a_large_portfolio_are_found():
    # A Poisson with this mean expects 1.3 policies with two claims.
    claims = np.repeat([0, 1, 2], [99_500, 480, 20])
    assert not goodness_of_fit(claims, qx.Poisson, false_alarm_rate=0.05)


def test_the_discrete_statistics_are_those_of_the_interpolated_cdf():
    k = np.array([1, 1, 2, 2, 2, 3, 5, 5, 6, 12])
    report = goodness_of_fit(k, qx.Poisson, replicates=4, false_alarm_rate=0.5)
    u = scipy.stats.poisson.cdf(grid := np.arange(-1, 13), k.mean())
    empirical = (k <= grid[:, None]).mean(axis=1)
    assert report["Kolmogorov-Smirnov"].statistic == pytest.approx(abs(empirical - u).max())
    integral, _ = scipy.integrate.quad(
        lambda t: (np.interp(t, u, empirical) - t) ** 2 / (t * (1 - t)), 0, 1, points=u[1:]
    )
    assert report["Anderson-Darling"].statistic == pytest.approx(k.size * integral)


def test_overdispersed_counts_are_not_poisson():
    k = qx.NegativeBinomial(5, 0.5).rvs(300, random_state=1)
    assert not goodness_of_fit(k, qx.Poisson, false_alarm_rate=0.01)
    assert goodness_of_fit(k, qx.NegativeBinomial, false_alarm_rate=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"replicates": 999}, "no sample could fail.*at least 2,000"),
        ({"false_alarm_rate": 1e-9}, "pass replicates"),
        ({"fitted": 2}, "fitted must be 0 for a family"),
        ({"law": qx.Gamma(2), "replicates": 5000}, "replicates is for a family"),
        ({"law": qx.Beta}, "outside the support"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        goodness_of_fit(**{"sample": INCOMES, "law": qx.Gamma, **arguments})
