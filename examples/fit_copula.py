"""Fit a copula to US quarterly data, test it, and simulate the probability of a bad quarter.

The data are statsmodels' ``macrodata``, 1959 to 2009, which Skipper Seabold compiled from the
Federal Reserve Bank of St. Louis and the Bureau of Labor Statistics. Quarters are treated as
independent, which is only roughly so.
"""

import numpy as np
from statsmodels.datasets import macrodata

import quincunx as qx
from quincunx import copulas


def name(copula):
    if isinstance(copula, copulas.Rotated):
        return f"survival {name(copula.copula)}"
    return type(copula).__name__


def main(replicates=99, quarters=10**6):
    levels = macrodata.load_pandas().data[["realgdp", "realcons", "realinv"]]
    growth = 100 * np.log(levels).diff().dropna()
    print(f"Growth of output, consumption and investment in {len(growth)} quarters\n")

    ranking = copulas.select(growth)
    for candidate in ranking:
        print(f"{name(candidate.copula):18} AIC {candidate.aic:7.1f}")
    best = ranking[0].copula
    test = copulas.goodness_of_fit(growth, best, "tau", replicates=replicates, random_state=1)
    print(f"\nGoodness of fit of {name(best)}: p = {test.pvalue:.2f}")

    marginals = [qx.Empirical(growth[column]) for column in growth]
    limits = [law.ppf(0.1) for law in marginals]
    print("\nAll three in their worst tenth:")
    print(f"{'observed':18} {(growth <= limits).all(axis=1).mean():.4f}")
    for copula in (best, copulas.Independence(3)):
        simulated = copulas.Joint(copula, marginals).rvs(quarters, random_state=1)
        print(f"{name(copula):18} {(simulated <= limits).all(axis=1).mean():.4f}")


if __name__ == "__main__":
    main()
