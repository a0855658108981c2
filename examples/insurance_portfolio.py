"""Fit two lines of insurance to a table of claims, and simulate next year's total loss."""

import numpy as np
import pandas as pd

import quincunx as qx

YEARS, LIMIT = 20, 100
# Synthetic claims in thousands, in place of pd.read_csv("claims.csv"). Payments stop at the limit.
rng = np.random.default_rng(1)
sizes = {"motor": rng.gamma(2, 3, 800), "fire": rng.lognormal(2.5, 1.2, 200)}
claims = pd.concat(
    pd.DataFrame({"line": line, "paid": size.clip(max=LIMIT)}) for line, size in sizes.items()
)

lines = {}
for line, paid in claims.groupby("line")["paid"]:
    # A payment at the limit shows only that the claim was at least that large.
    best = qx.select(paid, [qx.Gamma, qx.LogNormal, qx.Weibull], censored=paid >= LIMIT)[0]
    payment = qx.Censored(best.distribution, upper=LIMIT)
    lines[line] = qx.Compound(qx.Poisson(len(paid) / YEARS), payment)
    family, alone = type(best.distribution).__name__, lines[line].ppf(0.995)
    print(f"{line:5} {family:9} claims, 99.5% value at risk alone {alone:.0f}")

# The dependence between the lines' annual totals is an assumption.
portfolio = qx.copulas.Joint(qx.copulas.Gumbel(1.5), lines)
total = qx.estimators.Crude(lambda losses: losses.sum(axis=1), portfolio)
results = {
    "mean loss": total.estimate(200_000, random_state=1),
    "value at risk": total.ppf(0.995, 200_000, random_state=1),
    "expected shortfall": total.expected_shortfall(0.995, 200_000, random_state=1),
}
for name, result in results.items():
    print(f"{name:18} {result:6.1f} +- {result.standard_error:.1f}")
