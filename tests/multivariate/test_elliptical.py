"""The multivariate normal and t: draws, densities, marginals and conditionals."""

import numpy as np
import pandas as pd
import pytest
from multivariate.checks import FALSE_ALARM, uniformity_pvalue
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import quincunx as qx
from quincunx import multivariate as mv

MEAN = np.array([1.0, -2, 0.5])
COV = np.array([[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]])
UNIFORMS = qx.generators.Default(5).rvs((40_000, 3))


def independent_uniforms(x, df, cov=COV):
    """Apply the textbook's Rosenblatt transform."""
    y = np.linalg.solve(np.linalg.cholesky(cov), (x - MEAN).T).T
    if df == np.inf:
        return special.ndtr(y)
    steps = df + np.arange(3)
    before = np.cumsum(np.c_[np.zeros(len(y)), y[:, :2] ** 2], axis=1)
    return special.stdtr(steps, y * np.sqrt(steps / (df + before)))


@pytest.mark.parametrize(
    ("dist", "df"),
    [
        (mv.Normal(MEAN, COV), np.inf),
        (mv.Normal(MEAN, COV, factorization="pca"), np.inf),
        (mv.Normal.from_factors(MEAN, np.tile(np.linalg.cholesky(COV), 2) / np.sqrt(2)), np.inf),
        (mv.StudentT(MEAN, COV, np.inf), np.inf),
        (mv.StudentT(MEAN, COV, 4.5), 4.5),
        (mv.StudentT(MEAN, COV, 0.7), 0.7),
    ],
)
def test_draws_follow_the_distribution_and_not_a_nearby_one(dist, df):
    x = dist.rvs(100_000, 1)
    assert uniformity_pvalue(independent_uniforms(x, df)) > FALSE_ALARM
    assert (
        uniformity_pvalue(independent_uniforms(x, df, COV * [[1, 1, 1], [1, 1, 1.1], [1, 1.1, 1]]))
        < FALSE_ALARM
    )


def test_the_map_is_the_inverse_rosenblatt_transform():
    assert_allclose(
        mv.Normal(0, [[1, 0.6], [0.6, 1]]).from_uniforms(special.ndtr([[0.5, -1.2]])),
        [[0.5, -0.66]],
    )
    for df in (np.inf, 4.5, 0.7):
        x = mv.StudentT(MEAN, COV, df).from_uniforms(UNIFORMS[:200])
        assert_allclose(independent_uniforms(x, df), UNIFORMS[:200], rtol=1e-10)
    x = mv.Normal(MEAN, COV, factorization="pca").from_uniforms(UNIFORMS)
    assert uniformity_pvalue(independent_uniforms(x, np.inf)) > FALSE_ALARM


def test_overflowing_t_draws_are_infinite_and_never_nan():
    dist = mv.StudentT([0, 5], np.diag([1.0, 0]), 0.001)
    beyond = 2 * qx.StudentT(0.001).sf(1.79e308)
    for x in (dist.rvs(4000, 1), dist.from_uniforms(UNIFORMS[:4000, :2])):
        assert (x[:, 1] == 5).all()
        assert stats.binomtest(np.isinf(x[:, 0]).sum(), 4000, beyond).pvalue > FALSE_ALARM


def test_densities():
    x = MEAN + 8 * (UNIFORMS[:20] - 0.5)
    normal = stats.multivariate_normal(MEAN, COV)
    assert_allclose(mv.Normal(MEAN, COV).pdf(x), normal.pdf(x), rtol=1e-13)
    assert_allclose(mv.StudentT(MEAN, COV, 1e18).logpdf(x), normal.logpdf(x), rtol=1e-13)
    assert_allclose(
        mv.StudentT(MEAN, COV, 2.5).logpdf(x), stats.multivariate_t(MEAN, COV, 2.5).logpdf(x), 1e-13
    )
    assert_allclose(mv.StudentT(0, 1, 3).logpdf([1e200]), qx.StudentT(3).logpdf(1e200))
    for dist in (mv.Normal(MEAN, COV), mv.StudentT(MEAN, COV, 3)):
        assert_array_equal(dist.logpdf([[0, np.inf, -np.inf], [0, np.nan, 0]]), [-np.inf, np.nan])
        assert dist.logpdf(np.zeros((4, 1, 3))).shape == (4, 1)
        assert dist.logpdf(np.zeros((0, 3))).shape == (0,)
        assert isinstance(dist.logpdf([0, 0, 0]), float)
        assert_array_equal(dist.logpdf(pd.DataFrame(x)), dist.logpdf(x))
        with pytest.raises(ValueError, match="3 coordinates"):
            dist.logpdf([0, 0])


def test_a_singular_distribution_has_a_density_on_its_support():
    loadings = np.array([[1.0, 0], [2, 1], [3, 1], [0, 0]])
    mean, cov = [1e9, 0, 0, 7], loadings @ loadings.T
    for dist in (mv.Normal(mean, cov), mv.Normal.from_factors(mean, loadings)):
        x = dist.rvs(50, 1)
        expected = stats.multivariate_normal(cov=cov, allow_singular=True)
        offsets = (x - mean)[:, :2] @ [[1, 0, 1, 0], [0, 1, 1, 0]]
        assert_allclose(dist.logpdf(mean + offsets), expected.logpdf(offsets), rtol=1e-12)
        # Rounding at 1e9 has moved the draws themselves 1e-7 off the support.
        assert_allclose(dist.logpdf(x), expected.logpdf(offsets), rtol=1e-7)
        assert (dist.logpdf(x + np.eye(4)[2] * 1e-3) == -np.inf).all()
        assert (dist.logpdf(x + np.eye(4)[3] * 1e-9) == -np.inf).all()
    point = mv.Normal([1, 2], np.zeros((2, 2)))
    assert_array_equal(point.rvs(1, 1), [[1, 2]])
    assert_array_equal(point.pdf([[1, 2], [1, 3]]), [1, 0])
    assert_array_equal(point.cdf([[1, 2], [1, 1.9]]), [1, 0])


def test_marginals_conditionals_maps_and_the_generating_function():
    x = np.array([0.3, -1.0, 2.0])
    for dist in (
        mv.Normal(MEAN, COV),
        mv.Normal(MEAN, COV).approximation(3),
        mv.StudentT(MEAN, COV, 3),
    ):
        joint = dist.logpdf(x)
        assert_allclose(
            dist.marginal(-2).logpdf(x[1]) + dist.conditional({1: x[1]}).logpdf(x[::2]), joint
        )
        rest = dist.conditional({2: x[2], 0: x[0]})
        assert_allclose(dist.marginal([2, 0]).logpdf(x[::-2]) + rest.logpdf(x[1:2]), joint)
        assert_allclose(dist.conditional({}).logpdf(x), joint)
        matrix = dist.marginal([2, 0]).shape if hasattr(dist, "df") else dist.marginal([2, 0]).cov
        assert_allclose(matrix, COV[::-2, ::-2])
    assert_allclose(mv.StudentT(MEAN, COV, 3).cov(), 3 * COV)

    dist, matrix = mv.Normal(MEAN, COV), np.array([[1.0, 2, 0], [0, 1, -1]])
    image = dist.transformed(matrix, [1, 2])
    assert_allclose(image.mean, matrix @ MEAN + [1, 2])
    assert_allclose(image.cov, matrix @ COV @ matrix.T)
    assert_allclose(dist.mgf(x), stats.lognorm(np.sqrt(x @ COV @ x), scale=np.exp(x @ MEAN)).mean())


def test_conditioning_a_singular_distribution():
    loadings = np.array([[0.1, 0], [0.3, 0], [1, 0.7]])
    dist = mv.Normal(0, loadings @ loadings.T)
    rest = dist.conditional({0: 0.1})
    assert_allclose(rest.mean, [0.3, 1])
    assert_allclose(rest.cov, [[0, 0], [0, 0.49]])
    assert_allclose(dist.conditional({0: 0.1, 1: 0.3}).cov, [[0.49]])
    assert dist.transformed([[3, -1, 0]]).rank == 0
    with pytest.raises(ValueError, match="cannot occur"):
        dist.conditional({0: 0.1, 1: 0.4})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda dist: dist.conditional({3: 0}), "coordinate 3"),
        (lambda dist: dist.conditional({0: np.nan}), r"given\[0\] must be finite"),
        (lambda dist: dist.conditional(dict.fromkeys(range(3), 0)), "one coordinate free"),
        (lambda dist: dist.marginal([0, -3]), "twice"),
        (lambda dist: dist.marginal([]), "at least one"),
        (lambda dist: dist.transformed([[1, 2]]), "3 columns"),
        (lambda dist: mv.Normal([0, 0], COV), r"mean must have shape \(3,\)"),
        (lambda dist: mv.Normal.from_correlation(0, 1, COV), "ones on its diagonal"),
        (lambda dist: mv.Normal.from_correlation(0, [1, -1], np.eye(2)), r"std\[1\]"),
        (lambda dist: mv.Normal.from_correlation(0, [1, 1e-200], np.eye(2)), "std must be 0 or"),
        (lambda dist: mv.StudentT(0, COV, 0), "df must be positive"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(mv.Normal(MEAN, COV))


def smooth_kernel(count):
    """Return a covariance whose eigenvalues fall through rounding without a gap."""
    times = np.linspace(0, 1, count)
    return times, np.exp(-((times[:, None] - times) ** 2) / 0.1)


@pytest.mark.parametrize("factorization", ["cholesky", "pca"])
def test_a_smooth_kernel_has_a_density_at_its_own_draws(factorization):
    dist = mv.Normal(0, smooth_kernel(100)[1], factorization=factorization)
    z = qx.Normal().rvs((20, 100), 1) * dist.factor.any(axis=0)
    fall = dist.logpdf(np.zeros(100)) - dist.logpdf(z @ dist.factor.T)
    assert_allclose(fall, (z**2).sum(axis=1) / 2, rtol=1e-6)
    assert dist.logpdf(1e-3 * (-1.0) ** np.arange(100)) == -np.inf


@pytest.mark.parametrize("known", [range(0, 100, 3), range(20), range(50), range(30, 100)])
def test_a_smooth_kernel_is_conditioned_on_its_own_draws(known):
    times, cov = smooth_kernel(100)
    dist, rest = mv.Normal(0, cov), np.delete(np.arange(100), known)
    for x in [*dist.rvs(5, 1), np.sin(3 * times)]:
        given = dist.conditional({i: x[i] for i in known})
        assert (abs(given.mean - x[rest]) < 6 * np.sqrt(given.cov.diagonal()) + 1e-5).all()
        assert given.cov[0 if known[0] == 0 else -1].max() < 1e-4


def test_degenerate_or_overflowing_results_are_refused():
    for dist in (mv.Normal(3, np.diag([1, 0])), mv.StudentT(3, np.diag([1, 0]), 4)):
        with pytest.raises(ValueError, match=r"coordinate 1 is always 3"):
            dist.marginal(1)
    for scale in (1e-170, 1e170):
        with pytest.raises(ValueError, match=r"scale 1e.170, whose square"):
            mv.Normal(0, np.eye(2)).transformed([[scale, 0]])
    with pytest.raises(ValueError, match="whose square"):
        mv.StudentT(0, np.eye(2), 3).conditional({0: 1e200})
