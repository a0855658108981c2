"""The conformance check of a stochastic process."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from .._util._arguments import as_count
from .._util._domains import OPEN_UNIT_INTERVAL, as_scalar
from .._util._typing import FloatArray
from ..copulas import Joint
from ..distributions._distribution import Distribution
from ..generators import Default
from ..generators._keys import Seed
from ..generators._sources import seed_or_zero
from ..processes import StochasticProcess
from ._check_sampler import _significant
from ._statistical import Counting, Evidence, bin_counts

AnyProcess: TypeAlias = StochasticProcess[Any, Any]

# The statistical tests look at this many times and components, spread evenly.
_MOST_TIMES, _MOST_COMPONENTS = 5, 4
_PATHS_AT_ONCE = 1 << 13
# A t-test is trusted only while the sample mean's skewness is below this, and its statistic is
# divided by a margin for what skewness remains.
_MOST_SKEWNESS, _MARGIN = 0.1, 1.5
_ROUNDING = 1e-9


def check_process(
    process: AnyProcess,
    *,
    size: int = 100_000,
    random_state: Seed | None = None,
    rng: Seed | None = None,
    false_alarm_rate: float = 1e-6,
) -> None:
    """Check that a process's paths and its formulas agree with each other.

    The seed alone must decide the paths, and each path must depend on its own uniforms alone. Paths
    from a seed and from a generator read in order must have the same distribution. At up to five
    times of the grid, they are tested against whichever of `marginal`, `mean`, `var` and `cov` the
    process defines; a moment is left out if the sample is too skewed for a t-test. The formulas are
    taken to be exact, so a discretised process needs enough `substeps` to pass.

    Parameters
    ----------
    process : StochasticProcess
        The process to check.
    size : int, default 100,000
        The number of paths from a seed, at least 10,000. A tenth as many are drawn in order. Power
        grows with it.
    random_state, rng : int or SeedSequence, default 0
        The seed.
    false_alarm_rate : float, default 1e-6
        The probability that a correct process fails any of the statistical tests. That part of it
        which comes from the tests of moments is approximate.

    Raises
    ------
    AssertionError
        With a line for each fault found.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.testing.check_process(qx.processes.OrnsteinUhlenbeck([1, 2], speed=0.5))
    """
    if not isinstance(process, StochasticProcess):
        raise TypeError(f"process must be a StochasticProcess, not {process!r}")
    size = as_count("size", size, least=10_000)
    false_alarm_rate = as_scalar("false_alarm_rate", false_alarm_rate, OPEN_UNIT_INTERVAL)
    keyed, in_order, points = Default(seed_or_zero(random_state, rng)).spawn(3)

    faults = [*_repeatability_faults(process), *_mapping_faults(process, points)]
    columns = _spread(len(process.times), _MOST_TIMES)
    components = _spread(math.prod(process._state_shape_), _MOST_COMPONENTS)
    # Values have the axes (paths, times, components).
    seeded, ordered = (
        _sample(process, count, generator, columns, components)
        for count, generator in ((size, keyed), (size // 10, Counting(in_order)))
    )
    if not (np.isfinite(seeded).all() and np.isfinite(ordered).all()):
        faults.append("a value of a path is not finite")
    else:
        times = process.times[columns].tolist()
        evidence = [
            *_homogeneity(seeded, ordered, times),
            *_marginals(process, seeded, times, components),
            *_moments(process, seeded, times, components),
        ]
        faults += _significant(evidence, false_alarm_rate)
    if faults:
        raise AssertionError("\n- ".join([f"{process!r} fails its checks:", *faults]))


def _spread(count: int, most: int) -> list[int]:
    return sorted({round(i * (count - 1) / (most - 1)) for i in range(most)})


def _sample(
    process: AnyProcess, size: int, generator: Any, columns: list[int], components: list[int]
) -> FloatArray:
    """Draw paths in batches, and keep only the values that are tested."""
    batch, parts = min(_PATHS_AT_ONCE, process._rows_in_a_chunk_), []
    for start in range(0, size, batch):
        paths = process.rvs(min(batch, size - start), generator)[:, columns]
        parts.append(paths.reshape(*paths.shape[:2], -1)[..., components])
    return np.concatenate(parts, dtype=np.float64)


def _repeatability_faults(process: AnyProcess) -> Iterator[str]:
    size = process._rows_in_a_chunk_ + 7
    paths = process.rvs(size, 1)
    if not np.array_equal(paths, process.rvs(size, 1), equal_nan=True):
        yield "the same seed gives different paths: a step must take all its randomness from noise"
    elif not np.array_equal(paths, process.rvs(size, 1, workers=2), equal_nan=True):
        yield "the same seed gives different paths on one worker and on two"


def _mapping_faults(process: AnyProcess, generator: Default) -> Iterator[str]:
    try:
        process._check_mappable_()
    except ValueError:
        return
    u = generator.rvs((16, process.dimension))
    together = process.from_uniforms(u)
    alone = np.concatenate([process.from_uniforms(row[None]) for row in u])
    if not _agree(alone, together) and _agree(process.from_uniforms(u), together):
        yield "a path depends on the other paths: does a sum, a norm or an index lack its axis?"


def _agree(left: NDArray[Any], right: NDArray[Any]) -> bool:
    # A matrix product's rounding depends on its number of rows.
    return np.allclose(left, right, 1e-6, 1e-6 * abs(right).max(axis=0), equal_nan=True)


def _homogeneity(seeded: FloatArray, ordered: FloatArray, times: list[float]) -> Iterator[Evidence]:
    """Compare two samples by the Dvoretzky-Kiefer-Wolfowitz bound on each one's empirical cdf."""
    for k, j in np.ndindex(seeded.shape[1:]):
        first, second = np.sort(seeded[:, k, j]), np.sort(ordered[:, k, j])
        # Values that differ only by rounding count as equal.
        x = second + _ROUNDING * abs(second)
        gaps = first.searchsorted(x) / len(first) - second.searchsorted(x) / len(second)
        distance = abs(gaps).max()
        p = 4 * math.exp(-2 * (distance / (len(first) ** -0.5 + len(second) ** -0.5)) ** 2)
        finding = f"their cdfs at t={times[k]} differ by {distance:.3g}"
        yield f"paths from a seed and in order: {finding}", min(p, 1.0)


def _marginals(
    process: AnyProcess, values: FloatArray, times: list[float], components: list[int]
) -> Iterator[Evidence]:
    for (k, t), (j, component) in itertools.product(enumerate(times), enumerate(components)):
        draws = values[:, k, j]
        # A subclass's formula need not cover the start, which is not random.
        if not t and not np.ptp(draws):
            continue
        try:
            dist = process.marginal(t)
            if isinstance(dist, Joint):
                dist = dist.marginals[component]
            elif process._state_shape_ and not isinstance(dist, Distribution):
                dist = dist.marginal(component)
        except NotImplementedError:
            continue
        if dist._shape_:
            dist = dist._part_(process._state_shape_, component)
        where = _place(process, t, component)
        if dist.var() == 0:
            if not np.allclose(draws, dist.mean(), _ROUNDING, 0):
                yield f"marginal: {where} it is the constant {dist.mean()}, but paths are not", 0.0
            continue
        for finding, p in bin_counts(dist, draws):
            kind, _, detail = finding.partition(": ")
            yield f"marginal, {kind}: {where}, {detail}", p


def _moments(
    process: AnyProcess, values: FloatArray, times: list[float], components: list[int]
) -> Iterator[Evidence]:
    cells = [(k, j) for k, j in np.ndindex(values.shape[1:]) if times[k] or np.ptp(values[:, k, j])]
    places = {(k, j): _place(process, times[k], components[j]) for k, j in cells}
    centred = values - values.mean(axis=0)
    with contextlib.suppress(NotImplementedError):
        for k, j in cells:
            mean = np.ravel(process.mean(times[k]))[components[j]]
            yield from _t_test(f"mean: {places[k, j]}", values[:, k, j], float(mean))
    with contextlib.suppress(NotImplementedError):
        for k, j in cells:
            variance = np.ravel(process.var(times[k]))[components[j]]
            yield from _t_test(f"var: {places[k, j]}", centred[:, k, j] ** 2, float(variance))
    with contextlib.suppress(NotImplementedError):
        for (k, j), (m, i) in itertools.combinations(cells, 2):
            cov = np.atleast_2d(process.cov(times[k], times[m]))[components[j], components[i]]
            finding = f"cov: {places[k, j]} and {places[m, i]}"
            yield from _t_test(finding, centred[:, k, j] * centred[:, m, i], float(cov))


def _place(process: AnyProcess, t: float, component: int) -> str:
    return f"at t={t}" + (f" in component {component}" if process._state_shape_ else "")


def _t_test(finding: str, sample: FloatArray, expected: float) -> Iterator[Evidence]:
    mean, std, root = sample.mean(), sample.std(), math.sqrt(len(sample))
    # A constant sample may have missed a rare event, and an infinite moment cannot be estimated.
    if np.ptp(sample) <= _ROUNDING * abs(mean) or not std or math.isinf(expected):
        return
    if abs(np.mean(((sample - mean) / std) ** 3)) <= _MOST_SKEWNESS * root:
        score = abs(mean - expected) / (std / root) / _MARGIN
        detail = f"it is {expected:.6g}, but the paths give {mean:.6g}"
        yield f"{finding} {detail}", 2 * float(scipy.special.ndtr(-score))
