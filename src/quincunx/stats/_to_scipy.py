"""Typed laws as scipy's frozen distributions."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..distributions._distribution import Distribution
from ..distributions.discrete._categorical import Categorical
from ..strategies import Strategy
from ._bases import rv_continuous, rv_discrete
from ._registry import family
from ._typed import TYPED


class _OfLaw:
    """A family without shapes, whose standard form is a typed law."""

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

    def _least_draws(self) -> float:
        return 0

    def _plan(self, shapes: tuple[Any, ...], count: int, strategy: str | Strategy) -> Any:
        return self._typed_law._with_strategy(strategy)

    @property
    def _typed_law(self) -> Any:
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


class ContinuousOfLaw(_OfLaw, rv_continuous):  # type: ignore[misc]
    """The family behind `to_scipy` of a continuous law."""

    def _pdf(self, x: Any) -> Any:  # type: ignore[override]
        return self.law.pdf(x)

    def _logpdf(self, x: Any) -> Any:  # type: ignore[override]
        return self.law.logpdf(x)


class DiscreteOfLaw(_OfLaw, rv_discrete):  # type: ignore[misc]
    """The family behind `to_scipy` of a law on the integers."""

    def _pmf(self, k: Any) -> Any:
        return self.law.pmf(k)

    def _logpmf(self, k: Any) -> Any:
        return self.law.logpmf(k)


def to_scipy(law: Distribution[Any]) -> Any:
    """Give a typed law as a frozen distribution, which passes wherever one of scipy's does.

    Parameters
    ----------
    law : ContinuousSampler or DiscreteSampler
        Built in, a combinator, or your own. Only a family that scipy has may have array
        parameters.

    Returns
    -------
    rv_continuous_frozen or rv_discrete_frozen
        For what needs a family, such as ``scipy.stats.fit``, pass its ``dist``. That is scipy's
        family if there is one, and otherwise the family of shifts and stretches of `law`.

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
    for name, typed in TYPED.items():
        if type(law).__module__.startswith("quincunx.") and typed.__name__ == type(law).__name__:
            shapes = [getattr(law, key) for key in law._domains if key not in ("loc", "scale")]
            placement = {key: getattr(law, key) for key in law._domains if key in ("loc", "scale")}
            return family(name)(*shapes, **placement, strategy=law.strategy)
    if law._shape:
        raise ValueError(f"law must have scalar parameters, not ones of shape {law._shape}")
    if not law._has_atoms:
        return ContinuousOfLaw(law)()
    if law._dtype is np.int64:
        return DiscreteOfLaw(law)()
    # scipy's only discrete law off the integers is the table.
    objection = law._table_objection()  # type: ignore[attr-defined]
    if objection and not isinstance(law, Categorical):
        raise ValueError(
            f"scipy needs a table of {law!r}, whose outcomes are floats, but {objection}"
        )
    weights, _, outcomes = law._mass_table()  # type: ignore[attr-defined]
    values, places = np.unique(outcomes, return_inverse=True)
    return rv_discrete(values=(values, np.bincount(places, weights / weights.sum())))()
