"""Each test of uniforms alone: its statistic, its power and the input that it refuses."""

import collections
import itertools
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import quincunx as qx
from quincunx import diagnostics

U = np.random.default_rng(1).random(30_001)
U.setflags(write=False)
LEAST = {
    diagnostics.chi_square_test: 10,
    diagnostics.kolmogorov_smirnov_test: 5,
    diagnostics.moments_test: 500,
    diagnostics.serial_test: 40,
    diagnostics.autocorrelation_test: 8,
    diagnostics.runs_test: 20,
    diagnostics.gap_test: 915,
    diagnostics.poker_test: 500,
    diagnostics.birthday_spacings_test: 3072,
    diagnostics.collision_test: 2048,
}
each_test = pytest.mark.parametrize("test", LEAST, ids=lambda test: test.__name__)


def assert_agrees(finding, statistic, pvalue):
    assert (finding.statistic, finding.pvalue) == pytest.approx((statistic, pvalue), rel=1e-9)


def test_counts_that_are_too_regular():
    counts = [95, 102, 108, 97, 100, 103, 99, 96, 101, 99]
    finding = diagnostics.chi_square_test(np.repeat(np.arange(10) / 10 + 0.05, counts), bins=10)
    assert_agrees(finding, 1.3, 2 * scipy.stats.chi2.cdf(1.3, 9))
    assert round(finding.pvalue / 2, 4) == 0.0016
    assert finding.detail == "9 degrees, too regular"


@pytest.mark.parametrize("dimension", [2, 3])
def test_serial_counts_the_cells_of_a_histogram(dimension):
    points = U[: U.size // dimension * dimension].reshape(-1, dimension)
    counts, _ = np.histogramdd(points, 7, [(0, 1)] * dimension)
    statistic, upper = scipy.stats.chisquare(counts.ravel())
    finding = diagnostics.serial_test(U, dimension=dimension, bins=7)
    assert_agrees(finding, statistic, 2 * min(upper, 1 - upper))


@pytest.mark.parametrize("numbers", [U, 1 - U])
def test_kolmogorov_smirnov_agrees_with_scipy(numbers):
    finding = diagnostics.kolmogorov_smirnov_test(numbers)
    expected = scipy.stats.kstest(numbers, "uniform")
    assert finding.statistic == pytest.approx(expected.statistic)
    assert finding.pvalue == pytest.approx(expected.pvalue, abs=1e-5)


def test_moments_is_the_mahalanobis_distance_of_the_raw_moments():
    k = np.arange(1, 5)
    errors = (U[:, None] ** k).mean(axis=0) - 1 / (k + 1)
    covariance = 1 / (k[:, None] + k + 1) - 1 / np.outer(k + 1, k + 1)
    statistic = U.size * errors @ np.linalg.solve(covariance, errors)
    assert_agrees(diagnostics.moments_test(U), statistic, scipy.stats.chi2.sf(statistic, 4))


def test_autocorrelation_agrees_with_statsmodels():
    expected = acorr_ljungbox(U[:500], lags=[7]).loc[7]
    assert_agrees(diagnostics.autocorrelation_test(U, 500, lags=7), *expected)


def test_runs_are_counted_and_weighed():
    directions = [a < b for a, b in itertools.pairwise(U)]
    runs = len(list(itertools.groupby(directions)))
    score = (abs(runs - (2 * U.size - 1) / 3) - 0.5) / math.sqrt((16 * U.size - 29) / 90)
    assert_agrees(diagnostics.runs_test(U), runs, 2 * scipy.stats.norm.sf(score))


def test_gaps_against_a_plain_count():
    visits = "".join("v" if 0.25 <= u < 0.75 else "." for u in U[:400])
    waits = [min(len(wait), 3) for wait in visits.split("v")[:-1]]
    expected = scipy.stats.chisquare(np.bincount(waits), len(waits) / np.array([2, 4, 8, 8]))
    assert_agrees(diagnostics.gap_test(U, 400, interval=(0.25, 0.75)), *expected)


def test_an_interval_that_is_never_visited_fails_the_gap_test():
    finding = diagnostics.gap_test(0.5 + U[:1000] / 2)
    assert finding.pvalue == pytest.approx((7 / 8) ** 1000, rel=1e-9, abs=0)


def test_poker_against_every_possible_hand():
    def kinds(hands):
        # Hands of one digit are too rare for a class of their own.
        return np.bincount([max(len(set(hand)), 2) for hand in hands])[2:]

    counts = kinds((U[:30_000] * 10).astype(int).reshape(-1, 5).tolist())
    expected = kinds(itertools.product(range(10), repeat=5)) * 6000 / 10**5
    assert_agrees(diagnostics.poker_test(U), *scipy.stats.chisquare(counts, expected))


def test_birthday_spacings_against_a_plain_count():
    # 1,024 triples and four repeats to expect call for 406 bins along each axis.
    triples = (U[:3072] * 406).astype(int).reshape(-1, 3).tolist()
    days = sorted((a * 406 + b) * 406 + c for a, b, c in triples)
    spacings = {b - a for a, b in itertools.pairwise([*days, days[0] + 406**3])}
    finding = diagnostics.birthday_spacings_test(U, 3072)
    assert (finding.statistic, finding.detail) == (1024 - len(spacings), "4.0 expected")


def test_collisions_against_a_plain_count():
    # 15,000 pairs and 58.6 collisions to expect call for 1,386 bins along each axis.
    taken = collections.Counter(map(tuple, (U[:30_000] * 1386).astype(int).reshape(-1, 2)))
    count, k = 15_000 - len(taken), 1386**2
    law = scipy.stats.poisson(15_000 + k * math.expm1(15_000 * math.log1p(-1 / k)))
    finding = diagnostics.collision_test(U)
    assert finding.statistic == count
    assert finding.pvalue == pytest.approx(2 * min(law.cdf(count), law.sf(count - 1)), rel=1e-3)


def with_echoes(lag, share):
    u = U.copy()
    echoes = np.flatnonzero(np.random.default_rng(2).random(u.size - lag) < share)
    u[echoes + lag] = u[echoes]
    return u


def with_sums():
    """Make each third number the sum of the two before it, which leaves all pairs independent."""
    u = U[:30_000].reshape(-1, 3).copy()
    u[:, 2] = (u[:, 0] + u[:, 1]) % 1
    return u.ravel()


def without_collisions():
    cells = np.random.default_rng(4).choice(1386**2, 15_000, replace=False)
    return (np.column_stack(np.divmod(cells, 1386)).ravel() + 0.5) / 1386


STRATIFIED = (np.random.default_rng(3).permutation(U.size) + U) / U.size
FAULTS = {
    "lumpy": (diagnostics.chi_square_test, U + 0.2 * np.sin(40 * np.pi * U) / (40 * np.pi)),
    "too even": (diagnostics.chi_square_test, STRATIFIED),
    "tilted": (diagnostics.kolmogorov_smirnov_test, U**1.08),
    "narrow": (diagnostics.moments_test, 0.01 + 0.98 * U),
    "pairs": (diagnostics.serial_test, with_echoes(1, 0.1)),
    "triples": (partial(diagnostics.serial_test, dimension=3), with_sums()),
    "echo": (diagnostics.autocorrelation_test, with_echoes(13, 0.1)),
    "zigzag": (diagnostics.runs_test, np.r_[np.sort(U[:4000].reshape(-1, 2)).ravel(), U[4000:]]),
    "bursts": (diagnostics.gap_test, with_echoes(1, 0.1)),
    "sticky": (diagnostics.poker_test, with_echoes(2, 0.1)),
    "lattice": (diagnostics.birthday_spacings_test, np.arange(30_000) * 0.6180339887 % 1),
    "coarse": (diagnostics.collision_test, np.floor(U * 512) / 512),
    "never twice": (diagnostics.collision_test, without_collisions()),
}


@pytest.mark.parametrize(("test", "numbers"), FAULTS.values(), ids=FAULTS)
def test_each_test_finds_its_kind_of_fault(test, numbers):
    assert test(numbers).pvalue < 1e-9


@each_test
def test_a_generator_gives_what_its_numbers_give(test):
    generator = qx.generators.Default(1)
    assert test(generator, 5e3) == test(qx.generators.Default(1).rvs(5000))
    assert generator == qx.generators.Default(1).advance(5000)


@each_test
def test_the_least_size_is_enough_and_less_is_refused(test):
    assert 0 < test(U, LEAST[test]).pvalue <= 1
    with pytest.raises(ValueError, match=f"at least {LEAST[test]:,} numbers"):
        test(U[: LEAST[test] - 1])


@each_test
@pytest.mark.parametrize("value", [0, 0.05, 1])
def test_a_constant_fails(test, value):
    assert test(np.full(5000, value)).pvalue < 1e-9


@each_test
@pytest.mark.parametrize("value", [math.nan, -1e-9, 1.5, math.inf])
def test_a_number_outside_the_unit_interval_is_refused(test, value):
    with pytest.raises(ValueError, match=rf"\[0, 1\], but has {value} at index 30001"):
        test(np.append(U, value))


def test_kinds_of_source():
    expected = diagnostics.runs_test(U, 1000)
    generator, bits = np.random.default_rng(1), np.random.PCG64(1)
    for source in (U.tolist(), pd.Series(U, index=-np.arange(U.size)), generator, bits):
        assert diagnostics.runs_test(source, 1000) == expected


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: diagnostics.runs_test(1), TypeError, "generator or an array"),
        (lambda: diagnostics.runs_test(qx.Uniform()), TypeError, "generator or an array"),
        (lambda: diagnostics.runs_test(["a"] * 30), TypeError, "source must be a real"),
        (lambda: diagnostics.runs_test(U[:100].reshape(2, -1)), ValueError, "one-dimensional"),
        (lambda: diagnostics.runs_test(U, 10**6), ValueError, "has only 30001"),
        (lambda: diagnostics.runs_test(U, 2.5), ValueError, "size must be an integer"),
        (lambda: diagnostics.chi_square_test(U, bins=1), ValueError, "bins must be at least 2"),
        (lambda: diagnostics.chi_square_test(U, bins=10**4), ValueError, "at least 50,000"),
        (lambda: diagnostics.serial_test(U, dimension=10**9), ValueError, "at most 20"),
        (lambda: diagnostics.serial_test(U, bins=100), ValueError, "at least 100,000"),
        (lambda: diagnostics.autocorrelation_test(U, lags=0), ValueError, "lags must be"),
        (lambda: diagnostics.gap_test(U, interval=(0, 1)), ValueError, "interval must"),
        (lambda: diagnostics.gap_test(U, interval=(0.5, 0.2)), ValueError, "interval must"),
        (lambda: diagnostics.gap_test(U, interval=(0, math.nan)), ValueError, "interval must"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
