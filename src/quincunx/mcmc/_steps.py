"""The updates that a sweep is made of."""

from __future__ import annotations

import copy
import itertools
import math
import reprlib
from abc import ABC, abstractmethod
from functools import partial
from typing import cast

import numpy as np

from .._util._arguments import as_function
from .._util._labels import Names
from .._util._typing import FloatArray, IntArray
from ..generators import Default
from ..multivariate._coordinates import Indices, as_indices, is_single
from ._callbacks import (
    STATE_FUNCTION,
    ConditionalDistribution,
    DistributionGivenState,
    FunctionGivenState,
    LogDensity,
    Probe,
    RowByRow,
    log_density,
    names_of_model,
)
from ._importance_weights import LogWeights, WeightSummary
from ._proposals import AnyProposal, Block
from ._random_walk import RandomWalk
from ._streams import Streams

# In units of a coordinate's magnitude, how far it is moved to see whether a constant depends on it.
_SHIFTS = (1, -1, 0.3, -0.3, 100, -100)
# The weights of a block's proposal cost further calls of logpdf: one for this many steps.
_STEPS_PER_WEIGHT, _MOST_CALLS = 4, 25_000


class Position:
    """The chains' current states. Its arrays are replaced, never changed, so they can be kept."""

    def __init__(self, x: FloatArray) -> None:
        self.move_to(x)

    def move_to(self, x: FloatArray, known: tuple[LogDensity, FloatArray] | None = None) -> None:
        """Move, with a log-density and its values at the new points if they are at hand."""
        self.x, self._known = x, known

    def log_density(self, logpdf: LogDensity, what: str) -> FloatArray:
        """Evaluate a target, and refuse points outside its support."""
        if self._known is None or self._known[0] != logpdf:
            logs = log_density(logpdf, self.x)
            if logs[chain := logs.argmin()] == -math.inf:
                raise ValueError(
                    f"{what} is outside the support: logpdf is -inf at {self.x[chain].tolist()}, "
                    f"in chain {chain}"
                )
            self._known = logpdf, logs
        return self._known[1]


class Update(ABC):
    """The state of a step during one run. `accepted` counts each chain's accepted moves."""

    # Whether it proposes without regard to the chains' states, and so has importance weights.
    independent = False

    def __init__(self, block: Block) -> None:
        self._block, self.weights = block, LogWeights()
        self.accepted = np.zeros(len(block.streams.generators), np.int64)

    @abstractmethod
    def apply(self, position: Position) -> None:
        """Move every chain once."""

    def check_start(self, position: Position, alone: bool) -> None:  # noqa: B027
        """Raise an error if the chains cannot start here. `alone` says there is no other step."""

    @abstractmethod
    def probes(self) -> dict[str, Probe]:
        """Return the user's functions by name, as deterministic maps from states to rows."""

    def tuning(self) -> FloatArray | None:
        """Return what was learned in warm-up."""
        return None

    def weight_summary(self, x: FloatArray, steps: int) -> WeightSummary:
        """Summarise the importance weights of a run that reached `x` after so many steps."""
        return self.weights.summary()

    def draws_constant(self, x: FloatArray, columns: list[int], varied: list[int]) -> bool:
        """Tell whether it draws `columns` as they are in `x`, whatever the `varied` ones are."""
        return False

    def _with_block(self, x: FloatArray, values: FloatArray) -> FloatArray:
        if isinstance(self._block.columns, slice):
            return values
        y = x.copy()
        y[:, self._block.columns] = values
        return y


class Step(ABC):
    """An immutable description of an update of some coordinates. Its state is in an `Update`."""

    def __init__(self, coordinates: int | Indices) -> None:
        self._coordinates = (
            [coordinates] if is_single(coordinates) else list(cast(Indices, coordinates))
        )
        if not self._coordinates:
            raise ValueError("coordinates must name at least one")

    def _columns(self, dimension: int, names: Names | None) -> IntArray:
        return as_indices("coordinates", self._coordinates, dimension, names)

    def _model_names(self) -> Names | None:
        """Return the names that the step's own target gives the coordinates, if any."""
        return None

    @property
    @abstractmethod
    def _kind(self) -> str:
        """What a saved run calls this step."""

    @abstractmethod
    def _update(self, block: Block) -> Update: ...

    def _warmup(self) -> int:
        return 0


class ConditionalStep(Step):
    """A step of `Gibbs` that draws some coordinates from their full conditional distribution.

    Pass either `law` or `ppf`. In each, `x` holds the chains' whole states, with shape
    ``(chains, dimension)``, and `k` is the number of coordinates drawn.

    Parameters
    ----------
    coordinates : int, str or a sequence of them
        One coordinate, or a block that is drawn together.
    law : callable, optional
        ``law(x)`` returns a univariate distribution whose parameters have shape ``(chains, k)``, or
        ``(chains,)`` for one coordinate. For a block whose coordinates depend on each other, it
        returns a list with a multivariate distribution for each chain.
    ppf : callable, optional
        ``ppf(u, x)`` maps uniforms of shape ``(chains, k)`` to draws of that shape. It is quicker,
        as it builds no distribution.

    Examples
    --------
    >>> import quincunx as qx
    >>> count = qx.mcmc.ConditionalStep(0, lambda x: qx.Binomial(10, x[:, 1]))
    >>> prob = qx.mcmc.ConditionalStep(1, lambda x: qx.Beta(x[:, 0] + 20, 30 - x[:, 0]))
    >>> chains = qx.mcmc.Gibbs([count, prob], [5, 0.5]).sample(1000, warmup=10, random_state=1)
    >>> print(f"{chains.mean[1]:.1f}")
    0.5
    """

    _kind = "conditional"

    def __init__(
        self,
        coordinates: int | Indices,
        law: DistributionGivenState | None = None,
        *,
        ppf: FunctionGivenState | None = None,
    ) -> None:
        super().__init__(coordinates)
        if (law is None) == (ppf is None):
            raise TypeError("a ConditionalStep takes either law or ppf")
        self._law = None if law is None else as_function("law", law, STATE_FUNCTION)
        self._ppf = None if ppf is None else as_function("ppf", ppf, STATE_FUNCTION)

    def _update(self, block: Block) -> Update:
        dist = ConditionalDistribution(
            self._law, self._ppf, block.width, block.streams, block.vectorized, block.names
        )
        return _Conditional(block, dist)


class _Conditional(Update):
    def __init__(self, block: Block, dist: ConditionalDistribution) -> None:
        super().__init__(block)
        self._dist = dist

    def apply(self, position: Position) -> None:
        position.move_to(self._with_block(position.x, self._dist.draw(position.x)))
        self.accepted += 1

    def probes(self) -> dict[str, Probe]:
        return {"a conditional distribution": self._dist.probe}

    def draws_constant(self, x: FloatArray, columns: list[int], varied: list[int]) -> bool:
        # A chain is stuck, rather than at a point mass, if moving some coordinate would free it.
        for column, shift in itertools.product(varied, _SHIFTS):
            moved = x.copy()
            moved[:, column] += shift * np.maximum(abs(x[:, column]).max().round(), 1)
            try:
                drawn = self._with_block(moved, self._dist.probe(moved))
            except (ValueError, ArithmeticError, LookupError, AssertionError):
                # The user's function need make no sense outside the support.
                continue
            if (drawn[:, columns] != x[:, columns]).any():
                return False
        return True


class MetropolisStep(Step):
    """A step of `Gibbs` that moves some coordinates by Metropolis-Hastings.

    Parameters
    ----------
    coordinates : int, str or a sequence of them
        One coordinate, or a block that moves together.
    logpdf : callable
        The log of the joint density, from whole points of shape ``(chains, dimension)`` to a value
        for each. It may leave out terms that do not depend on these coordinates.
    proposal : RandomWalk, Independence or Proposal, optional
        What proposes values for these coordinates. By default, an adapted random walk.

    Examples
    --------
    >>> import quincunx as qx
    >>> first = qx.mcmc.MetropolisStep(0, lambda x: -((x[:, 0] - (x[:, 1] - 5) / 2) ** 2) / 1.5)
    >>> second = qx.mcmc.ConditionalStep(1, lambda x: qx.Normal(5 + x[:, 0] / 2, 0.75**0.5))
    >>> qx.mcmc.Gibbs([first, second], [0, 0]).sample(3000, random_state=1).acceptance_rate[:, 1]
    array([1., 1., 1., 1.])
    """

    def __init__(
        self, coordinates: int | Indices, logpdf: LogDensity, *, proposal: AnyProposal | None = None
    ) -> None:
        super().__init__(coordinates)
        self._logpdf = as_function("logpdf", logpdf, STATE_FUNCTION)
        if proposal is not None and not isinstance(proposal, AnyProposal):
            raise TypeError(
                "proposal must be a RandomWalk, an Independence or a Proposal, "
                f"not {reprlib.repr(proposal)}"
            )
        self._proposal = proposal or RandomWalk()

    @property
    def _kind(self) -> str:
        return type(self._proposal).__name__

    def _model_names(self) -> Names | None:
        return names_of_model(self._logpdf)

    def _update(self, block: Block) -> Update:
        logpdf = self._logpdf if block.vectorized else RowByRow("logpdf", self._logpdf, 1)
        return _Metropolis(block, logpdf, self._proposal)

    def _warmup(self) -> int:
        return self._proposal._warmup(len(self._coordinates))


class _Metropolis(Update):
    def __init__(self, block: Block, logpdf: LogDensity, proposal: AnyProposal) -> None:
        super().__init__(block)
        self._logpdf, self._proposal, self._move = logpdf, proposal, proposal._move(block)
        self.independent = self._move.independent
        self._log_uniforms = block.streams.noise(lambda stream, steps: np.log(stream.rvs(steps)), 1)

    def check_start(self, position: Position, alone: bool) -> None:
        position.log_density(self._logpdf, "start")
        if alone:
            self._move.check_escape(position.x)

    def probes(self) -> dict[str, Probe]:
        return {"logpdf": partial(log_density, self._logpdf), "the proposal": self._move.probe}

    def tuning(self) -> FloatArray | None:
        return self._move.tuning()

    def weight_summary(self, x: FloatArray, steps: int) -> WeightSummary:
        if self._block.is_whole:
            return self.weights.summary()
        # A block's weights in the run have a normalising constant that changes with the other
        # coordinates, so fresh ones are drawn at one state, from copies of the streams.
        # The caller's own generator may be a script, with no uniforms to spare.
        own = self._block.streams
        streams = Streams([Default(0)] if own.in_order else copy.deepcopy(own.generators))
        move, weights = self._proposal._move(self._block._replace(streams=streams)), LogWeights()
        state = np.repeat(x[:1], len(x), axis=0)
        for _ in range(min(steps // _STEPS_PER_WEIGHT, _MOST_CALLS)):
            y = self._with_block(state, move.propose(state))
            weights.add(move.log_weights(log_density(self._logpdf, y)))
        return weights.summary()

    def apply(self, position: Position) -> None:
        move, x = self._move, position.x
        log_old = position.log_density(self._logpdf, "the draw of an earlier step")
        y = self._with_block(x, move.propose(x))
        log_new = log_density(self._logpdf, y)
        log_ratio = log_new - log_old
        if not move.symmetric:
            # A user's proposal need make no sense from a point outside the support.
            log_ratio += move.log_correction(x, np.where(log_new[:, None] > -math.inf, y, x))
        accepted = self._log_uniforms.take() < log_ratio
        x = np.where(accepted[:, None], y, x)
        position.move_to(x, (self._logpdf, np.where(accepted, log_new, log_old)))
        self.accepted += accepted
        if self.independent and self._block.is_whole:
            self.weights.add(move.log_weights(log_new))
        move.record(x, accepted, log_ratio)
