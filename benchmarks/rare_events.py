"""Measure `rare_event`: its cost beside OpenTURNS' subset sampling, and its intervals' coverage.

Arguments: "peer" or "coverage" (by default both), the number of seeds, the relative tolerance, and
a part of the problems' names. The defaults take under a minute; 200 seeds give coverage to 1.5%.
"""

import itertools
import math
import sys
import time
import warnings

import numpy as np
from measure import describe_machine, print_table, ratio
from scipy import integrate, special, stats

import quincunx as qx
from quincunx import estimators as mc

TECHNIQUES = ("subset", "cross-entropy")
# The borehole's inputs: its radius, the radius of influence, and six that are uniform.
RADIUS, LOG_INFLUENCE = (0.1, 0.0161812), (7.71, 1.0056)
RANGES = [(63070, 115600), (990, 1110), (63.1, 116), (700, 820), (1120, 1680), (9855, 12045)]
BOREHOLE = qx.multivariate.Independent(
    [qx.Normal(*RADIUS), qx.LogNormal(LOG_INFLUENCE[1], scale=math.exp(LOG_INFLUENCE[0]))]
    + [qx.Uniform(low, high - low) for low, high in RANGES]
)
FLOW_LIMIT = 300


def flow(x):
    rw, r, tu, hu, tl, hl, length, kw = x.T
    log = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (log * (1 + tu / tl) + 2 * length * tu / (rw**2 * kw))


def borehole_probability():
    """Solve for the radius at which the flow reaches its limit, and average its normal tail."""
    u = stats.qmc.Sobol(7, seed=1).random(2**18)
    influence = np.exp(stats.norm(*LOG_INFLUENCE).ppf(u[:, 0]))
    lows, highs = np.transpose(RANGES)
    x = np.c_[np.full(len(u), 0.15), influence, lows + (highs - lows) * u[:, 1:]]
    for _ in range(12):
        x[:, 0] *= np.sqrt(FLOW_LIMIT / flow(x))
    return stats.norm(*RADIUS).sf(x[:, 0]).mean()


def normals(dimension):
    return qx.Normal(np.zeros(dimension))


def either(*probabilities):
    """Return the probability that any of some independent events occurs."""
    return -math.expm1(sum(math.log1p(-p) for p in probabilities))


def four_branches(z):
    """Score Waarts's series system, which has two curved and two flat failure regions."""
    u, v = abs(z[:, 0] + z[:, 1]) / math.sqrt(2), abs(z[:, 0] - z[:, 1]) / math.sqrt(2)
    return np.maximum(u - 0.2 * v**2 - 4, math.sqrt(2) * (v - 4.5))


def problems():
    """Yield a name, a score, a model, a threshold and the exact probability."""
    tail = stats.norm.sf
    yield "borehole", flow, BOREHOLE, FLOW_LIMIT, borehole_probability()
    yield "a Pareto's tail", lambda x: x, qx.Pareto(2), 1e3, 1e-6
    yield "a normal's tail at 1e-19", lambda z: z, qx.Normal(), 9, tail(9)
    yield "not rare", lambda z: z, qx.Normal(), 1, tail(1)
    yield "two tails", abs, qx.Normal(), 5, 2 * tail(5)
    curved = integrate.quad(lambda v: stats.norm.pdf(v) * tail(4 + 0.2 * v * v), 0, 4.5)[0]
    yield "four branches", four_branches, normals(2), 0, 4 * curved + 2 * tail(4.5)
    yield (
        "a steep second region",
        lambda z: np.maximum(z[:, 0] - 4.5, 2 * (z[:, 1] - 4.5)),
        normals(2),
        0,
        either(tail(4.5), tail(4.5)),
    )
    yield (
        "a hidden second region",
        lambda z: np.where(z[:, 1] > 4.5, 9, z[:, 0]),
        normals(2),
        5,
        either(tail(5), tail(4.5)),
    )
    yield "largest of 10", lambda z: z.max(axis=1), normals(10), 5, either(*[tail(5)] * 10)
    yield "outside a sphere", lambda z: (z * z).sum(axis=1), normals(10), 45, stats.chi2.sf(45, 10)
    cauchys = qx.Cauchy(np.zeros(5))
    yield "sum of 5 Cauchy", lambda x: x.sum(axis=1), cauchys, 1e6, math.atan(5e-6) / math.pi
    yield "Poisson count", lambda k: k, qx.Poisson(1), 8, stats.poisson.sf(8, 1)
    coins = qx.Bernoulli(np.full(20, 0.1))
    yield "10 of 20 coins", lambda k: k.sum(axis=1), coins, 9, stats.binom.sf(9, 20, 0.1)
    yield "excess over a deductible", lambda z: np.maximum(z - 3, 0), qx.Normal(), 1.5, tail(4.5)
    clayton = qx.copulas.Clayton(2.0)
    yield "Clayton's corner", lambda u: -u.max(axis=1), clayton, -1e-5, (2e10 - 1) ** -0.5
    motion = qx.processes.BrownianMotion(np.arange(1, 33) / 32)
    scale = math.sqrt(33 * 65 / 6) / 32
    yield "average of a path", lambda path: path.mean(axis=1), motion, 4.5 * scale, tail(4.5)
    yield "100-d sum", lambda z: z.sum(axis=1), normals(100), 45, tail(4.5)
    yield "100-d, two regions", lambda z: abs(z.sum(axis=1)), normals(100), 45, 2 * tail(4.5)
    exponentials = qx.Exponential(scale=np.ones(100))
    yield (
        "100-d exponentials",
        lambda x: x.sum(axis=1),
        exponentials,
        150,
        special.gammaincc(100, 150),
    )
    yield "100-d largest", lambda z: z.max(axis=1), normals(100), 5, either(*[tail(5)] * 100)


def coverage(seeds, rel_tol, only):
    """Count the runs that claim to have converged, with a 95% interval that misses the truth."""
    silent, streams = [], itertools.count()
    goal = {"rel_tol": rel_tol, "budget": round(4e5 / rel_tol**2)}

    def rows():
        for name, score, model, threshold, truth in problems():
            for technique in TECHNIQUES if any(p in name for p in only.split("|")) else ():
                estimator, results = mc.rare_event(score, model, threshold, technique), []
                began = time.process_time()
                for _ in range(seeds):
                    try:
                        results.append(estimator.estimate(random_state=next(streams), **goal))
                    except ValueError as error:
                        if "found no proposal" not in str(error):
                            raise
                seconds = (time.process_time() - began) / seeds
                trusted = [result for result in results if result.converged]
                ends = np.reshape([result.confidence_interval() for result in trusted], (-1, 2))
                misses = np.count_nonzero((ends[:, 0] > truth) | (ends[:, 1] < truth))
                silent.append(misses / seeds)
                errors = np.array([result.value / truth - 1 for result in trusted])
                yield [
                    f"{name}, {technique}",
                    f"{truth:.1e}",
                    f"{1 - len(trusted) / seeds:.0%}",
                    f"{misses / seeds:.1%}",
                    f"{errors.mean():+.1%}" if trusted else "",
                    f"{np.median([result.n for result in results]):,.0f}" if results else "",
                    f"{seconds:.2f}",
                ]

    header = ["problem", "probability", "warned or refused", "missed silently", "mean error"]
    title = f"Coverage at rel_tol={rel_tol}, over {seeds} seeds"
    print_table(title, [*header, "evaluations", "seconds"], rows())
    print(
        f"\nMissed silently (target: about 5%): mean {np.mean(silent):.1%}, "
        f"median {np.median(silent):.1%}, worst {max(silent):.1%}"
    )


def openturns_subset(score, draws, seed):
    """Run OpenTURNS with its default kernel, on blocks of all its chains at once."""
    import openturns as ot

    ot.RandomGenerator.SetSeed(seed)
    inputs = ot.JointDistribution(
        [ot.Normal(*RADIUS), ot.LogNormal(*LOG_INFLUENCE), *(ot.Uniform(*r) for r in RANGES)]
    )
    function = ot.PythonFunction(8, 1, func_sample=lambda x: score(np.asarray(x))[:, None])
    output = ot.CompositeRandomVector(function, ot.RandomVector(inputs))
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Greater(), FLOW_LIMIT))
    algorithm.setBlockSize(draws // 10)
    algorithm.setMaximumOuterSampling(10)
    algorithm.run()
    result = algorithm.getResult()
    return result.getProbabilityEstimate(), result.getCoefficientOfVariation()


def our_run(score, technique, seed):
    estimator = mc.rare_event(score, BOREHOLE, FLOW_LIMIT, technique)
    result = estimator.estimate(rel_tol=0.1, random_state=seed)
    return result.value, result.standard_error / result.value


def measured(run, setting, seeds, truth):
    """Return the true and the claimed relative error, and a run's evaluations and CPU seconds."""
    evaluations = 0

    def counted(x):
        nonlocal evaluations
        evaluations += len(x)
        return flow(x)

    began = time.process_time()
    values, claimed = np.transpose([run(counted, setting, seed) for seed in range(seeds)])
    seconds = time.process_time() - began
    error = math.sqrt(np.mean((values / truth - 1) ** 2))
    return error, claimed.mean(), evaluations / seeds, seconds / seeds


def peer(seeds):
    """Compare at a standard error of 5.1%, which makes a 95% interval of 10% to either side.

    OpenTURNS cannot run to a tolerance. Its true error is measured over smaller runs, and it is
    then given, free of charge, the sample size that would bring that error to 5.1%.
    """
    truth, goal, small = borehole_probability(), 0.1 / 1.96, 20_000
    error, claimed, *_ = measured(openturns_subset, small, 4 * seeds, truth)
    draws = int(round(small * (error / goal) ** 2, -1))
    _, _, evaluations, seconds = measured(openturns_subset, draws, 2, truth)
    errors = f"{goal:.1%}", f"{goal * claimed / error:.1%}"
    rows = [["OpenTURNS", *errors, f"{evaluations:,.0f}", "", f"{seconds:.3f}", ""]]
    for technique in TECHNIQUES:
        error, claimed, n, ours = measured(our_run, technique, 2 * seeds, truth)
        costs = f"{n:,.0f}", ratio(evaluations / n, 1), f"{ours:.3f}", ratio(seconds / ours, 3)
        rows.append([technique, f"{error:.1%}", f"{claimed:.1%}", *costs])
    header = ["method", "true error", "claimed error", "evaluations", "times fewer (target 1)"]
    title = f"The borehole's flow exceeds {FLOW_LIMIT} with probability {truth:.3e}"
    print_table(title, [*header, "CPU seconds", "times faster (target 3)"], rows)


def main(part="both", seeds=None, rel_tol=0.2, only=""):
    warnings.simplefilter("ignore", mc.EstimateWarning)
    describe_machine(["numpy", "scipy"] + ["openturns"] * (part != "coverage"))
    if part != "coverage":
        peer(int(seeds or 10))
    if part != "peer":
        coverage(int(seeds or 3), float(rel_tol), only)


if __name__ == "__main__":
    main(*sys.argv[1:])
