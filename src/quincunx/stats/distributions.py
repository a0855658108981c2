"""``scipy.stats.distributions``, with the families of `quincunx.stats` in place of scipy's."""

from __future__ import annotations

import typing as _typing

import scipy.stats.distributions as _scipy_distributions

from .. import stats as _stats

__all__ = list(_scipy_distributions.__all__)


def __getattr__(name: str) -> _typing.Any:
    if name.startswith("__"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_stats if name in __all__ else _scipy_distributions, name)
