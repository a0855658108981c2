"""Over 1,000 seeds, every estimator and combination covers the truth 95% of the time."""

import math
import warnings
from functools import cache, partial

import numpy as np
import pytest
from scipy import special, stats

import quincunx as qx
from quincunx import estimators as mc

REPEATS = 1000
# For each check. There are under 200, so sound code fails one in fewer than 1 set of seeds in 100.
FALSE_ALARM_RATE = 5e-5

PLANE = qx.Normal([0, 0])
SMOOTH_MEAN = special.ndtr(0.5 / math.sqrt(3))
# E[cos Z] is exp(-1/2), and the last is collinear with the others.
CONTROLS = mc.Control(
    lambda z: np.array([np.tanh(z[:, 0] + z[:, 1]), c := np.cos(z[:, 0] + z[:, 1]), 2 * c]).T,
    [0, math.exp(-1), 2 * math.exp(-1)],
)
WIDER = qx.Normal([0.3, 0.1], 1.2)


def smooth(z):
    return special.ndtr(z[:, 0] + z[:, 1] + 0.5)


DESIGNS = {
    "crude": mc.Crude,
    "hit or miss": mc.HitOrMiss,
    "antithetic": mc.Antithetic,
    "stratified": partial(mc.Stratified, strata=8),
    "neyman along a direction": partial(mc.Stratified, strata=4, along=[1, 2], allocation="neyman"),
    # Few replicates are the harder test of Student's t, and the quicker.
    "latin hypercube": partial(mc.LatinHypercube, replicates=8),
    "sobol": partial(mc.QuasiMonteCarlo, replicates=8),
}
TECHNIQUES = {
    "alone": {},
    "controls": {"controls": CONTROLS},
    "proposal": {"proposal": WIDER},
    "controls, proposal": {"controls": CONTROLS, "proposal": WIDER},
    "self-normalised": {"proposal": mc.SelfNormalized(WIDER)},
    "controls, self-normalised": {"controls": CONTROLS, "proposal": mc.SelfNormalized(WIDER)},
}
COMBINATIONS = [(design, technique) for design in DESIGNS for technique in TECHNIQUES]


def repeated(run, truth, stream):
    """Return how many intervals cover, and the estimates."""
    results = [run(random_state=[*stream.encode(), seed]) for seed in range(REPEATS)]
    low, high = np.transpose([result.confidence_interval(0.95) for result in results])
    return int(((low <= truth) & (truth <= high)).sum()), results


def assert_nominal(covered, repeats=REPEATS):
    least, most = stats.binom.interval(1 - FALSE_ALARM_RATE, repeats, 0.95)
    assert least <= covered <= most


def assert_errors_match_the_variance(results, truth):
    """Compare the mean squared error, which any bias swells, with the mean reported variance."""
    gaps = [(result.value - truth) ** 2 - result.standard_error**2 for result in results]
    assert stats.ttest_1samp(gaps, 0).pvalue > FALSE_ALARM_RATE


@cache
def combination(design, technique):
    estimator = DESIGNS[design](smooth, PLANE, **TECHNIQUES[technique])
    return repeated(partial(estimator.estimate, 1024), SMOOTH_MEAN, design + technique)


@pytest.mark.parametrize(("design", "technique"), COMBINATIONS)
def test_each_combination(design, technique):
    covered, results = combination(design, technique)
    assert_nominal(covered)
    assert_errors_match_the_variance(results, SMOOTH_MEAN)


def test_all_combinations_together():
    """So many repeats tell 95% from 94%."""
    counts = [combination(*each)[0] for each in COMBINATIONS]
    assert_nominal(sum(counts), REPEATS * len(counts))


def identity(x):
    return x


TAIL = special.ndtr(-4)
SHIFTS = [mc.MeanShift(shift) for shift in ([0.5, 0.5], [0.2, 0.4], [0, 0.2])]
DISTRIBUTIONS = [qx.Exponential(scale=3), qx.Uniform(0, 5), qx.Exponential(scale=2)]
# Euler's scheme for dX = X dt + X dW / 4 in 4 steps has the mean (1 + 1/4)**4.
GROWTH = qx.processes.SDE([1], lambda t, x: x, lambda t, x: x / 4, start=1)
OTHERS = {
    "to a tolerance": (
        partial(mc.Crude(smooth, PLANE).estimate, abs_tol=0.02, pilot=200),
        SMOOTH_MEAN,
    ),
    "a rare event": (
        partial(mc.Crude(lambda z: z > 4, qx.Normal(), proposal=qx.Normal(4)).estimate, 2000),
        TAIL,
    ),
    "a shift for each stratum": (
        partial(mc.Stratified(smooth, PLANE, along=[1, 1], proposal=SHIFTS).estimate, 600),
        SMOOTH_MEAN,
    ),
    "a law for each stratum": (
        partial(mc.Stratified(identity, qx.Exponential(), proposal=DISTRIBUTIONS).estimate, 600),
        1,
    ),
    "conditioning": (
        partial(mc.Crude(mc.conditional(qx.Normal(), above=identity), qx.Normal(1)).estimate, 500),
        special.ndtr(-1 / math.sqrt(2)),
    ),
    "common random numbers": (
        partial(mc.compare((np.sqrt, qx.Uniform()), (np.square, qx.Uniform())).estimate, 500),
        1 / 3,
    ),
    "multilevel": (
        partial(mc.Multilevel(lambda x: x[:, 0], GROWTH, levels=3).estimate, 1000),
        1.25**4,
    ),
    "a quantile": (
        partial(mc.Antithetic(identity, qx.Normal(), proposal=qx.Normal(2)).ppf, 0.99, 1000),
        special.ndtri(0.99),
    ),
    "an expected shortfall": (
        partial(
            mc.Crude(identity, qx.Normal(), proposal=qx.Normal(2)).expected_shortfall, 0.99, 1000
        ),
        stats.norm.pdf(special.ndtri(0.99)) / 0.01,
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_estimates(name):
    run, truth = OTHERS[name]
    covered, results = repeated(run, truth, name)
    assert_nominal(covered)
    assert_errors_match_the_variance(results, truth)


@pytest.mark.filterwarnings("ignore::quincunx.estimators.EstimateWarning")
def test_a_count_of_a_few_hits_is_still_covered():
    """With 2 hits expected, Student's interval would cover 86% of the time."""
    covered, _ = repeated(
        partial(mc.Crude(lambda u: u < 0.002, qx.Uniform()).estimate, 1000), 0.002, ""
    )
    assert covered >= stats.binom.ppf(FALSE_ALARM_RATE, REPEATS, 0.95)


def test_the_checks_reject_normal_quantiles_for_few_replicates():
    results = [r for each in COMBINATIONS if each[0] == "sobol" for r in combination(*each)[1]]
    covered = sum(abs(r.value - SMOOTH_MEAN) <= 1.96 * r.standard_error for r in results)
    with pytest.raises(AssertionError):
        assert_nominal(covered, len(results))


UNIFORM = qx.Uniform()
# Of 32 replicates of 32 points, about 3 have one hit more than the rest.
UNEVEN = 8.1 / 32


def call_on_a_uniform(u):
    return np.maximum(u - 0.5, 0)


# In each the output changes often, but the whole error comes from an event with about 3 hits.
FEW_HITS = {
    "pairs": (mc.Antithetic(lambda u: u < 0.503, UNIFORM), 0.503),
    "pairs of floats": (mc.Antithetic(lambda u: 7 + 3.0 * (u < 0.503), UNIFORM), 8.509),
    "hypercubes": (mc.LatinHypercube(lambda u: u < UNEVEN, UNIFORM), UNEVEN),
    "a control": (
        mc.Crude(lambda u: u < 0.303, UNIFORM, controls=mc.Control(lambda u: u < 0.3, 0.3)),
        0.303,
    ),
}


def assert_at_least_nominal(covered):
    assert covered >= stats.binom.ppf(FALSE_ALARM_RATE, REPEATS, 0.95)


@pytest.mark.parametrize("name", FEW_HITS)
def test_a_jump_that_is_all_but_cancelled(name):
    estimator, truth = FEW_HITS[name]
    assert_at_least_nominal(repeated(partial(estimator.estimate, 1024), truth, name)[0])


def test_a_control_that_differs_only_in_an_event_not_yet_seen():
    """So does a plain option from one with a far barrier."""
    control = mc.Control(call_on_a_uniform, 0.125)
    estimator = mc.Crude(lambda u: call_on_a_uniform(u) * (u < 0.9999), UNIFORM, controls=control)
    assert_at_least_nominal(repeated(partial(estimator.estimate, 1024), 0.4999**2 / 2, "")[0])


def test_a_quantile_near_the_end_of_an_atom():
    """One sample in three puts it at 1, whose other end is in no doubt."""
    losses = qx.Categorical([0.951, 0.047, 0.002], values=[0, 1, 2])
    with warnings.catch_warnings(action="ignore", category=mc.EstimateWarning):
        covered, _ = repeated(partial(mc.Crude(identity, losses).ppf, 0.95, 4000), 0, "")
    assert_at_least_nominal(covered)


def test_neyman_does_not_starve_a_stratum_whose_hits_the_pilot_missed():
    estimator = mc.Stratified(lambda z: z @ [1, 0.3] > 2, PLANE, allocation="neyman")
    truth = special.ndtr(-2 / math.hypot(1, 0.3))
    assert_at_least_nominal(repeated(partial(estimator.estimate, 4000), truth, "")[0])
