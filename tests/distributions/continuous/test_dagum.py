"""The Dagum distribution."""

import itertools

import numpy as np
import scipy.stats
from support.exact import (
    burr,
    burr_entropy,
    burr_moment,
)
from support.family import Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Dagum(7, 2.5),
    exact=lambda x, c, d: burr(x, -c, d),
    accuracy=[(7, 2.5), (0.05, 40), (1e3, 1e-3), (1e9, 1e-12), (2, 1e60)],
    underflow=[(3, 2, 1e200), (3, 2, 1e-200)],
    raw_moment=lambda n, c, d: burr_moment(n, -c, d),
    moments=[(7, 2.5), (7, 1e-6), (1e3, 2e-3), (1e9, 2), (9, 1e15)],
    entropy=lambda c, d: burr_entropy(-c, d),
    entropies=[(3, 2.5), (1e9, 3e-9), (0.1, 1e12)],
    extremes=list(itertools.product([1e-100, 1e-3, 1e17, 1e100], repeat=2)),
    has_moments=lambda c, d: c > 4,
    scipy_shapes=[([7, 1.5], [2.5, 1])],
    regimes={100_000: [qx.Dagum(1e4, 1e-4), qx.Dagum([0.5, 300], [1e6, 0.05])]},
)


def test_it_is_mielkes_distribution_in_other_parameters():
    x = np.linspace(0.1, 5, 9)
    np.testing.assert_allclose(qx.Dagum(4, 10 / 4).cdf(x), scipy.stats.mielke.cdf(x, 10, 4), 1e-13)
