"""Sampling by the ``_rvs`` method of a user's subclass, as scipy does."""

from __future__ import annotations

import functools
import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util._arguments import as_floats
from .._util._typing import Draws, Shape
from ..generators import UniformGenerator
from ._base import BuiltInSampler, BuiltInStrategy, Target


def defines_rvs(cls: type) -> bool:
    """Tell whether a class has the hook ``_rvs(size, random_state)``."""
    if not inspect.isfunction(hook := getattr(cls, "_rvs", None)):
        return False
    if _takes_names(hook) or len(inspect.signature(hook).parameters) == 3:
        return True
    warnings.warn(
        f"{cls.__name__}._rvs is not used, since it does not take just size and random_state",
        stacklevel=2,
    )
    return False


@functools.lru_cache
def _takes_names(hook: Callable[..., object]) -> bool:
    try:
        inspect.signature(hook).bind(None, size=(), random_state=None)
    except TypeError:
        return False
    return True


def call_rvs(model: Any, generator: UniformGenerator, n: int, trailing: Shape = ()) -> Any:
    """Return `n` draws from a model's ``_rvs``, each of shape `trailing`."""
    name, source = f"{type(model).__name__}._rvs", generator.to_numpy()
    by_name = _takes_names(type(model)._rvs)
    draws = model._rvs(size=(n,), random_state=source) if by_name else model._rvs((n,), source)
    is_integer = isinstance(draws, np.ndarray) and draws.dtype.kind == "i"
    draws = draws if is_integer else as_floats(f"the result of {name}", draws)
    if draws.shape != (n, *trailing):
        raise ValueError(
            f"{name} returned shape {draws.shape} for size={(n,)}, and not {(n, *trailing)}"
        )
    return draws


@dataclass(frozen=True)
class OwnSampler(BuiltInStrategy):
    """What ``"auto"`` means for a distribution that defines ``_rvs``."""

    name = "_rvs"
    _may_broadcast = False

    def _set_up(self, dist: Target) -> BuiltInSampler:
        return _HookSampler(dist)


class _HookSampler(BuiltInSampler):
    def __init__(self, dist: Target) -> None:
        self._dist = dist

    def sample(self, generator: UniformGenerator, n: int) -> Draws:
        draws: Draws = call_rvs(self._dist, generator, n)
        lower, upper = self._dist.support()
        if (outside := (draws < lower) | (draws > upper)).any():
            raise ValueError(
                f"{type(self._dist).__name__}._rvs returned {draws[outside][0]}, which is outside "
                "the support: mend it, or define _support"
            )
        return draws
