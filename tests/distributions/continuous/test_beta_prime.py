"""The beta prime distribution."""

import itertools

import mpmath as mp
from support.exact import (
    beta,
)
from support.family import Family

import quincunx as qx


def exact(x, a, b):
    if x > 1:
        density, above, below = beta(1 / (1 + x), b, a)
    else:
        density, below, above = beta(x / (1 + x), a, b)
    return density / (1 + x) ** 2, below, above


def entropy(a, b):
    psi = mp.digamma
    return mp.log(mp.beta(a, b)) - (a - 1) * psi(a) - (b + 1) * psi(b) + (a + b) * psi(a + b)


FAMILY = Family(
    typical=qx.BetaPrime(5, 6),
    exact=exact,
    accuracy=[(5, 6), (0.5, 1e-10), (0.01, 3), (1, 40), (300, 2), (1e11, 3e11), (2e9, 1e8)],
    underflow=[(5, 7, 1e-200), (5, 7, 1e200)],
    raw_moment=lambda n, a, b: mp.rf(a, n) / mp.ff(b - 1, n),
    moments=[(1e-9, 7), (5, 6.5), (1e12, 3e12)],
    entropy=entropy,
    entropies=[(1e-6, 2), (5, 6), (1e15, 2e15)],
    extremes=list(itertools.product([1e-100, 1e-3, 1e17, 1e100], repeat=2)),
    has_moments=lambda a, b: b > 4,
    scipy_shapes=[([5, 2], [6, 1.5])],
    scipy_tolerances={"entropy": 1e-7},
    regimes={100_000: [qx.BetaPrime(0.02, 0.03), qx.BetaPrime([0.5, 1e9], [1e6, 2])]},
)
