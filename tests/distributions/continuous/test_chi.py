"""The chi distribution."""

from support.exact import (
    gamma_power,
    gamma_power_entropy,
    gamma_power_moment,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Chi(3),
    exact=lambda x, df: gamma_power(x, df / 2, 2, 0.5),
    accuracy=[1e-10, 0.01, 3, 40, 1e12],
    underflow=[(3, 50), (6, 1e-200)],
    raw_moment=lambda n, df: gamma_power_moment(n, df / 2, 2, 0.5),
    moments=[1e-9, 3, 1.9, 23, 25, 1e15],
    high_moments=[(1e6, 1e-3, 200)],
    entropy=lambda df: gamma_power_entropy(df / 2, 2, 0.5),
    entropies=[1e-6, 3, 1e15],
    extremes=MODERATE_EXTREMES,
    regimes={100_000: [qx.Chi(0.005), qx.Chi([0.1, 3, 1e12])]},
)
