"""The arguments of constructors that several families share, checked and broadcast."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, SHAPE, require
from .._util._labels import AxisLabels, align_broadcast, broadcast_labels
from .._util._typing import FloatArray
from ._parameterised import Parameterised

_Arguments = ParamSpec("_Arguments")
_Built = TypeVar("_Built", bound=Parameterised)


class _MeanAndStd(Parameterised):
    _domains_ = {"mean": SHAPE, "std": SHAPE}


class _LowModeAndHigh(Parameterised):
    _domains_ = {"low": FINITE, "mode": FINITE, "high": FINITE}


@ignore_fp_errors
def keeps_labels(build: Callable[_Arguments, _Built]) -> Callable[_Arguments, _Built]:
    """Make an alternative constructor label its result as its arguments are labelled."""
    signature = inspect.signature(build)

    @functools.wraps(build)
    def labelled(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Built:
        dist = build(*args, **kwargs)
        if not dist._shape_ or broadcast_labels([*args, *kwargs.values()]) is None:
            return dist
        arguments = signature.bind(*args, **kwargs).arguments
        return dist._keep_labels_(broadcast_labels(align_broadcast(arguments)))

    return labelled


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
