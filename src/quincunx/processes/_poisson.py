"""The Poisson process."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import ClassVar, Literal, TypeAlias, get_args

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from .._numerics._roots import increasing_root
from .._util._arguments import as_choice
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import NON_NEGATIVE, Domain, as_scalar
from .._util._typing import FloatArray, IntArray, Scalar
from ..distributions._discrete_sampler import DiscreteSampler
from ..distributions.continuous._uniform import Uniform
from ..distributions.discrete._poisson import Poisson
from ..generators import Default, UniformGenerator
from ._arrivals import ArrivalProcess, Events, padded, summed_gaps
from ._integrals import Integrand, resolved_mesh
from ._parameters import as_times, step_ends
from ._stepper import quantiles_at_normals, quantiles_at_uniforms, shared_if_equal
from ._time_functions import (
    TimeFunction,
    as_coefficient,
    breakpoints_before,
    evaluate,
    integrate_coefficient,
    is_table,
)

ArrivalStrategy: TypeAlias = Literal[
    "auto", "inverse", "thinning", "exponential-gaps", "sequential-thinning"
]

_MOST_EXPECTED = 1e18
_PROBES = 4096
# The integrator's mesh resolves a rate by polynomials of this degree.
_DEGREE = 16
_ARRIVALS_AT_ONCE, _PLAIN_STEPS = 1 << 13, 3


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
    strategy : {"auto", "inverse", "thinning", "exponential-gaps", "sequential-thinning"}
        Inversion (Çinlar), which the default runs, draws each step's count from the integrated rate
        with one uniform, and maps uniform order statistics through the inverse of that integral to
        get arrival times. Thinning (Lewis and Shedler) draws candidates at the rate `bound`, and
        keeps each with probability ``rate(t) / bound``; it needs no integral, but cannot map given
        uniforms.

        The other two follow the textbook, one arrival after another until a gap passes the last
        time, and cannot map given uniforms either. ``"exponential-gaps"`` adds up the gaps
        ``-log(U) / rate``; if the rate varies, ``-log(U)`` is the gap in the integrated rate.
        ``"sequential-thinning"`` reads its uniforms in the order gap, test, gap, test: a gap is
        ``-log(U) / bound``, and a candidate is kept if the next ``U <= rate(t) / bound``.
    bound : float, optional
        For either thinning, an upper bound on the rate. It is checked at 4,096 times, in every step
        and in every piece of a `Piecewise` when the process is built, and then at every candidate.

    Examples
    --------
    >>> import quincunx as qx
    >>> calls = qx.processes.PoissonProcess([1, 2, 3], rate=lambda t: 2 * t)
    >>> calls.rvs(1000, random_state=1).shape, calls.mean(calls.times)
    ((1000, 3), array([1., 4., 9.]))
    """

    strategies: ClassVar[tuple[str, ...]] = get_args(ArrivalStrategy)

    _parameter_names_ = ("times", "rate", "strategy", "bound")
    _dtype_ = np.int64

    rate: float | TimeFunction
    strategy: ArrivalStrategy
    bound: float | None

    def __init__(
        self,
        times: ArrayLike,
        rate: Scalar | TimeFunction,
        *,
        strategy: ArrivalStrategy = "auto",
        bound: Scalar | None = None,
    ) -> None:
        self._store_(
            times=as_times(times),
            rate=as_coefficient("rate", rate, NON_NEGATIVE),
            strategy=as_choice("strategy", strategy, get_args(ArrivalStrategy)),
            bound=None if bound is None else as_scalar("bound", bound, NON_NEGATIVE),
        )
        if strategy.endswith("thinning") != (bound is not None):
            raise ValueError(
                "a thinning strategy and a bound go together: pass both or neither, not "
                f"strategy={strategy!r} and bound={bound}"
            )
        self._prepare_()

    def _prepare_(self) -> object:
        return self._increments if self.bound is None else self._probed_rates

    @cached
    def _probed_rates(self) -> FloatArray:
        """The rate in every step and piece, and last at evenly spaced times, checked in each."""
        assert self.bound is not None
        ends = step_ends(self.times)
        cuts = np.union1d(ends, breakpoints_before(self.rate, ends[-1]))
        even = (np.arange(_PROBES) + 0.5) * (ends[-1] / _PROBES)
        probes = np.concatenate([ends[1:], cuts[:-1] + np.diff(cuts) / 2, even])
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
        return self._mean_(step_ends(self.times))

    @cached
    def _increments(self) -> Poisson:
        if not self._totals[-1] <= _MOST_EXPECTED:
            raise ValueError(
                f"rate gives a mean count of {self._totals[-1]}: too many for an int64"
            )
        return Poisson(np.diff(self._totals))

    @cached
    def _inverted_increments(self) -> Poisson:
        return shared_if_equal(Poisson, np.asarray(self._increments.mu))

    @cached
    def _arrival_quantiles(self) -> Callable[[FloatArray], FloatArray]:
        """The quantile function of a random arrival's time, which inverts the integrated rate."""
        end = self.times[-1]
        if not callable(self.rate):
            return Uniform(0, end).ppf
        rate = partial(evaluate, "rate", self.rate, domain=NON_NEGATIVE)
        breakpoints = breakpoints_before(self.rate, end)
        if is_table(self.rate):
            return _InverseIntegral(rate, np.union1d([0, end], breakpoints), degree=0)
        return _InverseIntegral(rate, resolved_mesh("rate", rate, self.times, breakpoints), _DEGREE)

    @property
    def _expected_arrivals(self) -> float:
        return float(self._totals[-1] if self.bound is None else self.bound * self.times[-1])

    @property
    def _mean_count(self) -> float:
        if self.bound is None:
            return self._expected_arrivals
        return float(self._probed_rates[-_PROBES:].mean() * self.times[-1])

    @property
    def _inverts_counts(self) -> bool:
        return self.strategy in {"auto", "inverse"}

    def _events(self, generator: UniformGenerator, paths: int) -> Events:
        if self.strategy in {"exponential-gaps", "sequential-thinning"}:
            return self._events_by_gaps(generator, paths)
        counts = Poisson(self._expected_arrivals).rvs(paths, generator)
        fractions = np.sort(padded(counts, generator.rvs(counts.sum()), 1), axis=1)
        fractions = fractions[fractions < 1]
        if self.bound is None:
            times = self._arrival_quantiles(fractions) if fractions.size else fractions
            return Events(counts, np.minimum(times, self.times[-1]))
        candidates = Events(counts, fractions * self.times[-1])
        return self._thinned(candidates, generator.rvs(len(fractions)))

    def _thinned(self, candidates: Events, tests: FloatArray) -> Events:
        assert self.bound is not None
        kept = tests * self.bound <= self._bounded_rate(candidates.times, self.bound)
        counts = np.bincount(candidates.path_indices[kept], minlength=len(candidates.counts))
        return Events(counts, candidates.times[kept])

    def _events_by_gaps(self, generator: UniformGenerator, paths: int) -> Events:
        """Add up standard exponential gaps, and map their sums to the times of arrivals."""
        total, end, tests = self._expected_arrivals, self.times[-1], list[float]()

        def path_in_order() -> FloatArray:
            sums, now = [], 0.0
            while (now := now - math.log(generator.rvs())) <= total:
                sums.append(now)
                if self.bound is not None:
                    tests.append(generator.rvs())
            return np.array(sums, dtype=np.float64)

        if in_blocks := type(generator) is Default:
            counts, sums = summed_gaps(lambda n: -np.log(generator.rvs(n)), paths, total, total)
        else:
            counts, sums = Events.of_paths([path_in_order() for _ in range(paths)])
        if not sums.size:
            return Events(counts, sums)
        if self.bound is None:
            return Events(counts, np.minimum(self._arrival_quantiles(sums / total), end))
        candidates = Events(counts, np.minimum(sums / self.bound, end))
        return self._thinned(candidates, generator.rvs(sums.size) if in_blocks else np.array(tests))

    @property
    def _rows_in_a_chunk_(self) -> int:
        return self._rows_for(len(self.times)) if self._inverts_counts else self._rows_for_arrivals

    def _check_mappable_(self) -> None:
        if not self._inverts_counts:
            cause = "a path sums its gaps" if self.bound is None else "thinning rejects"
            raise ValueError(
                f"{cause}, so it has no dimension, and cannot map given uniforms or a "
                "low-discrepancy sequence: use strategy='inverse'"
            )

    def _map_(self, u: FloatArray, out: IntArray) -> None:
        self._cumulate(quantiles_at_uniforms(self._inverted_increments, u), out)

    def _map_normals_(self, z: FloatArray, out: IntArray) -> None:
        self._cumulate(quantiles_at_normals(self._inverted_increments, z), out)

    def _fill_keyed_(self, generator: Default, out: IntArray) -> None:
        if self._inverts_counts:
            self._cumulate(self._increments.rvs((len(out), self._steps_), generator), out)
        else:
            super()._fill_keyed_(generator, out)

    def _fill_in_order_(self, generator: UniformGenerator, out: IntArray) -> None:
        if self._inverts_counts:
            self._map_(generator.rvs((len(out), self._steps_)), out)
        else:
            super()._fill_in_order_(generator, out)

    def _marginal(self, t: float) -> DiscreteSampler[int]:
        return Poisson(self.mean(t))

    def _mean_(self, t: FloatArray) -> FloatArray:
        return integrate_coefficient("rate", self.rate, NON_NEGATIVE, t, self.times)

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        return self._mean_(s)


class _InverseIntegral:
    """Maps fractions of a rate's whole integral to the times at which they are reached.

    The rate is replaced by its Chebyshev interpolant between each two `edges`, and the integral of
    that is inverted by safeguarded Newton iteration.
    """

    def __init__(self, rate: Integrand, edges: FloatArray, degree: int) -> None:
        self._edges, nodes = edges, chebyshev.chebpts1(degree + 1)
        low, high = edges[:-1], edges[1:]
        t = low + np.outer((1 + nodes) / 2, high - low)
        # Rounding must not put a node on an edge, where the rate may jump or have a pole.
        t = np.clip(t, np.nextafter(low, high), np.nextafter(high, low))
        values = rate(t.ravel()).reshape(t.shape) * ((high - low) / 2)
        series = np.linalg.inv(chebyshev.chebvander(nodes, degree)) @ values
        masses = np.maximum(chebyshev.chebint(series, lbnd=-1).sum(axis=0), 0)
        self._totals = np.append(0, masses.cumsum())
        # Higher terms that change no interval's integral are dropped: all, if the rate is flat.
        matters = (abs(series) > 1e-13 * masses + 1e-15 * self._totals[-1]).any(axis=1)
        self._slopes = np.asarray(series[: np.flatnonzero(matters).max(initial=0) + 1], np.float64)
        self._integrals = np.asarray(chebyshev.chebint(self._slopes, lbnd=-1), np.float64)

    def __call__(self, fractions: FloatArray) -> FloatArray:
        starts = range(0, len(fractions), _ARRIVALS_AT_ONCE)
        return np.concatenate([self._invert(fractions[i : i + _ARRIVALS_AT_ONCE]) for i in starts])

    @ignore_fp_errors
    def _invert(self, fractions: FloatArray) -> FloatArray:
        targets = np.minimum(fractions * self._totals[-1], np.nextafter(self._totals[-1], 0))
        piece = self._totals.searchsorted(targets, "right") - 1
        targets -= self._totals[piece]
        masses = self._totals[piece + 1] - self._totals[piece]
        x = 2 * targets / masses - 1
        if len(self._slopes) > 1:
            # Plain Newton steps are cheaper, and settle all but the points near a zero of the rate.
            integrals, slopes = (
                self._integrals.take(piece, axis=1),
                self._slopes.take(piece, axis=1),
            )
            for _ in range(_PLAIN_STEPS):
                step = (_series_at(x, integrals) - targets) / _series_at(x, slopes)
                x -= step
            if (rest := np.flatnonzero(~((abs(step) < 1e-9) & (abs(x) <= 1)))).size:
                arguments = piece[rest].astype(np.float64), targets[rest], masses[rest]
                x[rest] = increasing_root(self._residual, np.zeros(rest.size), *arguments)
        low, high = self._edges[piece], self._edges[piece + 1]
        return np.asarray(np.clip(low + (high - low) * ((1 + x) / 2), low, high))

    def _residual(
        self, x: FloatArray, piece: FloatArray, targets: FloatArray, masses: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        # The solver searches the whole line, so the integral is extended linearly beyond [-1, 1].
        inside, index = x.clip(-1, 1), piece.astype(np.intp)
        value, slope = (
            _series_at(inside, series.take(index, axis=1))
            for series in (self._integrals, self._slopes)
        )
        return value - targets + masses * (x - inside), np.where(x == inside, slope, masses)


def _series_at(x: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Evaluate at each point the Chebyshev series in its column of `coefficients`."""
    return np.asarray(chebyshev.chebval(x, coefficients, tensor=False))
