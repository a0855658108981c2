"""The Gaussian processes other than Brownian motion."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import CONSTRUCTIONS, assert_mean, exact_covariance, responses

from quincunx import processes as p

TIMES = np.array([0, 1e-3, 0.2, 0.3, 0.7, 1.0, 9.0])


def fractional_covariance(times, hurst):
    powers = times ** (2 * hurst)
    return (powers[:, None] + powers - abs(times[:, None] - times) ** (2 * hurst)) / 2


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_ornstein_uhlenbeck_is_exact_on_any_grid(construction):
    process = p.OrnsteinUhlenbeck(TIMES, 2, 1, 0.6, 3, construction=construction)
    s, t = TIMES[:, None], TIMES
    expected = 0.09 * (np.exp(-2 * abs(s - t)) - np.exp(-2 * (s + t)))
    assert_allclose(exact_covariance(process), expected, atol=1e-14)
    assert_allclose(process.from_normals(np.zeros((1, 6)))[0], 1 + 2 * np.exp(-2 * t))


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize("speed", [0, 1e-300, 1e-14])
def test_ornstein_uhlenbeck_with_no_pull_is_brownian(construction, speed):
    process = p.OrnsteinUhlenbeck(TIMES, speed, 5, construction=construction)
    motion = p.BrownianMotion(TIMES, construction=construction)
    assert_allclose(process.rvs(9, 1), motion.rvs(9, 1), atol=1e-11)


@pytest.mark.parametrize("hurst", [0.02, 0.3, 0.5, 0.8, 0.99])
@pytest.mark.parametrize(
    ("construction", "times"),
    [
        ("pca", TIMES),
        ("cholesky", TIMES[1:]),
        ("circulant", np.linspace(0, 3, 34)),
        ("circulant", np.array([2.0])),
        ("auto", np.arange(1, 259) / 100),
    ],
)
def test_fractional_motion_has_its_covariance(hurst, construction, times):
    motion = p.FractionalBrownianMotion(times, hurst, 2, construction=construction)
    expected = 4 * fractional_covariance(times, hurst)
    assert motion.dimension == np.count_nonzero(times) * (
        1 + (construction in ("auto", "circulant"))
    )
    assert_allclose(exact_covariance(motion), expected, atol=1e-12 * expected.max())


def test_a_long_memory_survives_a_long_grid():
    steps = 2**18
    motion = p.FractionalBrownianMotion(np.arange(1, steps + 1), 0.95)
    variances = motion._path_construction._amplitudes**2 * np.r_[1, np.full(steps - 1, 2), 1]
    assert variances.min() > 0.05
    rises = np.diff(p.FractionalBrownianMotion(motion.times, 0.3).rvs(random_state=1))
    assert_mean((rises[1:] * rises[:-1]).reshape(2, -1)[0, ::8], 2**-0.4 - 1)


def test_the_fractional_covariance_of_very_unequal_times():
    with mpmath.workdps(50):
        s, power = mpmath.mpf(1e-20), mpmath.mpf(1.5)
        expected = float((s**power + 1 - (1 - s) ** power) / 2)
    assert p.FractionalBrownianMotion([1], 0.75).cov(1e-20, 1) == pytest.approx(expected, abs=0)


@pytest.mark.parametrize("construction", ["pca", "cholesky"])
@pytest.mark.parametrize(
    "kernel",
    [
        lambda s, t: np.exp(-abs(s - t)),
        lambda s, t: np.exp(-((s - t) ** 2)),
        lambda s, t: np.cos(s - t),
        lambda s, t: s * t,
    ],
    ids=["rough", "smooth", "rank 2", "rank 1"],
)
def test_a_gaussian_process_has_its_covariance_even_if_singular(construction, kernel):
    times = np.linspace(0, 2, 80)
    process = p.GaussianProcess(times, kernel, np.sin, construction=construction)
    assert_allclose(exact_covariance(process), kernel(times[:, None], times), atol=1e-10)
    assert_allclose(process.from_normals(np.zeros((1, process.dimension)))[0], np.sin(times))
    assert_mean(process.rvs(4000, 1) ** 2, kernel(times, times) + np.sin(times) ** 2)


def test_cholesky_builds_forwards_in_time():
    process = p.GaussianProcess(TIMES, min, construction="cholesky")
    assert_allclose(responses(process), responses(p.BrownianMotion(TIMES)), atol=1e-14)


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (lambda s, t: 1 + s, "must be symmetric"),
        (lambda s, t: 1.0 * (abs(s - t) < 0.45), "positive semidefinite"),
        (lambda s, t: np.sin(s - t) / (s - t), r"at s=0.0, t=0.0 it is nan"),
        (lambda s, t: -1, "no variance negative"),
        (np.minimum.outer, "covariance must return shape"),
    ],
)
def test_what_is_no_covariance_is_refused(kernel, message):
    with pytest.raises(ValueError, match=message):
        p.GaussianProcess(TIMES, kernel)


@pytest.mark.parametrize(
    ("kernel", "expected"),
    [
        (np.dot, np.outer(TIMES, TIMES)),
        (lambda s, t: np.exp(-np.linalg.norm(s - t)), np.exp(-abs(TIMES[:, None] - TIMES))),
    ],
)
def test_a_kernel_written_for_one_pair_is_no_constant(kernel, expected):
    assert_allclose(exact_covariance(p.GaussianProcess(TIMES, kernel)), expected, atol=1e-12)


@pytest.mark.parametrize("construction", ["pca", "cholesky"])
@pytest.mark.parametrize("hurst", [1e-9, 0.1, 0.5, 0.8, 0.99, 1 - 1e-9])
def test_fractional_motion_keeps_its_shortest_steps(construction, hurst):
    times = [0, 1e-30, 0.3, 0.3 + 1e-9, 1, 1 + 1e-9, 1 + 3e-9, 2]
    motion = p.FractionalBrownianMotion(times, hurst, construction=construction)
    with mpmath.workdps(90):
        exact = np.array(list(map(mpmath.mpf, times)))
        expected = np.diff(np.diff(fractional_covariance(exact, mpmath.mpf(hurst))).T).astype(float)
    units = np.outer(*[np.sqrt(expected.diagonal())] * 2)
    assert_allclose(exact_covariance(motion, np.diff) / units, expected / units, atol=1e-6)


def test_fractional_motion_has_a_normal_for_each_step_whatever_its_volatility():
    still = p.FractionalBrownianMotion(TIMES, 0.3, volatility=0, start=2)
    assert (still.from_normals(np.ones((1, 6))) == 2).all()


def conditioned(s, t):
    """Return the covariance of a smooth process that is known at three times."""
    known = np.array([0.35, 0.42, 0.7])
    first, second, own = (np.exp(-(np.subtract.outer(x, known) ** 2)) for x in (s, t, known))
    return np.exp(-((s - t) ** 2)) - (first * np.linalg.solve(own, second.T).T).sum(axis=1)


@pytest.mark.parametrize("construction", ["pca", "cholesky"])
@pytest.mark.parametrize("kernel", [lambda s, t: np.minimum(s, t) - s * t / 0.7, conditioned])
def test_a_variance_that_vanishes_but_for_rounding(construction, kernel):
    times = np.linspace(0, 0.7, 31)
    process = p.GaussianProcess(times, kernel, construction=construction)
    expected = kernel(np.repeat(times, 31), np.tile(times, 31)).reshape(31, 31)
    assert_allclose(exact_covariance(process), expected, atol=1e-13)
    assert 0 <= process.var(times).min() <= process.var() < 1e-15


def test_fractional_motion_over_the_whole_range_of_the_floats():
    times = np.array([1e-300, 1, 1e300])
    rows = responses(p.FractionalBrownianMotion(times, 0.9))
    assert_allclose(np.hypot.reduce(rows), times**0.9)
