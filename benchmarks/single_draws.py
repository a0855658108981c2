"""Time `iter_rvs` beside `random.expovariate`, and `rvs(out=)` beside NumPy. Prints Markdown."""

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


if __name__ == "__main__":
    describe_machine(["numpy"])
    iterators()
    buffers()
