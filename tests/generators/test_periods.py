"""Exact periods, against running the generators and against the literature."""

import functools
import itertools
import pickle

import numpy as np
import pytest

import quincunx as qx
from quincunx import generators as g

MRG32K3A = [[0, 1403580, -810728], [527612, 0, -1370589]], [4294967087, 4294944443]


def observed_period(generator, most):
    outputs = generator.advance(1000).raw(3 * most)
    candidates = 1 + np.flatnonzero(outputs[1 : most + 1] == outputs[0])
    return next(k for k in candidates if np.array_equal(outputs[k:], outputs[:-k]))


@pytest.mark.parametrize(
    "generator",
    [
        g.MultipleRecursive([1, 1], 100, seed=[0, 1]),
        g.MultipleRecursive([2, -1], 27, seed=[0, 1]),
        g.MultipleRecursive([1, 0, 3, 2, 1], 5, seed=1),
        g.MultipleRecursive([1, 2], 12, seed=[1, 5]),
        g.CombinedLinearCongruential([3, 5], [31, 47], seed=[1, 1]),
        g.WichmannHill([2, 3], [11, 17], seed=[1, 1]),
        g.CombinedMultipleRecursive([[1, 3], [2, 0, 1]], [13, 5], seed=1),
        g.LaggedFibonacci((5, 2), "+", 16, seed=1),
        g.LaggedFibonacci((5, 4), "-", 6, seed=1),
        g.LaggedFibonacci((5, 2), "*", 64, seed=1),
        g.Tausworthe((4, 1), bits=4, step=6, seed=1),
        g.Tausworthe((8, 3), bits=5, seed=1),
        g.GeneralizedFeedbackShiftRegister((6, 2), bits=3, seed=1),
    ],
    ids=repr,
)
def test_small_generators(generator):
    assert generator.period == observed_period(generator, 30_000)


@pytest.mark.parametrize("prime", [3, 7, 11])
def test_every_small_inversive_generator(prime):
    for a, c in itertools.product(range(1, prime), repeat=2):
        for seed in range(prime):
            if seed and (seed * seed - c * seed - a) % prime == 0:
                continue
            generator = g.InversiveCongruential(a, c, prime, seed)
            assert generator.period == observed_period(generator, prime), (a, c, seed)


@pytest.mark.parametrize(
    ("build", "period"),
    [
        (g.Default, 2**78),
        (g.MRG32k3a, (4294967087**3 - 1) * (4294944443**3 - 1) // 2),
        (g.CombinedLinearCongruential, 2147483562 * 2147483398 // 2),
        (g.WichmannHill, 6953607871644),
        (g.LaggedFibonacci, 2**63 * (2**55 - 1)),
        (functools.partial(g.LaggedFibonacci, (607, 273)), 2**63 * (2**607 - 1)),
        (functools.partial(g.LaggedFibonacci, (250, 103), "-", 2**32), 2**31 * (2**250 - 1)),
        (functools.partial(g.LaggedFibonacci, (250, 103), "*"), 2**61 * (2**250 - 1)),
        (g.GeneralizedFeedbackShiftRegister, 2**250 - 1),
        (g.CombinedTausworthe, (2**31 - 1) * (2**29 - 1) * (2**28 - 1) * (2**25 - 1)),
        (g.InversiveCongruential, 2**31 - 1),
        (g.MersenneTwister, 2**19937 - 1),
        (g.Philox, 2**258),
        (g.Ran2, None),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_published_periods(build, period):
    assert build(seed=1).period == period


def test_a_combination_of_ones_own_is_the_published_one():
    own, named = g.CombinedMultipleRecursive(*MRG32K3A, seed=[12345] * 6), g.MRG32k3a([12345] * 6)
    np.testing.assert_array_equal(own.rvs(1000), named.rvs(1000))
    assert own.advance(8999).raw(1)[0] == 878310219
    assert own.period == named.period
    assert qx.diagnostics.spectral_test(own) == qx.diagnostics.spectral_test(named)
    assert g.from_state(own.state) == pickle.loads(pickle.dumps(own)) == own
    assert own.spawn(1)[0].rvs() != own.rvs()


@pytest.mark.parametrize("moduli", [(2**63 - 6645, 2**63 - 21129), (2**40 + 15, 2**63 - 25)])
def test_a_combination_with_the_constants_of_mrg63k3a_is_exact(moduli):
    rows = [0, 1754669720, -3182104042], [31387477935, 0, -6199136374]
    values = [[1, 2, 3], [4, 5, 6]]
    for _ in range(50):
        for x, row, m in zip(values, rows, moduli, strict=True):
            x.append((row[0] * x[-1] + row[1] * x[-2] + row[2] * x[-3]) % m)
    expected = [(x - y) % moduli[0] or moduli[0] for x, y in zip(*values, strict=True)][3:]
    generator = g.CombinedMultipleRecursive(rows, moduli, seed=[1, 2, 3, 4, 5, 6])
    assert generator.raw(50).tolist() == expected
    np.testing.assert_allclose(generator.rewind().rvs(50) * (moduli[0] + 1.0), np.float64(expected))


@pytest.mark.parametrize(
    ("coefficients", "moduli", "message"),
    [
        ([[1, 1]], [7], "two or more moduli"),
        ([[1, 1], [2]], [6, 9], "no common factor"),
        ([[1, 0], [2]], [7, 5], "last coefficient"),
    ],
)
def test_a_bad_combination_is_refused(coefficients, moduli, message):
    with pytest.raises(ValueError, match=message):
        g.CombinedMultipleRecursive(coefficients, moduli)
