"""Time the sequences beside scipy's, set-up included, and print the ratios as Markdown."""

from functools import partial

from measure import compare, describe_machine, peak_over_output, print_table, ratio
from scipy.stats import qmc as scipy_qmc

from quincunx import qmc
from quincunx.qmc import _construction, _niederreiter, _sobol

POINTS, DIMENSION = 32_768, 64
SCIPY_SOBOL = partial(scipy_qmc.Sobol, seed=1)
SCIPY_HALTON = partial(scipy_qmc.Halton, seed=1)
GIVEN_VECTOR = qmc.Lattice(DIMENSION, POINTS).generating_vector

# A label, our builder, scipy's nearest, and the least ratio of their times.
CASES = [
    ("Sobol, scrambled", qmc.Sobol, SCIPY_SOBOL, 2),
    ("Halton, scrambled", qmc.Halton, SCIPY_HALTON, 4),
    (
        "Sobol, plain",
        partial(qmc.Sobol, scramble=False),
        partial(SCIPY_SOBOL, scramble=False),
        None,
    ),
    (
        "Halton, plain",
        partial(qmc.Halton, scramble=False),
        partial(SCIPY_HALTON, scramble=False),
        None,
    ),
    (
        "Latin hypercube",
        partial(qmc.LatinHypercube, length=POINTS),
        partial(scipy_qmc.LatinHypercube, seed=1),
        None,
    ),
    ("Sobol, nested (scipy: linear)", partial(qmc.Sobol, scramble="nested"), SCIPY_SOBOL, None),
    ("Niederreiter (scipy: Sobol)", qmc.Niederreiter, SCIPY_SOBOL, None),
    ("Faure (scipy: Halton)", qmc.Faure, SCIPY_HALTON, None),
    (
        "Lattice, given (scipy: Sobol)",
        partial(qmc.Lattice, length=POINTS, generating_vector=GIVEN_VECTOR),
        SCIPY_SOBOL,
        None,
    ),
    ("Lattice, constructed (scipy: Sobol)", partial(qmc.Lattice, length=POINTS), SCIPY_SOBOL, None),
]


def forget_tables():
    """Make each timed call pay for all its set-up, reading the direction numbers included."""
    _sobol.direction_numbers.cache_clear()
    _niederreiter.generator_matrices.cache_clear()
    _construction._construct.cache_clear()


def row(label, build, peer, target, dimension=DIMENSION):
    def ours():
        forget_tables()
        return build(dimension, random_state=1).rvs(POINTS)

    calls = [ours, lambda: peer(dimension).random(POINTS)]
    our_time, their_time = compare(calls, rounds=5, steady=bool(target))
    memory = peak_over_output(ours)
    each = our_time / POINTS / dimension * 1e9
    return [label, f"{each:.1f}", ratio(their_time / our_time, target), f"{1 / memory:.2f}"]


def replicates_row(label, build, peer, _):
    def ours():
        forget_tables()
        return [sequence.rvs(256) for sequence in build(DIMENSION).replicates(16, 1)]

    calls = [ours, lambda: [peer(DIMENSION, seed=seed).random(256) for seed in range(16)]]
    our_time, their_time = compare(calls, rounds=5)
    return [label, f"{our_time * 1e3:.1f}", ratio(their_time / our_time)]


if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy"])
    header = ["sequence", "ns a coordinate", "times scipy's speed", "output over peak memory"]
    print_table("32,768 points of 64 dimensions", header, (row(*case) for case in CASES))
    few = (row(f"{case[0]}, {d}", *case[1:3], None, d) for case in CASES[:2] for d in (2, 8))
    print_table("32,768 points of few dimensions", header, few)
    print_table(
        "16 replicates, each 256 points of 64 dimensions",
        ["sequence", "ms", "times scipy's speed"],
        (replicates_row(*case) for case in CASES[:2]),
    )
