"""Each estimate and error, worked out again from the very draws that the function saw."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats
from statsmodels.regression.linear_model import OLS

import quincunx as qx
from quincunx import estimators as mc
from quincunx.estimators._engine import _diagnostics, _driver

# Small chunks and several rounds, so that every result has been through many merges.
CUT_UP = {"random_state": 1, "chunk_size": 50, "pilot": 200}
close = lambda value: pytest.approx(value, rel=1e-9)  # noqa: E731


@pytest.fixture(autouse=True)
def only_the_runs_own_draws(monkeypatch):
    """Turn off the diagnostics, which call the function on further draws."""
    monkeypatch.setattr(_driver, "mixed_rows", lambda problem: None)
    monkeypatch.setattr(_diagnostics, "_reference", lambda problem: None)


class Recorder:
    def __init__(self, function=np.exp):
        self.function, self.chunks = function, []

    def __call__(self, x):
        self.chunks.append(x.copy())
        return self.function(x)

    @property
    def draws(self):
        return np.concatenate(self.chunks)


def assert_is_the_mean_of(result, observations):
    test = stats.ttest_1samp(observations, 0)
    assert result.value == close(np.mean(observations))
    assert result.standard_error == close(stats.sem(observations))
    assert result.confidence_interval(0.9) == close(tuple(test.confidence_interval(0.9)))


def test_crude_is_the_sample_mean():
    result = mc.Crude(f := Recorder(), qx.Normal()).estimate(1001, **CUT_UP)
    assert_is_the_mean_of(result, np.exp(f.draws))
    assert result.n == len(np.unique(f.draws)) == 1001
    assert max(map(len, f.chunks)) <= 50
    assert result.variance_reduction == close(1)
    assert result.history.value == close([np.exp(f.draws[:n]).mean() for n in result.history.n])


def test_an_antithetic_pair_is_one_observation():
    result = mc.Antithetic(f := Recorder(), qx.Uniform()).estimate(999, **CUT_UP)
    pairs = np.concatenate([chunk.reshape(2, -1) for chunk in f.chunks], axis=1)
    assert (pairs.sum(axis=0) == 1).all()
    assert_is_the_mean_of(result, np.exp(pairs).mean(axis=0))
    assert result.n == 1000


def test_controls_are_least_squares_with_an_intercept():
    controls = [mc.Control(lambda z: z, 0), mc.Control(np.square, 1)]
    result = mc.Crude(f := Recorder(), qx.Normal(), controls=controls).estimate(1000, **CUT_UP)
    z = f.draws
    fit = OLS(np.exp(z), np.c_[np.ones(1000), z, z**2 - 1]).fit()
    assert (result.value, result.standard_error) == close((fit.params[0], fit.bse[0]))
    assert result.coefficients == close(fit.params[1:])
    assert result.confidence_interval() == close(tuple(fit.conf_int()[0]))


def test_collinear_and_constant_controls_change_nothing():
    plain = [mc.Control(lambda z: z, 0), mc.Control(np.square, 1)]
    idle = [
        mc.Control(lambda z: 1e-150 * z, 0),
        mc.Control(lambda z: 1e9 * (z + z**2), 1e9),
        mc.Control(lambda z: 0 * z + 0.1, 0.1),
    ]
    few, many = (
        mc.Crude(np.exp, qx.Normal(), controls=controls).estimate(1000, **CUT_UP)
        for controls in (plain, plain + idle)
    )
    assert many.confidence_interval() == close(few.confidence_interval())


def test_a_perfect_control_gives_its_mean():
    estimator = mc.Crude(np.exp, qx.Uniform(), controls=mc.Control(np.exp, math.e - 1))
    result = estimator.estimate(abs_tol=1e-8, random_state=1)
    assert result.value == pytest.approx(math.e - 1, abs=1e-14)
    # It first makes sure that the two do not differ in a rare event.
    assert result.n == 2**16


def test_strata_have_their_own_variances():
    probabilities = np.array([0.5, 0.3, 0.2])
    result = mc.Stratified(f := Recorder(), qx.Uniform(), probabilities).estimate(1000, **CUT_UP)
    parts = [np.exp(f.draws[np.digitize(f.draws, [0.5, 0.8]) == h]) for h in range(3)]
    assert [len(part) for part in parts] == [500, 300, 200]
    variances = probabilities**2 * [stats.sem(part) ** 2 for part in parts]
    df = variances.sum() ** 2 / (variances**2 / [499, 299, 199]).sum()
    value = probabilities @ [part.mean() for part in parts]
    interval = stats.t.interval(0.95, df, value, math.sqrt(variances.sum()))
    assert result.confidence_interval() == close(interval)


def test_neyman_allocates_by_the_standard_deviation_and_sets_its_pilot_aside():
    f = Recorder(lambda u: np.where(u < 0.5, u, 9 * u))
    result = mc.Stratified(f, qx.Uniform(), 2, allocation="neyman").estimate(
        20_000, pilot=4000, random_state=1
    )
    main = f.draws[4000:]
    # Nine tenths go as 1 to 9, and the rest equally. The pilot measures a spread to 1%.
    assert (main < 0.5).mean() == pytest.approx(0.9 * 0.1 + 0.05, abs=0.007)
    assert result.value == close((main[main < 0.5].mean() + 9 * main[main > 0.5].mean()) / 2)
    assert result.n == len(f.draws) == 20_000


@pytest.mark.parametrize(
    ("along", "direction"), [(1, [0, 1, 0]), (-1, [0, 0, 1]), ([3, 0, -4], [0.6, 0, -0.8])]
)
def test_strata_lie_along_what_was_chosen(along, direction):
    f = Recorder(lambda z: z.sum(axis=1))
    mc.Stratified(f, qx.Normal([0, 0, 0]), 100, along=along).estimate(1000, random_state=1)
    assert (np.bincount((100 * special.ndtr(f.draws @ direction)).astype(int)) == 10).all()


@pytest.mark.parametrize("method", [mc.LatinHypercube, mc.QuasiMonteCarlo])
def test_a_replicate_is_one_observation_and_is_balanced(method):
    f = Recorder(lambda u: u.prod(axis=1))
    result = method(f, qx.Uniform([0, 0]), replicates=5).estimate(640, random_state=1)
    designs = f.draws.reshape(5, 128, 2)
    assert (np.sort((designs * 128).astype(int), axis=1) == np.arange(128)[:, None]).all()
    assert_is_the_mean_of(result, designs.prod(axis=2).mean(axis=1))
    # The points are the same however tasks and chunks cut them up.
    cut = method(g := Recorder(f.function), qx.Uniform([0, 0]), replicates=5)
    assert_is_the_mean_of(
        cut.estimate(640, rng=1, chunk_size=50), designs.prod(axis=2).mean(axis=1)
    )
    assert (np.sort(g.draws, axis=0) == np.sort(f.draws, axis=0)).all()


def test_plain_weights():
    estimator = mc.Crude(f := Recorder(), qx.Normal(), proposal=qx.StudentT(5, loc=1))
    result = estimator.estimate(1000, **CUT_UP)
    weights = stats.norm.pdf(f.draws) / stats.t.pdf(f.draws, 5, 1)
    assert_is_the_mean_of(result, weights * np.exp(f.draws))
    terms = weights * np.exp(f.draws)
    assert result.effective_sample_size == close(terms.sum() ** 2 / (terms**2).sum())


def test_a_function_may_reuse_its_buffer():
    buffer = np.empty(50)
    reusing = mc.Crude(lambda z: np.exp(z, out=buffer[: len(z)]), qx.Normal())
    fresh = mc.Crude(np.exp, qx.Normal())
    assert reusing.estimate(20_000, **CUT_UP).value == fresh.estimate(20_000, **CUT_UP).value
    assert reusing.ppf(0.3, 1000, **CUT_UP).value == fresh.ppf(0.3, 1000, **CUT_UP).value


@pytest.mark.parametrize(("constant", "offset"), [(0, 0), (5000, 0), (-5000, 1e9)])
def test_self_normalised_weights_at_any_scale(constant, offset):
    class Unnormalised:
        def logpdf(self, x):
            return constant - x**2 / 2

    f = Recorder(lambda x: x + offset)
    estimator = mc.Crude(f, Unnormalised(), proposal=mc.SelfNormalized(qx.Normal(1, 2)))
    result = estimator.estimate(1000, **CUT_UP)
    x = f.draws[-1000:]
    weights = special.softmax(stats.norm.logpdf(x) - stats.norm.logpdf(x, 1, 2))
    variance = weights**2 @ (x - weights @ x) ** 2 * 1000 / 999
    assert result.value - offset == pytest.approx(weights @ x, abs=1e-9 + 1e-15 * offset)
    assert result.standard_error == pytest.approx(math.sqrt(variance), rel=1e-6)
    assert result.effective_sample_size == close(1 / (weights**2).sum())
    crude = weights @ (x - weights @ x) ** 2 / 1000
    assert result.variance_reduction == pytest.approx(crude / variance, rel=0.01)


def test_a_count_of_hits_has_the_exact_interval():
    result = mc.Crude(f := Recorder(lambda u: u < 0.01), qx.Uniform()).estimate(1000, **CUT_UP)
    hits = int((f.draws < 0.01).sum())
    assert result.value == hits / 1000
    assert result.confidence_interval(0.99) == close(
        tuple(stats.binomtest(hits, 1000).proportion_ci(0.99))
    )


def test_a_huge_mean_keeps_its_variance():
    result = mc.Crude(f := Recorder(lambda x: x), qx.Normal(1e9)).estimate(
        10**5, random_state=1, chunk_size=500
    )
    exact = f.draws - 1e9
    assert result.standard_error == pytest.approx(stats.sem(exact), rel=1e-7)
    assert abs(Fraction(result.value) - 10**9 - Fraction(exact.mean())) < 2e-6


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_outputs_whose_squares_are_beyond_a_float(scale):
    plain, scaled = (
        mc.Antithetic(lambda z, s=s: s * np.exp(z), qx.Normal(), controls=mc.Control(np.square, 1))
        .estimate(1000, **CUT_UP)
        for s in (1.0, scale)
    )  # fmt: skip
    assert (scaled.value / scale, scaled.standard_error / scale) == (
        plain.value,
        plain.standard_error,
    )
    assert scaled.variance_reduction == close(plain.variance_reduction)


@pytest.mark.parametrize("q", [0.1, 0.25, 0.5, 0.5005, 0.9])
def test_quantiles_and_shortfalls_are_the_samples(q):
    estimator = mc.Crude(f := Recorder(), qx.Normal())
    quantile = estimator.ppf(q, 1000, **CUT_UP)
    y = np.sort(np.exp(f.draws))
    assert quantile.value == np.quantile(y, q, method="inverted_cdf")
    # The interval is that between two order statistics.
    ranks = y.searchsorted(quantile.confidence_interval())
    assert ranks == pytest.approx(np.array(stats.binom.interval(0.95, 1000, q)) - 1, abs=2)
    weights = np.diff(np.linspace(0, 1, 1001).clip(q)) / (1 - q)
    assert estimator.expected_shortfall(q, 1000, **CUT_UP).value == close(weights @ y)


@pytest.mark.parametrize("method", [mc.Crude, mc.Antithetic, mc.Stratified, mc.QuasiMonteCarlo])
@pytest.mark.parametrize("proposal", [None, qx.Normal(0.5), mc.SelfNormalized(qx.Normal(0.5))])
# Under the proposal, what the control leaves of the square has a tail that is nearly too heavy.
@pytest.mark.filterwarnings("ignore:the averaged values have a heavy tail")
def test_each_of_several_outputs_is_as_it_would_be_alone(method, proposal):
    def run(function):
        estimator = method(
            function, qx.Normal(), controls=mc.Control(np.cos, math.exp(-0.5)), proposal=proposal
        )
        return estimator.estimate(2048, random_state=1, chunk_size=512)

    both = run(lambda z: np.c_[np.exp(z), 1e-30 * z**2])
    alone = [run(np.exp), run(lambda z: 1e-30 * z**2)]
    for name in ("value", "standard_error", "variance_reduction"):
        assert getattr(both, name) / [getattr(result, name) for result in alone] == close([1, 1])
    assert both.history.value.shape == (len(both.history.n), 2)
    assert both.coefficients.shape == (1, 2)


def test_a_quantile_of_a_long_weighted_sample_with_ties():
    estimator = mc.Crude(f := Recorder(np.round), qx.Normal(0, 30), proposal=qx.Normal(9, 40))
    result = estimator.ppf(0.3, 2**19, pilot=2**19, random_state=1)
    x = np.sort(f.draws)
    cdf = (stats.norm.pdf(x, 0, 30) / stats.norm.pdf(x, 9, 40)).cumsum() / len(x)
    assert result.value == np.round(x[cdf.searchsorted(0.3)])


def test_a_textbook_generator_is_read_in_order():
    generator = qx.generators.LinearCongruential.preset("minstd", 1)
    result = mc.Crude(np.exp, qx.Uniform()).estimate(300, rng=generator, workers=2, chunk_size=16)
    assert_is_the_mean_of(
        result, np.exp([pow(16807, k, 2**31 - 1) / (2**31 - 1) for k in range(1, 301)])
    )


def test_sample_size():
    assert mc.sample_size(0.03, 0.5) == 1068
    assert mc.sample_size(0.01, 2, confidence=0.99) == math.ceil((2.5758293035489 * 200) ** 2)
    pilot = mc.Crude(f := Recorder(), qx.Uniform()).estimate(1000, random_state=1)
    assert mc.sample_size(1e-3, pilot) == math.ceil(
        (1959.963984540 * np.exp(f.draws).std(ddof=1)) ** 2
    )
