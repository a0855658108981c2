"""Time stepping: the steps of a grid, the noise of each step, and checks on a step's result."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import scipy
from numpy.typing import NDArray

from .._kernels import _paths
from .._util._arrays import require_memory
from .._util._callbacks import as_result, format_point, require_result
from .._util._typing import Draws, FloatArray, Shape, Values
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.continuous._normal import Normal
from ..generators import Default, UniformGenerator
from ._constructions import BrownianIncrements
from ._parameters import step_ends

# From the time, the length of the step, the states and the noise to the next states.
Step: TypeAlias = Callable[[float, float, FloatArray, Any], FloatArray]

_NORMAL = Normal()

_Family = TypeVar("_Family")

_MOST_STEPS = 10**8
# The times of the steps, as arrays and as a list. The noise comes on top.
_BYTES_PER_STEP = 96
# A breakpoint this close to the end of a step, relative to its time, differs from it by rounding.
_SAME_TIME = 1e-13
# The steps of an even grid differ by less than this fraction, through rounding.
_EQUAL_STEPS = 4e-12
# Above this, the normal cdf is so close to 1 that quantiles of it would lose digits.
UPPER_TAIL = 5.0


def is_finite(values: FloatArray) -> bool:
    """Do what ``np.isfinite(values).all()`` does, with half its overhead."""
    return bool(np.count_nonzero(np.isfinite(values)) == values.size)


def as_step_result(name: str, returned: object, x: FloatArray, *shapes: Shape) -> FloatArray:
    """Check that a user's function of the states `x` returned floats of a listed shape."""
    if type(returned) is np.ndarray and returned.dtype == np.float64 and returned.shape in shapes:
        return returned
    return as_result(name, returned, *shapes, given=x.shape)


def require_finite(name: str, values: FloatArray, t: float, x: FloatArray, shape: Shape) -> None:
    """Raise an error that gives the first state at which a user's function is not finite."""
    rows = np.broadcast_to(values, shape)
    require_result(
        name, rows, np.isfinite(rows), "finite", lambda i: f"t={t}, x={format_point(x[i])}"
    )


class Stepper:
    """Splits a grid into steps. Noise has the axes (steps, paths), then those of one draw.

    Each of the `breakpoints` that falls inside a step splits it in two.
    """

    def __init__(
        self,
        times: FloatArray,
        dist: AnyDistribution,
        substeps: int,
        construction: str,
        breakpoints: FloatArray | None = None,
    ) -> None:
        ends = step_ends(times)
        count = (len(ends) - 1) * substeps
        if count > _MOST_STEPS:
            raise ValueError(f"substeps={substeps} makes more than {_MOST_STEPS:,} steps")
        require_memory(
            f"a path of {count:,} steps", count * (_BYTES_PER_STEP + 24 * dist.dimension)
        )
        inner = ends[:-1, None] + np.outer(np.diff(ends), np.arange(substeps) / substeps)
        self.ends = np.append(np.minimum(inner, ends[1:, None]), ends[-1])
        # Whether each step ends at a time of the grid
        self.is_recorded = np.arange(1, count + 1) % substeps == 0
        if breakpoints is not None and breakpoints.size:
            self._split_at(breakpoints)
        self.count = len(self.is_recorded)
        self.dimension = self.count * dist.dimension
        self._dist, self._from_zero = dist, not times[0]
        self.is_normal = type(dist) is Normal and dist.strategy == "auto"
        self._is_standard = self.is_normal and not (np.any(dist._loc_) or np.any(dist._scale_ != 1))
        self._is_walk = construction == "random-walk"
        if not (self.is_normal or self._is_walk):
            raise ValueError(f"construction {construction!r} needs normal noise, not {dist!r}")
        self._driver = BrownianIncrements(construction, self.ends)

    def _split_at(self, breakpoints: FloatArray) -> None:
        after = self.ends.searchsorted(breakpoints)
        before = np.maximum(self.ends[after - 1], np.append(0, breakpoints[:-1]))
        gaps = np.minimum(breakpoints - before, self.ends[after] - breakpoints)
        inside = gaps > _SAME_TIME * breakpoints
        self.ends = np.insert(self.ends, after[inside], breakpoints[inside])
        self.is_recorded = np.insert(self.is_recorded, after[inside] - 1, False)

    def check_mappable(self) -> None:
        """Raise an error if the noise's strategy uses rejection, and so cannot map uniforms."""
        self._dist._mapping_strategy_()

    def noise_from_uniforms(self, u: FloatArray) -> Draws:
        """Make the noise of each path from a row of uniforms."""
        if self.is_normal:
            return self.noise_from_normals(normals_from(u))
        by_step = u.reshape(len(u), self.count, -1).swapaxes(0, 1).reshape(len(u) * self.count, -1)
        noise: Draws = self._dist.from_uniforms(by_step)
        return noise.reshape(self.count, len(u), *self._dist._shape_)

    def noise_from_normals(self, z: FloatArray) -> Draws:
        """Make the noise of each path from a row of standard normals. It may be a view of them."""
        if self._dist.strategy != "auto" or self._dist.dimension != math.prod(self._dist._shape_):
            return self.noise_from_uniforms(uniforms_from(z))
        if not self.is_normal:
            by_step = z.reshape(len(z), self.count, -1).swapaxes(0, 1)
            noise = quantiles_at_normals(self._dist, by_step.reshape(-1, *self._dist._shape_))
            return noise.reshape(self.count, len(z), *self._dist._shape_)
        shocks = self._driver.shocks(z.reshape(len(z), self.count, -1))
        noise = shocks.swapaxes(0, 1).reshape(self.count, len(z), *self._dist._shape_)
        return noise if self._is_standard else self._dist._loc_ + self._dist._scale_ * noise

    def draw_noise(self, generator: Default, paths: int) -> Draws:
        """Draw the noise by the fastest method."""
        if not self._is_walk:
            return self.noise_from_normals(_NORMAL.rvs((paths, self.dimension), generator))
        # Scalar parameters give the same draws sooner.
        dist = _NORMAL if self._is_standard else self._dist
        return cast(Draws, dist.rvs((self.count, paths, *self._dist._shape_), generator))

    def noise_in_order(self, generator: UniformGenerator, paths: int) -> Draws:
        """Draw the noise path by path: by inversion, unless its distribution names a strategy."""
        if self._dist.strategy == "auto":
            return self.noise_from_uniforms(generator.rvs((paths, self.dimension)))
        noise: Draws = self._dist.rvs((paths, self.count, *self._dist._shape_), generator)
        return noise.swapaxes(0, 1)

    def run(self, step: Step, start: Values, noise: Draws, out: NDArray[Any]) -> None:
        """Take every step, and fill `out` with the states at the times of the grid."""
        if not (noise.flags.c_contiguous and noise.flags.aligned):
            by_path, noise = noise.swapaxes(0, 1), np.empty(noise.shape, noise.dtype)
            _swap_axes(by_path, noise)
        elif not noise.flags.owndata:
            # It may be a view of the caller's array, and a user's step may change its noise.
            noise = noise.copy()
        x = np.full((len(out), *np.shape(start)), start)
        columns = np.empty((out.shape[1], *x.shape))
        columns[0], column = x, int(self._from_zero)
        ends, is_recorded = self.ends.tolist(), self.is_recorded.tolist()
        for k, (t, stop) in enumerate(itertools.pairwise(ends)):
            if stop > t:
                x = step(t, stop - t, x, noise[k])
            if is_recorded[k]:
                columns[column] = x
                column += 1
        _swap_axes(columns, out)

    def coarsened(self, noise: Draws, factor: int) -> FloatArray:
        """Return the standard normals of steps that each span `factor` of these."""
        joined: FloatArray = noise.reshape(-1, factor, *noise.shape[1:]).sum(axis=1)
        return joined / math.sqrt(factor)


def _is_plain_matrix(a: NDArray[Any]) -> bool:
    return a.ndim == 2 and a.dtype == np.float64 and a.flags.c_contiguous and a.flags.aligned


def _swap_axes(array: NDArray[Any], out: NDArray[Any]) -> None:
    """Copy an array with its first two axes exchanged."""
    if _is_plain_matrix(array) and _is_plain_matrix(out):
        _paths.transpose(array, out)
    else:
        out[...] = array.swapaxes(0, 1)


def normals_from(u: FloatArray, out: FloatArray | None = None) -> FloatArray:
    """Return the normal quantiles of uniforms strictly inside (0, 1), in a contiguous array."""
    z = np.empty(u.shape) if out is None else out
    _paths.normal_quantiles(np.require(u, requirements=("C", "A")).reshape(-1), z.reshape(-1))
    return z


def uniforms_from(z: FloatArray) -> FloatArray:
    """Return the normal cdf, strictly inside (0, 1)."""
    return np.clip(scipy.special.ndtr(z), np.finfo(np.float64).tiny, 1 - 2.0**-53)


def shared_if_equal(family: Callable[[Values], _Family], shapes: FloatArray) -> _Family:
    """Build the distribution of each step's increment, with one shape for all on an even grid.

    A scalar shape lets quantiles be read from a table.
    """
    return family(shapes[0] if np.ptp(shapes) <= _EQUAL_STEPS * shapes[0] else shapes)


def quantiles_at_uniforms(dist: AnyDistribution, u: FloatArray) -> NDArray[Any]:
    """Invert the uniforms of a chunk of paths, with a column for each step."""
    return dist._quantiles_of_uniforms_(u, u.size)


def quantiles_at_normals(dist: AnyDistribution, z: FloatArray) -> NDArray[Any]:
    """Return the quantiles at the normal cdf of `z`, with full precision in both tails.

    The distribution's parameters broadcast into `z`.
    """
    draws = quantiles_at_uniforms(dist, uniforms_from(z))
    if (far := z > UPPER_TAIL).any():
        rows = far.reshape(len(z), -1).any(axis=1)
        upper = np.asarray(dist.isf(np.where(far[rows], uniforms_from(-z[rows]), 0.5)))
        draws[rows] = np.where(far[rows], upper.astype(draws.dtype), draws[rows])
    return draws
