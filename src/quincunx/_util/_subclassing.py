"""What a user's subclass may not do, because the result would be silently wrong.

The base classes' own private names have an underscore at each end, as in `enum`. So a subclass's
helper, such as ``_tail``, can collide with nothing but a documented hook.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator

# A subclass written for release 0.1.0 may have attributes with these methods' names.
_ADDED_LATER = frozenset({"expected_shortfall", "iter_rvs"})


def is_built_in(cls: type) -> bool:
    """Tell whether a class is quincunx's own."""
    return cls.__module__.startswith("quincunx.")


def refuse_internal_names(cls: type) -> None:
    """Refuse a user's class that defines one of its base classes' own private names."""
    if "_abc_impl" in vars(cls):
        # dataclass(slots=True) copies a class that was checked, with what its bases added to it.
        return
    # A parent that derives from quincunx was checked when it was defined.
    mixins = (base for base in cls.__mro__ if not any(_built_in_bases(base)))
    for owner in (cls, *mixins):
        for name in _names_in(owner):
            is_reserved = _is_private(name) and name.endswith("_")
            if is_reserved and any(name in _names_in(base) for base in _built_in_bases(cls)):
                raise TypeError(_in_use(cls, name))


def refuse_replaced_formulas(cls: type) -> None:
    """Refuse a hook written over a finished class, whose other formulas would not follow it."""
    parent = next(_built_in_bases(cls))
    if "_is_extensible_" in vars(parent) or inspect.isabstract(parent):
        return
    for owner in cls.__mro__[: cls.__mro__.index(parent)]:
        for name in vars(owner):
            if _is_private(name) and inspect.isfunction(getattr(parent, name, None)):
                base = next((c for c in parent.__mro__ if "_is_extensible_" in vars(c)), None)
                raise TypeError(
                    f"{cls.__name__} cannot replace {name} of {parent.__name__}, whose other "
                    "formulas and sampler would not follow it"
                    + (f": subclass {base.__name__} instead" if base else "")
                )


def refuse_reserved(cls: type, name: str) -> None:
    """Keep a user's attribute, such as ``mean`` or ``_pdf``, from passing for one of ours."""
    for base in () if name in _ADDED_LATER else _built_in_bases(cls):
        if name in vars(base) and (_is_private(name) or inspect.isfunction(vars(base)[name])):
            raise AttributeError(_in_use(cls, name))


def _built_in_bases(cls: type) -> Iterator[type]:
    return filter(is_built_in, cls.__mro__)


def _in_use(cls: type, name: str) -> str:
    return (
        f"{cls.__name__} cannot have an attribute {name}, which its base class uses: "
        "choose another name"
    )


def _names_in(cls: type) -> set[str]:
    return {*vars(cls), *inspect.get_annotations(cls)}


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")
