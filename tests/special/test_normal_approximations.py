"""Each public approximation has its stated error, and plain edges."""

import mpmath as mp
import numpy as np
import pytest
import scipy.special
from support import run_python

from quincunx.special import bsm_ppf, hastings_cdf, mzm_cdf, newton_ppf

assert_equal = np.testing.assert_array_equal


def quantile_errors(function, q):
    with mp.workdps(30):
        pairs = zip(function(q), q, strict=True)
        return np.array([abs(mp.ncdf(x) - p) / mp.npdf(x) for x, p in pairs], float)


def tail_errors(function, x):
    with mp.workdps(30):
        pairs = zip(function(x, upper=True), x, strict=True)
        return np.array([abs(p / mp.ncdf(-z) - 1) for p, z in pairs], float)


def test_bsm():
    z = np.r_[np.linspace(-7, 0, 20_001), -1.4050715]
    assert abs(bsm_ppf(scipy.special.ndtr(z)) - z).max() == pytest.approx(3.005e-9, abs=5e-12)
    q = np.array([1e-20, 2.3e-308])
    assert np.all(abs(bsm_ppf(q) - scipy.special.ndtri(q)) < [3e-7, 0.012])
    assert bsm_ppf(5e-324) == bsm_ppf(2.2250738585072014e-308)


def test_newton():
    q = np.r_[
        np.geomspace(5e-324, 0.1, 300),
        np.linspace(0.001, 0.999, 300),
        0.5 - np.geomspace(1e-13, 0.1),
    ]
    assert np.all(quantile_errors(newton_ppf, q) <= 1e-15 * abs(scipy.special.ndtri(q)))


def test_hastings():
    x = np.linspace(-9, 9, 20_001)
    assert abs(hastings_cdf(x) - scipy.special.ndtr(x)).max() == pytest.approx(7.45e-8, abs=5e-10)
    assert tail_errors(hastings_cdf, [5, 10]) == pytest.approx([0.0016, 0.02], rel=0.02)


@pytest.mark.parametrize(
    ("start", "stop", "error"), [(-6.23, 6.23, 3e-15), (6.23, 14.5, 1e-13), (14.5001, 37.5, 1e-14)]
)
def test_marsaglia_zaman_marsaglia(start, stop, error):
    # The series is weakest halfway between integers.
    halves = np.arange(40)[:, None] + [0.4999, 0.5, 0.5001]
    x = np.r_[np.linspace(start, stop, 300), np.unique(np.clip(halves, start, stop))]
    assert tail_errors(mzm_cdf, x).max() <= error


@pytest.mark.parametrize("function", [bsm_ppf, newton_ppf])
def test_the_edges_of_a_quantile(function):
    q = [0, 1, 0.5, -1e-300, 1.5, np.nan, np.inf]
    expected = np.array([-np.inf, np.inf, 0, *[np.nan] * 4])
    assert_equal(function(q), expected)
    assert_equal([function(level, upper=True) for level in q], -expected)
    assert not np.signbit([function(0.5), function(0.5, upper=True)]).any()
    assert function(1e-200, upper=True) == -function(1e-200) > 30


@pytest.mark.parametrize("function", [hastings_cdf, mzm_cdf])
def test_the_edges_of_a_cdf(function):
    x = [-np.inf, -1e308, 1e308, np.inf, np.nan]
    assert_equal(function(x), [0, 0, 1, 1, np.nan])
    assert_equal([function(point, upper=True) for point in x], [1, 1, 0, 0, np.nan])
    assert function(30, upper=True) == function(-30) > 0


@pytest.mark.parametrize("function", [bsm_ppf, newton_ppf, hastings_cdf, mzm_cdf])
def test_shapes_and_types(function):
    assert {type(function(x)) for x in (0, 0.3, np.float32(0.3), np.array(0.3))} == {np.float64}
    grid = np.linspace(0, 1, 12).reshape(3, 4).T
    assert_equal(function(grid), [[function(x) for x in row] for row in grid], strict=True)
    assert function(np.empty((0, 2))).shape == (0, 2)
    assert ">>>" in function.__doc__
    with pytest.raises(TypeError, match="must be a real number"):
        function("0.5")


def test_importing_them_loads_nothing_heavy():
    assert (
        run_python("import sys, quincunx.special; print('scipy.special' in sys.modules)") == "False"
    )
