"""Lattice points, and the fast construction against a search of every candidate."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from quincunx import qmc
from quincunx.qmc import _construction


def squared_error(vector, n, weights):
    x = np.outer(np.arange(n), vector) % n / n
    return np.mean(np.prod(1 + weights[: len(vector)] * (x * x - x + 1 / 6), axis=1) - 1)


@pytest.mark.parametrize("length", [1, 7, 1000, 2**52 - 1])
def test_points_are_the_multiples_of_the_vector(length):
    vector = [1, 2**51 + 3 if length < 2**40 else 2**51, 2**63 + 3]
    vector = [next(z for z in range(z, z + 99) if math.gcd(z, length) == 1) for z in vector]
    start = max(length - 600, 0)
    exact = [[k * z % length / length for z in vector] for k in range(start, length)]
    lattice = qmc.Lattice(3, length, generating_vector=vector, scramble=False)
    assert_array_equal(lattice.points(start, length - start), exact)


@pytest.mark.parametrize("bits", [1, 10, 52])
def test_a_power_of_two_goes_in_reversed_order(bits):
    n, vector = 2**bits, [1, 433461, 2**51 + 12345]
    start = max(n - 700, 0)
    exact = [
        [float(Fraction(int(f"{i:0{bits}b}"[::-1], 2) * z, n) % 1) for z in vector]
        for i in range(start, n)
    ]
    lattice = qmc.Lattice(3, n, generating_vector=vector, scramble=False)
    assert_array_equal(lattice.points(start, n - start), exact)


@pytest.mark.parametrize("length", [101, 128])
def test_the_shift_is_one_vector(length):
    plain = qmc.Lattice(4, length, scramble=False).rvs(length)
    shifted = qmc.Lattice(4, length, random_state=1).rvs(length)
    assert_allclose((shifted - plain) % 1, np.tile(shifted[0], (length, 1)), atol=3e-16)


@pytest.mark.parametrize("length", [13, 251, 32, 256])
@pytest.mark.parametrize("weights", [None, 1.0, 0.3 ** np.arange(5)], ids=["default", "1", "0.3^j"])
def test_each_component_is_the_best_there_is(length, weights):
    vector = qmc.Lattice(5, length, weights=weights).generating_vector.tolist()
    weights = 1 / np.arange(1, 6) ** 2 if weights is None else np.broadcast_to(weights, 5)
    sizes = [length] if length % 2 else 2 ** np.arange(length.bit_length())
    for j in range(1, 5):
        before = {n: squared_error(vector[:j], n, weights) for n in sizes}
        scores = {
            z: sum(squared_error([*vector[:j], z], n, weights) / before[n] for n in sizes)
            for z in range(1, length // 2 + 1)
            if math.gcd(z, length) == 1 and z not in vector[:j]
        }
        assert scores[vector[j]] == pytest.approx(min(scores.values()), rel=1e-9)


@pytest.mark.parametrize(
    ("length", "component"), [(89, 34), (233, 89), (1597, 610), (28657, 10946)]
)
def test_two_dimensions_give_fibonaccis_lattice(length, component):
    assert qmc.Lattice(2, length).generating_vector.tolist() == [1, component]


def test_every_embedded_lattice_is_nearly_as_good_as_its_own():
    weights = 1 / np.arange(1, 11) ** 2
    vector = qmc.Lattice(10, 2**14).generating_vector
    for n, prime in [(2**7, 127), (2**10, 1021), (2**14, 16381)]:
        own = squared_error(qmc.Lattice(10, prime).generating_vector, prime, weights)
        assert squared_error(vector, n, weights) < 2 * own


def test_the_rounding_of_the_fft_never_decides(monkeypatch):
    cases = [(n, (1.0,) * 6) for n in (64, 101, 509, 1024, 4093, 4096, 2**15)]
    expected = [_construction._construct.__wrapped__(*case) for case in cases]
    exact, noise = np.fft.rfft, np.random.default_rng(1)

    def rough(x):
        spectrum = exact(x)
        return spectrum + 2e-16 * np.linalg.norm(x) * noise.standard_normal(len(spectrum))

    monkeypatch.setattr(np.fft, "rfft", rough)
    for case, vector in zip(cases, expected, strict=True):
        assert_array_equal(_construction._construct.__wrapped__(*case), vector)


def test_no_component_repeats_while_others_are_left():
    for weights in (None, 0, 0.01 ** np.arange(40), 50):
        vector = qmc.Lattice(40, 128, weights=weights).generating_vector
        assert len(set(vector[:32])) == 32
    for length in (1, 2, 3, 4):
        assert qmc.Lattice(3, length).generating_vector.tolist() == [1 % length] * 3


def test_replicates_of_other_dimensions():
    grown = qmc.Lattice(2, 256).replicates(1, dimension=6)[0]
    assert_array_equal(grown.generating_vector, qmc.Lattice(6, 256).generating_vector)
    given = qmc.Lattice(2, 64, generating_vector=[1, 19, 27])
    assert given.replicates(1, dimension=3)[0].generating_vector.tolist() == [1, 19, 27]
    for lattice in (given, qmc.Lattice(3, 64, weights=0.5)):
        with pytest.raises(ValueError, match="a number for each of 4 dimensions"):
            lattice.replicates(1, dimension=4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"length": 1000}, "a prime or a power of 2"),
        ({"length": 2**25}, "up to 16,777,216"),
        ({"length": 0}, "length must be at least 1"),
        ({"generating_vector": [1, 6]}, "coprime to the length 64, but has 6"),
        ({"generating_vector": [1]}, "each of 2 dimensions"),
        ({"generating_vector": [[1, 3], [5, 7]]}, "shape"),
        ({"generating_vector": [1, 2.5]}, "integer"),
        ({"generating_vector": [1, 3], "weights": 1}, "only one"),
        ({"weights": [1, 2, 3]}, "a scalar or have 2"),
        ({"weights": [1, math.nan]}, "NaN"),
        ({"weights": -1}, "negative"),
        ({"weights": math.inf}, "too large"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        qmc.Lattice(2, **{"length": 64} | arguments)
