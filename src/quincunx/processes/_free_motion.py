"""What plain and geometric Brownian motion share: their parameters, and a change of drift."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._cached import cached
from .._util._domains import FINITE
from .._util._typing import FloatArray, Scalar, Shape, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..multivariate._covariance import checked_covariance
from ._brownian_model import BrownianModel
from ._constructions import Construction, Recipe, as_construction, unplaced
from ._integrals import accumulated
from ._parameters import VOLATILITY, Coefficient, TimeFunction, as_coefficient, as_state, as_times
from ._spread import Spread, spread_of
from ._summarised import Marginal


class FreeMotion(BrownianModel[Marginal]):
    """A Brownian model with no pin, in one dimension or many."""

    _parameter_names = ("times", "drift", "volatility", "start", "covariance", "construction")

    drift: Values | TimeFunction
    volatility: Values | TimeFunction
    covariance: FloatArray | None
    construction: Construction

    def _set_up(
        self,
        times: ArrayLike,
        drift: ArrayLike | TimeFunction,
        volatility: ArrayLike | TimeFunction,
        start: ArrayLike,
        covariance: ArrayLike | None,
        construction: Construction,
    ) -> None:
        self._keep(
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
                    "leave out the volatility, or give a correlation matrix as the covariance"
                )
        self._prepare()

    @cached
    def _state_shape(self) -> Shape:
        names = ("drift", "volatility", "start", "covariance")
        lengths = {n: len(v) for n in names if isinstance(v := getattr(self, n), np.ndarray)}
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise ValueError(f"the parameters must have equally many components, but {listed}")
        return tuple(set(lengths.values()))

    def _spread_on(self, times: FloatArray) -> Spread:
        independent = self.covariance is None and self._state_shape
        matrix = np.eye(self._state_shape[0]) if independent else self.covariance
        return spread_of(times, self.volatility, matrix)

    @cached
    def _recipe(self) -> Recipe:
        return self._spread.recipe(self.construction)

    def _drifted(self, drift: Coefficient, t: FloatArray) -> FloatArray:
        return accumulated("drift", drift, FINITE, t, self.times, self._state_shape)

    @abstractmethod
    def _component_laws(self, t: float) -> list[ContinuousSampler]: ...

    def _by_marginal(self, method: str, values: ArrayLike, t: Scalar | None) -> Any:
        if not self._state_shape:
            return super()._by_marginal(method, values, t)
        laws = self._component_laws(self._time_asked(t))
        points = as_floats(f"the argument of {method}", values)
        if points.shape[-1:] not in ((), (1,), self._state_shape):
            raise ValueError(
                f"the argument of {method} must have a last axis of length 1 or {len(laws)}, "
                f"for the components, but has shape {points.shape}"
            )
        points = np.moveaxis(np.broadcast_to(points, (*points.shape[:-1], len(laws))), -1, 0)
        each = zip(laws, points, strict=True)
        return np.stack([getattr(law, method)(point) for law, point in each], axis=-1)

    def drift_shift(self, drift: ArrayLike | TimeFunction) -> FloatArray:
        """Give the shift of the normals that adds a drift, for importance sampling.

        ``from_normals(z + shift)`` is what ``from_normals(z)`` would be if `drift` were added to
        this process's own. For a standard normal ``z``, that path has the likelihood ratio
        ``exp(-shift @ z - shift @ shift / 2)``.

        Parameters
        ----------
        drift : float, array_like or callable
            As for the class.

        Returns
        -------
        ndarray, shape (dimension,)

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
        added = as_coefficient("drift", drift, FINITE, as_state)
        if not callable(added) and np.shape(added) not in ((), self._state_shape):
            raise ValueError(f"drift must have shape {self._state_shape}, not {np.shape(added)}")
        path = self._drifted(added, self.times)
        shift = self._recipe.normals_for(path)
        made = unplaced(self._recipe, shift[None], path.size).reshape(path.shape)
        # Rounding in a component's path is in proportion to all that moves it.
        spread = np.sqrt(self._spread.variance(self.times[-1:])) * np.linalg.norm(shift)
        if not (abs(made - path) <= 1e-9 * (abs(path).max(axis=0) + spread)).all():
            raise ValueError(
                "no shift of the normals adds this drift: it acts at a time, or in a direction, "
                "in which the process has no noise"
            )
        return shift
