"""``rv_discrete(values=...)``, served by Categorical."""

from __future__ import annotations

from functools import cache, cached_property
from types import MethodType
from typing import Any

import numpy as np
import scipy.stats

from .._util._domains import DomainError
from .._util._typing import FloatArray
from ..distributions._distribution import Distribution
from ..distributions.discrete._categorical import Categorical
from ._family import Arguments, Choice, Keywords
from ._hooks import ScipyTable
from ._kinds import DiscreteFamily

_USUAL = {"values", "name", "seed"}
_COLUMNS = {np.ndarray, list, tuple, range}


class TableFamily(DiscreteFamily, ScipyTable):  # type: ignore[misc]
    """What ``rv_discrete(values=...)`` returns."""

    _typed = Categorical

    def __new__(cls, *args: Any, **kwds: Any) -> TableFamily:
        """Skip scipy's ``__new__``, which would return its own class."""
        return object.__new__(cls)

    def __init__(self, *args: Any, **kwds: Any) -> None:
        table = _sound_table(kwds.get("values")) if not args and kwds.keys() <= _USUAL else None
        if table is None:
            super().__init__(*args, **kwds)
        else:
            self._set_up_quickly(*table, kwds)
        # Copies and pickles are rebuilt from these, and the caller's arrays may change by then.
        self._ctor_param["values"] = self.xk, self.pk

    def _set_up_quickly(self, outcomes: FloatArray, masses: FloatArray, kwds: Keywords) -> None:
        """Do what scipy's constructor does, but for compiling the argument parsers anew."""
        shared = _common_state()
        self.__dict__ = shared.copy()
        self._ctor_param = shared["_ctor_param"] | kwds
        self.xk, self.pk, self.a, self.b = outcomes, masses, outcomes[0], outcomes[-1]
        if kwds.get("name") is not None:
            self.name = kwds["name"]
        if kwds.get("seed") is not None:
            self.random_state = kwds["seed"]

    @cached_property
    def qvals(self) -> FloatArray:
        """The running sums of the masses."""
        return np.cumsum(self.pk)

    @cached_property
    def _original(self) -> Any:
        return scipy.stats.rv_discrete(**self._updated_ctor_param())

    @cached_property
    def _plain(self) -> Distribution[Any]:
        return Categorical(self.pk, values=self.xk)

    def _build(self, parameters: Arguments, strategy: Choice) -> Distribution[Any]:
        (loc,) = parameters
        if type(loc) is int and not loc and strategy == "auto":
            return self._plain
        if np.ndim(loc):
            raise DomainError("loc must be one number")
        # Not xk itself, whose dtype may be too narrow for the sum.
        values = self.xk.astype(np.int64 if self.xk.dtype.kind in "biu" else np.float64) + loc
        return Categorical(self.pk, values=values, strategy=strategy)  # type: ignore[arg-type]


def _sound_table(values: Any) -> tuple[FloatArray, FloatArray] | None:
    """Give sorted outcomes and their masses, or leave a doubtful table to scipy."""
    if type(values) not in (tuple, list) or len(values) != 2:
        return None
    if type(values[0]) not in _COLUMNS or type(values[1]) not in _COLUMNS:
        return None
    outcomes, masses = np.array(values[0]), np.array(values[1])
    if outcomes.dtype.kind not in "iuf" or masses.dtype.char != "d":
        return None
    if outcomes.shape != masses.shape or outcomes.ndim != 1 or outcomes.size < 2:
        return None
    if not _rises(outcomes):
        order = outcomes.argsort()
        outcomes, masses = outcomes[order], masses[order]
        if not _rises(outcomes):
            return None
    sound = masses.item(masses.argmin()) >= 0 and abs(float(np.add.reduce(masses)) - 1) < 1e-6
    return (outcomes, masses) if sound else None


def _rises(values: FloatArray) -> bool:
    rises = values[1:] > values[:-1]
    return bool(rises.item(rises.argmin()))


@cache
def _common_state() -> Keywords:
    """Give the plain attributes that scipy sets on a table, and move its methods to the class.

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
