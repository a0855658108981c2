"""Univariate laws as the coordinates of a vector."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable
from typing import Protocol, TypeAlias, cast

import numpy as np

from .._util._arrays import allocate
from .._util._typing import Draws, FloatArray
from ..distributions._distribution import Distribution
from ..distributions._sampled import INVERSE
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..strategies._planned import Studied


class _ScipyLaw(Protocol):
    def support(self) -> object: ...


Marginal: TypeAlias = Distribution[float] | Distribution[int] | _ScipyLaw


def as_sequence(name: str, items: object) -> list[object]:
    """List an argument that has an item for each coordinate."""
    if not isinstance(items, Iterable):
        raise TypeError(
            f"{name} must be a sequence, with one for each coordinate, not {reprlib.repr(items)}"
        )
    if not (listed := list(items)):
        raise ValueError(f"{name} must not be empty")
    return listed


def as_marginals(name: str, laws: object) -> tuple[AnyDistribution, ...]:
    """Accept a law for each coordinate. One that is listed again shares its set-up."""
    listed = as_sequence(name, laws)
    checked: dict[int, AnyDistribution] = {}
    for i, law in enumerate(listed):
        if id(law) not in checked:
            checked[id(law)] = as_scalar_distribution(f"{name}[{i}]", law)
    return tuple(checked[id(law)] for law in listed)


def as_coordinates(law: AnyDistribution, draws: Draws) -> Draws:
    """Refuse draws that a vector of floats would round."""
    if draws.dtype.kind == "i" and abs(draws).max(initial=0) > 2**53:
        raise ValueError(f"{law!r} has draws beyond 2**53, which a vector of floats would round")
    return draws


def invert(law: AnyDistribution, u: FloatArray) -> Draws:
    """Give the exact quantiles of uniforms, whatever the law's strategy."""
    draws = allocate(u.shape, law._dtype)
    law._filler(INVERSE).transform(draws, u)
    return draws


def log_weight(law: AnyDistribution, x: FloatArray) -> FloatArray:
    """Give the log of a continuous law's density, or of a discrete law's mass."""
    return cast(Studied, law)._log_weight(x)


def add_log_weights(total: FloatArray, term: FloatArray) -> FloatArray:
    """Add logs of densities, where a density of 0 outweighs an infinite one."""
    return np.where(np.minimum(total, term) == -np.inf, -np.inf, total + term)
