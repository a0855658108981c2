"""scipy's calling conventions around a typed law.

Each family is a subclass of scipy's own. A call goes to the typed class if that accepts the
parameters, and otherwise to scipy, whose answer (NaN, an error, a point mass) is the convention.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from .. import _kernels
from .._util._arguments import as_floats
from .._util._compatibility import check_format
from .._util._domains import Domain, DomainError
from ..distributions._distribution import Distribution
from ..generators._keys import KEY_WORDS
from ..generators._sources import NUMPY_GENERATORS
from ..strategies import Strategy
from ._hooks import unless_global
from ._streams import WANTS_SCIPY, source_for_scipy

Arguments: TypeAlias = tuple[Any, ...]
Keywords: TypeAlias = dict[str, Any]
Choice: TypeAlias = str | Strategy

_FORMAT = 1
_PLAIN = frozenset({int, float, np.float64})


class Family:
    """The methods that continuous and discrete families share."""

    _typed: ClassVar[Any]
    _original: Any
    # Whether any parameters within their domains can go straight to the kernel.
    _draws_unchecked: ClassVar[bool] = False
    _frozen: ClassVar[Callable[..., Any]]
    # A loop mostly repeats its parameters, and checking them costs as much as one value or draw.
    _last_law: tuple[tuple[Arguments, Keywords] | None, Any] = None, None
    _last_drawn: tuple[tuple[Arguments, Keywords] | None, Arguments] = None, ()

    # scipy's base class provides these.
    numargs: int
    _random_state: Any
    _parse_args: Callable[..., tuple[Arguments, Any, Any]]
    _updated_ctor_param: Callable[[], Keywords]

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith(__package__):
            return
        # A user's subclass is another law, so it needs scipy's methods, which obey its formulas.
        first_of_scipy = next(c for c in cls.__mro__ if c.__module__.startswith("scipy."))
        for owner in cls.__mro__:
            if owner.__module__.startswith(__package__):
                for name, member in vars(owner).items():
                    ours = inspect.isfunction(member) and getattr(cls, name) is member
                    if ours and hasattr(first_of_scipy, name):
                        setattr(cls, name, getattr(first_of_scipy, name))

    def _parameters(self, args: Arguments, kwds: Keywords) -> Arguments:
        shapes, loc, scale = self._parse_args(*args, **kwds)
        return (*shapes, loc, scale)

    def _build(self, parameters: Arguments, strategy: Choice) -> Distribution[Any]:
        return self._typed(*parameters, strategy=strategy)  # type: ignore[no-any-return]

    def _law(
        self, args: Arguments, kwds: Keywords, strategy: Choice = "auto"
    ) -> Distribution[Any] | Exception:
        """Build the typed law, or give the reason why the parameters are left to scipy."""
        parameters = self._parameters(args, kwds)
        if not isinstance(strategy, (str, Strategy)):
            raise TypeError(f"strategy must be a name or a Strategy instance, not {strategy!r}")
        try:
            return self._build(parameters, "auto" if strategy == "scipy" else strategy)
        except (DomainError, TypeError) as refusal:
            return refusal

    def rvs(
        self,
        *args: Any,
        size: Any = None,
        random_state: Any = None,
        rng: Any = None,
        strategy: Choice = "auto",
        workers: int = 1,
        **kwds: Any,
    ) -> Any:
        """Draw variates as scipy's ``rvs`` does, with `rng`, `strategy` and `workers` besides."""
        if len(args) > self.numargs and len(args) > self._positional_count():
            if size is not None or len(args) > self._positional_count() + 1:
                raise TypeError("rvs() got too many positional arguments, or size twice")
            args, size = args[:-1], args[-1]
        if random_state is None and rng is None:
            random_state = self._random_state
        if (
            size is None
            and rng is None
            and strategy == "auto"
            and workers == 1
            and not WANTS_SCIPY.get()
        ):
            draw = self._draw_without_law(args, kwds, random_state)
            if draw is not None:
                return draw
        law = self._law(args, kwds, strategy)
        return self._draw(law, args, kwds, strategy, size, random_state, rng, workers)

    def _positional_count(self) -> int:
        return self.numargs + 2

    def _draw_without_law(self, args: Arguments, kwds: Keywords, random_state: Any) -> Any:
        """Serve the commonest call, one draw from plain numbers, or return None.

        Building a law for it would take three times as long as the draw.
        """
        typed = self._typed
        if not self._draws_unchecked or type(random_state) not in NUMPY_GENERATORS:
            return None
        if not _PLAIN.issuperset(map(type, (*args, *kwds.values()) if kwds else args)):
            return None
        given, parameters = self._last_drawn
        if given != (args, kwds):
            shapes, loc, scale = self._parse_args(*args, **kwds)
            if not all(map(Domain.holds_plain, typed._domains.values(), (*shapes, loc, scale))):
                return None
            parameters = loc, scale, *shapes
            self._last_drawn = (args, kwds), parameters
        draw = _kernels.draw(typed._kernel, parameters, (random_state.random(KEY_WORDS), 0, 0))
        return draw if type(draw) is int else np.float64(draw)

    def _draw(
        self,
        law: Distribution[Any] | Exception,
        args: Arguments,
        kwds: Keywords,
        strategy: Choice,
        size: Any,
        random_state: Any,
        rng: Any,
        workers: int,
    ) -> Any:
        if strategy != "scipy" and not (strategy == "auto" and WANTS_SCIPY.get()):
            if not isinstance(law, Exception) and law._shape[:1] != (1,):
                return law.rvs(size, random_state, rng=rng, workers=workers)
            try:
                adapted, pin = self._adapted(self._parameters(args, kwds), strategy)
            except (DomainError, TypeError):
                if strategy != "auto":
                    raise ValueError(f"Domain error in arguments: {law}") from None
            else:
                return pin(adapted.rvs(size, random_state, rng=rng, workers=workers))

        source = source_for_scipy(random_state, rng)
        try:
            return self._original.rvs(*args, **kwds, size=size, random_state=source)
        except (TypeError, ValueError) as error:
            if isinstance(law, Exception):
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"{error} ({law})") from None
            raise

    def _adapted(
        self, parameters: Arguments, strategy: Choice
    ) -> tuple[Distribution[Any], Callable[[Any], Any]]:
        """Meet two habits of scipy's ``rvs``, with a law and a last step to apply to its draws.

        It drops a parameter's leading axes of length one, and draws `loc` where `scale` is zero.
        """
        squeezed = [_squeeze_left(parameter) for parameter in parameters]
        if "scale" not in self._typed._domains:
            return self._build(tuple(squeezed), strategy), lambda draws: draws
        *shapes, loc, scale = squeezed
        scale = as_floats("scale", scale)
        law = self._build((*shapes, loc, np.where(scale == 0, 1.0, scale)), strategy)
        return law, lambda draws: np.where(scale == 0, law._loc, draws)[()]

    def _call(
        self, method: str, leading: Arguments, args: Arguments, kwds: Keywords, law: Any = None
    ) -> Any:
        """Call a method whose `leading` arguments come before the parameters."""
        if law is None:
            if _PLAIN.issuperset(map(type, (*args, *kwds.values()) if kwds else args)):
                given, law = self._last_law
                if given != (args, kwds):
                    law = self._law(args, kwds)
                    self._last_law = (args, kwds), law
            else:
                law = self._law(args, kwds)
        if not isinstance(law, Exception):
            try:
                return getattr(law, method)(*leading)
            except TypeError:
                pass  # An argument such as a masked array, which scipy may know what to do with.
        result = getattr(self._original, method)(*leading, *args, **kwds)
        if isinstance(law, DomainError):
            self._overwrite_valid(result, method, leading, self._parameters(args, kwds))
        return result

    def _overwrite_valid(
        self, result: Any, method: str, leading: Arguments, parameters: Arguments
    ) -> None:
        """Keep one bad parameter in an array from changing the answers for the good ones."""
        parts = result if type(result) is tuple else (result,)
        domains = self._typed._domains
        if not domains or not parts or type(parts[0]) is not np.ndarray:
            return
        shape = parts[0].shape
        columns = [np.broadcast_to(as_floats("a parameter", p), shape) for p in parameters]
        valid = np.all([d.contains(c) for d, c in zip(domains.values(), columns, strict=True)], 0)
        # A rule may also tie two shapes together.
        valid = np.logical_and(valid, self._original._argcheck(*columns[: self.numargs]))
        if valid.any():
            law = self._build(tuple(column[valid] for column in columns), "auto")
            picked = (np.broadcast_to(x, shape)[valid] if np.ndim(x) else x for x in leading)
            ours = getattr(law, method)(*picked)
            for part, values in zip(parts, ours if type(ours) is tuple else (ours,), strict=True):
                part[valid] = values

    def ppf(self, q: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the quantile function."""
        return self._call("ppf", (q,), args, kwds)

    def isf(self, q: Any, *args: Any, **kwds: Any) -> Any:
        """Evaluate the inverse of the survival function."""
        return self._call("isf", (q,), args, kwds)

    def interval(self, confidence: Any, *args: Any, **kwds: Any) -> Any:
        """Give the central range that holds probability `confidence`."""
        return self._call("interval", (confidence,), args, kwds)

    def moment(self, order: Any, *args: Any, **kwds: Any) -> Any:
        """Give a moment about zero."""
        return self._call("moment", (order,), args, kwds)

    def median(self, *args: Any, **kwds: Any) -> Any:
        """Give the median."""
        return self._call("median", (), args, kwds)

    def mean(self, *args: Any, **kwds: Any) -> Any:
        """Give the mean."""
        return self._call("mean", (), args, kwds)

    def var(self, *args: Any, **kwds: Any) -> Any:
        """Give the variance."""
        return self._call("var", (), args, kwds)

    def std(self, *args: Any, **kwds: Any) -> Any:
        """Give the standard deviation."""
        return self._call("std", (), args, kwds)

    def entropy(self, *args: Any, **kwds: Any) -> Any:
        """Give the entropy."""
        return self._call("entropy", (), args, kwds)

    def stats(self, *args: Any, moments: str = "mv", **kwds: Any) -> Any:
        """Give some of the mean, variance, skewness and excess kurtosis."""
        if len(args) > self._positional_count():
            args, moments = args[:-1], args[-1]
        letters = "".join(letter for letter in "mvsk" if letter in moments)
        law = self._law(args, kwds)
        if letters and not isinstance(law, Exception):
            return law.stats(letters)
        result = self._original.stats(*args, moments=moments, **kwds)
        if isinstance(law, DomainError):
            self._overwrite_valid(result, "stats", (letters,), self._parameters(args, kwds))
        return result

    def freeze(self, *args: Any, strategy: Choice = "auto", **kwds: Any) -> Any:
        """Fix the parameters, and the strategy if one is given."""
        return self._frozen(self, args, kwds, strategy)

    __call__ = freeze

    def __reduce__(self) -> tuple[Any, ...]:
        seed = unless_global(self._random_state)
        return restore_family, (_FORMAT, type(self), self._updated_ctor_param() | {"seed": seed})


def _squeeze_left(parameter: Any) -> Any:
    """Keep the dtype: as floats, large counts would be rounded before the law could refuse them."""
    as_floats("a parameter", parameter)  # refuses a ragged list, which NumPy would not name
    values = np.asanyarray(parameter)
    while np.shape(values)[:1] == (1,):
        values = values[0]
    return values


def restore_family(version: int, kind: type[Family], arguments: Keywords) -> Family:
    """Unpickle a family. Stored pickles refer to this function by name."""
    check_format("the pickled family", version, _FORMAT)
    return kind(**arguments)
