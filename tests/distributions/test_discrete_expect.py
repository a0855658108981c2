"""Expectations of discrete distributions over ranges that are thin, or far in a tail."""

import math

import mpmath as mp
import numpy as np
import pytest

import quincunx as qx


def poisson_pmf(mu):
    return lambda k: mp.exp(k * mp.log(mu) - mu - mp.loggamma(k + 1))


@pytest.mark.parametrize(
    ("dist", "pmf", "lb", "ub"),
    [
        (qx.Poisson(3), poisson_pmf(3), 10**9, None),
        (qx.Poisson(3), poisson_pmf(3), 10**15, 10**15 + 2),
        (qx.Poisson(1e15), poisson_pmf(10**15), 0, 10),
        (qx.Poisson(5000, loc=-7), lambda k: poisson_pmf(5000)(k + 7), 100, 180),
        (qx.Geometric(0.5), lambda k: mp.mpf(2) ** -k, 10**12, None),
        (qx.Binomial(10**12, 0.5), lambda k: mp.binomial(10**12, k), 10**12 - 5, 10**12),
        (qx.NegativeBinomial(3, 0.5), lambda k: (k + 1) * (k + 2) * mp.mpf(2) ** -k, 10**13, None),
        (qx.LogSeries(0.5), lambda k: mp.mpf(2) ** -k / k, 10**13, None),
    ],
)
def test_the_excess_over_a_far_bound(dist, pmf, lb, ub):
    with mp.workdps(40):
        weights = [pmf(k) for k in range(lb, (ub or lb + 70) + 1)]
        moment = mp.fsum(i * w for i, w in enumerate(weights)) / mp.fsum(weights)
    excess = dist.expect(lambda k: k - lb, lb, ub, conditional=True)
    assert excess == pytest.approx(float(moment), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("lb", "ub"), [(10**17, 10**17), (10**17, 10**17 + 64), (2**53 - 2, 2**53)]
)
def test_both_ends_count_where_floats_skip_integers(lb, ub):
    exact = math.fsum(1 / k for k in range(lb, ub + 1)) * 6 / math.pi**2
    assert qx.Zipf(2).expect(lb=lb, ub=ub) == pytest.approx(exact, rel=1e-13, abs=0)


def test_a_large_function_where_the_pmf_underflows():
    exact = float(1e200 * mp.fsum(map(poisson_pmf(3), range(250, 270))))
    total = qx.Poisson(3).expect(lambda k: np.full(k.shape, 1e200), lb=250)
    assert total == pytest.approx(exact, rel=1e-11, abs=0)


def test_a_subclass_is_right_or_says_why_not():
    class ByPmf(qx.DiscreteSampler):
        def _pmf(self, k):
            return 0.5 ** (k + 1)

    class ByLogPmf(qx.DiscreteSampler):
        def _logpmf(self, k):
            return (k + 1) * math.log(0.5)

    with pytest.raises(ValueError, match="define _logpmf"):
        ByPmf().expect(lb=1065, conditional=True)
    assert ByLogPmf().expect(lb=1065, conditional=True) == pytest.approx(1066, rel=1e-13)
    assert ByLogPmf().expect(lb=1e11, conditional=True) == pytest.approx(1e11 + 1, rel=1e-14)
    with pytest.raises(ArithmeticError, match="too far in the tail"):
        ByLogPmf().expect(lambda k: k - 1e11, lb=1e11, conditional=True)
