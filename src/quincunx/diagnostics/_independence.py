"""Tests of serial independence: autocorrelation, runs, gaps and poker hands."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .._util._arguments import as_count, as_floats
from .._util._typing import Scalar
from ._chi_square import pooled_chi_square
from ._results import Finding, UnfitDataError
from ._uniforms import Source, digits, read_uniforms

_LEAST_IN_A_CLASS = 20
_MOST_LAGS = 20
_HAND, _RANKS = 5, 10


def autocorrelation_test(
    source: Source, size: Scalar | None = None, *, lags: int | None = None
) -> Finding:
    """Run the Ljung-Box test of the autocorrelations at lags 1 to `lags`.

    Parameters
    ----------
    source, size
        As for `battery`, with eight numbers or more for each lag.
    lags : int, optional
        The longest lag. By default ``sqrt(size) / 5``, from 1 up to 20. Many more than that make
        small p-values too small.

    Returns
    -------
    Finding
        The Ljung-Box statistic, which is chi-square with `lags` degrees of freedom.

    Examples
    --------
    >>> import quincunx as qx
    >>> doubled = qx.generators.Default(1).rvs(500).repeat(2)
    >>> qx.diagnostics.autocorrelation_test(doubled).pvalue < 1e-9
    True
    """
    lags = None if lags is None else as_count("lags", lags, least=1)
    uniforms = read_uniforms(source, size, least=8 * (lags or 1))
    n = uniforms.size
    lags = lags or min(max(math.isqrt(n) // 5, 1), _MOST_LAGS)
    # Not statsmodels' acorr_ljungbox, which works out all n lags and takes time as n squared.
    centred = uniforms - uniforms.mean()
    squares = float(centred @ centred)
    statistic = math.inf
    if squares:
        correlations = {k: centred[k:] @ centred[:-k] / squares for k in range(1, lags + 1)}
        statistic = n * (n + 2) * math.fsum(r**2 / (n - k) for k, r in correlations.items())
    pvalue = float(scipy.special.chdtrc(lags, statistic))
    return Finding("autocorrelation", statistic, pvalue, f"to lag {lags}")


def runs_test(source: Source, size: Scalar | None = None) -> Finding:
    """Count the runs up and down: the maximal increasing or decreasing subsequences of neighbours.

    Parameters
    ----------
    source, size
        As for `battery`, with 20 numbers or more.

    Returns
    -------
    Finding
        The number of runs, with a two-sided p-value. A tie counts as a decrease.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.diagnostics.runs_test([0.2, 0.8] * 10)
    test              statistic  p-value  detail
    runs up and down         19   0.0022  13.0 expected
    """
    uniforms = read_uniforms(source, size, least=20)
    rises = uniforms[1:] > uniforms[:-1]
    runs = 1 + int(np.count_nonzero(rises[1:] != rises[:-1]))
    mean, variance = (2 * uniforms.size - 1) / 3, (16 * uniforms.size - 29) / 90
    # Half a run is the continuity correction.
    pvalue = math.erfc(max(abs(runs - mean) - 0.5, 0) / math.sqrt(2 * variance))
    return Finding("runs up and down", float(runs), pvalue, f"{mean:.1f} expected")


def gap_test(
    source: Source, size: Scalar | None = None, *, interval: tuple[float, float] = (0.0, 0.125)
) -> Finding:
    """Compare the gaps between visits to an interval with their geometric distribution.

    Parameters
    ----------
    source, size
        As for `battery`, with ``100 / (w * (1 - w))`` numbers or more for an interval of width w.
    interval : pair of floats, default (0, 0.125)
        Its lower end, which is included, and its upper end.

    Returns
    -------
    Finding
        Pearson's statistic over the lengths of the gaps.

    Examples
    --------
    >>> import quincunx as qx
    >>> in_turn = [0.1, 0.6, 0.3, 0.8] * 200
    >>> qx.diagnostics.gap_test(in_turn, interval=(0, 0.5)).pvalue < 1e-9
    True
    """
    ends = as_floats("interval", interval)
    if ends.shape != (2,) or not (ends[0] >= 0 and ends[1] <= 1 and 0 < ends[1] - ends[0] < 1):
        raise ValueError(f"interval must be the two ends of a part of [0, 1], not {interval}")
    low, high = ends
    width = float(high - low)
    uniforms = read_uniforms(source, size, least=math.ceil(100 / (width * (1 - width))))
    visits = np.flatnonzero((uniforms >= low) & (uniforms < high))
    waits = np.diff(visits, prepend=-1) - 1

    # The last class holds every wait so long that one or fewer is expected.
    longest = math.ceil(math.log(visits.size + 1) / -math.log1p(-width))
    probabilities = (1 - width) ** np.arange(longest + 1)
    probabilities[:-1] *= width
    counts = np.bincount(np.minimum(waits, longest), minlength=longest + 1)
    try:
        return pooled_chi_square(counts, visits.size * probabilities, _LEAST_IN_A_CLASS).one_sided(
            "gap"
        )
    except UnfitDataError:
        # There were enough numbers, so the lack of visits is itself the failure.
        pvalue = float(scipy.special.bdtr(visits.size, uniforms.size, width))
        detail = f"visits, where {uniforms.size * width:.1f} were expected"
        return Finding("gap", float(visits.size), pvalue, detail)


def poker_test(source: Source, size: Scalar | None = None) -> Finding:
    """Deal the first decimal digits in hands of five, and count the different digits in each.

    Parameters
    ----------
    source, size
        As for `battery`, with 500 numbers or more.

    Returns
    -------
    Finding
        Pearson's statistic over hands with one to five different digits.

    Examples
    --------
    >>> import quincunx as qx
    >>> never_a_pair = [0.1, 0.3, 0.5, 0.7, 0.9] * 100
    >>> qx.diagnostics.poker_test(never_a_pair).pvalue < 1e-9
    True
    """
    hands = digits(read_uniforms(source, size, least=500), _RANKS, _HAND)
    different = np.bitwise_count(np.bitwise_or.reduce(1 << hands, axis=1))
    counts = np.bincount(different, minlength=_HAND + 1)[1:]
    ways = [
        scipy.special.stirling2(_HAND, kinds, exact=True) * math.perm(_RANKS, kinds)
        for kinds in range(1, _HAND + 1)
    ]
    expected = len(hands) * np.array(ways, dtype=np.float64) / _RANKS**_HAND
    return pooled_chi_square(counts, expected, _LEAST_IN_A_CLASS).one_sided("poker")
