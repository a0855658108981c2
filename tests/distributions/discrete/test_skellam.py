"""The Skellam distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.exact import from_factorial_moments, with_complement
from support.family import Family

import quincunx as qx


def pmf(k, mu1, mu2):
    return mp.exp(-mu1 - mu2) * (mu1 / mu2) ** (k / 2) * mp.besseli(abs(k), 2 * mp.sqrt(mu1 * mu2))


def at_least(k, mu1, mu2):
    """Add the pmf downwards from far out, the direction in which its recurrence is stable."""
    top = k + 25 + int(12 * mp.sqrt(mu1 + mu2))
    total, above, here = 0, pmf(top + 1, mu1, mu2), pmf(top, mu1, mu2)
    for j in range(int(top), int(k) - 1, -1):
        total += here
        above, here = (
            here,
            (j * here + mu2 * above) / mu1 if j > 0 else pmf(mp.mpf(j - 1), mu1, mu2),
        )
    return total


def exact(k, mu1, mu2):
    lower = k + 0.5 < mu1 - mu2
    small = at_least(-k, mu2, mu1) if lower else at_least(k + 1, mu1, mu2)
    return pmf(k, mu1, mu2), *with_complement(small, lower)


def raw_moment(n, mu1, mu2):
    moment = from_factorial_moments(lambda j, mu: mu**j)
    poisson = [[moment(j, mu) if j else 1 for j in range(n + 1)] for mu in (mu1, mu2)]
    return sum(
        (-1) ** j * math.comb(n, j) * poisson[0][n - j] * poisson[1][j] for j in range(n + 1)
    )


def entropy(mu1, mu2):
    return -mp.fsum(p * mp.log(p) for p in (pmf(mp.mpf(k), mu1, mu2) for k in range(-45, 55)))


FAMILY = Family(
    typical=qx.Skellam(6.5, 2.5),
    exact=exact,
    accuracy=[(6.5, 2.5), (1e-9, 3e-8), (60, 70)],
    underflow=[(3, 4, -400), (900, 1e-3, 0)],
    hard_points=[(1e-200, 5, 1), (3000, 2000, 1400)],
    raw_moment=raw_moment,
    moments=[(6.5, 2.5), (1e-9, 3e-8), (1e15, 1e15 + 1)],
    entropy=entropy,
    entropies=[(6.5, 2.5), (1e-9, 3e-8)],
    extremes=[(1e-300, 1e-300), (1e-300, 1e15), (1e18, 3), (1e30, 1e30)],
    scipy_shapes=[([0.6, 9], [[0.4], [5]])],
    regimes={20_000: [qx.Skellam([0.1, 40, 1e12], [[3], [1e12]], loc=2), qx.Skellam(1e25, 1e25)]},
    invalid=[((0, 1), "mu1 must be positive")],
)


def test_huge_means_against_the_normal_limit():
    dist, k = qx.Skellam(1e20, 1e20), 3 * 10**10
    assert dist.sf(k) == pytest.approx(float(mp.ncdf(-(k + 0.5) / mp.sqrt(2e20))), rel=1e-12)
    assert dist.entropy() == pytest.approx(math.log(4e20 * math.pi * math.e) / 2, rel=1e-14)


def test_draws_beyond_the_floats_are_odd_as_often_as_even():
    assert np.mean(qx.Skellam(1e35, 1e35).rvs(10_000, 1) % 2) == pytest.approx(0.5, abs=0.025)


@pytest.mark.parametrize("means", [(1e19, 1), (1, 1e19), (1e40, 1e40)])
def test_draws_that_would_overflow_are_refused(means):
    with pytest.raises(ValueError, match="would not fit in an int64"):
        qx.Skellam(*means).rvs()
