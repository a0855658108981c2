"""Time every family, and a subclass with only a density, beside scipy. Prints Markdown."""

from functools import partial

import numpy as np
import scipy.stats
from measure import compare, describe_machine, geometric_mean, print_table, ratio
from scipy.stats._distr_params import distcont, distdiscrete
from scipy.stats.sampling import NumericalInversePolynomial

import quincunx as qx
from quincunx.distributions._families import built_in_families, scipy_names

MILLION = 10**6
GENERATOR = np.random.default_rng(1)
SIZES = 1, 100, 10_000, MILLION
# A family is timed at the shapes of scipy's own example of it, unless it is listed here.
SHAPES = {name: tuple(shapes) for name, shapes in reversed([*distcont, *distdiscrete])} | {
    # scipy's example has so short a tail that it would only time an alias table.
    "zipf": (2.5,),
}
# A family that scipy lacks, with a scipy family and shapes for which the two are equivalent.
# The maximum of a bridge that ends at 0 is half a Rayleigh variate.
STAND_INS = {qx.BrownianBridgeMaximum: ("rayleigh", (0,))}


def family_cases():
    for family in built_in_families():
        if names := scipy_names(family):
            yield family, names[0], SHAPES[names[0]]
        elif family in STAND_INS:
            yield family, *STAND_INS[family]


def speed_up(family, name, shapes, size):
    """Return our time, with building the distribution, and scipy's time divided by it."""
    ours, theirs = compare(
        [
            lambda: family(*shapes).rvs(size, GENERATOR),
            partial(getattr(scipy.stats, name).rvs, *shapes, size=size, random_state=GENERATOR),
        ],
        rounds=5,
    )
    return ours, theirs / ours


def family_rows():
    table = []
    for family, name, shapes in family_cases():
        seconds, ratios = zip(*(speed_up(family, name, shapes, n) for n in SIZES), strict=True)
        table.append(ratios)
        label = f"{family.__name__}({', '.join(f'{shape:.3g}' for shape in shapes)})"
        yield [label, f"{seconds[-1] * 1e3:.1f}", *map(ratio, ratios[:-1]), ratio(ratios[-1], 3)]
    summaries = {"geometric mean": geometric_mean, "median": np.median, "worst": min}
    for label, summary in summaries.items():
        yield [label, "", *(ratio(summary(column)) for column in zip(*table, strict=True))]
    lower = GENERATOR.uniform(-4, 4, MILLION)
    bounds = lower, lower + GENERATOR.exponential(size=MILLION)
    seconds, gain = speed_up(qx.TruncatedNormal, "truncnorm", bounds, MILLION)
    blanks = [""] * (len(SIZES) - 1)
    yield [
        "TruncatedNormal, bounds for each draw",
        f"{seconds * 1e3:.1f}",
        *blanks,
        ratio(gain, 10),
    ]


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

    def times(size):
        calls = [lambda: Ours().rvs(size, GENERATOR), lambda: inversion().rvs(size, GENERATOR)]
        return compare(calls, steady=True)

    (ours, theirs), (ours_few, theirs_few) = times(MILLION), times(1000)
    u = np.r_[np.geomspace(1e-12, 0.5, 20_000), GENERATOR.random(200_000)]
    errors = [
        abs(exact.cdf(x) - u)
        for x in (Ours().rvs(u.size, qx.generators.Scripted(u)), inversion().ppf(u))
    ]
    return [
        label,
        f"{ours * 1e3:.1f}",
        ratio(theirs / ours, 6),
        ratio(theirs_few / ours_few, 3),
        " / ".join(f"{error.max():.0e}" for error in errors),
        " / ".join(f"{(error / u).max():.0e}" for error in errors),
    ]


def alias_seconds():
    weights = GENERATOR.random(10**7)
    (seconds,) = compare([lambda: qx.Categorical(weights, strategy="alias").rvs()], rounds=3)
    return f"{seconds:.2f}" + " (missed)" * (seconds > 1)


if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy"])
    header = ["distribution", "ns a draw at 10^6", *(f"speed-up at {size:,}" for size in SIZES)]
    print_table("Every family: scipy's time divided by ours", header, family_rows())
    print_table(
        "A subclass with only a density, against NumericalInversePolynomial",
        [
            "density",
            "ns a draw",
            "speed-up at 10^6",
            "at 1,000",
            "error in u: ours / scipy",
            "relative, down to 1e-12",
        ],
        (density_row(*case) for case in DENSITIES),
    )
    print(f"\nSeconds to build an alias table of 10^7 entries: {alias_seconds()}")
