"""The uniform distribution."""

import mpmath as mp
from support.exact import with_complement
from support.family import Family

import quincunx as qx


def exact(x):
    return mp.mpf(1), *with_complement(x, True)


FAMILY = Family(
    typical=qx.Uniform(-1, 3),
    exact=exact,
    raw_moment=lambda n: 1 / mp.mpf(n + 1),
    numpy_arguments=(2, 5),
)
