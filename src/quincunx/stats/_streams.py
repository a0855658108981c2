"""Getting scipy's own seeded numbers."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from ..generators import UniformGenerator
from ..generators._sources import given_source

WANTS_SCIPY = ContextVar("scipy_streams", default=False)


@contextlib.contextmanager
def scipy_streams() -> Iterator[None]:
    """Within the block, draw scipy's seeded numbers wherever no strategy is named.

    It holds for the thread or task that enters it, and also serves as a decorator.

    Examples
    --------
    >>> import scipy.stats
    >>> from quincunx import stats
    >>> with stats.scipy_streams():
    ...     print(stats.norm.rvs(random_state=1) == scipy.stats.norm.rvs(random_state=1))
    True
    """
    token = WANTS_SCIPY.set(True)
    try:
        yield
    finally:
        WANTS_SCIPY.reset(token)


def source_for_scipy(random_state: Any, rng: Any) -> Any:
    """Give a call's source in a form that scipy's samplers take."""
    source = given_source(random_state, rng)
    return source.to_numpy() if isinstance(source, UniformGenerator) else source
