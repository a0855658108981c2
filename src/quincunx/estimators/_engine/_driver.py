"""From the options of a call to its `Estimate`, with checkpoints, progress, Ctrl-C and warnings."""

from __future__ import annotations

import contextlib
import inspect
import os
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

import numpy as np

from ..._util._arguments import as_count, as_workers
from ..._util._arrays import require_memory
from ..._util._cases import ignore_fp_errors
from ..._util._domains import NON_NEGATIVE, OPEN_UNIT_INTERVAL, POSITIVE, as_scalar
from ..._util._labels import names_from
from ..._util._progress import progress_bar
from ..._util._typing import FloatArray, Scalar
from ...generators import Default, UniformGenerator
from ...generators._sources import given_source, is_sequence_of_points
from ...qmc._noise import KeySource, draw_key
from . import _checkpoint
from ._design import Design, Source
from ._diagnostics import diagnose, missed_support, mixed_rows
from ._executor import Pool, as_executor
from ._problem import Problem, find_labels
from ._replay import as_saved, fingerprint, verify
from ._result import Estimate, EstimateWarning, History, Interrupted, shaped
from ._run import Run, State, Statistic, run_rounds
from ._stopping import StoppingRule
from ._summary import Summary

_PILOT, _CHECKPOINT_SECONDS = 1024, 60.0
# Counts stay exact as floats.
_MAX_EVALUATIONS = 2**53
# After Ctrl-C, a stored sample larger than this would take too long to sort again.
_MAX_SORTED_ON_INTERRUPT = 1 << 20

# Does the work that a design needs before its first round, reports it, and returns the design.
Tuner: TypeAlias = Callable[[Run, Pool, Callable[[int], object]], Design]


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


def estimate(
    problem: Problem,
    design_for: Callable[[Source], Design],
    statistic: Statistic[Any],
    chunk_size: int,
    n: Scalar | None,
    options: Options,
    tune: Tuner | None = None,
) -> Estimate[float | FloatArray]:
    """Check the options, set up a run or resume it, and carry it to its end.

    A checkpoint does not hold what `tune` finds, as the same seed finds it again.
    """
    if unknown := options.keys() - Options.__annotations__:
        raise TypeError(
            f"{min(unknown)} is no option of a run. These are: {', '.join(Options.__annotations__)}"
        )
    rule = _stopping_rule(n, options, statistic.default_budget)
    threads = as_workers(options.get("workers", 1))
    executor = as_executor(options.get("executor"), options.get("workers", 1))
    if (rows := options.get("chunk_size")) is not None:
        chunk_size = as_count("chunk_size", rows, least=4)
        cells = min(chunk_size, rule.n or rule.pilot) * problem.sampler.source.cells
        require_memory(f"chunk_size={chunk_size:,}", 8 * cells)
    seconds = options.get("checkpoint_interval", _CHECKPOINT_SECONDS)
    interval = as_scalar("checkpoint_interval", seconds, NON_NEGATIVE)
    path = None if (name := options.get("checkpoint")) is None else Path(name)
    saved = _checkpoint.read(path) if path is not None and path.exists() else None

    source = _source(options.get("random_state"), options.get("rng"), saved)
    if isinstance(source, UniformGenerator):
        threads, executor = 1, None
    design = design_for(source)
    least = design.min_evaluations(problem.fitted_controls)
    if rule.budget < (allowed := design.min_fixed_size(problem.fitted_controls) if n else least):
        raise ValueError(
            f"{'budget' if n is None else 'n'} must be at least {allowed} for this estimator"
            f"{' to estimate its error' if allowed == least else ''}, not {rule.budget}"
        )
    warn(missed_support(problem))
    if executor:
        # Every worker then gets the order of the outputs. The function may work only on them.
        for function in problem.function, *(control for control, _ in problem.controls):
            with contextlib.suppress(Exception):
                find_labels(function, problem.sampler)
    problem = as_saved(problem, saved) if saved else problem
    rule = replace(rule, pilot=max(rule.pilot, least))
    run = Run(problem, design, statistic, rule, source, chunk_size)

    progress = options.get("progress", False)
    state = saved.state if saved else run.start()
    began = time.perf_counter() - state.seconds
    with Pool(threads, executor) as pool:
        try:
            if path and not saved:
                # Saving now reveals a bad path before any work can be lost to it.
                _save(run, None, state, path)
            if tune:
                with progress_bar(progress, None, "pilot draws") as advance:
                    run = replace(run, design=tune(run, pool, advance))
            if path and saved:
                warn(verify(run, saved, path, pool))
                _save(run, saved, state, path)
        except KeyboardInterrupt as interrupt:
            if saved:
                raise Interrupted(None, partial(_checkpoint.write, checkpoint=saved)) from interrupt
            raise Interrupted(None, partial(_save, run, None, state)) from interrupt
        except ValueError:
            if tune and path and not saved:
                # It holds no work, and would stand in the way of the corrected call.
                path.unlink(missing_ok=True)
            raise
        state = replace(state, seconds=time.perf_counter() - began)
        return _finish(run, saved, state, pool, path, interval, progress)


def warn(*messages: str | None) -> None:
    """Issue each message as an `EstimateWarning`, at the nearest caller outside this package."""
    for message in filter(None, messages):
        level, frame = 1, inspect.currentframe()
        while frame and frame.f_globals.get("__name__", "").startswith("quincunx.estimators."):
            level, frame = level + 1, frame.f_back
        warnings.warn(message, EstimateWarning, stacklevel=level)


def _save(run: Run, resumed: _checkpoint.Checkpoint | None, state: State, path: Path) -> None:
    if isinstance(run.source, UniformGenerator):
        raise ValueError(
            f"a run that reads {type(run.source).__name__} in order cannot have a "
            "checkpoint: pass a seed, or a Default generator"
        )
    if resumed:
        # A resumed run keeps the fingerprint of the release that did its first tasks.
        saved = resumed._replace(state=state, origin=run.problem.origin)
    else:
        saved = _checkpoint.Checkpoint(fingerprint(run), run.source, state, run.problem.origin)
    _checkpoint.write(path, saved)


def _finish(
    run: Run,
    resumed: _checkpoint.Checkpoint | None,
    state: State,
    pool: Pool,
    path: Path | None,
    interval: float,
    progress: bool,
) -> Estimate[float | FloatArray]:
    """Follow `run_rounds`, saving and reporting as it goes."""
    saved_at = time.perf_counter()
    began, evaluations, spent = saved_at - state.seconds, run.design.evaluations, 0
    latest: tuple[State, Summary] | None = None

    def save(to: Path | None) -> None:
        nonlocal saved_at
        if to is not None:
            _save(run, resumed, replace(state, seconds=time.perf_counter() - began), to)
            saved_at = time.perf_counter()

    try:
        with progress_bar(progress, run.rule.n, "draws") as advance:
            try:
                for state, summary in run_rounds(run, state, pool):  # noqa: B020
                    advance(-spent + (spent := evaluations(state.counts)))
                    if summary is not None:
                        latest = state, summary
                    if time.perf_counter() - saved_at >= interval:
                        save(path)
            finally:
                save(path)
        if latest is None:
            raise ValueError("the budget is too small for this design's first round")
        summary, problems = latest[1], [*latest[1].warnings]
        # A gap in the support has had its warning, and would be found again.
        if not (problems or missed_support(run.problem)):
            problems = diagnose(summary, run.problem, strict=False)
        problems += filter(None, [mixed_rows(run.problem)])
    except KeyboardInterrupt as interrupt:
        if not run.statistic.stores_sample or spent <= _MAX_SORTED_ON_INTERRUPT:
            latest = (state, summary) if (summary := run.summarise(state)) else None
        so_far = latest and _result(run, *latest, converged=False, began=began)
        raise Interrupted(so_far, save) from interrupt

    converged = run.rule.is_met(summary) and not problems and not missed_support(run.problem)
    warn(*run.rule.failure(run.design, state.counts, summary), *problems, *summary.notes)
    return _result(run, state, summary, converged=converged, began=began)


@ignore_fp_errors
def _result(
    run: Run, state: State, summary: Summary, *, converged: bool, began: float
) -> Estimate[float | FloatArray]:
    n, shape, error = run.design.evaluations(state.counts), summary.shape, summary.standard_error
    entries = [entry for entry in state.history if entry[0] < n] + [(n, summary.value, error)]
    sizes, values, errors = map(np.array, zip(*entries, strict=True))
    gain = (summary.crude_std / error) ** 2 / run.design.crude_equivalent(state.counts)
    return Estimate(
        shaped(summary.value, shape),
        shaped(error, shape),
        n,
        converged,
        shaped(np.where(np.isfinite(error) & (summary.crude_std > 0), gain, np.nan), shape),
        summary.effective_sample_size,
        summary.coefficients.reshape(len(summary.coefficients), *shape),
        shaped(summary.bias + np.zeros_like(error), shape),
        run.rule.confidence,
        time.perf_counter() - began,
        History(sizes, values.reshape(-1, *shape), errors.reshape(-1, *shape)),
        names=names_from(run.problem.function.labels),
        _interval=summary.interval,
    )


def _stopping_rule(n: Scalar | None, options: Options, default_budget: int) -> StoppingRule:
    abs_tol, rel_tol, budget = options.get("abs_tol"), options.get("rel_tol"), options.get("budget")
    if (n is None) == (abs_tol is None and rel_tol is None):
        raise TypeError("pass either n, or a tolerance: abs_tol, rel_tol or both")
    if n is not None and budget is not None:
        raise TypeError("a budget limits a run to a tolerance: with n, leave it out")
    name, limit = (
        ("budget", default_budget if budget is None else budget) if n is None else ("n", n)
    )
    most, pilot = as_count(name, limit, 2, _MAX_EVALUATIONS), options.get("pilot")
    return StoppingRule(
        None if n is None else most,
        0.0 if abs_tol is None else as_scalar("abs_tol", abs_tol, POSITIVE),
        0.0 if rel_tol is None else as_scalar("rel_tol", rel_tol, POSITIVE),
        as_scalar("confidence", options.get("confidence", 0.95), OPEN_UNIT_INTERVAL),
        min(_PILOT if pilot is None else as_count("pilot", pilot, least=2), most),
        most,
    )


def _source(
    random_state: KeySource, rng: KeySource, saved: _checkpoint.Checkpoint | None
) -> Source:
    given = given_source(random_state, rng)
    if is_sequence_of_points(given):
        raise TypeError(
            "the points of a sequence are dependent, so as a random_state they would give a wrong "
            "error: use QuasiMonteCarlo(..., sequence=...)"
        )
    if isinstance(given, UniformGenerator) and type(given) is not Default:
        return given
    return saved.key if given is None and saved is not None else draw_key(random_state, rng)
