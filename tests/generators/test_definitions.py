"""Each recurrence against its definition in Python's integers, and its period against counting."""

import functools
import math
import operator
import random

import numpy as np
import pytest

import quincunx as qx
from quincunx import generators as g
from quincunx.generators._periods import is_prime, prime_factors

MODULI = [11, 2**31 - 1, 2**32, 2**53 + 5, 2**62 - 57, 2**62, 2**63 + 29, 2**64 - 59, 2**64]


def iterate(step, words, n):
    words = list(words)
    for _ in range(n):
        words.append(step(words))
    return words[-n:]


def cycle_length(step, x):
    seen = {}
    while x not in seen:
        seen[x], x = len(seen), step(x)
    return len(seen) - seen[x]


@pytest.mark.parametrize("m", MODULI)
def test_congruential_arithmetic_is_exact(m):
    choose = random.Random(m).randrange
    for a, c in [(m - 2 - (m % 2 == 0), m - 1), (choose(2, m) | 1, choose(m)), (5, 0)]:
        a = min(a, m - 2)
        expected = iterate(lambda x, a=a, c=c: (a * x[-1] + c) % m, [3], 500)
        generator = g.LinearCongruential(a, c, m, 3)
        assert generator.raw(500).tolist() == expected
        np.testing.assert_allclose(
            generator.rewind().rvs(500), [x / m for x in expected], rtol=3e-16, atol=2.0**-53
        )
        k = 10**30
        far = pow(a, k, m) * 3 + c * ((pow(a, k, m * (a - 1)) - 1) // (a - 1))
        assert generator.rewind().advance(k - 1).raw(1)[0] == far % m


@pytest.mark.parametrize("m", MODULI[:-1])
def test_schrage_gives_the_same_numbers(m):
    a = math.isqrt(m) | 1
    a -= 2 * (a * a > m)
    expected = iterate(lambda x: (a * x[-1] + m - 3) % m, [m - 1], 500)
    assert (
        g.LinearCongruential(a, m - 3, m, m - 1, arithmetic="schrage").raw(500).tolist() == expected
    )


def test_textbook_cycles():
    assert g.LinearCongruential(6, 0, 11, 1).raw(10).tolist() == [6, 3, 7, 9, 10, 5, 8, 4, 2, 1]
    assert g.LinearCongruential(3, 0, 11, 1).raw(5).tolist() == [3, 9, 5, 4, 1]
    full = [3, 2, 13, 4, 7, 6, 1, 8, 11, 10, 5, 12, 15, 14, 9, 0]
    assert g.LinearCongruential(5, 3, 16, 0).raw(16).tolist() == full


def test_a_zero_never_makes_an_infinite_draw():
    for law in qx.Normal(strategy="inverse"), qx.Normal(strategy="box-muller"), qx.Exponential():
        for seed in (0, 3):
            assert np.isfinite(law.rvs(64, g.LinearCongruential(5, 3, 16, seed))).all()
    assert g.LinearCongruential(1, 2**64 - 1, 2**64, 0).rvs() < 1


@pytest.mark.parametrize("m", [3, 8, 9, 11, 12, 16, 18, 25])
def test_periods_of_every_small_generator(m):
    for a, c, seed in np.ndindex(m - 1, m, 2):
        a, seed = a + 1, seed + 1
        length = cycle_length(lambda x, a=a, c=c: (a * x + c) % m, seed)
        if length == 1:
            with pytest.raises(ValueError, match="repeat one value"):
                g.LinearCongruential(a, c, m, seed)
        else:
            generator = g.LinearCongruential(a, c, m, seed)
            assert (generator.period, generator.has_full_period) == (length, length == m - (not c))


def test_periods_of_the_presets():
    for name, (_, c, m) in g.LinearCongruential.presets.items():
        generator = g.LinearCongruential.preset(name, 1)
        assert generator.period == (2**29 if name == "randu" else m - (not c))
        assert generator.has_full_period == (name != "randu")


def test_periods_at_large_moduli():
    assert g.LinearCongruential(6364136223846793005, 1, 2**64).period == 2**64
    assert g.LinearCongruential(6364136223846793005, 0, 2**64).period == 2**62
    assert g.LinearCongruential(13891176665706064842, 0, 2**64 - 59).period == 2**64 - 60
    assert g.LinearCongruential(2, 0, 2**61 - 1).period == 61


def test_primes_and_factors():
    assert [n for n in range(500) if is_prime(n)] == [
        n for n in range(2, 500) if all(n % d for d in range(2, n))
    ]
    assert not is_prime(3825123056546413051)  # it passes the test for every witness up to 23
    assert prime_factors(4294967291 * 4294967279) == {4294967291, 4294967279}
    assert prime_factors(43**2 * 47**3) == {43, 47}


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("order", [1, 4, 70])
def test_multiple_recursive(m, order):
    choose = random.Random(order).randrange
    weights = [*(choose(1 - m, m) for _ in range(order - 1)), -3]
    seed = [*(choose(m) for _ in range(order - 1)), 1]
    expected = iterate(lambda x: sum(a * x[-j] for j, a in enumerate(weights, 1)) % m, seed, 300)
    assert g.MultipleRecursive(weights, m, seed).raw(300).tolist() == expected


@pytest.mark.parametrize("kind", [g.CMRG96, g.MRG32k3a, g.MRG32k5a])
def test_a_pair_is_the_difference_of_its_components(kind):
    (m1, first), (m2, second) = kind._components
    seeds = [m1 - 1] * len(first), [m2 - 1] * len(second)
    x = g.MultipleRecursive(first, m1, seeds[0])
    y = g.MultipleRecursive(second, m2, seeds[1])
    difference = (x.raw(10**6).astype(np.int64) - y.raw(10**6).astype(np.int64)) % m1
    np.testing.assert_array_equal(
        kind(seeds[0] + seeds[1]).raw(10**6), np.where(difference, difference, m1)
    )
    for component, m in (x, m1), (y, m2):
        assert component._period() == m ** len(first) - 1


def test_equal_components_give_the_modulus_in_place_of_zero():
    (m1, _), (m2, _) = g.MRG32k3a._components
    seed = [0, 5 * pow(1403580, -1, m1) % m1, 1, 0, 1, 5 * pow(527612, -1, m2) % m2]
    assert g.MRG32k3a(seed).rvs() == m1 / (m1 + 1)
    seed = [5 * pow(a, -1, m) % m for a, m in [(40014, 2147483563), (40692, 2147483399)]]
    assert g.CombinedLinearCongruential(seed=seed).rvs() == 2147483562 / 2147483563


def test_three_congruential_components_alternate_in_sign():
    pairs = [(157, 32363), (146, 31727), (142, 31657)]
    x, y, z = (np.array([pow(a, i, m) for i in range(1, 999)]) for a, m in pairs)
    generator = g.CombinedLinearCongruential(*zip(*pairs, strict=True), seed=[1, 1, 1])
    np.testing.assert_array_equal(generator.raw(998), (x - y + z - 1) % 32362 + 1)


@pytest.mark.parametrize("lags", [(17, 5), (5, 17)])
@pytest.mark.parametrize(
    ("operation", "m"),
    [*((o, m) for o in "+-" for m in (714025, 2**64)), ("*", 2**32), ("*", 2**64)],
)
def test_lagged_fibonacci(lags, operation, m):
    combine = {"+": operator.add, "-": operator.sub, "*": operator.mul}[operation]
    seed = [random.Random(i).randrange(m // 2) * 2 + 1 for i in range(17)]
    expected = iterate(lambda x: combine(x[-lags[0]], x[-lags[1]]) % m, seed, 400)
    assert g.LaggedFibonacci(lags, operation, m, seed).raw(400).tolist() == expected


def test_the_classic_lagged_fibonacci_in_floats():
    filler = g.LinearCongruential.preset("teaching-1366", 1)
    expected = iterate(lambda u: (u[-17] - u[-5]) % 1, filler.rvs(17), 60)
    generator = g.LaggedFibonacci((17, 5), "-", 714025, filler.rewind())
    np.testing.assert_allclose(generator.rvs(60), expected, atol=1e-12)


@pytest.mark.parametrize("operation", "+*")
def test_a_narrow_filler_leaves_no_bit_stuck(operation):
    generator = g.LaggedFibonacci(
        operation=operation, seed=g.LinearCongruential.preset("minstd", 1)
    )
    assert np.unique(generator.raw(10_000) % 64).size == (64 if operation == "+" else 32)


@pytest.mark.parametrize(
    ("generator", "period"),
    [
        (g.LaggedFibonacci((5, 2), "+", 16, 1), 31 * 8),
        (g.LaggedFibonacci((5, 2), "*", 64, 1), 31 * 8),
        (g.MultipleRecursive([1, 1], 27, [0, 1]), 72),
        (g.GeneralizedFeedbackShiftRegister((4, 3, 2, 1), 8, 1), 5),
        (g.Tausworthe((6, 5), 6, 3, 1), 21),
    ],
    ids=repr,
)
def test_proven_periods_against_counting(generator, period):
    values = generator.raw(3 * period).tolist()
    assert next(k for k in range(1, period + 1) if values[k:] == values[:-k]) == period
    assert generator._period() == period


@pytest.mark.parametrize(
    ("lags", "bits", "step"),
    [((5, 3), 4, 4), ((31, 18), 32, 12), ((127, 97), 64, 67), ((8, 6, 5, 4), 1, 1)],
)
def test_tausworthe(lags, bits, step):
    seed = [1, *np.random.default_rng(1).integers(2, size=max(lags) - 1).tolist()]
    stream = seed + iterate(
        lambda b: functools.reduce(operator.xor, (b[-lag] for lag in lags)), seed, 300 * step + 64
    )
    expected = [int("".join(map(str, stream[j * step :][:bits])), 2) for j in range(300)]
    assert g.Tausworthe(lags, bits, step, seed).raw(300).tolist() == expected


@pytest.mark.parametrize("m", [5, 2**31 - 1, 2**64 - 59])
def test_inversive(m):
    expected = iterate(lambda x: ((m - 3) * pow(x[-1], m - 2, m) + 3) % m, [0], 300)
    assert g.InversiveCongruential(m - 3, 3, m, 0).raw(300).tolist() == expected


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: g.LinearCongruential(16807, 0, 2**31 - 1, 0), ValueError, "one value for ever"),
        (lambda: g.LinearCongruential(2, 0, 1024, 1), ValueError, "one value for ever"),
        (lambda: g.LinearCongruential(1, 0, 11), ValueError, "parameters are degenerate"),
        (lambda: g.LinearCongruential(0, 1, 11), ValueError, "multiplier must be at least 1"),
        (lambda: g.LinearCongruential(11, 1, 11), ValueError, "multiplier must be at most 10"),
        (lambda: g.LinearCongruential(3, 11, 11), ValueError, "increment must be at most 10"),
        (lambda: g.LinearCongruential(3, 1, 11, 11), ValueError, "seed must be at most 10"),
        (lambda: g.LinearCongruential(3, 1, 11, -1), ValueError, "seed must be at least 0"),
        (lambda: g.LinearCongruential(3, 1, 11, 0.5), ValueError, "seed must be an integer"),
        (lambda: g.LinearCongruential(3, 1, 11, "1"), TypeError, "seed must be"),
        (lambda: g.LinearCongruential(3, 1, 2**64 + 1), ValueError, "modulus must be at most"),
        (lambda: g.LinearCongruential(3, 1, 2.0**61 - 1), ValueError, "may have been rounded"),
        (lambda: g.LinearCongruential(3, 1, 11, arithmetic="x"), ValueError, "arithmetic must"),
        (
            lambda: g.LinearCongruential.preset("fishman-moore-742938285", arithmetic="schrage"),
            ValueError,
            "Schrage's method needs",
        ),
        (lambda: g.LinearCongruential.preset("best"), ValueError, "there are minstd"),
        (lambda: g.InversiveCongruential(2, 1, 16), ValueError, "must be prime"),
        (lambda: g.InversiveCongruential(2, 0, 11), ValueError, "increment must not be 0"),
        (lambda: g.CombinedLinearCongruential([3, 5], [11, 11]), ValueError, "no common factor"),
        (lambda: g.CombinedLinearCongruential([3], [11, 13]), ValueError, "a multiplier for each"),
        (lambda: g.WichmannHill(1), TypeError, "multipliers must be a sequence"),
        (lambda: g.WichmannHill(seed=[1, 0, 1]), ValueError, "in component 2"),
        (lambda: g.MultipleRecursive([1, 0], 11), ValueError, "last coefficient"),
        (lambda: g.MultipleRecursive([], 11), ValueError, "must not be empty"),
        (lambda: g.MultipleRecursive([2, -1], 11, [4, 4]), ValueError, "one value for ever"),
        (lambda: g.MRG32k3a([1, 1, 1, 0, 0, 0]), ValueError, "in component 2"),
        (lambda: g.MRG32k3a([1] * 5), ValueError, "6 words, not 5"),
        (lambda: g.MRG32k3a([1] * 5 + [4294944443]), ValueError, r"seed\[5\] must be at most"),
        (lambda: g.LaggedFibonacci((5, 5)), ValueError, "different"),
        (lambda: g.LaggedFibonacci((5, 3, 1)), ValueError, "a pair"),
        (lambda: g.LaggedFibonacci((5, 2), "/"), ValueError, "operation must"),
        (lambda: g.LaggedFibonacci((3, 1), seed=[2, 4, 6]), ValueError, "multiple of 2"),
        (lambda: g.LaggedFibonacci((3, 1), "*", seed=[3, 4, 5]), ValueError, "an even word"),
        (lambda: g.LaggedFibonacci((3, 1), "*", seed=[1, 7, 9]), ValueError, "3 or 5 modulo 8"),
        (lambda: g.LaggedFibonacci((3, 1), "*", 1000), ValueError, "power of two"),
        (lambda: g.Tausworthe((5, 3), seed=[0] * 5), ValueError, "one value for ever"),
        (lambda: g.Tausworthe((5, 3), step=31), ValueError, "parameters are degenerate"),
        (lambda: g.Tausworthe(bits=65), ValueError, "bits must be at most 64"),
        (lambda: g.CombinedTausworthe("taus88", [2, 7, 16]), ValueError, "at least 8"),
        (lambda: g.CombinedTausworthe("taus"), ValueError, "variant must"),
        (lambda: g.GeneralizedFeedbackShiftRegister((3, 2), 3, [1, 2, 3]), ValueError, "a bit"),
        (lambda: g.Ran1(0), ValueError, "seed must be from 1"),
        (lambda: g.Ran3(-1), ValueError, "seed must be from 0"),
        (lambda: g.BaysDurham(g.Default(1)), TypeError, "must be a LinearCongruential"),
        (lambda: g.MersenneTwister(2**32, seeding="original"), ValueError, "seed must be from"),
        (lambda: g.MersenneTwister(seeding="old"), ValueError, "seeding must"),
        (lambda: g.MersenneTwister(precision=64), ValueError, "precision must"),
        (lambda: g.Philox(1, key=1), TypeError, "only one"),
        (lambda: g.PCG64(-1), ValueError, "must not be negative"),
    ],
)
def test_what_is_degenerate_is_refused_with_the_reason(build, error, message):
    with pytest.raises(error, match=message):
        build()
