"""Pearson's chi-square test, with sparse cells pooled."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy

from .._util._typing import FloatArray, IntArray
from ._pvalues import two_sided
from ._results import Finding, UnfitDataError

_FAR_TAIL = 0.01


class ChiSquare(NamedTuple):
    """Pearson's statistic, and its lower and upper tail probabilities."""

    statistic: float
    degrees: int
    lower: float
    upper: float

    def one_sided(self, name: str) -> Finding:
        """Test only whether the counts are too far from their expected values."""
        return Finding(name, self.statistic, self.upper, f"{self.degrees} degrees")

    def two_sided(self, name: str) -> Finding:
        """Test also whether they are too close."""
        pvalue = two_sided(self.lower, self.upper)
        remark = ", too regular" if pvalue < _FAR_TAIL and self.lower < self.upper else ""
        return Finding(name, self.statistic, pvalue, f"{self.degrees} degrees{remark}")


def bins_for(size: int) -> int:
    """Choose a number of equally likely bins by Moore's rule, with ten numbers or more in each."""
    return max(2, min(round(2 * size**0.4), size // 10))


def pooled_chi_square(
    counts: IntArray, expected: FloatArray, least: float, fitted: int = 0
) -> ChiSquare:
    """Compare counts with their means, pooling neighbours until each cell expects `least`."""
    # Imported late, since it takes longer to load than a spectral test takes to run.
    from statsmodels.stats.gof import chisquare

    starts = _pool_starts(expected, least)
    counts, expected = np.add.reduceat(counts, starts), np.add.reduceat(expected, starts)
    degrees = counts.size - 1 - fitted
    if degrees < 1:
        raise UnfitDataError(
            f"the test needs {fitted + 2} bins that each expect {least} or more, not {counts.size}"
        )
    statistic, upper = map(float, chisquare(counts, expected, ddof=fitted))

    # With small counts, the chi-square approximation makes Pearson's far tail many times too thin.
    # It holds up for the likelihood ratio, so a very small p-value has to be confirmed by that.
    deviance = 2 * scipy.special.kl_div(counts, expected).sum()
    upper = max(upper, min(float(scipy.special.chdtrc(degrees, deviance)), _FAR_TAIL))
    # The approximation gives a perfect fit probability 0, though these very counts have some.
    lower = max(
        float(scipy.special.chdtr(degrees, statistic)), _multinomial_probability(counts, expected)
    )
    return ChiSquare(statistic, degrees, lower, upper)


def _pool_starts(expected: FloatArray, least: float) -> list[int]:
    """Return the first cell of each pool. A remainder at the end joins the last pool."""
    starts, total = [0], 0.0
    for stop, mean in enumerate(expected.tolist(), start=1):
        total += mean
        if total >= least:
            starts.append(stop)
            total = 0.0
    return starts[:-1] or [0]


def _multinomial_probability(counts: IntArray, expected: FloatArray) -> float:
    total = int(counts.sum())
    terms = scipy.special.xlogy(counts, expected / total) - scipy.special.gammaln(counts + 1)
    return math.exp(math.lgamma(total + 1) + terms.sum())
