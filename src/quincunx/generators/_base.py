"""The base class of all uniform generators."""

import math
import threading
from abc import ABC, abstractmethod
from typing import Any, Self, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import allocate, as_floats, as_shape, as_workers
from .._chunks import run_in_chunks
from .._typing import FloatArray, Scalar, Size

_CHUNK = 1 << 16
_EDGE = 2.0**-53
_LEAST_NORMAL = float(np.finfo(np.float64).tiny)


def strictly_inside(name: str, uniforms: FloatArray) -> FloatArray:
    """Check that values lie in [0, 1], and move those at an end inside by ``2**-53``."""
    if not uniforms.size or (uniforms.min() >= _LEAST_NORMAL and uniforms.max() < 1):
        return uniforms
    outside = ~((uniforms >= 0) & (uniforms <= 1))
    if outside.any():
        raise ValueError(f"{name} must lie in [0, 1], but one is {uniforms[outside][0]}")
    return np.where(uniforms < _LEAST_NORMAL, _EDGE, np.minimum(uniforms, 1 - _EDGE))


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

    _lock: threading.RLock

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # Made here, so that a subclass need not call __init__ and an unpickled one has it too.
        generator = super().__new__(cls)
        object.__setattr__(generator, "_lock", threading.RLock())
        return generator

    def __getstate__(self) -> object:
        with self._lock:
            return {name: value for name, value in vars(self).items() if name != "_lock"}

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
            The shape of the result. By default, one number.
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
        self._fill(out.reshape(-1), as_workers(workers))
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

    def _fill(self, out: FloatArray, workers: int) -> None:
        def fill_chunk(start: int, stop: int) -> None:
            out[start:stop] = self._take(stop - start)

        with self._lock:
            run_in_chunks(fill_chunk, out.size, _CHUNK, workers=1)

    def _take(self, n: int) -> FloatArray:
        """Return the next `n` uniforms, checked, in an array that the generator does not keep."""
        name = f"the uniforms of {type(self).__name__}"
        with self._lock:
            uniforms = as_floats(name, self._uniforms(n), copy=True)
        if uniforms.shape != (n,):
            raise ValueError(f"{name} have shape {uniforms.shape}, but {n} were asked for")
        return strictly_inside(name, uniforms)
