"""The logistic distribution."""

import mpmath as mp
from support.exact import with_complement
from support.family import Family

import quincunx as qx


def exact(x):
    return mp.sech(x / 2) ** 2 / 4, *with_complement(1 / (1 + mp.exp(abs(x))), x < 0)


FAMILY = Family(
    typical=qx.Logistic(1, 2),
    exact=exact,
    hard_points=[1e5],
    raw_moment=lambda n: 0 if n % 2 else (2**n - 2) * mp.pi**n * abs(mp.bernoulli(n)),
    numpy_arguments=(2, 5),
)
