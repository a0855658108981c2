"""The marginal distributions and the moments of a process, in closed form."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from types import GenericAlias
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Never, Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._util._arguments import as_floats
from .._util._arrays import read_only, require_memory
from .._util._cases import ignore_fp_errors
from .._util._domains import NON_NEGATIVE, as_scalar
from .._util._labels import ArrayOrLabelled
from .._util._typing import FloatArray, Scalar, Values
from ..distributions._continuous_sampler import ContinuousSampler
from ..distributions._multidimensional import Item, Multidimensional
from ..distributions._result_types import HasResults, Real
from ..distributions.continuous._normal import Normal
from ..distributions.discrete._categorical import Categorical
from ..multivariate._vector import Vector
from ._named import NamedComponents

if TYPE_CHECKING:
    import typing_extensions

    Marginal = typing_extensions.TypeVar("Marginal", default=Any)
else:
    Marginal = TypeVar("Marginal")

_Marginal = TypeVar("_Marginal", covariant=True)


class _HasMarginal(Protocol[_Marginal]):
    def marginal(self) -> _Marginal: ...


def point_mass(value: Values) -> ContinuousSampler:
    """Return the distribution of a constant, typed as the usual case, a continuous one."""
    return cast(ContinuousSampler, Categorical([1], values=[float(value)]))


def normal_or_point_mass(mean: Values, variance: Values) -> ContinuousSampler:
    """Return a normal distribution, or a point mass at the mean if the variance is 0."""
    return Normal(mean, np.sqrt(variance)) if variance > 0 else point_mass(mean)


class MarginalsAndMoments(NamedComponents[Item], Generic[Item, Marginal]):
    """A process on a grid, with public methods that check arguments for its private formulas.

    `_mean_`, `_var_` and `_cov` take flat arrays of times, and `_cov` the earlier of each pair
    first.
    """

    _parameter_names_: ClassVar[tuple[str, ...]] = ("times",)

    # Tables for type checkers, like those of `ResultTypes`. An unknown marginal counts as scalar.
    if TYPE_CHECKING:

        @overload
        def _result_type_(self: _HasMarginal[Never]) -> float: ...  # type: ignore[overload-overlap]
        @overload
        def _result_type_(self: _HasMarginal[Multidimensional[Any]]) -> FloatArray: ...
        @overload
        def _result_type_(self) -> float: ...
        def _result_type_(self) -> object: ...

    else:
        __class_getitem__ = classmethod(GenericAlias)

    def _store_(self, **parameters: object) -> None:
        self.__dict__.update(parameters)

    def _restore_(self, attributes: dict[str, Any]) -> None:
        super()._restore_(attributes)
        for name in self._parameter_names_:
            if isinstance(attributes[name], np.ndarray):
                read_only(attributes[name])

    @property
    def _from_zero_(self) -> bool:
        """Whether the first column is the start, which no step leads to."""
        return not self.times[0]

    @property
    def _steps_(self) -> int:
        return len(self.times) - self._from_zero_

    def _marginal(self, t: float) -> Marginal:
        raise self._no_formula_("its distribution at a given time, and so no cdf or ppf")

    def _mean_(self, t: FloatArray) -> FloatArray:
        return self._from_marginals_("mean", lambda dist: dist.mean(), t)

    def _var_(self, t: FloatArray) -> FloatArray:
        if type(self)._cov is MarginalsAndMoments._cov:
            return self._from_marginals_("variance", lambda dist: dist.var(), t)
        cov = self._cov(t, t)
        return cov.diagonal(axis1=1, axis2=2) if cov.ndim > 1 else cov

    def _cov(self, s: FloatArray, t: FloatArray) -> FloatArray:
        raise self._no_formula_("its covariance")

    def _check_times_(self, name: str, t: Values) -> None:
        """Raise an error if the process is not defined at one of these times."""

    def _from_marginals_(
        self, what: str, summary: Callable[[Any], Values], t: FloatArray
    ) -> FloatArray:
        if type(self)._marginal is MarginalsAndMoments._marginal:
            raise self._no_formula_(f"its {what}")
        return np.array([summary(self._marginal(time)) for time in t.tolist()])

    def _no_formula_(self, what: str, condition: str = "") -> NotImplementedError:
        return NotImplementedError(
            f"{type(self).__name__}{condition and f' {condition}'} has no closed form for {what}: "
            "estimate that from its paths, with quincunx.estimators"
        )

    def marginal(self, t: Scalar | None = None) -> Marginal:
        """Return the marginal distribution of the value at one time.

        Parameters
        ----------
        t : float, optional
            Any time from 0, on the grid or not. By default, the last of `times`.

        Returns
        -------
        distribution
            For a process with several components, their joint distribution. A value that is not
            random, such as the start, gives a `Categorical` with one outcome.

        Raises
        ------
        NotImplementedError
            If the distribution has no closed form.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([1, 4], drift=0.5).marginal()
        Normal(loc=2.0, scale=2.0)
        """
        dist: Any = self._marginal(self._checked_time_(t))
        if self._names_ and isinstance(dist, Vector) and dist._names_ is None:
            dist = dist.with_names(self._names_)
        return cast(Marginal, dist)

    @overload
    def cdf(self: HasResults[Real], x: Scalar, t: Scalar | None = None) -> Real: ...
    @overload
    def cdf(self: HasResults[Real], x: ArrayOrLabelled, t: Scalar | None = None) -> FloatArray: ...
    def cdf(self, x: ArrayOrLabelled, t: Scalar | None = None) -> Any:
        """Evaluate the distribution function of the value at time `t`, by default the last.

        With several components it is evaluated for each, along a last axis. Their joint
        distribution is ``marginal(t)``.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.processes.BrownianMotion([1, 4], drift=0.5).cdf(0.5, t=1))
        0.5
        """
        return self._by_marginal_("cdf", self._in_component_order_("x", x), t)

    @overload
    def sf(self: HasResults[Real], x: Scalar, t: Scalar | None = None) -> Real: ...
    @overload
    def sf(self: HasResults[Real], x: ArrayOrLabelled, t: Scalar | None = None) -> FloatArray: ...
    def sf(self, x: ArrayOrLabelled, t: Scalar | None = None) -> Any:
        """Evaluate ``1 - cdf(x, t)``, with full precision in the upper tail.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(f"{qx.processes.BrownianMotion([1, 4]).sf(20):.4e}")
        7.6199e-24
        """
        return self._by_marginal_("sf", self._in_component_order_("x", x), t)

    @overload
    def ppf(self: HasResults[Real], q: Scalar, t: Scalar | None = None) -> Real: ...
    @overload
    def ppf(self: HasResults[Real], q: ArrayOrLabelled, t: Scalar | None = None) -> FloatArray: ...
    def ppf(self, q: ArrayOrLabelled, t: Scalar | None = None) -> Any:
        """Evaluate the quantile function of the value at time `t`, by default the last.

        With several components it is evaluated for each, along a last axis.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.PoissonProcess([1, 2], rate=2).ppf([0.1, 0.9])
        array([2., 7.])
        """
        return self._by_marginal_("ppf", self._in_component_order_("q", q), t)

    @overload
    def mean(self: HasResults[Real], t: Scalar | None = None) -> Real: ...
    @overload
    def mean(self: HasResults[Real], t: ArrayLike) -> FloatArray: ...
    def mean(self, t: ArrayLike | None = None) -> Values:
        """Return the mean at each time `t`, by default the last. Components add an axis.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([1, 4], drift=0.5).mean([1, 2, 3])
        array([0.5, 1. , 1.5])
        """
        return _at_each(self._mean_, self._checked_times_("t", t))

    @overload
    def var(self: HasResults[Real], t: Scalar | None = None) -> Real: ...
    @overload
    def var(self: HasResults[Real], t: ArrayLike) -> FloatArray: ...
    def var(self, t: ArrayLike | None = None) -> Values:
        """Return the variance at each time `t`, by default the last. Components add an axis.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.processes.BrownianMotion([1, 4], volatility=3).var())
        36.0
        """
        return _at_each(self._var_, self._checked_times_("t", t))

    @overload
    def std(self: HasResults[Real], t: Scalar | None = None) -> Real: ...
    @overload
    def std(self: HasResults[Real], t: ArrayLike) -> FloatArray: ...
    def std(self, t: ArrayLike | None = None) -> Values:
        """Return the standard deviation at each time `t`, by default the last.

        Examples
        --------
        >>> import quincunx as qx
        >>> print(qx.processes.BrownianMotion([1, 4], volatility=3).std())
        6.0
        """
        return np.sqrt(_at_each(self._var_, self._checked_times_("t", t)))

    @overload
    def cov(self: HasResults[Real], s: Scalar, t: Scalar) -> Real: ...
    @overload
    def cov(self: HasResults[Real], s: ArrayLike, t: ArrayLike) -> FloatArray: ...
    def cov(self, s: ArrayLike, t: ArrayLike) -> Values:
        """Return the covariance of the values at times `s` and `t`, which broadcast together.

        Components add two axes: that of the value at `s`, and that of the value at `t`.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.processes.BrownianMotion([1, 4]).cov([[1], [4]], [1, 4])
        array([[1., 1.],
               [1., 4.]])
        """
        first, second = self._checked_times_("s", s), self._checked_times_("t", t)
        try:
            first, second = np.broadcast_arrays(first, second)
        except ValueError:
            raise ValueError(
                f"s and t must broadcast together, but have shapes {first.shape} and {second.shape}"
            ) from None
        components = math.prod(self._state_shape_)
        require_memory(
            f"cov at {first.size:,} pairs of times", first.size * (40 + 24 * components**2)
        )
        cov = _at_each(self._cov, np.minimum(first, second), np.maximum(first, second))
        if cov.ndim == first.ndim:
            return cov
        return np.where((first > second)[..., None, None], cov.swapaxes(-1, -2), cov)

    def _by_marginal_(self, method: str, values: ArrayLike, t: Scalar | None) -> Any:
        return getattr(self.marginal(t), method)(values)

    def _checked_time_(self, t: object) -> float:
        return as_scalar("t", self._checked_times_("t", t), NON_NEGATIVE)

    def _checked_times_(self, name: str, t: object) -> FloatArray:
        times = NON_NEGATIVE.clean(name, self.times[-1] if t is None else t)
        self._check_times_(name, times)
        return times


def by_component(
    functions: Sequence[Callable[[FloatArray], Any]], method: str, values: ArrayLike
) -> FloatArray:
    """Apply each component's function to its own column of `values`, or to their only one."""
    points, count = as_floats(f"the argument of {method}", values), len(functions)
    if points.shape[-1:] not in ((), (1,), (count,)):
        raise ValueError(
            f"the argument of {method} must have a last axis of length 1 or {count}, "
            f"for the components, but has shape {points.shape}"
        )
    points = np.moveaxis(np.broadcast_to(points, (*points.shape[:-1], count)), -1, 0)
    return np.stack([f(point) for f, point in zip(functions, points, strict=True)], axis=-1)


@ignore_fp_errors
def _at_each(formula: Callable[..., FloatArray], *times: FloatArray) -> FloatArray:
    values = np.array(formula(*map(np.ravel, times)), dtype=np.float64)
    return values.reshape(times[0].shape + values.shape[1:])[()]
