"""Expectations of functions, by quadrature or summation."""

import math

import mpmath as mp
import numpy as np
import pytest
from support.families import TYPICAL_DISTRIBUTIONS

import quincunx as qx


@pytest.mark.parametrize(
    "dist",
    [
        *(dist for dist in TYPICAL_DISTRIBUTIONS if np.isfinite(dist.var())),
        qx.Normal(1e6, 1e-2),
        qx.Gamma(0.05),
        qx.Beta(0.2, 0.3),
        qx.StudentT(2.5),
        qx.Poisson(1e7),
    ],
    ids=repr,
)
def test_expect_agrees_with_closed_forms(dist):
    mean = dist.mean()
    assert dist.expect() == pytest.approx(mean, rel=1e-10, abs=1e-12)
    assert dist.expect(lambda x: (x - mean) ** 2) == pytest.approx(dist.var(), rel=1e-7)
    cut = dist.ppf(0.3)
    assert dist.expect(lambda x: 1.0, ub=cut) == pytest.approx(dist.cdf(cut), rel=1e-10)


def test_expect_prices_a_call():
    terminal = qx.LogNormal(0.2, scale=100 * math.exp(0.05 - 0.02))
    price = math.exp(-0.05) * terminal.expect(lambda s: max(s - 100, 0))
    assert price == pytest.approx(10.450583572, abs=1e-8)


def test_expect_reaches_far_tails():
    assert qx.Normal().expect(lambda z: z > 4) == pytest.approx(3.1671241833e-5, rel=1e-9)
    mills = float(mp.npdf(20) / mp.ncdf(-20))
    assert qx.Normal().expect(lb=20, conditional=True) == pytest.approx(mills, rel=1e-11)
    assert qx.Poisson(2000).expect(ub=1, conditional=True) == pytest.approx(2000 / 2001)
    assert qx.Poisson(1).expect(lambda k: k == 100) == pytest.approx(
        1 / (math.e * math.factorial(100)), rel=1e-12, abs=0
    )


def test_expect_on_array_parameters():
    np.testing.assert_allclose(qx.Gamma([[1], [2]], scale=[1, 3]).expect(), [[1, 3], [2, 6]])
    np.testing.assert_allclose(qx.Poisson([1, 5], loc=2).expect(), [3, 7])


@pytest.mark.parametrize(
    ("dist", "func"),
    [(qx.StudentT(1), None), (qx.StudentT(2), np.square), (qx.Poisson(1e16), None)],
)
def test_expect_refuses_what_does_not_converge(dist, func):
    with pytest.raises(ArithmeticError, match="does not converge"):
        dist.expect(func)


@pytest.mark.parametrize(
    "dist", [qx.Uniform(), qx.Binomial(3, 0.5), qx.Categorical([1, 1])], ids=repr
)
def test_expect_on_an_empty_range(dist):
    assert dist.expect(lb=5) == 0
    with pytest.raises(ValueError, match="lb and ub enclose"):
        dist.expect(lb=5, conditional=True)


@pytest.mark.parametrize("cut", np.linspace(-6, 6, 25).tolist())
def test_expect_finds_a_jump_wherever_it_lies(cut):
    assert qx.Normal().expect(lambda z: z > cut) == pytest.approx(float(mp.ncdf(-cut)), rel=1e-11)


def test_expect_of_a_function_that_is_infinite_at_an_end():
    assert qx.Gamma(0.05).expect(math.log) == pytest.approx(float(mp.digamma(0.05)), rel=1e-9)
    assert qx.Uniform().expect(lambda x: math.log(1 - x)) == pytest.approx(-1, rel=1e-11)
    with pytest.raises(ArithmeticError, match="no float can tell"):
        qx.Gamma(1e-3).expect(math.log)
    expected = -(np.euler_gamma + math.log(2)) / 2
    assert qx.Normal().expect(lambda z: np.log(abs(z))) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("start", np.arange(0, 4, 0.2).tolist())
def test_expect_finds_a_short_window_and_what_lies_beyond_it(start):
    expected = float(mp.ncdf(start + 0.02) - mp.ncdf(start) + mp.ncdf(-5))
    found = qx.Normal().expect(lambda z: start < z < start + 0.02 or z > 5)
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_conditional_mean_lies_in_its_range():
    assert 1 <= qx.Normal().expect(lb=1, ub=1 + 1e-9, conditional=True) <= 1 + 1e-9


def test_a_discrete_function_may_overflow_integers_or_index_with_them():
    assert qx.Binomial(100, 0.5).expect(lambda k: 2**k) == pytest.approx(1.5**100, rel=1e-12)
    assert qx.Categorical([1], values=[10**5]).expect(lambda k: k**4) == 1e20
    assert qx.Binomial(2, 0.5).expect(lambda k: np.array([4, 0, 8])[k]) == pytest.approx(3)


@pytest.mark.parametrize("dist", [qx.Normal(), qx.Poisson(1)], ids=repr)
def test_a_complex_function_is_refused(dist):
    with pytest.raises(TypeError, match="value of func must be a real"):
        dist.expect(lambda x: np.exp(1j * x))


def test_expect_over_wide_distributions_and_heavy_tails():
    assert qx.Geometric(1e-17).expect() == pytest.approx(1e17, rel=1e-11)
    assert qx.Zipf(2.5).expect() == pytest.approx(float(mp.zeta(1.5) / mp.zeta(2.5)), rel=1e-11)
    assert qx.DiscreteUniform(0, 10**15).expect(lambda k: k < 3e14) == pytest.approx(0.3, rel=1e-12)
    assert qx.DiscreteUniform(0, 3 * 10**6).expect(lambda k: k == 7777) == pytest.approx(1 / 3e6)


@pytest.mark.parametrize(("a", "func"), [(2, None), (1.5, lambda k: k % 2)])
def test_expect_refuses_what_it_cannot_sum(a, func):
    with pytest.raises(ArithmeticError, match="does not converge"):
        qx.Zipf(a).expect(func)
