"""Time small calls of `rvs`, and `to_numpy`, beside NumPy's own. Prints Markdown."""

import statistics
from functools import partial

import numba
import numpy as np
from cases import CASES
from measure import compare, describe_machine, geometric_mean, print_table, ratio

from quincunx import generators as g

# Each size, with the least speed-up that is aimed at.
SIZES = {None: 0.5, 100: 1, 1000: 1}
GENERATOR = np.random.default_rng(1)


def typed_calls():
    rows = {}
    for case in CASES:
        pairs = (
            [partial(case.numpy_draw, GENERATOR, n), partial(case.typed().rvs, n, GENERATOR)]
            for n in SIZES
        )
        rows[case.label] = [peer / ours for peer, ours in map(compare, pairs)]
    columns = list(zip(*rows.values(), strict=True))
    summaries = {"geometric mean": geometric_mean, "median": statistics.median, "worst": min}
    rows |= {name: list(map(summary, columns)) for name, summary in summaries.items()}
    print_table(
        "Speed-up of rvs over NumPy's Generator, in a loop",
        ["Distribution", "One draw", "100 draws", "1,000 draws"],
        ([name, *map(ratio, row, SIZES.values())] for name, row in rows.items()),
    )


@numba.njit
def sum_of_exponentials(rng):
    total = 0.0
    for _ in range(10**6):
        total += rng.exponential()
    return total


@numba.njit
def sum_of_uniforms(rng):
    total = 0.0
    for _ in range(10**6):
        total += rng.random()
    return total


def bit_generator_row(name, generator):
    ours = generator.to_numpy()
    times = [compare([GENERATOR.exponential, ours.exponential])]
    for loop in sum_of_exponentials, sum_of_uniforms:
        loop(ours)
        times.append(compare([partial(loop, GENERATOR), partial(loop, ours)]))
    return [name, *map(ratio, (peer / own for peer, own in times), [1 / 2, 1 / 1.4, 1 / 1.4])]


if __name__ == "__main__":
    describe_machine(["numpy", "numba"])
    typed_calls()
    generators = {
        "Default": g.Default(1),
        "MRG32k3a": g.MRG32k3a(1),
        "MINSTD": g.LinearCongruential.preset("minstd", 1),
        "LaggedFibonacci": g.LaggedFibonacci(seed=1),
    }
    print_table(
        "Speed-up of to_numpy() over NumPy's PCG64",
        [
            "Generator",
            "exponential(), from Python",
            "exponential(), in Numba",
            "random(), in Numba",
        ],
        map(bit_generator_row, generators, generators.values()),
    )
