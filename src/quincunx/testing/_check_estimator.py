"""The conformance check of a Monte Carlo estimator."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import scipy

from .._util._arguments import as_count, as_function
from .._util._domains import OPEN_UNIT_INTERVAL, as_scalar
from .._util._typing import FloatArray
from ..distributions.continuous._uniform import Uniform
from ..estimators import Model, MonteCarloEstimator
from ..estimators._base import METHOD_EXPECTED
from ..estimators._engine._integrand import Function

# Each test integrand's formula, and its integral. All lie in [0, 1], to suit `HitOrMiss`.
_INTEGRALS: dict[str, Callable[[int], float]] = {
    "the first coordinate": lambda d: 1 / 2,
    "the square of the last coordinate": lambda d: 1 / 3,
    "exp(-mean(u))": lambda d: (-d * math.expm1(-1 / d)) ** d,
    "the greatest coordinate": lambda d: d / (d + 1),
    "sin(pi * sum(u))**2": lambda d: 1 / 2,
}
# Student's interval is approximate, so a 95% interval is allowed to miss this often.
_MAX_MISS_RATE = 0.1
_ROUNDING = 1e-9


def check_estimator(
    method: Callable[[Function, Model], MonteCarloEstimator],
    *,
    dimensions: Iterable[int] = (1, 2, 5),
    size: int = 2048,
    runs: int = 100,
    false_alarm_rate: float = 1e-6,
) -> None:
    """Check that an estimator is unbiased and repeatable, and that its intervals cover.

    It integrates five functions with known integrals over the unit cube, from fixed seeds. The
    estimates must be centred on the integrals, about 95% of their 95% intervals must cover them,
    and a seed must give the same result again on two threads.

    Parameters
    ----------
    method : callable
        A subclass of `MonteCarloEstimator`, or a ``functools.partial`` of one.
    dimensions : iterable of int, default (1, 2, 5)
        The dimensions to test in.
    size : int, default 2,048
        The `n` of each run.
    runs : int, default 100
        How many independent runs in each dimension, at least 30. Power grows with it.
    false_alarm_rate : float, default 1e-6
        About the probability that a correct estimator fails any of the statistical tests.

    Raises
    ------
    AssertionError
        With a line for each fault found.

    Examples
    --------
    >>> import quincunx as qx
    >>> qx.testing.check_estimator(qx.estimators.Antithetic, dimensions=[2])
    """
    as_function("method", method, METHOD_EXPECTED)
    if not isinstance(dimensions, Iterable) or not (listed := list(dimensions)):
        raise TypeError(f"dimensions must be a list of integers, not {dimensions!r}")
    listed = [as_count("a dimension", d, least=1) for d in listed]
    n, count = as_count("size", size, least=256), as_count("runs", runs, least=30)
    rate = as_scalar("false_alarm_rate", false_alarm_rate, OPEN_UNIT_INTERVAL)
    rate /= 2 * len(_INTEGRALS) * len(listed)
    faults = []
    for d in listed:
        estimator = method(_integrands, Uniform(np.zeros(d)))
        if not isinstance(estimator, MonteCarloEstimator):
            raise TypeError(f"method must build a MonteCarloEstimator, not {estimator!r}")
        faults += [f"in dimension {d}, {fault}" for fault in _faults(estimator, d, n, count, rate)]
    if faults:
        raise AssertionError(
            "\n- ".join([f"{type(estimator).__name__} fails its checks:", *faults])
        )


def _integrands(u: FloatArray) -> FloatArray:
    total = u.sum(axis=1)
    return np.column_stack(
        [
            u[:, 0],
            u[:, -1] ** 2,
            np.exp(-total / u.shape[1]),
            u.max(axis=1),
            np.sin(np.pi * total) ** 2,
        ]
    )


def _faults(
    estimator: MonteCarloEstimator, dimension: int, n: int, runs: int, rate: float
) -> Iterator[str]:
    try:
        results = [estimator.estimate(n, random_state=seed) for seed in range(runs)]
        serial, threaded = (
            estimator.estimate(n, random_state=0, chunk_size=64, workers=k).value for k in (1, 2)
        )
    except ValueError as error:
        yield str(error)
        return
    if not np.array_equal(serial, threaded):
        yield "the same seed gives another result on two threads: is state kept between calls?"

    integrals = np.array([integral(dimension) for integral in _INTEGRALS.values()])
    errors = np.array([result.value for result in results]) - integrals
    scores = errors.mean(axis=0) / np.maximum(errors.std(axis=0, ddof=1) / runs**0.5, _ROUNDING)
    lows, highs = np.array([result.confidence_interval(0.95) for result in results]).swapaxes(0, 1)
    misses = (~((lows - _ROUNDING <= integrals) & (integrals <= highs + _ROUNDING))).sum(axis=0)
    if unknown := np.count_nonzero(~np.isfinite(highs - lows).all(axis=1)):
        yield f"the confidence interval is not finite in {unknown} of {runs} runs"
    for name, bias, score, missed in zip(_INTEGRALS, errors.mean(0), scores, misses, strict=True):
        if not 2 * scipy.special.stdtr(runs - 1, -abs(score)) >= rate:
            yield f"the estimate for {name} has a bias of {bias:.2g} (t = {score:.3g})"
        elif scipy.special.bdtrc(missed - 1, runs, _MAX_MISS_RATE) < rate:
            yield f"the 95% interval for {name} missed in {missed} of {runs} runs"
