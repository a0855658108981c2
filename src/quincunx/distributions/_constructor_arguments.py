"""The arguments of constructors that several families share, checked and broadcast."""

from __future__ import annotations

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, SHAPE, require
from .._util._labels import AxisLabels
from .._util._typing import FloatArray
from ._parameterised import Parameterised


class _MeanAndStd(Parameterised):
    _domains_ = {"mean": SHAPE, "std": SHAPE}


class _LowModeAndHigh(Parameterised):
    _domains_ = {"low": FINITE, "mode": FINITE, "high": FINITE}


@ignore_fp_errors
def mean_and_std(mean: object, std: object) -> tuple[FloatArray, FloatArray, AxisLabels | None]:
    """Return a positive mean and standard deviation, whose ratio is moderate, and their labels."""
    given = _MeanAndStd()
    given._set_parameters_((mean, std))
    mean, std = given._shapes_
    ratio = std / mean
    rule = "std / mean must be from 1e-100 to 1e20"
    require((ratio >= 1e-100) & (ratio <= 1e20), rule, mean=mean, std=std)
    return mean, std, given._labels_


@ignore_fp_errors
def three_point_estimate(
    low: object, mode: object, high: object
) -> tuple[tuple[FloatArray, FloatArray, FloatArray], AxisLabels | None]:
    """Return the mode as a fraction of the width, the lower end and the width; and their labels."""
    given = _LowModeAndHigh()
    given._set_parameters_((low, mode, high))
    low, mode, high = given._shapes_
    width = high - low
    rule = "low must be less than high, by a finite amount"
    require((width > 0) & np.isfinite(width), rule, low=low, high=high)
    rule = "mode must be between low and high"
    require((low <= mode) & (mode <= high), rule, low=low, mode=mode, high=high)
    return ((mode - low) / width, low, width), given._labels_
