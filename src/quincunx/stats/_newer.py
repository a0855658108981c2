"""scipy's newer distribution objects, such as ``Normal()``, with our samplers behind `sample`.

Only public hooks are used: these are subclasses that override `sample` and read the parameters
from their attributes. What scipy builds from them by arithmetic samples by scipy's own code.
"""

from __future__ import annotations

import functools
import math
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.stats

from .._util._arguments import as_shape
from .._util._domains import EXTENDED_REAL, as_scalar
from ..distributions.combinators._from_scipy import from_scipy
from ..distributions.combinators._scipy_sources import classic_form, library_name
from ..distributions.combinators._truncated import Truncated
from ..generators._sources import is_sequence_of_points
from ..strategies._variates import Variates
from ._hooks import Mixin, StandIn, help_text, scipys
from ._registry import FAMILIES
from ._streams import WANTS_SCIPY, family_stream, first_block, source_for_scipy
from ._vector_samplers import draw_rows

_STATS: Any = scipy.stats


class _OurSample(Mixin):
    """Overrides `sample`, unless a call asks for one of scipy's methods."""

    support: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if not cls.__module__.startswith(__package__):
            # A user's subclass may be another distribution.
            cls._quincunx_draw = _OurSample._quincunx_draw  # type: ignore[method-assign]

    def sample(self, shape: Any = (), *, method: Any = None, rng: Any = None) -> Any:
        """Draw a random sample, as scipy's ``sample`` does. `rng` may be any quincunx source."""
        if method is None and not WANTS_SCIPY.get() and not is_sequence_of_points(rng):
            lower = np.asarray(self.support()[0])
            # Invalid parameters get scipy's NaN.
            if lower.dtype.char == "d" and not np.isnan(lower).any():
                source = np.random.default_rng() if rng is None else rng
                draws = self._quincunx_draw(as_shape(shape) + lower.shape, source)
                if draws is not None:
                    return np.asarray(draws, np.float64)[()]
        return scipys(self).sample(shape, method=method, rng=source_for_scipy(rng))

    def _quincunx_draw(self, shape: tuple[int, ...], source: Any) -> Any:
        """Return our draws, or None to leave them to scipy."""
        return None


class _OfFamily(_OurSample):
    def _quincunx_draw(self, shape: tuple[int, ...], source: Any) -> Any:
        form = classic_form(self)
        if form is None or (name := library_name(form[0])) is None:
            return None
        return FAMILIES[name].rvs(*form[1], size=shape, random_state=source)

    def __reduce__(self) -> tuple[Any, ...]:
        # The default calls __new__ with no arguments, which makes any normal a standard one.
        return object.__new__, (type(self),), vars(self)


class _Truncated(_OurSample):
    _quincunx_parent: Any
    lb: Any
    ub: Any

    def _quincunx_draw(self, shape: tuple[int, ...], source: Any) -> Any:
        form = classic_form(self._quincunx_parent)
        if form is None or (name := library_name(form[0])) is None:
            return None
        if name == "norm":
            loc, scale = form[1] or (0.0, 1.0)
            lower, upper = (self.lb - loc) / scale, (self.ub - loc) / scale
            draws = FAMILIES["truncnorm"].rvs(lower, upper, loc, scale, shape, random_state=source)
            return np.clip(draws, self.lb, self.ub)
        stream = family_stream(source, first_block(f"truncated {name}"))
        # Array parameters, and an interval without probability, are left to scipy.
        with suppress(ValueError, ArithmeticError):
            scalars = [as_scalar(name, x, EXTENDED_REAL) for x in (self.lb, self.ub, *form[1])]
            return _truncated(name, *scalars).rvs(shape or None, stream)
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        return truncate, (self._quincunx_parent, self.lb, self.ub)


@functools.lru_cache(maxsize=16)
def _truncated(name: str, lower: float, upper: float, *parameters: float) -> Any:
    return Truncated(from_scipy(FAMILIES[name](*parameters)), lower, upper)


class _Mixture(_OurSample):
    components: Any
    weights: Any

    def _quincunx_draw(self, shape: tuple[int, ...], source: Any) -> Any:
        if not math.prod(shape):
            return None
        stream = family_stream(source, first_block("Mixture"))
        generator = Variates(stream, None).generator()
        weights = np.ascontiguousarray(self.weights, np.float64)
        picks = draw_rows(
            Variates.choice, (weights,), shape, (), family_stream(generator, 0), 1, dtype=np.int64
        ).ravel()
        out = np.empty(picks.size)
        for index, component in enumerate(self.components):
            places = np.flatnonzero(picks == index)
            own = generator if isinstance(component, _OurSample) else source_for_scipy(generator)
            out[places] = component.sample(places.size, rng=own)
        return out.reshape(shape)


def _subclass(ours: type[Any], kind: type[Any], **members: Any) -> type[Any]:
    members |= {"__module__": __name__, "__doc__": help_text(kind)}
    return StandIn(kind.__name__, (ours, kind), members)


def _new_normal(cls: type[Any], mu: Any = None, sigma: Any = None, **kwargs: Any) -> Any:
    """Make ``Normal()`` a standard normal, as scipy does, but of our class."""
    is_standard = mu is None and sigma is None and cls.__module__ == __name__
    return object.__new__(CLASSES["StandardNormal"] if is_standard else cls)


def make_distribution(dist: Any) -> Any:
    made = _STATS.make_distribution(dist)
    if not isinstance(dist, _STATS.rv_continuous | _STATS.rv_discrete) or not library_name(dist):
        return made
    return _subclass(_OfFamily, made, _quincunx_family=dist)


def truncate(X: Any, lb: Any = -np.inf, ub: Any = np.inf) -> Any:
    if classic_form(X) is None:
        return _STATS.truncate(X, lb, ub)
    truncated = _truncated_class()(X, lb=lb, ub=ub)
    truncated._quincunx_parent = X
    return truncated


@functools.cache
def _truncated_class() -> Any:
    return _subclass(_Truncated, type(_STATS.truncate(_STATS.Normal(), 0)))


CLASSES: dict[str, Any] = {}
# What the installed scipy has of these: they came with releases 1.15 to 1.17.
OBJECTS: dict[str, Any] = {}
for _name in ("Uniform", "Logistic", "Binomial"):
    if hasattr(_STATS, _name):
        OBJECTS[_name] = _subclass(_OfFamily, getattr(_STATS, _name))
if hasattr(_STATS, "Normal"):
    OBJECTS["Normal"] = _subclass(_OfFamily, _STATS.Normal, __new__=_new_normal)
    _standard = type(_STATS.Normal())
    # Python calls __init__ only on a true subclass of the class that was called.
    CLASSES["StandardNormal"] = StandIn(
        _standard.__name__,
        (OBJECTS["Normal"], _standard),
        {"__module__": __name__, "__doc__": help_text(_standard)},
    )
    OBJECTS["Mixture"] = _subclass(_Mixture, _STATS.Mixture)
    for _function in make_distribution, truncate:
        _function.__doc__ = help_text(getattr(_STATS, _function.__name__))
        OBJECTS[_function.__name__] = _function
# Pickles find each class here by its name.
globals().update(OBJECTS | CLASSES)
