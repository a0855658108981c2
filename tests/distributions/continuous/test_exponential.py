"""The exponential distribution."""

import mpmath as mp
from support.exact import from_hazard
from support.family import Family

import quincunx as qx

FAMILY = Family(
    typical=qx.Exponential(1, 2),
    exact=lambda x: from_hazard(x, 1),
    underflow=[1e5],
    raw_moment=mp.factorial,
    numpy_arguments=(3,),
)
