"""The multivariate families that draw through ours, beside scipy's."""

import copy
import pickle

import numpy as np
import pytest
import scipy.stats

import quincunx as qx
from quincunx import stats

COV = [[2, 0.6], [0.6, 1]]
CASES = [
    ("multivariate_normal", ([1, 2], COV)),
    ("multivariate_normal", (3, 2)),
    ("multivariate_normal", ([1, 2], [4, 9])),
    ("multivariate_normal", ([1, 2], scipy.stats.Covariance.from_diagonal([4, 9]))),
    ("multivariate_t", ([1, 2], COV, 9)),
    ("multivariate_t", ([1, 2], COV, np.inf)),
    ("dirichlet", ([0.5, 2, 3],)),
    ("multinomial", (10, [0.2, 0.3, 0.5])),
    ("multinomial", (10, [1 / 32] * 24 + [0, 0.25])),
    ("wishart", (3.5, COV)),
    ("wishart", (3, 2)),
    ("invwishart", (2.5, COV)),
    ("matrix_normal", ([[1, 2, 3], [4, 5, 6]], COV, [[1, 0.5, 0], [0.5, 2, -1], [0, -1, 3]])),
    ("vonmises_fisher", ([0.6, -0.8], 2)),
    ("vonmises_fisher", ([-0.6, 0, 0.8], 0.5)),
    ("vonmises_fisher", ([0.5] * 4, 30)),
    ("uniform_direction", (3,)),
]
each = pytest.mark.parametrize(("name", "parameters"), CASES)


@each
def test_shapes_and_scipys_own_numbers(name, parameters):
    ours, theirs = getattr(stats, name), getattr(scipy.stats, name)
    for options in {}, {"size": 1}, {"size": 4}, {"size": 3 if name == "matrix_normal" else (3, 1)}:
        for draw, reference in [
            (
                lambda **more: ours.rvs(*parameters, **more),
                theirs.rvs(*parameters, **options, random_state=1),
            ),
            (ours(*parameters).rvs, theirs(*parameters).rvs(**options, random_state=1)),
        ]:
            drawn = draw(**options, rng=qx.generators.Default(1), workers=2)
            assert (type(drawn), drawn.shape, drawn.dtype) == (
                type(reference),
                reference.shape,
                reference.dtype,
            )
            np.testing.assert_array_equal(draw(**options, rng=1, strategy="scipy"), reference)
            with stats.scipy_streams():
                np.testing.assert_array_equal(draw(**options, random_state=1), reference)


@each
def test_the_distribution_is_scipys_and_the_numbers_are_not(name, parameters):
    ours, theirs = (getattr(module, name)(*parameters) for module in (stats, scipy.stats))
    assert isinstance(ours, type(theirs))
    size = 10_000 if name.endswith("wishart") else 100_000  # scipy's works draw by draw
    large, expected = (dist.rvs(size, 1).reshape(size, -1) for dist in (ours, theirs))
    assert not np.array_equal(large, expected)
    np.testing.assert_array_equal(ours.rvs(size, 1, workers=2).reshape(size, -1), large)
    # Small samples have samplers of their own.
    generator = np.random.default_rng(1)
    small = [ours.rvs(n, generator).reshape(n, -1) for n in [1] * 400 + [50] * 100 + [500] * 60]
    directions = np.array([[1, 0, 0, 0], [0.01, 1, 0, 0], [1, -2, 0.5, 3], [0, 0.1, 0.3, 1]])
    for sample in large, *map(np.concatenate, (small[:400], small[400:500], small[500:])):
        for direction in directions:
            weights = np.resize(direction, large.shape[1])
            pair = ((draws @ weights).round(9) for draws in (sample, expected))
            assert scipy.stats.ks_2samp(*pair, method="asymp").pvalue > 1e-8


@each
def test_seeds_and_pickles(name, parameters):
    family = getattr(stats, name)
    frozen = family(*parameters, seed=3)
    twin = pickle.loads(pickle.dumps(frozen))
    np.testing.assert_array_equal(twin.rvs(3), frozen.rvs(3))
    for unseeded in copy.deepcopy(family(*parameters)), pickle.loads(pickle.dumps(family)):
        assert unseeded.random_state is np.random.mtrand._rand
    if name == "uniform_direction":
        return
    density = "pmf" if name == "multinomial" else "pdf"
    x = np.squeeze(twin.rvs())
    assert getattr(twin, density)(x) == getattr(getattr(scipy.stats, name)(*parameters), density)(x)


def test_hard_cases():
    rows = stats.dirichlet.rvs([1e-4] * 4, size=1000, random_state=1)
    np.testing.assert_allclose(rows.sum(axis=1), 1)
    cov = np.diag([1, 1e-12])
    frozen = stats.multivariate_normal([0, 0], cov)
    for value in stats.multivariate_normal.logpdf([0, 0], [0, 0], cov), frozen.logpdf([0, 0]):
        assert value == pytest.approx(11.977633491554929, rel=1e-14)
    assert frozen.rvs().shape == (2,)
    assert frozen.rvs(1000, 1)[:, 1].std() == pytest.approx(1e-6, rel=0.2)


def test_bad_parameters_get_scipys_errors():
    with pytest.raises(ValueError, match="positive semidefinite"):
        stats.multivariate_normal.rvs([0, 0], [[1, 2], [2, 1]])
    with pytest.raises(ValueError, match="greater than 0"):
        stats.dirichlet.rvs([1, -1])
    with pytest.raises(ValueError, match="'auto' or 'scipy'"):
        stats.dirichlet([1, 1], strategy="alias")
    assert stats.multinomial.rvs([2, 5], [0.5, 0.5], random_state=np.random.default_rng(1)).sum(
        axis=1
    ).tolist() == [2, 5]


@pytest.mark.parametrize("cov", [[[2, 1], [1, 2]], [[1, 0], [0, 10**6]], np.eye(2, dtype="f4")])
def test_a_covariance_of_any_numeric_type(cov):
    expected = scipy.stats.multivariate_normal([1, 2], cov).logpdf([0, 1])
    assert stats.multivariate_normal([1, 2], cov).logpdf([0, 1]) == pytest.approx(expected)


def test_allowing_a_singular_covariance_gives_scipys_density():
    cov, x = np.diag([1, 1e-12]), [0.5, 0]
    expected = scipy.stats.multivariate_normal.logpdf(x, None, cov, True)
    assert stats.multivariate_normal.logpdf(x, None, cov, allow_singular=True) == expected
    assert stats.multivariate_normal(None, cov, allow_singular=True).logpdf(x) == expected


def test_families_seeded_alike_are_independent():
    first = stats.multivariate_normal.rvs([0, 0], size=2000, random_state=42)[:, 0]
    for other in (
        stats.multivariate_t.rvs([0, 0], df=9, size=2000, random_state=42),
        stats.uniform_direction.rvs(2, size=2000, random_state=42),
    ):
        assert scipy.stats.spearmanr(first, other[:, 0]).pvalue > 1e-7


def test_extreme_concentration_on_the_sphere():
    draws = stats.vonmises_fisher.rvs([1, 0, 0, 0], 1e30, size=5000, random_state=1)
    # Across the mean direction, it tends to a normal with variance 1 / kappa.
    assert scipy.stats.kstest(1e15 * draws[:, 1:].ravel(), "norm").pvalue > 1e-7
    draws = stats.vonmises_fisher.rvs([0, 0, 1], 1e-30, size=5000, random_state=1)
    assert scipy.stats.kstest(draws[:, 2], "uniform", (-1, 2)).pvalue > 1e-7


@pytest.mark.parametrize("alpha", [[0.5, 2, 3], [1e-3, 2e-3, 1e-3]])
def test_dirichlet_multinomial(alpha):
    draws = stats.dirichlet_multinomial(alpha, 3).rvs(50_000, 1)
    outcomes, counts = np.unique(draws, axis=0, return_counts=True)
    for count, p in zip(
        counts, scipy.stats.dirichlet_multinomial.pmf(outcomes, alpha, 3), strict=True
    ):
        assert scipy.stats.binomtest(count, 50_000, p).pvalue > 1e-8
    batch = stats.dirichlet_multinomial.rvs([alpha, alpha], [4, 9], size=(5, 2), random_state=1)
    assert batch.sum(axis=-1).tolist() == [[4, 9]] * 5
    assert stats.dirichlet_multinomial.rvs(alpha, 4).shape == (3,)
    with pytest.raises(ValueError, match="n must be an integer"):
        stats.dirichlet_multinomial.rvs(alpha, 2.5)


def test_a_kernel_density_estimate():
    data, weights = np.array([[0, 1, 5, 9], [1, 3, 2, 7]]), [1, 2, 3, 4]
    ours, theirs = (m.gaussian_kde(data, weights=weights) for m in (stats, scipy.stats))
    assert isinstance(theirs, stats.gaussian_kde)
    assert ours.resample().shape == theirs.resample().shape
    draws, expected = (
        kde.resample(50_000, 1) for kde in (pickle.loads(pickle.dumps(ours)), theirs)
    )
    np.testing.assert_array_equal(ours.resample(50_000, rng=1, workers=2), draws)
    np.testing.assert_array_equal(ours.resample(50_000, 1, strategy="scipy"), expected)
    assert not np.array_equal(draws, expected)
    for direction in [1, 0], [0, 1], [1, -1.5]:
        assert scipy.stats.ks_2samp(direction @ draws, direction @ expected).pvalue > 1e-7
    assert ours.marginal(0).resample(3, rng=1).shape == (1, 3)
