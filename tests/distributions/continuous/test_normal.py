"""The normal distribution."""

import mpmath as mp
from support.exact import normal
from support.family import Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Normal(1, 2),
    exact=normal,
    underflow=[-1e4],
    raw_moment=lambda n: 0 if n % 2 else mp.fac2(n - 1),
    regimes={500_000: [qx.Normal([0, 100], [1, 3], strategy="box-muller")]},
    numpy_arguments=(2, 5),
)
