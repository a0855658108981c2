"""The Rayleigh distribution."""

import mpmath as mp
from support.exact import from_hazard
from support.family import Family

import quincunx as qx


def exact(x):
    return from_hazard(x * x / 2, x)


FAMILY = Family(
    typical=qx.Rayleigh(scale=2),
    exact=exact,
    hard_points=[1e-200],
    raw_moment=lambda n: mp.sqrt(2**n) * mp.gamma(1 + n / 2),
    numpy_arguments=(3,),
)
