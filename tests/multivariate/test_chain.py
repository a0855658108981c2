"""Vectors defined by a chain of conditional distributions."""

import numpy as np
import pytest
from multivariate.checks import FALSE_ALARM, count_pvalue, uniformity_pvalue
from numpy.testing import assert_allclose
from scipy import special, stats

import quincunx as qx
from quincunx import multivariate as mv


def test_a_chain_of_normals_is_multivariate_normal():
    dist = mv.Chain(
        [qx.Normal(), lambda x: qx.Normal(0.6 * x, 0.8), lambda x, y: stats.norm(x + y)]
    )
    factor = np.array([[1, 0, 0], [0.6, 0.8, 0], [1.6, 0.8, 1]])
    x = dist.rvs(20_000, 1)
    assert uniformity_pvalue(special.ndtr(np.linalg.solve(factor, x.T).T)) > FALSE_ALARM
    assert_allclose(
        dist.logpdf(x[:9]), stats.multivariate_normal(cov=factor @ factor.T).logpdf(x[:9])
    )
    assert_allclose(
        dist.from_uniforms([[0.1, 0.7, 0.4]])[0], factor @ special.ndtri([0.1, 0.7, 0.4])
    )
    assert dist.rvs(1, 1).shape == (1, 3)


def test_a_chain_with_a_discrete_step():
    dist = mv.Chain([qx.Gamma(2), qx.Poisson])
    counts = np.bincount(dist.rvs(50_000, 1)[:, 1].astype(int), minlength=60)
    assert count_pvalue(counts, stats.nbinom(2, 0.5).pmf(range(60))) > FALSE_ALARM
    assert_allclose(dist.logpdf([[1, 0], [-1, 0], [1, 0.5]]), [-2, -np.inf, -np.inf])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mv.Chain([lambda: qx.Normal()]), r"steps\[0\] must be"),
        (lambda: mv.Chain([qx.Normal(), lambda x: x]).rvs(3), r"result of steps\[1\]"),
        (lambda: mv.Chain([qx.Normal(), lambda x: qx.Normal([0, 1])]).rvs(3), r"or \(3,\)"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
