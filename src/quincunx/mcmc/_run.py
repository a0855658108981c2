"""The main loop of a run, and the checkpoint from which it can be resumed."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np

from .._util._arrays import allocate
from .._util._callbacks import is_repeatable
from .._util._cases import ignore_fp_errors
from .._util._labels import Names
from .._util._progress import progress_bar
from .._util._typing import FloatArray, IntArray
from ..generators import UniformGenerator
from ..multivariate._coordinates import names_at
from ._callbacks import require_separate_chains
from ._importance_weights import LogWeights, WeightSummary
from ._proposals import Block
from ._steps import Position, Step, Update
from ._streams import Streams

_STEPS_TO_SEPARATE = 20


class Checkpoint(TypedDict):
    """Everything but the last draw that resuming needs. It holds no function, and so pickles."""

    # The kind and the coordinates of each step.
    plan: list[tuple[str, list[int]]]
    thin: int
    generators: list[UniformGenerator]
    noise: list[FloatArray]
    # These have an item for each step.
    tuning: list[FloatArray | None]
    fingerprints: list[dict[str, FloatArray]]
    accepted: list[IntArray]
    # Evidence for the diagnostics, which 0.1.0 did not record: the weights of independence
    # proposals by step number, and the coordinates whose distribution is a point mass.
    weights: NotRequired[dict[int, WeightSummary]]
    constants: NotRequired[list[int]]
    # Whether the one generator is the caller's own, which is read step by step.
    in_order: NotRequired[bool]


def plan_of(
    steps: Sequence[Step], dimension: int, names: Names | None
) -> list[tuple[str, list[int]]]:
    """Return the kind and the coordinates of each step of a sweep."""
    return [(step._kind, step._columns(dimension, names).tolist()) for step in steps]


class Run:
    """Sweeps through the steps, with all the chains side by side."""

    def __init__(
        self,
        steps: Sequence[Step],
        x: FloatArray,
        streams: Streams,
        thin: int,
        warmup: int,
        tuning: Sequence[FloatArray | None],
        vectorized: bool,
        names: Names | None,
    ) -> None:
        self._position, self._streams = Position(x), streams
        self._thin, self._warmup = thin, warmup
        self._draws, self._kept = x[:, None], 0
        self._plan = plan_of(steps, x.shape[1], names)
        self._updates: list[Update] = []
        for step, (_, columns), learned in zip(steps, self._plan, tuning, strict=True):
            chosen = slice(None) if columns == [*range(x.shape[1])] else np.array(columns)
            is_whole = len(columns) == x.shape[1]
            block = Block(
                chosen,
                len(columns),
                is_whole,
                streams,
                warmup,
                learned,
                vectorized,
                names_at(names, columns),
            )
            self._updates.append(step._update(block))

    @classmethod
    @ignore_fp_errors
    def begin(
        cls,
        steps: Sequence[Step],
        start: FloatArray,
        streams: Streams,
        thin: int,
        warmup: int,
        vectorized: bool,
        names: Names | None,
    ) -> Run:
        """Start a run, after checking that every step can leave the start."""
        run = cls(steps, start, streams, thin, warmup, [None] * len(steps), vectorized, names)
        for update in run._updates:
            update.check_start(run._position, alone=len(steps) == 1)
        return run

    @classmethod
    def resume(
        cls,
        steps: Sequence[Step],
        last: FloatArray,
        checkpoint: Checkpoint,
        vectorized: bool,
        names: Names | None,
    ) -> Run:
        """Continue a run, after checking that these steps are the ones that it took."""
        # The caller's own generator goes on from where it is, and may be impossible to copy.
        in_order, generators = checkpoint.get("in_order", False), checkpoint["generators"]
        saved = copy.deepcopy(checkpoint, {id(generators): generators} if in_order else None)
        if (plan := plan_of(steps, last.shape[1], names)) != saved["plan"]:
            raise ValueError(
                f"chains came from another sampler: its steps were {saved['plan']}, not {plan}"
            )
        streams = Streams(saved["generators"], saved["noise"], in_order)
        run = cls(steps, last, streams, saved["thin"], 0, saved["tuning"], vectorized, names)
        run._require_the_same_functions(saved["fingerprints"])
        for update, accepted in zip(run._updates, saved["accepted"], strict=True):
            update.accepted = accepted
        for index, summary in saved.get("weights", {}).items():
            run._updates[index].weights = LogWeights(summary)
        return run

    @ignore_fp_errors
    def draw(self, count: int, progress: bool) -> None:
        """Warm up, and then make `count` draws from each chain."""
        position, thin = self._position, self._thin
        chains, dimension = position.x.shape
        draws = np.asarray(allocate((chains, count, dimension), np.float64), np.float64)
        self._draws = draws
        sweep = [update.apply for update in self._updates]
        # The check for mixed rows needs chains that differ, ideally on the target's own scale.
        checked_at = min(_STEPS_TO_SEPARATE, count * thin)
        with progress_bar(progress, self._warmup + count * thin, "step") as advance:
            for done in range(1 - self._warmup, count * thin + 1):
                for apply in sweep:
                    apply(position)
                advance(1)
                if done == checked_at:
                    if (position.x == position.x[0]).all():
                        checked_at = min(2 * checked_at, count * thin)
                    else:
                        self._require_separate_chains()
                if done > 0 and not done % thin:
                    draws[:, done // thin - 1] = position.x
                    self._kept = done // thin
                elif not done:
                    for update in self._updates:
                        update.accepted[:] = 0

    @property
    def draws(self) -> FloatArray:
        """The draws so far."""
        return self._draws[:, : self._kept]

    def checkpoint(self, draws: FloatArray, *, interrupted: bool) -> Checkpoint:
        """Return the state that `resume` takes. The `draws` include those of earlier runs."""
        return {
            "plan": self._plan,
            "thin": self._thin,
            "generators": self._streams.generators,
            "in_order": self._streams.in_order,
            "noise": self._streams.unused(),
            "tuning": [update.tuning() for update in self._updates],
            "fingerprints": self._fingerprints(),
            "accepted": [update.accepted for update in self._updates],
            # After Ctrl-C there is no time for further calls of the user's functions.
            "weights": self._weights(0 if interrupted else draws.shape[1] * self._thin),
            "constants": [] if interrupted else self._constants(draws),
        }

    @ignore_fp_errors
    def _weights(self, steps: int) -> dict[int, WeightSummary]:
        """Summarise the weights of each independence proposal that no other kind of step helps."""
        blocks = [
            (u, set(columns)) for u, (_, columns) in zip(self._updates, self._plan, strict=True)
        ]
        helped = set().union(*(columns for update, columns in blocks if not update.independent))
        return {
            index: update.weight_summary(self.draws[:, -1], steps)
            for index, (update, columns) in enumerate(blocks)
            if not columns <= helped
        }

    @ignore_fp_errors
    def _constants(self, draws: FloatArray) -> list[int]:
        """Find the coordinates that never changed because their conditional is a point mass."""
        x, found = draws[:, -1], set[int]()
        candidates = np.flatnonzero((x == draws[0, 0]).all(axis=0))
        unchanged = {i for i in candidates.tolist() if (draws[:, :, i] == x[0, i]).all()}
        # A function of constants is constant too, so one pass may allow more in the next.
        while unchanged:
            for update, (_, columns) in zip(self._updates, self._plan, strict=True):
                own = sorted(unchanged.intersection(columns))
                if own and update.draws_constant(x, own, sorted({*range(x.shape[1])} - found)):
                    found.update(own)
            if not unchanged & found:
                break
            unchanged -= found
        return sorted(found)

    @ignore_fp_errors
    def _fingerprints(self) -> list[dict[str, FloatArray]]:
        # An interrupt may have left the chains beyond their last draws.
        x = self.draws[:, -1]
        return [{name: at(x) for name, at in update.probes().items()} for update in self._updates]

    def _require_separate_chains(self) -> None:
        for update in self._updates:
            for name, probe in update.probes().items():
                require_separate_chains(name, probe, self._position.x)

    @ignore_fp_errors
    def _require_the_same_functions(self, fingerprints: list[dict[str, FloatArray]]) -> None:
        x = self._position.x
        for update, fingerprint in zip(self._updates, fingerprints, strict=True):
            # Matched by position, since the names are only for messages.
            pairs = zip(update.probes().items(), fingerprint.values(), strict=True)
            for (name, probe), before in pairs:
                now = probe(x)
                # Another machine may round differently.
                if not np.allclose(now, before, 1e-9, 1e-9) and is_repeatable(probe, x, now):
                    raise ValueError(
                        f"chains came from another target or proposal: at their last draws {name} "
                        f"gave {before.ravel()}, and now gives {now.ravel()}"
                    )
