"""Values and gains that mathematics gives."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import integrate, special, stats

import quincunx as qx
from quincunx import estimators as mc

CALL = 10.450583572
# Beyond this many standard errors lies 1 estimate in 10,000 with 32 replicates, or fewer.
SIGMAS = 4.5


def assert_near(result, truth, precision=0.02):
    assert np.all(abs(result.value - truth) <= SIGMAS * result.standard_error + result.bias)
    assert np.all(result.standard_error <= precision * np.abs(truth))
    assert result.converged


def identity(x):
    return x


def price(z):
    return 100 * np.exp(0.03 + 0.2 * z)


def call(z):
    return math.exp(-0.05) * np.maximum(price(z) - 100, 0)


@pytest.mark.parametrize(
    ("estimator", "error"),
    [
        (mc.Crude(call, qx.Normal()), 0.147),
        (mc.Antithetic(call, qx.Normal()), 0.104),
        (mc.Crude(call, qx.Normal(), controls=mc.Control(price, 100 * math.exp(0.05))), 0.056),
        (mc.Crude(call, qx.Normal(), proposal=mc.MeanShift(1.1)), 0.048),
        (mc.Stratified(call, qx.Normal(), 10), 0.041),
    ],
)
def test_the_errors_of_a_european_call(estimator, error):
    result = estimator.estimate(10**6, random_state=1)
    assert_near(result, CALL)
    assert 10 * result.standard_error == pytest.approx(error, abs=0.0012)
    assert result.variance_reduction == pytest.approx((0.147 / error) ** 2, rel=0.05)


def test_the_gains_for_the_exponential_of_a_uniform():
    pairs = mc.Antithetic(np.exp, qx.Uniform()).estimate(10**6, random_state=1)
    assert pairs.standard_error**2 * 500_000 == pytest.approx(0.0039125, rel=0.008)
    assert pairs.variance_reduction == pytest.approx(30.9, rel=0.01)
    hits = mc.HitOrMiss(np.exp, qx.Uniform(), (1, 3)).estimate(10**6, random_state=1)
    assert_near(hits, math.e - 1)
    assert hits.variance_reduction == pytest.approx(
        0.242036 / ((math.e - 2) * (4 - math.e)), rel=0.01
    )


@pytest.mark.parametrize(
    ("sequence", "n"),
    [
        (qx.qmc.Sobol(7, scramble="nested"), 512),
        (qx.qmc.Niederreiter(1), 512),
        (qx.qmc.Halton(1), 300),
        (qx.qmc.Faure(1), 486),
        (qx.qmc.Lattice(1, 1024), 512),
        (qx.qmc.Lattice(1, 89), 356),
        (qx.qmc.LatinHypercube(1, 128), 384),
    ],
    ids=repr,
)
def test_any_sequence_at_a_size_where_it_is_balanced(sequence, n):
    estimator = mc.QuasiMonteCarlo(lambda u: np.exp(u.sum(axis=1)), qx.Uniform([0, 0, 0]), sequence)
    result = estimator.estimate(32 * 300, random_state=1, chunk_size=1000)
    assert_near(result, (math.e - 1) ** 3)
    assert result.n == 32 * n
    assert result.variance_reduction > 5


@pytest.mark.parametrize(
    "method",
    [
        mc.Crude,
        partial(mc.HitOrMiss, bounds=(1, 3)),
        mc.Antithetic,
        mc.Stratified,
        partial(mc.Stratified, allocation="neyman"),
        mc.LatinHypercube,
        mc.QuasiMonteCarlo,
    ],
)
def test_every_estimator_meets_a_tolerance_and_knows_the_distribution(method):
    estimator = method(np.exp, qx.Uniform())
    for options, tolerance in [
        ({"abs_tol": 3e-3}, 3e-3),
        ({"rel_tol": 1e-3, "abs_tol": 1e-9}, 1.72e-3),
    ]:
        result = estimator.estimate(**options, confidence=0.99, random_state=1)
        assert_near(result, math.e - 1)
        assert np.ptp(result.confidence_interval()) <= 2 * tolerance
    assert stats.kstest(np.log(estimator.rvs(2000, random_state=1)), "uniform").pvalue > 1e-4

    # With a second uniform, no stratum or cell lies wholly on one side of a quantile.
    estimator = method(lambda u: 1 + u.sum(axis=1), qx.Uniform([0, 0]))
    assert_near(estimator.cdf([1.5, 2.2], 20_000, random_state=1), [0.125, 0.68], 0.03)
    assert_near(estimator.ppf([0.125, 0.68], abs_tol=0.01, random_state=1), [1.5, 2.2])
    assert_near(estimator.expected_shortfall(0.875, 20_000, random_state=1), 2.5 + 0.5 / 3)


def test_a_tolerance_is_not_overshot():
    result = mc.Crude(np.exp, qx.Uniform()).estimate(abs_tol=1e-3, random_state=1)
    assert 1 <= result.n / (1.96**2 * 0.242036 / 1e-6) < 1.1


def test_a_probability_whose_square_underflows():
    estimator = mc.Crude(lambda z: z > 30, qx.Normal(), proposal=qx.Normal(30))
    assert_near(estimator.estimate(rel_tol=0.02, random_state=1), 4.906713927148187e-198)


def test_a_shift_reaches_far_into_any_tail():
    assert_near(
        mc.Crude(lambda x: x > 80, qx.Exponential(), proposal=mc.MeanShift(12.4)).estimate(
            50_000, rng=1
        ),
        math.exp(-80),
    )
    dist = qx.multivariate.Normal([1, 0], [[1, 0.5], [0.5, 1]])
    estimator = mc.Stratified(
        lambda x: x[:, 0] > 11, dist, along=[1, 0.1], proposal=mc.MeanShift([10, 0])
    )
    assert_near(estimator.estimate(50_000, rng=1), special.ndtr(-10))


@pytest.mark.parametrize("construction", ["random-walk", "bridge", "pca"])
@pytest.mark.parametrize("method", [mc.Crude, mc.QuasiMonteCarlo])
def test_a_drift_shift(method, construction):
    times = [0.25, 0.5, 1.5, 2]
    paths = qx.processes.GeometricBrownianMotion(times, 0.05, 0.2, 100, construction=construction)
    estimator = method(lambda path: path[:, -1] > 400, paths, proposal=mc.DriftShift(0.66))
    truth = stats.norm.sf(math.log(4), 0.06, 0.2 * math.sqrt(2))
    assert_near(estimator.estimate(2**15, random_state=1), truth)


def test_the_distribution_of_the_output_under_a_proposal():
    loss = mc.Crude(
        identity,
        qx.Normal(),
        proposal=qx.Normal(4),
        controls=mc.Control(lambda z: z > 5, special.ndtr(-5)),
    )
    below = loss.cdf(4, 10**5, random_state=1)
    assert abs(1 - below.value - 3.1671241833e-5) < SIGMAS * below.standard_error < 2e-6
    assert_near(loss.ppf(1 - 3.1671241833e-5, 10**5, random_state=1), 4, 1e-3)
    assert abs(loss.rvs(10**4, random_state=1).mean()) < SIGMAS / 100
    ratio = mc.Antithetic(identity, qx.Normal(), proposal=mc.SelfNormalized(qx.Normal(0.5, 2)))
    assert_near(ratio.ppf([0.05, 0.9], 10**5, random_state=1), special.ndtri([0.05, 0.9]))
    assert_near(ratio.cdf(1, 10**5, random_state=1), special.ndtr(1))


def test_the_distribution_of_several_outputs():
    estimator = mc.Crude(lambda u: np.c_[u, 2 * u], qx.Uniform())
    assert_near(estimator.cdf([0.2, 0.4, 0.6], 10**5, rng=1), np.outer([0.2, 0.4, 0.6], [1, 0.5]))
    assert_near(estimator.ppf([0.2, 0.4, 0.6], 10**5, rng=1), np.outer([0.2, 0.4, 0.6], [1, 2]))
    assert estimator.rvs((4, 3)).shape == (4, 3, 2)
    assert estimator.rvs().shape == (2,)
    assert estimator.rvs(0).shape == (0, 2)
    points = qx.qmc.Sobol(1, scramble=False).advance(1)
    assert estimator.rvs(3, points)[:, 1].tolist() == [1, 1.5, 0.5]


def test_quantiles_of_a_discrete_output_are_its_values():
    result = mc.Crude(identity, qx.Binomial(3, 0.5)).ppf([0.05, 0.3, 0.7, 0.95], abs_tol=0.1, rng=1)
    assert result.value.tolist() == [0, 1, 2, 3]
    assert result.converged


def test_a_function_is_not_called_where_the_model_cannot_go():
    estimator = mc.Crude(np.sqrt, qx.Exponential(), proposal=qx.Cauchy(1))
    assert_near(estimator.estimate(20_000, random_state=1), math.sqrt(math.pi) / 2)


class OwnStream:
    def rvs(self, n, random_state):
        return random_state.exponential(2, n)


class OwnMap:
    dimension = 2

    def from_uniforms(self, u):
        return -np.log(u).sum(axis=1)


@pytest.mark.parametrize(
    ("method", "model"),
    [
        (mc.Crude, OwnStream()),
        (mc.Crude, OwnMap()),
        (mc.QuasiMonteCarlo, OwnMap()),
        (partial(mc.Antithetic, proposal=mc.MeanShift(-0.3)), OwnMap()),
        (mc.Stratified, stats.gamma(2)),
        (mc.LatinHypercube, qx.stats.poisson(2)),
        (mc.Crude, stats.multivariate_normal([1, 1])),
        (
            partial(mc.Crude, proposal=stats.multivariate_t([1, 1])),
            stats.multivariate_normal([1, 1]),
        ),
        (partial(mc.Crude, proposal=qx.Geometric(0.3, loc=-1)), qx.Poisson(2)),
        (mc.Antithetic, qx.multivariate.Independent([qx.Poisson(1), qx.Exponential()])),
        (mc.QuasiMonteCarlo, qx.copulas.Clayton(2.0, dimension=4)),
        (mc.Crude, qx.Gamma([[0.5, 0.5], [0.5, 0.5]])),
    ],
)
def test_any_model(method, model):
    estimator = method(lambda x: x.reshape(len(x), -1).sum(axis=1), model)
    assert_near(estimator.estimate(2**14, random_state=1), 2)


def test_a_function_of_one_draw():
    def run(function, **options):
        estimator = mc.Antithetic(function, qx.Uniform(), controls=mc.Control(abs, 0.5), **options)
        return estimator.estimate(1000, random_state=1, chunk_size=100)

    assert run(math.exp, vectorized=False).value == pytest.approx(run(np.exp).value, rel=1e-12)
    assert run(lambda u: (u * u, u**3), vectorized=False).value.shape == (2,)


@pytest.mark.parametrize(
    ("dist", "terms", "threshold", "technique", "truth"),
    [
        (qx.Exponential(), 10, 40, "tilting", 3.9259322263e-9),
        (qx.Exponential(), 2, 3, "tilting", 0.1991482735),
        (qx.Exponential(), 2, 3, "conditioning", 0.1991482735),
        (qx.Exponential(), 2, 1, "tilting", 2 / math.e),
        (qx.Uniform(), 5, 4.5, "tilting", 0.5**5 / 120),
        (qx.Cauchy(), 5, 1e6, "conditioning", math.atan(5e-6) / math.pi),
        (qx.Poisson(1), 4, 20, "tilting", special.pdtrc(20, 4)),
        (qx.Poisson(1), 4, 5, "conditioning", special.pdtrc(5, 4)),
    ],
)
def test_the_tail_of_a_sum(dist, terms, threshold, technique, truth):
    estimator = mc.tail_of_sum(dist, terms, threshold, technique, method=mc.Antithetic)
    result = estimator.estimate(50_000, random_state=1)
    assert_near(result, truth)
    crude = truth * (1 - truth) / result.n
    assert result.variance_reduction == pytest.approx(crude / result.standard_error**2, rel=0.1)


@pytest.mark.parametrize(
    "dist",
    [
        qx.Normal(1, 2),
        qx.Exponential(1, 2),
        qx.Gamma(2.5, 1, 2),
        qx.ChiSquared(3, 1, 1.2),
        qx.Weibull(1.5),
        qx.Laplace(),
        qx.Poisson(4, loc=1),
        qx.Bernoulli(0.3),
        qx.Binomial(9, 0.3, loc=-2),
        qx.Geometric(0.5),
        qx.NegativeBinomial(2.5, 0.5),
        qx.Hypergeometric(20, 8, 6),
        qx.Categorical([2, 3, 5], values=[0.5, 4.0, 1.5]),
    ],
    ids=repr,
)
@pytest.mark.parametrize("theta", [0.3, -0.7])
def test_a_tilt_multiplies_the_density_by_an_exponential(dist, theta):
    x, name = dist.ppf([0.01, 0.3, 0.6, 0.99]), "logpdf" if hasattr(dist, "logpdf") else "logpmf"
    logs = getattr(mc.tilted(dist, theta), name)(x) - getattr(dist, name)(x) - theta * x
    assert np.ptp(logs) < 1e-9


def test_tilts_of_vectors_and_to_a_mean():
    x = np.array([[1.0, 2], [3, 1], [0.5, 4]])
    for dist in (
        qx.multivariate.Normal([1, 2], [[2, 1], [1, 3]]),
        qx.multivariate.Independent([qx.Gamma(2), qx.Poisson(3)]),
    ):
        assert np.ptp(mc.tilted(dist, [0.5, -1]).logpdf(x) - dist.logpdf(x) - x @ [0.5, -1]) < 1e-12
    assert mc.tilted(qx.Exponential(), mean=1000).scale == pytest.approx(1000)
    assert mc.tilted(qx.Normal(3), mean=-40).loc == pytest.approx(-40)


def test_conditional_probabilities_and_means():
    probability = mc.conditional(qx.Exponential(), above=lambda x: 3 - x)
    result = mc.Crude(probability, qx.Exponential()).estimate(10**5, random_state=1)
    assert_near(result, 0.1991482735)
    # The second moment of min(1, exp(x - 3)) is 2 exp(-3) - exp(-6).
    variance = 2 * math.exp(-3) - math.exp(-6) - 0.1991482735**2
    assert result.variance_reduction == pytest.approx(
        0.1991482735 * 0.8008517265 / variance, rel=0.03
    )

    # A Poisson count with a Gamma(3) mean has variance 3 + 3, of which half is left.
    result = mc.Crude(mc.conditional(qx.Poisson), qx.Gamma(3)).estimate(10**5, random_state=1)
    assert_near(result, 3)
    assert result.variance_reduction == pytest.approx(2, rel=0.02)

    band = mc.conditional(qx.Normal, above=20, at_most=21)([0, 41, 20.5])
    far = special.ndtr(-20) - special.ndtr(-21)
    assert band / [far, far, special.erf(0.5 / math.sqrt(2))] == pytest.approx(1)


@pytest.mark.parametrize(
    "models", [(qx.Exponential(scale=3), qx.Exponential(scale=2)), (OwnStream(),) * 2]
)
def test_common_random_numbers(models):
    first = identity if isinstance(models[0], qx.Exponential) else lambda x: 1.5 * x
    result = mc.compare((first, models[0]), (identity, models[1])).estimate(10**5, random_state=1)
    assert_near(result, 1)
    assert result.variance_reduction == pytest.approx(3**2 + 2**2)


def test_systems_of_different_dimensions_under_another_method():
    estimator = mc.compare((identity, OwnMap()), (np.sqrt, qx.Uniform()), method=mc.QuasiMonteCarlo)
    assert_near(estimator.estimate(2**14, random_state=1), 2 - 2 / 3, 1e-3)


def test_integrals_over_boxes():
    truth = integrate.quad(lambda x: math.exp(-x * x), -1, 2)[0]
    assert_near(mc.integrate(lambda x: np.exp(-x * x), (-1, 2), rel_tol=1e-6, rng=1), truth, 1e-6)
    box = [(-1, 2), (1, 5)]
    result = mc.integrate(
        lambda x: math.exp(-(x[0] ** 2)) * x[1],
        box,
        4000,
        method=mc.Stratified,
        vectorized=False,
        rng=1,
    )
    assert_near(result, 12 * truth)


def stock(scheme):
    return qx.processes.SDE([1], lambda t, x: 0.05 * x, lambda t, x: 0.2 * x, 100, scheme=scheme)


def call_on(path):
    return math.exp(-0.05) * np.maximum(path[:, 0] - 100, 0)


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_multilevel_prices_a_call_for_less(scheme):
    result = mc.Multilevel(call_on, stock(scheme)).estimate(abs_tol=0.03, random_state=1)
    assert_near(result, CALL)
    assert np.ptp(result.confidence_interval()) <= 0.06
    assert result.variance_reduction > 2


@pytest.mark.parametrize("goal", [{"abs_tol": 0.01}, {"n": 10**5}])
@pytest.mark.parametrize("refinement", [2, 4])
def test_multilevel_adds_levels_until_a_large_bias_is_gone(goal, refinement):
    """The first three levels would leave 2.44 or 2.64."""
    growth = qx.processes.SDE([1], lambda t, x: x, lambda t, x: x / 4, start=1)
    result = mc.Multilevel(lambda x: x[:, 0], growth, refinement=refinement).estimate(**goal, rng=1)
    assert_near(result, math.e, 0.003)
    assert 0 < result.bias < 0.01
    assert result.n == goal.get("n", result.n)


def test_multilevel_knows_the_distribution():
    estimator = mc.Multilevel(lambda x: x[:, 0], stock("euler"))
    assert_near(estimator.cdf(price(1), abs_tol=0.004, random_state=1), special.ndtr(1))
    assert_near(estimator.ppf(special.ndtr(1), abs_tol=0.7, random_state=1), price(1))
