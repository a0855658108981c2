"""Merton's jump diffusion, against outside values.

The expected calls are on a spot of 100 with no dividends. They are the ``NPV()`` of a European
``VanillaOption`` in QuantLib 1.44, with flat curves in Actual/365 and 365 days to a year, from the
engine that is named beside them.
"""

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from processes.cases import STRIKES, assert_calls

import quincunx as qx
from quincunx import processes as p

# The Python binding has no engine for Merton's model alone, so this is Bates's with a variance that
# stands still: BatesEngine(BatesModel(BatesProcess(0.05, 0, spot, 0.04, 1, 0.04, 1e-5, 0, 1, -0.1,
# 0.3)), 1e-12, 100000), for one year.
MERTON = np.array([35.7345552650, 15.8593730941, 4.3223085375])


@pytest.mark.parametrize("times", [[1], np.linspace(0, 1, 6)])
def test_merton_calls(times):
    merton = p.MertonJumpDiffusion(times, 0.05, 0.2, 1, -0.1, 0.3, 100)
    assert_calls(merton.rvs(400_000, 1)[:, -1], 0.05, 1, MERTON)


def test_mertons_marginal_prices_the_calls_exactly():
    dist = p.MertonJumpDiffusion([1], 0.05, 0.2, 1, -0.1, 0.3, 100).marginal()
    nodes, weights = np.polynomial.legendre.leggauss(200)
    puts = dist.cdf(np.outer(STRIKES, nodes + 1) / 2) @ weights * STRIKES / 2
    assert_allclose(100 + np.exp(-0.05) * (puts - STRIKES), MERTON, rtol=1e-8)


def test_a_jump_to_ruin():
    ruin = p.MertonJumpDiffusion([1], 0, 0.2, 1, -50, 0)
    assert ruin.cdf(1e-9) == pytest.approx(1 - np.exp(-1))


def test_merton_without_jumps_or_without_noise():
    u = qx.generators.Default(1).rvs((5, 6))
    calm = p.MertonJumpDiffusion([1, 2], np.cos, 0.2, 0, 0.1, 0.1, construction="pca")
    plain = p.GeometricBrownianMotion([1, 2], np.cos, 0.2, construction="pca")
    assert_allclose(calm.from_uniforms(u), plain.from_uniforms(u[:, ::3]))
    assert calm.marginal() == plain.marginal()
    with pytest.raises(NotImplementedError, match="with no volatility"):
        p.MertonJumpDiffusion([1], 0, 0, 1, 0.1, 0.1).marginal()


def test_a_variance_whose_factors_leave_the_floats():
    assert p.GeometricBrownianMotion([400], -2, 2).var() == pytest.approx(1)
    assert p.GeometricBrownianMotion([1], 0, 1e-100, 1e200).cov(1, 1) == pytest.approx(1e200)
    assert p.GeometricBrownianMotion([1], 800, 0).var() == 0
    assert p.MertonJumpDiffusion([400], -2, 2, 1, 0, 0).var() == pytest.approx(1)
    assert p.Heston([1], -2, 1, 0.04, 1, 0.9, 0.04, substeps=4).var(400) == np.inf


def test_a_marginal_with_too_many_jumps_is_refused():
    with pytest.raises(ValueError, match=r"jumps by t=1000000000.0; the limit"):
        p.MertonJumpDiffusion([1], 0, 0.2, 1, 0, 0.1).marginal(1e9)


@pytest.mark.parametrize("rate", [0, 2, 300])
@pytest.mark.parametrize("times", [np.arange(21) / 252, np.arange(1, 21) ** 2 / 400])
def test_each_step_comes_from_the_quantiles_of_its_uniforms(times, rate):
    u, dt = np.random.default_rng(1).random((150, 60)), np.diff(np.union1d(0, times))
    counts, z = scipy.stats.poisson.ppf(u[:, 1::3], rate * dt), scipy.stats.norm.ppf(u)
    steps = (0.03 - rate * np.expm1(-0.08)) * dt + 0.2 * np.sqrt(dt) * z[:, ::3]
    steps += -0.1 * counts + 0.2 * np.sqrt(counts) * z[:, 2::3]
    paths = p.MertonJumpDiffusion(times, 0.05, 0.2, rate, -0.1, 0.2, 100).from_uniforms(u)
    np.testing.assert_allclose(paths[:, -20:], 100 * np.exp(steps.cumsum(axis=1)), rtol=1e-11)
