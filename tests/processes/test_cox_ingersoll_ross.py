"""The square-root process, against outside values."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import assert_fits, assert_mean, stated_covariance
from scipy.linalg import expm
from scipy.stats import ncx2

import quincunx as qx
from quincunx import processes as p


@pytest.mark.parametrize("steps", [1, 5, 100])
def test_a_square_root_process_near_zero(steps):
    process = p.CoxIngersollRoss(np.linspace(0, 5, steps + 1), 0.1, 0.1, 0.5, 0.1)
    paths = process.rvs(2_000_000 // (steps + 10), 1)
    assert paths.min() >= 0
    assert (process.mean(), process.var()) == pytest.approx((0.1, 0.07901506985356971), rel=1e-14)
    assert_mean(paths[:, -1], 0.1)
    assert_mean((paths[:, -1] - 0.1) ** 2, 0.07901506985356971)
    scale = 0.25 * -np.expm1(-0.5) / 0.4
    assert_fits(paths[:20_000, -1], ncx2(0.16, 0.1 * np.exp(-0.5) / scale, scale=scale))


def test_a_square_root_process_over_the_shortest_steps():
    paths = p.CoxIngersollRoss([5e-324, 1e-100, 1e-30], 1, 1, 1, 2).rvs(10, 1)
    assert_allclose(paths, 2, rtol=1e-13)


def mixture_tail(df, nc, x, upper):
    """Sum the Poisson mixture of gamma tails."""
    with mpmath.workdps(30):
        a, mu, x = mpmath.mpf(df) / 2, mpmath.mpf(nc) / 2, mpmath.mpf(x) / 2
        ends = (x, mpmath.inf) if upper else (0, x)
        return mpmath.exp(-mu) * mpmath.fsum(
            mu**n / mpmath.factorial(n) * mpmath.gammainc(a + n, *ends, regularized=True)
            for n in range(int(2 * mu + 2 * mpmath.sqrt(mu * x) + 30))
        )


@pytest.mark.parametrize("df", [0.16, 1.28, 70])
@pytest.mark.parametrize("nc", [0, 3, 40])
def test_the_quantiles_of_a_step_against_mpmath(df, nc):
    levels, dist = np.array([1e-20, 1e-3, 0.4]), qx.NoncentralChiSquared(df, nc)
    for upper, quantiles in enumerate([dist.ppf(levels), dist.isf(levels)]):
        tails = [float(mixture_tail(df, nc, x, upper)) for x in quantiles]
        assert_allclose(tails, levels, rtol=1e-12)


@pytest.mark.parametrize("volatility", [0.02, 0.3, 1])
def test_each_step_is_the_quantile_of_its_uniform(volatility):
    process = p.CoxIngersollRoss(np.arange(9) / 8, 2, 0.04, volatility, 0.1)
    u = np.random.default_rng(1).random((300, 8))
    paths, scale = process.from_uniforms(u), volatility**2 * -np.expm1(-0.25) / 8
    levels = ncx2.cdf(
        paths[:, 1:] / scale, 0.32 / volatility**2, paths[:, :-1] * np.exp(-0.25) / scale
    )
    assert_allclose(levels, u, rtol=1e-9)


def test_piecewise_parameters_are_exact_on_a_coarse_grid():
    pieces = [(2, 0.04, 0.5), (0, 0.1, 0.2), (1, 0.3, 0), (0.5, 0.02, 0.4)]
    tables = [p.Piecewise([0.2, 0.5, 0.9], values) for values in zip(*pieces, strict=True)]
    process = p.CoxIngersollRoss([0.6, 1.5], *tables, 0.1)
    assert process.dimension == 5

    moments = [0.1, 0]
    for length, (speed, level, volatility) in zip([0.2, 0.3, 0.4, 0.6], pieces, strict=True):
        system = [[-speed, 0, speed * level], [volatility**2, -2 * speed, 0], [0, 0, 0]]
        moments = (expm(length * np.array(system)) @ [*moments, 1])[:2]
    assert_allclose([process.mean(), process.var()], moments, rtol=1e-12)
    u = np.random.default_rng(1).random((4000, 5))
    for paths in process.rvs(100_000, 1), process.from_uniforms(u):
        offsets = paths - process.mean(process.times)
        assert_mean(offsets, 0)
        assert_mean(offsets[:, None] * offsets[:, :, None], stated_covariance(process))
    with pytest.raises(NotImplementedError, match="varying speed"):
        process.cdf(0.1)
    assert process.marginal(0.2) == p.CoxIngersollRoss([0.2], *pieces[0], 0.1).marginal()


def test_a_change_of_time_keeps_the_noncentral_chi_square():
    speed, volatility = p.Piecewise([1], [1, 4]), p.Piecewise([1], [0.3, 0.6])
    changed = p.CoxIngersollRoss([1.5], speed, 0.05, volatility, 0.1)
    scale = 0.09 * -np.expm1(-3) / 4
    expected = ncx2.cdf([0.01, 0.1], 0.2 / 0.09, 0.1 * np.exp(-3) / scale, scale=scale)
    assert_allclose(changed.cdf([0.01, 0.1]), expected, rtol=1e-12)


def test_with_no_speed_zero_is_absorbing():
    process = p.CoxIngersollRoss([1, 2], 0, 0.04, 0.5, 0.1)
    atom = np.exp(-2 * 0.1 / (0.25 * 2))  # Feller's extinction probability
    assert_allclose(process.cdf([-1, 0, 1e-200]), [0, atom, atom], rtol=1e-13)
    assert process.sf(0) == pytest.approx(1 - atom, rel=1e-13)
    assert process.ppf(0.999 * atom) == 0 < process.ppf(1.001 * atom)
    assert (process.mean(), process.var()) == pytest.approx((0.1, 0.05))
    u = np.random.default_rng(1).random((3000, 2))
    for paths in process.rvs(100_000, 1), process.from_uniforms(u):
        assert_mean(np.c_[paths[:, 1] == 0, paths[:, 1]], np.array([atom, 0.1]))
        assert not paths[paths[:, 0] == 0].any()
    with pytest.raises(NotImplementedError, match="atom at 0"):
        process.marginal()


def test_with_no_volatility_the_path_is_its_mean():
    process = p.CoxIngersollRoss([0, 1, 2], 2, 0.04, 0, 0.1)
    expected = 0.04 + 0.06 * np.exp([0, -2, -4])
    for paths in process.rvs(1, 1), process.from_uniforms([[0.1, 0.9]]):
        assert_allclose(paths, [expected], rtol=1e-14)
    assert (process.ppf(0.3), process.var()) == pytest.approx((expected[2], 0))
