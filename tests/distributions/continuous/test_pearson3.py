"""The Pearson type III distribution."""

import mpmath as mp
from support.exact import (
    gamma,
    gamma_power_entropy,
    normal,
)
from support.family import Family, both_signs

import quincunx as qx


def exact(x, skew):
    if not skew:
        return normal(x)
    with mp.workdps(100):
        a = 4 / skew**2
        y = a * (1 + skew * x / 2)
    density, *tails = gamma(y, a)
    return density * mp.sqrt(a), *tails[:: 1 if skew > 0 else -1]


def raw_moment(n, skew):
    a = 4 / skew**2
    return (skew / 2) ** n * sum(
        mp.binomial(n, k) * mp.rf(a, k) * (-a) ** (n - k) for k in range(n + 1)
    )


def entropy(skew):
    a = 4 / skew**2
    return gamma_power_entropy(a, 1) - mp.log(a) / 2


FAMILY = Family(
    typical=qx.Pearson3(0.5),
    exact=exact,
    accuracy=[0, -1e-9, 9e-5, -2e-4, 0.029, 0.5, -2, 8],
    underflow=[(1e-6, 1e4), (5e-5, -3e4), (1, 900)],
    raw_moment=raw_moment,
    moments=[2.0**-30, -0.5, 32],
    entropy=entropy,
    entropies=[1e-9, -0.5, 30],
    extremes=both_signs(5e-324, 1e-100, 1e-5, 0.01, 3, 1e100),
    scipy_shapes=[([0, 0.5, -1.3],)],
    scipy_is_unbounded=True,
    regimes={100_000: [qx.Pearson3(1e-15), qx.Pearson3([0, 9e-5, 2e-4, -3])]},
)
