"""The base class of copulas, and the law of some coordinates given the others."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from .._numerics._log_space import logit
from .._util._cases import ignore_fp_errors
from .._util._domains import DomainError
from .._util._typing import BoolArray, FloatArray, IntArray, Values
from ..multivariate._vector import Indices, WithCdf, as_indices, given_first, row_blocks
from ._data import Method, checked_method, observations_to_fit
from ._unit_cube import ODDS_NODES, ODDS_WEIGHTS, inner_odds, keep_inside, moved_inside

NOTHING: FloatArray = np.empty(0)


class Copula(WithCdf):
    """A law on the unit cube whose coordinates are each uniform: dependence, without the marginals.

    Draws lie strictly inside the cube. Methods take points along the last axis, and all but `cdf`
    move an exact 0 or 1 inside by ``2**-53``. For a family of your own, see `Archimedean`.

    Attributes
    ----------
    strategies : tuple of str
        The names that the family's ``strategy`` takes, if any. ``"inverse"`` applies `ppf` to
        uniforms, and ``"auto"`` does whatever is quickest.

    Examples
    --------
    >>> import quincunx as qx
    >>> copula = qx.copulas.Clayton(2.0, dimension=3)
    >>> isinstance(copula, qx.Copula), copula.rvs(100, random_state=1).shape
    (True, (100, 3))
    """

    strategies: ClassVar[tuple[str, ...]] = ("auto", "inverse")
    strategy: str = "auto"

    # The hooks take the log odds of rows of points: those keep both tails, and a flip negates them.

    @abstractmethod
    def _log_density(self, odds: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _log_box(self, given: FloatArray, lower: FloatArray, upper: FloatArray) -> FloatArray:
        """Give the log of the chance that the last coordinates lie in a box, given the first."""

    @abstractmethod
    def _rosenblatt(self, odds: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _continue(self, given: FloatArray, odds: FloatArray, signs: Values = 1.0) -> FloatArray:
        """Invert `_rosenblatt` for the coordinates that follow one vector of `given` ones.

        A coordinate whose sign is negative comes as ``1 - u``, with the digits of a small one.
        """

    @abstractmethod
    def _select(self, indices: IntArray) -> Self:
        """Give the copula of two or more coordinates, in this order."""

    @classmethod
    def _fit(cls, u: FloatArray, method: Method) -> Self:
        raise TypeError(f"{cls.__name__} is no family to fit: use one such as Clayton, or select")

    def _refit(self, u: FloatArray, method: Method) -> Self:
        """Fit the family that this copula stands for."""
        return self._fit(u, method)

    def _comparable(self, u: FloatArray) -> Self:
        """Give the nearest member whose likelihood at `u` can be set against another family's."""
        return self

    @property
    @abstractmethod
    def _parameter_count(self) -> int: ...

    @property
    def _is_singular(self) -> bool:
        return False

    # The measures of dependence are asked only of a copula in two dimensions.

    @abstractmethod
    def _kendall_tau(self) -> float: ...

    @abstractmethod
    def _corner(self, first_high: bool, second_high: bool) -> float:
        """Give the coefficient of tail dependence in a corner of the square."""

    def _spearman_rho(self) -> float:
        # Over the uniforms that `ppf` takes, the integrand is smooth however strong the dependence.
        grid = np.stack(np.meshgrid(ODDS_NODES, ODDS_NODES), axis=-1).reshape(-1, 2)
        products = (self._continue(NOTHING, grid) - 0.5).prod(axis=1)
        return float(np.clip(12 * products @ np.outer(ODDS_WEIGHTS, ODDS_WEIGHTS).ravel(), -1, 1))

    @classmethod
    def fit(cls, data: ArrayLike, method: Method = "likelihood") -> Self:
        """Fit this family to the ranks of data, whose marginals may be anything.

        Parameters
        ----------
        data : array_like or DataFrame, shape (n, d)
            An observation in each row. Tied values share their mean rank, and NaN is refused.
        method : {"likelihood", "tau"}, default "likelihood"
            Maximum pseudo-likelihood, or inversion of Kendall's tau-b. Dependence that the family
            cannot reach gives its nearest member.

        Examples
        --------
        >>> import quincunx as qx
        >>> data = qx.copulas.Gumbel(2.0).rvs(5000, random_state=1)
        >>> round(qx.copulas.Gumbel.fit(data).theta, 1)
        2.0
        """
        return cls._fit(observations_to_fit(data), checked_method(method))

    def rosenblatt(self, u: ArrayLike) -> FloatArray:
        """Give each coordinate's distribution function, given the coordinates before it.

        This turns draws into independent uniforms. Outside the cube it is NaN.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).rosenblatt([0.5, 0.5]).round(6)
        array([0.5     , 0.444444])
        """
        return self._transform(self._rosenblatt, "u", u)

    def ppf(self, q: ArrayLike) -> FloatArray:
        """Invert `rosenblatt`, which turns independent uniforms into draws.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).ppf([0.5, 4 / 9]).round(6)
        array([0.5, 0.5])
        """
        return self._transform(lambda odds: keep_inside(self._continue(NOTHING, odds)), "q", q)

    def marginal(self, indices: Indices) -> Self:
        """Give the copula of two or more coordinates, in the given order.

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
        """Give the law of the other coordinates, in their order, when some have given values.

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
        """Give Kendall's tau of two coordinates.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(2.0).kendall_tau()
        0.5
        """
        return self._pair(i, j)._kendall_tau()

    @ignore_fp_errors
    def spearman_rho(self, i: int = 0, j: int = 1) -> float:
        """Give Spearman's rho of two coordinates, which is their correlation.

        Examples
        --------
        >>> import quincunx as qx
        >>> round(qx.copulas.Clayton(1.0).spearman_rho(), 6)
        0.478418
        """
        return self._pair(i, j)._spearman_rho()

    @ignore_fp_errors
    def tail_dependence(self, i: int = 0, j: int = 1) -> tuple[float, float]:
        """Give the chance that one coordinate is extreme if another is: in each tail, lower first.

        Examples
        --------
        >>> import quincunx as qx
        >>> qx.copulas.Clayton(1.0).tail_dependence()
        (0.5, 0.0)
        """
        pair = self._pair(i, j)
        return pair._corner(False, False), pair._corner(True, True)

    def _pair(self, i: int, j: int) -> Self:
        return self._select(as_indices("(i, j)", (i, j), self._length))

    def _require_density(self) -> None:
        if self._is_singular:
            raise ValueError(f"{self!r} is singular: its draws lie on a surface, with no density")

    def _logpdf(self, x: FloatArray) -> FloatArray:
        self._require_density()
        return np.where(_in_cube(x), self._log_density(inner_odds(x)), -np.inf)

    def _cdf(self, x: FloatArray) -> FloatArray:
        u = np.clip(x, 0, 1)
        return self._chance_below(u[:, :0], logit(u)).clip(0, u.min(axis=1))

    def _chance_below(self, given: FloatArray, odds: FloatArray) -> FloatArray:
        return np.exp(self._log_box(given, np.full(odds.shape, -math.inf), odds))

    def _log_leading_density(self, odds: FloatArray) -> FloatArray:
        """Evaluate the log of the density of the first coordinates alone."""
        if odds.shape[1] < 2:
            return np.zeros(len(odds))
        whole = odds.shape[1] == self._length
        return (self if whole else self._select(np.arange(odds.shape[1])))._log_density(odds)

    def _transform(
        self, formula: Callable[[FloatArray], FloatArray], name: str, points: ArrayLike
    ) -> FloatArray:
        def on_rows(u: FloatArray) -> FloatArray:
            results = formula(inner_odds(u))
            results[:, 0] = moved_inside(u[:, 0])
            return np.where(_in_cube(u)[:, None], results, np.nan)

        return self._evaluate(on_rows, name, points, self._draw_shape)

    @ignore_fp_errors
    def _map(self, u: FloatArray, out: FloatArray) -> None:
        for block in row_blocks(u):
            out[block] = keep_inside(self._continue(NOTHING, logit(u[block])))
        out[:, 0] = u[:, 0]


class Conditional(WithCdf):
    """What `Copula.conditional` gives."""

    _parameter_names = ("copula", "given")

    copula: Copula
    _given: dict[int, float]
    _ordered: Copula
    _odds: FloatArray

    @ignore_fp_errors
    def __init__(self, copula: Copula, given: Mapping[int, float]) -> None:
        order, values = given_first(given, copula._length)
        if (outside := (values < 0) | (values > 1)).any():
            raise DomainError(f"the given values must lie in [0, 1], not {values[outside][0]}")
        self._store(
            copula=copula,
            _given=dict(zip(order.tolist(), values.tolist(), strict=False)),
            _ordered=copula._select(order),
            _odds=inner_odds(values),
        )
        # Values that cannot occur together raise an error here.
        self._ordered._continue(self._odds, np.zeros((1, self._length)))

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
        return self.copula._length - len(self._odds)

    def _given_rows(self, count: int) -> FloatArray:
        return np.tile(self._odds, (count, 1))

    @ignore_fp_errors
    def _map(self, u: FloatArray, out: FloatArray) -> None:
        for block in row_blocks(u):
            out[block] = keep_inside(self._ordered._continue(self._odds, logit(u[block])))

    def _logpdf(self, x: FloatArray) -> FloatArray:
        self.copula._require_density()
        joint = self._ordered._log_density(np.hstack([self._given_rows(len(x)), inner_odds(x)]))
        logs = joint - self._ordered._log_leading_density(self._given_rows(1))
        return np.where(_in_cube(x), logs, -np.inf)

    def _cdf(self, x: FloatArray) -> FloatArray:
        return self._ordered._chance_below(self._given_rows(len(x)), logit(np.clip(x, 0, 1)))


def _in_cube(u: FloatArray) -> BoolArray:
    return cast(BoolArray, ((u >= 0) & (u <= 1)).all(axis=1))
