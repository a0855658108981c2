"""The generalized gamma distribution."""

import itertools
from math import inf, nan

import numpy as np
from support.exact import (
    gamma_power,
    gamma_power_entropy,
    gamma_power_moment,
)
from support.family import Family

import quincunx as qx

FAMILY = Family(
    typical=qx.GeneralizedGamma(3, 1.5),
    exact=gamma_power,
    accuracy=[(1e-3, 1e3), (1e-8, -1e7), (4.4, -3.1), (30, 0.2), (1e9, 2.5)],
    underflow=[(3, 2, 1e-100), (3, -2, 1e100), (2, 3, 20)],
    raw_moment=gamma_power_moment,
    moments=[
        (3, 1.5),
        (2e-3, 1e3),
        (0.01, 0.3),
        (4.4, -3.1),
        (2, 1e9),
        (1e12, -0.7),
        (17, 0.45),
        (1e4, 0.08),
    ],
    entropy=gamma_power_entropy,
    entropies=[(1e-6, 3), (4.4, -3.1), (1e15, 0.5)],
    extremes=list(itertools.product([1e-100, 1, 1e100], [1e-100, -1e-100, 3, -1e100, 1e100])),
    has_moments=lambda a, c: c > 0 or -c * a > 4,
    scipy_shapes=[([3, 4.4], [1.5, -3.1])],
    regimes={100_000: [qx.GeneralizedGamma(1e-4, 1e4), qx.GeneralizedGamma([1e-3, 5], [-500, 2])]},
    invalid=[((1, 0), r"abs\(c\) must be at least")],
)


def test_divergent_moments():
    np.testing.assert_allclose(qx.GeneralizedGamma(1.5, -1).stats("mvsk"), [2, inf, nan, nan])
