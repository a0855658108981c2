"""The base classes of stochastic processes."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_count, as_floats
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._chunks import rows_per_chunk
from .._util._compatibility import reserve_names
from .._util._domains import FINITE
from .._util._labels import Labelled, are_reordered, labels_of, values_of
from .._util._typing import Draws, FloatArray, Scalar, Shape, Values
from ..distributions._multidimensional import Item
from ..distributions.combinators._combinator import as_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.continuous._normal import Normal, NormalStrategy
from ..generators import Default, UniformGenerator
from ._constructions import Construction, as_construction
from ._marginals import Marginal, MarginalsAndMoments
from ._parameters import as_state, as_times
from ._stepper import Stepper, as_step_result, is_finite, normals_from, require_finite

# A step in Python needs many paths to amortise its overhead, and a power of two would make their
# columns collide in the cache. Seeded draws depend on these sizes.
_MOST_ROWS, _MOST_NOISE = 8200, 1 << 21


class StochasticProcess(MarginalsAndMoments[Item, Marginal]):
    """A random function of time, observed at the times of a grid.

    A path begins at time 0, and holds its values at exactly `times`, whether or not those include
    0. So ``rvs(n)`` has shape ``(n, len(times))``, and a state that is a vector adds an axis.

    A subclass calls this constructor and defines ``_step(t, dt, x, noise)``, which returns the
    states at ``t + dt`` from those at ``t``. Both `x` and `noise` have a row for each path. It may
    also define ``_marginal(t)``, from which `cdf`, `ppf`, `mean` and `var` follow, and
    ``_cov(s, t)``.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    start : float or array_like, default 0
        The state at time 0: a scalar or a vector. A dict or a Series gives the components `names`.
    noise : ContinuousSampler or DiscreteSampler, optional
        The distribution of one path's noise in one step; with array parameters the noise is an
        array. By default, a standard normal for each component of the state.
    substeps : int, default 1
        The number of equal steps between two times of the grid.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        The path construction of the Brownian motion whose standardised increments are the normal
        noise. It decides which uniforms matter most, and never changes the distribution of the
        paths.

    Attributes
    ----------
    names : tuple of str, or None
        The name of each component, from labelled parameters or from `with_names`.

    Examples
    --------
    >>> import quincunx as qx
    >>> class Queue(qx.StochasticProcess):
    ...     def _step(self, t, dt, x, noise):
    ...         return (x + noise - dt).clip(min=0)
    >>> Queue([1, 2, 3], noise=qx.Uniform(0, 2)).from_uniforms([[0.75, 0.75, 0.25]])
    array([[0.5, 1. , 0.5]])
    """

    _is_extensible_ = True
    _parameter_names_: ClassVar[tuple[str, ...]] = ("times", "start")

    start: Values
    _noise_: AnyDistribution
    _substeps_: int
    _construction_: str
    _format_ = 2

    def __init__(
        self,
        times: ArrayLike,
        start: Labelled = 0.0,
        *,
        noise: AnyDistribution | None = None,
        substeps: Scalar = 1,
        construction: Construction = "random-walk",
    ) -> None:
        if type(self)._step is StochasticProcess._step:
            raise TypeError(f"{type(self).__name__} must define _step(t, dt, x, noise)")
        state, labels = as_state("start", values_of(start), FINITE), labels_of(start)
        self._store_names_(labels)
        dist = Normal(np.zeros_like(state)) if noise is None else as_distribution("noise", noise)
        # Noise with other labels belongs to factors, and not to the components.
        if dist._labels_ and are_reordered(dist._labels_[-1], self._names_):
            dist = dist._aligned_("noise", "start", (None, labels))
        self._store_(
            times=as_times(times),
            start=state,
            _noise_=dist,
            _substeps_=as_count("substeps", substeps, least=1),
            _construction_=as_construction(construction),
        )
        self._prepare_()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version") == 1:
            attributes = reserve_names(state["attributes"], "_noise", "_substeps", "_construction")
            state = state | {"attributes": attributes}
        super().__setstate__(state)

    def _prepare_(self) -> object:
        """Do the set-up now, so that any error in it is raised when the process is built."""
        return self._stepper_

    def _step(self, t: float, dt: float, x: FloatArray, noise: FloatArray) -> ArrayLike:
        raise NotImplementedError

    @cached
    def _stepper_(self) -> Stepper:
        return Stepper(self.times, self._noise_, self._substeps_, self._construction_)

    @property
    def dimension(self) -> int:
        """The number of uniforms, or of normals, that are mapped to one path.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([0, 1, 2]).dimension
        2
        """
        return self._stepper_.dimension

    def from_normals(self, z: ArrayLike) -> NDArray[Item]:
        """Map standard normals to paths, as `from_uniforms` maps their cdf.

        Normal noise is computed from `z` directly, however large that is. Other noise is the
        quantile with the same tail probability as `z`, so both tails keep their precision up to an
        absolute value of 37.

        Parameters
        ----------
        z : array_like, shape (n, dimension) or (dimension,)
            Finite values. A single point gives a single path. They take the place of the normals
            that a named `strategy` would draw, so for Box-Muller there are ``dimension / 2``.

        Examples
        --------
        >>> import quincunx as qx
        >>> paths = qx.processes.BrownianMotion([0.25, 0.5, 0.75, 1])
        >>> paths.from_normals([[0.31, -1.15, 0.72, 0.44]])
        array([[ 0.155, -0.42 , -0.06 ,  0.16 ]])
        """

        def map_rows(rows: FloatArray, out: NDArray[Item]) -> None:
            if not is_finite(rows):
                raise ValueError(f"z must be finite, but one is {rows[~np.isfinite(rows)][0]}")
            self._map_normals_(np.require(rows, requirements=("C", "A")), out)

        width = self._normal_count_
        return self._map_points_("z", as_floats("z", z), width, map_rows)

    @property
    def _normal_count_(self) -> int:
        """The number of normals that `from_normals` takes for one path."""
        self._check_mappable_()
        return self.dimension

    @property
    def _state_shape_(self) -> Shape:
        return np.shape(self.start)

    @property
    def _rows_in_a_chunk_(self) -> int:
        cells = max(self.dimension, math.prod(self._draw_shape_))
        return min(rows_per_chunk(cells, target=_MOST_NOISE, least_rows=1), _MOST_ROWS)

    def _check_mappable_(self) -> None:
        self._stepper_.check_mappable()

    def _map_(self, u: FloatArray, out: NDArray[Item]) -> None:
        self._run_(self._stepper_.noise_from_uniforms(u), out)

    def _map_normals_(self, z: FloatArray, out: NDArray[Item]) -> None:
        """Fill from contiguous rows of normals, which must not be changed."""
        self._run_(self._stepper_.noise_from_normals(z), out)

    def _fill_keyed_(self, generator: Default, out: NDArray[Item]) -> None:
        self._run_(self._stepper_.draw_noise(generator, len(out)), out)

    def _fill_in_order_(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        self._run_(self._stepper_.noise_in_order(generator, len(out)), out)

    @ignore_fp_errors
    def _run_(self, noise: Draws, out: NDArray[Item]) -> None:
        self._stepper_.run(self._checked_step_, self.start, noise, out)

    def _checked_step_(self, t: float, dt: float, x: FloatArray, noise: Any) -> FloatArray:
        name = f"a step of {type(self).__name__}"
        following = as_step_result(name, self._step(t, dt, x, noise), x, x.shape)
        if not is_finite(following):
            require_finite(name, following, t, x, x.shape)
        return following


# A chunk of whole paths stays in the second-level cache, unless it would then have too few rows for
# the kernel's tiles and for a matrix product. Seeded draws depend on these sizes.
_CHUNK_CELLS, _TILE_ROWS, _LEAST_ROWS, _MOST_CELLS = 1 << 16, 32, 128, 1 << 18


class WholePathProcess(StochasticProcess[Item, Marginal]):
    """A process that draws whole paths at once, by `_map_`, `_map_normals_` and `_fill_keyed_`."""

    _uniforms_in_a_step: ClassVar[int] = 1

    @property
    def dimension(self) -> int:
        """The number of uniforms, or of normals, that are mapped to one path."""
        self._check_mappable_()
        return self._steps_ * self._uniforms_in_a_step

    @property
    def _rows_in_a_chunk_(self) -> int:
        return self._rows_for(math.prod(self._draw_shape_))

    def _rows_for(self, cells: int) -> int:
        """Return the number of paths in a chunk, if each needs about `cells` numbers."""
        rows = rows_per_chunk(
            cells, target=_CHUNK_CELLS, least_rows=_LEAST_ROWS, most_cells=_MOST_CELLS
        )
        return rows - rows % _TILE_ROWS or rows

    def _check_mappable_(self) -> None:
        pass

    def _fill_in_order_(self, generator: UniformGenerator, out: NDArray[Item]) -> None:
        self._map_(generator.rvs((len(out), self.dimension)), out)

    def _cumulate(self, increments: NDArray[Item], out: NDArray[Item]) -> None:
        """Fill with the running sums of each step's increment, from 0."""
        out[:, 0] = 0
        np.cumsum(increments, axis=1, out=out[:, int(self._from_zero_) :])


class NormalDriven(StochasticProcess[np.float64, Marginal]):
    """A process whose paths are a function of standard normals, which any strategy may draw."""

    strategy: NormalStrategy = "auto"
    _normal = Normal()

    def _store_strategy(self, strategy: NormalStrategy) -> None:
        # The default is not stored, so that checkpoints of release 0.1.0 recognise their model.
        if strategy != "auto":
            self._store_(strategy=strategy, _normal=Normal(strategy=strategy))

    @property
    def _normal_count_(self) -> int:
        return self._stepper_.dimension

    @property
    def dimension(self) -> int:
        """The number of uniforms that are mapped to one path."""
        return self._normal_count_ * self._normal.dimension

    @property
    def _works_in_place(self) -> bool:
        """Whether the normals can be stored at the end of the output, saving a second array."""
        return False

    def _buffer_for_normals(self, out: FloatArray) -> FloatArray:
        shape = (len(out), self._normal_count_)
        if not self._works_in_place:
            return np.empty(shape)
        return out.reshape(-1)[out.size - math.prod(shape) :].reshape(shape)

    def _check_mappable_(self) -> None:
        self._normal._mapping_strategy_()

    def _map_(self, u: FloatArray, out: FloatArray) -> None:
        if self._normal.strategy == "auto":
            z = normals_from(u, self._buffer_for_normals(out))
        else:
            z = self._normal.from_uniforms(u.reshape(-1, self._normal.dimension))
        self._map_normals_(z.reshape(len(out), -1), out)

    def _fill_path_by_path(self, generator: UniformGenerator, out: FloatArray) -> None:
        z = self._buffer_for_normals(out)
        self._normal._fill_(z, generator)
        self._map_normals_(z, out)

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        if self._normal.strategy == "auto":
            super()._fill_keyed_(generator, out)
        else:
            self._fill_path_by_path(generator, out)

    def _fill_in_order_(self, generator: UniformGenerator, out: FloatArray) -> None:
        if self._normal.strategy == "auto":
            self._map_(generator.rvs((len(out), self.dimension)), out)
        else:
            self._fill_path_by_path(generator, out)


class NormalDrivenProcess(NormalDriven[Marginal], WholePathProcess[np.float64, Marginal]):
    """A process that makes whole paths from normals. A subclass implements `_map_normals_`."""

    @property
    def _normal_count_(self) -> int:
        return self._steps_

    @abstractmethod
    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None: ...

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        self._fill_path_by_path(generator, out)
