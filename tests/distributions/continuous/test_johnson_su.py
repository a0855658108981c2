"""The Johnson SU distribution."""

import itertools

import mpmath as mp
from support.exact import (
    normal_mean,
    transformed_normal,
)
from support.family import Family

import quincunx as qx


def raw_moment(n, a, b):
    powers = [(k, n - 2 * k) for k in range(n + 1)]
    terms = ((-1) ** k * mp.binomial(n, k) * mp.exp(t * (t / (2 * b) - a) / b) for k, t in powers)
    return sum(terms) / 2**n


FAMILY = Family(
    typical=qx.JohnsonSU(1, 2),
    exact=lambda x, a, b: transformed_normal(a + b * mp.asinh(x), b / mp.hypot(1, x)),
    accuracy=[(1, 2), (0, 1e9), (-3, 0.02), (1e5, 3e4)],
    underflow=[(1, 2, 1e200), (1, 2, -1e20)],
    raw_moment=raw_moment,
    moments=[(1, 2), (0, 0.5), (-1e-9, 1), (2, 1e9), (-40, 3)],
    high_moments=[(1, 30, 2, 101)],
    entropy=lambda a, b: (
        mp.log(2 * mp.pi * mp.e / b**2) / 2
        + normal_mean(lambda y: mp.log(mp.cosh(y)), -a / b, 1 / b)
    ),
    entropies=[(1, 2), (0.5, 0.01), (3, 1e9)],
    extremes=list(itertools.product([0, 3, -1e100], [1e-100, 1e-3, 1e17, 1e100])),
    scipy_tolerances={"entropy": 1e-7},
    regimes={100_000: [qx.JohnsonSU([-3, 1e4], [0.02, 1e4])]},
)
