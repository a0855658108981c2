"""The integrals of a drift, a volatility or a rate."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx import processes as p

TIMES = np.array([1e-9, 0.1 + 0.2, 0.5, 1, 7.3])


def staircase_integral(t, stairs):
    whole = np.floor(stairs * t)
    return (whole * (whole - 1) / 2 + whole * (stairs * t - whole)) / stairs


@pytest.mark.parametrize(
    ("function", "integral"),
    [
        (np.cos, np.sin),
        (lambda t: np.cos(1000 * t) + 2, lambda t: np.sin(1000 * t) / 1000 + 2 * t),
        (lambda t: 3, lambda t: 3 * t),
        (
            lambda t: abs(t - 0.4),
            lambda t: np.where(t < 0.4, t * (0.8 - t), 0.16 + (t - 0.4) ** 2) / 2,
        ),
        (lambda t: np.where(t < 0.3, 1, 5), lambda t: t + 4 * np.maximum(t - 0.3, 0)),
        (lambda t: np.where(t < 0.99999, 1, 5), lambda t: t + 4 * np.maximum(t - 0.99999, 0)),
        (lambda t: np.floor(365 * t), lambda t: staircase_integral(t, 365)),
        (lambda t: t**-0.5, lambda t: 2 * np.sqrt(t)),
        (lambda t: t**-0.9, lambda t: 10 * t**0.1),
        (math.exp, np.expm1),
        (lambda t: np.sum(np.multiply.outer(t, [1, 3])), lambda t: 2 * t * t),
        (np.linalg.norm, lambda t: t * t / 2),
        (lambda t: 1 if t < 0.6 else 2, lambda t: t + np.maximum(t - 0.6, 0)),
    ],
)
def test_a_drift_is_integrated(function, integral):
    motion = p.BrownianMotion(TIMES, function, volatility=0)
    assert_allclose(motion.rvs(), integral(TIMES), rtol=1e-11)
    elsewhere = np.array([[0, 9], [0.45, 0.45]])
    assert_allclose(motion.mean(elsewhere), integral(elsewhere), rtol=1e-11)


def test_a_brief_burst_is_found_if_the_grid_marks_it():
    def burst(t):
        return 1e9 * ((t > 0.5) & (t < 0.5 + 2**-30))

    calls = p.PoissonProcess([0.5, 0.5 + 2**-30, 1], burst)
    assert calls.mean() == pytest.approx(1e9 * 2**-30)
    times = calls.arrivals(100, 1).times
    assert 0.5 <= times.min() < times[np.isfinite(times)].max() <= 0.5 + 2**-30


def test_a_drift_for_each_component():
    motion = p.BrownianMotion([1, 2], lambda t: np.column_stack([t, t * t]), start=[1, 0])
    assert_allclose(motion.mean([1, 2]), [[1.5, 1 / 3], [3, 8 / 3]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drift": lambda t: np.log(t - 0.5)}, r"drift must be finite, but at t=\S+ it is nan"),
        ({"drift": lambda t: t[:, None]}, "drift must return shape"),
        ({"drift": lambda t: t[1:]}, "drift must return shape"),
        ({"drift": lambda t: np.array([t, t]), "start": [0, 0]}, "drift must return shape"),
        ({"drift": lambda t: [1, 2], "start": [0, 0]}, "drift must return shape"),
        ({"drift": lambda t: 1 / t}, "drift must be finite|does not converge"),
        ({"drift": lambda t: 1 / (1 - t)}, "drift does not converge near t=0.99"),
        ({"drift": lambda t: np.sin(1e9 * t)}, "varies too fast"),
        ({"volatility": lambda t: 0.5 - t}, r"volatility must be from 0 .* at t=0.5"),
        ({"volatility": lambda t: np.array([t, t]), "start": [0, 0]}, "volatility must return"),
    ],
)
def test_bad_functions(options, message):
    with pytest.raises(ValueError, match=message):
        p.BrownianMotion([0.5, 1], **options)


def test_a_function_that_returns_no_numbers():
    with pytest.raises(TypeError, match="the result of drift must be a real number"):
        p.BrownianMotion([1], lambda t: None)


def test_a_late_time_does_not_hide_what_the_grid_sees():
    motion = p.BrownianMotion([1], lambda t: abs(t - 0.3) < 0.002)
    assert_allclose(motion.mean([1, 1e6]), 0.004, rtol=1e-11)
