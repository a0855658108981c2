"""Each example program, against an answer that is known without it."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


def assert_near(results, truths, precisions):
    """4.5 standard errors is a false alarm in 10,000, with 32 replicates."""
    truths, precisions, _ = np.broadcast_arrays(truths, precisions, range(len(results)))
    for (name, result), truth, precision in zip(results.items(), truths, precisions, strict=True):
        assert abs(result.value - truth) <= 4.5 * result.standard_error + result.bias, name
        assert result.standard_error <= precision * truth, name


def test_pi():
    assert_near(run("pi")["results"], math.pi, [6e-4, 3e-4, 2e-7])


def test_european_call(capsys):
    results = run("european_call")["results"]
    assert_near(results, 10.450583572, 0.04)
    assert len(capsys.readouterr().out.splitlines()) == 1 + len(results)
    names = [
        "Sobol",
        "10 strata, Neyman",
        "10 strata",
        "control",
        "antithetic",
        "crude",
        "hit or miss",
    ]
    assert sorted(names, key=lambda name: results[name].standard_error) == names


def test_asian_call():
    program = run("asian_call")
    assert program["geometric"].mean == pytest.approx(5.6204344318, abs=1e-9)
    assert program["european"].mean == pytest.approx(10.450583572, abs=1e-8)
    assert_near(program["results"], 5.83685, [0.008, 0.005, 3e-4, 3e-5])


def test_barrier_option():
    """Reiner and Rubinstein's formula."""
    power = 0.05 / 0.2**2 + 0.5
    y = math.log(75**2 / (100 * 110)) / 0.2 + power * 0.2
    price = 100 * 0.75 ** (2 * power) * stats.norm.cdf(y)
    price -= 110 * math.exp(-0.05) * 0.75 ** (2 * power - 2) * stats.norm.cdf(y - 0.2)
    assert_near(run("barrier_option")["results"], price, [0.3, 0.03])


def test_rare_events():
    truths = [3.1671241833e-5, 3.9259322263e-9, math.atan(1e-5) / math.pi]
    assert_near(run("rare_events")["results"], truths, 0.01 / 1.96)


def test_value_at_risk():
    program = run("value_at_risk")
    exposures = program["HOLDINGS"] * program["SCALES"]
    loss = stats.t(4, scale=math.sqrt(exposures @ program["CORRELATION"] @ exposures))
    start = loss.ppf(0.99)
    assert_near(program["results"], [start, loss.expect(lb=start, conditional=True)], 0.02)


def erlang_wait(load, servers):
    """Return the steady wait when customers come at rate 1."""
    queued = load**servers / math.factorial(servers) / (1 - load / servers)
    probability = queued / (queued + sum(load**k / math.factorial(k) for k in range(servers)))
    return probability * load / (servers - load)


def simulated_waits(servers, customers=300_000):
    """Make one long run of the G/G/k queue, by the time at which each server is next free."""
    rng = np.random.default_rng(1)
    arrivals, services = (
        (0.9 * rng.weibull(0.8, customers)).cumsum(),
        rng.uniform(0.5, 1.5, customers),
    )
    free, waits = [0.0] * servers, []
    for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        start = max(arrival, first := min(free))
        free[free.index(first)] = start + service
        waits.append(start - arrival)
    return np.array(waits)


def test_queues():
    results = run("queues")["results"]
    general = results.pop("G/G/2, one server fewer")
    truths = [erlang_wait(0.55, 1) - erlang_wait(0.5, 1), erlang_wait(1, 2) - erlang_wait(1, 3)]
    assert_near(results, truths, 0.02)
    assert results["M/M/1, a slower server"].variance_reduction > 10
    batches = (simulated_waits(2) - simulated_waits(3)).reshape(100, -1).mean(axis=1)
    error = math.hypot(stats.sem(batches), general.standard_error)
    assert abs(general.value - batches.mean()) < 4.5 * error < 0.06 * general.value


def test_reliability():
    def failed(t):
        pumps, valves = math.expm1(-((t / 10) ** 2)) ** 2, -(math.expm1(-t / 20) ** 3)
        return pumps + valves - pumps * valves

    truths = [integrate.quad(lambda t: 1 - failed(t), 0, 100)[0], failed(5), failed(0.25)]
    assert_near(run("reliability")["results"], truths, [0.001, 0.01, 0.02])
