"""A process of each kind, and checks that several test modules share."""

import numpy as np

import quincunx as qx
from quincunx import processes as p

CONSTRUCTIONS = ["random-walk", "bridge", "backward", "pca"]
UNEVEN = [0, 0.3, 0.5, 1.25]
CORRELATION = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
# A normal statistic passes this with a probability of 2e-9, and the tests make a few thousand.
MOST_ERRORS = 6
STRIKES = np.array([70, 100, 140])


def every_kind(times=UNEVEN):
    """Build them on NumPy's own functions, so that they can be pickled."""
    whole = np.arange(len(times)) ** 2 + (times[0] > 0)
    rates = [[-3, 2, 1], [0, -1, 1], [4, 0, -4]]
    sde = p.SDE(times, np.subtract, np.hypot, 0.5, scheme="milstein", substeps=2)
    return {
        **{c: p.BrownianMotion(times, 0.3, 0.7, -1, construction=c) for c in CONSTRUCTIONS},
        "varying": p.BrownianMotion(times, np.sin, np.exp, construction="bridge"),
        "vector": p.BrownianMotion(times, [1, 0, -1], [1, 2, 3], covariance=CORRELATION),
        "pinned": p.BrownianBridge([*times, 2], 2, 0.5, 1, construction="bridge"),
        "geometric": p.GeometricBrownianMotion(times, 0.05, 0.2, 100),
        "basket": p.GeometricBrownianMotion(
            times, np.cos, [0.1, 0.2, 0.3], [1, 2, 3], covariance=CORRELATION, construction="pca"
        ),
        "reverting": p.OrnsteinUhlenbeck(times, 2, 1, 0.5, 3, construction="bridge"),
        "square root": p.CoxIngersollRoss(times, 1.5, 0.1, 0.7, 0.2),
        "heston": p.Heston(times, 0.05, 2, 0.04, 0.5, -0.7, 0.06, 100, substeps=4),
        "merton": p.MertonJumpDiffusion(times, 0.05, 0.2, 1.5, -0.1, 0.2, 100),
        "variance gamma": p.VarianceGamma(times, -0.14, 0.2, 0.3, 1),
        "fractional": p.FractionalBrownianMotion(times, 0.3, 2, 1, construction="cholesky"),
        "circulant": p.FractionalBrownianMotion(
            np.arange(len(times)) + (times[0] > 0), 0.8, construction="circulant"
        ),
        "gaussian": p.GaussianProcess(times, np.minimum, np.cos),
        "chain": p.MarkovChain(whole, [[0.5, 0.5, 0], [0.1, 0.2, 0.7], [0.6, 0, 0.4]], 1),
        "continuous chain": p.MarkovChain(times, rates=rates, start=[1, 2, 1]),
        "sde": sde,
        "coupled": sde.coupled(3),
        "correlated": p.Correlated(
            [p.GeometricBrownianMotion(times, 0.05, 0.2), p.OrnsteinUhlenbeck(times, 1)],
            CORRELATION[:2, :2],
            substeps=2,
        ),
        "poisson": p.PoissonProcess(times, 4),
        "inverse": p.PoissonProcess(times, np.exp),
        "thinning": p.PoissonProcess(times, np.tanh, strategy="thinning", bound=1),
        "compound": p.CompoundPoissonProcess(times, np.exp, qx.Normal(1, 2)),
        "renewal": p.RenewalProcess(times, qx.Exponential(scale=0.4)),
    }


KINDS = every_kind()
UNMAPPABLE = ["thinning", "compound", "renewal"]
MAPPABLE = [name for name in KINDS if name not in UNMAPPABLE]
WITH_MOMENTS = [name for name in KINDS if name not in ("sde", "coupled", "correlated")]


def assert_mean(sample, expected):
    """Compare means over the first axis with their expectations, in standard errors."""
    error = sample.std(axis=0) / np.sqrt(len(sample))
    misses = abs(sample.mean(axis=0) - expected) / (error + 1e-10 * (1 + abs(expected)))
    assert misses.max() < MOST_ERRORS, misses


def assert_fits(sample, dist):
    report = qx.diagnostics.goodness_of_fit(sample, dist, false_alarm_rate=1e-6)
    assert report.passed, report


def responses(process, change=lambda paths: paths):
    """Return what each unit vector adds to the flattened path."""
    paths = change(process.from_normals(np.eye(process.dimension + 1, process.dimension)))
    return (paths[:-1] - paths[-1]).reshape(process.dimension, -1)


def exact_covariance(process, change=lambda paths: paths):
    rows = responses(process, change)
    return rows.T @ rows


def stated_covariance(process):
    """Return the covariance of the flattened path, by the process's own formula."""
    cov = process.cov(process.times[:, None], process.times)
    return cov if cov.ndim == 2 else cov.swapaxes(1, 2).reshape(len(cov) * cov.shape[2], -1)


def assert_calls(prices, rate, years, expected):
    """Go by the puts, whose payoffs are bounded, and put-call parity."""
    puts = np.exp(-rate * years) * np.maximum(STRIKES - prices[:, None], 0)
    assert_mean(puts + 100 - STRIKES * np.exp(-rate * years), np.array(expected))
