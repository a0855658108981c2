"""`rare_event`: known answers, coverage, and how it ends when it cannot give one."""

import math
import multiprocessing
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import quincunx as qx
from quincunx import estimators as mc
from quincunx.estimators._rare._chains import Kernel, Stage, States, split
from quincunx.estimators._rare._mixture import NormalMixture

both_techniques = pytest.mark.parametrize("technique", ["subset", "cross-entropy"])
Z, TAIL, SUM = qx.Normal(), stats.norm.sf, partial(np.sum, axis=1)


def normals(dimension):
    return qx.Normal(np.zeros(dimension))


def identity(x):
    return x


def with_a_hidden_region(z):
    return np.where(z[:, 1] > 4.2, 9, z[:, 0])


class Counted:
    """The sum of a draw, which counts its evaluations and can be interrupted once."""

    def __init__(self, limit=math.inf):
        self.limit, self.draws, self.largest = limit, 0, 0

    def __call__(self, x):
        self.draws, self.largest = self.draws + len(x), max(self.largest, len(x))
        if self.draws > self.limit:
            self.limit = math.inf
            raise KeyboardInterrupt
        return x.sum(axis=1)


class OwnExponential:
    dimension = 1

    def from_uniforms(self, u):
        return -np.log1p(-u[:, 0])


KNOWN = {
    "a heavy tail": (identity, qx.Pareto(2), 1e3, 1e-6),
    "beyond the precision of a uniform": (identity, Z, 9, TAIL(9)),
    "a model of one's own": (identity, OwnExponential(), 12, math.exp(-12)),
    "scipy's distribution": (identity, stats.gamma(3), 17, stats.gamma.sf(17, 3)),
    "a count": (identity, qx.Poisson(1), 7, stats.poisson.sf(7, 1)),
    "tied sums": (SUM, qx.Bernoulli([0.1] * 12), 6, stats.binom.sf(6, 12, 0.1)),
    "a flat start": (lambda z: np.maximum(z - 3, 0), Z, 1, TAIL(4)),
    "a flat end": (lambda z: np.minimum(z, 4.01), Z, 4, TAIL(4)),
    "a copula": (lambda u: -u.max(axis=1), qx.copulas.Clayton(2), -1e-4, (2e8 - 1) ** -0.5),
    "a process": (lambda x: x[:, -1], qx.processes.BrownianMotion([1, 2, 3, 4]), 8, TAIL(4)),
    "six regions": (lambda z: abs(z).max(axis=1), normals(3), 5, 1 - (1 - 2 * TAIL(5)) ** 3),
    "a steep region": (lambda z: ((z - 4.5) * [1, 2]).max(axis=1), normals(2), 0, 2 * TAIL(4.5)),
    "a hidden region": (with_a_hidden_region, normals(2), 4.5, TAIL(4.2) + TAIL(4.5)),
    "two regions in 100 dimensions": (lambda z: abs(SUM(z)), normals(100), 38, 2 * TAIL(3.8)),
}


@both_techniques
@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(name, technique):
    *problem, truth = KNOWN[name]
    tolerance = 0.5 if truth < 1e-15 and technique == "subset" else 0.25
    result = mc.rare_event(*problem, technique).estimate(rel_tol=tolerance, random_state=1)
    low, high = result.confidence_interval(0.9999)
    assert result.converged
    assert low < truth < high
    assert result.confidence_interval()[1] <= (1 + tolerance) * result.value


@pytest.mark.parametrize(("technique", "n"), [("subset", 10_000), ("cross-entropy", 6000)])
def test_intervals_cover_and_are_no_wider_than_they_need_be(technique, n):
    """Each bound is a false alarm in about 10,000."""
    estimator, truth = mc.rare_event(abs, Z, 3, technique), 2 * TAIL(3)
    with warnings.catch_warnings(action="ignore", category=mc.EstimateWarning):
        results = [estimator.estimate(n, random_state=seed) for seed in range(60)]
    scores = np.array([(each.value - truth) / each.standard_error for each in results])
    assert sum(each.converged for each in results) >= 50
    assert sum(low < truth < high for low, high in (r.confidence_interval() for r in results)) >= 49
    assert 0.65 < scores.std() < 1.5


def test_repeats_are_unbiased_even_with_two_chains():
    """With adaptive levels, so few would be several times too high. Jumps must not bias it."""
    generator, levels = qx.generators.Default(1), TAIL(np.array([0.5, 1.2, 1.8]))
    mixture = NormalMixture(
        np.ones((1, 1)), np.array([1.5]), np.array([0.4]), 2, 2.2, np.full(2, 0.5)
    )
    kernels = Kernel(-np.inf, 1), Kernel(0.5, 0.7, mixture, 0.5), Kernel(1.2, 0.5, mixture, 0.5)
    stages = [Stage(k, 3, level, 0.3) for k, level in zip(kernels, [0.5, 1.2, 1.8], strict=True)]

    def score(z, exploring):
        return z[:, 0].copy()

    estimates, _ = split(stages, States.drawn(10**5, 2, 1, score, generator), score, generator)
    assert abs(estimates.mean() - levels[-1]) < 4.5 * stats.sem(estimates) < 0.03 * levels[-1]


@pytest.mark.parametrize("centre", [0, 2])
def test_a_mixtures_weights_match_its_draws(centre):
    generator = qx.generators.Default(1)
    points = qx.Normal([centre, 0], [0.3, 2]).rvs((300, 2), generator)
    points[:, 1] -= points[:, 1].mean()
    mixture = NormalMixture.fit(points, np.ones(300), 2, 0.5).narrowed(points)
    z = Z.rvs((200_000, 2), generator)
    mixture.transform(z, generator)
    terms = mixture.weights(z) * (abs(z) < 2).all(axis=1)
    assert abs(terms.mean() - (1 - 2 * TAIL(2)) ** 2) < 4.5 * stats.sem(terms) < 0.05


@both_techniques
def test_n_counts_the_pilot_and_the_score_gets_at_most_a_chunk(technique):
    estimator = mc.rare_event(score := Counted(), normals(2), 6, technique)
    result = estimator.estimate(60_000, random_state=1, chunk_size=300)
    # The check that the score does not mix rows takes 384.
    assert score.draws == result.n + 384
    assert 60_000 <= result.n < 63_000
    assert score.largest <= 300
    crude_variance = result.value * (1 - result.value) / result.n
    assert result.variance_reduction == pytest.approx(crude_variance / result.standard_error**2)


def figures(result):
    return result.value, result.standard_error, result.n, result.confidence_interval()


@both_techniques
def test_workers_an_executor_and_a_pickle_change_nothing(technique):
    estimator = mc.rare_event(SUM, normals(2), 5, technique)
    options = {"rel_tol": 0.3, "random_state": 1, "chunk_size": 64, "pilot": 800}
    result = estimator.estimate(**options)
    assert figures(estimator.estimate(**options, workers=2)) == figures(result)
    assert figures(pickle.loads(pickle.dumps(estimator)).estimate(**options)) == figures(result)
    assert figures(pickle.loads(pickle.dumps(result))) == figures(result)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        assert figures(estimator.estimate(**options, executor=executor)) == figures(result)


@both_techniques
@pytest.mark.parametrize("limit", [1500, 30_000])
def test_a_run_resumes_from_its_pilot_or_later(technique, limit, tmp_path):
    options = {"n": 50_000, "random_state": 1, "chunk_size": 256}
    estimator, path = mc.rare_event(Counted(limit), normals(2), 5, technique), tmp_path / "run"
    with pytest.raises(mc.Interrupted) as caught:
        estimator.estimate(**options)
    assert (caught.value.estimate is None) == (limit == 1500)
    caught.value.save(path)
    with pytest.raises(ValueError, match="another problem"):
        mc.rare_event(SUM, normals(2), 5.1, technique).estimate(**options, checkpoint=path)
    with pytest.raises(ValueError, match="another problem"):
        mc.rare_event(SUM, qx.Normal([0, 0.1]), 5, technique).estimate(**options, checkpoint=path)
    resumed = estimator.estimate(**options | {"random_state": None}, checkpoint=path)
    assert figures(resumed) == figures(estimator.estimate(**options))


def test_progress_a_named_generator_and_one_draw_at_a_time(capsys):
    estimator = mc.rare_event(math.exp, Z, math.exp(3), vectorized=False)
    result = estimator.estimate(20_000, rng=qx.generators.MRG32k3a(1), progress=True)
    assert abs(result.value - TAIL(3)) < 4.5 * result.standard_error < TAIL(3)
    assert "pilot draws" in capsys.readouterr().err


@both_techniques
def test_an_event_that_is_not_rare_is_counted(technique):
    result = mc.rare_event(identity, Z, 0.5, technique).estimate(rel_tol=0.1, random_state=1)
    assert abs(result.value - TAIL(0.5)) < 4.5 * result.standard_error
    assert result.n < 5000
    certain = mc.rare_event(np.ones_like, Z, 0, technique).estimate(rel_tol=0.1, random_state=1)
    assert (certain.value, certain.converged) == (1, True)
    assert 0.9 < certain.confidence_interval()[0] < 1
    assert certain.n < 5000


@pytest.mark.parametrize(
    ("score", "model", "threshold", "message"),
    [
        (np.zeros_like, Z, 0, r"threshold=0.0 was not reached: none of 25,600 draws .* than 0.0"),
        (identity, qx.Binomial(5, 0.1), 5, "scored more than 5.0"),
        (identity, qx.Uniform(), 2, "threshold=2.0 was not reached"),
        (identity, Z, 1e6, "below 1e-100"),
        (identity, OwnExponential(), 50, "without from_normals"),
        (lambda z: z * np.nan, Z, 4, "the score returned nan at"),
        (lambda z: np.where(z > 3.5, np.nan, z), Z, 4, "the score returned nan at"),
        (identity, normals(2), 4, "one number for each draw"),
    ],
)
def test_a_pilot_that_cannot_go_on_says_why(score, model, threshold, message, tmp_path):
    estimator = mc.rare_event(score, model, threshold)
    with pytest.raises(ValueError, match=message):
        estimator.estimate(rel_tol=0.1, pilot=200, random_state=1, checkpoint=tmp_path / "run")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("raises", [False, True])
def test_a_score_may_fail_where_the_probability_is_negligible(raises):
    failures = []

    def score(z):
        failures.append((z < -5.7).sum())
        if raises and failures[-1]:
            raise ArithmeticError
        return np.sqrt(z + 5.7) ** 2 - 5.7

    result = mc.rare_event(score, Z, 5.1, "cross-entropy").estimate(rel_tol=0.1, random_state=1)
    assert abs(result.value - TAIL(5.1)) < 4.5 * result.standard_error
    assert sum(failures)


def test_a_score_that_is_undefined_more_often_than_the_event_occurs_is_refused():
    estimator = mc.rare_event(lambda z: np.where(z < -5, np.nan, z), Z, 5.5, "cross-entropy")
    with pytest.raises(ValueError, match="NaN or raises an error with a probability above"):
        estimator.estimate(rel_tol=0.1, random_state=1)


def test_a_region_that_the_score_hides_is_reported():
    """Nine tenths of the event lie there. A run either misses it, or is thrown by a lone visit."""
    estimator = mc.rare_event(lambda z: np.where(z[:, 1] > 4.5, 9, z[:, 0]), normals(8), 5)
    with pytest.warns(mc.EstimateWarning) as caught:
        results = [estimator.estimate(40_000, random_state=seed) for seed in range(4)]
    assert not any(result.converged for result in results)
    assert any("missed a failure region" in str(each.message) for each in caught)


def test_cross_entropy_refuses_more_regions_than_it_can_cover():
    estimator = mc.rare_event(lambda z: z.max(axis=1), normals(100), 5.5, "cross-entropy")
    with pytest.raises(ValueError, match=r"found no proposal .* Use 'subset'"):
        estimator.estimate(rel_tol=0.1, pilot=400, random_state=1)


@both_techniques
def test_budgets(technique):
    estimator = mc.rare_event(identity, Z, 4, technique)
    with pytest.raises(ValueError, match=r"budget=500 is too small .* reaching a score of"):
        estimator.estimate(rel_tol=0.1, budget=500, random_state=1)
    with pytest.warns(mc.EstimateWarning, match="budget of 40,000 evaluations ran out"):
        result = estimator.estimate(rel_tol=0.001, budget=40_000, random_state=1)
    assert 38_000 < result.n <= 40_000
    assert not result.converged


def test_a_probability_near_the_rounding_of_uniforms_is_not_trusted():
    estimator = mc.rare_event(identity, OwnExponential(), 34, "cross-entropy")
    with pytest.warns(mc.EstimateWarning, match="uniforms that round to 1"):
        assert not estimator.estimate(60_000, random_state=1).converged


def test_a_score_that_mixes_rows_is_not_trusted():
    estimator = mc.rare_event(lambda z: z - z.mean(), Z, 1)
    with pytest.warns(mc.EstimateWarning, match="the score for one draw depends on the other"):
        assert not estimator.estimate(5000, random_state=1).converged


@pytest.mark.parametrize(
    ("attempt", "error", "message"),
    [
        (lambda: mc.rare_event(abs, Z, np.nan), ValueError, "threshold must be finite"),
        (lambda: mc.rare_event(abs, Z, [1, 2]), ValueError, "threshold must be a scalar"),
        (lambda: mc.rare_event(abs, Z, 4, "splitting"), ValueError, "technique must be one of"),
        (lambda: mc.rare_event(SUM, [Z, Z], 4), TypeError, "pass multivariate.Independent"),
        (lambda: mc.rare_event(Z, abs, 4), TypeError, "the score must be callable"),
        (lambda: mc.rare_event(SUM, stats.dirichlet([1, 2]), 4), TypeError, "from_uniforms"),
        (lambda: mc.rare_event(abs, Z, 4).estimate(10**4, pilot=9), ValueError, "at least 200"),
    ],
)
def test_bad_arguments(attempt, error, message):
    with pytest.raises(error, match=message):
        attempt()
