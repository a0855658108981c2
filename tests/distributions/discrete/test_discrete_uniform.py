"""The discrete uniform distribution."""

from fractions import Fraction
from math import inf

import mpmath as mp
from support.family import Family

import quincunx as qx


def exact(k, low, high):
    return 1 / (high - low), (k - low + 1) / (high - low), (high - 1 - k) / (high - low)


def raw_moment(n, low, high):
    return (mp.bernpoly(n + 1, high) - mp.bernpoly(n + 1, low)) / (n + 1) / (high - low)


FAMILY = Family(
    typical=qx.DiscreteUniform(-3, 10),
    exact=exact,
    accuracy=[(0, 1), (-3, 10), (-(10**15), 3 * 10**15)],
    raw_moment=raw_moment,
    moments=[(0, 2), (-7, 12), (-(2**63), 2**63), (10**15, 10**15 + 3)],
    digits=200,
    entropies=[(-3, 10)],
    extremes=[(0, 1), (-(2**63), 2**63), (2**62, 2**63 - 1)],
    scipy_shapes=[([-4, 2], [[5], [9]])],
    regimes={
        100_000: [
            qx.DiscreteUniform([-3, 0, -(10**14)], [4, 2**22 + 1, 10**15], loc=[0, 5, -5]),
            qx.DiscreteUniform([-(2**63), 0], [2**62 + 1, 3 * 2**61]),
        ]
    },
    invalid=[
        ((3, 3), "low must be below high, but they are low=3, high=3"),
        (([0, 9], 5), "they are low=9, high=5"),
        ((0.5, 3), "low must be an integer"),
        ((0, 2**63 + 1), "high must be an integer"),
        ((-(2**63) - 1, 0), "low must be an integer"),
        ((0, [1, 2**63]), "high must be .* to 9223372036854775807"),
    ],
    numpy_arguments=(2, 9),
)


def test_bounds_that_a_float_would_round_are_kept():
    dist = qx.DiscreteUniform(-(2**62) - 1, [2**62 + 1, 2**63 - 1])
    assert (dist.low, dist.high.tolist()) == (-(2**62) - 1, [2**62 + 1, 2**63 - 1])
    assert dist.mean().tolist() == [-0.5, float(Fraction(2**62 - 3, 2))]
    assert dist != qx.DiscreteUniform(-(2**62), dist.high)


def test_a_moment_that_overflows_is_infinite():
    assert qx.DiscreteUniform(0, 10**9).moment(1000) == inf
