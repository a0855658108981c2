"""Samples against laws: what passes, what fails and what is refused."""

import math

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from support.families import TYPICAL_DISTRIBUTIONS

import quincunx as qx
from quincunx import stats
from quincunx.diagnostics import goodness_of_fit

NORMAL = qx.Normal(1, 2).rvs(2000, 1)
GENERAL = ["Kolmogorov-Smirnov", "Anderson-Darling", "chi-square", "Ljung-Box"]


class Ramp(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _cdf(self, x):
        return x * x


def names(report):
    return [finding.name for finding in report]


def passes(sample, law, **options):
    return goodness_of_fit(sample, law, false_alarm_rate=1e-6, **options).passed


@pytest.mark.parametrize(
    "law",
    [
        *TYPICAL_DISTRIBUTIONS,
        Ramp(),
        qx.Binomial(1, 0.001),
        qx.Binomial(10, 0),
        qx.Poisson(1e12),
        # Many of these draws round to an end of the support, or overflow.
        qx.Beta(0.01, 0.01),
        qx.Gamma(0.002),
        qx.StudentT(0.005),
        qx.Normal(1e200, 1e199),
        qx.Normal(0, 1e-200),
    ],
    ids=repr,
)
def test_a_distribution_passes_its_own_draws(law):
    assert passes(law.rvs(5000, 1), law)


@pytest.mark.parametrize(
    "law",
    [
        scipy.stats.laplace(1, 2),
        scipy.stats.hypergeom(50, 20, 10),
        scipy.stats.rv_discrete(values=([1, 5, 9], [0.2, 0.3, 0.5])),
        stats.gamma(2.5),
        stats.poisson(4, loc=2),
    ],
)
def test_frozen_distributions(law):
    sample = law.rvs(size=2000, random_state=1)
    assert passes(sample, law)
    assert not passes(np.maximum(sample, law.ppf(0.4)), law)


@pytest.mark.parametrize(
    ("sample", "law", "test"),
    [
        (NORMAL, qx.Normal(1.5, 2), "Kolmogorov-Smirnov"),
        (NORMAL, qx.Normal(1, 1.7), "Anderson-Darling"),
        (NORMAL.round(), qx.Normal(1, 2), "chi-square"),
        (np.sort(NORMAL), qx.Normal(1, 2), "Ljung-Box"),
        (qx.Gamma(8).rvs(2000, 1), qx.Normal(8, math.sqrt(8)), "Lilliefors"),
        (qx.StudentT(8).rvs(5000, 1), qx.Normal(0, math.sqrt(8 / 6)), "Jarque-Bera"),
        (qx.Poisson(4.3).rvs(5000, 1), qx.Poisson(4), "Kolmogorov-Smirnov"),
        (qx.Binomial(16, 0.25).rvs(5000, 1), qx.Poisson(4), "chi-square"),
        (qx.Poisson(4).rvs(500, 1).repeat(2), qx.Poisson(4), "Ljung-Box"),
        (np.minimum(qx.Exponential().rvs(10**5, 1), 6), qx.Exponential(), "chi-square"),
        (np.ones(50), qx.Normal(1), "Kolmogorov-Smirnov"),
    ],
)
def test_each_test_finds_a_misfit(sample, law, test):
    report = goodness_of_fit(sample, law, false_alarm_rate=1e-6)
    assert test in report.failures
    assert not report.passed


@pytest.mark.parametrize(
    ("law", "draw"),
    [
        (qx.Exponential(), -1e-300),
        (qx.Uniform(), 1 + 2**-52),
        (qx.Normal(), math.inf),
        (Ramp(), 1.5),
        (qx.Poisson(4), 2.5),
        (qx.Poisson(4), -1.0),
        (qx.Binomial(10, 0.5), 11.0),
        (qx.Categorical([1, 0, 1]), 1.0),
        (scipy.stats.hypergeom(50, 20, 10), 0.5),
        (scipy.stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3]), density=True), 1.5),
    ],
)
def test_one_impossible_draw_fails(law, draw):
    report = goodness_of_fit(np.append(law.rvs(size=1000, random_state=1), draw), law)
    assert report.failures == ("support",)
    assert str(draw) in report["support"].detail


def test_the_statistics_agree_with_scipy():
    law, small = scipy.stats.norm(1, 2), NORMAL[:100]
    report = goodness_of_fit(small, qx.Normal(1, 2), fitted=2)
    known = scipy.stats.goodness_of_fit(
        scipy.stats.norm, small, known_params={"loc": 1, "scale": 2}, n_mc_samples=1
    )
    unknown = scipy.stats.goodness_of_fit(scipy.stats.norm, small, n_mc_samples=1)
    best = scipy.stats.norm(small.mean(), small.std(ddof=1))
    counts = np.bincount((law.cdf(small) * 10).astype(int))
    for name, expected in {
        "Kolmogorov-Smirnov": scipy.stats.kstest(small, law.cdf),
        "Anderson-Darling": known,
        "chi-square": scipy.stats.chisquare(counts),
        "Lilliefors": scipy.stats.kstest(small, best.cdf),
        "Jarque-Bera": scipy.stats.jarque_bera(small),
        "Anderson-Darling, fitted": unknown,
    }.items():
        assert report[name].statistic == pytest.approx(expected.statistic), name
    assert report["chi-square"].pvalue == pytest.approx(scipy.stats.chisquare(counts, ddof=2)[1])


def test_only_a_normal_distribution_gets_the_tests_of_normality():
    assert names(goodness_of_fit(NORMAL, qx.StudentT(50, 1, 2), fitted=3)) == GENERAL
    for law in (qx.Normal(1, 2), scipy.stats.norm(1, 2), stats.norm(1, 2)):
        assert names(goodness_of_fit(NORMAL, law)) == [*GENERAL, "Lilliefors", "Jarque-Bera"]


def test_a_fit_does_not_excuse_the_wrong_family():
    sample = qx.Gamma(2).rvs(1000, 1)
    assert not passes(sample, qx.Exponential(scale=sample.mean()), fitted=1)


def test_the_noise_is_not_the_stream_that_drew_the_sample():
    law = qx.Binomial(1, 0.5, strategy="inverse")
    assert passes(law.rvs(10_000, 0), law, random_state=0)


def test_the_seed_decides_the_noise():
    sample, law = qx.Poisson(4).rvs(100, 1), qx.Poisson(4)
    assert goodness_of_fit(sample, law) == goodness_of_fit(sample, law)
    assert goodness_of_fit(sample, law) != goodness_of_fit(sample, law, random_state=1)


def test_kinds_of_sample():
    sample, law = qx.Poisson(4).rvs(100, 1), qx.Poisson(4)
    expected = goodness_of_fit(sample, law)
    for same in (sample.tolist(), sample.astype(np.uint8), pd.Series(sample, index=sample)):
        assert goodness_of_fit(same, law) == expected


def test_a_test_that_cannot_run_is_named():
    report = goodness_of_fit(NORMAL[:20], qx.Normal(1, 2), fitted=2)
    assert "chi-square" not in report
    assert "Skipped chi-square: the test needs 4 bins" in str(report)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"sample": np.append(NORMAL, math.nan)}, ValueError, "NaN at index 2000"),
        ({"sample": NORMAL[:7]}, ValueError, "at least 8 draws"),
        ({"sample": NORMAL.reshape(2, -1)}, ValueError, "one-dimensional"),
        ({"sample": ["a"] * 10}, TypeError, "sample must"),
        ({"law": "norm"}, TypeError, "law must be a univariate"),
        ({"law": float}, TypeError, "a family must be a class of univariate"),
        ({"law": qx.Normal([0, 1])}, ValueError, "scalar parameters"),
        ({"law": scipy.stats.gamma([1, 2])}, ValueError, "scalar parameters"),
        ({"law": scipy.stats.norm(0, -1)}, ValueError, "outside their domain"),
        ({"fitted": -1}, ValueError, "fitted must"),
        ({"fitted": True}, TypeError, "fitted must be an integer"),
        ({"false_alarm_rate": 1}, ValueError, "false_alarm_rate must"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        goodness_of_fit(**{"sample": NORMAL, "law": qx.Normal()} | arguments)
