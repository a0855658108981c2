"""A drop-in for ``scipy.stats``.

The families named here sample and evaluate through quincunx: the same laws as scipy's, but not
its seeded numbers, unless given ``strategy="scipy"``. Every other name is scipy's own.

Examples
--------
>>> from quincunx import stats
>>> stats.gamma.rvs(2.5, scale=2, size=1000, random_state=1).shape
(1000,)
>>> print(stats.norm(0, 1, strategy="box-muller").cdf(0))
0.5
"""

import importlib as _importlib
import sys as _sys
import typing as _typing

import scipy.stats as _scipy_stats

from ._registry import beta, binom, expon, gamma, lognorm, norm, poisson, t, uniform, weibull_min
from ._table import rv_discrete

__all__ = [
    "beta",
    "binom",
    "expon",
    "gamma",
    "lognorm",
    "norm",
    "poisson",
    "rv_discrete",
    "t",
    "uniform",
    "weibull_min",
]
if not _typing.TYPE_CHECKING:
    __all__ += sorted(set(_scipy_stats.__all__) - set(__all__))

for _name in ("contingency", "distributions", "mstats", "qmc", "sampling"):
    _sys.modules[f"{__name__}.{_name}"] = _importlib.import_module(f"scipy.stats.{_name}")


def __getattr__(name: str) -> _typing.Any:
    if not name.startswith("__") and hasattr(_scipy_stats, name):
        return getattr(_scipy_stats, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
