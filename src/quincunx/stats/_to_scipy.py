"""Typed distributions as scipy's frozen distributions."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..distributions._distribution import Distribution
from ..distributions._families import scipy_names
from ..distributions.discrete._categorical import Categorical
from ._bases import rv_continuous, rv_discrete
from ._general import Arguments, Backend, Choice
from ._registry import FAMILIES


class _WrappingBackend(Backend):
    """Draws exactly what the wrapped distribution draws."""

    def stream(self, family: Any, source: Any) -> Any:
        return source

    def least_draws(self, family: Any) -> float:
        return 0

    def adapter(self, family: Any, shapes: Arguments, count: int, strategy: Choice) -> Any:
        return family.law._with_strategy_(strategy)


class _Wrapping:
    """A family without shapes, whose standard form is a typed distribution."""

    law: Any

    def __new__(cls, *args: Any, **kwds: Any) -> Any:
        return object.__new__(cls)

    def __init__(self, law: Distribution[Any], **options: Any) -> None:
        self.law = law
        lower, upper = law.support()
        super().__init__(**{"a": lower, "b": upper, "name": type(law).__name__} | options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "law": self.law}  # type: ignore[misc]

    def _shape_info(self) -> list[Any]:
        return []

    @property
    def _quincunx_typed(self) -> Any:
        return self.law

    def _cdf(self, x: Any) -> Any:
        return self.law.cdf(x)

    def _sf(self, x: Any) -> Any:
        return self.law.sf(x)

    def _logcdf(self, x: Any) -> Any:
        return self.law.logcdf(x)

    def _logsf(self, x: Any) -> Any:
        return self.law.logsf(x)

    def _ppf(self, q: Any) -> Any:
        return self.law.ppf(q)

    def _isf(self, q: Any) -> Any:
        return self.law.isf(q)

    def _stats(self, moments: str = "mv") -> tuple[Any, ...]:
        return tuple(self.law.stats(letter) if letter in moments else None for letter in "mvsk")

    def _munp(self, n: Any) -> Any:
        return self.law.moment(n)

    def _entropy(self) -> Any:
        return self.law.entropy()


class WrappedContinuous(_Wrapping, rv_continuous):  # type: ignore[misc]
    """The family behind `to_scipy` of a continuous distribution."""

    _quincunx = _WrappingBackend()

    def _pdf(self, x: Any) -> Any:  # type: ignore[override]
        return self.law.pdf(x)

    def _logpdf(self, x: Any) -> Any:  # type: ignore[override]
        return self.law.logpdf(x)


class WrappedDiscrete(_Wrapping, rv_discrete):  # type: ignore[misc]
    """The family behind `to_scipy` of a distribution on the integers."""

    _quincunx = _WrappingBackend()

    def _pmf(self, k: Any) -> Any:
        return self.law.pmf(k)

    def _logpmf(self, k: Any) -> Any:
        return self.law.logpmf(k)


def to_scipy(law: Distribution[Any]) -> Any:
    """Convert a typed distribution to a frozen one, which works wherever one of scipy's does.

    Parameters
    ----------
    law : ContinuousSampler or DiscreteSampler
        Built in, a combinator, or your own. Only a family that scipy has may have array
        parameters.

    Returns
    -------
    rv_continuous_frozen or rv_discrete_frozen
        For what needs a family, such as ``scipy.stats.fit``, pass its ``dist``. That is scipy's
        family if there is one, and otherwise the location-scale family of `law`.

    Examples
    --------
    >>> import quincunx as qx
    >>> from quincunx import stats
    >>> frozen = stats.to_scipy(qx.Truncated(qx.Normal(), 0))
    >>> isinstance(frozen.dist, stats.rv_continuous), round(float(frozen.mean()), 4)
    (True, 0.7979)
    """
    if not isinstance(law, Distribution):
        raise TypeError(f"law must be a ContinuousSampler or a DiscreteSampler, not {law!r}")
    if type(law).__module__.startswith("quincunx."):
        names = [name for kind in type(law).__mro__[:2] for name in scipy_names(kind)]
        if names and type(law).__name__ == FAMILIES[names[0]]._quincunx.typed.__name__:
            return FAMILIES[names[0]]._quincunx.frozen(FAMILIES[names[0]], law)
    if law._shape_:
        raise ValueError(f"law must have scalar parameters, not ones of shape {law._shape_}")
    if not law._has_atoms_:
        return WrappedContinuous(law)()
    if law._dtype_ is np.int64:
        return WrappedDiscrete(law)()
    # scipy's only discrete distribution off the integers is the table.
    objection = law._table_objection_()  # type: ignore[attr-defined]
    if objection and not isinstance(law, Categorical):
        raise ValueError(
            f"scipy needs a table of {law!r}, whose outcomes are floats, but {objection}"
        )
    weights, _, outcomes = law._mass_table_()  # type: ignore[attr-defined]
    values, places = np.unique(outcomes, return_inverse=True)
    return rv_discrete(values=(values, np.bincount(places, weights / weights.sum())))()
