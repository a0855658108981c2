"""Several processes that are driven by correlated Brownian motions."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_count, as_floats
from .._util._arrays import require_memory
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import CORRELATION, as_scalar
from .._util._labels import Labelled, Labels, align_square, labels_of, names_from, values_of
from .._util._typing import Draws, FloatArray, Scalar, Shape
from ..distributions.continuous._normal import Normal, NormalStrategy
from ..multivariate._covariance import Covariance, checked_correlation
from ..multivariate._vector import Vector
from ._base import NormalDriven, StochasticProcess
from ._brownian_model import UnpinnedMotion
from ._constructions import Construction, as_construction
from ._cox_ingersoll_ross import CoxIngersollRoss
from ._heston import Heston
from ._integrals import integral
from ._integrated_covariance import cholesky_factors
from ._marginals import by_component
from ._merton import MertonJumpDiffusion
from ._ornstein_uhlenbeck import OrnsteinUhlenbeck
from ._parameters import VOLATILITY, step_ends
from ._sde import SDE
from ._stepper import Stepper
from ._time_functions import TimeFunction, breakpoints_before, evaluate, is_table, values_between

AnyProcess: TypeAlias = StochasticProcess[np.float64, Any]

# An exact step weights the noise within it unevenly, which weakens its correlation with the others:
# by (speed dt)**2 / 24 under mean reversion. These bound the default step for that reason.
_MOST_DECAY, _LEAST_STEPS = 0.05, 64
_MOST_DEFAULT_STEPS = 10**6
_OTHER_CONSTRUCTIONS = ("bridge", "backward", "pca")


class Correlated(NormalDriven[Vector]):
    """Several processes on one grid, driven by correlated Brownian motions.

    A path has a last axis with the components of each process in turn. Each process keeps its own
    distribution, and its own `construction` and `strategy` give way to those passed here.

    Parameters
    ----------
    processes : sequence or dict of StochasticProcess
        They have the same `times`. Each is a `Heston`, an `OrnsteinUhlenbeck`, a
        `CoxIngersollRoss`, a `MertonJumpDiffusion`, a `BrownianMotion` or `GeometricBrownianMotion`
        of one component, an `SDE`, or a subclass of `StochasticProcess` with normal noise. The
        keys of a dict become the `names` of the components; those of a process with several are
        ``"key.name"``, such as ``"stock.variance"``, or ``"key.0"``, ``"key.1"`` and so on.
    corr : float or array_like, shape (motions, motions)
        The correlation matrix of the driving motions, which may be singular. It has a row for each
        process, or one for each motion of an `SDE` or a subclass that has several. The row of a
        `Heston` is its price's motion, and its variance is correlated with the other processes only
        through that. Merton's jumps are independent of everything else. A scalar is the correlation
        of every pair. The labels of a DataFrame are matched to the keys of a dict.
    substeps : int, optional
        The number of steps between two times of the grid for the processes that take no `substeps`
        of their own. The joint distribution of Brownian motions is exact with one, whatever their
        volatilities. With mean reversion it converges as the steps shorten, and by default there
        are then at least 64, none longer than ``0.05 / speed``.
    construction : {"random-walk", "bridge", "backward", "pca"}, default "random-walk"
        How each motion is built, as for `BrownianMotion`.
    strategy : str or Strategy, default "auto"
        How the normals are drawn, as for `BrownianMotion`.

    Examples
    --------
    >>> import numpy as np
    >>> import quincunx as qx
    >>> stock = qx.processes.Heston([1], 0.05, 2, 0.04, 0.5, -0.7, 0.04, start=100, substeps=16)
    >>> rate = qx.processes.OrnsteinUhlenbeck([1], speed=0.5, level=0.03, volatility=0.01)
    >>> paths = qx.processes.Correlated([stock, rate], [[1, 0.6], [0.6, 1]]).rvs(10_000, 1)
    >>> paths.shape, round(float(np.corrcoef(paths[:, 0].T)[0, 1]), 1)
    ((10000, 1, 2), 0.5)
    """

    _parameter_names_ = ("times", "processes", "corr", "substeps", "construction")

    processes: tuple[AnyProcess, ...]
    corr: FloatArray
    substeps: int | None
    construction: Construction

    def __init__(
        self,
        processes: Iterable[AnyProcess] | Mapping[Any, AnyProcess],
        corr: Labelled,
        *,
        substeps: Scalar | None = None,
        construction: Construction = "random-walk",
        strategy: NormalStrategy = "auto",
    ) -> None:
        keys, given = labels_of(processes), values_of(processes)
        listed = tuple(given) if isinstance(given, Iterable) else ()
        if not listed or not all(isinstance(process, StochasticProcess) for process in listed):
            raise TypeError(
                f"processes must be a sequence of processes, not {reprlib.repr(processes)}"
            )
        motions = [_driving_motions(i, process) for i, process in enumerate(listed)]
        for i, process in enumerate(listed):
            if not np.array_equal(process.times, listed[0].times):
                raise ValueError(f"processes[{i}] must have the same times as processes[0]")
        rows = None if keys is None else _labels_of_parts(keys, listed, motions)
        square, rows = align_square("corr", corr, "processes", rows)
        if not (square := as_floats("corr", square)).ndim:
            square = np.where(np.eye(sum(motions)), 1, as_scalar("corr", square, CORRELATION))
        matrix = checked_correlation("corr", square).matrix
        if len(matrix) != sum(motions):
            raise ValueError(
                f"corr must have a row for each of the {sum(motions)} driving motions, of which "
                f"the processes have {motions}, but has {len(matrix)}"
            )
        self._store_(
            times=listed[0].times,
            processes=listed,
            corr=matrix,
            substeps=None if substeps is None else as_count("substeps", substeps, least=1),
            construction=as_construction(construction),
        )
        components = [math.prod(process._state_shape_) for process in listed]
        if keys is None and rows is not None and len(rows) == len(listed):
            keys = rows
        if keys is not None and names_from(keys):
            self._store_names_(_labels_of_parts(keys, listed, components))
        self._store_strategy(strategy)
        self._prepare_()

    def _prepare_(self) -> object:
        return self._parts, self._factor

    @cached
    def _state_shape_(self) -> Shape:
        return (sum(math.prod(process._state_shape_) for process in self.processes),)

    @cached
    def _stepper_(self) -> Stepper:
        """The common steps, which end wherever a step or a piece of any process does."""
        ends = step_ends(self.times)
        cuts = [_cuts_for(process, ends, self.substeps is None) for process in self.processes]
        inside = np.unique(np.concatenate(cuts))
        inside = inside[(inside > 0) & (inside < ends[-1])]
        noise = Normal(np.zeros(len(self.corr) + sum(map(_private_motions, self.processes))))
        return Stepper(self.times, noise, self.substeps or 1, self.construction, inside)

    @cached
    def _parts(self) -> list[_Part]:
        ends, parts = self._stepper_.ends, []
        shared, private = 0, len(self.corr)
        for i, process in enumerate(self.processes):
            own, extra = _driving_motions(i, process), _private_motions(process)
            motions = [*range(shared, shared + own), *range(private, private + extra)]
            shared, private = shared + own, private + extra
            parts.append(_Part(process, motions, ends))
        return parts

    @cached
    def _factor(self) -> FloatArray:
        """Maps a row of independent increments to correlated ones, followed by the private ones.

        If a volatility is a function, there is a matrix for each step.
        """
        factor, count = np.eye(self._stepper_.dimension // self._stepper_.count), len(self.corr)
        functions = {
            part.motions[0]: volatility
            for part, process in zip(self._parts, self.processes, strict=True)
            if _is_exact(process)
            and callable(volatility := getattr(process, "volatility", 0))
            and not is_table(volatility)
        }
        if not functions:
            factor[:count, :count] = Covariance(self.corr).factor("cholesky").T
            return factor
        ends = self._stepper_.ends
        require_memory(
            f"a correlation for each of {len(ends) - 1:,} steps", 56 * len(ends) * factor.size
        )
        kinds = np.zeros(count, int)
        kinds[list(functions)] = 1 + np.arange(len(functions))
        cosines = _cosines(list(functions.values()), ends)[:, kinds[:, None], kinds]
        roots = cholesky_factors(self.corr * cosines)
        factors = np.tile(factor, (len(roots), 1, 1))
        # Rounding must not change the distribution of any one process.
        factors[:, :count, :count] = (
            roots / np.linalg.norm(roots, axis=2, keepdims=True)
        ).swapaxes(1, 2)
        return factors

    def _run_(self, noise: Draws, out: FloatArray) -> None:
        shocks, first = np.matmul(noise, self._factor), 0
        for part in self._parts:
            paths = part.paths(shocks)
            out[..., first : first + paths.shape[2]] = paths
            first += paths.shape[2]

    def _by_marginal_(self, method: str, values: ArrayLike, t: Scalar | None) -> Any:
        if any(process._state_shape_ for process in self.processes):
            return super()._by_marginal_(method, values, t)
        functions = [partial(getattr(process, method), t=t) for process in self.processes]
        return by_component(functions, method, values)

    def _mean_(self, t: FloatArray) -> FloatArray:
        return np.column_stack([process._mean_(t) for process in self.processes])

    def _var_(self, t: FloatArray) -> FloatArray:
        return np.column_stack([process._var_(t) for process in self.processes])

    def __repr__(self) -> str:
        return "Correlated(processes=" + super().__repr__().partition(", processes=")[2]


class _Part:
    """One process, as a function of the standardised increments over the common steps."""

    def __init__(self, process: AnyProcess, motions: list[int], ends: FloatArray) -> None:
        changes: dict[str, object] = {}
        if _is_exact(process):
            changes["times"] = own_ends = np.unique(ends)
        else:
            own_ends = process._stepper_.ends
        for name in ("construction", "_construction_"):
            if process._attributes_().get(name) in _OTHER_CONSTRUCTIONS:
                changes[name] = "random-walk"
        self._model, self.motions = process._with_(**changes), motions
        self._columns = self._model.times.searchsorted(process.times)
        self._roots = np.sqrt(np.diff(ends))[:, None, None]
        # The first common step in each of its own. Their ends may differ by rounding.
        self._firsts = ends.searchsorted(own_ends[:-1] * (1 - 1e-12))
        lengths = np.add.reduceat(np.diff(ends), self._firsts)
        self._norms = np.sqrt(np.where(lengths > 0, lengths, 1.0))[:, None, None]

    def paths(self, shocks: FloatArray) -> FloatArray:
        """Map shocks with the axes (steps, paths, motions) to (paths, times, components)."""
        model, z = self._model, shocks[..., self.motions]
        if len(self._firsts) != len(z):
            z = np.add.reduceat(z * self._roots, self._firsts) / self._norms
        if isinstance(model, Heston):
            # From the price's motion and an independent one to the variance's and the remainder.
            rho = values_between([model.correlation], model._stepper_.ends).T
            price, other, rest = z[..., 0], z[..., 1], np.sqrt(1 - rho * rho)
            z = np.stack([rho * price + rest * other, rest * price - rho * other], axis=-1)
        count = z.shape[1]
        out = np.empty((count, *model._draw_shape_))
        model._map_normals_(np.ascontiguousarray(z.swapaxes(0, 1)).reshape(count, -1), out)
        return out[:, self._columns].reshape(count, len(self._columns), -1)


def _labels_of_parts(keys: Labels, processes: Sequence[AnyProcess], counts: list[int]) -> Labels:
    """Return a label for each component or motion, of which the processes have `counts`."""
    labels: list[Hashable] = []
    for key, process, count in zip(keys, processes, counts, strict=True):
        own = process._names_ or (("price", "variance") if isinstance(process, Heston) else ())
        suffixes = own if len(own) == count else range(count)
        labels += [key] if count == 1 else [f"{key}.{suffix}" for suffix in suffixes]
    return labels


@ignore_fp_errors
def _cosines(volatilities: list[TimeFunction], ends: FloatArray) -> FloatArray:
    """Return each step's correlations of one motion's integrals of 1 and of each volatility."""

    def products(t: FloatArray) -> FloatArray:
        values = [evaluate("volatility", f, t, VOLATILITY) for f in volatilities]
        weights: FloatArray = np.column_stack([np.ones(len(t)), *values])
        return weights[:, :, None] * weights[:, None]

    shape = (len(volatilities) + 1,) * 2
    steps = np.diff(integral("a product of volatilities", products, ends, ends, shape), axis=0)
    norms = np.sqrt(steps.diagonal(axis1=1, axis2=2))
    cosines: FloatArray = np.nan_to_num(
        steps / norms[:, :, None] / norms[:, None], posinf=0, neginf=0
    )
    return np.asarray(np.maximum(cosines.clip(0, 1), np.eye(shape[0])))


def _is_exact(process: AnyProcess) -> bool:
    """Tell whether a process keeps its distribution on a finer grid."""
    return isinstance(
        process, UnpinnedMotion | MertonJumpDiffusion | OrnsteinUhlenbeck | CoxIngersollRoss
    )


def _driving_motions(index: int, process: AnyProcess) -> int:
    """Return a process's number of rows in the correlation matrix, or refuse the process."""
    if isinstance(process, UnpinnedMotion) and process._state_shape_:
        raise ValueError(
            f"processes[{index}] has several components: pass each as a process of its own, and "
            "their correlations in corr"
        )
    if _is_exact(process) or isinstance(process, Heston):
        return 1
    is_stepped = isinstance(process, SDE) or hasattr(process, "_noise_")
    if not (is_stepped and process._stepper_.is_normal):
        raise ValueError(
            f"processes[{index}] is a {type(process).__name__}, which is not driven step by step "
            "by a Brownian motion, so there is no noise to correlate"
        )
    return process._stepper_.dimension // process._stepper_.count


def _private_motions(process: AnyProcess) -> int:
    """Return the number of normals in a step that are independent of the other processes."""
    return 1 if isinstance(process, Heston) else 2 * isinstance(process, MertonJumpDiffusion)


def _cuts_for(process: Any, ends: FloatArray, refine: bool) -> FloatArray:
    """Return the times at which the common steps must end for the sake of one process."""
    if not _is_exact(process):
        return np.asarray(process._stepper_.ends)
    speed, volatility, end = getattr(process, "speed", 0.0), process.volatility, ends[-1]
    parameters = speed, volatility, getattr(process, "level", 0.0)
    cuts = [breakpoints_before(parameter, end) for parameter in parameters]
    fastest = float(np.max(speed.values if callable(speed) else speed))
    if refine and (fastest or isinstance(process, CoxIngersollRoss)):
        counts = np.ceil(np.diff(ends) * max(_LEAST_STEPS / end, fastest / _MOST_DECAY) - 1e-9)
        if counts.sum() > _MOST_DEFAULT_STEPS + len(counts):
            raise ValueError(
                f"a speed of {fastest} would need {counts.sum():.3g} steps for an accurate "
                "correlation: pass substeps to choose their number"
            )
        for begin, stop, count in zip(ends, ends[1:], counts.astype(int), strict=False):
            if count > 1:
                cuts.append(np.linspace(begin, stop, count + 1))
    return np.concatenate(cuts)
