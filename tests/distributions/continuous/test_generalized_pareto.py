"""The generalized Pareto distribution."""

from math import inf

import mpmath as mp
import numpy as np
import pytest
from support.exact import from_hazard
from support.family import SIGNED_EXTREMES, Family, both_signs

import quincunx as qx


def exact(x, c):
    return from_hazard(mp.log1p(c * x) / c if c else x, 1 / (1 + c * x))


FAMILY = Family(
    typical=qx.GeneralizedPareto(0.2),
    exact=exact,
    accuracy=both_signs(1e-300, 1e-9, 0.03, 0.5, 1, 8),
    # A product overflows, and the last float before an end of the support that is not a float.
    hard_points=[(1e10, 1e305), (-0.3, 3.333333333333333)],
    raw_moment=lambda n, c: mp.factorial(n) / mp.fprod(1 - k * c for k in range(n + 1)),
    moments=[*both_signs(1e-12, 0.15), -1, -1e6],
    extremes=SIGNED_EXTREMES,
    has_moments=lambda c: c < 0.25,
    scipy_shapes=[([-2, -1, 0, 0.2, 0.25, 0.4, 0.5, 1, 2],)],
    regimes={200_000: [qx.GeneralizedPareto([-3, -1, 0, 1e-12, 300])]},
)


def test_the_density_at_the_ends_of_the_support_is_its_limit():
    dist = qx.GeneralizedPareto([-0.5, -1, -2])
    np.testing.assert_allclose(dist.pdf(dist.support()), [[1, 1, 1], [0, 1, inf]], rtol=1e-14)


def test_a_divergent_moment_is_infinite():
    np.testing.assert_array_equal(qx.GeneralizedPareto([0.5, 3]).moment(2), inf)


def test_a_quantile_does_not_overflow_early():
    expected = float(mp.expm1(-1000 * mp.log(0.49)) / 1000)
    assert qx.GeneralizedPareto(1000).isf(0.49) == pytest.approx(expected, rel=1e-11)


def test_summaries_at_a_huge_shape_are_their_limits():
    np.testing.assert_allclose(qx.GeneralizedPareto(-1e300).stats("sk"), [-(8e300**0.5) / 3, 1e300])
