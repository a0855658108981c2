"""An interim estimate, which the stopping rule, the designs and the diagnostics read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._util._typing import FloatArray, Shape
from ._intervals import Interval


class Ranges(NamedTuple):
    """The largest weight and absolute outputs that a run saw."""

    log_weight: float
    outputs: FloatArray
    # An output times its weight, relative to the largest, is unlike any seen if outside these.
    low: FloatArray
    high: FloatArray


class Tails(NamedTuple):
    """The extreme observations behind some estimated means, for the diagnostics to judge."""

    n: int
    # How far each extreme observation moves the estimate, in decreasing order. The axes are
    # (upper and lower tail, outputs, observations).
    extremes: FloatArray
    # What a typical observation contributes to the estimate.
    typical: FloatArray
    standard_error: FloatArray
    coefficients: FloatArray
    # What the run saw, if it is to be compared with the model's own draws.
    seen: Ranges | None
    # What was averaged, as a function of rows of the outputs.
    transform: Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Summary:
    """The estimate so far, with its outputs along a flat first axis.

    More draws may clear `warnings`, so they keep a run from converging. They cannot clear `notes`.
    `suspicions` count as findings of the diagnostics, which a run tries to clear only for a while.
    """

    shape: Shape
    value: FloatArray
    standard_error: FloatArray
    df: FloatArray
    interval: Interval
    bias: FloatArray
    crude_std: FloatArray
    group_stds: FloatArray
    coefficients: FloatArray
    effective_sample_size: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    tails: tuple[Tails, ...]
    suspicions: tuple[str, ...] = ()

    def half_width(self, confidence: float) -> FloatArray:
        """Return the longer side of each confidence interval, without the bias."""
        return np.asarray(self.interval.half_widths(confidence).max(axis=0))
