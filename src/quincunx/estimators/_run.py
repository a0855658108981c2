"""Carrying a job through its rounds, with a progress bar, checkpoints and Ctrl-C."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Generic

import numpy as np

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._progress import progress_bar
from .._util._typing import FloatArray
from ..generators import UniformGenerator
from ..generators._integer import Words
from . import _checkpoint
from ._execution import Pool
from ._fingerprint import Fingerprint, fingerprint, first_difference
from ._job import Job, State
from ._result import Estimate, History, Interrupted, shaped
from ._statistics import Kept
from ._summary import Summary


class Run(Generic[Kept]):
    """One job, from its start or from a checkpoint to its end."""

    def __init__(self, job: Job[Kept], path: Path | None, interval: float) -> None:
        self._job, self._path, self._interval = job, path, interval
        self._state = job.start()
        self._saved_at = self._began = time.perf_counter()

    def resume(self, saved: _checkpoint.Saved) -> None:
        """Take up a checkpoint's state, if it belongs to this job."""
        differing = first_difference(self._fingerprint, saved.fingerprint)
        if not differing and not np.array_equal(self._key, saved.key):
            differing = "random_state (leave that out to go on with the checkpoint's)"
        if differing:
            raise ValueError(
                f"the checkpoint {self._path} is from another problem: "
                f"it differs in its {differing}"
            )
        self._state = saved.state
        self._began -= saved.state.seconds

    def finish(self, pool: Pool, progress: bool) -> tuple[Estimate[float | FloatArray], list[str]]:
        """Do what is left, and give the estimate with any warnings about it."""
        job = self._job
        # Saving now tells of a bad path before any work can be lost to it.
        self._save_if_asked()
        try:
            with pool, progress_bar(progress, job.goal.n, "draws") as advance:
                try:
                    summary = self._all_rounds(pool, advance)
                finally:
                    self._save_if_asked()
        except KeyboardInterrupt as interrupt:
            so_far = job.summary(self._state)
            estimate = None if so_far is None else self._estimate(so_far, converged=False)
            raise Interrupted(estimate, self._save) from interrupt

        converged = job.goal.is_met(summary)
        concerns = [*summary.doubts, *summary.cautions]
        if not converged and job.goal.n is None:
            errors = summary.half_width(job.goal.confidence) + summary.bias
            concerns = [
                f"{job.design.shortfall(job.goal, self._state.counts)}, with a half-width "
                f"{job.goal.excess(summary, errors):.3g} times the tolerance",
                *concerns,
            ]
        return self._estimate(summary, converged), concerns

    def _all_rounds(self, pool: Pool, advance: Callable[[int], object]) -> Summary:
        job, evaluations = self._job, self._job.design.evaluations
        advance(evaluations(self._state.counts))
        summary = job.summary(self._state)
        while True:
            state = self._state
            if state.done == state.round.tasks:
                following = job.next_round(state.round, summary)
                if following is None:
                    if summary is None:
                        raise ValueError("the budget is too small for this design's first round")
                    return summary
                state = replace(state, round=following, done=0)
            tasks = range(state.done, state.round.tasks)
            for kept in pool.results(partial(job.work, state.round, task) for task in tasks):
                before = state.counts
                state, summary = self._extended(state, kept)
                self._state = state
                advance(evaluations(state.counts - before))
                if time.perf_counter() - self._saved_at >= self._interval:
                    self._save_if_asked()

    def _extended(self, state: State[Kept], kept: Kept) -> tuple[State[Kept], Summary | None]:
        """Add a task's result. Look at the estimate when a round ends or the first has doubled."""
        job, done = self._job, state.done + 1
        whole = kept if state.kept is None else job.statistic.merged([state.kept, kept])
        state, summary = replace(state, done=done, kept=whole), None
        if done == state.round.tasks or (state.round.number == 1 and done.bit_count() == 1):
            summary = job.summary(state)
        if summary is not None:
            entry = job.design.evaluations(state.counts), summary.value, summary.standard_error
            state = replace(state, history=(*state.history, entry))
        return state, summary

    @ignore_fp_errors
    def _estimate(self, summary: Summary, converged: bool) -> Estimate[float | FloatArray]:
        design, counts, shape = self._job.design, self._state.counts, summary.shape
        n, error, entries = design.evaluations(counts), summary.standard_error, self._state.history
        if not entries or entries[-1][0] != n:
            entries = (*entries, (n, summary.value, error))
        sizes, values, errors = map(np.array, zip(*entries, strict=True))
        gain = (summary.crude_spread / error) ** 2 / design.crude_equivalent(counts)
        return Estimate(
            shaped(summary.value, shape),
            shaped(error, shape),
            n,
            converged,
            shaped(np.where(np.isfinite(error) & (summary.crude_spread > 0), gain, np.nan), shape),
            summary.effective_sample_size,
            summary.coefficients.reshape(len(summary.coefficients), *shape),
            shaped(summary.bias + np.zeros_like(error), shape),
            self._job.goal.confidence,
            time.perf_counter() - self._began,
            History(sizes, values.reshape(-1, *shape), errors.reshape(-1, *shape)),
            _interval=summary.interval,
        )

    @cached
    def _fingerprint(self) -> Fingerprint:
        return fingerprint(self._job)

    @property
    def _key(self) -> Words:
        if isinstance(self._job.source, UniformGenerator):
            raise ValueError(
                f"a run that reads {type(self._job.source).__name__} in order cannot have a "
                "checkpoint: give a seed, or a Default generator"
            )
        return self._job.source

    def _save_if_asked(self) -> None:
        if self._path is not None:
            self._save(self._path)

    def _save(self, path: Path) -> None:
        state = replace(self._state, seconds=time.perf_counter() - self._began)
        _checkpoint.write(path, _checkpoint.Saved(self._fingerprint, self._key, state))
        self._saved_at = time.perf_counter()
