"""A drop-in for ``scipy.stats``.

Its families sample the same distributions as scipy's, but do not give its seeded numbers unless
given ``strategy="scipy"`` or called within `scipy_streams`. Every other name is scipy's own.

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

from .._util._compatibility import keep_importable as _keep_importable
from . import _frozen, _hooks, _kde, _multivariate, _newer, _registry, _to_scipy
from ._streams import scipy_streams
from ._to_scipy import to_scipy

__all__ = ["scipy_streams", "to_scipy"]
__all__ += _scipy_stats.__all__

globals().update({k: v for k, v in vars(_scipy_stats).items() if k in _scipy_stats.__all__})
globals().update(_registry.FAMILIES, gaussian_kde=_kde.gaussian_kde)
if _hooks.INTACT:
    from ._bases import rv_continuous, rv_discrete, rv_histogram  # noqa: F401

    globals().update(_newer.OBJECTS)
if _hooks.MULTIVARIATE_INTACT:
    globals().update(_multivariate.FAMILIES)

for _name in ("contingency", "mstats", "qmc", "sampling"):
    _sys.modules[f"{__name__}.{_name}"] = _importlib.import_module(f"scipy.stats.{_name}")
    globals()[_name] = _sys.modules[f"{__name__}.{_name}"]
distributions = _importlib.import_module(f"{__name__}.distributions")


def __getattr__(name: str) -> _typing.Any:
    if not name.startswith("__") and hasattr(_scipy_stats, name):
        return getattr(_scipy_stats, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


_keep_importable(
    __name__,
    {
        "_drawing.restore_frozen": _frozen.restore_frozen,
        "_to_scipy.ContinuousOfLaw": _to_scipy.WrappedContinuous,
        "_to_scipy.DiscreteOfLaw": _to_scipy.WrappedDiscrete,
    },
)
