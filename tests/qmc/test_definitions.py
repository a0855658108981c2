"""The plain sequences, against other libraries and against exact arithmetic."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

from quincunx import qmc
from quincunx.qmc import _niederreiter, _radix, _sobol

KNOWN = json.loads(Path(__file__).with_name("known_answers.json").read_text())
LAST = 2**52 - 1


def mirrored(index, base):
    return (index % base + mirrored(index // base, base)) / base if index else Fraction(0)


@pytest.mark.parametrize("known", KNOWN, ids=lambda k: "-".join(map(str, [*k.values()][:4])))
def test_points_of_gsl_and_boost(known):
    sequence = getattr(qmc, known["sequence"])(known["dimension"], scramble=False)
    # Those libraries round at every digit of an odd base.
    tolerance = 2e-15 if known["sequence"] in ("Halton", "Faure") else 0
    assert_allclose(sequence.advance(known["index"]).rvs()[-12:], known["last"], rtol=tolerance)


@pytest.mark.parametrize(("dimension", "n"), [(1, 64), (7, 2048), (70, 2048), (21201, 4)])
def test_sobol_is_scipys(dimension, n):
    theirs = scipy.stats.qmc.Sobol(dimension, scramble=False).random(n)
    assert_array_equal(qmc.Sobol(dimension, scramble=False).rvs(n), theirs)


def test_every_direction_number_is_scipys():
    theirs = scipy.stats.qmc.Sobol(21201, scramble=False, bits=52)._sv
    ours = qmc.Sobol(21201, scramble=False)
    for k in range(52):
        # This index's Gray code is 2**k.
        assert_array_equal(ours.points(2 ** (k + 1) - 1, 1)[0] * 2**52, theirs[:, k])


def test_the_direction_numbers_come_with_their_licence():
    text = _sobol._TABLE.with_suffix(".LICENSE").read_text()
    assert "Copyright (c) 2008, Frances Y. Kuo and Stephen Joe" in text


def test_a_table_that_is_cut_short_is_named(monkeypatch, tmp_path):
    (tmp_path / "short.bin").write_bytes(bytes(30))
    monkeypatch.setattr(_sobol, "_TABLE", tmp_path / "short.bin")
    with pytest.raises(OSError, match=r"short\.bin is cut short"):
        _sobol.read_table(2)


def test_halton_is_scipys():
    theirs = scipy.stats.qmc.Halton(70, scramble=False).random(1500)
    assert_allclose(qmc.Halton(70, scramble=False).rvs(1500), theirs, rtol=1e-15)


@pytest.mark.parametrize("leap", [1, 409, 10**9 + 7])
def test_halton_is_the_radical_inverse_of_each_leap(leap):
    sequence = qmc.Halton(9, leap=leap, scramble=False)
    for start in (0, 3**12 - 30, sequence.length - 60):
        exact = [
            [float(mirrored(index * leap, base)) for base in (2, 3, 5, 7, 11, 13, 17, 19, 23)]
            for index in range(start, start + 60)
        ]
        # Correctly rounded, except at indices whose last digit is beyond a float's.
        assert_allclose(sequence.points(start, 60), exact, rtol=3e-16 if start * leap > 1e12 else 0)


@pytest.mark.parametrize("base", [2, 3, 10, 8209, 2**24])
def test_van_der_corput_and_the_radical_inverse(base):
    sequence = qmc.VanDerCorput(base, scramble=False)
    for start in (0, base**2 - 3, LAST - 39):
        indices = range(start, start + 40)
        exact = [float(mirrored(index, base)) for index in indices]
        assert_allclose(qmc.radical_inverse(indices, base), exact, rtol=3e-16)
        assert_allclose(sequence.points(start, 40)[:, 0], exact, rtol=4e-16)


def test_the_radical_inverse_of_any_word():
    assert qmc.radical_inverse(range(1, 9)).tolist() == [
        x / 16 for x in (8, 4, 12, 2, 10, 6, 14, 1)
    ]
    indices = [2**63 + 1, 3**39, 12345678901234567891, 0]
    assert_allclose(
        qmc.radical_inverse(indices, 3), [float(mirrored(i, 3)) for i in indices], 3e-16
    )
    assert qmc.radical_inverse(2**64 - 1) == 1 - 2.0**-53
    assert qmc.radical_inverse(1e3, base=10) == 1e-4
    assert qmc.radical_inverse(np.arange(6).reshape(2, 3)).shape == (2, 3)
    assert qmc.radical_inverse([]).shape == (0,)
    for bad in (-1, np.array([3, -1]), 2.5, 2**64, math.nan, np.ma.masked_equal([1, 2], 2)):
        with pytest.raises((TypeError, ValueError), match="index must be"):
            qmc.radical_inverse(bad)


def test_faure_is_pascals_matrix_across_a_long_carry():
    def coordinate(index, j):
        digits = [index // 5**k % 5 for k in range(23)]
        return sum(
            Fraction(sum(math.comb(c, r) * j ** (c - r) * digits[c] for c in range(r, 23)) % 5, 5)
            / 5**r
            for r in range(23)
        )

    exact = [[float(coordinate(i, j)) for j in range(4)] for i in range(5**22 - 6, 5**22 + 6)]
    assert_allclose(qmc.Faure(4, scramble=False).points(5**22 - 6, 12), exact, rtol=3e-16)
    assert [qmc.Faure(d).base for d in (1, 2, 3, 4, 24, 100_000)] == [2, 2, 3, 5, 29, 100_003]


def test_the_sieves_find_all_that_is_asked():
    for count in range(1, 140):
        assert len(_radix.first_primes(count)) == count
        assert len(_niederreiter.irreducible_polynomials(count)) == count
    assert _radix.first_primes(100_000)[-1] == 1_299_709
    degrees = [p.bit_length() - 1 for p in _niederreiter.irreducible_polynomials(31_042)]
    # Gauss: the degrees of the irreducible polynomials whose degree divides n add up to 2**n.
    counts = np.bincount(degrees)
    for n in range(1, 19):
        assert sum(d * counts[d] for d in range(1, n + 1) if n % d == 0) == 2**n


def test_halton_in_bases_of_ones_own():
    sequence = qmc.Halton(2, bases=[3, 5, 4], scramble=False)
    expected = [
        [0, 0],
        [1 / 3, 1 / 5],
        [2 / 3, 2 / 5],
        [1 / 9, 3 / 5],
        [4 / 9, 4 / 5],
        [7 / 9, 0.04],
    ]
    np.testing.assert_allclose(qmc.from_state(sequence.state).rvs(6), expected, rtol=1e-15)
    (wider,) = sequence.replicates(1, random_state=1, dimension=3)
    cells = (wider.rvs(60) * wider.bases).astype(int)
    assert len(set(map(tuple, cells))) == 60


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bases": [3]}, "each of 2 dimensions"),
        ({"bases": [4, 6]}, "4 and 6 are not"),
        ({"bases": [1, 2]}, "base must be at least 2"),
        ({"bases": [4, 9], "leap": 2}, "shares a factor with the base 4"),
    ],
)
def test_bad_bases_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        qmc.Halton(2, **options)
