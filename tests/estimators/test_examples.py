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


def test_failure_probability():
    """Given the load, the two resistances are independent and lognormal."""
    yielding = stats.norm(math.log(3000 * 340), 0.08)
    buckling = stats.norm(math.log(math.pi**2 * 210e3 * 4e6 / 2400**2), math.hypot(0.04, 0.2))
    logs = math.log(350e3) + np.linspace(0, 2, 2001)
    either = yielding.cdf(logs) + yielding.sf(logs) * buckling.cdf(logs)
    truth = integrate.trapezoid(either * stats.norm(logs[0], 0.2).pdf(logs), logs)
    assert 5e-7 < truth < 2e-6
    assert_near(run("failure_probability")["results"], truth, 0.06)


def test_greeks():
    """Black and Scholes's formulas, in which d1 is 0.35."""
    results = run("greeks")["results"]
    assert_near(results, [stats.norm.cdf(0.35), 100 * stats.norm.pdf(0.35)], 0.003)
    assert min(result.variance_reduction for result in results.values()) > 1000


def test_bermudan_put():
    """A binomial tree gives the price. The fitted rule may fall short of it by a little."""
    steps = 12 * 200
    up, growth = math.exp(0.2 / math.sqrt(steps)), math.exp(0.06 / steps)
    p, values = (growth - 1 / up) / (up - 1 / up), np.zeros(steps + 2)
    for step in range(steps, -1, -1):
        values = (p * values[1:] + (1 - p) * values[:-1]) / growth
        if step and not step % 200:
            values = np.maximum(values, 40 - 36 * up ** np.arange(-step, step + 1, 2))
    result = run("bermudan_put")["result"]
    assert result.converged
    assert -0.005 - 4.5 * result.standard_error < result.value - values[0]
    assert result.value - values[0] < 4.5 * result.standard_error < 0.025


def test_insurance_portfolio():
    """Scipy fits the claims, and NumPy simulates each claim and the copula's frailty."""
    program, rng, years = run("insurance_portfolio"), np.random.default_rng(2), 100_000
    # Kanter's representation of the positive stable frailty, with index 1 / 1.5.
    index, angle = 2 / 3, rng.uniform(0, np.pi, years)
    frailty = np.sin(index * angle) / np.sin(angle) ** (1 / index)
    frailty *= (np.sin((1 - index) * angle) / rng.exponential(size=years)) ** (1 / index - 1)
    total, mean = np.zeros(years), 0
    for line, family, rate in ("motor", stats.gamma, 40), ("fire", stats.lognorm, 10):
        paid = program["sizes"][line].clip(max=100)
        claim = family(*family.fit(stats.CensoredData.right_censored(paid, paid >= 100), floc=0))
        mean += rate * integrate.quad(claim.sf, 0, 100)[0]
        year = np.arange(years).repeat(rng.poisson(rate, years))
        annual = np.bincount(year, claim.rvs(len(year), rng).clip(max=100), years)
        total[(frailty / rng.exponential(size=years)).argsort()] += np.sort(annual)
    results, worst = program["results"], np.sort(total)[-years // 200 :]
    assert_near({"mean": results.pop("mean loss")}, mean, 0.001)
    # The simulation here has half as many years, so the difference has three times the variance.
    for result, other in zip(results.values(), [worst[0], worst.mean()], strict=True):
        assert abs(result.value - other) < 4.5 * math.sqrt(3) * result.standard_error < 0.04 * other
