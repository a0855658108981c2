"""Deciding whether a checkpoint belongs to the problem in hand.

A function cannot be stored, and no inspection of it finds everything that it depends on. So part
of the saved work is done again, and must give the same result. A fingerprint of the settings and
of a few fixed draws comes first, as it is cheap and can name what has changed.
"""

from __future__ import annotations

import copy
import dataclasses
import functools
import math
import numbers
import zlib
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path

import numpy as np

from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray
from ...distributions._parameterised import Parameterised
from ...distributions.combinators._from_scipy import as_released
from ._checkpoint import Checkpoint
from ._diagnostics import once_per_problem
from ._executor import Pool
from ._model import ModelAdapter, fixed_stream
from ._problem import Problem
from ._run import Run, State

_MODEL_DRAWS = 16
# The tails are inspected at so many draws, out to so many standard deviations of the normals.
_TAIL_DRAWS, _TAIL_CELLS, _TAIL_REACH = 128, 1 << 18, 12
_SETTINGS = ("estimator", "statistic", "n, tolerance, confidence, pilot or budget", "chunk size")
# Another machine or release may round a function or a quantile differently.
_ROUNDING = 1e-8
_MAX_REPLAYED = 0.25
# A change that moves the estimate by a standard error should show in this many replayed draws.
_EXPECTED_EVIDENCE = 6
# Independent estimates of one quantity differ by fewer standard errors than this.
_MAX_Z_SCORE = 5


def fingerprint(run: Run) -> dict[str, str | FloatArray]:
    """Describe each part of a run but its seed, under the name that an error gives it."""
    rule = repr(dataclasses.astuple(run.rule))
    settings = run.design.signature, run.statistic.signature, rule, str(run.chunk_size)
    sampler, parameters = run.problem.sampler, _parameters(run)
    return {
        **dict(zip(_SETTINGS, settings, strict=True)),
        **{name: np.append(parameters.get(name, []), v) for name, v in _checksums(run).items()},
        "families": " ".join(type(each.model).__name__ for each in (sampler.model, sampler.source)),
        "release": _release(),
        "tail outputs": _tail_outputs(run.problem),
    }


def as_saved(problem: Problem, saved: Checkpoint) -> Problem:
    """Return the problem in the form that continues a checkpoint's sums."""
    if "release" not in saved.fingerprint:
        # Release 0.1.0 sampled scipy's distributions differently.
        sampler = copy.copy(as_released(problem.sampler))
        for name in ("model", "source"):
            setattr(sampler, name, adapter := copy.copy(getattr(sampler, name)))
            adapter.model = as_released(adapter.model)
        problem = dataclasses.replace(problem, sampler=sampler)
        if problem.is_self_normalized and problem.origin is not None:
            problem = dataclasses.replace(problem, origin=None).centred()
    elif saved.origin is not None and saved.origin.shape == getattr(problem.origin, "shape", None):
        problem = dataclasses.replace(problem, origin=saved.origin)
    return problem


def verify(run: Run, saved: Checkpoint, path: Path, pool: Pool) -> str | None:
    """Refuse a checkpoint from another problem. Return a warning if it could not be replayed."""

    def refusal(part: str) -> ValueError:
        return ValueError(
            f"the checkpoint {path} is from another problem: it differs in its {part}"
        )

    ours, theirs = fingerprint(run), saved.fingerprint
    # The chunk size comes later, as its default changes with the model.
    differing = [name for name in _SETTINGS[:-1] if ours[name] != theirs[name]]
    differing += [name for name, v in _checksums(run).items() if not _ends_with(theirs[name], v)]
    is_new_sampler = bool(differing) and _has_only_a_new_sampler(run, saved, ours, differing)
    if differing and not is_new_sampler:
        raise refusal(differing[0])
    # Another release may compute far quantiles differently.
    if theirs.get("release") == ours["release"]:
        old, new = np.asarray(theirs["tail outputs"]), np.asarray(ours["tail outputs"])
        if old.shape != new.shape or not np.allclose(old, new, 1e-5, 1e-9 * old.std()):
            raise refusal("function, controls or model, in the tails")
    if ours["chunk size"] != theirs["chunk size"]:
        raise refusal("chunk size")
    if not np.array_equal(np.asarray(run.source), saved.key):
        raise refusal("random_state (leave that out to go on with the checkpoint's)")

    if _tasks_agree(run, saved.state, pool) and _history_agrees(run, saved.state, pool):
        return None
    if not is_new_sampler:
        raise refusal("function, controls or model: replaying its work gives another result")
    if run.design.maps_uniforms or not _history_agrees(run, saved.state, pool, _MAX_Z_SCORE):
        raise refusal(differing[0])
    return (
        f"the checkpoint {path} was written by a release that samples this model differently, so "
        "its work could be compared with this problem only statistically. If the problem has "
        "changed, delete the checkpoint"
    )


@functools.cache
def _release() -> str:
    try:
        return metadata.version("quincunx")
    except metadata.PackageNotFoundError:
        return "unknown"


def _checksums(run: Run) -> dict[str, FloatArray]:
    """Summarise what a few fixed draws give. Each entry of a fingerprint ends with these."""
    problem, model, sample = run.problem, run.problem.sampler.model, run.problem.fixed_sample
    given = problem.coefficients
    parts: dict[str, list[object]] = {
        "model": [model.draw(_MODEL_DRAWS, fixed_stream()) if model.can_draw else None],
        "proposal": [problem.is_self_normalized, sample.log_weights],
        "function or model": [sample.values],
        "controls": [sample.controls, None if given is None else (given, np.isnan(given))],
    }
    return {name: np.array(list(_numbers(tuple(part)))) for name, part in parts.items()}


@once_per_problem
@ignore_fp_errors
def _tail_outputs(problem: Problem) -> FloatArray:
    """Evaluate at fixed draws across the model's tails, where the run may have had no hits yet."""
    model = problem.sampler.model
    try:
        # Each coordinate takes every value of a grid, in an order of its own.
        rows = min(_TAIL_DRAWS, max(_TAIL_CELLS // model.dimension, 4))
        order = fixed_stream().rvs((rows, model.dimension)).argsort(axis=0)
        draws = model.from_normals(np.linspace(-_TAIL_REACH, _TAIL_REACH, rows)[order])
        # A heavy tail's far quantiles could overflow, or keep a function busy without end.
        usual = np.abs(model.draw(_MODEL_DRAWS, fixed_stream())).max()
        draws = draws[np.abs(draws).reshape(rows, -1).max(axis=1) <= 1e3 * usual]
        sample = problem.evaluate((draws, None))
    except Exception:
        # Neither a model nor a function need work so far out.
        return np.zeros(1)
    return np.append(sample.values, sample.controls)


def _parameters(run: Run) -> dict[str, list[float]]:
    sampler = run.problem.sampler
    proposal = sampler.source, getattr(sampler, "shift", None)
    return {"model": list(_numbers(sampler.model)), "proposal": list(_numbers(proposal))}


def _numbers(value: object) -> Iterator[float]:
    """Flatten data to a few numbers, as version 1 of the format did."""
    if isinstance(value, numbers.Real):
        yield float(value % 2**1000 if isinstance(value, int) and abs(value) > 2**1000 else value)
    elif isinstance(value, str):
        yield zlib.crc32(value.encode(errors="replace"))
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        # Sums of one sign cannot cancel, and the ramp makes them depend on the order.
        flat = np.nan_to_num(value.ravel().astype(np.float64), posinf=0, neginf=0)
        flat *= np.linspace(1, 2, flat.size) / (2 * max(flat.size, 1))
        yield from (flat.size, flat.clip(min=0).sum(), flat.clip(max=0).sum())
    elif isinstance(value, ModelAdapter):
        yield from _numbers(value.model)
    elif isinstance(value, Parameterised | tuple):
        for part in value if isinstance(value, tuple) else value._attributes_().values():
            yield from _numbers(part)


def _ends_with(entry: str | FloatArray, checksum: FloatArray) -> bool:
    end = np.asarray(entry)[max(len(entry) - len(checksum), 0) :]
    # Log weights may be 0 up to rounding.
    return len(end) == len(checksum) and np.allclose(end, checksum, 100 * _ROUNDING, 1e-10)


def _has_only_a_new_sampler(
    run: Run, saved: Checkpoint, ours: Mapping[str, object], differing: list[str]
) -> bool:
    """Tell whether the draws could differ just because another release wrote the checkpoint."""
    theirs, sampler = saved.fingerprint, run.problem.sampler
    modules = (type(each.model).__module__ for each in (sampler.model, sampler.source))
    if (
        differing[0] not in ("model", "proposal")
        or theirs.get("release") == ours["release"]
        or theirs.get("families", ours["families"]) != ours["families"]
        or not any(module.startswith("quincunx.") for module in modules)
    ):
        return False
    # Version 1 has other numbers among the parameters, so ours need only be a subsequence.
    for name, parameters in _parameters(run).items():
        stored = iter(np.asarray(theirs[name]).tolist())
        if not all(any(math.isclose(x, y, rel_tol=_ROUNDING) for y in stored) for x in parameters):
            return False
    # Without its origin, the saved sums of a ratio estimate cannot be continued.
    return run.problem.origin is None or saved.origin is not None


@ignore_fp_errors
def _tasks_agree(run: Run, state: State, pool: Pool) -> bool:
    """Replay the tasks with the most extreme outputs, and others until the evidence is enough."""
    if not state.digests:
        return True
    tasks = [(each, task) for each in state.earlier_rounds for task in range(each.tasks)]
    tasks = [*tasks, *((state.round, task) for task in range(state.done))][-len(state.digests) :]
    sizes = np.array([run.design.evaluations(r.after - r.before) / r.tasks for r, _ in tasks])
    digests = np.array(state.digests)
    _, stds, lows, highs = _in_units(digests, digests[:, 4].max(axis=0)).swapaxes(0, 1)

    # For an indicator this is the number of hits. A standard error is its square root.
    hits = np.nan_to_num(sizes @ stds**2 / (highs.max(axis=0) - lows.min(axis=0)) ** 2)
    fraction = min(_EXPECTED_EVIDENCE / np.sqrt(hits.min()), _MAX_REPLAYED)
    # A quantile depends on far fewer draws than the moments of its sample suggest.
    enough = sizes.sum() * (_MAX_REPLAYED if run.statistic.stores_sample else fraction)
    rarest = np.where(hits > 0, hits, np.inf).argmin()
    chosen = {int(lows[:, rarest].argmin()), int(highs[:, rarest].argmax())}
    replayed = sizes[list(chosen)].sum()
    for index in range(len(tasks)):
        if replayed < enough and index not in chosen:
            chosen.add(index)
            replayed += sizes[index]

    order = sorted(chosen)
    replays = (functools.partial(run.evaluate, *tasks[i], pool.closed) for i in order)
    for index, result in zip(order, pool.results(replays), strict=True):
        old, new = digests[index], run.statistic.digest(result)
        if old.shape != new.shape:
            return False
        old, new = _in_units(np.array([old, new]), np.maximum(old[4], new[4]))
        # The units are about the largest absolute value.
        if (abs(new - old) > _ROUNDING * (old[3] - old[2]) + 1e-11).any():
            return False
    return True


def _in_units(digests: FloatArray, exponents: FloatArray) -> FloatArray:
    return np.asarray(digests[:, :4] * np.exp2(digests[:, 4:] - exponents))


def _history_agrees(run: Run, saved: State, pool: Pool, z_score: float = 0) -> bool:
    """Replay the start of a run whose first tasks have no digests, and compare its estimates.

    With a `z_score`, the estimates are taken to be independent and may differ accordingly.
    """
    has_all_digests = bool(saved.earlier_rounds) and not saved.earlier_rounds[0].number
    if not saved.history or (has_all_digests and not z_score):
        return True
    design, state = run.design, run.start()
    enough = _MAX_REPLAYED * design.evaluations(saved.counts)
    counts = run.rule.next_counts(design, state.counts, None, run.is_suspect)
    while counts is not None:
        state, summary = run.plan_round(state, counts), None
        # Stop submitting at the saved state, which may be within the first round.
        tasks = saved.done if saved.round.number == state.round.number else state.round.tasks
        for result in run.results(pool, state.round, range(tasks)):
            state, summary = run.accumulate(state, result)
            if summary is None:
                continue
            n, value, error = saved.history[len(state.history) - 1]
            errors = np.hypot(error, summary.standard_error)
            slack = _ROUNDING * (abs(value) / 100 + np.nan_to_num(summary.crude_std))
            slack += z_score * errors if z_score else 0
            if value.shape != summary.value.shape or (abs(summary.value - value) > slack).any():
                return False
            if n >= enough:
                return True
        # The history gives the size of each later round, but not whether it added a level.
        counts, later = None, saved.history[len(state.history) :]
        if summary and later and later[0][0] <= 2 * enough and not design.bias_fraction:
            counts = design.allocate(later[0][0], state.counts, summary.group_stds)
    return True
