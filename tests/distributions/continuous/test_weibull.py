"""The Weibull distribution."""

import mpmath as mp
from support.exact import from_hazard
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Weibull(1.5),
    exact=lambda x, c: from_hazard(x**c, c * x**c / x),
    accuracy=[0.05, 1.5, 300],
    underflow=[(30, 1e-30), (30, 3)],
    raw_moment=lambda n, c: mp.gamma(1 + n / c),
    moments=[0.1, 1.5, 3.9, 4.1, 50, 1e9],
    extremes=POSITIVE_EXTREMES,
    regimes={10**6: [qx.Weibull(c) for c in (0.02, 1, 200)], 500_000: [qx.Weibull([0.5, 3])]},
    numpy_arguments=(1.5,),
)
