"""Sizes, sources and workers."""

import signal
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
import scipy.stats
from scipy.stats import qmc
from support import Constant, Minstd
from support.families import code_paths

import quincunx as qx
from quincunx.generators import Default, Scripted
from quincunx.strategies._variates import Variates

DISTRIBUTIONS = code_paths()
assert_equal = np.testing.assert_array_equal


@pytest.mark.parametrize("dist", DISTRIBUTIONS, ids=repr)
def test_shapes_and_types(dist):
    integers = isinstance(dist, qx.DiscreteSampler) and not isinstance(dist, qx.Categorical)
    assert type(dist.rvs()) is type(dist.rvs(())) is (int if integers else np.float64)
    assert dist.rvs(random_state=3) == dist.rvs(1, 3)[0]
    sizes = [
        (0, (0,)),
        (1e3, (1000,)),
        ([2, 0], (2, 0)),
        (np.int8(3), (3,)),
        (np.array([2, 3]), (2, 3)),
    ]
    for size, shape in sizes:
        draws = dist.rvs(size)
        assert (draws.shape, draws.dtype) == (shape, np.int64 if integers else np.float64)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"size": 2.5}, ValueError, "size must be an integer"),
        ({"size": (3, -1)}, ValueError, "size must be at least 0"),
        ({"size": np.nan}, ValueError, "size"),
        ({"size": "3"}, TypeError, "size"),
        ({"size": True}, TypeError, "size"),
        ({"size": 10**30}, ValueError, "size=.* is too large"),
        ({"random_state": -1}, ValueError, "random_state must not be negative"),
        ({"random_state": 1.5}, TypeError, "random_state must be"),
        ({"rng": "seed"}, TypeError, "rng must be"),
        ({"random_state": 1, "rng": 1}, TypeError, "only one"),
        ({"workers": 0}, ValueError, "workers"),
        ({"workers": -2}, ValueError, "workers"),
        ({"workers": None}, TypeError, "workers"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        qx.Normal().rvs(**arguments)


@pytest.mark.parametrize("size", [2, (3, 2), (), 1])
def test_size_must_hold_the_parameters(size):
    with pytest.raises(ValueError, match=r"size=.*\(3,\)"):
        qx.Normal([1, 2, 3]).rvs(size)


@pytest.mark.parametrize("strategy", qx.Normal.strategies)
@pytest.mark.parametrize(
    ("loc_shape", "size"),
    [
        ((3,), (5, 3)),
        ((5, 1), (5, 3)),
        ((2, 1, 7), (3, 2, 9001, 7)),
        ((300_001,), (300_001,)),
        ((1,), (9,)),
    ],
)
def test_parameters_broadcast_in_place(strategy, loc_shape, size):
    loc = np.arange(np.prod(loc_shape), dtype=float).reshape(loc_shape)
    standard = qx.Normal(strategy=strategy).rvs(size, 1)
    assert_equal(
        qx.Normal(loc, loc + 1, strategy=strategy).rvs(size, 1), loc + (loc + 1) * standard
    )


def test_each_draw_gets_its_own_parameters():
    means = np.random.default_rng(1).permutation(
        np.r_[np.zeros(200_000), np.geomspace(1e6, 1e15, 99_999)]
    )
    for dist in qx.Poisson(means), qx.Gamma(means + 1e-9), qx.Binomial(np.round(means) * 2, 0.5):
        assert np.all(abs(dist.rvs(random_state=1) - means) <= 7 * np.sqrt(means) + 0.1)


def test_empty_parameters():
    dist = qx.Poisson([])
    assert (
        dist.rvs().shape == dist.cdf(1).shape == dist.ppf(0.5).shape == dist.entropy().shape == (0,)
    )


def test_numpy_seed_governs_the_default_source():
    dist = qx.Normal()
    np.random.seed(5)
    first, second = dist.rvs(4), dist.rvs(4, np.random)
    state = np.random.RandomState(5)
    assert_equal([first, second], [dist.rvs(4, state), dist.rvs(4, state)])
    assert not np.any(first == second)


@pytest.mark.parametrize(
    ("make", "advances"),
    [
        (int, False),
        (np.uint8, False),
        (lambda seed: [seed, 2**100], False),
        (np.random.SeedSequence, False),
        (np.random.PCG64, True),
        (np.random.MT19937, True),
        (np.random.default_rng, True),
        (np.random.RandomState, True),
        (Default, True),
        (Minstd, True),
    ],
)
def test_every_kind_of_source(make, advances):
    dist, source = qx.Gamma(2), make(7)
    first = dist.rvs(5, source)
    assert_equal(dist.rvs(5, rng=make(7)), first)
    assert not np.any(dist.rvs(5, make(8)) == first)
    assert np.all((dist.rvs(5, source) != first) == advances)


@pytest.mark.parametrize("dist", DISTRIBUTIONS, ids=repr)
def test_output_depends_on_the_seed_alone(dist):
    size = 40_001 if dist.strategy == "inverse" else 600_001
    single, draws = dist.rvs(random_state=1), dist.rvs(size, 1)
    for workers in (2, -1, 10**6):
        assert_equal(dist.rvs(size, 1, workers=workers), draws)
    assert_equal(dist.rvs(size, Default(1), workers=2), draws)
    assert dist.rvs(random_state=1) == single


def kernel_calls(dist):
    """Count the batches of variates that a direct sampler asks for, to make a batch of draws."""
    with mock.patch.object(Variates, "kernel", autospec=True, side_effect=Variates.kernel) as spy:
        dist.rvs(50, Minstd())
    return spy.call_count


@pytest.mark.parametrize("dist", DISTRIBUTIONS, ids=repr)
def test_a_generator_is_read_in_order_and_no_further(dist):
    together, apart = Minstd(12345), Minstd(12345)
    if kernel_calls(dist) > 1:
        # Each batch is read in turn, so the draws depend on how a job is split into calls.
        assert_equal(dist.rvs(600, together, workers=2), dist.rvs(600, apart))
        assert together.x == apart.x != 12345
        return
    assert_equal(
        dist.rvs(600, together, workers=2), np.ravel([dist.rvs(2, apart) for _ in range(300)])
    )
    assert together.x == apart.x


@pytest.mark.parametrize("strategy", ["inverse", "bsm", "box-muller"])
def test_the_default_generator_is_read_in_order_too(strategy):
    dist, generator, twin = qx.Normal(strategy=strategy), Default(1), Default(1)
    for size in (3, 20_001, 1, 300_000):
        assert_equal(
            dist.rvs(size, generator, workers=2),
            dist.rvs(size, Scripted(twin.rvs(size + size % 2 * (strategy == "box-muller")))),
        )
        assert generator == twin


@pytest.mark.parametrize(
    "dist", [qx.Normal(), qx.Gamma(2), qx.Poisson(50), qx.Poisson(9.9)], ids=repr
)
@pytest.mark.parametrize("value", [0, 2.0**-10 - 2.0**-40, 1])
def test_a_stuck_generator_never_hangs(dist, value):
    try:
        outcome = np.isfinite(dist.rvs(50, Constant(value))).all()
    except RuntimeError as error:
        outcome = "far from random" in str(error)
    assert outcome


def test_a_generator_that_is_always_rejected():
    with pytest.raises(RuntimeError, match="far from random"):
        qx.Poisson(50).rvs(random_state=Constant(1e-9))


def test_sequences_go_through_from_uniforms():
    points = qmc.Halton(24, seed=1).random(8).reshape(64, 3)
    draws = qx.Gamma([1, 2, 3], scale=2).rvs((8, 8, 3), qmc.Halton(24, seed=1))
    np.testing.assert_allclose(
        draws.reshape(64, 3), scipy.stats.gamma.ppf(points, [1, 2, 3], scale=2)
    )
    assert qx.Poisson(4).rvs(rng=qmc.Sobol(1, scramble=False).fast_forward(1)) == 4
    strata = np.sort(qx.Uniform().rvs(100_000, qmc.LatinHypercube(1, seed=1)))
    assert_equal(np.floor(strata * 100_000), np.arange(100_000))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qx.Normal(strategy="ziggurat").rvs(4, qmc.Sobol(1)), "'ziggurat' rejects"),
        (lambda: qx.Normal(strategy="ziggurat").from_uniforms([[0.5]]), "'ziggurat' rejects"),
        (lambda: qx.Normal().rvs(4, qmc.Sobol(2)), "dimension 2.*dimension 1"),
        (lambda: qx.Normal([[1], [2]]).rvs((2, 3), qmc.Sobol(2)), "size must end in"),
        (lambda: qx.Normal().from_uniforms([0.5, 0.6]), r"u must have shape \(n, 1\)"),
        (lambda: qx.Normal().from_uniforms([[np.nan]]), r"u must lie in \[0, 1\]"),
    ],
)
def test_bad_points(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "make",
    [
        lambda: None,
        np.random.default_rng,
        np.random.RandomState,
        np.random.SFC64,
        Default,
        Minstd,
        lambda: qmc.Halton(1),
    ],
)
def test_threads_that_share_a_source_never_repeat(make):
    source, dists = make(), [qx.Uniform(), qx.Exponential(), qx.Uniform(strategy="inverse")]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            parts = list(
                pool.map(lambda i: dists[i % 3].rvs((1, 7, 1500)[i // 3 % 3], source), range(450))
            )
    finally:
        sys.setswitchinterval(interval)
    draws = np.concatenate(parts)
    # Two honest draws of 52 bits collide here once in 10**5 runs.
    assert np.unique(draws).size == draws.size


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_long_fill_answers_an_interrupt(workers):
    partial = []

    def interrupt(number, frame):
        while frame and "flat" not in frame.f_locals:
            frame = frame.f_back
        if frame and not partial:
            partial.append(frame.f_locals["flat"])
            raise KeyboardInterrupt

    threads = threading.active_count()
    previous = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            qx.Binomial([1e6], 0.5).rvs(10**8, 1, workers=workers)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    # Fresh pages read as zero, so the end shows that the work stopped short.
    assert partial[0][-1] == 0
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    "dist",
    [qx.Gamma([0.5, 2], scale=[[1], [2]]), qx.Normal([0, 1], strategy="inverse"), qx.Poisson(1e7)],
    ids=repr,
)
def test_no_temporary_grows_with_the_size(dist):
    dist.rvs((2, 2))
    tracemalloc.start()
    draws = dist.rvs((10**6, 2, 2), 1, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - draws.nbytes < 10e6
