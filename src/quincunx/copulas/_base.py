"""The base class of copulas, and their conditional distributions."""

from __future__ import annotations

import math
import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._log_space import logit
from .._numerics._tanh_sinh import LOGIT_NODES, WEIGHTS
from .._util._cached import cached
from .._util._cases import ignore_fp_errors
from .._util._domains import DomainError
from .._util._typing import BoolArray, FloatArray, IntArray, Values
from ..multivariate._vector import Indices, WithCdf, as_indices, order_given_first, row_blocks
from ._data import FitMethod, checked_method, observations_to_fit
from ._unit_cube import interior_logits, keep_inside, moved_inside

NO_LOGITS: FloatArray = np.empty(0)


def warn_of_boundary(reason: str | None) -> None:
    """Warn the caller of a public fitting function, if there is a reason."""
    if reason:
        warnings.warn(f"the fit ended on a boundary: {reason}", RuntimeWarning, stacklevel=3)


class Copula(WithCdf):
    """A distribution on the unit cube with uniform marginals, which describes dependence alone.

    Draws lie strictly inside the cube. Methods take points along the last axis, and all but `cdf`
    move an exact 0 or 1 inside by ``2**-53``. To define a family of your own, see `Archimedean`.

    Attributes
    ----------
    strategies : tuple of str
        The names that the family's ``strategy`` takes, if any. ``"inverse"`` applies `ppf` to
        uniforms, and ``"auto"`` chooses the fastest algorithm.

    Examples
    --------
    >>> import quincunx as qx
    >>> copula = qx.copulas.Clayton(2.0, dimension=3)
    >>> isinstance(copula, qx.Copula), copula.rvs(100, random_state=1).shape
    (True, (100, 3))
    """

    strategies: ClassVar[tuple[str, ...]] = ("auto", "inverse")
    strategy: str = "auto"

    # The hooks take rows of logits, which keep both tails accurate and turn 1 - u into negation.

    @abstractmethod
    def _log_density(self, logits: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _log_box_probability(
        self, given: FloatArray, lower: FloatArray, upper: FloatArray
    ) -> FloatArray:
        """Return the log probability that the last coordinates lie in a box, given the first."""

    @abstractmethod
    def _rosenblatt(self, logits: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _inverse_rosenblatt(
        self, given: FloatArray, logits: FloatArray, signs: Values = 1.0
    ) -> FloatArray:
        """Invert `_rosenblatt` for the coordinates that follow one vector of `given` ones.

        A coordinate whose sign is negative is returned as ``1 - u``, to full relative precision.
        """

    @abstractmethod
    def _select(self, indices: IntArray) -> Self:
        """Return the copula of two or more coordinates, in this order."""

    @classmethod
    def _fit(cls, u: FloatArray, method: FitMethod) -> Self:
        raise TypeError(
            f"{cls.__name__} is not a family to fit: use one such as Clayton, or select"
        )

    def _refit(self, u: FloatArray, method: FitMethod) -> Self:
        """Fit the family to which this copula belongs."""
        return self._fit(u, method)

    def _fit_boundary(self, u: FloatArray, method: FitMethod) -> str | None:
        """Describe how this fit to `u` is on a boundary of the family, or return None."""
        return None

    def _with_bounded_likelihood(self, u: FloatArray) -> Self:
        """Return the nearest member whose likelihood at `u` is comparable between families."""
        return self

    @property
    @abstractmethod
    def _parameter_count(self) -> int: ...

    @property
    def _min_transform_rows(self) -> int:
        """The fewest rows in a block of the Rosenblatt transform or its inverse."""
        return self._min_block_rows

    @property
    def _is_singular(self) -> bool:
        return False

    # The measures of dependence are called only on bivariate copulas.

    @abstractmethod
    def _kendall_tau(self) -> float: ...

    @abstractmethod
    def _tail_coefficient(self, first_high: bool, second_high: bool) -> float:
        """Return the coefficient of tail dependence in a corner of the square."""

    def _spearman_rho(self) -> float:
        # Over the uniforms that `ppf` takes, the integrand is smooth however strong the dependence.
        grid = np.stack(np.meshgrid(LOGIT_NODES, LOGIT_NODES), axis=-1).reshape(-1, 2)
        products = (self._inverse_rosenblatt(NO_LOGITS, grid) - 0.5).prod(axis=1)
        return float(np.clip(12 * products @ np.outer(WEIGHTS, WEIGHTS).ravel(), -1, 1))

    @classmethod
    def fit(cls, data: ArrayLike, method: FitMethod = "likelihood") -> Self:
        """Fit this family to the ranks of data, whose marginals may be anything.

        Parameters
        ----------
        data : array_like or DataFrame, shape (n, d)
            An observation in each row. Tied values get their average rank, and NaN is an error.
        method : {"likelihood", "tau"}, default "likelihood"
            Maximum pseudo-likelihood (Genest, Ghoudi and Rivest, 1995), or inversion of Kendall's
            tau-b (Genest and Rivest, 1993).

        Warns
        -----
        RuntimeWarning
            If the fit ends on a boundary of the family, as when the data have a dependence that it
            cannot reach. The result is then the nearest member.

        Examples
        --------
        >>> import quincunx as qx
        >>> data = qx.copulas.Gumbel(2.0).rvs(5000, random_state=1)
        >>> round(qx.copulas.Gumbel.fit(data).theta, 1)
        2.0
        """
        u, method = observations_to_fit(data), checked_method(method)
        fitted = cls._fit(u, method)
        warn_of_boundary(fitted._fit_boundary(u, method))
        return fitted

    def rosenblatt(self, u: ArrayLike) -> FloatArray:
        """Apply the Rosenblatt (1952) transform: each coordinate's cdf given the earlier ones.

        This turns draws into independent uniforms. Outside the cube it is NaN.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).rosenblatt([0.5, 0.5]).round(6)
        array([0.5     , 0.444444])
        """
        return self._transform(self._rosenblatt, "u", u)

    def ppf(self, q: ArrayLike) -> FloatArray:
        """Apply the inverse Rosenblatt transform, which turns independent uniforms into draws.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).ppf([0.5, 4 / 9]).round(6)
        array([0.5, 0.5])
        """
        return self._transform(
            lambda logits: keep_inside(self._inverse_rosenblatt(NO_LOGITS, logits)), "q", q
        )

    def marginal(self, indices: Indices) -> Self:
        """Return the copula of two or more coordinates, in the given order.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Frank(3.0, dimension=5).marginal([0, 4])
        Frank(theta=3.0, dimension=2)
        """
        chosen = as_indices("indices", indices, self._length)
        if len(chosen) < 2:
            raise ValueError("indices must name two coordinates or more: one alone is uniform")
        return self._select(chosen)

    def conditional(self, given: Mapping[int, float]) -> WithCdf:
        """Return the conditional distribution of the other coordinates, given some values.

        It has ``rvs``, ``from_uniforms``, ``cdf``, ``pdf`` and ``logpdf``.

        Examples
        --------
        >>> import quincunx as qx
        >>> crash = qx.copulas.Clayton(2.0, dimension=3).conditional({1: 0.01})
        >>> crash.from_uniforms([[0.5, 0.5]]).round(4)
        array([[0.013, 0.014]])
        """
        return Conditional(self, given)

    @ignore_fp_errors
    def kendall_tau(self, i: int = 0, j: int = 1) -> float:
        """Return Kendall's tau of two coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(2.0).kendall_tau()
        0.5
        """
        return self._pair(i, j)._kendall_tau()

    @ignore_fp_errors
    def spearman_rho(self, i: int = 0, j: int = 1) -> float:
        """Return Spearman's rho of two coordinates, which is their correlation.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.copulas.Clayton(1.0).spearman_rho(), 6)
        0.478418
        """
        return self._pair(i, j)._spearman_rho()

    @ignore_fp_errors
    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        """Return the coefficients of lower and upper tail dependence of two coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).tail_dependence()
        (0.5, 0.0)
        """
        pair = self._pair(i, j)
        return pair._tail_coefficient(False, False), pair._tail_coefficient(True, True)

    def _pair(self, i: int, j: int) -> Self:
        return self._select(as_indices("(i, j)", (i, j), self._length))

    def _require_density(self) -> None:
        if self._is_singular:
            raise ValueError(f"{self!r} is singular: its draws lie on a surface, with no density")

    def _logpdf(self, x: FloatArray) -> FloatArray:
        self._require_density()
        return np.where(_in_cube(x), self._log_density(interior_logits(x)), -np.inf)

    def _cdf(self, x: FloatArray) -> FloatArray:
        u = np.clip(x, 0, 1)
        return self._conditional_cdf(u[:, :0], logit(u)).clip(0, u.min(axis=1))

    def _conditional_cdf(self, given: FloatArray, logits: FloatArray) -> FloatArray:
        return np.exp(self._log_box_probability(given, np.full(logits.shape, -math.inf), logits))

    def _log_leading_density(self, logits: FloatArray) -> FloatArray:
        """Evaluate the log of the density of the first coordinates alone."""
        if logits.shape[1] < 2:
            return np.zeros(len(logits))
        is_all = logits.shape[1] == self._length
        return (self if is_all else self._select(np.arange(logits.shape[1])))._log_density(logits)

    def _transform(
        self, formula: Callable[[FloatArray], FloatArray], name: str, points: ArrayLike
    ) -> FloatArray:
        def on_rows(u: FloatArray) -> FloatArray:
            results = formula(interior_logits(u))
            results[:, 0] = moved_inside(u[:, 0])
            return np.where(_in_cube(u)[:, None], results, np.nan)

        return self._evaluate(on_rows, name, points, self._draw_shape, self._min_transform_rows)

    @ignore_fp_errors
    def _map(self, u: FloatArray, out: FloatArray) -> None:
        for block in row_blocks(u, self._min_transform_rows):
            self._map_logits(logit(u[block]), out[block])
        out[:, 0] = u[:, 0]

    def _map_logits(self, logits: FloatArray, out: FloatArray) -> None:
        out[...] = keep_inside(self._inverse_rosenblatt(NO_LOGITS, logits))


class Conditional(WithCdf):
    """The distribution of some coordinates of a copula given the others."""

    _parameter_names = ("copula", "given")

    copula: Copula
    _given: dict[int, float]
    _ordered: Copula
    _logits: FloatArray

    @ignore_fp_errors
    def __init__(self, copula: Copula, given: Mapping[int, float]) -> None:
        order, values = order_given_first(given, copula._length)
        if (outside := (values < 0) | (values > 1)).any():
            raise DomainError(f"the given values must lie in [0, 1], not {values[outside][0]}")
        self._store(
            copula=copula,
            _given=dict(zip(order.tolist(), values.tolist(), strict=False)),
            _ordered=copula._select(order),
            _logits=interior_logits(values),
        )
        # Values that cannot occur together raise an error here.
        self._ordered._inverse_rosenblatt(self._logits, np.zeros((1, self._length)))

    @property
    def given(self) -> dict[int, float]:
        """The given values, by their coordinates."""
        return dict(self._given)

    def _attributes(self) -> dict[str, Any]:
        return {"copula": self.copula, "given": self.given}

    def _restore(self, attributes: dict[str, Any]) -> None:
        Conditional.__init__(self, attributes["copula"], attributes["given"])

    @property
    def _length(self) -> int:
        return self.copula._length - len(self._logits)

    def _given_rows(self, count: int) -> FloatArray:
        return np.tile(self._logits, (count, 1))

    @ignore_fp_errors
    def _map(self, u: FloatArray, out: FloatArray) -> None:
        for block in row_blocks(u, self.copula._min_transform_rows):
            self._map_logits(logit(u[block]), out[block])

    def _map_logits(self, logits: FloatArray, out: FloatArray) -> None:
        out[...] = keep_inside(self._ordered._inverse_rosenblatt(self._logits, logits))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        self.copula._require_density()
        joint = self._ordered._log_density(
            np.hstack([self._given_rows(len(x)), interior_logits(x)])
        )
        return np.where(_in_cube(x), joint - self._log_given_density, -np.inf)

    @cached
    def _log_given_density(self) -> FloatArray:
        return self._ordered._log_leading_density(self._given_rows(1))

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._ordered._conditional_cdf(self._given_rows(len(x)), logit(np.clip(x, 0, 1)))


def _in_cube(u: FloatArray) -> BoolArray:
    return cast(BoolArray, ((u >= 0) & (u <= 1)).all(axis=1))
