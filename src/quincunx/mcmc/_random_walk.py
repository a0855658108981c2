"""The normal random walk."""

from __future__ import annotations

import numpy as np

from .._util._arrays import require_memory
from .._util._domains import POSITIVE
from .._util._labels import Labelled, Labels, align_square, labels_of, values_of
from .._util._typing import BoolArray, FloatArray
from ..distributions.continuous._normal import Normal
from ..multivariate._covariance import Covariance, checked_covariance
from ._adaptation import Adaptation, CovarianceAdaptation, ScaleSearch
from ._callbacks import block_order
from ._proposals import AnyProposal, Block, Move

_LONGEST_WARMUP = 100_000


class RandomWalk(AnyProposal):
    """Random-walk Metropolis: propose the current state plus a normal step.

    In warm-up the walk finds each coordinate's scale, and then learns the target's covariance from
    all the chains, as in the adaptive Metropolis algorithm of Haario, Saksman and Tamminen. It is
    fixed after that, so the draws come from a true Markov chain.

    Parameters
    ----------
    scale : float or array_like, default 1
        The standard deviation of a step: a scalar, or one for each coordinate. Labels, here and in
        `cov`, are matched with the names of the chains' coordinates.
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

    # A walk pickled by release 0.1.0 has neither. The matrix is kept only if it may be reordered.
    _labels: Labels | None = None
    _cov: FloatArray | None = None

    def __init__(
        self, scale: Labelled = 1.0, *, cov: Labelled | None = None, adapt: bool = True
    ) -> None:
        self._scale, self._adapt = POSITIVE.clean("scale", values_of(scale)), adapt
        cov, labels = align_square("cov", cov, "scale", labels_of(scale))
        self._labels = None if labels is None else tuple(labels)
        self._root: FloatArray | None = None
        if cov is not None:
            covariance = checked_covariance("cov", cov)
            if covariance.rank < len(covariance):
                raise ValueError("cov must not be singular, or the walk could not go everywhere")
            self._root = covariance.factor("cholesky")
            self._cov = None if labels is None else covariance.matrix

    def _warmup(self, width: int) -> int:
        # Estimating a covariance takes about `width` independent draws, of `width` steps each.
        return min(20 * width**2, _LONGEST_WARMUP) if self._adapt else 0

    def _move(self, block: Block) -> Move:
        if block.tuning is not None:
            return _Walk(block, block.tuning, None)
        require_memory(f"a random walk in {block.width:,} coordinates", 24 * block.width**2)
        root = np.eye(block.width) if self._root is None else self._root
        if len(root) != block.width or self._scale.shape not in {(), (block.width,)}:
            name, shape = (
                ("cov", root.shape) if len(root) != block.width else ("scale", self._scale.shape)
            )
            raise ValueError(
                f"the walk's {name} has shape {shape}, but there are {block.width} coordinates "
                "to propose"
            )
        scale = self._scale
        if (order := block_order("the walk", self._labels, block.names)) is not None:
            scale = scale[order] if scale.ndim else scale
            if self._cov is not None:
                root = Covariance(self._cov[np.ix_(order, order)]).factor("cholesky")
        factor = np.ascontiguousarray(root.T * scale)
        if not self._adapt or not block.warmup:
            return _Walk(block, factor, None)
        chains = len(block.streams.generators)
        first = ScaleSearch if ScaleSearch.fits(block.width, block.warmup) else CovarianceAdaptation
        return _Walk(block, factor, first(factor, chains, block.warmup))


class _Walk(Move):
    """A step is ``normals @ factor``, once there is nothing left to adapt."""

    symmetric = True

    def __init__(self, block: Block, factor: FloatArray, adaptation: Adaptation | None) -> None:
        self._columns, self._factor, self._adaptation = block.columns, factor, adaptation
        normal = Normal(strategy="inverse" if block.streams.in_order else "auto")
        self._normals = block.streams.noise(
            lambda generator, steps: normal.rvs((steps, block.width), generator), block.width
        )

    def propose(self, x: FloatArray) -> FloatArray:
        normals = self._normals.take()
        step = self._adaptation.step(normals) if self._adaptation else normals.dot(self._factor)
        step += x[:, self._columns]
        return step

    def record(self, x: FloatArray, accepted: BoolArray, log_ratio: FloatArray) -> None:
        if stage := self._adaptation:
            self._adaptation = stage.learn(x[:, self._columns], log_ratio)
            self._factor = stage.factor

    def tuning(self) -> FloatArray:
        return self._factor
