"""What a user's subclass may not do, because the result would be silently wrong."""

from __future__ import annotations

import inspect


def is_built_in(cls: type) -> bool:
    """Tell whether a class is quincunx's own."""
    return cls.__module__.startswith("quincunx.")


def refuse_replaced_formulas(cls: type) -> None:
    """Refuse a hook written over a finished class, whose other formulas would not follow it."""
    parent = next(base for base in cls.__mro__ if is_built_in(base))
    if "_is_extensible" in vars(parent) or inspect.isabstract(parent):
        return
    for owner in cls.__mro__[: cls.__mro__.index(parent)]:
        for name in vars(owner):
            if _is_private(name) and inspect.isfunction(getattr(parent, name, None)):
                base = next((c for c in parent.__mro__ if "_is_extensible" in vars(c)), None)
                raise TypeError(
                    f"{cls.__name__} cannot replace {name} of {parent.__name__}, whose other "
                    "formulas and sampler would not follow it"
                    + (f": subclass {base.__name__} instead" if base else "")
                )


def refuse_reserved(cls: type, name: str) -> None:
    """Keep a user's attribute, such as ``_loc`` or ``mean``, from passing for one of ours."""
    for base in filter(is_built_in, cls.__mro__):
        if name in vars(base) and (_is_private(name) or inspect.isfunction(vars(base)[name])):
            raise AttributeError(
                f"{cls.__name__} cannot have an attribute {name}, which its base class uses: "
                "choose another name"
            )


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")
