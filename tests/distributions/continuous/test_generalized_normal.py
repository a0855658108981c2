"""The generalized normal distribution."""

import mpmath as mp
from support.exact import (
    gamma_power,
    gamma_power_entropy,
    gamma_power_moment,
    with_complement,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx


def exact(x, shape):
    if x == 0:
        return 1 / (2 * mp.gamma(1 + 1 / shape)), mp.mpf(0.5), mp.mpf(0.5)
    density, _, outer = gamma_power(abs(x), 1 / shape, shape)
    return density / 2, *with_complement(outer / 2, x < 0)


FAMILY = Family(
    typical=qx.GeneralizedNormal(1.5),
    exact=exact,
    accuracy=[0.02, 0.5, 1.5, 1000, 1e9],
    underflow=[(1.5, -200), (1000, 1.01)],
    hard_points=[(1000, 0.1), (1.5, 0)],
    raw_moment=lambda n, shape: 0 if n % 2 else gamma_power_moment(n, 1 / shape, shape),
    moments=[0.1, 1.5, 8, 1e15],
    entropy=lambda shape: gamma_power_entropy(1 / shape, shape) + mp.log(2),
    entropies=[1e-6, 1.5, 1e15],
    extremes=MODERATE_EXTREMES,
    regimes={100_000: [qx.GeneralizedNormal(1000), qx.GeneralizedNormal([0.02, 2, 1e50])]},
)
