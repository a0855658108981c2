"""The Lévy distribution."""

import mpmath as mp
from support.exact import (
    gamma_power,
    gamma_power_entropy,
)
from support.family import Family

import quincunx as qx


def exact(x):
    return gamma_power(x, mp.mpf(0.5), -1, 0.5)


FAMILY = Family(
    typical=qx.Levy(),
    exact=exact,
    underflow=[1e-4, 1e-300],
    hard_points=[1e308],
    entropy=lambda: gamma_power_entropy(mp.mpf(0.5), -1, 0.5),
    entropies=[()],
    has_moments=lambda: False,
)
