"""The power-function distribution."""

from math import inf

import mpmath as mp
import numpy as np
from support.exact import from_reversed_hazard
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def exact(x, a):
    return from_reversed_hazard(-a * mp.log(x), a / x)


FAMILY = Family(
    typical=qx.PowerLaw(2.5),
    exact=exact,
    accuracy=[1e-10, 0.01, 1, 2.5, 1e4, 1e12],
    hard_points=[(30, 1e-300), (1e-300, 1 - 2.0**-53)],
    raw_moment=lambda n, a: a / (a + n),
    moments=[1e-12, 1, 2.5, 1e15],
    extremes=POSITIVE_EXTREMES,
    scipy_shapes=[([0.5, 1, 3],)],
    regimes={200_000: [qx.PowerLaw([0.005, 1e6])]},
    numpy_arguments=(3,),
)


def test_the_density_at_the_ends_of_the_support_is_its_limit():
    dist = qx.PowerLaw([0.5, 1, 2])
    np.testing.assert_allclose(dist.pdf(dist.support()), [[inf, 1, 0], [0.5, 1, 2]], rtol=1e-14)


def test_summaries_at_a_huge_shape_are_their_limits():
    dist = qx.PowerLaw(1e300)
    np.testing.assert_allclose([dist.std(), *dist.stats("sk")], [1e-300, -2, 6])
