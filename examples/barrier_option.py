"""Price a down-and-in call, which pays only if the stock falls to 75 and then ends above 110."""

import numpy as np

import quincunx as qx
from quincunx.estimators import Crude, DriftShift

SPOT, BARRIER, STRIKE, RATE, VOLATILITY = 100, 75, 110, 0.05, 0.2
stock = qx.processes.GeometricBrownianMotion(np.arange(1, 21) / 20, RATE, VOLATILITY, SPOT)


def payoff(path):
    # The probability of a crossing between dates gives the price under continuous monitoring.
    knocked_in = stock.crossing_probability(path, BARRIER)
    return np.exp(-RATE) * knocked_in * np.maximum(path[:, -1] - STRIKE, 0)


down_then_up = DriftShift(lambda t: np.interp(t, [0.25, 0.55], [-0.7, 0.7]))
results = {
    # So few paths pay that a shorter crude run warns that its error cannot be trusted.
    "crude": Crude(payoff, stock).estimate(10**6, random_state=1),
    "importance": Crude(payoff, stock, proposal=down_then_up).estimate(10**5, random_state=1),
}
for name, result in results.items():
    print(f"{name:10} {result.value:.6f} +- {result.standard_error:.6f}")
