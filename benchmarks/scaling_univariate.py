"""The cases of `scaling` for distributions, generators, sequences, diagnostics and estimators."""

import itertools
from functools import partial, reduce

import numpy as np

import quincunx as qx
from quincunx import estimators as mc
from quincunx import qmc, stats

# Generator matrices are cached by dimension.
UNCACHED = itertools.count()
LEVELS = np.linspace(0.005, 0.995, 100)


def uniforms(*shape):
    return np.random.default_rng(1).random(shape)


def each(build, method, *arguments):
    """Time a method of a new object, so that no set-up is kept from an earlier call."""
    return lambda n: lambda: getattr(build(n), method)(*arguments)


def on_points(build, method):
    return lambda n: partial(lambda u: getattr(build(), method)(u), uniforms(n))


def draws(build):
    return lambda n: lambda: build().rvs(n, 1)


def nested(*kinds):
    def add_level(inner, level):
        return kinds[level % len(kinds)]([inner, qx.Normal(level / 10)])

    return lambda depth: reduce(add_level, range(depth), qx.Normal())


def normals(n):
    return [qx.Normal(i / n) for i in range(n)]


def poissons(n):
    return [qx.Poisson(1 + i % 20) for i in range(n)]


def density():
    return qx.from_pdf(lambda x: np.exp(-(x**4)))


class Logistic(qx.ContinuousSampler):
    def _cdf(self, x):
        return 1 / (1 + np.exp(-x))


class Yule(qx.DiscreteSampler):
    def _support(self):
        return 1, np.inf

    def _pmf(self, k):
        return 4 / (k * (k + 1) * (k + 2))


def estimate(kind, dimension=4):
    model = qx.multivariate.Independent([qx.Normal()] * dimension)
    return lambda n: partial(kind(lambda x: x.sum(axis=1) ** 2, model).estimate, n, random_state=1)


CASES = {
    "Gamma.rvs: draws": (draws(lambda: qx.Gamma(2.5)), 10**6, 1),
    "Beta.ppf: points": (on_points(lambda: qx.Beta(2.5, 3), "ppf"), 3 * 10**5, 1),
    "Gamma.ppf: shapes": (each(lambda n: qx.Gamma(1 + uniforms(n)), "ppf", 0.3), 3 * 10**5, 1),
    "NoncentralChiSquared.ppf: points": (
        on_points(lambda: qx.NoncentralChiSquared(3, 2), "ppf"),
        10**4,
        1,
    ),
    "Binomial.ppf: points": (on_points(lambda: qx.Binomial(10**6, 0.3), "ppf"), 10**5, 1),
    "Poisson.expect: mean": (each(lambda n: qx.Poisson(n), "expect"), 10**8, 0.5),
    "Categorical.rvs: outcomes": (each(lambda n: qx.Categorical(uniforms(n)), "rvs", 9), 10**6, 1),
    "Empirical.ppf: data": (each(lambda n: qx.Empirical(uniforms(n)), "ppf", LEVELS), 10**6, 1),
    "from_pdf.ppf: points": (on_points(density, "ppf"), 10**6, 1),
    "subclass from a cdf, ppf: points": (on_points(Logistic, "ppf"), 10**5, 1),
    "subclass from a cdf, pdf: points": (on_points(Logistic, "pdf"), 10**5, 1),
    "subclass from a pmf, rvs: draws": (draws(Yule), 10**6, 1),
    "Truncated normal, rvs: draws": (draws(lambda: qx.Truncated(qx.Normal(), 1, 3)), 10**6, 1),
    "Truncated Zipf, rvs: draws": (
        draws(lambda: qx.Truncated(qx.Zipf(1.01), 1, 10**12)),
        10**4,
        1,
    ),
    "Truncated Zipf, rvs: range": (
        each(lambda n: qx.Truncated(qx.Zipf(1.01), 1, n), "rvs", 10**4),
        10**11,
        0,
    ),
    "Truncated.mean: bounds": (
        each(lambda n: qx.Truncated(qx.Gamma(2), uniforms(n)), "mean"),
        10,
        1,
    ),
    "Maximum.cdf: nesting": (each(nested(qx.Maximum), "cdf", LEVELS), 4, 1),
    "Maximum.ppf: nesting": (each(nested(qx.Maximum), "ppf", LEVELS), 3, 2),
    "Maximum of Minimum, cdf: nesting": (each(nested(qx.Maximum, qx.Minimum), "cdf", LEVELS), 4, 1),
    "Maximum of Mixture, cdf: nesting": (each(nested(qx.Maximum, qx.Mixture), "cdf", LEVELS), 4, 1),
    "Maximum.ppf: parts": (each(lambda n: qx.Maximum(normals(n)), "ppf", LEVELS), 30, 1),
    "discrete Maximum.mean: parts": (each(lambda n: qx.Maximum(poissons(n)), "mean"), 10, 1),
    "Mixture.ppf: components": (each(lambda n: qx.Mixture(normals(n)), "ppf", LEVELS), 300, 1),
    "Mixture.rvs: components": (each(lambda n: qx.Mixture(normals(n)), "rvs", 10**4), 300, 1),
    "Mixture.stats: components": (each(lambda n: qx.Mixture(normals(n)), "stats", "mvsk"), 100, 1),
    "Mixture.entropy: components": (each(lambda n: qx.Mixture(normals(n)), "entropy"), 40, 1),
    "discrete Mixture.ppf: components": (
        each(lambda n: qx.Mixture(poissons(n)), "ppf", LEVELS),
        100,
        1,
    ),
    "stats.zipfian.rvs: outcomes": (lambda n: lambda: stats.zipfian.rvs(0.5, n, size=40), 3000, 1),
    "Default.spawn: streams": (lambda n: lambda: qx.generators.Default(1).spawn(n), 3000, 1),
    "MRG32k3a.spawn: streams": (lambda n: lambda: qx.generators.MRG32k3a(1).spawn(n), 1000, 1),
    "Ran2.advance: steps": (lambda n: lambda: qx.generators.Ran2(1).advance(n), 10**7, 1),
    "Sobol.rvs: points": (lambda n: lambda: qmc.Sobol(8).rvs(n), 10**5, 1),
    "Halton.rvs: dimension": (each(qmc.Halton, "rvs", 1000), 2000, 1),
    "Niederreiter.rvs: dimension": (
        each(lambda n: qmc.Niederreiter(n + next(UNCACHED)), "rvs", 1000),
        1000,
        1,
    ),
    "star_discrepancy: points": (lambda n: partial(qmc.star_discrepancy, uniforms(n, 3)), 10**5, 1),
    "extreme_discrepancy: points": (
        lambda n: partial(qmc.extreme_discrepancy, uniforms(n, 2)),
        10**4,
        1,
    ),
    "l2_discrepancy: points": (lambda n: partial(qmc.l2_discrepancy, uniforms(n, 3)), 3000, 2),
    "battery: numbers": (lambda n: partial(qx.diagnostics.battery, uniforms(n)), 2 * 10**6, 1),
    "goodness_of_fit: sample": (
        lambda n: partial(qx.diagnostics.goodness_of_fit, qx.Gamma(2).rvs(n, 1), qx.Gamma(2)),
        3 * 10**5,
        1,
    ),
    **{
        f"{kind.__name__}.estimate: samples": (estimate(kind), 2**19, 1)
        for kind in (mc.Crude, mc.Antithetic, mc.Stratified, mc.QuasiMonteCarlo)
    },
}
