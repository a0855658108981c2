"""Goodness of fit to a family whose parameters are estimated, by a parametric bootstrap."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._util._arguments import as_count
from .._util._chunks import rows_per_chunk
from .._util._typing import FloatArray
from ..distributions._fitting._data import as_data
from ..distributions._fitting._estimate import estimate
from ..distributions._fitting._model import Model
from ..generators import UniformGenerator
from ._results import Finding, Report

_TESTS = "Kolmogorov-Smirnov", "Anderson-Darling"
# A p-value is settled once this many replicates are as extreme (Besag and Clifford, 1991).
_ENOUGH_EXCEEDANCES = 30
# By this sample size both statistics have their limiting distributions.
_LARGEST_REPLICATE = 1000
_MOST_BY_DEFAULT = 200_000


def bootstrap_report(
    sample: FloatArray, model: Model, rate: float, replicates: int | None, source: UniformGenerator
) -> Report:
    """Fit the model, and compare the sample's distance from the fit with that of replicates."""
    most = _replicate_count(replicates, rate)
    ordered = np.sort(sample)
    values = estimate(model, as_data(ordered)).values
    dist = model.build(values)
    observed = _statistics(ordered, dist)

    size = min(sample.size, _LARGEST_REPLICATE)
    exceedances, used, failures = np.zeros(len(_TESTS), int), np.zeros(len(_TESTS), int), 0
    for replicate in _replicates(dist, size, source):
        is_open = (exceedances < _ENOUGH_EXCEEDANCES) & (used < most)
        if not is_open.any():
            break
        try:
            refitted = model.build(estimate(model, as_data(replicate), values).values)
        except (ValueError, ArithmeticError) as error:
            # The sample could be fitted, so it is compared with the replicates that can.
            if (failures := failures + 1) > 20 + used.max():
                raise ValueError(
                    f"the bootstrap failed, since most samples from {dist!r} cannot be fitted: "
                    f"{error}"
                ) from None
            continue
        exceedances += is_open & (_statistics(replicate, refitted) >= observed * (1 - 1e-9))
        used += is_open

    is_settled = exceedances == _ENOUGH_EXCEEDANCES
    pvalues = np.where(is_settled, exceedances / used, (exceedances + 1) / (used + 1))
    distance = (observed[0] - _shift(sample.size)) / math.sqrt(sample.size)
    findings = (
        Finding(name, float(statistic), float(pvalue), f"{count:,} bootstrap replicates")
        for name, statistic, pvalue, count in zip(
            _TESTS, (distance, observed[1]), pvalues, used, strict=True
        )
    )
    subject = f"{sample.size:,} values against the fitted {model.name}({model.describe(values)})"
    skipped = (f"{failures:,} of the replicates, which could not be fitted",) if failures else ()
    return Report(subject, tuple(findings), rate, skipped)


def _replicate_count(replicates: int | None, rate: float) -> int:
    """Return a count at which the smallest p-value, ``1 / (count + 1)``, fails a test."""
    least = math.floor(len(_TESTS) / rate)
    if replicates is None:
        if least > _MOST_BY_DEFAULT:
            raise ValueError(
                f"false_alarm_rate={rate:g} needs at least {least:,} bootstrap replicates: pass "
                "replicates to run that many, or choose a larger rate"
            )
        return max(math.ceil(1.25 * least) - 1, 999)
    if (count := as_count("replicates", replicates, least=1)) < least:
        raise ValueError(
            f"with replicates={count}, no sample could fail at false_alarm_rate={rate:g}: use at "
            f"least {least:,} replicates, or a larger rate"
        )
    return count


def _replicates(dist: Any, size: int, source: UniformGenerator) -> Iterator[FloatArray]:
    """Yield sorted samples without end."""
    rows = rows_per_chunk(size, target=1 << 14, least_rows=1)
    while True:
        yield from np.sort(dist.rvs((rows, size), source).astype(np.float64))


def _shift(size: int) -> float:
    """Return Bolshev's correction, with which the scaled distance hardly depends on the size."""
    return 1 / (6 * math.sqrt(size))


def _statistics(ordered: FloatArray, dist: Any) -> FloatArray:
    """Return the scaled Kolmogorov-Smirnov distance and the Anderson-Darling statistic."""
    size = ordered.size
    ranks = np.arange(size)
    below, above = dist.cdf(ordered), dist.sf(ordered)
    if dist._has_atoms_:
        mass = dist.pmf(ordered)
        distance = max(((ranks + 1) / size - below).max(), (below - mass - ranks / size).max())
        # Equal values are spread evenly over their step of the cdf.
        first, last = ordered.searchsorted(ordered), ordered.searchsorted(ordered, "right")
        share = mass * (last - ranks - 0.5) / (last - first)
        below, above = below - share, above + share
    else:
        distance = max(((ranks + 1) / size - below).max(), (below - ranks / size).max())
        # An end that was fitted to an observation would leave it a tail of mere rounding error.
        near = 1e-9 * (ordered[-1] - ordered[0]) + 64 * np.spacing(abs(ordered[[0, -1]]).max())
        for tail, end in zip((below, above), dist.support(), strict=True):
            tail[(abs(ordered - end) < near) & (tail < 1e-3 / size)] = 0.5 / size
    logs = np.log(np.maximum(below, 1e-300)) + np.log(np.maximum(above[::-1], 1e-300))
    anderson_darling = -np.sum(1 + (2 * ranks + 1) / size * logs)
    return np.array([math.sqrt(size) * distance + _shift(size), anderson_darling])
