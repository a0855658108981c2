"""Count how often an estimator says that it converged, with a 95% interval that misses the truth.

The problems have heavy tails, rare jumps, poor proposals or unresolved coefficients. A run may
either cover the truth or report that it has not converged. The target is that at most 10% of runs
do neither. Arguments: the number of seeds, and optionally a part of the problems' names.
"""

import math
import sys
import warnings
from functools import partial

import numpy as np
from scipy import special

import quincunx as qx
from quincunx import estimators as mc

TARGET, BUDGET = 0.1, 2**19
U, Z, PLANE = qx.Uniform(), qx.Normal(), qx.Normal([0, 0])
NEYMAN = partial(mc.Stratified, allocation="neyman")


def identity(x):
    return x


def jump(u):
    return u + (u > 0.9995)


def both_tails(z):
    return abs(z) > 3


def mean(estimator, **goal):
    return partial(estimator.estimate, **goal, **({} if "n" in goal else {"budget": BUDGET}))


def power(exponent, method, **goal):
    return mean(method(lambda x: x**-exponent, U), **goal), 1 / (1 - exponent)


def second_moment(diffusion, **goal):
    sde = qx.processes.SDE([1], lambda t, x: 0 * x, lambda t, x: diffusion(t) + 0 * x)
    return mean(mc.Multilevel(lambda path: path[:, -1] ** 2, sde), **goal)


def end_point(drift, **goal):
    sde = qx.processes.SDE([1], lambda t, x: drift(t) + 0 * x, lambda t, x: 0.2 + 0 * x)
    return mean(mc.Multilevel(lambda path: path[:, -1], sde), **goal)


def with_a_clock():
    """Switch the drift on late, through a component of the state that keeps the time."""

    def drift(t, x):
        return np.c_[1.0 * (x[:, 1] >= 0.8), np.ones(len(x))]

    sde = qx.processes.SDE([1], drift, lambda t, x: np.array([0.2, 0]), start=[0, 0])
    return mean(mc.Multilevel(lambda path: path[:, -1, 0], sde), abs_tol=0.01)


def shortfall(model, q, **goal):
    return partial(mc.Crude(identity, model).expected_shortfall, q, **goal)


# Each is a run that takes a random_state, and the exact answer.
PROBLEMS = {
    "jump, antithetic": (mean(mc.Antithetic(jump, U), abs_tol=2e-4), 0.5005),
    "jump, control": (
        mean(mc.Crude(jump, U, controls=mc.Control(identity, 0.5)), abs_tol=2e-4),
        0.5005,
    ),
    "jump, stratified": (mean(mc.Stratified(jump, U, 200), abs_tol=2e-4), 0.5005),
    "jump, hypercube": (mean(mc.LatinHypercube(jump, U), abs_tol=2e-4), 0.5005),
    "jump, Sobol": (mean(mc.QuasiMonteCarlo(jump, U), abs_tol=2e-4), 0.5005),
    "jump on a curve, antithetic": (
        mean(mc.Antithetic(lambda u: jump(u) + 0.01 * u * u, U), abs_tol=2e-4),
        0.5005 + 0.01 / 3,
    ),
    "rare large loss, crude": (
        mean(mc.Crude(lambda u: u + 30 * (u > 0.998), U), abs_tol=0.03),
        0.56,
    ),
    "x^-0.4, Sobol": power(0.4, mc.QuasiMonteCarlo, rel_tol=0.01),
    "x^-0.4, Sobol, tighter": power(0.4, mc.QuasiMonteCarlo, rel_tol=0.002),
    "x^-0.4, crude": power(0.4, mc.Crude, rel_tol=0.04),
    "x^-0.4, stratified": power(0.4, mc.Stratified, rel_tol=0.02),
    "x^-0.4, Neyman": power(0.4, NEYMAN, rel_tol=0.02),
    "x^-0.4, hypercube": power(0.4, mc.LatinHypercube, rel_tol=0.01),
    "x^-0.5, antithetic": power(0.5, mc.Antithetic, rel_tol=0.05),
    "x^-0.6, Sobol": power(0.6, mc.QuasiMonteCarlo, rel_tol=0.03),
    "x^-0.75, crude": power(0.75, mc.Crude, rel_tol=0.1),
    "x^-0.9, Sobol, fixed n": power(0.9, mc.QuasiMonteCarlo, n=2**14),
    "Pareto(1.5)": (mean(mc.Crude(identity, qx.Pareto(1.5)), rel_tol=0.08), 3),
    "Pareto(1.2), fixed n": (mean(mc.Crude(identity, qx.Pareto(1.2)), n=30_000), 6),
    "Pareto(0.9), fixed n": (mean(mc.Crude(identity, qx.Pareto(0.9)), n=10**4), math.inf),
    "lognormal(2)": (mean(mc.Crude(lambda z: np.exp(2 * z), Z), rel_tol=0.15), math.exp(2)),
    "lognormal(3)": (mean(mc.Crude(lambda z: np.exp(3 * z), Z), rel_tol=0.3), math.exp(4.5)),
    "lognormal(1), strata and control": (
        mean(mc.Stratified(np.exp, Z, 100, controls=mc.Control(identity, 0)), abs_tol=0.02),
        math.exp(0.5),
    ),
    "heavy tail under a control": (
        mean(
            mc.Crude(
                lambda x: 1000 * x[:, 0] + x[:, 1] ** -0.8,
                qx.Uniform([0, 0]),
                controls=mc.Control(lambda x: x[:, 0], 0.5),
            ),
            abs_tol=0.6,
        ),
        505,
    ),
    "narrow peak in 4 dimensions": (
        mean(
            mc.QuasiMonteCarlo(lambda z: np.exp(-20 * (z * z).sum(axis=1)), qx.Normal([0] * 4)),
            rel_tol=0.5,
        ),
        41.0**-2,
    ),
    "shortfall of Pareto(0.9)": (shortfall(qx.Pareto(0.9), 0.99, n=10**4), math.inf),
    "shortfall of Pareto(1.5)": (
        shortfall(qx.Pareto(1.5), 0.95, rel_tol=0.2, budget=BUDGET // 4),
        3 * 0.05 ** (-2 / 3),
    ),
    "both tails, one proposed": (
        mean(mc.Crude(both_tails, Z, proposal=qx.Normal(3)), rel_tol=0.05),
        2 * special.ndtr(-3),
    ),
    "both far tails, one shift": (
        mean(mc.Antithetic(lambda z: abs(z) > 6, Z, proposal=mc.MeanShift(6)), n=10**4),
        2 * special.ndtr(-6),
    ),
    "either of two events, one shift": (
        mean(
            mc.Crude(lambda z: z.max(axis=1) > 4.5, PLANE, proposal=mc.MeanShift([4.5, 0])),
            n=5000,
        ),
        1 - special.ndtr(4.5) ** 2,
    ),
    "double barrier, one drift": (
        mean(
            mc.Crude(
                lambda path: both_tails(path[:, -1]),
                qx.processes.BrownianMotion(np.arange(1, 17) / 16),
                proposal=mc.DriftShift(3),
            ),
            n=5000,
        ),
        2 * special.ndtr(-3),
    ),
    "narrow proposal": (mean(mc.Crude(np.square, Z, proposal=qx.Normal(0, 0.6)), rel_tol=0.1), 1),
    "light-tailed proposal": (
        mean(mc.Crude(identity, qx.Exponential(), proposal=qx.Exponential(0, 0.4)), rel_tol=0.1),
        1,
    ),
    "self-normalised, one mode": (
        mean(
            mc.Crude(
                identity,
                qx.Mixture([Z, qx.Normal(9)], [0.9, 0.1]),
                proposal=mc.SelfNormalized(qx.Normal(0, 1.2)),
            ),
            n=5000,
        ),
        0.9,
    ),
    "multilevel, late volatility": (
        second_moment(lambda t: 0.2 + 0.4 * (t >= 0.8), abs_tol=4e-3),
        0.104,
    ),
    "multilevel, late volatility, fixed n": (
        second_moment(lambda t: 0.2 + 0.4 * (t >= 0.8), n=20_000),
        0.104,
    ),
    "multilevel, pulse": (end_point(lambda t: 5.0 * (0.3 < t < 0.32), abs_tol=0.02), 0.1),
    "multilevel, seasonal": (
        end_point(lambda t: math.cos(16 * math.pi * t), abs_tol=0.02),
        0,
    ),
    "multilevel, clock in the state": (with_a_clock(), 0.2),
}


def outcomes(name, seeds):
    """Return how many runs converged, how many of those missed, and their median n."""
    run, truth = PROBLEMS[name]
    with warnings.catch_warnings(action="ignore", category=mc.EstimateWarning):
        results = [run(random_state=[*name.encode(), seed]) for seed in range(seeds)]
    intervals = [result.confidence_interval() for result in results if result.converged]
    missed = sum(not low <= truth <= high for low, high in intervals)
    return len(intervals), missed, int(np.median([result.n for result in results]))


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print("| Problem | Converged | Converged and missed | Median n |\n| --- | --- | --- | --- |")
    rates = []
    for name in (name for name in PROBLEMS if "".join(sys.argv[2:]) in name):
        converged, missed, n = outcomes(name, seeds)
        rates.append(missed / seeds)
        print(f"| {name} | {converged / seeds:.0%} | {rates[-1]:.0%} | {n:,} |", flush=True)
    verdict = "" if np.mean(rates) <= TARGET else " (missed)"
    print(
        f"\nConverged and missed, over {len(rates)} problems: mean {np.mean(rates):.1%}{verdict}, "
        f"median {np.median(rates):.1%}, worst {max(rates):.1%}. The target is {TARGET:.0%}."
    )
