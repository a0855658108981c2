"""Scaling cases for the multivariate distributions and the copulas.

Each case is ``(make, usual_size, expected_exponent)``; ``make(size)`` returns the function to time.
"""

from functools import partial

import numpy as np

import quincunx as qx
from quincunx import copulas
from quincunx import multivariate as mv

ROWS, DIMENSION = 1000, 4


def marginals(d):
    return [qx.Gamma(2), qx.Normal()] * (d // 2)


def factor_model(d):
    return mv.Normal.from_factors(0, qx.Normal().rvs((d, 3), 1))


def autoregression(d):
    return 0.7 ** abs(np.subtract.outer(np.arange(d), np.arange(d)))


# For each model: its builder, and the power of the dimension that one row of a density needs.
VECTORS = {
    "Normal": (lambda d: mv.Normal(0, autoregression(d)), 2),
    "Normal.from_factors": (factor_model, 1),
    "StudentT": (lambda d: mv.StudentT(0, autoregression(d), 4), 2),
    "Dirichlet": (lambda d: mv.Dirichlet(np.full(d, 2.0)), 1),
    "Multinomial": (lambda d: mv.Multinomial(10 * d, np.ones(d)), 1),
    "Independent": (lambda d: mv.Independent(marginals(d)), 1),
    "Chain": (lambda d: mv.Chain([qx.Normal(), *[lambda *x: qx.Normal(x[-1])] * (d - 1)]), 1),
    "copulas.Joint": (lambda d: copulas.Joint(copulas.Clayton(2, d), marginals(d)), 1),
    "copulas.Conditional": (lambda d: copulas.Clayton(2, d).conditional({0: 0.1}), 1),
}
COPULAS = {
    "Gaussian": (lambda d: copulas.Gaussian(0.5, d), 2),
    "StudentT": (lambda d: copulas.StudentT(0.5, 4, d), 2),
    "Clayton": (lambda d: copulas.Clayton(2, d), 1),
    "Gumbel": (lambda d: copulas.Gumbel(2, d), 1),
    "Frank": (lambda d: copulas.Frank(4, d), 1),
    "Joe": (lambda d: copulas.Joe(2, d), 1),
    "Rotated": (lambda d: copulas.Rotated(copulas.Clayton(2, d)), 1),
}


def method(build, name, rows, dimension):
    model = build(dimension)
    if name == "rvs":
        return partial(model.rvs, rows, 1)
    if name == "from_uniforms":
        return partial(model.from_uniforms, qx.Uniform().rvs((rows, model.dimension), 1))
    return partial(getattr(model, name), model.rvs(rows, 1))


def on_data(function, rows, dimension):
    return partial(function, copulas.StudentT(0.5, 4, dimension).rvs(rows, 1))


def invalid_correlation(d):
    noise = np.triu(qx.Uniform(-0.9, 1.8).rvs((d, d), 1), 1)
    return noise + noise.T + np.eye(d)


CASES = {}


def add(label, make, exponent, rows=ROWS, dimension=10):
    """Add a case that is linear in the rows, and one with this exponent in the dimension."""
    CASES[f"{label}, rows"] = (lambda n: make(n, DIMENSION), 3 * rows, 1)
    CASES[f"{label}, dimension"] = (lambda d: make(rows, d), dimension, exponent)


for label, (build, exponent) in VECTORS.items():
    for name in ("rvs", "from_uniforms", "logpmf" if label == "Multinomial" else "logpdf"):
        add(f"{label}.{name}", partial(method, build, name), exponent)
for label, (build, exponent) in COPULAS.items():
    for name in ("rvs", "logpdf", "rosenblatt", "ppf"):
        # Each coordinate's conditional cdf evaluates a polynomial whose degree is its position.
        quadratic = label in ("Gumbel", "Frank", "Joe") and name in ("rosenblatt", "ppf")
        add(f"copulas.{label}.{name}", partial(method, build, name), 2 if quadratic else exponent)
add("Independent.cdf", partial(method, VECTORS["Independent"][0], "cdf"), 1)
add("copulas.Joint.cdf", partial(method, VECTORS["copulas.Joint"][0], "cdf"), 1)
add("copulas.Gumbel.cdf", partial(method, COPULAS["Gumbel"][0], "cdf"), 1)
add("copulas.pseudo_observations", partial(on_data, copulas.pseudo_observations), 1)
add("copulas.Gumbel.fit", partial(on_data, copulas.Gumbel.fit), 1, 300, 4)
add("copulas.Gaussian.fit", partial(on_data, copulas.Gaussian.fit), 3, 300, 4)
add("copulas.StudentT.fit", partial(on_data, copulas.StudentT.fit), 3, 300, 4)
add(
    "copulas.Frank.fit by tau",
    partial(on_data, partial(copulas.Frank.fit, method="tau")),
    2,
    300,
    4,
)
add("copulas.select", partial(on_data, copulas.select), 3, 300, 4)

bootstrap = partial(copulas.goodness_of_fit, family=copulas.Clayton, replicates=2, random_state=1)
counts = copulas.Joint(copulas.Gaussian(0.5), [qx.Poisson(4)] * 2)
CASES |= {
    "copulas.goodness_of_fit, rows in 2 dimensions": (lambda n: on_data(bootstrap, n, 2), 3000, 1),
    # Heinrich's algorithm takes n log(n)**3 here, which over this range is about n**1.3.
    "copulas.goodness_of_fit, rows in 3 dimensions": (
        lambda n: on_data(bootstrap, n, 3),
        5000,
        1.3,
    ),
    "copulas.goodness_of_fit, dimension": (lambda d: on_data(bootstrap, 500, d), 2, 1),
    "copulas.Joint.logpdf of counts, rows": (
        lambda n: partial(counts.logpdf, counts.rvs(n, 1)),
        100,
        1,
    ),
    "Normal.cdf, rows": (lambda n: method(VECTORS["Normal"][0], "cdf", n, 2), 300, 1),
    "Normal.cdf, dimension": (lambda d: method(VECTORS["Normal"][0], "cdf", 1, d), 5, 2),
    "Normal, dimension": (lambda d: partial(mv.Normal, 0, autoregression(d)), 100, 3),
    "Normal.conditional of a factor model, dimension": (
        lambda d: partial(factor_model(d).conditional, {0: 1}),
        1000,
        1,
    ),
    "nearest_correlation, dimension": (
        lambda d: partial(mv.nearest_correlation, invalid_correlation(d)),
        20,
        3,
    ),
    "Conditioned.rvs, rows": (
        lambda n: partial(mv.Conditioned(factor_model(3), lambda x: x[:, 0] > 0).rvs, n, 1),
        10_000,
        1,
    ),
}
