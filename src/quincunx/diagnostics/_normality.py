"""Tests of normality, with unknown mean and variance."""

from __future__ import annotations

import numpy as np

from .._util._typing import FloatArray
from ..distributions.continuous._normal import Normal
from ._pvalues import jarque_bera_pvalue
from ._results import Finding, UnfitDataError

# statsmodels is imported late, since it is slow to load.

_SHAPE_ONLY = "any normal distribution"


def is_normal(law: object) -> bool:
    """Tell whether a distribution, ours or scipy's, is normal."""
    return isinstance(law, Normal) or getattr(getattr(law, "dist", law), "name", None) == "norm"


def lilliefors(sample: FloatArray) -> Finding:
    """Run Lilliefors' test: the Kolmogorov-Smirnov distance from the fitted normal."""
    from statsmodels.stats import diagnostic

    # The other method, a table, stops at p = 0.001.
    distance, pvalue = diagnostic.lilliefors(_rescaled(sample), "norm", pvalmethod="approx")
    return Finding("Lilliefors", float(distance), float(pvalue), _SHAPE_ONLY)


def fitted_anderson_darling(sample: FloatArray) -> Finding:
    """Run the Anderson-Darling test against the fitted normal."""
    from statsmodels.stats import diagnostic

    statistic, pvalue = diagnostic.normal_ad(_rescaled(sample))
    return Finding("Anderson-Darling, fitted", float(statistic), float(pvalue), _SHAPE_ONLY)


def jarque_bera(sample: FloatArray) -> Finding:
    """Compare skewness and kurtosis with the normal's."""
    from statsmodels.stats import stattools

    statistic = float(stattools.jarque_bera(_rescaled(sample))[0])
    pvalue = jarque_bera_pvalue(statistic, sample.size)
    return Finding("Jarque-Bera", statistic, pvalue, _SHAPE_ONLY)


def _rescaled(sample: FloatArray) -> FloatArray:
    """Bring a sample into [-1, 1], where its moments neither overflow nor cancel."""
    centred = sample - np.median(sample)
    reach = float(abs(centred).max())
    if not 0 < reach < np.inf:
        raise UnfitDataError("the test needs a sample whose range is finite and not zero")
    return centred / reach
