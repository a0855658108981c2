"""Price a Bermudan put by Longstaff and Schwartz's method, with the regression on separate paths.

A rule that is fitted to the paths that it prices sees their future, and makes them dependent. A
fixed rule gives a valid standard error, and a price that is low by whatever the rule falls short.
"""

import numpy as np
from numpy.polynomial import Polynomial

import quincunx as qx
from quincunx.estimators import Antithetic

SPOT, STRIKE, RATE, VOLATILITY = 36, 40, 0.06, 0.2
DATES = np.arange(1, 13) / 12
stock = qx.processes.GeometricBrownianMotion(DATES, RATE, VOLATILITY, start=SPOT)
# For each date but the last, the discounted value of waiting as a function of the price.
continuation = {}


def discounted_payoff(paths, fit=False):
    """Go back through the dates, and exercise wherever that is worth more than waiting."""
    exercise = np.exp(-RATE * DATES) * np.maximum(STRIKE - paths, 0)
    value = exercise[:, -1]
    for date in reversed(range(len(DATES) - 1)):
        price, now = paths[:, date], exercise[:, date]
        if fit:
            continuation[date] = Polynomial.fit(price[now > 0], value[now > 0], deg=4)
        value = np.where((now > 0) & (now > continuation[date](price)), now, value)
    return value


discounted_payoff(stock.rvs(50_000, random_state=1), fit=True)
result = Antithetic(discounted_payoff, stock).estimate(abs_tol=0.01, random_state=2)
print(f"Bermudan put {result:.3f} +- {result.standard_error:.3f} from {result.n:,} paths")
