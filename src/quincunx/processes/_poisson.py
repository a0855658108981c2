"""The Poisson process."""

from __future__ import annotations

from functools import partial
from typing import ClassVar, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_choice
from .._util._cached import cached
from .._util._domains import NON_NEGATIVE, Domain, as_scalar
from .._util._typing import FloatArray, IntArray, Scalar
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions._from_pdf import from_pdf
from ..distributions.continuous._uniform import Uniform
from ..distributions.discrete._poisson import Poisson
from ..generators import Default, UniformGenerator
from ._arrivals import ArrivalProcess, Events, padded
from ._integrals import jump_times
from ._parameters import as_times, step_ends
from ._time_functions import TimeFunction, as_coefficient, evaluate, integrate_coefficient

ArrivalName: TypeAlias = Literal["auto", "inverse", "thinning"]

_MOST_EXPECTED = 1e18
_PROBES = 4096


class PoissonProcess(ArrivalProcess[np.int64, DiscreteSampler[int]]):
    """The count of arrivals that come independently, at a constant or a varying rate.

    `rvs` returns the counts up to each time of the grid, and `arrivals` the arrival times too.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    rate : float or callable
        The intensity, or mean number of arrivals in a unit of time: a scalar, a `Piecewise`, or a
        function of an array of times.
    strategy : {"auto", "inverse", "thinning"}, default "auto"
        Inversion (Çinlar), which ``"auto"`` runs, draws each step's count from the integrated rate
        with one uniform, and maps uniform order statistics through the inverse of that integral to
        get arrival times. Thinning (Lewis and Shedler) draws candidates at the rate `bound`, and
        keeps each with probability ``rate(t) / bound``; it needs no integral, but cannot map given
        uniforms.
    bound : float, optional
        For thinning, an upper bound on the rate. It is checked at 4,096 times and in every piece of
        a `Piecewise` when the process is built, and then at every candidate.

    Examples
    --------
    >>> import quincunx as qx
    >>> calls = qx.processes.PoissonProcess([1, 2, 3], rate=lambda t: 2 * t)
    >>> calls.rvs(1000, random_state=1).shape, calls.mean(calls.times)
    ((1000, 3), array([1., 4., 9.]))
    """

    strategies: ClassVar[tuple[str, ...]] = get_args(ArrivalName)

    _parameter_names = ("times", "rate", "strategy", "bound")
    _dtype = np.int64

    rate: float | TimeFunction
    strategy: ArrivalName
    bound: float | None

    def __init__(
        self,
        times: ArrayLike,
        rate: Scalar | TimeFunction,
        *,
        strategy: ArrivalName = "auto",
        bound: Scalar | None = None,
    ) -> None:
        self._store(
            times=as_times(times),
            rate=as_coefficient("rate", rate, NON_NEGATIVE),
            strategy=as_choice("strategy", strategy, get_args(ArrivalName)),
            bound=None if bound is None else as_scalar("bound", bound, NON_NEGATIVE),
        )
        if (strategy == "thinning") != (bound is not None):
            raise ValueError("strategy='thinning' and a bound go together: pass both or neither")
        self._prepare()

    def _prepare(self) -> object:
        if self.bound is None:
            return self._increments
        ends = step_ends(self.times)
        probes = np.concatenate([ends[1:], (np.arange(_PROBES) + 0.5) * (ends[-1] / _PROBES)])
        return self._bounded_rate(probes, self.bound)

    def _bounded_rate(self, t: FloatArray, bound: float) -> FloatArray:
        # A rate that reaches its bound may pass it by rounding.
        allowed = Domain(f"from 0 to its bound of {bound}", 0.0, bound * (1 + 1e-14))
        if not callable(self.rate):
            allowed.clean("rate", self.rate)
        return evaluate("rate", self.rate, t, allowed)

    @cached
    def _totals(self) -> FloatArray:
        """The mean count at the ends of the steps."""
        return self._mean(step_ends(self.times))

    @cached
    def _increments(self) -> Poisson:
        if not self._totals[-1] <= _MOST_EXPECTED:
            raise ValueError(
                f"rate gives a mean count of {self._totals[-1]}: too many for an int64"
            )
        return Poisson(np.diff(self._totals))

    @cached
    def _arrival_distribution(self) -> ContinuousSampler:
        """The distribution of a random arrival, whose quantile function inverts the integral."""
        ends = step_ends(self.times)
        if not callable(self.rate):
            return Uniform(0, ends[-1])
        rate = partial(evaluate, "rate", self.rate, domain=NON_NEGATIVE)
        probes = np.union1d(ends, np.linspace(0, ends[-1], _PROBES + 1))
        totals, fault = self._mean(probes), None
        # Landmarks are slow, and needed only for many jumps, or a burst that the grid reveals.
        for marked in (False, True):
            landmarks = np.union1d(ends, jump_times("rate", rate, self.times)) if marked else ()
            try:
                dist = from_pdf(rate, (0, ends[-1]), landmarks=landmarks)
            except ValueError as error:
                fault = error
                continue
            if abs(dist.cdf(probes) - totals / self._totals[-1]).max() < 1e-6:
                return dist
        raise ValueError(
            "rate is too irregular to invert: add the ends of its bursts to times, or use "
            "strategy='thinning'"
        ) from fault

    @property
    def _expected_arrivals(self) -> float:
        return float(self._totals[-1] if self.bound is None else self.bound * self.times[-1])

    def _events(self, generator: UniformGenerator, paths: int) -> Events:
        counts = Poisson(self._expected_arrivals).rvs(paths, generator)
        fractions = np.sort(padded(counts, generator.rvs(counts.sum()), 1), axis=1)
        fractions = fractions[fractions < 1]
        if self.bound is None:
            times = self._arrival_distribution.ppf(fractions) if fractions.size else fractions
            return Events(counts, np.minimum(times, self.times[-1]))
        candidates = Events(counts, fractions * self.times[-1])
        rates = self._bounded_rate(candidates.times, self.bound)
        kept = generator.rvs(len(rates)) * self.bound < rates
        return Events(
            np.bincount(candidates.path_indices[kept], minlength=paths), candidates.times[kept]
        )

    @property
    def _rows_in_a_chunk(self) -> int:
        return self._rows_for(len(self.times)) if self.bound is None else self._rows_for_arrivals

    def _check_mappable(self) -> None:
        if self.bound is not None:
            raise ValueError(
                "thinning rejects, so it has no dimension, and cannot map given uniforms or a "
                "low-discrepancy sequence: use strategy='inverse'"
            )

    def _map(self, u: FloatArray, out: IntArray) -> None:
        self._cumulate(self._increments.from_uniforms(u), out)

    def _fill_keyed(self, generator: Default, out: IntArray) -> None:
        if self.bound is None:
            self._cumulate(self._increments.rvs((len(out), self._steps), generator), out)
        else:
            super()._fill_keyed(generator, out)

    def _fill_in_order(self, generator: UniformGenerator, out: IntArray) -> None:
        if self.bound is None:
            self._map(generator.rvs((len(out), self._steps)), out)
        else:
            super()._fill_in_order(generator, out)

    def _marginal(self, t: float) -> DiscreteSampler[int]:
        return Poisson(self.mean(t))

    def _mean(self, t: FloatArray) -> FloatArray:
        return integrate_coefficient("rate", self.rate, NON_NEGATIVE, t, self.times)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return self._mean(s)
