"""The folded normal distribution."""

import mpmath as mp
from support.exact import (
    from_smaller_tail,
    normal_mean,
)
from support.family import Family

import quincunx as qx


def exact(x, c):
    with mp.workdps(40 + max(0, -int(mp.log10(x)))):
        below = mp.ncdf(x - c) - mp.ncdf(-x - c)
    above = mp.ncdf(c - x) + mp.ncdf(-c - x)
    return mp.npdf(x - c) + mp.npdf(x + c), *from_smaller_tail(below, above)


def raw_moment(n, c):
    half = mp.mpf(n) / 2
    return 2**half * mp.gamma(half + 0.5) / mp.sqrt(mp.pi) * mp.hyp1f1(-half, 0.5, -c * c / 2)


def entropy(c):
    return -normal_mean(lambda y: mp.log(mp.npdf(y - c) + mp.npdf(y + c)), c, 1)


FAMILY = Family(
    typical=qx.FoldedNormal(1),
    exact=exact,
    accuracy=[0, 1, 6, 30, 1e9],
    underflow=[(1, 50), (50, 1), (20, 1e-300)],
    raw_moment=raw_moment,
    moments=[0, 1, 4, 12, 1e6],
    high_moments=[(2, 0.1, 201)],
    entropy=entropy,
    entropies=[0, 0.1, 1, 4, 50],
    extremes=[0, 5e-324, 1e-17, 39, 1e17, 1e100],
    scipy_tolerances={"entropy": 1e-7, "ppf": 1e-8, "isf": 1e-8},
    regimes={100_000: [qx.FoldedNormal([0, 0.3, 1e6])]},
)
