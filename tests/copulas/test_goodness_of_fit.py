"""The bootstrap goodness-of-fit test."""

import numpy as np
import pytest
from multivariate.checks import FALSE_ALARM
from numpy.testing import assert_allclose
from scipy import stats

import quincunx as qx
from quincunx import copulas
from quincunx.copulas import Clayton, Gaussian, Gumbel, Rotated


def test_the_statistic_equals_its_defining_integral():
    data = Clayton(2).rvs(200, 1)
    result = copulas.goodness_of_fit(data, Gumbel, "tau", replicates=1, random_state=1)
    e = result.copula.rosenblatt(copulas.pseudo_observations(data))
    grid = (np.arange(1000) + 0.5) / 1000
    below = (e[:, :1] <= grid).T.astype(float) @ (e[:, 1:] <= grid) / 200
    assert_allclose(result.statistic, 200 * ((below - np.outer(grid, grid)) ** 2).mean(), rtol=2e-3)


@pytest.mark.parametrize("levels", [10**9, 5], ids=["no ties", "heavy ties"])
def test_p_values_are_uniform_under_the_family(levels):
    source = qx.generators.Default(1)
    samples = np.floor(Gaussian(0.5).rvs((60, 50), source) * levels)
    pvalues = [
        copulas.goodness_of_fit(x, Gaussian, "tau", replicates=4, rng=source).pvalue
        for x in samples
    ]
    # Each is one of 1/5, ..., 1, with variance 0.08.
    assert abs(np.mean(pvalues) - 0.6) < stats.norm.isf(FALSE_ALARM / 2) * np.sqrt(0.08 / 60)


def test_a_wrong_family_is_rejected():
    data = Clayton(4).rvs(200, 1)
    result = copulas.goodness_of_fit(data, Rotated(Clayton(1)), replicates=19, random_state=1)
    assert result.pvalue == 1 / 20
    assert result.copula.flip == (0, 1)
