"""The base class of Monte Carlo estimators."""

from __future__ import annotations

import math
from abc import ABC
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Generic, Protocol, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count, as_floats, as_function, as_shape, as_workers
from .._util._arrays import allocate, require_memory
from .._util._cached import cached
from .._util._chunks import rows_per_chunk
from .._util._compatibility import check_format, reserve_names
from .._util._subclassing import is_built_in, refuse_internal_names
from .._util._typing import FloatArray, Scalar, Size
from ..generators import Default, RandomSource, UniformGenerator
from ..generators._base import strictly_inside
from ..generators._keys import Address
from ..generators._sources import Points, derived_stream, resolve_source
from ..qmc._noise import draw_key
from ._engine._design import Design, Source
from ._engine._driver import Options, estimate
from ._engine._executor import Pool
from ._engine._integrand import Function, Integrand, Outputs, as_integrand
from ._engine._mean import Mean
from ._engine._model import DrawArray, Model, ModelAdapter, fixed_stream
from ._engine._problem import Control, Problem, as_controls, require_one_shape
from ._engine._proposals import Proposal, Sampler, SelfNormalized, sampler_for
from ._engine._quantiles import Quantiles
from ._engine._replicates import UserDesign
from ._engine._result import AnyValue, Estimate, Value

# What `as_function` asks for when an estimator class is passed by name, or already built.
METHOD_EXPECTED = "a class such as Antithetic"

_FORMAT = 2
_IN_VERSION_1 = ("_model", "_problem", "_is_weighted", "_chunk_size", "_dimension", "_replicates")

_MAX_REPLICATES = 1 << 16
_DRAWS_FOR_A_MEDIAN = 65
# A chunk's arrays stay in cache, but it has enough rows to amortise a function's Python overhead.
_CHUNK_CELLS, _MIN_ROWS, _MAX_CELLS = 1 << 17, 2048, 1 << 21
_UNVECTORIZED_ROWS = 256


class _Bare(Protocol):
    """Matches a `MonteCarloEstimator` only if it has no type argument, which is then `object`.

    That annotation accepts every estimator, and its results are typed as the usual scalar.
    """

    _type_argument_: list[object]


class MonteCarloEstimator(ABC, Generic[AnyValue]):
    """Estimates the mean, or the distribution, of a function of a model's draws.

    Each subclass is a sampling design. Control variates and importance sampling combine with
    every design but `Multilevel`.

    For a design of your own, subclass this and define ``_points(n, dimension, generator)``, which
    returns one independent randomisation of `n` points of the unit cube. The points may depend on
    each other, but one chosen at random must be uniform, which each run tests. The error comes from
    independent replicates, and controls, proposals, tolerances, workers and checkpoints all work.

    Parameters
    ----------
    function : callable
        It takes a chunk of `n` draws along the first axis, and returns shape ``(n,)`` or
        ``(n, k)``. For the second, write ``Crude[FloatArray](...)`` to tell a type checker.
        A dict of columns or a DataFrame gives the outputs names.
        The output for one draw must not depend on the other draws. The first run checks that with
        three further calls, on 128 fixed draws.
    model : object
        A distribution, copula or process; one of scipy's distributions; or any object with
        ``rvs(n, random_state=)``, which gets a NumPy generator. Designs that place uniforms need
        `dimension` and ``from_uniforms(u)``.
    replicates : int, default 32
        How many independent randomisations of the points. Each is one observation.
    controls : list of Control, optional
        Control variates, whose coefficients are given or fitted. They may be collinear.
    proposal : distribution, MeanShift, DriftShift or SelfNormalized, optional
        What to draw from in the model's place, for importance sampling. With a distribution, both
        need a `logpdf` or a `logpmf`, and must be discrete in the same coordinates. To check the
        proposal, the function may also be called at fixed draws from the model's own tails.
    vectorized : bool, default True
        If False, the function and the controls are called with one draw at a time.

    Examples
    --------
    >>> import quincunx as qx
    >>> estimator = qx.estimators.Crude(lambda z: z > 4, qx.Normal(), proposal=qx.Normal(4))
    >>> isinstance(estimator, qx.MonteCarloEstimator)
    True
    >>> print(f"{estimator.estimate(rel_tol=0.002, random_state=1).value:.1e}")
    3.2e-05

    Systematic sampling, which shifts a regular grid at random:

    >>> import numpy as np
    >>> class Systematic(qx.MonteCarloEstimator):
    ...     def _points(self, n, dimension, generator):
    ...         return (np.arange(n)[:, None] / n + generator.rvs(dimension)) % 1
    >>> print(f"{Systematic(np.exp, qx.Uniform()).estimate(10**6, random_state=1).value:.4f}")
    1.7183
    """

    # Never set: it is for `_Bare` to match.
    _type_argument_: list[AnyValue]
    _model_: ModelAdapter
    _problem_: Problem
    _is_weighted_: bool
    _chunk_size_: int
    _dimension_: int
    _replicates_: int
    _is_replicated_: ClassVar[bool] = True
    # Pickles of release 0.1.0 lack this attribute.
    _coefficients_: FloatArray | None = None

    def __init__(
        self,
        function: Function,
        model: Model,
        *,
        replicates: Scalar = 32,
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        _check_hook(type(self))
        as_function("the function", function)
        self._model_ = ModelAdapter("the model", model)
        integrand = as_integrand("the function", function, vectorized, self._model_.names)
        plain = proposal.proposal if isinstance(proposal, SelfNormalized) else proposal
        if plain is None and proposal is not None:
            raise TypeError("SelfNormalized needs a proposal, not None")
        sampler = self._sampler_for_(plain)
        functions, self._coefficients_ = as_controls(controls, vectorized, integrand, sampler)
        self._problem_ = Problem(integrand, sampler, functions, plain is not proposal)
        self._is_weighted_ = proposal is not None
        self._chunk_size_ = _default_chunk_size(sampler.source.cells, vectorized)
        if self._is_replicated_:
            self._dimension_ = sampler.source.dimension
            self._replicates_ = as_count("replicates", replicates, least=2)
            least = replace(self._problem_, coefficients=self._coefficients_).fitted_controls + 2
            if not least <= self._replicates_ <= _MAX_REPLICATES:
                raise ValueError(
                    f"replicates must be from {least}, two more than the controls to fit, to "
                    f"{_MAX_REPLICATES:,}, not {self._replicates_:,}"
                )

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not is_built_in(cls):
            refuse_internal_names(cls)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_version_": _FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop("_version_", 1)
        check_format(f"the pickled {type(self).__name__}", version, _FORMAT)
        vars(self).update(reserve_names(state, *_IN_VERSION_1) if version == 1 else state)

    def _points(self, n: int, dimension: int, generator: UniformGenerator) -> ArrayLike:
        """Return one randomisation of the design, of shape ``(n, dimension)``, within [0, 1].

        All randomness must come from `generator`. Several threads may call this at once.
        """
        raise NotImplementedError

    def _sampler_for_(self, proposal: object) -> Sampler:
        return sampler_for(self._model_, proposal)

    def _design_(self, source: Source) -> Design:
        """Return the sampling design of one run."""
        name = f"{type(self).__name__}._points"
        return UserDesign(
            name, self._points, self._replicates_, self._dimension_, source, self._tested_sizes_
        )

    @cached
    def _tested_sizes_(self) -> set[int]:
        return set()

    def _design_for_mean_(self, source: Source) -> Design:
        return self._design_(source)

    @overload
    def estimate(
        self: _Bare, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[float]: ...
    @overload
    def estimate(
        self: MonteCarloEstimator[Value], n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[Value]: ...
    def estimate(self, n: Scalar | None = None, **options: Unpack[Options]) -> object:
        """Estimate the function's mean, from `n` draws or to a tolerance.

        Parameters
        ----------
        n : int, optional
            How many draws to evaluate. A design rounds it up to complete pairs or replicates.
        abs_tol, rel_tol : float, optional
            In place of `n`, the half-width of the confidence interval to reach: absolute, or
            relative to the value. If both are given, either is enough. Every output must reach it.
        confidence : float, default 0.95
            The confidence level of that interval.
        pilot : int, default 1024
            The draws of the first round, from which the next is planned.
        budget : int, default 10**8
            The most draws to spend on a tolerance.
        random_state, rng : optional
            None for NumPy's global state, a seed or a generator, under either name. A
            `UniformGenerator` other than `Default` is read in order, by this thread alone.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.
        executor : concurrent.futures.Executor, optional
            Where to do the work, such as a Dask client's ``get_executor()``. Nor does this
            change the result.
        chunk_size : int, optional
            The most draws that the function gets at once. Like the seed, it changes the draws.
        progress : bool, default False
            Whether to show a tqdm bar.
        checkpoint : path, optional
            A file to keep the run's state in, and to resume from if it exists. Resuming repeats
            part of the saved work, to check that the problem is the same: the tasks with the most
            extreme outputs, and about a quarter of all, or less beyond 600 hits. It also compares
            192 fixed draws, most of them far in the model's tails. Rounding may differ.
        checkpoint_interval : float, default 60
            The seconds between saves. The state is also saved when the run ends, in any way.

        Warns
        -----
        EstimateWarning
            If the budget runs out, hits are too few, weights degenerate, the averaged values have
            a heavy tail, the proposal misses a region that matters, the function mixes draws, or a
            control's stated mean looks wrong.

        Raises
        ------
        Interrupted
            On Ctrl-C, with the estimate so far.

        Notes
        -----
        The checks behind the warnings call the function at fixed draws that do not count towards
        `n`: 384 once for each estimator or call of `cdf`, and up to 256 or ``n / 2``, whichever is
        more, for each search of the model's tails.

        Examples
        --------
        >>> import numpy as np
        >>> import quincunx as qx
        >>> estimator = qx.estimators.QuasiMonteCarlo(np.exp, qx.Uniform())
        >>> result = estimator.estimate(abs_tol=1e-6, random_state=1)
        >>> print(f"{result.value:.5f}", result.converged)
        1.71828 True
        """
        return estimate(
            self._mean_problem_, self._design_for_mean_, Mean(), self._chunk_size_, n, options
        )

    def rvs(
        self,
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
    ) -> FloatArray:
        """Draw the function's output under the model itself, whatever the design or proposal.

        Parameters
        ----------
        size : int or tuple of ints, optional
            How many. A vector output adds its own axis.
        random_state, rng : optional
            None for NumPy's global state, a seed, a generator or a sequence, under either name.
        workers : int, default 1
            Threads to use, or -1 for every core. It never changes the result.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.estimators.Crude(abs, qx.Normal()).rvs((2, 3), random_state=1).shape
        (2, 3)
        """
        shape, threads = () if size is None else as_shape(size), as_workers(workers)
        source = resolve_source(random_state, rng)
        function, model, count = self._problem_.function, self._model_, math.prod(shape)
        if isinstance(source, Points):
            source.require_dimension(model.dimension)
        elif type(source) is Default:
            source = Address(draw_key(source, None))

        def evaluate(draws: DrawArray) -> FloatArray:
            # A function may return the same buffer every time.
            return function(draws).copy()

        def from_own_stream(n: int, address: Address) -> FloatArray:
            return evaluate(model.draw(n, derived_stream(address)))

        def tasks() -> Iterator[Callable[[], FloatArray]]:
            """Read a generator or a sequence here, in order, and leave the rest to the threads."""
            for index, start in enumerate(range(0, count, self._chunk_size_)):
                n = min(self._chunk_size_, count - start)
                if isinstance(source, Points):
                    u = strictly_inside("the points of random_state", source.take(n))
                    yield partial(evaluate, model.from_uniforms(u, count).copy())
                elif isinstance(source, UniformGenerator):
                    yield partial(evaluate, model.draw(n, source).copy())
                else:
                    yield partial(from_own_stream, n, Address(source.key, index))

        require_memory(f"size={shape}", 8 * count)
        with Pool(threads, None) as pool:
            parts = pool.results(tasks())
            first = next(parts) if count else function(model.draw(2, fixed_stream()))[:0]
            out = np.asarray(allocate(shape + first.shape[1:], np.float64), np.float64)
            rows, filled = out.reshape(count, *first.shape[1:]), len(first)
            rows[:filled] = first
            for part in parts:
                require_one_shape([first.shape[1:], part.shape[1:]])
                rows[filled : filled + len(part)] = part
                filled += len(part)
        return out[()]

    @overload
    def cdf(
        self: _Bare,
        x: Scalar,
        n: Scalar | None = None,
        **options: Unpack[Options],
    ) -> Estimate[float]: ...
    @overload
    def cdf(
        self: MonteCarloEstimator[Value],
        x: Scalar,
        n: Scalar | None = None,
        **options: Unpack[Options],
    ) -> Estimate[Value]: ...
    @overload
    def cdf(
        self, x: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[FloatArray]: ...
    def cdf(self, x: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]) -> object:
        """Estimate the probability that the output is at most `x`, with `estimate`'s options.

        The result's axes are those of `x`, and then the output's.

        Examples
        --------
        >>> import quincunx as qx
        >>> square = qx.estimators.QuasiMonteCarlo(lambda z: z**2, qx.Normal())
        >>> square.cdf([1, 4], n=2**18, random_state=1).value.round(3)
        array([0.683, 0.954])
        """
        points = np.asarray(as_floats("x", x, copy=True))
        if np.isnan(points).any() or not points.size:
            raise ValueError(f"x must hold numbers and no NaN, not {x!r}")
        function = _AtMost(self._problem_.function, points)
        problem = replace(self._problem_, function=function)
        if self._is_weighted_ and not problem.is_self_normalized and self._model_.can_draw:
            # Weights estimate a small probability well, so above the median estimate 1 - cdf.
            draws = self._model_.draw(_DRAWS_FOR_A_MEDIAN, fixed_stream())
            problem = replace(problem, origin=np.median(function(draws), axis=0).ravel())
        result = estimate(problem.centred(), self._design_, Mean(), self._chunk_size_, n, options)
        return replace(result, _points=("x", points))

    @overload
    def ppf(
        self: _Bare,
        q: Scalar,
        n: Scalar | None = None,
        **options: Unpack[Options],
    ) -> Estimate[float]: ...
    @overload
    def ppf(
        self: MonteCarloEstimator[Value],
        q: Scalar,
        n: Scalar | None = None,
        **options: Unpack[Options],
    ) -> Estimate[Value]: ...
    @overload
    def ppf(
        self, q: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[FloatArray]: ...
    def ppf(self, q: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]) -> object:
        """Estimate the output's quantile at `q`, which for a loss is its value at risk.

        It takes the options of `estimate`. The outputs are kept in memory, so the default budget
        is ``10**7``. The result's axes are those of `q`, and then the output's.

        Examples
        --------
        >>> import quincunx as qx
        >>> loss = qx.estimators.Stratified(lambda z: z, qx.Normal(), proposal=qx.Normal(3))
        >>> print(f"{loss.ppf(0.999, n=10**5, random_state=1).value:.2f}")
        3.09
        """
        return self._quantiles_(Quantiles(q, are_shortfalls=False), n, options)

    @overload
    def expected_shortfall(
        self: _Bare,
        q: Scalar,
        n: Scalar | None = None,
        **options: Unpack[Options],
    ) -> Estimate[float]: ...
    @overload
    def expected_shortfall(
        self: MonteCarloEstimator[Value],
        q: Scalar,
        n: Scalar | None = None,
        **options: Unpack[Options],
    ) -> Estimate[Value]: ...
    @overload
    def expected_shortfall(
        self, q: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[FloatArray]: ...
    def expected_shortfall(
        self, q: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]
    ) -> object:
        """Estimate the output's mean beyond its quantile at `q`, with the options of `ppf`.

        Examples
        --------
        >>> import quincunx as qx
        >>> loss = qx.estimators.Stratified(lambda z: z, qx.Normal(), proposal=qx.Normal(2))
        >>> print(f"{loss.expected_shortfall(0.975, n=10**5, random_state=1).value:.2f}")
        2.34
        """
        return self._quantiles_(Quantiles(q, are_shortfalls=True), n, options)

    def _quantiles_(self, statistic: Quantiles, n: Scalar | None, options: Options) -> object:
        result = estimate(self._problem_, self._design_, statistic, self._chunk_size_, n, options)
        return replace(result, _points=("q", statistic.q))

    @cached
    def _mean_problem_(self) -> Problem:
        """The problem with any given coefficients, which are meant for the mean alone."""
        if self._coefficients_ is None:
            return self._problem_.centred()
        return replace(self._problem_, coefficients=self._coefficients_).centred()


class UnreplicatedEstimator(MonteCarloEstimator[Value]):
    """An estimator whose observations are independent, so that it needs no replicates."""

    _is_replicated_ = False

    def __init__(
        self,
        function: Function,
        model: Model,
        *,
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        super().__init__(
            function, model, controls=controls, proposal=proposal, vectorized=vectorized
        )


def _check_hook(cls: type[MonteCarloEstimator]) -> None:
    has_points = cls._points is not MonteCarloEstimator._points
    if has_points and cls._design_ is not MonteCarloEstimator._design_:
        raise TypeError(
            f"{cls.__name__} inherits a sampling design, which would ignore its _points: subclass "
            "MonteCarloEstimator itself"
        )
    if not has_points and cls._design_ is MonteCarloEstimator._design_:
        raise TypeError(
            f"{cls.__name__} is abstract: use a subclass such as Crude, or define "
            "_points(self, n, dimension, generator)"
        )


@dataclass(frozen=True)
class _AtMost(Integrand):
    """Whether each output is at most each of some points."""

    function: Integrand
    points: FloatArray

    def outputs(self, draws: DrawArray) -> Outputs:
        events = np.greater_equal.outer(self.points, self.function(draws))
        values = np.moveaxis(events, self.points.ndim, 0).astype(np.float64)
        return Outputs(values, are_indicators=True)


def _default_chunk_size(cells: int, vectorized: bool) -> int:
    """Return a power of 2 that suits draws of `cells` numbers each."""
    cells = 1 << (max(cells, 1) - 1).bit_length()
    rows = rows_per_chunk(cells, target=_CHUNK_CELLS, least_rows=_MIN_ROWS, most_cells=_MAX_CELLS)
    return max(rows if vectorized else min(rows, _UNVECTORIZED_ROWS), 4)
