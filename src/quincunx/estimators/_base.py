"""The base class of Monte Carlo estimators."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Generic, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats, as_shape, as_workers
from .._util._cached import cached
from .._util._domains import OPEN_UNIT_INTERVAL
from .._util._typing import FloatArray, Scalar, Size
from ..generators import RandomSource
from ..generators._sources import resolve_source
from ._design import Design
from ._functions import Integrand, Outputs, as_integrand
from ._models import Adapted, fixed_stream
from ._options import Options, Source, rows_in_a_chunk, run
from ._outputs import draw_outputs
from ._problem import Control, Problem, checked_controls
from ._proposals import Proposal, SelfNormalized, sampler_for
from ._result import Estimate
from ._samplers import Sampler
from ._statistics import Mean, Quantiles
from ._types import AnyValue, Chunk, Function, Model

_DRAWS_FOR_A_MEDIAN = 65


class MonteCarloEstimator(ABC, Generic[AnyValue]):
    """Estimates the mean of a function of a model's draws, and the law of that function.

    The subclass lays out the points and computes the error. Controls and a proposal combine with
    every layout but `Multilevel`.

    Parameters
    ----------
    function : callable
        It takes a chunk of `n` draws along the first axis, and returns shape ``(n,)`` or
        ``(n, k)``. For the second, write ``Crude[FloatArray](...)`` to tell a type checker.
    model : object
        A law, copula or process; one of scipy's; or any object with ``rvs(n, random_state=)``,
        which gets a NumPy generator. Layouts of points need `dimension` and ``from_uniforms(u)``.
    controls : list of Control, optional
        Their coefficients are fitted by least squares. They may be collinear.
    proposal : law, MeanShift, DriftShift or SelfNormalized, optional
        What to draw from in the model's place, for importance sampling. With a law, both need a
        `logpdf` or a `logpmf`, and to be discrete in the same coordinates.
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
    """

    def __init__(
        self,
        function: Function,
        model: Model,
        *,
        controls: Control | Iterable[Control] = (),
        proposal: Proposal | None = None,
        vectorized: bool = True,
    ) -> None:
        integrand = as_integrand("the function", function, vectorized)
        self._model = Adapted("the model", model)
        plain = proposal.proposal if isinstance(proposal, SelfNormalized) else proposal
        if plain is None and proposal is not None:
            raise TypeError("SelfNormalized needs a proposal, not None")
        sampler = self._sampler_for(plain)
        self._problem = Problem(
            integrand, sampler, checked_controls(controls, vectorized), plain is not proposal
        )
        self._is_weighted = proposal is not None
        self._chunk_size = rows_in_a_chunk(sampler.source.cells, vectorized)

    def _sampler_for(self, proposal: object) -> Sampler:
        return sampler_for(self._model, proposal)

    @abstractmethod
    def _design(self, source: Source) -> Design:
        """Give the layout of one run."""

    def _design_for_mean(self, source: Source) -> Design:
        return self._design(source)

    def estimate(self, n: Scalar | None = None, **options: Unpack[Options]) -> Estimate[AnyValue]:
        """Estimate the function's mean, from `n` draws or to a tolerance.

        Parameters
        ----------
        n : int, optional
            How many draws to evaluate. A layout that needs whole pairs or designs rounds it up.
        abs_tol, rel_tol : float, optional
            In place of `n`, the half-width to reach: as it is, or as a share of the value. If both
            are given, either is enough. Every output must reach it.
        confidence : float, default 0.95
            That of the interval whose half-width is meant.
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
            Where to do the work, such as a Dask client's ``get_executor()``. Nor does this.
        chunk_size : int, optional
            The most draws that the function gets at once. Like the seed, it changes the draws.
        progress : bool, default False
            Whether to show a tqdm bar.
        checkpoint : path, optional
            A file to keep the run's state in, and to resume from if it exists.
        checkpoint_interval : float, default 60
            The seconds between saves. The state is also saved when the run ends, in any way.

        Warns
        -----
        EstimateWarning
            If the budget runs out, hits are too few, weights degenerate, the proposal misses part
            of the support, or a control's stated mean looks wrong.

        Raises
        ------
        Interrupted
            On Ctrl-C, with the estimate so far.

        Examples
        --------
        >>> import numpy as np
        >>> import quincunx as qx
        >>> estimator = qx.estimators.QuasiMonteCarlo(np.exp, qx.Uniform())
        >>> result = estimator.estimate(abs_tol=1e-6, random_state=1)
        >>> print(f"{result.value:.5f}", result.converged)
        1.71828 True
        """
        found = run(self._mean_problem, self._design_for_mean, Mean(), self._chunk_size, n, options)
        return cast("Estimate[AnyValue]", found)

    def rvs(
        self,
        size: Size | None = None,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        workers: int = 1,
    ) -> FloatArray:
        """Draw the function's output under the model itself, whatever the layout or proposal.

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
        function, model = self._problem.function, self._model
        return draw_outputs(function, model, shape, source, self._chunk_size, threads)

    @overload
    def cdf(
        self, x: Scalar, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[AnyValue]: ...
    @overload
    def cdf(
        self, x: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[FloatArray]: ...
    def cdf(self, x: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]) -> object:
        """Estimate the chance that the output is at most `x`, with the options of `estimate`.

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
        function = _AtMost(self._problem.function, points)
        problem = replace(self._problem, function=function)
        if self._is_weighted and not problem.is_self_normalized and self._model.is_drawable:
            # Weights measure a small chance well, so the upper half is measured from 1 down.
            draws = self._model.draw(_DRAWS_FOR_A_MEDIAN, fixed_stream())
            problem = replace(problem, origin=np.median(function(draws), axis=0).ravel())
        return run(problem.anchored(), self._design, Mean(), self._chunk_size, n, options)

    @overload
    def ppf(
        self, q: Scalar, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[AnyValue]: ...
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
        return run(
            self._problem,
            self._design,
            _quantiles(q, are_shortfalls=False),
            self._chunk_size,
            n,
            options,
        )

    @overload
    def expected_shortfall(
        self, q: Scalar, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[AnyValue]: ...
    @overload
    def expected_shortfall(
        self, q: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]
    ) -> Estimate[FloatArray]: ...
    def expected_shortfall(
        self, q: ArrayLike, n: Scalar | None = None, **options: Unpack[Options]
    ) -> object:
        """Estimate the mean of the output's highest ``1 - q``, as `ppf` does where that begins.

        Examples
        --------
        >>> import quincunx as qx
        >>> loss = qx.estimators.Stratified(lambda z: z, qx.Normal(), proposal=qx.Normal(2))
        >>> print(f"{loss.expected_shortfall(0.975, n=10**5, random_state=1).value:.2f}")
        2.34
        """
        return run(
            self._problem,
            self._design,
            _quantiles(q, are_shortfalls=True),
            self._chunk_size,
            n,
            options,
        )

    @cached
    def _mean_problem(self) -> Problem:
        return self._problem.anchored()


@dataclass(frozen=True)
class _AtMost(Integrand):
    """Whether each output is at most each of some points."""

    function: Integrand
    points: FloatArray

    def outputs(self, draws: Chunk) -> Outputs:
        events = np.greater_equal.outer(self.points, self.function(draws))
        return Outputs(np.moveaxis(events, self.points.ndim, 0).astype(np.float64), are_events=True)


def _quantiles(q: ArrayLike, *, are_shortfalls: bool) -> Quantiles:
    chances = OPEN_UNIT_INTERVAL.clean("q", q)
    if not chances.size:
        raise ValueError("q must not be empty")
    return Quantiles(tuple(chances.ravel().tolist()), chances.shape, are_shortfalls)
