"""Fits whose likelihood is greatest in a limit of the family, or has no maximum."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.stats
from statsmodels.datasets import engel, nile

import quincunx as qx

INCOMES = engel.load_pandas().data["income"].to_numpy()


@pytest.mark.parametrize(
    ("family", "limit"),
    [
        (qx.SkewNormal, scipy.stats.halfnorm),
        (qx.JohnsonSU, scipy.stats.lognorm),
    ],
)
def test_a_limit_along_a_curved_ridge_is_reported(family, limit):
    with pytest.warns(RuntimeWarning, match="do not determine"):
        dist = family.fit(INCOMES)
    expected = limit.logpdf(INCOMES, *limit.fit(INCOMES)).sum()
    assert dist.logpdf(INCOMES).sum() == pytest.approx(expected, abs=0.01)
    assert math.inf in qx.select(INCOMES, [family])[0].standard_errors.values()


def test_a_loose_but_finite_estimate_is_not_a_limit():
    flows = nile.load_pandas().data["volume"].to_numpy()
    limit = np.quantile(flows, 0.6)
    best, normal = (
        qx.select(np.minimum(flows, limit), [family], censored=flows > limit)[0]
        for family in (qx.StudentT, qx.Normal)
    )
    assert best.log_likelihood > normal.log_likelihood + 0.005
    assert best.distribution.df < best.standard_errors["df"] < math.inf


@pytest.mark.filterwarnings("ignore:the data do not determine")
def test_censored_data_do_not_strand_the_search_at_the_normal_limit():
    limit = np.quantile(INCOMES, 0.6)
    x, censored = 1e6 * np.minimum(INCOMES, limit), limit < INCOMES
    dist = qx.JohnsonSU.fit(x, censored=censored)
    # The lognormal is a limit of the family too, and a better one.
    data = scipy.stats.CensoredData.right_censored(x, censored)
    rival = scipy.stats.lognorm(*scipy.stats.lognorm.fit(data, floc=0))
    ours, theirs = (
        d.logpdf(x[~censored]).sum() + d.logsf(x[censored]).sum() for d in (dist, rival)
    )
    assert ours >= theirs


def test_a_spike_at_a_moving_end_of_the_support_is_no_estimate():
    with pytest.raises((ValueError, ArithmeticError), match=r"unbounded|did not converge"):
        qx.GeneralizedExtreme.fit([12.1, 15.3, 9.8, 16.14, 16.14], censored=[0, 0, 0, 1, 1])


def test_one_failure_after_every_suspension():
    with pytest.raises(ValueError, match=r"one uncensored value, 500\.0, and no censored value"):
        qx.Weibull.fit([500, 100, 200], censored=[False, True, True])


def test_a_formula_that_leaves_its_range_is_named_as_the_cause():
    @dataclass(frozen=True)
    class Unnormalised(qx.ContinuousSampler):
        rate: float

        def _support(self):
            return 0.0, math.inf

        def _pdf(self, x):
            return np.exp(-self.rate * x)

    with pytest.raises(ValueError, match=r"fails as a distribution.*_domains"):
        Unnormalised.fit([1.0, 2.0, 4.0, 9.0])


def test_a_very_flat_maximum_on_a_bound_is_put_on_it():
    x = np.random.default_rng(0).uniform(1, 9, 40)
    limit = np.quantile(x, 0.6)
    recorded = np.minimum(x, limit)
    best = qx.select(recorded, [qx.Rice], censored=x > limit)[0]
    # With b = 0 this is a Rayleigh distribution, of which 24 values were observed.
    scale = math.sqrt((recorded**2).sum() / 48)
    assert (best.distribution.b, best.distribution.scale) == (0, pytest.approx(scale))
    assert best.standard_errors["scale"] == pytest.approx(scale / (2 * math.sqrt(24)), rel=1e-3)


@pytest.mark.parametrize(("unit", "centre"), [(100, 1000), (1e4, 5e4)])
def test_a_users_mixture_keeps_both_components_in_any_units(unit, centre):
    @dataclass(frozen=True)
    class TwoNormals(qx.ContinuousSampler):
        p: float
        first: float
        second: float
        sd: float
        _domains = {"p": qx.Interval(above=0, below=1), "sd": qx.Interval(above=0)}  # noqa: RUF012

        def _pdf(self, x):
            bumps = np.exp(-(np.subtract.outer(x, [self.first, self.second]) ** 2) / 2 / self.sd**2)
            return bumps @ [self.p, 1 - self.p] / (self.sd * math.sqrt(2 * math.pi))

    x = centre + unit * (np.random.default_rng(1).normal(size=200) + 4 * (np.arange(200) < 60))
    truth = TwoNormals(0.3, centre + 4 * unit, centre, unit)
    assert TwoNormals.fit(x).logpdf(x).sum() >= truth.logpdf(x).sum()
