"""The Poisson distribution."""

import math

import mpmath as mp
import pytest
from support.exact import from_factorial_moments, gamma
from support.family import Family

import quincunx as qx


def exact(k, mu):
    _, above, below = gamma(mu, k + 1)
    return mp.exp(k * mp.log(mu) - mu - mp.loggamma(k + 1)), below, above


FAMILY = Family(
    typical=qx.Poisson(4),
    exact=exact,
    accuracy=[1e-20, 0.4, 4, 100, 1000, 1e7, 5e15],
    underflow=[(1e5, 3), (2, 1e6)],
    raw_moment=from_factorial_moments(lambda j, mu: mu**j),
    moments=[1e-9, 4, 1e16],
    entropies=[0.4, 4],
    extremes=[0, 5e-324, 1e-100, 1e-3, 1e17, 9e18],
    scipy_shapes=[([0.4, 7],)],
    regimes={
        10**6: [qx.Poisson(mu) for mu in (0, 1e-4, 100, 1e6, 1e10, 1e16)],
        500_000: [
            qx.Poisson([0.01, 9.99, 10, 14.05, 500], loc=[0, 1, 2, 3, 4]),
            qx.Poisson([2, 80], strategy="inverse"),
        ],
    },
    numpy_arguments=(4,),
)


@pytest.mark.parametrize("mu", [1e5, 0.99e7, 1.01e7, 1e16])
def test_poisson_entropy_against_its_expansion(mu):
    expected = math.log(2 * math.pi * math.e * mu) / 2 - 1 / (12 * mu) - 1 / (24 * mu**2)
    assert qx.Poisson(mu).entropy() == pytest.approx(expected, rel=1e-12)
