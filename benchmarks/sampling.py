"""Time quincunx beside its peers, and print the ratios as Markdown.

Name sections on the command line to run only those.
"""

import os

# One thread for every peer. These are read when the libraries load.
os.environ.update(MKL_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import subprocess
import sys
from functools import partial

import numpy as np
import scipy.stats
from cases import CASES, MODULES, per_draw_cases
from measure import compare, describe_machine, geometric_mean, print_table, ratio

import quincunx as qx

try:
    import mkl_random
except ImportError:
    mkl_random = None

MILLION = 10**6
GENERATOR = np.random.default_rng(1)


def build_and_draw(case, size):
    return case.typed().rvs(size, GENERATOR)


def mkl_calls(case):
    """Return mkl_random's default generator and its SIMD one; the faster counts."""
    if mkl_random is None:
        return []
    kind = getattr(mkl_random, "MKLRandomState", None) or mkl_random.RandomState
    states = [kind(1, brng=name) for name in ("MT19937", "SFMT19937")]
    return [partial(case.numpy_draw, state, MILLION, case.mkl_name) for state in states]


def million():
    def rows():
        ratios = []
        for case in CASES:
            ours, numpy, scipy_time, *mkl = compare(
                [
                    partial(build_and_draw, case, MILLION),
                    partial(case.numpy_draw, GENERATOR, MILLION),
                    case.unfrozen(scipy.stats, "rvs", size=MILLION),
                    *mkl_calls(case),
                ],
                least_seconds=0.03,
            )
            ratios.append([scipy_time / ours, numpy / ours, *([min(mkl) / ours] if mkl else [])])
            yield [case.label, f"{ours * 1e3:.2f}", *map(ratio, ratios[-1], (1, 3, 1))]
        means = map(geometric_mean, zip(*ratios, strict=True))
        yield ["geometric mean", "", *map(ratio, means, (1, 10, 1))]

    peers = ["scipy.stats", "NumPy", *(["mkl_random"] if mkl_random else [])]
    print_table("A million draws", ["distribution", "ns a draw", *peers], rows())


def per_draw():
    def rows():
        for case in per_draw_cases(MILLION):
            ours, numpy = compare(
                [
                    partial(build_and_draw, case, MILLION),
                    partial(case.numpy_draw, GENERATOR, MILLION),
                ]
            )
            yield [case.label, f"{ours * 1e3:.1f}", ratio(numpy / ours, 1.5)]

    print_table(
        "A parameter for each of a million draws", ["distribution", "ns a draw", "NumPy"], rows()
    )


def small_calls():
    def row(case):
        dists = [case.typed(), *map(case.frozen, MODULES)]
        x = float(dists[0].ppf(0.4))
        groups = [
            ([case.typed, *(partial(case.frozen, module) for module in MODULES)], 50),
            ([dist.rvs for dist in dists], 8),
            ([partial(dist.cdf, x) for dist in dists], 8),
            ([partial(dist.ppf, 0.3) for dist in dists], 8),
        ]
        yield case.label
        for calls, target in groups:
            typed, drop_in, theirs = compare(calls, least_seconds=0.004)
            yield f"{ratio(theirs / typed, target)} / {ratio(theirs / drop_in)}"

    title = "Small calls, against frozen scipy: typed class / quincunx.stats"
    print_table(
        title, ["distribution", "build", "rvs()", "cdf(x)", "ppf(q)"], map(list, map(row, CASES))
    )


def unfrozen_calls():
    def row(case):
        yield case.label
        for method, *leading in (["rvs"], ["cdf", float(case.typed().ppf(0.4))], ["ppf", 0.3]):
            same = [case.unfrozen(module, method, *leading) for module in MODULES]
            moved = [case.unfrozen(module, method, *leading, loc=-1) for module in MODULES]
            changing = list(map(in_turn, same, moved))
            pairs = (compare(calls, least_seconds=0.004) for calls in (same, changing))
            yield " / ".join(ratio(theirs / ours) for ours, theirs in pairs)

    def in_turn(first, second):
        return lambda: (first(), second())

    title = "Small calls such as stats.gamma.cdf(x, a): the last call's parameters / new ones"
    print_table(title, ["distribution", "rvs()", "cdf(x)", "ppf(q)"], map(list, map(row, CASES)))


def sizes():
    def rows():
        for size in (10**power for power in range(9)):
            ratios = {}
            # scipy's table needs 1,000 bytes of memory for each draw.
            for case in (c for c in CASES if c.family is not qx.Categorical or size <= MILLION):
                calls = [case.unfrozen(module, "rvs", size=size) for module in MODULES]
                ours, theirs = compare(
                    calls, rounds=7 if size < MILLION else 1, least_seconds=0.004
                )
                ratios[case.label] = theirs / ours
            worst = min(ratios, key=ratios.get)
            yield [
                f"{size:,}",
                ratio(geometric_mean(ratios.values())),
                ratio(ratios[worst], 1),
                worst,
            ]

    title = "Every size: stats.gamma.rvs(a, size=n) and the like, against scipy"
    print_table(title, ["size", "geometric mean", "worst", "worst case"], rows())


def python(code):
    return subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout


def memory_beyond_output(expression):
    """Return the increase in peak resident memory, minus the output, in a fresh process."""
    code = f"""if True:
        import quincunx as qx
        def peak():
            return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
        before = peak()
        draws = {expression}.rvs(10**7, 1, workers=2)
        print(peak() - before - draws.nbytes)
    """
    return int(python(code))


def resources():
    def draw(workers):
        return qx.Gamma(2.5).rvs(10**7, 1, workers=workers)

    def rows():
        one, two = compare([partial(draw, 1), partial(draw, 2)], rounds=41)
        yield ["two workers against one, 10^7 gamma draws", ratio(one / two, 1.6)]
        yield ["their outputs are identical", str(np.array_equal(draw(1), draw(2)))]
        if sys.platform == "linux":
            dists = [
                "qx.Gamma(2.5)",
                "qx.Beta(0.5, 5)",
                "qx.Poisson(1e7)",
                "qx.Normal(strategy='bsm')",
            ]
            extra = max(map(memory_beyond_output, dists)) / 1e6
            yield ["peak memory beyond the output, MB", f"{extra:.1f}" + " (missed)" * (extra > 10)]
        programs = ["import quincunx; quincunx.Normal().rvs()", "import scipy.stats"]
        ours, theirs = compare([partial(python, code) for code in programs], rounds=7)
        yield ["import and first draw, against `import scipy.stats`", ratio(theirs / ours, 2)]

    print_table("Workers, memory and import", ["measure", "result"], rows())


SECTIONS = {
    f.__name__: f for f in (million, per_draw, small_calls, unfrozen_calls, sizes, resources)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"no section is named {', '.join(unknown)}; there are {', '.join(SECTIONS)}")
    describe_machine(["quincunx", "numpy", "scipy", *(["mkl_random"] if mkl_random else [])])
    print("A ratio is the median time of the peer divided by ours, with construction included.")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
