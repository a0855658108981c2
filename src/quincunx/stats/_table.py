"""``rv_discrete(values=...)``, served by Categorical."""

from abc import ABCMeta
from functools import cached_property
from typing import Any

import numpy as np
import scipy.stats
from scipy.stats._distn_infrastructure import rv_sample

from ..distributions._distribution import Distribution
from ..distributions._domains import DomainError
from ..distributions.discrete._categorical import Categorical
from ._family import Arguments, Choice
from ._kinds import DiscreteFamily


class TableFamily(DiscreteFamily, rv_sample):  # type: ignore[misc]
    """What ``rv_discrete(values=...)`` returns."""

    _typed = Categorical

    def __new__(cls, *args: Any, **kwds: Any) -> "TableFamily":
        """Skip scipy's ``__new__``, which would return its own class."""
        return object.__new__(cls)

    @cached_property
    def _original(self) -> Any:
        return scipy.stats.rv_discrete(**self._updated_ctor_param())

    @cached_property
    def _plain(self) -> Distribution[Any]:
        return Categorical(self.pk, self.xk)

    def _build(self, parameters: Arguments, strategy: Choice) -> Distribution[Any]:
        (loc,) = parameters
        if type(loc) is int and not loc and strategy == "auto":
            return self._plain
        if np.ndim(loc):
            raise DomainError("loc must be one number")
        # Not xk itself, whose dtype may be too narrow for the sum.
        values = self.xk.astype(np.int64 if self.xk.dtype.kind in "biu" else np.float64) + loc
        return Categorical(self.pk, values, strategy=strategy)  # type: ignore[arg-type]


class _StandIn(ABCMeta):
    """Makes `rv_discrete` answer ``isinstance`` as scipy's class does."""

    def __instancecheck__(cls, instance: object) -> bool:
        return cls.__subclasscheck__(type(instance))

    def __subclasscheck__(cls, subclass: type) -> bool:
        if cls is rv_discrete:
            return issubclass(subclass, scipy.stats.rv_discrete)
        return super().__subclasscheck__(subclass)


class rv_discrete(scipy.stats.rv_discrete, metaclass=_StandIn):
    """scipy's base class of discrete families; given ``values``, it draws by the alias method.

    Examples
    --------
    >>> from quincunx import stats
    >>> coin = stats.rv_discrete(values=([0, 1], [0.25, 0.75]))
    >>> print(coin.mean(), coin.rvs(size=5, random_state=1).shape)
    0.75 (5,)
    """

    def __new__(cls, *args: Any, **kwds: Any) -> Any:
        """Build a `TableFamily` where scipy would build its table class."""
        instance = super().__new__(cls, *args, **kwds)
        if isinstance(instance, rv_sample):
            # A table counts as an rv_discrete only through _StandIn, so Python skips its __init__.
            return TableFamily(*args, **kwds)
        return instance
