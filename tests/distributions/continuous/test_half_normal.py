"""The half-normal distribution."""

import math

import mpmath as mp
import pytest
from support.exact import with_complement
from support.family import Family

import quincunx as qx


def exact(x):
    small = mp.erf(x / mp.sqrt(2)) if x < 1 else mp.erfc(x / mp.sqrt(2))
    return 2 * mp.npdf(x), *with_complement(small, x < 1)


FAMILY = Family(
    typical=qx.HalfNormal(scale=2),
    exact=exact,
    hard_points=[1e4],
    raw_moment=lambda n: mp.sqrt(2**n / mp.pi) * mp.gamma((n + 1) / 2),
)


def test_the_quantile_of_the_smallest_probability():
    assert qx.HalfNormal().logsf(qx.HalfNormal().isf(5e-324)) == pytest.approx(math.log(5e-324))
