"""The spectral test against published tables and brute force."""

import itertools
import math
import pickle

import numpy as np
import pytest
from support import run_python

from quincunx import generators
from quincunx.diagnostics import spectral_test
from quincunx.diagnostics._lattice import Lattice, taxicab_length
from quincunx.generators import LinearCongruential, MultipleRecursive


def lcg(a, c, m):
    return LinearCongruential(multiplier=a, increment=c, modulus=m, seed=1)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ((16807, 0, 2**31 - 1), [282475250, 408197, 21682, 4439, 895]),
        ((742938285, 0, 2**31 - 1), [1865046914, 1553522, 48775, 5670, 1495]),
        ((40692, 0, 2147483399), [1655838865, 1403422, 42475, 6507, 1438]),
        ((65539, 0, 2**31), [2147221514, 118, 116, 116, 116]),
        (
            (6364136223846793005, 1, 2**64),
            [8810664174654508192, 6398304806574, 4112636266, 45662836, 1846368],
        ),
    ],
)
def test_published_lengths(parameters, expected):
    rows = spectral_test(lcg(*parameters), range(2, 7))
    assert [row.nu_squared for row in rows] == expected
    assert [row.spacing for row in rows] == pytest.approx([n**-0.5 for n in expected], 1e-13, 0)


@pytest.mark.parametrize(
    ("parameters", "dimension", "planes"),
    [((65539, 0, 2**31), 3, 15), ((1229, 1, 2048), 2, 6), ((2, 0, 11), 2, 2)],
)
def test_the_generators_own_tuples_fill_the_planes(parameters, dimension, planes):
    generator = lcg(*parameters)
    (row,) = spectral_test(generator, dimension)
    states = generator.raw(50_000).astype(np.int64)
    tuples = np.lib.stride_tricks.sliding_window_view(states, dimension)
    assert row.planes == np.unique(tuples @ row.planes_vector).size == planes


def test_published_merits():
    fishman_moore = spectral_test(lcg(742938285, 0, 2**31 - 1), range(2, 7))
    merits = [row.merit for row in fishman_moore]
    assert merits == pytest.approx([0.8673, 0.8607, 0.8627, 0.8320, 0.8342], abs=1e-4)
    assert round(min(row.merit for row in spectral_test(generators.MRG32k3a(1))), 5) == 0.68561


def test_merit_is_measured_against_hermites_constants_and_then_the_best_lattices():
    # Each constant to the power of its dimension. The last is for the Coxeter-Todd lattice, whose
    # least norm is 4 and whose determinant is 729.
    powers = {2: 4 / 3, 3: 2, 4: 4, 5: 8, 6: 64 / 3, 7: 64, 8: 256, 12: 4**12 / 729}
    for row in spectral_test(LinearCongruential.preset("minstd"), powers):
        ideal = (powers[row.dimension] * (2**31 - 1) ** 2) ** (1 / row.dimension)
        assert row.merit**2 == pytest.approx(row.nu_squared / ideal)


def test_marsaglias_bound():
    three, ten = spectral_test(LinearCongruential.preset("minstd"), [3, 10])
    assert (round(three.marsaglia_bound), round(ten.marsaglia_bound, 1)) == (2344, 38.8)


def every_tuple(coefficients, increment, modulus, dimension):
    states = list(np.indices([modulus] * len(coefficients)).reshape(len(coefficients), -1))
    while len(states) < dimension:
        lagged = zip(coefficients, reversed(states), strict=False)
        states.append((sum(a * x for a, x in lagged) + increment) % modulus)
    return np.column_stack(states[:dimension])


def assert_brute_force_agrees(row, tuples, modulus):
    """Try every normal that could do as well, knowing only the points."""
    reach = max(math.isqrt(row.nu_squared), row.planes + 1)
    normals = np.indices([2 * reach + 1] * row.dimension).reshape(row.dimension, -1).T - reach
    normals = normals[normals.any(axis=1)]
    for point in tuples[1:]:
        normals = normals[normals @ (point - tuples[0]) % modulus == 0]
    planes = {}
    for normal in map(tuple, normals.tolist()):
        low, high = sum(h for h in normal if h < 0), sum(h for h in normal if h > 0)
        heights = range(low * modulus + tuples[0] @ normal % modulus, high * modulus, modulus)
        planes[normal] = {height for height in heights if height > low * modulus}

    assert row.nu_squared == (normals**2).sum(axis=1).min() == np.dot(row.vector, row.vector)
    assert row.vector in planes
    assert row.planes == min(map(len, planes.values())) == len(planes[row.planes_vector])
    assert set(tuples[tuples.all(axis=1)] @ row.planes_vector) <= planes[row.planes_vector]
    assert row.planes <= row.marsaglia_bound + 1e-9


@pytest.mark.parametrize(("increment", "modulus"), [(0, 101), (0, 64), (1, 64), (7, 90)])
def test_every_multiplier_of_a_small_modulus(increment, modulus):
    for a in range(2, modulus):
        if math.gcd(a, modulus) == 1:
            for row in spectral_test(lcg(a, increment, modulus), range(2, 6)):
                tuples = every_tuple([a], increment, modulus, row.dimension)
                assert_brute_force_agrees(row, tuples, modulus)


@pytest.mark.parametrize(
    ("coefficients", "modulus"), [((3, 5), 13), ((0, -7), 17), ((1, 1), 11), ((2, 0, 3), 7)]
)
def test_small_multiple_recursive_generators(coefficients, modulus):
    generator = MultipleRecursive(coefficients, modulus, [1] * len(coefficients))
    for row in spectral_test(generator, range(2, 6)):
        tuples = every_tuple(coefficients, 0, modulus, row.dimension)
        assert_brute_force_agrees(row, tuples, modulus)


def test_the_fewest_planes_need_not_be_the_furthest_apart():
    row = spectral_test(LinearCongruential.preset("randu"))[2]
    assert (taxicab_length(row.vector) - 1, row.planes) == (17, 15)


def test_the_search_beats_the_reduced_basis_as_brute_force_does():
    steps = np.array(list(itertools.product((-1, 0, 1), repeat=10)))
    # The second half is the first with its signs changed, and zero lies between.
    steps = steps[: len(steps) // 2]
    improved = np.zeros(2, dtype=int)
    for a in range(10**8, 10**8 + 60):
        dual = np.eye(10, dtype=np.int64)
        dual[:, 0] = [2**31 - 1, *(-pow(a, i, 2**31 - 1) for i in range(1, 10))]
        lattice = Lattice([tuple(row) for row in dual.tolist()])
        near = steps @ np.array(lattice.basis, dtype=float)
        for i, found in enumerate([lattice.cheapest(taxicab_length), lattice.shortest()]):
            assert sum(h * a**j for j, h in enumerate(found)) % (2**31 - 1) == 0
            length = np.linalg.norm(found, i + 1)
            assert 0 < length <= np.linalg.norm(near, i + 1, axis=1).min()
            improved[i] += length < np.linalg.norm(lattice.basis, i + 1, axis=1).min()
    assert improved.all()


def test_a_combined_generator_to_dimension_twelve():
    components = {
        4294949027: (0, 1154721, 0, 1739991, -1108499),
        4294934327: (1776413, 0, 865203, 0, -1641052),
    }
    rows = spectral_test(generators.MRG32k5a(1), range(2, 13))
    assert [(row.nu_squared, row.merit) for row in rows[:4]] == [
        (math.prod(components) ** 2, 1)
    ] * 4
    for modulus, coefficients in components.items():
        states = [3, 1, 4, 1, 5]
        while len(states) < 12:
            states.append(sum(a * x for a, x in zip(coefficients, states[::-1], strict=False)))
        for row in rows:
            assert sum(h * x for h, x in zip(row.vector, states, strict=False)) % modulus == 0
            assert 0 < row.merit <= 1


def test_the_result_is_a_sequence_that_prints_as_a_table():
    rows = spectral_test(LinearCongruential.preset("minstd"), [5, 2, 3])
    assert [row.dimension for row in rows] == [5, 2, 3]
    assert pickle.loads(pickle.dumps(rows)) == rows
    assert str(rows[1:]).splitlines() == [
        "dimension  nu squared   spacing   merit  planes    bound  vector",
        "        2   282475250  5.95e-05  0.3375   16807    65536  (16807, -1)",
        "        3      408197   0.00157  0.4412     764  2344.37  (90, -44, 631)",
    ]
    assert str(rows[-1]) == repr(rows[2:])


def test_it_loads_nothing_heavy():
    loaded = run_python("""
        import sys, quincunx as qx
        qx.diagnostics.spectral_test(qx.generators.MRG32k3a(1))
        print(*sys.modules)
    """).split()
    assert not {"scipy.stats", "scipy.special", "statsmodels"} & set(loaded)


@pytest.mark.parametrize(
    "generator", [generators.Default(1), generators.PCG64(1), LinearCongruential, [0.5]]
)
def test_a_generator_without_a_lattice_is_refused(generator):
    with pytest.raises(TypeError, match="to have a lattice"):
        spectral_test(generator)


@pytest.mark.parametrize(
    ("dimensions", "message"),
    [(1, "at least 2"), (itertools.count(2), "at most 32"), ([2.5], "an integer"), ([], "empty")],
)
def test_bad_dimensions(dimensions, message):
    with pytest.raises(ValueError, match=f"dimensions must.*{message}"):
        spectral_test(LinearCongruential.preset("minstd"), dimensions)


def test_high_dimensions():
    """The squared lengths are fpylll's."""
    generator = LinearCongruential(6364136223846793005, 1, 2**64)
    rows = spectral_test(generator, [20, 32])
    assert [row.nu_squared for row in rows] == [138, 32]
    for row in rows:
        assert 0.5 < row.merit < 1
        terms = (h * generator.multiplier**i for i, h in enumerate(row.planes_vector))
        assert sum(terms) % 2**64 == 0
        assert f"<={row.planes}" in repr(row)
