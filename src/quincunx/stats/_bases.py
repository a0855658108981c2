"""scipy's base classes, whose subclasses get our samplers."""

from __future__ import annotations

from typing import Any

import scipy.stats

from ._direct import HistogramBackend
from ._family import Family
from ._hooks import ScipyTable, StandIn
from ._table import TableFamily


class rv_continuous(Family, scipy.stats.rv_continuous, metaclass=StandIn):  # type: ignore[misc]
    """scipy's base class of continuous families. A subclass draws by numerical inversion.

    Examples
    --------
    >>> from quincunx import stats
    >>> class ramp_gen(stats.rv_continuous):
    ...     def _pdf(self, x): return 2 * x
    >>> print(ramp_gen(a=0, b=1).rvs(size=10**6, random_state=1).mean().round(2))
    0.67
    """


class rv_histogram(Family, scipy.stats.rv_histogram, metaclass=StandIn):  # type: ignore[misc]
    """scipy's distribution of a histogram, with a quicker sampler.

    Examples
    --------
    >>> from quincunx import stats
    >>> dist = stats.rv_histogram(([1, 3], [0, 1, 2]))
    >>> print(dist.rvs(size=10**6, random_state=1).mean().round(2))
    1.25
    """

    _quincunx = HistogramBackend()


class rv_discrete(Family, scipy.stats.rv_discrete, metaclass=StandIn):  # type: ignore[misc]
    """scipy's base class of discrete families. Subclasses and ``values=`` draw from a table.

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
            # A table counts as an rv_discrete only through StandIn, so Python skips its __init__.
            return TableFamily(*args, **kwds)
        return instance
