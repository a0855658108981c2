"""The net property, what each randomisation does, and the rates of convergence that follow."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from quincunx import qmc

FALSE_ALARM = 1e-6
POWERS = 2 ** np.arange(4, 15)
BINARY_SCRAMBLES = [False, "shift", "linear", "nested"]
RADIX_SCRAMBLES = [False, "shift", "linear"]
RANDOMISED = [
    *(qmc.Sobol(3, scramble=scramble) for scramble in BINARY_SCRAMBLES[1:]),
    *(kind(3, scramble=s) for kind in (qmc.Halton, qmc.Faure) for s in RADIX_SCRAMBLES[1:]),
    qmc.Niederreiter(3),
    qmc.Lattice(3, 8),
    qmc.Lattice(3, 7),
    qmc.LatinHypercube(3, 7),
]


def is_balanced(points, slices):
    """Tell whether all boxes of a grid hold equally many. A plain point may round below a face."""
    cells = (points * slices + 1e-9).astype(int)
    counts = np.bincount(np.ravel_multi_index(cells.T, slices), minlength=math.prod(slices))
    return counts.min() == counts.max()


def is_net(points, base, t):
    strength = round(math.log(len(points), base)) - t
    splits = itertools.product(range(strength + 1), repeat=points.shape[1])
    return all(is_balanced(points, [base**k for k in s]) for s in splits if sum(s) == strength)


def is_uniform(counts):
    return FALSE_ALARM < stats.chisquare(np.ravel(counts)).pvalue < 1 - FALSE_ALARM


@pytest.mark.parametrize("scramble", BINARY_SCRAMBLES)
@pytest.mark.parametrize("kind", [qmc.Sobol, qmc.Niederreiter])
@pytest.mark.parametrize(("dimension", "t"), [(2, 0), (3, 1), (4, 3)])
def test_binary_nets(kind, scramble, dimension, t):
    # t is the sum of the polynomials' degrees, each less 1.
    sequence = kind(dimension, scramble=scramble, random_state=1)
    for block in (0, 1, 2**42 - 1):
        assert is_net(sequence.points(block * 1024, 1024), 2, t)
    assert not is_net(sequence.points(300, 1024), 2, t)


@pytest.mark.parametrize("scramble", RADIX_SCRAMBLES)
@pytest.mark.parametrize(("dimension", "base", "m"), [(2, 2, 10), (3, 3, 7), (5, 5, 4)])
def test_faure_nets(scramble, dimension, base, m):
    sequence = qmc.Faure(dimension, scramble=scramble, random_state=1)
    for block in (0, 1, 10**5):
        assert is_net(sequence.points(block * base**m, base**m), base, 0)


@pytest.mark.parametrize("scramble", RADIX_SCRAMBLES)
@pytest.mark.parametrize("leap", [1, 409])
def test_any_segment_of_halton_fills_its_grid(scramble, leap):
    sequence = qmc.Halton(3, leap=leap, scramble=scramble, random_state=1)
    assert is_balanced(sequence.points(12345, 16 * 27 * 25), [16, 27, 25])


def test_a_composite_base_stays_stratified_when_scrambled():
    for sequence in qmc.VanDerCorput(6).replicates(30, 1):
        assert is_balanced(sequence.rvs(216), [216])


@pytest.mark.parametrize("scramble", [False, True])
@pytest.mark.parametrize("length", [1, 2, 3, 9, 100, 513, 10_007])
def test_a_latin_hypercube_has_a_point_in_every_slice(length, scramble):
    points = qmc.LatinHypercube(9, length, scramble=scramble, random_state=1).rvs(length)
    places = np.sort(points, axis=0) * length - np.arange(length)[:, None]
    assert ((places > 0) & (places < 1)).all()
    if scramble:
        assert stats.kstest(places.ravel(), "uniform").pvalue > FALSE_ALARM
    else:
        assert np.allclose(places, 0.5)


@pytest.mark.parametrize("length", [2, 3, 4, 5, 6])
def test_every_order_of_a_small_latin_hypercube_is_equally_likely(length):
    cells = (qmc.LatinHypercube(30_000, length, random_state=1).rvs(length) * length).astype(int)
    _, counts = np.unique(length ** np.arange(length) @ cells, return_counts=True)
    assert len(counts) == math.factorial(length)
    assert stats.chisquare(counts).pvalue > FALSE_ALARM


@pytest.mark.parametrize("length", [50, 1000, 20_000])
def test_neighbours_in_a_latin_hypercube_are_any_distance_apart(length):
    cells = (qmc.LatinHypercube(100_000, length, random_state=1).rvs(2) * length).astype(int)
    assert is_uniform(np.bincount((cells[1] - cells[0]) % length, minlength=length)[1:])


def test_the_axes_of_a_huge_latin_hypercube_are_independent():
    points = qmc.LatinHypercube(3, 10**15, random_state=1).points(10**14, 20_000)
    assert is_uniform(np.histogramdd(points, 10, [(0, 1)] * 3)[0])


@pytest.mark.parametrize("template", RANDOMISED, ids=repr)
def test_a_randomised_point_is_uniform_to_its_last_digits(template):
    points = np.array([sequence.points(5, 1)[0] for sequence in template.replicates(640, 1)])
    assert is_uniform(np.histogramdd(points, 4, [(0, 1)] * 3)[0])
    assert is_uniform(np.histogram(points * 2**46 % 1, 8, (0, 1))[0])


def test_large_bases_have_full_precision_too():
    points = qmc.Halton(3000, random_state=1).rvs()
    assert is_uniform(np.histogram(points * 2**46 % 1, 8, (0, 1))[0])


def digits(scramble, n, dimension=1):
    points = qmc.Sobol(dimension, scramble=scramble, random_state=1).rvs(n)
    return (points * 2**52).astype(np.uint64)


def test_each_binary_scramble_is_the_one_named():
    plain, shift, linear, nested = (digits(scramble, 64) for scramble in BINARY_SCRAMBLES)
    assert len(np.unique(shift ^ plain)) == 1
    assert len(np.unique(linear ^ plain)) > 16
    # An affine map takes each four points of a plane to four whose digits cancel.
    assert not np.bitwise_xor.reduce(linear.reshape(16, 4), axis=1).any()
    assert np.bitwise_xor.reduce(nested.reshape(16, 4), axis=1).all()


def test_a_nested_flip_is_a_fair_coin_for_each_prefix():
    plain = digits(False, 2**14)[:, 0]
    flips = (digits("nested", 2**14)[:, 0] ^ plain)[np.argsort(plain)]
    coins = []
    for level in range(52):
        by_prefix = (flips >> 51 - level & 1).reshape(2 ** min(level, 14), -1)
        assert_array_equal(by_prefix.min(axis=1), by_prefix.max(axis=1))
        coins.append(by_prefix[:, 0])
    in_bytes = np.packbits(np.concatenate(coins)[7:].astype(bool))
    assert is_uniform(np.bincount(in_bytes))
    assert is_uniform(np.bincount(np.packbits(np.array(coins[14:46], bool), axis=0).ravel()))


@pytest.mark.parametrize(
    ("template", "n", "replicates"),
    [(qmc.Sobol(1, scramble="nested"), 16, 2000), (qmc.Sobol(1), 4, 2000), (qmc.Faure(3), 9, 2000)],
    ids=repr,
)
def test_a_scrambled_net_has_the_variance_of_strata(template, n, replicates):
    means = np.array([s.rvs(n)[:, -1].mean() for s in template.replicates(replicates, 1)])
    squares = (means - 0.5) ** 2 * 12 * n**3
    assert abs(squares.mean() - 1) < 5 * stats.sem(squares) < 0.5


def smooth(x):
    return np.prod(np.exp(x) / math.expm1(1), axis=1)


def periodic(x):
    return np.prod(6 * x * (1 - x), axis=1)


@pytest.mark.parametrize(
    ("build", "integrand", "sizes", "rate"),
    [
        (partial(qmc.Sobol, scramble="shift"), smooth, POWERS, 1),
        (partial(qmc.Sobol, scramble="nested"), smooth, POWERS, 1.5),
        (qmc.Sobol, smooth, POWERS, 1.5),
        (qmc.Niederreiter, smooth, POWERS, 1.5),
        (qmc.Faure, smooth, POWERS, 1.5),
        (qmc.Halton, smooth, POWERS * 7 // 8, 1),
        (partial(qmc.Lattice, length=2**14), smooth, POWERS, 1),
        (partial(qmc.Lattice, length=2**14), periodic, POWERS, 2),
    ],
)
def test_rates_of_convergence(build, integrand, sizes, rate):
    values = [integrand(s.rvs(sizes[-1])) for s in build(2).replicates(48, 1)]
    errors = np.abs(np.cumsum(values, axis=1)[:, sizes - 1] / sizes - 1)
    slope = np.polyfit(np.log(sizes), np.log(np.median(errors, axis=0)), 1)[0]
    # A factor of log n costs 0.18 over these sizes, and seeds move the slope by about 0.02.
    # The next slower rate is 0.5 away.
    assert -slope > rate - 1 / 3
