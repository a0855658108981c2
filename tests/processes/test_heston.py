"""Heston's model, against outside values.

The expected calls are on a spot of 100 with no dividends. They are the ``NPV()`` of a European
``VanillaOption`` in QuantLib 1.44, with flat curves in Actual/365 and 365 days to a year, from the
engine that is named beside them.
"""

import numpy as np
import pytest
import scipy.integrate
import scipy.special
from numpy.testing import assert_allclose
from processes.cases import STRIKES, assert_calls, assert_mean, stated_covariance
from scipy.stats import qmc

from quincunx import processes as p

# AnalyticHestonEngine(HestonModel(HestonProcess(rate, 0, spot, start_variance, speed, level,
# volatility, correlation)), 1e-12, 100000). The second is Andersen's hardest case.
HESTON = [
    # years, steps, (rate, speed, level, volatility, correlation, start_variance), calls
    (1, 16, (0.05, 2, 0.04, 0.5, -0.7, 0.04), (34.0053901598, 10.1546270276, 0.1146318987)),
    (10, 80, (0, 0.5, 0.04, 1, -0.9, 0.04), (35.8497697038, 13.0846701370, 0.2957744358)),
    (2, 16, (0.03, 1, 0.06, 0.4, 0.5, 0.09), (35.4233244519, 17.0732886717, 7.1630278586)),
]


@pytest.mark.parametrize(("years", "steps", "parameters", "expected"), HESTON)
def test_heston_calls(years, steps, parameters, expected):
    paths = p.Heston([years], *parameters, start=100, substeps=steps).rvs(150_000, 1)
    assert_calls(paths[:, 0], parameters[0], years, expected)


def test_heston_calls_by_sobol_points():
    _, steps, parameters, expected = HESTON[0]
    heston = p.Heston([1], *parameters, start=100, substeps=2 * steps, construction="bridge")
    prices = heston.rvs(2**16, qmc.Sobol(heston.dimension, seed=1))
    # Over independent scrambles the error has a standard deviation of at most 0.005.
    assert_allclose(
        np.exp(-0.05) * np.maximum(prices - STRIKES, 0).mean(axis=0), expected, atol=0.03
    )


@pytest.mark.parametrize("variance", [0, 0.004, 0.3])
@pytest.mark.parametrize("correlation", [-0.9, 0.4])
def test_a_heston_step_has_the_exact_moments_on_both_branches(variance, correlation):
    heston = p.Heston([0.5], 0.05, 0.5, 0.04, 0.8, correlation, variance, with_variance=True)
    first, weights = np.linspace(-9, 13, 4401), np.polynomial.hermite_e.hermegauss(20)
    z = np.stack(np.meshgrid(first, weights[0], indexing="ij"), axis=-1).reshape(-1, 2)
    probabilities = np.outer(np.exp(-(first**2) / 2), weights[1]).ravel()
    values, probabilities = heston.from_normals(z)[:, 0], probabilities / probabilities.sum()
    exact = p.CoxIngersollRoss([0.5], 0.5, 0.04, 0.8, variance).marginal()
    assert_allclose(probabilities @ values, [np.exp(0.025), exact.mean()], rtol=2e-5)
    assert_allclose(heston.mean(), [np.exp(0.025), exact.mean()])
    assert probabilities @ (values[:, 1] - exact.mean()) ** 2 == pytest.approx(
        exact.var(), rel=2e-5
    )
    assert (values[:, 1].min() == 0) == (variance < 0.3)


@pytest.mark.parametrize(
    ("speed", "volatility", "correlation"),
    [(2, 0.5, -0.7), (0.5, 1, -0.2), (0.1, 0.5, 0.9), (2, 1e-8, 0.5), (0.5**0.5, 0.5, 0)],
)
def test_hestons_variance_solves_its_riccati_equation(speed, volatility, correlation):
    def slopes(t, y):
        pull = speed - 2 * correlation * volatility
        return [1 - pull * y[0] + (volatility * y[0]) ** 2 / 2, speed * 0.04 * y[0]]

    solved = scipy.integrate.solve_ivp(slopes, (0, 1.5), [0, 0], rtol=1e-11, atol=1e-13).y[:, -1]
    heston = p.Heston([0.1], 0, speed, 0.04, volatility, correlation, 0.09)
    assert heston.var(1.5) == pytest.approx(np.expm1(solved @ [0.09, 1]), rel=1e-8)


@pytest.mark.parametrize("correlation", [0.3, 0.9])
def test_hestons_variance_explodes(correlation):
    assert p.Heston([0.1], 0, 0.1, 0.04, 1, correlation, 0.04).var([5, 9, 13]).min() == np.inf


@pytest.mark.parametrize("times", [[5], [5, 100]])
def test_a_heston_step_with_no_mean_is_refused(times):
    with pytest.raises(ValueError, match="Raise substeps"):
        p.Heston(times, 0, 0.4, 0.04, 1, 0.9, 0.04)


def test_a_heston_step_far_longer_than_the_variances_memory_is_refused():
    with pytest.raises(ValueError, match=r"speed of 20.0.* Raise substeps to 10 or more"):
        p.Heston([0.5, 1.5], 0, 20, 0.04, 1e-4, -0.7, 0.04, substeps=2)
    # With so steady a variance the price is lognormal.
    logs = np.log(p.Heston([0.5, 1.5], 0, 20, 0.04, 1e-4, -0.7, 0.04, substeps=10).rvs(50_000, 1))
    assert_allclose(logs.var(axis=0), [0.02, 0.06], rtol=0.05)


@pytest.mark.parametrize("speed", [0.1, 0.15, 2])
def test_the_covariance_of_hestons_price_and_variance(speed):
    heston = p.Heston([0.5, 1], 0.3, speed, 0.04, 0.3, 0.5, 0.09, 2, substeps=8, with_variance=True)
    offsets = (heston.rvs(100_000, 1) - heston.mean(heston.times)).reshape(-1, 4)
    assert_mean(offsets[:, None] * offsets[:, :, None], stated_covariance(heston))
    assert_allclose(heston.var(), heston.cov(1, 1).diagonal())


def andersens_step(dt, drift, speed, level, volatility, correlation, price, v, z):
    """Follow equations 17 to 33 and proposition 7 of the paper, in its notation."""
    decay = np.exp(-speed * dt)
    m = level + (v - level) * decay
    s2 = volatility**2 * (1 - decay) / speed * (v * decay + level * (1 - decay) / 2)
    psi = s2 / m**2
    k2 = dt / 2 * (speed * correlation / volatility - 0.5) + correlation / volatility
    k3 = dt / 2 * (1 - correlation**2)
    big_a = k2 + k3 / 2
    if psi <= 1.5:
        b2 = 2 / psi - 1 + np.sqrt(2 / psi * (2 / psi - 1))
        a = m / (1 + b2)
        following = a * (np.sqrt(b2) + z[0]) ** 2
        big_m = np.exp(big_a * b2 * a / (1 - 2 * big_a * a)) / np.sqrt(1 - 2 * big_a * a)
    else:
        atom = (psi - 1) / (psi + 1)
        beta = (1 - atom) / m
        following = max(np.log((1 - atom) / scipy.special.ndtr(-z[0])), 0) / beta
        big_m = atom + beta * (1 - atom) / (beta - big_a)
    growth = drift * dt - k3 / 2 * v + k2 * following + np.sqrt(k3 * (v + following)) * z[1]
    return price * np.exp(growth) / big_m, following


@pytest.mark.parametrize("correlation", [-0.9, 0.7])
def test_the_kernel_is_andersens_scheme_with_each_steps_own_parameters(correlation):
    early, late = (0.05, 0.5, 0.04, 1, correlation), (-0.1, 2, 0.3, 0.4, 0.2)
    tables = [p.Piecewise([1.1], values) for values in zip(early, late, strict=True)]
    heston = p.Heston([0, 0.5, 1, 1.5, 2], *tables, 0.04, 100, with_variance=True)
    ends = [0, 0.5, 1, 1.1, 1.5, 2]
    z = 2 * np.random.default_rng(1).standard_normal((75, 5, 2))
    expected = np.empty((75, 6, 2))
    for path, normals in zip(expected, z, strict=True):
        path[0] = 100, 0.04
        for k, dt in enumerate(np.diff(ends)):
            path[k + 1] = andersens_step(dt, *(late if k > 2 else early), *path[k], normals[k])
    assert 0 < (expected[..., 1] == 0).mean() < 0.5
    assert_allclose(heston.from_normals(z.reshape(75, 10)), np.delete(expected, 3, 1), rtol=1e-10)


def test_a_breakpoint_on_the_grid_adds_no_step():
    level = p.Piecewise([0.3, 0.55], [0.04, 0.09, 0.01])
    assert p.Heston(np.arange(1, 11) * 0.1, 0, 1, level, 0.3, 0, 0.04).dimension == 22


def test_the_moments_with_piecewise_parameters():
    early, late = (0.3, 2, 0.04, 0.5, -0.7), (-0.1, 0, 0.2, 0.2, 0.5)
    tables = [p.Piecewise([0.4], values) for values in zip(early, late, strict=True)]
    heston = p.Heston([0.25, 1], *tables, 0.09, 2, substeps=12, with_variance=True)
    offsets = (heston.rvs(100_000, 1) - heston.mean(heston.times)).reshape(-1, 4)
    assert_mean(offsets, 0)
    assert_mean(offsets[:, None] * offsets[:, :, None], stated_covariance(heston))

    y = [0, 0]
    for length, (_, speed, level, volatility, correlation) in [(0.6, late), (0.4, early)]:
        pull, inflow = speed - 2 * correlation * volatility, speed * level

        def slopes(t, y, pull=pull, inflow=inflow, volatility=volatility):
            return [1 - pull * y[0] + (volatility * y[0]) ** 2 / 2, inflow * y[0]]

        y = scipy.integrate.solve_ivp(slopes, (0, length), y, rtol=1e-11, atol=1e-13).y[:, -1]
    assert heston.var()[0] == pytest.approx(4 * np.exp(0.12) * np.expm1(y @ [0.09, 1]), rel=1e-9)


@pytest.mark.parametrize("speed", [0, 1e-3, 3, 50])
def test_with_no_volatility_the_price_is_exactly_lognormal(speed):
    heston = p.Heston([2], 0.05, speed, 0.04, 0, -0.6, 0.09, 100)
    total = 0.18 if not speed else 0.08 - 0.05 * np.expm1(-2 * speed) / speed
    expected = 100 * np.exp(0.1 - total / 2 + np.sqrt(total) * (-0.6 * 1.5 + 0.8 * 0.5))
    assert heston.from_normals([[1.5, 0.5]])[0, 0] == pytest.approx(expected, rel=1e-12)
    assert heston.var() == pytest.approx(1e4 * np.exp(0.2) * np.expm1(total), rel=1e-12)


def test_paths_converge_as_the_volatility_vanishes():
    paths = [
        p.Heston([1], 0, 2, 0.04, v, -0.7, 0.04, substeps=64).rvs(50, 1) for v in (1e-9, 1e-30, 0)
    ]
    assert_allclose(paths[0], paths[1], rtol=1e-7)
    assert_allclose(paths[1], paths[2], rtol=1e-4)


def test_with_no_speed_the_variance_is_absorbed_at_zero():
    heston = p.Heston([2, 4], 0.05, 0, 0.04, 0.6, -0.5, 0.04, substeps=16, with_variance=True)
    paths = heston.rvs(50_000, 1)
    assert_mean(paths, np.array([[np.exp(0.1), 0.04], [np.exp(0.2), 0.04]]))
    absorbed = paths[paths[:, 0, 1] == 0]
    assert len(absorbed) > 40_000
    assert_allclose(absorbed[:, 1], absorbed[:, 0] * [np.exp(0.1), 1], rtol=1e-13)
    assert p.Heston([1], 0, 0, 0.04, 1, 0.9, 0, substeps=9).var(20) == 0


def test_parameters_must_be_tables_of_valid_scalars():
    with pytest.raises(TypeError, match="level must be a scalar or a Piecewise table"):
        p.Heston([1], 0, 1, np.exp, 0.3, 0, 0.04)
    with pytest.raises(ValueError, match=r"correlation.values\[1\] must be from -1 to 1"):
        p.Heston([1], 0, 1, 0.04, 0.3, p.Piecewise([0.5], [0, 2]), 0.04)
    with pytest.raises(ValueError, match=r"speed.values must be scalars"):
        p.Heston([1], 0, p.Piecewise([0.5], np.eye(2)), 0.04, 0.3, 0, 0.04)
