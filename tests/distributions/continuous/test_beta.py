"""The beta distribution."""

import itertools

import mpmath as mp
import numpy as np
from support.exact import beta
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def entropy(a, b):
    psi = mp.digamma
    return mp.log(mp.beta(a, b)) - (a - 1) * psi(a) - (b - 1) * psi(b) + (a + b - 2) * psi(a + b)


FAMILY = Family(
    typical=qx.Beta(2, 5),
    exact=beta,
    accuracy=[
        *[(1e-10, 1e-10), (0.01, 3), (0.5, 0.5), (1, 1), (1, 40), (2, 5), (2, 30), (30, 30)],
        *[(1000, 30), (0.3, 1e5), (2, 59294399), (1000, 1e9), (2.9e4, 1e7), (3.1e4, 1e7)],
        *[(4e4, 3.1e4), (1e5, 2e5), (2e6, 1e9), (1e13, 3e13)],
    ],
    underflow=[(5, 7, 1e-200), (2, 3000, 0.9), (1e8, 1e8, 0.6)],
    hard_points=[(0.5, 0.5, 1e-20), (0.5, 0.5, 1 - 2.0**-53)],
    raw_moment=lambda n, a, b: mp.rf(a, n) / mp.rf(a + b, n),
    moments=[(1e-40, 1e-39), (2, 5), (1e12, 3e12)],
    entropy=entropy,
    entropies=[(a, 2 * a) for a in [1e-6, 0.3, 2.5, 15.9, 16.1, 1e4, 1e15]],
    extremes=list(itertools.product(POSITIVE_EXTREMES, repeat=2)),
    regimes={
        10**6: [
            *(qx.Beta(a, b) for a, b in [(0.1, 0.1), (0.5, 3), (4, 0.2), (1, 1)]),
            qx.Beta(1e-3, 2e-3),
            qx.Beta(1e8, 3e8),
            qx.Beta(0.5, 1, strategy="gamma-ratio"),
        ],
        500_000: [qx.Beta([0.5, 2, 2], [2, 0.5, 5])],
    },
    numpy_arguments=(2, 5),
)


def test_a_tail_does_not_depend_on_the_other_elements():
    shapes = np.arange(1.0, 40)
    mixed = np.r_[shapes, 1e6]
    np.testing.assert_array_equal(
        qx.Beta(mixed, mixed).cdf(0.3)[:-1], qx.Beta(shapes, shapes).cdf(0.3)
    )
