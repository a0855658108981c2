"""Our sampling for a family that keeps scipy's formulas: one of scipy's own, or a user's."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import scipy.stats

from .._util._arguments import as_shape, as_workers
from .._util._compatibility import check_format
from .._util._typing import Draws, FloatArray, Shape
from ..distributions._distribution import Distribution
from ..distributions.continuous._uniform import Uniform
from ..generators._sources import given_source, is_sequence_of_points
from ..strategies import Strategy
from ._adopted import Formulas
from ._hooks import mixed, unless_global, writes
from ._planning import least_draws, plan
from ._streams import WANTS_SCIPY, source_for_scipy

_FORMAT = 1
# scipy's circular families wrap their draws into one turn, which starts here.
_TURNS = {"vonmises": -math.pi, "wrapcauchy": 0.0}
_SAMPLE_LEVELS = np.array([0.01, 0.2, 0.5, 0.8, 0.99])


class Drawing:
    """Stands before scipy's class in a family's bases."""

    # The name of one of scipy's own families. A user's subclass of one has none.
    _library_name: ClassVar[str | None] = None
    # A frozen law's own family keeps the plan for its shapes, so that the set-up is done once.
    _plans: dict[Any, _Remembered] | None = None

    # scipy's base class provides these.
    name: str
    numargs: int
    _random_state: Any
    _ctor_param: dict[str, Any]
    _parse_args_rvs: Any
    _argcheck: Any
    ppf: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._library_name = vars(cls).get("_library_name")

    def rvs(
        self,
        *args: Any,
        rng: Any = None,
        strategy: str | Strategy = "auto",
        workers: int = 1,
        **kwds: Any,
    ) -> Any:
        """Draw variates as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        source = given_source(kwds.pop("random_state", None), rng)
        if (size := kwds.get("size")) is not None and type(size) is not int:
            kwds["size"] = as_shape(size)
        if not isinstance(strategy, str | Strategy):
            raise TypeError(f"strategy must be a name or a Strategy instance, not {strategy!r}")
        if workers != 1:
            workers = as_workers(workers)
        if strategy != "scipy" and not (strategy == "auto" and WANTS_SCIPY.get()):
            draws = self._draw(args, kwds, source, strategy, workers)
            if draws is not None:
                return draws
        return super().rvs(*args, **kwds, random_state=source_for_scipy(source, None))  # type: ignore[misc]

    def _least_draws(self) -> float:
        return least_draws(self)

    def _plan(
        self, shapes: tuple[Any, ...], count: int, strategy: str | Strategy
    ) -> Distribution[Any] | Exception:
        if self._plans is None:
            return plan(self, shapes, count, strategy)
        key = (tuple(np.asarray(shapes).tolist()), count.bit_length(), id(strategy))
        known = self._plans.get(key)
        if known is None or not known.is_current():
            known = self._plans[key] = _Remembered(
                self, shapes, strategy, plan(self, shapes, count, strategy)
            )
        return known.law

    def _draw(
        self,
        args: tuple[Any, ...],
        kwds: dict[str, Any],
        source: Any,
        strategy: str | Strategy,
        workers: int,
    ) -> Any:
        """Give our draws, or None if they are left to scipy."""
        insists = strategy != "auto" or is_sequence_of_points(source)
        least, size = 0 if insists else self._least_draws(), kwds.get("size")
        if type(size) is int and size < least:
            return None
        shapes, loc, scale, size = self._parse_args_rvs(*args, **kwds)
        if size is None or np.ndim(size) == 0:  # poisson_binom leaves it as it came
            size = np.broadcast_shapes(*map(np.shape, (*shapes, loc))) if size is None else size
        shape = as_shape(size)
        count = math.prod(shape)
        # Bad parameters and a point mass get scipy's answer.
        if count < max(least, 1) or not np.all(self._argcheck(*shapes) & (np.asarray(scale) >= 0)):
            return None
        source = self._random_state if source is None else source
        scalars = tuple(np.asarray(values).flat[0] for values in shapes)
        if not all(np.all(values == first) for values, first in zip(shapes, scalars, strict=True)):
            if insists:
                return self._placed(self._inverted(shapes, shape, source, strategy), loc, scale)
            return None
        # Sizes within a factor of two share a plan, and so a frozen law can keep it.
        law = self._plan(scalars, 0 if insists else 1 << count.bit_length() - 1, strategy)
        if not isinstance(law, Exception):
            return self._placed(
                law.rvs(shape or (1,), source, workers=workers).reshape(shape), loc, scale
            )
        if insists:
            raise ValueError(f"only scipy's sampler can draw from {self.name}: {law}") from law
        return None

    def _inverted(
        self, shapes: tuple[Any, ...], shape: Shape, source: Any, strategy: str | Strategy
    ) -> Draws:
        if strategy not in ("auto", "inverse"):
            raise ValueError(
                f"strategy {strategy!r} does not fit {self.name} with array shapes. "
                "These do: 'auto', 'inverse', 'scipy'"
            )
        uniform = Uniform(np.zeros(np.broadcast_shapes(*map(np.shape, shapes))))
        if self._library_name == "poisson_binom":
            shapes = (np.stack(shapes, axis=-1),)
        return np.asarray(self.ppf(uniform.rvs(shape, source), *shapes))

    def _placed(self, draws: Any, loc: Any, scale: Any) -> Any:
        moved = np.any(loc != 0) or np.any(scale != 1)
        if isinstance(self, scipy.stats.rv_discrete):
            draws = (draws + loc if moved else draws).astype(np.int64, copy=False)
            return draws if draws.ndim else int(draws)
        if moved:
            draws *= scale
            draws += loc
            if self._library_name in _TURNS and self._wraps():
                start = _TURNS[self._library_name]
                draws = np.mod(draws - start, 2 * math.pi) + start
        return draws[()]

    def _wraps(self) -> bool:
        scipys = next(kind for kind in type(self).__mro__ if kind.__module__.startswith("scipy."))
        return "rvs" in vars(scipys)

    def freeze(self, *args: Any, strategy: str | Strategy = "auto", **kwds: Any) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        return self._adopt(super().freeze(*args, **kwds), strategy)  # type: ignore[misc]

    def __call__(self, *args: Any, strategy: str | Strategy = "auto", **kwds: Any) -> Any:
        return self._adopt(super().__call__(*args, **kwds), strategy)  # type: ignore[misc]

    def _adopt(self, frozen: Any, strategy: str | Strategy) -> Any:
        if not isinstance(frozen, _FrozenDrawing):
            frozen.__class__ = mixed(_FrozenDrawing, type(frozen))
            frozen.dist._plans = {}
            if self._ctor_param.get("seed") is None:
                frozen.dist._random_state = self._random_state
        frozen._strategy = strategy
        if strategy not in ("auto", "scipy") and not np.isnan(frozen.support()).any():
            frozen.rvs(random_state=0)  # refuses a strategy that does not fit
        return frozen

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = super().__getstate__()  # type: ignore[assignment]
        kept = {"_random_state": unless_global(self._random_state), "_quincunx_format": _FORMAT}
        return state | kept | {"_plans": None if self._plans is None else {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        # A pickle made before the swap has no version.
        check_format("the pickled family", state.pop("_quincunx_format", _FORMAT), _FORMAT)
        super().__setstate__(state)  # type: ignore[misc]
        self.random_state = self._random_state


class _Remembered:
    """A plan, with some values of the formulas that show whether a user has changed them since."""

    def __init__(
        self,
        family: Any,
        shapes: tuple[Any, ...],
        strategy: str | Strategy,
        law: Distribution[Any] | Exception,
    ) -> None:
        self.law = law
        self._family, self._shapes, self._strategy = family, shapes, strategy
        self._watched = not (family._library_name or isinstance(law, Exception))
        if self._watched:
            self._points = law.ppf(_SAMPLE_LEVELS)  # type: ignore[union-attr]
            self._values = self._formula_values()

    def is_current(self) -> bool:
        return not self._watched or np.array_equal(
            self._formula_values(), self._values, equal_nan=True
        )

    @np.errstate(all="ignore")
    def _formula_values(self) -> FloatArray:
        formulas = Formulas(self._family, self._shapes)
        if writes(self._family, "_ppf"):
            return formulas.at("_ppf", _SAMPLE_LEVELS)
        hook = next(name for name in ("_pdf", "_pmf", "_cdf") if writes(self._family, name))
        return formulas.at(hook, self._points)


class _FrozenDrawing:
    """Stands before one of scipy's frozen classes."""

    _strategy: str | Strategy = "auto"

    dist: Any
    args: tuple[Any, ...]
    kwds: dict[str, Any]

    def rvs(
        self,
        size: Any = None,
        random_state: Any = None,
        *,
        rng: Any = None,
        strategy: str | Strategy | None = None,
        workers: int = 1,
    ) -> Any:
        """Draw variates as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        options = {"size": size, "random_state": given_source(random_state, rng)}
        # A user's own rvs may know nothing of the extras, so it gets them only when they are used.
        if (choice := strategy or self._strategy) != "auto":
            options["strategy"] = choice
        if workers != 1:
            options["workers"] = workers
        return self.dist.rvs(*self.args, **self.kwds | options)

    @property
    def _typed_law(self) -> object:
        """What from_scipy looks for."""
        plain = not self.args and not self.kwds and self._strategy == "auto"
        return getattr(self.dist, "_typed_law", None) if plain else None

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_frozen, (_FORMAT, type(self).__bases__[1]), vars(self)


def restore_frozen(version: int, kind: type[Any]) -> Any:
    """Unpickle a frozen law. Stored pickles refer to this function by name."""
    check_format("the pickled frozen distribution", version, _FORMAT)
    return object.__new__(mixed(_FrozenDrawing, kind))
