"""Scripted uniforms give the numbers that the algorithms give by hand."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import quincunx as qx
from quincunx import copulas
from quincunx import multivariate as mv
from quincunx.generators import Scripted

CORR, FACTOR = [[1, 0.6], [0.6, 1]], np.array([[1, 0], [0.6, 0.8]])
RADIUS, POLAR = np.sqrt(-2 * np.log(0.3)), np.sqrt(-2 * np.log(0.41) / 0.41)
# For each strategy: the uniforms that it reads for two normals, and those normals.
NORMALS = {
    "box-muller": ([0.3, 0.1], RADIUS * np.array([np.cos(0.2 * np.pi), np.sin(0.2 * np.pi)])),
    "polar": ([0.99, 0.99, 0.75, 0.3], POLAR * np.array([0.5, -0.4])),
    "bsm": ([0.3, 0.99], special.ndtri([0.3, 0.99])),
}


@pytest.mark.parametrize("strategy", NORMALS)
def test_the_strategy_draws_the_normals(strategy):
    uniforms, z = NORMALS[strategy]
    scores, w = FACTOR @ z, stats.chi2.ppf([[0.2], [0.7]], 5)
    normal = mv.Normal([1, 2], CORR, strategy=strategy)
    for dist in normal, pickle.loads(pickle.dumps(normal)), normal.marginal([0, 1]):
        assert_allclose(
            dist.rvs(2, Scripted(uniforms * 2)), [scores + np.array([1, 2])] * 2, rtol=1e-8
        )
    gaussian = copulas.Gaussian(0.6, strategy=strategy)
    assert_allclose(gaussian.rvs(None, Scripted(uniforms)), special.ndtr(scores), rtol=1e-8)
    assert_allclose(gaussian.from_normals(z), special.ndtr(scores))
    student, script = copulas.StudentT(0.6, 5, strategy=strategy), [*uniforms, 0.2, *uniforms, 0.7]
    expected = stats.t.cdf(scores / np.sqrt(w / 5), 5)
    assert_allclose(student.rvs(2, Scripted(script)), expected, rtol=1e-8)
    joint = copulas.Joint(copulas.Rotated(student), [qx.Exponential()] * 2)
    assert_allclose(joint.rvs(2, Scripted(script)), -np.log(expected), rtol=1e-7)


def test_the_t_copula_is_z_over_the_root_of_w():
    copula, u = copulas.StudentT(0.6, 5, strategy="chi-square"), [0.3, 0.9, 0.2]
    scores = FACTOR @ special.ndtri(u[:2]) / np.sqrt(stats.chi2.ppf(0.2, 5) / 5)
    assert copula.dimension == 3
    for found in (
        copula.from_uniforms(u),
        copula.rvs(None, Scripted(u)),
        copula.from_normals(special.ndtri(u)),
    ):
        assert_allclose(found, stats.t.cdf(scores, 5), rtol=1e-12)
    joint = copulas.Joint(copulas.Rotated(copula, 90), [qx.Exponential()] * 2)
    far = FACTOR @ [-9, 9] / np.sqrt(stats.chi2.ppf(special.ndtr(-9), 5) / 5)
    assert_allclose(joint.from_normals([-9, 9, -9]), -stats.t.logsf(abs(far), 5), rtol=1e-11)
    assert joint.rvs(4, qx.qmc.Sobol(3, random_state=1)).shape == (4, 2)
    assert_array_equal(copula.ppf(u[:2]), copulas.StudentT(0.6, 5).ppf(u[:2]))


def test_strategies_that_do_not_map_one_uniform_to_a_normal():
    pairs = mv.Normal(0, CORR, strategy="box-muller")
    assert_allclose(pairs.from_uniforms([0.3, 0.5, 0.3, 0.25]), [-RADIUS, -0.6 * RADIUS])
    with pytest.raises(ValueError, match="'polar' rejects"):
        copulas.Gaussian(0.6, strategy="polar").from_uniforms([[0.5, 0.5]])
    with pytest.raises(ValueError, match="strategy must be one of"):
        mv.Normal(0, CORR, strategy="chi-square")
    with pytest.raises(ValueError, match="z must be finite"):
        pairs.from_normals([0, np.nan])


@pytest.mark.parametrize(
    "model",
    [
        mv.Dirichlet([1, 2, 3]),
        mv.Multinomial(9, [1, 2, 3]),
        copulas.Clayton(2),
        qx.processes.BrownianMotion([1, 2]),
    ],
    ids=repr,
)
def test_a_single_point_gives_a_single_draw(model):
    assert_array_equal(
        model.from_uniforms([0.3, 0.8]), model.from_uniforms([[0.3, 0.8]])[0], strict=True
    )
    with pytest.raises(ValueError, match=r"shape \(n, 2\), or \(2,\)"):
        model.from_uniforms([0.3, 0.8, 0.1, 0.2])


def test_a_univariate_distribution_can_be_conditioned():
    far = mv.Conditioned(qx.Uniform(-1, 2), lambda x: abs(x) > 0.5)
    assert_allclose(far.rvs(2, Scripted([0.4, 0.9, 0.6, 0.1])), [0.8, -0.8])
    assert np.shape(far.rvs(random_state=1)) == np.shape(next(far.iter_rvs(1))) == ()
    assert isinstance(far.rvs(random_state=1), float)
    odd = mv.Conditioned(stats.poisson(2), lambda k: k % 2 == 1).rvs((100, 50), 1)
    assert (odd.shape, odd.dtype) == ((100, 50), np.int64)
    assert stats.binomtest(int((odd == 1).sum()), odd.size, 2 / np.sinh(2)).pvalue > 1e-6
    with pytest.raises(ValueError, match="law"):
        mv.Conditioned(qx.Normal([0, 1]), lambda x: x > 0)


def to_polar(x):
    return np.column_stack([np.hypot(*x.T), np.arctan2(x[:, 1], x[:, 0])])


def from_polar(y):
    return y[:, :1] * np.column_stack([np.cos(y[:, 1]), np.sin(y[:, 1])])


def test_a_transformation_divides_by_its_jacobian():
    normal = mv.Normal(0, np.eye(2))
    polar = mv.Transformed(normal, to_polar, from_polar, lambda x: -1 / np.hypot(*x.T))
    # The formula of the inverse accepts a negative radius and any angle, which never occur.
    points = [[1.5, 2], [-1.5, 2], [1.5, 4], [np.inf, 1]]
    assert_allclose(polar.pdf(points), [stats.rayleigh.pdf(1.5) / (2 * np.pi), 0, 0, 0])
    assert_array_equal(polar.rvs(50, 1), to_polar(normal.rvs(50, 1)))
    assert_allclose(polar.from_normals([0, 2]), [2, np.pi / 2])
    assert_allclose(polar.from_uniforms([0.5, special.ndtr(2)]), [2, np.pi / 2])
    linear = mv.Transformed(
        normal, lambda x: x @ FACTOR.T, lambda y: y @ np.linalg.inv(FACTOR).T, lambda x: FACTOR
    )
    assert_allclose(
        linear.pdf([[0, 0], [1, -2]]), stats.multivariate_normal.pdf([[0, 0], [1, -2]], cov=CORR)
    )
    lognormal = mv.Transformed(normal, np.exp, np.log, lambda x: np.exp(x)[:, None] * np.eye(2))
    assert_allclose(lognormal.pdf([[2, 3], [-1, 1]]), [stats.lognorm.pdf([2, 3], 1).prod(), 0])
    total = mv.Transformed(mv.Multinomial(7, [1, 2]), lambda x: x.sum(axis=1, keepdims=True))
    assert total.rvs(2, 1).tolist() == [[7], [7]]
    with pytest.raises(TypeError, match="needs its inverse and jacobian"):
        total.pdf([7])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((to_polar, from_polar, lambda x: np.hypot(*x.T)), "jacobian must be that of function"),
        ((np.square, np.sqrt, lambda x: 4 * x.prod(axis=1)), "inverse does not undo"),
        ((lambda x: x[:, :1], np.exp, np.exp), "no Jacobian determinant"),
        ((lambda x: x[:, 0],), r"must return shape \(n, k\)"),
        ((np.log,), "function must be a number"),
    ],
)
def test_a_wrong_transformation_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        mv.Transformed(mv.Normal(0, CORR), *arguments).rvs(100, 1)


THIN = [qx.Uniform(1, 3e-7)] * 2


@pytest.mark.parametrize(
    "model",
    [
        mv.Independent(THIN),
        copulas.Joint(copulas.Gaussian(0.5, strategy="polar"), THIN),
        mv.Conditioned(mv.Independent(THIN), lambda x: x[:, 0] > 0),
        mv.Conditioned(THIN[0], lambda x: x > 0),
    ],
    ids=lambda model: type(model).__name__,
)
def test_buffers_and_float32_stay_inside_each_support(model):
    draws, rounded = model.rvs(500, 1), model.rvs(500, 1, dtype=np.float32)
    assert (rounded > 1).all()
    assert_allclose(rounded, draws, rtol=2e-7)
    assert_array_equal(model.rvs(random_state=1, out=np.empty(draws.shape[::-1]).T), draws)
    assert next(model.iter_rvs(1)).shape == draws.shape[1:]
