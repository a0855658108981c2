"""Univariate distributions as the coordinates of a vector."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeAlias, cast

import numpy as np

from .._util._labels import labels_of, values_of
from .._util._typing import Draws, FloatArray
from ..distributions._distribution import Distribution
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..strategies._base import as_target
from ._vector import smaller_tails


class _FrozenScipyDistribution(Protocol):
    def support(self) -> object: ...


Marginal: TypeAlias = Distribution[float] | Distribution[int] | _FrozenScipyDistribution
Marginals: TypeAlias = Iterable[Marginal] | Mapping[Any, Marginal]


def as_sequence(name: str, items: object) -> list[object]:
    """Convert an argument that has an item for each coordinate to a list."""
    if not isinstance(items, Iterable):
        raise TypeError(
            f"{name} must be a sequence, with an item for each coordinate, "
            f"not {reprlib.repr(items)}"
        )
    if not (listed := list(values_of(items))):
        raise ValueError(f"{name} must not be empty")
    return listed


def keys_of(items: object, count: int) -> Iterable[object]:
    """Return the label of each item of such an argument, or else its position."""
    labels = labels_of(items, 0)
    return range(count) if labels is None else labels


def as_marginals(name: str, marginals: object) -> tuple[AnyDistribution, ...]:
    """Validate a distribution for each coordinate. Repeats of one object share their set-up."""
    listed = as_sequence(name, marginals)
    checked: dict[int, AnyDistribution] = {}
    for key, dist in zip(keys_of(marginals, len(listed)), listed, strict=True):
        if id(dist) not in checked:
            checked[id(dist)] = as_scalar_distribution(f"{name}[{key!r}]", dist)
    return tuple(checked[id(dist)] for dist in listed)


def as_coordinates(dist: AnyDistribution, draws: Draws) -> Draws:
    """Check that integer draws are exactly representable as float64, and return them."""
    if dist._dtype_ is np.int64 and abs(draws).max(initial=0) > 2**53:
        raise ValueError(f"{dist!r} has draws beyond 2**53, which a vector of floats would round")
    return draws


def invert_logits(dist: AnyDistribution, logits: FloatArray) -> FloatArray:
    """Return the exact quantiles at probabilities given as logits, accurately in both tails."""
    tails, upper = smaller_tails(logits), logits > 0
    below, above = dist.ppf(np.where(upper, 0.5, tails)), dist.isf(np.where(upper, tails, 0.5))
    return cast(FloatArray, as_coordinates(dist, np.where(upper, above, below)))


def log_weight(dist: AnyDistribution, x: FloatArray) -> FloatArray:
    """Return the log density of a continuous distribution, or the log pmf of a discrete one."""
    return as_target(dist)._log_weight_(x)


def add_log_densities(total: FloatArray, term: FloatArray) -> FloatArray:
    """Add log densities, taking zero times an infinite density to be zero."""
    return np.where(np.minimum(total, term) == -np.inf, -np.inf, total + term)
