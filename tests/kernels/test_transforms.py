"""The kernels' own log, exp, sine and cosine, seen through the distributions that use them."""

import mpmath as mp
import numpy as np
import pytest

import quincunx as qx
from quincunx.generators import Default, Scripted

EPSILON = 2.0**-52


def test_box_muller_gives_the_textbook_pair():
    radial = np.r_[
        Default(1).rvs(500), np.geomspace(1e-300, 0.5, 250), 1 - np.geomspace(1e-16, 0.5, 250)
    ]
    angular = np.r_[Default(2).rvs(993), np.arange(1, 8) / 8]
    pairs = np.column_stack([radial, angular])
    with mp.workdps(30):
        expected = [
            [mp.sqrt(-2 * mp.log(u)) * f(2 * v) for f in (mp.cospi, mp.sinpi)] for u, v in pairs
        ]
    expected = np.array(expected, float)
    dist = qx.Normal(strategy="box-muller")
    np.testing.assert_allclose(dist.rvs((1000, 2), Scripted(pairs)), expected, rtol=3 * EPSILON)
    shifted = qx.Normal(1, 2, strategy="box-muller").from_uniforms(pairs)
    np.testing.assert_allclose(shifted, 1 + 2 * expected[:, 0], atol=1e-13)


def test_bsm_has_its_published_error():
    z = np.r_[np.linspace(-7, 0, 5001), -1.4050715]  # the error peaks where the two pieces meet
    u = np.array([float(mp.ncdf(x)) for x in z])
    dist = qx.Normal(strategy="bsm")
    assert abs(dist.from_uniforms(u[:, None]) - z).max() == pytest.approx(3.005e-9, abs=5e-12)
    exact = np.arange(1, 1024)[:, None] / 1024
    np.testing.assert_array_equal(dist.from_uniforms(exact), -dist.from_uniforms(1 - exact))


@pytest.mark.parametrize("s", [1e-9, 1, 400, 1e300])
def test_exp_through_overflow_and_underflow(s):
    # The exponent is rounded once, as in any float64 evaluation; the power must add almost nothing.
    exponents = np.clip(s * np.log2(np.e) * qx.Normal().rvs(5000, 1), -1e4, 1e4)
    expected = [float(mp.power(2, x)) for x in exponents]
    np.testing.assert_allclose(
        qx.LogNormal(s).rvs(5000, 1), expected, rtol=1.5 * EPSILON, atol=5e-324
    )


def test_weibull_is_a_power_of_the_exponential():
    np.testing.assert_allclose(
        qx.Weibull(1.5).rvs(5000, 1), qx.Exponential().rvs(5000, 1) ** (2 / 3), rtol=3e-15
    )
