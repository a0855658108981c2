"""Evaluation against scipy, and `from_uniforms` against `rvs`.

Every call builds a new distribution, so the set-up counts on both sides. Name sections to run
only those: ``python benchmarks/evaluation.py common shapes``. Name families too, to keep only those
in `every_family` and `from_uniforms`: ``... every_family Rice Skellam``.
"""

import statistics
import sys
import timeit
from functools import partial

import numpy as np
import scipy.stats
from families import family_cases
from measure import compare, describe_machine, geometric_mean, print_table, ratio

import quincunx as qx
import quincunx.stats

COMMON = {
    "norm": (),
    "expon": (),
    "gamma": (2.5,),
    "beta": (2.5, 4.0),
    "t": (5,),
    "lognorm": (0.7,),
    "weibull_min": (1.7,),
    "chi2": (7,),
    "f": (5, 12),
    "invgauss": (0.8,),
    "truncnorm": (-1, 2),
    "poisson": (12,),
    "binom": (100, 0.3),
    "nbinom": (5, 0.3),
}
METHODS = ("ppf", "isf", "cdf", "sf", "logcdf", "logsf", "pdf", "logpdf")
SUMMARIES = {"mean": {}, "var": {}, "stats": {"moments": "mvsk"}, "entropy": {}}
SUMMARY_ROWS = {"geometric mean": geometric_mean, "median": statistics.median, "worst": min}
MILLION, SAMPLE = 1_000_000, 10


def call_anew(family, shapes, method, *arguments):
    return getattr(family(*shapes), method)(*arguments)


def arguments(dist, size):
    """Yield each method's name in this distribution, and points at which to time it."""
    source = np.random.default_rng(1)
    q, x = source.random(size), dist.rvs(size, source)
    for method in METHODS:
        name = method if hasattr(dist, method) else method.replace("pdf", "pmf")
        yield name, q if method in ("ppf", "isf") else x


def speed_ups(name, shapes, size, rounds):
    """Return scipy's time over ours, for each method."""
    families = getattr(scipy.stats, name), getattr(quincunx.stats, name)
    times = (
        compare([partial(call_anew, family, shapes, *call) for family in families], rounds)
        for call in arguments(families[1](*shapes), size)
    )
    return [theirs / ours for theirs, ours in times]


def common():
    none = [None] * len(METHODS)
    for size, least, means in (
        (MILLION, 3, [25, 25, *[10] * 6]),
        (30_000, 1, none),
        (1000, 1.5, none),
    ):
        rounds = 3 if size == MILLION else 7
        table = {name: speed_ups(name, shapes, size, rounds) for name, shapes in COMMON.items()}
        rows = [[name, *(ratio(r, least) for r in ratios)] for name, ratios in table.items()]
        columns = list(zip(*table.values(), strict=True))
        rows.append(["geometric mean", *map(ratio, map(geometric_mean, columns), means)])
        rows.append(["median", *map(ratio, map(statistics.median, columns))])
        rows.append(["worst", *map(ratio, map(min, columns))])
        print_table(f"Times faster than frozen scipy, {size:,} points", ["", *METHODS], rows)


def shapes():
    source, rows = np.random.default_rng(1), []
    q = source.random(100_000)
    for name, count, low, high in (
        ("gamma", 1, 0.1, 1),
        ("gamma", 1, 0.5, 10),
        ("gamma", 1, 10, 1000),
        ("beta", 2, 0.2, 2),
        ("beta", 2, 0.5, 10),
        ("beta", 2, 10, 1000),
        ("t", 1, 1, 5),
        ("t", 1, 2, 30),
        ("t", 1, 30, 300),
    ):
        values = source.uniform(low, high, (count, q.size))
        calls = [
            partial(call_anew, getattr(module, name), values, "ppf", q)
            for module in (scipy.stats, quincunx.stats)
        ]
        slow, fast = compare(calls, 5)
        rows.append([f"{name}, shapes from {low} to {high}", ratio(slow / fast, 3)])
    print_table("ppf with a different shape for each point", ["", "Times faster than scipy"], rows)


def against_plain_call(family, name, shapes, size):
    """Return the speed-up of each method over scipy's call, which needs no freezing."""
    theirs, ratios = getattr(scipy.stats, name), {}
    for method, points in arguments(family(*shapes), size):
        function, their_shapes = getattr(theirs, method), shapes[: theirs.numargs]
        # Where scipy takes over 0.1 ms a point, it is timed on a few and its time scaled up.
        sample = partial(function, points[:SAMPLE], *their_shapes)
        sampled = size > SAMPLE and min(timeit.repeat(sample, number=1, repeat=2)) > 1e-4 * SAMPLE
        given = points if size > 1 else points.item()
        calls = [
            sample if sampled else partial(function, given, *their_shapes),
            partial(call_anew, family, shapes, method, given),
        ]
        try:
            calls[0]()
        except RuntimeError as error:
            print(f"Left out, as scipy raises: {name}.{method} of {size:,} points ({error}).")
            continue
        slow, fast = compare(calls, 3, 0.001)
        ratios[method] = slow * (size / SAMPLE if sampled else 1) / fast
    return ratios


def summaries_against_plain_call(family, name, shapes):
    """Return the same for the moments and the entropy."""
    theirs, ratios = getattr(scipy.stats, name), {}
    for method, given in SUMMARIES.items():
        # scipy takes seconds to integrate this one.
        if (name, method) != ("levy_stable", "entropy"):
            calls = [
                partial(getattr(theirs, method), *shapes[: theirs.numargs], **given),
                partial(call_anew, family, shapes, method, *given.values()),
            ]
            slow, fast = compare(calls, 3, 0.001)
            ratios[method] = slow / fast
    return ratios


def chosen(label):
    """Tell whether a case is of a family that the command line names, or it names none."""
    return not FAMILIES or label.split("(")[0].split()[0] in FAMILIES


def every_family():
    sizes, table = (1, 10, 100, 1000, 3000, 50_000), {}
    for case in family_cases():
        if chosen(label := case[0].__name__):
            table[label] = [against_plain_call(*case, size) for size in sizes]
            table[label].append(summaries_against_plain_call(*case))

    def cell(ratios):
        median, worst = statistics.median(ratios.values()), min(ratios, key=ratios.get)
        return f"{ratio(median)} / {ratio(ratios[worst], 1)} {worst}"

    rows = [[label, *map(cell, row)] for label, row in table.items()]
    columns = [
        [value for ratios in column for value in ratios.values()]
        for column in zip(*table.values(), strict=True)
    ]
    for label, function in SUMMARY_ROWS.items():
        rows.append([label, *(ratio(function(column)) for column in columns)])
    title = "Every family: times faster than unfrozen scipy, the median / the worst of the methods"
    print_table(title, ["", *(f"{size:,} points" for size in sizes), "Moments, entropy"], rows)


class Density(qx.ContinuousSampler):
    def __init__(self, density, support):
        super().__init__()
        self.density, self.ends = density, support

    def _support(self):
        return self.ends

    def _pdf(self, x):
        return self.density(x)


OTHERS = {
    "Gamma(0.05)": (qx.Gamma, (0.05,)),
    "Gamma(0.3)": (qx.Gamma, (0.3,)),
    "StudentT(1)": (qx.StudentT, (1,)),
    "Stable(0.3, 0.5)": (qx.Stable, (0.3, 0.5)),
    "Stable(0.7, 0.5)": (qx.Stable, (0.7, 0.5)),
    "Stable(1, 0.5)": (qx.Stable, (1, 0.5)),
    "Poisson(10**5)": (qx.Poisson, (10**5,)),
    "DiscreteUniform(0, 10**9)": (qx.DiscreteUniform, (0, 10**9)),
    "Geometric(1e-6)": (qx.Geometric, (1e-6,)),
    "Categorical of 1,000": (qx.Categorical, (np.arange(1.0, 1001),)),
    "Categorical of 20,000": (qx.Categorical, (np.arange(1.0, 20_001),)),
    "Empirical of 1,000": (qx.Empirical, (np.sin(np.arange(1000)),)),
    "Truncated gamma": (lambda: qx.Truncated(qx.Gamma(2.5), 1, 6), ()),
    "Mixture of normals": (lambda: qx.Mixture([qx.Normal(-1), qx.Normal(2)], [0.3, 0.7]), ()),
    "Maximum of exponentials": (lambda: qx.Maximum(qx.Exponential(), 5), ()),
    "Transformed normal": (lambda: qx.Transformed(qx.Normal(), np.sinh, np.arcsinh, np.cosh), ()),
    "A density alone": (Density, (lambda x: 0.5 * x * x * np.exp(-x), (0, np.inf))),
}


def from_uniforms():
    u, speeds = qx.generators.Default(1).rvs((500_000, 1)), {}
    cases = {family.__name__: (family, shapes) for family, _, shapes in family_cases()} | OTHERS
    for label, case in cases.items():
        if not chosen(label):
            continue
        calls = [
            partial(call_anew, *case, "from_uniforms", u),
            partial(call_anew, *case, "rvs", len(u), 1),
        ]
        mapped, drawn = compare(calls, 7)
        speeds[label] = mapped / len(u) * 1e9, drawn / mapped
    ratios = [speed for _, speed in speeds.values()]
    rows = [[label, f"{ns:.1f}", ratio(speed, 0.25)] for label, (ns, speed) in speeds.items()]
    for label, function in SUMMARY_ROWS.items():
        rows.append([label, "", ratio(function(ratios))])
    header = ["", "ns a value", "Speed over that of a seeded rvs (target 0.25)"]
    print_table("from_uniforms of 500,000 values", header, rows)


SECTIONS = {section.__name__: section for section in (common, shapes, every_family, from_uniforms)}
FAMILIES = [word for word in sys.argv[1:] if word not in SECTIONS]

if __name__ == "__main__":
    if unknown := [name for name in FAMILIES if not hasattr(qx, name)]:
        sys.exit(f"{unknown[0]} is neither a family nor one of the sections {', '.join(SECTIONS)}")
    describe_machine(["quincunx", "numpy", "scipy"])
    for section in [word for word in sys.argv[1:] if word in SECTIONS] or SECTIONS:
        SECTIONS[section]()
