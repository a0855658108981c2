"""Maximum likelihood fits against scipy's: the likelihood reached, and the time taken.

Both estimate the same parameters from the same sample. Times are CPU times of whole calls. scipy's
search is stopped after ``--cap`` seconds: its likelihood is then the best that it had found, and
the ratio of the times is a lower bound.
"""

import argparse
import inspect
import math
import statistics
import time
import warnings

import numpy as np
import scipy.optimize
import scipy.stats
from measure import describe_machine, geometric_mean, print_table, ratio

import quincunx as qx

TARGET, TARGET_SIZE = 5, 100_000
# Log-likelihoods closer than this are equal to within the rounding of their sums.
EQUAL = 1e-6

HELD_AT_ZERO = [
    qx.Arcsine(),
    qx.BetaPrime(3, 6),
    qx.BirnbaumSaunders(0.7),
    qx.Burr(2, 3),
    qx.Chi(3),
    qx.ChiSquared(5),
    qx.Dagum(3, 2),
    qx.Exponential(),
    qx.F(5, 12),
    qx.FoldedNormal(1.5),
    qx.Frechet(4),
    qx.Gamma(2.5),
    qx.GeneralizedGamma(2, 1.5),
    qx.GeneralizedInverseGaussian(1.5, 2),
    qx.GeneralizedPareto(0.2),
    qx.Gompertz(0.5),
    qx.HalfCauchy(),
    qx.HalfNormal(),
    qx.InverseGamma(4),
    qx.InverseGaussian(0.8),
    qx.JohnsonSB(0.5, 1.5),
    qx.Levy(),
    qx.LogLogistic(3),
    qx.LogNormal(0.8),
    qx.Lomax(3),
    qx.Nakagami(2),
    qx.NoncentralChiSquared(4, 3),
    qx.NoncentralF(5, 20, 3),
    qx.Pareto(3),
    qx.PowerLaw(2),
    qx.Rayleigh(),
    qx.Rice(2),
    qx.Trapezoidal(0.2, 0.6),
    qx.Triangular(0.3),
    qx.Uniform(),
    qx.Weibull(1.5),
]
ALL_FREE = [
    qx.AsymmetricLaplace(2),
    qx.Cauchy(),
    qx.ExponentiallyModifiedNormal(1.5),
    qx.GeneralizedExtreme(-0.1),
    qx.GeneralizedHyperbolic(0.5, 1.5, 0.5),
    qx.GeneralizedNormal(1.5),
    qx.Gumbel(),
    qx.JohnsonSU(1, 2),
    qx.Laplace(),
    qx.LogGamma(2),
    qx.Logistic(),
    qx.NoncentralT(6, 1),
    qx.Normal(),
    qx.NormalInverseGaussian(1.5, 0.5),
    qx.Pearson3(0.8),
    qx.SkewNormal(3),
    qx.Stable(1.5, 0.3),
    qx.StudentT(5),
    qx.TruncatedNormal(-1, 2),
    qx.TukeyLambda(-0.1),
]
# Each case is a distribution, the factor by which its sample is scaled, and what is held fixed.
CASES = [
    *((dist, 3.0, {"loc": 0}) for dist in HELD_AT_ZERO),
    *((dist, 3.0, {}) for dist in ALL_FREE),
    *((dist, 1.0, {"loc": 0, "scale": 1}) for dist in (qx.Beta(2, 5), qx.LogUniform(1, 10))),
    # scipy's vonmises_line lies on an interval, and so does ours once its scale is free.
    (qx.VonMises(2), 3.0, {"scale": None}),
]
# One evaluation of scipy's density takes longer than the cap on samples larger than these.
LARGEST_FOR_SCIPY = {qx.Stable: 100, qx.TukeyLambda: TARGET_SIZE}


class StoppedError(Exception):
    """scipy's search reached the cap."""


def scipy_fit(family, data, fixed, cap):
    """Return scipy's parameters, the time, whether it searched, and whether it was stopped."""
    best, start = [math.inf, None], time.process_time()
    searched = stopped = False

    def capped_simplex(function, x0, args=(), disp=0):
        nonlocal searched, stopped
        searched = True

        def watched(x, *args):
            value = function(x, *args)
            if best[1] is None or value < best[0]:
                best[:] = value, x.copy()
            if time.process_time() - start > cap:
                raise StoppedError
            return value

        try:
            return scipy.optimize.fmin(watched, x0, args=args, disp=disp)
        except StoppedError:
            stopped = True
            return best[1]

    options = {f"f{name}": value for name, value in fixed.items() if value is not None}
    values = getattr(scipy.stats, family._scipy_name).fit(data, optimizer=capped_simplex, **options)
    return values, time.process_time() - start, searched, stopped


def timed(call):
    """Return a call's result and its time, the least of three if it is short."""
    times = []
    while len(times) < 3 and sum(times) < 0.05:
        start = time.process_time()
        result = call()
        times.append(time.process_time() - start)
    return result, min(times)


def compare_fits(dist, factor, fixed, size, cap, seed):
    """Return a row of the table, the ratio of the times if scipy searched, and the gain."""
    family = type(dist)
    data = factor * dist.rvs(size, random_state=seed)
    ours, our_time = timed(lambda: family.fit(data, **fixed))
    row = [family.__name__, f"{1e3 * our_time:.3g}"]
    if size > LARGEST_FOR_SCIPY.get(family, math.inf):
        return [*row, "not run", "", ""], None, None
    try:
        (values, _, searched, stopped), their_time = timed(
            lambda: scipy_fit(family, data, fixed, cap)
        )
    except (scipy.stats.FitError, ValueError):
        return [*row, "failed", "", ""], None, None
    theirs = family(**dict(zip(inspect.signature(family).parameters, values, strict=False)))
    gain = ours.logpdf(data).sum() - theirs.logpdf(data).sum()
    method = " (stopped)" if stopped else "" if searched else " (own method)"
    row += [
        f"{1e3 * their_time:.3g}{method}",
        (">= " if stopped else "") + ratio(their_time / our_time),
        f"{gain:.2g}" + (" (missed)" if gain < -EQUAL else ""),
    ]
    return row, their_time / our_time if searched else None, gain


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 3000, TARGET_SIZE])
    parser.add_argument("--cap", type=float, default=0.5, help="seconds for a search by scipy")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--families", nargs="+", help="the names of the classes; all by default")
    options = parser.parse_args()
    describe_machine(["quincunx", "numpy", "scipy"])
    print(f"scipy's search is stopped after {options.cap:g} s, which understates the ratios.")
    cases = [c for c in CASES if type(c[0]).__name__ in (options.families or [type(c[0]).__name__])]
    warnings.simplefilter("ignore")
    np.seterr(all="ignore")
    for size in options.sizes:
        results = [compare_fits(*case, size, options.cap, options.seed) for case in cases]
        header = ["Family", "quincunx, ms", "scipy, ms", "Speed ratio", "Log-likelihood gained"]
        print_table(f"{size:,} points", header, [row for row, _, _ in results])
        gains = [gain for _, _, gain in results if gain is not None]
        behind = sum(gain < -EQUAL for gain in gains)
        print(f"\nA lower likelihood than scipy's in {behind} of {len(gains)} (target: 0).")
        if ratios := {row[0]: value for row, value, _ in results if value is not None}:
            target, worst = TARGET if size == TARGET_SIZE else None, min(ratios, key=ratios.get)
            print(
                f"Over the {len(ratios)} families for which scipy searches, the ratio has "
                f"geometric mean {ratio(geometric_mean(ratios.values()), target)}"
                f"{f' (target: {target})' if target else ''}, median "
                f"{ratio(statistics.median(ratios.values()))} and worst case "
                f"{ratio(ratios[worst])} ({worst})."
            )


if __name__ == "__main__":
    main()
