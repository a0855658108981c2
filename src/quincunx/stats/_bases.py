"""scipy's base classes, whose subclasses get our samplers."""

from __future__ import annotations

from abc import ABCMeta
from typing import Any

import scipy.stats

from ._drawing import Drawing
from ._hooks import ScipyTable
from ._table import TableFamily


class _StandIn(ABCMeta):
    """Makes each class here answer ``isinstance`` as scipy's class of the same name does."""

    def __instancecheck__(cls, instance: object) -> bool:
        return cls.__subclasscheck__(type(instance))

    def __subclasscheck__(cls, subclass: type) -> bool:
        if cls.__module__ == __name__:
            return issubclass(subclass, cls.__bases__[1])
        return super().__subclasscheck__(subclass)


class rv_continuous(Drawing, scipy.stats.rv_continuous, metaclass=_StandIn):  # type: ignore[misc]
    """scipy's base class of continuous families. A subclass draws by numerical inversion.

    Examples
    --------
    >>> from quincunx import stats
    >>> class ramp_gen(stats.rv_continuous):
    ...     def _pdf(self, x): return 2 * x
    >>> print(ramp_gen(a=0, b=1).rvs(size=10**6, random_state=1).mean().round(2))
    0.67
    """


class rv_histogram(Drawing, scipy.stats.rv_histogram, metaclass=_StandIn):  # type: ignore[misc]
    """scipy's law of a histogram, which picks its bins by the alias method.

    Examples
    --------
    >>> from quincunx import stats
    >>> law = stats.rv_histogram(([1, 3], [0, 1, 2]))
    >>> print(law.rvs(size=10**6, random_state=1).mean().round(2))
    1.25
    """


class rv_discrete(Drawing, scipy.stats.rv_discrete, metaclass=_StandIn):  # type: ignore[misc]
    """scipy's base class of discrete families. A subclass, or given ``values``, draws by a table.

    Examples
    --------
    >>> from quincunx import stats
    >>> coin = stats.rv_discrete(values=([0, 1], [0.25, 0.75]))
    >>> print(coin.mean(), coin.rvs(size=5, random_state=1).shape)
    0.75 (5,)
    """

    def __new__(cls, *args: Any, **kwds: Any) -> Any:
        """Build a `TableFamily` where scipy would build its table class."""
        if kwds.get("values") is not None:
            return TableFamily(*args, **kwds)
        instance = super().__new__(cls, *args, **kwds)
        if type(instance) is ScipyTable:
            # A table counts as an rv_discrete only through _StandIn, so Python skips its __init__.
            return TableFamily(*args, **kwds)
        return instance
