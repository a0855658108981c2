"""Proposals that are not symmetric, and so enter the acceptance ratio."""

from __future__ import annotations

import math
import reprlib
from typing import cast

import numpy as np

from .._util._typing import BoolArray, FloatArray
from ..distributions.combinators._combinator import as_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import UniformGenerator
from ..multivariate._marginals import Marginal, log_weight
from ..multivariate._vector import Vector
from ._callbacks import (
    FunctionGiven,
    GivenLaw,
    LawGiven,
    VectorLaw,
    as_rows,
    checked_function,
    vector_log_weight,
)
from ._moves import AnyProposal, Block, Move


class Independence(AnyProposal):
    """Propose a fresh draw from one law, wherever the chain stands.

    The law must cover the target's support, and should have tails at least as heavy.

    Parameters
    ----------
    law : law
        A law of vectors that has a density or a mass function; or a univariate law, continuous or
        discrete, whose parameters are numbers or have an entry for each coordinate.

    Examples
    --------
    >>> import quincunx as qx
    >>> proposal = qx.mcmc.Independence(qx.Uniform())
    >>> sampler = qx.mcmc.MetropolisHastings(qx.Beta(2, 3).logpdf, 0.5, proposal=proposal)
    >>> sampler.sample(5000, random_state=1).mean.round(1)
    array([0.4])
    """

    def __init__(self, law: Marginal | VectorLaw) -> None:
        if not (isinstance(law, Vector) or hasattr(law, "support")):
            raise TypeError(
                "law must be a univariate law, or one of quincunx's laws of vectors, not "
                f"{reprlib.repr(law)}. Proposal(ppf=, logpdf=) takes any other"
            )
        self._law: AnyDistribution | VectorLaw = (
            law if isinstance(law, Vector) else as_distribution("law", law)
        )

    def _move(self, block: Block) -> Move:
        law = self._law
        shape = (law._length,) if isinstance(law, Vector) else law._shape
        if shape not in {(), (block.width,)}:
            raise ValueError(
                f"the proposal's law has draws of shape {shape}, but there are {block.width} "
                "coordinates to propose"
            )
        return _IndependentMove(law, block)


class _IndependentMove(Move):
    def __init__(self, law: AnyDistribution | VectorLaw, block: Block) -> None:
        self._law, self._block = law, block
        self._noise = block.streams.noise(self._draw, block.width + 1)
        # Rows of values, each followed by its log-density.
        self._offered = self._held = np.full((1, block.width + 1), math.nan)

    def _draw(self, generator: UniformGenerator, steps: int) -> FloatArray:
        size = steps if isinstance(self._law, Vector) else (steps, self._block.width)
        rows = self._weighed(np.asarray(self._law.rvs(size, generator), np.float64))
        _check_own_draws(rows[:, -1], rows[:, :-1])
        return rows

    def _weighed(self, values: FloatArray) -> FloatArray:
        if isinstance(self._law, Vector):
            return np.column_stack([values, vector_log_weight(self._law, values)])
        return np.column_stack([values, log_weight(self._law, values).sum(axis=1)])

    def probe(self, x: FloatArray) -> FloatArray:
        return self._weighed(x[:, self._block.columns])[:, -1:]

    def check_escape(self, x: FloatArray) -> None:
        logs = self._weighed(x[:, self._block.columns])[:, -1]
        if logs.min() == -math.inf:
            raise ValueError(
                f"the proposal's law has no density at the start {x[logs.argmin()].tolist()}, so "
                "the chain could never leave it: the law must cover the target's support"
            )

    def propose(self, x: FloatArray) -> FloatArray:
        self._offered = self._noise.take()
        return self._offered[:, :-1]

    def log_correction(self, x: FloatArray, y: FloatArray) -> FloatArray:
        # Another step may have moved the block since this one left it.
        if ((values := x[:, self._block.columns]) != self._held[:, :-1]).any():
            self._held = self._weighed(values)
        return cast(FloatArray, self._held[:, -1] - self._offered[:, -1])

    def settle(self, x: FloatArray, accepted: BoolArray, log_ratio: FloatArray) -> None:
        self._held = np.where(accepted[:, None], self._offered, self._held)


class Proposal(AnyProposal):
    """A proposal of your own, which may depend on where the chain stands and be asymmetric.

    Give either `law`, or both `ppf` and `logpdf`. In each, `x` holds the chains' whole points,
    with shape ``(chains, dimension)``, and `k` is the number of coordinates to propose.

    Parameters
    ----------
    law : callable, optional
        ``law(x)`` gives a univariate law whose parameters have shape ``(chains, k)``, or a list
        with a law of vectors for each chain.
    ppf : callable, optional
        ``ppf(u, x)`` maps uniforms of shape ``(chains, k)`` to candidates of that shape.
    logpdf : callable, optional
        ``logpdf(y, x)`` gives the log of the density of proposing `y` from `x`, for each chain.
        It may leave out a term that depends on neither.

    Examples
    --------
    >>> import quincunx as qx
    >>> multiply = qx.mcmc.Proposal(lambda x: qx.LogNormal(1, scale=x))
    >>> sampler = qx.mcmc.MetropolisHastings(qx.Gamma(3).logpdf, 1.0, proposal=multiply)
    >>> sampler.sample(3000, warmup=100, random_state=1).mean.round()
    array([3.])
    """

    def __init__(
        self,
        law: LawGiven | None = None,
        *,
        ppf: FunctionGiven | None = None,
        logpdf: FunctionGiven | None = None,
    ) -> None:
        if (ppf is None) != (logpdf is None) or (law is None) == (ppf is None):
            raise TypeError("a Proposal takes either law, or both ppf and logpdf")
        for name, function in {"law": law, "ppf": ppf, "logpdf": logpdf}.items():
            if function is not None:
                checked_function(name, function)
        self._law, self._ppf, self._logpdf = law, ppf, logpdf

    def _move(self, block: Block) -> Move:
        given = GivenLaw(self._law, self._ppf, block.width, block.streams)
        return _DependentMove(given, self._logpdf or given.logpdf, block)


class _DependentMove(Move):
    def __init__(self, given: GivenLaw, logpdf: FunctionGiven, block: Block) -> None:
        self._given, self._logpdf, self._columns = given, logpdf, block.columns

    def propose(self, x: FloatArray) -> FloatArray:
        self._offered = self._given.draw(x)
        return self._offered

    def log_correction(self, x: FloatArray, y: FloatArray) -> FloatArray:
        there, back = self._log_step(self._offered, x), self._log_step(x[:, self._columns], y)
        _check_own_draws(there, self._offered)
        if (faulty := np.isnan(back) & (x != y).any(axis=1)).any():
            chain = faulty.argmax()
            raise ValueError(
                f"the proposal's log-density of the step from {y[chain].tolist()} back to "
                f"{x[chain].tolist()} is NaN"
            )
        return back - there

    def probe(self, x: FloatArray) -> FloatArray:
        values = self._given.probe(x)
        return np.column_stack([values, self._log_step(values, x)])

    def _log_step(self, values: FloatArray, x: FloatArray) -> FloatArray:
        logs = self._logpdf(values.copy(), x.copy())
        return as_rows("the proposal's logpdf", logs, len(x), 1)[:, 0]


def _check_own_draws(logs: FloatArray, values: FloatArray) -> None:
    if not logs[worst := logs.argmin()] > -math.inf:
        raise ValueError(
            f"the proposal's log-density is {logs[worst]} at its own draw {values[worst].tolist()}"
        )
