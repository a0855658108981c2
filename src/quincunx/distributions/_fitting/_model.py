"""A family, with the parameters that a fit estimates and the values of the others."""

from __future__ import annotations

import contextlib
import functools
import inspect
import itertools
import math
import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._util._arguments import is_real
from ..._util._domains import SHIFT, Domain, as_scalar
from ..._util._subclassing import is_built_in
from ._axes import typical_values
from ._data import Data

Parameters: TypeAlias = dict[str, Any]

# The annotations of a constructor's argument that may be a real number, or the lack of one.
_REAL = re.compile("float|Float|Real|Number|ArrayLike|Any|_empty")


class NotParametricError(TypeError):
    """A class has no numerical parameters to estimate. Users know this only as a TypeError."""


class Estimate(NamedTuple):
    """The free parameters at the maximum, and those among them that the data do not determine."""

    values: Parameters
    undetermined: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """The members of a family among which a fit chooses."""

    family: Any
    free: tuple[str, ...]
    # Every other argument of the constructor that is passed, whether or not it is a number.
    fixed: Parameters
    # The free parameters' defaults in a user's constructor.
    defaults: Parameters
    # Whether the constructor is a built-in family's, so that `loc` and `scale` mean what they say.
    is_built_in: bool
    # The domain of each parameter that has one.
    domains: Mapping[str, Domain]

    @property
    def name(self) -> str:
        """The family's name."""
        return str(self.family.__name__)

    @property
    def is_discrete(self) -> bool:
        """Whether the likelihood is a probability."""
        return bool(self.family._has_atoms_)

    @property
    def has_scale(self) -> bool:
        """Whether this is known to be a location-scale family."""
        return self.is_built_in and not self.is_discrete

    @property
    def integers(self) -> list[str]:
        """The free parameters that are integers."""
        return [name for name in self.free if (domain := self.domain(name)) and domain.integer]

    def domain(self, name: str) -> Domain | None:
        """Return a parameter's domain, if it is declared."""
        return self.domains.get(name)

    def holding(self, values: Mapping[str, Any]) -> Model:
        """Return the model with more parameters fixed."""
        free = tuple(name for name in self.free if name not in values)
        return replace(self, free=free, fixed={**self.fixed, **values})

    def build(self, values: Mapping[str, Any]) -> Any:
        """Return the member with these free parameters."""
        return self.family(**{**values, **self.fixed})

    def wrapped(self, data: Data) -> Data:
        """Move angles to the turn of the circle that the fit will cover. Other data stay put."""
        if not self.is_built_in or data.censored.total:
            return data
        return Data(self.family._fit_wrapped_(data.observed, self.fixed))

    def log_likelihood(self, values: Mapping[str, Any], data: Data) -> float:
        """Return the log-likelihood, or ``-inf`` if it is not finite or there is no such member."""
        try:
            value = data.log_likelihood(self.build(values))
        except (ValueError, ArithmeticError, AssertionError):
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    def describe(self, values: Mapping[str, Any]) -> str:
        """Write the free parameters for a message."""
        return ", ".join(f"{name}={values[name]:.6g}" for name in self.free if name in values)


def as_model(family: Any, given: Mapping[str, Any] | None = None) -> Model:
    """Read a family and its named parameters, of which those that are None are to be estimated.

    The family may be a ``functools.partial`` of a class, with keyword arguments.
    """
    given = dict(given or {})
    if isinstance(family, functools.partial) and not family.args:
        family, given = family.func, family.keywords | given
    if not (isinstance(family, type) and hasattr(family, "_fit_exactly_")):
        raise TypeError(
            "a family must be a class of univariate distributions, such as qx.Gamma, or one with "
            f"fixed parameters, such as partial(qx.StudentT, df=4), not {reprlib.repr(family)}"
        )
    return _model(family, given)


def _model(family: Any, given: Parameters) -> Model:
    name, arguments = family.__name__, _arguments(family.__init__)
    owner = next(base for base in family.__mro__ if "__init__" in vars(base))
    is_ours = is_built_in(owner) and bool(owner._domains_)
    takes_objects = is_built_in(family) or (is_built_in(owner) and len(arguments) > 1)
    if (takes_objects and not is_ours) or not hasattr(family, "_has_atoms_"):
        raise NotParametricError(f"{name} is not a family with numbers as its parameters")
    if unknown := [key for key in given if key not in arguments]:
        raise TypeError(f"{name} has no parameter {unknown[0]!r}: it takes {', '.join(arguments)}")
    if is_ours:
        given, domains = {**_held(owner), **given}, owner._domains_
    else:
        integers = (key for key, each in arguments.items() if each.annotation in (int, "int"))
        domains = {**dict.fromkeys(integers, SHIFT), **family._declared_}
    free, fixed, defaults = [], {}, {}
    for key, argument in arguments.items():
        default = argument.default
        is_number = is_real(default) and not isinstance(default, bool)
        if (value := given.get(key)) is not None:
            fixed[key] = _as_parameter(key, value, domains.get(key))
        elif key in domains or (not is_ours and (is_number or key in given)):
            free.append(key)
        elif default is argument.empty:
            if not _REAL.search(str(argument.annotation)):
                raise TypeError(
                    f"{key} of {name} is not annotated as a number, so it cannot be estimated: "
                    f"pass its value to fit, or {key}=None if it is a number"
                )
            free.append(key)
        if key in free and is_number and not is_ours:
            defaults[key] = default
    return Model(family, tuple(free), fixed, defaults, is_ours, domains)


@functools.cache
def _held(family: Any) -> Parameters:
    """Return the parameters that a built-in family holds, unless the user frees them."""
    shapes = {name: d for name, d in family._domains_.items() if name not in ("loc", "scale")}
    for values in (
        () if family._has_atoms_ else itertools.product(*map(typical_values, shapes.values()))
    ):
        with contextlib.suppress(ValueError):
            if family(*values).support()[0] < 0:
                return {**family._fit_held_}
    return {"loc": 0, **family._fit_held_}


@functools.lru_cache(maxsize=256)
def _arguments(constructor: Any) -> dict[str, inspect.Parameter]:
    _, *arguments = inspect.signature(constructor).parameters.values()
    return {
        each.name: each
        for each in arguments
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


def _as_parameter(name: str, value: object, domain: Domain | None) -> object:
    if domain is None:
        return value
    number = as_scalar(name, value, domain)
    return int(number) if domain.integer else number


def plain(model: Model, values: Mapping[str, Any]) -> Parameters:
    """Return the free parameters as Python numbers."""
    integers = model.integers
    return {
        name: int(values[name])
        if name in integers and np.isfinite(values[name])
        else float(values[name])
        for name in model.free
    }
