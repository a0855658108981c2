"""The base class of all uniform generators."""

from __future__ import annotations

import copy
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self, SupportsIndex, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count, as_floats, as_shape, as_workers
from .._util._arrays import allocate, require_memory
from .._util._chunks import run_in_chunks
from .._util._compatibility import check_format
from .._util._subclassing import refuse_internal_names
from .._util._typing import FloatArray, Scalar, Size
from ._bridge import Bridge, Origin
from ._states import is_plain

# The memory that a generator takes besides its state: the object, its attributes and its lock.
STREAM_BYTES = 512

_CHUNK = 1 << 16
_MOST_STEPS = 10**9
_EDGE = 2.0**-53
_LEAST_NORMAL = float(np.finfo(np.float64).tiny)

_BUILT_IN: dict[str, type[UniformGenerator]] = {}


def strictly_inside(name: str, uniforms: FloatArray) -> FloatArray:
    """Check that values lie in [0, 1], and move those at an end inside by ``2**-53``."""
    if not uniforms.size or (uniforms.min() >= _LEAST_NORMAL and uniforms.max() < 1):
        return uniforms
    outside = ~((uniforms >= 0) & (uniforms <= 1))
    if outside.any():
        raise ValueError(f"{name} must lie in [0, 1], but one is {uniforms[outside][0]}")
    return np.where(uniforms < _LEAST_NORMAL, _EDGE, np.minimum(uniforms, 1 - _EDGE))


def steps_to_skip(k: int, reason: str) -> Iterator[int]:
    """Split `k` steps into chunks, or raise an error if stepping through them would take hours."""
    if k > _MOST_STEPS:
        raise ValueError(
            f"k must be at most {_MOST_STEPS:,} for this generator, not {k:,}: {reason}"
        )
    return (min(_CHUNK, k - start) for start in range(0, k, _CHUNK))


class UniformGenerator(ABC):
    """A stream of uniforms strictly inside (0, 1).

    A subclass writes ``_uniforms(n)``. Passed as a ``random_state``, the generator is consumed
    in order, and no further than the draws need. Threads may share one: no number is handed out
    twice.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> class Golden(qx.UniformGenerator):
    ...     index = 0
    ...     def _uniforms(self, n):
    ...         self.index += n
    ...         return np.arange(self.index - n + 1, self.index + 1) * 0.6180339887498949 % 1
    >>> Golden().rvs(3).round(3)
    array([0.618, 0.236, 0.854])
    """

    _lock_: threading.RLock
    # What `state` calls this kind of generator, and the version of its format.
    _kind_: ClassVar[str]
    _format_: ClassVar[int] = 1

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith(f"{__package__}."):
            cls._kind_ = cls.__name__
            _BUILT_IN[cls._kind_] = cls
        else:
            refuse_internal_names(cls)
            if getattr(cls, "_kind_", None) not in _BUILT_IN:
                cls._kind_ = f"{cls.__module__}.{cls.__qualname__}"

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # Made here, so that a subclass need not call __init__ and an unpickled one has it too.
        generator = super().__new__(cls)
        object.__setattr__(generator, "_lock_", threading.RLock())
        return generator

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        # The oldest protocols would go around __new__.
        return super().__reduce_ex__(max(2, int(protocol)))

    def __getstate__(self) -> object:
        with self._lock_:
            return {name: value for name, value in vars(self).items() if name != "_lock_"}

    @abstractmethod
    def _uniforms(self, n: int) -> ArrayLike:
        """Return the next `n` uniforms, each in [0, 1]."""

    @overload
    def rvs(self, size: None = None, *, workers: int = 1) -> float: ...
    @overload
    def rvs(self, size: Size, *, workers: int = 1) -> FloatArray: ...
    def rvs(self, size: Size | None = None, *, workers: int = 1) -> float | FloatArray:
        """Draw the next uniforms.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The shape of the result. By default, a scalar.
        workers : int, default 1
            Threads to use, or -1 for every core, if the generator can split its stream.

        Returns
        -------
        float or ndarray
            Numbers strictly inside (0, 1): an exact 0 or 1 is moved inside by ``2**-53``.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.generators.Default(1).rvs((2, 3)).shape
        (2, 3)
        """
        out = cast(FloatArray, allocate(() if size is None else as_shape(size), np.float64))
        self._fill_(out.reshape(-1), as_workers(workers))
        return out if out.ndim else out[()]

    @overload
    def cdf(self, x: Scalar) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> FloatArray: ...
    def cdf(self, x: ArrayLike) -> float | FloatArray:
        """Evaluate the distribution function of the standard uniform.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.generators.Default().cdf([-1, 0.25, 2])
        array([0.  , 0.25, 1.  ])
        """
        return np.clip(as_floats("x", x), 0.0, 1.0)

    @overload
    def ppf(self, q: Scalar) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> FloatArray: ...
    def ppf(self, q: ArrayLike) -> float | FloatArray:
        """Evaluate the quantile function of the standard uniform.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.generators.Default().ppf([0.25, 2])
        array([0.25,  nan])
        """
        levels = as_floats("q", q)
        return np.where((levels >= 0) & (levels <= 1), levels, math.nan)[()]

    def advance(self, k: int) -> Self:
        """Skip the next `k` values, and return this generator.

        A linear recurrence jumps, in time that grows with ``log(k)``. Any other generator steps,
        and refuses more than ``10**9``.

        Examples
        --------
        >>> from quincunx.generators import Default
        >>> bool(Default(1).advance(99).rvs() == Default(1).rvs(100)[-1])
        True
        """
        steps = as_count("k", k)
        with self._lock_:
            self._skip_(steps)
        return self

    def spawn(self, n: int) -> list[Self]:
        """Make `n` streams that overlap neither this one, each other nor any spawned earlier.

        Streams never overlap. Each one, the parent included, owns a fixed segment of the period,
        and drawing past its end raises an error.

        Raises
        ------
        ValueError
            If the period is too short to split, or the generator cannot jump ahead.

        Examples
        --------
        >>> import quincunx as qx
        >>> left, right = qx.generators.Default(1).spawn(2)
        >>> bool(left.rvs() != right.rvs())
        True
        """
        count = as_count("n", n)
        with self._lock_:
            return self._spawn_(count) if count else []

    @property
    def state(self) -> dict[str, Any]:
        """A versioned dict, fit for JSON, that resumes the stream exactly when assigned back.

        Examples
        --------
        >>> from quincunx.generators import Default
        >>> original, resumed = Default(1).advance(5), Default(0)
        >>> resumed.state = original.state
        >>> resumed == original
        True
        """
        with self._lock_:
            return {"generator": self._kind_, "version": self._format_, **self._fields_()}

    @state.setter
    def state(self, state: Mapping[str, Any]) -> None:
        if not isinstance(state, Mapping) or state.get("generator") != self._kind_:
            raise ValueError(f"state is not that of a {self._kind_} generator")
        check_format("state", state.get("version"), self._format_)
        try:
            with self._lock_:
                self._restore_(state)
        except KeyError as error:
            raise ValueError(f"state is damaged: it lacks {error}") from None
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"state is damaged, or not this generator's: {error}") from None

    def to_numpy(self) -> np.random.Generator:
        """Return a NumPy ``Generator`` that draws from this stream, and so advances it.

        Its ``random`` returns this generator's uniforms. Its other methods get words made of the
        uniforms' leading bits, as the low bits of a classical generator are poor or absent.

        Examples
        --------
        >>> import quincunx as qx
        >>> generator = qx.generators.LinearCongruential(5, 3, 16, seed=0)
        >>> generator.to_numpy().random(2) * 16, generator.raw(1)
        (array([3., 2.]), array([13], dtype=uint64))
        """
        return np.random.Generator(Bridge(Origin(self)))

    def _skip_(self, k: int) -> None:
        for step in steps_to_skip(k, "it cannot jump ahead"):
            self._take_(step)

    def _spawn_(self, n: int) -> list[Self]:
        raise ValueError(
            f"{type(self).__name__} cannot be split into streams: it cannot jump ahead"
        )

    def _spawn_or_seed_(self, n: int) -> Sequence[UniformGenerator]:
        """Spawn, or else seed default generators: scipy's qmc engines insist on a child."""
        try:
            return self.spawn(n)
        except ValueError:
            require_memory(f"spawn({n})", n * STREAM_BYTES)
            default = _BUILT_IN["Default"]
            return [default(Origin(self).generate_state(8).tolist()) for _ in range(n)]

    def _fields_(self) -> dict[str, Any]:
        attributes = {name: value for name, value in vars(self).items() if name != "_lock_"}
        for name, value in attributes.items():
            if not is_plain(value):
                raise TypeError(
                    f"{type(self).__name__} has no state for JSON, since its {name} is a "
                    f"{type(value).__name__}: pickle it instead"
                )
        return {"attributes": copy.deepcopy(attributes)}

    def _restore_(self, state: Mapping[str, Any]) -> None:
        """Load a state completely, or raise an error and change nothing."""
        attributes = {**copy.deepcopy(state["attributes"]), "_lock_": self._lock_}
        vars(self).clear()
        vars(self).update(attributes)

    @property
    def _leading_bits_(self) -> int:
        """How many leading bits of each uniform can be trusted to be uniformly distributed."""
        return 16

    def _may_read_ahead_(self, n: int) -> tuple[int, object]:
        """Return how many of `n` uniforms can be read ahead, and a bookmark to put them back by."""
        return 1, None

    def _return_to_(self, bookmark: Any) -> None:
        raise NotImplementedError

    def _fill_(self, out: FloatArray, workers: int) -> None:
        def fill_chunk(start: int, stop: int) -> None:
            out[start:stop] = self._take_(stop - start)

        with self._lock_:
            run_in_chunks(fill_chunk, out.size, _CHUNK, workers=1)

    def _take_(self, n: int) -> FloatArray:
        """Return the next `n` uniforms, checked, in an array that the generator does not keep."""
        name = f"the uniforms of {type(self).__name__}"
        with self._lock_:
            uniforms = as_floats(name, self._uniforms(n), copy=True)
        if uniforms.shape != (n,):
            raise ValueError(f"{name} have shape {uniforms.shape}, but {n} were asked for")
        return strictly_inside(name, uniforms)


def from_state(state: Mapping[str, Any]) -> UniformGenerator:
    """Build the generator that a ``state`` came from, ready to resume.

    Examples
    --------
    >>> import quincunx as qx
    >>> generator = qx.generators.LinearCongruential.preset("minstd", seed=1).advance(5)
    >>> qx.generators.from_state(generator.state) == generator
    True
    """
    name = state.get("generator") if isinstance(state, Mapping) else None
    kind = _BUILT_IN.get(name) if isinstance(name, str) else None
    if kind is None or kind.__abstractmethods__ or kind.__name__.startswith("_"):
        raise ValueError(f"state is not that of a built-in generator: it names {name!r}")
    generator = kind.__new__(kind)
    generator.state = state
    return generator
