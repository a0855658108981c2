"""Time stepping: the steps of a grid, the noise of each step, and checks on a step's result."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias, cast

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

_MOST_STEPS = 10**8
# The times of the steps, as arrays and as a list. The noise comes on top.
_BYTES_PER_STEP = 56
# Above this, the normal cdf is so close to 1 that quantiles of it would lose digits.
UPPER_TAIL = 5.0


def as_step_result(
    name: str, returned: object, t: float, x: FloatArray, *shapes: Shape
) -> FloatArray:
    """Check that a user's function of the states `x` returned finite values of a listed shape."""
    values = as_result(name, returned, *shapes, given=x.shape)
    if not np.isfinite(values).all():
        rows = np.broadcast_to(values, shapes[0])
        require_result(
            name, rows, np.isfinite(rows), "finite", lambda i: f"t={t}, x={format_point(x[i])}"
        )
    return values


class Stepper:
    """Splits a grid into steps. Noise has the axes (steps, paths), then those of one draw."""

    def __init__(
        self, times: FloatArray, dist: AnyDistribution, substeps: int, construction: str
    ) -> None:
        ends = step_ends(times)
        self.count = (len(ends) - 1) * substeps
        if self.count > _MOST_STEPS:
            raise ValueError(f"substeps={substeps} makes more than {_MOST_STEPS:,} steps")
        require_memory(
            f"a path of {self.count:,} steps", self.count * (_BYTES_PER_STEP + 24 * dist.dimension)
        )
        inner = ends[:-1, None] + np.outer(np.diff(ends), np.arange(substeps) / substeps)
        self.ends = np.append(np.minimum(inner, ends[1:, None]), ends[-1])
        self.dimension = self.count * dist.dimension
        self._dist, self._substeps, self._from_zero = dist, substeps, not times[0]
        self._is_normal = type(dist) is Normal and dist.strategy == "auto"
        self._is_walk = construction == "random-walk"
        if not (self._is_normal or self._is_walk):
            raise ValueError(f"construction {construction!r} needs normal noise, not {dist!r}")
        self._driver = BrownianIncrements(construction, self.ends)

    def check_mappable(self) -> None:
        """Raise an error if the noise's strategy uses rejection, and so cannot map uniforms."""
        self._dist._mapping_strategy()

    def noise_from_uniforms(self, u: FloatArray) -> Draws:
        """Make the noise of each path from a row of uniforms."""
        if self._is_normal:
            return self.noise_from_normals(normals_from(u))
        by_step = u.reshape(len(u), self.count, -1).swapaxes(0, 1).reshape(len(u) * self.count, -1)
        noise: Draws = self._dist.from_uniforms(by_step)
        return noise.reshape(self.count, len(u), *self._dist._shape)

    def noise_from_normals(self, z: FloatArray) -> Draws:
        """Make the noise of each path from a row of standard normals."""
        if self._dist.strategy != "auto" or self._dist.dimension != math.prod(self._dist._shape):
            return self.noise_from_uniforms(uniforms_from(z))
        if not self._is_normal:
            by_step = z.reshape(len(z), self.count, -1).swapaxes(0, 1)
            noise = quantiles_at_normals(self._dist, by_step.reshape(len(z) * self.count, -1))
            return noise.reshape(self.count, len(z), *self._dist._shape)
        shocks = self._driver.shocks(z.reshape(len(z), self.count, -1)).swapaxes(0, 1)
        noise = np.array(shocks, order="C").reshape(self.count, len(z), *self._dist._shape)
        if np.any(self._dist._loc) or np.any(self._dist._scale != 1):
            return self._dist._loc + self._dist._scale * noise
        return noise

    def draw_noise(self, generator: Default, paths: int) -> Draws:
        """Draw the noise by the fastest method."""
        if not self._is_walk:
            return self.noise_from_normals(Normal().rvs((paths, self.dimension), generator))
        return cast(Draws, self._dist.rvs((self.count, paths, *self._dist._shape), generator))

    def noise_in_order(self, generator: UniformGenerator, paths: int) -> Draws:
        """Draw the noise path by path: by inversion, unless its distribution names a strategy."""
        if self._dist.strategy == "auto":
            return self.noise_from_uniforms(generator.rvs((paths, self.dimension)))
        noise: Draws = self._dist.rvs((paths, self.count, *self._dist._shape), generator)
        return noise.swapaxes(0, 1)

    def run(self, step: Step, start: Values, noise: Draws, out: NDArray[Any]) -> None:
        """Take every step. If `out` has no axis for a state's components, it gets the first."""
        x = np.full((len(out), *np.shape(start)), start)
        recorded = (slice(None), 0) if x.ndim > out.ndim - 1 else ...
        columns = np.empty((out.shape[1], *x[recorded].shape))
        columns[0] = x[recorded]
        ends = self.ends.tolist()
        for k in range(self.count):
            if ends[k + 1] > ends[k]:
                x = step(ends[k], ends[k + 1] - ends[k], x, noise[k])
            if (k + 1) % self._substeps == 0:
                columns[k // self._substeps + self._from_zero] = x[recorded]
        out[...] = columns.swapaxes(0, 1)

    def coarsened(self, noise: Draws, factor: int) -> FloatArray:
        """Return the standard normals of steps that each span `factor` of these."""
        joined: FloatArray = noise.reshape(-1, factor, *noise.shape[1:]).sum(axis=1)
        return joined / math.sqrt(factor)


def normals_from(u: FloatArray, out: FloatArray | None = None) -> FloatArray:
    """Return the normal quantiles of uniforms strictly inside (0, 1), in a contiguous array."""
    z = np.empty(u.shape) if out is None else out
    _paths.normal_quantiles(np.require(u, requirements=("C", "A")).reshape(-1), z.reshape(-1))
    return z


def uniforms_from(z: FloatArray) -> FloatArray:
    """Return the normal cdf, strictly inside (0, 1)."""
    return np.clip(scipy.special.ndtr(z), np.finfo(np.float64).tiny, 1 - 2.0**-53)


def quantiles_at_normals(dist: AnyDistribution, z: FloatArray) -> NDArray[Any]:
    """Return ``dist.from_uniforms`` of the normal cdf of `z`, with full precision in both tails."""
    draws: NDArray[Any] = dist.from_uniforms(uniforms_from(z))
    if (far := z > UPPER_TAIL).any():
        rows, shape = far.any(axis=1), (-1, *dist._shape)
        upper = dist.isf(np.where(far[rows], uniforms_from(-z[rows]), 0.5).reshape(shape))
        draws[rows] = np.where(far[rows].reshape(shape), upper.astype(draws.dtype), draws[rows])
    return draws
