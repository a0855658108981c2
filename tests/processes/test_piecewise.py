"""Functions of time with many short pieces: as tables, with breakpoints, and with neither."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from processes.cases import CONSTRUCTIONS, assert_fits, assert_mean, exact_covariance

import quincunx as qx
from quincunx import processes as p
from quincunx.generators import Scripted

YEAR = 8760


def busy_hour(t):
    return np.where((t % 24 >= 8) & (t % 24 < 9), 10.0, 0.0)


FORMS = {
    "table": p.Piecewise([8, 9], [0, 10, 0], period=24),
    "breakpoints": p.Piecewise([8, 9], busy_hour, period=24),
    "function": busy_hour,
}
every_form = pytest.mark.parametrize("rate", FORMS.values(), ids=FORMS)


def test_a_table_is_continuous_from_the_right_and_is_a_value():
    table = p.Piecewise([1, 2], [5, 6, 7])
    assert_array_equal(table([[0, 1], [1.5, 9]]), [[5, 6], [6, 7]])
    assert table(2) == 7
    copy = pickle.loads(pickle.dumps(table))
    assert {copy} == {table} != {p.Piecewise([1, 2], [5, 6, 7], period=3)}
    assert not copy.values.flags.writeable
    assert repr(table) == "Piecewise(breakpoints=[1.0, 2.0], values=[5.0, 6.0, 7.0])"


@every_form
def test_one_busy_hour_a_day_for_a_year(rate):
    calls = p.PoissonProcess([YEAR], rate)
    assert_allclose(calls.mean([8.5, 100, YEAR]), [5, 40, 3650], rtol=1e-10)
    assert_fits(calls.rvs(2000, 1)[:, 0], qx.Poisson(3650))
    times = calls.arrivals(5, 1).times
    days, hours = np.divmod(times[np.isfinite(times)], 24)
    busy_time = np.random.default_rng(1).permutation(days + hours - 8)
    assert 8 <= hours.min() < hours.max() <= 9
    assert_fits(busy_time, qx.Uniform(0, 365))


@every_form
def test_the_busy_hour_in_the_other_processes(rate):
    claims = p.CompoundPoissonProcess([YEAR], rate, qx.Exponential(scale=2))
    assert (claims.mean(), claims.var()) == pytest.approx((7300, 29200))
    merton = p.MertonJumpDiffusion([YEAR], 0, 0, rate, 0.001, 0)
    assert merton.var() == pytest.approx(math.expm1(3650 * math.expm1(0.001) ** 2))
    motion = p.BrownianMotion([YEAR], rate, rate)
    assert (motion.mean(), motion.var()) == pytest.approx((3650, 36500))
    assert_allclose(motion.drift_shift(rate), [3650 / math.sqrt(36500)])
    # The drift is a tenth of the squared volatility, so the bridge's formula holds.
    assert motion.crossing_probability([0], 100) == pytest.approx(math.exp(-2 * 100**2 / 36500))
    night = motion.refine([5.0], [10, 30], 1)
    assert night[0] == pytest.approx(night[1])


@pytest.mark.parametrize("table", [True, False])
def test_a_burst_too_short_to_find_by_sampling(table):
    start, stop = 0.3, 0.3 + 2**-30
    values = [1, 2**30 + 1, 1] if table else lambda t: 1 + 2**30 * ((t >= start) & (t < stop))
    burst = p.Piecewise([start, stop], values)
    calls = p.PoissonProcess([1], burst)
    assert calls.mean() == pytest.approx(2, rel=1e-12)
    times = calls.arrivals(2000, 1).times
    assert_mean(((times >= start) & (times <= stop)).sum(axis=1), 1)
    with pytest.raises(ValueError, match=r"its bound of 5\.0, but at t=0\.3"):
        p.PoissonProcess([1], burst, strategy="thinning", bound=5)


def test_a_brief_excursion_of_the_drift_leaves_the_maximum_unknown():
    drift = p.Piecewise([0.3, 0.3 + 2**-30, 0.3 + 2**-29], [0, 2**30, -(2**30), 0])
    with pytest.raises(ValueError, match=r"changes between t=0\.25 and t=1\.0"):
        p.BrownianMotion([0.25, 1], drift).maximum([0, 0], 1)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_a_table_of_rows_gives_components(construction):
    volatility = p.Piecewise([0.5], [[1, 2], [3, 0]])
    motion = p.BrownianMotion([1], volatility=volatility, construction=construction)
    assert_allclose(exact_covariance(motion), [[5, 0], [0, 2]], atol=1e-14)


@pytest.mark.parametrize(
    ("rate", "inverse"),
    [
        (np.exp, lambda u: np.log1p(u * math.expm1(2))),
        (lambda t: t**-0.5, lambda u: 2 * u**2),
        (lambda t: t**3, lambda u: 2 * u**0.25),
        (p.Piecewise([0.5, 1.5], [1, 0, 1]), lambda u: np.where(u < 0.5, u, u + 1)),
        (p.Piecewise([1], math.exp), lambda u: np.log1p(u * math.expm1(2))),
    ],
)
def test_arrival_times_invert_the_integrated_rate(rate, inverse):
    calls, u = p.PoissonProcess([2], rate), np.array([1e-3, 0.3, 0.7, 1 - 1e-9])
    four = qx.Poisson(calls.mean()).cdf([3, 4]).mean()
    assert_allclose(calls.arrivals(None, Scripted([four, *u])).times, inverse(u), rtol=1e-10)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: p.Piecewise([2, 1], [0, 1, 2]), r"breakpoints must increase"),
        (lambda: p.Piecewise([0, 1], [1, 2]), "values must have 3 entries"),
        (lambda: p.Piecewise([1], [1, np.nan]), r"values\[1\] must be finite"),
        (lambda: p.Piecewise([25], [0, 1], period=24), "within the period"),
        (lambda: p.Piecewise([1], [0, 1], period=0), "period must be positive"),
        (lambda: p.PoissonProcess([1], p.Piecewise([5], [1, -1])), r"rate.values\[1\] must be"),
        (
            lambda: p.PoissonProcess([1], p.Piecewise([5], np.ones((2, 2)))),
            "rate must return shape",
        ),
    ],
)
def test_bad_pieces(build, message):
    with pytest.raises(ValueError, match=message):
        build()
