"""The list of built-in families, derived from the classes themselves.

A family is a public, concrete class in ``continuous/`` or ``discrete/`` that the top-level package
imports. It may declare:

``_scipy_name``
    The ``scipy.stats`` family with the same parameters in the same order.
``_scipy_aliases``
    scipy's other names for that family.
``_checked_before_drawing``
    True if parameters that each lie in their domain are not enough to call the kernel, because a
    rule relates several of them or a draw may overflow an int64.
``_shapes_agree(*shapes)``
    For such a family, a static method that tells from plain numbers that no check can fail.
    ``quincunx.stats`` then draws without building the distribution.
``_kernel_call(loc, *shapes)``
    A static method that returns the kernel and its operands, if these are not the parameters.
``_scipy_settings``
    Keyword arguments that scipy keeps as attributes of its family, such as ``parameterization``.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from typing import Any

from ._parameterised import Parameterised

_PACKAGES = (f"{__package__}.continuous.", f"{__package__}.discrete.")


def _descendants(base: type[Any]) -> Iterator[type[Any]]:
    for subclass in base.__subclasses__():
        if subclass.__module__.startswith("quincunx."):
            yield subclass
            yield from _descendants(subclass)


def built_in_families() -> list[type[Any]]:
    """Return every built-in univariate family, in alphabetical order."""
    families = {
        family
        for family in _descendants(Parameterised)
        if family.__module__.startswith(_PACKAGES)
        and not family.__name__.startswith("_")
        and not inspect.isabstract(family)
    }
    return sorted(families, key=lambda family: family.__name__.lower())


def scipy_names(family: type[Any]) -> tuple[str, ...]:
    """Return a family's names in ``scipy.stats``, the main one first. They are not inherited."""
    declared = vars(family)
    if "_scipy_name" not in declared:
        return ()
    return declared["_scipy_name"], *declared.get("_scipy_aliases", ())
