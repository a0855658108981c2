"""The Gompertz distribution."""

import mpmath as mp
from support.exact import (
    from_hazard,
)
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def raw_moment(n, c):
    unit = max(c, 1)

    def integrand(t):
        return (unit * mp.log1p(mp.exp(t) / c)) ** n * mp.exp(t - mp.exp(t))

    return mp.quad(integrand, [-60, -30, -10, -3, 0, 2, 5], method="gauss-legendre") / unit**n


FAMILY = Family(
    typical=qx.Gompertz(0.5),
    exact=lambda x, c: from_hazard(c * mp.expm1(x), c * mp.exp(x)),
    accuracy=[1e-300, 1e-4, 0.5, 1e12],
    underflow=[(1, 10), (1e-300, 720), (1e-200, 1e-200)],
    raw_moment=raw_moment,
    digits=18,
    moments=[1e-9, 0.5, 501, 1e15],
    extremes=POSITIVE_EXTREMES,
    scipy_tolerances={"stats": 1e-7},
    regimes={100_000: [qx.Gompertz([1e-200, 1e15])]},
)
