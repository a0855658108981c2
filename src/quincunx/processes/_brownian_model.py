"""The base classes of Brownian models: paths on the grid, and their behaviour between its times."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict, cast, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util._arguments import as_choice
from .._util._arrays import require_memory
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, Domain, as_scalar
from .._util._labels import Labelled
from .._util._typing import FloatArray, Scalar, Shape, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions.continuous._exponential import Exponential
from ..distributions.continuous._normal import Normal, NormalStrategy
from ..generators import RandomSource
from ..multivariate._covariance import checked_covariance
from ._base import NormalDrivenProcess
from ._constructions import (
    Construction,
    Dense,
    OutputTransform,
    PathConstruction,
    Sequential,
    as_construction,
    centred_paths,
)
from ._integrated_covariance import (
    IntegratedCovariance,
    cholesky_factors,
    integrated_covariance,
    times_pseudoinverse,
)
from ._marginals import Marginal, by_component
from ._named import align_parameters, aligned_parameter
from ._parameters import VOLATILITY, as_state, as_times, step_ends
from ._time_functions import (
    Coefficient,
    TimeFunction,
    as_coefficient,
    breakpoints_before,
    integrate_coefficient,
    is_table,
)

RefinementMethod: TypeAlias = Literal["kriging", "sequential"]
# A drift or a volatility with one value for each component
PerComponent: TypeAlias = Sequence[float] | Mapping[str, float] | NDArray[Any]


class MotionOptions(TypedDict, total=False):
    """The keyword-only arguments of a Brownian motion, for its overloads."""

    covariance: Labelled | None
    construction: Construction
    strategy: NormalStrategy


# The number of times at which the drift is compared with the variance: per step, and in total.
_PROBES_IN_A_STEP, _PROBES = 8, 4096
# A mean that deviates from linear by fewer standard deviations than this does so by rounding.
_LINEARITY_TOLERANCE = 1e-7


class BrownianModel(NormalDrivenProcess[Marginal]):
    """A process whose displacement from its start, or log return, is a Brownian motion."""

    _values: Domain = FINITE

    @abstractmethod
    def _covariance_on(self, times: FloatArray) -> IntegratedCovariance: ...

    @abstractmethod
    def _mean_displacement(self, t: FloatArray) -> FloatArray:
        """Return the mean displacement from the start."""

    @property
    @abstractmethod
    def _path_construction(self) -> PathConstruction: ...

    def _breakpoints(self) -> FloatArray:
        """Return the times at which the drift or the volatility is known to jump."""
        return np.zeros(0)

    def _displacement(self, origin: Values, value: Values) -> FloatArray:
        return np.asarray(value - origin)

    def _moved(self, origin: Values, distance: FloatArray) -> FloatArray:
        return origin + distance

    @cached
    def _integrated(self) -> IntegratedCovariance:
        return self._covariance_on(self.times)

    @cached
    def _transform(self) -> OutputTransform:
        return OutputTransform(self._mean_(self.times).ravel())

    @ignore_fp_errors
    def _prepare_(self) -> object:
        variance = self._integrated.variance(self.times)
        if not (np.isfinite(variance).all() and np.isfinite(self._transform.offsets).all()):
            raise ValueError(f"by t={self.times[-1]} the mean or the variance overflows")
        return self._path_construction

    @property
    def _normal_count_(self) -> int:
        return self._path_construction.dimension

    @property
    def _works_in_place(self) -> bool:
        return isinstance(self._path_construction, Sequential)

    def _map_(self, u: FloatArray, out: FloatArray) -> None:
        construction = self._path_construction
        if isinstance(construction, Dense) and construction.is_fused and self.strategy == "auto":
            construction.fill_from_uniforms(u, out.reshape(len(out), -1), self._transform)
        else:
            super()._map_(u, out)

    def _map_normals_(self, z: FloatArray, out: FloatArray) -> None:
        self._path_construction.fill(z, out.reshape(len(out), -1), self._transform)

    def refine(
        self,
        paths: ArrayLike,
        times: ArrayLike,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
        method: RefinementMethod = "kriging",
    ) -> FloatArray:
        """Draw the values of given paths at other times, from their exact conditional distribution.

        Parameters
        ----------
        paths : array_like
            Values on this process's grid, shaped as `rvs` returns them.
        times : array_like, one-dimensional
            The new grid. Times that are also in the old grid keep their values, and it may extend
            beyond the last of them.
        random_state, rng : optional
            The source, as for `rvs`. A sequence needs a dimension for each normal of a path.
        method : {"kriging", "sequential"}, default "kriging"
            Kriging corrects an independent path, and takes a normal for each component at each
            time after 0 that is in either grid. The sequential method is the textbook's Brownian
            bridge. It takes a normal for each component at each new time only, in increasing order,
            and conditions on the latest value before it and the next given value after it. Each
            normal is the quantile of one uniform, unless the process names a `strategy`.

        Returns
        -------
        ndarray
            The same paths, at exactly `times`.

        Examples
        --------
        >>> import quincunx as qx
        >>> motion = qx.processes.BrownianMotion([1, 2])
        >>> motion.refine([3.0, 4.0], [0.5, 1, 1.5, 2], random_state=1)[1::2]
        array([3., 4.])
        """
        new, old, state = as_times(times), step_ends(self.times), self._state_shape_
        self._check_times_("times", new)
        given, leading = self._from_the_start(paths)
        as_choice("method", method, get_args(RefinementMethod))
        both = np.union1d(old, new)
        require_memory(
            f"refining {len(given):,} paths to {len(both):,} times",
            48
            * (len(given) + (method == "sequential") * math.prod(state))
            * len(both)
            * math.prod(state),
        )
        count = (len(both) - (1 if method == "kriging" else len(old))) * math.prod(state)
        z = np.empty((len(given), 0))
        if count:
            strategy = cast(NormalStrategy, self._normal.strategy)
            if method == "sequential" and strategy == "auto":
                strategy = "inverse"
            normal = Normal(np.zeros(count), strategy=strategy)
            z = normal.rvs((len(given), count), random_state, rng=rng)
        refine = self._refine_by_kriging if method == "kriging" else self._refine_sequentially
        return refine(given, old, new, z).reshape(*leading, len(new), *state)

    def _refine_sequentially(
        self, given: FloatArray, old: FloatArray, new: FloatArray, z: FloatArray
    ) -> FloatArray:
        both, width = np.union1d(old, new), math.prod(self._state_shape_)
        known, added = both.searchsorted(old), np.flatnonzero(~np.isin(both, old))
        # Beyond the last given value, a time stands in for its own right neighbour.
        rights = np.append(known, -1)[known.searchsorted(added)]
        is_free = rights < 0
        rights = np.where(is_free, added, rights)
        covariance = self._integrated.covariance(both).reshape(-1, width, width)
        since, until = (
            covariance[added] - covariance[added - 1],
            covariance[rights] - covariance[added],
        )
        gains = np.where(is_free[:, None, None], 0.0, times_pseudoinverse(since, since + until))
        roots = cholesky_factors(np.where(is_free[:, None, None], since, gains @ until))

        # Work with each value's deviation from the mean displacement.
        centre = self._mean_displacement(both).reshape(-1, 1, width)
        deviations = np.zeros((len(both), len(given), width))
        displacements = self._displacement(self.start, given).reshape(len(given), len(old), width)
        deviations[known] = displacements.swapaxes(0, 1) - centre[known]
        normals = z.reshape(len(given), len(added), width)
        for k, (at, right) in enumerate(zip(added.tolist(), rights.tolist(), strict=True)):
            left = deviations[at - 1]
            deviations[at] = (
                left + (deviations[right] - left) @ gains[k].T + normals[:, k] @ roots[k].T
            )

        # Moving from the last given value keeps the given ones exactly.
        before = old.searchsorted(new, "right") - 1
        deviations += centre
        increment = deviations[both.searchsorted(new)] - deviations[known[before]]
        origins = given[:, before]
        return self._moved(origins, increment.swapaxes(0, 1).reshape(origins.shape))

    def _refine_by_kriging(
        self, given: FloatArray, old: FloatArray, new: FloatArray, z: FloatArray
    ) -> FloatArray:
        """Correct an unconditional path on both grids to pass through the given values."""
        both = np.union1d(old, new)
        construction = self._covariance_on(both).path_construction("random-walk")
        centre = self._mean_displacement(both)
        fresh = centred_paths(construction, z, centre.size).reshape(len(z), *centre.shape) + centre
        residuals = self._displacement(self.start, given) - fresh[:, both.searchsorted(old)]

        before = old.searchsorted(new, "right") - 1
        after = np.minimum(before + 1, len(old) - 1)
        spans = np.array([old[before], new, old[after]])
        correction = self._integrated.bridge_mean(spans, residuals[:, after] - residuals[:, before])
        increment = (
            fresh[:, both.searchsorted(new)] - fresh[:, both.searchsorted(spans[0])] + correction
        )
        return self._moved(given[:, before], increment)

    def maximum(
        self, paths: ArrayLike, random_state: RandomSource = None, *, rng: RandomSource = None
    ) -> FloatArray:
        """Draw the maximum of given paths within each step, from its exact distribution.

        Parameters
        ----------
        paths : array_like
            Values on this process's grid, shaped as `rvs` returns them.
        random_state, rng : optional
            The source, as for `rvs`. A sequence needs a dimension for each step.

        Returns
        -------
        ndarray
            Shaped as `paths`: the maximum from the time before, or from time 0, up to each time.

        Raises
        ------
        ValueError
            If there are several components, or the ratio of the drift to the squared volatility
            changes within a step. The distribution is then not known.

        Examples
        --------
        >>> import quincunx as qx
        >>> motion = qx.processes.BrownianMotion([1, 2])
        >>> highest = motion.maximum(motion.rvs(10**5, random_state=1), random_state=2).max(axis=1)
        >>> print(round((highest > 1).mean(), 2), round(2 * (1 - motion.cdf(1)), 2))
        0.48 0.48
        """
        return self._extreme(paths, True, random_state, rng)

    def minimum(
        self, paths: ArrayLike, random_state: RandomSource = None, *, rng: RandomSource = None
    ) -> FloatArray:
        """Draw the minimum of given paths within each step, as `maximum` draws the maximum.

        Each has its exact distribution, but the pair does not have the exact joint distribution.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([1, 2]).minimum([3.0, 4.0], random_state=1) < [0, 3]
        array([ True,  True])
        """
        return self._extreme(paths, False, random_state, rng)

    @ignore_fp_errors
    def crossing_probability(self, paths: ArrayLike, barrier: Scalar) -> FloatArray:
        """Return the probability that each given path reached a barrier by the last time.

        It draws nothing, and weighting a payoff by it has less variance than testing `maximum`,
        whose conditions also apply here. The barrier may lie above or below the start, and is
        reached from that side, so the caller must test whether a contract is knocked out from the
        start.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([2]).crossing_probability([[0.0], [1.5]], 1).round(4)
        array([0.3679, 1.    ])
        """
        variances = self._step_variances
        given, leading = self._from_the_start(paths)
        distance = self._displacement(given, as_scalar("barrier", barrier, self._values))
        exponent = 2 * distance[:, :-1] * distance[:, 1:] / variances
        reached = np.sign(distance[:, :-1]) * np.sign(distance[:, 1:]) <= 0
        missed = np.log1p(-np.where(reached, 1.0, np.exp(-exponent))).sum(axis=1)
        return np.asarray(abs(np.expm1(missed))).reshape(leading)[()]

    @ignore_fp_errors
    def _extreme(
        self, paths: ArrayLike, highest: bool, random_state: RandomSource, rng: RandomSource
    ) -> FloatArray:
        variances = self._step_variances
        given, leading = self._from_the_start(paths)
        before, after = given[:, :-1], given[:, 1:]
        exponentials = Exponential(np.zeros(self._steps_)).rvs(after.shape, random_state, rng=rng)
        exponentials *= variances
        gap = abs(self._displacement(before, after))
        excess = np.divide(
            exponentials,
            gap + np.sqrt(gap * gap + 2 * exponentials),
            out=exponentials,
            where=exponentials > 0,
        )
        if highest:
            after[...] = self._moved(np.maximum(before, after), excess)
        else:
            after[...] = self._moved(np.minimum(before, after), -excess)
        extremes = given if self._from_zero_ else after
        return np.ascontiguousarray(extremes).reshape(*leading, len(self.times))

    @cached
    @ignore_fp_errors
    def _step_variances(self) -> FloatArray:
        """The variance of each step, if within each the path is a plain Brownian bridge."""
        if self._state_shape_:
            raise ValueError("the extremes of several components have no known joint distribution")
        ends = step_ends(self.times)
        count = max(_PROBES // self._steps_, _PROBES_IN_A_STEP)
        within = np.outer(np.diff(ends), (np.arange(count) + 0.382) / count)
        t = np.union1d(np.append(ends, self._breakpoints()), ends[:-1, None] + within)
        mean, clock = self._mean_displacement(t), self._integrated.variance(t)
        at_ends, step = t.searchsorted(ends), np.maximum(ends.searchsorted(t) - 1, 0)
        variances, whole = np.diff(clock[at_ends]), np.diff(mean[at_ends])[step]
        variance, so_far = variances[step], mean - mean[at_ends][step]
        linear = whole * ((clock - clock[at_ends][step]) / variance)
        # With no variance in a step, a monotone path has its extremes at the ends.
        monotone = np.clip(so_far, np.minimum(whole, 0), np.maximum(whole, 0))
        deviation = abs(so_far - np.where(variance > 0, linear, monotone))
        allowed = _LINEARITY_TOLERANCE * np.sqrt(variance) + 1e-12 * abs(mean).max()
        if (nonlinear := deviation > allowed).any():
            start, stop = ends[step[nonlinear.argmax()] :][:2]
            raise ValueError(
                f"the ratio of the drift to the squared volatility changes between t={start} and "
                f"t={stop}, so the extremes have no known distribution: hold both constant "
                "within each step"
            )
        return variances

    def _from_the_start(self, paths: ArrayLike) -> tuple[FloatArray, Shape]:
        """Return a copy of the paths, a row each from time 0, and their leading shape."""
        values = self._values.clean("paths", self._in_component_order_("paths", paths))
        shape = self._draw_shape_
        if values.shape[-len(shape) :] != shape:
            raise ValueError(f"paths must have a shape that ends in {shape}, not {values.shape}")
        rows = values.reshape(-1, *shape)
        if self._from_zero_:
            return rows.copy(), values.shape[: -len(shape)]
        start = np.broadcast_to(self.start, (len(rows), 1, *shape[1:]))
        return np.concatenate([start, rows], axis=1), values.shape[: -len(shape)]


class UnpinnedMotion(BrownianModel[Marginal]):
    """Arithmetic or geometric Brownian motion with a free end, in one dimension or many."""

    _parameter_names_ = ("times", "drift", "volatility", "start", "covariance", "construction")

    drift: Values | TimeFunction
    volatility: Values | TimeFunction
    covariance: FloatArray | None
    construction: Construction

    def _set_up(
        self,
        times: ArrayLike,
        drift: Labelled | TimeFunction,
        volatility: Labelled | TimeFunction,
        start: Labelled,
        covariance: Labelled | None,
        construction: Construction,
    ) -> None:
        vectors = {"start": start, "drift": drift, "volatility": volatility}
        (start, drift, volatility), covariance, labels = align_parameters(vectors, covariance)
        self._store_names_(labels)
        self._store_(
            times=as_times(times),
            drift=as_coefficient("drift", drift, FINITE, as_state),
            volatility=as_coefficient("volatility", volatility, VOLATILITY, as_state),
            start=as_state("start", start, self._values),
            covariance=None
            if covariance is None
            else checked_covariance("covariance", covariance).matrix,
            construction=as_construction(construction),
        )
        if self.covariance is not None and not callable(self.volatility):
            is_correlation = np.allclose(self.covariance.diagonal(), 1)
            if not is_correlation and np.any(self.volatility != 1):
                raise ValueError(
                    "volatility and covariance both give the variances, which would be multiplied: "
                    "leave out the volatility, or pass a correlation matrix as the covariance"
                )
        self._prepare_()

    @cached
    def _state_shape_(self) -> Shape:
        names = ("drift", "volatility", "start", "covariance")
        rows = {name: _constant_or_first_row(getattr(self, name)) for name in names}
        lengths = {name: len(row) for name, row in rows.items() if isinstance(row, np.ndarray)}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise ValueError(f"the parameters must have equally many components, but {listed}")
        return tuple(set(lengths.values()))

    def _covariance_on(self, times: FloatArray) -> IntegratedCovariance:
        independent = self.covariance is None and self._state_shape_
        matrix = np.ones(self._state_shape_) if independent else self.covariance
        return integrated_covariance(times, self.volatility, matrix)

    @cached
    def _path_construction(self) -> PathConstruction:
        return self._integrated.path_construction(self.construction)

    def _breakpoints(self) -> FloatArray:
        end = self.times[-1]
        return np.union1d(*(breakpoints_before(f, end) for f in (self.drift, self.volatility)))

    def _drifted(self, drift: Coefficient, t: FloatArray) -> FloatArray:
        return integrate_coefficient("drift", drift, FINITE, t, self.times, self._state_shape_)

    @abstractmethod
    def _component_marginals(self, t: float) -> list[ContinuousSampler]: ...

    def _by_marginal_(self, method: str, values: ArrayLike, t: Scalar | None) -> Any:
        if not self._state_shape_:
            return super()._by_marginal_(method, values, t)
        marginals = self._component_marginals(self._checked_time_(t))
        return by_component([getattr(dist, method) for dist in marginals], method, values)

    def drift_shift(self, drift: Labelled | TimeFunction) -> FloatArray:
        """Return the shift of the normals that adds a drift (Girsanov), for importance sampling.

        ``from_normals(z + shift)`` is what ``from_normals(z)`` would be if `drift` were added to
        this process's own. For a standard normal ``z``, that path has the likelihood ratio
        ``exp(-shift @ z - shift @ shift / 2)``.

        Parameters
        ----------
        drift : float, array_like or callable
            As for the class.

        Returns
        -------
        ndarray
            A shift for each column of the argument of `from_normals`.

        Raises
        ------
        ValueError
            If the drift acts at a time, or in a direction, that has no noise.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([1, 2, 3, 4], construction="bridge").drift_shift(1.5)
        array([3., 0., 0., 0.])
        """
        if callable(drift):
            drift = aligned_parameter("drift", drift, "the process", self._names_)
        added = as_coefficient("drift", self._in_component_order_("drift", drift), FINITE, as_state)
        if not callable(added) and np.shape(added) not in ((), self._state_shape_):
            raise ValueError(f"drift must have shape {self._state_shape_}, not {np.shape(added)}")
        path = self._drifted(added, self.times)
        shift = self._path_construction.normals_for(path)
        made = centred_paths(self._path_construction, shift[None], path.size).reshape(path.shape)
        # The rounding error of a component is proportional to the sum of all its terms.
        noise = np.sqrt(self._integrated.variance(self.times[-1:])) * np.linalg.norm(shift)
        if not (abs(made - path) <= 1e-9 * (abs(path).max(axis=0) + noise)).all():
            raise ValueError(
                "no shift of the normals adds this drift: it acts at a time, or in a direction, "
                "in which the process has no noise"
            )
        return shift


def _constant_or_first_row(parameter: Any) -> object:
    return parameter.values[0] if is_table(parameter) else parameter
