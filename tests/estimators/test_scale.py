"""Threads, executors, memory, progress, Ctrl-C and checkpoints."""

import itertools
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import tracemalloc
from collections import Counter
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import dask
import distributed
import numpy as np
import pytest
from scipy import stats

import quincunx as qx
from quincunx import estimators as mc

STORED = Path(__file__).parents[1] / "stored" / "estimators_version_1.checkpoint"
# Library functions, as a process that is spawned cannot import this module.
SUM, PLANE = partial(np.sum, axis=1), qx.Exponential([0, 0])
BOTH = {
    "controls": mc.Control(partial(np.prod, axis=1), 1),
    "proposal": qx.Exponential([0, 0], 1.5),
}
SMALL = {"random_state": 1, "chunk_size": 256}
# Those of a checkpoint's fingerprint, of its tails, and of the check for mixed rows.
FIXED_DRAWS = 64 + 128 + 384


def growth():
    return qx.processes.SDE([0.5, 1], np.add, np.hypot, start=0.2)


# Each makes a run of several rounds and many tasks, from the function to use.
RUNS = {
    "crude": lambda f: partial(mc.Crude(f, PLANE, **BOTH).estimate, abs_tol=0.01),
    "antithetic": lambda f: partial(mc.Antithetic(f, PLANE).estimate, 9001),
    "neyman": lambda f: partial(
        mc.Stratified(f, PLANE, along=[1, 1], allocation="neyman").estimate, abs_tol=0.003
    ),
    "hypercube": lambda f: partial(
        mc.LatinHypercube(f, PLANE, replicates=8).estimate, abs_tol=1e-3
    ),
    "sobol": lambda f: partial(mc.QuasiMonteCarlo(f, PLANE, replicates=8, **BOTH).estimate, 2**14),
    "ratio": lambda f: partial(
        mc.Crude(f, PLANE, proposal=mc.SelfNormalized(BOTH["proposal"])).estimate, 9000
    ),
    "multilevel": lambda f: partial(mc.Multilevel(f, growth(), levels=3).estimate, 4000),
    "quantile": lambda f: partial(mc.Stratified(f, PLANE, **BOTH).ppf, [0.2, 0.9], 9000),
}


def figures(result):
    names = ("value", "standard_error", "n", "converged", "variance_reduction", "coefficients")
    found = [
        *(getattr(result, name) for name in names),
        *result.history,
        result.confidence_interval(),
    ]
    return [np.asarray(figure).tobytes() for figure in found]


class Backwards(Executor):
    """Does nothing until a result is asked for, and then does the latest tasks first."""

    def __init__(self):
        self.waiting = []

    def submit(self, task):
        future = Future()
        self.waiting.append((future, pickle.dumps(task)))
        future.done = self.finish
        return future

    def finish(self):
        while self.waiting:
            future, task = self.waiting.pop()
            future.set_result(pickle.loads(task)())
        return True


class Unreliable(Executor):
    """Loses each task until it has been submitted so many times."""

    def __init__(self, period):
        self.period, self.tries = period, Counter()

    def submit(self, task):
        future = Future()
        self.tries[task] += 1
        if self.tries[task] % self.period:
            future.set_exception(ConnectionError("worker lost"))
        else:
            future.set_result(task())
        return future


def test_a_task_that_an_executor_loses_is_tried_twice_more():
    run = partial(RUNS["antithetic"](SUM), **SMALL)
    assert figures(run(executor=Unreliable(3))) == figures(run())
    with pytest.raises(ConnectionError, match="worker lost"):
        run(executor=Unreliable(4))


@pytest.mark.parametrize("name", RUNS)
def test_the_result_has_the_same_bits_whatever_runs_it(name):
    run = partial(RUNS[name](SUM), **SMALL)
    alone = run()
    assert len(alone.history.n) > 1
    assert figures(run(workers=2)) == figures(alone)
    assert figures(run(executor=Backwards())) == figures(alone)
    with ThreadPoolExecutor(5) as executor:
        assert figures(run(executor=executor)) == figures(alone)
    assert figures(run(random_state=2)) != figures(alone)


def test_processes():
    run = partial(RUNS["sobol"](SUM), **SMALL)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert figures(run(executor=executor)) == figures(run())


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    home, grave, calls = os.getpid(), str(tmp_path / "killed"), str(tmp_path / "calls")

    def fatal_once(x):
        if os.getpid() != home:
            with open(calls, "a") as log:
                log.write(".")
            if os.path.getsize(calls) > 12:
                try:
                    os.mkdir(grave)
                except FileExistsError:
                    return x.sum(axis=1)
                os.kill(os.getpid(), signal.SIGKILL)
        return x.sum(axis=1)

    run = partial(RUNS["crude"](fatal_once), **SMALL)
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path),
        silence_logs=50,
    )
    # A result that died with its worker is asked for until this time is up, and then made again.
    patience = dask.config.set({"distributed.comm.timeouts.connect": "5s"})
    with patience, cluster, distributed.Client(cluster) as client:
        result = run(executor=client.get_executor())
        with pytest.raises(TypeError, match=r"client.get_executor\(\)"):
            run(executor=client)
    assert os.path.exists(grave)
    assert figures(result) == figures(run())


def test_memory_does_not_grow_with_n():
    estimator, peaks = mc.Crude(abs, qx.Normal()), []
    estimator.estimate(100)
    for n in (2**18, 2**24):
        tracemalloc.start()
        estimator.estimate(n, random_state=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0] < 10**7


def test_a_progress_bar(capsys):
    estimator = mc.Crude(abs, qx.Normal())
    estimator.estimate(5000, random_state=1)
    assert not capsys.readouterr().err
    estimator.estimate(5000, random_state=1, progress=True)
    assert "5.00k/5.00k" in capsys.readouterr().err


def test_a_progress_bar_without_tqdm(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ImportError, match="needs tqdm"):
        mc.Crude(abs, qx.Normal()).estimate(5000, progress=True)


class Fuse:
    """A sum that fails after so many calls."""

    def __init__(self, calls=None, fail=lambda: signal.raise_signal(signal.SIGINT)):
        self._left, self._fail, self._draws = calls, fail, 0

    def __call__(self, x):
        self._draws += len(x)
        if self._left is not None:
            self._left -= 1
            if not self._left:
                self._fail()
        return x.sum(axis=1)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_that_is_interrupted_again_and_again_ends_as_an_unbroken_one(name, tmp_path):
    unbroken, path, reached = RUNS[name](Fuse())(**SMALL), tmp_path / "run", []
    for attempt in range(1, 50):
        try:
            resumed = RUNS[name](Fuse(21 * attempt))(**SMALL, checkpoint=path)
            break
        except mc.Interrupted as stop:
            so_far = stop.estimate
        # An interrupt during the replay has no estimate.
        if so_far is None:
            continue
        assert not so_far.converged
        assert np.all(abs(so_far.value - unbroken.value) < 6 * so_far.standard_error + so_far.bias)
        reached.append(so_far.n)
    assert reached
    assert reached == sorted(set(reached))
    assert figures(resumed) == figures(unbroken)
    assert os.listdir(tmp_path) == ["run"]


def test_work_can_be_saved_after_the_interrupt_and_is_not_done_again(tmp_path):
    run = lambda f, **options: mc.Crude(f, PLANE).estimate(10**4, chunk_size=250, **options)  # noqa: E731
    np.random.seed(1)
    with pytest.raises(KeyboardInterrupt, match="so far, Estimate") as caught:
        run(Fuse(30))
    assert caught.value.estimate.n > 29 * 200
    caught.value.save(tmp_path / "run")
    resumed = run(counter := Fuse(), checkpoint=tmp_path / "run", workers=2)
    # Beside the fixed draws of the checks, at most a quarter is replayed, rounded up to a task.
    done = caught.value.estimate.n
    assert 0 < counter._draws - (10**4 - done) - FIXED_DRAWS <= done / 4 + 250
    assert resumed.seconds > caught.value.estimate.seconds
    np.random.seed(1)
    assert figures(resumed) == figures(run(Fuse()))


def test_an_interrupt_before_any_result_and_among_threads():
    with pytest.raises(mc.Interrupted, match="no estimate yet"):
        mc.Crude(Fuse(1), PLANE).estimate(10**4)
    with pytest.raises(mc.Interrupted) as caught:
        mc.Crude(fuse := Fuse(40), PLANE).estimate(10**9, workers=2, **SMALL)
    assert 0 < caught.value.estimate.n <= fuse._draws < 10**6


def test_a_crash_leaves_the_last_periodic_checkpoint(tmp_path):
    run = partial(RUNS["antithetic"](Fuse()), **SMALL)

    def snapshot():
        shutil.copy(tmp_path / "run", tmp_path / "crashed")

    RUNS["antithetic"](Fuse(20, snapshot))(
        **SMALL, checkpoint=tmp_path / "run", checkpoint_interval=0
    )
    resumed = RUNS["antithetic"](counter := Fuse(None, snapshot))(
        **SMALL, checkpoint=tmp_path / "crashed"
    )
    # The snapshot came after 17 chunks, and a quarter of them are replayed.
    assert counter._draws - FIXED_DRAWS < 9001 - 17 * 150
    assert figures(resumed) == figures(run())


def test_a_failed_write_leaves_the_old_checkpoint(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("no space left")

    run = partial(mc.Crude(SUM, PLANE).estimate, 1000, checkpoint=tmp_path / "run")
    run()
    before = (tmp_path / "run").read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        run()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_checkpoints_that_cannot_be_kept_are_refused_before_any_work(tmp_path):
    estimator = mc.Crude(counter := Fuse(), PLANE)
    with pytest.raises(FileNotFoundError, match="folder"):
        estimator.estimate(10**6, checkpoint=tmp_path / "missing" / "run")
    with pytest.raises(ValueError, match="MRG32k3a in order"):
        estimator.estimate(10**6, rng=qx.generators.MRG32k3a(1), checkpoint=tmp_path / "run")
    assert counter._draws == 64 + 128


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:-1], "damaged: its checksum"),
        (lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:], "damaged: its checksum"),
        (lambda data: b"", "damaged, or is no checkpoint"),
        (lambda data: pickle.dumps(print), "damaged, or is no checkpoint"),
        (lambda data: data.replace(b"checkpoint 1", b"checkpoint 3"), "newer quincunx"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left_alone(spoil, message, tmp_path):
    (path := tmp_path / "run").write_bytes(spoilt := spoil(STORED.read_bytes()))
    with pytest.raises(ValueError, match=message):
        mc.Crude(SUM, PLANE).estimate(1000, checkpoint=path)
    assert path.read_bytes() == spoilt


def rare(level=9):
    return lambda z: z + (z > level)


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({"function": np.exp}, "function"),
        ({"function": rare(10)}, "function"),
        ({"function": lambda z: z + (z > 11)}, "function"),
        ({"model": qx.Normal(1e-3)}, "model"),
        ({"model": qx.Logistic()}, "model"),
        ({"method": mc.Antithetic}, "estimator"),
        ({"method": partial(mc.Stratified, strata=4)}, "estimator"),
        ({"method": partial(mc.Stratified, proposal=qx.Normal(0.1))}, "proposal"),
        ({"method": partial(mc.Stratified, controls=mc.Control(np.square, 1))}, "controls"),
        ({"n": 2000}, "n, tolerance"),
        ({"chunk_size": 100}, "chunk size"),
        ({"random_state": 2}, "random_state"),
    ],
)
def test_a_checkpoint_from_another_problem_is_refused(changes, part, tmp_path):
    def run(function=None, model=None, method=mc.Stratified, **options):
        options = {"n": 1000, "random_state": 1, "checkpoint": tmp_path / "run"} | options
        return method(function or rare(), model or qx.Normal()).estimate(**options)

    first = run()
    with pytest.raises(ValueError, match=f"from another problem: it differs in its .*{part}"):
        run(**changes)
    assert figures(run()) == figures(first)


def beyond(level, kind="above"):
    return lambda z: z > level if kind == "above" else z < -level


def in_a_dict(terms):
    return lambda z: z > terms["level"]


def in_a_list(terms):
    return lambda z: z > terms[0]


def in_an_object(terms):
    return lambda z: z > terms.level


class Contract:
    def __init__(self, level):
        self.terms = {"level": level}

    def pays(self, z):
        return z > self.terms["level"]


class Centred:
    def __init__(self, scale):
        self.scale = scale

    def rvs(self, size, random_state):
        return random_state.normal(0, self.scale, size)


NORMAL = qx.Normal()
RARE_PAIRS = {
    "family": [(beyond(9), dist) for dist in (NORMAL, qx.Laplace())],
    "own model": [(beyond(9), Centred(scale)) for scale in (1, 2)],
    "name": [(lambda z: z > 9, NORMAL), (lambda z: abs(z) > 9, NORMAL)],
    "operator": [(lambda z: z + z > 19, NORMAL), (lambda z: z * z > 19, NORMAL)],
    "string": [(beyond(9, kind), NORMAL) for kind in ("above", "below")],
    "dict": [(in_a_dict({"level": level}), NORMAL) for level in (8, 9)],
    "list": [(in_a_list([level]), NORMAL) for level in (8, 9)],
    "object": [(in_an_object(SimpleNamespace(level=level)), NORMAL) for level in (8, 9)],
    "method": [(Contract(level).pays, NORMAL) for level in (8, 9)],
}


@pytest.mark.filterwarnings("ignore::quincunx.estimators.EstimateWarning")
@pytest.mark.parametrize("change", RARE_PAIRS)
def test_a_change_that_no_draw_shows_is_still_another_problem(change, tmp_path):
    first, second = (
        partial(mc.Crude(*problem).estimate, 100, checkpoint=tmp_path / "run")
        for problem in RARE_PAIRS[change]
    )
    assert figures(first()) == figures(first())
    with pytest.raises(ValueError, match="from another problem"):
        second()


def test_a_functions_own_records_are_no_part_of_the_problem(tmp_path):
    sizes, counts, state = [], {"calls": 0}, SimpleNamespace(draws=0)

    def recording(z):
        sizes.append(len(z))
        counts["calls"] += 1
        state.draws += len(z)
        return z

    run = partial(mc.Crude(recording, NORMAL).estimate, 100, checkpoint=tmp_path / "run")
    assert figures(run()) == figures(run())


@pytest.mark.parametrize(
    "source",
    [
        lambda: 1,
        lambda: qx.generators.Default(1),
        lambda: qx.generators.MRG32k3a(1),
        lambda: qx.qmc.Halton(1, random_state=1),
    ],
)
def test_outputs_are_the_same_on_any_number_of_threads(source):
    # One draw at a time makes for many chunks.
    estimator = mc.Crude(lambda u: u * u, qx.Uniform(), vectorized=False)
    alone = estimator.rvs((30, 100), source())
    assert np.array_equal(estimator.rvs((30, 100), source(), workers=2), alone)
    assert len(np.unique(alone)) == 3000
    assert stats.kstest(alone.ravel(), np.sqrt).pvalue > 1e-6


def weighted_sum_exceeds(a, b):
    return mc.Crude(lambda z: a[0] * z[:, 0] + b[0] * z[:, 1] > 13, qx.Normal([0, 0], [1, 2]))


@pytest.mark.filterwarnings("ignore::quincunx.estimators.EstimateWarning")
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "pair",
    [
        [weighted_sum_exceeds([1], [2]), weighted_sum_exceeds([2], [1])],
        [mc.Crude(abs, stats.poisson(mu)) for mu in (0.01, 0.02)],
        [mc.Crude(abs, SimpleNamespace(rvs=stats.bernoulli(p).rvs)) for p in (1e-3, 1.5e-3)],
        # Only the replay can see this, which is in neither tail.
        [mc.Crude(lambda z, w=w: z + (abs(z - 1.01) < w), NORMAL) for w in (1e-3, 1.5e-3)],
    ],
)
def test_a_change_in_a_rare_event_is_refused(pair, order, tmp_path):
    options = {"random_state": 1, "checkpoint": tmp_path / "run"}
    first, second = pair[::order]
    first.estimate(10**5, **options)
    with pytest.raises(ValueError, match="from another problem"):
        second.estimate(10**5, **options)


def test_the_task_with_the_only_hit_is_replayed(tmp_path):
    seen, terms = [], {"height": 0}

    def spike(z):
        return z + terms["height"] * (z == terms.get("at"))

    options = {"checkpoint": tmp_path / "run", **SMALL}
    mc.Crude(lambda z: seen.append(z.copy()) or z, NORMAL).estimate(10**4, **SMALL)
    terms.update(at=np.concatenate(seen)[9000], height=100)
    mc.Crude(spike, NORMAL).estimate(10**4, **options)
    terms["height"] = 101
    with pytest.raises(ValueError, match="replaying its work"):
        mc.Crude(spike, NORMAL).estimate(10**4, **options)


@pytest.mark.parametrize("name", RUNS)
def test_a_difference_in_rounding_is_the_same_problem(name, tmp_path):
    first = RUNS[name](SUM)(**SMALL, checkpoint=tmp_path / "run")
    again = RUNS[name](lambda x: SUM(x) * (1 + 1e-13))(**SMALL, checkpoint=tmp_path / "run")
    assert figures(again) == figures(first)


KILLED_WHILE_SAVING = """
import os, signal, sys
import quincunx as qx
os.fsync = lambda descriptor: os.kill(os.getpid(), signal.SIGKILL)
qx.estimators.Crude(abs, qx.Normal()).estimate(1000, checkpoint=sys.argv[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has files without a name")
def test_a_kill_leaves_no_temporary_file(tmp_path):
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, tmp_path / "run"])
    assert killed.returncode == -signal.SIGKILL
    assert not os.listdir(tmp_path)


def test_the_next_save_removes_a_temporary_file(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    (tmp_path / "run.partial").write_text("left by a kill")
    mc.Crude(abs, NORMAL).estimate(1000, checkpoint=tmp_path / "run")
    assert os.listdir(tmp_path) == ["run"]


def test_an_interrupt_does_not_wait_for_the_threads():
    release, calls, finished = threading.Event(), itertools.count(), []

    def stuck(z):
        if not next(calls):
            os.kill(os.getpid(), signal.SIGINT)
        finished.append(release.wait(30))
        return z

    with pytest.raises(mc.Interrupted):
        mc.Crude(stuck, NORMAL).estimate(10**9, workers=2, pilot=10**9, chunk_size=64)
    assert not finished
    release.set()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: mc.Crude(abs, NORMAL).ppf(0.5, 10**13),
        lambda: mc.LatinHypercube(abs, NORMAL).expected_shortfall(0.5, 10**13),
        lambda: mc.Crude(abs, NORMAL).estimate(10**13, chunk_size=10**13),
        lambda: mc.Crude(abs, NORMAL).rvs(10**13),
        lambda: mc.tail_of_sum(qx.Exponential(), 10**12, 2e12),
    ],
)
def test_a_request_that_cannot_fit_in_memory_is_refused(attempt):
    with pytest.raises(MemoryError, match="would need"):
        attempt()


@pytest.mark.parametrize("method", [mc.Antithetic, mc.Stratified, mc.QuasiMonteCarlo])
def test_a_model_is_told_the_size_of_the_whole_job(method, monkeypatch):
    model, sizes = qx.copulas.Joint(qx.copulas.Clayton(2.0), [qx.Gamma(2.5)] * 2), set()
    mapper = type(model)._mapper_
    monkeypatch.setattr(type(model), "_mapper_", lambda m, n: sizes.add(n) or mapper(m, n))
    run = partial(method(partial(np.sum, axis=1), model).estimate, 8192, chunk_size=256)
    result = run(random_state=1)
    assert abs(result.value - 5) < 5 * result.standard_error
    assert 8192 in sizes
    assert 256 not in sizes
    assert run(random_state=1, workers=2).value == result.value
