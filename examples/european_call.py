"""Price a European call under every technique, each with 2**14 evaluations."""

import numpy as np

import quincunx as qx
from quincunx import estimators as mc

SPOT, STRIKE, RATE, VOLATILITY = 100, 100, 0.05, 0.2
LOG_DRIFT = RATE - VOLATILITY**2 / 2


def payoff(path):
    return np.exp(-RATE) * np.maximum(path[:, -1] - STRIKE, 0)


def worth_at_half_time(path):
    """Return the payoff's mean given the price at half time, by Black and Scholes's formula."""
    spread = VOLATILITY * np.sqrt(0.5)
    d = (np.log(path[:, 0] / STRIKE) + LOG_DRIFT / 2) / spread
    cdf = qx.Normal().cdf
    return np.exp(-RATE / 2) * path[:, 0] * cdf(d + spread) - np.exp(-RATE) * STRIKE * cdf(d)


stock = qx.processes.GeometricBrownianMotion([1], RATE, VOLATILITY, start=SPOT)
half_way = qx.processes.GeometricBrownianMotion([0.5], RATE, VOLATILITY, start=SPOT)
equation = qx.processes.SDE(
    [1], lambda t, s: RATE * s, lambda t, s: VOLATILITY * s, start=SPOT, scheme="milstein"
)
final_price = mc.Control(lambda path: path[:, -1], mean=SPOT * np.exp(RATE))
upward = mc.DriftShift(0.22)

estimators = {
    "crude": mc.Crude(payoff, stock),
    "hit or miss": mc.HitOrMiss(lambda path: payoff(path).clip(max=250), stock, bounds=(0, 250)),
    "antithetic": mc.Antithetic(payoff, stock),
    "control": mc.Crude(payoff, stock, controls=[final_price]),
    "importance": mc.Crude(payoff, stock, proposal=upward),
    "self-normalised": mc.Crude(payoff, stock, proposal=mc.SelfNormalized(mc.DriftShift(0.1))),
    "conditional": mc.Crude(worth_at_half_time, half_way),
    "10 strata": mc.Stratified(payoff, stock, 10),
    "10 strata, Neyman": mc.Stratified(payoff, stock, 10, allocation="neyman"),
    "Latin hypercube": mc.LatinHypercube(payoff, stock),
    "Sobol": mc.QuasiMonteCarlo(payoff, stock),
    "Sobol, importance": mc.QuasiMonteCarlo(payoff, stock, proposal=upward),
    "antithetic, control, importance": mc.Antithetic(
        payoff, stock, controls=[final_price], proposal=upward
    ),
    "multilevel, on the SDE": mc.Multilevel(payoff, equation),
}
results = {name: each.estimate(2**14, random_state=1) for name, each in estimators.items()}

print(f"{'technique':32} {'price':>8} {'error':>8}")
for name, result in results.items():
    print(f"{name:32} {result.value:8.4f} {result.standard_error:8.5f}")
