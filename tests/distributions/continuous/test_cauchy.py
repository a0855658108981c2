"""The Cauchy distribution."""

import mpmath as mp
from support.exact import with_complement
from support.family import Family

import quincunx as qx


def exact(x):
    return 1 / (mp.pi * (1 + x * x)), *with_complement(mp.acot(abs(x)) / mp.pi, x < 0)


FAMILY = Family(
    typical=qx.Cauchy(1, 2),
    exact=exact,
    hard_points=[1e300],
    has_moments=lambda: False,
    numpy_arguments=(),
)
