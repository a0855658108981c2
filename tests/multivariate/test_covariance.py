"""Which matrices are covariances, their factors, and the nearest correlation matrix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.correlation_tools import corr_nearest

from quincunx import multivariate as mv

ROUNDED = [[1, 0.6, 0.8], [0.6, 1, 0.97], [0.8, 0.97, 1]]
BUILDERS = [lambda cov: mv.Normal(0, cov), lambda cov: mv.StudentT(0, cov, 4)]


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0.8, 0.2], [0.1, 1.4]], r"symmetric, but \w+\[0, 1\] is 0.2 and \w+\[1, 0\] is 0.1"),
        ([[1, 2e-11], [1e-11, 1e-20]], "symmetric"),
        ([[1, 2], [2, 1]], "negative eigenvalue -1.*nearest_correlation"),
        ([[1, 2e-10], [2e-10, 1e-20]], "correlation matrix has the negative eigenvalue -1"),
        ([[1e-300, 1e300], [1e300, 1e-300]], "negative eigenvalue"),
        (ROUNDED, "negative eigenvalue -0.00893.*nearest_correlation"),
        ([[1, np.nan], [np.nan, 1]], r"\[0, 1\] must be finite, not nan"),
        ([[np.inf, 0], [0, 1]], "finite, not inf"),
        ([[1, 0], [0, -1e-30]], r"\[1, 1\] is a variance, but is negative"),
        ([[0, 1e-9], [1e-9, 1]], r"variance \w+\[0, 0\] is 0"),
        ([1, 2], "square"),
        (np.empty((0, 0)), "square"),
    ],
)
def test_an_invalid_covariance_is_refused_with_the_cause(build, matrix, cause):
    with pytest.raises(ValueError, match=cause):
        build(matrix)


def test_asymmetry_of_rounding_is_averaged_out_and_the_input_is_left_alone():
    for gap in (2e-16, 6e-8):
        given = np.array([[1, 0.5], [0.5 + gap, 1]])
        dist = mv.Normal(0, given)
        assert_array_equal(dist.cov, dist.cov.T)
        assert given[1, 0] == 0.5 + gap
        assert given.flags.writeable
        assert not np.shares_memory(given, dist.cov)


@pytest.mark.parametrize("factorization", ["cholesky", "pca"])
@pytest.mark.parametrize("rank", [1, 3, 6])
def test_rank_and_factor_do_not_depend_on_units(factorization, rank):
    rng = np.random.default_rng(rank)
    for _ in range(20):
        loadings = rng.normal(size=(6, rank)) * 10.0 ** rng.integers(-60, 60, size=(6, 1))
        cov = loadings @ loadings.T
        dist = mv.Normal(0, cov, factorization=factorization)
        units = np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
        assert dist.rank == mv.Normal.from_factors(0, loadings).rank == rank
        assert_allclose(dist.factor @ dist.factor.T / units, cov / units, atol=1e-11)
        assert np.isfinite(dist.logpdf(dist.rvs(5, rng))).all()


def test_the_rank_of_a_large_matrix():
    # Cholesky's recurrence runs through about half of those that lack one direction.
    for seed in range(8):
        loadings = np.random.default_rng(seed).normal(size=(120, 130))
        for rank in (119, 130):
            assert mv.Normal(0, loadings[:, :rank] @ loadings[:, :rank].T).rank == min(rank, 120)


def test_mixed_units_have_a_density():
    assert_allclose(mv.Normal(0, np.diag([1, 1e-12])).logpdf([0, 0]), 11.977633491554929, 1e-15)
    assert_allclose(mv.StudentT(0, np.diag([1, 1e-12]), 3).logpdf([0, 0]), 11.977633491554929)
    assert mv.Normal(0, [[1, 1 - 1e-13], [1 - 1e-13, 1]]).rank == 2


def test_a_singular_cholesky_factor_stays_triangular():
    factor = [[1, 0, 0, 0], [2, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 3]]
    assert_allclose(mv.Normal(0, np.dot(factor, np.transpose(factor))).factor, factor, rtol=1e-14)


def test_principal_components():
    cov = np.array([[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]])
    values, vectors = (part[..., ::-1] for part in np.linalg.eigh(cov))
    dist = mv.Normal([1, 2, 3], cov, factorization="pca")
    assert_allclose(abs(dist.factor), abs(vectors) * np.sqrt(values))
    assert_allclose(dist.explained_variance, values / 9)
    rough = dist.approximation(2)
    assert (rough.dimension, rough.rank) == (2, 2)
    assert_allclose(rough.cov, vectors[:, :2] * values[:2] @ vectors[:, :2].T)
    assert mv.Normal(0, np.ones((3, 3))).approximation(2).dimension == 2
    with pytest.raises(ValueError, match="at most 3"):
        dist.approximation(4)
    with pytest.raises(ValueError, match="'cholesky', 'pca'"):
        mv.Normal(0, cov, factorization="svd")


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.IterationLimitWarning")
def test_the_nearest_correlation_is_that_of_statsmodels():
    noise = np.random.default_rng(1).uniform(-0.5, 0.5, (8, 8))
    wild = noise + noise.T
    np.fill_diagonal(wild, 1)
    for matrix in (np.array(ROUNDED), wild):
        nearest = mv.nearest_correlation(matrix)
        assert_allclose(nearest, corr_nearest(matrix, threshold=1e-8), atol=1e-6)
        assert mv.Normal.from_correlation(0, 1, nearest).rank == len(matrix)
    assert np.linalg.eigvalsh(mv.nearest_correlation(wild, least_eigenvalue=0.1))[0] > 0.1 - 1e-12
    assert_array_equal(mv.nearest_correlation([[1, 0.3], [0.3, 1]]), [[1, 0.3], [0.3, 1]])
    with pytest.raises(ValueError, match="ones on its diagonal"):
        mv.nearest_correlation([[2, 0], [0, 1]])
    with pytest.raises(ValueError, match="least_eigenvalue"):
        mv.nearest_correlation(ROUNDED, least_eigenvalue=1)
