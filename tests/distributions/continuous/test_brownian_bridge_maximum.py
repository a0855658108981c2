"""The distribution of the maximum of a Brownian bridge."""

import math
from math import inf

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
from support.exact import from_hazard
from support.family import SIGNED_EXTREMES, Family, both_signs

import quincunx as qx


def exact(x, end):
    return from_hazard(2 * x * (x - end), 4 * x - 2 * end)


def raw_moment(n, end):
    """Expand about the start of the support, where moments are parabolic cylinder functions."""

    def excess(k):
        return mp.factorial(k) / 2**k * mp.exp(end**2 / 4) * mp.pcfd(-k, abs(end))

    return sum(math.comb(n, k) * max(end, 0) ** (n - k) * excess(k) for k in range(n + 1))


def entropy(end):
    # At cumulative hazard h, the density is 2 sqrt(end^2 + 2 h) exp(-h).
    def integrand(h):
        return (h - mp.log(2 * mp.sqrt(end**2 + 2 * h))) * mp.exp(-h)

    with mp.workdps(20):
        return mp.quad(integrand, [0, 1e-10, 1e-5, 1, 10, 60])


FAMILY = Family(
    typical=qx.BrownianBridgeMaximum(0.5, loc=1, scale=2),
    exact=exact,
    accuracy=both_signs(1e-9, 0.7, 1e3, 1e200),
    hard_points=[(0, 1e-200), (2, 1e5)],
    raw_moment=raw_moment,
    moments=both_signs(1e-9, 1.49, 1.51, 40, 1e8),
    high_moments=[(0, 1 / 16, 1000)],
    digits=100,
    entropy=entropy,
    entropies=[0, 1e-12, 1e-5, 0.7, -3, 31.5, 31.7, 1e200],
    entropy_tolerance=1e-13,
    extremes=SIGNED_EXTREMES,
    regimes={200_000: [qx.BrownianBridgeMaximum([-30, 0, 1e4], scale=[1, 2, 3])]},
    invalid=[(([0, inf],), r"end\[1\] must be")],
)


def test_the_density_at_the_ends_of_the_support_is_its_limit():
    dist = qx.BrownianBridgeMaximum(-2)
    np.testing.assert_allclose(dist.pdf(dist.support()), [4, 0], rtol=1e-14)


def test_summaries_at_a_huge_shape_are_their_limits():
    dist = qx.BrownianBridgeMaximum(5e299)
    np.testing.assert_allclose([dist.std(), *dist.stats("sk")], [1e-300, 2, 6])


def test_a_bridge_maximum_in_other_units():
    start, finish, time, sigma, level = 100, 97, 0.25, 20, 108
    scale = sigma * math.sqrt(time)
    dist = qx.BrownianBridgeMaximum((finish - start) / scale, start, scale)
    free = scipy.stats.norm(start, scale)
    assert dist.sf(level) == pytest.approx(free.pdf(2 * level - finish) / free.pdf(finish))
