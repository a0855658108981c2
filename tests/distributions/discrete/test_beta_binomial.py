"""The beta-binomial distribution."""

import mpmath as mp
import numpy as np
import pytest
from support.beta_binomial import exact, raw_moment
from support.family import Family

import quincunx as qx


def entropy(n, a, b):
    if n < 10**12:
        pmf = [mp.rf(b, n) / mp.rf(a + b, n)]
        for k in range(int(n)):
            pmf.append(pmf[-1] * (n - k) * (k + a) / ((k + 1) * (n - k - 1 + b)))
        return -mp.fsum(p * mp.log(p) for p in pmf)
    # The limit is the beta's own entropy, and the error is of order 1 / n.
    digammas = (a - 1) * mp.digamma(a) + (b - 1) * mp.digamma(b) - (a + b - 2) * mp.digamma(a + b)
    return mp.log(n * mp.beta(a, b)) - digammas


FAMILY = Family(
    typical=qx.BetaBinomial(30, 2.5, 4),
    exact=exact,
    accuracy=[(30, 2.5, 4), (7, 1e-20, 3), (200, 1e17, 3e17)],
    underflow=[(2000, 1e4, 1e4, 5), (10**14, 40.5, 40, 700)],
    hard_points=[
        *[
            (10**15, 3, 5, 10**14),
            (1500, 0.3, 0.01, 600),
            (1500, 1e-30, 1e-30, 900),
            (1500, 0.5, 700, 2),
            (1500, 30, 1e-9, 1499),
        ],
        *[(1500, 3000, 2000, 800), (1500, 1e12, 1e12, 751), (2**62, 2, 10**7, 2**40)],
        *[(2**62, 1e-9, 3, 5), (2**62, 0.5, 2, 2**61), (10**12, 1, 1e-6, 10**12 - 10**5)],
    ],
    raw_moment=raw_moment,
    moments=[(1, 2, 3), (30, 2.5, 4), (10**15, 0.1, 0.3), (50, 1e12, 3e12), (9, 1e-30, 2)],
    entropy=entropy,
    entropies=[(30, 2.5, 4), (5, 1e-30, 2), (1200, 0.2, 0.4), (1200, 900, 800), (10**18, 3, 5)],
    extremes=[
        *[
            (0, 1, 2),
            (1, 1e-300, 1e300),
            (700, 1e-300, 3e-300),
            (2**62, 1e300, 1e299),
            (2**62, 1e-3, 1),
        ],
    ],
    scipy_shapes=[(12, [0.6, 3], [[0.4], [5]])],
    regimes={20_000: [qx.BetaBinomial([3, 50, 10**9], [0.01, 4, 1e9], [0.02, 30, 30], loc=-2)]},
    invalid=[((2.5, 1, 1), "n must be an integer"), ((3, 0, 1), "a must be positive")],
)


def test_a_wide_distribution_against_the_normal_limit():
    # By symmetry the first correction is of the order of the kurtosis, 1e-15.
    dist = qx.BetaBinomial(4 * 10**15, 1e15, 1e15)
    k = 2e15 - 10**8
    z = (mp.mpf(k) + 0.5 - 2 * 10**15) / mp.sqrt(3 * 10**15)
    assert dist.cdf(k) == pytest.approx(float(mp.ncdf(z)), rel=1e-12)


def test_quantiles_at_exact_ties():
    k = np.arange(49)
    np.testing.assert_array_equal(qx.BetaBinomial(49, 1, 1).ppf((k + 1) / 50), k)
    np.testing.assert_array_equal(qx.BetaBinomial(2 * k + 1, 0.7, 0.7).median(), k)


def test_draws_next_to_a_huge_number_of_trials_are_exact():
    # The failures are geometric with mean 4, to within 1e-17.
    failures = 2**62 - qx.BetaBinomial(2**62, 2.0**60, 1).rvs(20_000, 1)
    np.testing.assert_allclose(
        np.bincount(failures)[:4] / 20_000, 0.2 * 0.8 ** np.arange(4), atol=0.012
    )
