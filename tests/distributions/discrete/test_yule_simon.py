"""The Yule-Simon distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.exact import from_factorial_moments, from_smaller_tail
from support.family import Family

import quincunx as qx


def exact(k, alpha):
    with mp.workdps(60 + int(mp.log10(k + alpha + 1 / alpha))):
        above = k * mp.beta(k, alpha + 1)
        return alpha * above / k, *from_smaller_tail(1 - above, above)


def entropy(alpha):
    """Sum the first terms, and the rest by the midpoint rule with its leading error terms."""

    def term(k):
        logarithm = (
            mp.log(alpha) + mp.loggamma(k) + mp.loggamma(alpha + 1) - mp.loggamma(k + alpha + 1)
        )
        return -mp.exp(logarithm) * logarithm

    edge = mp.mpf(99.5)
    total = (
        mp.fsum(map(term, range(1, 100)))
        + mp.diff(term, edge) / 24
        - mp.diff(term, edge, 3) * 7 / 5760
    )

    def integrand(t):
        with mp.workdps(90):
            return term(edge * mp.exp(t)) * edge * mp.exp(t)

    with mp.workdps(15):
        return total + mp.quad(integrand, [0, 4, 16, 48, 130], method="gauss-legendre")


FAMILY = Family(
    typical=qx.YuleSimon(6.5),
    exact=exact,
    accuracy=[1, 2.5, 6.5, 900, 1e20],
    underflow=[(3, 1e250), (1e5, 200)],
    hard_points=[(1e-300, 1), (1e-12, 7), (1e-5, 1e300), (0.24, 2), (0.26, 1e17)],
    raw_moment=from_factorial_moments(lambda j, a: mp.factorial(j) * a * mp.beta(a - j, j)),
    moments=[6.001, 40, 1e12],
    entropy=entropy,
    entropies=[0.3, 6.5, 1e9],
    extremes=[0.7, 50, 1e300],
    has_moments=lambda alpha: alpha > 4,
    scipy_shapes=[([0.9, 1.5, 2.5, 3.5, 11],)],
    regimes={30_000: [qx.YuleSimon([1.2, 3, 40], loc=-1), qx.YuleSimon(1.3)]},
    invalid=[((0,), "alpha must be positive")],
)


def test_the_entropy_of_a_tail_beyond_the_floats():
    # In the limit, the log of a draw is exponential with mean 1 / alpha.
    assert qx.YuleSimon(1e-100).entropy() == pytest.approx(1e100, rel=1e-12)
    assert qx.YuleSimon(1e-3).isf(0.1) == math.inf


def test_quantiles_at_exact_ties():
    k = np.arange(1, 50)
    np.testing.assert_array_equal(qx.YuleSimon(1).ppf(k / (k + 1)), k)


def test_huge_draws_are_exact_integers_or_an_error():
    dist, huge = qx.YuleSimon(0.15), []
    for seed in range(400):
        try:
            huge += [k for k in dist.rvs(100, seed) if k > 2**54]
        except ValueError as error:
            assert "does not fit in an int64" in str(error)  # noqa: PT017
    assert 0.25 < np.mean(np.array(huge) % 2) < 0.75
    with pytest.raises(ValueError, match="does not fit in an int64"):
        qx.YuleSimon(0.01).rvs(10**4, 1)
