"""Samples of random vectors large enough that a parameter wrong by 1 to 3% fails."""

import numpy as np
from scipy import stats
from support.large_samples import SIZE, assert_follows

from quincunx import multivariate as mv

COVARIANCE = np.array([[2.0, 0.6], [0.6, 1.0]])


def squared_distances(x):
    return (x @ np.linalg.inv(COVARIANCE) * x).sum(axis=1)


def test_normal_vectors():
    assert_follows(squared_distances(mv.Normal(0, COVARIANCE).rvs(SIZE, 1)), stats.chi2(2))


def test_t_vectors():
    draws = mv.StudentT(0, COVARIANCE, 5).rvs(SIZE, 1)
    assert_follows(squared_distances(draws), stats.f(2, 5, scale=2))


def test_vectors_by_rejection():
    target = stats.multivariate_normal(cov=COVARIANCE)
    dist = mv.Rejection(target.logpdf, mv.Normal(0, 3 * COVARIANCE), np.log(3))
    assert_follows(squared_distances(dist.rvs(SIZE, 1)), stats.chi2(2))
