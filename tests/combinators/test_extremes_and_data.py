import itertools

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal
from support.user_laws import PlainGeometric, PlainNormal

import quincunx as qx
from quincunx import Empirical, Maximum, Minimum


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Maximum(qx.Uniform(), 7), qx.Beta(7, 1)),
        (Minimum(qx.Uniform(), 10**9), qx.Beta(1, 1e9)),
        (
            Minimum([qx.Exponential(scale=[1, 1 / 2]), qx.Exponential(scale=1 / 3)], 2),
            qx.Exponential(scale=[1 / 8, 1 / 10]),
        ),
        (Maximum([qx.Gumbel(), qx.Gumbel(np.log(2))], 10**9), qx.Gumbel(np.log(3e9))),
    ],
    ids=repr,
)
def test_families_closed_under_extremes(law, peer):
    q = np.array([[1e-200], [1e-9], [0.3]])
    x = np.r_[peer.ppf(q), peer.isf(q[1:])]
    assert_allclose(np.r_[law.ppf(q), law.isf(q[1:])], x, 1e-12)
    for name in ("pdf", "cdf", "sf", "logcdf", "logsf"):
        assert_allclose(getattr(law, name)(x), getattr(peer, name)(x), 1e-11)
    assert_allclose(law.stats("mvsk"), peer.stats("mvsk"), 1e-10)
    assert_array_equal(law.support(), peer.support())


@pytest.mark.parametrize("base", [qx.Normal(), PlainNormal()], ids=repr)
def test_a_billion_normals(base):
    law, x = Maximum(base, 10**9), np.array([5.5, 6, 9, 50])
    with mp.workdps(600):
        logs = [10**9 * mp.log(mp.ncdf(point)) for point in x]
        above = [mp.log(-mp.expm1(log)) for log in logs]
    assert_allclose([law.logcdf(x), law.logsf(x)], np.array([logs, above], float), 1e-11)
    assert_allclose(law.ppf(np.exp(float(logs[1]))), 6, 1e-14)
    assert_allclose(law.isf(np.exp(float(above[2]))), 9, 1e-14)


def test_a_distribution_narrower_than_its_quantiles_can_show():
    assert Maximum(qx.Uniform(), 10**9).var() == pytest.approx(1e-18, rel=1e-6, abs=0)


@pytest.mark.parametrize(("kind", "pick"), [(Maximum, max), (Minimum, min)])
def test_discrete_distributions_against_every_combination(kind, pick):
    tables = [{0: 0.49, 1: 0.42, 2: 0.09}, {-1.5: 0.25, 1.0: 0.25, 1.25: 0.5}]
    law = kind([qx.Binomial(2, 0.3), qx.Categorical([1, 1, 2], values=list(tables[1]))], 2)
    masses = {}
    for draws in itertools.product(*(table.items() for table in tables * 2)):
        points, probabilities = zip(*draws, strict=True)
        masses[pick(points)] = masses.get(pick(points), 0) + np.prod(probabilities)
    k, p = np.array(sorted(masses.items())).T
    assert_allclose([law.pmf(k), law.cdf(k)], [p, p.cumsum()], 1e-13)
    assert_allclose(law.stats(), [p @ k, p @ (k - p @ k) ** 2], 1e-13)
    assert law.expect(lb=k[1]) == pytest.approx(p[1:] @ k[1:])
    assert_array_equal([law.ppf(law.cdf(k)), law.isf(law.sf(k))], [k, k])


def test_a_billion_geometrics():
    law, k = Maximum(PlainGeometric(), 10**9), [22, 30, 100]
    with mp.workdps(60):
        expected = [
            (1 - mp.mpf(2) ** (-j - 1)) ** 10**9 - (1 - mp.mpf(2) ** -j) ** 10**9 for j in k
        ]
    assert_allclose(law.pmf(k), np.array(expected, float), 1e-11)
    # The mean number of tosses is log2(n) + gamma / log(2) + 1/2, but for a ripple of 2e-6.
    assert law.mean() + 1 == pytest.approx(
        (np.log(1e9) + np.euler_gamma) / np.log(2) + 0.5, abs=2e-6
    )


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Maximum(qx.Normal(), 0), ValueError, "n must be at least 1"),
        (lambda: Maximum(qx.Normal(), 2.5), ValueError, "n must be an integer"),
        (lambda: Maximum(qx.Normal(), 1e300), ValueError, r"n must be below 2\*\*63"),
        (lambda: Maximum(qx.Normal(), qx.Normal()), TypeError, "n must be an integer"),
        (lambda: Empirical([1, np.nan]), ValueError, r"values\[1\] must be finite, not nan"),
        (lambda: Empirical([1, np.inf]), ValueError, r"values\[1\] must be finite"),
        (lambda: Empirical([]), ValueError, "not empty"),
        (lambda: Empirical([[1, 2]]), ValueError, "one-dimensional"),
        (lambda: Empirical([1, 2], weights=[1, -1]), ValueError, r"weights\[1\]"),
        (lambda: Empirical(np.ma.array([1, 2], mask=[0, 1])), TypeError, "no missing values"),
    ],
)
def test_refusals(build, error, message):
    with pytest.raises(error, match=message):
        build()


def test_the_empirical_distribution_is_that_of_the_data():
    data = 1e9 + np.random.default_rng(1).normal(size=1000).round(2)
    law, q = Empirical(pd.Series(data)), np.arange(1, 64) / 64
    assert_allclose(law.cdf(data), scipy.stats.ecdf(data).cdf.evaluate(data), 1e-15)
    assert_array_equal(law.ppf(q), np.quantile(data, q, method="inverted_cdf"))
    assert_array_equal(law.ppf(law.cdf(data)), data)
    assert law.var() == pytest.approx((data - 1e9).var(), rel=1e-12)
    assert Empirical([3, 1, 3], weights=[1, 2, 5]).pmf(3) == 0.75
