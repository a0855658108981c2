"""Tests that give a p-value, each with a description in the form "kind: detail"."""

from collections.abc import Iterator
from typing import Any, TypeAlias, cast

import numpy as np
import scipy
from statsmodels.stats.gof import chisquare

from .._kernels import BLOCK
from .._typing import Draws, FloatArray, IntArray
from ..distributions._distribution import Distribution
from ..generators import UniformGenerator

Evidence: TypeAlias = tuple[str, float]

# Neighbours, lanes, batches and blocks: where a fault in the kernels' layout would tie draws.
_LAGS = (1, 2, 8, 1024, BLOCK)
# Chi-square's far tail is reliable only when every cell expects this many.
_LEAST_EXPECTED = 100


class Counting(UniformGenerator):
    """Counts the uniforms taken from another generator."""

    def __init__(self, generator: UniformGenerator) -> None:
        self._generator = generator
        self.taken = 0

    def _uniforms(self, n: int) -> FloatArray:
        self.taken += n
        return self._generator.rvs(n)


def _edges(law: Distribution[Any], levels: FloatArray, size: int) -> FloatArray:
    """Give the quantiles in both tails at which rounding a draw cannot change a count."""
    edges = np.unique(np.concatenate([law.ppf(levels), law.isf(levels)]))
    edges = edges[abs(edges) < 1e300]
    if law._has_atoms:
        return edges
    blur = np.maximum(4 * np.spacing(abs(edges)), 1e-300)
    tail = np.minimum(law.cdf(edges), law.sf(edges))
    return cast(
        FloatArray,
        edges[law.cdf(edges + blur) - law.cdf(edges - blur) <= 0.01 * np.sqrt(tail / size)],
    )


def _bin_probabilities(law: Distribution[Any], edges: FloatArray) -> FloatArray:
    below, above = np.r_[0, law.cdf(edges), 1], np.r_[1, law.sf(edges), 0]
    return cast(
        FloatArray, np.clip(np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above)), 0, 1)
    )


def _binomial_p(count: IntArray, size: int, chance: FloatArray) -> FloatArray:
    at_most = scipy.special.bdtr(count, size, chance)
    at_least = scipy.special.bdtrc(count - 1, size, chance)
    return cast(FloatArray, np.minimum(1.0, 2 * np.minimum(at_most, at_least), dtype=np.float64))


def _chi_square(kind: str, counts: IntArray, expected: FloatArray) -> Iterator[Evidence]:
    full = expected >= _LEAST_EXPECTED
    if np.count_nonzero(full) > 1:
        observed, wanted = counts[full].astype(np.float64), expected[full]
        smallest = wanted.argmin()
        observed[smallest] += counts[~full].sum()
        wanted[smallest] += expected[~full].sum()
        statistic, p = chisquare(observed, wanted)
        yield f"{kind}: chi-square {statistic:.1f} on {observed.size - 1} degrees", p


def bin_counts(law: Distribution[Any], draws: Draws) -> Iterator[Evidence]:
    """Test each bin and each tail exactly, out to where no draw is expected, and all together."""
    size = draws.size
    levels = np.r_[np.geomspace(1e-3 / size, 1 / 256, 40), np.arange(2, 129) / 256]
    edges = _edges(law, levels, size)
    cumulative = np.searchsorted(np.sort(draws), edges, "right")
    counts, chances = np.diff(np.r_[0, cumulative, size]), _bin_probabilities(law, edges)
    ends = np.r_[-np.inf, edges, np.inf]

    for kind, lows, highs, count, chance in (
        ("bin count", ends[:-1], ends[1:], counts, chances),
        ("lower tail", np.full(edges.size, -np.inf), edges, cumulative, law.cdf(edges)),
        ("upper tail", edges, np.full(edges.size, np.inf), size - cumulative, law.sf(edges)),
    ):
        for i, p in enumerate(_binomial_p(count, size, chance)):
            where = f"in ({lows[i]:.6g}, {highs[i]:.6g}]"
            yield f"{kind}: {count[i]} draws {where}, {size * chance[i]:.4g} expected", p
    yield from _chi_square("all bins", counts, size * chances)


def independence(law: Distribution[Any], draws: Draws) -> Iterator[Evidence]:
    """Test that disjoint pairs of draws fill a grid as independent ones would."""
    edges = _edges(law, np.array([1 / 32, 1 / 8, 1 / 4, 1 / 2]), draws.size)
    chances = _bin_probabilities(law, edges)
    cells = np.searchsorted(edges, draws)
    for lag in _LAGS:
        pairs = cells[: cells.size // (2 * lag) * 2 * lag].reshape(-1, 2, lag)
        joint = (pairs[:, 0] * chances.size + pairs[:, 1]).ravel()
        counts = np.bincount(joint, minlength=chances.size**2)
        expected = joint.size * np.outer(chances, chances).ravel()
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
