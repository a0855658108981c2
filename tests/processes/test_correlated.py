"""Processes that are driven by correlated motions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import CONSTRUCTIONS, assert_fits, assert_mean, exact_covariance
from scipy.special import ndtr
from scipy.stats import qmc

import quincunx as qx
from quincunx import processes as p

TIMES = [0, 0.4, 1]
PAIR = [[1, 0.6], [0.6, 1]]


class Walk(qx.StochasticProcess):
    def _step(self, t, dt, x, noise):
        return x + np.sqrt(dt) * noise


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_motions_with_different_steps_have_the_exact_covariance(construction):
    parts = [
        p.BrownianMotion(TIMES, construction="pca"),
        p.SDE(TIMES, lambda t, x: 0, lambda t, x: 1, [0, 0], substeps=3, construction="bridge"),
        Walk(TIMES, substeps=2, construction="backward"),
    ]
    corr = 0.5 ** abs(np.subtract.outer(range(4), range(4)))
    joint = p.Correlated(parts, corr, construction=construction)
    assert joint.dimension == 4 * 2 * 4
    expected = np.kron(np.minimum.outer(TIMES, TIMES), corr)
    assert_allclose(exact_covariance(joint), expected, atol=1e-12)


def test_a_tabulated_volatility_is_exact_on_a_coarse_grid():
    varying = p.GeometricBrownianMotion([2], 0.05, p.Piecewise([0.5], [0.1, 0.3]))
    joint = p.Correlated([varying, p.GeometricBrownianMotion([2], 0, 0.2)], PAIR)
    crossed = 0.6 * 0.2 * (0.05 + 0.45)
    assert_allclose(exact_covariance(joint, np.log), [[0.14, crossed], [crossed, 0.08]])


@pytest.mark.parametrize(
    ("first", "second", "integrals"),
    [
        (lambda t: t, lambda t: 1 - t, (1 / 3, 1 / 3, 1 / 6, 1 / 2, 1 / 2)),
        (lambda t: 1.0 * (t < 0.3), lambda t: 1.0 * (t >= 0.3), (0.3, 0.7, 0, 0.3, 0.7)),
        (
            lambda t: 1 + np.sin(128 * np.pi * t),
            lambda t: 1 - np.sin(128 * np.pi * t),
            (1.5, 1.5, 0.5, 1, 1),
        ),
    ],
)
def test_volatility_functions_are_exact_with_no_further_steps(first, second, integrals):
    parts = [p.BrownianMotion([0.2, 1], 0, volatility) for volatility in (first, second, 1)]
    joint = p.Correlated(parts, 0.6, construction="bridge")
    assert joint.dimension == 6
    a, b, (ab, a1, b1) = *integrals[:2], 0.6 * np.array(integrals[2:])
    assert_allclose(
        exact_covariance(joint)[3:, 3:], [[a, ab, a1], [ab, b, b1], [a1, b1, 1]], atol=1e-9
    )


def test_a_call_under_a_correlated_vasicek_rate_has_mertons_price():
    times, (speed, noise, volatility) = np.arange(65) / 64, (0.5, 0.03, 0.2)
    rate = p.OrnsteinUhlenbeck(times, speed, 0.03, noise, start=0.03)
    joint = p.Correlated(
        [p.GeometricBrownianMotion(times, 0, volatility), rate], PAIR, construction="bridge"
    )

    def call(paths):
        short = paths[:, :, 1]
        return np.maximum(paths[:, -1, 0] - np.exp(-(short[:, 1:] + short[:, :-1]).mean(1) / 2), 0)

    decay = -np.expm1(-speed) / speed
    bond_variance = (noise / speed) ** 2 * (1 - 2 * decay - np.expm1(-2 * speed) / (2 * speed))
    bond = np.exp(bond_variance / 2 - 0.03)
    std = np.sqrt(volatility**2 + 1.2 * volatility * noise * (1 - decay) / speed + bond_variance)
    price = ndtr(std / 2 - np.log(bond) / std) - bond * ndtr(-std / 2 - np.log(bond) / std)
    result = qx.estimators.QuasiMonteCarlo(call, joint).estimate(2**13, random_state=1)
    assert abs(result.value - price) < 5 * result.standard_error < 5e-4


def test_each_component_has_the_tails_and_quantiles_of_its_process():
    joint = p.Correlated([p.BrownianMotion([4]), p.GeometricBrownianMotion([4], 0.5)], -0.3)
    assert_allclose(joint.cdf([2, 1]), [ndtr(1), 0.5])
    assert_allclose(joint.ppf(ndtr(1), t=1), [1, np.e])


@pytest.mark.parametrize("speed", [0.01, 1, 8])
def test_mean_reversion_gets_enough_steps_by_default(speed):
    joint = p.Correlated([p.OrnsteinUhlenbeck([3], speed), p.BrownianMotion([3])], PAIR)
    crossed, variance = -0.6 * np.expm1(-3 * speed) / speed, -np.expm1(-6 * speed) / (2 * speed)
    assert_allclose(exact_covariance(joint), [[variance, crossed], [crossed, 3]], rtol=2e-4)
    assert p.Correlated(joint.processes, PAIR, substeps=5).dimension == 10


def test_hestons_row_is_the_motion_of_its_price():
    heston = p.Heston([1], 0.05, 2, 0.04, 0.3, -0.7, 0.04, substeps=16, with_variance=True)
    joint = p.Correlated([heston, p.BrownianMotion([1])], PAIR, construction="bridge")
    price, variance, motion = joint.rvs(2**15, qmc.Sobol(joint.dimension, seed=1))[:, 0].T
    # For a small volatility these are the integrals of corr sqrt(V) and of its effect on V.
    assert np.mean(np.log(price) * motion) == pytest.approx(0.6 * 0.2, rel=0.08)
    expected = 0.6 * -0.7 * 0.3 * 0.2 * -np.expm1(-2) / 2
    assert np.mean(variance * motion) == pytest.approx(expected, rel=0.1)
    offsets = np.c_[price, variance] - heston.mean()
    assert_mean(offsets, 0)
    assert_mean(offsets[:, None] * offsets[:, :, None], heston.cov(1, 1))


def test_perfect_correlation_gives_the_same_path():
    steady = p.Heston(TIMES, 0.05, 1, 0.04, 0, -0.7, 0.04, substeps=3)
    others = (
        p.GeometricBrownianMotion(TIMES, 0.05, 0.2),
        p.MertonJumpDiffusion(TIMES, 0.05, 0.2, 0, 0, 1),
    )
    paths = p.Correlated([steady, *others], np.ones((3, 3))).rvs(20, 1)
    assert_allclose(paths, paths[..., [1, 1, 1]], rtol=1e-12)


def test_each_process_keeps_its_distribution():
    parts = (
        p.CoxIngersollRoss([1], 1, 0.05, 0.1, 0.05),
        p.MertonJumpDiffusion([1], 0, 0.2, 2, -0.1, 0.1),
    )
    joint = p.Correlated(parts, PAIR, substeps=4)
    paths = joint.rvs(20_000, 1)[:, 0]
    for values, part in zip(paths.T, parts, strict=True):
        assert_fits(values, part.marginal())
    assert_allclose(
        [joint.mean(), joint.var()], [[q.mean() for q in parts], [q.var() for q in parts]]
    )
    expected = 0.6 * 0.2 * 0.1 * np.sqrt(0.05) * -np.expm1(-1)
    assert np.cov(paths[:, 0], np.log(paths[:, 1]))[0, 1] == pytest.approx(expected, rel=0.1)


MOTION = p.BrownianMotion(TIMES)


@pytest.mark.parametrize(
    ("parts", "corr", "message"),
    [
        ([MOTION, p.BrownianMotion([1])], PAIR, r"processes\[1\] must have the same times"),
        ([MOTION] * 3, PAIR, "a row for each of the 3 driving motions"),
        ([MOTION] * 2, [[1, 2], [2, 1]], "corr"),
        ([MOTION] * 2, [[4, 1], [1, 4]], "corr"),
        ([MOTION, p.PoissonProcess(TIMES, 1)], PAIR, "no noise to correlate"),
        ([MOTION, Walk(TIMES, noise=qx.Uniform())], PAIR, "no noise to correlate"),
        ([p.BrownianMotion(TIMES, [0, 0])], PAIR, "several components"),
        ([MOTION, p.OrnsteinUhlenbeck(TIMES, 1e9)], PAIR, "pass substeps"),
        (MOTION, PAIR, "a sequence of processes"),
    ],
)
def test_bad_input(parts, corr, message):
    with pytest.raises((ValueError, TypeError), match=message):
        p.Correlated(parts, corr)
