"""The negative binomial distribution."""

import itertools

import mpmath as mp
import pytest
from support.exact import beta, from_factorial_moments
from support.family import Family

import quincunx as qx


def exact(k, n, p):
    ways = mp.loggamma(k + n) - mp.loggamma(n) - mp.loggamma(k + 1)
    return mp.exp(ways + n * mp.log(p) + k * mp.log1p(-p)), *beta(p, n, k + 1)[1:]


FAMILY = Family(
    typical=qx.NegativeBinomial(2.5, 0.3),
    exact=exact,
    accuracy=[
        *[(1e-8, 0.3), (0.5, 0.01), (1, 0.5), (5, 0.999), (30, 0.2), (2000, 0.4)],
        *[(1e9, 1 - 1e-8), (3, 1e-9), (1e12, 0.3)],
    ],
    underflow=[(3, 0.5, 10**4), (10**4, 0.5, 3)],
    raw_moment=from_factorial_moments(lambda j, n, p: mp.rf(n, j) * (1 / p - 1) ** j),
    moments=[(1e-9, 0.5), (2.5, 0.3), (1e15, 1 - 1e-9)],
    entropies=[(1e-20, 0.5), (2.5, 0.6)],
    extremes=[
        *itertools.product([1e-300, 1e-3, 1e3], [1e-15, 1 - 2.0**-53, 1]),
        *[(1e18, 0.5), (1e30, 1 - 2.0**-53), (1e300, 1)],
    ],
    scipy_shapes=[([0.5, 7], [[0.2], [0.7]])],
    regimes={100_000: [qx.NegativeBinomial([0.05, 3, 40, 2.5], [0.01, 0.9, 0.8, 1e-14])]},
    invalid=[((0, 0.5), "n must be positive")],
    numpy_arguments=(2.5, 0.3),
)


def test_entropy_is_continuous_where_the_method_changes():
    below, above = (qx.NegativeBinomial(n, 0.5) for n in (44_999_999, 45_000_001))
    assert above.entropy() - below.entropy() == pytest.approx(1 / 45e6, abs=1e-11)
