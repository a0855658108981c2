"""The lognormal distribution."""

import mpmath as mp
from support.exact import normal
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def exact(x, s):
    density, *tails = normal(mp.log(x) / s)
    return density / (x * s), *tails


FAMILY = Family(
    typical=qx.LogNormal(0.5),
    exact=exact,
    accuracy=[0.01, 0.5, 10],
    underflow=[(0.1, 1e-100)],
    raw_moment=lambda n, s: mp.exp((n * s) ** 2 / 2),
    moments=[1e-9, 0.5, 4],
    extremes=POSITIVE_EXTREMES,
    regimes={10**6: [qx.LogNormal(1e-3), qx.LogNormal(30)], 500_000: [qx.LogNormal([0.2, 2])]},
    numpy_arguments=(2, 0.5),
)
