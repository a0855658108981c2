"""The normal random walk."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._util._domains import POSITIVE
from .._util._typing import BoolArray, FloatArray
from ..distributions.continuous._normal import Normal
from ..multivariate._covariance import checked_covariance
from ._adaptation import Adaptation, Scouting, Shaping
from ._moves import AnyProposal, Block, Move

_NORMAL = Normal()
_LONGEST_WARMUP = 100_000


class RandomWalk(AnyProposal):
    """Propose the present point plus a normal step.

    In warm-up the walk finds each coordinate's scale, and then learns the target's covariance from
    all the chains. It does not change after that, so the draws come from a true Markov chain.

    Parameters
    ----------
    scale : float or array_like, default 1
        The standard deviation of a step: one number, or one for each coordinate.
    cov : array_like, optional
        The covariance of a step, before it is multiplied by `scale`. By default, the identity.
    adapt : bool, default True
        Whether to adapt in warm-up. If so, `scale` and `cov` are only where the search begins.

    Examples
    --------
    >>> import quincunx as qx
    >>> walk = qx.mcmc.RandomWalk(2, adapt=False)
    >>> sampler = qx.mcmc.MetropolisHastings(qx.Normal().logpdf, 0, proposal=walk)
    >>> sampler.sample(5000, random_state=1).acceptance_rate.round(1)
    array([0.5, 0.5, 0.5, 0.5])
    """

    def __init__(
        self, scale: ArrayLike = 1.0, *, cov: ArrayLike | None = None, adapt: bool = True
    ) -> None:
        self._scale, self._adapt = POSITIVE.clean("scale", scale), adapt
        self._root: FloatArray | None = None
        if cov is not None:
            covariance = checked_covariance("cov", cov)
            if covariance.rank < len(covariance):
                raise ValueError("cov must not be singular, or the walk could not go everywhere")
            self._root = covariance.factor("cholesky")

    def _warmup(self, width: int) -> int:
        # A covariance takes some `width` independent draws, and each of those `width` steps.
        return min(20 * width**2, _LONGEST_WARMUP) if self._adapt else 0

    def _move(self, block: Block) -> Move:
        if block.tuning is not None:
            return _Walk(block, block.tuning, None)
        root = np.eye(block.width) if self._root is None else self._root
        if len(root) != block.width or self._scale.shape not in {(), (block.width,)}:
            name, shape = (
                ("cov", root.shape) if len(root) != block.width else ("scale", self._scale.shape)
            )
            raise ValueError(
                f"the walk's {name} has shape {shape}, but there are {block.width} coordinates "
                "to propose"
            )
        mixing = np.ascontiguousarray(root.T * self._scale)
        if not self._adapt or not block.warmup:
            return _Walk(block, mixing, None)
        chains = len(block.streams.generators)
        first = Scouting if Scouting.fits(block.width, block.warmup) else Shaping
        return _Walk(block, mixing, first(mixing, chains, block.warmup))


class _Walk(Move):
    """A step is ``normals @ mixing``, once there is nothing left to adapt."""

    symmetric = True

    def __init__(self, block: Block, mixing: FloatArray, adaptation: Adaptation | None) -> None:
        self._columns, self._mixing, self._adaptation = block.columns, mixing, adaptation
        self._normals = block.streams.noise(
            lambda generator, steps: _NORMAL.rvs((steps, block.width), generator), block.width
        )

    def propose(self, x: FloatArray) -> FloatArray:
        normals = self._normals.take()
        step = self._adaptation.step(normals) if self._adaptation else normals.dot(self._mixing)
        step += x[:, self._columns]
        return step

    def settle(self, x: FloatArray, accepted: BoolArray, log_ratio: FloatArray) -> None:
        if stage := self._adaptation:
            self._adaptation = stage.learn(x[:, self._columns], log_ratio)
            self._mixing = stage.mixing

    def tuning(self) -> FloatArray:
        return self._mixing
