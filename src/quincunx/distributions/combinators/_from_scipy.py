"""scipy's distribution objects as laws."""

from __future__ import annotations

import reprlib
import sys
from typing import Any, Protocol, Self, cast, overload

import numpy as np
from numpy.typing import NDArray

from ..._util._cached import cached
from ..._util._cases import ignore_fp_errors
from ..._util._domains import FINITE, DomainError
from ..._util._typing import FloatArray, Shape, Values
from ...strategies import Strategy
from .._continuous_sampler import ContinuousSampler, ShapedName
from .._discrete_sampler import DiscreteSampler
from .._distribution import Distribution
from .._sampled import Outcome
from ..discrete._categorical import Categorical
from ._discrete import DiscreteName
from ._elements import AnyDistribution
from ._scipy_sources import Classic, Newer


class _RealTable(Protocol):
    @property
    def xk(self) -> NDArray[np.floating[Any]]: ...


class _NewerDiscrete(Protocol):
    def sample(self) -> np.integer[Any]: ...


class _Continuous(Protocol):
    def pdf(self, x: float, /) -> object: ...


class _Discrete(Protocol):
    def pmf(self, k: float, /) -> object: ...


@overload
def from_scipy(
    law: _RealTable, *, strategy: DiscreteName | Strategy = ...
) -> DiscreteSampler[float]: ...
@overload
def from_scipy(
    law: _NewerDiscrete, *, strategy: DiscreteName | Strategy = ...
) -> DiscreteSampler[int]: ...
@overload
def from_scipy(law: _Continuous, *, strategy: ShapedName | Strategy = ...) -> ContinuousSampler: ...
@overload
def from_scipy(
    law: _Discrete, *, strategy: DiscreteName | Strategy = ...
) -> DiscreteSampler[int]: ...
@ignore_fp_errors
def from_scipy(law: Any, *, strategy: str | Strategy = "auto") -> AnyDistribution:
    """Make a `ContinuousSampler` or a `DiscreteSampler` of one of scipy's univariate laws.

    Its functions and moments are scipy's, and as accurate as those. The draws are quincunx's, and
    so are the quantiles of a family for which scipy has to search. A law of ``quincunx.stats`` that
    has a typed class, or came from ``to_scipy``, gives that law itself.

    Parameters
    ----------
    law : object
        A frozen law of ``scipy.stats`` or ``quincunx.stats``; a family that needs no shapes, such
        as an ``rv_histogram`` or an ``rv_discrete(values=...)``; or one of the newer objects, such
        as ``scipy.stats.Normal()``. Only a frozen law may have array parameters.
    strategy : str or Strategy, default "auto"
        The sampling algorithm.

    Raises
    ------
    TypeError
        If `law` is multivariate, lacks its parameters, or is no law of scipy's.
    ValueError
        If its parameters are invalid.

    Examples
    --------
    >>> import quincunx as qx
    >>> import scipy.stats
    >>> law = qx.Truncated(qx.from_scipy(scipy.stats.cauchy(scale=2)), 0, 2)
    >>> print(round(law.pdf(0), 6))
    0.63662
    """
    if isinstance(law, Distribution):
        raise TypeError(f"{law!r} is a quincunx law already")
    if isinstance(typed := getattr(law, "_typed_law", None), Distribution):
        return typed._with_strategy(strategy)
    stats = sys.modules.get("scipy.stats")
    family = getattr(law, "dist", law)
    source: Classic | Newer
    if stats and isinstance(family, stats.rv_continuous | stats.rv_discrete):
        if family is law and family.numargs:
            raise TypeError(f"{family.name} needs its shapes: give {family.name}({family.shapes})")
        args, kwds = ((), {}) if family is law else (law.args, law.kwds)
        if hasattr(family, "xk"):
            return _table(family, args[0] if args else kwds.get("loc", 0), strategy)
        source = Classic.frozen(family, args, kwds)
    elif isinstance(law, type):
        raise TypeError(f"{law.__name__} is a class: call it with its parameters")
    elif all(hasattr(law, name) for name in ("support", "ccdf", "icdf", "iccdf")):
        source = Newer(law)
    elif "multivariate" in type(law).__module__ or hasattr(law, "covariance"):
        raise TypeError(f"law must be univariate, but is a {type(law).__name__}")
    else:
        raise TypeError(f"law must be a distribution of scipy.stats, not {reprlib.repr(law)}")
    return (ScipyDiscrete if source.discrete else ScipyContinuous)(source, strategy)


def _table(family: Any, loc: Any, strategy: Any) -> AnyDistribution:
    shift = FINITE.clean("loc", loc)
    if shift.ndim:
        raise DomainError("loc must be one number for a table")
    whole = family.xk.dtype.kind in "biu" and not shift % 1
    values = family.xk.astype(np.int64) + int(shift) if whole else family.xk + shift
    return Categorical(family.pk, values=values, strategy=strategy)


class _Wrapped(Distribution[Outcome]):
    _parameter_names = ("source", "strategy")

    source: Classic | Newer

    def __init__(self, source: Classic | Newer, strategy: str | Strategy) -> None:
        self._restore({"source": source})
        if np.isnan(np.array(self._support())).any():
            raise DomainError(f"the parameters of {source!r} are outside their domain")
        if self._shape and not source.broadcasts_to(self._shape):
            raise DomainError(f"{reprlib.repr(source)} must have scalar parameters to be wrapped")
        self._bind(strategy)

    def _set_parameters(self, values: tuple[Any, ...]) -> None:
        self.__dict__["_shape"] = np.shape(self._support()[0])

    def _attributes(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._parameter_names}

    def _part(self, shape: Shape, which: Any) -> Self:
        if not self._shape:
            return self
        part = object.__new__(type(self))
        part._restore(
            self._attributes() | {"source": cast(Classic, self.source).part(shape, which)}
        )
        return part

    def __repr__(self) -> str:
        strategy = "" if self.strategy == "auto" else f", strategy={self.strategy!r}"
        return f"from_scipy({self.source!r}{strategy})"

    def _ask(self, name: str, *arguments: Any) -> FloatArray:
        return np.asarray(self.source.call(name, *arguments), dtype=np.float64)[()]

    @cached
    @ignore_fp_errors
    def _ends(self) -> tuple[Values, Values]:
        first, last = np.array(np.broadcast_arrays(*self.source.call("support")), dtype=np.float64)
        return first, last

    def _support(self) -> tuple[Values, Values]:
        return self._ends

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._ask("cdf", x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._ask("sf", x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._ask("logcdf", x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._ask("logsf", x)

    def _mean(self) -> Values:
        return self._ask("mean")

    def _var(self) -> Values:
        return self._ask("var")

    def _skewness(self) -> Values:
        return self._ask("skewness")

    def _excess_kurtosis(self) -> Values:
        return self._ask("kurtosis")

    def _moment(self, order: int) -> Values:
        return self._ask("moment", order)

    def _entropy(self) -> Values:
        return self._ask("entropy")


class ScipyContinuous(_Wrapped[float], ContinuousSampler):
    """What `from_scipy` makes of a continuous law."""

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self._ask("pdf", x)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._ask("logpdf", x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._scipys_quantile(q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._scipys_quantile(q, True)

    def _scipys_quantile(self, q: FloatArray, upper: bool) -> FloatArray:
        # scipy's search takes a millisecond a point, and the integral of its density far less.
        if self.source.searches and not self._shape and (integral := self._integral_if_sound):
            return integral.quantile(np.ravel(q), upper).reshape(np.shape(q))
        return self._ask("isf" if upper else "ppf", q)


class ScipyDiscrete(_Wrapped[int], DiscreteSampler[int]):
    """What `from_scipy` makes of a discrete law. Its quantiles search scipy's tails."""

    def _pmf(self, k: FloatArray) -> FloatArray:
        return self._ask("pmf", k)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return self._ask("logpmf", k)
