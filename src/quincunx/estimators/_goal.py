"""When a run is done: at a number of evaluations, or at a tolerance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._util._arguments import as_count
from .._util._cases import ignore_fp_errors
from .._util._domains import OPEN_UNIT_INTERVAL, POSITIVE, as_scalar
from .._util._typing import FloatArray, Scalar
from ._summary import Summary

_PILOT = 1024
# Counts stay exact as floats.
_MOST_EVALUATIONS = 2**53


@dataclass(frozen=True)
class Goal:
    """What a run is asked for. A tolerance that was not given is 0."""

    n: int | None
    abs_tol: float
    rel_tol: float
    confidence: float
    pilot: int
    budget: int

    @classmethod
    def checked(
        cls,
        usual_budget: int,
        n: Scalar | None,
        abs_tol: Scalar | None,
        rel_tol: Scalar | None,
        confidence: Scalar,
        pilot: Scalar | None,
        budget: Scalar | None,
    ) -> Self:
        """Build a goal from what a user gave."""
        if (n is None) == (abs_tol is None and rel_tol is None):
            raise TypeError("give either n, or a tolerance: abs_tol, rel_tol or both")
        if n is not None and budget is not None:
            raise TypeError("a budget limits a run to a tolerance: with n, leave it out")
        name, limit = (
            ("budget", usual_budget if budget is None else budget) if n is None else ("n", n)
        )
        most = as_count(name, limit, least=2)
        if most > _MOST_EVALUATIONS:
            raise ValueError(f"{name} must be at most 2**53, not {limit}")
        return cls(
            None if n is None else most,
            0.0 if abs_tol is None else as_scalar("abs_tol", abs_tol, POSITIVE),
            0.0 if rel_tol is None else as_scalar("rel_tol", rel_tol, POSITIVE),
            as_scalar("confidence", confidence, OPEN_UNIT_INTERVAL),
            min(_PILOT if pilot is None else as_count("pilot", pilot, least=2), most),
            most,
        )

    def tolerance(self, summary: Summary) -> FloatArray:
        """Give the error that each output may have: the looser of the two tolerances."""
        return np.fmax(self.abs_tol, self.rel_tol * abs(summary.value))

    @ignore_fp_errors
    def excess(self, summary: Summary, errors: FloatArray) -> float:
        """Give the greatest ratio of an output's error to its tolerance."""
        return float(np.where(errors == 0, 0, errors / self.tolerance(summary)).max())

    def is_met(self, summary: Summary) -> bool:
        """Tell whether the error can be trusted, and is within any tolerance."""
        if summary.doubts or self.n is not None:
            return not summary.doubts
        return self.excess(summary, summary.half_width(self.confidence) + summary.bias) <= 1
