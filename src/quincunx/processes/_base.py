"""The base class of stochastic processes."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_count, as_floats
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._chunks import run_in_chunks
from .._util._domains import FINITE
from .._util._typing import Draws, FloatArray, Scalar, Shape, Values
from ..distributions._multidimensional import Item
from ..distributions.combinators._combinator import as_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.continuous._normal import Normal
from ..generators import Default, UniformGenerator
from ._constructions import Construction, as_construction
from ._functions import checked_for_paths
from ._parameters import as_state, as_times
from ._stepper import Stepper
from ._summarised import Marginal, Summarised

# A step in Python needs many paths to repay its overhead, and a power of two would make their
# columns collide in the cache. These shape the seeded output.
_MOST_ROWS, _MOST_NOISE = 8200, 1 << 21


class StochasticProcess(Summarised[Item, Marginal]):
    """A random function of time, seen at the times of a grid.

    A path begins at time 0, and holds its values at exactly `times`, whether or not those include
    0. So ``rvs(n)`` has shape ``(n, len(times))``, and a state that is a vector adds an axis.

    A subclass calls this constructor and writes ``_step(t, dt, x, noise)``, which gives the states
    at ``t + dt`` from those at ``t``. Both `x` and `noise` have a row for each path. It may add
    ``_marginal(t)``, which serves `cdf`, `ppf`, `mean` and `var`, and ``_cov(s, t)``.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    start : float or array_like, default 0
        The state at time 0: a number or a vector.
    noise : ContinuousSampler or DiscreteSampler, optional
        The law of one path's noise in one step; array parameters give it several numbers. By
        default, a standard normal for each component of the state.
    substeps : int, default 1
        How many equal steps lead to each time of the grid.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        How the Brownian motion is built whose standardised increments are the normal noise. It
        decides which uniforms matter most, and never changes the law.

    Examples
    --------
    >>> import quincunx as qx
    >>> class Queue(qx.StochasticProcess):
    ...     def _step(self, t, dt, x, noise):
    ...         return (x + noise - dt).clip(min=0)
    >>> Queue([1, 2, 3], noise=qx.Uniform(0, 2)).from_uniforms([[0.75, 0.75, 0.25]])
    array([[0.5, 1. , 0.5]])
    """

    _is_extensible = True
    _parameter_names: ClassVar[tuple[str, ...]] = ("times", "start")

    start: Values
    _noise: AnyDistribution
    _substeps: int
    _construction: str

    def __init__(
        self,
        times: ArrayLike,
        start: ArrayLike = 0.0,
        *,
        noise: AnyDistribution | None = None,
        substeps: Scalar = 1,
        construction: Construction = "random-walk",
    ) -> None:
        if type(self)._step is StochasticProcess._step:
            raise TypeError(f"{type(self).__name__} must define _step(t, dt, x, noise)")
        state = as_state("start", start, FINITE)
        self._keep(
            times=as_times(times),
            start=state,
            _noise=Normal(np.zeros_like(state))
            if noise is None
            else as_distribution("noise", noise),
            _substeps=as_count("substeps", substeps, least=1),
            _construction=as_construction(construction),
        )
        self._prepare()

    def _prepare(self) -> object:
        """Do the set-up now, so that a fault in it is an error when the process is built."""
        return self._stepper

    def _step(self, t: float, dt: float, x: FloatArray, noise: FloatArray) -> ArrayLike:
        raise NotImplementedError

    @cached
    def _stepper(self) -> Stepper:
        return Stepper(self.times, self._noise, self._substeps, self._construction)

    @property
    def dimension(self) -> int:
        """How many uniforms `from_uniforms` takes for one path, or normals `from_normals`.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([0, 1, 2]).dimension
        2
        """
        return self._stepper.dimension

    def from_normals(self, z: ArrayLike) -> NDArray[Item]:
        """Map standard normals to paths, as `from_uniforms` maps their cdf.

        Normal noise is made from `z` directly, however large that is. Any other goes through the
        cdf, which tells nothing apart above 8.2.

        Parameters
        ----------
        z : array_like, shape (n, dimension)
            Finite values.

        Examples
        --------
        >>> import quincunx as qx
        >>> paths = qx.processes.BrownianMotion([0.25, 0.5, 0.75, 1])
        >>> paths.from_normals([[0.31, -1.15, 0.72, 0.44]])
        array([[ 0.155, -0.42 , -0.06 ,  0.16 ]])
        """
        self._check_mappable()
        normals = as_floats("z", z)
        if normals.ndim != 2 or normals.shape[1] != self.dimension:
            raise ValueError(f"z must have shape (n, {self.dimension}), not {normals.shape}")
        out, rows = self._allocate((len(normals),))

        def map_chunk(start: int, stop: int) -> None:
            part = np.require(normals[start:stop], requirements="A")
            if not (finite := np.isfinite(part)).all():
                raise ValueError(f"z must be finite, but one is {part[~finite][0]}")
            self._map_normals(part, rows[start:stop])

        run_in_chunks(map_chunk, len(rows), self._rows_in_a_chunk, workers=1)
        return out

    @property
    def _state_shape(self) -> Shape:
        return np.shape(self.start)

    @property
    def _rows_in_a_chunk(self) -> int:
        cells = max(self.dimension, math.prod(self._draw_shape))
        return min(max(_MOST_NOISE // cells, 1), _MOST_ROWS)

    def _check_mappable(self) -> None:
        self._stepper.check_mappable()

    def _map(self, u: FloatArray, out: NDArray[Item]) -> None:
        self._run(self._stepper.noise_from_uniforms(u), out)

    def _map_normals(self, z: FloatArray, out: NDArray[Item]) -> None:
        """Fill from contiguous rows of normals, which must not be changed."""
        self._run(self._stepper.noise_from_normals(z), out)

    def _fill_keyed(self, generator: Default, out: NDArray[Item]) -> None:
        self._run(self._stepper.draw_noise(generator, len(out)), out)

    def _fill_in_order(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        self._run(self._stepper.noise_in_order(generator, len(out)), out)

    @ignore_fp_errors
    def _run(self, noise: Draws, out: NDArray[Item]) -> None:
        self._stepper.run(self._checked_step, self.start, noise, out)

    def _checked_step(self, t: float, dt: float, x: FloatArray, noise: Any) -> FloatArray:
        name = f"a step of {type(self).__name__}"
        return checked_for_paths(name, self._step(t, dt, x, noise), x.shape, t, x, shared=False)
