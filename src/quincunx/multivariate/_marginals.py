"""Univariate laws as the coordinates of a vector."""

import reprlib
from collections.abc import Iterable
from typing import Protocol, TypeAlias, cast

import numpy as np

from .._arguments import allocate
from .._typing import Draws, FloatArray
from ..distributions._distribution import Distribution
from ..distributions._sampled import INVERSE
from ..distributions.combinators._combinator import as_scalar_law
from ..distributions.combinators._elements import AnyLaw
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


def as_marginals(name: str, laws: object) -> tuple[AnyLaw, ...]:
    """Accept a law for each coordinate. One that is listed again shares its set-up."""
    listed = as_sequence(name, laws)
    checked: dict[int, AnyLaw] = {}
    for i, law in enumerate(listed):
        if id(law) not in checked:
            checked[id(law)] = as_scalar_law(f"{name}[{i}]", law)
    return tuple(checked[id(law)] for law in listed)


def as_coordinates(law: AnyLaw, draws: Draws) -> Draws:
    """Refuse draws that a vector of floats would round."""
    if draws.dtype.kind == "i" and abs(draws).max(initial=0) > 2**53:
        raise ValueError(f"{law!r} has draws beyond 2**53, which a vector of floats would round")
    return draws


def invert(law: AnyLaw, u: FloatArray) -> Draws:
    """Give the exact quantiles of uniforms, whatever the law's strategy."""
    draws = allocate(u.shape, law._dtype)
    law._filler(INVERSE).transform(draws, u)
    return draws


def log_weight(law: AnyLaw, x: FloatArray) -> FloatArray:
    """Give the log of a continuous law's density, or of a discrete law's mass."""
    return cast(Studied, law)._log_weight(x)


def add_log_weights(total: FloatArray, term: FloatArray) -> FloatArray:
    """Add logs of densities, where a density of 0 outweighs an infinite one."""
    return np.where(np.minimum(total, term) == -np.inf, -np.inf, total + term)
