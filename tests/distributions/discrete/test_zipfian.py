"""The Zipfian distribution."""

import functools

import mpmath as mp
import numpy as np
import pytest
from support.exact import from_smaller_tail
from support.family import Family

import quincunx as qx


@functools.cache
def power_sum(a, first, last):
    """Add some terms, and the rest by the Euler-Maclaurin formula."""
    start, stop = min(first + max(int(abs(a)), 30), last + 1), last + 1
    total = mp.fsum(mp.mpf(k) ** -a for k in range(int(first), int(start)))
    for x, sign in (mp.mpf(start), 1), (mp.mpf(stop), -1):
        if start < stop:
            integral = -mp.log(x) if a == 1 else x ** (1 - a) / (a - 1)
            slopes = mp.fsum(
                mp.bernoulli(n) / mp.factorial(n) * mp.rf(a, n - 1) / x ** (n - 1)
                for n in range(2, 20, 2)
            )
            total += sign * (integral + x**-a * (0.5 + slopes))
    return total


def exact(k, a, n):
    total = power_sum(a, 1, n)
    tails = power_sum(a, 1, k) / total, power_sum(a, k + 1, n) / total
    return k**-a / total, *from_smaller_tail(*tails)


def entropy(a, n):
    total = power_sum(a, 1, n)
    step = mp.mpf(10) ** -20
    slope = (power_sum(a + step, 2, n) - power_sum(a - step, 2, n)) / (2 * step)
    return mp.log(total) - a * slope / total


FAMILY = Family(
    typical=qx.Zipfian(1.25, 40),
    exact=exact,
    accuracy=[(1.25, 40), (0, 77), (0.5, 30_000), (1, 10**15), (1 + 1e-12, 10**9), (25, 10**15)],
    underflow=[(300, 5000, 2900), (30, 10**15, 10**14)],
    hard_points=[(0.5, 2**62, 2**62 - 1024), (17.5, 2**62, 2**60), (12, 100, 5)],
    raw_moment=lambda order, a, n: power_sum(a - order, 1, n) / power_sum(a, 1, n),
    moments=[(1.25, 40), (0.5, 2), (2, 100), (3, 10**15), (0.1, 10**12), (60, 1000)],
    entropy=entropy,
    entropies=[(1.25, 40), (1, 10**15), (0.5, 2**62), (60, 1000)],
    extremes=[(0, 1), (1e300, 1), (1e300, 2**62), (1e-300, 2**63 - 1024), (1, 2**63 - 1024)],
    scipy_shapes=[([0.5, 1, 2.5], [[4], [15]])],
    regimes={
        20_000: [
            qx.Zipfian([0, 0.5, 1, 4], [[3], [30_000]], loc=-1),
            qx.Zipfian([0.2, 1, 1.1], [[2**24 + 1], [10**15]]),
        ]
    },
    invalid=[((-1, 5), "a must be from 0"), ((1, 0), "n must be an integer, at least 1")],
)


def test_a_high_moment():
    expected = mp.fsum(mp.mpf(k) ** 99 for k in range(1, 201)) / mp.harmonic(200)
    assert qx.Zipfian(1, 200).moment(100) == pytest.approx(float(expected), rel=1e-12)
    assert qx.Zipfian(1, 10**9).moment(100) == np.inf


def test_quantiles_at_exact_ties():
    k = np.arange(1, 100)
    np.testing.assert_array_equal(qx.Zipfian(0, 100).ppf(k / 100), k)


def test_the_low_bits_of_huge_draws_are_uniform():
    draws = qx.Zipfian(0.5, 2**62).rvs(16_000, 1)
    np.testing.assert_allclose(np.bincount(draws % 8), 2000, atol=200)
