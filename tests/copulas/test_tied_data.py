"""Fitting and selecting copulas when the data have many ties."""

import numpy as np
import pytest
import scipy.stats
from copulas.user_copulas import FGM

from quincunx import copulas
from quincunx.copulas import Clayton, Gaussian, Gumbel, Independence, Rotated, StudentT

COUNTS = np.array([30, 20, 20, 30])
TABLE = np.repeat([[0, 0], [0, 1], [1, 0], [1, 1]], COUNTS, axis=0)


def test_a_two_by_two_table_is_matched_exactly():
    for fitted in (
        Clayton.fit(TABLE),
        FGM.fit(TABLE),
        Gaussian.fit(TABLE),
        StudentT.fit(TABLE, df=3),
        Rotated.fit(TABLE, family=Gumbel),
        copulas.goodness_of_fit(TABLE, Gumbel, replicates=1, random_state=1).copula,
    ):
        assert fitted.cdf([0.5, 0.5]) == pytest.approx(0.3, abs=1e-4)
    assert StudentT.fit(TABLE, df=3).df == 3


def test_the_likelihood_of_a_table_is_half_its_g_statistic():
    best, independent = copulas.select(TABLE, [Independence, Gumbel])
    g = scipy.stats.power_divergence(COUNTS, lambda_="log-likelihood").statistic
    assert best.log_likelihood == pytest.approx(g / 2)
    assert independent.log_likelihood == pytest.approx(0, abs=1e-9)


def test_counts_select_the_family_that_they_came_from():
    counts = scipy.stats.poisson(1).ppf(Clayton(2).rvs(3000, 1))
    best = copulas.select(counts, [Gaussian, copulas.Frank, Gumbel, Clayton])[0].copula
    assert type(best) is Clayton
    assert best.theta == pytest.approx(2, abs=0.3)


def test_harmless_ties_keep_the_likelihood_of_average_ranks():
    u = Clayton(2).rvs(500, 1)
    data = np.where(abs(u - 0.5) < 0.03, 0.5, u)
    best = copulas.select(data, [Clayton])[0]
    assert best.log_likelihood == best.copula.logpdf(copulas.pseudo_observations(data)).sum()
