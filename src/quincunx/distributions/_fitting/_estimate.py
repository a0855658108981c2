"""The maximum likelihood estimate of a model, by the first method that applies.

That is the family's exact solution, a search over its integer parameters, or a search over its real
ones.
"""

from __future__ import annotations

import contextlib
import math

import numpy as np

from ..._util._cases import ignore_fp_errors
from ._data import Data, Sample
from ._integer_search import search_integers
from ._model import Estimate, Model, Parameters, plain
from ._search import search
from ._starts import starting_values

# The optimiser's tolerances suit a total weight from the number of values up to this.
_MOST_WEIGHT = 1e7


@ignore_fp_errors
def estimate(model: Model, data: Data, start: Parameters | None = None) -> Estimate:
    """Return the free parameters that maximise the likelihood, or raise an error with the cause."""
    data = model.wrapped(data)
    if (exact := _exact(model, data)) is not None:
        return Estimate(exact)
    _check(model, data)
    data, start = with_moderate_weights(data.distinct())[0], start or {}
    if not model.free:
        return Estimate(starting_values(model, data, {})[0])
    if model.integers:
        found = search_integers(model, data, start, estimate)
    else:
        found = search(model, data, start)
    values = _covering(model, data, plain(model, found.values))
    if values is None:
        raise ArithmeticError(
            f"the fit of {model.name} did not converge: the data are impossible once its result, "
            f"{model.describe(found.values)}, is rounded. Subtract their common offset first"
        )
    return Estimate(values, found.undetermined)


def with_moderate_weights(data: Data) -> tuple[Data, float]:
    """Scale the weights, if their sum is extreme. Return the data and the factor."""
    factor = max(min(data.total, _MOST_WEIGHT), data.size) / data.total
    if factor == 1:
        return data, factor
    return Data(*(Sample(part.values, part.counts * factor) for part in data)), factor


def _exact(model: Model, data: Data) -> Parameters | None:
    """Return the family's own solution, if it has one and the data are possible under it."""
    if not model.is_built_in or data.censored.total or not model.free:
        return None
    if model.is_discrete and not _are_integers(data.observed):
        return None
    with contextlib.suppress(ValueError, ArithmeticError):
        if (values := model.family._fit_exactly_(data.observed, model.fixed)) is not None:
            return _covering(model, data, plain(model, values))
    return None


def _covering(model: Model, data: Data, values: Parameters) -> Parameters | None:
    """Undo any rounding that left an extreme observation just outside the support."""
    extremes = np.array([data.observed.least, data.observed.greatest])
    for attempt in range(8):
        try:
            dist = model.build(values)
        except ValueError:
            return None
        if (is_possible := np.isfinite(dist._log_weight_(extremes))).all():
            return values
        if not model.has_scale:
            return None
        values, loc, scale = dict(values), float(dist.loc), float(dist.scale)
        side = int(is_possible[0])
        end, outwards = dist._support()[side], 2 * side - 1
        nudge = 2**attempt * math.ulp(max(abs(loc), abs(extremes[side])))
        if "scale" in values and 0 < abs(end) < math.inf:
            values["scale"] = scale + outwards * nudge / float(end)
        elif "loc" in values:
            values["loc"] = loc + outwards * nudge
    return None


def _are_integers(sample: Sample) -> bool:
    return np.array_equal(sample.values, np.floor(sample.values))


def _check(model: Model, data: Data) -> None:
    observed = data.observed
    if model.is_discrete:
        if not _are_integers(observed):
            value = observed.values[observed.values % 1 != 0][0]
            raise ValueError(
                f"data has the value {value}, outside the support of {model.name}, which has only "
                "integers"
            )
    elif observed.least == data.greatest and len(model.free) > 1:
        amount = "one value" if data.size == 1 else "no two different values"
        amount += f" (all equal {observed.least})"
        if data.censored.total:
            amount = f"only one uncensored value, {observed.least}, and no censored value above it"
        raise ValueError(
            f"data has {amount}, so the likelihood of {model.name} is unbounded and cannot "
            f"determine {', '.join(model.free)}"
        )
