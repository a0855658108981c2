"""Scaling cases for processes and MCMC: ``name: (make, usual size, expected exponent)``."""

import numpy as np

import quincunx as qx
from quincunx import mcmc
from quincunx import processes as p

RATES = [[-3, 2, 1], [0, -1, 1], [4, 0, -4]]


def grid(steps):
    return np.arange(1, steps + 1) / steps


def busy_hour(t):
    return 10.0 * ((t % 24 >= 8) & (t % 24 < 9))


def by_steps(build, paths=100):
    """Time the set-up and some paths, against the number of steps."""
    return lambda steps: lambda: build(grid(steps)).rvs(paths, 1)


def by_days(rate):
    return lambda days: lambda: p.PoissonProcess([24 * days], rate).arrivals(10, 1)


def between_times(method):
    def make(steps):
        paths = p.BrownianMotion(grid(steps)).rvs(100, 1)
        return lambda: method(p.BrownianMotion(grid(steps)), paths)

    return make


def normal(x):
    return -(x * x).sum(axis=1) / 2


def metropolis(proposal=None, dimension=2):
    return mcmc.MetropolisHastings(normal, np.zeros(dimension), proposal=proposal)


def diagnostics(draws):
    sample = qx.Normal().rvs((4, draws), 1)
    return lambda: str(mcmc.Chains(sample))


PROCESSES = {
    "BrownianMotion": p.BrownianMotion,
    "BrownianMotion, bridge": lambda t: p.BrownianMotion(t, construction="bridge"),
    "BrownianMotion, functions of time": lambda t: p.BrownianMotion(t, np.sin, np.exp),
    "BrownianBridge": p.BrownianBridge,
    "GeometricBrownianMotion": p.GeometricBrownianMotion,
    "OrnsteinUhlenbeck": lambda t: p.OrnsteinUhlenbeck(t, 2),
    "CoxIngersollRoss": lambda t: p.CoxIngersollRoss(t, 1.5, 0.1, 0.7, 0.2),
    "Heston": lambda t: p.Heston(t, 0.05, 2, 0.04, 0.5, -0.7, 0.06),
    "MertonJumpDiffusion": lambda t: p.MertonJumpDiffusion(t, 0.05, 0.2, 1.5, -0.1, 0.2),
    "VarianceGamma": lambda t: p.VarianceGamma(t, -0.14, 0.2, 0.3),
    "FractionalBrownianMotion": lambda t: p.FractionalBrownianMotion(t, 0.3),
    "MarkovChain": lambda t: p.MarkovChain(t, rates=RATES),
    "SDE": lambda t: p.SDE(t, np.subtract, np.hypot),
    "PoissonProcess": lambda t: p.PoissonProcess(t, np.exp),
}

CASES = {
    **{f"{name}: steps": (by_steps(build), 300, 1) for name, build in PROCESSES.items()},
    "BrownianMotion, pca: steps": (
        by_steps(lambda t: p.BrownianMotion(t, construction="pca")),
        100,
        3,
    ),
    "GaussianProcess: steps": (by_steps(lambda t: p.GaussianProcess(t, np.minimum)), 100, 3),
    "BrownianMotion: independent components": (
        lambda n: lambda: p.BrownianMotion(grid(16), start=np.zeros(n)).rvs(10, 1),
        500,
        1,
    ),
    "refine: steps": (between_times(lambda m, x: m.refine(x, m.times / 2, 1)), 300, 1),
    "maximum: steps": (between_times(lambda m, x: m.maximum(x, 1)), 300, 1),
    "crossing_probability: steps": (
        between_times(lambda m, x: m.crossing_probability(x, 1)),
        300,
        1,
    ),
    "MarkovChain.cov: times on each axis": (
        lambda n: lambda: p.MarkovChain([1], rates=RATES).cov(np.c_[:n], np.r_[:n]),
        20,
        2,
    ),
    "arrivals, table: days": (by_days(p.Piecewise([8, 9], [0, 10, 0], period=24)), 365, 1),
    "arrivals, breakpoints: days": (by_days(p.Piecewise([8, 9], busy_hour, period=24)), 365, 1),
    "arrivals, plain function: days": (by_days(busy_hour), 36, 1),
    "CompoundPoissonProcess: rate": (
        lambda n: lambda: p.CompoundPoissonProcess([1], n, qx.Normal()).rvs(100, 1),
        1000,
        1,
    ),
    "RenewalProcess: horizon": (
        lambda n: lambda: p.RenewalProcess([n], qx.Weibull(2)).arrivals(100, 1),
        1000,
        1,
    ),
    "MetropolisHastings: draws": (lambda n: lambda: metropolis().sample(n, rng=1), 4000, 1),
    "MetropolisHastings: chains": (
        lambda n: lambda: metropolis().sample(3000, chains=n, rng=1),
        10,
        1,
    ),
    "Independence: draws": (
        lambda n: lambda: metropolis(mcmc.Independence(qx.StudentT(4))).sample(n, rng=1),
        2000,
        1,
    ),
    "Chains, diagnostics: draws": (diagnostics, 10_000, 1),
}
