"""Each construction is a linear map, so unit vectors show its covariance exactly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from processes.cases import (
    CONSTRUCTIONS,
    CORRELATION,
    assert_fits,
    assert_mean,
    exact_covariance,
    responses,
    stated_covariance,
)
from scipy.stats import qmc

import quincunx as qx
from quincunx import processes as p
from quincunx.generators import Default

GRIDS = {
    "one": np.array([2.0]),
    "two from 0": np.array([0, 2.0]),
    "even": np.arange(1, 65) / 64,
    "odd from 0": np.linspace(0, 3, 38),
    "uneven": np.cumsum(Default(1).rvs(21) ** 3),
    "geometric": np.geomspace(1e-30, 1e3, 50),
}
TIMES = np.array([0, 0.2, 0.3, 0.7, 1.0, 1.6])

each_construction = pytest.mark.parametrize("construction", CONSTRUCTIONS)
each_grid = pytest.mark.parametrize("times", GRIDS.values(), ids=GRIDS)


def own_volatilities(t):
    return np.column_stack([1 + t, 1e-6 * t**2, np.where(t < 0.5, 0.0, 2.0)])


def own_covariance(t):
    """Integrate the products of `own_volatilities` by hand."""
    late = max(t, 0.5)
    products = np.zeros((3, 3))
    products[0] = ((1 + t) ** 3 - 1) / 3, 1e-6 * (t**3 / 3 + t**4 / 4), (1 + late) ** 2 - 2.25
    products[1, 1:] = 1e-12 * t**5 / 5, 2e-6 * (late**3 - 0.125) / 3
    products[2, 2] = 4 * (late - 0.5)
    return (products + np.triu(products, 1).T) * CORRELATION


@each_construction
@each_grid
def test_the_covariance_is_the_earlier_time(construction, times):
    motion = p.BrownianMotion(times, construction=construction)
    assert motion.dimension == np.count_nonzero(times)
    error = exact_covariance(motion) - np.minimum.outer(times, times)
    assert (abs(error) <= 1e-14 * np.sqrt(np.outer(times, times))).all()


@each_construction
@each_grid
def test_the_pinned_bridge(construction, times):
    bridge = p.BrownianBridge(times, end=0.7, volatility=3, start=0.1, construction=construction)
    paths = bridge.rvs(40, 1)
    assert (paths[:, -1] == 0.7).all()
    assert bridge.dimension == np.count_nonzero(times) - 1
    assert_allclose(bridge.mean(times), 0.1 + 0.6 * times / times[-1])
    expected = 9 * (np.minimum.outer(times, times) - np.outer(times, times) / times[-1])
    assert_allclose(stated_covariance(bridge), expected, atol=1e-14 * times[-1])
    if bridge.dimension:
        assert_allclose(exact_covariance(bridge), expected, atol=1e-13 * times[-1])


def test_the_bridge_fills_eight_steps_in_the_textbook_order():
    rows = responses(p.BrownianMotion(np.linspace(0.1, 0.8, 8), construction="bridge"))
    assert (rows.argmax(axis=1) + 1).tolist() == [8, 4, 2, 6, 1, 3, 5, 7]


def test_the_bridge_halves_time_and_not_the_list_of_times():
    times = [0.01, 0.02, 0.03, 0.04, 0.05, 0.55, 1]
    assert responses(p.BrownianMotion(times, construction="bridge"))[1].argmax() == 5


def test_backward_begins_at_the_end():
    rows = responses(p.BrownianMotion([1, 2, 4], construction="backward"))
    assert_allclose(rows, [[0.5, 1, 2], [0.5, 1, 0], [0.5**0.5, 0, 0]])


def test_the_principal_components_of_equal_steps_are_sines():
    count = 16
    angles = np.arange(1, 2 * count, 2) * np.pi / (2 * count + 1)
    sines = np.sin(np.outer(angles, np.arange(1, count + 1))) / np.sqrt(2 * count + 1)
    expected = sines / np.sin(angles / 2)[:, None] * np.sign(sines[:, -1:])
    motion = p.BrownianMotion(np.arange(1, count + 1), construction="pca")
    assert_allclose(responses(motion), expected, atol=1e-12)


@pytest.mark.parametrize(
    "process",
    [
        p.BrownianMotion(GRIDS["uneven"], volatility=np.exp, construction="pca"),
        p.BrownianMotion(TIMES, 0, [1, 2, 4], covariance=CORRELATION, construction="pca"),
        p.BrownianBridge(GRIDS["uneven"], construction="pca"),
        p.FractionalBrownianMotion(GRIDS["uneven"], 0.3),
    ],
    ids=lambda process: type(process).__name__,
)
def test_principal_components_are_orthogonal_and_the_greatest_come_first(process):
    rows = responses(process)
    variances = np.linalg.eigvalsh(stated_covariance(process))[::-1][: process.dimension]
    assert_allclose(rows @ rows.T, np.diag(variances), atol=1e-12 * variances[0])


def test_a_long_bridge():
    times = np.arange(1, 200_001)
    path = p.BrownianMotion(times, construction="bridge").rvs(random_state=1)
    assert_fits(np.diff(path), qx.Normal())


@each_construction
def test_a_volatility_that_varies_and_stops(construction):
    motion = p.BrownianMotion(
        TIMES, volatility=lambda t: np.where((t > 0.2) & (t < 0.8), 0, t), construction=construction
    )
    clock = (np.minimum(TIMES, 0.2) ** 3 + np.maximum(TIMES, 0.8) ** 3 - 0.8**3) / 3
    assert_allclose(exact_covariance(motion), np.minimum.outer(clock, clock), atol=1e-13)


@each_construction
@pytest.mark.parametrize("matrix", [CORRELATION, np.ones((3, 3)), np.diag([1, 1e-12, 0])])
def test_components_with_a_covariance(construction, matrix):
    scales = np.array([1, 2, 0.5]) if (np.diagonal(matrix) == 1).all() else np.ones(3)
    motion = p.BrownianMotion(TIMES, 0, scales, covariance=matrix, construction=construction)
    expected = np.kron(np.minimum.outer(TIMES, TIMES), matrix * np.outer(scales, scales))
    units = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert motion.dimension == 15
    assert (abs(exact_covariance(motion) - expected) <= 1e-13 * units).all()
    assert_allclose(stated_covariance(motion), expected)


def test_correlation_by_cholesky():
    motion = p.BrownianMotion([1], covariance=[[1, 0.6], [0.6, 1]])
    assert_allclose(motion.from_normals([[0.5, -1.2]]), [[[0.5, -0.66]]])


@each_construction
@pytest.mark.parametrize("times", [TIMES, TIMES[1:]])
def test_components_with_their_own_volatility_functions(construction, times):
    motion = p.BrownianMotion(
        times, 0, own_volatilities, covariance=CORRELATION, construction=construction
    )
    expected = np.block([[own_covariance(min(s, t)) for t in times] for s in times])
    units = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert (abs(exact_covariance(motion) - expected) <= 1e-11 * units).all()
    assert (abs(stated_covariance(motion) - expected) <= 1e-11 * units).all()


@each_construction
def test_a_price_is_the_exponential_of_a_motion(construction):
    options = {"covariance": CORRELATION, "construction": construction}
    volatility, start = np.array([0.1, 0.2, 0.3]), np.array([1, 50, 100])
    prices = p.GeometricBrownianMotion(TIMES, 0.05, volatility, start, **options)
    motion = p.BrownianMotion(TIMES, 0.05 - volatility**2 / 2, volatility, **options)
    assert_allclose(prices.rvs(50, 1), start * np.exp(motion.rvs(50, 1)), rtol=1e-14)


def test_the_joint_distribution_of_components():
    options = {"volatility": [0.1, 0.2], "covariance": [[1, 0.6], [0.6, 1]]}
    motion, prices = p.BrownianMotion([4], **options), p.GeometricBrownianMotion([4], **options)
    assert_allclose(motion.marginal().cov, [[0.04, 0.048], [0.048, 0.16]])
    # Sheppard's formula for the probability that both are below their medians.
    orthant = 1 / 4 + np.arcsin(0.6) / (2 * np.pi)
    assert motion.marginal().cdf([0, 0]) == pytest.approx(orthant)
    assert prices.marginal().cdf(np.exp([-0.02, -0.08])) == pytest.approx(orthant)
    assert prices.marginal(0).rvs().tolist() == [1, 1]


def test_cdf_and_ppf_are_each_components_own():
    prices = p.GeometricBrownianMotion([4], volatility=[0.1, 0.2, 0], covariance=CORRELATION)
    assert_allclose(prices.ppf(0.5), np.exp([-0.02, -0.08, 0]))
    assert_allclose(prices.cdf(prices.ppf([[0.1], [0.7]])), [[0.1, 0.1, 1], [0.7, 0.7, 1]])
    with pytest.raises(ValueError, match="last axis of length 1 or 3"):
        prices.cdf([1, 1])


@pytest.mark.parametrize(("construction", "gain"), [("bridge", 30), ("pca", 100)])
def test_sobol_points_price_the_geometric_asian_call(construction, gain):
    prices = p.GeometricBrownianMotion(GRIDS["even"], 0.05, 0.2, 100, construction=construction)
    averages = np.exp(np.log(prices.rvs(2**15, qmc.Sobol(64, seed=1))).mean(axis=1))
    payoffs = np.exp(-0.05) * np.maximum(averages - 100, 0)
    assert abs(payoffs.mean() - 5.6204344318) < 6 * payoffs.std() / np.sqrt(2**15) / gain


@each_construction
@pytest.mark.parametrize("kind", [p.BrownianMotion, p.GeometricBrownianMotion])
@pytest.mark.parametrize(
    ("volatility", "covariance", "added"),
    [
        (0.3, None, 0.7),
        (np.exp, None, np.cos),
        ([1, 1e-7, 2], CORRELATION, [0.5, 1e-7, 0]),
        ([1, 2, 3], np.ones((3, 3)), [1, 2, 3]),
        (own_volatilities, CORRELATION, lambda t: own_volatilities(t) * [1, -1, 2]),
    ],
)
def test_a_shift_of_the_normals_adds_a_drift(construction, kind, volatility, covariance, added):
    options = {"volatility": volatility, "covariance": covariance, "construction": construction}
    plain, drifting = kind(TIMES, 0, **options), kind(TIMES, added, **options)
    z = qx.Normal().rvs((5, plain.dimension), 1)
    shifted = plain.from_normals(z + plain.drift_shift(added))
    assert_allclose(shifted, drifting.from_normals(z), rtol=1e-9, atol=1e-18)


@each_construction
def test_the_shift_is_girsanovs_and_finds_a_rare_event(construction):
    motion = p.BrownianMotion(TIMES[:-1], volatility=0.5, construction=construction)
    shift = motion.drift_shift(2)
    assert shift @ shift == pytest.approx(16)
    z = qx.Normal().rvs((20_000, motion.dimension), 1)
    hits = motion.from_normals(z + shift)[:, -1] > 2
    assert_mean(1e5 * hits * np.exp(-z @ shift - shift @ shift / 2), 3.1671241833)


@each_construction
def test_a_drift_where_there_is_no_noise_has_no_shift(construction):
    for motion, drift in [
        (p.BrownianMotion(TIMES, 0, lambda t: 1.0 * (t < 0.7), construction=construction), 1),
        (p.BrownianMotion(TIMES, covariance=np.ones((2, 2)), construction=construction), [1, 2]),
        (p.BrownianMotion(TIMES, 0, 0, construction=construction), 1),
    ]:
        with pytest.raises(ValueError, match="has no noise"):
            motion.drift_shift(drift)
