"""The p-values of test statistics, far enough into the tail for a low false-alarm rate."""

from __future__ import annotations

import math

import numpy as np
import scipy

# scipy's exact one-sided tail takes time in proportion to the sample.
_MOST_FOR_SMIRNOV = 10_000


def two_sided(lower: float, upper: float) -> float:
    """Double the smaller tail. If each includes the observed value, this suits a count too."""
    return min(2 * float(min(lower, upper)), 1.0)


def poisson_pvalue(count: int, mean: float) -> float:
    """Return the two-sided p-value of a Poisson count."""
    at_least = scipy.special.pdtrc(count - 1, mean) if count else 1.0
    return two_sided(float(scipy.special.pdtr(count, mean)), float(at_least))


def kolmogorov_pvalue(distance: float, n: int) -> float:
    """Return the p-value of a Kolmogorov-Smirnov distance from a fully specified distribution."""
    root = math.sqrt(n)
    # Vrbik's shift, "Small-sample corrections to Kolmogorov-Smirnov test statistic" (2018).
    shifted = root * distance + 1 / (6 * root) + (root * distance - 1) / (4 * n)
    pvalue = float(scipy.special.kolmogorov(shifted))
    if pvalue < 0.1 and n <= _MOST_FOR_SMIRNOV:
        # This far out, a sample almost never deviates on both sides.
        return 2 * float(scipy.special.smirnov(n, distance))
    return pvalue


def anderson_darling_pvalue(statistic: float, n: int) -> float:
    """Return the p-value of an Anderson-Darling statistic for a fully specified distribution."""
    # Far out, a sample's tail is sqrt(2 A / 3 n) times the limit's. This factor joins that to 1
    # at the point where the two tails cross, and errs on the large side between.
    return _anderson_darling_limit(statistic) * math.sqrt(1 + 2 * max(statistic - 1.2, 0) / (3 * n))


def _anderson_darling_limit(statistic: float) -> float:
    """Sum Smirnov's series for the tail of the sum of ``Z[j]**2 / (j (j + 1))``.

    The usual polynomial fits have only absolute accuracy, and so fail at small p-values.
    """
    if statistic < 0.02:
        return 1.0
    # Term k integrates over j from 2k - 1 to 2k. Chebyshev's nodes absorb the poles at each end.
    angles = (np.arange(128) + 0.5) * (math.pi / 128)
    fraction = np.sin(angles / 2) ** 2
    j = np.arange(1, 64, 2)[:, None] + fraction
    y = j * (j + 1)
    with np.errstate(under="ignore"):
        weights = np.sin(angles) * (j + 0.5) * np.sqrt(math.pi / (y * np.sin(math.pi * fraction)))
        terms = (weights * np.exp(-statistic * y / 2)).mean(axis=1)
    return min(float(terms[::2].sum() - terms[1::2].sum()), 1.0)


def jarque_bera_pvalue(statistic: float, n: int) -> float:
    """Bound the p-value of a Jarque-Bera statistic.

    The chi-square limit takes kurtosis to be normal, though its upper tail is long even among
    thousands of draws. So the entire statistic is attributed to kurtosis, the worst case, and
    turned into a normal score as by Anscombe and Glynn (1983).
    """
    kurtosis = 3 + math.sqrt(24 * statistic / n)
    mean = 3 * (n - 1) / (n + 1)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    skewness = 72 * (n * n - 5 * n + 2) / ((n + 1) * (n + 7) * (n + 9) * math.sqrt(variance))
    degrees = 6 + 8 / skewness * (2 / skewness + math.sqrt(1 + 4 / skewness**2))
    ratio = (1 - 2 / degrees) / (1 + (kurtosis - mean) * math.sqrt(2 / (variance * (degrees - 4))))
    cube_root_variance = 2 / (9 * degrees)
    score = (1 - cube_root_variance - math.cbrt(ratio)) / math.sqrt(cube_root_variance)
    return math.exp(-min(score**2, statistic) / 2)
