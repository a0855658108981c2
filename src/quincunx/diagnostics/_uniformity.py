"""Tests that numbers, or tuples of them, are uniformly distributed."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .._util._arguments import as_count
from .._util._typing import FloatArray, Scalar
from ._chi_square import bins_for, pooled_chi_square
from ._pvalues import kolmogorov_pvalue
from ._results import Finding
from ._uniforms import Source, cells, read_uniforms

_LEAST_IN_A_CELL = 5
_USUAL_IN_A_CELL = 20
_MOST_DIMENSIONS = 20
_MOMENTS = 4


def chi_square_test(
    source: Source, size: Scalar | None = None, *, bins: int | None = None
) -> Finding:
    """Count the numbers in equal bins. Counts that are too regular fail too.

    Parameters
    ----------
    source, size
        As for `battery`.
    bins : int, optional
        Each must expect five numbers or more. By default about ``2 * size**0.4``.

    Returns
    -------
    Finding
        Pearson's statistic, with a two-sided p-value.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> counts = [95, 102, 108, 97, 100, 103, 99, 96, 101, 99]
    >>> qx.diagnostics.chi_square_test(np.repeat(np.arange(0.05, 1, 0.1), counts), bins=10)
    test        statistic  p-value  detail
    chi-square        1.3   0.0032  9 degrees, too regular
    """
    bins = None if bins is None else as_count("bins", bins, least=2)
    uniforms = read_uniforms(source, size, least=_LEAST_IN_A_CELL * (bins or 2))
    return _equal_cells("chi-square", uniforms, bins or bins_for(uniforms.size), 1)


def serial_test(
    source: Source, size: Scalar | None = None, *, dimension: int = 2, bins: int | None = None
) -> Finding:
    """Count successive pairs, or longer tuples, in a grid. Counts that are too regular fail too.

    Parameters
    ----------
    source, size
        As for `battery`.
    dimension : int, default 2
        The length of a tuple, from 2 to 20. Tuples do not overlap.
    bins : int, optional
        Along each axis. Each cell must expect five tuples or more, and by default about 20.

    Returns
    -------
    Finding
        Pearson's statistic, with a two-sided p-value.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.diagnostics.serial_test(qx.generators.Default(1), 30_000, dimension=3, bins=5).detail
    '124 degrees'
    """
    dimension = as_count("dimension", dimension, 2, _MOST_DIMENSIONS)
    bins = None if bins is None else as_count("bins", bins, least=2)
    least = _LEAST_IN_A_CELL * dimension * (bins or 2) ** dimension
    uniforms = read_uniforms(source, size, least)
    usual = max(2, int((uniforms.size / (dimension * _USUAL_IN_A_CELL)) ** (1 / dimension)))
    return _equal_cells("serial", uniforms, bins or usual, dimension)


def _equal_cells(name: str, uniforms: FloatArray, bins: int, dimension: int) -> Finding:
    counts = np.bincount(cells(uniforms, bins, dimension), minlength=bins**dimension)
    expected = np.full(counts.size, counts.mean())
    return pooled_chi_square(counts, expected, _LEAST_IN_A_CELL).two_sided(name)


def kolmogorov_smirnov_test(source: Source, size: Scalar | None = None) -> Finding:
    """Run the Kolmogorov-Smirnov test against the uniform distribution.

    Parameters
    ----------
    source, size
        As for `battery`, with five numbers or more.

    Returns
    -------
    Finding
        The greatest distance between the empirical and the uniform distribution functions.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.diagnostics.kolmogorov_smirnov_test([0.01, 0.02, 0.05, 0.07, 0.1])
    test                statistic  p-value  detail
    Kolmogorov-Smirnov        0.9    2e-05  greatest distance
    """
    ordered = np.sort(read_uniforms(source, size, least=5))
    n = ordered.size
    excess = ordered - np.arange(n) / n
    distance = float(max(excess.max(), 1 / n - excess.min()))
    pvalue = kolmogorov_pvalue(distance, n)
    return Finding("Kolmogorov-Smirnov", distance, pvalue, "greatest distance")


def moments_test(source: Source, size: Scalar | None = None) -> Finding:
    """Compare the first four moments, all together, with 1/2, 1/3, 1/4 and 1/5.

    This is Neyman's smooth test: Legendre's polynomials turn the moments into uncorrelated scores.

    Parameters
    ----------
    source, size
        As for `battery`, with 500 numbers or more.

    Returns
    -------
    Finding
        The sum of the squared scores, which is chi-square with four degrees of freedom.

    Examples
    --------
    >>> import quincunx as qx
    >>> skewed = qx.generators.Default(1).rvs(10**5) ** 1.05
    >>> qx.diagnostics.moments_test(skewed).pvalue < 1e-9
    True
    """
    centred = 2 * read_uniforms(source, size, least=500) - 1
    statistic = centred.size * math.fsum(
        (2 * order + 1) * scipy.special.eval_legendre(order, centred).mean() ** 2
        for order in range(1, _MOMENTS + 1)
    )
    pvalue = float(scipy.special.chdtrc(_MOMENTS, statistic))
    return Finding("moments", statistic, pvalue, f"{_MOMENTS} degrees")
