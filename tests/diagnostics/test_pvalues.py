"""P-values against published values, exact sums and simulation."""

import math

import mpmath
import numpy as np
import pytest
import scipy.stats

from quincunx.diagnostics._chi_square import pooled_chi_square
from quincunx.diagnostics._pvalues import (
    anderson_darling_pvalue,
    jarque_bera_pvalue,
    kolmogorov_pvalue,
    poisson_pvalue,
)

HUGE = 10**18
REPEATS = 100_000


def alarms_allowed(level):
    return scipy.stats.binom.interval(1 - 1e-6, REPEATS, level)


def alarms(statistics, pvalue, n, level):
    critical = scipy.optimize.brentq(lambda x: pvalue(x, n) - level, 0.1, 1e4)
    return np.count_nonzero(statistics > critical)


@pytest.mark.parametrize("n", [5, 10, 30, 140, 1000, 20_000])
def test_kolmogorov_smirnov_is_near_the_exact_distribution(n):
    for p in (0.9, 0.5, 0.2, 0.11):
        assert kolmogorov_pvalue(scipy.stats.kstwo.isf(p, n), n) == pytest.approx(p, abs=0.04 / n)
    for p in (0.09, 1e-3, 1e-7):
        assert kolmogorov_pvalue(scipy.stats.kstwo.isf(p, n), n) == pytest.approx(p, rel=0.002)


@pytest.mark.parametrize(
    ("statistic", "tail"),
    # From G. and J. Marsaglia, "Evaluating the Anderson-Darling distribution" (2004).
    [
        (1.9329578327, 0.1),
        (2.492367, 0.05),
        (3.878125, 0.01),
        (9, 1 - 0.999960465988611),
        (10, 1 - 0.999986184964588),
    ],
)
def test_the_anderson_darling_limit_has_its_published_values(statistic, tail):
    assert anderson_darling_pvalue(statistic, HUGE) == pytest.approx(tail, rel=1e-6)


def test_the_anderson_darling_limit_has_its_moments_and_its_far_tail():
    def moment(order):
        def weighted_tail(x):
            return order * x ** (order - 1) * anderson_darling_pvalue(x, HUGE)

        return scipy.integrate.quad(weighted_tail, 0, 60)[0]

    assert moment(1) == pytest.approx(1)
    assert moment(2) - 1 == pytest.approx(2 * (math.pi**2 - 9) / 3)
    leading_term = math.sqrt(3 / (500 * math.pi)) * math.exp(-500)
    assert anderson_darling_pvalue(500, HUGE) / leading_term == pytest.approx(1, rel=1e-3)


def test_anderson_darling_holds_its_level_in_the_smallest_sample():
    u = np.sort(np.random.default_rng(1).random((REPEATS, 8)))
    statistics = -8 - np.log(u * (1 - u[:, ::-1])) @ np.arange(1, 16, 2) / 8
    for level in (0.5, 0.05, 0.001):
        least, most = alarms_allowed(level)
        # The limit law is out by up to 0.05 / n in the body.
        slack = 0.05 / 8 * REPEATS * (level == 0.5)
        assert least - slack <= alarms(statistics, anderson_darling_pvalue, 8, level) <= most


@pytest.mark.parametrize("n", [20, 100])
def test_jarque_bera_holds_its_level_where_the_limit_distribution_does_not(n):
    samples = np.random.default_rng(n).standard_normal((REPEATS, n))
    statistics = scipy.stats.jarque_bera(samples, axis=1).statistic
    for level in (0.5, 0.05, 0.001):
        count = alarms(statistics, jarque_bera_pvalue, n, level)
        assert alarms_allowed(level / 5)[0] <= count <= alarms_allowed(level)[1]
    assert alarms(statistics, lambda x, n: math.exp(-x / 2), n, 0.001) > alarms_allowed(0.001)[1]


def test_jarque_bera_tends_to_chi_square():
    assert jarque_bera_pvalue(20, 10**12) == pytest.approx(scipy.stats.chi2.sf(20, 2), rel=1e-3)


@pytest.mark.parametrize("count", [0, 1, 100, 128, 129, 400])
def test_poisson_pvalues(count):
    at_most = mpmath.gammainc(count + 1, 128, regularized=True)
    at_least = mpmath.gammainc(count, 0, 128, regularized=True) if count else 1
    exact = float(min(2 * at_most, 2 * at_least, 1))
    assert poisson_pvalue(count, 128) == pytest.approx(exact, rel=1e-10, abs=0)


def test_chi_square_holds_a_low_level_with_a_small_cell():
    counts, expected = np.arange(60), np.array([5.0, 995.0])
    tests = [pooled_chi_square(np.array([k, 1000 - k]), expected, 5) for k in counts]
    probabilities = scipy.stats.binom.pmf(counts, 1000, 0.005)
    assert probabilities[[test.upper < 1e-6 for test in tests]].sum() < 1e-6
    assert (
        probabilities[scipy.stats.chi2.sf([test.statistic for test in tests], 1) < 1e-6].sum()
        > 1e-5
    )


def test_a_perfect_fit_has_the_probability_of_its_counts():
    test = pooled_chi_square(np.array([50, 50]), np.array([50.0, 50.0]), 5)
    assert test.lower == pytest.approx(math.comb(100, 50) / 2**100)


def test_sparse_cells_join_their_neighbours():
    counts, expected = np.array([0, 1, 9, 12, 3, 4, 1]), np.array([1, 2, 4, 14, 3, 4, 2.0])
    test = pooled_chi_square(counts, expected, 5)
    assert (test.statistic, test.upper) == pytest.approx(
        scipy.stats.chisquare([10, 12, 8], [7, 14, 9])
    )
