"""The cdf of the multivariate normal and t."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import quincunx as qx
from quincunx import multivariate as mv

MEAN = np.array([1.0, -2, 0.5])
COV = np.array([[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]])


def equal_correlations(rho, d):
    return np.full((d, d), rho) + (1 - rho) * np.eye(d)


def bivariate_cdf(h, k, rho, df):
    """Integrate the conditional distribution of the second coordinate over the first."""

    def integrand(fraction):
        if df == np.inf:
            x = special.ndtri(fraction * special.ndtr(h))
            return special.ndtr((k - rho * x) / np.sqrt(1 - rho**2))
        x = qx.StudentT(df).ppf(fraction * special.stdtr(df, h))
        return special.stdtr(
            df + 1, (k - rho * x) / np.sqrt((1 - rho**2) * (df + x * x) / (df + 1))
        )

    first = special.ndtr(h) if df == np.inf else special.stdtr(df, h)
    return first * integrate.quad(integrand, 0, 1, epsabs=0, epsrel=1e-11, limit=200)[0]


@pytest.mark.parametrize("df", [np.inf, 30, 1, 0.3])
def test_the_bivariate_cdf_keeps_its_digits_in_the_tails(df):
    for rho in (-0.9, 0.5, 0.999):
        dist = mv.StudentT(0, [[1, rho], [rho, 1]], df)
        points = [(-0.3, 1.2), (-6, -5), (-2, 2), (-1, -1), (-7, 3), (2, 2.01)]
        assert_allclose(dist.cdf(points), [bivariate_cdf(*x, rho, df) for x in points], rtol=2e-9)
    for rho in (-1, -1 + 1e-12, 0, 1 - 1e-12, 1):
        dist = mv.StudentT(0, [[1, rho], [rho, 1]], df)
        assert_allclose(dist.cdf([0, 0]), np.arccos(-rho) / (2 * np.pi), rtol=1e-12)
    assert_allclose(dist.cdf([[np.inf, 0], [-np.inf, 0], [np.inf, np.inf]]), [0.5, 0, 1])


def test_independent_normal_tails_multiply():
    x = np.array([[-25, -20], [-37, 5], [1e-9, -1e-9], [8, 9], [-1e200, 0], [1e200, 1]])
    assert_allclose(mv.Normal(0, np.eye(2)).cdf(x), special.ndtr(x).prod(axis=1), rtol=1e-11)


def exchangeable_cdf(level, d, df):
    """Integrate over the one factor of correlations of 1/2, and over the radius of a t."""
    z = np.linspace(-30, 10, 801)[:, None]
    radii, weights = np.ones(1), np.ones(1)
    if df < np.inf:
        radii = np.exp(np.arange(-16, 2.5, 0.05))
        weights = stats.chi(df, scale=df**-0.5).pdf(radii) * radii * 0.05
    given_both = special.ndtr(np.sqrt(2) * level * radii - z) ** d
    return (stats.norm.pdf(z) * 0.05 * given_both).sum(axis=0) @ weights


@pytest.mark.parametrize(
    ("level", "d", "df"),
    [(0, 3, np.inf), (1, 5, np.inf), (-8, 6, np.inf), (0.5, 3, 3), (-200, 4, 4)],
)
def test_the_relative_error_of_genzs_method(level, d, df):
    dist = mv.StudentT(0, equal_correlations(0.5, d), df)
    assert_allclose(dist.cdf([level] * d), exchangeable_cdf(level, d, df), rtol=3e-4)


def test_the_cdf_is_repeatable_and_leaves_the_global_state_alone():
    dist, before = mv.Normal(MEAN, COV), np.random.get_state()
    assert dist.cdf(MEAN) == dist.cdf([MEAN + 1, MEAN])[1]
    assert_array_equal(np.random.get_state()[1], before[1])
    assert np.random.get_state()[2] == before[2]


def test_the_cdf_of_a_singular_distribution():
    dist = mv.Normal.from_factors(0, [[1, 0], [-2, 0], [0, 1], [0, 0]])
    assert_allclose(
        dist.cdf([1, 1, 0.3, 0]), (special.ndtr(1) - special.ndtr(-0.5)) * special.ndtr(0.3)
    )
    assert dist.cdf([-1, 1, 0.3, 0]) == 0
    # Of the quarter plane, a line through the origin cuts off half.
    assert_allclose(
        mv.Normal.from_factors(0, [[1, 0], [0, 1], [1, -1]]).cdf([0, 0, 0]), 1 / 8, 3e-4
    )


@pytest.mark.parametrize(("level", "df"), [(4.75, np.inf), (3.0, np.inf), (8.0, 4)])
def test_the_probability_that_any_coordinate_is_large(level, df):
    dist = mv.StudentT(0, equal_correlations(0.5, 5), df)
    assert_allclose(1 - dist.cdf([level] * 5), 1 - exchangeable_cdf(level, 5, df), rtol=2e-3)
