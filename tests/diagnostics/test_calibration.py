"""Under the null hypothesis p-values are uniform, and verdicts fail no more often than stated."""

import math

import numpy as np
import pytest
import scipy.stats

import quincunx as qx
from quincunx.diagnostics import battery, goodness_of_fit

RISK = 1e-6
SIZE = 12_000
# A count's two-sided p-value moves in steps, of twice the count's greatest mass.
STEPS = {
    "birthday spacings": 2 / math.sqrt(2 * math.pi * SIZE / 3 / 256),
    "collisions": 2 / math.sqrt(2 * math.pi * SIZE / 2 / 256),
    "runs up and down": 2 / math.sqrt(2 * math.pi * 16 * SIZE / 90),
}


def departures(pvalues):
    """Return how far p-values are too small and too large, past the Massart bound."""
    bound = math.sqrt(math.log(2 / RISK) / (2 * len(pvalues)))
    sides = ("greater", "less")
    return [scipy.stats.kstest(pvalues, "uniform", alternative=s).statistic - bound for s in sides]


def assert_few_alarms(reports):
    most = scipy.stats.binom.isf(RISK, len(reports), reports[0].false_alarm_rate)
    assert sum(not report.passed for report in reports) <= most


@pytest.fixture(scope="module")
def batteries():
    generator = qx.generators.Default(1)
    return [battery(generator, SIZE, false_alarm_rate=0.05) for _ in range(1500)]


def test_every_pvalue_of_the_battery_is_uniform(batteries):
    assert len(batteries[0]) == 11
    for finding in batteries[0]:
        pvalues = np.array([report[finding.name].pvalue for report in batteries])
        too_small, too_large = departures(pvalues)
        assert too_small < 0, finding.name
        assert too_large < STEPS.get(finding.name, 0), finding.name
        assert np.sum(pvalues < 0.01) <= scipy.stats.binom.isf(RISK, pvalues.size, 0.01)


@pytest.mark.parametrize("name", ["birthday spacings", "collisions"])
def test_the_counts_of_repeats_are_poisson(batteries, name):
    counts = np.array([report[name].statistic for report in batteries])
    law = scipy.stats.poisson(float(batteries[0][name].detail.split()[0]))
    spread = law.cdf(counts) - np.random.default_rng(1).random(counts.size) * law.pmf(counts)
    assert max(departures(spread)) < 0


def test_the_verdict_allows_for_the_number_of_tests(batteries):
    assert_few_alarms(batteries)
    uncorrected = sum(any(finding.pvalue < 0.05 for finding in report) for report in batteries)
    assert uncorrected > scipy.stats.binom.isf(RISK, len(batteries), 0.05)


def test_the_check_of_uniformity_has_power(batteries):
    pvalues = np.array([report["moments"].pvalue for report in batteries])
    statistics = [report["moments"].statistic for report in batteries]
    assert departures(scipy.stats.chi2.sf(statistics, 3))[0] > 0
    assert departures(np.minimum(1.2 * pvalues, 1))[1] > 0


@pytest.mark.parametrize("law", [qx.Gamma(2.5), qx.Poisson(4)], ids=repr)
def test_pvalues_are_uniform_for_a_known_distribution(law):
    reports = [
        goodness_of_fit(sample, law, false_alarm_rate=0.05, random_state=seed)
        for seed, sample in enumerate(law.rvs((600, 300), 1))
    ]
    assert_few_alarms(reports)
    for finding in reports[0]:
        assert max(departures([report[finding.name].pvalue for report in reports])) < 0


def test_pvalues_are_valid_for_a_fitted_normal_distribution():
    reports = [
        goodness_of_fit(x, qx.Normal(x.mean(), x.std()), fitted=2, false_alarm_rate=0.05)
        for x in qx.Normal(3, 2).rvs((500, 150), 1)
    ]
    assert_few_alarms(reports)
    for finding in reports[0]:
        too_small, too_large = departures([report[finding.name].pvalue for report in reports])
        assert too_small < 0, finding.name
        if finding.name != "Jarque-Bera":
            assert (too_large > 0) == ("conservative" in finding.detail), finding.name
