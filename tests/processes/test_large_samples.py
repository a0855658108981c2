"""Samples of paths large enough that a parameter wrong by 1 to 3% fails."""

import numpy as np
import pytest
from scipy import stats
from support.large_samples import SIZE, assert_follows, assert_mean

import quincunx as qx
from quincunx import processes

TIMES = np.array([0.3, 1.0])


CIR_SCALE = 0.5**2 * -np.expm1(-1) / 4


@pytest.mark.parametrize(
    ("process", "dist"),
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
def test_the_last_value_of_a_path(process, dist):
    assert_follows(process.rvs(SIZE, 1)[:, -1], dist)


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
