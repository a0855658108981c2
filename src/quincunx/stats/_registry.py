"""Every univariate family of the installed scipy, as a subclass that is made on first use."""

from __future__ import annotations

import threading
from typing import Any

import scipy.stats

from ._drawing import Drawing
from ._family import restore_family
from ._hooks import unless_global
from ._kinds import ContinuousFamily, DiscreteFamily
from ._typed import CHECKED_BEFORE_DRAWING, TYPED

NAMES = frozenset(
    name
    for name in scipy.stats.__all__
    if isinstance(vars(scipy.stats).get(name), scipy.stats.rv_continuous | scipy.stats.rv_discrete)
)

_FORMAT = 1
_PARSERS = ("_parse_args", "_parse_args_rvs", "_parse_args_stats")
_LOCK = threading.Lock()
_FAMILIES: dict[str, Any] = {}


class _Library(Drawing):
    """One of scipy's families that has no typed class."""

    _original: Any
    _updated_ctor_param: Any

    def _attach_methods(self) -> None:
        super()._attach_methods()  # type: ignore[misc]
        # poisson_binom has its parsers put on the instance, from outside.
        if self._library_name == "poisson_binom":
            vars(self).update({name: getattr(self._original, name) for name in _PARSERS})

    def __reduce__(self) -> tuple[Any, ...]:
        # Only what a user can have set is stored, so that it opens under any scipy.
        settings = {k: v for k, v in vars(self).items() if k not in vars(self._original)}
        settings["_plans"] = None if self._plans is None else {}
        arguments = self._updated_ctor_param() | {"seed": unless_global(self._random_state)}
        return restore_family, (_FORMAT, type(self), arguments), settings


def _scipys_fit(self: Any, data: Any, *args: Any, **kwds: Any) -> Any:
    # Inherited, it would never return: scipy calls super(type(self), self).
    return self._original.fit(data, *args, **kwds)


_scipys_fit.__name__ = "fit"


class _Erlang(ContinuousFamily):
    def _build(self, parameters: Any, strategy: Any) -> Any:
        law = super()._build(parameters, strategy)
        self._original._argcheck(law._shapes[0])  # warns of a shape that is not whole
        return law


def _build(name: str) -> Any:
    original = vars(scipy.stats)[name]
    members = {
        "_original": original,
        "__module__": __name__,
        # scipy looks some families up in tables, as goodness_of_fit does to choose norm's fit.
        "__eq__": lambda self, other: other is original or type(other) is type(self),
        "__hash__": lambda self: hash(original),
    }
    discrete = isinstance(original, scipy.stats.rv_discrete)
    kind: type[Any] = _Library
    if name in TYPED:
        kind, members["_typed"] = DiscreteFamily if discrete else ContinuousFamily, TYPED[name]
        kind = _Erlang if name == "erlang" else kind
        members["_draws_unchecked"] = name not in CHECKED_BEFORE_DRAWING
    else:
        members["_library_name"] = name
        if not discrete and type(original).fit is not scipy.stats.rv_continuous.fit:
            members["fit"] = _scipys_fit
    subclass = type(f"{name}_gen", (kind, type(original)), members)
    built = subclass(**original._updated_ctor_param() | {"seed": None})
    built.__doc__ = original.__doc__
    return built


def family(name: str) -> Any:
    """Give our family of this name, or scipy's own if it cannot be subclassed as expected."""
    with _LOCK:
        if name not in _FAMILIES:
            try:
                _FAMILIES[name] = _build(name)
            except (AttributeError, TypeError):
                _FAMILIES[name] = vars(scipy.stats)[name]
        return _FAMILIES[name]


def __getattr__(name: str) -> type[Any]:
    # Pickles find each class here by name.
    if name.endswith("_gen") and name.removesuffix("_gen") in NAMES:
        return type(family(name.removesuffix("_gen")))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
