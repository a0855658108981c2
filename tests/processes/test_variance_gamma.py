"""The variance gamma process, against outside values.

The expected calls are on a spot of 100 with no dividends. They are the ``NPV()`` of a European
``VanillaOption`` in QuantLib 1.44, with flat curves in Actual/365 and 365 days to a year, from the
engine that is named beside them.
"""

import mpmath
import numpy as np
import pytest
import scipy.integrate
import scipy.special
import scipy.stats
from numpy.testing import assert_allclose
from processes.cases import (
    MOST_ERRORS,
    assert_fits,
)

import quincunx as qx
from quincunx import processes as p

# VarianceGammaEngine(VarianceGammaProcess(spot, 0, 0.05, 0.2, 0.3, -0.14)), one year, strike 100.
VARIANCE_GAMMA = 10.683922945


def test_a_variance_gamma_call():
    process = p.VarianceGamma([0.01, 0.4, 1], -0.14, 0.2, 0.3)
    forward = 100 * np.exp(0.05) * (1 + 0.14 * 0.3 - 0.02 * 0.3) ** (1 / 0.3)

    def payoff(x):
        return np.exp(-0.05) * np.maximum(forward * np.exp(x) - 100, 0)

    payoffs = payoff(process.rvs(400_000, 1)[:, -1])
    assert abs(payoffs.mean() - VARIANCE_GAMMA) < MOST_ERRORS * payoffs.std() / np.sqrt(400_000)
    # QuantLib integrates to a tolerance of 1e-5.
    value = process.marginal().expect(payoff, lb=np.log(100 / forward), ub=50)
    assert value == pytest.approx(VARIANCE_GAMMA, abs=1e-4)


@pytest.mark.parametrize("t", [0.003, 0.15, 0.3, 5, 15, 15.3, 60])
def test_the_variance_gamma_distribution(t):
    process = p.VarianceGamma([1], -0.14, 0.2, 0.3, start=1)
    dist = process.marginal(t)
    offsets = np.array([1e-7, *(-0.14 * t + np.array([-30, -2, 0.3, 9]) * np.sqrt(dist.var()))])
    x = 1 + offsets

    def log_density(x):
        a, drift, square = mpmath.mpf(t) / 0.3, mpmath.mpf(-0.14), mpmath.mpf(0.2) ** 2
        root = mpmath.sqrt(2 * square / 0.3 + drift**2)
        bessel = mpmath.besselk(a - 0.5, abs(x) * root / square) * (abs(x) / root) ** (a - 0.5)
        constant = mpmath.mpf(0.3) ** a * mpmath.sqrt(mpmath.pi * square / 2) * mpmath.gamma(a)
        return float(drift * x / square + mpmath.log(bessel / constant))

    with mpmath.workdps(30):
        expected = [log_density(mpmath.mpf(point) - 1) for point in x]
    assert_allclose(dist.logpdf(x), expected, rtol=1e-11, atol=1e-11)

    # Given the clock, the value is normal.
    clock = qx.Gamma(t / 0.3, scale=0.3)
    g = np.maximum(clock.ppf((np.arange(5000) + 0.5) / 5000), 1e-300)
    mixed = qx.Normal(1 - 0.14 * g, 0.2 * np.sqrt(g)).cdf(x[2:4, None]).mean(axis=1)
    assert_allclose(dist.cdf(x[2:4]), mixed, atol=2e-5)


def test_the_variance_gamma_distributions_moments_and_its_normal_limit():
    dist = p.VarianceGamma([1], -0.14, 0.2, 0.3).marginal()
    mean, variance, skewness, kurtosis = dist.stats("mvsk")
    central = [dist.expect(lambda x, n=n: (x - mean) ** n) for n in (2, 3, 4)]
    assert_allclose(central, [variance, skewness * variance**1.5, (kurtosis + 3) * variance**2])
    nearly_normal = p.VarianceGamma([1], 0.5, 0.2, 1e-12)
    assert nearly_normal.cdf(0.1) == pytest.approx(qx.Normal(0.5, 0.2).cdf(0.1), rel=1e-8)


@pytest.mark.parametrize("volatility", [1e-4, 1e-9])
def test_variance_gamma_with_little_volatility_is_its_clock(volatility):
    x = np.array([70, 90, 100, 130])
    expected = scipy.special.gammainc(100 / 0.3, x / 0.3)
    assert_allclose(p.VarianceGamma([100], 1, volatility, 0.3).cdf(x), expected, rtol=1e-6)


@pytest.mark.parametrize("drift", [-0.3, 0.3])
def test_with_no_volatility_it_is_a_gamma_process(drift):
    process = p.VarianceGamma([1, 2], drift, 0, 0.5, start=1)
    gammas = (process.rvs(20_000, 1)[:, -1] - 1) / drift
    assert_fits(gammas, scipy.stats.gamma(4, scale=0.5))
    tail = process.cdf if drift > 0 else process.sf
    assert tail(1 + drift * 1.5) == pytest.approx(scipy.stats.gamma.cdf(3, 4), rel=1e-12)
    assert p.VarianceGamma([1], 0, 0, 0.5, start=1).ppf(0.9) == 1


@pytest.mark.parametrize("times", [np.arange(1, 31) / 252, np.arange(1, 31) ** 1.1 / 252])
def test_each_increment_comes_from_the_quantiles_of_its_uniforms(times):
    u = np.random.default_rng(1).random((300, 60))
    gammas = scipy.stats.gamma.ppf(u[:, 1::2], np.diff(times, prepend=0) / 0.1, scale=0.1)
    expected = -0.14 * gammas + 0.2 * np.sqrt(gammas) * scipy.stats.norm.ppf(u[:, ::2])
    paths = p.VarianceGamma(times, -0.14, 0.2, 0.1).from_uniforms(u)
    np.testing.assert_allclose(paths, expected.cumsum(axis=1), rtol=1e-9)
