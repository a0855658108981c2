"""Every family over its whole domain: no NaN, no warning, no hang, and order is kept."""

import math

import numpy as np
import pytest
from support.accuracy import EXTREME_LEVELS, ascending, assert_has_moments, assert_sound_at_extremes
from support.families import each_case

import quincunx as qx


@each_case("extremes")
def test_extreme_parameters(family, case):
    dist = family.cls(*case)
    assert_sound_at_extremes(dist)
    if not family.is_discrete:
        assert not np.isnan(dist.pdf(dist.support())).any()
    if family.has_moments(*case):
        assert_has_moments(dist)


@pytest.mark.parametrize(
    "dist",
    [
        qx.Geometric(1e-300),
        qx.Zipf(1 + 2.0**-52),
        *(qx.NegativeBinomial(n, 1e-300) for n in (1e-300, 0.5, 1e300)),
        qx.NegativeBinomial(1e300, 0.5),
    ],
    ids=repr,
)
def test_functions_of_a_distribution_too_wide_to_draw(dist):
    k = np.array([1, 1e3, 1e17, 1e100, 1e300, 1.7e308])
    np.testing.assert_allclose(dist.cdf(k) + dist.sf(k), 1, rtol=1e-11)
    assert ascending(dist.logcdf(k), 1e-11)
    assert np.all(dist.pmf(k) >= 0)
    assert ascending(dist.ppf(EXTREME_LEVELS))
    assert 0 <= dist.entropy() < math.inf
