"""Price an arithmetic Asian call, with the geometric Asian and the European call as controls."""

import numpy as np

import quincunx as qx
from quincunx.estimators import Control, Crude, QuasiMonteCarlo

SPOT, STRIKE, RATE, VOLATILITY = 100, 100, 0.05, 0.2
DATES = np.arange(1, 65) / 64


def call(price):
    return np.exp(-RATE) * np.maximum(price - STRIKE, 0)


def call_on_the_geometric_mean(dates):
    """Return the exact price. The geometric mean of prices at some dates is lognormal."""
    centre = np.log(SPOT) + (RATE - VOLATILITY**2 / 2) * dates.mean()
    spread = VOLATILITY * np.sqrt(np.minimum.outer(dates, dates).mean())
    d, cdf = (centre - np.log(STRIKE)) / spread, qx.Normal().cdf
    return np.exp(-RATE) * (np.exp(centre + spread**2 / 2) * cdf(d + spread) - STRIKE * cdf(d))


def arithmetic(path):
    return call(path.mean(axis=1))


geometric = Control(
    lambda path: call(np.exp(np.log(path).mean(axis=1))), call_on_the_geometric_mean(DATES)
)
european = Control(lambda path: call(path[:, -1]), call_on_the_geometric_mean(DATES[-1:]))
paths = qx.processes.GeometricBrownianMotion(DATES, RATE, VOLATILITY, SPOT, construction="pca")

estimators = {
    "crude": Crude(arithmetic, paths),
    "European control": Crude(arithmetic, paths, controls=[european]),
    "both controls": Crude(arithmetic, paths, controls=[geometric, european]),
    "Sobol, both controls": QuasiMonteCarlo(arithmetic, paths, controls=[geometric, european]),
}
results = {name: each.estimate(2**15, random_state=1) for name, each in estimators.items()}
for name, result in results.items():
    gain = f"{result.variance_reduction:,.0f} times less variance"
    print(f"{name:21} {result.value:.5f} +- {result.standard_error:.5f}  {gain}")
