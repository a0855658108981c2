"""The Lomax distribution."""

import mpmath as mp
from support.exact import (
    burr_moment,
    from_hazard,
)
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Lomax(5),
    exact=lambda x, c: from_hazard(c * mp.log1p(x), c / (1 + x)),
    accuracy=[1e-10, 0.01, 2.5, 1e12],
    underflow=[(30, 1e300), (1e-200, 1e-200)],
    raw_moment=lambda n, c: burr_moment(n, 1, c),
    moments=[6.5, 1e15],
    extremes=POSITIVE_EXTREMES,
    has_moments=lambda c: c > 4,
    scipy_shapes=[([0.5, 1, 2, 3, 4, 5],)],
    regimes={100_000: [qx.Lomax([0.005, 1e15])]},
)
