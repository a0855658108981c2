"""The Nakagami distribution."""

from support.exact import (
    gamma_power,
    gamma_power_entropy,
    gamma_power_moment,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Nakagami(2),
    exact=lambda x, nu: gamma_power(x, nu, 2, nu),
    accuracy=[1e-10, 0.5, 4.97, 3e11],
    underflow=[(2, 30), (3, 1e-200)],
    raw_moment=lambda n, nu: gamma_power_moment(n, nu, 2, nu),
    moments=[1e-9, 2, 1e15],
    entropy=lambda nu: gamma_power_entropy(nu, 2, nu),
    entropies=[1e-6, 2, 1e15],
    extremes=MODERATE_EXTREMES,
    regimes={100_000: [qx.Nakagami(0.002), qx.Nakagami([0.5, 1e12])]},
)
