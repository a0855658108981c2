"""Errors that name their cause, and warnings when an estimate should not be trusted."""

import math
import re
from concurrent.futures import Executor
from functools import partial

import numpy as np
import pytest

import quincunx as qx
from quincunx import estimators as mc

NORMAL = qx.Normal()
METHODS = [
    mc.Crude,
    mc.HitOrMiss,
    mc.Antithetic,
    mc.Stratified,
    partial(mc.Stratified, allocation="neyman"),
    mc.LatinHypercube,
    mc.QuasiMonteCarlo,
]


def warned(run, *patterns):
    with pytest.warns(mc.EstimateWarning) as caught:
        result = run(random_state=1)
    assert len(caught) == len(patterns)
    for warning, pattern in zip(caught, patterns, strict=True):
        assert pattern in str(warning.message)
        assert warning.filename == __file__
    return result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", [bool, float])
@pytest.mark.parametrize("proposal", [None, qx.Normal(0.1)])
def test_no_hits_is_never_an_error_of_zero(method, dtype, proposal):
    estimator = method(lambda z: (z > 9).astype(dtype), NORMAL, proposal=proposal)
    for result in (
        warned(partial(estimator.estimate, 1024), "never varied"),
        warned(partial(estimator.estimate, abs_tol=0.1, budget=5000), "budget", "never varied"),
    ):
        assert not result.converged
        assert result.value == 0 < result.standard_error
        assert result.confidence_interval()[1] >= 3 / result.n


def test_one_output_with_no_hits_holds_back_the_rest():
    estimator = mc.Crude(lambda z: np.c_[z, z > 9], NORMAL)
    result = warned(partial(estimator.estimate, 1000), "output 1 never varied")
    assert np.isinf(result.standard_error).tolist() == [False, True]


def test_a_few_hits_do_not_meet_a_loose_tolerance():
    estimator = mc.Crude(lambda z: np.maximum(z - 3, 0), NORMAL)
    assert not warned(partial(estimator.estimate, 4000), "too seldom").converged
    assert estimator.estimate(abs_tol=1, random_state=1).n > 8000


def test_replicates_that_agree_by_chance_have_an_error():
    """Each replicate of 32 points has 16 hits, though the probability is a little more than 1/2."""
    result = mc.QuasiMonteCarlo(lambda u: u < 0.500001, qx.Uniform()).estimate(1024, rng=1)
    low, high = result.confidence_interval()
    assert low < 0.500001 < high


def test_pairs_that_cancel_have_none():
    result = mc.Antithetic(lambda u: u, qx.Uniform()).estimate(abs_tol=1e-12, random_state=1)
    assert (result.value, result.n) == (0.5, 2**16)


@pytest.mark.parametrize("method", METHODS)
def test_a_budget_ends_a_run(method):
    estimator = method(lambda u: u.prod(axis=1), qx.Uniform([0, 0]))
    result = warned(partial(estimator.estimate, abs_tol=1e-9, budget=10_001), "budget of 10,001")
    assert not result.converged
    assert 5000 < result.n <= 10_001
    assert abs(result.value - 0.25) < 4.5 * result.standard_error


def test_multilevel_runs_out_of_budget_or_levels():
    noisy = qx.processes.SDE([1], lambda t, x: x, lambda t, x: x / 4, start=1)
    run = partial(mc.Multilevel(lambda x: x[:, 0], noisy).estimate, abs_tol=1e-4, budget=5000)
    assert warned(run, "budget of 5,000").n == 5000
    quiet = qx.processes.SDE([1], lambda t, x: x, lambda t, x: 1e-9, start=1)
    run = partial(mc.Multilevel(lambda x: x[:, 0], quiet, refinement=26).estimate, abs_tol=1e-4)
    assert not warned(run, "bias is too large").converged


def test_a_quantile_beyond_the_sample():
    result = warned(partial(mc.Crude(abs, NORMAL).ppf, 0.9999, 1000), "too few draws lie beyond")
    assert result.confidence_interval()[1] == math.inf


@pytest.mark.parametrize("wrap", [lambda dist: dist, mc.SelfNormalized])
def test_degenerate_weights(wrap):
    estimator = mc.Crude(lambda z: z[:, 0], qx.Normal([0] * 20), proposal=wrap(qx.Normal([1] * 20)))
    result = warned(partial(estimator.estimate, 10**4), "degenerated")
    assert result.effective_sample_size < 100
    assert not result.converged


def test_a_proposal_with_too_light_tails():
    estimator = mc.Crude(np.square, NORMAL, proposal=qx.Normal(0, 0.4))
    assert not warned(partial(estimator.estimate, 10**4), "degenerated").converged


def test_even_weights_are_not_blamed_for_a_rare_event():
    estimator = mc.Crude(lambda z: z > 3, NORMAL, proposal=qx.Normal(0.1))
    assert estimator.estimate(50_000, random_state=1).effective_sample_size < 200


def test_uneven_weights_that_the_function_evens_out():
    estimator = mc.Crude(lambda z: np.exp(4 * z), NORMAL, proposal=qx.Normal(3.9))
    result = estimator.estimate(10**4, random_state=1)
    assert result.effective_sample_size == pytest.approx(10**4 * math.exp(-0.01), rel=0.001)
    assert result.value == pytest.approx(math.exp(8), rel=0.005)


@pytest.mark.parametrize(
    "estimator",
    [
        mc.Crude(abs, NORMAL, proposal=qx.Exponential()),
        mc.Crude(lambda z: z > 8, NORMAL, proposal=qx.Exponential(8.01)),
        mc.Crude(abs, NORMAL, proposal=qx.Mixture([qx.Uniform(-9, 8), qx.Uniform(0, 9)], [1, 1])),
        mc.Crude(lambda k: k == 0, qx.Poisson(40), proposal=qx.Geometric(0.1)),
        mc.Crude(lambda z: z > 1, NORMAL, proposal=mc.SelfNormalized(qx.Exponential())),
        mc.Crude(lambda z: z[:, 0], qx.Normal([0, 0]), proposal=qx.Uniform([-2, -9], 18)),
        mc.Stratified(abs, NORMAL, proposal=[NORMAL, qx.Exponential(0.5)]),
    ],
)
def test_a_proposal_that_misses_part_of_the_support(estimator):
    with pytest.warns(mc.EstimateWarning) as caught:
        estimator.estimate(1000, random_state=1)
    assert "misses part of the model's support" in str(caught[0].message)


def test_a_proposal_may_leave_out_where_the_function_is_zero():
    estimator = mc.Crude(lambda z: z > 4, NORMAL, proposal=qx.Exponential(4, 0.25))
    assert estimator.estimate(10**4, rng=1).value == pytest.approx(3.1671241833e-5, rel=0.005)


def test_a_control_with_the_wrong_mean():
    estimator = mc.Crude(np.exp, qx.Uniform(), controls=mc.Control(np.square, 0.5))
    warned(partial(estimator.estimate, 1000), "stated mean")


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("vectorized", [True, False])
def test_an_output_that_is_not_finite_is_reported_with_its_input(bad, vectorized):
    estimator = mc.Crude(lambda z: np.where(z > 3, bad, z), NORMAL, vectorized=vectorized)
    with pytest.raises(ValueError, match=f"the function returned {bad} at") as caught:
        estimator.estimate(10**4, random_state=1, workers=2)
    assert float(re.search(r"at (\S+)", str(caught.value))[1]) > 3


@pytest.mark.parametrize(
    ("function", "model"),
    [
        (math.exp, NORMAL),
        (lambda z: 1 if z > 0 else 0, NORMAL),
        (lambda z: max(z, 0), NORMAL),
        (np.sum, qx.Normal([0, 0])),
        (lambda z: z[0] * z[1], qx.Normal([0, 0])),
    ],
)
def test_a_function_of_one_draw_is_told_of_vectorized(function, model):
    with pytest.raises((TypeError, ValueError), match="vectorized=False"):
        mc.Crude(function, model).estimate(100)
    assert mc.Crude(function, model, vectorized=False).estimate(1000, rng=1).converged


def test_a_functions_own_error_passes_through():
    def picky(z):
        if np.any(z > 3):
            raise ValueError("too high")
        return z

    with pytest.raises(ValueError, match=r"^too high$"):
        mc.Crude(picky, NORMAL).estimate(10**4, random_state=1)


class OnlyRvs:
    def rvs(self, size, random_state):
        return random_state.random(size)


class OnlyDensity:
    def logpdf(self, x):
        return np.where(x > 2, np.nan, 0)


def estimating(function=abs, model=NORMAL, method=mc.Crude, **settings):
    return lambda: method(function, model, **settings).estimate(2048, random_state=1)


def asking(**options):
    return lambda: mc.Crude(abs, NORMAL).estimate(**options)


WALK = qx.processes.SDE([1], lambda t, x: 0, lambda t, x: 1)
REFUSALS = [
    (estimating(3), TypeError, "must be callable"),
    (estimating(lambda z: z[1:]), ValueError, r"shape \(1023,\). The first draw was"),
    (estimating(lambda z: z[:, None, None]), ValueError, "must return shape"),
    (estimating(lambda z: None), TypeError, "real number"),
    (estimating(lambda z: z * 1j), TypeError, "real number"),
    (estimating(lambda z: [z] * (1 + int(z > 2)), vectorized=False), ValueError, "of one length"),
    (estimating(lambda z: None if z > 2 else z, vectorized=False), ValueError, "None at [23]"),
    (estimating(model=qx.Normal), TypeError, "give it its parameters"),
    (estimating(model=[1, 2]), TypeError, "must have rvs"),
    (estimating(model=qx.generators.Default(1)), TypeError, "Uniform"),
    (
        estimating(model=OnlyRvs(), method=mc.Antithetic),
        TypeError,
        "needs dimension and from_uniforms",
    ),
    (estimating(model=qx.Normal(strategy="polar"), method=mc.Stratified), ValueError, "rejects"),
    (estimating(model=OnlyDensity()), TypeError, "needs a proposal"),
    (
        estimating(model=OnlyDensity(), proposal=NORMAL),
        ValueError,
        "logpdf of the model is NaN at [23]",
    ),
    (estimating(model=OnlyRvs(), proposal=NORMAL), TypeError, "needs the logpdf"),
    (estimating(proposal=qx.Poisson(1)), TypeError, "no weight"),
    (estimating(proposal=qx.Normal([0, 0])), ValueError, r"has shape \(2,\)"),
    (estimating(proposal=[NORMAL]), TypeError, "only Stratified"),
    (estimating(proposal=mc.DriftShift(1)), TypeError, "Brownian"),
    (estimating(proposal=mc.MeanShift([1, 2])), ValueError, r"shape \(1,\)"),
    (
        estimating(model=qx.Normal(strategy="box-muller"), proposal=mc.MeanShift(9)),
        ValueError,
        "rounds to 1",
    ),
    (estimating(controls=[abs]), TypeError, "list of Control"),
    (estimating(controls=mc.Control(abs, [1, 2])), ValueError, "its mean has 2"),
    (
        estimating(controls=mc.Control(lambda z: z * np.nan, 0)),
        ValueError,
        r"controls\[0\] returned nan",
    ),
    (
        estimating(controls=mc.Control(lambda z: np.abs(z, out=z), 0)),
        (TypeError, ValueError),
        "read-only",
    ),
    (lambda: mc.Control(abs, math.nan), ValueError, "mean must be finite"),
    (estimating(method=mc.HitOrMiss), ValueError, r"outside bounds=\(0.0, 1.0\)"),
    (estimating(method=mc.HitOrMiss, bounds=(1, 1)), ValueError, "bounds must be"),
    (estimating(method=mc.Stratified, strata=[0.5, 0.6]), ValueError, "sum to 1"),
    (estimating(method=mc.Stratified, strata=4000), ValueError, "n must be at least 4000"),
    (estimating(method=mc.Stratified, along=1), ValueError, "the last is 0"),
    (estimating(method=mc.Stratified, along=[0]), ValueError, "all zeros"),
    (estimating(method=mc.Stratified, allocation="best"), ValueError, "allocation"),
    (estimating(method=mc.Stratified, strata=3, proposal=[NORMAL]), ValueError, "3 strata, but 1"),
    (
        estimating(method=mc.Stratified, proposal=[qx.Exponential(1), NORMAL]),
        ValueError,
        "does not reach",
    ),
    (
        estimating(model=qx.Poisson(1), method=mc.Stratified, proposal=[qx.Poisson(2)]),
        TypeError,
        "continuous",
    ),
    (estimating(method=mc.QuasiMonteCarlo, sequence="sobol"), TypeError, "sequence must be"),
    (
        estimating(method=mc.LatinHypercube, replicates=2, controls=mc.Control(abs, 1)),
        ValueError,
        "from 3",
    ),
    (estimating(method=mc.Multilevel), TypeError, "must be an SDE"),
    (estimating(model=WALK, method=mc.Multilevel, levels=40), ValueError, "40 levels"),
    (asking(), TypeError, "either n, or a tolerance"),
    (asking(n=10, abs_tol=1), TypeError, "either n, or a tolerance"),
    (asking(n=10, budget=5), TypeError, "budget"),
    (asking(n=2.5), ValueError, "integer"),
    (asking(n=1), ValueError, "at least 2"),
    (asking(n=1e30), ValueError, "at most"),
    (asking(abs_tol=0), ValueError, "abs_tol must be positive"),
    (asking(rel_tol=math.nan), ValueError, "rel_tol must be positive"),
    (asking(n=10, confidence=95), ValueError, "confidence must be strictly between"),
    (asking(n=10, seed=1), TypeError, "seed is no option"),
    (asking(n=10, rng=1, random_state=1), TypeError, "only one"),
    (asking(n=10, rng=qx.qmc.Sobol(1)), TypeError, "use QuasiMonteCarlo"),
    (asking(n=10, executor="dask"), TypeError, "concurrent.futures.Executor"),
    (asking(n=10, executor=Executor(), workers=2), TypeError, "not both"),
    (lambda: mc.Crude(abs, NORMAL).ppf(1, 100), ValueError, "q must be strictly between"),
    (lambda: mc.Crude(abs, NORMAL).cdf(math.nan, 100), ValueError, "no NaN"),
    (lambda: mc.integrate(abs, (0, math.inf), 100), ValueError, "must be finite"),
    (lambda: mc.integrate(abs, (1, 0), 100), ValueError, "less than its upper"),
    (lambda: mc.integrate(abs, (0, 1, 2), 100), ValueError, "a pair"),
    (lambda: mc.tilted(qx.Exponential(), 1), ValueError, "not finite"),
    (lambda: mc.tilted(qx.Geometric(0.5), 1), ValueError, "not finite"),
    (lambda: mc.tilted(qx.Weibull(0.9), 0.01), ValueError, "not finite"),
    (lambda: mc.tilted(qx.Uniform(), mean=2), ValueError, "within the support"),
    (lambda: mc.tail_of_sum(qx.LogNormal(1), 3, 100), ValueError, "technique='conditioning'"),
    (lambda: mc.tail_of_sum(qx.Cauchy(), 3, 100), ValueError, "technique='conditioning'"),
    (lambda: mc.tail_of_sum(qx.Uniform(), 3, 3), ValueError, "the probability is 0"),
    (lambda: mc.compare(abs, (abs, NORMAL)), TypeError, "first must be a function and a model"),
    (
        lambda: mc.compare((abs, NORMAL), (abs, qx.Normal([0, 0]))).estimate(10),
        ValueError,
        "one shape",
    ),
    (estimating(mc.conditional(NORMAL, above=lambda z: z * np.nan)), ValueError, "above is nan at"),
    (estimating(mc.conditional(qx.Cauchy)), ValueError, "conditional mean is nan"),
]


@pytest.mark.parametrize(("attempt", "kind", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_refusals(attempt, kind, message):
    with pytest.raises(kind, match=message):
        attempt()


def test_outputs_that_change_shape_between_chunks():
    widths = iter(range(1, 9))
    with pytest.raises(ValueError, match="in one chunk, and of shape"):
        mc.Crude(lambda z: np.outer(z, np.ones(next(widths))), NORMAL).estimate(2048)


class Careless:
    """The standard normal's density about 3, worked out in place."""

    def logpdf(self, x):
        x -= 3
        return -x * x / 2


def test_a_density_may_change_its_argument():
    estimator = mc.Crude(lambda x: x, Careless(), proposal=mc.SelfNormalized(qx.Normal(2, 2)))
    assert estimator.estimate(10**4, random_state=1).value == pytest.approx(3, abs=0.06)


def test_the_functions_of_a_conditional_may_change_their_argument():
    probability = mc.conditional(lambda x: qx.Normal(np.add(x, 1, out=x)), above=lambda x: x)
    assert probability(np.array([0.0, 5.0])) == pytest.approx(0.8413447460685429)


def test_two_systems_may_share_a_buffer():
    buffer = np.empty(1000)

    def doubled(x):
        return np.multiply(x, 2, out=buffer[: len(x)])

    difference = mc.compare((doubled, qx.Uniform(0, 2)), (doubled, qx.Uniform()))
    assert difference.estimate(1000, random_state=1).value == pytest.approx(1, abs=0.1)


def test_a_function_that_writes_to_shared_draws_is_named():
    control = mc.Control(lambda z: np.abs(z, out=z), 0)
    with pytest.raises(ValueError, match=r"controls\[0\] writes to its draws"):
        mc.Crude(abs, NORMAL, controls=control).estimate(100)


def test_a_proposal_that_misses_part_of_a_bare_density():
    class Positive:
        def logpdf(self, x):
            return np.log(x) - x

    def estimator(model):
        return mc.Crude(lambda x: x, model, proposal=mc.SelfNormalized(qx.Exponential(scale=3)))

    warned(partial(estimator(Careless()).estimate, 2000), "misses part")
    assert estimator(Positive()).estimate(10**4, rng=1).value == pytest.approx(2, abs=0.1)


def test_a_gap_in_the_support_is_found_at_any_scale():
    estimator = mc.Crude(abs, qx.Normal(0, 1e30), proposal=qx.Uniform(-1e30, 2e30))
    warned(partial(estimator.estimate, 2000), "misses part")


def test_a_level_that_has_seen_no_difference_has_an_error():
    """Each of ten levels has 32 draws, any one of which could move the estimate by 1/32."""
    motion = qx.processes.SDE([1], lambda t, x: -x / 1000, lambda t, x: 1 + 0 * x, start=0)
    estimator = mc.Multilevel(lambda path: path[:, 0] > 0, motion, levels=10)
    assert estimator.estimate(320, random_state=1).standard_error > 10**0.5 / 32
