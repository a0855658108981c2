"""``scipy.stats.distributions``, with the families of `quincunx.stats` in place of scipy's."""

from __future__ import annotations

import sys as _sys
import typing as _typing

import scipy.stats.distributions as _scipy_distributions

__all__ = list(_scipy_distributions.__all__)


def __getattr__(name: str) -> _typing.Any:
    if name.startswith("__"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_sys.modules[__package__] if name in __all__ else _scipy_distributions, name)
