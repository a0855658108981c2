"""Goodness-of-fit tests of a sample against a distribution, with one verdict."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count, as_floats
from .._util._cases import ignore_fp_errors
from .._util._domains import OPEN_UNIT_INTERVAL, as_scalar
from .._util._typing import FloatArray
from ..distributions._fitting._model import as_model
from ..distributions._fitting._selection import Family
from ..distributions.combinators._from_scipy import from_scipy
from ..generators import Default
from ..generators._keys import Seed
from ..generators._sources import seed_or_zero
from ._bins import Univariate, bin_edges, bin_probabilities
from ._bootstrap import bootstrap_report
from ._chi_square import bins_for, pooled_chi_square
from ._independence import autocorrelation_test
from ._normality import fitted_anderson_darling, is_normal, jarque_bera, lilliefors
from ._probability_transform import steps_at
from ._pvalues import anderson_darling_pvalue
from ._results import Finding, Report, run_tests
from ._uniformity import kolmogorov_smirnov_test

_LEAST_DRAWS = 8
_LEAST_IN_A_BIN = 5
_LEAST_IN_A_TAIL = 20
# The sample may have been drawn from the same seed, so the noise comes from far down its stream.
_NOISE_OFFSET = 1 << 77


@ignore_fp_errors
def goodness_of_fit(
    sample: ArrayLike,
    law: Univariate | Family,
    *,
    fitted: int = 0,
    false_alarm_rate: float = 1e-3,
    replicates: int | None = None,
    random_state: Seed | None = None,
    rng: Seed | None = None,
) -> Report:
    """Test whether a sample consists of independent draws from a distribution, or fits a family.

    Given a distribution, the tests are Kolmogorov-Smirnov, Anderson-Darling, chi-square with pooled
    bins and Ljung-Box, and for a normal distribution also Lilliefors and Jarque-Bera. An impossible
    draw fails the sample at once, under the name ``"support"``.

    Given a family, such as ``qx.Gamma``, it is fitted by maximum likelihood, and the order of the
    sample does not matter. The tests are Kolmogorov-Smirnov and Anderson-Darling, with p-values
    from a parametric bootstrap: samples are drawn from the fit and fitted again. They have the size
    of the data, but at most 1,000 values if the family is continuous. A test stops once 30 of them
    are as extreme as the data (Besag and Clifford, 1991).

    Parameters
    ----------
    sample : array_like
        Eight draws or more, one-dimensional. To test a distribution, keep them in the order drawn:
        a sorted sample fails Ljung-Box.
    law : ContinuousSampler, DiscreteSampler, frozen distribution or class
        A distribution has scalar parameters, and a frozen one may be from ``scipy.stats`` or
        ``quincunx.stats``. A class, or a ``functools.partial`` of one, is a family as for `select`.
    fitted : int, default 0
        The number of parameters that were estimated from this sample, by maximum likelihood.
        Chi-square loses that many degrees of freedom. Kolmogorov-Smirnov and Anderson-Darling are
        then conservative, so a normal distribution also gets the test for fitted parameters.
    false_alarm_rate : float, default 1e-3
        The probability that a sample from the distribution fails any of the tests.
    replicates : int, optional
        For a family, the most bootstrap samples to draw. It must be at least
        ``2 / false_alarm_rate``, or no sample could fail. At the default rate it is 2,499.
    random_state, rng : int or SeedSequence, default 0
        Seeds the bootstrap, or the randomised probability integral transform of a discrete sample,
        with which the tests for continuous distributions hold for discrete ones too.

    Returns
    -------
    Report
        The verdict, as ``passed``, and what each test found.

    Examples
    --------
    >>> import quincunx as qx
    >>> sample = qx.Poisson(4).rvs(5000, random_state=1)
    >>> qx.diagnostics.goodness_of_fit(sample, qx.Poisson(4)).passed
    True
    >>> qx.diagnostics.goodness_of_fit(sample, qx.Binomial(20, 0.2)).passed
    False
    >>> qx.diagnostics.goodness_of_fit(sample, qx.Poisson).passed
    True
    """
    draws = _as_sample(sample)
    fitted = as_count("fitted", fitted)
    rate = as_scalar("false_alarm_rate", false_alarm_rate, OPEN_UNIT_INTERVAL)
    source = Default(seed_or_zero(random_state, rng)).advance(_NOISE_OFFSET)
    if isinstance(law, type | partial):
        if fitted:
            raise ValueError(f"fitted must be 0 for a family, which is fitted here, not {fitted}")
        return bootstrap_report(draws, as_model(law), rate, replicates, source)
    if replicates is not None:
        raise ValueError("replicates is for a family, such as qx.Gamma, and not for a distribution")
    if hasattr(law, "icdf"):  # scipy's newer objects
        law = from_scipy(cast(Any, law))
    law = _as_distribution(law)
    noise = source.rvs(draws.size)
    subject = f"{draws.size:,} draws"

    steps = steps_at(draws, law)
    if not steps.possible.all():
        return Report(subject, (_impossible(draws[~steps.possible]),), rate)

    uniforms = steps.uniforms(noise)
    tests: dict[str, Callable[[], Finding]] = {
        "Kolmogorov-Smirnov": lambda: _noted(kolmogorov_smirnov_test(uniforms), fitted),
        "Anderson-Darling": lambda: _noted(_anderson_darling(uniforms), fitted),
        "chi-square": partial(_chi_square, draws, law, fitted),
        "Ljung-Box": partial(autocorrelation_test, uniforms),
    }
    if is_normal(law):
        tests["Lilliefors"] = partial(lilliefors, draws)
        tests["Jarque-Bera"] = partial(jarque_bera, draws)
        if fitted:
            tests["Anderson-Darling, fitted"] = partial(fitted_anderson_darling, draws)
    return run_tests(subject, tests, rate)


def _as_sample(sample: ArrayLike) -> FloatArray:
    draws = as_floats("sample", sample)
    if draws.ndim != 1:
        raise ValueError(f"sample must be one-dimensional, not of shape {draws.shape}")
    if draws.size < _LEAST_DRAWS:
        raise ValueError(f"sample must have at least {_LEAST_DRAWS} draws, not {draws.size}")
    if np.isnan(draws).any():
        raise ValueError(f"sample has NaN at index {np.isnan(draws).argmax()}")
    return draws


def _as_distribution(law: object) -> Univariate:
    if not isinstance(law, Univariate):
        raise TypeError(
            "law must be a univariate distribution with its parameters, such as qx.Normal(0, 1), "
            f"or a family, such as qx.Normal, not {reprlib.repr(law)}"
        )
    lower, _ = law.support()
    if shape := np.shape(law.cdf(as_floats("the support", lower))):
        raise ValueError(f"law must have scalar parameters, not ones of shape {shape}")
    if math.isnan(lower):
        raise ValueError("law has parameters outside their domain: its support is NaN")
    return law


def _impossible(draws: FloatArray) -> Finding:
    return Finding("support", float(draws.size), 0.0, f"impossible draws, the first {draws[0]}")


def _noted(finding: Finding, fitted: int) -> Finding:
    """Say which parameters a p-value is for: fitting moves the distribution towards the sample."""
    return replace(finding, detail="conservative after a fit" if fitted else "known parameters")


def _anderson_darling(uniforms: FloatArray) -> Finding:
    ordered, n = np.sort(uniforms), uniforms.size
    logs = np.log(ordered) + np.log1p(-ordered[::-1])
    statistic = -float(np.sum(1 + np.arange(1, 2 * n, 2) / n * logs))
    return Finding("Anderson-Darling", statistic, anderson_darling_pvalue(statistic, n))


def _chi_square(draws: FloatArray, law: Univariate, fitted: int) -> Finding:
    """Count in equally likely bins, with the outermost halved again and again for the tails."""
    size, bins = draws.size, bins_for(draws.size)
    halvings = np.arange(1, math.log2(size / (bins * _LEAST_IN_A_TAIL)))
    edges = bin_edges(law, np.r_[0.5**halvings, 1 : bins // 2 + 1] / bins, size)
    counts = np.bincount(np.searchsorted(edges, draws), minlength=edges.size + 1)
    expected = size * bin_probabilities(law, edges)
    return pooled_chi_square(counts, expected, _LEAST_IN_A_BIN, fitted).one_sided("chi-square")
