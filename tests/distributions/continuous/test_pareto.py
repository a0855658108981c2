"""The Pareto distribution."""

from math import inf

import mpmath as mp
import numpy as np
from support.exact import from_hazard
from support.family import POSITIVE_EXTREMES, Family

import quincunx as qx


def exact(x, b):
    return from_hazard(b * mp.log(x), b / x)


FAMILY = Family(
    typical=qx.Pareto(5),
    exact=exact,
    accuracy=[1e-10, 0.01, 1, 2.5, 1e4, 1e12],
    hard_points=[(30, 1e300), (1e-300, 1 + 2.0**-52)],
    raw_moment=lambda n, b: b / (b - n),
    moments=[6.5, 1e15],
    extremes=POSITIVE_EXTREMES,
    has_moments=lambda b: b > 4,
    scipy_shapes=[([0.5, 1, 2, 3, 4, 5],)],
    regimes={200_000: [qx.Pareto([0.005, 1e6])]},
    invalid=[((0,), "b must be positive")],
    numpy_arguments=(3,),
)


def test_summaries_at_a_huge_shape_are_their_limits():
    dist = qx.Pareto(1e300)
    np.testing.assert_allclose([dist.std(), *dist.stats("sk")], [1e-300, 2, 6])


def test_a_divergent_moment_is_infinite():
    np.testing.assert_array_equal(qx.Pareto([1, 2]).moment(2), inf)
