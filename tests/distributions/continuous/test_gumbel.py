"""The Gumbel distribution."""

import mpmath as mp
from support.exact import from_reversed_hazard
from support.family import Family

import quincunx as qx


def raw_moment(n):
    """Differentiate the moment generating function."""
    return mp.diff(lambda t: mp.gamma(1 - t), 0, n)


FAMILY = Family(
    typical=qx.Gumbel(1, 2),
    exact=lambda x: from_reversed_hazard(mp.exp(-x), mp.exp(-x)),
    hard_points=[1e4, -20],
    raw_moment=raw_moment,
    digits=40,
    numpy_arguments=(2, 5),
)
