"""What every named generator does: jumping, splitting, rewinding, saving and driving laws."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.stats
from support import Minstd
from support.generators import EVERY_KIND, NONLINEAR, SPLITTABLE

import quincunx as qx
from quincunx import generators as g

preset = g.LinearCongruential.preset


def each(kinds):
    return pytest.mark.parametrize("build", kinds.values(), ids=kinds)


def test_every_exported_generator_is_covered():
    exported = {getattr(g, name) for name in g.__all__}
    named = {k for k in exported if isinstance(k, type) and issubclass(k, g.IntegerGenerator)}
    assert named - {g.IntegerGenerator} == {type(build(1)) for build in EVERY_KIND.values()}


@each(EVERY_KIND)
def test_the_stream_does_not_depend_on_how_it_is_cut(build):
    sizes = [1, 0, 2, 5, 63, 700, 40_000, 3]
    generator = build(1)
    pieces = np.concatenate([generator.rvs(size) for size in sizes])
    np.testing.assert_array_equal(pieces, build(1).rvs(sum(sizes)))
    assert generator == build(1).advance(sum(sizes)) != build(1)


@each(EVERY_KIND)
def test_each_drives_any_distribution(build):
    for law, peer in [(qx.Normal(), "norm"), (qx.Exponential(strategy="inverse"), "expon")]:
        assert scipy.stats.kstest(law.rvs(20_000, build(1)), peer).pvalue > 1e-7


@each(EVERY_KIND)
def test_any_kind_of_seed(build):
    np.random.seed(1)
    unseeded = [build(None).rvs(), build(None).rvs()]
    np.random.seed(1)
    assert build(None).rvs() == unseeded[0] != unseeded[1]
    assert build(np.random.SeedSequence(1)) == build(np.random.SeedSequence(1))
    assert build(np.random.default_rng(1)) != build(np.random.default_rng(2))


@each(SPLITTABLE)
def test_a_jump_lands_where_stepping_does(build):
    # Beyond where each rule stops stepping of its own accord.
    k = 2**23 + 12_345 if build is SPLITTABLE["twister"] else 1_000_003
    stepped = build(1)
    stepped.raw(7 + k)
    assert build(1).advance(7).advance(k).state == stepped.state


@each(SPLITTABLE)
def test_long_jumps_add_up(build):
    assert build(1).advance(10**20).advance(10**15 + 1) == build(1).advance(10**20 + 10**15 + 1)


@each(SPLITTABLE)
def test_spawned_streams_are_repeatable_and_share_nothing(build):
    parent = build(1)
    parent.rvs(5)
    children = [*parent.spawn(1), *parent.spawn(0), *parent.spawn(2)]
    assert children == build(1).spawn(3)
    family = [parent, *children]
    if build is not SPLITTABLE["minstd"]:
        family += children[0].spawn(2) + children[1].spawn(1)
    values = np.concatenate([generator.raw(3000) for generator in family])
    assert len(set(zip(values[:-2], values[1:-1], values[2:], strict=True))) == values.size - 2


def test_streams_tile_the_cycle_without_overlap():
    """Use up every stream of a cycle short enough to see whole."""
    m = 2**24
    parent = g.LinearCongruential(1664525, 1, m, 1)
    seen = np.zeros(m, bool)
    seen[parent.raw(500_000)] = True
    streams = [parent, *parent.spawn(7), *parent.spawn(11)]
    with pytest.raises(ValueError, match="too short to split into 1 more: it has room for 0"):
        parent.spawn(1)
    total = 500_000
    for stream in streams:
        left = stream._remaining()
        with pytest.raises(ValueError, match=f"has {left:,} values left before it overlaps"):
            stream.rvs(left + 1)
        seen[stream.raw(left)] = True
        total += left
        for overrun in (stream.rvs, lambda stream=stream: stream.advance(1)):
            with pytest.raises(ValueError, match="has 0 values left"):
                overrun()
    assert np.count_nonzero(seen) == total > 0.95 * m


def test_children_of_children_stay_within_their_parents_segment():
    root = g.LinearCongruential(1, 1, 2**64, 0)  # its value is its place in the cycle
    first, second = root.spawn(2)
    family = [root, first, *first.spawn(3), second]
    starts = [int(stream.state["words"][0]) for stream in family]
    ends = [start + stream._remaining() for start, stream in zip(starts, family, strict=True)]
    assert all(end <= start for end, start in zip(ends, starts[1:], strict=False))


def test_spawning_after_many_laps():
    generator = preset("minstd", 1).advance(10**15)
    assert len({child.rvs() for child in generator.spawn(4)} | {generator.rvs()}) == 5


def test_streams_of_mrg32k3a_are_the_standard_distance_apart():
    children = g.MRG32k3a(1).spawn(3)
    expected = g.MRG32k3a(1).advance(3 * 2**127 + 2 * 2**76).rvs()
    assert children[2].next_substream().next_substream().rvs() == expected


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        (g.LinearCongruential(6, 0, 11, 1), "too short to split.* is 10,"),
        (preset("teaching-1366", 1), "too short to split.* is 714,025"),
        (g.LinearCongruential(2, 0, 2**61 - 1, 1), "too short to split.* is 61,"),
        (g.GeneralizedFeedbackShiftRegister((64, 32), seed=1), "no long period can be proven"),
        *((build(1), "not linear") for build in NONLINEAR.values()),
    ],
    ids=repr,
)
def test_what_cannot_be_split_says_so(generator, message):
    for split in (lambda: generator.spawn(2), generator.next_substream):
        with pytest.raises(ValueError, match=message):
            split()


@pytest.mark.parametrize("generator", [*(build(1) for build in NONLINEAR.values()), Minstd()])
def test_a_hopeless_number_of_steps_is_refused(generator):
    with pytest.raises(ValueError, match="cannot jump ahead"):
        generator.advance(10**15)


@each(SPLITTABLE)
def test_substreams_keep_two_systems_in_step(build):
    frugal, greedy = build(1), build(1)
    openings = []
    for _ in range(3):
        openings.append(frugal.rvs(2).tolist())
        assert greedy.rvs(50)[:2].tolist() == openings[-1]
        assert greedy.rewind_substream().rvs(2).tolist() == openings[-1]
        frugal.next_substream()
        greedy.next_substream()
    assert np.unique(openings).size == 6
    assert frugal.rewind() == build(1)


def test_an_overrun_substream_is_reported_and_can_be_rewound():
    generator = preset("minstd", 1).next_substream()
    first = generator.rvs(10**6)[0]
    with pytest.raises(ValueError, match="would repeat"):
        generator.next_substream()
    assert generator.rewind_substream().rvs() == first


@each(EVERY_KIND)
def test_state_and_pickle_resume_exactly(build):
    original = build(1)
    splits = build in SPLITTABLE.values()
    if splits:
        original.next_substream().spawn(2)
    original.rvs(1001)
    text = json.dumps(original.state)
    assigned = build(2)
    assigned.state = json.loads(text)
    # As a reader that holds every number as a float would give it back.
    rounded = json.loads(text, parse_int=lambda digits: int(float(digits)))
    copies = [
        assigned,
        g.from_state(rounded),
        pickle.loads(pickle.dumps(original)),
        copy.copy(original),
    ]

    def future(generator):
        values = [
            generator.rvs(700),
            generator.rewind_substream().rvs(2),
            generator.rewind().rvs(2),
        ]
        return np.concatenate(values + [child.rvs(2) for child in generator.spawn(int(splits))])

    expected = future(original)
    for resumed in copies:
        np.testing.assert_array_equal(future(resumed), expected)


@each(EVERY_KIND)
def test_any_field_lost_or_garbled_is_refused_and_changes_nothing(build):
    generator, sound = build(1), build(2).advance(3).state
    for field in sound:
        without = {name: value for name, value in sound.items() if name != field}
        for damaged in (without, *(sound | {field: junk} for junk in ("junk", -1, [[]], 1.5))):
            with pytest.raises(ValueError, match="state"):
                generator.state = damaged
    assert generator == build(1)


@pytest.mark.parametrize(
    ("generator", "damage", "message"),
    [
        (g.MRG32k3a(1), {"words": ["0"] * 6}, "one value for ever"),
        (g.MRG32k3a(1), {"words": ["1"] * 5}, "6 words"),
        (g.MRG32k3a(1), {"origin": ["4294967087"] * 6}, "at most 4294967086"),
        (g.MRG32k3a(1), {"generator": "CMRG96"}, "not that of a MRG32k3a"),
        (g.MRG32k3a(1), {"version": 2}, "format version 2"),
        (g.MRG32k3a(1).spawn(1)[0], {"position": str(2**128)}, "outside the stream"),
        (g.MersenneTwister(1), {"words": ["1"] + ["0"] * 624}, "one value for ever"),
        (g.PCG64(1), {"words": ["2"] * 4}, "increment is even"),
        (preset("minstd", 1), preset("randu", 1).state, "its parameters are .*65539"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_states(generator, damage, message):
    with pytest.raises(ValueError, match=message):
        generator.state = generator.state | damage


@pytest.mark.parametrize("state", [None, {}, {"generator": "Recurrence"}, {"generator": []}])
def test_from_state_builds_only_named_generators(state):
    with pytest.raises(ValueError, match="not that of a built-in generator"):
        g.from_state(state)


def test_a_users_generator_advances_and_has_a_state():
    generator, resumed = Minstd().advance(9998), Minstd(5)
    resumed.state = json.loads(json.dumps(generator.state))
    assert resumed.rvs(2)[1] == 1043618065 / (2**31 - 1)
    with pytest.raises(ValueError, match="Minstd cannot be split"):
        generator.spawn(2)
    generator.table = np.zeros(3)
    with pytest.raises(TypeError, match="its table is a ndarray: pickle it"):
        _ = generator.state


def test_a_script_advances_and_has_a_state():
    script = g.Scripted([0.1, 0.2, 0.3]).advance(1)
    assert g.from_state(json.loads(json.dumps(script.state))) == g.Scripted([0.2, 0.3])


class Mirrored(g.MRG32k3a):
    def __init__(self, seed):
        super().__init__(seed)
        self.requests = []

    def _uniforms(self, n):
        self.requests.append(n)
        return 1 - super()._uniforms(n)


def test_a_subclass_is_obeyed_spawned_and_pickled():
    generator = Mirrored(1)
    child = pickle.loads(pickle.dumps(generator.spawn(1)[0]))
    assert generator.rvs() == 1 - g.MRG32k3a(1).rvs()
    assert child.to_numpy().random(3).tolist() == (1 - g.MRG32k3a(1).spawn(1)[0].rvs(3)).tolist()
    assert (generator.requests, child.requests) == ([1], [1, 1, 1])


@pytest.mark.parametrize("name", ["mrg32k3a", "pcg64"])
def test_threads_never_get_the_same_number(name):
    generator = EVERY_KIND[name](1)
    draw = [generator.rvs, generator.to_numpy().random]
    with ThreadPoolExecutor(4) as pool:
        drawn = np.concatenate(list(pool.map(lambda i: draw[i % 2](3000), range(60))))
    np.testing.assert_array_equal(np.sort(drawn), np.sort(EVERY_KIND[name](1).rvs(drawn.size)))


def test_substreams_end_before_they_wrap_around():
    generator = g.LinearCongruential(1664525, 1, 2**24, 1)
    for _ in range(2**24 // generator._substream_length() - 1):
        generator.next_substream()
    with pytest.raises(ValueError, match="has only 91 substreams"):
        generator.next_substream()


def test_children_avoid_what_their_parent_drew_before_rewinding():
    parent = g.LinearCongruential(1, 1, 2**32, 0)  # its value is its place in the cycle
    parent.advance(10**8).rewind()
    assert g.from_state(parent.state).spawn(1)[0].raw(1)[0] > 10**8


@pytest.mark.parametrize("protocol", [0, 1])
def test_the_oldest_pickle_protocols(protocol):
    for generator in g.Default(1), g.Ran3(1), Minstd():
        assert pickle.loads(pickle.dumps(generator, protocol)).rvs() == generator.rvs()


@pytest.mark.parametrize(
    "call",
    [
        lambda n: qx.generators.Default(1).spawn(n),
        lambda n: qx.generators.MRG32k3a(1).spawn(n),
        lambda n: qx.generators.Ran1(1).to_numpy().spawn(n // 1000),
        lambda n: qx.qmc.Sobol(2).replicates(n),
        lambda n: qx.diagnostics.battery(np.random.default_rng(1), n),
    ],
)
def test_more_than_memory_holds_is_refused_at_once(call):
    with pytest.raises(MemoryError, match=r"would need [\d.]+ [GTP]B"):
        call(2 * 10**12)
