"""What the Brownian models share: their paths on the grid, and what happens between its times."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import FINITE, Domain, as_scalar
from .._util._typing import FloatArray, Scalar, Shape, Values
from ..distributions.continuous._exponential import Exponential
from ..distributions.continuous._normal import Normal
from ..generators import RandomSource
from ._constructions import Links, Placement, Recipe, unplaced
from ._parameters import as_times, step_ends
from ._spread import Spread
from ._summarised import Marginal
from ._whole_paths import NormalDriven

# At how many times the drift is compared with the variance: in each step, and in all.
_PROBES_IN_A_STEP, _PROBES = 8, 4096
# A bend in the mean of less than this many standard deviations is rounding.
_STRAIGHT = 1e-7


class BrownianModel(NormalDriven[Marginal]):
    """A process whose distance from its start is a Brownian motion, in some measure of distance."""

    _values: Domain = FINITE

    @abstractmethod
    def _spread_on(self, times: FloatArray) -> Spread: ...

    @abstractmethod
    def _centre(self, t: FloatArray) -> FloatArray:
        """Give the mean distance from the start."""

    @property
    @abstractmethod
    def _recipe(self) -> Recipe: ...

    def _distance(self, origin: Values, value: Values) -> FloatArray:
        return np.asarray(value - origin)

    def _moved(self, origin: Values, distance: FloatArray) -> FloatArray:
        return origin + distance

    @cached
    def _spread(self) -> Spread:
        return self._spread_on(self.times)

    @cached
    def _placement(self) -> Placement:
        return Placement(self._mean(self.times).ravel())

    @ignore_fp_errors
    def _prepare(self) -> object:
        variance = self._spread.variance(self.times[-1:])
        if not (np.isfinite(variance).all() and np.isfinite(self._placement.offsets).all()):
            raise ValueError(f"by t={self.times[-1]} the mean or the variance overflows")
        return self._recipe

    @property
    def dimension(self) -> int:
        """How many uniforms `from_uniforms` takes for one path, or normals `from_normals`."""
        return self._recipe.dimension

    @property
    def _works_in_place(self) -> bool:
        return isinstance(self._recipe, Links)

    def _map_normals(self, z: FloatArray, out: FloatArray) -> None:
        self._recipe.fill(z, out.reshape(len(out), -1), self._placement)

    def refine(
        self,
        paths: ArrayLike,
        times: ArrayLike,
        random_state: RandomSource = None,
        *,
        rng: RandomSource = None,
    ) -> FloatArray:
        """Draw the values of given paths at other times, from their exact conditional law.

        Parameters
        ----------
        paths : array_like
            Values on this process's grid, shaped as `rvs` gives them.
        times : array_like, one-dimensional
            The new grid. Times that it shares with the old keep their values, and it may go on
            beyond the last.
        random_state, rng : optional
            The source, as for `rvs`. A sequence needs a dimension for each component at each time
            after 0 that is in either grid.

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
        new, old, state = as_times(times), step_ends(self.times), self._state_shape
        self._check_times("times", new)
        given, leading = self._from_the_start(paths)

        # A fresh path on both grids is bent to pass through the given values.
        both = np.union1d(old, new)
        recipe = self._spread_on(both).recipe("random-walk")
        z = Normal(np.zeros(recipe.dimension)).rvs(
            (len(given), recipe.dimension), random_state, rng=rng
        )
        centre = self._centre(both)
        fresh = unplaced(recipe, z, centre.size).reshape(len(z), *centre.shape) + centre
        misses = self._distance(self.start, given) - fresh[:, both.searchsorted(old)]

        before = old.searchsorted(new, "right") - 1
        after = np.minimum(before + 1, len(old) - 1)
        spans = np.array([old[before], new, old[after]])
        bend = self._spread.made_by(spans, misses[:, after] - misses[:, before])
        rise = fresh[:, both.searchsorted(new)] - fresh[:, both.searchsorted(spans[0])] + bend
        return self._moved(given[:, before], rise).reshape(*leading, len(new), *state)

    def maximum(
        self, paths: ArrayLike, random_state: RandomSource = None, *, rng: RandomSource = None
    ) -> FloatArray:
        """Draw how high given paths went between the times of the grid, from the exact law.

        Parameters
        ----------
        paths : array_like
            Values on this process's grid, shaped as `rvs` gives them.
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
            changes within a step. The law is then not known.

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
        """Do for the least values what `maximum` does. Each is exact, but not the two together.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([1, 2]).minimum([3.0, 4.0], random_state=1) < [0, 3]
        array([ True,  True])
        """
        return self._extreme(paths, False, random_state, rng)

    @ignore_fp_errors
    def crossing_probability(self, paths: ArrayLike, barrier: Scalar) -> FloatArray:
        """Give the chance that each given path reached a barrier at some time up to the last.

        It draws nothing, and weighing a payoff by it has less variance than testing `maximum`,
        whose conditions it shares. The barrier may lie above or below the start, and is reached
        from that side: a knock-out level that the start has already passed is the caller's to test.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([2]).crossing_probability([[0.0], [1.5]], 1).round(4)
        array([0.3679, 1.    ])
        """
        variances = self._step_variances
        given, leading = self._from_the_start(paths)
        room = self._distance(given, as_scalar("barrier", barrier, self._values))
        depth = 2 * room[:, :-1] * room[:, 1:] / variances
        reached = np.sign(room[:, :-1]) * np.sign(room[:, 1:]) <= 0
        missed = np.log1p(-np.where(reached, 1.0, np.exp(-depth))).sum(axis=1)
        return np.asarray(abs(np.expm1(missed))).reshape(leading)[()]

    @ignore_fp_errors
    def _extreme(
        self, paths: ArrayLike, highest: bool, random_state: RandomSource, rng: RandomSource
    ) -> FloatArray:
        variances = self._step_variances
        given, leading = self._from_the_start(paths)
        before, after = given[:, :-1], given[:, 1:]
        reach = Exponential(np.zeros(self._steps)).rvs(after.shape, random_state, rng=rng)
        reach *= variances
        gap = abs(self._distance(before, after))
        excess = np.divide(reach, gap + np.sqrt(gap * gap + 2 * reach), out=reach, where=reach > 0)
        if highest:
            after[...] = self._moved(np.maximum(before, after), excess)
        else:
            after[...] = self._moved(np.minimum(before, after), -excess)
        extremes = given if self._from_zero else after
        return np.ascontiguousarray(extremes).reshape(*leading, len(self.times))

    @cached
    def _step_variances(self) -> FloatArray:
        """The variance of each step, if within each the path is a plain Brownian bridge."""
        if self._state_shape:
            raise ValueError("the extremes of several components have no known joint law")
        ends = step_ends(self.times)
        count = max(_PROBES // self._steps, _PROBES_IN_A_STEP)
        within = np.outer(np.diff(ends), (np.arange(count) + 0.382) / count)
        t = np.column_stack([ends[:-1], ends[:-1, None] + within, ends[1:]])
        centre, clock = (
            f(t.ravel()).reshape(t.shape) for f in (self._centre, self._spread.variance)
        )
        rises, ticks = centre - centre[:, :1], clock - clock[:, :1]
        variances = ticks[:, -1:]
        # With no variance in a step, a path that goes one way has its extremes at the ends.
        shares = np.divide(ticks, variances, out=np.zeros(t.shape), where=variances > 0)
        between = np.clip(rises, np.minimum(rises[:, -1:], 0), np.maximum(rises[:, -1:], 0))
        bend = abs(rises - np.where(variances > 0, shares * rises[:, -1:], between))
        allowed = _STRAIGHT * np.sqrt(variances) + 1e-12 * abs(centre).max()
        if (bent := (bend > allowed).any(axis=1)).any():
            start, stop = t[bent.argmax(), [0, -1]]
            raise ValueError(
                f"the ratio of the drift to the squared volatility changes between t={start} and "
                f"t={stop}, so the extremes have no known law: hold both constant within each step"
            )
        return variances[:, 0]

    def _from_the_start(self, paths: ArrayLike) -> tuple[FloatArray, Shape]:
        """Give a copy of the paths in rows that begin at time 0, and their leading axes."""
        values, shape = self._values.clean("paths", paths), self._draw_shape
        if values.shape[-len(shape) :] != shape:
            raise ValueError(f"paths must have a shape that ends in {shape}, not {values.shape}")
        rows = values.reshape(-1, *shape)
        if self._from_zero:
            return rows.copy(), values.shape[: -len(shape)]
        start = np.broadcast_to(self.start, (len(rows), 1, *shape[1:]))
        return np.concatenate([start, rows], axis=1), values.shape[: -len(shape)]
