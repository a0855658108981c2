"""scipy's distribution objects as typed distributions."""

from __future__ import annotations

import copy
import reprlib
import sys
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, Self, cast, overload

import numpy as np
from numpy.typing import NDArray

from ..._util._cached import cached
from ..._util._cases import ignore_fp_errors
from ..._util._domains import FINITE, DomainError
from ..._util._typing import Draws, FloatArray, Shape, Values
from ...strategies import Strategy
from ...strategies._variates import SampleFunction
from .._continuous_sampler import ContinuousSampler, ShapedName
from .._discrete_sampler import DiscreteSampler
from .._distribution import Distribution
from .._family_bases._directly_sampled import DirectlySampled
from .._result_types import ArrayParameters, Outcome
from .._scipy_samplers import SAMPLERS
from ..discrete._categorical import Categorical
from ._elements import AnyDistribution, DiscreteName
from ._scipy_sources import Classic, Newer, library_name, typed_classes

# The families of quincunx.stats that had a typed class in release 0.1.0.
TYPED_IN_VERSION_1 = frozenset(
    """arcsine bernoulli beta binom cauchy chi2 erlang expon f gamma genextreme genpareto geom
    gumbel_r halfnorm hypergeom invgamma invgauss laplace logistic lognorm logser loguniform nbinom
    ncx2 norm pareto poisson powerlaw randint rayleigh reciprocal t triang truncnorm uniform
    vonmises_line weibull_min zipf""".split()  # noqa: SIM905
)
# A typed class draws the same numbers by these as the wrapper of scipy's functions does.
_INVERTING = ("inverse", "table")
# By the id of each distribution that 0.1.0 would have wrapped, how to build that wrapper.
_RELEASED_FORMS: dict[int, Callable[[], AnyDistribution]] = {}


class _RealTable(Protocol):
    @property
    def xk(self) -> NDArray[np.floating[Any]]: ...


class _NewerDiscrete(Protocol):
    def sample(self) -> np.integer[Any]: ...


class _FrozenArrays(Protocol):
    @property
    def kwds(self) -> object: ...
    def mean(self) -> NDArray[Any]: ...


class _Continuous(Protocol):
    def pdf(self, x: float, /) -> object: ...


class _Discrete(Protocol):
    def pmf(self, k: float, /) -> object: ...


class _ContinuousArrays(_Continuous, _FrozenArrays, Protocol): ...


class _DiscreteArrays(_Discrete, _FrozenArrays, Protocol): ...


@overload
def from_scipy(
    law: _RealTable, *, strategy: DiscreteName | Strategy = ...
) -> DiscreteSampler[float]: ...
@overload
def from_scipy(
    law: _NewerDiscrete, *, strategy: DiscreteName | Strategy = ...
) -> DiscreteSampler[int]: ...
@overload
def from_scipy(
    law: _ContinuousArrays, *, strategy: ShapedName | Strategy = ...
) -> ContinuousSampler[ArrayParameters]: ...
@overload
def from_scipy(
    law: _DiscreteArrays, *, strategy: DiscreteName | Strategy = ...
) -> DiscreteSampler[int, ArrayParameters]: ...
@overload
def from_scipy(law: _Continuous, *, strategy: ShapedName | Strategy = ...) -> ContinuousSampler: ...
@overload
def from_scipy(
    law: _Discrete, *, strategy: DiscreteName | Strategy = ...
) -> DiscreteSampler[int]: ...
@ignore_fp_errors
def from_scipy(law: Any, *, strategy: str | Strategy = "auto") -> AnyDistribution:
    """Convert a univariate distribution of scipy's to a `ContinuousSampler` or `DiscreteSampler`.

    A family that has a typed class gives that class, with its accurate functions. Any other keeps
    scipy's functions and moments, and draws by quincunx's sampler for that family, or by inversion
    if it is a subclass or a histogram. The result of ``to_scipy`` gives its distribution back.

    Parameters
    ----------
    law : object
        A frozen distribution of ``scipy.stats`` or ``quincunx.stats``; a family that needs no
        shapes, such as an ``rv_histogram`` or an ``rv_discrete(values=...)``; or one of the newer
        objects, such as ``scipy.stats.Normal()``.
    strategy : str or Strategy, default "auto"
        The sampling algorithm. With one other than ``"auto"``, ``"inverse"`` or ``"table"``, an
        object of scipy's keeps scipy's functions even if its family has a typed class.

    Raises
    ------
    TypeError
        If `law` is multivariate, lacks its parameters, or is not one of scipy's distributions.
    ValueError
        If its parameters are invalid.

    Examples
    --------
    >>> import quincunx as qx
    >>> import scipy.stats
    >>> dist = qx.Truncated(qx.from_scipy(scipy.stats.cauchy(scale=2)), 0, 2)
    >>> print(round(dist.pdf(0), 6))
    0.63662
    """
    if isinstance(law, Distribution):
        raise TypeError(f"{law!r} is a quincunx distribution already")
    stats = sys.modules.get("scipy.stats")
    family = getattr(law, "dist", law)
    typed = getattr(law, "_quincunx_typed", None)
    if isinstance(typed, Distribution) and library_name(family) in (None, *TYPED_IN_VERSION_1):
        return typed._with_strategy_(strategy)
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
    wrap = partial(ScipyDiscrete if source.discrete else ScipyContinuous, source, strategy)
    ours = _with_our_sampler(source, strategy)
    if ours is None:
        return wrap()
    _RELEASED_FORMS[id(ours)] = wrap
    weakref.finalize(ours, _RELEASED_FORMS.pop, id(ours)).atexit = False
    return ours


def _with_our_sampler(source: Classic | Newer, strategy: str | Strategy) -> AnyDistribution | None:
    """Return the typed class or the direct sampler of the family, if it has one that fits."""
    classic = source if isinstance(source, Classic) else source.as_classic()
    name = classic and library_name(classic.family)
    if not (classic and name) or strategy not in ("auto", *_INVERTING):
        return None
    if name in typed_classes():
        typed = typed_classes()[name]
        settings = {
            key: getattr(classic.family, key) for key in getattr(typed, "_scipy_settings", ())
        }
        try:
            return typed(*classic.parameters.values(), **settings, strategy=strategy)  # type: ignore[no-any-return]
        except DomainError:
            return None
    if (
        name not in SAMPLERS
        or name == "poisson_binom"
        or not SAMPLERS[name].accepts(classic.shapes)
    ):
        return None
    return (DirectDiscrete if classic.discrete else DirectContinuous)(classic, strategy)


class _ReleasedForms(dict[int, Any]):
    """A memo for ``copy.deepcopy`` that puts each distribution's released form in its place."""

    has_replaced = False

    def get(self, key: int, default: Any = None) -> Any:
        if key in _RELEASED_FORMS and key not in self:
            self[key], self.has_replaced = _RELEASED_FORMS[key](), True
        return super().get(key, default)


def as_released(model: Any) -> Any:
    """Return a model as release 0.1.0 built and sampled it, by which its checkpoints know it.

    The result is `model` itself if no part of it came from scipy's distributions or has ``_rvs``.
    """
    if hasattr(type(model), "_quincunx_released"):
        return model._quincunx_released()
    original = model
    is_scipys = type(model).__module__.startswith(("scipy.", "quincunx.stats"))
    if is_scipys and hasattr(model, "support") and not isinstance(model, Distribution):
        model = from_scipy(model)
    memo = _ReleasedForms()
    try:
        released = copy.deepcopy(model, memo)
    except (TypeError, copy.Error):  # a user's model that holds a lock or a file
        return original
    for part in memo.values():
        if isinstance(part, Distribution) and part._own_strategy_:
            # That release ignored a subclass's _rvs.
            vars(part)["_own_strategy_"], memo.has_replaced = None, True
    return released if memo.has_replaced else original


def _table(family: Any, loc: Any, strategy: Any) -> AnyDistribution:
    shift = FINITE.clean("loc", loc)
    if shift.ndim:
        raise DomainError("loc must be a scalar for a table")
    integers = family.xk.dtype.kind in "biu" and not shift % 1
    values = family.xk.astype(np.int64) + int(shift) if integers else family.xk + shift
    return Categorical(family.pk, values=values, strategy=strategy)


class _Wrapped(Distribution[Outcome]):
    _parameter_names_ = ("source", "strategy")

    source: Classic | Newer

    def __init__(self, source: Classic | Newer, strategy: str | Strategy) -> None:
        self._restore_({"source": source})
        if np.isnan(np.array(self._support())).any():
            raise DomainError(f"the parameters of {source!r} are outside their domain")
        if self._shape_ and not source.broadcasts_to(self._shape_):
            raise DomainError(f"{reprlib.repr(source)} must have scalar parameters to be wrapped")
        self._bind_(strategy)

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        self.__dict__["_shape_"] = np.shape(self._support()[0])

    def _attributes_(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._parameter_names_}

    def _part_(self, shape: Shape, which: Any) -> Self:
        if not self._shape_:
            return self
        part = object.__new__(type(self))
        part._restore_(
            self._attributes_() | {"source": cast(Classic, self.source).part(shape, which)}
        )
        return part

    def __repr__(self) -> str:
        strategy = "" if self.strategy == "auto" else f", strategy={self.strategy!r}"
        return f"from_scipy({self.source!r}{strategy})"

    def _call(self, name: str, *arguments: Any) -> FloatArray:
        return np.asarray(self.source.call(name, *arguments), dtype=np.float64)[()]

    @cached
    @ignore_fp_errors
    def _ends(self) -> tuple[Values, Values]:
        first, last = np.array(np.broadcast_arrays(*self.source.call("support")), dtype=np.float64)
        return first, last

    def _support(self) -> tuple[Values, Values]:
        return self._ends

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._call("cdf", x)

    def _sf(self, x: FloatArray) -> FloatArray:
        return self._call("sf", x)

    def _logcdf(self, x: FloatArray) -> FloatArray:
        return self._call("logcdf", x)

    def _logsf(self, x: FloatArray) -> FloatArray:
        return self._call("logsf", x)

    def _mean_(self) -> Values:
        return self._call("mean")

    def _var_(self) -> Values:
        return self._call("var")

    def _skewness_(self) -> Values:
        return self._call("skewness")

    def _excess_kurtosis_(self) -> Values:
        return self._call("kurtosis")

    def _moment_(self, order: int) -> Values:
        return self._call("moment", order)

    def _entropy_(self) -> Values:
        return self._call("entropy")


class ScipyContinuous(_Wrapped[float], ContinuousSampler):
    """What `from_scipy` makes of a continuous distribution that it can only invert."""

    def _pdf(self, x: FloatArray) -> FloatArray:
        return self._call("pdf", x)

    def _logpdf(self, x: FloatArray) -> FloatArray:
        return self._call("logpdf", x)

    def _ppf(self, q: FloatArray) -> FloatArray:
        return self._scipys_quantile(q, False)

    def _isf(self, q: FloatArray) -> FloatArray:
        return self._scipys_quantile(q, True)

    def _scipys_quantile(self, q: FloatArray, upper: bool) -> FloatArray:
        # scipy's search takes a millisecond a point, and the integral of its density far less.
        if self.source.searches and not self._shape_ and (integral := self._integral_if_sound_):
            return integral.quantile(np.ravel(q), upper).reshape(np.shape(q))
        return self._call("isf" if upper else "ppf", q)


class ScipyDiscrete(_Wrapped[int], DiscreteSampler[int]):
    """What `from_scipy` makes of any other discrete one. Its quantiles search scipy's cdf."""

    def _pmf(self, k: FloatArray) -> FloatArray:
        return self._call("pmf", k)

    def _logpmf(self, k: FloatArray) -> FloatArray:
        return self._call("logpmf", k)


class _Direct(DirectlySampled[Outcome]):
    source: Any

    def _sampler_and_operands(self) -> tuple[SampleFunction, tuple[Values, ...]]:
        source = self.source
        placement = source.parameters["loc"], source.parameters.get("scale", 1.0)
        return SAMPLERS[source.family.name].sample, (*placement, *source.shapes)


class DirectContinuous(_Direct[float], ScipyContinuous):
    """What `from_scipy` makes of a continuous family that has a direct sampler."""

    @ignore_fp_errors
    def _quantile_draws_(self, u: FloatArray) -> Draws:
        if (quantile := SAMPLERS[self.source.family.name].quantile) is None:
            return super()._quantile_draws_(u)
        loc, scale, *shapes = self._sampler_and_operands()[1]
        return cast(Draws, loc + scale * quantile(u, *shapes))


class DirectDiscrete(_Direct[int], ScipyDiscrete):
    """What `from_scipy` makes of a discrete family that has a direct sampler."""
