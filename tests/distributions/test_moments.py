"""The moments of every family against mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.families import PARAMETRIC, each_case, each_family

import quincunx as qx


@each_case("moments", [family for family in PARAMETRIC if family.raw_moment])
def test_summaries_against_exact_raw_moments(family, case):
    with mp.workdps(family.digits):
        raw = [1, *(mp.mpf(family.raw_moment(n, *map(mp.mpf, case))) for n in range(1, 7))]

        def about(centre, n):
            return sum(math.comb(n, k) * raw[k] * (-centre) ** (n - k) for k in range(n + 1))

        second, third, fourth = (about(raw[1], n) for n in (2, 3, 4))
        summaries = [raw[1], second, third / second**1.5, fourth / second**2 - 3]
        shifted = about(4, 5)
    dist, raw, tolerance = family.cls(*case), np.array(raw, float), family.tolerance
    np.testing.assert_allclose(dist.stats("mvsk"), np.array(summaries, float), tolerance, 1e-100)
    assert dist.std() == pytest.approx(float(mp.sqrt(second)), rel=tolerance / 10, abs=0)
    np.testing.assert_allclose([dist.moment(n) for n in range(7)], raw, tolerance / 10)
    assert family.cls(*case, loc=-4).moment(5) == pytest.approx(float(shifted), rel=tolerance)
    if not family.is_discrete:
        halved = family.cls(*case, scale=0.5)
        np.testing.assert_allclose([halved.moment(n) * 2**n for n in range(7)], raw, tolerance / 10)


@each_family([family for family in PARAMETRIC if not family.raw_moment])
def test_a_family_without_a_formula_for_its_moments_has_none(family):
    assert not np.isfinite([family.typical.var(), family.typical.moment(2)]).any()


@each_case("high_moments")
def test_high_moments_do_not_overflow_on_the_way(family, case):
    *shapes, scale, order = case
    with mp.workdps(family.digits):
        expected = float(family.raw_moment(order, *map(mp.mpf, shapes)) * mp.mpf(scale) ** order)
    found = family.cls(*shapes, scale=scale).moment(order)
    assert found == pytest.approx(expected, rel=family.tolerance, abs=0)


def test_a_shifted_moment_does_not_cancel():
    assert qx.Uniform(-1, 2).moment(40) == pytest.approx(1 / 41, rel=1e-11)
    assert qx.Gamma(1e8, loc=-1e8).moment(2) == pytest.approx(1e8, rel=1e-9)
    assert qx.Gamma(1e8, loc=-1e8).moment(3) == pytest.approx(2e8, rel=1e-6)
    assert qx.Gamma(1e10, loc=-1e10).moment(2) == pytest.approx(1e10, rel=1e-9)
    assert qx.Poisson(1e6, loc=-(10**6)).moment(4) == pytest.approx(3e12 + 1e6, rel=1e-11)
