"""A user's equation: its orders of convergence, its coupling, and its faults."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import CONSTRUCTIONS, CORRELATION, exact_covariance

import quincunx as qx
from quincunx import processes as p

STEPS = np.array([16, 32, 64, 128])
LOADINGS = np.array([[0.5, 0.3, 0], [-0.2, 0.4, 0.6]])


def order(errors):
    return -np.polyfit(np.log(STEPS), np.log(errors), 1)[0]


def strong_errors(build, solution):
    errors = []
    for steps in STEPS:
        sde = build(steps)
        z = qx.Normal().rvs((4000, sde.dimension), steps)
        w = z.reshape(len(z), steps, -1).sum(axis=1) / np.sqrt(steps)
        errors.append(abs(sde.from_normals(z)[:, 0] - solution(w)).mean())
    return errors


@pytest.mark.parametrize(("scheme", "expected"), [("euler", 0.5), ("milstein", 1)])
@pytest.mark.parametrize(
    ("drift", "diffusion", "start", "motions", "solution"),
    [
        (
            lambda t, x: x / 2,
            lambda t, x: np.hypot(1, x),
            0,
            None,
            lambda w: np.sinh(w[:, 0]),
        ),
        (
            lambda t, x: t * x / 5,
            lambda t, x: x * [0.6, 0.8],
            [1, 2],
            None,
            lambda w: [1, 2] * np.exp(w * [0.6, 0.8] + [-0.08, -0.22]),
        ),
        (
            lambda t, x: 0,
            lambda t, x: x[:, :, None] * LOADINGS,
            [1, 2],
            3,
            lambda w: [1, 2] * np.exp(w @ LOADINGS.T - (LOADINGS**2).sum(axis=1) / 2),
        ),
    ],
    ids=["sinh", "diagonal", "commutative"],
)
def test_strong_order(scheme, expected, drift, diffusion, start, motions, solution):
    def build(steps):
        return p.SDE([1], drift, diffusion, start, scheme=scheme, motions=motions, substeps=steps)

    # The slope has a standard error of up to 0.02, and at these steps is up to 0.04 short.
    assert order(strong_errors(build, solution)) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_weak_order(scheme):
    """A step of this equation is a factor, so quadrature on one gives the moments of any number."""
    z, weights = np.polynomial.hermite_e.hermegauss(8)
    errors = []
    for steps in STEPS:
        sde = p.SDE([1 / steps], lambda t, x: 0.4 * x, lambda t, x: 0.5 * x, 1, scheme=scheme)
        moments = weights @ sde.from_normals(z[:, None]) ** [1, 2] / weights.sum()
        errors.append(np.exp([0.4, 1.05]) - moments**steps)
    assert_allclose(order(np.array(errors)), 1, atol=0.03)


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_weak_order_of_whole_paths(scheme):
    """The mean gap between coupled paths halves with the step."""
    sde = p.SDE([1], lambda t, x: 2 * np.cos(x) + t, lambda t, x: np.sin(x) / 4, 0.3, scheme=scheme)
    gaps = [np.diff(sde.subdivided(steps // 2).coupled().rvs(8000, 1)).mean() for steps in STEPS]
    assert order(np.abs(gaps)) == pytest.approx(1, abs=0.15)


def test_milsteins_step_is_the_textbooks():
    sde = p.SDE([0.25], lambda t, x: -x, lambda t, x: np.sqrt(x), 4, scheme="milstein")
    assert sde.from_normals([[1.5]]).item() == pytest.approx(3 + 1.5 + 1.25 / 16, rel=1e-10)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_constant_coefficients_give_brownian_motion(construction):
    times, root = np.array([0, 0.3, 0.3 + 1e-16, 1.1]), np.linalg.cholesky(CORRELATION)
    sde = p.SDE(
        times, lambda t, x: 0, lambda t, x: root, [0, 0, 0], motions=3, substeps=3,
        construction=construction,
    )  # fmt: skip
    expected = np.kron(np.minimum.outer(times, times), CORRELATION)
    assert_allclose(exact_covariance(sde), expected, atol=1e-13)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_the_construction_builds_the_driving_motion(construction):
    sde = p.SDE([1, 3], lambda t, x: 0, lambda t, x: 1, substeps=2, construction=construction)
    motion = p.BrownianMotion([0.5, 1, 2, 3], construction=construction)
    assert_allclose(
        sde.from_normals(np.eye(4)), motion.from_normals(np.eye(4))[:, 1::2], atol=1e-15
    )


@pytest.mark.parametrize("factor", [1, 2, 3])
def test_coupled_paths_share_their_brownian_motion(factor):
    sde = p.SDE([0, 0.4, 1], lambda t, x: t - x, lambda t, x: np.cos(x), [1, 2], substeps=2)
    pairs, fine = sde.coupled(factor), sde.subdivided(factor)
    assert pairs.dimension == fine.dimension == 8 * factor
    z = qx.Normal().rvs((5, pairs.dimension), 1)
    joined = z.reshape(5, 4, factor, 2).sum(axis=2).reshape(5, 8) / np.sqrt(factor)
    assert_allclose(pairs.from_normals(z)[..., 0], fine.from_normals(z))
    assert_allclose(pairs.from_normals(z)[..., 1], sde.from_normals(joined))


@pytest.mark.parametrize(
    ("drift", "diffusion", "options", "message"),
    [
        (lambda t, x: x[:, None], lambda t, x: 1, {}, r"drift must return shape \(2,\)"),
        (lambda t, x: 0, lambda t, x: np.eye(2), {"start": [0, 0]}, "diffusion must return shape"),
        (lambda t, x: x[:, 0], lambda t, x: 1, {"start": [0, 0]}, "drift must return shape"),
        (lambda t, x: 0, lambda t, x: 1, {"motions": 2}, "not a scalar"),
        (lambda t, x: 0, lambda t, x: np.sqrt(x), {"start": 0.01}, r"diffusion .* x=-.* is nan"),
        (lambda t, x: x**3, lambda t, x: 1, {"start": 9}, "drift must be finite.* it is inf"),
        (lambda t, x: np.negative(x, out=x), lambda t, x: 1, {}, "read-only"),
    ],
)
def test_faults_in_the_equation_are_named(drift, diffusion, options, message):
    with pytest.raises(ValueError, match=message):
        p.SDE([1], drift, diffusion, substeps=20, **options).rvs(100, 1)


def test_a_diffusion_may_write_into_the_same_array_each_time():
    room = np.empty(2)

    def diffusion(t, x):
        return np.divide(x, 2, out=room[: len(x)])

    sde = p.SDE([1], lambda t, x: 0, diffusion, 1, scheme="milstein")
    assert sde.from_normals([[2]]).item() == pytest.approx(1 + 1 + (4 - 1) / 8)


@pytest.mark.parametrize("name", ["drift", "diffusion"])
@pytest.mark.parametrize(
    "function",
    [
        lambda t, x: np.linalg.norm(x),
        lambda t, x: x / np.linalg.norm(x),
        lambda t, x: x[0],
        lambda t, x: x.mean(axis=0) - x,
    ],
)
def test_a_function_that_mixes_the_paths_is_refused(name, function):
    functions = {"drift": lambda t, x: 0, "diffusion": lambda t, x: 1}
    functions[name] = lambda t, x: function(t, x) + 1
    with pytest.raises(ValueError, match=f"{name} must treat each row"):
        p.SDE([1], **functions, start=[1, 2], substeps=4).rvs(100, 1)
