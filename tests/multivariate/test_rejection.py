"""Rejection sampling, from a density and within a set."""

import numpy as np
import pytest
from multivariate.checks import FALSE_ALARM, uniformity_pvalue
from numpy.testing import assert_array_equal
from scipy import special

import quincunx as qx
from quincunx import multivariate as mv
from quincunx.generators import Scripted
from quincunx.multivariate import _rejection

SQUARE = mv.Independent([qx.Uniform()] * 2)


def test_rejection_samples_its_density():
    dist = mv.Rejection(lambda x: np.log(x[:, 0]) + 2 * np.log(x[:, 1]), SQUARE, 0)
    for x in (dist.rvs(50_000, 1), dist.rvs(5000, qx.generators.MRG32k3a(1))):
        assert uniformity_pvalue(x ** [2, 3]) > FALSE_ALARM
    normal = mv.Rejection(lambda x: -(x**2).sum(axis=1) / 2, mv.StudentT(0, np.eye(2), 3), 2.2)
    assert uniformity_pvalue(special.ndtr(normal.rvs(50_000, 1))) > FALSE_ALARM


def test_conditioning_on_a_set():
    x = mv.Conditioned(SQUARE, lambda x: x[:, 1] < x[:, 0] ** 20).rvs(20_000, 1)
    assert uniformity_pvalue(np.c_[x[:, 0] ** 21, x[:, 1] / x[:, 0] ** 20]) > FALSE_ALARM
    counts = mv.Conditioned(mv.Multinomial(5, [1, 1, 1]), lambda x: x.all(axis=1)).rvs(50, 1)
    assert counts.dtype == np.int64
    assert counts.min() == 1

    script = Scripted([0.1, 0.2, 0.4, 0.3, 0.5, 0.6, 0.8, 0.7, 0.9])
    below = mv.Conditioned(SQUARE, lambda x: x[:, 1] < x[:, 0])
    assert_array_equal(below.rvs(2, script), [[0.4, 0.3], [0.8, 0.7]])
    assert script.remaining == 1


def test_an_impossible_set_raises_instead_of_hanging(monkeypatch):
    monkeypatch.setattr(_rejection, "_MAX_REJECTED_CELLS", 10**6)
    monkeypatch.setattr(_rejection, "_MAX_REJECTED_BATCHES", 100)
    for source in (1, qx.generators.MRG32k3a(1)):
        with pytest.raises(RuntimeError, match="candidates in a row"):
            mv.Conditioned(SQUARE, lambda x: x[:, 0] > 1).rvs(1, source)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mv.Rejection(lambda x: x[:, 0], SQUARE, 0.5).rvs(9, 1), "is not an upper bound"),
        (lambda: mv.Rejection(lambda x: np.log(x[:, 0] - 1), SQUARE, 0).rvs(), "not NaN, but at"),
        (lambda: mv.Rejection(lambda x: -x, SQUARE, 0).rvs(), r"must return shape \("),
        (lambda: mv.Rejection(np.sum, qx.Normal(), 0), "proposal must be"),
        (lambda: mv.Conditioned(SQUARE, lambda x: x[:, 0]).rvs(), "booleans"),
        (lambda: mv.Conditioned(SQUARE, True), "must be a function"),
        (lambda: mv.Conditioned(SQUARE, np.any).from_uniforms([[0.5, 0.5]]), "rejects"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
