"""The half-Cauchy distribution."""

import mpmath as mp
from support.exact import (
    from_smaller_tail,
)
from support.family import Family

import quincunx as qx


def exact(x):
    return 2 / mp.pi / (1 + x * x), *from_smaller_tail(
        2 * mp.atan(x) / mp.pi, 2 * mp.acot(x) / mp.pi
    )


FAMILY = Family(
    typical=qx.HalfCauchy(),
    exact=exact,
    hard_points=[1e200],
    has_moments=lambda: False,
)
