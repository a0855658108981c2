"""Time the processes beside the same paths in NumPy or Numba, and print the ratios as Markdown."""

import os

# One thread for the matrix products. These are read when the libraries load.
os.environ.update(MKL_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import math
from functools import partial

import numba
import numpy as np
from measure import compare, describe_machine, peak_over_output, print_table, ratio
from scipy.special import ndtri
from scipy.stats import qmc

from quincunx import processes as p

PATHS, STEPS = 32_768, 64
# The most memory that geometric Brownian motion may hold, in units of its output
MEMORY = 1.2
DT = 1 / STEPS
TIMES = np.arange(1, STEPS + 1) * DT
RATE, VOLATILITY, SPOT = 0.05, 0.2, 100
TRANSITION = np.random.default_rng(0).dirichlet(np.ones(8), 8)


def prices(times=TIMES, construction="random-walk"):
    return p.GeometricBrownianMotion(times, RATE, VOLATILITY, SPOT, construction=construction)


def usual_prices():
    paths = np.random.default_rng(1).standard_normal((PATHS, STEPS))
    paths *= VOLATILITY * np.sqrt(DT)
    paths += (RATE - VOLATILITY**2 / 2) * DT
    paths[:, 0] += np.log(SPOT)
    np.cumsum(paths, axis=1, out=paths)
    return np.exp(paths, out=paths)


def usual_principal_components(z):
    values, vectors = np.linalg.eigh(np.minimum.outer(TIMES, TIMES))
    paths = z @ (VOLATILITY * vectors * np.sqrt(values)).T[::-1].copy()
    paths += np.log(SPOT) + (RATE - VOLATILITY**2 / 2) * TIMES
    return np.exp(paths, out=paths)


def usual_steps(start, step):
    generator, paths = np.random.default_rng(1), np.empty((STEPS, PATHS), type(start))
    x = np.full(PATHS, start)
    for row in paths:
        x = row[...] = step(generator, x)
    return paths.T


def reverting_step(generator, x):
    std = np.sqrt(-np.expm1(-4 * DT) / 4)
    return x * np.exp(-2 * DT) + std * generator.standard_normal(PATHS)


def square_root_step(generator, x):
    scale = 0.25 * -np.expm1(-2 * DT) / 8
    return scale * generator.noncentral_chisquare(1.28, x * (np.exp(-2 * DT) / scale))


def euler_step(generator, x):
    return x - x * DT + VOLATILITY * x * np.sqrt(DT) * generator.standard_normal(PATHS)


def chain_step(generator, x):
    return (TRANSITION.cumsum(axis=1)[x, :-1] < generator.random((PATHS, 1))).sum(axis=1)


def usual_counts():
    counts = np.random.default_rng(1).poisson(100 * DT, (PATHS, STEPS))
    return np.cumsum(counts, axis=1, out=counts)


HESTON = (RATE, 2.0, 0.04, 0.5, -0.7, 0.04, SPOT)


@numba.njit(fastmath=True)
def heston_loop(generator, drift, speed, level, volatility, correlation, start_variance, start):
    """Andersen's scheme with its martingale correction, drawing only what each branch needs."""
    decay = math.exp(-speed * DT)
    by_variance = volatility**2 * decay * (1 - decay) / speed
    by_level = level * volatility**2 * (1 - decay) ** 2 / (2 * speed)
    slope = correlation / volatility * (1 + speed * DT / 2) - DT / 4
    weight = (1 - correlation**2) * DT / 2
    tilt, paths = slope + weight / 2, np.empty((PATHS, STEPS))
    for path in paths:
        v, log_price = start_variance, math.log(start)
        for k in range(STEPS):
            mean = level + (v - level) * decay
            psi = (by_variance * v + by_level) / (mean * mean)
            if psi <= 1.5:
                b2 = 2 / psi - 1 + math.sqrt(2 / psi * (2 / psi - 1))
                a = mean / (1 + b2)
                following = a * (math.sqrt(b2) + generator.standard_normal()) ** 2
                log_mean = tilt * b2 * a / (1 - 2 * tilt * a) - math.log(1 - 2 * tilt * a) / 2
            else:
                atom, u = (psi - 1) / (psi + 1), generator.random()
                rate = (1 - atom) / mean
                following = 0.0 if u <= atom else math.log((1 - atom) / (1 - u)) / rate
                log_mean = math.log(atom + rate * (1 - atom) / (rate - tilt))
            log_price += drift * DT - log_mean + slope * following - weight / 2 * v
            log_price += math.sqrt(weight * (v + following)) * generator.standard_normal()
            path[k], v = math.exp(log_price), following
    return paths


def usual_heston():
    return heston_loop(np.random.default_rng(1), *HESTON)


def usual_jump_diffusion():
    generator, shape = np.random.default_rng(1), (PATHS, STEPS)
    counts = generator.poisson(1.5 * DT, shape)
    paths = generator.standard_normal(shape)
    paths *= np.sqrt(VOLATILITY**2 * DT + 0.2**2 * counts)
    paths += (RATE - VOLATILITY**2 / 2 - 1.5 * math.expm1(-0.1 + 0.2**2 / 2)) * DT - 0.1 * counts
    paths[:, 0] += np.log(SPOT)
    np.cumsum(paths, axis=1, out=paths)
    return np.exp(paths, out=paths)


def merton(times=TIMES):
    return p.MertonJumpDiffusion(times, RATE, VOLATILITY, 1.5, -0.1, 0.2, SPOT)


def drawn(build, *arguments):
    return lambda: build(*arguments).rvs(PATHS, random_state=1)


def row(label, ours, theirs, target=None):
    ours_time, their_time = compare([ours, theirs], rounds=3, steady=bool(target))
    peak = peak_over_output(ours)
    return [
        label,
        f"{ours_time / (PATHS * STEPS) * 1e9:.1f}",
        ratio(their_time / ours_time, target),
        str(target or ""),
        ratio(1 / peak, 1 / MEMORY if label.startswith("geometric") else None),
    ]


def cases():
    yield "geometric, random walk", drawn(prices), usual_prices, 6
    yield "geometric, from time 0", drawn(prices, np.r_[0, TIMES]), usual_prices, 6
    yield "geometric, bridge", drawn(prices, TIMES, "bridge"), usual_prices, 6
    points = qmc.Sobol(STEPS, seed=1).random(PATHS)
    yield (
        "geometric, PCA of given Sobol points",
        lambda: prices(TIMES, "pca").from_uniforms(points),
        lambda: usual_principal_components(ndtri(points)),
        2.5,
    )
    yield (
        "Ornstein-Uhlenbeck",
        drawn(p.OrnsteinUhlenbeck, TIMES, 2),
        partial(usual_steps, 0.0, reverting_step),
    )
    yield (
        "Cox-Ingersoll-Ross",
        drawn(p.CoxIngersollRoss, TIMES, 2, 0.04, 0.5, 0.04),
        partial(usual_steps, 0.04, square_root_step),
    )
    yield (
        "an SDE by Euler",
        drawn(p.SDE, TIMES, lambda t, x: -x, lambda t, x: VOLATILITY * x, 1),
        partial(usual_steps, 1.0, euler_step),
        2.5,
    )
    usual_heston()  # compiles it
    yield "Heston, beside a Numba loop", drawn(p.Heston, TIMES, *HESTON), usual_heston, 4
    yield "Merton", drawn(merton), usual_jump_diffusion
    yield (
        "Markov chain, 8 states",
        drawn(p.MarkovChain, np.arange(1, STEPS + 1), TRANSITION),
        partial(usual_steps, 0, chain_step),
    )
    yield "Poisson counts", drawn(p.PoissonProcess, TIMES, 100), usual_counts


def inversion_rows():
    """Compare `from_uniforms` with a seeded `rvs`, for 500,000 values on several grids."""
    grids = {
        "4 equal steps": np.arange(1, 5) / 4,
        "64 equal steps": TIMES,
        "252 equal steps": np.arange(1, 253) / 252,
        "64 unequal steps": np.random.default_rng(1).uniform(0.5, 1.5, STEPS).cumsum() * DT,
    }
    models = {
        "Merton": (merton, 0.25),
        "variance gamma": (lambda times: p.VarianceGamma(times, -0.14, VOLATILITY, 0.3), 0.25),
        "Cox-Ingersoll-Ross": (lambda times: p.CoxIngersollRoss(times, 2, 0.04, 0.5, 0.04), 0.05),
    }
    for name, (build, target) in models.items():
        for grid, times in grids.items():
            seeded, mapped = inversion_times(partial(build, times), 500_000 // len(times))
            speed = ratio(seeded / mapped, target)
            yield [f"{name}, {grid}", f"{mapped / 500_000 * 1e9:.0f}", speed, str(target)]


def inversion_times(build, paths):
    u = np.random.default_rng(1).random((paths, build().dimension))
    return compare([lambda: build().rvs(paths, 1), lambda: build().from_uniforms(u)], rounds=5)


def bridge_rows():
    """Hold the number of values fixed, so that a cost in O(steps) gives a level column."""
    lengths = [16, 64, 256, 1024, 4096]

    def bridge(steps):
        return prices(np.arange(1, steps + 1) / steps, "bridge").rvs(PATHS * STEPS // steps, 1)

    seconds = compare([partial(bridge, steps) for steps in lengths], rounds=7)
    for steps, taken in zip(lengths, seconds, strict=True):
        yield [str(steps), f"{taken / (PATHS * STEPS) * 1e9:.1f}", ratio(seconds[1] / taken)]


if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy", "numba"])
    memory = f"output over peak memory (target {1 / MEMORY:.2f} if geometric)"
    print_table(
        f"{PATHS:,} paths of {STEPS} steps, set-up included",
        ["process", "ns a value", "times the peer's speed", "target", memory],
        (row(*case) for case in cases()),
    )
    header = ["process", "ns a value", "speed of from_uniforms over that of rvs", "target"]
    print_table("from_uniforms, set-up included", header, inversion_rows())
    header = ["steps", "ns a value", "speed over that at 64 steps"]
    print_table("The bridge on longer paths", header, bridge_rows())
