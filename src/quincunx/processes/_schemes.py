"""One step of a stochastic differential equation, by the schemes of Euler and of Milstein."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._arrays import read_only
from .._util._typing import FloatArray, Shape
from ._functions import checked_for_paths

StateFunction: TypeAlias = Callable[[float, FloatArray], ArrayLike]

# The share of a move over which a derivative is taken: near the cube root of the rounding error.
_NUDGE = 2.0**-17
# A matrix product, even in float32, changes by less than this with its number of rows.
_ROUNDING = 1e-4


@dataclass(frozen=True)
class Equation:
    """A user's drift and diffusion. The last has the axes `motions` after those of the states."""

    drift: StateFunction
    diffusion: StateFunction
    motions: Shape

    def euler(self, t: float, dt: float, x: FloatArray, z: FloatArray) -> FloatArray:
        """Give the next states, from standard normals."""
        return self._moved(t, dt, x, self._diffusion_at(t, x), math.sqrt(dt) * z)

    def milstein(self, t: float, dt: float, x: FloatArray, z: FloatArray) -> FloatArray:
        """Add to Euler's step the symmetric part of the double integrals of the noise."""
        diffusion, root = self._diffusion_at(t, x), math.sqrt(dt)

        def bend(dw: FloatArray) -> FloatArray:
            """Differentiate the move that `dw` causes, along that same move."""
            nudge = _NUDGE * self._applied(diffusion, dw)
            change = self._diffusion_at(t, x + nudge) - self._diffusion_at(t, x - nudge)
            return self._applied(change, dw) / (2 * _NUDGE)

        if z.ndim == 1:
            correction = bend(np.full(1, root)) * (z * z - 1)
        else:
            correction = bend(root * z) - sum(map(bend, root * np.eye(z.shape[1])))
        return self._moved(t, dt, x, diffusion, root * z) + correction / 2

    def check_paths_apart(self, t: float, dt: float, x: FloatArray) -> None:
        """Raise an error if a path's step depends on the others that are stepped with it."""
        few = x[[0, len(x) // 2, -1]]
        for name, function, step, axes in (
            ("drift", self._drift_at, dt, ()),
            ("diffusion", self._diffusion_at, math.sqrt(dt), self.motions),
        ):
            together, alone = (
                np.broadcast_to(step * function(t, rows), rows.shape + axes)
                for rows in (few, few[1:2])
            )
            allowed = _ROUNDING * abs(together).max() + 1e-10 * abs(few).max()
            if abs(together[1] - alone[0]).max() > allowed:
                raise ValueError(
                    f"{name} must treat each row of the states by itself, but at t={t}, "
                    f"x={few[1]} its value depends on the other paths: does a sum, a norm or an "
                    "index lack its axis?"
                )

    def _moved(
        self, t: float, dt: float, x: FloatArray, diffusion: FloatArray, dw: FloatArray
    ) -> FloatArray:
        return x + self._drift_at(t, x) * dt + self._applied(diffusion, dw)

    def _drift_at(self, t: float, x: FloatArray) -> FloatArray:
        returned = self.drift(t, read_only(x.view()))
        return checked_for_paths("drift", returned, x.shape, t, x, shared=True)

    def _diffusion_at(self, t: float, x: FloatArray) -> FloatArray:
        shape, returned = x.shape + self.motions, self.diffusion(t, read_only(x.view()))
        values = checked_for_paths("diffusion", returned, shape, t, x, shared=True)
        if self.motions and not values.ndim:
            raise ValueError(f"with motions, diffusion must return shape {shape}, not one number")
        # A function may write its next value into the same array.
        return values.copy() if values.shape == shape else np.broadcast_to(values.copy(), shape)

    def _applied(self, diffusion: FloatArray, dw: FloatArray) -> FloatArray:
        if not self.motions:
            return diffusion * dw
        rows = np.broadcast_to(dw, (len(diffusion), *self.motions))
        return np.asarray(np.einsum("n...j,nj->n...", diffusion, rows))
