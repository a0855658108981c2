"""``rv_discrete(values=...)``, served by Categorical."""

from __future__ import annotations

from functools import cache, cached_property
from types import MethodType
from typing import Any

import numpy as np

from .._util._domains import DomainError
from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..distributions.discrete._categorical import Categorical
from ._family import DiscreteFamily
from ._frozen import DiscreteFrozen
from ._general import Arguments, Choice, Keywords
from ._hooks import ScipyTable
from ._typed import TypedBackend

_USUAL = {"values", "name", "seed"}
_COLUMNS = {np.ndarray, list, tuple, range}


class _TableBackend(TypedBackend):
    def build(self, family: Any, parameters: Arguments, strategy: Choice) -> Distribution[Any]:
        (loc,) = parameters
        if type(loc) is int and not loc and strategy == "auto":
            return family._quincunx_unshifted  # type: ignore[no-any-return]
        if np.ndim(loc):
            raise DomainError("loc must be a scalar")
        # The dtype of xk may be too narrow for the sum.
        values = family.xk.astype(np.int64 if family.xk.dtype.kind in "biu" else np.float64) + loc
        return Categorical(family.pk, values=values, strategy=strategy)  # type: ignore[arg-type]

    def evaluated_distribution(
        self, family: Any, args: Arguments, kwds: Keywords
    ) -> Distribution[Any] | None:
        # All tables share this backend, so it cannot keep the last one's distribution.
        return self.distribution(family, args, kwds)


class TableFamily(DiscreteFamily, ScipyTable):  # type: ignore[misc]
    """What ``rv_discrete(values=...)`` returns."""

    _quincunx = _TableBackend("rv_discrete", Categorical)
    _quincunx_frozen = DiscreteFrozen
    _quincunx_is_rebuilt = True

    def __new__(cls, *args: Any, **kwds: Any) -> TableFamily:
        """Skip scipy's ``__new__``, which would return its own class."""
        return object.__new__(cls)

    def __init__(self, *args: Any, **kwds: Any) -> None:
        table = _valid_table(kwds.get("values")) if not args and kwds.keys() <= _USUAL else None
        if table is None:
            super().__init__(*args, **kwds)
        else:
            self._set_up_quickly(*table, kwds)
        # Copies and pickles are rebuilt from these, and the caller's arrays may change by then.
        self._ctor_param["values"] = self.xk, self.pk

    def _set_up_quickly(self, xk: FloatArray, pk: FloatArray, kwds: Keywords) -> None:
        """Do what scipy's constructor does, except compiling the argument parsers again."""
        shared = _common_state()
        self.__dict__ = shared.copy()
        self._ctor_param = shared["_ctor_param"] | kwds
        self.xk, self.pk, self.a, self.b = xk, pk, xk[0], xk[-1]
        if kwds.get("name") is not None:
            self.name = kwds["name"]
        if kwds.get("seed") is not None:
            self.random_state = kwds["seed"]

    @cached_property
    def qvals(self) -> FloatArray:
        """The cumulative probabilities."""
        return np.cumsum(self.pk)

    @cached_property
    def _quincunx_unshifted(self) -> Distribution[Any]:
        return Categorical(self.pk, values=self.xk)


def _valid_table(values: Any) -> tuple[FloatArray, FloatArray] | None:
    """Return sorted outcomes and their probabilities, or None to let scipy check the table."""
    if type(values) not in (tuple, list) or len(values) != 2:
        return None
    if type(values[0]) not in _COLUMNS or type(values[1]) not in _COLUMNS:
        return None
    xk, pk = np.array(values[0]), np.array(values[1])
    if xk.dtype.kind not in "iuf" or pk.dtype.char != "d":
        return None
    if xk.shape != pk.shape or xk.ndim != 1 or xk.size < 2:
        return None
    if not _is_increasing(xk):
        order = xk.argsort()
        xk, pk = xk[order], pk[order]
        if not _is_increasing(xk):
            return None
    valid = pk.item(pk.argmin()) >= 0 and abs(float(np.add.reduce(pk)) - 1) < 1e-6
    return (xk, pk) if valid else None


def _is_increasing(values: FloatArray) -> bool:
    steps = values[1:] > values[:-1]
    return bool(steps.item(steps.argmin()))


@cache
def _common_state() -> Keywords:
    """Return the plain attributes that scipy sets on a table, and move its methods to the class.

    Bound to each table they would make a cycle, which only the garbage collector can free.
    """
    model = object.__new__(TableFamily)
    ScipyTable.__init__(model, values=([0], [1.0]))
    plain = {}
    for name, value in vars(model).items():
        if isinstance(value, MethodType):
            setattr(TableFamily, name, value.__func__)
        elif name != "qvals":
            plain[name] = value
    return plain
