"""An estimator from a subclass's `_points`, and the check of an estimator."""

import dataclasses
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import quincunx as qx
from quincunx import estimators as mc
from quincunx.testing import check_estimator

UNIFORM, NORMAL, CUBE = qx.Uniform(), qx.Normal(), qx.Uniform([0, 0, 0])
PRODUCT = partial(np.prod, axis=1)


class Systematic(qx.MonteCarloEstimator):
    def _points(self, n, dimension, generator):
        return (np.arange(n)[:, None] / n + generator.rvs(dimension)) % 1


def design(points):
    return type("Own", (qx.MonteCarloEstimator,), {"_points": staticmethod(points)})


def grid(n):
    return np.arange(n)[:, None] / n


def assert_near(result, truth):
    assert result.converged
    assert abs(result.value - truth) < 5 * result.standard_error


def test_the_error_is_that_of_the_replicates():
    """A shifted grid of m points averages u with an error that is uniform on a width of 1/m."""
    result = Systematic(np.positive, UNIFORM, replicates=400).estimate(400 * 50, random_state=1)
    assert_near(result, 0.5)
    assert result.standard_error == pytest.approx(1 / (50 * math.sqrt(12 * 400)), rel=0.1)


def test_controls_proposals_tolerances_and_quantiles_follow():
    control = mc.Control(np.positive, 0.5)
    plain, controlled = (
        Systematic(np.exp, UNIFORM, controls=c).estimate(4096, random_state=1)
        for c in ([], control)
    )
    assert_near(controlled, math.e - 1)
    assert controlled.standard_error < plain.standard_error / 100
    for proposal in (qx.Normal(4), mc.MeanShift(4)):
        tail = Systematic(lambda z: z > 4, NORMAL, proposal=proposal)
        result = tail.estimate(rel_tol=1e-3, random_state=1)
        assert_near(result, stats.norm.sf(4))
        assert result.standard_error < 5e-4 * result.value
    assert_near(Systematic(np.positive, NORMAL).ppf(0.9, 10**4, random_state=1), 1.2815515655)


def test_workers_executors_pickles_and_chunks_leave_the_result():
    estimator = Systematic(PRODUCT, CUBE)
    run = partial(estimator.estimate, 5000, random_state=1, chunk_size=100)
    with ThreadPoolExecutor(2) as executor:
        assert run().value == run(workers=3).value == run(executor=executor).value
    whole = pickle.loads(pickle.dumps(estimator)).estimate(5000, random_state=1)
    assert whole.value == pytest.approx(run().value, rel=1e-13)


def test_each_point_set_is_generated_once_however_many_chunks_it_takes():
    sizes = []
    own = design(lambda n, d, generator: sizes.append(n) or generator.rvs((n, d)))
    own(np.exp, UNIFORM, replicates=4).estimate(20_000, random_state=1, chunk_size=128)
    assert sizes.count(5000) == 4


def test_a_script_is_read_one_replicate_after_another():
    script = qx.generators.Scripted([0.1, 0.3])
    result = Systematic(np.square, UNIFORM, replicates=2).estimate(4, random_state=script)
    means = (0.01 + 0.36) / 2, (0.09 + 0.64) / 2
    assert (result.value, script.remaining) == (pytest.approx(np.mean(means)), 0)
    assert result.standard_error == pytest.approx((means[1] - means[0]) / 2)


@pytest.mark.parametrize(
    "points",
    [
        lambda n, d, g: g.spawn(1)[0].rvs((n, d)),
        lambda n, d, g: g.next_substream().rvs((n, d)),
        lambda n, d, g: g.to_numpy().spawn(1)[0].random((n, d)),
    ],
)
def test_replicates_that_spawn_from_their_generator_are_independent(points):
    result = design(points)(np.positive, UNIFORM).estimate(32 * 1024, random_state=1)
    assert result.standard_error == pytest.approx((12 * 32 * 1024) ** -0.5, rel=0.5)


def test_a_slight_bias_is_found_in_small_sets():
    biased = design(lambda n, d, g: g.rvs((n, d)) ** 1.05)(PRODUCT, CUBE)
    with pytest.raises(ValueError, match="is not uniform"):
        biased.estimate(3200, random_state=1)


def test_an_interrupted_run_resumes_but_not_with_other_points(tmp_path):
    calls = []

    def interrupted(u):
        calls.append(len(u))
        if len(calls) == 40:
            raise KeyboardInterrupt
        return np.exp(u)

    options = {"n": 6400, "random_state": 1, "chunk_size": 100}
    with pytest.raises(mc.Interrupted):
        Systematic(interrupted, UNIFORM).estimate(**options, checkpoint=tmp_path / "run")
    other = design(lambda n, d, generator: generator.rvs((n, d)))(np.exp, UNIFORM)
    with pytest.raises(ValueError, match="another problem"):
        other.estimate(**options, checkpoint=tmp_path / "run")
    estimator = Systematic(np.exp, UNIFORM)
    resumed = estimator.estimate(**options, checkpoint=tmp_path / "run")
    assert resumed.value == estimator.estimate(**options).value


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (lambda n, d, g: g.rvs((n, d)) ** 1.1, "coordinate . is not uniform"),
        (lambda n, d, g: (g.rvs((n, d)) + g.rvs((n, d))) / 2, "coordinate . is not uniform"),
        (lambda n, d, g: (g.rvs((n, d)).argsort(0) + g.rvs((n, d))) / (n + 1), "is not uniform"),
        (lambda n, d, g: grid(n) + g.rvs((n, d)) / n, r"coordinates \[., .\] are dependent"),
        (lambda n, d, g: np.c_[(u := g.rvs((n, 2))), u.sum(1) % 1], r"\[0, 1, 2\] are dependent"),
        (lambda n, d, g: np.random.default_rng(1).random((n, d)), "same points every time"),
        (lambda n, d, g: np.random.default_rng().random((n, d)), "from the same seed"),
        (lambda n, d, g: grid(n) + g.rvs(d), r"must lie in \[0, 1\]"),
        (lambda n, d, g: np.full((n, d), np.nan), "but one is nan"),
        (lambda n, d, g: g.rvs((d, n)), r"Own._points must return shape \(\d+, 3\)"),
    ],
)
def test_wrong_points_are_refused(points, message):
    with pytest.raises(ValueError, match=message):
        design(points)(PRODUCT, CUBE).estimate(10**4, random_state=1)


@pytest.mark.parametrize("n", [64, 1000, 10**4])
@pytest.mark.parametrize(
    "points",
    [
        lambda n, d, g: (grid(n) * [1, 19, 27] + g.rvs(d)) % 1,
        lambda n, d, g: (g.rvs((n, d)).argsort(axis=0) + g.rvs((n, d))) / n,
        lambda n, d, g: np.r_[(u := g.rvs((n // 2 + 1, d))), 1 - u][1 : n + 1].astype(np.float32),
        lambda n, d, g: qx.qmc.Sobol(d, rng=g).rvs(n),
    ],
)
def test_dependent_points_that_are_uniform_are_accepted(points, n):
    assert design(points)(PRODUCT, CUBE).estimate(n, random_state=1).value == pytest.approx(
        1 / 8, abs=0.7 / math.sqrt(n)
    )


def test_points_are_neither_missing_nor_ignored():
    with pytest.raises(TypeError, match="abstract"):
        qx.MonteCarloEstimator(np.exp, UNIFORM)
    for base in (mc.Crude, mc.QuasiMonteCarlo):
        with pytest.raises(TypeError, match="would ignore its _points"):
            type("Own", (base,), {"_points": Systematic._points})(np.exp, UNIFORM)
    with pytest.raises(TypeError, match="replicates"):
        mc.Crude(np.exp, UNIFORM, replicates=8)


@pytest.mark.parametrize("method", [Systematic, mc.HitOrMiss, partial(mc.Stratified, strata=4)])
def test_correct_estimators_pass_their_check(method):
    check_estimator(method, dimensions=[1, 3], size=1024, runs=30)


@pytest.mark.filterwarnings("ignore:a stratum has only one draw")
def test_the_check_does_not_take_an_unknown_error_for_coverage():
    with pytest.raises(AssertionError, match="is not finite in 30 of 30 runs"):
        check_estimator(partial(mc.Stratified, strata=256), dimensions=[1], size=256, runs=30)


def test_the_check_finds_each_kind_of_fault():
    class Biased(mc.Crude):
        def estimate(self, n, **options):
            result = super().estimate(n, **options)
            return dataclasses.replace(result, value=1.03 * result.value)

    class Overconfident(mc.Crude):
        def estimate(self, n, **options):
            result = super().estimate(n // 16, **options)
            return dataclasses.replace(super().estimate(n, **options), value=result.value)

    class Stateful(mc.Crude):
        def estimate(self, n, *, random_state, workers=1, **options):
            return super().estimate(n, random_state=random_state + workers, **options)

    for method, fault in [
        (Biased, "has a bias of"),
        (Overconfident, "interval for .* missed"),
        (Stateful, "on two threads"),
        (design(lambda n, d, g: g.rvs((n, d)) ** 2), "not uniform"),
    ]:
        with pytest.raises(AssertionError, match=fault):
            check_estimator(method, dimensions=[2], size=1024, runs=30)
