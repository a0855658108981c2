"""The Dirichlet and multinomial distributions."""

import itertools

import mpmath
import numpy as np
import pytest
from multivariate.checks import FALSE_ALARM, count_pvalue, uniformity_pvalue
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import quincunx as qx
from quincunx import multivariate as mv


def both_routes(dist, n, mapped):
    return dist.rvs(n, 1), dist.from_uniforms(
        qx.generators.Default(2).rvs((mapped, dist.dimension))
    )


def stick_breaking_uniforms(x, alpha):
    """Return the uniforms of the independent betas that break off one proportion after another."""
    rest, later = (np.cumsum(v[..., ::-1], axis=-1)[..., ::-1] for v in (x, np.array(alpha)))
    return special.betainc(alpha[:-1], later[1:], x[:, :-1] / rest[:, :-1])


@pytest.mark.parametrize("alpha", [[0.5, 2, 1, 3, 7], [0.05, 0.3, 2]])
def test_dirichlet_draws(alpha):
    keyed, mapped = both_routes(mv.Dirichlet(alpha), 100_000, 10_000)
    for x in (keyed, mapped):
        assert_allclose(x.sum(axis=1), 1, rtol=1e-15 * len(alpha))
        assert uniformity_pvalue(stick_breaking_uniforms(x, alpha)) > FALSE_ALARM
    assert (
        uniformity_pvalue(stick_breaking_uniforms(keyed, [alpha[0] * 1.04, *alpha[1:]]))
        < FALSE_ALARM
    )


@pytest.mark.parametrize("size", [1e-4, 1e-40, 1e-300])
def test_tiny_shapes_choose_a_corner_by_their_weights(size):
    for x in both_routes(mv.Dirichlet(size * np.arange(1, 5)), 20_000, 500):
        assert_allclose(x.sum(axis=1), 1, rtol=1e-15)
        assert count_pvalue(np.bincount(x.argmax(axis=1)), np.arange(1, 5) / 10) > FALSE_ALARM


def test_a_tiny_last_proportion_keeps_its_precision():
    x = mv.Dirichlet([1, 0.01]).from_uniforms([[0.5]])
    assert_allclose(x, [[1, 0.5**100]], rtol=1e-11)
    assert_allclose(mv.Dirichlet([1e300, 2.5e299]).rvs(1, 1), [[0.8, 0.2]])


@mpmath.workdps(60)
def test_dirichlet_density_and_moments():
    x = [0.25, 0.25, 0.5]
    for alpha in ([0.5, 2, 3], [1e-30, 1e-20, 1e-10], [1e15, 1e15, 2e15]):
        terms = [
            (mpmath.mpf(a) - 1) * mpmath.log(v) - mpmath.loggamma(a)
            for a, v in zip(alpha, x, strict=True)
        ]
        assert_allclose(
            mv.Dirichlet(alpha).logpdf(x),
            float(sum(terms) + mpmath.loggamma(mpmath.fsum(alpha))),
            1e-13,
        )
    dist, peer = mv.Dirichlet([0.5, 1, 3]), stats.dirichlet([0.5, 1, 3])
    edges = [[0, 0.5, 0.5], [0.5, 0.5, 0], [0.5, 0.6, 0.1], [-0.1, 0.6, 0.5], [0.5, 0, 0.5]]
    assert_allclose(dist.pdf(edges), [np.inf, 0, 0, 0, peer.pdf(edges[-1])])
    assert_allclose(dist.mean(), peer.mean())
    assert_allclose(dist.cov(), peer.cov())


@pytest.mark.parametrize(("n", "p"), [(4, [2, 3, 5]), (12, [5, 0, 1, 3, 1]), (30, [9, 1])])
def test_multinomial_draws(n, p):
    probabilities = np.divide(p, sum(p))
    heads = np.array(list(itertools.product(range(n + 1), repeat=len(p) - 1)))
    outcomes = np.c_[heads, n - heads.sum(axis=1)]
    pmf = stats.multinomial.pmf(outcomes, n, probabilities)
    dist = mv.Multinomial(n, p)
    assert_allclose(dist.pmf(outcomes), pmf, rtol=1e-11, atol=1e-15)
    keyed, mapped = both_routes(dist, 200_000, 5000)

    def counts(x):
        assert x.dtype == np.int64
        assert (x.sum(axis=1) == n).all()
        return np.bincount(
            np.ravel_multi_index(x.T[:-1], [n + 1] * (len(p) - 1)), minlength=len(heads)
        )

    assert count_pvalue(counts(keyed), pmf) > FALSE_ALARM
    assert count_pvalue(counts(mapped), pmf) > FALSE_ALARM
    nearby = mv.Multinomial(n, [p[0] * 1.03, *p[1:]])
    assert count_pvalue(counts(nearby.rvs(200_000, 1)), pmf) < FALSE_ALARM
    assert_allclose(dist.cov(), stats.multinomial(n, probabilities).cov(), atol=1e-14)


@mpmath.workdps(60)
def test_huge_and_degenerate_multinomials():
    n = 2**52
    x = mv.Multinomial(n, [1, 2.0**-52, 1]).rvs(20_000, 1)
    assert (x.sum(axis=1) == n).all()
    assert (
        count_pvalue(np.bincount(x[:, 1], minlength=9), stats.poisson(0.5).pmf(range(9)))
        > FALSE_ALARM
    )
    assert uniformity_pvalue(special.ndtr((x[:, :1] - n / 2) / 2**25)) > FALSE_ALARM
    exact = mpmath.loggamma(n + 1) - 2 * mpmath.loggamma(n // 2 + 1) - n * mpmath.log(2)
    assert_allclose(mv.Multinomial(n, [1, 1]).logpmf([n // 2] * 2), float(exact), rtol=1e-14)
    assert_array_equal(mv.Multinomial(0, [1, 2]).rvs(1, 1), [[0, 0]])
    assert_array_equal(mv.Multinomial(50, [0, 0, 0, 1e308, 0]).rvs(1, 1), [[0, 0, 0, 50, 0]])
    assert_array_equal(mv.Multinomial(3, [1, 1]).pmf([[1.5, 1.5], [-1, 4]]), [0, 0])
    assert mv.Multinomial(0, [1, 1]).pmf([0, 0]) == 1
    assert mv.Multinomial(9, np.full(3, 1 / 3, np.float32)).mean().tolist() == [3, 3, 3]
    assert_array_equal(mv.Multinomial(5, [1]).from_uniforms(np.empty((2, 0))), [[5], [5]])
    assert_array_equal(mv.Dirichlet([2]).rvs(2, 1), [[1], [1]])


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: mv.Dirichlet([1, 0]), r"alpha\[1\] must be positive"),
        (lambda: mv.Dirichlet(2), "alpha must be a vector"),
        (lambda: mv.Multinomial(2.5, [1, 1]), "n must be an integer"),
        (lambda: mv.Multinomial(2**53 + 1, [1, 1]), "n must be an integer"),
        (lambda: mv.Multinomial([2, 3], [1, 1]), "n must be a scalar"),
        (lambda: mv.Multinomial(2, [1, -1]), r"p\[1\]"),
        (lambda: mv.Multinomial(2, [1, np.nan]), r"p\[1\]"),
        (lambda: mv.Multinomial(2, [0, 0]), "positive"),
    ],
)
def test_bad_parameters(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
