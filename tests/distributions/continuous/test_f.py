"""The F distribution."""

import itertools
from math import inf

import mpmath as mp
import numpy as np
import scipy.stats
from support.exact import beta
from support.family import Family

import quincunx as qx


def exact(x, dfn, dfd):
    total = dfn * x + dfd
    if dfn * x < dfd:
        density, below, above = beta(dfn * x / total, dfn / 2, dfd / 2)
    else:
        density, above, below = beta(dfd / total, dfd / 2, dfn / 2)
    return density * dfn * dfd / total**2, below, above


def raw_moment(n, dfn, dfd):
    return (dfd / dfn) ** n * mp.rf(dfn / 2, n) * mp.rf(dfd / 2, -n)


def entropy(dfn, dfd):
    a, b, psi = dfn / 2, dfd / 2, mp.digamma
    return (
        mp.log(mp.beta(a, b) * b / a) + (1 - a) * psi(a) - (1 + b) * psi(b) + (a + b) * psi(a + b)
    )


FAMILY = Family(
    typical=qx.F(5, 12),
    exact=exact,
    accuracy=[
        *[(1e-6, 1e-3), (0.1, 40), (1, 1), (2, 7), (5, 2), (60, 0.5), (30, 80)],
        *[(3, 1e12), (3e13, 1e14)],
    ],
    underflow=[(5, 1e20, 1e-300), (1e20, 7, 1e300), (1e13, 1e13, 1.0001)],
    raw_moment=raw_moment,
    moments=[(1e-9, 13), (5, 12.5), (3, 1e15), (1e15, 1e14)],
    high_moments=[(1e-3, 1e3, 1e-5, 200)],
    entropy=entropy,
    entropies=[
        (dfn, dfd) for dfn in [1e-12, 0.0039, 0.0041, 0.3, 2.5, 40, 1e4, 1e15] for dfd in (dfn, 3)
    ],
    extremes=list(itertools.product([1e-100, 1e-3, 2, 1e10, 1e100], repeat=2)),
    has_moments=lambda dfn, dfd: dfd > 8,
    scipy_shapes=[(3.5, 11)],
    regimes={
        300_000: [qx.F(*dfs) for dfs in [(0.005, 0.002), (1, 30), (7, 0.5), (1e12, 1e13)]],
        100_000: [qx.F([1, 8], [9, 0.7])],
    },
    numpy_arguments=(3, 11),
)


def test_the_density_at_zero():
    np.testing.assert_allclose(qx.F([1, 2, 99], 5).pdf(0), [inf, 1, 0])


def test_moments_that_do_not_exist_are_as_in_scipy():
    shapes = np.array([0.5, 1, 1.5, 2, 3, 4, 4.5])
    dist, peer = qx.F(3, 2 * shapes), scipy.stats.f(3, 2 * shapes)
    np.testing.assert_allclose(dist.stats("mvsk"), peer.stats("mvsk"), rtol=1e-13)
    np.testing.assert_allclose(dist.std(), peer.std(), rtol=1e-13)
    np.testing.assert_array_equal(dist.moment(3) == inf, shapes <= 3)
