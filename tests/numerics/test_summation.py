"""Series, long sums, exact arithmetic and log space, against mpmath and exact fractions."""

import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from quincunx._numerics import _log_space as logs
from quincunx._numerics._arithmetic import polynomial, running_sum, split_float
from quincunx._numerics._integer_sums import sum_by_panels
from quincunx._numerics._series import (
    END_STEPS,
    end_correction,
    log_continued_fraction,
    sum_by_ratios,
)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def test_horner():
    assert polynomial(np.float64(3), (1.0, -2.0, 0.0, 4.0)) == 103


@pytest.mark.parametrize("x", [math.pi, -1e300 / 3, 1e-200 / 7])
def test_a_float_splits_into_short_halves(x):
    high, low = split_float(np.float64(x))
    assert Fraction(high) + Fraction(low) == Fraction(x)
    assert all(math.frexp(half)[0] * 2**27 % 1 == 0 for half in (high, low))


def test_a_running_sum_does_not_drift():
    assert_array_equal(running_sum(np.full(100_000, 0.1)), 0.1 * np.arange(1, 100_001))


def test_a_long_sum_is_a_harmonic_number():
    total = math.fsum(sum_by_panels(lambda k: 1 / k, np.array([1, 1e12 + 1])).sums)
    assert total == pytest.approx(float(mp.harmonic(10**12)), rel=1e-13)


def test_alternating_terms_do_not_pass_as_smooth():
    assert sum_by_panels(lambda k: k % 2, np.array([0, 1e4])).sums.sum() == 5000


def test_gregory_turns_an_integral_into_a_sum():
    total = 1 / 0.05 + end_correction(np.exp(-0.05 * END_STEPS))
    assert total == pytest.approx(-1 / math.expm1(-0.05), rel=1e-14)


def test_the_exponential_series_by_its_ratios():
    x = np.array([0.1, 1, 50])
    assert_allclose(sum_by_ratios(lambda n: x[:, None] / (n + 1)), np.exp(x), rtol=1e-14)


def test_the_continued_fraction_of_a_square_root():
    a = np.array([1.0, 3, 1e200])
    found = log_continued_fraction(a, lambda _: (a, a, 2 * a))
    assert_allclose(found, np.log(a * math.sqrt(2)), rtol=1e-14)


@pytest.mark.parametrize("x", [-600, -37.5, -5, -1e-9, 0.7, 30, 600])
def test_log_space_keeps_the_digits_of_both_tails(x):
    x = np.float64(x)
    with mp.workdps(400):
        p = 1 / (1 + mp.exp(-x))
        cloglog = mp.log(-mp.log(1 - p))
        pairs = [
            (logs.softplus(x), -mp.log(1 - p)),
            (logs.cloglog_from_logit(x), cloglog),
            (logs.log_from_cloglog(np.float64(cloglog)), mp.log(p)),
            (logs.complement_cloglog(np.float64(cloglog)), mp.log(-mp.log(p))),
            (logs.log_one_minus_exp(-abs(x)), mp.log(1 - mp.exp(-abs(x)))),
            (logs.log_difference(x + 900, x), mp.log(mp.exp(x + 900) - mp.exp(x))),
            (logs.log_sum(np.array([x, x, -np.inf])), x + mp.log(2)),
            (logs.log_probability_between(x, x + 1), mp.log(1 / (1 + mp.exp(-(x + 1))) - p)),
        ]
    assert_allclose(*np.array(pairs, float).T, rtol=1e-12)
