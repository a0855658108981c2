"""The Laplace distribution."""

import mpmath as mp
from support.exact import with_complement
from support.family import Family

import quincunx as qx


def exact(x):
    return mp.exp(-abs(x)) / 2, *with_complement(mp.exp(-abs(x)) / 2, x < 0)


FAMILY = Family(
    typical=qx.Laplace(1, 2),
    exact=exact,
    hard_points=[-1e5],
    raw_moment=lambda n: 0 if n % 2 else mp.factorial(n),
    numpy_arguments=(2, 5),
)
