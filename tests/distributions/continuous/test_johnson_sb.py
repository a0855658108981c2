"""The Johnson SB distribution."""

import itertools

import mpmath as mp
from support.exact import (
    normal_mean,
    transformed_normal,
)
from support.family import Family

import quincunx as qx


def expit(y):
    return 1 / (1 + mp.exp(-y))


def entropy(a, b):
    of_slope = normal_mean(lambda y: mp.log(expit(y) * expit(-y)), -a / b, 1 / b)
    return mp.log(2 * mp.pi * mp.e / b**2) / 2 + of_slope


FAMILY = Family(
    typical=qx.JohnsonSB(1, 2),
    exact=lambda x, a, b: transformed_normal(a + b * mp.log(x / (1 - x)), b / (x * (1 - x))),
    accuracy=[(1, 2), (0, 1e9), (-3, 0.02), (1e5, 3e4)],
    underflow=[(1, 2, 1e-200), (1, 2, 1 - 1e-15)],
    raw_moment=lambda n, a, b: normal_mean(
        lambda y: expit(y) ** n, -a / b, 1 / b, 40 if b > 100 else 22
    ),
    digits=40,
    moments=[(1, 2), (-0.5, 0.01), (30, 1), (-4, 10.1), (2e4, 1e4)],
    entropy=entropy,
    entropies=[(1, 2), (0.5, 0.01), (3, 1e9)],
    extremes=list(itertools.product([0, 3, -1e100], [1e-100, 1e-3, 1e17, 1e100])),
    scipy_tolerances={"entropy": 1e-7, "stats": 1e-3},
    regimes={100_000: [qx.JohnsonSB([3, 1e4, 0], [0.02, 1e4, 0.1])]},
)
