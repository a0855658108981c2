"""Time multivariate distributions and copulas beside NumPy and statsmodels, and print Markdown.

Each call builds its distribution, so set-up is included. Everything runs on one thread. Arguments
select the sections "rvs", "maps", "estimate" and "subclass", or rows by words in their names.
"""

import os

# Before NumPy starts its BLAS.
for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[variable] = "1"

import statistics  # noqa: E402
import sys  # noqa: E402

import numpy as np  # noqa: E402
from measure import compare, describe_machine, peak_over_output, print_table, ratio  # noqa: E402
from scipy import stats  # noqa: E402
from statsmodels.distributions.copula import api as peers  # noqa: E402

import quincunx as qx  # noqa: E402
from quincunx import copulas, estimators, multivariate  # noqa: E402

POINTS, DIMENSION = 100_000, 10
MEMORY = 1.5
RNG = np.random.default_rng(1)
SECTIONS = ("rvs", "maps", "estimate", "subclass")


def is_selected(name):
    return any(word in name for word in set(sys.argv[1:]) - set(SECTIONS) or [""])


def at_most(value, target):
    return f"{value:.2f}" + (" (missed)" if target and value > target else "")


def correlation(d):
    return 0.7 ** abs(np.subtract.outer(np.arange(d), np.arange(d)))


def cases(n, d):
    """Return each distribution's builder, the peer's whole call, and the target for their ratio."""
    corr, mean, weights = correlation(d), np.arange(d), np.linspace(1, 3, d)

    def peer(family, *parameters):
        return lambda: family(*parameters, k_dim=d).rvs(n, (), RNG)

    def with_gammas(shapes):
        def theirs():
            marginals = [stats.gamma(a, scale=2) for a in shapes]
            dist = peers.CopulaDistribution(peers.StudentTCopula(corr, 4, k_dim=d), marginals)
            return dist.rvs(n, None, None, RNG)

        def ours():
            return copulas.Joint(copulas.StudentT(corr, 4), [qx.Gamma(a, scale=2) for a in shapes])

        return ours, theirs, 15

    return {
        "normal": (
            lambda: multivariate.Normal(mean, corr),
            lambda: RNG.multivariate_normal(mean, corr, n, method="cholesky"),
            3,
        ),
        "t": (
            lambda: multivariate.StudentT(mean, corr, 4),
            lambda: stats.multivariate_t.rvs(mean, corr, 4, n, RNG),
            None,
        ),
        "Dirichlet": (
            lambda: multivariate.Dirichlet(weights),
            lambda: RNG.dirichlet(weights, n),
            None,
        ),
        "multinomial, 100 trials": (
            lambda: multivariate.Multinomial(100, weights),
            lambda: RNG.multinomial(100, weights / weights.sum(), n),
            None,
        ),
        "independence copula": (lambda: copulas.Independence(d), peer(peers.IndependenceCopula), 4),
        "Gaussian copula": (lambda: copulas.Gaussian(corr), peer(peers.GaussianCopula, corr), 4),
        "t copula": (lambda: copulas.StudentT(corr, 4), peer(peers.StudentTCopula, corr, 4), 4),
        "Clayton copula": (lambda: copulas.Clayton(2, d), peer(peers.ClaytonCopula, 2), 4),
        "Gumbel copula": (lambda: copulas.Gumbel(2, d), peer(peers.GumbelCopula, 2), 4),
        "Frank copula": (lambda: copulas.Frank(5, d), peer(peers.FrankCopula, 5), 4),
        "t copula, gammas of one shape": with_gammas([2.5] * d),
        "t copula, gammas of distinct shapes": with_gammas(weights),
    }


def rows(n, d, rounds, has_targets):
    for name, (build, theirs, target) in cases(n, d).items():
        if not is_selected(name):
            continue

        def ours(build=build):
            return build().rvs(n, RNG)

        our_time, their_time = compare([ours, theirs], rounds, steady=has_targets)
        target, memory = target if has_targets else None, peak_over_output(ours)
        yield (
            name,
            f"{our_time * 1e3:.1f}",
            ratio(their_time / our_time, target),
            str(target or ""),
            ratio(1 / memory, 1 / MEMORY if has_targets else None),
        )


def map_cases(d):
    """Return each model's builder, and the least speed of from_uniforms over a seeded rvs."""
    corr, weights = correlation(d), np.linspace(1, 3, d)
    marginals = {
        "": None,
        ", gammas of one shape": lambda: [qx.Gamma(2.5) for _ in range(d)],
        ", gammas of distinct shapes": lambda: [qx.Gamma(a) for a in weights],
        ", mixed marginals": lambda: (
            [qx.Poisson(4), qx.Beta(2, 3), qx.LogNormal(1), qx.Triangular(0.3), qx.StudentT(3)] * d
        )[:d],
    }
    elliptical = {
        "Gaussian copula": lambda: copulas.Gaussian(corr),
        "t copula": lambda: copulas.StudentT(corr, 5),
    }

    def joint(copula, dists):
        return (lambda: copulas.Joint(copula(), dists())) if dists else copula

    return {
        **{
            name + label: (joint(copula, dists), 0.25)
            for name, copula in elliptical.items()
            for label, dists in marginals.items()
        },
        "Dirichlet, equal concentrations": (lambda: multivariate.Dirichlet([0.5] * d), 0.25),
        "Dirichlet, distinct concentrations": (lambda: multivariate.Dirichlet(weights), 0.25),
        "Clayton copula": (lambda: copulas.Clayton(2, d), 0.05),
        "Gumbel copula": (lambda: copulas.Gumbel(2, d), 0.05),
        "Frank copula": (lambda: copulas.Frank(5, d), 0.05),
        "Joe copula": (lambda: copulas.Joe(2, d), 0.05),
        "survival Gumbel copula": (lambda: copulas.Rotated(copulas.Gumbel(2, d)), 0.05),
    }


def map_rows():
    # The targets apply from 500,000 values.
    columns, speeds = [(500_000, 2), (500_000, 10), (500_000, 100), (10_000, 10), (100, 10)], []
    for name in filter(is_selected, map_cases(2)):
        cells = []
        for values, d in columns:
            build, target = map_cases(d)[name]
            u = RNG.random((values // d, build().dimension))
            calls = [
                lambda build=build, u=u: build().from_uniforms(u),
                lambda build=build, u=u: build().rvs(len(u), 1),
            ]
            mapped, seeded = compare(calls, 3)
            cells.append(seeded / mapped)
        speeds.append(cells)
        limits = [target * (values >= 500_000) for values, _ in columns]
        yield name, str(target), *map(ratio, cells, limits)
    for summary in statistics.geometric_mean, statistics.median, min:
        yield (
            summary.__name__,
            "",
            *(ratio(summary(column)) for column in zip(*speeds, strict=True)),
        )


def estimate_rows():
    results = {}

    def run(estimator):
        model = copulas.Joint(copulas.StudentT(0.4, 5, 10), [qx.Gamma(2.5)] * 10)
        excess = estimator(lambda x: np.maximum(x.sum(axis=1) - 35, 0), model)
        results[estimator] = excess.estimate(rel_tol=1e-3, random_state=1)

    both = estimators.Crude, estimators.QuasiMonteCarlo
    times = compare([lambda estimator=estimator: run(estimator) for estimator in both], 1)
    for estimator, seconds, target in zip(both, times, (None, 20), strict=True):
        result = results[estimator]
        cells = f"{result.value:.4f}", f"{result.n:,}", f"{seconds:.2f}"
        yield estimator.__name__, *cells, ratio(times[0] / seconds, target), str(target or "")


class FGM(qx.Copula):
    def _cdf(self, u):
        a, b = u.T
        return a * b * (1 + 0.8 * (1 - a) * (1 - b))


class Plackett(qx.Copula):
    def _cdf(self, u):
        s = 1 + 19 * u.sum(axis=1)
        return (s - np.sqrt(s**2 - 1520 * u.prod(axis=1))) / 38


class BB1(qx.Copula):
    def _cdf(self, u):
        return (1 + ((u**-0.8 - 1) ** 2.5).sum(axis=1) ** 0.4) ** -1.25


class BB1ByDifferences(BB1):
    def _cdf(self, u):
        return super()._cdf(np.asarray(u))


class FGMByDensity(qx.Copula):
    def _pdf(self, u):
        return 1 + 0.8 * (1 - 2 * u[:, 0]) * (1 - 2 * u[:, 1])


def subclass_rows():
    for family in FGM, Plackett, BB1, BB1ByDifferences, FGMByDensity:
        target = 1 if hasattr(family, "_cdf") else None
        (seconds,) = compare([lambda family=family: family().rvs(100_000, 1)], 1)
        yield family.__name__, at_most(seconds, target), str(target or "")


if __name__ == "__main__":
    describe_machine(["numpy", "scipy", "statsmodels"])
    sections = set(sys.argv[1:]) & set(SECTIONS) or SECTIONS
    if "rvs" in sections:
        memory = f"output over peak memory (target {1 / MEMORY:.2f})"
        header = ["distribution", "ms", "times the peer's speed", "target", memory]
        print_table(
            f"{POINTS:,} points in {DIMENSION} dimensions", header, rows(POINTS, DIMENSION, 7, True)
        )
        print_table("10,000 points in 1,000 dimensions", header, rows(10_000, 1000, 1, False))
    if "maps" in sections:
        sizes = ["250,000 by 2", "50,000 by 10", "5,000 by 100", "1,000 by 10", "10 by 10"]
        header = ["model", "target for the first three", *sizes]
        print_table("The speed of from_uniforms over that of a seeded rvs", header, map_rows())
    if "estimate" in sections:
        header = ["estimator", "value", "samples", "seconds", "times Crude's speed", "target"]
        title = "The expected excess over 35 of ten gammas under a t copula, to a relative 1e-3"
        print_table(title, header, estimate_rows())
    if "subclass" in sections:
        header = ["subclass", "seconds", "most seconds allowed"]
        print_table("100,000 draws from a subclass with one formula", header, subclass_rows())
