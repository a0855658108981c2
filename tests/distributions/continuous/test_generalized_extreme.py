"""The generalized extreme value distribution."""

import math
from math import inf, nan

import mpmath as mp
import numpy as np
import pytest
from support.exact import from_reversed_hazard
from support.family import SIGNED_EXTREMES, Family, both_signs

import quincunx as qx


def exact(x, c):
    hazard = mp.exp(mp.log1p(-c * x) / c if c else -x)
    return from_reversed_hazard(hazard, hazard / (1 - c * x))


def raw_moment(n, c):
    if n * c <= -1:
        return mp.inf
    c = c or mp.mpf(10) ** -30
    return sum((-1) ** k * math.comb(n, k) * mp.gamma(1 + k * c) for k in range(n + 1)) / c**n


FAMILY = Family(
    typical=qx.GeneralizedExtreme(-0.1),
    exact=exact,
    accuracy=both_signs(1e-300, 1e-9, 0.03, 0.5, 1, 8),
    hard_points=[
        # The probability underflows.
        (-0.1, 1e300),
        (0.1, -1e5),
        # A product overflows.
        (1e10, -1e305),
        # The last float before an end of the support that is not a float.
        (7, 0.14285714285714282),
        (-7, -0.14285714285714282),
    ],
    raw_moment=raw_moment,
    moments=[*both_signs(1e-15, 1e-4, 0.03, 0.166, 0.199, 0.201), -0.24, 0.3, 0.7, 0.999, 1.5, 20],
    high_moments=[
        (0.01, 0.1, 101),
        (-0.0078, 0.01, 128),
        (-0.25 + 2.0**-50, 1, 4),
        (0.9, 0.01, 301),
        (3, 1e-6, 101),
    ],
    digits=250,
    extremes=SIGNED_EXTREMES,
    has_moments=lambda c: -0.25 < c < 1,
    scipy_shapes=[([-2, -1, -0.5, -1 / 3, -0.25, -0.2, 0, 2],)],
    regimes={200_000: [qx.GeneralizedExtreme([-300, -1, 0, 1e-12, 3])]},
    invalid=[((nan,), "c must be from -1e300 to 1e300, not nan")],
)


def test_the_density_at_the_ends_of_the_support_is_its_limit():
    dist = qx.GeneralizedExtreme([-0.5, 0.5, 1, 2])
    np.testing.assert_allclose(dist.pdf(dist.support()), [[0, 0, 0, 0], [0, 0, 1, inf]], rtol=1e-14)


def test_a_divergent_moment_is_infinite():
    np.testing.assert_array_equal(qx.GeneralizedExtreme([-0.5, -3]).moment(2), inf)


@pytest.mark.parametrize("c", [500, 1e3, 1e300])
def test_summaries_at_a_huge_shape_are_their_limits(c):
    dist = qx.GeneralizedExtreme(c)
    assert dist.stats("mvk") == (-inf, inf, inf)
    skewness = -mp.gamma(1 + 3 * c) / mp.gamma(1 + 2 * c) ** 1.5
    assert dist.stats("s") == pytest.approx(float(skewness), rel=1e-11)
