"""The Burr type XII distribution."""

import itertools

from support.exact import (
    burr,
    burr_entropy,
    burr_moment,
)
from support.family import Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Burr(3, 2.5),
    exact=burr,
    accuracy=[(3, 2.5), (0.05, 40), (1e3, 1e-3), (1e9, 1e-12), (2, 1e60)],
    underflow=[(3, 2, 1e200), (3, 2, 1e-200)],
    raw_moment=burr_moment,
    moments=[(3, 2.5), (0.2, 40), (1e3, 0.01), (1e9, 2), (2, 1e15)],
    entropy=burr_entropy,
    entropies=[(3, 2.5), (1e9, 1e-9), (0.1, 1e12)],
    extremes=list(itertools.product([1e-100, 1e-3, 1e17, 1e100], repeat=2)),
    has_moments=lambda c, d: c * d > 4,
    scipy_shapes=[([3, 1.5], [2.5, 1])],
    regimes={100_000: [qx.Burr(1e4, 1e-4), qx.Burr([0.5, 300], [1e6, 0.05])]},
)
