"""Time each uniform generator beside NumPy's PCG64, and print the ratios as Markdown."""

from functools import partial

import numpy as np
from measure import compare, describe_machine, print_table

from quincunx import generators as g

MILLION = 10**6
preset = g.LinearCongruential.preset

# A label, a builder, and the most times NumPy's that it may take.
CASES = [
    ("Default", g.Default, None),
    ("MINSTD", partial(preset, "minstd"), 3),
    ("RANDU", partial(preset, "randu"), 3),
    ("MINSTD by Schrage's method", partial(preset, "minstd", arithmetic="schrage"), None),
    ("MRG32k3a", g.MRG32k3a, 3),
    *(
        (kind.__name__, kind, None)
        for kind in (
            g.MRG32k5a,
            g.CombinedLinearCongruential,
            g.WichmannHill,
            g.LaggedFibonacci,
            g.Ran2,
            g.CombinedTausworthe,
            g.GeneralizedFeedbackShiftRegister,
            g.InversiveCongruential,
            g.MersenneTwister,
            g.PCG64,
        )
    ),
]


def row(label, build, most):
    calls = [lambda: build(seed=1).rvs(MILLION), lambda: np.random.default_rng(1).random(MILLION)]
    ours, numpy = compare(calls, rounds=15 if most else 5)
    missed = " (missed)" if most and ours > most * numpy else ""
    return [label, f"{ours * 1e3:.1f}", f"{numpy / ours:.2f}{missed}"]


if __name__ == "__main__":
    describe_machine(["quincunx", "numpy"])
    header = ["generator", "ns a uniform", "speed-up over NumPy's PCG64"]
    print_table("A million uniforms, seeding included", header, (row(*case) for case in CASES))
