"""Samples large enough that a scale or a parameter wrong by 1 to 3% fails.

Each draws by the default path, and takes its law from scipy or from a formula written here.
"""

import numpy as np
import pytest
from scipy import stats

import quincunx as qx
from quincunx import copulas, processes
from quincunx import multivariate as mv

SIZE = 2_000_000
LEVELS = np.array([0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99])
TIMES = np.array([0.3, 1.0])
COVARIANCE = np.array([[2.0, 0.6], [0.6, 1.0]])


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 5 * values.std() / np.sqrt(len(values))


def assert_follows(sample, law):
    for x in np.unique(law.ppf(LEVELS)):
        assert_mean(sample <= x, law.cdf(x))


def squared_distances(x):
    return (x @ np.linalg.inv(COVARIANCE) * x).sum(axis=1)


def test_normal_vectors():
    assert_follows(squared_distances(mv.Normal(0, COVARIANCE).rvs(SIZE, 1)), stats.chi2(2))


def test_t_vectors():
    draws = mv.StudentT(0, COVARIANCE, 5).rvs(SIZE, 1)
    assert_follows(squared_distances(draws), stats.f(2, 5, scale=2))


def test_vectors_by_rejection():
    target = stats.multivariate_normal(cov=COVARIANCE)
    law = mv.Rejection(target.logpdf, mv.Normal(0, 3 * COVARIANCE), np.log(3))
    assert_follows(squared_distances(law.rvs(SIZE, 1)), stats.chi2(2))


@pytest.mark.parametrize(
    ("copula", "diagonal"),
    [
        (copulas.Clayton(2), lambda u: (2 * u**-2 - 1) ** -0.5),
        (copulas.Gumbel(2), lambda u: u ** np.sqrt(2)),
        (copulas.Frank(5), lambda u: -np.log1p(np.expm1(-5 * u) ** 2 / np.expm1(-5)) / 5),
        (copulas.Joe(2), lambda u: 1 - np.sqrt(2 * (1 - u) ** 2 - (1 - u) ** 4)),
    ],
    ids=["Clayton", "Gumbel", "Frank", "Joe"],
)
def test_copulas_by_frailty(copula, diagonal):
    greater = copula.rvs(SIZE, 1).max(axis=1)
    for u in LEVELS:
        assert_mean(greater <= u, diagonal(u))


CIR_SCALE = 0.5**2 * -np.expm1(-1) / 4


@pytest.mark.parametrize(
    ("process", "law"),
    [
        (processes.BrownianMotion(TIMES, 0.5, 2), stats.norm(0.5, 2)),
        (processes.BrownianMotion(TIMES, construction="pca"), stats.norm()),
        (processes.GeometricBrownianMotion(TIMES, 0.08, 0.4), stats.lognorm(0.4)),
        (processes.OrnsteinUhlenbeck(TIMES, 1), stats.norm(0, np.sqrt(-np.expm1(-2) / 2))),
        (processes.FractionalBrownianMotion(TIMES, 0.7), stats.norm()),
        (
            processes.CoxIngersollRoss(TIMES, 1, 0.25, 0.5, 1),
            stats.ncx2(4, np.exp(-1) / CIR_SCALE, scale=CIR_SCALE),
        ),
        (
            processes.PoissonProcess(TIMES, lambda t: 8 * t, strategy="thinning", bound=8),
            stats.poisson(4),
        ),
        (processes.RenewalProcess(TIMES, qx.Exponential(scale=0.25)), stats.poisson(4)),
    ],
    ids=lambda case: type(case).__name__,
)
def test_the_last_value_of_a_path(process, law):
    assert_follows(process.rvs(SIZE, 1)[:, -1], law)


def test_variance_gamma_paths():
    drift, volatility, rate = -0.5, 0.8, 0.4
    last = processes.VarianceGamma(TIMES, drift, volatility, rate).rvs(SIZE, 1)[:, -1]
    for u in (0.5, 1, 2):
        transform = (1 - 1j * u * drift * rate + (volatility * u) ** 2 * rate / 2) ** (-1 / rate)
        assert_mean(np.cos(u * last), transform.real)
        assert_mean(np.sin(u * last), transform.imag)


def test_the_maximum_between_times():
    motion = processes.BrownianMotion(TIMES)
    assert_follows(motion.maximum(motion.rvs(SIZE, 1), 2).max(axis=1), stats.halfnorm())


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("nct", (14, 0.24)),
        ("ncf", (6, 20, 3)),
        ("irwinhall", (4,)),
        ("kstwo", (5,)),
        ("skellam", (5, 3)),
        ("dlaplace", (0.5,)),
        ("yulesimon", (3,)),
        ("betanbinom", (5, 9, 4)),
    ],
)
def test_families_drawn_from_their_definitions(name, shapes):
    draws = getattr(qx.stats, name).rvs(*shapes, size=SIZE, random_state=1)
    assert_follows(draws, getattr(stats, name)(*shapes))
