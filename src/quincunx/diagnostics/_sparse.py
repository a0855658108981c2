"""Tests that scatter points over far more cells than points, and count coincidences.

Points have two or three coordinates so that the grid can be fine in all, yet coarse along each
axis: at the default size it reads 18 bits of a number, and so does not punish a short word.
"""

from __future__ import annotations

import numpy as np

from .._util._typing import IntArray, Scalar
from ._pvalues import poisson_pvalue
from ._results import Finding
from ._uniforms import Source, cells, read_uniforms

_LEAST_POINTS = 1024
# The cube of this fits in an int64.
_MOST_BINS = 2**21 - 1


def birthday_spacings_test(source: Source, size: Scalar | None = None) -> Finding:
    """Count repeats among the spacings of the numbered cells that successive triples fall in.

    Points on a lattice have few different spacings, so this is the test that exposes a
    congruential generator with a good multiplier.

    Parameters
    ----------
    source, size
        As for `battery`, with 3,072 numbers or more.

    Returns
    -------
    Finding
        The number of spacings equal to an earlier one, with a two-sided Poisson p-value.

    References
    ----------
    P. L'Ecuyer and R. Simard, "On the performance of birthday spacings tests with certain
    families of random number generators" (2001).

    Examples
    --------
    >>> import quincunx as qx
    >>> minstd = qx.generators.LinearCongruential.preset("minstd", seed=1)
    >>> qx.diagnostics.birthday_spacings_test(minstd, 10**5).pvalue < 1e-100
    True
    """
    uniforms = read_uniforms(source, size, least=3 * _LEAST_POINTS)
    n = uniforms.size // 3
    bins = min(round(n / (4 * _repeats_wanted(n)) ** (1 / 3)), _MOST_BINS)
    days = bins**3
    birthdays = np.sort(cells(uniforms, bins, 3))
    spacings = np.append(np.diff(birthdays), days - birthdays[-1] + birthdays[0])
    # Pairs of equal spacings, less the triples, each of which is three pairs but two repeats.
    crowding = n * n / days
    return _repeats("birthday spacings", spacings, n * (crowding / 4 - crowding**2 / 18))


def collision_test(source: Source, size: Scalar | None = None) -> Finding:
    """Count the successive pairs that fall in a cell which an earlier pair has taken.

    Parameters
    ----------
    source, size
        As for `battery`, with 2,048 numbers or more.

    Returns
    -------
    Finding
        The number of collisions, with a two-sided Poisson p-value.

    Examples
    --------
    >>> import quincunx as qx
    >>> short_period = qx.generators.LinearCongruential.preset("teaching-1229", seed=1)
    >>> qx.diagnostics.collision_test(short_period, 10**4).pvalue < 1e-100
    True
    """
    uniforms = read_uniforms(source, size, least=2 * _LEAST_POINTS)
    n = uniforms.size // 2
    bins = round(n / (2 * _repeats_wanted(n)) ** (1 / 2))
    mean = n * (n - 1) / (2 * bins**2) * (1 - (n - 2) / (3 * bins**2))
    return _repeats("collisions", cells(uniforms, bins, 2), mean)


def _repeats_wanted(points: int) -> float:
    """Return a mean small enough for a Poisson limit, and large enough for a lack to show."""
    return min(points / 256, 128)


def _repeats(name: str, values: IntArray, mean: float) -> Finding:
    ordered = np.sort(values)
    count = int(np.count_nonzero(ordered[1:] == ordered[:-1]))
    return Finding(name, float(count), poisson_pvalue(count, mean), f"{mean:.1f} expected")
