"""The renewal process."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._typing import FloatArray
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions.combinators._combinator import as_scalar_distribution
from ..distributions.combinators._elements import AnyDistribution
from ..distributions.combinators._outcomes import span
from ..distributions.continuous._exponential import Exponential
from ..generators import Default, UniformGenerator
from ._arrivals import ArrivalProcess, Events, summed_gaps
from ._parameters import as_times
from ._poisson import PoissonProcess

# As a fraction of the horizon, this is less than one gap of the busiest process allowed.
_MOST_ROUNDING = 1e-9


class RenewalProcess(ArrivalProcess[np.int64, DiscreteSampler[int]]):
    """The count of arrivals that are separated by independent, identically distributed gaps.

    `rvs` returns the counts up to each time of the grid, and `arrivals` the arrival times too. The
    first gap begins at time 0. A path takes a random number of uniforms, so it cannot map given
    ones. Its distribution and its moments are known for exponential gaps alone.

    Parameters
    ----------
    times : array_like, one-dimensional
        Increasing, and not negative.
    gaps : ContinuousSampler or DiscreteSampler
        The distribution of one gap, which is never negative. Discrete gaps that add up to a time of
        the grid arrive at that time, however their sum is rounded.

    Examples
    --------
    >>> import quincunx as qx
    >>> failures = qx.processes.RenewalProcess([10, 20], qx.Weibull(2))
    >>> failures.rvs(1000, random_state=1).shape
    (1000, 2)
    """

    _parameter_names_ = ("times", "gaps")
    _dtype_ = np.int64

    gaps: AnyDistribution

    def __init__(self, times: ArrayLike, gaps: AnyDistribution) -> None:
        self._store_(times=as_times(times), gaps=as_scalar_distribution("gaps", gaps))
        if (least := span(self.gaps)[0]) < 0:
            raise ValueError(f"gaps must never be negative, but {gaps!r} reaches {least}")
        if not self.gaps.sf(0) > 0:
            raise ValueError(f"gaps must not all be 0, as those of {gaps!r} are")

    @cached
    def _expected_arrivals(self) -> float:
        """The horizon divided by the mean of a gap capped at the horizon, which always exists."""
        fractions = 2.0 ** -np.arange(0, 64, 1 / 16)
        middles = (fractions[:-1] + fractions[1:]) / 2
        mean = float(np.sum(self.gaps.sf(self.times[-1] * middles) * -np.diff(fractions)))
        return 1 / mean if mean else math.inf

    @cached
    def _padded_times(self) -> FloatArray:
        """The grid times plus an allowance for rounding: three gaps of 0.1 add up to over 0.3."""
        if not self.gaps._has_atoms_:
            return self.times
        return self.times * (1 + min((self._expected_arrivals + 4) * 2.0**-52, _MOST_ROUNDING))

    def _events(self, generator: UniformGenerator, paths: int) -> Events:
        counts, times = self._summed_gaps(generator, paths)
        if self._padded_times is not self.times:
            times = np.minimum(times, self.times[self._padded_times.searchsorted(times)])
        return Events(counts, times)

    def _summed_gaps(self, generator: UniformGenerator, paths: int) -> Events:
        if type(generator) is not Default:
            return Events.of_paths([self._path_in_order(generator) for _ in range(paths)])
        draw = partial(self.gaps.rvs, random_state=generator)
        return summed_gaps(draw, paths, self._padded_times[-1], self._expected_arrivals)

    def _path_in_order(self, generator: UniformGenerator) -> FloatArray:
        """Draw gap by gap, so as to read no further than the first arrival that is too late."""
        times, now, last = [], 0.0, float(self._padded_times[-1])
        while (now := now + self.gaps.rvs(None, generator)) <= last:
            times.append(now)
        return np.array(times, dtype=np.float64)

    def _as_poisson(self, what: str) -> PoissonProcess:
        if type(self.gaps) is not Exponential or self.gaps.loc:
            raise self._no_formula_(what, "with gaps that are not exponential")
        return PoissonProcess(self.times, 1 / float(self.gaps.scale))

    def _marginal(self, t: float) -> DiscreteSampler[int]:
        return self._as_poisson("its distribution at a given time")._marginal(t)

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self._as_poisson("its mean")._mean_(t)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return self._as_poisson("its covariance")._cov(s, t)
