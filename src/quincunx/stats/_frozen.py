"""Frozen distributions that pass for scipy's, without its cost of building a new family each."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import Any

import numpy as np

from .._util._arrays import read_only
from .._util._compatibility import check_format
from ._family import Arguments, Choice, Family, Keywords
from ._hooks import ScipyContinuousFrozen, ScipyDiscreteFrozen
from ._streams import WANTS_SCIPY

_FORMAT = 1
_MADE_AGAIN = {
    "args",
    "kwds",
    "dist",
    "a",
    "b",
    "_family",
    "_strategy",
    "_seed",
    "_built",
    "_built_from",
}


def _snapshot(value: Any) -> Any:
    """Copy an array parameter, so that scipy's methods and ours go on describing one law."""
    if isinstance(value, np.ndarray):
        return read_only(value.copy())
    return copy.deepcopy(value)


class _Frozen:
    """The calls that must be quick. scipy's class provides the others, by way of `dist`."""

    def __init__(self, family: Family, args: Arguments, kwds: Keywords, strategy: Choice) -> None:
        self._family = family
        self._strategy = strategy
        self._seed = family._random_state
        self._freeze(args, kwds)

    def _freeze(self, args: Arguments, kwds: Keywords) -> None:
        self._built = law = self._family._law(args, kwds, self._strategy)
        if isinstance(law, Exception) or law._shape:
            args = tuple(map(_snapshot, args))
            kwds.update({name: _snapshot(value) for name, value in kwds.items()})
        self.args, self.kwds = args, kwds
        self._built_from = args, kwds.copy()

    @property
    def _law(self) -> Any:
        """The typed law, rebuilt if `args` or `kwds` has been changed, as scipy allows."""
        try:
            current = (self.args, self.kwds) == self._built_from
        except ValueError:  # one array has been replaced by another
            current = False
        if not current:
            self._freeze(self.args, self.kwds)
        return self._built

    # What from_scipy looks for.
    _typed_law = _law

    @cached_property
    def dist(self) -> Family:
        """A family of this object's own, as in scipy: seeding it seeds nothing else."""
        return type(self._family)(**self._family._updated_ctor_param() | {"seed": self._seed})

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
        return self._family._original._get_support(*shapes)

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
        if random_state is None and rng is None:
            random_state = self.dist._random_state if "dist" in self.__dict__ else self._seed
        if strategy is None:
            law, strategy = self._law, self._strategy
            plain = strategy == "auto" and not isinstance(law, Exception) and not law._shape
            if plain and not WANTS_SCIPY.get():
                return law.rvs(size, random_state, rng=rng, workers=workers)
        else:
            law = self._family._law(self.args, self.kwds, strategy)
        return self._family._draw(
            law, self.args, self.kwds, strategy, size, random_state, rng, workers
        )

    def cdf(self, x: Any) -> Any:
        return self._family._call("cdf", (x,), self.args, self.kwds, self._law)

    def sf(self, x: Any) -> Any:
        return self._family._call("sf", (x,), self.args, self.kwds, self._law)

    def logcdf(self, x: Any) -> Any:
        return self._family._call("logcdf", (x,), self.args, self.kwds, self._law)

    def logsf(self, x: Any) -> Any:
        return self._family._call("logsf", (x,), self.args, self.kwds, self._law)

    def ppf(self, q: Any) -> Any:
        return self._family._call("ppf", (q,), self.args, self.kwds, self._law)

    def isf(self, q: Any) -> Any:
        return self._family._call("isf", (q,), self.args, self.kwds, self._law)

    def __getstate__(self) -> Keywords:
        return {
            "version": _FORMAT,
            "family": self.dist,
            "args": self.args,
            "kwds": self.kwds,
            "strategy": self._strategy,
            "attributes": {k: v for k, v in vars(self).items() if k not in _MADE_AGAIN},
        }

    def __setstate__(self, state: Keywords) -> None:
        check_format("the pickled frozen distribution", state.get("version"), _FORMAT)
        _Frozen.__init__(self, state["family"], state["args"], state["kwds"], state["strategy"])
        vars(self).update(state["attributes"])


class ContinuousFrozen(_Frozen, ScipyContinuousFrozen):  # type: ignore[misc]
    """A continuous family with its parameters fixed."""

    def pdf(self, x: Any) -> Any:
        return self._family._call("pdf", (x,), self.args, self.kwds, self._law)

    def logpdf(self, x: Any) -> Any:
        return self._family._call("logpdf", (x,), self.args, self.kwds, self._law)


class DiscreteFrozen(_Frozen, ScipyDiscreteFrozen):  # type: ignore[misc]
    """A discrete family with its parameters fixed."""

    def pmf(self, k: Any) -> Any:
        return self._family._call("pmf", (k,), self.args, self.kwds, self._law)

    def logpmf(self, k: Any) -> Any:
        return self._family._call("logpmf", (k,), self.args, self.kwds, self._law)


# Messages name them as scipy's do. Pickles go by __qualname__, which stays.
ContinuousFrozen.__name__ = ScipyContinuousFrozen.__name__
DiscreteFrozen.__name__ = ScipyDiscreteFrozen.__name__
