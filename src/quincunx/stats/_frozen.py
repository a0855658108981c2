"""Frozen distributions, which are instances of scipy's frozen classes."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np
import scipy.stats

from .._util._arrays import read_only
from .._util._compatibility import check_format
from ..distributions._distribution import Distribution
from ..generators._sources import given_source
from ..strategies import Strategy
from ._general import Arguments, Choice, Keywords
from ._hooks import ScipyContinuousFrozen, ScipyDiscreteFrozen, copy_as, mixed

_FORMAT = 1
_DERIVED = {
    "args",
    "kwds",
    "dist",
    "a",
    "b",
    "_family",
    "_strategy",
    "_seed",
    "_typed",
    "_typed_at",
}


def _snapshot(value: Any) -> Any:
    """Copy an array parameter, so that scipy's methods and ours describe one distribution."""
    if isinstance(value, np.ndarray):
        return read_only(value.copy())
    return copy.deepcopy(value)


def _check_strategy(frozen: Any, strategy: Choice) -> None:
    """Raise an error now, rather than at the first draw, if a strategy does not fit."""
    if not isinstance(strategy, str | Strategy):
        raise TypeError(f"strategy must be a name or a Strategy instance, not {strategy!r}")
    if strategy not in ("auto", "scipy") and not np.isnan(frozen.support()).any():
        frozen.rvs(random_state=0)


class _LazyFrozen:
    """One of scipy's own families, frozen without the cost of building a new family.

    These are the calls that must be quick. scipy's class provides the others, by way of `dist`.
    """

    def __init__(self, family: Any, args: Arguments, kwds: Keywords, strategy: Choice) -> None:
        self._family = family
        self._strategy = strategy
        self._seed = family._random_state
        self._freeze(args, kwds)
        if strategy != "auto" and getattr(self._typed, "strategy", None) != strategy:
            _check_strategy(self, strategy)

    def _freeze(self, args: Arguments, kwds: Keywords) -> None:
        backend = self._family._quincunx
        self._typed = typed = backend.distribution(self._family, args, kwds, self._strategy)
        if hasattr(backend, "typed") and (typed is None or typed._shape_):
            args = tuple(map(_snapshot, args))
            kwds.update({name: _snapshot(value) for name, value in kwds.items()})
        self.args, self.kwds = args, kwds
        self._typed_at = args, kwds.copy()

    @property
    def _quincunx_typed(self) -> Distribution[Any] | None:
        """The typed distribution, rebuilt if `args` or `kwds` has been changed, as scipy allows."""
        try:
            current = (self.args, self.kwds) == self._typed_at
        except ValueError:  # one array has been replaced by another
            current = False
        if not current:
            self._freeze(self.args, self.kwds)
        return self._typed  # type: ignore[no-any-return]

    @cached_property
    def dist(self) -> Any:
        """A family of this object's own, as in scipy: seeding it seeds nothing else."""
        self._family = copy_as(type(self._family), self._family, self._seed)
        vars(self._family)["_quincunx_adapters"] = {}
        return self._family

    @cached_property
    def a(self) -> Any:
        """The lower end of the support, before loc and scale."""
        return self._standard_support()[0]

    @cached_property
    def b(self) -> Any:
        """The upper end of the support, before loc and scale."""
        return self._standard_support()[1]

    def _standard_support(self) -> Any:
        shapes, _, _ = self._family._parse_args(*self.args, **self.kwds)
        return self._family._get_support(*shapes)

    def rvs(
        self,
        size: Any = None,
        random_state: Any = None,
        *,
        rng: Any = None,
        strategy: Choice | None = None,
        workers: int = 1,
    ) -> Any:
        """Draw variates as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        source = random_state if rng is None else given_source(random_state, rng)
        if source is None:
            source = self.dist._random_state if "dist" in self.__dict__ else self._seed
        typed = None
        if strategy is None:
            typed, strategy = self._quincunx_typed, self._strategy
        family = self._family if strategy == "auto" else self.dist
        return family._quincunx.rvs(
            family, self.args, self.kwds, size, source, strategy, workers, typed
        )

    def _evaluate(self, method: str, x: Any) -> Any:
        typed, family = self._quincunx_typed, self._family
        return family._quincunx.evaluate(family, method, (x,), self.args, self.kwds, typed)

    def cdf(self, x: Any) -> Any:
        return self._evaluate("cdf", x)

    def sf(self, x: Any) -> Any:
        return self._evaluate("sf", x)

    def logcdf(self, x: Any) -> Any:
        return self._evaluate("logcdf", x)

    def logsf(self, x: Any) -> Any:
        return self._evaluate("logsf", x)

    def ppf(self, q: Any) -> Any:
        return self._evaluate("ppf", q)

    def isf(self, q: Any) -> Any:
        return self._evaluate("isf", q)

    def __getstate__(self) -> Keywords:
        return {
            "version": _FORMAT,
            "family": self.dist,
            "args": self.args,
            "kwds": self.kwds,
            "strategy": self._strategy,
            "attributes": {k: v for k, v in vars(self).items() if k not in _DERIVED},
        }

    def __setstate__(self, state: Keywords) -> None:
        check_format("the pickled frozen distribution", state.get("version"), _FORMAT)
        _LazyFrozen.__init__(self, state["family"], state["args"], state["kwds"], state["strategy"])
        vars(self).update(state["attributes"])


class ContinuousFrozen(_LazyFrozen, ScipyContinuousFrozen):  # type: ignore[misc]
    """A continuous family with its parameters fixed."""

    def pdf(self, x: Any) -> Any:
        return self._evaluate("pdf", x)

    def logpdf(self, x: Any) -> Any:
        return self._evaluate("logpdf", x)


class DiscreteFrozen(_LazyFrozen, ScipyDiscreteFrozen):  # type: ignore[misc]
    """A discrete family with its parameters fixed."""

    def pmf(self, k: Any) -> Any:
        return self._evaluate("pmf", k)

    def logpmf(self, k: Any) -> Any:
        return self._evaluate("logpmf", k)


# Messages name them as scipy's do. Pickles go by __qualname__, which stays.
ContinuousFrozen.__name__ = ScipyContinuousFrozen.__name__
DiscreteFrozen.__name__ = ScipyDiscreteFrozen.__name__


class _ExtraArguments:
    """Adds our arguments to the ``rvs`` of an object that scipy, or a user's class, has frozen."""

    _strategy: Choice = "auto"
    _quincunx_base: type[Any]

    dist: Any
    args: Arguments
    kwds: Keywords

    def rvs(
        self,
        size: Any = None,
        random_state: Any = None,
        *,
        rng: Any = None,
        strategy: Choice | None = None,
        workers: int = 1,
    ) -> Any:
        """Draw variates as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        options = {"size": size, "random_state": given_source(random_state, rng)}
        # A user's own rvs may know nothing of the extras, so it gets them only when they are used.
        if (choice := strategy or self._strategy) != "auto":
            options["strategy"] = choice
        if workers != 1:
            options["workers"] = workers
        return self.dist.rvs(*self.args, **self.kwds | options)

    @property
    def _quincunx_typed(self) -> object:
        plain = not self.args and not self.kwds and self._strategy == "auto"
        return getattr(self.dist, "_quincunx_typed", None) if plain else None

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_frozen, (_FORMAT, self._quincunx_base), self.__getstate__()


def with_extra_arguments(frozen: Any, family: Any, strategy: Choice) -> Any:
    """Make the object that scipy has frozen from `family` take our arguments."""
    # Older releases of scipy drop levy_stable's parameterization on freezing.
    for key in family._quincunx.settings:
        setattr(frozen.dist, key, getattr(family, key))
    if not isinstance(frozen, _ExtraArguments):
        if scipy.stats.distributions.rv_frozen not in type(frozen).__mro__:
            if strategy != "auto":
                raise TypeError(f"a {type(frozen).__name__} cannot keep a strategy")
            return frozen
        frozen.__class__ = mixed(_ExtraArguments, type(frozen))
        vars(frozen.dist)["_quincunx_adapters"] = {}
        if family._ctor_param.get("seed") is None:
            frozen.dist._random_state = family._random_state
    frozen._strategy = strategy
    _check_strategy(frozen, strategy)
    return frozen


def restore_frozen(version: int, kind: type[Any]) -> Any:
    """Unpickle a frozen distribution. Stored pickles refer to this function by name."""
    check_format("the pickled frozen distribution", version, _FORMAT)
    return object.__new__(mixed(_ExtraArguments, kind))
