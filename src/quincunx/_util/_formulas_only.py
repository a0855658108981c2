"""A switch that makes continuous distributions evaluate by their Python formulas, not in C.

Rejection methods search for a bound, and the search magnifies the last digit in which a kernel
differs. Their seeded draws depend on every bit of that bound, so they search with this switch on.
Combinators also turn it on for the cached values that such a search reads.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

FORMULAS_ONLY = ContextVar("FORMULAS_ONLY", default=False)


@contextmanager
def formulas_only(is_on: bool = True) -> Iterator[None]:
    """Set the switch for a block."""
    previous = FORMULAS_ONLY.set(is_on)
    try:
        yield
    finally:
        FORMULAS_ONLY.reset(previous)
