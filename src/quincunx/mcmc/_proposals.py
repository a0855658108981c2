"""The base classes of proposals, and the asymmetric ones, whose density enters the ratio."""

from __future__ import annotations

import math
import reprlib
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, cast

import numpy as np

from .._util._arguments import as_function
from .._util._labels import Names
from .._util._typing import BoolArray, FloatArray, IntArray
from ..distributions.combinators._combinator import as_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import UniformGenerator
from ..multivariate._marginals import Marginal, log_weight
from ..multivariate._vector import Vector
from ._callbacks import (
    STATE_FUNCTION,
    ConditionalDistribution,
    DistributionGivenState,
    FunctionGivenState,
    MultivariateDistribution,
    RowByRow,
    as_rows,
    block_order,
    in_block_order,
    vector_log_density,
)
from ._streams import Streams


class Block(NamedTuple):
    """The coordinates that a step updates, and the streams and warm-up of its run."""

    columns: IntArray | slice
    width: int
    # Whether these are all the coordinates.
    is_whole: bool
    streams: Streams
    warmup: int
    # What this step learned in the warm-up of a run that is now resumed.
    tuning: FloatArray | None
    # Whether the user's functions take the states of all the chains, or of one.
    vectorized: bool
    # The names of these coordinates, if the chains have names.
    names: Names | None


class Move(ABC):
    """The state of a proposal during one run."""

    symmetric: ClassVar[bool] = False
    # Whether the proposal ignores the chains' states.
    independent: ClassVar[bool] = False

    @abstractmethod
    def propose(self, x: FloatArray) -> FloatArray:
        """Return new values for the block, with a row for each chain."""

    def log_correction(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """Return ``log q(x | y) - log q(y | x)``. Rows of `y` outside the support are `x`'s."""
        raise NotImplementedError

    def record(self, x: FloatArray, accepted: BoolArray, log_ratio: FloatArray) -> None:  # noqa: B027
        """Record the outcome of the step."""

    def log_weights(self, log_target: FloatArray) -> FloatArray:
        """Return the log importance weights of an `independent` move's last proposal."""
        raise NotImplementedError

    def check_escape(self, x: FloatArray) -> None:  # noqa: B027
        """Raise an error if this move alone could never take a chain from its start."""

    def probe(self, x: FloatArray) -> FloatArray:
        """Return a fingerprint of the user's proposal, with a row for each chain."""
        return x[:, :0]

    def tuning(self) -> FloatArray | None:
        """Return what was learned in warm-up."""
        return None


class AnyProposal(ABC):
    """An immutable description of a proposal. All that changes in a run is in its `Move`."""

    @abstractmethod
    def _move(self, block: Block) -> Move: ...

    def _warmup(self, width: int) -> int:
        """Return the number of warm-up steps that it needs to adapt."""
        return 0


class Independence(AnyProposal):
    """The independence sampler (Tierney, 1994): propose from one distribution, ignoring the state.

    The distribution must cover the target's support, and should have tails at least as heavy. If
    they are too light, the run is reported as not converged.

    Parameters
    ----------
    law : distribution
        A multivariate distribution that has a density or a pmf; or a univariate distribution,
        continuous or discrete, whose parameters are scalars or have an entry for each coordinate.
        If both it and the chains have names, they are matched by name.

    Examples
    --------
    >>> import quincunx as qx
    >>> proposal = qx.mcmc.Independence(qx.Uniform())
    >>> sampler = qx.mcmc.MetropolisHastings(qx.Beta(2, 3).logpdf, 0.5, proposal=proposal)
    >>> sampler.sample(5000, random_state=1).mean.round(1)
    array([0.4])
    """

    def __init__(self, law: Marginal | MultivariateDistribution) -> None:
        if not (isinstance(law, Vector) or hasattr(law, "support")):
            raise TypeError(
                "law must be a univariate distribution, or one of quincunx's multivariate "
                f"distributions, not {reprlib.repr(law)}. Proposal(ppf=, logpdf=) takes any other"
            )
        self._law: AnyDistribution | MultivariateDistribution = (
            law if isinstance(law, Vector) else as_distribution("law", law)
        )

    def _move(self, block: Block) -> Move:
        dist = self._law
        shape = (dist._length_,) if isinstance(dist, Vector) else dist._shape_
        if shape not in {(), (block.width,)}:
            raise ValueError(
                f"the proposal has draws of shape {shape}, but there are {block.width} "
                "coordinates to propose"
            )
        return _IndependentMove(dist, block)


class _IndependentMove(Move):
    independent = True

    def __init__(self, dist: AnyDistribution | MultivariateDistribution, block: Block) -> None:
        self._order = None
        if isinstance(dist, Vector):
            self._order = block_order("the proposal", dist._names_, block.names)
        else:
            dist = in_block_order("the proposal", dist, block.width, block.names)
        self._dist, self._block = dist, block
        self._noise = block.streams.noise(self._draw, block.width + 1)
        # Rows of values, each followed by its log-density.
        self._proposed = self._current = np.full((1, block.width + 1), math.nan)

    def _draw(self, generator: UniformGenerator, steps: int) -> FloatArray:
        size = steps if isinstance(self._dist, Vector) else (steps, self._block.width)
        draws = np.asarray(self._dist.rvs(size, generator), np.float64)
        rows = self._with_log_density(draws if self._order is None else draws[:, self._order])
        _check_own_draws(rows[:, -1], rows[:, :-1])
        return rows

    def _with_log_density(self, values: FloatArray) -> FloatArray:
        if isinstance(self._dist, Vector):
            points = values if self._order is None else values[:, np.argsort(self._order)]
            return np.column_stack([values, vector_log_density(self._dist, points)])
        return np.column_stack([values, log_weight(self._dist, values).sum(axis=1)])

    def probe(self, x: FloatArray) -> FloatArray:
        return self._with_log_density(x[:, self._block.columns])[:, -1:]

    def check_escape(self, x: FloatArray) -> None:
        logs = self._with_log_density(x[:, self._block.columns])[:, -1]
        if logs.min() == -math.inf:
            raise ValueError(
                f"the proposal has no density at the start {x[logs.argmin()].tolist()}, so "
                "the chain could never leave it: it must cover the target's support"
            )

    def propose(self, x: FloatArray) -> FloatArray:
        self._proposed = self._noise.take()
        return self._proposed[:, :-1]

    def log_weights(self, log_target: FloatArray) -> FloatArray:
        return cast(FloatArray, log_target - self._proposed[:, -1])

    def log_correction(self, x: FloatArray, y: FloatArray) -> FloatArray:
        # Another step may have moved the block since this one left it.
        if ((values := x[:, self._block.columns]) != self._current[:, :-1]).any():
            self._current = self._with_log_density(values)
        return cast(FloatArray, self._current[:, -1] - self._proposed[:, -1])

    def record(self, x: FloatArray, accepted: BoolArray, log_ratio: FloatArray) -> None:
        self._current = np.where(accepted[:, None], self._proposed, self._current)


class Proposal(AnyProposal):
    """A proposal of your own, which may depend on the current state and be asymmetric.

    Pass either `law`, or both `ppf` and `logpdf`. In each, `x` holds the chains' whole states, with
    shape ``(chains, dimension)``, and `k` is the number of coordinates to propose.

    Parameters
    ----------
    law : callable, optional
        ``law(x)`` returns a univariate distribution whose parameters have shape ``(chains, k)``, or
        a list with a multivariate distribution for each chain.
    ppf : callable, optional
        ``ppf(u, x)`` maps uniforms of shape ``(chains, k)`` to candidates of that shape.
    logpdf : callable, optional
        ``logpdf(y, x)`` returns the log-density of proposing `y` from `x`, for each chain.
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
        law: DistributionGivenState | None = None,
        *,
        ppf: FunctionGivenState | None = None,
        logpdf: FunctionGivenState | None = None,
    ) -> None:
        if (ppf is None) != (logpdf is None) or (law is None) == (ppf is None):
            raise TypeError("a Proposal takes either law, or both ppf and logpdf")
        for name, function in {"law": law, "ppf": ppf, "logpdf": logpdf}.items():
            if function is not None:
                as_function(name, function, STATE_FUNCTION)
        self._law, self._ppf, self._logpdf = law, ppf, logpdf

    def _move(self, block: Block) -> Move:
        given = ConditionalDistribution(
            self._law, self._ppf, block.width, block.streams, block.vectorized, block.names
        )
        if self._logpdf is None:
            return _DependentMove(given, given.logpdf, block)
        logpdf = self._logpdf
        if not block.vectorized:
            logpdf = RowByRow("the proposal's logpdf", logpdf, 1)
        return _DependentMove(given, logpdf, block)


class _DependentMove(Move):
    def __init__(
        self, given: ConditionalDistribution, logpdf: FunctionGivenState, block: Block
    ) -> None:
        self._given, self._logpdf, self._columns = given, logpdf, block.columns

    def propose(self, x: FloatArray) -> FloatArray:
        self._proposed = self._given.draw(x)
        return self._proposed

    def log_correction(self, x: FloatArray, y: FloatArray) -> FloatArray:
        forward, back = self._log_step(self._proposed, x), self._log_step(x[:, self._columns], y)
        _check_own_draws(forward, self._proposed)
        if (faulty := np.isnan(back) & (x != y).any(axis=1)).any():
            chain = faulty.argmax()
            raise ValueError(
                f"the proposal's log-density of the step from {y[chain].tolist()} back to "
                f"{x[chain].tolist()} is NaN"
            )
        return back - forward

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
