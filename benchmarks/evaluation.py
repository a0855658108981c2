"""Evaluation against scipy, and `from_uniforms` against `rvs`.

Every call builds a new distribution, so the set-up counts on both sides. Name sections to run
only those: ``python benchmarks/evaluation.py common shapes``.
"""

import statistics
import sys

import numpy as np
import scipy.stats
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
            lambda family=family, called=called, points=points: getattr(family(*shapes), called)(points)
            for family in (theirs, ours)
        ]
        slow, fast = compare(calls, rounds)
        ratios.append(slow / fast)
    return ratios


def summary(label, function, table, targets=(None,) * len(METHODS)):
    columns = zip(*table.values(), strict=True)
    return [label, *(ratio(function(c), target) for c, target in zip(columns, targets, strict=True))]


def common():
    for size, least, means in (MILLION, 3, (25, 25, *[10] * 6)), (30_000, 1, None), (1000, 1.5, None):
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


SECTIONS = {"common": common, "shapes": shapes}

if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy"])
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
