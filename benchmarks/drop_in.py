"""Time every family of quincunx.stats beside scipy's, in unfrozen calls with new parameters.

Each figure is scipy's time over ours, on one thread and from a NumPy generator. The parameters are
scipy's own examples, changed a little at every call so that no set-up can be reused.
``--picture docs/images/speed-up.png`` draws the README's chart.
"""

import argparse
import itertools
import statistics
import time
from functools import cache, partial

import measure
import numpy as np
import scipy.stats
from matplotlib.figure import Figure
from measure import describe_machine, geometric_mean, print_table, ratio
from scipy.stats._distr_params import distcont, distdiscrete

from quincunx import stats
from quincunx.distributions.combinators._scipy_sources import typed_classes

GENERATOR = np.random.default_rng(1)
EXAMPLES = {name: shapes for name, shapes in (distcont + distdiscrete)[::-1] if type(name) is str}
# scipy takes up to milliseconds for each draw of these, so they would swamp any mean.
COSTLIEST = ("gausshyper", "ksone", "kstwo", "rel_breitwigner", "studentized_range")
COMMON = ("norm", "uniform", "expon", "gamma", "beta", "t", "lognorm", "chi2", "poisson", "binom")
# The target for the geometric mean at each size.
TARGETS = {1: 5, 100: 5, 1000: 5, 10**4: 6, 10**5: 10, 10**6: 15}
# A call of scipy's that would take longer than this is timed at a smaller size and scaled up.
MOST_SECONDS = 0.25
EVALUATION_SIZES = (1, 100, 10**4, 10**6)
LEVELS = np.random.default_rng(2).random(max(EVALUATION_SIZES))

COV = [[2.0, 0.6, 0.0], [0.6, 1.0, 0.3], [0.0, 0.3, 1.5]]
MULTIVARIATE = {
    "dirichlet": ([0.5, 2.0, 3.0],),
    "invwishart": (5, COV),
    "matrix_normal": (np.zeros((3, 3)), COV, COV),
    "multinomial": (10, [0.2, 0.3, 0.5]),
    "multivariate_normal": ([1.0, 2.0, 3.0], COV),
    "multivariate_t": ([1.0, 2.0, 3.0], COV, 5),
    "uniform_direction": (3,),
    "vonmises_fisher": ([0.6, 0.0, 0.8], 5.0),
    "wishart": (5, COV),
}


def compare(calls):
    for call in calls:
        call()  # so that work done once in a process, such as an import, does not set the repeats
    return measure.compare(calls, rounds=3, least_seconds=0.001)


def varied(name, step):
    """Return the example's shapes, with the real-valued ones changed by a tiny `step` or steps."""
    infos = getattr(scipy.stats, name)._shape_info() if name != "poisson_binom" else [None]
    return [
        shape + 0 * step.astype(int)
        if name == "erlang" or (info and info.integrality)
        else np.multiply.outer(1 - 1e-9 * step, shape)
        for shape, info in zip(EXAMPLES[name], infos, strict=True)
    ]


def with_new_parameters(module, name, size):
    family = getattr(module, name)
    cycle = itertools.cycle(
        [([x.tolist() for x in varied(name, step)], int(step)) for step in np.arange(1, 38)]
    )

    def call():
        shapes, loc = next(cycle)
        family.rvs(*shapes, loc=loc, size=size, random_state=GENERATOR)

    return call


def with_a_shape_for_each_draw(module, name, size):
    shapes = varied(name, np.arange(size))
    return partial(getattr(module, name).rvs, *shapes, random_state=GENERATOR)


@cache
def sample_of(name):
    return getattr(stats, name).rvs(*EXAMPLES[name], size=LEVELS.size, random_state=3)


def evaluating(method, module, name, size):
    function = getattr(getattr(module, name), method)
    values = LEVELS if method == "ppf" else sample_of(name)
    points = values[:size] if size > 1 else values[0].item()
    cycle = itertools.cycle([[x.tolist() for x in varied(name, i)] for i in np.arange(1, 38)])
    return lambda: function(points, *next(cycle))


def affordable_size(make_call, name, size, seconds):
    for trial in (n for n in (4, 1000, 20_000) if n < size):
        call = make_call(scipy.stats, name, trial)
        start = time.process_time()
        call()
        if (time.process_time() - start) * min(size / trial, 50) > seconds:
            return trial
    return size


def speed_up(make_call, name, size):
    affordable = affordable_size(make_call, name, size, MOST_SECONDS)
    ours, theirs = compare([make_call(stats, name, size), make_call(scipy.stats, name, affordable)])
    return theirs * size / affordable / ours


def evaluation_speed_up(method, name, size):
    make_call = partial(evaluating, method)
    if name in typed_classes():
        return speed_up(make_call, name, size)
    # Both libraries run scipy's formula, and ours is no more affordable.
    return speed_up(make_call, name, affordable_size(make_call, name, size, MOST_SECONDS / 10))


def summary(label, gains, target, median_target, verbose):
    slowest = sorted(gains, key=gains.get)
    return [
        label,
        ratio(geometric_mean(gains.values()), target),
        ratio(statistics.median(gains.values()), median_target),
        ratio(gains[slowest[0]], median_target and 1),
        ", ".join(f"{name} {ratio(gains[name])}" for name in slowest[: verbose or 3]),
    ]


def univariate_rows(names, sizes, verbose, by_size):
    for size in sizes:
        gains = by_size[size] = {name: speed_up(with_new_parameters, name, size) for name in names}
        yield summary(f"{size:,}", gains, TARGETS.get(size), 3, verbose)
    with_shapes = [name for name in names if EXAMPLES[name]]
    gains = {name: speed_up(with_a_shape_for_each_draw, name, 10**4) for name in with_shapes}
    yield summary("10,000, with a shape for each", gains, 3, None, verbose)


def evaluation_rows(method, names, sizes, verbose, by_size):
    by_size.update({size: {} for size in sizes})
    for name in names:
        for size, gains in by_size.items():
            gains[name] = evaluation_speed_up(method, name, size)
        sample_of.cache_clear()
    for size, gains in by_size.items():
        yield summary(f"{size:,}", gains, None, None, verbose)


def draw_picture(results, path):
    """Plot each method's speed-up against size, with a dot for each family."""
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    jitter = np.random.default_rng(1)
    for axes, (method, by_size) in zip(panels, results.items(), strict=True):
        for size, gains in by_size.items():
            x = size * 10 ** jitter.uniform(-0.22, 0.22, len(gains))
            dots = axes.scatter(x, np.minimum([*gains.values()], 1000), 5, "0.6", alpha=0.6, lw=0)
        means = [geometric_mean(gains.values()) for gains in by_size.values()]
        (line,) = axes.plot([*by_size], means, "o-", color="C0", lw=2)
        for size, mean in zip(by_size, means, strict=True):
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5}
            style = {"ha": "center", "color": "C0", "weight": "bold", "bbox": box}
            axes.annotate(f"{mean:.1f}", (size, mean), (0, 7), textcoords="offset points", **style)
        axes.axhline(1, color="black", lw=0.8)
        axes.set(title=method, xscale="log", yscale="log", xlabel="values in a call")
        axes.set_xticks(EVALUATION_SIZES, ["1", "100", "10,000", "1 million"])
        axes.set_yticks([1, 10, 100, 1000], ["1", "10", "100", "1,000+"])
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("speed-up over scipy.stats")
    labels = [f"geometric mean of {len(gains)} families", "one family"]
    figure.legend([line, dots], labels, loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)


def costliest_rows():
    for name in COSTLIEST:
        yield [name, *(ratio(speed_up(with_new_parameters, name, n), 1) for n in (1, 10**4))]


def multivariate_rows():
    for name, parameters in MULTIVARIATE.items():
        row = [name]
        for size in 1, 100, 10**4:
            calls = [
                partial(getattr(module, name).rvs, *parameters, size=size, random_state=GENERATOR)
                for module in (stats, scipy.stats)
            ]
            ours, theirs = compare(calls)
            row.append(ratio(theirs / ours, 1))
        yield row


def frozen_rows():
    gains = []
    for name in COMMON:
        families = [getattr(module, name) for module in (stats, scipy.stats)]
        groups = [
            [partial(family, *EXAMPLES[name]) for family in families],
            [family(*EXAMPLES[name]).rvs for family in families],
        ]
        gains.append([theirs / ours for ours, theirs in map(compare, groups)])
    for label, summarise in ("least", min), ("geometric mean", geometric_mean):
        yield [label, *map(ratio, map(summarise, zip(*gains, strict=True)), (30, 5))]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="only these univariate families")
    parser.add_argument("--sizes", type=int, nargs="*", default=list(TARGETS))
    parser.add_argument("--slowest", type=int, default=0, help="how many families to name")
    parser.add_argument("--cpu-time", action="store_true", help="for a machine that is busy")
    parser.add_argument("--methods", nargs="*", default=["rvs", "ppf", "cdf"])
    parser.add_argument("--picture", help="where to save the chart of speed-up against size")
    options = parser.parse_args()
    if options.cpu_time:
        time.perf_counter = time.thread_time
    names = options.families or sorted(EXAMPLES.keys() - COSTLIEST)

    describe_machine(["quincunx", "numpy", "scipy"])
    results = {method: {} for method in options.methods}
    for method, by_size in results.items():
        if method == "rvs":
            rows = univariate_rows(names, options.sizes, options.slowest, by_size)
        else:
            sizes = [size for size in options.sizes if size in EVALUATION_SIZES]
            rows = evaluation_rows(method, names, sizes, options.slowest, by_size)
        header = ["values", "geometric mean", "median", "least", "slowest families"]
        print_table(f"Speed-up of {method} over scipy, for {len(names)} families", header, rows)
    if options.picture:
        draw_picture(results, options.picture)
    if not options.families and "rvs" in results:
        print_table("Speed-up where scipy is slowest", ["", "1", "10,000"], costliest_rows())
        header = ["", "1", "100", "10,000"]
        print_table("Speed-up of the multivariate families", header, multivariate_rows())
        header = ["", "freezing", "frozen rvs()"]
        print_table(f"Speed-up over {len(COMMON)} common families", header, frozen_rows())


if __name__ == "__main__":
    main()
