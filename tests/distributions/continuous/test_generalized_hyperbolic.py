"""The generalised hyperbolic distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.family import Family
from support.mixtures import generalized_hyperbolic, generalized_hyperbolic_moment
from support.references import assert_matches_stored

import quincunx as qx

STORED_SHAPES = [
    (0.5, 1.5, -0.5),
    (0, 1e-9, 0),
    (2, 1e-30, 5e-31),
    (0.3, 1e-4, -9e-5),
    (1, 2, 1.999999),
    (-3, 2, 2),
    (-0.05, 1, -1),
    (-40, 1e-8, 0),
    (55, 3, 1),
    (1e5, 400, -300),
    (-1e4, 1e3, 900),
]

FAMILY = Family(
    typical=qx.GeneralizedHyperbolic(0.5, 1.5, -0.5),
    exact=generalized_hyperbolic,
    raw_moment=generalized_hyperbolic_moment,
    digits=40,
    moments=[(0.5, 1.5, -0.5), (-2.3, 1e-6, 0), (-7.5, 2, 2), (-20, 1, -1), (70.5, 500, 400)],
    # The limits are a scaled Student's t, and a Laplace with scale 1 / a.
    entropy=lambda p, a, _: mp.log(4 * mp.pi) if p < 0 else 1 + mp.log(2 / a),
    entropies=[(-0.5, 1e-50, 0), (1, 1e-50, 0)],
    extremes=[
        (0, 1e-50, 0),
        (1e15, 1e-50, 9e-51),
        (-1e15, 1e20, 1e20),
        (-1e-9, 1, -1),
        (3, 1e20, 1),
    ],
    has_moments=lambda p, a, b: abs(b) < a or p < -4,
    regimes={
        10_000: [
            qx.GeneralizedHyperbolic(-0.3, 1, 1),
            qx.GeneralizedHyperbolic([-2, 0, 3], [1, 1e-9, 50], [-1, 0, 45]),
        ]
    },
    is_costly=True,
    invalid=[
        ((0, 1, 1), "or equal to it if p is negative"),
        ((-1, 1, 2), r"abs\(b\) must be less"),
    ],
)


@pytest.mark.parametrize("shapes", STORED_SHAPES, ids=str)
def test_against_stored_integrals(shapes):
    assert_matches_stored("generalized_hyperbolic", qx.GeneralizedHyperbolic(*shapes), shapes)


def test_the_moments_of_a_heavy_tail():
    dist = qx.GeneralizedHyperbolic([-0.5, -1.5, -2.5], 1, -1)
    np.testing.assert_allclose(dist.mean(), [-math.inf, -1, -1 / 3])
    np.testing.assert_allclose(dist.var(), [math.inf, math.inf, 5 / 9])
    assert np.isnan(dist.stats("sk")).all()
