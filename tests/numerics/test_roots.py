"""Bisection, the safeguarded Newton solver and the inversion of tails."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from quincunx._numerics._derivative import derivative
from quincunx._numerics._roots import first_float, first_integer, increasing_root
from quincunx._numerics._tails import in_smaller_tail, log_tail, newton_quantile, verified_quantile

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def test_bisection_finds_the_exact_float():
    roots = np.array([-1e308, -math.pi, 0, 5e-324, 1, 1e300])
    ends = np.full(6, -np.inf), np.full(6, np.inf)
    assert_array_equal(first_float(lambda x: x >= roots, *ends), roots)


@pytest.mark.parametrize("guess", [0, 41, 1e15, -1e9, np.nan])
def test_the_first_integer_from_any_guess(guess):
    for start in np.float64(guess), np.array([guess], float):
        assert first_integer(lambda k: k**3 >= 74_000, start, -np.inf, np.inf) == 42


@pytest.mark.parametrize("start", [0, -300, 1e4])
@pytest.mark.parametrize(
    ("function", "slope"),
    [
        (np.arctan, lambda x: 1 / (1 + x * x)),
        (np.sinh, np.cosh),
        (np.cbrt, lambda x: 1 / (3 * np.cbrt(x) ** 2)),
        (lambda x: np.where(x > 5, np.nan, x), np.ones_like),
        (lambda x: x, lambda x: x * np.nan),
    ],
    ids=["flat", "steep", "divergent steps", "NaN above", "no slope"],
)
def test_newton_converges_where_plain_steps_would_not(function, slope, start):
    roots = np.array([-700, -1, 0.25, 1e6])
    found = increasing_root(
        lambda x, root: (function(x - root), slope(x - root)), np.full(4, float(start)), roots
    )
    assert_allclose(found, roots, rtol=1e-14, atol=1e-9)


def test_newton_is_quadratic_and_stays_in_its_bracket():
    points = []

    def residual_and_slope(x):
        points.append(x[0])
        return x * x - 2, 2 * x

    root = increasing_root(residual_and_slope, np.array([0.01]), bracket=(0.0, 3.0))
    assert root == pytest.approx(math.sqrt(2), rel=3e-16)
    assert len(points) <= 6
    assert max(points) < 3


def test_a_function_with_no_root_is_refused():
    with pytest.raises(ArithmeticError, match="no sign change"):
        increasing_root(lambda x: (np.arctan(x) - 2, 1 / (1 + x * x)), np.zeros(1))


def exponential_tail(x, upper):
    return np.exp(-x) if upper else -np.expm1(-x)


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("guess", [np.nan, 1e-300, 1.0, 1e300])
def test_quantiles_from_any_guess(upper, guess):
    q = np.array([1e-300, 1e-9, 0.5, 0.9])
    exact = -np.log(q) if upper else -np.log1p(-q)

    def logs(x, upper):
        return log_tail(exponential_tail, lambda x, upper: -x if upper else np.log(x), upper, x)

    def by_newton(q, upper):
        return newton_quantile(logs, np.negative, guess, q, upper, (0.0, np.inf))

    def by_bisection(q, upper):
        return verified_quantile(q * 0 + guess, exponential_tail, q, upper, (0.0, np.inf))

    for method in by_newton, by_bisection:
        assert_allclose(in_smaller_tail(method, q, upper), exact, rtol=1e-13)


def test_derivatives_need_no_step_size():
    x = np.geomspace(1e-100, 1e100, 21)
    assert_allclose(derivative(np.sqrt, x, x), 0.5 / np.sqrt(x), rtol=1e-11)
