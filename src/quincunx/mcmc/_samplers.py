"""Metropolis-Hastings and Gibbs."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Iterable

import numpy as np

from .._util._arguments import as_count
from .._util._arrays import require_memory
from .._util._domains import FINITE
from .._util._labels import Labelled, Names, align, names_from, split_labels
from .._util._typing import FloatArray, Scalar
from ..generators import RandomSource
from ..multivariate._coordinates import names_at
from ._callbacks import LogDensity, names_of_model
from ._chains import Chains, ConvergenceWarning, Interrupted
from ._proposals import AnyProposal
from ._run import Run, plan_of
from ._steps import MetropolisStep, Step
from ._streams import Streams

_CHAINS, _LEAST_WARMUP = 4, 1000
# A chain's generator and the noise drawn ahead from it; and R-hat's workspace for each draw.
_BYTES_PER_STREAM, _BYTES_TO_DIAGNOSE = 8192, 64


class _MCMCSampler:
    """Runs and resumes sweeps of steps. Metropolis-Hastings is a sweep of one step."""

    _steps: list[Step]
    # A sampler pickled by release 0.1.0 has no such attributes of its own.
    _vectorized = True
    _names_: Names | None = None

    def __init__(self, start: Labelled, vectorized: bool, model_names: Names | None) -> None:
        self._vectorized = bool(vectorized)
        start = align("start", start, "the model of logpdf", model_names)
        start, _, labels = split_labels("start", start)
        self._start: FloatArray = np.atleast_1d(FINITE.clean("start", start))
        if self._start.ndim > 2 or not self._start.size:
            raise ValueError(
                "start must have shape (dimension,) or (chains, dimension), "
                f"not {self._start.shape}"
            )
        self._dimension = self._start.shape[-1]
        if model_names and len(model_names) != self._dimension:
            raise ValueError(
                f"start must have the {len(model_names)} coordinates of the model of logpdf, "
                f"not {self._dimension}"
            )
        self._names_ = model_names or names_from(labels)

    def sample(
        self,
        draws: Scalar = 1000,
        *,
        chains: int | None = None,
        warmup: Scalar | None = None,
        thin: int = 1,
        random_state: RandomSource = None,
        rng: RandomSource = None,
        progress: bool = False,
        spawn: bool = True,
    ) -> Chains:
        """Run chains side by side from the start.

        Parameters
        ----------
        draws : int, default 1000
            The number of draws to keep from each chain.
        chains : int, optional
            By default the number of rows of ``start``, or else 4, or 1 if `spawn` is False.
        warmup : int, optional
            The number of initial steps, in which a random walk adapts and nothing is kept. By
            default 1,000, and ``20 * k**2`` more, up to 100,000, for a walk that adapts in `k`
            coordinates.
        thin : int, default 1
            The number of steps for each draw that is kept.
        random_state, rng : optional
            The source, under either name, from which a stream is spawned for each chain.
        progress : bool, default False
            Whether to show a bar. It needs the ``progress`` extra.
        spawn : bool, default True
            If False, a single chain reads the generator itself, in order and no further than it
            needs: in each step the proposal's uniforms, and then one for the acceptance test. A
            single chain also does so on a generator that cannot be split, such as a `Scripted`. The
            result refers to that generator, and `resume` reads on from wherever it then is. A
            random walk's normals are then the quantiles of one uniform each.

        Warns
        -----
        ConvergenceWarning
            If the result has not `Chains.converged`, with the reason.

        Raises
        ------
        Interrupted
            On Ctrl-C, with the draws so far.

        Examples
        --------
        >>> import quincunx as qx
        >>> sampler = qx.mcmc.MetropolisHastings(qx.Normal().logpdf, [[-3], [3]])
        >>> sampler.sample(2000, thin=5, random_state=1)
        <Chains: 2 of 2000 draws, in dimension 1>
        """
        count, spacing = as_count("draws", draws, least=1), as_count("thin", thin, least=1)
        if warmup is None:
            warmup = _LEAST_WARMUP + max(step._warmup() for step in self._steps)
        discarded, start = as_count("warmup", warmup), self._starts(chains, count, spawn)
        streams = Streams.open(len(start), random_state, rng, spawn)
        run = Run.begin(
            self._steps, start, streams, spacing, discarded, self._vectorized, self._names_
        )
        return self._finish(run, count, progress, None)

    def resume(self, chains: Chains, draws: Scalar = 1000, *, progress: bool = False) -> Chains:
        """Continue a run, and return exactly what a longer one would have.

        Parameters
        ----------
        chains : Chains
            A result of this sampler, or of one built with the same arguments. It is left as it is.
        draws : int, default 1000
            The number of further draws from each chain. The result has the earlier ones too.
        progress : bool, default False
            Whether to show a bar.

        Examples
        --------
        >>> import quincunx as qx
        >>> sampler = qx.mcmc.MetropolisHastings(qx.Normal().logpdf, 0)
        >>> sampler.resume(sampler.sample(3000, random_state=1), 500)
        <Chains: 4 of 3500 draws, in dimension 1>
        """
        if not isinstance(chains, Chains):
            raise TypeError(f"chains must be a result of sample, not {reprlib.repr(chains)}")
        if chains._checkpoint is None:
            raise ValueError("chains were built from an array, and so have no run to continue")
        if (dimension := chains.draws.shape[2]) != self._dimension:
            raise ValueError(
                f"chains came from another sampler: they have dimension {dimension}, "
                f"not {self._dimension}"
            )
        if len({chains._names_, self._names_} - {None}) > 1:
            raise ValueError(
                f"chains came from another sampler: their coordinates are "
                f"{reprlib.repr(chains._names_)}, not {reprlib.repr(self._names_)}"
            )
        count = as_count("draws", draws, least=1)
        self._require_memory(len(chains.draws), 2 * count + chains.draws.shape[1])
        run = Run.resume(
            self._steps,
            chains.draws[:, -1].copy(),
            chains._checkpoint,
            self._vectorized,
            self._names_,
        )
        return self._finish(run, count, progress, chains)

    def _starts(self, chains: int | None, draws: int, spawn: bool) -> FloatArray:
        rows = len(self._start) if self._start.ndim == 2 else None
        default = rows or (_CHAINS if spawn else 1)
        count = default if chains is None else as_count("chains", chains, least=1)
        if rows not in {None, count}:
            raise ValueError(f"chains is {count}, but start has a row for each of {rows}")
        self._require_memory(count, draws)
        return np.broadcast_to(self._start, (count, self._dimension)).copy()

    def _require_memory(self, chains: int, draws: int) -> None:
        per_chain = draws * (8 * self._dimension + _BYTES_TO_DIAGNOSE) + _BYTES_PER_STREAM
        require_memory(
            f"a run of {chains:,} chains of {draws:,} draws in dimension {self._dimension:,}",
            chains * per_chain,
        )

    def _finish(self, run: Run, count: int, progress: bool, earlier: Chains | None) -> Chains:
        try:
            run.draw(count, progress)
            chains = self._result(run, earlier, interrupted=False)
            failure = chains._failed_diagnostic()
        except KeyboardInterrupt as interrupt:
            so_far = self._result(run, earlier, interrupted=True) if run.draws.size else earlier
            raise Interrupted(so_far) from interrupt
        if failure:
            warnings.warn(failure, ConvergenceWarning, stacklevel=3)
        return chains

    def _result(self, run: Run, earlier: Chains | None, *, interrupted: bool) -> Chains:
        draws = run.draws if earlier is None else np.concatenate([earlier.draws, run.draws], axis=1)
        checkpoint = run.checkpoint(draws, interrupted=interrupted)
        rates = np.column_stack(checkpoint["accepted"]) / (draws.shape[1] * checkpoint["thin"])
        # After an interrupt the counts include the steps since the last draw.
        names = self._names_ or (earlier._names_ if earlier else None)
        return Chains._of_run(draws, self._shown_rates(rates.clip(max=1)), checkpoint, names)

    def _shown_rates(self, rates: FloatArray) -> FloatArray:
        return rates


class MetropolisHastings(_MCMCSampler):
    """The Metropolis-Hastings sampler, for a density that is known up to a constant.

    Parameters
    ----------
    logpdf : callable
        The log of the density: from points of shape ``(chains, dimension)`` to a value for each.
        It is ``-inf`` outside the support. A NaN is an error that gives the point.
    start : array_like, shape (dimension,) or (chains, dimension)
        Where the chains begin, inside the support. Scattered starts let `Chains.r_hat` see more.
        A dict, a Series or a DataFrame names the coordinates, and `logpdf` gets them in its order.
        If `logpdf` is the method of a model that has names, the chains take those and their order.
    proposal : RandomWalk, Independence or Proposal, optional
        By default, a random walk that adapts in warm-up.
    vectorized : bool, default True
        If False, every function, a proposal's included, is called once for each chain. It gets one
        point of shape ``(dimension,)``, and all shapes lose their axis of chains. That is slower.

    Examples
    --------
    >>> import quincunx as qx
    >>> sampler = qx.mcmc.MetropolisHastings(lambda x: -((x - 3) ** 2).sum(axis=1) / 2, [0, 0])
    >>> chains = sampler.sample(draws=5000, chains=4, random_state=1)
    >>> chains.draws.shape, chains.mean.round()
    ((4, 5000, 2), array([3., 3.]))
    """

    def __init__(
        self,
        logpdf: LogDensity,
        start: Labelled,
        *,
        proposal: AnyProposal | None = None,
        vectorized: bool = True,
    ) -> None:
        super().__init__(start, vectorized, names_of_model(logpdf))
        self._steps = [MetropolisStep(range(self._dimension), logpdf, proposal=proposal)]

    def _shown_rates(self, rates: FloatArray) -> FloatArray:
        return rates[:, 0]


class Gibbs(_MCMCSampler):
    """The Gibbs sampler (Geman and Geman, 1984): each draw is a sweep through a list of steps.

    Parameters
    ----------
    steps : sequence of ConditionalStep and MetropolisStep
        They run in this order, and each sees the latest values. Every coordinate needs one.
    start : array_like, shape (dimension,) or (chains, dimension)
        Where the chains begin. A dict, a Series or a DataFrame names the coordinates, and the
        steps may then use those names. Their functions get the coordinates in its order.
    vectorized : bool, default True
        If False, every function, a proposal's included, is called once for each chain. It gets one
        point of shape ``(dimension,)``, and all shapes lose their axis of chains. That is slower.

    Examples
    --------
    >>> import quincunx as qx
    >>> first = qx.mcmc.ConditionalStep(0, lambda x: qx.Normal(0.6 * x[:, 1], 0.8))
    >>> second = qx.mcmc.ConditionalStep(1, lambda x: qx.Normal(0.6 * x[:, 0], 0.8))
    >>> qx.mcmc.Gibbs([first, second], start=[0, 0]).sample(2000, random_state=1).std.round(1)
    array([1., 1.])
    """

    def __init__(self, steps: Iterable[Step], start: Labelled, *, vectorized: bool = True) -> None:
        self._steps = list(steps) if isinstance(steps, Iterable) else []
        if not self._steps or not all(isinstance(step, Step) for step in self._steps):
            raise TypeError(
                "steps must be a sequence of ConditionalStep and MetropolisStep, "
                f"not {reprlib.repr(steps)}"
            )
        named = {step._model_names() for step in self._steps} - {None}
        if len(named) > 1:
            raise ValueError(
                "the models whose logpdf the steps use must have the same names in the same "
                f"order, not {reprlib.repr(named)}"
            )
        super().__init__(start, vectorized, named.pop() if named else None)
        plan = plan_of(self._steps, self._dimension, self._names_)
        moved = {column for _, block in plan for column in block}
        if idle := sorted(set(range(self._dimension)) - moved):
            shown = list(names_at(self._names_, idle) or idle)
            raise ValueError(f"no step updates the coordinates {reprlib.repr(shown)}")
