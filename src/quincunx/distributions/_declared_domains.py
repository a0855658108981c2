"""The ``_domains`` hook, by which a user's subclass declares the values of its parameters."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util._arrays import read_only
from .._util._domains import EXTENDED_REAL, FINITE, Domain, as_scalar
from .._util._labels import (
    AxisLabels,
    broadcast_labels,
    matching_order,
    merged_labels,
    split_labels,
)

# Each bound's words, and the direction in which it is moved to close the interval
_BOUNDS = {
    "above": ("above", math.inf),
    "at_least": ("at least", None),
    "below": ("below", -math.inf),
    "at_most": ("at most", None),
}


@dataclass(frozen=True, kw_only=True)
class Interval:
    """The values that a parameter of your own subclass may take.

    List the parameters in a class attribute ``_domains``. They are then validated when an instance
    is built, and bound the search of ``fit``. A univariate distribution also gets array parameters.
    Each must be an argument of the constructor and be kept in an attribute of the same name, as
    the fields of a dataclass are.

    Parameters
    ----------
    above, at_least : float, optional
        A lower bound, excluded or included. By default any finite value is allowed.
    below, at_most : float, optional
        An upper bound, excluded or included.
    integer : bool, default False
        Whether only integers are allowed.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import quincunx as qx
    >>> @dataclass(frozen=True)
    ... class Power(qx.ContinuousSampler):
    ...     k: float
    ...     _domains = {"k": qx.Interval(above=0)}
    ...     def _support(self): return 0.0, 1.0
    ...     def _cdf(self, x): return x**self.k
    >>> Power([1, 2]).cdf(0.5)
    array([0.5 , 0.25])
    """

    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    integer: bool = False

    def __post_init__(self) -> None:
        for excluded, included in ("above", "at_least"), ("below", "at_most"):
            if getattr(self, excluded) is not None and getattr(self, included) is not None:
                raise ValueError(f"give {excluded} or {included}, not both")
        domain = _as_domain(self)
        if domain.lowest > domain.highest:
            raise ValueError(f"no value is {domain.description}")


def _as_domain(interval: Interval) -> Domain:
    ends = [-(2.0**53), 2.0**53] if interval.integer else [FINITE.lowest, FINITE.highest]
    phrases = []
    for index, (name, (words, inwards)) in enumerate(_BOUNDS.items()):
        if (given := getattr(interval, name)) is not None:
            bound = as_scalar(name, given, EXTENDED_REAL)
            if math.isfinite(bound):
                phrases.append(f"{words} {given}")
            if math.isfinite(bound) or not interval.integer:
                ends[index // 2] = bound if inwards is None else math.nextafter(bound, inwards)
    if interval.integer:
        ends = [float(math.ceil(ends[0])), float(math.floor(ends[1]))]
        phrases.insert(0, "an integer")
    elif len(phrases) < 2:
        phrases.insert(0, "finite" if all(map(math.isfinite, ends)) else "a number")
    return Domain(" and ".join(phrases), ends[0], ends[1], interval.integer)


def declared_domains(cls: type) -> dict[str, Domain]:
    """Read a class's ``_domains``, unless that is an attribute of the user's with another use."""
    declared = getattr(cls, "_domains", None)
    if not isinstance(declared, Mapping):
        return {}
    for name, interval in declared.items():
        if not isinstance(interval, Interval):
            raise TypeError(
                f"{cls.__name__}._domains must map each parameter's name to an Interval, such as "
                f"Interval(above=0), but {name!r} has {interval!r}"
            )
    return {name: _as_domain(interval) for name, interval in declared.items()}


def clean_parameter(
    name: str, value: object, domain: Domain, labels: AxisLabels | None
) -> tuple[Any, AxisLabels | None]:
    """Validate a parameter and align it with the `labels` of those before it.

    Return it as a built-in family would keep it, and the labels that the parameters now have.
    """
    clean = domain.clean(name, split_labels(name, value)[0])
    if clean.ndim and (own := broadcast_labels([value])):
        known = labels or (None, None)
        for axis in -2, -1:
            order = matching_order(name, own[axis], "the other parameters", known[axis])
            clean = clean if order is None else read_only(clean.take(order, axis))
        labels = merged_labels(labels, own)
    if domain.integer:
        return read_only(clean.astype(np.int64)) if clean.ndim else int(clean), labels
    return clean, labels


def rebuild(instance: Any, parameters: Mapping[str, object]) -> Any:
    """Call the constructor with other parameters, so that whatever it derives follows them."""
    arguments = {}
    _, *listed = inspect.signature(type(instance).__init__).parameters.values()
    for argument in listed:
        if argument.kind is argument.VAR_KEYWORD and "strategy" in vars(instance):
            arguments["strategy"] = instance.strategy
        elif argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            if not hasattr(instance, argument.name):
                raise TypeError(
                    f"{type(instance).__name__} must keep its argument {argument.name} in an "
                    "attribute of that name, to take array parameters"
                )
            arguments[argument.name] = getattr(instance, argument.name)
    return type(instance)(**arguments | dict(parameters))
