"""What every sequence promises: positions, replicates, state, threads, and use as a source."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support.sequences import BUILDERS

import quincunx as qx
from quincunx import qmc, stats


@pytest.fixture(params=BUILDERS)
def build(request):
    return partial(BUILDERS[request.param], random_state=1)


def test_cutting_a_request_changes_nothing(build):
    whole, sequence = build().rvs(7000), build()
    assert ((whole > 0) & (whole < 1)).all()
    pieces = [sequence.rvs(n) for n in (0, 1, 2, 7, 511, 513, 1025, 4941)]
    assert_array_equal(np.concatenate(pieces), whole)
    assert_array_equal(sequence.points(1234, 99), whole[1234:1333])
    assert sequence.position == 7000
    assert_array_equal(sequence.rewind().advance(1e3).rvs(6000, workers=2), whole[1000:])
    assert_array_equal(build().rvs((4, 1)), whole[:4, None])
    assert_array_equal(build().rvs(), whole[0], strict=True)


def test_running_past_the_end_is_refused_and_loses_nothing(build):
    sequence = build()
    last = sequence.advance(sequence.length - 3).points(sequence.position, 3)
    for overrun in (sequence.rvs, sequence.advance, partial(sequence.points, sequence.position)):
        for count in (4, 10**30):
            with pytest.raises(ValueError, match=f"has {sequence.length:,} points.*past its last"):
                overrun(count)
    assert_array_equal([sequence.rvs() for _ in range(3)], last)
    assert sequence.rvs(0).shape == (0, sequence.dimension)


def test_threads_share_a_sequence(build):
    sequence = build()
    with ThreadPoolExecutor(4) as pool:
        taken = np.concatenate(list(pool.map(sequence.rvs, [100] * 40)))
    assert_array_equal(np.sort(taken, axis=0), np.sort(build().rvs(4000), axis=0))


def test_states_pickles_and_copies_resume(build):
    sequence = build()
    sequence.rvs(77)
    pickled = pickle.dumps(sequence)
    assert len(pickled) < 500
    twins = [
        qmc.from_state(json.loads(json.dumps(sequence.state))),
        pickle.loads(pickled),
        copy.copy(sequence),
        copy.deepcopy(sequence),
    ]
    expected = sequence.rvs(5)
    for twin in twins:
        assert_array_equal(twin.rvs(5), expected)
        assert (type(twin), twin.state) == (type(sequence), sequence.state)


def test_replicates_follow_from_their_seed_alone(build):
    sequence = build().advance(9)
    replicates = sequence.replicates(4, 7)
    assert {(r.position, r.scramble, r.length) for r in replicates} == {
        (0, sequence.scramble, sequence.length)
    }
    points = np.array([r.rvs(8) for r in (*replicates, build(), build(random_state=7))])
    assert len(np.unique(points)) == points.size
    assert_array_equal([r.rvs(8) for r in build(random_state=2).replicates(2, rng=7)], points[:2])
    assert sequence.replicates(0) == []


@pytest.mark.parametrize("kind", [qmc.Sobol, qmc.Niederreiter, qmc.Halton, qmc.Faure])
def test_a_plain_template_has_scrambled_replicates_of_any_dimension(kind):
    (replicate,) = kind(2, scramble=False).replicates(1, 5, dimension=6)
    assert_array_equal(replicate.rvs(9), kind(6).replicates(1, 5)[0].rvs(9))


@pytest.mark.parametrize(
    "source", [np.random.default_rng, np.random.RandomState, qx.generators.MRG32k3a]
)
def test_a_generator_seeds_a_scramble_and_moves_on(source):
    generator = source(1)
    first, second = (qmc.Sobol(2, rng=generator).rvs() for _ in range(2))
    assert_array_equal(first, qmc.Sobol(2, random_state=source(1)).rvs())
    assert (first != second).all()


def test_only_a_scramble_draws_on_the_global_state():
    np.random.seed(3)
    first, second = qmc.Halton(2).rvs(), qmc.Halton(2).rvs()
    np.random.seed(3)
    qmc.Halton(2, scramble=False).rvs()
    assert_array_equal(qmc.Halton(2).rvs(), first)
    assert (first != second).all()


def test_a_sequence_drives_a_distribution_of_its_dimension(build):
    sequence = build()
    law = qx.Gamma(np.arange(1, sequence.dimension + 1))
    expected = law.from_uniforms(build().rvs(11))
    assert_array_equal(law.rvs((10, law.dimension), sequence), expected[:10])
    assert_array_equal(law.rvs(rng=sequence), expected[10])
    with pytest.raises(ValueError, match=f"dimension {sequence.dimension}, .* needs dimension 99"):
        qx.Normal(np.zeros(99)).rvs(random_state=sequence)
    assert sequence.position == 11


def test_a_sequence_drives_single_draws_scipys_spelling_and_vector_models():
    class Walk(qx.StochasticProcess):
        def _step(self, t, dt, x, noise):
            return x + noise

    line, cube = (partial(qmc.Sobol, d, random_state=1) for d in (1, 3))
    assert qx.Poisson(40).rvs(random_state=line()) == qx.Poisson(40).ppf(line().rvs()[0])
    assert_array_equal(stats.norm.rvs(size=8, random_state=line()), qx.Normal().rvs(8, line()))
    assert_array_equal(
        Walk([1, 2, 3], noise=qx.Uniform()).rvs(8, cube()), cube().rvs(8).cumsum(axis=1)
    )
    assert np.isfinite(qx.Normal().rvs(8, line(scramble=False))).all()
    with pytest.raises(ValueError, match="rejects"):
        qx.Normal(strategy="ziggurat").rvs(8, line())


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: qmc.Sobol(0), ValueError, "dimension must be at least 1"),
        (lambda: qmc.Sobol(21_202), ValueError, "dimension must be at most 21,201"),
        (lambda: qmc.Sobol(2.5), ValueError, "integer"),
        (lambda: qmc.Sobol(2, scramble="owen"), ValueError, "'linear', 'shift', 'nested'"),
        (lambda: qmc.Sobol(2, scramble=42), TypeError, "scramble must be"),
        (lambda: qmc.Halton(2, scramble="nested"), ValueError, "'shift' for Halton"),
        (lambda: qmc.Sobol(2, random_state=1, rng=1), TypeError, "only one"),
        (lambda: qmc.Sobol(2, random_state=qmc.Sobol(2)), TypeError, "random_state must be"),
        (lambda: qmc.Halton(80, leap=409), ValueError, "multiple of the base 409"),
        (lambda: qmc.Halton(2, leap=0), ValueError, "leap must be at least 1"),
        (lambda: qmc.VanDerCorput(1), ValueError, "base must be at least 2"),
        (lambda: qmc.VanDerCorput().replicates(1, dimension=2), ValueError, "Halton"),
        (lambda: qmc.LatinHypercube(2, 2**53), ValueError, "length must be at most"),
        (lambda: qmc.Sobol(2).advance(-1), ValueError, "k must be at least 0"),
        (lambda: qmc.Sobol(2).points(-1, 1), ValueError, "start must be at least 0"),
        (lambda: qmc.Sobol(2).rvs(2.5), ValueError, "size must be an integer"),
        (lambda: qmc.Sobol(2).rvs(4, workers=0), ValueError, "workers"),
    ],
)
def test_bad_arguments(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer quincunx"),
        ({"sequence": "BinarySequence"}, "not that of a sequence"),
        ({"sequence": "Halton"}, "damaged"),
        ({"dimension": 0}, "damaged"),
        ({"position": "65"}, "past its last"),
        ({"position": 3}, "as text"),
        ({"key": None}, "key must be"),
        ({"key": [str(2**64)] * 4}, "damaged"),
        ({"scramble": None}, "key"),
        ({"scramble": "linear"}, "scramble must be"),
        ({"parameters": {}}, "lacks 'length'"),
        ({"parameters": None}, "damaged"),
    ],
)
def test_a_damaged_state_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        qmc.from_state(qmc.Lattice(2, 64).state | change)
