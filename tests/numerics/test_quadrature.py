"""The quadrature rules and the integrals built on them, against calculus."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from quincunx._numerics._density_integral import DensityIntegral, far_log_tail
from quincunx._numerics._gauss_legendre import in_blocks, legendre_rule
from quincunx._numerics._initial_mesh import find_subintervals, scan_for_peaks
from quincunx._numerics._log_integrals import integrate_towards_zero, log_integral, weighted_mean
from quincunx._numerics._quadrature import (
    NODES,
    antiderivative_series,
    apply_rule,
    refine,
    undo_rounding,
)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def on_panels(function):
    def integrand(_, left, right):
        width = (right - left)[:, None]
        return function(left[:, None] + width * NODES) * width, None

    return integrand


def one_panel(function):
    return apply_rule(on_panels(function), np.array([7]), np.zeros(1), np.ones(1))


@pytest.mark.parametrize("degree", range(18))
def test_the_rule_is_exact_for_polynomials(degree):
    panel = one_panel(lambda x: x**degree)
    assert_allclose(panel.integral, 1 / (degree + 1), rtol=1e-14)
    assert (panel.error[0] < 1e-14) == (degree < 14)


@pytest.mark.parametrize("jump", [1e-9, 0.3, 0.5, 1 - 1e-9])
@pytest.mark.parametrize("parts", [2, 5])
def test_refinement_finds_a_jump_and_tiles_the_interval(jump, parts):
    def function(x):
        return np.exp(x) * (x > jump)

    def subdivision(panels, _):
        return np.where(panels.error > 1e-15, parts, 1)

    panels = refine(on_panels(function), one_panel(function), subdivision).in_order()
    assert panels.integral.sum() == pytest.approx(math.e - math.exp(jump), abs=1e-14)
    assert_array_equal(np.r_[panels.left, 1], np.r_[0, panels.right])
    assert (panels.source == 7).all()


def test_the_antiderivative_series():
    s = np.linspace(-1, 1, 9)
    values = np.polynomial.chebyshev.chebval(s, antiderivative_series(np.cos(NODES)))
    assert_allclose(values, np.sin((s + 1) / 2), atol=1e-15)


def test_displaced_nodes_are_corrected():
    displacement = 1e-6 * np.cos(np.arange(NODES.size) ** 2)
    corrected = undo_rounding(np.exp(NODES + displacement), displacement, 3)
    assert_allclose(corrected, np.exp(NODES), rtol=1e-12)


@pytest.mark.parametrize(
    ("function", "low", "exact"),
    [(lambda q: q**-0.9, 0, 10), (np.log, 0, -1), (lambda q: 1 / q, 1e-200, 200 * math.log(10))],
)
def test_poles_at_zero(function, low, exact):
    assert integrate_towards_zero(function, low, 1, 1e-300) == pytest.approx(exact, rel=1e-13)


def test_a_divergent_integral_is_refused():
    with pytest.raises(ArithmeticError, match="does not converge"):
        integrate_towards_zero(lambda q: 1 / q, 0, 1, 1e-300)


def test_log_integrals_are_gamma_functions_whatever_their_neighbours():
    origin, power = np.linspace(0, 5000, 1100), np.arange(1100.0) % 5

    def integrate(which):
        a = origin[which]
        return log_integral(lambda _, x: -x, a, a + np.inf, power[which], np.ones(a.size))

    logs, errors = integrate(slice(None))
    assert_allclose(logs, special.gammaln(power + 1) - origin, rtol=1e-14, atol=1e-13)
    assert not errors.any()
    assert integrate([1050])[0] == logs[1050]


def test_a_mean_under_a_weight_that_underflows():
    found = weighted_mean(lambda x: (x + 2000) ** 2, lambda x: x, -2000.0, -math.inf, 1.0)
    assert_allclose(found, [-2000, 2], rtol=1e-12)
    assert weighted_mean(np.sin, lambda x: x - np.inf, 0.0, 1.0, 1.0) is None


@pytest.mark.parametrize("upper", [False, True])
def test_the_integral_of_a_density_with_a_pole(upper):
    integral = DensityIntegral.along(
        lambda x: x**-0.5 * np.exp(-x), find_subintervals((0, math.inf), [])
    )
    x = np.geomspace(1e-3, 600, 40) if upper else np.geomspace(1e-200, 1, 40)
    tail = (special.erfc if upper else special.erf)(np.sqrt(x))
    assert integral.total == pytest.approx(math.sqrt(math.pi), rel=1e-14)
    assert_allclose(integral.tail(x, upper), tail, rtol=1e-11)
    assert_allclose(integral.quantile(tail, upper), x, rtol=1e-11)


def test_log_tails_after_underflow():
    x = np.array([40.0, 1e3])
    logs = far_log_tail(lambda x: -x * x / 2, x, math.inf) - math.log(2 * math.pi) / 2
    assert_allclose(logs, special.log_ndtr(-x), rtol=1e-13)


def test_the_scan_finds_peaks_at_any_scale():
    def log_density(x):
        return np.maximum(-((x * 1e9 - 1) ** 2), -0.5 - (x + 7e5) ** 2)

    positions, heights = scan_for_peaks(log_density, find_subintervals((-np.inf, np.inf), []), 64)
    highest = np.argsort(-heights)[:2]
    assert_allclose(positions[highest], [1e-9, -7e5], rtol=1e-7)
    assert_allclose(heights[highest], [0, -0.5], atol=1e-9)


def test_gauss_legendre_in_blocks():
    nodes, weights = legendre_rule(8, panels=3)
    a = np.linspace(0.1, 2, 2000).reshape(40, 50)
    found = in_blocks(lambda a: np.exp(np.multiply.outer(a, nodes)) @ weights, a, nodes=24)
    assert_allclose(found, np.expm1(a) / a, rtol=1e-14)
