"""Time aggregate losses beside the usual NumPy, and check their computed tails. Prints Markdown."""

import statistics
import time
import tracemalloc
from functools import partial

import numpy as np
import scipy.stats as st
from measure import compare, describe_machine, geometric_mean, print_table, ratio

import quincunx as qx

TARGET = 5
# Each severity, as ours and as NumPy's
SEVERITIES = {
    "lognormal": (lambda: qx.LogNormal(1.2), lambda rng, n: rng.lognormal(0, 1.2, n)),
    "gamma": (lambda: qx.Gamma(2), lambda rng, n: rng.gamma(2, size=n)),
    "Pareto": (lambda: qx.Lomax(2.5), lambda rng, n: rng.pareto(2.5, n)),
    "exponential": (qx.Exponential, lambda rng, n: rng.exponential(size=n)),
    "Poisson": (lambda: qx.Poisson(3), lambda rng, n: rng.poisson(3, n)),
    "limited lognormal": (
        lambda: qx.Censored(qx.LogNormal(1.2), upper=10),
        lambda rng, n: np.minimum(rng.lognormal(0, 1.2, n), 10),
    ),
}


def by_bincount(mean, claims, size):
    rng = np.random.default_rng(1)
    counts = rng.poisson(mean, size)
    return np.bincount(np.repeat(np.arange(size), counts), claims(rng, counts.sum()), size)


def by_reduceat(mean, claims, size):
    rng = np.random.default_rng(1)
    counts = rng.poisson(mean, size)
    totals, some = np.zeros(size), counts > 0
    if some.any():
        totals[some] = np.add.reduceat(claims(rng, counts.sum()), (counts.cumsum() - counts)[some])
    return totals


def ours(mean, severity, size):
    return qx.Compound(qx.Poisson(mean), severity()).rvs(size, np.random.default_rng(1))


def speed_up(mean, name, size, rounds=3):
    """Compare with the quicker of NumPy's two ways. Building the distribution is included."""
    severity, claims = SEVERITIES[name]
    calls = [partial(way, mean, claims, size) for way in (by_bincount, by_reduceat)]
    *peers, own = compare([*calls, partial(ours, mean, severity, size)], rounds=rounds)
    return min(peers) / own


def peak_megabytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.1f}"


def draws():
    print_table(
        "A million aggregate losses of Poisson(40) lognormal claims",
        ["Measure", "Figure", "Target"],
        [["speed-up over NumPy", ratio(speed_up(40, "lognormal", 10**6), TARGET), str(TARGET)]],
    )
    cases = [(40, 100), (40, 10**4), (0.01, 10**6), (2, 10**5), (1e5, 10)]
    rows = {name: [speed_up(mean, name, size) for mean, size in cases] for name in SEVERITIES}
    columns = list(zip(*rows.values(), strict=True))
    summaries = {"geometric mean": geometric_mean, "median": statistics.median, "worst": min}
    rows |= {name: list(map(summary, columns)) for name, summary in summaries.items()}
    print_table(
        "Speed-up of rvs over NumPy, for other sizes and claims",
        ["Claims", *(f"{size:,} draws of mean {mean:g}" for mean, size in cases)],
        ([name, *map(ratio, row)] for name, row in rows.items()),
    )
    severity, claims = SEVERITIES["lognormal"]
    print_table(
        "Peak memory in MB, output included; ours must not grow with the claims",
        ["Draws", "Mean count", "quincunx", "NumPy"],
        (
            [
                f"{size:,}",
                f"{mean:g}",
                peak_megabytes(partial(ours, mean, severity, size)),
                peak_megabytes(partial(by_reduceat, mean, claims, size)),
            ]
            for size, mean in [(10**5, 4), (10**5, 40), (10**5, 400), (1, 4e7)]
        ),
    )


def poisson_series(mean, given):
    """Return the cdf and sf of a compound Poisson, from those of the sum of `n` claims."""
    n = np.arange(max(int(mean - 12 * mean**0.5), 1), int(mean + 12 * mean**0.5) + 40)[:, None]
    pmf, none = st.poisson.pmf(n, mean), np.exp(-mean)
    return (
        lambda x: (pmf * given(n).cdf(x)).sum(axis=0) + none * (x >= 0),
        lambda x: (pmf * given(n).sf(x)).sum(axis=0) + none * (x < 0),
    )


def known_distributions():
    for name, severity, given in [
        ("gamma", qx.Gamma(0.5), lambda n: st.gamma(n / 2)),
        ("normal", qx.Normal(-1), lambda n: st.norm(-n, n**0.5)),
        ("Levy", qx.Levy(), lambda n: st.levy(scale=n * n)),
        ("Cauchy", qx.Cauchy(1), lambda n: st.cauchy(n, n)),
        ("Poisson", qx.Poisson(3), lambda n: st.poisson(3 * n)),
    ]:
        for mean in 0.01, 40, 1e5:
            dist = qx.Compound(qx.Poisson(mean), severity)
            yield f"Poisson({mean:g}) {name} claims", dist, *poisson_series(mean, given)
    for name, dist, exact in [
        ("geometric", qx.Compound(qx.Geometric(1e-5), qx.Exponential()), st.expon(scale=1e5)),
        ("two gammas", qx.Sum([qx.Gamma(0.3), qx.Gamma(0.4)]), st.gamma(0.7)),
        ("two uniforms", qx.Sum(qx.Uniform(), 2), st.triang(0.5, scale=2)),
        ("two Levys", qx.Sum([qx.Levy(), qx.Levy(scale=4)]), st.levy(scale=9)),
    ]:
        upper = (lambda x, exact=exact: exact.cdf(2 - x)) if "uniform" in name else exact.sf
        yield name, dist, exact.cdf, upper


def tails():
    levels, u = np.geomspace(1e-8, 0.5, 40), np.random.default_rng(1).random((10**5, 1))
    rows = {}
    for name, dist, cdf, sf in known_distributions():
        start = time.process_time()
        low, high = dist.ppf(levels), dist.isf(levels)
        ready = time.process_time()
        dist.from_uniforms(u)
        mapped = (time.process_time() - ready) / len(u) * 1e9
        error = max(
            abs(dist.cdf(low) / cdf(low) - 1).max(), abs(dist.sf(high) / sf(high) - 1).max()
        )
        rows[name] = error, ready - start, mapped
    columns = list(zip(*rows.values(), strict=True))
    summaries = {"geometric mean": geometric_mean, "median": statistics.median, "worst": max}
    rows |= {name: list(map(summary, columns)) for name, summary in summaries.items()}
    print_table(
        "Computed tails from 0.5 to 1e-8; the target is a relative error of 1e-6",
        ["Distribution", "Worst error", "Set-up (s)", "from_uniforms (ns a draw, of 100,000)"],
        (
            [name, f"{error:.0e}" + " (missed)" * int(error > 1e-6), f"{set_up:.2f}", f"{each:.0f}"]
            for name, (error, set_up, each) in rows.items()
        ),
    )


if __name__ == "__main__":
    describe_machine(["quincunx", "numpy", "scipy"])
    draws()
    tails()
