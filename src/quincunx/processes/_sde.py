"""A user's own stochastic differential equation, and its coupling across two step sizes."""

from __future__ import annotations

from typing import Literal, Self, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_choice, as_count, as_function
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE
from .._util._typing import Draws, FloatArray, Scalar, Shape
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._normal import Normal
from ._base import StochasticProcess
from ._constructions import Construction, as_construction
from ._parameters import as_state, as_times
from ._schemes import Equation, StateFunction
from ._stepper import Stepper

_Scheme: TypeAlias = Literal["euler", "milstein"]


class SDE(StochasticProcess[np.float64, ContinuousSampler]):
    """The Ito equation ``dX = drift(t, X) dt + diffusion(t, X) dW``, approximated step by step.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    drift, diffusion : callable
        Each takes a time and the states of many paths, a row for each. It returns a row for each
        path, or one value for them all. No row may depend on another.
    start : float or array_like, default 0
        The state at time 0: a number or a vector.
    scheme : {"euler", "milstein"}, default "euler"
        Both have weak order 1. Euler's has strong order 1/2, and Milstein's 1 if there is one
        motion or the noise is commutative. It differentiates `diffusion` numerically, so that
        must be continuous in the state.
    motions : int, optional
        How many independent Brownian motions there are, if `diffusion` gives a last axis of that
        length: a matrix for each path. By default each component has a motion of its own.
    substeps : int, default 1
        How many equal steps lead to each time of the grid.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        How ``W`` is built, as for `BrownianMotion`.

    Examples
    --------
    >>> import quincunx as qx
    >>> growth = qx.processes.SDE([1], lambda t, x: 0.05 * x, lambda t, x: 0.2 * x, start=100)
    >>> growth.from_normals([[0.5]])
    array([[115.]])
    """

    _parameter_names = (
        *("times", "drift", "diffusion", "start"),
        *("scheme", "motions", "substeps", "construction"),
    )

    drift: StateFunction
    diffusion: StateFunction
    scheme: _Scheme
    motions: int | None
    substeps: int
    construction: Construction

    def __init__(
        self,
        times: ArrayLike,
        drift: StateFunction,
        diffusion: StateFunction,
        start: ArrayLike = 0.0,
        *,
        scheme: _Scheme = "euler",
        motions: Scalar | None = None,
        substeps: Scalar = 1,
        construction: Construction = "random-walk",
    ) -> None:
        self._keep(
            times=as_times(times),
            drift=as_function("drift", drift),
            diffusion=as_function("diffusion", diffusion),
            start=as_state("start", start, FINITE),
            scheme=as_choice("scheme", scheme, get_args(_Scheme)),
            motions=None if motions is None else as_count("motions", motions, least=1),
            substeps=as_count("substeps", substeps, least=1),
            construction=as_construction(construction),
        )
        self._prepare()

    @ignore_fp_errors
    def _prepare(self) -> object:
        # With more rows than any other axis is long, a wrong shape cannot pass for a right one.
        rows = np.size(self.start) + (self.motions or 0) + 1
        x = np.full((rows, *self._state_shape), self.start)
        self._equation.euler(0.0, 0.0, x, np.zeros((rows, *self._noise_shape)))
        return self._stepper

    def subdivided(self, refinement: Scalar = 2) -> Self:
        """Give the same equation, seen at the same times, with each step cut in `refinement`.

        Examples
        --------
        >>> import quincunx as qx
        >>> paths = qx.processes.SDE([1, 2], lambda t, x: -x, lambda t, x: 1, substeps=2)
        >>> paths.subdivided(4).substeps
        8
        """
        finer = self._with(substeps=self.substeps * as_count("refinement", refinement, least=1))
        finer._prepare()
        return finer

    def coupled(self, refinement: Scalar = 2) -> StochasticProcess[np.float64, ContinuousSampler]:
        """Give pairs of a fine and a coarse path, driven by the same Brownian motion.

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
        return (self.motions,) if self.motions else self._state_shape

    @cached
    def _stepper(self) -> Stepper:
        law = Normal(np.zeros(self._noise_shape))
        return Stepper(self.times, law, self.substeps, self.construction)

    @cached
    def _equation(self) -> Equation:
        return Equation(self.drift, self.diffusion, (self.motions,) if self.motions else ())

    def _step(self, t: float, dt: float, x: FloatArray, noise: FloatArray) -> FloatArray:
        # By the last step the paths have come apart.
        if len(x) > 1 and t == self._stepper.ends[-2]:
            self._equation.check_paths_apart(t, dt, x)
        scheme = self._equation.euler if self.scheme == "euler" else self._equation.milstein
        return scheme(t, dt, x, noise)


class Coupled(StochasticProcess[np.float64, ContinuousSampler]):
    """What `SDE.coupled` gives."""

    _parameter_names = ("times", "coarse", "refinement")

    coarse: SDE
    refinement: int

    def __init__(self, coarse: SDE, refinement: int) -> None:
        self._keep(times=coarse.times, coarse=coarse, refinement=refinement)
        self._prepare()

    @cached
    def _fine(self) -> SDE:
        return self.coarse.subdivided(self.refinement)

    @cached
    def _stepper(self) -> Stepper:
        return self._fine._stepper

    @property
    def _state_shape(self) -> Shape:
        return (*self.coarse._state_shape, 2)

    def _run(self, noise: Draws, out: FloatArray) -> None:
        self.coarse._run(self._stepper.coarsened(noise, self.refinement), out[..., 1])
        self._fine._run(noise, out[..., 0])

    def __repr__(self) -> str:
        return f"{self.coarse!r}.coupled({self.refinement})"
