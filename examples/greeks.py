"""Estimate a call's delta and vega by central differences, on common random numbers."""

import numpy as np

import quincunx as qx
from quincunx.estimators import compare

STRIKE, RATE = 100, 0.05
MARKET = {"start": 100, "volatility": 0.2}


def derivative(parameter, step):
    """Make an estimator of the price's derivative, from prices half a step to either side."""

    def payoff_per_step(path):
        return np.exp(-RATE) * np.maximum(path[:, -1] - STRIKE, 0) / step

    up, down = (
        qx.processes.GeometricBrownianMotion([1], RATE, **MARKET | {parameter: value})
        for value in (MARKET[parameter] + step / 2, MARKET[parameter] - step / 2)
    )
    return compare((payoff_per_step, up), (payoff_per_step, down))


estimators = {"delta": derivative("start", 0.1), "vega": derivative("volatility", 0.001)}
results = {name: each.estimate(rel_tol=0.005, random_state=1) for name, each in estimators.items()}
for name, result in results.items():
    gain = f"{result.variance_reduction:,.0f} times less variance than with independent paths"
    print(f"{name:5} {result:.4g} +- {result.standard_error:.1g}, {gain}")
