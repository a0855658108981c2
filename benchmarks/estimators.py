"""Time the estimators beside their peers, set-up included, and print the ratios as Markdown.

The scipy and NumPy versions call the same payoff functions as ours.
Set OPENBLAS_NUM_THREADS=1, as ``make bench`` does.
"""

import math
import subprocess
import sys
import warnings
from functools import partial

import numpy as np
import qmcpy
from measure import compare, describe_machine, print_table, ratio
from scipy import special
from scipy.stats import qmc as scipy_qmc

import quincunx as qx
from quincunx import estimators as mc

SPOT, STRIKE, RATE, VOLATILITY = 100, 100, 0.05, 0.2
LOG_DRIFT = RATE - VOLATILITY**2 / 2
DATES = np.arange(1, 65) / 64
EUROPEAN, GEOMETRIC, ARITHMETIC = 10.450583572, 5.6204344318, 5.83685
# From scipy's Sobol points and quantile functions, with a standard error of 1e-4.
EXCESS = 1.3030
TOLERANCE, REPLICATES, CRUDE_SAMPLES = 1e-4, 32, 10**8

MEMORY_PROGRAM = """
import resource, sys
import quincunx as qx
result = qx.estimators.Crude(lambda x: x, qx.Normal(1e9)).estimate(10**9, random_state=1)
if sys.platform == "linux":  # ru_maxrss would include the parent's peak
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / 1e6, result.value - 1e9, result.standard_error**2 * result.n, result.seconds)
"""


def call(price):
    return math.exp(-RATE) * np.maximum(price - STRIKE, 0)


def arithmetic(path):
    return call(path.mean(axis=1))


def geometric(path):
    return call(np.exp(np.log(path).mean(axis=1)))


def our_asian(**goal):
    paths = qx.processes.GeometricBrownianMotion(DATES, RATE, VOLATILITY, SPOT, construction="pca")
    control = mc.Control(geometric, GEOMETRIC)
    estimator = mc.QuasiMonteCarlo(arithmetic, paths, replicates=REPLICATES, controls=[control])
    result = estimator.estimate(**goal, random_state=1)
    return result.value, result.n


def scipy_asian(n):
    variances, vectors = np.linalg.eigh(np.minimum.outer(DATES, DATES))
    factor = VOLATILITY * (vectors * np.sqrt(variances))[:, ::-1].T.copy()
    centre, rng, means = math.log(SPOT) + LOG_DRIFT * DATES, np.random.default_rng(1), []
    for _ in range(REPLICATES):
        u = scipy_qmc.Sobol(len(DATES), seed=rng).random(n // REPLICATES)
        path = np.exp(centre + special.ndtri(u) @ factor)
        means.append([arithmetic(path).mean(), geometric(path).mean() - GEOMETRIC])
    outputs, controls = np.transpose(means)
    return np.polyfit(controls, outputs, 1)[1], n


def qmcpy_asian():
    option = qmcpy.FinancialOption(
        qmcpy.DigitalNetB2(len(DATES), seed=1),
        option="ASIAN",
        asian_mean="ARITHMETIC",
        asian_mean_quadrature_rule="RIGHT",
        volatility=VOLATILITY,
        start_price=SPOT,
        strike_price=STRIKE,
        interest_rate=RATE,
        t_final=1,
        decomp_type="PCA",
    )
    with warnings.catch_warnings(action="ignore"):
        value, data = qmcpy.CubQMCNetG(option, abs_tol=TOLERANCE).integrate()
    return float(value), int(data.n_total)


def our_european():
    prices = qx.LogNormal(VOLATILITY, scale=SPOT * math.exp(LOG_DRIFT))
    return mc.Crude(call, prices).estimate(CRUDE_SAMPLES, random_state=1).value, CRUDE_SAMPLES


def numpy_european():
    z = np.random.default_rng(1).standard_normal(CRUDE_SAMPLES)
    payoffs = call(SPOT * np.exp(LOG_DRIFT + VOLATILITY * z))
    payoffs.std(ddof=1)
    return payoffs.mean(), CRUDE_SAMPLES


def t_copula_excess(method):
    corr = np.full((10, 10), 0.4) + 0.6 * np.eye(10)
    losses = qx.copulas.Joint(qx.copulas.StudentT(corr, 5), [qx.Gamma(2.5)] * 10)
    estimator = method(lambda x: np.maximum(x.sum(axis=1) - 35, 0), losses)
    result = estimator.estimate(rel_tol=1e-3, random_state=1)
    return result.value, result.n


def row(label, ours, peer, truth, target, rounds=3):
    answers = {}
    calls = [lambda run=run: answers.update({run: run()}) for run in (ours, peer)]
    our_time, peer_time = compare(calls, rounds=rounds)
    cells = [
        f"{seconds:.3f} s, n = {answers[run][1]:,}, off by {abs(answers[run][0] - truth):.0e}"
        for run, seconds in ((ours, our_time), (peer, peer_time))
    ]
    return [label, *cells, ratio(peer_time / our_time, target), str(target or "")]


def speed_rows():
    to_tolerance = partial(our_asian, abs_tol=TOLERANCE)
    n = to_tolerance()[1]
    yield row("Asian call to 1e-4; QMCPy", to_tolerance, qmcpy_asian, ARITHMETIC, 40)
    surer = partial(to_tolerance, confidence=0.99)
    yield row("The same at 99% confidence, not 95%", surer, qmcpy_asian, ARITHMETIC, None)
    yield row(
        "Asian call, equal n; scipy",
        lambda: our_asian(n=n),
        lambda: scipy_asian(n),
        ARITHMETIC,
        2.5,
    )
    yield row(
        "t-copula excess to 1e-3; our Crude",
        partial(t_copula_excess, mc.QuasiMonteCarlo),
        partial(t_copula_excess, mc.Crude),
        EXCESS,
        20,
        rounds=1,
    )
    yield row("European call, crude; NumPy", our_european, numpy_european, EUROPEAN, 3)


def memory_row():
    report = subprocess.run([sys.executable, "-c", MEMORY_PROGRAM], capture_output=True, check=True)
    peak, error, variance, seconds = map(float, report.stdout.split())
    verdict = "" if peak < 300 else " (missed)"
    return [
        f"{peak:.0f} MB{verdict}",
        "300 MB",
        f"{error:.1e}",
        f"{variance:.5f}",
        f"{seconds:.1f} s",
    ]


if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy", "qmcpy"])
    print_table(
        "Estimators", ["Problem; peer", "quincunx", "Peer", "Ratio", "Target"], speed_rows()
    )
    header = ["Peak memory", "Target", "Error of the mean", "Variance", "Time"]
    print_table("10⁹ samples with mean 1e9 and variance 1", header, [memory_row()])
