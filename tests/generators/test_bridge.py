"""Our generators driving NumPy's, and so scipy."""

import copy
import gc
import pickle
import signal
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.stats
from scipy.stats import qmc, sampling
from support import Minstd
from support.generators import EVERY_KIND

import quincunx as qx
from quincunx import generators as g

KINDS = EVERY_KIND | {"own": Minstd, "twister-53": g.MersenneTwister}


@pytest.mark.parametrize("build", KINDS.values(), ids=KINDS)
def test_numpy_takes_the_uniforms_in_order_and_no_more(build):
    generator = build(1)
    rng = generator.to_numpy()
    pieces = [rng.random(7), generator.rvs(2), [rng.random()], rng.random(500), generator.rvs(1)]
    np.testing.assert_array_equal(np.concatenate(pieces), build(1).rvs(511))


@pytest.mark.parametrize("name", ["default", "minstd", "wide", "mrg32k3a", "ran3"])
def test_methods_that_use_low_bits_are_sound(name):
    rng = EVERY_KIND[name](1).to_numpy()
    assert scipy.stats.kstest(rng.normal(size=100_000), "norm").pvalue > 1e-7
    for dtype in (np.uint32, np.uint64):
        words = rng.integers(np.iinfo(dtype).max, size=50_000, dtype=dtype, endpoint=True)
        for byte in words.view(np.uint8).reshape(words.size, -1).T:
            assert scipy.stats.chisquare(np.bincount(byte, minlength=256)).pvalue > 1e-7


def test_words_are_the_leading_bits():
    script = g.Scripted(np.array([0x1234, 0x5678, 0x9ABC, 0xDEF0]) / 2**16 + 1e-6)
    assert script.to_numpy().bit_generator.random_raw() == 0x123456789ABCDEF0


def test_scipy_draws_on_it():
    uniforms = g.MRG32k3a(1).rvs(9)
    drawn = scipy.stats.cauchy.ppf(uniforms)
    inversion = sampling.NumericalInversePolynomial(
        scipy.stats.cauchy(), random_state=g.MRG32k3a(1).to_numpy()
    )
    np.testing.assert_allclose(inversion.rvs(9), drawn, rtol=1e-6)
    np.testing.assert_array_equal(
        scipy.stats.uniform.rvs(size=9, random_state=g.MRG32k3a(1).to_numpy()), uniforms
    )
    first, second = (qmc.Sobol(2, seed=g.MRG32k3a(1).to_numpy()).random(4) for _ in range(2))
    np.testing.assert_array_equal(first, second)


def test_compiled_code_that_takes_no_lock():
    generator = g.MRG32k3a(1)
    rng = generator.to_numpy()
    interface = rng.bit_generator.ctypes
    drawn = [interface.next_double(interface.state), generator.rvs(), rng.random()]
    assert drawn == g.MRG32k3a(1).rvs(3).tolist()


def test_an_error_comes_out_of_numpys_loop():
    script = g.Scripted([0.25] * 3)
    rng = script.to_numpy()
    with pytest.raises(ValueError, match="run out"):
        rng.gamma(2.5, size=100_000)
    script.state = g.Scripted([0.5]).state
    assert rng.random() == 0.5


def test_reading_ahead_stops_at_the_end_of_a_stream():
    child = g.LinearCongruential.preset("minstd", 1).spawn(1)[0]
    child.advance(child._remaining() - 100)
    expected = copy.copy(child).rvs(100)
    np.testing.assert_array_equal(child.to_numpy().random(100), expected)


def test_it_spawns_pickles_and_has_a_state():
    rng = g.MRG32k3a(1).to_numpy()
    assert rng.spawn(1)[0].random() == g.MRG32k3a(1).spawn(1)[0].rvs()
    saved, copies = rng.bit_generator.state, [copy.deepcopy(rng), pickle.loads(pickle.dumps(rng))]
    expected = rng.normal()
    rng.bit_generator.state = saved
    assert [other.normal() for other in (rng, *copies)] == [expected] * 3


def test_it_keeps_the_generator_alive_and_then_lets_go():
    generator = g.MRG32k3a(1)
    rng, watched = generator.to_numpy(), weakref.ref(generator)
    del generator
    gc.collect()
    assert rng.random() == g.MRG32k3a(1).rvs()
    del rng
    gc.collect()
    assert watched() is None


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.parametrize("size", [3, 10**6])
def test_an_interrupt_is_raised_and_leaves_the_lock_free(size):
    generator = g.MRG32k3a(1)
    rng = generator.to_numpy()

    def draw_until_interrupted():
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.002)
        for _ in range(10**8 // (size + 1000)):
            rng.random(size)

    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for _ in range(20):
            with pytest.raises(KeyboardInterrupt):
                draw_until_interrupted()
            assert not generator._lock_._is_owned()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_a_legacy_random_state_can_be_saved():
    legacy = np.random.RandomState(g.MRG32k3a(1).to_numpy().bit_generator)
    saved, twin = legacy.get_state(legacy=False), pickle.loads(pickle.dumps(legacy))
    expected = legacy.randn()
    legacy.set_state(saved)
    assert legacy.randn() == twin.randn() == expected


def test_a_generator_that_cannot_split_still_seeds_scipys_engines():
    first, again, other = (qmc.Sobol(2, seed=g.Ran2(s).to_numpy()).random(4) for s in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize(
    "look",
    [
        repr,
        lambda generator: generator.state,
        lambda generator: copy.copy(generator).rvs(),
        lambda generator: generator.advance(3).rvs(),
        lambda generator: generator.raw(1).tolist(),
        lambda generator: generator.to_numpy().random(),
        lambda generator: generator.spawn(1)[0].rvs(),
        lambda generator: generator.rewind().rvs(),
        lambda generator: qx.Gamma(2).rvs(None, generator),
    ],
)
@pytest.mark.parametrize("name", ["default", "minstd", "mrg32k3a"])
def test_what_was_read_ahead_is_put_back_before_any_use(name, look):
    generator, twin = EVERY_KIND[name](1), EVERY_KIND[name](1)
    rng = generator.to_numpy()
    assert [rng.random() for _ in range(30)] == twin.rvs(30).tolist()
    assert look(generator) == look(twin)
    assert rng.random() == twin.rvs()


def test_a_shuffle_starts_from_where_numpy_left_its_source():
    source, twin = EVERY_KIND["minstd"](1), EVERY_KIND["minstd"](1).advance(30)
    source.to_numpy().random(30)
    assert g.BaysDurham(source).rvs() == g.BaysDurham(twin).rvs()


def test_threads_on_both_sides_share_the_stream():
    generator = g.Default(1)
    rng = generator.to_numpy()
    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(lambda draw: draw(700), [rng.random, rng.random, generator.rvs] * 40))
    np.testing.assert_array_equal(np.sort(drawn, axis=None), np.sort(g.Default(1).rvs(84_000)))


def test_the_lock_can_be_tried():
    lock = g.Default(1).to_numpy().bit_generator.lock
    with ThreadPoolExecutor(1) as pool:
        assert lock.acquire(blocking=False)
        assert not pool.submit(lock.acquire, blocking=False).result()
        assert not pool.submit(lock.acquire, timeout=0.01).result()
        lock.release()
    with pytest.raises(RuntimeError, match="does not hold"):
        lock.release()


def test_drawing_inside_numba():
    numba = pytest.importorskip("numba")

    @numba.njit
    def total(rng, n):
        return sum([rng.exponential() for _ in range(n)])

    for kind in g.Default, g.MRG32k3a, g.MersenneTwister, Minstd:
        generator, twin = kind(1), kind(1)
        size = 100 if kind is Minstd else 30_000
        assert total(generator.to_numpy(), size) == pytest.approx(
            twin.to_numpy().exponential(size=size).sum(), rel=1e-12
        )
        assert generator.rvs() == twin.rvs()
