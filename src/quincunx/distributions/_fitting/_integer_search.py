"""The search for the maximum of the profile likelihood over integer parameters."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ._data import Data, Sample
from ._model import Estimate, Model, Parameters
from ._search import NEGLIGIBLE
from ._starts import starting_values

_Point: TypeAlias = tuple[int, ...]

_MOST_STARTS, _MOST_MOVES, _MOST_IMPUTATIONS, _LONGEST_TAIL = 8, 400, 12, 10_000


def search_integers(
    model: Model,
    data: Data,
    given: Parameters,
    estimate: Callable[[Model, Data, Parameters], Estimate],
) -> Estimate:
    """Find the best integers, each with the real parameters that `estimate` finds for them."""
    names = model.integers
    profile: dict[_Point, tuple[float, Estimate]] = {}
    reals = {name: value for name, value in given.items() if name not in names}

    def fit_at(point: _Point) -> tuple[float, Estimate]:
        integers = dict(zip(names, point, strict=True))
        held = model.holding(integers)
        found = estimate(held, data, reals) if held.free else Estimate({})
        return held.log_likelihood(found.values, data), found._replace(
            values=found.values | integers
        )

    def height(point: _Point) -> float:
        if point not in profile:
            profile[point] = -math.inf, Estimate({})
            with contextlib.suppress(ValueError, ArithmeticError):
                profile[point] = fit_at(point)
        return profile[point][0]

    def best_start(sample: Sample | None = None) -> _Point:
        starts = starting_values(model, data, given, sample)
        points = dict.fromkeys(tuple(int(start[name]) for name in names) for start in starts)
        return max(list(points)[:_MOST_STARTS], key=height)

    best = best_start()
    if height(best) == -math.inf:
        # This raises the error that says why.
        fit_at(best)
    # Starts come from the moments of complete data, so censored values are imputed, as in EM.
    for _ in range(_MOST_IMPUTATIONS if model.is_discrete and data.censored.total else 0):
        imputed = _imputed(data, model.build(profile[best][1].values))
        if height(better := _pattern_search(height, best_start(imputed))[0]) <= height(best):
            break
        best = better
    best, has_converged = _pattern_search(height, best)
    value, found = profile[best]
    if not has_converged:
        raise ArithmeticError(
            f"the fit of {model.name} did not converge: the likelihood was still increasing at "
            f"{model.describe(found.values)}. Fix {' or '.join(names)}, or choose another family"
        )
    # A parameter that can grow tenfold at no cost has no finite estimate.
    growing = [
        name
        for i, name in enumerate(names)
        if best[i] and height((*best[:i], 10 * best[i], *best[i + 1 :])) > value - 100 * NEGLIGIBLE
    ]
    return Estimate(found.values, (*growing, *found.undetermined))


def _pattern_search(height: Callable[[_Point], float], best: _Point) -> tuple[_Point, bool]:
    """Climb by steps that double after a gain. Return the top, and whether it was reached."""
    # Diagonal moves follow the ridges along which parameters make up for each other.
    moves = [
        move
        for move in itertools.product((0, 1, -1), repeat=len(best))
        if 0 < np.count_nonzero(move) <= 3
    ]
    step = 1
    for _ in range(_MOST_MOVES):
        around = (tuple(k + step * m for k, m in zip(best, move, strict=True)) for move in moves)
        if height(better := max(around, key=height)) > height(best) + NEGLIGIBLE / 10:
            best, step = better, 2 * step
        elif step > 1:
            step = max(step // 4, 1)
        else:
            return best, True
    return best, False


def _imputed(data: Data, dist: Any) -> Sample | None:
    """Spread each censored count over the greater outcomes, as a distribution would."""
    censored = data.censored.distinct
    last = max(dist.isf(1e-6 / data.total), censored.greatest + 1)
    if not last - censored.least < _LONGEST_TAIL:
        return None
    k = np.arange(math.floor(censored.least) + 1, last + 1)
    exposure = np.cumsum(censored.counts / dist.sf(censored.values))
    weights = dist.pmf(k) * exposure[censored.values.searchsorted(k) - 1]
    # An outcome that is hardly expected must not count as the sample's greatest.
    kept = (weights > 0.5) | (k <= censored.greatest + 1)
    return Sample.joined([data.observed, Sample(k[kept], weights[kept])]).distinct
