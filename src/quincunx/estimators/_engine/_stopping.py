"""The stopping rule: whether a run is finished, and if it is not, how far the next round goes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray, IntArray
from ._design import Design
from ._summary import Summary

# An estimated variance is trusted to plan only so far ahead.
_MAX_GROWTH = 8.0
# Aiming a little past the tolerance spares most runs a further round.
_MARGIN = 1.04
# A diagnostic that this many draws have not cleared ends the run with a warning.
_PATIENCE = 1 << 20


@dataclass(frozen=True)
class StoppingRule:
    """Stop at a fixed `n`, or else at a tolerance or the budget. A tolerance not given is 0."""

    n: int | None
    abs_tol: float
    rel_tol: float
    confidence: float
    pilot: int
    budget: int

    def next_counts(
        self,
        design: Design,
        counts: IntArray,
        summary: Summary | None,
        is_suspect: Callable[[Summary], bool],
    ) -> IntArray | None:
        """Return each group's count at the end of the next round, or None if the run is over.

        `is_suspect` runs the costly diagnostics, which are needed only if the tolerance is met.
        """
        spent, stds = design.evaluations(counts), summary.group_stds if summary else None
        if summary and self._is_limited_by_bias(design, summary):
            finer = design.reduce_bias(counts, self.budget - spent)
            if finer is not None or self.n is None:
                return finer
        if self.n is not None:
            if spent >= self.n:
                return None
            return design.allocate(self._next_fixed_size(design, spent), counts, stds)

        if summary is None:
            wanted = float(self.pilot)
        elif not self.is_met(summary):
            wanted = spent * design.adjust_growth(
                self._growth(design, summary), counts, summary.group_stds
            )
        elif spent < _PATIENCE and is_suspect(summary):
            wanted = spent * design.adjust_growth(2, counts, summary.group_stds)
        else:
            return None
        planned = design.allocate(min(math.ceil(wanted), self.budget), counts, stds)
        if design.evaluations(planned) > self.budget:
            planned = design.allocate(design.round_down(self.budget), counts, stds)
        return planned if spent < design.evaluations(planned) <= self.budget else None

    def is_met(self, summary: Summary) -> bool:
        """Tell whether the error could be estimated, and is within any tolerance."""
        if summary.warnings or np.isinf(summary.bias).any():
            return False
        return self.n is not None or self._error_ratio(summary, summary.bias) <= 1

    def failure(self, design: Design, counts: IntArray, summary: Summary) -> list[str]:
        """Return a warning that says why a finished run missed its target, if it did."""
        if self.n is not None:
            if np.isfinite(summary.bias).all():
                return []
            return ["the finest level is too coarse to estimate the bias. Draw more"]
        if self.is_met(summary):
            return []
        cause = f"the budget of {self.budget:,} evaluations ran out"
        if design.bias_fraction and counts[-1] and design.evaluations(counts) < self.budget:
            cause = f"the bias is too large even with the most levels, {design.groups}"
        ratio = self._error_ratio(summary, summary.bias)
        return [f"{cause}, with a half-width {ratio:.3g} times the tolerance"]

    def _next_fixed_size(self, design: Design, spent: int) -> int:
        """Reach a fixed `n` by geometric steps from the pilot, which gives the run its history."""
        size, ratio = self.budget, design.round_ratio
        if not spent and (pilot := design.pilot_size(self.pilot, size)) is not None:
            return pilot
        while ratio and size // ratio >= max(self.pilot, 1.5 * spent):
            size //= ratio
        return size

    def _growth(self, design: Design, summary: Summary) -> float:
        ratio = min(self._sampling_error_ratio(design, summary), _MAX_GROWTH)
        least = 2.0 if summary.warnings else design.min_growth
        return float(min(max(_MARGIN * ratio ** (1 / design.rate), least), _MAX_GROWTH))

    def _is_limited_by_bias(self, design: Design, summary: Summary) -> bool:
        if not design.bias_fraction:
            return False
        if self.n is not None:
            return bool((summary.bias > summary.standard_error).any())
        if np.isinf(summary.bias).any():
            return True
        is_precise = not summary.warnings and self._sampling_error_ratio(design, summary) <= 1
        return is_precise and not self.is_met(summary)

    def _sampling_error_ratio(self, design: Design, summary: Summary) -> float:
        ratio = self._error_ratio(summary, 0.0) / (1 - design.bias_fraction)
        return math.inf if math.isnan(ratio) else ratio

    @ignore_fp_errors
    def _error_ratio(self, summary: Summary, bias: FloatArray | float) -> float:
        """Return the largest ratio of an output's half-width to the looser of the tolerances."""
        errors = summary.half_width(self.confidence) + bias
        tolerances = np.fmax(self.abs_tol, self.rel_tol * abs(summary.value))
        return float(np.where(errors == 0, 0, errors / tolerances).max())
