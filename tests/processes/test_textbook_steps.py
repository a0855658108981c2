"""Scripted uniforms give the numbers of the textbook algorithms, worked by hand."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes.cases import CORRELATION, KINDS, MAPPABLE, assert_mean, stated_covariance
from scipy.special import ndtr, ndtri

import quincunx as qx
from quincunx import processes as p
from quincunx.generators import MRG32k3a, Scripted


def test_arrivals_by_exponential_gaps():
    # At rate 2, -log(U) / 2 gives the gaps 0.6020, 0.1116, 0.3466 and 1.1513; then 2.3026.
    script = Scripted([0.3, 0.8, 0.5, 0.1, 0.01, 0.5])
    times, _, counts = p.PoissonProcess([1, 2], 2, strategy="exponential-gaps").arrivals(2, script)
    assert_allclose(times, [[0.6020, 0.7136, 1.0601], [np.inf] * 3], atol=5e-5)
    assert counts.tolist() == [[2, 3], [0, 0]]
    assert script.remaining == 1


def test_gaps_in_the_integrated_rate():
    # The rate 2 t integrates to t**2, so the arrivals are the roots of the sums of -log(U).
    process = p.PoissonProcess([1.5], lambda t: 2 * t, strategy="exponential-gaps")
    times = process.arrivals(None, Scripted([0.3, 0.5, 0.1])).times
    assert_allclose(times, np.sqrt(-np.log([0.3, 0.15])), rtol=1e-10)


def test_thinning_in_the_order_gap_test_gap_test():
    # Candidates at 0.3466, 0.9486 and 1.0601 have rate / bound 0.173, 0.474 and 0.530.
    process = p.PoissonProcess([1, 2], lambda t: t, strategy="sequential-thinning", bound=2)
    uniforms = [0.5, 0.18, 0.3, 0.47, 0.8, 0.52, 0.1]
    script = Scripted(uniforms)
    assert_allclose(process.arrivals(None, script).times, [0.9486, 1.0601], atol=5e-5)
    assert script.remaining == 0
    assert process.rvs(None, Scripted(uniforms)).tolist() == [1, 2]


def test_a_compound_path_takes_its_arrivals_and_then_its_jumps():
    claims = p.CompoundPoissonProcess([0.65, 1], 2, qx.Uniform(0, 10), strategy="exponential-gaps")
    assert_allclose(claims.rvs(None, Scripted([0.3, 0.8, 0.5, 0.25, 0.5])), [2.5, 7.5])


@pytest.mark.parametrize("bound", [None, 5])
@pytest.mark.parametrize("rate", [0, 3, p.Piecewise([0.5], [0, 4]), np.sqrt])
def test_arrivals_one_after_another_are_a_poisson_process(rate, bound):
    strategy = "sequential-thinning" if bound else "exponential-gaps"
    process = p.PoissonProcess([0, 0.7, 2], rate, strategy=strategy, bound=bound)
    for counts in process.rvs(30_000, 1), process.rvs(300, MRG32k3a(1)):
        offsets = counts - process.mean(process.times)
        assert_mean(offsets, 0)
        assert_mean(offsets[:, None] * offsets[:, :, None], stated_covariance(process))
    with pytest.raises(ValueError, match="no dimension"):
        process.from_uniforms([[0.5, 0.5]])


def test_a_brownian_path_by_box_muller():
    # sqrt(-2 log 0.5) = 1.17741, at the angles 45 and 180 degrees.
    motion, script = (
        p.BrownianMotion([1, 5], strategy="box-muller"),
        Scripted([0.5, 0.125, 0.5, 0.5]),
    )
    assert_allclose(motion.rvs(2, script), [[0.83255, 2.49766], [-1.17741, -1.17741]], atol=1e-5)
    assert motion.dimension == 4
    assert_allclose(motion.from_uniforms([0.5, 0.125, 0.5, 0.5]), [0.83255, -1.52227], atol=1e-5)


def test_a_brownian_path_by_the_polar_method():
    # (0.8, 0.8) is outside the disc; (0.6, -0.2) has s = 0.4, and sqrt(-2 log(s) / s) = 2.14043.
    motion = p.BrownianMotion([1, 5], strategy="polar")
    assert_allclose(motion.rvs(None, Scripted([0.9, 0.9, 0.8, 0.4])), [1.28426, 0.42809], atol=1e-5)
    with pytest.raises(ValueError, match="polar"):
        motion.from_uniforms([0.5, 0.5])


WITH_NORMALS = [name for name, process in KINDS.items() if hasattr(process, "_normal")]


def with_strategy(process, strategy):
    if hasattr(process, "coarse"):
        return with_strategy(process.coarse, strategy).coupled(process.refinement)
    arguments = process._attributes_() | {"strategy": strategy}
    if isinstance(process, p.Correlated):
        del arguments["times"]
    return type(process)(**arguments)


@pytest.mark.parametrize("strategy", ["box-muller", "polar", "bsm", qx.strategies.Ziggurat()])
def test_every_process_of_normals_takes_them_from_its_strategy(strategy):
    for plain in map(KINDS.get, WITH_NORMALS):
        process = pickle.loads(pickle.dumps(with_strategy(plain, strategy)))
        assert process != plain
        assert "strategy=" in repr(process)
        z = qx.Normal(strategy=strategy).rvs((3, plain.dimension), MRG32k3a(1))
        assert_array_equal(process.rvs(3, MRG32k3a(1)), plain.from_normals(z))
        assert_array_equal(process.from_normals(z), plain.from_normals(z))
        assert_mean(process.rvs(500, 1) - plain.rvs(500, 2), 0)


@pytest.mark.parametrize("strategy", ["box-muller", "polar", "bsm"])
def test_estimators_accept_a_named_strategy(strategy):
    motion = p.BrownianMotion([1, 2], 1, strategy=strategy)
    for kind in [qx.estimators.Crude, qx.estimators.QuasiMonteCarlo][: 1 + (strategy != "polar")]:
        estimate = kind(lambda x: x[:, 1], motion).estimate(2**13, random_state=1)
        assert estimate.value == pytest.approx(2, abs=0.1)


def test_an_unknown_strategy_is_refused():
    with pytest.raises(ValueError, match="box-muller"):
        p.BrownianMotion([1], strategy="box")


@pytest.mark.parametrize("name", MAPPABLE)
def test_a_single_point_gives_a_single_path(name):
    process = KINDS[name]
    u = np.linspace(0.2, 0.9, process.dimension)
    assert_array_equal(process.from_uniforms(u), process.from_uniforms([u])[0], strict=True)
    assert_array_equal(process.from_normals(u), process.from_normals([u])[0], strict=True)


def test_refining_by_one_uniform_for_each_new_point():
    # Given W(1) = 1 and W(4) = 7, W(2) is N(3, 2/3); W(3) then lies midway, with variance 1/2.
    script = Scripted(ndtr([1, -1, 2, 0.5]))
    motion = p.BrownianMotion([1, 4], drift=0.5)
    path = motion.refine([1, 7], [0.5, 1, 2, 3, 4, 8], script, method="sequential")
    second = 3 - np.sqrt(2 / 3)
    assert_allclose(path, [1, 1, second, (second + 7) / 2 + np.sqrt(2), 7, 10], rtol=1e-12)
    assert script.remaining == 0
    assert motion.refine([1, 7], [4], script, method="sequential").tolist() == [7]


def test_refining_prices_takes_the_strategy_of_the_normals():
    prices = p.GeometricBrownianMotion([1], 0.05, 0.2, 100, strategy="box-muller")
    middle = prices.refine([121], [0.5], Scripted([0.5, 0.125]), method="sequential")
    assert_allclose(middle, [110 * np.exp(0.1 * np.sqrt(np.log(2)))], rtol=1e-12)


@pytest.mark.parametrize(
    "build",
    [
        lambda t: p.BrownianMotion(t, np.sin, p.Piecewise([0.6, 1.1], [1, 0, 2])),
        lambda t: p.BrownianMotion(t, [1, 0, -1], [1, 0, 3], covariance=CORRELATION),
        lambda t: p.BrownianMotion(t, covariance=np.ones((2, 2))),
        lambda t: p.BrownianMotion(t, 0, lambda s: np.c_[s, 3 - s], covariance=CORRELATION[:2, :2]),
    ],
)
def test_sequential_refinement_has_exactly_the_distribution_of_the_finer_grid(build):
    fine = build([0, 0.2, 0.5, 0.7, 0.8, 1, 1.5, 2.5, 3])
    coarse = build([0.5, 1, 2])
    old, new = coarse.dimension, 6 * coarse.dimension // 3
    z = np.eye(old + new + 1, old + new)
    script = Scripted(ndtr(z[:, old:]).ravel())
    paths = coarse.refine(coarse.from_normals(z[:, :old]), fine.times, script, method="sequential")
    rows = (paths[:-1] - paths[-1]).reshape(old + new, -1)
    assert_allclose(paths[-1], fine.mean(fine.times), atol=1e-9)
    assert_allclose(rows.T @ rows, stated_covariance(fine), atol=1e-9)


def test_a_bridge_is_refined_sequentially():
    bridge = p.BrownianBridge([4], end=2)
    assert_allclose(bridge.refine([2], [2], Scripted([0.9]), method="sequential"), 1 + ndtri(0.9))
    with pytest.raises(ValueError, match="method must be one of"):
        bridge.refine([2], [2], method="bridge")
