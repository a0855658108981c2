"""A run that says it has converged is right, even on a hard problem, or else it warns."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import quincunx as qx
from quincunx import estimators as mc

SUITE = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "hard_estimates.py"))
NORMAL = qx.Normal()


@pytest.mark.parametrize(
    ("name", "seeds"),
    [
        ("jump, antithetic", 20),
        ("jump, Sobol", 12),
        ("x^-0.9, Sobol, fixed n", 12),
        ("Pareto(0.9), fixed n", 8),
        ("shortfall of Pareto(0.9)", 8),
        ("both far tails, one shift", 8),
        ("either of two events, one shift", 8),
        ("double barrier, one drift", 8),
        ("self-normalised, one mode", 8),
        ("multilevel, seasonal", 7),
        ("multilevel, clock in the state", 7),
    ],
)
def test_hard_problems_seldom_converge_and_miss(name, seeds):
    """Without the safeguards, these miss from 60% to 100% of the time."""
    _, missed, _ = SUITE["outcomes"](name, seeds)
    assert missed <= stats.binom.isf(1e-3, seeds, SUITE["TARGET"])


def test_a_singular_integrand_gets_a_wider_error_on_the_way_to_a_tolerance():
    """A replicate's variance is at least that of its first cell, (1/0.2 - 1/0.36) * m**-1.2.

    Stopping on the bare sample variance reports about half of that standard error.
    """
    results = [mc.integrate(lambda x: x**-0.4, (0, 1), rel_tol=0.01, rng=s) for s in range(15)]
    ratios = [r.standard_error / math.sqrt(2.22 * (r.n / 32) ** -1.2 / 32) for r in results]
    assert all(result.converged for result in results)
    assert 0.75 < np.median(ratios) < 2


def test_multilevel_resolves_a_late_change_of_volatility():
    sde = qx.processes.SDE([1], lambda t, x: 0 * x, lambda t, x: 0.2 + 0.4 * (t >= 0.8) + 0 * x)
    result = mc.Multilevel(lambda p: p[:, -1] ** 2, sde).estimate(abs_tol=3e-3, random_state=1)
    assert result.converged
    assert abs(result.value - 0.104) < 4.5 * result.standard_error + result.bias < 0.01


def test_multilevel_does_not_mistake_levels_that_agree_for_no_bias():
    """Grids of 256, 512 and 1,024 steps all switch the drift on at 0.80078."""
    sde = qx.processes.SDE([1], lambda t, x: 1.0 * (t >= 0.8) + 0 * x, lambda t, x: 1e-4 + 0 * x)
    result = mc.Multilevel(lambda p: p[:, -1], sde).estimate(abs_tol=4e-4, random_state=1)
    assert result.converged
    assert abs(result.value - 0.2) < 4e-4


def test_multilevel_says_when_it_cannot_reach_a_fine_enough_level():
    sde = qx.processes.SDE([1], lambda t, x: 1.0 * (t > 0.9) + 0 * x, lambda t, x: 1 + 0 * x)
    with pytest.warns(mc.EstimateWarning, match="too coarse"):
        assert not mc.Multilevel(lambda p: p[:, -1], sde).estimate(100, random_state=1).converged


def test_an_infinite_shortfall_is_reported():
    with pytest.warns(mc.EstimateWarning, match="heavy tail"):
        result = mc.Crude(abs, qx.Pareto(0.9)).expected_shortfall(0.99, 10**5, random_state=1)
    assert not result.converged


@pytest.mark.parametrize("statistic", ["estimate", "cdf", "ppf"])
@pytest.mark.parametrize("proposal", [qx.Normal(3), [qx.Normal(3), qx.Normal(3)]])
def test_a_proposal_that_neglects_one_tail(proposal, statistic):
    """The second has the lower half as a stratum, in which it stays near 0."""
    method = mc.Stratified if isinstance(proposal, list) else mc.Crude
    function = (lambda z: abs(z) > 3) if statistic == "estimate" else abs
    arguments = {"estimate": (), "cdf": (3,), "ppf": (0.9973,)}[statistic]
    run = getattr(method(function, NORMAL, proposal=proposal), statistic)
    with pytest.warns(mc.EstimateWarning, match="almost never reaches"):
        assert not run(*arguments, 4000, random_state=1).converged


def test_a_run_to_a_tolerance_gives_up_on_a_diagnostic_long_before_its_budget():
    estimator = mc.Crude(lambda z: abs(z) > 6, NORMAL, proposal=qx.Normal(6))
    with pytest.warns(mc.EstimateWarning, match="almost never reaches .* around -[67]"):
        result = estimator.estimate(rel_tol=0.1, random_state=1)
    assert not result.converged
    assert result.n < 10**7


def longstaff_schwartz(path):
    now, later = np.maximum(1 - path, 0).T
    continuation = np.polyval(np.polyfit(path[:, 0], later, 2), path[:, 0])
    return np.where(now > continuation, now, later)


PATHS = qx.processes.GeometricBrownianMotion([0.5, 1], 0.05, 0.2, 1)


@pytest.mark.parametrize(
    "run",
    [
        mc.Crude(longstaff_schwartz, PATHS).estimate,
        mc.QuasiMonteCarlo(lambda z: (z - z.mean()) ** 2, NORMAL).estimate,
        mc.Crude(np.sort, NORMAL).estimate,
        mc.Crude(abs, NORMAL, controls=mc.Control(lambda z: z / z.std(), 0)).estimate,
        mc.compare((abs, NORMAL), (lambda z: z / z.max(), NORMAL)).estimate,
        lambda n, rng: mc.integrate(lambda x: x / x.mean(), (0, 1), n, rng=rng),
    ],
)
def test_a_function_that_mixes_rows(run):
    with pytest.warns(mc.EstimateWarning, match="depends on the other draws"):
        assert not run(1024, rng=1).converged


def test_rounding_and_randomness_are_not_mistaken_for_mixing():
    noise, matrix = np.random.default_rng(1), np.ones((2, 2), np.float32)
    assert mc.Crude(lambda z: noise.normal(z), NORMAL).estimate(1000, rng=1).converged
    assert mc.Crude(lambda p: p.astype(np.float32) @ matrix, PATHS).estimate(1000, rng=1).converged


def test_an_unscrambled_sequence_is_scrambled_with_a_warning():
    with pytest.warns(mc.EstimateWarning, match="scramble=False") as caught:
        estimator = mc.QuasiMonteCarlo(np.exp, qx.Uniform(), qx.qmc.Sobol(1, scramble=False))
    assert caught[0].filename == __file__
    result = estimator.estimate(32 * 300, random_state=1)
    assert result.n == 32 * 512
    assert abs(result.value - (math.e - 1)) < 4.5 * result.standard_error < 1e-3


@pytest.mark.parametrize("shift", [4.75, -4.75, 12, -12])
@pytest.mark.parametrize(
    "model",
    [
        qx.multivariate.Independent([NORMAL] * 2),
        qx.copulas.Joint(qx.copulas.Clayton(2.0), [NORMAL, qx.Exponential()]),
        qx.copulas.Joint(qx.copulas.Gumbel(2.0), [NORMAL, NORMAL]),
        qx.Mixture([NORMAL, NORMAL], [1, 1]),
        qx.Normal(strategy="table"),
        qx.processes.BrownianMotion([1, 2]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_shift_reaches_far_into_both_tails(model, shift):
    """The first coordinate of each model is a standard normal."""
    proposal = mc.MeanShift(np.eye(model.dimension)[0] * shift)
    estimator = mc.Crude(
        lambda x: x.reshape(len(x), -1)[:, 0] / shift > 1, model, proposal=proposal
    )
    result = estimator.estimate(4000, random_state=1)
    truth = special.ndtr(-abs(shift))
    assert abs(result.value - truth) < 4.5 * result.standard_error < 0.4 * truth


def test_a_shifted_draw_beyond_int64_is_refused():
    with pytest.raises(OverflowError, match="beyond int64"):
        mc.Crude(abs, qx.Zipf(3), proposal=mc.MeanShift(20)).estimate(100, random_state=1)


@pytest.mark.parametrize(("strike", "n"), [(70, 1500), (60, 4000), (60, 30_000)])
def test_a_control_that_leaves_only_a_rare_put_is_not_taken_for_a_heavy_tail(strike, n):
    price = qx.LogNormal(0.2, scale=100 * math.exp(0.03))
    control = mc.Control(np.positive, 100 * math.exp(0.05))
    estimator = mc.Crude(lambda s: np.maximum(s - strike, 0), price, controls=control)
    assert all(estimator.estimate(n, random_state=seed).converged for seed in range(10))


def test_a_control_does_not_hide_a_heavy_tail():
    estimator = mc.Crude(lambda u: u**-1.3, qx.Uniform(), controls=mc.Control(np.positive, 0.5))
    for seed in range(5):
        with pytest.warns(mc.EstimateWarning, match="heavy tail"):
            estimator.estimate(10**4, random_state=seed)


@pytest.mark.parametrize("edge", [0, 0.003, -0.15])
def test_a_common_event_has_enough_hits_although_strata_sort_them(edge):
    estimator = mc.Stratified(lambda z: z > edge, NORMAL)
    results = [estimator.estimate(1000, random_state=seed) for seed in range(40)]
    assert all(result.converged for result in results)
    ends = np.array([result.confidence_interval() for result in results])
    missed = ((ends[:, 0] > special.ndtr(-edge)) | (ends[:, 1] < special.ndtr(-edge))).sum()
    assert missed <= stats.binom.isf(1e-3, 40, 0.05)
