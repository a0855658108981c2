"""The inverse gamma distribution."""

from math import inf

import mpmath as mp
import numpy as np
import scipy.stats
from support.exact import gamma
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def exact(x, a):
    density, above, below = gamma(1 / x, a)
    return density / x**2, below, above


FAMILY = Family(
    typical=qx.InverseGamma(6, scale=2),
    exact=exact,
    accuracy=[1e-6, 0.3, 1, 30, 1e15],
    underflow=[(6, 1e-3), (6, 1e200), (1e15, 1.00001e-15)],
    raw_moment=lambda n, a: mp.rf(a, -n),
    moments=[6.5, 1e15],
    high_moments=[(1e6, 1e6, 200)],
    entropy=lambda a: a + mp.loggamma(a) - (1 + a) * mp.digamma(a),
    entropies=[1e-12, 0.0039, 0.0041, 0.3, 2.5, 40, 1e4, 1e15],
    extremes=POSITIVE_EXTREMES,
    has_moments=lambda a: a > 4,
    scipy_shapes=[5.5],
    regimes={
        300_000: [qx.InverseGamma(0.004), qx.InverseGamma(0.5)],
        100_000: [qx.InverseGamma([0.5, 9])],
    },
)


def test_the_density_at_zero():
    np.testing.assert_allclose(qx.InverseGamma(0.5).pdf(0), 0)


def test_moments_that_do_not_exist_are_as_in_scipy():
    shapes = np.array([0.5, 1, 1.5, 2, 3, 4, 4.5])
    dist, peer = qx.InverseGamma(shapes), scipy.stats.invgamma(shapes)
    np.testing.assert_allclose(dist.stats("mvsk"), peer.stats("mvsk"), rtol=1e-13)
    np.testing.assert_allclose(dist.std(), peer.std(), rtol=1e-13)
    np.testing.assert_array_equal(dist.moment(3) == inf, shapes <= 3)
