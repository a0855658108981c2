"""Time `iter_rvs`, single draws, `rvs(out=)` and `choice` beside their peers. Prints Markdown."""

import itertools
import random
import statistics
from functools import partial

import numpy as np
from cases import CASES
from measure import compare, describe_machine, geometric_mean, print_table, ratio

import quincunx as qx

COUNTS = (10**2, 10**4, 10**6)
GENERATOR = np.random.default_rng(1)


class Ramp(qx.ContinuousSampler):
    def _support(self):
        return 0.0, 1.0

    def _pdf(self, x):
        return 2 * x


BUILDERS = {case.label: case.typed for case in CASES} | {
    "Mixture": lambda: qx.Mixture([qx.Normal(), qx.Gamma(2)]),
    "Truncated": lambda: qx.Truncated(qx.Gamma(2), 1, 3),
    "a subclass": Ramp,
}


def by_iterator(build, count):
    draws = build().iter_rvs(GENERATOR)
    for _ in range(count):
        next(draws)


def by_expovariate(count):
    draw = random.expovariate
    for _ in range(count):
        draw(1.0)


def speed_ups(title, header, rows):
    columns = list(zip(*rows.values(), strict=True))
    summaries = {"geometric mean": geometric_mean, "median": statistics.median, "worst": min}
    rows |= {name: list(map(summary, columns)) for name, summary in summaries.items()}
    print_table(title, header, ([name, *map(ratio, row)] for name, row in rows.items()))


def iterators():
    rows = {}
    for name, build in BUILDERS.items():
        pairs = ([partial(by_expovariate, n), partial(by_iterator, build, n)] for n in COUNTS)
        rows[name] = [peer / ours for peer, ours in map(partial(compare, rounds=5), pairs)]
    header = ["Distribution", *(f"{n:,} draws" for n in COUNTS)]
    speed_ups("Speed-up of iter_rvs over random.expovariate, set-up included", header, rows)


def buffers():
    rows = {}
    for case in CASES:
        out = case.typed().rvs(10**6)
        calls = [
            partial(case.numpy_draw, GENERATOR, out.size),
            lambda case=case, out=out: case.typed().rvs(out=out, rng=GENERATOR),
        ]
        peer, ours = compare(calls, rounds=5)
        rows[case.label] = [peer / ours]
    header = ["Distribution", "1,000,000 draws"]
    speed_ups("Speed-up of rvs(out=) over NumPy, set-up included", header, rows)


def single_draws(build, count):
    dist = build()
    for _ in range(count):
        dist.rvs(rng=GENERATOR)


def combinators():
    builders = {
        "Mixture": BUILDERS["Mixture"],
        "Mixture, discrete": lambda: qx.Mixture([qx.Poisson(3), qx.Geometric(0.2)]),
        "Truncated": BUILDERS["Truncated"],
        "Truncated, discrete": lambda: qx.Truncated(qx.Poisson(4), 2, 9),
        "Truncated mixture": lambda: qx.Truncated(BUILDERS["Mixture"](), 0, 4),
        "Transformed": lambda: qx.Transformed(qx.Normal(), np.exp, np.log, np.exp),
        "Maximum": lambda: qx.Maximum(qx.Normal(), n=5),
        "Maximum, discrete": lambda: qx.Maximum(qx.Poisson(4), n=3),
        "Minimum of two": lambda: qx.Minimum([qx.Weibull(1.5), qx.Exponential()]),
        "Empirical": lambda: qx.Empirical([0.5, 2.0, 3.5]),
    }
    family, rows = qx.Gamma(2), {}
    for name, build in builders.items():
        used = build()
        single_draws(lambda used=used: used, 20_000)
        calls = [partial(dist.rvs, rng=GENERATOR) for dist in (family, used)]
        peer, ours = compare(calls)
        (with_set_up,) = compare([partial(single_draws, build, 20_000)], rounds=3)
        rows[name] = [ours / peer, with_set_up / 20_000 / peer]
    columns = list(zip(*rows.values(), strict=True))
    rows |= {"median": list(map(statistics.median, columns)), "worst": list(map(max, columns))}
    print_table(
        "Time of a single draw from a combinator, over a gamma's (target: under 10)",
        ["Combinator", "after 20,000 draws", "the first 20,000, set-up included"],
        ([name, *map(ratio, row)] for name, row in rows.items()),
    )


def choices():
    rows = []
    for count, size in (10, 1), (1000, 100), (10**6, 10**4):
        p = GENERATOR.dirichlet(np.ones(count))
        rows.append([f"{size:,} from {count:,}"])
        for weights, replace in itertools.product([None, p], [True, False]):
            calls = [
                partial(GENERATOR.choice, count, size, replace, weights),
                partial(qx.choice, count, size, weights=weights, replace=replace, rng=GENERATOR),
            ]
            peer, ours = compare(calls, rounds=7)
            has_target = count == 10**6 and weights is p and not replace
            rows[-1].append(ratio(peer / ours, 3 if has_target else None))
    title = "Speed-up of choice over NumPy's (target: 3 for the largest weighted, no replacement)"
    header = ["Sample", "equal", "equal, no replacement", "weighted", "weighted, no replacement"]
    print_table(title, header, rows)


if __name__ == "__main__":
    describe_machine(["numpy"])
    iterators()
    buffers()
    combinators()
    choices()
