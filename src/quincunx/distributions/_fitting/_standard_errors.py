"""Standard errors of maximum likelihood estimates, from the observed information."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import numpy as np

from ..._numerics._maximise import Objective, local_quadratic
from ..._util._cases import ignore_fp_errors
from ..._util._typing import FloatArray
from ._axes import bounds
from ._coordinates import Units
from ._data import Data
from ._estimate import estimate, with_moderate_weights
from ._model import Estimate, Model

_BINS = 1000
# Derivatives are taken over this fraction of a standard error.
_STEP = 0.01


@ignore_fp_errors
def standard_errors(model: Model, data: Data, found: Estimate) -> dict[str, float]:
    """Return the standard error of each free parameter.

    It is infinite for one that the data do not determine. It is NaN where the usual theory does not
    hold: on a bound of the domain, at an end of the support that is an observation, and for
    several integers together.
    """
    errors = dict.fromkeys(model.free, math.nan)
    integers = [name for name in model.integers if name not in found.undetermined]
    if len(integers) < 2:
        errors |= _real_errors(model, data, found)
    if len(integers) == 1:
        (name,) = integers
        for key, spread in _integer_spreads(model, data, found, name).items():
            errors[key] = spread if key == name else math.hypot(errors[key], spread)
    return errors | dict.fromkeys(found.undetermined, math.inf)


def _integer_spreads(model: Model, data: Data, found: Estimate, name: str) -> dict[str, float]:
    """Return an integer's standard error, and what its uncertainty adds to each other one."""
    best = found.values[name]
    step, top = max(abs(best) // 50, 1), data.log_likelihood(model.build(found.values))
    drops, changes = [], []
    for value in best - step, best + step:
        with contextlib.suppress(ValueError, ArithmeticError):
            values = estimate(model.holding({name: value}), data).values | {name: value}
            drops.append(top - data.log_likelihood(model.build(values)))
            changes.append([abs(values[key] - found.values[key]) for key in model.free])
    if not drops or not sum(drops) > 0:
        return {}
    if min(drops) < 2:
        steps = math.sqrt(len(drops) / (2 * sum(drops)))
    else:
        # The estimate is seldom wrong, and the likelihood is taken to fall geometrically.
        ratio = math.exp(-min(drops))
        steps = math.sqrt(ratio * (1 + ratio)) / (1 - ratio)
    return dict(zip(model.free, (steps * np.mean(changes, axis=0)).tolist(), strict=True))


def _real_errors(model: Model, data: Data, found: Estimate) -> dict[str, float]:
    """Return the errors of the real parameters for which the theory holds, given the integers."""
    errors: dict[str, float] = {}
    # Holding one of the parameters that move along a level ridge stops the others too.
    irregular = {
        name: value
        for name, value in found.values.items()
        if name in (*found.undetermined[:1], *model.integers)
        or value in [end.value for end in bounds(model.domain(name))]
    }
    data, factor = with_moderate_weights(data.distinct())
    data = data if model.is_discrete else data.binned(_BINS)
    units = Units.of(model, data)
    surface = units.surface(model.holding(irregular), data, found.values)
    origin = surface.with_ends_touching(surface.origin)
    touching = [end.name for end in surface.touching(origin)]
    varied = [i for i, name in enumerate(surface.names) if name not in touching]
    if not varied:
        return errors

    def point(x: FloatArray) -> FloatArray:
        full = origin.copy()
        full[varied] = x
        return full

    def parameters(x: FloatArray) -> FloatArray:
        values = units.restore(surface.parameters(point(x)))
        return np.array([values[surface.names[i]] for i in varied])

    def log_terms(x: FloatArray) -> FloatArray:
        dist = surface.model.build(surface.parameters(point(x)))
        observed, censored = surface.data
        return np.append(dist._log_weight_(observed.values), dist.logsf(censored.values))

    x, counts = origin[varied], surface.data.pooled().counts
    try:
        axes = _by_hessian(lambda x: surface(point(x)), x)
        if axes is None:
            axes = _by_scores(log_terms, counts, x)
        # The delta method
        slopes = _slopes(parameters, x, axes)
    except (ValueError, ArithmeticError):
        return errors
    for i, row in zip(varied, slopes.T, strict=True):
        errors[surface.names[i]] = math.hypot(*row) * math.sqrt(factor)
    return errors


def _by_hessian(function: Objective, x: FloatArray) -> FloatArray | None:
    """Return a square root of the covariance, or None if the function is not quadratic near `x`."""
    value = function(x)
    axes: FloatArray | None = None
    for _ in range(3):
        if (local := local_quadratic(function, x, value, axes)) is None:
            return None
        curvatures, vectors = np.linalg.eigh(local.information)
        axes = local.steps @ vectors / np.sqrt(np.maximum(abs(curvatures), 1e-13))
    assert axes is not None
    for axis in axes.T:
        for step in np.array([1, 10]) * min(_STEP, 1e-3 / math.hypot(*axis)):
            second = 2 * value - function(x + step * axis) - function(x - step * axis)
            if not abs(second - step**2) < 0.2 * step**2 + 1e-13 * abs(value):
                return None
    return axes


def _by_scores(
    log_terms: Callable[[FloatArray], FloatArray], counts: FloatArray, x: FloatArray
) -> FloatArray:
    """Use the outer product of the scores (Berndt et al., 1974), which kinks do not upset."""
    scores = _slopes(log_terms, x, 1e-5 * np.eye(x.size))
    return 1e-5 * np.linalg.inv(np.linalg.qr((scores * np.sqrt(counts)).T, mode="r"))


def _slopes(
    function: Callable[[FloatArray], FloatArray], x: FloatArray, axes: FloatArray
) -> FloatArray:
    """Return a row of derivatives for each column of `axes`."""
    steps = np.minimum(_STEP, 1e-4 / np.linalg.norm(axes, axis=0))
    return np.array(
        [
            (function(x + step * axis) - function(x - step * axis)) / (2 * step)
            for axis, step in zip(axes.T, steps, strict=True)
        ]
    )
