"""The compound Poisson process."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._typing import FloatArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..generators import Default, UniformGenerator
from ._arrivals import ArrivalProcess, Events
from ._poisson import ArrivalStrategy, PoissonProcess
from ._time_functions import TimeFunction


class CompoundPoissonProcess(ArrivalProcess[np.float64, ContinuousSampler]):
    """The sum of independent jumps that arrive as a Poisson process.

    `rvs` returns the sums up to each time of the grid, and `arrivals` the jumps and their times
    too. A path takes a random number of uniforms, so it cannot map given ones.

    Parameters
    ----------
    times, rate
        As for `PoissonProcess`.
    jumps : ContinuousSampler or DiscreteSampler
        The distribution of one jump.
    strategy, bound
        As for `PoissonProcess`. From a generator that is read in order, a path takes all its
        arrival times and then its jumps.

    Examples
    --------
    >>> import quincunx as qx
    >>> claims = qx.processes.CompoundPoissonProcess([1, 2], 10, qx.Exponential(scale=3))
    >>> print(claims.mean(), claims.var())
    60.0 360.0
    """

    strategies = PoissonProcess.strategies

    _parameter_names_ = ("times", "rate", "jumps", "strategy", "bound")

    rate: float | TimeFunction
    jumps: AnyDistribution
    strategy: ArrivalStrategy
    bound: float | None

    def __init__(
        self,
        times: ArrayLike,
        rate: Scalar | TimeFunction,
        jumps: AnyDistribution,
        *,
        strategy: ArrivalStrategy = "auto",
        bound: Scalar | None = None,
    ) -> None:
        counter = PoissonProcess(times, rate, strategy=strategy, bound=bound)
        self._store_(
            **counter._attributes_(), jumps=as_scalar_distribution("jumps", jumps), _counter=counter
        )

    @cached
    def _counter(self) -> PoissonProcess:
        return PoissonProcess(self.times, self.rate, strategy=self.strategy, bound=self.bound)

    @property
    def _expected_arrivals(self) -> float:
        return self._counter._expected_arrivals

    @property
    def _mean_count(self) -> float:
        return self._counter._mean_count

    def _events(self, generator: UniformGenerator, paths: int) -> Events:
        return self._counter._events(generator, paths)

    def _jumps(self, generator: UniformGenerator, count: int) -> FloatArray:
        return np.asarray(self.jumps.rvs(count, generator), dtype=np.float64)

    def _fill_keyed_(self, generator: Default, out: FloatArray) -> None:
        # The count in each step is enough, so the arrival times need not be drawn.
        counts = np.empty(out.shape, np.int64)
        self._counter._fill_keyed_(generator, counts)
        cells = np.repeat(np.arange(out.size), np.diff(counts, prepend=0).ravel())
        self._add_jumps(cells, self._jumps(generator, len(cells)), out)

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self._for_each_arrival(self.jumps.mean(), t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return self._for_each_arrival(self.jumps.moment(2), s)

    def _for_each_arrival(self, moment: float, t: FloatArray) -> FloatArray:
        expected = self._counter._mean_(t)
        return np.where(expected > 0, expected * moment, 0.0)
