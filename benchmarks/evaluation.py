"""Evaluation against scipy, and `from_uniforms` against `rvs`.

Every call builds a new distribution, so the set-up counts on both sides. Name sections to run
only those: ``python benchmarks/evaluation.py common shapes``.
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
MILLION = 1_000_000


def speed_ups(name, shapes, size, rounds=5):
    """Return scipy's time over ours, for each method."""
    ours, theirs = getattr(quincunx.stats, name), getattr(scipy.stats, name)
    source = np.random.default_rng(1)
    q, x = source.random(size), ours(*shapes).rvs(size, random_state=source)
    ratios = []
    for method in METHODS:
        points = q if method in ("ppf", "isf") else x
        called = method if hasattr(theirs, method) else method.replace("pdf", "pmf")
        calls = [
            lambda family=family, called=called, points=points: getattr(family(*shapes), called)(
                points
            )
            for family in (theirs, ours)
        ]
        slow, fast = compare(calls, rounds)
        ratios.append(slow / fast)
    return ratios


def summary(label, function, table, targets=(None,) * len(METHODS)):
    columns = zip(*table.values(), strict=True)
    return [
        label,
        *(ratio(function(c), target) for c, target in zip(columns, targets, strict=True)),
    ]


def common():
    for size, least, means in (
        (MILLION, 3, (25, 25, *[10] * 6)),
        (30_000, 1, None),
        (1000, 1.5, None),
    ):
        rounds = 3 if size == MILLION else 7
        table = {name: speed_ups(name, shapes, size, rounds) for name, shapes in COMMON.items()}
        rows = [[name, *(ratio(r, least) for r in ratios)] for name, ratios in table.items()]
        rows.append(summary("geometric mean", geometric_mean, table, means or [None] * 8))
        rows += [summary("median", statistics.median, table), summary("worst", min, table)]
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
            lambda family=getattr(module, name), values=values: family(*values).ppf(q)
            for module in (scipy.stats, quincunx.stats)
        ]
        slow, fast = compare(calls, 5)
        rows.append([f"{name}, shapes from {low} to {high}", ratio(slow / fast, 3)])
    print_table("ppf with a different shape for each point", ["", "Times faster than scipy"], rows)


def every_family():
    """Time the typed classes against scipy's plain call, which is spared the cost of freezing."""
    source, sizes, rows = np.random.default_rng(1), (1, 100, 3000, 50_000), []
    for family, name, shapes in family_cases():
        theirs, cells = getattr(scipy.stats, name), []
        their_shapes = shapes[: theirs.numargs]
        for size in sizes:
            q, x = source.random(size), family(*shapes).rvs(size, source)
            ratios = {}
            for method in METHODS:
                called = method if hasattr(theirs, method) else method.replace("pdf", "pmf")
                points = q if method in ("ppf", "isf") else x
                points = points if size > 1 else points.item()
                # Some of scipy's quantiles take a millisecond each, so it gets fewer.
                once = timeit.timeit(
                    partial(
                        getattr(theirs, called),
                        points if size < 1000 else points[:100],
                        *their_shapes,
                    ),
                    number=1,
                )
                part = 100 / size if once > 0.01 and size > 100 else 1
                calls = [
                    partial(
                        getattr(theirs, called),
                        points if part == 1 else points[:100],
                        *their_shapes,
                    ),
                    partial(call_anew, family, shapes, called, points),
                ]
                slow, fast = compare(calls, 3, 0.002)
                ratios[called] = slow / part / fast
            worst = min(ratios, key=ratios.get)
            median = statistics.median(ratios.values())
            cells.append(f"{ratio(median)} / {ratio(ratios[worst], 1)} {worst}")
        rows.append([family.__name__, *cells])
    title = "Every family: times faster than scipy, as the median / the worst of the methods"
    print_table(title, ["", *(f"{size:,} points" for size in sizes)], rows)


def call_anew(family, shapes, method, *arguments):
    return getattr(family(*shapes), method)(*arguments)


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
    "Poisson(10**5)": (qx.Poisson, (10**5,)),
    "DiscreteUniform(0, 10**9)": (qx.DiscreteUniform, (0, 10**9)),
    "Geometric(1e-6)": (qx.Geometric, (1e-6,)),
    "Categorical of 1,000": (qx.Categorical, (np.arange(1.0, 1001),)),
    "Empirical of 1,000": (qx.Empirical, (np.sin(np.arange(1000)),)),
    "Truncated gamma": (lambda: qx.Truncated(qx.Gamma(2.5), 1, 6), ()),
    "Mixture of normals": (lambda: qx.Mixture([qx.Normal(-1), qx.Normal(2)], [0.3, 0.7]), ()),
    "Maximum of exponentials": (lambda: qx.Maximum(qx.Exponential(), 5), ()),
    "Transformed normal": (lambda: qx.Transformed(qx.Normal(), np.sinh, np.arcsinh, np.cosh), ()),
    "A density alone": (Density, (lambda x: 0.5 * x * x * np.exp(-x), (0, np.inf))),
}


def from_uniforms():
    u, costs = qx.generators.Default(1).rvs((500_000, 1)), {}
    cases = {family.__name__: (family, shapes) for family, _, shapes in family_cases()} | OTHERS
    for label, case in cases.items():
        calls = [
            partial(call_anew, *case, "from_uniforms", u),
            partial(call_anew, *case, "rvs", len(u), 1),
        ]
        mapped, drawn = compare(calls, 7)
        costs[label] = mapped / len(u) * 1e9, mapped / drawn
    ratios = [cost for _, cost in costs.values()]
    rows = [
        [label, f"{ns:.1f}", ratio(cost) + " (missed)" * (cost > 4)]
        for label, (ns, cost) in costs.items()
    ]
    for label, function in (
        ("geometric mean", geometric_mean),
        ("median", statistics.median),
        ("worst", max),
    ):
        rows.append([label, "", ratio(function(ratios))])
    header = ["", "ns a value", "Cost over a seeded rvs"]
    print_table("from_uniforms of 500,000 values", header, rows)


SECTIONS = {section.__name__: section for section in (common, shapes, every_family, from_uniforms)}

if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy"])
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
