"""Quantiles of discrete distributions: round trips, ties and degenerate cases."""

import numpy as np
import pytest
from support.families import PARAMETRIC

import quincunx as qx


def test_upper_quantiles():
    assert qx.Geometric(0.5).isf(1e-20) == qx.NegativeBinomial(1, 0.5, loc=1).isf(1e-20) == 67
    assert qx.Geometric(1e-17).median() == pytest.approx(6.931471805599453e16, rel=1e-14)


@pytest.mark.parametrize(
    "dist",
    [
        *(family.typical for family in PARAMETRIC if family.is_discrete),
        qx.DiscreteUniform(-50, 49),
        qx.Geometric(0.3),
        qx.NegativeBinomial(40, 0.4, loc=-5),
        qx.Hypergeometric(300, 200, 170),
        qx.Zipf(2.5),
        qx.Zipf(1.001),
        qx.LogSeries(0.7),
    ],
    ids=repr,
)
def test_round_trips(dist):
    k = np.arange(max(dist.support()[0], -200), min(dist.support()[1], 200) + 1)
    for tail, quantile in ((dist.cdf, dist.ppf), (dist.sf, dist.isf)):
        level = tail(k)
        distinct = (level != tail(k - 1)) & (level > 0) & (level < 1)
        np.testing.assert_array_equal(quantile(level[distinct]), k[distinct])
        np.testing.assert_array_equal([quantile(q) for q in level[distinct][::7]], k[distinct][::7])


def test_quantiles_at_exact_ties():
    k = np.arange(1, 50)
    np.testing.assert_array_equal(qx.Geometric(0.5).ppf(1 - 0.5**k), k)
    np.testing.assert_array_equal(qx.Geometric(k / 50).ppf(k / 50), 1)
    np.testing.assert_array_equal(qx.DiscreteUniform(1, 51).ppf(k / 50), k)
    np.testing.assert_array_equal(qx.Hypergeometric(100, 50, k).median(), k // 2)
    np.testing.assert_array_equal(qx.NegativeBinomial(k, 0.5).median(), k - 1)


@pytest.mark.parametrize(
    ("dist", "only"),
    [
        (qx.Bernoulli(0), 0),
        (qx.Bernoulli(1), 1),
        (qx.DiscreteUniform(4, 5), 4),
        (qx.Geometric(1), 1),
        (qx.NegativeBinomial(3, 1), 0),
        (qx.Hypergeometric(9, 0, 4), 0),
        (qx.Hypergeometric(9, 9, 4), 4),
        (qx.Hypergeometric(9, 2, 9), 2),
    ],
    ids=repr,
)
def test_points_of_probability_zero(dist, only):
    assert {*dist.ppf([5e-324, 0.5, 1]), *dist.isf([0, 0.5]), dist.ppf(1)} == {only}
    assert dist.ppf(0) == dist.support()[0] - 1
    assert (dist.pmf(only), dist.var(), dist.entropy()) == (pytest.approx(1, abs=1e-14), 0, 0)
