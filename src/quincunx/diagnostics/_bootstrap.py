"""Goodness of fit to a family whose parameters are estimated, by a parametric bootstrap."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._util._arguments import as_count
from .._util._chunks import rows_per_chunk
from .._util._typing import FloatArray
from ..distributions._fitting._data import Data, Sample, as_data
from ..distributions._fitting._estimate import estimate
from ..distributions._fitting._model import Model
from ..generators import UniformGenerator
from ._results import Finding, Report

_TESTS = "Kolmogorov-Smirnov", "Anderson-Darling"
# A p-value is settled once this many replicates are as extreme (Besag and Clifford, 1991).
_ENOUGH_EXCEEDANCES = 30
# By this size, both statistics of a continuous sample have their limiting distributions.
_LARGEST_REPLICATE = 1000
# Frequencies are drawn for this many outcomes at most, and rarer outcomes are drawn one by one.
_MOST_OUTCOMES = 2000
_MOST_BY_DEFAULT = 200_000


def bootstrap_report(
    sample: FloatArray, model: Model, rate: float, replicates: int | None, source: UniformGenerator
) -> Report:
    """Fit the model, and compare the sample's distance from the fit with that of replicates."""
    most = _replicate_count(replicates, rate)
    data = as_data(np.sort(sample))
    values = estimate(model, data).values
    dist = model.build(values)
    observed = _statistics(model.wrapped(data).observed, dist)

    draw = _discrete_replicates if model.is_discrete else _continuous_replicates
    exceedances, used, failures = np.zeros(len(_TESTS), int), np.zeros(len(_TESTS), int), 0
    for replicate in map(model.wrapped, map(Data, draw(dist, sample.size, source))):
        is_open = (exceedances < _ENOUGH_EXCEEDANCES) & (used < most)
        if not is_open.any():
            break
        try:
            refitted = model.build(estimate(model, replicate, values).values)
        except (ValueError, ArithmeticError) as error:
            # The sample could be fitted, so it is compared with the replicates that can.
            if (failures := failures + 1) > 20 + used.max():
                raise ValueError(
                    f"the bootstrap failed, since most samples from {dist!r} cannot be fitted: "
                    f"{error}"
                ) from None
            continue
        statistics = _statistics(replicate.observed, refitted)
        exceedances += is_open & (statistics >= observed * (1 - 1e-9) - 1e-12)
        used += is_open

    is_settled = exceedances == _ENOUGH_EXCEEDANCES
    pvalues = np.where(is_settled, exceedances / used, (exceedances + 1) / (used + 1))
    shift = 0.0 if model.is_discrete else _shift(sample.size)
    distance = (observed[0] - shift) / math.sqrt(sample.size)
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


def _continuous_replicates(dist: Any, size: int, source: UniformGenerator) -> Iterator[Sample]:
    """Yield samples without end."""
    size = min(size, _LARGEST_REPLICATE)
    rows = rows_per_chunk(size, target=1 << 14, least_rows=1)
    while True:
        yield from map(Sample, dist.rvs((rows, size), source))


def _discrete_replicates(dist: Any, size: int, source: UniformGenerator) -> Iterator[Sample]:
    """Yield tables of frequencies without end.

    They have the data's full size, since the statistics depend on how often rare outcomes occur.
    """
    first = max(dist.ppf(1 / size), dist.median() - _MOST_OUTCOMES // 2)
    outcomes = np.arange(first, min(dist.isf(1 / size) + 1, first + _MOST_OUTCOMES))
    below, above = float(dist.cdf(first - 1)), float(dist.sf(outcomes[-1]))
    probabilities = np.append([below, above], dist.pmf(outcomes))
    frequencies = source.to_numpy()
    while True:
        counts = frequencies.multinomial(size, probabilities / probabilities.sum())
        parts = [Sample(outcomes[counts[2:] > 0], counts[2:][counts[2:] > 0].astype(np.float64))]
        for count, tail, quantile in zip(
            counts, (below, above), (dist.ppf, dist.isf), strict=False
        ):
            if count:
                parts.append(Sample(quantile(tail * source.rvs(count))))
        yield Sample.joined(parts).distinct


def _shift(size: int) -> float:
    """Return Bolshev's correction, with which the scaled distance hardly depends on the size."""
    return 1 / (6 * math.sqrt(size))


def _statistics(sample: Sample, dist: Any) -> FloatArray:
    """Return the scaled Kolmogorov-Smirnov distance and the Anderson-Darling statistic."""
    if dist._has_atoms_:
        return _discrete_statistics(sample.distinct, dist)
    ordered, size = np.sort(sample.values), sample.values.size
    ranks = np.arange(size)
    below, above = dist.cdf(ordered), dist.sf(ordered)
    distance = max(((ranks + 1) / size - below).max(), (below - ranks / size).max())
    # An end that was fitted to an observation would leave it a tail of mere rounding error.
    near = 1e-9 * (ordered[-1] - ordered[0]) + 64 * np.spacing(abs(ordered[[0, -1]]).max())
    for tail, end in zip((below, above), dist.support(), strict=True):
        tail[(abs(ordered - end) < near) & (tail < 1e-3 / size)] = 0.5 / size
    logs = np.log(np.maximum(below, 1e-300)) + np.log(np.maximum(above[::-1], 1e-300))
    anderson_darling = -np.sum(1 + (2 * ranks + 1) / size * logs)
    return np.array([math.sqrt(size) * distance + _shift(size), anderson_darling])


def _discrete_statistics(table: Sample, dist: Any) -> FloatArray:
    """Compare the cdfs on both sides of each outcome, and interpolate linearly between them.

    That spreads equal values evenly over their step of the cdf. Anderson and Darling's integral
    of ``gap**2 / (u * (1 - u))`` is then a sum over linear pieces, each in closed form.
    """
    sides = np.column_stack([table.values - 1, table.values]).ravel()
    u = np.concatenate([[0], dist.cdf(sides), [1]])
    v = np.concatenate([[1], dist.sf(sides), [0]])
    gaps = np.append(0, np.cumsum(table.counts) / table.total).repeat(2) - u
    widths = np.where(u[1:] < 0.5, np.diff(u), -np.diff(v))
    widths, rises = np.maximum(widths, 0), np.diff(gaps)
    total = 0.0
    for tail, gap, rise in (u[:-1], gaps[:-1], rises), (v[1:], gaps[1:], -rises):
        # This integrates gap**2 / t, as t goes from `tail` to `tail + widths`.
        ratio = widths / np.maximum(tail, 1e-300)
        logs = np.log1p(ratio)
        # The series avoids cancellation across a step that is narrow for its place.
        first = np.where(ratio < 1e-4, ratio * (1 / 2 - ratio / 3), 1 - logs / ratio)
        second = np.where(ratio < 1e-4, ratio * (1 / 3 - ratio / 4), 1 / 2 - first / ratio)
        total += (gap**2 * logs + 2 * gap * rise * first + rise**2 * second).sum()
    return np.array([math.sqrt(table.total) * abs(gaps).max(), table.total * total])
