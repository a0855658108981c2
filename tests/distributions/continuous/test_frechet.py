"""The Fréchet distribution."""

from math import inf, nan

import mpmath as mp
import numpy as np
from support.exact import (
    from_reversed_hazard,
    gamma_power_entropy,
)
from support.family import MODERATE_EXTREMES, Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Frechet(7),
    exact=lambda x, c: from_reversed_hazard(x**-c, c * x ** (-c - 1)),
    accuracy=[0.01, 1, 7, 1e9],
    underflow=[(3, 1e200), (3, 0.01)],
    raw_moment=lambda n, c: mp.gamma(1 - n / c),
    moments=[6.01, 8.1, 1e12],
    entropy=lambda c: gamma_power_entropy(1, -c),
    entropies=[1e-6, 3, 1e15],
    extremes=MODERATE_EXTREMES,
    has_moments=lambda c: c > 4,
    regimes={100_000: [qx.Frechet([0.02, 1e6])]},
)


def test_divergent_moments():
    np.testing.assert_array_equal(qx.Frechet([1, 1.5, 2]).stats("vs"), [[inf] * 3, [nan] * 3])
