"""Time every family, and a subclass with only a density, beside scipy. Prints Markdown."""

from functools import partial

import numpy as np
import scipy.stats
from measure import compare, describe_machine, geometric_mean, print_table, ratio
from scipy.stats.sampling import NumericalInversePolynomial

import quincunx as qx

MILLION = 10**6
GENERATOR = np.random.default_rng(1)

FAMILIES = [
    (qx.Arcsine, "arcsine", ()),
    (qx.Rayleigh, "rayleigh", ()),
    (qx.Laplace, "laplace", ()),
    (qx.Cauchy, "cauchy", ()),
    (qx.Logistic, "logistic", ()),
    (qx.Gumbel, "gumbel_r", ()),
    (qx.Pareto, "pareto", (2.6,)),
    (qx.GeneralizedPareto, "genpareto", (0.1,)),
    (qx.GeneralizedExtreme, "genextreme", (-0.1,)),
    (qx.ChiSquared, "chi2", (5,)),
    (qx.NoncentralChiSquared, "ncx2", (3, 2)),
    (qx.F, "f", (5, 12)),
    (qx.InverseGamma, "invgamma", (4,)),
    (qx.InverseGaussian, "invgauss", (0.5,)),
    (qx.HalfNormal, "halfnorm", ()),
    (qx.TruncatedNormal, "truncnorm", (-1, 2)),
    (qx.Triangular, "triang", (0.3,)),
    (qx.PowerLaw, "powerlaw", (1.7,)),
    (qx.LogUniform, "loguniform", (0.01, 1.25)),
    (qx.VonMises, "vonmises", (4,)),
    # scipy lacks it, but the maximum of a bridge that ends at 0 is half a Rayleigh draw.
    (qx.BrownianBridgeMaximum, "rayleigh", (0,)),
    (qx.Bernoulli, "bernoulli", (0.3,)),
    (qx.DiscreteUniform, "randint", (7, 31)),
    (qx.Geometric, "geom", (0.2,)),
    (qx.NegativeBinomial, "nbinom", (5, 0.5)),
    (qx.Hypergeometric, "hypergeom", (100, 60, 30)),
    (qx.Zipf, "zipf", (2.5,)),
    (qx.LogSeries, "logser", (0.6,)),
]


def against_scipy(family, name, shapes, target=3):
    ours, theirs = compare(
        [
            lambda: family(*shapes).rvs(MILLION, GENERATOR),
            partial(getattr(scipy.stats, name).rvs, *shapes, size=MILLION, random_state=GENERATOR),
        ],
        rounds=5,
    )
    return theirs / ours, [f"{ours * 1e3:.1f}", ratio(theirs / ours, target)]


def family_rows():
    ratios = []
    for family, name, shapes in FAMILIES:
        gain, cells = against_scipy(family, name, shapes)
        ratios.append(gain)
        yield [f"{family.__name__}({', '.join(map(str, shapes))})", *cells]
    yield ["geometric mean", "", ratio(geometric_mean(ratios))]
    lower = GENERATOR.uniform(-4, 4, MILLION)
    bounds = lower, lower + GENERATOR.exponential(size=MILLION)
    _, cells = against_scipy(qx.TruncatedNormal, "truncnorm", bounds, target=10)
    yield ["TruncatedNormal, bounds for each draw", *cells]


# Each works on an array and on one float, as scipy calls it. The peer gives the exact cdf.
DENSITIES = [
    ("20 x (1 - x)^3", lambda x: 20 * x * (1 - x) ** 3, scipy.stats.beta(2, 4)),
    ("normal", lambda x: np.exp(-x * x / 2) * 0.3989422804014327, scipy.stats.norm()),
    ("gamma(2.5)", lambda x: x**1.5 * np.exp(-x) / 1.329340388179137, scipy.stats.gamma(2.5)),
    ("Cauchy", lambda x: 1 / (np.pi * (1 + x * x)), scipy.stats.cauchy()),
]


def density_row(label, density, exact):
    ends, centre = exact.support(), exact.median()

    class Ours(qx.ContinuousSampler):
        def _support(self):
            return ends

        def _pdf(self, x):
            return density(x)

    class Theirs:
        pdf = staticmethod(density)

    def inversion():
        with np.errstate(invalid="ignore"):  # it tries the density at infinity
            return NumericalInversePolynomial(Theirs, domain=ends, center=centre)

    calls = [lambda: Ours().rvs(MILLION, GENERATOR), lambda: inversion().rvs(MILLION, GENERATOR)]
    ours, theirs = compare(calls, steady=True)
    u = np.r_[np.geomspace(1e-12, 0.5, 20_000), GENERATOR.random(200_000)]
    errors = [
        abs(exact.cdf(x) - u)
        for x in (Ours().rvs(u.size, qx.generators.Scripted(u)), inversion().ppf(u))
    ]
    return [
        label,
        f"{ours * 1e3:.1f}",
        ratio(theirs / ours, 3),
        " / ".join(f"{error.max():.0e}" for error in errors),
        " / ".join(f"{(error / u).max():.0e}" for error in errors),
    ]


def alias_seconds():
    weights = GENERATOR.random(10**7)
    (seconds,) = compare([lambda: qx.Categorical(weights, strategy="alias").rvs()], rounds=3)
    return f"{seconds:.2f}" + " (missed)" * (seconds > 1)


if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy"])
    print_table("The other families", ["law", "ns a draw", "scipy.stats"], family_rows())
    print_table(
        "A subclass with only a density, against NumericalInversePolynomial",
        ["density", "ns a draw", "speed", "error in u: ours / scipy", "relative, down to 1e-12"],
        (density_row(*case) for case in DENSITIES),
    )
    print(f"\nSeconds to build an alias table of 10^7 entries: {alias_seconds()}")
