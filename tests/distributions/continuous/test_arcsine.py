"""The arcsine distribution."""

from math import inf

import mpmath as mp
import numpy as np
from support.exact import with_complement
from support.family import Family

import quincunx as qx


def exact(x):
    below, above = (2 / mp.pi * mp.asin(mp.sqrt(side)) for side in (x, 1 - x))
    return 1 / (mp.pi * mp.sqrt(x * (1 - x))), *with_complement(min(below, above), x < 0.5)


FAMILY = Family(
    typical=qx.Arcsine(-1, 2),
    exact=exact,
    raw_moment=lambda n: mp.binomial(2 * n, n) / 4**n,
)


def test_the_density_at_the_ends_of_the_support_is_its_limit():
    dist = qx.Arcsine()
    np.testing.assert_allclose(dist.pdf(dist.support()), [inf, inf], rtol=1e-14)
