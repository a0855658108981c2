"""The Poisson and binomial kernels, candidate by candidate."""

import mpmath as mp
import numpy as np
import pytest
import scipy.stats

import quincunx as qx
from quincunx.generators import Scripted


def poisson_hat(mu):
    b = 0.931 + 2.53 * np.sqrt(mu)
    height, squeeze = 1.01 * (1.1239 + 1.1328 / (b - 3.4)), 0.98 * (0.9277 - 3.6224 / (b - 2))
    return -0.059 + 0.02483 * b, b, mu + 0.43, height, squeeze


def binomial_hat(n, p):
    std = np.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * std
    with mp.workdps(50):
        peak = float(binomial_pmf(int((n + 1) * p), n, p))
    return (
        -0.0873 + 0.0248 * b + 0.01 * p,
        b,
        n * p + 0.5,
        (2.83 + 5.1 / b) * std * peak,
        0.92 - 4.2 / b,
    )


def poisson_pmf(k, mu):
    return mp.exp(k * mp.log(mu) - mu - mp.loggamma(k + 1))


def binomial_pmf(k, n, p):
    return mp.binomial(n, k) * mp.mpf(p) ** k * (1 - mp.mpf(p)) ** (int(n) - k)


def position(x, a, b):
    """Solve (2 a / (1/2 - |u|) + b) u = x."""
    linear = 2 * a + b / 2 + abs(x)
    return x / (linear + np.sqrt(linear**2 - 2 * b * abs(x)))


def assert_exact(dist, a, b, centre, height, squeeze):
    k = np.arange(max(0, int(dist.mean() - 12 * dist.std())), dist.mean() + 12 * dist.std() + 20)
    left, right = position(k - centre, a, b), position(k + 1 - centre, a, b)
    nearest = np.where(left * right < 0, 0, np.minimum(abs(left), abs(right)))
    furthest = np.maximum(abs(left), abs(right))
    mass = dist.pmf(k)
    assert np.all(mass * (a / (0.5 - furthest) ** 2 + b) <= height)
    assert np.all((mass * (a / (0.5 - nearest) ** 2 + b) >= height * squeeze)[nearest <= 0.43])


MEANS = np.r_[np.arange(10, 60, 0.19), 14.05, 30.86, np.geomspace(60, 1e6, 40)]


def test_the_hat_covers_the_poisson_and_the_squeeze_fits_under_it():
    for mu in MEANS:
        assert_exact(scipy.stats.poisson(mu), *poisson_hat(mu))


@pytest.mark.parametrize("p", [0.5, 0.46, 0.2, 1e-4])
def test_the_hat_covers_the_binomial_and_the_squeeze_fits_under_it(p):
    for n in np.unique(np.ceil(MEANS / p)):
        assert_exact(scipy.stats.binom(n, p), *binomial_hat(n, p))


@pytest.mark.parametrize(
    ("family", "hat", "mass", "shapes"),
    [(qx.Poisson, poisson_hat, poisson_pmf, (mu,)) for mu in (10, 14.05, 30.86, 1e4, 1e12)]
    + [(qx.Binomial, binomial_hat, binomial_pmf, s) for s in [(20, 0.5), (100, 0.3), (1e12, 0.25)]],
)
def test_the_kernel_accepts_exactly_under_the_pmf(family, hat, mass, shapes):
    dist = family(*shapes)
    a, b, centre, height, _ = hat(*shapes)
    for k in (
        np.unique(np.round(dist.mean() + dist.std() * np.linspace(-6, 6, 121))).astype(int).tolist()
    ):
        for within in (0.01, 0.99):
            u = position(k + within - centre, a, b)
            if dist.support()[0] <= k <= dist.support()[1]:
                with mp.workdps(50):
                    probability = float(mass(k, *shapes)) * (a / (0.5 - abs(u)) ** 2 + b) / height
                assert dist.rvs(None, Scripted([u + 0.5, probability * (1 - 1e-7)])) == k
            else:
                probability = 1e-300
            rejected = Scripted([u + 0.5, probability * (1 + 1e-7), 0.5, 0.01])
            assert (dist.rvs(None, rejected), rejected.remaining) == (int(centre), 0)


@pytest.mark.parametrize(
    ("dist", "twin"),
    [(qx.Poisson(mu), scipy.stats.poisson(mu)) for mu in (1e-3, 4, 9.99)]
    + [(qx.Binomial(*s), scipy.stats.binom(*s)) for s in [(19, 0.5), (3, 0.1), (10**12, 9e-12)]],
)
def test_the_search_inverts_the_cdf(dist, twin):
    k = np.arange(twin.isf(1e-9))
    assert dist.rvs(k.size, Scripted(twin.cdf(k) * (1 - 1e-12))).tolist() == k.tolist()
    assert dist.rvs(k.size, Scripted(twin.cdf(k) * (1 + 1e-12))).tolist() == (k + 1).tolist()


def test_a_search_that_rounding_defeats_starts_again():
    restarted = 0
    for mu in np.linspace(1, 9.9, 50):
        script = Scripted([1 - 2.0**-53, 1e-9])
        draw = qx.Poisson(mu).rvs(None, script)
        restarted += script.remaining == 0
        assert draw == 0 if script.remaining == 0 else scipy.stats.poisson.sf(draw, mu) < 1e-14
    assert restarted
