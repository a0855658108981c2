"""Time multivariate distributions and copulas beside NumPy and statsmodels, and print Markdown.

Each call builds its distribution, so set-up is included. Everything runs on one thread.
"""

import os

# Before NumPy starts its BLAS.
for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[variable] = "1"

import sys  # noqa: E402

import numpy as np  # noqa: E402
from measure import compare, describe_machine, peak_over_output, print_table, ratio  # noqa: E402
from scipy import stats  # noqa: E402
from statsmodels.distributions.copula import api as peers  # noqa: E402

import quincunx as qx  # noqa: E402
from quincunx import copulas, multivariate  # noqa: E402

POINTS, DIMENSION = 100_000, 10
MEMORY = 1.5
RNG = np.random.default_rng(1)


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
        if not any(word in name for word in sys.argv[1:] or [""]):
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
            f"{memory:.2f}" + (" (missed)" if has_targets and memory > MEMORY else ""),
        )


if __name__ == "__main__":
    describe_machine(["numpy", "scipy", "statsmodels"])
    header = ["distribution", "ms", "times the peer", "target", "memory / output"]
    print_table(
        f"{POINTS:,} points in {DIMENSION} dimensions", header, rows(POINTS, DIMENSION, 7, True)
    )
    print_table("10,000 points in 1,000 dimensions", header, rows(10_000, 1000, 1, False))
