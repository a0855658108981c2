"""Every univariate family of the installed scipy, as an instance of a subclass of its class."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import scipy.stats

from ..distributions._scipy_samplers import SAMPLERS
from ..distributions.combinators._scipy_sources import DEFINING, is_unchanged, typed_classes
from ._direct import DirectBackend, PoissonBinomialBackend
from ._family import ContinuousFamily, DiscreteFamily, Family, is_setting
from ._frozen import ContinuousFrozen, DiscreteFrozen
from ._general import GENERAL_BACKEND
from ._hooks import INTACT, copy_as, first_of_scipy, scipys
from ._typed import TypedBackend

NAMES = frozenset(
    name
    for name in scipy.stats.__all__
    if isinstance(vars(scipy.stats).get(name), scipy.stats.rv_continuous | scipy.stats.rv_discrete)
)
_PARSERS = ("_parse_args", "_parse_args_rvs", "_parse_args_stats")


def _setattr(self: Any, name: str, value: Any) -> None:
    """Take the general route while an instance differs from scipy's, as with another support."""
    object.__setattr__(self, name, value)
    if name in DEFINING and (original := type(self)._quincunx.original) is not None:
        changes = {"_quincunx": GENERAL_BACKEND, "_quincunx_frozen": None}
        if is_unchanged(self, original):
            for key in changes:
                vars(self).pop(key, None)
        else:
            vars(self).update(changes)
        if name.startswith("_"):
            self._attach_methods()  # scipy wraps some formulas, which would be the old ones


def _eq(self: Any, other: Any) -> bool:
    """Pass for scipy's object in its look-ups, as when ``goodness_of_fit`` chooses a fit."""
    original = self._quincunx.original
    return self is other or (
        original is not None
        and (other is original or getattr(other, "_quincunx", None) is self._quincunx)
    )


def _fit(original: Any) -> Any:
    @functools.wraps(type(original).fit)
    def fit(self: Any, data: Any, *args: Any, **kwds: Any) -> Any:
        # scipy's own object gives scipy's estimates to the last bit.
        if self._quincunx.original and not any(is_setting(self, name) for name in vars(self)):
            return original.fit(data, *args, **kwds)
        return scipys(self).fit(data, *args, **kwds)

    return fit


class _GenericFit:
    """Makes ``super(type(family), family).fit`` the generic fit, as scipy and its users expect."""

    def fit(self: Any, data: Any, *args: Any, **kwds: Any) -> Any:
        return super(first_of_scipy(type(self)), self).fit(data, *args, **kwds)  # type: ignore[misc]


def _attach_parsers(self: Any) -> None:
    scipys(self)._attach_methods()
    # scipy puts these on its one instance of poisson_binom, from outside the class.
    vars(self).update(
        {name: getattr(vars(scipy.stats)["poisson_binom"], name) for name in _PARSERS}
    )


def _build(name: str) -> Any:
    original = vars(scipy.stats)[name]
    kind, discrete = type(original), isinstance(original, scipy.stats.rv_discrete)
    members: dict[str, Any] = {
        "__module__": __name__,
        "__setattr__": _setattr,
        "__eq__": _eq,
        "__hash__": lambda self: hash(original),
        "_quincunx_is_rebuilt": True,
    }
    mixin: type[Family] = Family
    if name in typed_classes():
        mixin = DiscreteFamily if discrete else ContinuousFamily
        members["_quincunx"] = TypedBackend(name, typed_classes()[name], original)
    elif name in SAMPLERS:
        direct = PoissonBinomialBackend if name == "poisson_binom" else DirectBackend
        members["_quincunx"] = direct(name, original, SAMPLERS[name])
    else:
        members["_quincunx"] = backend = type(GENERAL_BACKEND)()
        backend.name, backend.original = name, original
    # A setting can change after freezing, which a kept typed distribution would miss.
    if kind.__call__ is scipy.stats.rv_continuous.__call__ and not members["_quincunx"].settings:
        members["_quincunx_frozen"] = DiscreteFrozen if discrete else ContinuousFrozen
    if not discrete:
        members["fit"] = _fit(original)
    if name == "poisson_binom":
        members["_attach_methods"] = _attach_parsers
    bases = (mixin, kind) if discrete else (_GenericFit, mixin, kind)
    family = copy_as(type(f"{name}_gen", bases, members), original, np.random.mtrand._rand)
    for setting in [key for key in vars(family).keys() & vars(kind) if is_setting(family, key)]:
        delattr(family, setting)
    return family


FAMILIES = {name: _build(name) for name in NAMES} if INTACT else {}
# Pickles find each class here by its name.
globals().update({type(family).__name__: type(family) for family in FAMILIES.values()})
