"""The options of a run, and setting one up from them."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TypedDict

from .._util._arguments import as_count, as_workers
from .._util._chunks import rows_per_chunk
from .._util._domains import NON_NEGATIVE, as_scalar
from .._util._typing import FloatArray, Scalar
from ..generators import Default, UniformGenerator
from ..generators._integer import Words
from ..generators._sources import given_source, is_sequence_of_points
from ..qmc._noise import KeySource, draw_key
from . import _checkpoint
from ._design import Design
from ._execution import Pool, checked_executor
from ._goal import Goal
from ._job import Job
from ._problem import Problem
from ._result import Estimate, EstimateWarning
from ._run import Run
from ._statistics import Kept, Statistic

Source = Words | UniformGenerator

# A chunk's arrays stay in cache, but it has rows enough to repay a function's steps in Python.
_CHUNK_CELLS, _LEAST_ROWS, _MOST_CELLS = 1 << 17, 2048, 1 << 21
_ROWS_ONE_BY_ONE = 256
_CHECKPOINT_SECONDS = 60.0


class Options(TypedDict, total=False):
    """The keywords of `MonteCarloEstimator.estimate`, for code that passes them on.

    Examples
    --------
    >>> import quincunx as qx
    >>> options = qx.estimators.Options(abs_tol=0.01, random_state=1)
    >>> qx.estimators.Crude(abs, qx.Normal()).estimate(**options).converged
    True
    """

    abs_tol: Scalar | None
    rel_tol: Scalar | None
    confidence: Scalar
    pilot: Scalar | None
    budget: Scalar | None
    random_state: KeySource
    rng: KeySource
    workers: int
    executor: Executor | None
    chunk_size: Scalar | None
    progress: bool
    checkpoint: str | os.PathLike[str] | None
    checkpoint_interval: Scalar


def rows_in_a_chunk(cells: int, vectorized: bool) -> int:
    """Give the default chunk size, a power of 2, for draws of so many numbers."""
    cells = 1 << (max(cells, 1) - 1).bit_length()
    rows = rows_per_chunk(
        cells, target=_CHUNK_CELLS, least_rows=_LEAST_ROWS, most_cells=_MOST_CELLS
    )
    rows = max(rows, 4)
    return rows if vectorized else min(rows, _ROWS_ONE_BY_ONE)


def run(
    problem: Problem,
    design_for: Callable[[Source], Design],
    statistic: Statistic[Kept],
    usual_chunk_size: int,
    n: Scalar | None,
    options: Options,
) -> Estimate[float | FloatArray]:
    """Check the options, run, and warn of any concern."""
    if unknown := options.keys() - Options.__annotations__:
        raise TypeError(
            f"{min(unknown)} is no option of a run. These are: {', '.join(Options.__annotations__)}"
        )
    goal = Goal.checked(
        statistic.usual_budget,
        n,
        options.get("abs_tol"),
        options.get("rel_tol"),
        options.get("confidence", 0.95),
        options.get("pilot"),
        options.get("budget"),
    )
    threads = as_workers(options.get("workers", 1))
    executor = checked_executor(options.get("executor"), options.get("workers", 1))
    rows = options.get("chunk_size")
    chunk_size = usual_chunk_size if rows is None else as_count("chunk_size", rows, least=4)
    seconds = options.get("checkpoint_interval", _CHECKPOINT_SECONDS)
    interval = as_scalar("checkpoint_interval", seconds, NON_NEGATIVE)
    path = None if (name := options.get("checkpoint")) is None else Path(name)
    saved = _checkpoint.read(path) if path is not None and path.exists() else None

    source = _source(options.get("random_state"), options.get("rng"), saved)
    if isinstance(source, UniformGenerator):
        threads, executor = 1, None
    design = design_for(source)
    least = design.least(len(problem.control_means))
    if goal.budget < least:
        raise ValueError(
            f"{'budget' if n is None else 'n'} must be at least {least} for this estimator to "
            f"tell its error, not {goal.budget}"
        )
    if caution := problem.support_caution:
        warnings.warn(caution, EstimateWarning, stacklevel=_caller_level())

    goal = replace(goal, pilot=max(goal.pilot, least))
    course = Run(Job(problem, design, statistic, goal, source, chunk_size), path, interval)
    if saved is not None:
        course.resume(saved)
    estimate, concerns = course.finish(Pool(threads, executor), options.get("progress", False))
    for concern in concerns:
        warnings.warn(concern, EstimateWarning, stacklevel=_caller_level())
    return estimate


def _source(random_state: KeySource, rng: KeySource, saved: _checkpoint.Saved | None) -> Source:
    given = given_source(random_state, rng)
    if is_sequence_of_points(given):
        raise TypeError(
            "the points of a sequence are dependent, so as a random_state they would give a wrong "
            "error: use QuasiMonteCarlo(..., sequence=...)"
        )
    if isinstance(given, UniformGenerator) and type(given) is not Default:
        return given
    return saved.key if given is None and saved is not None else draw_key(random_state, rng)


def _caller_level() -> int:
    """Give the `stacklevel` of the nearest caller outside this package."""
    level, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
