"""Starting values for the search, and the reason if the data are impossible under all of them."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..._util._arguments import is_real
from ..._util._typing import FloatArray
from ._axes import typical_values
from ._data import Data, Sample
from ._model import Model, Parameters

_LEVELS = [0.15, 0.5, 0.85]
_MOST_COMBINATIONS, _LARGE_INTEGER = 400, 1000
_ROUNDING = 1e-9


def starting_values(
    model: Model, data: Data, given: Parameters, sample: Sample | None = None
) -> list[Parameters]:
    """Return members under which the data are possible, the most likely first.

    They have the `given` values. They match `sample`, which stands for the data as they would
    be without censoring. A ValueError says why there is none.
    """
    if sample is None:
        # A censored count is at least one more than its record.
        least = data.censored.transformed(np.floor(data.censored.values) + 1)
        sample = (data._replace(censored=least) if model.is_discrete else data).pooled()
    held = model.holding(given)
    find = _built_in_starts if model.is_built_in else _users_starts
    candidates = [start | given for start in _unique(find(held, data, sample), held)]
    ranked = _ranked(model, data, candidates)
    if not ranked:
        raise _impossible(model, data, candidates, given)
    return ranked


def _unique(starts: Iterator[Parameters], model: Model) -> list[Parameters]:
    rows = dict.fromkeys(tuple(start[name] for name in model.free) for start in starts)
    return [dict(zip(model.free, row, strict=True)) for row in rows]


def _ranked(model: Model, data: Data, candidates: list[Parameters]) -> list[Parameters]:
    values = [model.log_likelihood(start, data) for start in candidates]
    order = sorted(range(len(values)), key=lambda i: -values[i])
    return [candidates[i] for i in order if values[i] > -math.inf]


def _built_in_starts(model: Model, data: Data, sample: Sample) -> Iterator[Parameters]:
    family = model.family
    shapes = [name for name in model.free if name not in ("loc", "scale")]
    with contextlib.suppress(ValueError, ArithmeticError):
        if data.censored.total and (exact := family._fit_exactly_(sample, model.fixed)):
            yield {**model.fixed, **exact}
    if model.is_discrete:
        # An integer loc that is free starts as high as the data allow, or at 0.
        locs = [sample.least, sample.least - 1, 0] if "loc" in model.free else [model.fixed["loc"]]
        for loc in map(int, locs):
            shifted = sample.transformed(sample.values - loc)
            for start in _shape_starts(model.holding({"loc": loc}), shapes, shifted):
                yield {**start, "loc": loc}
        return
    quantiles = sample.quantiles(_LEVELS)
    if quantiles[0] == quantiles[2]:
        quantiles = np.array([sample.least, sample.mean(), sample.greatest])
    for start in _shape_starts(model, shapes, sample):
        try:
            yield _matched(model, data, quantiles, start)
        except (ValueError, ArithmeticError):
            # If no start is valid, the error that this one raises is reported.
            yield {"loc": 0.0, "scale": 1.0, **start}


def _shape_starts(model: Model, shapes: list[str], sample: Sample) -> Iterator[Parameters]:
    """Yield the family's own suggestions, or else typical values of its shape parameters."""
    suggested: list[Parameters] = []
    with contextlib.suppress(ValueError, ArithmeticError):
        suggested = list(model.family._fit_starts_(sample, model.fixed))
    for suggestion in suggested or [{}]:
        choices = [
            [suggestion[name]] if name in suggestion else typical_values(model.domains[name])
            for name in shapes
        ]
        for row in itertools.product(*choices):
            yield {**suggestion, **dict(zip(shapes, row, strict=True))}


def _matched(model: Model, data: Data, quantiles: FloatArray, start: Parameters) -> Parameters:
    """Match `loc` and `scale` to the data's quantiles, and widen the support to hold them."""
    values = {**start, **model.fixed}
    if "loc" in values and "scale" in values:
        return values
    standard = model.family(**{**values, "loc": 0.0, "scale": 1.0})
    z, (lower, upper) = standard.ppf(_LEVELS), standard.support()
    scale = values.get("scale", (quantiles[2] - quantiles[0]) / (z[2] - z[0]) or 1.0)
    if "loc" in values:
        anchor, origin = values["loc"], 0.0
        if "scale" not in values:
            scale = abs(quantiles - anchor).sum() / abs(z).sum() or 1.0
    else:
        anchor, origin = quantiles[1], z[1]
    below, above = data.observed.least - anchor, data.greatest - anchor
    if "scale" not in values:
        for reach, end in (-below, origin - lower), (above, upper - origin):
            if reach > 0 and end > 0:
                scale = max(scale, 1.05 * reach / end)
        if lower > origin and below > 0:
            scale = min(scale, 0.95 * below / (lower - origin))
    elif "loc" not in values:
        room = scale * (upper - lower) - (above - below)
        margin = min(0.05 * scale, room / 2)
        anchor += min(below - scale * (lower - origin) - margin, 0)
        anchor += max(above - scale * (upper - origin) + margin, 0)
    return {**values, "loc": float(anchor - scale * origin), "scale": float(scale)}


def _users_starts(model: Model, data: Data, sample: Sample) -> Iterator[Parameters]:
    """Try the constructor's defaults, typical values, and the data's own location and scale."""
    low, median, high = sample.quantiles(_LEVELS).tolist()
    least, greatest = data.observed.least, data.greatest
    spread = (high - low) / 2 or greatest - least or abs(median) or 1.0
    size = abs(float(sample.mean())) or spread
    # The last two lie just outside the data, for parameters that are ends of the support.
    below = least - 0.05 * (min(spread, least) if least > 0 else spread)
    from_data = [median, spread, 1 / size, below, greatest + 0.05 * spread]

    def allowed(name: str, values: list[float]) -> list[float]:
        if (domain := model.domain(name)) is None:
            return values
        if domain.integer:
            # Unless the data are counts, their size says nothing about an integer.
            values = [round(v) for v in values if model.is_discrete or abs(v) < _LARGE_INTEGER]
        return [value for value in values if domain.lowest <= value <= domain.highest]

    choices, in_data_units = {}, {}
    for name in model.free:
        typical = typical_values(domain) if (domain := model.domain(name)) else [1.5, 0.5]
        default = [model.defaults[name]] if name in model.defaults else []
        choices[name] = allowed(name, [*default, *typical, *from_data])
        in_data_units[name] = allowed(name, [low, high, spread, 0.5]) or choices[name]

    def best_of(grid: list[Parameters]) -> Iterator[Parameters]:
        for start in _ranked(model, data, grid)[:60]:
            # The best of the grid is scaled by decades, one parameter at a time.
            for name in (name for name in model.free if name not in model.integers):
                trials = [start[name] * 10.0**power for power in (0, -1, 1, -2, 2, -4, 4)]
                scaled = [start | {name: value} for value in allowed(name, trials)]
                best = _ranked(model, data, scaled)[0]
                if best != start and not flaw(model, best, data):
                    start = best
            if not flaw(model, start, data):
                yield start

    grid = list(_combinations(choices))
    starts = list(itertools.islice(best_of(grid), 4))
    if len(model.free) > 2:
        # That grid tends to leave a mixture with one component, and this one spreads them out.
        starts += itertools.islice(best_of(list(_combinations(in_data_units))), 2)
    yield from starts or grid


def _combinations(choices: dict[str, list[float]]) -> Iterator[Parameters]:
    """Yield every combination of the choices, or a limited number that are spread over them all."""
    choices = {name: list(dict.fromkeys(values)) for name, values in choices.items()}
    counts = [len(values) for values in choices.values()]
    if math.prod(counts) <= _MOST_COMBINATIONS:
        rows = list(np.ndindex(*counts))
    else:
        # A Kronecker sequence
        steps = np.sqrt(np.arange(len(counts)) + math.pi) ** 3
        fractions = np.arange(_MOST_COMBINATIONS)[:, None] * steps % 1
        rows = list(map(tuple, (fractions * counts).astype(int)))
    for row in rows:
        yield {name: choices[name][i] for name, i in zip(choices, row, strict=True)}


def flaw(model: Model, values: Parameters, data: Data) -> str | None:
    """Say why a user's formulas are not those of a distribution for these parameters, if so.

    Outside the parameters' range a formula often still gives numbers, with a larger likelihood.
    """
    try:
        dist = model.build(values)
        x = data.observed.quantiles([0.0, *_LEVELS, 1.0])
        lower, upper = dist.support()
        if not model.is_discrete:
            # A formula that has left its range tends to turn negative first at an end.
            ends = np.array([lower + 1e-6 * (x[2] - lower), upper - 1e-6 * (upper - x[2])])
            x = np.sort(np.append(x, ends[np.isfinite(ends)]))
            dist.pdf(x)
        steps = np.diff(dist.cdf(x), prepend=0, append=1)
    except (ValueError, ArithmeticError, AssertionError) as error:
        return str(error)
    return None if (steps > -_ROUNDING).all() else "its cdf does not increase from 0 to 1"


def _impossible(
    model: Model, data: Data, candidates: list[Parameters], given: Parameters
) -> ValueError:
    """Explain why no candidate has a finite likelihood."""
    x, name = data.observed.values, model.name
    never, supports, failure = np.ones(x.size, bool), [], None
    for values in candidates:
        try:
            dist = model.build(values)
            never &= ~np.isfinite(dist._log_weight_(x))
            supports.append(dist.support())
        except (ValueError, ArithmeticError, AssertionError) as error:
            failure = error
    if not supports:
        return ValueError(f"{name} cannot be fitted with these parameters: {failure}")

    lower, upper = min(ends[0] for ends in supports), max(ends[1] for ends in supports)
    fixed = {key: value for key, value in (model.fixed | given).items() if is_real(value)}
    subject = name + (" with " if fixed else "") + ", ".join(f"{k}={v:g}" for k, v in fixed.items())

    def advice(side: int) -> str:
        at_loc = model.is_discrete or (lower, upper)[side] == model.fixed.get("loc")
        key = "loc" if at_loc else "scale"
        if not model.is_built_in or key not in model.fixed or (model.is_discrete and side):
            return ""
        return f". Pass another {key}, or {key}=None to estimate it"

    if model.has_scale and "loc" in model.free and "loc" not in given and upper - lower < math.inf:
        return ValueError(
            f"data ranges from {data.observed.least} to {data.greatest}, so some of it is outside "
            f"the support of {subject} wherever that lies"
        )
    is_outside = [x < lower, x > upper]
    for side, (end, extreme) in enumerate([(lower, data.observed.least), (upper, x.max())]):
        if is_outside[side].any():
            return ValueError(
                f"data has the value {extreme}, outside the support of {subject}, which "
                f"{('starts', 'ends')[side]} at {end:g}{advice(side)}"
            )
        if not model.is_discrete and (never & (x == end)).any():
            return ValueError(
                f"data has the value {extreme}, on the edge of the support of {subject}, where "
                "the density is zero or infinite, so the likelihood has no maximum" + advice(side)
            )
    if data.censored.greatest >= upper:
        return ValueError(
            f"data has the censored value {data.censored.greatest}, but the support of {subject} "
            f"ends at {upper:g}, so nothing can exceed it{advice(1)}"
        )
    culprit = f"the value {x[never][0]} has" if never.any() else "the data have"
    return ValueError(
        f"{name} cannot be fitted: {culprit} zero likelihood, as if outside the support, for "
        "every starting value that was tried. Pass better ones as start={name: value}"
    )
