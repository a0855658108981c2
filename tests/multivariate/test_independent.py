"""Vectors of independent coordinates."""

import numpy as np
import pytest
from multivariate.checks import FALSE_ALARM, count_pvalue, uniformity_pvalue
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import quincunx as qx
from quincunx import multivariate as mv


class Ramp(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _pdf(self, x):
        return 2 * x


def test_marginals_of_every_kind():
    dist = mv.Independent([qx.Gamma(2), Ramp(), stats.logistic(1), qx.Poisson(3)])
    x = dist.rvs(50_000, 1)
    u = np.c_[special.gammainc(2, x[:, 0]), x[:, 1] ** 2, special.expit(x[:, 2] - 1)]
    assert uniformity_pvalue(u) > FALSE_ALARM
    assert (
        count_pvalue(
            np.bincount(x[:, 3].astype(int), minlength=30), stats.poisson(3).pmf(range(30))
        )
        > FALSE_ALARM
    )
    assert_allclose(dist.pdf([1, 0.5, 1, 0]), np.exp(-1) * 0.25 * np.exp(-3))
    assert_allclose(dist.cdf([1, 0.5, 1, 0.5]), (1 - 2 / np.e) * 0.25 * 0.5 * np.exp(-3))
    assert mv.Independent([qx.Gamma(0.5)] * 2).logpdf([0, -1]) == -np.inf


def test_marginals_keep_their_strategies():
    paired = qx.Normal(strategy="box-muller")
    dist, u = (
        mv.Independent([paired, qx.Uniform()]),
        np.linspace(0.1, 0.9, paired.dimension + 1)[None],
    )
    assert_array_equal(dist.from_uniforms(u), [[paired.from_uniforms(u[:, :-1])[0], 0.9]])
    rejecting = mv.Independent([qx.Gamma(2, strategy="marsaglia-tsang")])
    source = qx.generators.MRG32k3a
    assert_array_equal(rejecting.rvs(5, source(1))[:, 0], rejecting.laws[0].rvs(5, source(1)))
    with pytest.raises(ValueError, match="rejects"):
        rejecting.from_uniforms([[0.5]])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mv.Independent([]), "must not be empty"),
        (lambda: mv.Independent(qx.Normal()), "must be a sequence"),
        (lambda: mv.Independent([qx.Normal([0, 1])]), r"laws\[0\] must have scalar"),
        (lambda: mv.Independent([qx.Normal]), "give the class its parameters"),
        (lambda: mv.Independent([qx.Poisson(1e17)]).rvs(), r"beyond 2\*\*53"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
