"""The binomial distribution."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from support.exact import beta, from_factorial_moments
from support.family import Family

import quincunx as qx


def exact(k, n, p):
    above, below = beta(p, k + 1, n - k)[1:] if k < n else (mp.mpf(0), mp.mpf(1))
    return mp.binomial(n, k) * p**k * mp.exp((n - k) * mp.log1p(-p)), below, above


FAMILY = Family(
    typical=qx.Binomial(100, 0.3, loc=-2),
    exact=exact,
    accuracy=[
        *[(1, 0.3), (100, 0.3), (40, 0.999), (10000, 4e-5), (2000, 0.5), (1e12, 1e-11)],
        *[(2e9, 2e-9), (1e7, 1 - 3e-6), (2e4, 1e-3), (1e15, 0.3)],
    ],
    underflow=[(1e6, 0.5, 10), (1e6, 0.01, 999_990)],
    raw_moment=from_factorial_moments(lambda j, n, p: mp.ff(n, j) * p**j),
    moments=[(1, 0.3), (100, 0.3), (1e15, 1 - 2.0**-40)],
    entropies=[(20, 0.3), (20, 0.8)],
    extremes=list(
        itertools.product([0, 1, 1e3, 1e17, 2**63 - 1024], [0, 5e-324, 1e-17, 0.5, 1 - 2.0**-53, 1])
    ),
    scipy_shapes=[([5, 17], [[0.2], [0.7]])],
    regimes={
        10**6: [
            qx.Binomial(n, p)
            for n, p in [(0, 0.5), (1, 0.5), (10, 1), (30, 0.98), (1e9, 5e-9), (1e15, 0.7)]
        ],
        500_000: [qx.Binomial([5, 19, 20, 100, 1e12, 1e6], [0.9, 0.5, 0.5, 0.7, 5e-12, 0.4])],
    },
    numpy_arguments=(10, 0.3),
)


def test_the_median_of_a_fair_binomial():
    n = np.r_[1:300, 10**6 + 1]
    np.testing.assert_array_equal(qx.Binomial(n, 0.5).median(), n // 2)
    assert [qx.Binomial(trials, 0.5).median() for trials in n] == list(n // 2)


def test_binomial_entropy_is_continuous_where_the_method_changes():
    below, above = qx.Binomial(47_619_047, 0.3), qx.Binomial(47_619_048, 0.3)
    assert below.var() < 1e7 < above.var()
    assert above.entropy() - below.entropy() == pytest.approx(0.5 / 47_619_047, abs=1e-12)
