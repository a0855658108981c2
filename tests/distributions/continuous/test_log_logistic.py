"""The log-logistic distribution."""

import mpmath as mp
from support.exact import (
    burr,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.LogLogistic(7),
    exact=lambda x, c: burr(x, c, 1),
    accuracy=[0.01, 1, 7, 1e9],
    underflow=[(3, 1e200), (3, 1e-200)],
    raw_moment=lambda n, c: 1 / mp.sincpi(n / c),
    moments=[7, 8.1, 1e12],
    entropy=lambda c: 2 - mp.log(c),
    entropies=[1e-6, 3, 1e15],
    extremes=MODERATE_EXTREMES,
    has_moments=lambda c: c > 4,
    scipy_shapes=[([0.5, 1.5, 7],)],
    regimes={100_000: [qx.LogLogistic([0.02, 1e6])]},
)
