"""The map from standard normals, on which a mean shift relies, far into both tails."""

import numpy as np
import pytest
from copulas.cases import STORED
from multivariate.cases import MAPPABLE
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import quincunx as qx
from quincunx import copulas
from quincunx import multivariate as mv

Z = np.array([[9, 0.3], [-9, 12], [20, 20], [0.5, -30], [30, -1], [-20, -20], [1, 15]])
NORMALS, EXPONENTIALS = [qx.Normal()] * 2, [qx.Exponential()] * 2
FACTOR = np.array([[1, 0], [0.6, 0.8]])


@pytest.mark.parametrize("model", MAPPABLE + STORED, ids=lambda model: repr(model)[:30])
def test_it_agrees_with_the_map_from_uniforms(model):
    z = np.random.default_rng(1).normal(size=(20, model.dimension))
    draws, expected = model.from_normals(z), model.from_uniforms(special.ndtr(z))
    assert draws.dtype == expected.dtype
    assert_allclose(draws, expected, rtol=1e-9)
    assert np.isfinite(model.from_normals(9 * np.sign(z))).all()


@pytest.mark.parametrize(
    ("model", "factor"),
    [
        (mv.Normal(0, FACTOR @ FACTOR.T), FACTOR),
        (mv.StudentT(0, FACTOR @ FACTOR.T, np.inf), FACTOR),
        (mv.Independent([qx.Normal(strategy="table"), stats.norm()]), np.eye(2)),
        (mv.Chain([qx.Normal(), lambda x: qx.Normal(0.6 * x, 0.8)]), FACTOR),
        (copulas.Joint(copulas.Gaussian(0.6), NORMALS), FACTOR),
        (copulas.Joint(copulas.Rotated(copulas.Gaussian(-0.6), 90), NORMALS), FACTOR),
        (copulas.Joint(copulas.Independence(), NORMALS), np.eye(2)),
    ],
)
def test_every_construction_of_a_normal_is_linear(model, factor):
    assert_allclose(model.from_normals(Z), Z @ factor.T, rtol=1e-11)


def test_a_t_and_its_copula():
    x = mv.StudentT(0, FACTOR @ FACTOR.T, 4).from_normals(Z)
    y = np.linalg.solve(FACTOR, x.T).T
    second = y[:, 1] * np.sqrt(5 / (4 + y[:, 0] ** 2))
    assert_allclose(special.stdtr([4, 5], -abs(np.c_[y[:, 0], second])), special.ndtr(-abs(Z)))
    assert_array_equal(np.sign(y), np.sign(Z))
    joint = copulas.Joint(copulas.StudentT(0.6, 4), [qx.StudentT(4)] * 2)
    assert_allclose(joint.from_normals(Z), x, rtol=1e-9)


def test_proportions_and_counts():
    z = np.array([[-25.0], [9], [25]])
    log_rest = special.log_ndtr(-z) / 3
    expected = np.c_[-np.expm1(log_rest), np.exp(log_rest)]
    assert_allclose(mv.Dirichlet([1, 3]).from_normals(z), expected, rtol=1e-11)
    k = mv.Multinomial(10**4, [1, 3]).from_normals(abs(z))[:, :1]
    assert (stats.binom.sf(k, 10**4, 0.25) <= special.ndtr(-abs(z))).all()
    assert (stats.binom.sf(k - 1, 10**4, 0.25) > special.ndtr(-abs(z))).all()


def test_claytons_closed_form():
    # With theta = 1, the conditional quantile is 1 / v - 1 = (q**-0.5 - 1) / u.
    excess = np.expm1(-special.log_ndtr(Z[:, 1]) / 2) / special.ndtr(Z[:, 0])
    x = copulas.Joint(copulas.Clayton(1), EXPONENTIALS).from_normals(Z)
    assert_allclose(x, np.c_[-special.log_ndtr(-Z[:, 0]), np.log1p(1 / excess)], rtol=1e-10)


@pytest.mark.parametrize(
    ("known", "formula"),
    [
        (copulas.Clayton(2), lambda t: (1 + t) ** -0.5),
        (copulas.Gumbel(2), lambda t: np.exp(-np.sqrt(t))),
        (copulas.Frank(3), lambda t: -np.log1p(np.exp(-t) * np.expm1(-3)) / 3),
        (copulas.Joe(2), lambda t: 1 - np.sqrt(-np.expm1(-t))),
    ],
)
def test_a_user_defined_generator_matches_the_closed_forms(known, formula):
    own = type("Own", (copulas.Archimedean,), {"_generator": lambda self, t: formula(t)})(1)
    z = np.array([[9, 0.3], [12, 12], [0.5, 15], [15, -1], [6, 5.5]])
    found, expected = (copulas.Joint(c, EXPONENTIALS).from_normals(z) for c in (own, known))
    assert_allclose(found, expected, rtol=1e-7)
    found, expected = (copulas.Joint(c, EXPONENTIALS).logpdf(expected) for c in (own, known))
    assert_allclose(found, expected, rtol=1e-6)


def test_a_strategy_without_an_upper_tail_says_so():
    model = mv.Independent([qx.Normal(strategy="box-muller")])
    z = np.full((1, model.dimension), 0.7)
    assert_allclose(model.from_normals(z), model.from_uniforms(special.ndtr(z)))
    with pytest.raises(ValueError, match="rounds to 1"):
        model.from_normals(z + 9)
