"""The event that a score exceeds a threshold, as a set of standard normal vectors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._util._typing import BoolArray, FloatArray
from .._engine._executor import Pool
from .._engine._integrand import Integrand, UserFunction
from .._engine._model import describe_draw
from .._engine._problem import Problem


@dataclass(frozen=True)
class Event:
    """The problem's function is the score, which gets at most `chunk_size` draws at once."""

    problem: Problem
    threshold: float
    chunk_size: int

    @property
    def dimension(self) -> int:
        """How many normals make a draw."""
        return self.problem.sampler.model.dimension

    def scores(
        self, z: FloatArray, exploring: BoolArray | None = None, pool: Pool | None = None
    ) -> FloatArray:
        """Return the score at each row of normals. A pool shares out the chunks.

        Rows that are `exploring` lie far out in directions that need not matter, such as towards a
        negative length. Where the score fails at one of those, it is NaN instead of an error.
        """
        exploring = np.zeros(len(z), np.bool_) if exploring is None else exploring
        chunks = [slice(i, i + self.chunk_size) for i in range(0, len(z), self.chunk_size)]
        tasks = [partial(self._of_chunk, z[rows], exploring[rows]) for rows in chunks]
        return np.concatenate([np.empty(0), *(pool or Pool(1, None)).results(tasks)])

    def describe(self, z: FloatArray) -> str:
        """Write the model's draw at one vector of normals."""
        model = self.problem.sampler.model
        return describe_draw(model.from_normals(z[None].copy())[0], model.names)

    def _of_chunk(self, z: FloatArray, exploring: BoolArray) -> FloatArray:
        score = self.problem.function
        if not (exploring.any() and isinstance(score, UserFunction)):
            return self._evaluate(score, z)
        try:
            with np.errstate(all="ignore"):
                scores = self._evaluate(replace(score, must_be_finite=False), z)
        except Exception:
            if len(z) == 1:
                return np.full(1, np.nan)
            halves = slice(len(z) // 2), slice(len(z) // 2, None)
            return np.concatenate([self._of_chunk(z[rows], exploring[rows]) for rows in halves])
        if (failed := ~(np.isfinite(scores) | exploring)).any():
            # This raises the usual error.
            scores[failed] = self._evaluate(score, z[failed])
        return scores

    def _evaluate(self, score: Integrand, z: FloatArray) -> FloatArray:
        # The model may pass its argument on, and the score may change it or reuse a buffer.
        scores = score(self.problem.sampler.model.from_normals(z.copy()))
        if scores.size != len(z):
            raise ValueError(
                f"the score must return one number for each draw, but returned {scores[0].size}. "
                "For the event that any of them exceeds the threshold, return their maximum"
            )
        return scores.flatten()
