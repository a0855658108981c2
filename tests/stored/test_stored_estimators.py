"""The checkpoints and pickles of estimators that release 0.1.0 wrote still load."""

import pickle
import shutil
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import quincunx as qx
from quincunx import estimators as mc

HERE = Path(__file__).parent
SMALL = {"random_state": 1, "chunk_size": 64}
SUM, SQUARE = partial(np.sum, axis=1), qx.Uniform([0, 0])
BOTH = {"controls": mc.Control(partial(np.prod, axis=1), 0.25), "proposal": mc.MeanShift(0.2)}
WIDER = qx.Uniform([-0.1, -0.1], 1.2)


class CountedSum:
    """Counts the draws that it sees. The stored runs were interrupted through `limit`."""

    def __init__(self, limit=None):
        self.limit, self.draws = limit, 0

    def __call__(self, x):
        self.draws += len(x)
        if self.limit is not None and self.draws > self.limit:
            self.limit = None
            raise KeyboardInterrupt
        return x.sum(axis=1)


def growth():
    return qx.processes.SDE([0.5, 1], np.add, np.hypot, start=0.2)


DESIGNS = {
    "crude": lambda f: mc.Crude(f, SQUARE, **BOTH),
    "plain": lambda f: mc.Crude(f, qx.Gamma([2, 3])),
    "hit or miss": lambda f: mc.HitOrMiss(f, SQUARE, (0, 2)),
    "antithetic": lambda f: mc.Antithetic(f, qx.Exponential([0, 0])),
    "self-normalised": lambda f: mc.Crude(f, SQUARE, proposal=mc.SelfNormalized(WIDER)),
    "proportional": lambda f: mc.Stratified(f, SQUARE, 3, **BOTH),
    "neyman": lambda f: mc.Stratified(f, SQUARE, 3, along=[1, 1], allocation="neyman"),
    "shifts": lambda f: mc.Stratified(f, SQUARE, proposal=[mc.MeanShift(0.1), None]),
    "hypercube": lambda f: mc.LatinHypercube(f, SQUARE, replicates=4),
    "sobol": lambda f: mc.QuasiMonteCarlo(f, SQUARE, replicates=4, **BOTH),
    "halton": lambda f: mc.QuasiMonteCarlo(f, SQUARE, qx.qmc.Halton(2, rng=0), replicates=4),
    "multilevel": lambda f: mc.Multilevel(f, growth(), levels=3),
}
STATISTICS = {
    "mean": lambda e: partial(e.estimate, 1024, pilot=128),
    "cdf": lambda e: partial(e.cdf, [0.9, 1.2], 1024, pilot=128),
    "ppf": lambda e: partial(e.ppf, [0.3, 0.6], 1024, pilot=128),
    "shortfall": lambda e: partial(e.expected_shortfall, 0.6, 1024, pilot=128),
}
RUNS = {
    f"{design}, {statistic}": (design, statistic)
    for design in DESIGNS
    for statistic in STATISTICS
    if design != "plain" or statistic == "mean"
    if statistic == "mean" or design in ("crude", "neyman", "sobol", "multilevel")
}


def run(name, function, **options):
    design, statistic = RUNS[name]
    return STATISTICS[statistic](DESIGNS[design](function))(**SMALL, **options)


def to_a_tolerance(function, **options):
    return mc.Crude(function, SQUARE).estimate(abs_tol=0.01, **SMALL, **options)


def extracted(name, folder):
    with zipfile.ZipFile(HERE / "estimators_checkpoints_version_1.zip") as archive:
        return archive.extract(name, folder)


def pickled_estimators():
    laws = [qx.Exponential(scale=3), qx.Uniform(0, 5), qx.Exponential(scale=2)]
    motion = qx.processes.BrownianMotion([0.5, 1])
    return {name: build(SUM) for name, build in DESIGNS.items()} | {
        "laws": mc.Stratified(np.sqrt, qx.Exponential(), proposal=laws),
        "drift": mc.Crude(SUM, motion, proposal=mc.DriftShift(0.3)),
        "count": mc.Crude(np.signbit, qx.Normal(), vectorized=False),
        "adaptive": mc.Multilevel(SUM, qx.processes.SDE([1], np.minimum, np.maximum, start=0.2)),
        "compare": mc.compare((np.sqrt, qx.Uniform()), (np.square, qx.Uniform())),
        "conditional": mc.Crude(mc.conditional(qx.Normal(), above=np.negative), qx.Normal()),
        "tilting": mc.tail_of_sum(qx.Weibull(2), 3, 4),
        "conditioning": mc.tail_of_sum(qx.Poisson(1), 4, 5, "conditioning"),
    }


def pickled_arguments():
    return [BOTH["controls"], mc.MeanShift([1, 2]), mc.DriftShift(1), mc.SelfNormalized(WIDER)]


def figures(result):
    ends = result.confidence_interval(0.9)
    return np.hstack([np.ravel(x) for x in (result.value, result.standard_error, result.n, *ends)])


@pytest.mark.parametrize("name", RUNS)
def test_an_interrupted_run_of_version_1_resumes(name, tmp_path):
    resumed = run(name, partway := CountedSum(), checkpoint=extracted(name, tmp_path))
    unbroken = run(name, whole := CountedSum())
    assert figures(resumed) == pytest.approx(figures(unbroken), rel=1e-8)
    assert partway.draws < whole.draws


def test_a_run_to_a_tolerance_of_version_1_resumes(tmp_path):
    resumed = to_a_tolerance(counter := CountedSum(), checkpoint=extracted("tolerance", tmp_path))
    assert resumed.converged
    assert abs(resumed.value - 1) < 0.02
    assert counter.draws < resumed.n - 2000


@pytest.mark.parametrize("name", RUNS)
def test_version_1_resumes_after_a_change_in_rounding(name, tmp_path):
    resumed = run(name, lambda x: SUM(x * (1 + 1e-13)), checkpoint=extracted(name, tmp_path))
    assert figures(resumed) == pytest.approx(figures(run(name, SUM)), rel=1e-8)


def test_version_1_resumes_with_a_new_sampler_but_not_another_model(tmp_path, monkeypatch):
    path, rvs = extracted("plain, mean", tmp_path), qx.Gamma.rvs
    with pytest.raises(ValueError, match="differs in its model"):
        STATISTICS["mean"](mc.Crude(SUM, qx.Gamma([2, 3.01])))(**SMALL, checkpoint=path)
    monkeypatch.setattr(qx.Gamma, "rvs", lambda self, size, rng: rvs(self, size, rng.advance(9)))
    with pytest.raises(ValueError, match="another problem"):
        run("plain, mean", lambda x: 2 * SUM(x), checkpoint=path)
    for _ in range(2):
        with pytest.warns(mc.EstimateWarning, match="only statistically"):
            resumed = run("plain, mean", SUM, checkpoint=path)
        assert abs(resumed.value - 5) < 4.5 * resumed.standard_error


def test_version_1_is_replayed(tmp_path):
    """The fixed draws of the fingerprint miss this change."""
    with pytest.raises(ValueError, match="replaying its work"):
        to_a_tolerance(
            lambda x: SUM(x) + (abs(x[:, 0] - 0.5) < 0.002),
            checkpoint=extracted("tolerance", tmp_path),
        )


def test_the_first_stored_checkpoint_resumes(tmp_path):
    def stored_run(function, **options):
        estimator = mc.Stratified(function, SQUARE, 3, **BOTH)
        return estimator.estimate(4000, random_state=1, chunk_size=256, **options)

    path = shutil.copy(HERE / "estimators_version_1.checkpoint", tmp_path)
    resumed = stored_run(partway := CountedSum(), checkpoint=path)
    unbroken = stored_run(whole := CountedSum())
    assert partway.draws < whole.draws - 900
    # It may have been made where the logarithm rounds otherwise.
    assert resumed.confidence_interval() == pytest.approx(unbroken.confidence_interval(), rel=1e-12)


@pytest.fixture(scope="module")
def stored():
    with zipfile.ZipFile(HERE / "estimators_pickles_version_1.zip") as archive:
        return pickle.loads(archive.read("pickle"))


@pytest.mark.parametrize("state", ["fresh", "used"])
def test_pickled_estimators_give_the_released_results(stored, state):
    assert stored[state].keys() == pickled_estimators().keys()
    for name, estimator in stored[state].items():
        result = estimator.estimate(1024, **SMALL)
        assert figures(result) == pytest.approx(stored["figures"][name], rel=1e-7), name


def test_pickled_results_and_arguments(stored):
    for name, result in stored["results"].items():
        assert figures(result) == pytest.approx(stored["figures"][name], rel=1e-12), name
        assert result.history.n[-1] == result.n
    assert list(map(repr, stored["arguments"])) == list(map(repr, pickled_arguments()))


def test_pickles_of_rare_events_and_of_named_results():
    stored = pickle.loads((HERE / "estimators_added_in_0.2.0.pickle").read_bytes())
    truth = 6.334248366624e-5
    for result in stored["probability"], stored["rare event"].estimate(rel_tol=0.2, random_state=2):
        low, high = result.confidence_interval(0.9999)
        assert 0.6 * truth < low < truth < high < 1.5 * truth
    medians = stored["named medians"].to_frame()["value"].to_dict()
    assert medians == pytest.approx({(0.5, "a"): 1, (0.5, "b"): 50}, abs=0.15)
    model = qx.multivariate.Independent({"a": qx.Normal(), "b": qx.Normal()})
    tail = mc.Crude(lambda x: x[:, 1] > 2, model, proposal=stored["shift"])
    assert tail.estimate(4000, random_state=1).variance_reduction > 10
