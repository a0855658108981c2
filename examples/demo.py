"""Draw from quincunx.stats, check the fit against scipy's functions, and compare the speed."""

import timeit
from functools import partial

import numpy as np
import scipy.stats
from statsmodels.stats.gof import chisquare

from quincunx import stats

SIZE = 10**6
DISTRIBUTIONS = [
    ("norm", ()),
    ("expon", ()),
    ("gamma", (2.5,)),
    ("beta", (2, 5)),
    ("t", (5,)),
    ("poisson", (100,)),
    ("binom", (100, 0.3)),
]


def fit_p_value(draws, reference):
    edges = np.unique(reference.ppf(np.linspace(0.001, 0.999, 100)))
    counts = np.bincount(np.searchsorted(edges, draws), minlength=edges.size + 1)
    return chisquare(counts, draws.size * np.diff(np.r_[0, reference.cdf(edges), 1]))[1]


def milliseconds(family, shapes):
    return 1e3 * min(timeit.repeat(partial(family.rvs, *shapes, size=SIZE), number=1, repeat=5))


def main():
    print(f"{SIZE:,} draws    fit (chi-square p)   scipy ms   quincunx ms   speed-up")
    for name, shapes in DISTRIBUTIONS:
        ours, theirs = getattr(stats, name), getattr(scipy.stats, name)
        p = fit_p_value(ours.rvs(*shapes, size=SIZE, random_state=1), theirs(*shapes))
        slow, fast = milliseconds(theirs, shapes), milliseconds(ours, shapes)
        label = f"{name}({', '.join(map(str, shapes))})"
        print(f"{label:<18} {p:>18.3f} {slow:>10.1f} {fast:>13.2f} {slow / fast:>9.0f}x")
        if not p > 1e-6:
            raise SystemExit(f"the draws do not fit {label}")


if __name__ == "__main__":
    main()
