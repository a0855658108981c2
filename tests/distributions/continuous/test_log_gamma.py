"""The log-gamma distribution."""

import mpmath as mp
from support.exact import (
    gamma,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx


def exact(x, c):
    y = mp.exp(x)
    density, *tails = gamma(y, c)
    return density * y, *tails


def raw_moment(n, c):
    moments = [1]
    for m in range(n):
        moments.append(sum(mp.binomial(m, k) * mp.psi(k, c) * moments[m - k] for k in range(m + 1)))
    return moments[n]


FAMILY = Family(
    typical=qx.LogGamma(2.5),
    exact=exact,
    accuracy=[1e-10, 0.01, 2.5, 1e8],
    underflow=[(2, -1000), (0.5, 8)],
    raw_moment=raw_moment,
    digits=60,
    moments=[1e-9, 0.4, 2.5, 1e6],
    high_moments=[(10, 0.5, 16), (10, 0.5, 17)],
    entropy=lambda c: mp.loggamma(c) - c * mp.digamma(c) + c,
    entropies=[1e-6, 2.5, 1e15],
    extremes=MODERATE_EXTREMES,
    regimes={100_000: [qx.LogGamma(1e-10), qx.LogGamma([1e-3, 5, 1e9])]},
)
