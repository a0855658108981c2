"""Tests that give a p-value, each with a description in the form "kind: detail"."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias, cast

import numpy as np
import scipy

from .._kernels import BLOCK
from .._util._typing import Draws, FloatArray, IntArray
from ..diagnostics._bins import bin_edges, bin_probabilities
from ..diagnostics._chi_square import pooled_chi_square
from ..diagnostics._results import UnfitDataError
from ..distributions._distribution import Distribution
from ..generators import UniformGenerator

Evidence: TypeAlias = tuple[str, float]

# Neighbours, lanes, batches and blocks: the lags at which a faulty kernel would correlate draws.
_LAGS = (1, 2, 8, 1024, BLOCK)
# The chi-square approximation holds far in the tail only if every cell expects this many.
_LEAST_EXPECTED = 100


class Counting(UniformGenerator):
    """Counts the uniforms taken from another generator."""

    def __init__(self, generator: UniformGenerator) -> None:
        self._generator = generator
        self.taken = 0

    def _uniforms(self, n: int) -> FloatArray:
        self.taken += n
        return self._generator.rvs(n)


def _binomial_p(count: IntArray, size: int, probability: FloatArray) -> FloatArray:
    at_most = scipy.special.bdtr(count, size, probability)
    at_least = scipy.special.bdtrc(count - 1, size, probability)
    return cast(FloatArray, np.minimum(1.0, 2 * np.minimum(at_most, at_least), dtype=np.float64))


def _chi_square(kind: str, counts: IntArray, expected: FloatArray) -> Iterator[Evidence]:
    try:
        test = pooled_chi_square(counts, expected, _LEAST_EXPECTED)
    except UnfitDataError:
        return
    yield f"{kind}: chi-square {test.statistic:.1f} on {test.degrees} degrees", test.upper


def bin_counts(law: Distribution[Any], draws: Draws) -> Iterator[Evidence]:
    """Test each bin and each tail exactly, out to where no draw is expected, and all together."""
    size = draws.size
    levels = np.r_[np.geomspace(1e-3 / size, 1 / 256, 40), np.arange(2, 129) / 256]
    edges = bin_edges(law, levels, size)
    cumulative = np.searchsorted(np.sort(draws), edges, "right")
    counts, probabilities = np.diff(np.r_[0, cumulative, size]), bin_probabilities(law, edges)
    ends = np.r_[-np.inf, edges, np.inf]

    for kind, lows, highs, count, probability in (
        ("bin count", ends[:-1], ends[1:], counts, probabilities),
        ("lower tail", np.full(edges.size, -np.inf), edges, cumulative, law.cdf(edges)),
        ("upper tail", edges, np.full(edges.size, np.inf), size - cumulative, law.sf(edges)),
    ):
        for i, p in enumerate(_binomial_p(count, size, probability)):
            where = f"in ({lows[i]:.6g}, {highs[i]:.6g}]"
            yield f"{kind}: {count[i]} draws {where}, {size * probability[i]:.4g} expected", p
    yield from _chi_square("all bins", counts, size * probabilities)


def independence(law: Distribution[Any], draws: Draws) -> Iterator[Evidence]:
    """Test that disjoint pairs of draws fill a grid as independent ones would."""
    edges = bin_edges(law, np.array([1 / 32, 1 / 8, 1 / 4, 1 / 2]), draws.size)
    probabilities = bin_probabilities(law, edges)
    cells = np.searchsorted(edges, draws)
    for lag in _LAGS:
        pairs = cells[: cells.size // (2 * lag) * 2 * lag].reshape(-1, 2, lag)
        joint = (pairs[:, 0] * probabilities.size + pairs[:, 1]).ravel()
        counts = np.bincount(joint, minlength=probabilities.size**2)
        expected = joint.size * np.outer(probabilities, probabilities).ravel()
        yield from _chi_square(f"pairs at lag {lag}", counts, expected)


def uniforms_taken(taken: IntArray, batch_size: int, theory: float) -> Evidence:
    """Test the uniforms that equal batches took against the theory, by Student's t."""
    # A floor of one uniform keeps the test defined when every batch takes the same number.
    error = max(float(taken.std(ddof=1)), 1.0) / np.sqrt(taken.size)
    score = abs(taken.mean() - theory * batch_size) / error
    finding = (
        f"acceptance rate: {taken.mean() / batch_size:.6f} uniforms a draw, {theory:.6f} in theory"
    )
    return finding, 2 * float(scipy.special.stdtr(taken.size - 1, -score))
