"""The integration of functions of time with bursts that a first mesh would miss."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quincunx import processes
from quincunx.processes._integrals import integral, resolved_mesh

YEAR = np.array([8760.0])


def bursts(period, start, length):
    return lambda t: 1.0 * ((t % period >= start) & (t % period < start + length))


def test_one_busy_hour_a_day():
    busy = bursts(24, 8, 1)
    assert processes.PoissonProcess(YEAR, lambda t: 10 * busy(t)).mean() == pytest.approx(3650)
    motion = processes.BrownianMotion(YEAR, busy, lambda t: 2 * busy(t))
    assert_allclose([motion.mean(), motion.var()], [365, 1460], rtol=1e-10)


@pytest.mark.parametrize("grid", [YEAR, np.arange(24.0, 8761, 24)], ids=["yearly", "daily"])
@pytest.mark.parametrize(("period", "length"), [(24, 0.25), (730, 0.5), (8760 / 61, 0.2)])
def test_periodic_bursts(grid, period, length):
    totals = integral("rate", bursts(period, 8.3, length), grid, grid)
    assert_allclose(totals, np.ceil(grid / period - 8.3 / period) * length, rtol=1e-9)


@pytest.mark.parametrize("start", np.linspace(100, 8000, 12).tolist())
def test_a_single_hour_in_a_year(start):
    assert_allclose(integral("rate", bursts(1e4, start, 1), YEAR, YEAR), 1, rtol=1e-10)


def test_smooth_bursts_in_one_component_of_two():
    def function(t):
        return np.column_stack([np.ones_like(t), np.exp(-(((t % 168 - 8) / 0.05) ** 2))])

    expected = [8760, 53 * 0.05 * math.sqrt(math.pi)]
    assert_allclose(integral("drift", function, YEAR, YEAR, (2,)), [expected], rtol=1e-9)


def test_breakpoints_reveal_a_burst_of_any_length():
    totals = integral("rate", bursts(1e4, 5, 2**-30), YEAR, YEAR, (), [5 + 2**-30, 5, 1e5])
    assert_allclose(totals, 2**-30, rtol=1e-12)


def test_bursts_that_no_mesh_resolves_give_a_warning(monkeypatch):
    monkeypatch.setattr("quincunx.processes._integrals._FINEST", 30_000)
    with pytest.warns(RuntimeWarning, match="integral of rate may be wrong.*Piecewise"):
        integral("rate", bursts(24, 8, 1 / 200), YEAR, YEAR)


def test_the_mesh_has_an_edge_at_every_jump():
    edges = resolved_mesh("rate", bursts(24, 8, 1), np.array([240.0]))
    jumps = np.add.outer(24 * np.arange(10), [8, 9]).ravel()
    assert (edges[0], edges[-1]) == (0, 240)
    assert (np.diff(edges) > 0).all()
    assert abs(edges[:, None] - jumps).min(axis=0).max() < 1e-11
