"""Stochastic differential equations: the Euler and Milstein schemes, and multilevel coupling."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Self, TypeAlias, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._kernels import _paths
from .._util._arguments import as_choice, as_count, as_function
from .._util._arrays import read_only
from .._util._cached import cached
from .._util._callbacks import format_point, mixes_rows
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE
from .._util._labels import Labelled, labels_of, values_of
from .._util._typing import Draws, FloatArray, Scalar, Shape
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import Normal, NormalStrategy
from ._base import NormalDriven, StochasticProcess
from ._constructions import Construction, as_construction
from ._parameters import as_state, as_times
from ._stepper import Stepper, as_step_result, is_finite, require_finite

StateFunction: TypeAlias = Callable[[float, FloatArray], ArrayLike]

# The relative step of the central difference: near the cube root of the machine epsilon.
_DIFFERENCE_STEP = 2.0**-17


@dataclass(frozen=True)
class Equation:
    """A user's drift and diffusion. The diffusion has the axes `motions` after the states' axes.

    The shapes of their values are always checked, but that they are finite only if `is_strict`.
    """

    drift: StateFunction
    diffusion: StateFunction
    motions: Shape
    is_strict: bool = True

    def euler(self, t: float, dt: float, x: FloatArray, z: FloatArray) -> tuple[FloatArray, bool]:
        """Take an Euler-Maruyama step from standard normals, and tell whether it is finite."""
        diffusion, drift = self._diffusion_at(t, x), self._drift_at(t, x)
        if np.may_share_memory(diffusion, drift):
            # The two functions may write their values into the same array.
            drift, diffusion = drift.copy(), self._diffusion_at(t, x)
        return self._moved(dt, x, drift, diffusion, z)

    def milstein(
        self, t: float, dt: float, x: FloatArray, z: FloatArray
    ) -> tuple[FloatArray, bool]:
        """Take a Milstein step: Euler's plus the symmetric part of the iterated Ito integrals."""
        # A function may write its next value into the same array.
        diffusion, root = self._diffusion_at(t, x).copy(), math.sqrt(dt)

        def derivative(dw: FloatArray) -> FloatArray:
            """Differentiate the displacement that `dw` causes, in its own direction."""
            offset = _DIFFERENCE_STEP * self._applied(diffusion, dw)
            change = self._diffusion_at(t, x + offset).copy() - self._diffusion_at(t, x - offset)
            return self._applied(change, dw) / (2 * _DIFFERENCE_STEP)

        if z.ndim == 1:
            correction = derivative(np.full(1, root)) * (z * z - 1)
        else:
            correction = derivative(root * z) - sum(map(derivative, root * np.eye(z.shape[1])))
        following = self._moved(dt, x, self._drift_at(t, x), diffusion, z)[0] + correction / 2
        return following, is_finite(following)

    def require_independent_paths(self, t: float, dt: float, x: FloatArray) -> None:
        """Raise an error if a path's step depends on the others that are stepped with it."""
        few = x[[0, len(x) // 2, -1]]
        for name, function, length in (
            ("drift", lambda rows: np.broadcast_to(self._drift_at(t, rows), rows.shape), dt),
            ("diffusion", partial(self._diffusion_at, t), math.sqrt(dt)),
        ):
            if mixes_rows(function, few, negligible=1e-10 * abs(few).max() / length):
                raise ValueError(
                    f"{name} must treat each row of the states by itself, but at t={t}, "
                    f"x={format_point(few[1])} its value depends on the other paths: does a sum, "
                    "a norm or an index lack its axis?"
                )

    def _moved(
        self, dt: float, x: FloatArray, drift: FloatArray, diffusion: FloatArray, z: FloatArray
    ) -> tuple[FloatArray, bool]:
        if self.motions:
            following = x + drift * dt + self._applied(diffusion, math.sqrt(dt) * z)
            return following, is_finite(following)
        following = np.empty(x.shape)
        drift, diffusion = _filled(drift, x.shape), _filled(diffusion, x.shape)
        return following, _paths.euler(x, drift, diffusion, z, dt, following)

    def _drift_at(self, t: float, x: FloatArray) -> FloatArray:
        return self._evaluate("drift", self.drift, t, x, x.shape)

    def _diffusion_at(self, t: float, x: FloatArray) -> FloatArray:
        shape = x.shape + self.motions
        values = self._evaluate("diffusion", self.diffusion, t, x, shape)
        if self.motions and not values.ndim:
            raise ValueError(f"with motions, diffusion must return shape {shape}, not a scalar")
        if values.shape == shape:
            return values
        return np.broadcast_to(values, shape) if self.motions else np.full(shape, values)

    def _evaluate(
        self, name: str, function: StateFunction, t: float, x: FloatArray, shape: Shape
    ) -> FloatArray:
        values = as_step_result(name, function(t, read_only(x.view())), x, shape, shape[1:], ())
        if self.is_strict:
            require_finite(name, values, t, x, shape)
        return values

    def _applied(self, diffusion: FloatArray, dw: FloatArray) -> FloatArray:
        if not self.motions:
            return diffusion * dw
        rows = np.broadcast_to(dw, (len(diffusion), *self.motions))
        return np.asarray(np.einsum("n...j,nj->n...", diffusion, rows))


def _filled(values: FloatArray, shape: Shape) -> FloatArray:
    """Return the values as an array of the whole shape, fit for a kernel."""
    flags = values.flags
    is_fit = values.shape == shape and flags.c_contiguous and flags.aligned
    return values if is_fit else np.full(shape, values)


Scheme: TypeAlias = Literal["euler", "milstein"]


class SDE(NormalDriven[ContinuousSampler]):
    """The Ito equation ``dX = drift(t, X) dt + diffusion(t, X) dW``, approximated step by step.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift, diffusion : callable
        Each takes a time and the states of many paths, a row for each. It returns a row for each
        path, or one value for them all. No row may depend on another.
    start : float or array_like, default 0
        The state at time 0: a scalar or a vector. A dict or a Series gives the components `names`.
    scheme : {"euler", "milstein"}, default "euler"
        The Euler-Maruyama scheme or Milstein's. Both have weak order 1. The first has strong order
        1/2, and the second 1 if there is one motion or the noise is commutative; it omits Lévy
        areas, so otherwise it has 1/2. It differentiates `diffusion` numerically, so that must be
        continuous in the state.
    motions : int, optional
        How many independent Brownian motions there are, if `diffusion` returns a last axis of that
        length: a matrix for each path. By default each component has a motion of its own.
    substeps : int, default 1
        The number of equal steps between two times of the grid.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        How ``W`` is built, as for `BrownianMotion`.
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

    Examples
    --------
    >>> import quincunx as qx
    >>> growth = qx.processes.SDE([1], lambda t, x: 0.05 * x, lambda t, x: 0.2 * x, start=100)
    >>> growth.from_normals([[0.5]])
    array([[115.]])
    """

    _parameter_names_ = (
        *("times", "drift", "diffusion", "start"),
        *("scheme", "motions", "substeps", "construction"),
    )

    drift: StateFunction
    diffusion: StateFunction
    scheme: Scheme
    motions: int | None
    substeps: int
    construction: Construction

    def __init__(
        self,
        times: ArrayLike,
        drift: StateFunction,
        diffusion: StateFunction,
        start: Labelled = 0.0,
        *,
        scheme: Scheme = "euler",
        motions: Scalar | None = None,
        substeps: Scalar = 1,
        construction: Construction = "random-walk",
        strategy: NormalStrategy = "auto",
    ) -> None:
        self._store_(
            times=as_times(times),
            drift=as_function("drift", drift),
            diffusion=as_function("diffusion", diffusion),
            start=as_state("start", values_of(start), FINITE),
            scheme=as_choice("scheme", scheme, get_args(Scheme)),
            motions=None if motions is None else as_count("motions", motions, least=1),
            substeps=as_count("substeps", substeps, least=1),
            construction=as_construction(construction),
        )
        self._store_names_(labels_of(start))
        self._store_strategy(strategy)
        self._prepare_()

    @ignore_fp_errors
    def _prepare_(self) -> object:
        # With more rows than any other axis is long, a wrong shape cannot pass for a right one.
        rows = np.size(self.start) + (self.motions or 0) + 1
        x = np.full((rows, *self._state_shape_), self.start)
        self._equation.euler(0.0, 0.0, x, np.zeros((rows, *self._noise_shape)))
        return self._stepper_

    def subdivided(self, refinement: Scalar = 2) -> Self:
        """Return the same equation on the same grid, with each step split into `refinement`.

        Examples
        --------
        >>> import quincunx as qx
        >>> paths = qx.processes.SDE([1, 2], lambda t, x: -x, lambda t, x: 1, substeps=2)
        >>> paths.subdivided(4).substeps
        8
        """
        finer = self._with_(substeps=self.substeps * as_count("refinement", refinement, least=1))
        finer._prepare_()
        return finer

    def coupled(self, refinement: Scalar = 2) -> StochasticProcess[np.float64, ContinuousSampler]:
        """Return a process of fine and coarse paths that are driven by the same Brownian motion.

        Returns
        -------
        StochasticProcess
            Its paths have a last axis of length 2. ``paths[..., 0]`` is a path of
            ``subdivided(refinement)``, whose dimension it has, and ``paths[..., 1]`` one of this
            SDE.

        Examples
        --------
        >>> import quincunx as qx
        >>> growth = qx.processes.SDE([2], lambda t, x: 0, lambda t, x: x, start=1)
        >>> growth.coupled().from_normals([[0.5, 1.0]])
        array([[[3. , 2.5]]])
        """
        return Coupled(self, as_count("refinement", refinement, least=1))

    @property
    def _noise_shape(self) -> Shape:
        return (self.motions,) if self.motions else self._state_shape_

    @cached
    def _stepper_(self) -> Stepper:
        noise = Normal(np.zeros(self._noise_shape))
        return Stepper(self.times, noise, self.substeps, self.construction)

    @cached
    def _equation(self) -> Equation:
        return Equation(self.drift, self.diffusion, (self.motions,) if self.motions else ())

    @cached
    def _lenient_equation(self) -> Equation:
        return replace(self._equation, is_strict=False)

    def _checked_step_(self, t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
        # By the last step the paths differ enough to reveal a function that mixes them.
        if t == self._stepper_.ends[-2] and len(x) > 1:
            self._equation.require_independent_paths(t, dt, x)
        scheme = Equation.euler if self.scheme == "euler" else Equation.milstein
        following, finite = scheme(self._lenient_equation, t, dt, x, noise)
        if not finite:
            # Any value that is not finite reaches the result, so only now is its source sought.
            scheme(self._equation, t, dt, x, noise)
            require_finite(f"a step of {type(self).__name__}", following, t, x, x.shape)
        return following


class Coupled(NormalDriven[ContinuousSampler]):
    """Pairs of fine and coarse paths of an `SDE`, for Giles's multilevel Monte Carlo."""

    _parameter_names_ = ("times", "coarse", "refinement")

    coarse: SDE
    refinement: int

    def __init__(self, coarse: SDE, refinement: int) -> None:
        self._store_(times=coarse.times, coarse=coarse, refinement=refinement)
        self._store_strategy(cast(NormalStrategy, coarse._normal.strategy))
        self._prepare_()

    @cached
    def _fine(self) -> SDE:
        return self.coarse.subdivided(self.refinement)

    @cached
    def _stepper_(self) -> Stepper:
        return self._fine._stepper_

    @property
    def _state_shape_(self) -> Shape:
        return (*self.coarse._state_shape_, 2)

    def _run_(self, noise: Draws, out: FloatArray) -> None:
        self.coarse._run_(self._stepper_.coarsened(noise, self.refinement), out[..., 1])
        self._fine._run_(noise, out[..., 0])

    def __repr__(self) -> str:
        return f"{self.coarse!r}.coupled({self.refinement})"
